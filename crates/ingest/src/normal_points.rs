//! Normal points: a dense laser's shots along one smooth stretch, as their mean.
//!
//! ATL06 has a shot every 20 m, which is far finer than the shape that a record fits. A normal point keeps all that
//! this fit takes from them: their number, mean place and height, spread and scatter. Nothing is dropped here: a
//! stretch with a blunder, a cloud's edge or a cliff keeps its single shots.

use crate::assemble::{Measured, Piece, same_pass};
use crate::packing::{rounded, rounded_sigma_m};
use icemass_core::{Shot, Stretch, square_at};

/// Fewer shots do not show whether their stretch is smooth.
const LEAST_SHOTS: usize = 6;
/// The shots lie on a line, within this.
const WIDTH_M: f64 = 5.0;
/// Their heights differ by at most this, and scatter by at most this.
const MOST_RELIEF_M: f64 = 25.0;
const MOST_SCATTER_M: f64 = 1.0;
/// None is further from their line than so many times the usual scatter, as in the fit of a site.
const BLUNDER: f64 = 4.0;
/// No height is better than this.
const LEAST_SCATTER_M: f64 = 0.01;
/// The usual scatter is the median of up to so many stretches on either side, and of three at least.
const AROUND: usize = 4;
const LEAST_AROUND: usize = 3;

/// The straight line that fits one stretch.
struct Line {
    mean: Measured,
    spread_m: [f64; 2],
    scatter_m: f64,
    furthest_m: f64,
}

impl Line {
    /// `None` if the shots are too few, too steep, or not in a row.
    fn through(shots: &[Measured], most_relief_m: f64) -> Option<Self> {
        if !(LEAST_SHOTS..=usize::from(u16::MAX)).contains(&shots.len()) {
            return None;
        }
        let count = shots.len() as f64;
        let [first, last] = [shots[0].shot, shots[shots.len() - 1].shot];
        let step_m = [last.x_m - first.x_m, last.y_m - first.y_m];
        let length_m = (step_m[0].powi(2) + step_m[1].powi(2)).sqrt();
        let [east, north] = step_m.map(|m| m / length_m);

        // Sums of differences from the first shot lose nothing to rounding.
        let mut sums = [0.0; 4];
        let mut stated_m2 = 0.0;
        for Measured { shot, sigma_m, .. } in shots {
            sums[0] += shot.x_m - first.x_m;
            sums[1] += shot.y_m - first.y_m;
            sums[2] += shot.time_s - first.time_s;
            sums[3] += shot.height_m - first.height_m;
            stated_m2 += sigma_m.max(0.0).powi(2);
        }
        let centre = Shot {
            x_m: first.x_m + sums[0] / count,
            y_m: first.y_m + sums[1] / count,
            time_s: first.time_s + sums[2] / count,
            height_m: first.height_m + sums[3] / count,
            ..first
        };
        let along_m = |shot: &Shot| (shot.x_m - centre.x_m) * east + (shot.y_m - centre.y_m) * north;
        let across_m = |shot: &Shot| (shot.y_m - centre.y_m) * east - (shot.x_m - centre.x_m) * north;
        let rise_m = |shot: &Shot| shot.height_m - centre.height_m;
        let mut along_m2 = 0.0;
        let mut product_m2 = 0.0;
        let mut is_gentle_row = true;
        for Measured { shot, .. } in shots {
            along_m2 += along_m(shot).powi(2);
            product_m2 += along_m(shot) * rise_m(shot);
            is_gentle_row &= (across_m(shot).abs() <= WIDTH_M) & (rise_m(shot).abs() <= most_relief_m / 2.0);
        }
        let slope = product_m2 / along_m2;
        let mut squares_m2 = 0.0;
        let mut furthest_m2 = 0.0;
        for Measured { shot, .. } in shots {
            let square_m2 = (rise_m(shot) - slope * along_m(shot)).powi(2);
            squares_m2 += square_m2;
            furthest_m2 = if square_m2 > furthest_m2 { square_m2 } else { furthest_m2 };
        }
        let sigma_m = rounded_sigma_m((stated_m2 / count as f32).sqrt());
        is_gentle_row.then(|| Self {
            mean: Measured { shot: rounded(centre), sigma_m, ..shots[0] },
            spread_m: [east, north].map(|part| part * (along_m2 / count).sqrt()),
            scatter_m: (squares_m2 / (count - 2.0)).sqrt(),
            furthest_m: f64::sqrt(furthest_m2),
        })
    }

    /// Whether it is as smooth as those `around` it, which include itself.
    fn is_smooth(&self, around: &[(&[Measured], Option<Line>)]) -> bool {
        let scatters_m = || around.iter().flat_map(|(_, line)| line).map(|line| line.scatter_m);
        let are_wide = |scatter_m: &f64| self.furthest_m <= BLUNDER * scatter_m.max(LEAST_SCATTER_M);
        let lines = scatters_m().count();
        self.scatter_m <= MOST_SCATTER_M
            && lines >= LEAST_AROUND
            && 2 * scatters_m().filter(are_wide).count() > lines
    }

    fn stretch(&self, shots: usize) -> Stretch {
        let whole = |value: f64| value + 0.5_f64.copysign(value);
        Stretch {
            shots: shots as u16,
            scatter_mm: whole(1e3 * self.scatter_m) as u16,
            spread_m: self.spread_m.map(|m| whole(m) as i8),
        }
    }
}

