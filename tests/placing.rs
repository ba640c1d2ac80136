//! Seeded properties: permuting, flipping or splitting a file changes nothing that is read from it.

use crate::support::Scratch;
use crate::support::netcdf_file::{Variable, column, variable, write};
use icemass_climate::{Climate, Ice, Needs};
use icemass_core::time::Calendar;
use icemass_geoio::{Crs, FieldSource, Quantity, Raster};
use ndarray::{Array, Array2, Array3, Axis, Slice};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const COLUMNS: usize = 5;
const ROWS: usize = 4;
const MONTHS: usize = 6;

/// How a file tells where its values are.
#[derive(Debug, Clone, Copy)]
enum Placing {
    Metres,
    Kilometres,
    MetresCalledKilometres,
    /// x and y at every point.
    PlaneMaps,
    /// Only longitudes and latitudes at every point.
    AngleMaps,
    /// Axes of longitude, which cross 180°, from this longitude on.
    AngleAxes(f64),
}

#[derive(Debug, Clone)]
struct Layout {
    placing: Placing,
    /// Of time, rows, columns and a spare dimension.
    order: Vec<usize>,
    flips: [bool; 3],
    /// Which dimension is cut in two, and where.
    cut: Option<(usize, usize)>,
    is_in_group: bool,
}

fn layouts() -> impl Strategy<Value = Layout> {
    let placings = vec![
        Placing::Metres,
        Placing::Kilometres,
        Placing::MetresCalledKilometres,
        Placing::PlaneMaps,
        Placing::AngleMaps,
        Placing::AngleAxes(-180.0),
        Placing::AngleAxes(0.0),
    ];
    let order = Just(vec![0, 1, 2, 3]).prop_shuffle();
    (
        prop::sample::select(placings),
        order,
        any::<[bool; 3]>(),
        prop::option::of((0..3_usize, 2..3_usize)),
        prop::bool::weighted(0.2),
    )
        .prop_map(|(placing, order, flips, cut, is_in_group)| Layout {
            placing,
            order,
            flips,
            cut,
            is_in_group,
        })
}

impl Layout {
    fn crs(&self) -> Crs {
        if let Placing::AngleAxes(_) = self.placing {
            Crs::lon_lat()
        } else {
            Crs::parse("EPSG:3031").unwrap()
        }
    }

    /// In its CRS. Both grids straddle 180°.
    fn centre(&self, row: usize, column: usize) -> [f64; 2] {
        match self.placing {
            Placing::AngleAxes(_) => [178.5 + column as f64, -80.0 + 0.2 * row as f64],
            _ => [-45e3 + 20e3 * column as f64, -1100e3 + 20e3 * row as f64],
        }
    }

    fn coordinates(&self) -> Vec<Variable> {
        let centres = Array2::from_shape_fn((ROWS, COLUMNS), |(row, column)| self.centre(row, column));
        let axes = |factor: f64, [x_units, y_units]: [&str; 2]| {
            let (xs, ys) = (centres.row(0), centres.column(0));
            vec![
                column("i", "i", xs.iter().map(|at| factor * at[0]), x_units),
                column("j", "j", ys.iter().map(|at| factor * at[1]), y_units),
            ]
        };
        let tagged = |mut axes: Vec<Variable>| {
            axes.iter_mut()
                .zip(["X", "Y"])
                .for_each(|(axis, tag)| axis.attributes.push(("axis".to_owned(), tag.to_owned())));
            axes
        };
        let maps = |names: [&str; 2], places: Array2<[f64; 2]>| {
            [0, 1].map(|axis| variable(names[axis], "j i", places.mapv(|place| place[axis]), &[])).to_vec()
        };
        match self.placing {
            Placing::Metres => tagged(axes(1.0, ["m"; 2])),
            Placing::Kilometres => tagged(axes(1e-3, ["km"; 2])),
            Placing::MetresCalledKilometres => tagged(axes(1.0, ["km"; 2])),
            Placing::PlaneMaps => maps(["x", "y"], centres.clone()),
            Placing::AngleMaps => {
                let to_angles = self.crs().to(&Crs::lon_lat()).unwrap();
                maps(["LON", "LAT"], centres.mapv(|centre| to_angles.apply(&[centre])[0]))
            }
            Placing::AngleAxes(first) => {
                let mut axes = axes(1.0, ["degrees_east", "degrees_north"]);
                axes[0].values.mapv_inplace(|lon| (lon - first).rem_euclid(360.0) + first);
                axes
            }
        }
    }

