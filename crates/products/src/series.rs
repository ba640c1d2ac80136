//! The files of the `series` stage.

use crate::origin::Origin;
use icemass_core::Result;
use icemass_core::time::Calendar;
use icemass_geoio::write::{Dataset, Staging};
use icemass_mass::{Epoch, Estimate, Series, Totals};
use icemass_report::{Imbie, Table, series_table};
use icemass_stages::{Findings, Run};
use ndarray::Array2;

type Amount = fn(&Epoch) -> Estimate;

/// Each basin's, each region's under IMBIE's name, and then the total's, if the stage ran.
pub fn of(findings: &Findings, totals: Option<&Totals<'_>>) -> Vec<Series> {
    let (Some(settings), Some(totals)) = (&findings.series, totals) else { return Vec::new() };
    let mut regions = Vec::new();
    for (mut region, short) in totals.regions() {
        region.name = short.to_owned();
        regions.push(region);
    }
    if let Some(recorded) = findings.recorded() {
        let course = recorded.course(totals.balance(), &findings.firn);
        return totals.series_of_record_with(&regions, &course, &|cell| recorded.record.history(cell));
    }
    let rates = findings.main().and_then(|main| main.rates.as_ref());
    rates.map_or(Vec::new(), |rates| totals.series_with(&regions, rates, &findings.firn.swings, settings))
}

/// Each year's balance of some series, if they hold a whole year; within `period_s` if that is given.
pub fn annual_table(findings: &Findings, all: &[Series], period_s: Option<[f64; 2]>) -> Option<Table> {
    let recorded = findings.recorded();
    let mut span_yr = [f64::MIN, f64::MAX];
    // A record's outer epochs lie beyond its data.
    for span_s in recorded.map(|recorded| recorded.span_s).into_iter().chain(period_s) {
        let [start_yr, end_yr] = span_s.map(|time_s| Calendar::month_at(time_s) / 12.0);
        span_yr = [span_yr[0].max(start_yr), span_yr[1].min(end_yr)];
    }
    let mut rows = Vec::new();
    for series in all {
        for mut year in series.years(span_yr) {
            let span_s = [year.year, year.year + 1].map(|year| Calendar::instant_s(12.0 * f64::from(year)));
            year.is_measured &= recorded.is_none_or(|recorded| recorded.record.resolves(span_s));
            rows.push((series.name.as_str(), year));
        }
    }
    (!rows.is_empty()).then(|| icemass_report::annual_table(&rows))
}

/// Writes all but the table, which it returns.
pub(crate) fn write(
    origin: &Origin<'_>,
    Run { region, findings }: &Run,
    all: &[Series],
    staging: &Staging,
    warnings: &mut Vec<String>,
) -> Result<Option<Table>> {
    let Some((settings, total)) = findings.series.as_ref().zip(all.last()) else { return Ok(None) };
    let mut times_yr: Vec<f64> =
        all.iter().flat_map(|series| &series.epochs).map(|epoch| epoch.time_yr).collect();
    times_yr.sort_by(f64::total_cmp);
    times_yr.dedup();
    let mut dataset = Dataset::of_basins(&all.iter().map(|series| series.name.clone()).collect::<Vec<_>>());
    dataset.add_time(&times_yr.iter().map(|&time_yr| [time_yr; 2]).collect::<Vec<_>>());
    let amounts: [([&str; 3], Amount); 3] = [
        (["height", "mean change of surface height", "m"], |epoch| epoch.height_m),
        (["volume", "change of volume", "km3"], |epoch| epoch.volume_km3),
        (["mass", "change of mass", "Gt"], |epoch| epoch.mass_gt),
    ];
    let is_of_mass =
        findings.main().and_then(|main| main.balance.as_ref()).is_some_and(|balance| balance.is_of_mass);
    for ([name, long_name, units], amount) in
        amounts.into_iter().filter(|([name, ..], _)| !is_of_mass || *name == "mass")
    {
        let values = |part: fn(Estimate) -> Option<f64>| {
            let mut values = Array2::from_elem((all.len(), times_yr.len()), f32::NAN);
            for (basin, series) in all.iter().enumerate() {
                for epoch in &series.epochs {
                    let time = times_yr.partition_point(|&time_yr| time_yr < epoch.time_yr);
                    values[[basin, time]] = part(amount(epoch)).unwrap_or(f64::NAN) as f32;
                }
            }
            values.into_iter().collect()
        };
        dataset.add([name, long_name, units], &["basin", "time"], values(|estimate| estimate.value));
        dataset.add(
            [&format!("{name}_sigma"), &format!("standard deviation of {name}"), units],
            &["basin", "time"],
            values(|estimate| estimate.sigma),
        );
    }
    if !times_yr.is_empty() {
        dataset.write(&staging.path("grids/series.nc")?, &origin.tags(findings, "series by basin"))?;
    }

    let left_out: usize = all.iter().map(|series| series.left_out).sum();
    warnings.extend((left_out > 0).then(|| {
        format!("{left_out} epochs of the basins' series have less than `min_coverage`, and are left out")
    }));
    let is_unmeasured = |series: &&Series| {
        !series.epochs.is_empty() && series.epochs.iter().all(|epoch| epoch.coverage == 0.0)
    };
    let unmeasured: Vec<&String> = all.iter().filter(is_unmeasured).map(|series| &series.name).collect();
    if findings.recorded().is_some() && !unmeasured.is_empty() {
        warnings.push(format!(
            "these basins have no observations, so their figures are interpolated from outside them: {}",
            icemass_core::a_few(unmeasured)
        ));
    }
    if total.epochs.iter().any(|epoch| epoch.mass_gt.value.is_some()) {
        if findings.firn.swings.columns_m.iter().all(Vec::is_empty) && !is_of_mass {
            warnings.push("without a transient firn model, the mass series takes the seasons and all other departures from the trend for ice".to_owned());
        }
        if region.is_afloat {
            return Ok(Some(series_table(all)));
        }
        let (surname, months) = (&settings.imbie_surname, settings.rate_window_months);
        let mut imbie = Imbie::in_hemisphere(all, surname, months, findings.caveat(), region.is_southern()?);
        staging.text("imbie/dm.csv", &imbie.dm_csv)?;
        staging.text("imbie/dmdt.csv", &imbie.dmdt_csv)?;
        warnings.append(&mut imbie.warnings);
    }
    Ok(Some(series_table(all)))
}
