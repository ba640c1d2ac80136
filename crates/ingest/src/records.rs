//! What a reader returns: one file's records, as columns, with their flaws marked.

use crate::edition::Edition;
use crate::sea::Sea;
use crate::{IngestSettings, Reason};
use icemass_core::time::{format_day, year_of};
use icemass_core::units::wrap_longitude;
use icemass_core::{Campaign, Error, Result, Sensor};
use icemass_geoio::Crs;

/// Stands in [`Records::track`] for a record on no known track.
pub(crate) const NO_TRACK: u32 = u32::MAX;

/// What the positions of records are.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
pub(crate) enum Positions {
    #[default]
    LonLat,
    /// In this CRS, or without one in the run's.
    Projected(Option<Crs>),
}

#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Records {
    /// The product, for people.
    pub(crate) format: String,
    /// The GLAS release.
    pub(crate) release: Option<u32>,
    pub(crate) edition: Option<Edition>,
    pub(crate) is_simulated: bool,
    /// What the user should know of how this file was read.
    pub(crate) notes: Vec<String>,
    #[serde(with = "crate::bulk")]
    pub(crate) time_s: Vec<f64>,
    pub(crate) positions: Positions,
    /// Whether projected positions state no unit.
    pub(crate) may_be_km: bool,
    #[serde(with = "crate::bulk")]
    pub(crate) place: Vec<[f64; 2]>,
    /// Above WGS84, with all corrections, in the product's own tide system.
    #[serde(with = "crate::bulk")]
    pub(crate) height_m: Vec<f64>,
    /// The sensors whose heights lack the permanent tide.
    pub(crate) tide_free: Vec<Sensor>,
    /// What shows that the heights are above a geoid after all.
    pub(crate) geoid: Option<String>,
    pub(crate) sensor: Vec<Sensor>,
    /// These five are empty if the product has none.
    #[serde(with = "crate::bulk")]
    pub(crate) sigma_m: Vec<f64>,
    #[serde(with = "crate::bulk")]
    pub(crate) backscatter_db: Vec<f64>,
    /// Two measures of a radar echo's shape.
    pub(crate) waveform: [Vec<f64>; 2],
    #[serde(with = "crate::bulk")]
    pub(crate) beam: Vec<u8>,
    pub(crate) campaign: Vec<Option<Campaign>>,
    /// Empty too unless the settings ask for it.
    pub(crate) sea: Vec<Sea>,
    /// Indices into `track_names`. The name is empty if the file has no tracks.
    #[serde(with = "crate::bulk")]
    pub(crate) track: Vec<u32>,
    pub(crate) track_names: Vec<String>,
    /// The first flaw of each record's measurement.
    pub(crate) flaw: Vec<Option<Reason>>,
}

/// A measure of an echo's quality that several formats carry.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Measure {
    Peaks,
    Misfit,
    Gain,
    Reflectivity,
}

impl Measure {
    pub(crate) const ALL: [Self; 4] = [Self::Peaks, Self::Misfit, Self::Gain, Self::Reflectivity];

    /// The reason it gives and the range that `settings` keep, unless its test is off.
    pub(crate) fn test(self, settings: &IngestSettings) -> Option<(Reason, [f64; 2])> {
        Some(match self {
            Self::Peaks => (Reason::Peaks, [1.0, f64::from(*settings.max_peaks.on()?)]),
            Self::Misfit => (Reason::Misfit, [0.0, settings.max_misfit_v.on()?.next_down()]),
            Self::Gain => (Reason::Gain, [0.0, *settings.max_gain.on()?]),
            Self::Reflectivity => (Reason::Reflectivity, [*settings.min_reflectivity.on()?, f64::INFINITY]),
        })
    }
}

impl Records {
    /// Records on no named track, with their missing heights marked. Places that cannot be are none.
    pub(crate) fn new(
        format: &str,
        [time_s, lon_deg, lat_deg, height_m]: [Vec<f64>; 4],
        sensor: Sensor,
        settings: &IngestSettings,
    ) -> Result<Self> {
        let count = height_m.len();
        let place = |(lon, lat): (f64, f64)| {
            if lon.abs() <= 360.0 && lat.abs() <= 90.0 { [lon, lat] } else { [f64::NAN; 2] }
        };
        let mut records = Self {
            format: format.to_owned(),
            height_m,
            sensor: vec![sensor; count],
            track: vec![0; count],
            track_names: vec![String::new()],
            ..Self::default()
        };
        records.time_s = records.matching(time_s, "times")?;
        records.place = records
            .matching(lon_deg, "longitudes")?
            .into_iter()
            .zip(records.matching(lat_deg, "latitudes")?)
            .map(place)
            .collect();
        records.flag_heights(settings);
        Ok(records)
    }

    /// Some values, if there is one for each record.
    pub(crate) fn matching(&self, values: Vec<f64>, what: &str) -> Result<Vec<f64>> {
        match (values.len(), self.height_m.len()) {
            (found, count) if found != count => Err(Error::input(
                format!("has {found} values of {what} for {count} heights"),
                "Download it again",
            )),
            _ => Ok(values),
        }
    }

    /// Times outside a mission's years are faults of single records, and become none; if all are, the epoch is wrong.
    pub(crate) fn keep_years(&mut self, sensor: Sensor) -> Result<()> {
        let years = sensor.years();
        let mut example_s = None;
        for time_s in
            self.time_s.iter_mut().filter(|time_s| !time_s.is_nan() && !years.contains(&year_of(**time_s)))
        {
            example_s.get_or_insert(*time_s);
            *time_s = f64::NAN;
        }
        let Some(example_s) = example_s else { return Ok(()) };
        let when = format!("such as {}, when {} was not measuring", format_day(example_s), self.format);
        if self.time_s.iter().all(|time_s| time_s.is_nan()) {
            return Err(Error::input(
                format!("has times {when}, so its epoch is wrong"),
                "Use the file as its agency gives it",
            ));
        }
        self.notes.push(format!(
            "a file has times at which {} was not measuring; those records are left out, and counted under `no_position`",
            self.format
        ));
        Ok(())
    }

