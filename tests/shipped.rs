//! Each shipped config, copied to a folder of its own, on simulated and constructed files in the layouts that it names.

use crate::support::flights::{Height, cycles, laser, radar};
use crate::support::netcdf_file::{column, variable, write};
use crate::support::{Scratch, assert_near, mass, number, volume};
use icemass_geoio::Crs;
use ndarray::{Array, Array2};
use serde_json::Value;

/// The files that stand in for the catalogue's.
const STAND_INS: [(&str, &str); 5] = [
    ("{dataset: mouginot2019}", "{path: data/Greenland_Basins_PS_v1.4.2.shp, field: SUBREGION1}"),
    ("{dataset: imbie_basins_antarctica}", "{path: data/ANT_Basins_IMBIE2_v1.6.shp, field: Subregion}"),
    ("{dataset: ice5g}", "{path: data/GIA_n100_uplift_0km.txt, units: mm/yr}"),
    ("[{dataset: ice6g_d}, {dataset: caron2018}]", "{path: data/ICE-6G_D_Stokes_trend.txt, kind: stokes}"),
    (
        "{dataset: csr_rl06}",
        "{fields: data/GRACE/GSM-2_*, geocentre: data/GRACE/TN-13_GEOC_CSR.txt, low_degrees: data/GRACE/TN-14_C30_C20_GSFC_SLR.txt}",
    ),
];

/// A shipped config, with those in place of its data sets.
fn shipped(name: &str) -> String {
    let text =
        std::fs::read_to_string(format!("{}/../../configs/{name}.yaml", env!("CARGO_MANIFEST_DIR"))).unwrap();
    STAND_INS.iter().fold(text, |text, (named, file)| text.replace(named, file))
}

/// A simulated ice cap in `sim`, and the small inputs that all configs share in `product/data`.
fn ice_cap(extent_km: [f64; 4], options: &str, is_downscaled: bool) -> Scratch {
    let scratch = Scratch::new();
    scratch.write_rectangles("cap.json", &[("NO", extent_km)]);
    scratch.icemass(&format!("simulate --out sim --basins cap.json --firn off {options}")).succeeded();
    scratch.write(
        "product/data/GIA_n100_uplift_0km.txt",
        "HDR Variable=Uplift Rate\n0 50 1\n0 89 1\n180 50 1\n180 89 1\n",
    );
    scratch.write(
        "named.json",
        scratch.read("cap.json").replace("{\"name\":\"NO\"}", "{\"SUBREGION1\":\"NO\"}"),
    );
    scratch.tool("ogr2ogr", "product/data/Greenland_Basins_PS_v1.4.2.shp named.json");
    scratch.tool(
        "gdal_translate",
        "-q -of netCDF -mo NETCDF_VARNAME=surface -colorinterp gray sim/dem.tif dem.nc",
    );
    scratch.tool(
        "gdalmdimtranslate",
        "-q -array name=Band1,dstname=surface dem.nc product/data/BedMachineGreenland-v5.nc",
    );
    write_mar(&scratch, "EPSG:3413", extent_km, is_downscaled);
    scratch
}

/// MAR has a file a year, with two sectors for melt and runoff. Its downscaled edition has neither, and other names.
fn write_mar(scratch: &Scratch, crs: &str, extent_km: [f64; 4], is_downscaled: bool) {
    let [west_m, south_m, east_m, north_m] = extent_km.map(|km| 1e3 * km);
    let corners_m = [[west_m, south_m], [east_m, south_m], [west_m, north_m], [east_m, north_m]];
    let angles = Crs::parse(crs).unwrap().to(&Crs::lon_lat()).unwrap().apply(&corners_m);
    let angle = |name: &str, axis: usize| {
        variable(
            name,
            "Y X",
            Array2::from_shape_fn((2, 2), |(row, column)| angles[2 * row + column][axis]),
            &[],
        )
    };
    let field = |name: &str, units: &str, value: f64| {
        variable(name, "TIME Y X", Array::from_elem((12, 2, 2), value), &[("units", units)])
    };
    let water = |name: &str| match is_downscaled {
        true => field(&format!("{name}corr"), "mmWE/month", 0.0),
        false => variable(
            name,
            "TIME SECTOR Y X",
            Array::from_shape_fn((12, 2, 2, 2), |(_, sector, ..)| 500.0 * sector as f64),
            &[("units", "mmWE/month")],
        ),
    };
    for year in 1980..2025 {
        let time =
            column("TIME", "TIME", (0..12).map(f64::from), &format!("MONTHS since {year}-01-15 00:00:00"));
        let variables = [
            time,
            angle("LON", 0),
            angle("LAT", 1),
            field("ST", "C", -28.0),
            field("SF", "mmWE/month", 25.0),
            water("ME"),
            water("RU"),
        ];
        write(&scratch.path(&format!("product/data/MAR/MARv3.14-monthly-ERA5-{year}.nc")), &variables, &[]);
    }
}

