//! The variables of the grids and maps.

use icemass_core::Budget;
use icemass_core::Modes;
use icemass_core::units::ICE_DENSITY_KG_M3;
use icemass_firn::variability::{false_trend, years_to_detect};
use icemass_geoio::write::Layer;
use icemass_mass::{Balance, Cell, ErrorModel, MassSettings};
use icemass_mass::{PublishedErrors, Shared};
use icemass_report::figures::Scale;
use icemass_stages::Findings;
use icemass_stages::Solution;

const RATE: &str = "m yr-1";
const MASS_RATE: &str = "kg m-2 yr-1";
const DENSITY: &str = "kg m-3";

type Value<'a> = &'a dyn Fn(&Cell) -> f64;

/// All that the run has reached.
pub fn all(findings: &Findings) -> Vec<Layer> {
    let Some(Solution { balance, .. }) = findings.solutions.first() else { return Vec::new() };
    let mut layers = of_balance(balance);
    for Solution { name, balance, .. } in findings.solutions.iter().filter(|_| findings.fits.len() > 1) {
        let long_name = format!("rate of surface height change by {name}");
        layers.push(Layer::new(
            &format!("dhdt_{name}"),
            &long_name,
            RATE,
            balance.field(|cell| cell.dhdt_m_per_yr),
        ));
    }
    layers.extend(of_weather(balance));
    layers.extend(crate::amplitudes::layers(&findings.amplitudes, balance));
    layers
}

/// The layers of one balance's cells.
pub fn of_balance(balance: &Balance) -> Vec<Layer> {
    of_cells(balance, |value| balance.field(value))
}