    /// Adds the records of another beam, which has one track name.
    pub(crate) fn append(&mut self, mut other: Self, track: String, beam: u8) {
        let count = other.height_m.len();
        let index = self.track_names.len() as u32;
        self.track_names.push(track);
        self.track.extend(std::iter::repeat_n(index, count));
        self.beam.extend(std::iter::repeat_n(beam, count));
        self.time_s.append(&mut other.time_s);
        self.place.append(&mut other.place);
        self.height_m.append(&mut other.height_m);
        self.sigma_m.append(&mut other.sigma_m);
        self.sea.append(&mut other.sea);
        self.sensor.append(&mut other.sensor);
        self.flaw.append(&mut other.flaw);
    }

    /// Gives each record the tide and the air's part that are still in its height. Either may be empty.
    pub(crate) fn leave_in(&mut self, tides_m: &[f64], airs_m: &[f64]) {
        let at = |values: &[f64], index: usize| values.get(index).copied().unwrap_or(f64::NAN);
        self.sea = (0..self.height_m.len())
            .map(|index| Sea::left_in(at(tides_m, index), at(airs_m, index)))
            .collect();
    }

    pub(crate) fn campaign(&self, index: usize) -> Option<Campaign> {
        *self.campaign.get(index)?
    }

    /// Marks the records that have no usable height. Readers call this first.
    pub(crate) fn flag_heights(&mut self, settings: &IngestSettings) {
        let range_m = settings.min_height_m..=settings.max_height_m;
        self.flaw = self
            .height_m
            .iter()
            .map(|height_m| (!range_m.contains(height_m)).then_some(Reason::NoHeight))
            .collect();
    }

    /// Marks the records whose value is missing or outside a range. Readers call this in the
    /// order of [`Reason`].
    pub(crate) fn flag(&mut self, reason: Reason, values: &[f64], [least, most]: [f64; 2]) {
        for (flaw, value) in self.flaw.iter_mut().zip(values) {
            // Without a branch, so that it becomes vector code.
            let is_sound = (least <= *value) & (*value <= most);
            *flaw = if is_sound | flaw.is_some() { *flaw } else { Some(reason) };
        }
    }

    /// Marks the records whose stated error is too large. Those without one pass.
    pub(crate) fn flag_sigmas(&mut self, sigmas_m: &[f64], settings: &IngestSettings) {
        let Some(&most_m) = settings.max_sigma_m.on() else { return };
        let as_laser = |(sigma_m, sensor): (&f64, &Sensor)| {
            sigma_m.max(0.0) / if sensor.is_laser() { 1.0 } else { 10.0 }
        };
        let sigmas_m: Vec<f64> = sigmas_m.iter().zip(&self.sensor).map(as_laser).collect();
        self.flag(Reason::Sigma, &sigmas_m, [0.0, most_m]);
    }

    /// Marks those that are far from their product's own DEM, where that has a height.
    pub(crate) fn flag_off_dem(&mut self, dem_m: &[f64], settings: &IngestSettings) {
        let Some(&most_m) = settings.max_off_dem_m.on() else { return };
        let has_height = |dem_m: &f64| (settings.min_height_m..=settings.max_height_m).contains(dem_m);
        let above = |(height_m, dem_m): (&f64, &f64)| if has_height(dem_m) { height_m - dem_m } else { 0.0 };
        let above_m: Vec<f64> = self.height_m.iter().zip(dem_m).map(above).collect();
        self.flag(Reason::OffDem, &above_m, [-2.0 * most_m, most_m]);
    }

    /// Whether the times are finer than hours, tenths of a day and thousandths of a year, as a tide needs them.
    pub(crate) fn have_time_of_day(&self) -> bool {
        let are_whole = |count: &dyn Fn(f64) -> f64, rounding: f64| {
            self.time_s
                .iter()
                .all(|&time_s| time_s.is_nan() || (count(time_s) - count(time_s).round()).abs() < rounding)
        };
        !(are_whole(&|s| s / 3600.0, 1e-6)
            || are_whole(&|s| s / 8640.0, 1e-6)
            || are_whole(&|s| 1e3 * year_of(s), 1e-5))
    }

    /// The way east and north from one record to another near it, in the units of their places.
    pub(crate) fn step(&self, from: usize, to: usize) -> [f64; 2] {
        let [east, north] = [0, 1].map(|axis| self.place[to][axis] - self.place[from][axis]);
        match self.positions {
            Positions::LonLat => [wrap_longitude(east) * self.place[from][1].to_radians().cos(), north],
            Positions::Projected(_) => [east, north],
        }
    }

    pub(crate) fn is_located(&self, index: usize) -> bool {
        !(self.time_s[index].is_nan() || self.place[index][0].is_nan() || self.place[index][1].is_nan())
    }
}

/// How much higher the crust stands with the permanent tide left in (IERS Conventions 2010, section 7.1.1).
pub(crate) fn mean_minus_tide_free_m(lat_deg: f64) -> f64 {
    0.060_29 - 0.180_873 * lat_deg.to_radians().sin().powi(2)
}

/// How much higher a height is above the TOPEX/Poseidon ellipsoid than above WGS84: the
/// differences of their equatorial and polar radii, blended by latitude.
pub(crate) fn topex_minus_wgs84_m(lat_deg: f64) -> f64 {
    0.700 + (0.713_682 - 0.700) * lat_deg.to_radians().sin().powi(2)
}
