//! Seeded properties of the text and time parsers.

use super::{Numeric, Table};
use icemass_core::time::{Calendar, TimeUnits};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn saved(bytes: impl AsRef<[u8]>) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn numbers_come_back_however_the_table_is_saved(
        rows in prop::collection::vec([-1e6..1e6_f64, -1.0..1.0], 1..8),
        (separator, mark) in prop::sample::select(vec![(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), ("|", ".")]),
        end in prop::sample::select(vec!["\n", "\r\n", "\r", "\n\n"]),
        title in prop::sample::select(vec!["", "Heights of 2005\n\n", "# a, b\n"]),
        is_utf16: bool,
    ) {
        let line = |row: &[f64; 2]| row.map(|number| format!("{number:.5}").replace('.', mark)).join(separator) + end;
        let text = format!("\u{feff}{title}A{separator}b{end}") + &rows.iter().map(line).collect::<String>();
        let file = saved(if is_utf16 { text.encode_utf16().flat_map(u16::to_le_bytes).collect() } else { text.into_bytes() });
        let table = Table::read(file.path(), &[&["a"], &["b"]], "").unwrap();
        for (index, column) in table.columns().enumerate() {
            let found = table.numbers(column).unwrap();
            prop_assert!(found.len() == rows.len() && found.iter().zip(&rows).all(|(found, row)| (found - row[index]).abs() < 1e-5));
        }
    }

    #[test]
    fn any_text_is_read_or_refused_by_name(text in "(a,b\n|a;b\n|x y z\n)?([-+0-9]{1,12}|[.,;:/ \t\n\r\"#>eET]|NaN|é|−|\u{0}|\u{feff}|Jan|1e999){0,60}", tail: Vec<u8>) {
        for file in [saved(&text), saved([text.as_bytes(), &tail].concat())] {
            let mut errors = vec![Numeric::<3>::read(file.path(), "", None).err(), Table::read_fixed(file.path(), &[2, 3]).err()];
            match Table::read(file.path(), &[&["a"]], "") {
                Ok(table) => errors.extend(table.columns().flat_map(|column| [table.numbers(column).err(), table.instants_s(column, None).err()])),
                Err(error) => errors.push(Some(error)),
            }
            let name = file.path().display().to_string();
            prop_assert!(errors.into_iter().flatten().all(|error| error.is_input() && error.to_string().contains(&name)));
        }
    }

    #[test]
    fn any_units_of_time_give_a_time_or_none(
        units in "(days|s|months|years|é|day as %Y%m%d.%f)( since )?([-+0-9]{1,11}|[-:. TZ/]|UTC|é){0,12}",
        calendar in prop::sample::select(vec!["standard", "noleap", "360_day"]),
        number: f64,
    ) {
        let instant_s = TimeUnits::parse(&units).map(|units| units.instant_s(number));
        prop_assert!(instant_s.is_none_or(|instant_s| !icemass_core::time::format_day(instant_s).is_empty()));
        prop_assert!(Calendar::named(calendar).unwrap().months(&units, &[number]).is_none_or(|months| months.len() == 1));
    }
}
