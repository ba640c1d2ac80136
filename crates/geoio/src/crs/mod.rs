//! Coordinate reference systems, and PROJ's transformations between them.

mod area;
pub(crate) mod grid_mapping;
mod tiles;

pub(crate) use area::earth_centred_m;
pub use area::true_cell_areas_m2;

use crate::gdal_support;
use gdal::spatial_ref::{AxisMappingStrategy, CoordTransform, SpatialRef};
use icemass_core::{Error, Result};

/// A coordinate reference system, with easting or longitude first. Threads may share it.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Crs {
    definition: String,
    /// Metres in a unit of its axes; none if they are angles.
    unit_m: Option<f64>,
}

impl Crs {
    /// WGS84 longitude and latitude, in degrees.
    pub fn lon_lat() -> Self {
        Self { definition: "EPSG:4326".to_owned(), unit_m: None }
    }

    /// Reads an EPSG code, a PROJ string or WKT.
    pub fn parse(text: &str) -> Result<Self> {
        gdal_support::listen();
        let text = text.trim();
        let code = text
            .to_lowercase()
            .trim_start_matches("+init=")
            .trim_start_matches("epsg:")
            .trim()
            .parse::<u32>();
        let definition = code.map_or_else(|_| text.to_owned(), |code| format!("EPSG:{code}"));
        // GDAL would otherwise take the text for a file or an address, and open it.
        let inline =
            definition.contains("+proj=") || definition.contains('[') || !definition.contains(['/', '.']);
        let found = inline.then(|| SpatialRef::from_definition(&definition).ok()).flatten();
        found.and_then(|found| Self::described(definition, &found)).ok_or_else(|| {
            let unknown = Error::input(
                format!("`{text}` is not a CRS that PROJ knows"),
                "Write an EPSG code such as EPSG:3413, a PROJ string or WKT",
            );
            // Without its database PROJ knows none at all.
            Self::lon_lat().spatial_ref().err().unwrap_or(unknown)
        })
    }

    /// The error for a file that has none.
    pub(crate) fn missing() -> Error {
        let fix = "Give one beside its path in the config, as in `{path: ..., crs: \"EPSG:3413\"}`";
        Self::lon_lat().spatial_ref().err().unwrap_or(Error::input("has no CRS", fix))
    }

    /// What it calls itself, with its code if it has one.
    pub fn name(&self) -> String {
        let Ok(found) = self.spatial_ref() else { return String::new() };
        let name = found
            .name()
            .filter(|name| name != "unknown")
            .or_else(|| found.get_attr_value("PROJECTION", 0).ok()?);
        let code = found.authority().map_or(String::new(), |code| format!(" ({code})"));
        name.unwrap_or_default().replace('_', " ") + &code
    }

    /// The name of its vertical part, if its heights are above a geoid and not above the ellipsoid.
    pub fn geoid(&self) -> Option<String> {
        let name = self.spatial_ref().ok()?.get_attr_value("VERT_CS", 0).ok()??;
        (!name.to_lowercase().contains("ellipsoid")).then_some(name)
    }

    /// Whether its coordinates are angles.
    pub fn is_geographic(&self) -> bool {
        self.unit_m.is_none()
    }

    /// Reads the CRS of a run, which must be a projection in metres.
    pub fn parse_projected(text: &str) -> Result<Self> {
        Some(Self::parse(text)?).filter(|crs| crs.unit_m == Some(1.0)).ok_or_else(|| {
            Error::input(
                format!("`{text}` is not a projection in metres"),
                "Choose one that is, such as EPSG:3413 for Greenland or EPSG:3031 for Antarctica",
            )
        })
    }

    pub(crate) fn of(found: &SpatialRef) -> Option<Self> {
        // PROJ reads a code far faster than the same in full, and it is read again for each block of heights.
        let is_same = |code: &String| {
            SpatialRef::from_definition(code).is_ok_and(|mut coded| {
                coded.set_axis_mapping_strategy(found.axis_mapping_strategy());
                coded == *found
            })
        };
        let code = found.authority().ok().filter(|code| code.starts_with("EPSG:")).filter(is_same);
        Self::described(code.or_else(|| found.to_projjson().ok())?, found)
    }

    fn described(definition: String, found: &SpatialRef) -> Option<Self> {
        let unit_m = found.is_projected().then(|| found.linear_units());
        (found.is_projected() || found.is_geographic()).then_some(Self { definition, unit_m })
    }

