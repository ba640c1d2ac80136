//! Colours for values.

use super::ticks::{self, round_up};
use icemass_config::{Colours, FigureSettings};

/// The ends of a scale leave out this part of the values.
const CLIPPED: f64 = 0.005;
/// If the end is this many times the median, an even scale would show nothing but outlets.
const SKEWED: f64 = 6.0;

/// A colour scale.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scale {
    pub(crate) ends: [f64; 2],
    /// Zero then has the middle colour.
    is_diverging: bool,
    /// Colour follows the square root of the distance from zero, or from the lower end.
    pub(super) is_root: bool,
    colours: Colours,
}

impl Scale {
    /// One that suits some values: centred on zero if their sign has a meaning. Loss is then red.
    pub fn of(values: impl Iterator<Item = f64>, is_diverging: bool) -> Self {
        let mut sizes: Vec<f64> = values
            .filter(|value| value.is_finite())
            .map(|value| if is_diverging { value.abs() } else { value })
            .collect();
        sizes.sort_unstable_by(f64::total_cmp);
        let at = |part: f64| sizes.get((part * sizes.len() as f64) as usize).copied().unwrap_or(0.0);
        let least = at(CLIPPED);
        let usual = at(0.5);
        let most = at(1.0 - CLIPPED);
        let is_root = most > SKEWED * usual && least >= 0.0;
        let step = round_up((most - least) / 4.0);
        let ends = if is_diverging {
            [-round_up(most), round_up(most)]
        } else if is_root {
            [0.0, round_up(most)]
        } else {
            [(least / step).floor() * step, ((most / step).ceil()).max((least / step).floor() + 1.0) * step]
        };
        Self {
            ends,
            is_diverging,
            is_root,
            colours: if is_diverging { Colours::RedBlue } else { Colours::Viridis },
        }
    }

    /// This scale, as the user wants it. Given limits make it linear.
    pub(super) fn with(mut self, figure: &FigureSettings) -> Self {
        if let Some([low, high]) = figure.limits {
            self.ends = [low, high];
            self.is_root = false;
            self.is_diverging &= low <= 0.0 && 0.0 <= high;
            self.colours = if self.is_diverging { self.colours } else { Colours::Viridis };
        }
        Self { colours: figure.colours.unwrap_or(self.colours), ..self }
    }

    /// From 0 at the lower end to 1 at the upper.
    pub(super) fn position(&self, value: f64) -> f64 {
        let [low, high] = self.ends;
        let bend = |part: f64| if self.is_root { part.abs().sqrt().copysign(part) } else { part };
        let value = value.clamp(low, high);
        if self.is_diverging {
            0.5 + 0.5 * bend(value / high.max(-low))
        } else {
            bend((value - low) / (high - low))
        }
    }

    pub(crate) fn value(&self, position: f64) -> f64 {
        let [low, high] = self.ends;
        let bend = |part: f64| if self.is_root { part * part.abs() } else { part };
        if self.is_diverging {
            high.max(-low) * bend(2.0 * position - 1.0)
        } else {
            low + (high - low) * bend(position)
        }
    }

    pub(crate) fn colour(&self, position: f64) -> [u8; 3] {
        let gradient = match self.colours {
            Colours::RedBlue => colorous::RED_BLUE,
            Colours::BrownGreen => colorous::BROWN_GREEN,
            Colours::PurpleOrange => colorous::PURPLE_ORANGE,
            Colours::Viridis => colorous::VIRIDIS,
            Colours::Cividis => colorous::CIVIDIS,
            Colours::Magma => colorous::MAGMA,
            Colours::Greys => colorous::GREYS,
        };
        gradient.eval_continuous(position.clamp(0.0, 1.0)).into_array()
    }

    /// The values to mark on a colour bar, the ends first.
    pub(super) fn ticks(&self) -> Vec<f64> {
        let [low, high] = self.ends;
        let inner = if self.is_root {
            [0.0, 0.2, 0.05, 0.5].into_iter().flat_map(|part| [part * low, part * high]).collect()
        } else {
            ticks::between(self.ends, 5.0)
        };
        [low, high].into_iter().chain(inner).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zero_has_the_middle_colour_however_lopsided_the_values_or_the_limits() {
        let scale = Scale::of((0..1000).map(|step| -(f64::from(step) / 1000.0).powi(8) * 3.0), true);
        assert_eq!(scale.ends, [-5.0, 5.0]);
        assert_eq!([-99.0, 0.0, 1.25].map(|value| scale.position(value)), [0.0, 0.5, 0.75]);
        let given = scale.with(&FigureSettings { limits: Some([-4.0, 1.0]), ..FigureSettings::default() });
        assert_eq!([-2.0, 0.0, 9.0].map(|value| given.position(value)), [0.25, 0.5, 0.625]);
        for values in [vec![], vec![0.0], vec![917.0; 3], vec![f64::NAN, -3.0]] {
            let scale = Scale::of(values.into_iter(), false);
            assert!(scale.ends[0] < scale.ends[1]);
        }
    }
}
