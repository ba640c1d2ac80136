//! The chain's three ways to its rates: from shots by each method, through a record, or as they were given.

use crate::context::Context;
use crate::findings::{Findings, Solution};
use crate::grid::Gridded;
use crate::inputs::Inputs;
use crate::parts::windows::Recording;
use crate::record::{Recorded, given};
use crate::region::Region;
use crate::tiles::Fitted;
use crate::{coverage, dhdt, ingest, parts};
use icemass_config::Stage;
use icemass_core::{Error, Rates, Result, Switch};
use icemass_dhdt::DhdtSettings;
use icemass_firn::Epochs;
use icemass_mass::Resampled;
use icemass_record::RecordSettings;
use icemass_store::{Kept, Key, Log, Store};
use std::collections::BTreeSet;

/// What the stages up to `dhdt` or `record` hand on.
pub(super) struct Start {
    pub(super) findings: Findings,
    /// The main method's first.
    pub(super) branches: Vec<Branch>,
    /// The times that the rates stand for, if they are known.
    pub(super) epochs: Option<Kept<Epochs>>,
    /// The trend that the `bias` stage took out.
    pub(super) bias_m_per_yr: Option<f64>,
}

/// One set of rates on its way to a solution.
#[derive(Default)]
pub(super) struct Branch {
    pub(super) rates: Option<Kept<Rates>>,
    pub(super) rate_grid: Option<Kept<Gridded>>,
    /// A record's draws of those rates.
    pub(super) drawn: Vec<Resampled>,
    pub(super) solution: Solution,
}

impl Branch {
    /// That of a record's rates over its whole period.
    fn of_record(recorded: Kept<Recorded>, region: &Region) -> Result<Self> {
        let (grid, drawn) = recorded.rates(region, &recorded.weights(recorded.span_s)?);
        let rate_grid = Some(Kept::new(recorded.key().part("rates"), grid));
        let solution = Solution { record: Some(recorded.into_value()), ..Solution::default() };
        Ok(Self { rates: None, rate_grid, drawn, solution })
    }

    pub(super) fn into_solution(self) -> Solution {
        Solution { rates: self.rates.map(Kept::into_value), ..self.solution }
    }
}

pub(super) struct Starting<'a> {
    pub(super) context: &'a Context<'a>,
    pub(super) store: &'a Store,
    pub(super) inputs: &'a Inputs,
}

