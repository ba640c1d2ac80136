//! Heights as archives and services deliver them: constructed files, after the layouts in their documentation.

use crate::support::constructed::SQUARE;
use crate::support::flights::{ATLAS_EPOCH_S, BEAMS, Height, Of, VOLUME_KM3_PER_YR, cycles, laser, radar};
use crate::support::netcdf_file::{column, write};
use crate::support::{Scratch, assert_near, assert_warns, volume};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int32Type, Int64Type};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use serde_json::Value;

const UNIX_EPOCH_S: f64 = -10_957.0 * 86_400.0;

#[track_caller]
fn assert_finds_the_trend(summary: &Value, kept: usize) {
    assert_near(volume(summary), VOLUME_KM3_PER_YR, 1e-3);
    assert_eq!(
        (&summary["counts"]["shots_kept"], &summary["fits"]["shots_off_track"]),
        (&kept.into(), &0.into())
    );
}

fn write_table(scratch: &Scratch, header: &str, heights: &[Height], more: impl Fn(&Height) -> String) {
    let row = |each: &Height| {
        format!(
            "{},{},{},{},627,{}\n",
            each.time_s - ATLAS_EPOCH_S,
            each.lon_lat[0],
            each.lon_lat[1],
            each.height_m,
            more(each)
        )
    };
    scratch.write("a.csv", header.to_owned() + &heights.iter().map(row).collect::<String>());
}

#[test]
fn a_tables_beams_give_the_rates_of_the_granules_however_they_are_called() {
    let (scratch, heights) = (Scratch::new(), laser());
    scratch.write_atl06(&heights, "006");
    scratch.run_heights("ATL06*.h5", "m3");
    let tracks =
        || scratch.table("out/points/dhdt.csv").iter().map(|row| row["track"].clone()).collect::<Vec<_>>();
    let of_granules = tracks();
    let spellings: [(&str, Of<String>); 3] = [
        ("gt", |each| (10 * (each.beam + 1)).to_string()),
        ("beam", |each| BEAMS[each.beam].to_uppercase()),
        // The satellite turns round after five cycles.
        ("spot", |each| if each.cycle < 5 { each.beam + 1 } else { 6 - each.beam }.to_string()),
    ];
    for (name, label) in spellings {
        write_table(&scratch, &format!("delta_time,lon,lat,h_li,rgt,{name}\n"), &heights, label);
        assert_finds_the_trend(&scratch.run_heights("a.csv", "m3"), heights.len());
        assert_eq!(tracks(), of_granules, "{name}");
    }
    write_table(&scratch, "", &heights, |each| ["a", "b", "c", "d", "e", "f"][each.beam].to_owned());
    scratch.attempt(&format!("{SQUARE}inputs: {{altimetry: a.csv}}")).refused(&["no header", "number them"]);
    let numbered = "{path: a.csv, time_units: seconds since 2018-01-01, columns: {time: 1, lon: 2, lat: 3, height: 4, track: 5, beam: 6}}";
    assert_finds_the_trend(&scratch.run_heights(numbered, "m3"), heights.len());
}

#[test]
fn flags_drop_heights_and_sigmas_weight_them() {
    let scratch = Scratch::new();
    let is_poor = |each: &Height| [7, 9, 10, 11].contains(&each.cycle);
    let mut heights: Vec<Height> = laser().into_iter().filter(|each| each.beam == 2).collect();
    heights.iter_mut().filter(|each| is_poor(each)).for_each(|each| each.height_m -= 1.5);
    write_table(&scratch, "delta_time,lon,lat,h_li,rgt,atl06_quality_summary\n", &heights, |each| {
        u8::from(is_poor(each)).to_string()
    });
    assert_finds_the_trend(&scratch.run_heights("a.csv", "m3"), 8 * 30);
    write_table(&scratch, "delta_time,lon,lat,h_li,rgt,flag\n", &heights, |each| is_poor(each).to_string());
    assert_warns(&scratch.run_heights("a.csv", "m3"), "`flag` is not used");
    assert_finds_the_trend(&scratch.run_heights("{path: a.csv, columns: {quality: flag}}", "m3"), 8 * 30);

    scratch.write_atl11(
        "ATL11_062703_0314_006_01.h5",
        &heights,
        |each| if is_poor(each) { 10.0 } else { 0.03 },
    );
    for method in ["m3", "repeat_track", "surface"] {
        // Weighted alike, the poor cycles would add three quarters to the loss.
        assert_near(volume(&scratch.run_heights("ATL11*.h5", method)), VOLUME_KM3_PER_YR, 0.005);
    }
}