    pub(crate) fn unit_m(&self) -> Option<f64> {
        self.unit_m
    }

    pub(crate) fn spatial_ref(&self) -> Result<SpatialRef> {
        gdal_support::listen();
        let mut found = SpatialRef::from_definition(&self.definition).map_err(|cause| {
            Error::other(
                format!("PROJ cannot use its database, proj.db ({cause})"),
                "Install PROJ's data, and unset PROJ_DATA and PROJ_LIB or point them at the folder of proj.db",
            )
        })?;
        found.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
        Ok(found)
    }

    /// The transformation from this CRS to another.
    pub fn to(&self, target: &Self) -> Result<Transform> {
        let (from, to) = (self.spatial_ref()?, target.spatial_ref()?);
        let inner = (from != to).then(|| CoordTransform::new(&from, &to)).transpose().map_err(|_| {
            Error::input(
                "PROJ cannot convert between its CRS and the run's",
                "Give the right `crs` beside its path in the config",
            )
        })?;
        Ok(Transform { inner })
    }
}

/// A change of coordinates, for use on the thread that made it.
pub struct Transform {
    /// None between equal systems.
    inner: Option<CoordTransform>,
}

impl Transform {
    pub(crate) fn is_identity(&self) -> bool {
        self.inner.is_none()
    }

    /// The transformed points; NaN for those that have no image.
    pub fn apply(&self, points: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let Some(inner) = &self.inner else {
            return points.to_vec();
        };
        let mut images = Vec::with_capacity(points.len());
        for batch in points.chunks(4096) {
            transform_batch(inner, batch, &mut images);
        }
        images
    }
}

fn transform_batch(transform: &CoordTransform, points: &[[f64; 2]], images: &mut Vec<[f64; 2]>) {
    let (mut x, mut y): (Vec<f64>, Vec<f64>) = points.iter().map(|p| (p[0], p[1])).unzip();
    if transform.transform_coords(&mut x, &mut y, &mut []).is_ok() {
        let finite =
            |image: [f64; 2]| if image.iter().all(|v| v.is_finite()) { image } else { [f64::NAN; 2] };
        images.extend(x.into_iter().zip(y).map(|(x, y)| finite([x, y])));
    } else if points.len() == 1 {
        images.push([f64::NAN; 2]);
    } else {
        // Some versions of GDAL fail a whole batch for one bad point.
        for half in points.chunks(points.len().div_ceil(2)) {
            transform_batch(transform, half, images);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At the standard parallel φ, a polar stereographic radius is a cos φ / √(1 − e² sin² φ).
    #[test]
    fn longitude_comes_first_and_bad_points_are_nan() {
        let to_map = Crs::lon_lat().to(&Crs::parse("+init=epsg:3413").unwrap()).unwrap();
        let images = to_map.apply(&[[-45.0, 70.0], [0.0, 95.0], [f64::NAN, 70.0]]);
        let (sin, cos) = 70_f64.to_radians().sin_cos();
        let radius_m = 6_378_137.0 * cos / (1.0 - 0.006_694_379_990_14 * sin * sin).sqrt();
        assert!(images[0][0].abs() < 1e-6 && (images[0][1] + radius_m).abs() < 1e-3, "{images:?}");
        assert!(images[1][0].is_nan() && images[2][0].is_nan());
    }

    #[test]
    fn a_files_code_stands_for_its_crs_only_where_they_agree() {
        let wkt = SpatialRef::from_epsg(3413).unwrap().to_wkt().unwrap();
        let of = |wkt: &str| Crs::of(&SpatialRef::from_wkt(wkt).unwrap()).unwrap();
        assert_eq!(of(&wkt).definition, "EPSG:3413");
        let to_map = Crs::lon_lat().to(&of(&wkt.replace("-45", "-39"))).unwrap();
        assert!(to_map.apply(&[[-39.0, 70.0]])[0][0].abs() < 1e-6);
    }

    #[test]
    fn a_run_needs_a_projection_in_metres() {
        assert!(Crs::parse_projected("3031").is_ok());
        for text in ["EPSG:4326", "EPSG:2263", "EPSG:0", "polar", "folder/file.prj"] {
            assert!(Crs::parse_projected(text).unwrap_err().is_input(), "{text}");
        }
    }
}
