//! Ground tracks of a circular orbit that repeats.

use icemass_core::units::DAY_S;
use std::f64::consts::TAU;

pub(crate) struct Orbit {
    pub(crate) inclination_deg: f64,
    /// The ground track repeats after this many revolutions,
    pub(crate) revolutions: u32,
    /// which take this many turns of the Earth under the orbit's plane.
    pub(crate) days: u32,
    /// Where track 1 crosses the equator northward.
    pub(crate) node_lon_deg: f64,
}

impl Orbit {
    pub(crate) fn period_s(&self) -> f64 {
        f64::from(self.days) * DAY_S / f64::from(self.revolutions)
    }

    /// Longitude and latitude, `elapsed_s` after a track (numbered from 1) crosses the equator northward.
    pub(crate) fn lon_lat_deg(&self, track: u32, elapsed_s: f64) -> [f64; 2] {
        let (sin_angle, cos_angle) = (TAU * elapsed_s / self.period_s()).sin_cos();
        let (sin_tilt, cos_tilt) = self.inclination_deg.to_radians().sin_cos();
        let turned_deg = 360.0 * (f64::from(track - 1) * self.period_s() + elapsed_s) / DAY_S;
        let lon_deg = self.node_lon_deg + (cos_tilt * sin_angle).atan2(cos_angle).to_degrees() - turned_deg;
        [lon_deg.rem_euclid(360.0), (sin_tilt * sin_angle).asin().to_degrees()]
    }
}

#[cfg(test)]
mod tests {
    use crate::icesat::ORBIT;

    #[test]
    fn icesat_reaches_86_degrees_repeats_and_steps_172_m() {
        assert!((ORBIT.lon_lat_deg(7, ORBIT.period_s() / 4.0)[1] - 86.0).abs() < 1e-9);
        assert!((ORBIT.lon_lat_deg(1355, 900.0)[0] - ORBIT.lon_lat_deg(1, 900.0)[0]).abs() < 1e-6);
        let [a, b] = [1150.0, 1150.025].map(|elapsed_s| ORBIT.lon_lat_deg(1, elapsed_s).map(f64::to_radians));
        let step_m = 6_371_000.0 * ((b[0] - a[0]) * a[1].cos()).hypot(b[1] - a[1]);
        assert!((step_m - 172.0).abs() < 2.0, "{step_m}");
    }

    /// Two shots in NSIDC's granules, with their latitudes made geocentric.
    #[test]
    fn the_tracks_lie_where_icesat_flew() {
        for (track, lon_deg, lat_deg) in [(1288, 170.9357, 57.1095), (71, 100.7685, 37.0190)] {
            let northward = (0..145_000).map(|step| ORBIT.lon_lat_deg(track, f64::from(step) / 100.0));
            let [found_deg, _] = northward.into_iter().find(|place| place[1] > lat_deg).unwrap();
            assert!((found_deg - lon_deg).abs() < 0.01, "track {track}: {found_deg}");
        }
    }
}