fn write_tempo(scratch: &Scratch, name: &str, flown: &[Height], surface: f64) {
    let of = |name: &str, value: &dyn Fn(&Height) -> f64| column(name, "time", flown.iter().map(value), "");
    let variables = [
        of("time", &|each| each.time_s),
        of("longitude", &|each| each.lon_lat[0]),
        of("latitude", &|each| each.lon_lat[1]),
        of("elevation", &|each| each.height_m),
        of("surface_type", &|_| surface),
    ];
    write(&scratch.path(&format!("product/data/Cryo-TEMPO/2012/{name}")), &variables, &[]);
}

/// Runs a shipped config from its own folder, which is all that it may write to.
fn run(scratch: &Scratch, name: &str) -> Value {
    let config = shipped(name);
    scratch.write(&format!("product/{name}.yaml"), config);
    let outside = || std::fs::read_dir(scratch.path("")).unwrap().count();
    let before = outside();
    scratch.icemass(&format!("run product/{name}.yaml")).succeeded();
    assert_eq!(outside(), before);
    let summary = scratch.json(&format!("product/results/{name}/summary.json"));
    assert!(
        !summary["warnings"].to_string().contains("taken to be dry") && mass(&summary).is_finite(),
        "{summary}"
    );
    summary
}

/// These heights cover a hundredth of their ice, and a record fades beyond them. Its sigma must allow for that.
fn assert_holds(found: &Value, expected: f64) {
    let [value, sigma] = ["value", "sigma"].map(|key| found[key].as_f64().unwrap());
    assert_near(value, expected, f64::min(2.0 * sigma, 0.2 * expected.abs()));
}

fn deliver(scratch: &Scratch, folder: &str) {
    std::fs::create_dir_all(scratch.path(folder).parent().unwrap()).unwrap();
    std::fs::rename(scratch.path("sim/granules"), scratch.path(folder)).unwrap();
}

/// Runs a joint config, with simulated fields under the archive's names. Its ice is too small for them to move its volume.
fn run_with_gravity(scratch: &Scratch, name: &str) -> Value {
    scratch.write_rectangles("weighed.json", &[("NO", [-20.0, -2210.0, 20.0, -2170.0])]);
    let options = "--basins weighed.json --firn off --mission several --thin 100 --gravity";
    scratch.icemass(&format!("simulate --out weighed {options}")).succeeded();
    let deliver = |old: &str, new: &str| {
        scratch.write(&format!("product/data/{new}"), scratch.read(&format!("weighed/gravity/{old}")));
    };
    for month in 12 * 2019 + 3..12 * 2024 + 3 {
        let stem = format!("GSM-2_{}-{:02}", month / 12, month % 12 + 1);
        deliver(&stem, &format!("GRACE/{stem}_GRFO_UTCSR_BB01_0602"));
    }
    deliver("TN-13.txt", "GRACE/TN-13_GEOC_CSR.txt");
    deliver("TN-14.txt", "GRACE/TN-14_C30_C20_GSFC_SLR.txt");
    deliver("gia.txt", "ICE-6G_D_Stokes_trend.txt");
    let summary = run(scratch, name);
    assert!(
        summary["technique"] == "joint" && summary["counts"]["gravity_months"].as_u64() > Some(30),
        "{summary}"
    );
    summary
}

#[test]
fn icesat_runs_with_the_bias_of_release_34() {
    let scratch = ice_cap([-40.0, -1140.0, 40.0, -1060.0], "--full", true);
    deliver(&scratch, "product/data/GLAH12/2003.10.01");
    let summary = run(&scratch, "greenland_icesat");
    assert!(!summary["warnings"].to_string().contains("release"));
    // The climate has 25 mm of water a month, at −28 °C.
    let mapped = |name: &str| scratch.variable("product/results/greenland_icesat/grids/all.nc", name)[0];
    assert_near(mapped("snowfall"), 300.0, 1e-3);
    assert_near(mapped("temperature"), 245.15, 1e-3);
    // The simulated lasers have no bias, so removing one adds its trend: 0.0061 m/yr over the middles of campaigns 2A to 3J.
    let bias_m_per_yr = scratch.variable("product/results/greenland_icesat/grids/all.nc", "bias")[0];
    assert_near(bias_m_per_yr, -0.0061, 0.001);
    let truth = scratch.json("sim/truth.json");
    let expected = truth["volume_km3_per_yr"].as_f64().unwrap()
        - 1e-3 * bias_m_per_yr * truth["area_km2"].as_f64().unwrap();
    assert_near(volume(&summary) / expected, 1.0, 0.1);
}