/// One pass's shots, square by square.
fn by_square(mut pass: &[Measured]) -> impl Iterator<Item = &[Measured]> {
    let home = |Measured { shot, .. }: &Measured| {
        (square_at([shot.x_m, shot.y_m], Stretch::SIDE_M), shot.sensor, shot.is_ascending)
    };
    std::iter::from_fn(move || {
        let first = home(pass.first()?);
        pass.split_off(..1 + pass[1..].iter().take_while(|next| home(next) == first).count())
    })
}

/// Replaces the smooth stretches of a joined piece. Strays are sought afterwards, so no stretch may hide a `jump_m`.
pub(crate) fn condense(piece: &mut Piece, jump_m: Option<f64>) {
    let is_laser = |each: &Measured| !each.shot.sensor.is_radar() && !each.has_echo();
    let most_relief_m = jump_m.map_or(MOST_RELIEF_M, |jump_m| MOST_RELIEF_M.min(jump_m / 2.0));
    let mut points = Vec::new();
    let mut stretches = Vec::new();
    let mut taken = 0;
    let mut end = 0;
    let mut lines = Vec::new();
    for pass in piece.shots.chunk_by(same_pass) {
        lines.clear();
        if pass.iter().all(is_laser) {
            lines.extend(by_square(pass).map(|shots| (shots, Line::through(shots, most_relief_m))));
        } else {
            lines.push((pass, None));
        }
        for (index, (shots, line)) in lines.iter().enumerate() {
            let around = &lines[index.saturating_sub(AROUND)..lines.len().min(index + AROUND + 1)];
            if let Some(line) = line.as_ref().filter(|line| line.is_smooth(around)) {
                points.extend(&piece.shots[taken..end]);
                stretches.resize(points.len(), Stretch::ONE_SHOT);
                points.push(line.mean);
                stretches.push(line.stretch(shots.len()));
                taken = end + shots.len();
            }
            end += shots.len();
        }
    }
    if taken > 0 {
        points.extend(&piece.shots[taken..]);
        stretches.resize(points.len(), Stretch::ONE_SHOT);
        piece.shots = points;
        piece.stretches = stretches;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use icemass_core::Sensor;

    /// Ten squares with ten shots each, which step up and down about a slope of 1%.
    fn beam(change: impl Fn(usize, &mut Shot)) -> Piece {
        let shot = |index: usize| {
            let y_m = 12.5 + 25.0 * index as f64;
            let noise_m = [0.1, -0.1, -0.1, 0.1, 0.0, 0.0, 0.1, -0.1, -0.1, 0.1][index % 10];
            let mut shot =
                Shot { sensor: Sensor::Icesat2, ..Shot::new([100.0, y_m], y_m / 7e3, 0.01 * y_m + noise_m) };
            change(index, &mut shot);
            Measured { shot, sigma_m: 0.064, waveform: [f32::NAN; 2] }
        };
        let shots = (0..100).map(shot).collect();
        let mut piece =
            Piece { track: String::new(), campaign: None, strand: 0, shots, stretches: Vec::new() };
        condense(&mut piece, Some(50.0));
        let shots = (0..piece.shots.len()).map(|index| Stretch::at(&piece.stretches, index).shots);
        assert_eq!(shots.sum::<u16>(), 100);
        piece
    }

    #[test]
    fn a_normal_point_has_the_mean_the_spread_and_the_scatter_of_its_shots() {
        let piece = beam(|_, _| ());
        // √(0.08 m² / 8), and 25 m · √((10² − 1) / 12) = 71.8 m.
        assert_eq!(piece.stretches, [Stretch { shots: 10, scatter_mm: 100, spread_m: [0, 72] }; 10]);
        for (Measured { shot, sigma_m, .. }, square) in piece.shots.iter().zip(0..) {
            let y_m = 125.0 + 250.0 * f64::from(square);
            assert!((shot.y_m - y_m).abs() < 1e-6 && (shot.height_m - 0.01 * y_m).abs() < 1e-6);
            assert!((shot.time_s - y_m / 7e3).abs() < 1e-6 && (sigma_m - 0.064).abs() < 1e-6);
        }
    }

    #[test]
    fn what_is_not_a_smooth_row_of_laser_shots_keeps_them_all() {
        let points = |change: fn(usize, &mut Shot)| beam(change).shots.len();
        let blunder = |index, shot: &mut Shot| shot.height_m += if index == 34 { 0.8 } else { 0.0 };
        assert_eq!(points(blunder), 19);
        let cloud =
            |index, shot: &mut Shot| shot.height_m += if (15..35).contains(&index) { 300.0 } else { 0.0 };
        assert_eq!(points(cloud), 28);
        assert_eq!(points(|_, shot| shot.height_m += 0.2 * shot.y_m), 100);
        assert_eq!(points(|index, shot| shot.height_m += 3.0 * (index % 2) as f64), 100);
        assert_eq!(points(|index, shot| shot.x_m += 80.0 * (index % 2) as f64), 100);
        assert_eq!(points(|_, shot| shot.y_m = 1.0), 100);
        assert_eq!(points(|_, shot| shot.sensor = Sensor::CryosatSarin), 100);
    }
}