    /// Writes fields by time, row and column as one file or two, whose names start with `stem`.
    fn write(&self, scratch: &Scratch, stem: &str, (name, units): (&str, &str), values: Array3<f64>) {
        let days = (0..values.len_of(Axis(0))).map(|month| 14.0 + 30.4 * month as f64);
        let mut field = variable(name, "time j i level", values.insert_axis(Axis(3)), &[("units", units)]);
        field.dimensions = self.order.iter().map(|&axis| field.dimensions[axis].clone()).collect();
        field.values = field.values.permuted_axes(self.order.clone());
        if self.is_in_group {
            field.name = format!("model/{name}");
        }
        let whole =
            [self.coordinates(), vec![column("time", "time", days, "days since 2001-01-01"), field]].concat();
        let sliced = |variables: &[Variable], dimension: usize, slice: Slice| {
            let mut variables = variables.to_vec();
            for variable in &mut variables {
                if let Some(axis) =
                    variable.dimensions.iter().position(|name| name == ["time", "j", "i"][dimension])
                {
                    variable.values.slice_axis_inplace(Axis(axis), slice);
                }
            }
            variables
        };
        let parts = match self.cut {
            Some((dimension, at)) => vec![
                sliced(&whole, dimension, Slice::from(at..)),
                sliced(&whole, dimension, Slice::from(..at)),
            ],
            None => vec![whole],
        };
        for (number, mut part) in parts.into_iter().enumerate() {
            // The two parts are flipped in opposite ways.
            for dimension in (0..3).filter(|&dimension| self.flips[dimension] == (number == 0)) {
                part = sliced(&part, dimension, Slice::new(0, None, -1));
            }
            let crs = [("proj4", "+init=epsg:3031")];
            let has_crs = !matches!(self.placing, Placing::AngleMaps | Placing::AngleAxes(_));
            write(&scratch.path(&format!("{stem}{number}.nc")), &part, &crs[..usize::from(has_crs)]);
        }
    }
}

/// Differs at every time and place.
fn snowfall_kg_m2((month, row, column): (usize, usize, usize)) -> f64 {
    (10 + 7 * month % 5 + 3 * row + 13 * column) as f64 + 0.1 * month as f64
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_layout_of_a_raster_has_each_value_at_its_place(mut layout in layouts()) {
        // Curved tiles, and tiles on both sides of 180°, have no one lattice.
        let is_tileable = !matches!(layout.placing, Placing::AngleMaps | Placing::AngleAxes(-180.0));
        layout.cut = layout.cut.filter(|&(dimension, _)| dimension > 0 && is_tileable);
        let scratch = Scratch::plainly_named();
        layout.write(&scratch, "h", ("surface", "m"), Array::from_shape_fn((1, ROWS, COLUMNS), snowfall_kg_m2));
        let raster = Raster::read(&FieldSource::at(scratch.path("h*.nc")), Quantity::Height).unwrap();
        for (row, column) in ndarray::indices((ROWS, COLUMNS)) {
            let found = raster.interpolate(&layout.crs(), &[layout.centre(row, column)]).unwrap()[0];
            prop_assert!((found - snowfall_kg_m2((0, row, column))).abs() < 1e-4, "{found} at {row}, {column}");
        }
    }

    #[test]
    fn every_layout_of_a_climate_gives_each_place_its_weather(of_snow in layouts(), mut of_warmth in layouts()) {
        if matches!(of_snow.placing, Placing::AngleAxes(_)) != matches!(of_warmth.placing, Placing::AngleAxes(_)) {
            of_warmth.placing = of_snow.placing;
        }
        let (scratch, snow) = (Scratch::plainly_named(), Array::from_shape_fn((MONTHS, ROWS, COLUMNS), snowfall_kg_m2));
        of_warmth.write(&scratch, "t", ("tskin", "K"), snow.mapv(|kg_m2| 240.0 + kg_m2 / 10.0));
        of_snow.write(&scratch, "s", ("snowfall", "kg m-2"), snow.clone());
        let paths = icemass_geoio::pattern::matching(&scratch.path("*.nc")).unwrap();
        let source = serde_json::from_value(serde_json::json!({"path": paths})).unwrap();

        let crs = Crs::parse("EPSG:3031").unwrap();
        let cells = Vec::from_iter(ndarray::indices((ROWS, COLUMNS)));
        let centres: Vec<[f64; 2]> = cells.iter().map(|&(row, column)| of_snow.centre(row, column)).collect();
        let ice = Ice { crs: &crs, centres_m: &of_snow.crs().to(&crs).unwrap().apply(&centres), reach_km: None, describe: &|_| String::new() };
        let needs = Needs { is_monthly: true, water: icemass_climate::Quantity::Melt };
        let climate = Climate::read(&source, needs, Some(&ice), &mut Vec::new()).unwrap();
        prop_assert_eq!(Calendar::instant_s(12.0 * climate.timeline.first_yr), 366.0 * 86_400.0);
        for (&(row, column), &own) in cells.iter().zip(&climate.coverage.of_cells) {
            let weather = climate.weather(own);
            prop_assert_eq!(weather.len(), MONTHS);
            for (month, step) in weather.iter().enumerate() {
                let expected = snow[[month, row, column]];
                prop_assert!((step.snowfall_kg_m2 - expected).abs() < 1e-4 && (step.temperature_k - 240.0 - expected / 10.0).abs() < 1e-4);
            }
        }
    }
}
