//! Which of altimetry, gravimetry and input–output a config asks for, and whether it has what each needs.

use crate::keys::{Config, Stages};
use icemass_core::{Error, Result, Switch};

impl Config {
    /// Whether it has heights, or rates of height, to start from.
    pub fn has_heights(&self) -> bool {
        !self.inputs.altimetry.is_empty() || self.inputs.rates.is_some() || self.inputs.rate_grid.is_some()
    }

    /// Whether it weighs the ice by gravity, or by input and output.
    pub fn has_other_technique(&self) -> bool {
        self.stages.gravity.on().is_some() || self.stages.input_output.on().is_some()
    }

    /// One file serves every technique, so a recipe that makes no map of the heights leaves them unread.
    pub(super) fn choose_techniques(&mut self) {
        let stages = &self.stages;
        let maps_heights =
            stages.grid.on().is_some() || stages.record.on().is_some() || stages.joint.on().is_some();
        if !self.has_other_technique() || (maps_heights && self.has_heights()) {
            return;
        }
        let inputs = &mut self.inputs;
        let taken = [
            ("altimetry", !std::mem::take(&mut inputs.altimetry).is_empty()),
            ("rates", inputs.rates.take().is_some()),
            ("rate_grid", inputs.rate_grid.take().is_some()),
        ];
        self.set_aside = taken.into_iter().filter(|(_, was_given)| *was_given).map(|(key, _)| key).collect();
        let Stages { gia, mass, gravity, input_output, joint, series, report, .. } =
            std::mem::take(&mut self.stages);
        let gia = if gravity.on().is_some() { gia } else { Switch::Off };
        self.stages = Stages { gia, mass, gravity, input_output, joint, series, report, ..Stages::default() };
    }

    pub(super) fn validate_techniques(&self) -> Result<()> {
        let Self { inputs, stages, .. } = self;
        let [has_gravity, has_fluxes, is_joint] =
            [stages.gravity.on().is_some(), stages.input_output.on().is_some(), stages.joint.on().is_some()];
        let faults = [
            (
                has_gravity && inputs.gravity.is_none(),
                "the `gravity` stage has no fields",
                "Add `inputs.gravity: {fields: ..., geocentre: ..., low_degrees: ...}`",
            ),
            (
                has_gravity && (stages.gia.on().is_none() || inputs.gia.is_empty()),
                "the `gravity` stage needs the `gia` stage and a model, since gravity cannot tell rising rock from ice",
                "Add `inputs.gia: [{path: ..., kind: stokes}]`, and leave that stage on",
            ),
            (
                has_fluxes && inputs.discharge.is_none(),
                "the `input_output` stage has no discharge",
                "Add `inputs.discharge`",
            ),
            (
                has_fluxes && inputs.surface_balance.is_none() && inputs.climate.is_none(),
                "the `input_output` stage has no surface balance",
                "Add `inputs.surface_balance` or `inputs.climate`",
            ),
            (
                is_joint && !(has_gravity && self.has_heights()),
                "the `joint` stage needs heights and gravity",
                "Give one of `inputs.altimetry`, `inputs.rates` and `inputs.rate_grid`, and leave the `gravity` stage on",
            ),
            (
                self.has_other_technique() && self.has_heights() && stages.mass.on().is_none(),
                "heights can be set beside another technique only as mass",
                "Leave the `mass` stage on",
            ),
            (
                self.has_other_technique()
                    && inputs.altimetry.is_empty()
                    && self.has_heights()
                    && stages.record.on().is_none()
                    && self.span_yr()?.is_none(),
                "another technique needs the years that the given rates stand for",
                "Give `period` a `start` and an `end`",
            ),
        ];
        match faults.into_iter().find(|(is_fault, ..)| *is_fault) {
            Some((_, cause, fix)) => Err(Error::input(cause, fix)),
            None => Ok(()),
        }
    }
}