#[test]
fn ers_runs_with_atms_older_text() {
    let scratch = ice_cap([-125.0, -1375.0, 125.0, -1125.0], "--mission ers --thin 3", false);
    deliver(&scratch, "product/data/REAPER/all");
    let mut flights = 0;
    for path in
        icemass_geoio::pattern::matching(&scratch.escaped("product/data/REAPER/all/ILATM2_*")).unwrap()
    {
        let name = path
            .file_stem()
            .unwrap()
            .to_str()
            .unwrap()
            .replace("ILATM2_19", "BLATM2_")
            .replace("ILATM2_20", "BLATM2_");
        let text = std::fs::read_to_string(&path).unwrap();
        let rows: String = text
            .lines()
            .filter(|line| !line.starts_with('#'))
            .map(|line| line.replace(',', " ") + "\n")
            .collect();
        scratch.write(&format!("product/data/BLATM2/1993/{name}"), rows);
        scratch.write(&format!("product/data/BLATM2/1993/{name}.xml"), "<GranuleMetaDataFile/>");
        flights += 1;
    }
    assert!(flights > 1);
    run(&scratch, "greenland_ers");
    let inputs = scratch.table("product/results/greenland_ers/inputs.csv");
    assert_eq!(inputs.iter().filter(|row| row["path"].contains("BLATM2_")).count(), flights);
    let total = scratch.table("product/results/greenland_ers/tables/basins.csv").pop().unwrap();
    let truth = scratch.json("sim/truth.json")["volume_km3_per_yr"].as_f64().unwrap();
    assert_near(number(&total, "volume_km3_per_yr") / truth, 1.0, 0.1);
}

#[test]
fn icesat2_and_cryosat2_run_on_their_products() {
    let scratch = ice_cap([-20.0, -2210.0, 20.0, -2170.0], "--thin 1", true);
    let one_beam: Vec<Height> = laser().into_iter().filter(|each| each.beam == 2).collect();
    scratch.write_atl11("product/data/ATL11/2019/ATL11_062703_0314_007_01.h5", &one_beam, |_| 0.03);
    let summary = run(&scratch, "greenland_icesat2");
    assert_holds(&summary["volume_km3_per_yr"], -1.28);
    // A record fades a little away from its one beam.
    assert_near(volume(&summary), -1.28, 0.02 * 1.28);

    scratch.write(
        "product/data/region_D.csv",
        "Date,NO\n2019-01-15,1.5\n2020-12-15,1.7\n2022-11-15,1.6\n2024-10-15,1.6\n",
    );
    scratch.write(
        "product/data/region_err.csv",
        "Date,NO\n2019-01-15,0.9\n2020-12-15,0.9\n2022-11-15,0.9\n2024-10-15,0.9\n",
    );
    assert_holds(&run_with_gravity(&scratch, "greenland_joint")["volume_km3_per_yr"], -1.28);

    for flown in cycles(&radar(2012.0)) {
        let name = format!("CS_OFFL_SIR_TDP_LI_GREENL_{:02}_00423_C001.nc", flown[0].cycle);
        write_tempo(&scratch, &name, flown, 1.0);
    }
    assert_holds(&run(&scratch, "greenland_cryosat2")["volume_km3_per_yr"], -1.28);
}

