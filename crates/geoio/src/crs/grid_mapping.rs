//! CF grid mappings (CF-1.8, appendix F), to and from PROJ's terms.

use super::Crs;
use icemass_core::Result;

/// A CF attribute and the PROJ parameters that its values stand for.
type Parameter = (&'static str, &'static [&'static str]);

const ORIGIN: Parameter = ("latitude_of_projection_origin", &["lat_0"]);
const MERIDIAN: Parameter = ("longitude_of_central_meridian", &["lon_0"]);
const CENTRE: Parameter = ("longitude_of_projection_origin", &["lon_0"]);
const SCALE: Parameter = ("scale_factor_at_projection_origin", &["k"]);
const PARALLEL: Parameter = ("standard_parallel", &["lat_ts"]);
const PARALLELS: Parameter = ("standard_parallel", &["lat_1", "lat_2"]);
const OFFSETS: [Parameter; 2] = [("false_easting", &["x_0"]), ("false_northing", &["y_0"])];

/// CF's name, PROJ's name and the parameters of each projection.
const PROJECTIONS: [(&str, &str, &[Parameter]); 8] = [
    (
        "polar_stereographic",
        "stere",
        &[ORIGIN, ("straight_vertical_longitude_from_pole", &["lon_0"]), PARALLEL, SCALE],
    ),
    ("stereographic", "stere", &[ORIGIN, CENTRE, SCALE]),
    ("transverse_mercator", "tmerc", &[ORIGIN, MERIDIAN, ("scale_factor_at_central_meridian", &["k"])]),
    ("lambert_azimuthal_equal_area", "laea", &[ORIGIN, CENTRE]),
    ("azimuthal_equidistant", "aeqd", &[ORIGIN, CENTRE]),
    ("albers_conical_equal_area", "aea", &[ORIGIN, MERIDIAN, PARALLELS]),
    ("lambert_conformal_conic", "lcc", &[ORIGIN, MERIDIAN, PARALLELS]),
    ("mercator", "merc", &[CENTRE, PARALLEL, SCALE]),
];

/// The CRS of a grid mapping, given its name and a way to read its numeric attributes.
pub(crate) fn to_crs(name: &str, attribute: impl Fn(&str) -> Vec<f64>) -> Option<Crs> {
    let first = |name: &str| attribute(name).first().copied();
    if name == "latitude_longitude" {
        return Some(Crs::lon_lat());
    }
    if name == "rotated_latitude_longitude" {
        let definition = format!(
            "+proj=ob_tran +o_proj=longlat +o_lat_p={} +o_lon_p={} +lon_0={} +datum=WGS84",
            first("grid_north_pole_latitude")?,
            first("north_pole_grid_longitude").unwrap_or(0.0),
            first("grid_north_pole_longitude")? + 180.0
        );
        return Crs::parse(&definition).ok();
    }
    let (_, projection, parameters) = PROJECTIONS.iter().find(|(cf, ..)| *cf == name)?;
    // Files that put the standard parallel in this attribute describe no projection at all.
    if name == "polar_stereographic" && first(ORIGIN.0)?.abs() != 90.0 {
        return None;
    }
    let mut definition =
        match (first("semi_major_axis").or(first("earth_radius")), first("inverse_flattening")) {
            (Some(a), Some(rf)) if rf > 0.0 => format!("+proj={projection} +a={a} +rf={rf}"),
            (Some(a), _) => format!("+proj={projection} +a={a} +b={}", first("semi_minor_axis").unwrap_or(a)),
            (None, _) => format!("+proj={projection} +datum=WGS84"),
        };
    for (cf, keys) in parameters.iter().chain(&OFFSETS) {
        for (key, value) in keys.iter().zip(attribute(cf)) {
            definition += &format!(" +{key}={value}");
        }
    }
    Crs::parse(&definition).ok()
}

/// A CRS as the attributes of a grid mapping.
pub(crate) struct GridMapping {
    /// None for a projection that CF has no name for.
    pub(crate) name: Option<&'static str>,
    pub(crate) wkt: String,
    pub(crate) numbers: Vec<(&'static str, Vec<f64>)>,
}

pub(crate) fn of_crs(crs: &Crs) -> Result<GridMapping> {
    let spatial_ref = crs.spatial_ref()?;
    let mut definition = spatial_ref.to_proj4().unwrap_or_default().replace("+k_0=", "+k=");
    if definition.contains("+proj=utm") {
        let parameter = |name| spatial_ref.get_proj_param(name).ok().flatten().unwrap_or(0.0);
        let lon_0 = parameter("central_meridian");
        let y_0 = parameter("false_northing");
        definition = format!("+proj=tmerc +lat_0=0 +lon_0={lon_0} +k=0.9996 +x_0=500000 +y_0={y_0}");
    }
    let word = |key: &str| definition.split(' ').find_map(|pair| pair.strip_prefix(&format!("+{key}=")));
    let number = |key: &str| word(key)?.parse::<f64>().ok();
    let is_polar = number("lat_0").is_some_and(|lat| lat.abs() == 90.0);
    let found = PROJECTIONS
        .iter()
        .find(|(cf, proj, _)| word("proj") == Some(proj) && (is_polar || !cf.starts_with("polar")));
    let parameters = found.into_iter().flat_map(|(.., parameters)| parameters.iter().chain(&OFFSETS));
    let mut numbers: Vec<_> = parameters
        .map(|(cf, keys)| (*cf, keys.iter().filter_map(|key| number(key)).collect::<Vec<_>>()))
        .collect();
    numbers.push(("semi_major_axis", spatial_ref.semi_major().into_iter().collect()));
    numbers.push(("semi_minor_axis", spatial_ref.semi_minor().into_iter().collect()));
    numbers.retain(|(_, values)| !values.is_empty());
    Ok(GridMapping {
        name: found.map(|(cf, ..)| *cf),
        wkt: spatial_ref.to_wkt().unwrap_or_default(),
        numbers,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parameters_alone_describe_the_same_projection() {
        for code in
            ["EPSG:3413", "EPSG:3031", "EPSG:32622", "EPSG:32719", "EPSG:6931", "EPSG:3338", "EPSG:3978"]
        {
            let crs = Crs::parse(code).unwrap();
            let mapping = of_crs(&crs).unwrap();
            let attribute = |name: &str| {
                mapping.numbers.iter().find(|(cf, _)| *cf == name).map_or(vec![], |(_, v)| v.clone())
            };
            let again = to_crs(mapping.name.unwrap(), attribute).unwrap();
            let [x_m, y_m] = crs.to(&again).unwrap().apply(&[[300e3, 900e3]])[0];
            assert!((x_m - 300e3).hypot(y_m - 900e3) < 0.01, "{code}: {x_m} {y_m}");
        }
    }

    /// A rotated grid's origin lies 90° from its pole, across the true pole.
    #[test]
    fn a_rotated_pole_puts_the_origin_opposite() {
        let attribute = |name: &str| match name {
            "grid_north_pole_latitude" => vec![18.0],
            "grid_north_pole_longitude" => vec![142.5],
            _ => vec![],
        };
        let crs = to_crs("rotated_latitude_longitude", attribute).unwrap();
        let [lon, lat] = crs.to(&Crs::lon_lat()).unwrap().apply(&[[0.0, 0.0]])[0];
        assert!((lon + 37.5).abs() < 1e-9 && (lat - 72.0).abs() < 1e-9, "{lon} {lat}");
    }
}
