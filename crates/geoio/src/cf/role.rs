//! What a coordinate measures, by its attributes or else by its name (CF-1.8, chapter 4).

use super::file::Field;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    Longitude,
    Latitude,
    /// Of a projection or a rotated pole.
    Easting,
    Northing,
    Time,
}

impl Role {
    /// 0 for a coordinate that runs east, and 1 for one that runs north.
    pub(super) fn axis(self) -> Option<usize> {
        match self {
            Self::Longitude | Self::Easting => Some(0),
            Self::Latitude | Self::Northing => Some(1),
            Self::Time => None,
        }
    }

    pub(super) fn of_name(name: &str) -> Option<Self> {
        let name = name.to_lowercase();
        // Ferret numbers the axes that it cuts, as in `X10_105`.
        let stem = name.trim_end_matches("2d").trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
        Some(match stem {
            "lon" | "long" | "lons" | "longitude" | "nav_lon" | "xlong" => Self::Longitude,
            "lat" | "lats" | "latitude" | "nav_lat" | "xlat" => Self::Latitude,
            "x" | "xc" | "nx" | "xdim" | "x_axis" | "xcoord" | "rlon" | "east" | "easting" => Self::Easting,
            "y" | "yc" | "ny" | "ydim" | "y_axis" | "ycoord" | "rlat" | "north" | "northing" => {
                Self::Northing
            }
            "time" | "valid_time" | "date" | "year" | "years" | "time_counter" | "start_time" => Self::Time,
            _ => return None,
        })
    }

    pub(super) fn of(field: &Field<'_>) -> Option<Self> {
        if !field.is_numeric() {
            return None;
        }
        let [standard_name, units, axis] = ["standard_name", "units", "axis"]
            .map(|name| field.text(name).unwrap_or_default().to_lowercase());
        let by_name = Self::of_name(field.name());
        let is_plane = matches!(by_name, Some(Self::Easting | Self::Northing));
        let degrees = units.replace([' ', '_'], "").replace("degrees", "degree");
        match (standard_name.as_str(), degrees.as_str()) {
            ("projection_x_coordinate" | "grid_longitude", _) => Some(Self::Easting),
            ("projection_y_coordinate" | "grid_latitude", _) => Some(Self::Northing),
            // Rotated axes often claim to be degrees east and north.
            _ if is_plane && field.name().starts_with('r') => by_name,
            ("longitude", _) | (_, "degreeeast" | "degreee") => Some(Self::Longitude),
            ("latitude", _) | (_, "degreenorth" | "degreen") => Some(Self::Latitude),
            ("time", _) => Some(Self::Time),
            _ if units.contains(" since ") || units.starts_with("day as ") => Some(Self::Time),
            _ if by_name.is_some() => by_name,
            _ => [("x", Self::Easting), ("y", Self::Northing), ("t", Self::Time)]
                .into_iter()
                .find_map(|(letter, role)| (letter == axis).then_some(role)),
        }
    }
}

impl Field<'_> {
    /// Whether it holds coordinates of places.
    pub(crate) fn is_place(&self) -> bool {
        Role::of(self).and_then(Role::axis).is_some()
    }
}
