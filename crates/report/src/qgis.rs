//! Colour scales as QGIS's styles.

use crate::figures::Scale;

const STEPS: u8 = 16;

impl Scale {
    /// For a map in `units`.
    pub fn to_qgis(&self, units: &str) -> String {
        let stop = |step: u8| {
            let position = f64::from(step) / f64::from(STEPS);
            let value = self.value(position);
            let [r, g, b] = self.colour(position);
            let label = format!("{} {}", short(value), if units == "1" { "" } else { units });
            format!(
                "          <item value=\"{value}\" color=\"#{r:02x}{g:02x}{b:02x}\" alpha=\"255\" label=\"{label}\"/>\n"
            )
        };
        let [low, high] = self.ends;
        let stops = (0..=STEPS).map(stop).collect::<String>();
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

    /// For points or polygons, in classes of a `field` in `units`. The outer classes are open.
    pub fn to_qgis_classes(&self, field: &str, units: &str, are_points: bool) -> String {
        let (kind, class, outline) =
            if are_points { ("marker", "SimpleMarker", "no") } else { ("fill", "SimpleFill", "solid") };
        let mut ranges = String::new();
        let mut symbols = String::new();
        let classes = STEPS / 2;
        for index in 0..classes {
            let position = |edge: f64| (f64::from(index) + edge) / f64::from(classes);
            let [from, to] = [0.0, 1.0].map(|edge| self.value(position(edge)));
            let [r, g, b] = self.colour(position(0.5));
            let (lower, upper, label) = match index {
                0 => (-1e12, to, format!("under {}", short(to))),
                _ if index + 1 == classes => (from, 1e12, format!("over {}", short(from))),
                _ => (from, to, format!("{} to {}", short(from), short(to))),
            };
            ranges += &format!(
                r#"<range symbol="{index}" lower="{lower}" upper="{upper}" label="{label} {units}" render="true"/>"#
            );
            let options =
                [("color", &*format!("{r},{g},{b},255")), ("outline_style", outline), ("size", "1.2")]
                    .map(|(name, value)| format!(r#"<Option name="{name}" type="QString" value="{value}"/>"#))
                    .concat();
            symbols += &format!(
                r#"<symbol name="{index}" type="{kind}" alpha="1"><layer class="{class}" enabled="1"><Option type="Map">{options}</Option></layer></symbol>"#
            );
        }
        format!(
            r#"<!DOCTYPE qgis><qgis version="3.22" styleCategories="Symbology"><renderer-v2 type="graduatedSymbol" attr="{field}"><ranges>{ranges}</ranges><symbols>{symbols}</symbols></renderer-v2></qgis>"#
        )
    }
}

/// To four digits.
fn short(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value) + 0.0
}