impl Starting<'_> {
    pub(super) fn run(
        &self,
        rates: Option<Kept<Rates>>,
        rate_grid: Option<Kept<Gridded>>,
        log: &mut Log<'_>,
    ) -> Result<Start> {
        if self.context.config.inputs.altimetry.is_empty() {
            self.adopt(rates, rate_grid, log)
        } else if let Some(settings) = self.context.record() {
            self.record(settings, log)
        } else {
            self.fit(log)
        }
    }

    /// `ingest`, `bias` and `dhdt`.
    fn fit(&self, log: &mut Log<'_>) -> Result<Start> {
        let Self { context, store, inputs } = *self;
        let warned = log.warnings.len();
        let (fitted, epochs) =
            parts::fit(context, store, &inputs.region, inputs.dem.as_ref(), &|_| true, log)?;
        let (key, mut fitted) = (fitted.key().clone(), fitted.into_value());
        let settings = context.config.stages.dhdt.on().cloned().unwrap_or_default();
        if dhdt::misses_the_period(&fitted, &settings) {
            log.warnings.truncate(warned);
            return self.join_missions(&settings, log);
        }
        let (findings, bias_m_per_yr) = self.account_for(&fitted, log)?;
        let mut branches = Vec::new();
        for fit in std::mem::take(&mut fitted.fits) {
            let (method, is_main) = (fit.0, branches.is_empty());
            let (rates, tally) =
                dhdt::accept(fit, is_main, &settings, &fitted, &inputs.region, &mut log.warnings)?.unzip();
            branches.push(Branch {
                rates: rates.map(|rates| Kept::new(key.part(method.name()), rates)),
                solution: Solution { method: Some(method), tally, ..Solution::default() },
                ..Branch::default()
            });
        }
        Ok(Start { findings, branches, epochs: Some(epochs), bias_m_per_yr })
    }

    /// Fits again by the method that ties the missions, where that of the `settings` has not.
    fn join_missions(&self, settings: &DhdtSettings, log: &mut Log<'_>) -> Result<Start> {
        let joining = settings.joining_missions().ok_or_else(|| {
        Error::input(
            "the missions' tracks do not cross, so no place spans the period and the change in the gap between them is not measured",
            "Give each mission its own `period`, or add tracks that cross",
        )
    })?;
        log.warnings.push(format!(
        "{} does not span the gap between the missions, so the rates are those of `combined`, which ties them where their tracks cross",
        settings.methods()[0].name()
    ));
        let mut config = self.context.config.clone();
        config.stages.dhdt = Switch::On(joining);
        Starting {
            context: &Context { config: &config, ..*self.context },
            store: self.store,
            inputs: self.inputs,
        }
        .fit(log)
    }

    /// `ingest`, `bias` and `record`.
    fn record(&self, settings: &RecordSettings, log: &mut Log<'_>) -> Result<Start> {
        let Self { context, store, inputs } = *self;
        let Recording { fitted, recorded, firn_epochs } = parts::windows::fit(
            context,
            store,
            settings,
            &inputs.region,
            inputs.dem.as_ref(),
            &|_| true,
            log,
        )?;
        let (findings, bias_m_per_yr) = self.account_for(&fitted, log)?;
        recorded.accept(&fitted.census, &mut log.warnings)?;
        let branches = vec![Branch::of_record(recorded, &inputs.region)?];
        Ok(Start { findings, branches, epochs: Some(firn_epochs), bias_m_per_yr })
    }

    /// What became of the shots, and the trend of their bias.
    fn account_for(&self, fitted: &Fitted, log: &mut Log<'_>) -> Result<(Findings, Option<f64>)> {
        ingest::warn_of_drops(&fitted.culling, &mut log.warnings);
        let mut bias_m_per_yr = None;
        if let Some(settings) = self.context.due(Stage::Bias, &self.context.config.stages.bias) {
            let (trend_m_per_yr, warnings) =
                settings.bias()?.trend_m_per_yr(&fitted.census, &fitted.releases);
            bias_m_per_yr = Some(trend_m_per_yr);
            log.warnings.extend(warnings);
        }
        let findings = Findings {
            is_simulated: fitted.is_simulated,
            files_skipped: fitted.files_skipped,
            culling: Some(fitted.culling.clone()),
            ..Findings::default()
        };
        Ok((findings, bias_m_per_yr))
    }

    /// `bias`, for rates that were given at points or as a grid.
    fn adopt(
        &self,
        mut rates: Option<Kept<Rates>>,
        rate_grid: Option<Kept<Gridded>>,
        log: &mut Log<'_>,
    ) -> Result<Start> {
        let (context, mut bias_m_per_yr) = (self.context, None);
        let mut rate_grid = rate_grid.filter(|_| Stage::Grid <= context.until);
        if let Some(settings) = context.due(Stage::Bias, &context.config.stages.bias) {
            let bias = settings.bias()?;
            let trend_m_per_yr = bias.of_rates_m_per_yr()?;
            rates = rates.map(|rates| rates.changed("bias", trend_m_per_yr, crate::given_rates::subtract));
            rate_grid = rate_grid.map(|grid| grid.changed("bias", trend_m_per_yr, Gridded::subtract));
            bias_m_per_yr = Some(trend_m_per_yr);
            log.warnings.extend(bias.release_warning(&BTreeSet::new()));
        }
        if let Some(rates) = &rates
            && context.due(Stage::Bootstrap, &context.config.stages.bootstrap).is_some()
        {
            crate::given_rates::warn_of_trackless(rates, &mut log.warnings);
        }
        let (mut findings, mut branch) =
            (Findings::default(), Branch { rates, rate_grid, ..Branch::default() });
        if let Some(settings) = context.record()
            && let Some(map) = &self.inputs.map
            && let Some(stack) = map.stack()
        {
            let region = &self.inputs.region;
            let recorded = given::of_stack(stack, region, settings, bias_m_per_yr.unwrap_or(0.0))?;
            let span_s = recorded.span_s;
            let key = Key::new("record", &(settings, map, region, bias_m_per_yr));
            let observed = branch.rate_grid.and_then(|grid| grid.into_value().observed_fraction);
            branch = Branch::of_record(Kept::new(key, recorded), region)?;
            branch.rate_grid = branch
                .rate_grid
                .map(|grid| grid.changed("record", observed, |grid, own| grid.observed_fraction = own));
            log.warnings.extend(coverage::shortfall(context.config.period()?, span_s));
        } else {
            findings.is_from_map = branch.rate_grid.is_some();
        }
        Ok(Start {
            findings,
            branches: vec![branch],
            epochs: parts::given_epochs(context, self.inputs)?,
            bias_m_per_yr,
        })
    }
}