#[test]
fn only_the_later_release_counts_and_times_outside_the_mission_do_not() {
    let (scratch, mut heights) = (Scratch::new(), laser());
    let moved = |each: &Height| Height {
        lon_lat: [each.lon_lat[0] + 3e-4, each.lon_lat[1]],
        height_m: each.height_m + each.cycle as f64,
        ..*each
    };
    scratch.write_atl06(&heights.iter().map(moved).collect::<Vec<_>>(), "005");
    scratch.write_atl06(&heights, "006");
    let summary = scratch.run_heights("ATL06*.h5", "m3");
    assert_finds_the_trend(&summary, heights.len());
    assert_warns(&summary, "only the later is used (12 times)");
    assert_warns(
        &scratch
            .run_heights("['ATL06*_06270003_005*', 'ATL06*_06271*_006*', 'ATL06*_06270[5-9]*_006*']", "m3"),
        "mix the releases 005, 006",
    );

    heights
        .iter_mut()
        .filter(|each| (each.cycle, each.beam) == (6, 2))
        .for_each(|each| each.time_s += 1_198_800_018.0);
    scratch.write_atl06(&heights, "006");
    let summary = scratch.run_heights("ATL06*_006_*.h5", "m3");
    assert_finds_the_trend(&summary, heights.len() - 30);
    assert_warns(&summary, "was not measuring");
    write_table(&scratch, "delta_time,lon,lat,h,rgt,note\n", &laser(), |_| String::new());
    scratch
        .attempt(&format!("{SQUARE}inputs: {{altimetry: {{path: a.csv, mission: envisat}}}}"))
        .refused(&["line 2", "envisat was not measuring"]);
    scratch.write("a.csv", "time,lon,lat,h\n2011-05-06,-45,70,2000\n");
    scratch.write("c.yaml", format!("{SQUARE}inputs: {{altimetry: {{path: a.csv, mission: icesat}}}}"));
    assert!(
        scratch.icemass("check c.yaml").stderr.contains("1 rows are dated when icesat was not measuring")
    );
}

#[test]
fn sliderules_geoparquet_and_a_gzipped_table_are_read() {
    let (scratch, heights) = (Scratch::new(), laser());
    let schema = "message t { optional binary geometry; required int64 time (TIMESTAMP(NANOS,false)); optional double h_mean; required int32 rgt; required int32 gt; }";
    let geo = r#"{"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB", "crs": {"id": {"authority": "EPSG", "code": 7912}}}}}"#;
    let properties = WriterProperties::builder()
        .set_compression(parquet::basic::Compression::SNAPPY)
        .set_key_value_metadata(Some(vec![KeyValue::new("geo".to_owned(), geo.to_owned())]));
    let (file, schema) = (
        std::fs::File::create(scratch.path("a.parquet")).unwrap(),
        parquet::schema::parser::parse_message_type(schema).unwrap(),
    );
    let mut writer = SerializedFileWriter::new(file, schema.into(), properties.build().into()).unwrap();
    for flown in cycles(&heights) {
        let mut group = writer.next_row_group().unwrap();
        macro_rules! put {
            ($kind:ty, $skipped:expr, $value:expr) => {
                let mut column = group.next_column().unwrap().unwrap();
                let levels: Vec<i16> =
                    (0..flown.len()).map(|row| i16::from(!(0..$skipped).contains(&row))).collect();
                column
                    .typed::<$kind>()
                    .write_batch(
                        &flown[$skipped..].iter().map($value).collect::<Vec<_>>(),
                        Some(&levels),
                        None,
                    )
                    .unwrap();
                column.close().unwrap();
            };
        }
        put!(ByteArrayType, 0, |each| ByteArray::from(
            [&[1, 1, 0, 0, 0], each.lon_lat.map(f64::to_le_bytes).as_flattened()].concat()
        ));
        put!(Int64Type, 0, |each| (1e9 * (each.time_s - UNIX_EPOCH_S)) as i64);
        put!(DoubleType, 1, |each| each.height_m);
        put!(Int32Type, 0, |_| 627);
        put!(Int32Type, 0, |each| 10 * (each.beam as i32 + 1));
        group.close().unwrap();
    }
    writer.close().unwrap();
    assert_finds_the_trend(&scratch.run_heights("a.parquet", "m3"), heights.len() - 12);
    scratch.write("cut.parquet", &std::fs::read(scratch.path("a.parquet")).unwrap()[..5000]);
    scratch.icemass("inspect cut.parquet").refused(&["cut.parquet", "truncated"]);

    write_table(&scratch, "delta_time,lon,lat,h_li,rgt,gt\ns,deg,deg,m,,\n", &heights, |each| {
        BEAMS[each.beam].to_owned()
    });
    scratch.tool("gzip", "a.csv");
    assert_finds_the_trend(&scratch.run_heights("a.csv.gz", "m3"), heights.len());
}

