//! The `gia` stage.

use crate::rasters::{everywhere, raster};
use crate::region::Region;
use icemass_config::{GiaKind, GiaSource};
use icemass_core::sphere::Spectrum;
use icemass_core::statistics::mean;
use icemass_core::units::M_PER_KM;
use icemass_core::{Error, Result, Station};
use icemass_corrections::{
    GiaError, GiaSettings, Ocean, Verdict, Witness, stokes_of_uplift, uplift_of_stokes_m_per_yr,
    weighted_uplift_m_per_yr,
};
use icemass_geoio::{Crs, Quantity, Raster};
use icemass_ingest::{GnssSource, read_stations, read_stokes_rates};
use icemass_store::{Kept, Log, Step, Summed};
use rstar::RTree;
use serde::Serialize;

/// The fastest uplift measured anywhere is about 40 mm/yr, and every ice sheet has some of 0.1.
const USUAL_PEAK_M_PER_YR: std::ops::Range<f64> = 2e-5..0.05;
const IMPOSSIBLE_M_PER_YR: f64 = 0.5;

/// The models, weighted.
pub(crate) struct Gia {
    /// The uplift of every ice cell, and its sigma.
    pub(crate) cells_m_per_yr: Vec<(f64, f64)>,
    pub(crate) verdict: Option<Verdict>,
    /// Each with its part of the weight.
    pub(crate) models: Vec<(f64, Model)>,
    /// The least error of their mean.
    pub(crate) error: GiaError,
}

/// One model, as it was given.
pub(crate) enum Model {
    Uplift(Box<Raster>),
    Stokes(Spectrum),
}

impl Model {
    /// NaN beyond a map.
    fn uplift_m_per_yr(&self, crs: &Crs, places_m: &[[f64; 2]]) -> Result<Vec<f64>> {
        match self {
            Self::Uplift(raster) => raster.interpolate(crs, places_m),
            Self::Stokes(rates) => {
                Ok(uplift_of_stokes_m_per_yr(rates, &crs.to(&Crs::lon_lat())?.apply(places_m)))
            }
        }
    }

    /// The rates of its Stokes coefficients up to a degree.
    pub(crate) fn stokes_per_yr(&self, degree: usize) -> Result<Spectrum> {
        let raster = match self {
            Self::Uplift(raster) => raster,
            Self::Stokes(rates) => return Ok(rates.to_degree(degree)),
        };
        let globe = Ocean::new(degree, &vec![1.0; Ocean::grid(degree).cells()]);
        let places_deg: Vec<[f64; 2]> = globe.patches().iter().map(|patch| patch.lon_lat_deg).collect();
        let uplift_m_per_yr = raster.interpolate(&Crs::lon_lat(), &places_deg)?;
        if uplift_m_per_yr.iter().any(|m_per_yr| m_per_yr.is_nan()) {
            let cause = "does not cover the globe, and gravity feels the uplift far from the ice too";
            return Err(Error::input(cause, "Give a global map, or Stokes rates with `kind: stokes`")
                .in_file(raster.path()));
        }
        Ok(stokes_of_uplift(globe.patches(), &uplift_m_per_yr, degree))
    }
}

/// Weights the models, as the config says and in the light of any stations.
#[derive(Serialize)]
pub(crate) struct ReadingGia<'a> {
    pub(crate) settings: &'a GiaSettings,
    pub(crate) sources: Summed<'a, Vec<GiaSource>>,
    pub(crate) gnss: Summed<'a, Option<GnssSource>>,
    /// What the error is taken to be without stations.
    pub(crate) assumed: GiaError,
    pub(crate) region: &'a Kept<Region>,
}

