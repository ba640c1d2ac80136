//! A config, as the library shows it.

use icemass_core::Result;
use std::path::Path;

/// A product to make: a config merged with its pipeline, with every setting checked and every
/// path resolved.
#[derive(Debug, Clone)]
pub struct Config(pub(crate) icemass_config::Config);

impl Config {
    /// Reads a config, and applies `overrides` such as `stages.dhdt.method=m3`.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// # std::fs::write("rates.csv", "x,y,dhdt,dhdt_sigma\n0,-2190000,-1,0.1\n")?;
    /// # std::fs::write("square.yaml", "grid: {extent_km: [-5, -2195, 5, -2185]}\ninputs: {rates: rates.csv}")?;
    /// let config = icemass::Config::load("square.yaml", &["grid.cell_km=2"])?;
    /// assert!(config.output().ends_with("results/square"));
    ///
    /// let misspelt = icemass::Config::load("square.yaml", &["grid.cel_km=2"]);
    /// assert!(misspelt.is_err_and(|error| error.to_string().contains("cell_km")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        icemass_config::Config::load(path, overrides).map(Self)
    }

    /// The folder that the results go to.
    pub fn output(&self) -> &Path {
        self.0.output()
    }

    /// Sends the results to another folder, relative to the working directory.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// # std::fs::write("rates.csv", "x,y,dhdt,dhdt_sigma\n0,-2190000,-1,0.1\n")?;
    /// # std::fs::write("square.yaml", "grid: {extent_km: [-5, -2195, 5, -2185]}\ninputs: {rates: rates.csv}")?;
    /// let mut config = icemass::Config::load("square.yaml", &[])?;
    /// config.set_output("elsewhere");
    /// assert!(config.output().is_absolute() && config.output().ends_with("elsewhere"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn set_output(&mut self, folder: impl AsRef<Path>) {
        self.0.set_output(folder);
    }
}
