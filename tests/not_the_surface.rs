//! Heights that are not the surface go, by what their product says or by their neighbours.

use crate::record::HEIGHTS_ONLY;
use crate::support::constructed::{SHOTS, SQUARE, TREND, shots};
use crate::support::flights::{Height, Of, VOLUME_KM3_PER_YR, cycles, laser, radar};
use crate::support::netcdf_file::{column, variable, write};
use crate::support::{Scratch, assert_near, assert_warns, number, volume};
use ndarray::Array;

fn culled(scratch: &Scratch, reason: &str) -> f64 {
    number(&scratch.table("out/tables/culling.csv").pop().unwrap(), reason)
}

#[test]
fn cloud_tops_without_a_flag_go_in_every_method_and_in_the_record() {
    let (scratch, mut all) = (Scratch::new(), shots(0.0));
    // Five of each track's thirteen passes, with the first and the last among them.
    let cloud_m = |index: usize| {
        [400.0, 0.0, 0.0, 250.0, 700.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 900.0, 300.0][index / 36 % 13]
    };
    all.iter_mut().enumerate().for_each(|(index, shot)| shot.4 += cloud_m(index));
    scratch.write_shots(&all);
    for method in ["m3", "m4", "repeat_track", "surface", "combined"] {
        let summary =
            scratch.run(&format!("{SQUARE}inputs: {{{SHOTS}}}\nstages: {{dhdt: {{method: {method}}}}}"));
        scratch.column("out/points/dhdt.csv", "dhdt").iter().for_each(|&rate| assert_near(rate, TREND, 0.01));
        assert_warns(&summary, "far from their neighbours");
    }
    assert_near(culled(&scratch, "far_from_neighbours"), 2.0 * 5.0 * 36.0, 2.0);
    assert_near(
        volume(&scratch.run(&format!("{HEIGHTS_ONLY}{SQUARE}inputs: {{{SHOTS}}}"))),
        VOLUME_KM3_PER_YR,
        0.15,
    );
}

#[test]
fn atl11_is_culled_by_its_fit_its_sigmas_and_its_dem() {
    let scratch = Scratch::new();
    let heights: Vec<Height> = laser().into_iter().filter(|each| each.beam == 2).collect();
    scratch.write_atl11(
        "ATL11_062703_0314_006_01.h5",
        &heights,
        |each| if each.cycle == 4 { 3.5 } else { 0.05 },
    );
    let file = hdf5::File::append(scratch.path("ATL11_062703_0314_006_01.h5")).unwrap();
    let surface = file.create_group("pt2/ref_surf").unwrap();
    let first = cycles(&heights).next().unwrap().iter().enumerate();
    let dem_m: Vec<f64> =
        first.map(|(point, each)| each.height_m - [5.0, 400.0][usize::from(point >= 28)]).collect();
    let quality: Vec<f64> = (0..30).map(|point| f64::from(point == 0)).collect();
    for (name, values) in [("dem_h", dem_m), ("fit_quality", quality)] {
        surface.new_dataset_builder().with_data(&values[..]).create(name).unwrap();
    }
    drop((surface, file));
    assert_near(volume(&scratch.run_heights("ATL11_*.h5", "m3")), VOLUME_KM3_PER_YR, 0.01);
    assert_eq!(
        ["fit_quality", "sigma", "off_dem"].map(|reason| culled(&scratch, reason)),
        [12.0, 29.0, 22.0]
    );
}

#[test]
fn cryosats_in_depth_flags_cull_only_what_spoils_the_height() {
    let scratch = Scratch::new();
    for (meaning, kept) in [("height_1_error", 720), ("freeboard_error", 840)] {
        for flown in cycles(&radar(2012.0)) {
            let columns: [(&str, Of<f64>); 4] = [
                ("time_20_ku", |each| each.time_s),
                ("lon_poca_20_ku", |each| each.lon_lat[0]),
                ("lat_poca_20_ku", |each| each.lon_lat[1]),
                ("height_1_20_ku", |each| each.height_m + f64::from(each.cycle >= 14)),
            ];
            let mut variables =
                columns.map(|(name, value)| column(name, "row", flown.iter().map(value), "")).to_vec();
            let flags =
                flown.iter().map(|each| 4.0 * f64::from(each.cycle < 2) + f64::from(each.cycle >= 14));
            let attributes = [("flag_masks", "4"), ("flag_meanings", meaning)];
            variables.push(variable("flag_quality_20_ku", "row", Array::from_iter(flags), &attributes));
            write(&scratch.path(&format!("l2i_{}.nc", flown[0].cycle)), &variables, &[]);
        }
        let summary = scratch.run_heights("l2i_*.nc", "surface");
        assert_eq!(summary["counts"]["shots_kept"], kept);
        assert_near(volume(&summary), VOLUME_KM3_PER_YR, 1e-3);
    }
}

#[test]
fn a_laser_that_misfits_by_metres_is_an_error() {
    let (scratch, mut all) = (Scratch::new(), shots(0.0));
    let inputs = "inputs: {altimetry: {path: shots.csv, mission: icesat, columns: {x: x, y: y}, time_units: days since 2000-01-01}}";
    // Each kilometre of each pass is wrong by its own amount, up to 22 m.
    let error_m = |stretch: usize| 44.0 * (((stretch * stretch) as f64 * 0.618_034).fract() - 0.5);
    all.iter_mut().enumerate().for_each(|(index, shot)| shot.4 += error_m(index / 6));
    scratch.write_shots(&all);
    scratch.attempt(&format!("{SQUARE}{inputs}")).refused(&["misfit", "not the surface"]);
    scratch.attempt(&format!("{HEIGHTS_ONLY}{SQUARE}{inputs}")).refused(&["misfit", "not the surface"]);
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn real_cloud_tops_over_iceland_give_no_rate() {
    let scratch = Scratch::with_shared();
    scratch.run(
        "grid: {crs: 'EPSG:3057', extent_km: [400, 300, 550, 550]}
inputs: {altimetry: shared/data/altimetry/icesat2/processed_ATL11_*.h5}",
    );
    let rates = scratch.column("out/points/dhdt.csv", "dhdt");
    assert!(rates.len() > 250 && rates.iter().all(|rate| rate.abs() < 30.0), "{rates:?}");
}
