//! ICESat flown over the world: its schedule, its pointing and its errors.

use crate::orbit::Orbit;
use crate::tracks::ReferenceTrack;
use crate::waves::Waves;
use crate::world::World;
use crate::{Mission, Scenario};
use icemass_core::time::year_of;
use icemass_core::units::DAY_S;
use icemass_core::{Campaign, Result};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

/// The node's longitude puts the tracks where the real ones are.
pub(crate) const ORBIT: Orbit =
    Orbit { inclination_deg: 94.0, revolutions: 1354, days: 91, node_lon_deg: -0.07 };
pub(crate) const SHOTS_PER_SECOND: usize = 40;
/// Every campaign flew the same 33 days of the cycle, beginning with this track.
const FIRST_TRACK: u32 = 1283;
const TRACKS: u32 = 491;
const CROSS_TRACK_SIGMA_M: f64 = 100.0;
/// The error that neighbouring shots share, from the orbit and the air.
const SHARED_SIGMA_M: f64 = 0.05;

/// Over 13 campaigns it makes a trend of about 0.4 cm/yr, the error that Sørensen et al. (2011) give for theirs.
const CAMPAIGN_SIGMA_M: f64 = 0.02;

/// From 2A in October 2003: to 3J in March 2008, or beside other missions to the last.
pub(crate) fn campaigns(mission: Mission) -> impl Iterator<Item = Campaign> {
    Campaign::all().skip(1).take(if mission == Mission::Several { usize::MAX } else { 13 })
}

/// The middle of each campaign's 33 days.
pub(crate) fn dates_yr() -> Vec<f64> {
    campaigns(Mission::Icesat).map(|campaign| year_of(campaign.period().end_s - 17.0 * DAY_S)).collect()
}

/// The tracks that cross the ice, in the order flown.
pub(crate) fn reference_tracks(world: &World, shift_deg: f64) -> Result<Vec<ReferenceTrack>> {
    ORBIT.tracks_over(
        world,
        shift_deg,
        (0..TRACKS).map(|order| (FIRST_TRACK - 1 + order) % ORBIT.revolutions + 1),
    )
}

/// What the instrument records of one shot.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Echo {
    pub(crate) track: u32,
    /// The one-second record that it is in, numbered through the mission, and its place in that.
    pub(crate) record: i32,
    pub(crate) shot: usize,
    pub(crate) time_s: f64,
    pub(crate) place_m: [f64; 2],
    /// Above WGS84, before the saturation correction; NaN if cloud hid the surface.
    pub(crate) height_m: f64,
    pub(crate) saturation_m: f64,
    pub(crate) saturation_flag: i8,
    pub(crate) attitude_flag: i8,
    pub(crate) peaks: i32,
    pub(crate) misfit_v: f64,
    /// The tide that the mission's model took out of the height; NaN where it has none.
    pub(crate) tide_m: f64,
    /// NaN in a world without a sea.
    pub(crate) pressure_hpa: f64,
    /// From 0 for clear air to 1 for opaque cloud.
    pub(crate) cloud: f64,
}

impl ReferenceTrack {
    /// Which granule it falls in, if each holds this many revolutions.
    pub(crate) fn granule(&self, revolutions: usize) -> usize {
        self.order as usize / revolutions
    }

    /// The shots of one pass.
    pub(crate) fn fly(
        &self,
        world: &World,
        campaign: Campaign,
        scenario: &Scenario,
        random: &mut impl Rng,
    ) -> Vec<Echo> {
        let equator_s =
            (campaign.period().end_s - 33.5 * DAY_S + f64::from(self.order) * ORBIT.period_s()).floor();
        // The last campaigns were cut short.
        if scenario.mission == Mission::Several && equator_s < campaign.period().start_s {
            return Vec::new();
        }
        let wander = Waves::standard(random, 3, [500e3, 5000e3]);
        let shared = Waves::standard(random, 3, [30e3, 3000e3]);
        let weather = Waves::standard(random, 4, [20e3, 600e3]);
        let phase = random.random::<f64>();
        let attitude_is_poor = random.random_bool(0.01);
        let mut of_campaign = crate::random_for(scenario.seed, 1 << 60 | campaign.period().end_s as u64);
        let bias_m = f64::from(scenario.has_unknowns)
            * CAMPAIGN_SIGMA_M
            * of_campaign.sample::<f64, _>(StandardNormal);
        let mut echoes = Vec::new();
        for step in self.steps(&ORBIT, SHOTS_PER_SECOND, phase, scenario.thinning) {
            let shot = step.shot;
            let time_s = equator_s + step.elapsed_s;
            let place_m = step.beside_m(CROSS_TRACK_SIGMA_M * wander.at(step.place_m));
            let (true_m, roughness) = world.height_m(place_m, time_s);
            let of_flow_m = world.flow_noise_m(place_m);
            let noise_m = (0.03 + 0.3 * roughness + of_flow_m) * random.sample::<f64, _>(StandardNormal);
            let mut echo = Echo {
                track: self.number,
                record: time_s as i32,
                shot,
                time_s,
                place_m,
                height_m: true_m + bias_m + scenario.noise * (noise_m + SHARED_SIGMA_M * shared.at(place_m)),
                saturation_m: 0.0,
                saturation_flag: 0,
                attitude_flag: if attitude_is_poor { 50 } else { 0 },
                peaks: 1,
                tide_m: f64::NAN,
                pressure_hpa: f64::NAN,
                misfit_v: random.random_range(0.005..0.03),
                cloud: ((weather.at(place_m) - 1.3) / 0.2).clamp(0.0, 1.0),
            };
            if let Some(swell) = world.sea.as_ref().map(|sea| sea.at(place_m, time_s)) {
                // GLAS gives the pressure on the ice. Air of −20 °C has a scale height of 7,410 m.
                echo.tide_m = swell.modelled_m;
                echo.pressure_hpa = swell.pressure_hpa * (-true_m / 7410.0).exp();
                echo.height_m +=
                    swell.lift_m - if swell.modelled_m.is_nan() { 0.0 } else { swell.modelled_m };
            }
            echo.spoil(random);
            echoes.push(echo);
        }
        echoes
    }
}

impl Echo {
    /// Gives the shot the faults that its flags declare, and now and then one that they do not.
    fn spoil(&mut self, random: &mut impl Rng) {
        if self.attitude_flag > 0 {
            self.height_m += 1.5;
        }
        if self.cloud == 1.0 {
            self.height_m = f64::NAN;
            self.peaks = 0;
        } else if self.cloud > 0.0 {
            self.height_m -= 3.0 * self.cloud;
            self.peaks = 2;
        }
        match random.random::<f64>() {
            ..0.002 => self.height_m += random.random_range(3.0_f64.ln()..300.0_f64.ln()).exp(),
            ..0.007 => (self.height_m, self.saturation_flag) = (self.height_m - 1.5, 3),
            ..0.027 => {
                (self.height_m, self.misfit_v) = (self.height_m - 0.8, random.random_range(0.045..0.1))
            }
            ..0.15 => {
                self.saturation_m = random.random_range(0.02..0.5);
                self.saturation_flag = 2;
                self.height_m -= self.saturation_m;
            }
            _ => {}
        }
    }
}
