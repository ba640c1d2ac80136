//! `icemass init`.

use clap::Args;
use icemass_core::{Error, Result};
use icemass_geoio::write::Staging;
use std::io::Write;
use std::path::PathBuf;

pub(super) const REGIONS: [&str; 2] = ["greenland", "antarctica"];
const GREENLAND: &str = include_str!("../../../../configs/template.yaml");
const ANTARCTICA: &str = include_str!("../../../../configs/template_antarctica.yaml");

/// Editors that read YAML schemas complete and check the config by this file.
const SCHEMA: &str = "icemass.schema.json";

#[derive(Args)]
pub(super) struct Init {
    /// The file to write, or - for standard output
    #[arg(default_value = "config.yaml")]
    file: PathBuf,
    /// The ice sheet that it is for
    #[arg(long, value_parser = REGIONS, default_value = "greenland", ignore_case = true)]
    region: String,
}

impl Init {
    pub(super) fn execute(self) -> Result<String> {
        let template = if self.region.eq_ignore_ascii_case("antarctica") { ANTARCTICA } else { GREENLAND };
        if self.file.as_os_str() == "-" {
            return Ok(template.to_owned());
        }
        if self.file.exists() {
            return Err(Error::input("exists already", "Name another file, as in `icemass init other.yaml`")
                .in_file(&self.file));
        }
        let mut staging = Staging::new(&self.file.with_file_name("."), "schema", &[])?;
        staging.text(SCHEMA, &icemass_config::for_editors())?;
        let earlier = self.file.with_file_name(SCHEMA);
        if std::fs::read_to_string(&earlier).is_ok_and(|text| text.contains("\"rate_grid\"")) {
            staging.adopt(&[earlier]);
        }
        staging.publish(SCHEMA)?;
        // The config is the user's from now on, so it is in no set.
        let config = format!("# yaml-language-server: $schema={SCHEMA}\n{template}");
        let written =
            std::fs::File::create_new(&self.file).and_then(|mut file| file.write_all(config.as_bytes()));
        written.map_err(|cause| Error::unwritable(&self.file, cause))?;
        Ok(format!("Wrote {}. Fill in its inputs, then try it with `icemass check`.\n", self.file.display()))
    }
}