/// Writes a NetCDF file for each cycle, with variables along one dimension.
fn write_radar(
    scratch: &Scratch,
    name: &str,
    heights: &[Height],
    globals: &[(&str, &str)],
    variables: &[(&str, &str, Of<f64>)],
) {
    for flown in cycles(heights) {
        let variables: Vec<_> = variables
            .iter()
            .map(|&(name, units, value)| column(name, "row", flown.iter().map(value), units))
            .collect();
        write(&scratch.path(&name.replace('#', &flown[0].cycle.to_string())), &variables, globals);
    }
}

#[test]
fn eolis_fdr4alt_and_lrm_give_the_trend_of_their_heights() {
    let scratch = Scratch::new();
    let projection = [("geospatial_projection", "+proj=stere +lat_0=90 +lat_ts=70 +lon_0=-45 +datum=WGS84")];
    write_radar(
        &scratch,
        "eolis_#.nc",
        &radar(2012.0),
        &projection,
        &[
            ("time", "Seconds from 1970 in the UTC timezone.", |each| (each.time_s - UNIX_EPOCH_S).floor()),
            ("x", "metres", |each| each.place_m[0]),
            ("y", "metres", |each| each.place_m[1]),
            ("elevation", "metres", |each| each.height_m),
            ("is_swath", "", |_| 1.0),
        ],
    );
    assert_finds_the_trend(&scratch.run_heights("eolis_*.nc", "surface"), 960);
    assert!(scratch.icemass("inspect eolis_0.nc").succeeded().stdout.contains("lon -45.03"));

    write_radar(
        &scratch,
        "ER2_F4A_ALT_TDP_LI_GREENL_#_V01.nc",
        &radar(1997.0),
        &[],
        &[
            ("expert/time", "days since 1950-01-01", |each| each.time_s / 86_400.0 + 18_262.0),
            ("expert/ice_sheet_lon_poca", "", |each| each.lon_lat[0] + 360.0),
            ("expert/ice_sheet_lat_poca", "", |each| each.lon_lat[1]),
            ("expert/ice_sheet_elevation_ice1_roemer", "m", |each| {
                each.height_m - 5.0 * f64::from(each.cycle == 15)
            }),
            ("expert/retracking_ice1_qual", "", |each| f64::from(each.cycle == 15)),
        ],
    );
    assert_finds_the_trend(&scratch.run_heights("ER2_*.nc", "surface"), 900);

    write_radar(
        &scratch,
        "lrm_#.nc",
        &radar(2012.0),
        &[],
        &[
            ("time_20_ku", "", |each| each.time_s),
            ("lon_poca_20_ku", "", |each| each.lon_lat[0]),
            ("lat_poca_20_ku", "", |each| each.lon_lat[1]),
            ("height_1_20_ku", "m", |each| each.height_m + 0.5 * each.time_s / 31_557_600.0),
            ("height_3_20_ku", "mm", |each| 1e3 * each.height_m),
            ("flag_instr_mode_op_20_ku", "", |_| 1.0),
            // The ocean's retracker fails in one cycle, and OCOG in another.
            ("flag_prod_status_20_ku", "", |each| {
                f64::from(i32::from(each.cycle == 3) << 24 | i32::from(each.cycle >= 14) << 22)
            }),
        ],
    );
    assert_finds_the_trend(&scratch.run_heights("lrm_*.nc", "surface"), 840);
    let of_ocean =
        scratch.run_heights("{path: lrm_*.nc, variables: {height_1_20_ku: height_1_20_ku}}", "surface");
    assert_near(volume(&of_ocean), VOLUME_KM3_PER_YR + 0.5 * 1.6, 1e-3);
}

#[test]
fn icessn_has_fixed_widths_two_digit_years_and_gps_time() {
    let scratch = Scratch::new();
    let row =
        "  43209.250  69.262002310.35176401490.39740   0.0123456  -0.0012345    8.12   120    3     0   0\n";
    for (name, utc) in [
        ("930623_120000_smooth_nadir3seg", "1993-06-23T12:00:01.250"),
        ("BLATM2_020518_120000_smooth_nadir3seg_50pt", "2002-05-18T11:59:56.250"),
        ("ILATM2_20090331_120000_50pt_smooth_nadir5seg", "2009-03-31T11:59:54.250"),
    ] {
        scratch.write(name, row);
        let found: Value =
            serde_json::from_str(&scratch.icemass(&format!("inspect {name} --json")).succeeded().stdout)
                .unwrap();
        assert_eq!(
            (&found["first_utc"], &found["first_valid"]["height_m"]),
            (&utc.into(), &1490.3974.into())
        );
        assert_near(found["first_valid"]["lon"].as_f64().unwrap(), -49.648_236, 1e-9);
        scratch.write(name, "");
        assert!(scratch.icemass(&format!("inspect {name}")).succeeded().stderr.contains("is empty"));
        scratch.write(name, &row[..50]);
        scratch.icemass(&format!("inspect {name}")).refused(&["line 1", "11 columns"]);
    }
}
