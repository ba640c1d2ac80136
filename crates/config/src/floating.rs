//! Floating ice is a second run of the same recipe, on the other side of the grounding line.

use crate::keys::Config;
use icemass_core::Switch;
use icemass_firn::Model;

impl Config {
    /// The config of its floating ice, if it has any. The sea carries that, so the bedrock's motion does not.
    pub fn of_floating(&self) -> Option<Self> {
        self.inputs.floating.as_ref().filter(|_| self.has_heights())?;
        let mut afloat = self.clone();
        let Self { grid, inputs, stages, .. } = &mut afloat;
        grid.is_afloat = true;
        stages.gia = Switch::Off;
        stages.elastic = Switch::Off;
        // Floating ice has no gravity of its own, and no grounding line to cross.
        (stages.gravity, stages.input_output, stages.joint) = Default::default();
        (inputs.gravity, inputs.discharge, inputs.surface_balance) = Default::default();
        if self.has_other_technique() && stages.record.on().is_none() {
            stages.series = Switch::Off;
        }
        (inputs.gia, inputs.gnss, inputs.published) = Default::default();
        (inputs.love_numbers, inputs.ocean, inputs.outside_load) = Default::default();
        if let Switch::On(mass) = &mut stages.mass {
            *mass = mass.afloat(!inputs.altimetry.is_empty());
        }
        // Hydrostatic balance needs all the air, which the other models do not give.
        if let Switch::On(firn) = &mut stages.firn {
            firn.model = Model::Transient;
        }
        if let Switch::On(report) = &mut stages.report {
            report.title.iter_mut().for_each(|title| title.push_str(", floating ice"));
        }
        Some(afloat)
    }

    /// Whether it is such a config.
    pub fn is_afloat(&self) -> bool {
        self.grid.is_afloat
    }
}