impl Step for ReadingGia<'_> {
    const NAME: &'static str = "gia";
    type Output = Gia;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let region = self.region;
        let warnings = &mut log.warnings;
        let mut read = |source: &GiaSource| {
            let path = &source.field.path;
            if source.kind == Some(GiaKind::Stokes) {
                let model = Model::Stokes(read_stokes_rates(path, source.field.units.as_deref())?);
                return model.uplift_m_per_yr(&region.crs, &region.centres_m()).map(|uplift| (model, uplift));
            }
            let raster = raster(&source.field, Quantity::Speed, warnings)?;
            crate::plausible::uplift(&raster)?;
            let uplift = everywhere(&raster, region)?;
            let peak = uplift.iter().map(|rate| rate.abs()).fold(0.0, f64::max);
            let doubt = format!(
                "its uplift on the ice peaks at {:.3} mm/yr, which looks like another unit",
                peak * 1e3
            );
            if peak > IMPOSSIBLE_M_PER_YR {
                return Err(Error::input(doubt, "Correct its `units`, and check for undeclared fill values")
                    .in_file(path));
            }
            warnings.extend(
                (peak > 0.0 && !USUAL_PEAK_M_PER_YR.contains(&peak))
                    .then(|| format!("{}: {doubt}; check its `units`", path.display())),
            );
            Ok((Model::Uplift(Box::new(raster)), uplift))
        };
        let (given, models): (Vec<_>, Vec<_>) = self.sources.iter().map(&mut read).collect::<Result<_>>()?;
        let priors: Vec<f64> = self.sources.iter().map(|source| source.weight.unwrap_or(1.0)).collect();
        let witnesses =
            self.gnss.as_ref().map(|source| self.witnesses(source, &given, warnings)).transpose()?;
        let verdict = witnesses.map(|witnesses| Verdict::new(witnesses, &priors, self.assumed));
        let at = |cell: usize| {
            let uplifts = models.iter().map(|uplift| uplift[cell]);
            match &verdict {
                Some(verdict) => verdict.uplift_m_per_yr(uplifts),
                None => weighted_uplift_m_per_yr(priors.iter().copied().zip(uplifts)),
            }
        };
        let cells_m_per_yr = (0..region.cells.len()).map(at).collect();
        let (weights, error) =
            verdict.as_ref().map_or((&priors, self.assumed), |verdict| (&verdict.weights, verdict.error));
        let models = weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).zip(given).collect();
        Ok(Gia { cells_m_per_yr, verdict, models, error })
    }
}

impl ReadingGia<'_> {
    /// The stations near the ice that every model reaches.
    fn witnesses(
        &self,
        source: &GnssSource,
        models: &[Model],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Witness>> {
        let stations = read_stations(source, warnings)?;
        let crs = &self.region.crs;
        let places_m = Crs::lon_lat()
            .to(crs)?
            .apply(&stations.iter().map(|station| station.lon_lat_deg).collect::<Vec<_>>());
        let ice = RTree::bulk_load(self.region.centres_m());
        let reach_km = self.settings.station_distance_km;
        let is_near = |(_, place_m): &(Station, [f64; 2])| {
            place_m.iter().all(|m| m.abs() < 1e9)
                && ice.locate_within_distance(*place_m, (reach_km * M_PER_KM).powi(2)).next().is_some()
        };
        let (near, places_m): (Vec<_>, Vec<_>) = stations.into_iter().zip(places_m).filter(is_near).unzip();
        let uplifts: Vec<Vec<f64>> =
            models.iter().map(|model| model.uplift_m_per_yr(crs, &places_m)).collect::<Result<_>>()?;
        let mut witnesses = Vec::new();
        for (index, station) in near.into_iter().enumerate() {
            let models_m_per_yr: Vec<f64> = uplifts.iter().map(|model| model[index]).collect();
            if models_m_per_yr.iter().all(|uplift| !uplift.is_nan()) {
                witnesses.push(Witness { station, place_m: places_m[index], models_m_per_yr });
            }
        }
        if witnesses.is_empty() {
            let cause = format!(
                "has no station within {reach_km} km of the ice that every model in `inputs.gia` covers"
            );
            let fix = "Check that longitude and latitude are not swapped, raise `stages.gia.station_distance_km`, or leave out `inputs.gnss`";
            return Err(Error::input(cause, fix).in_file(&source.path));
        }
        let name = source.path.display();
        let beyond = places_m.len() - witnesses.len();
        warnings.extend((beyond > 0).then(|| {
            format!(
                "{name}: {beyond} stations near the ice are beyond a model in `inputs.gia`, and are left out"
            )
        }));
        let size =
            |value: &dyn Fn(&Witness) -> f64| mean(witnesses.iter().map(|witness| value(witness).abs()));
        if size(&|witness| witness.station.uplift_m_per_yr)
            < 0.01 * size(&|witness| witness.models_m_per_yr[0])
        {
            warnings.push(format!("{name}: its uplift is under a hundredth of the model's, which looks like another unit; check its `units`"));
        }
        Ok(witnesses)
    }
}
