//! An open granule, whose variables go by the names that the config gives them.

use crate::records::Records;
use crate::{AltimetrySource, IngestSettings, Reason};
use icemass_core::{Result, Sensor};
use icemass_geoio::cf::CfFile;
use icemass_geoio::hdf::Granule;

pub(super) struct Product<'a, F> {
    pub(super) file: F,
    pub(super) source: &'a AltimetrySource,
    pub(super) settings: &'a IngestSettings,
}

pub(super) type Hdf<'a> = Product<'a, Granule>;
pub(super) type Cf<'a> = Product<'a, CfFile>;

impl Hdf<'_> {
    pub(super) fn is_simulated(&self) -> bool {
        self.file.text("/", "source").is_some_and(|source| source.starts_with("Simulated"))
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.file.has(&self.source.variable(name))
    }

    pub(super) fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        self.file.numbers(&self.source.variable(name))
    }

    /// The numbers of a dataset that a subset may lack; empty if it does, or if they are not `wanted`.
    pub(super) fn numbers_if(&self, wanted: bool, name: &str) -> Result<Vec<f64>> {
        if wanted && self.has(name) { self.numbers(name) } else { Ok(Vec::new()) }
    }
}

impl Cf<'_> {
    pub(super) fn has(&self, name: &str) -> bool {
        self.file.has(&self.source.variable(name))
    }

    pub(super) fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        self.file.numbers(&self.source.variable(name))
    }

    pub(super) fn lengths_m(&self, name: &str) -> Result<Vec<f64>> {
        self.file.lengths_m(&self.source.variable(name))
    }

    /// Times that state no units of their own count seconds from `epoch_s`.
    pub(super) fn instants_s(&self, name: &str, epoch_s: f64) -> Result<Vec<f64>> {
        self.file.instants_s(&self.source.variable(name), epoch_s)
    }

    /// Time, longitude, latitude and height.
    pub(super) fn four(&self, [time, lon, lat, height]: [&str; 4], epoch_s: f64) -> Result<[Vec<f64>; 4]> {
        Ok([self.instants_s(time, epoch_s)?, self.numbers(lon)?, self.numbers(lat)?, self.lengths_m(height)?])
    }

    /// A variable with a value for each record, that some editions lack. Its absence is noted, with its consequence.
    pub(super) fn optional(
        &self,
        name: &str,
        records: &mut Records,
        consequence: &str,
    ) -> Result<Option<Vec<f64>>> {
        if self.has(name) || self.source.renames(name) {
            return records.matching(self.numbers(name)?, name).map(Some);
        }
        records.notes.push(format!("{} files without `{name}` {consequence}", records.format));
        Ok(None)
    }

    /// Marks the records whose flag is not 0, if the settings use flags.
    pub(super) fn cull_by(&self, flag: &str, records: &mut Records) -> Result<()> {
        if let Some(flags) =
            self.optional(flag, records, "are not culled by it")?.filter(|_| self.settings.use_flag)
        {
            records.flag(Reason::UseFlag, &flags, [0.0, 0.0]);
        }
        Ok(())
    }

    /// Lengths that come once a second, for each record, given which second that is in; empty if the file lacks either.
    pub(super) fn by_second_m(&self, name: &str, second: &str) -> Result<Vec<f64>> {
        if !(self.has(name) && self.has(second)) {
            return Ok(Vec::new());
        }
        let values_m = self.lengths_m(name)?;
        let at_m = |second: f64| {
            values_m.get(second as usize).filter(|_| second >= 0.0).copied().unwrap_or(f64::NAN)
        };
        Ok(self.numbers(second)?.into_iter().map(at_m).collect())
    }

    pub(super) fn backscatter_db(&self, name: &str, records: &mut Records) -> Result<Vec<f64>> {
        Ok(self.optional(name, records, "get no correction for backscatter")?.unwrap_or_default())
    }

    /// Adds up to two measures of the echo's shape that the file has. Only a record uses them, so none is missed.
    pub(super) fn add_waveform(&self, names: &[&str], records: &mut Records) -> Result<()> {
        for (measure, name) in names.iter().enumerate().filter(|(_, name)| self.has(name)) {
            records.waveform[measure] = records.matching(self.numbers(name)?, name)?;
        }
        Ok(())
    }

    pub(super) fn is_simulated(&self) -> bool {
        self.file.text("source").is_some_and(|source| source.starts_with("Simulated"))
    }

    /// Records on no track.
    pub(super) fn records(&self, format: &str, columns: [Vec<f64>; 4], sensor: Sensor) -> Result<Records> {
        let mut records = Records::new(format, columns, sensor, self.settings)?;
        records.keep_years(sensor)?;
        Ok(records)
    }
}
