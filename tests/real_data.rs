//! Check values on real data, all worked out independently of icemass.

use crate::support::{Scratch, area, assert_near, assert_warns, mass, number, volume};
use serde_json::Value;

const ZWALLY: &str = "shared/data/basins/zwally2012_2km.tif";
const SMITH: &str = "shared/data/published/gris_dmdt_filt.tif";

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn inspect_gives_the_check_values() {
    let scratch = Scratch::with_shared();
    #[rustfmt::skip]
    let files = [
        ("icesat/GLAH06_634_2115_001_1288_1_01_0001.H5", 26800, 17399, "2006-02-23T04:33:14.136", "2006-02-23T04:52:36.111", [170.935653, 57.284803, 4.752]),
        ("icesat/subsetted_GLAH14_634_1102_001_0085_0_01_0001.H5", 1120, 443, "2003-02-21T20:45:23.294", "2003-02-21T20:46:12.269", [95.529140, 37.234742, 2859.148]),
        ("icesat/subsetted_GLAH14_634_2131_002_0057_0_01_0001.H5", 1724, 935, "2009-10-10T15:13:08.615", "2009-10-10T15:13:54.690", [100.768484, 37.204199, 3644.533]),
        ("icesat/glah12_track0096_antarctica.csv", 4249, 4249, "2003-10-28T05:51:28.003", "2009-03-20T15:04:34.167", [-42.092189, -85.629102, 1839.557]),
        ("icesat2/processed_ATL06_20191106230008_06270503_006_01.h5", 6033, 5786, "2019-11-06T23:01:58.524", "2019-11-06T23:02:01.844", [-34.831832, 66.466540, 531.881]),
        ("icesat2/processed_ATL06_20211102121853_06271303_006_01.h5", 6016, 3667, "2021-11-02T12:20:44.413", "2021-11-02T12:20:47.735", [-34.831814, 66.466541, 527.838]),
        ("icesat2/flat_ATL06_20190101003047_00540212_209_01_gt1r.h5", 26609, 26609, "2019-01-01T00:31:24.864", "2019-01-01T00:35:28.218", [177.772662, -76.654832, -58.960]),
        ("icesat2/processed_ATL11_135803_0311_004_01.h5", 89064, 31635, "2019-06-26T04:27:14.260", "2021-03-22T22:06:32.229", [-19.752739, 63.425581, 65.048]),
        ("cryosat2/CS_OFFL_SIR_TDP_LI_GREENL_20150131T182746_20150131T183002_07_00423_C001.nc", 3050, 968, "2015-01-31T18:27:46.189", "2015-01-31T18:30:02.473", [-63.822469, 76.293383, 302.370]),
        ("cryosat2/CS_LTA__SIR_SAR_2__20191005T151255_20191005T151621_E001.nc", 4551, 4517, "2019-10-05T15:12:55.243", "2019-10-05T15:16:21.009", [16.007539, 86.248300, 22.211]),
        ("cryosat2/lake_conway_2010_2020.csv", 114606, 114606, "2010-07-16T21:41:45.453", "2020-07-19T08:30:43.802", [-149.839077, -84.273670, 146.713]),
        ("atm/ILATM2_20140429_155335_smooth_nadir3seg_50pt.csv", 6167, 6167, "2014-04-29T15:53:21.750", "2014-04-29T15:59:50.500", [-18.289378, 79.202566, 30.1881]),
        ("atm/ILATM2_20180418_133300_smooth_nadir3seg_50pt.csv", 872, 872, "2018-04-18T13:33:02.750", "2018-04-18T13:33:57.000", [-25.153279, 79.211271, 891.4235]),
        ("atm/ILATM2_20190506_151600_smooth_nadir3seg_50pt.csv", 771, 771, "2019-05-06T15:16:09.500", "2019-05-06T15:16:57.500", [-49.648236, 69.262002, 490.3974]),
    ];
    for (file, records, valid, first, last, sounding) in files {
        let found: Value = serde_json::from_str(
            &scratch.icemass(&format!("inspect --json shared/data/altimetry/{file}")).succeeded().stdout,
        )
        .unwrap();
        assert_eq!([&found["records"], &found["valid"]], [records, valid], "{file}");
        assert_eq!([&found["first_utc"], &found["last_utc"]], [first, last], "{file}");
        for ((key, expected), tolerance) in
            ["lon", "lat", "height_m"].into_iter().zip(sounding).zip([6e-7, 6e-7, 6e-4])
        {
            assert_near(found["first_valid"][key].as_f64().unwrap(), expected, tolerance);
        }
    }
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn a_renamed_granule_keeps_its_format_campaign_and_track() {
    let scratch = Scratch::with_shared();
    std::fs::copy(
        scratch.path("shared/data/altimetry/icesat/subsetted_GLAH14_634_2131_002_0057_0_01_0001.H5"),
        scratch.path("a.csv"),
    )
    .unwrap();
    let text = scratch.icemass("inspect a.csv").succeeded().stdout;
    assert!(
        ["GLAH14, release 34", "campaigns    2F", "tracks       71"].iter().all(|words| text.contains(words)),
        "{text}"
    );
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn the_track_over_lake_foundation_gives_its_rates() {
    let scratch = Scratch::with_shared();
    let summary = scratch.run(
        "grid: {crs: 'EPSG:3031', extent_km: [-350, 295, -310, 360]}
inputs:
  altimetry:
    - path: shared/data/altimetry/icesat/glah12_track0096_antarctica.csv
      columns: {time: time, lon: lon, lat: lat, height: elev, track: track}
      time_units: seconds since 2000-01-01 12:00:00",
    );
    let mut points = scratch.table("out/points/dhdt.csv");
    points.sort_by(|a, b| number(a, "dhdt").total_cmp(&number(b, "dhdt")));
    let largest = points.last().unwrap();
    assert_near(points.len() as f64, 110.0, 5.0);
    assert_near(number(&points[points.len() / 2], "dhdt"), 0.16, 0.03);
    assert_near(points.iter().map(|row| number(row, "dhdt")).sum::<f64>() / points.len() as f64, 0.37, 0.02);
    assert_near(number(largest, "dhdt"), 1.35, 0.05);
    assert_near((number(largest, "x") + 330.3e3).hypot(number(largest, "y") - 325.6e3), 0.0, 1000.0);
    assert_eq!(summary["counts"]["shots_kept"], 4249);
    assert!(scratch.value_at("out/maps/dhdt.tif", number(largest, "lon"), number(largest, "lat")) > 0.8);
    assert!(
        scratch.value_at(
            "NETCDF:out/grids/basin_region.nc:dhdt",
            number(largest, "lon"),
            number(largest, "lat")
        ) > 0.8
    );
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn the_published_rate_map_gives_its_totals() {
    let scratch = Scratch::with_shared();
    assert_near(mass(&scratch.run(&format!("inputs: {{rate_grid: {SMITH}}}"))), -204.9, 0.1);
    assert_near(
        mass(
            &scratch.run(&format!(
                "grid: {{extent_km: [-700, -3400, 900, -600]}}\ninputs: {{rate_grid: {SMITH}}}"
            )),
        ),
        -204.9,
        0.1,
    );
    let summary = scratch.run(&format!("inputs: {{rate_grid: {SMITH}, basins: {ZWALLY}}}"));
    assert_near(mass(&summary), -176.0, 1.0);
    assert_near(summary["observed_area_km2"].as_f64().unwrap() / area(&summary), 0.984, 0.001);
    assert_warns(&summary, "of the area is observed");
    assert_near(mass(&summary) + mass(&summary["outside"]), -204.9, 0.3);
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn a_metre_a_year_gives_the_true_area_and_gia_its_volume() {
    let scratch = Scratch::with_shared();
    scratch.tool("gdal_create", "-q -outsize 20 30 -burn 1 -ot Float32 -a_srs EPSG:3413 -a_ullr -1000000 -500000 1000000 -3500000 one.tif");
    let summary = scratch.run(&format!(
        "inputs: {{rate_grid: one.tif, basins: {ZWALLY}, gia: [shared/data/solid-earth/GIA_n100_uplift_0km.txt]}}\nstages: {{gia: {{}}}}"
    ));
    assert_near(volume(&summary), 1722.0, 0.05);
    assert_near(volume(&summary) - mass(&summary) / 0.917, -0.42, 0.005);
    let names: Vec<String> =
        scratch.table("out/tables/basins.csv").iter().map(|row| row["basin"].clone()).collect();
    assert_eq!(
        names.join(" "),
        "1.1 1.2 1.3 1.4 2.1 2.2 3.1 3.2 3.3 4.1 4.2 4.3 5.0 6.1 6.2 7.1 7.2 8.1 8.2 total"
    );
    assert_eq!(scratch.table("out/tables/systems.csv").len(), 9);
}

/// The areas are compared with GDAL's, in an equal-area projection.
#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn both_polygon_files_give_tables_with_true_areas() {
    let scratch = Scratch::with_shared();
    for (file, rows) in [("GRE_Basins_IMBIE2_v1.3", 8), ("Greenland_Basins_PS_v1.4.2", 8)] {
        scratch.run(&format!("inputs: {{rate_grid: {SMITH}, basins: shared/data/basins/{file}.shp}}"));
        let table = scratch.table("out/tables/basins.csv");
        assert_eq!(table.len(), rows);
        scratch.tool("ogr2ogr", &format!("-overwrite -t_srs EPSG:6931 -segmentize 1000 -nln equal equal.shp shared/data/basins/{file}.shp"));
        for name in ["NO", "SW"] {
            let query = format!("SELECT SUM(OGR_GEOM_AREA) FROM equal WHERE SUBREGION1 = '{name}'");
            let answer = scratch.execute("ogrinfo", "-q equal.shp -sql", &[&query]).succeeded().stdout;
            let expected_km2 = answer.rsplit_once('=').unwrap().1.trim().parse::<f64>().unwrap() / 1e6;
            assert_near(
                number(table.iter().find(|row| row["basin"] == name).unwrap(), "area_km2"),
                expected_km2,
                2e-4 * expected_km2,
            );
        }
    }
}

/// Summit, at 38.46°W 72.58°N, is 3210 m high, and its firn is at about −30 °C.
#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn awkward_real_rasters_land_in_the_right_place() {
    let scratch = Scratch::with_shared();
    let mar = "path: shared/data/climate/GRL-16KM_MARv3.11-ERA_annmean_1961-1990.nc, variable: z_srf";
    let config = |dem: &str| format!("inputs: {{rate_grid: {SMITH}, dem: {{{dem}}}}}");
    for (dem, expected, tolerance) in [
        ("path: shared/data/dem/BedMachineGreenland_v5_4.8km.nc, variable: Hs", 3210.0, 15.0),
        (&format!("{mar}, crs: 'EPSG:3413'"), 3210.0, 50.0),
        (mar, 3210.0, 50.0),
        ("path: shared/data/climate/racmo_rpol.tif, units: m", 244.0, 1.5),
    ] {
        scratch.run(&config(dem));
        assert_near(scratch.value_at("out/maps/elevation.tif", -38.46, 72.58), expected, tolerance);
    }
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn kriging_matches_gstat() {
    let scratch = Scratch::with_shared();
    for (case, options) in [
        ("exponential_32", "--model exponential --neighbours 32"),
        ("exponential_all", "--model exponential --neighbours 750"),
        ("spherical_nugget_32", "--model spherical --neighbours 32 --nugget 0.01 --ignore-sigma"),
        ("drift_64", "--model exponential --neighbours 64 --drift elevation"),
    ] {
        let folder = "shared/reference/gstat";
        scratch.icemass(&format!("krige {folder}/points.csv --at {folder}/targets.csv --sill 0.25 --range-km 150 {options} --out k.csv")).succeeded();
        let (found, expected) = (scratch.table("k.csv"), scratch.table(&format!("{folder}/kriged.csv")));
        assert_eq!(found.len(), 225);
        for (found, expected) in found.iter().zip(&expected) {
            assert_near(number(found, "dhdt"), number(expected, case), 1e-8);
            assert_near(
                number(found, "dhdt_sigma").powi(2),
                number(expected, &format!("{case}_variance")),
                1e-8,
            );
        }
    }
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn leaving_tracks_out_and_the_variogram_match_gstat() {
    let scratch = Scratch::with_shared();
    let folder = "shared/reference/gstat";
    scratch.icemass(&format!("krige {folder}/points.csv --leave-track-out --sill 0.25 --range-km 150 --nugget 0.01 --ignore-sigma --out k.csv")).succeeded();
    scratch.run(&format!(
        "grid: {{extent_km: [-400, -2600, 200, -2000], cell_km: 50}}\ninputs: {{rates: {folder}/points.csv}}
stages: {{grid: {{variogram_bin_km: 5, variogram_cutoff_km: 100}}}}"
    ));
    let variances: Vec<f64> =
        scratch.column("k.csv", "dhdt_sigma").iter().map(|sigma| sigma * sigma).collect();
    let lags = |column| scratch.column("out/tables/variogram.csv", column);
    for (found, file, column) in [
        (scratch.column("k.csv", "dhdt"), "leave_track_out", "prediction"),
        (variances, "leave_track_out", "variance"),
        (lags("pairs"), "variogram", "np"),
        (lags("distance_m"), "variogram", "dist"),
        (lags("semivariance"), "variogram", "gamma"),
    ] {
        let expected = scratch.column(&format!("{folder}/{file}.csv"), column);
        assert_eq!(found.len(), expected.len());
        found
            .iter()
            .zip(expected)
            .for_each(|(&found, expected)| assert_near(found, expected, 1e-8 * expected.abs().max(1.0)));
    }
}

/// The rates are the trends of the series that Siegfried and Fricker (2021) published.
#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn surface_fits_give_the_rates_of_lake_conway() {
    let scratch = Scratch::with_shared();
    // With the outline as the mask, and with the ice around the lake to anchor its edge.
    scratch.write("around.xy", "-400000 -600000\n-250000 -600000\n-250000 -450000\n-400000 -450000\n");
    let periods = [("2010-07-01", "2013-06-30", 1.60), ("2015-01-01", "2020-06-30", 0.98)];
    for ((start, end, published), mask) in
        periods.into_iter().flat_map(|period| [(period, ""), (period, "around.xy")])
    {
        let summary = scratch.run(&format!(
            "period: {{start: {start}, end: {end}}}
grid: {{crs: 'EPSG:3031', cell_km: 1}}
inputs:
  altimetry: {{path: shared/data/altimetry/cryosat2/lake_conway_2010_2020.csv, columns: {{height: h_r1}}, time_units: seconds since 2000-01-01}}
  basins: shared/data/altimetry/cryosat2/SubglacialLakeConway.xy
  mask: {mask}
stages: {{dhdt: {{method: surface}}}}"
        ));

        assert_near(1e3 * volume(&summary) / area(&summary), published, 0.1 * published);
    }
}
