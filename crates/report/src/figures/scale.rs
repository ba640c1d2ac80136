//! Colours for values.

/// Brewer's red–blue: loss is red. It suits the common kinds of colour blindness.
#[rustfmt::skip]
const DIVERGING: [[u8; 3]; 9] = [
    [103, 0, 31], [178, 24, 43], [214, 96, 77], [244, 165, 130],
    [247, 247, 247], [146, 197, 222], [67, 147, 195], [33, 102, 172], [5, 48, 97],
];
/// Viridis.
const SEQUENTIAL: [[u8; 3]; 5] = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
/// The ends of a scale leave out this part of the values.
const CLIPPED: f64 = 0.005;
/// If the end is this many times the median, an even scale would show nothing but outlets.
const SKEWED: f64 = 6.0;

/// A colour scale.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scale {
    ends: [f64; 2],
    is_diverging: bool,
    /// Colour follows this power of the distance from zero, or from the lower end.
    power: f64,
}

/// The least of 1, 2 or 5 times a power of ten that is at least `size`.
fn round_up(size: f64) -> f64 {
    let decade = 10_f64.powf(size.log10().floor());
    [1.0, 2.0, 5.0, 10.0]
        .map(|step| step * decade)
        .into_iter()
        .find(|&round| round >= size * (1.0 - 1e-9))
        .filter(|&round| round > 0.0)
        .unwrap_or(1.0)
}

/// To four digits, without what binary fractions add.
pub(crate) fn label(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    (rounded + 0.0).to_string().replace('-', "−")
}

impl Scale {
    /// One that suits some values: centred on zero if their sign has a meaning.
    pub fn of(values: impl Iterator<Item = f64>, is_diverging: bool) -> Self {
        let mut sizes: Vec<f64> = values
            .filter(|value| value.is_finite())
            .map(|value| if is_diverging { value.abs() } else { value })
            .collect();
        sizes.sort_unstable_by(f64::total_cmp);
        let at = |part: f64| sizes.get((part * sizes.len() as f64) as usize).copied().unwrap_or(0.0);
        let (least, usual, most) = (at(CLIPPED), at(0.5), at(1.0 - CLIPPED));
        let power = if most > SKEWED * usual && least >= 0.0 { 0.5 } else { 1.0 };
        let step = round_up((most - least) / 4.0);
        let ends = match is_diverging {
            true => [-round_up(most), round_up(most)],
            false if power < 1.0 => [0.0, round_up(most)],
            false => [
                (least / step).floor() * step,
                ((most / step).ceil()).max((least / step).floor() + 1.0) * step,
            ],
        };
        Self { ends, is_diverging, power }
    }

    /// From 0 at the lower end to 1 at the upper.
    pub(crate) fn position(&self, value: f64) -> f64 {
        let [low, high] = self.ends;
        match value.clamp(low, high) {
            value if self.is_diverging => 0.5 + 0.5 * (value / high).abs().powf(self.power).copysign(value),
            value => ((value - low) / (high - low)).powf(self.power),
        }
    }

    fn value(&self, position: f64) -> f64 {
        let ([low, high], signed) = (self.ends, 2.0 * position - 1.0);
        match self.is_diverging {
            true => high * signed.abs().powf(self.power.recip()).copysign(signed),
            false => low + (high - low) * position.powf(self.power.recip()),
        }
    }

    /// The colour at a position, with its opacity. There is none for NaN.
    pub(crate) fn colour(&self, position: f64) -> [u8; 4] {
        let colours: &[[u8; 3]] = if self.is_diverging { &DIVERGING } else { &SEQUENTIAL };
        let place = position * (colours.len() - 1) as f64;
        let first = (place as usize).min(colours.len() - 2);
        let [r, g, b] = [0, 1, 2].map(|part| {
            let [from, to] = [first, first + 1].map(|index| f64::from(colours[index][part]));
            (from + (to - from) * (place - first as f64)).round() as u8
        });
        if position.is_nan() { [0; 4] } else { [r, g, b, 255] }
    }

    /// The values to mark on a colour bar.
    pub(crate) fn ticks(&self) -> Vec<f64> {
        let [low, high] = self.ends;
        let parts = if self.power < 1.0 { &[0.0, 0.05, 0.2, 0.5, 1.0][..] } else { &[0.0, 0.5, 1.0] };
        match self.is_diverging {
            true => parts[1..]
                .iter()
                .rev()
                .map(|part| low * part)
                .chain(parts.iter().map(|part| high * part))
                .collect(),
            false => parts.iter().map(|part| low + (high - low) * part).collect(),
        }
    }

    /// The same scale as a QGIS style, for a map in `units`.
    pub fn to_qgis(&self, units: &str) -> String {
        let stop = |step: u8| {
            let (value, [r, g, b, _]) =
                (self.value(f64::from(step) / 16.0), self.colour(f64::from(step) / 16.0));
            let label = format!("{} {}", label(value), if units == "1" { "" } else { units });
            format!(
                "          <item value=\"{value}\" color=\"#{r:02x}{g:02x}{b:02x}\" alpha=\"255\" label=\"{label}\"/>\n"
            )
        };
        let ([low, high], stops) = (self.ends, (0..=16).map(stop).collect::<String>());
        format!(
            r#"<!DOCTYPE qgis>
<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" classificationMin="{low}" classificationMax="{high}">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" classificationMode="1" clip="0" minimumValue="{low}" maximumValue="{high}">
{stops}        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
"#
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zero_is_white_however_lopsided_the_values() {
        let scale = Scale::of((0..1000).map(|step| -(f64::from(step) / 1000.0).powi(8) * 3.0), true);
        assert_eq!((scale.ends, scale.colour(scale.position(0.0))), ([-5.0, 5.0], [247, 247, 247, 255]));
        assert_eq!([-99.0, 1.25].map(|value| scale.position(value)), [0.0, 0.75]);
        for values in [vec![], vec![0.0], vec![917.0; 3], vec![f64::NAN, -3.0]] {
            let scale = Scale::of(values.into_iter(), false);
            assert!(scale.ends[0] < scale.ends[1] && scale.colour(scale.position(f64::NAN)) == [0; 4]);
        }
    }
}
