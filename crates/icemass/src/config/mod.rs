//! From a YAML file to checked settings.

mod conform;
mod document;
mod limits;
mod paths;
mod pipelines;
mod product;
#[cfg(test)]
mod reference;
mod schema;
mod sources;

pub(crate) use paths::expand_all;
pub(crate) use product::{Product, ReportSettings};
pub(crate) use schema::for_editors;
pub(crate) use sources::{GiaSource, Sources, TableSource};

use icemass_core::{Error, Result};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::path::{Path, PathBuf};

/// A product to make: a config merged with its pipeline, with every setting checked and every
/// path resolved.
#[derive(Debug, Clone)]
pub struct Config {
    pub(crate) path: PathBuf,
    pub(crate) product: Product,
}

impl Config {
    /// Reads a config, and applies `overrides` such as `stages.dhdt.method=m3`.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        let mut config = Self::unresolved(path.as_ref(), overrides)?;
        paths::resolve_inputs(&mut config.product.inputs, &paths::folder_of(&config.path)?)
            .map_err(|error| error.in_file(&config.path))?;
        Ok(config)
    }

    /// With its inputs as written, which need not exist yet.
    pub(crate) fn unresolved(path: &Path, overrides: &[&str]) -> Result<Self> {
        let load = || {
            let mut document = overridden::<Product>(document::read(path)?, overrides)?;
            let folder = paths::folder_of(path)?;
            pipelines::merge_into(&mut document, &folder)?;
            let mut product: Product = settled(document)?;
            let output = product
                .output
                .take()
                .unwrap_or_else(|| Path::new("results").join(path.file_stem().unwrap_or_default()));
            product.output = Some(paths::resolve(&folder, &output));
            if let icemass_core::Switch::On(report) = &mut product.stages.report {
                report.title.get_or_insert_with(|| {
                    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
                });
            }
            product.validate()?;
            Ok(Self { path: path.to_owned(), product })
        };
        load().map_err(|error: Error| error.in_file(path))
    }

    /// Where a path in it leads.
    pub(crate) fn resolve(&self, path: &Path) -> Result<PathBuf> {
        Ok(paths::resolve(&paths::folder_of(&self.path)?, path))
    }

    /// The folder that the results go to.
    pub fn output(&self) -> &Path {
        self.product.output.as_deref().unwrap_or(Path::new("."))
    }

    /// Sends the results to another folder, relative to the working directory.
    pub fn set_output(&mut self, folder: impl AsRef<Path>) {
        self.product.output =
            Some(std::path::absolute(&folder).unwrap_or_else(|_| folder.as_ref().to_owned()));
    }

    /// Every setting and every input file, as a config that repeats the run.
    pub(crate) fn resolved_yaml(&self) -> Result<String> {
        let yaml = serde_yaml::to_string(&self.product).map_err(|cause| {
            Error::input(format!("cannot be written out again ({cause})"), "Use file names in UTF-8")
                .in_file(&self.path)
        })?;
        Ok(format!(
            "# Every setting of a run by icemass {}. Running this file repeats it.\n{yaml}",
            env!("CARGO_PKG_VERSION")
        ))
    }
}

/// A document with each `KEY=VALUE` applied, checked against the keys of `T`.
fn overridden<T: JsonSchema>(mut document: Value, overrides: &[&str]) -> Result<Value> {
    let schema = schema::of::<T>();
    conform::conform(&mut document, &schema)?;
    for assignment in overrides {
        document::set(&mut document, assignment)?;
        conform::conform(&mut document, &schema)?;
    }
    Ok(document)
}

fn settled<T: DeserializeOwned>(document: Value) -> Result<T> {
    serde_json::from_value(document).map_err(|cause| {
        Error::input(format!("has a setting that cannot be used ({cause})"), "See docs/settings.md")
    })
}

/// Settings that come from the command line alone.
pub(crate) fn from_overrides<T: JsonSchema + DeserializeOwned>(
    document: Value,
    overrides: &[&str],
) -> Result<T> {
    settled(overridden::<T>(document, overrides)?)
}
