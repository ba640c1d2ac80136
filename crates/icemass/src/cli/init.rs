//! `icemass init`.

use clap::Args;
use icemass_core::{Error, Result};
use std::path::PathBuf;

const TEMPLATE: &str = include_str!("../../../../configs/template.yaml");

/// Editors that read YAML schemas complete and check the config by this file.
const SCHEMA: &str = "icemass.schema.json";

#[derive(Args)]
pub(super) struct Init {
    /// The file to write, or - for standard output
    #[arg(default_value = "config.yaml")]
    file: PathBuf,
}

impl Init {
    pub(super) fn execute(self) -> Result<String> {
        if self.file.as_os_str() == "-" {
            return Ok(TEMPLATE.to_owned());
        }
        if self.file.exists() {
            return Err(Error::input("exists already", "Name another file, as in `icemass init other.yaml`")
                .in_file(&self.file));
        }
        icemass_geoio::write::whole_text(&self.file.with_file_name(SCHEMA), &icemass_config::for_editors())?;
        icemass_geoio::write::whole_text(
            &self.file,
            &format!("# yaml-language-server: $schema={SCHEMA}\n{TEMPLATE}"),
        )?;
        Ok(format!("Wrote {}. Fill in its inputs, then try it with `icemass check`.\n", self.file.display()))
    }
}