#[test]
fn the_record_runs_from_ers_to_icesat2() {
    let scratch = ice_cap([-60.0, -1310.0, 60.0, -1190.0], "--mission several --thin 12", true);
    scratch.icemass("simulate --out ers --basins cap.json --firn off --mission ers --thin 12").succeeded();
    for (pattern, folder, [old, new]) in [
        ("sim/granules/GLAH12*", "GLAH12", [""; 2]),
        ("sim/granules/ATL11*", "ATL11", [""; 2]),
        ("sim/granules/CS*", "Cryo-TEMPO", ["GDR_2_", "TDP_LI_GREENL"]),
        ("ers/granules/E*", "REAPER", [""; 2]),
    ] {
        std::fs::create_dir(scratch.path(&format!("product/data/{folder}"))).unwrap();
        for path in icemass_geoio::pattern::matching(&scratch.escaped(pattern)).unwrap() {
            let name = path.file_name().unwrap().to_str().unwrap().replace(old, new);
            std::fs::rename(&path, scratch.path(&format!("product/data/{folder}/{name}"))).unwrap();
        }
    }
    let config = shipped("greenland_record");
    let had = config.lines().filter(|line| !line.contains("- data/Envisat") && !line.contains("ATM2/"));
    scratch.write("product/record.yaml", had.collect::<Vec<_>>().join("\n"));
    scratch.icemass("run product/record.yaml").succeeded();
    let series = scratch.table("product/results/greenland_record/tables/series.csv");
    assert_eq!([&series[0]["date"], &series[series.len() - 1]["date"]], ["1992-04-01", "2025-01-01"]);
    assert!(series.iter().all(|row| number(row, "mass_sigma").is_finite()));
    let sensors = scratch.table("product/results/greenland_record/tables/sensors.csv");
    assert!(
        ["ers1", "ers2", "icesat", "cryosat2", "icesat2"]
            .iter()
            .all(|name| sensors.iter().any(|row| row["sensor"].starts_with(name)))
    );
}

/// Constructed heights, on both sides of a grounding line at 70°S.
#[test]
fn the_antarctic_configs_give_grounded_and_floating_ice() {
    let scratch = Scratch::new();
    let to_angles = Crs::parse("EPSG:3031").unwrap().to(&Crs::lon_lat()).unwrap();
    let moved = |heights: &[Height], east_m: f64| -> Vec<Height> {
        let move_one = |each: &Height| Height {
            lon_lat: to_angles.apply(&[[each.place_m[0] + east_m, each.place_m[1]]])[0],
            ..*each
        };
        heights.iter().map(move_one).collect()
    };
    let axis = |name: &str, first_m: f64| {
        column(name, name, (0..40).map(|step| first_m + 1e3 * f64::from(step)), "m")
    };
    let map = |name: &str, [west, east]: [f64; 2]| {
        let values = Array2::from_shape_fn((40, 40), |(_, column)| if column < 20 { west } else { east });
        variable(name, "y x", values, &[])
    };
    let bed = [
        axis("x", -19_500.0),
        axis("y", -2_209_500.0),
        map("mask", [2.0, 3.0]),
        map("surface", [500.0, 50.0]),
    ];
    write(&scratch.path("product/data/BedMachineAntarctica-v3.nc"), &bed, &[("proj4", "+init=EPSG:3031")]);
    scratch.write_rectangles_in("EPSG:3031", "basin.json", &[("E-Ep", [-20.0, -2210.0, 0.0, -2170.0])]);
    scratch
        .write("basin.json", scratch.read("basin.json").replace("\"name\":\"E-Ep", "\"Subregion\":\"E-Ep"));
    scratch.tool("ogr2ogr", "product/data/ANT_Basins_IMBIE2_v1.6.shp basin.json");
    scratch.write("product/data/GIA_n100_uplift_0km.txt", "0 -50 0\n0 -89 0\n180 -50 0\n180 -89 0\n");
    write_mar(&scratch, "EPSG:3031", [-20.0, -2210.0, 20.0, -2170.0], true);

    let one_beam: Vec<Height> = laser().into_iter().filter(|each| each.beam == 2).collect();
    for (track, east_m, surface) in [(627, -10e3, 1.0), (628, 10e3, 2.0)] {
        let name = format!("product/data/ATL11/ATL11_0{track}11_0314_007_01.h5");
        scratch.write_atl11(&name, &moved(&one_beam, east_m), |_| 0.03);
        for flown in cycles(&moved(&radar(2012.0), east_m)) {
            let name = format!("CS_OFFL_SIR_TDP_LI_ANTARC_{:02}_00{track}_C001.nc", flown[0].cycle);
            write_tempo(&scratch, &name, flown, surface);
        }
    }
    for name in ["antarctica_icesat2", "antarctica_cryosat2"] {
        let summary = run(&scratch, name);
        assert_holds(&summary["volume_km3_per_yr"], -0.64);
        assert_holds(&summary["floating"]["mass_gt_per_yr"], -0.64 * 0.917 * 1028.0 / 111.0);
    }
    assert_holds(&run_with_gravity(&scratch, "antarctica_joint")["volume_km3_per_yr"], -0.64);
}