/// The layers that follow from each cell alone. `values` makes one from its function of a cell.
pub(crate) fn of_cells(balance: &Balance, values: impl Fn(Value<'_>) -> Vec<f64>) -> Vec<Layer> {
    let of_mass = |value: fn(&MassSettings, &Cell) -> f64| {
        move |cell: &Cell| balance.mass.as_ref().map_or(f64::NAN, |mass| value(mass, cell))
    };
    let dmdt = of_mass(MassSettings::dmdt_kg_m2_per_yr);
    let corrected = of_mass(MassSettings::corrected_m_per_yr);
    let errors = ErrorModel::new(balance);
    let published = PublishedErrors::new(balance);
    let sigma = |errors: Budget| errors.sigma().unwrap_or(f64::NAN);
    let is_partial = balance.cells.iter().any(|cell| cell.observed < 1.0);
    let has_gaps = balance.cells.iter().any(|cell| cell.support.is_filled);
    let is_corrected = balance.cells.iter().any(|cell| (corrected(cell) - cell.dhdt_m_per_yr).abs() > 0.0);
    let when = |is_wanted: bool, value: f64| if is_wanted { value } else { f64::NAN };

    let always: [(&str, &str, &str, Value<'_>); 2] = [
        ("dhdt", "rate of surface height change", RATE, &|cell| cell.dhdt_m_per_yr),
        ("dhdt_sigma", "standard deviation of dhdt", RATE, &|cell| sigma(errors.of_dhdt_m_per_yr(cell))),
    ];
    let with_mass: [(&str, &str, &str, Value<'_>); 3] = [
        ("dmdt", "rate of mass change per area of ice", MASS_RATE, &dmdt),
        ("dmdt_sigma", "standard deviation of dmdt", MASS_RATE, &|cell| {
            sigma(errors.of_dmdt_kg_m2_per_yr(cell))
        }),
        (
            "density",
            "density of the corrected change of height",
            DENSITY,
            &of_mass(MassSettings::cell_density_kg_m3),
        ),
    ];
    let if_known: [(&str, &str, &str, Value<'_>); 22] = [
        ("joint_dmdt", "part of dmdt that the other techniques add", MASS_RATE, &|cell| {
            cell.joint_kg_m2_per_yr
        }),
        ("dhdt_sigma_as_published", "standard deviation of dhdt by the paper's rule", RATE, &|cell| {
            when(!balance.rate.is_of_mass, published.sigmas(cell)[0])
        }),
        ("dmdt_sigma_as_published", "standard deviation of dmdt by the paper's rule", MASS_RATE, &|cell| {
            published.sigmas(cell)[1]
        }),
        ("bias", "trend of the campaign bias that was taken out", RATE, &|cell| cell.bias_m_per_yr),
        ("firn", "rate of height change that is air in the firn", RATE, &|cell| cell.firn.air_m_per_yr),
        ("firn_sigma", "error of the line fitted to the firn's air", RATE, &|cell| {
            cell.firn.air_sigma_m_per_yr
        }),
        ("surface_density", "density of the top annual layer, with its ice lenses", DENSITY, &|cell| {
            cell.firn.surface_density_kg_m3
        }),
        ("accumulation_dhdt", "rate of height change driven by accumulation", RATE, &|cell| {
            cell.firn.accumulation_m_per_yr
        }),
        ("accumulation_dmdt", "rate of mass change driven by accumulation", MASS_RATE, &|cell| {
            cell.firn.accumulation_kg_m2_per_yr
        }),
        ("accumulation_density", "density of the change driven by accumulation", DENSITY, &|cell| {
            cell.firn.accumulation_density_kg_m3()
        }),
        ("ablation_dynamics_dmdt", "rate of mass change driven by ablation and flow", MASS_RATE, &|cell| {
            dmdt(cell) - cell.firn.accumulation_kg_m2_per_yr
        }),
        ("snowfall", "mean snowfall of the climate", MASS_RATE, &|cell| cell.firn.snowfall_kg_m2_per_yr),
        ("temperature", "mean temperature of the climate", "K", &|cell| cell.firn.temperature_k),
        ("gia", "bedrock uplift from glacial isostatic adjustment", RATE, &|cell| cell.gia_m_per_yr),
        ("gia_sigma", "error of gia, from its models' spread and any stations", RATE, &|cell| {
            cell.gia_sigma_m_per_yr
        }),
        ("elastic", "elastic uplift of the bedrock", RATE, &|cell| cell.elastic_m_per_yr),
        ("corrected_dhdt", "rate of height change after all corrections", RATE, &|cell| {
            when(is_corrected, corrected(cell))
        }),
        ("above_ela", "1 above the equilibrium line and 0 below", "1", &|cell| {
            cell.is_above_line.map_or(f64::NAN, f64::from)
        }),
        ("observed_fraction", "part of the ice that has a rate", "1", &|cell| {
            when(is_partial, cell.observed.max(0.0))
        }),
        ("filled", "1 where the ice is not observed, and the rate is filled in", "1", &|cell| {
            when(has_gaps, cell.support.is_filled.into())
        }),
        ("narrowing", "part of the variance of dhdt that the heights take away", "1", &|cell| {
            cell.support.narrowing.into()
        }),
        ("elevation", "surface height, from the DEM", "m", &|cell| cell.elevation_m),
    ];
    let known =
        if_known.into_iter().filter(|(.., value)| balance.cells.iter().any(|cell| !value(cell).is_nan()));
    let chosen =
        always.into_iter().chain(with_mass.into_iter().filter(|_| balance.mass.is_some())).chain(known);
    let chosen = chosen
        .filter(|(name, ..)| !(balance.rate.is_of_mass && ["dhdt", "dhdt_sigma", "density"].contains(name)));
    chosen.map(|(name, long_name, units, value)| Layer::new(name, long_name, units, values(value))).collect()
}

/// The sigmas of the difference between two runs, on the grid of the first.
pub fn sigmas_of_difference([a, b]: [&Balance; 2], shared: Shared) -> Vec<Layer> {
    let models = [a, b].map(ErrorModel::new);
    let layer = |name, units, errors: fn(&ErrorModel<'_>, &Cell) -> Budget| {
        let sigma = |cell: &Cell| {
            let other = &b.cells[b.position(b.grid.cell_at(a.grid.centre_m(cell.index))?)?];
            Some(shared.sigma_of_difference([&errors(&models[0], cell), &errors(&models[1], other)]))
        };
        Layer::new(
            name,
            "standard deviation of the difference",
            units,
            a.field(|cell| sigma(cell).unwrap_or(f64::NAN)),
        )
    };
    vec![
        layer("dhdt_sigma", RATE, |model, cell| model.of_dhdt_m_per_yr(cell)),
        layer("dmdt_sigma", MASS_RATE, |model, cell| model.of_dmdt_kg_m2_per_yr(cell)),
    ]
}

/// The firn's spread, and the false trends of Rémy and Parrenin (2004).
fn of_weather(balance: &Balance) -> Vec<Layer> {
    let layer = |name, long_name, units, modes: &Modes, value: &dyn Fn(f64) -> f64| {
        let sigma = |cell: &Cell| modes.sigma([(balance.position(cell.index)?, 1.0)]);
        (!modes.columns.is_empty()).then(|| {
            Layer::new(name, long_name, units, balance.field(|cell| sigma(cell).map_or(f64::NAN, value)))
        })
    };
    let spread = layer(
        "firn_spread",
        "spread of firn between laws, meltwater schemes and reference years",
        RATE,
        &balance.firn.errors.model,
        &|sigma| sigma,
    );
    let weather = balance.firn.weather.iter().flat_map(|weather| {
        let years = |sigma: f64| {
            years_to_detect(weather.detect_m_per_yr * ICE_DENSITY_KG_M3 / sigma).map_or(f64::NAN, f64::from)
        };
        [
            layer(
                "weather_dhdt",
                "standard deviation of the false dhdt from random snowfall",
                RATE,
                &weather.height_m_per_yr,
                &|sigma| sigma,
            ),
            layer(
                "weather_dmdt",
                "standard deviation of the false trend of mass from random snowfall",
                MASS_RATE,
                &weather.snowfall_kg_m2,
                &|sigma| sigma * false_trend(weather.years),
            ),
            layer(
                "years_to_detect",
                "annual values needed to tell the given trend from random snowfall",
                "1",
                &weather.snowfall_kg_m2,
                &years,
            ),
        ]
    });
    let of_climate = |cell: &Cell| balance.firn.errors.of_climate_m_per_yr(balance.position(cell.index)?);
    let climate = balance.cells.first().and_then(of_climate).map(|_| {
        let values = balance.field(|cell| of_climate(cell).unwrap_or(f64::NAN));
        Layer::new("firn_climate_sigma", "error of firn from that of its climate", RATE, values)
    });
    [spread, climate].into_iter().chain(weather).flatten().collect()
}

/// Whether a layer is a rate that may have either sign.
pub(crate) fn has_sign(layer: &Layer) -> bool {
    let is_size = ["_sigma", "_spread", "weather_", "snowfall"].iter().any(|part| layer.name.contains(part));
    [RATE, MASS_RATE].contains(&layer.units) && !is_size
}

/// The colours of a layer.
pub fn scale(layer: &Layer) -> Scale {
    Scale::of(layer.values.iter().copied(), has_sign(layer))
}
