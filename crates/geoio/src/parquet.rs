//! Parquet and GeoParquet, as a table of the columns that are wanted.

use crate::Crs;
use crate::text::{Cells, Table};
use icemass_core::{Error, Result};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;
use serde_json::Value;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The names that the coordinates of a GeoParquet file's points get.
pub const POINT_COLUMNS: [&str; 3] = ["geometry.x", "geometry.y", "geometry.z"];
/// As many as a text file may have.
const MAX_ROWS: i64 = 40_000_000;
const BATCH_ROWS: usize = 65_536;

/// A Parquet file, open for reading.
pub struct Parquet<'a> {
    path: &'a Path,
    reader: SerializedFileReader<File>,
    /// The name of its column of geometry, and what it says of that.
    geometry: Option<(String, Value)>,
}

/// Whether a file starts as Parquet does.
pub fn is_parquet(path: &Path) -> bool {
    let mut magic = [0; 4];
    File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok() && magic == *b"PAR1"
}

fn damaged(path: &Path, cause: ParquetError) -> Error {
    let fix = "Download it again, or save it again with snappy, zstd, gzip or no compression";
    Error::input(format!("is a Parquet file that is truncated, damaged or beyond icemass ({cause})"), fix)
        .in_file(path)
}

/// The x, y and any z of a point in well-known binary.
fn point(bytes: &[u8]) -> Option<[f64; 3]> {
    let (&order, rest) = bytes.split_first()?;
    let (&kind, rest) = rest.split_first_chunk()?;
    let kind = if order == 1 { u32::from_le_bytes(kind) } else { u32::from_be_bytes(kind) };
    // PostGIS marks a z and a reference system by high bits, and ISO marks a z by thousands.
    let has_z = kind >> 31 == 1 || [1001, 3001].contains(&kind);
    let has_system = kind >> 29 & 1 == 1;
    let numbers = rest.get(if has_system { 4 } else { 0 }..)?.as_chunks::<8>().0;
    let at = |index: usize| {
        numbers
            .get(index)
            .map(|&bytes| if order == 1 { f64::from_le_bytes(bytes) } else { f64::from_be_bytes(bytes) })
    };
    ((kind & 0xffff) % 1000 == 1).then_some([at(0)?, at(1)?, if has_z { at(2)? } else { f64::NAN }])
}

fn time_units(column: &ColumnDescriptor) -> Option<String> {
    let step = match (column.logical_type_ref(), column.converted_type()) {
        (Some(LogicalType::Timestamp(stamp)), _) if stamp.unit == TimeUnit::NANOS => "ns",
        (_, ConvertedType::TIMESTAMP_MICROS) => "us",
        (_, ConvertedType::TIMESTAMP_MILLIS) => "ms",
        (_, ConvertedType::DATE) => "days",
        _ if column.physical_type() == parquet::basic::Type::INT96 => "ns",
        _ => return None,
    };
    Some(format!("{step} since 1970-01-01"))
}

/// Calls `take` with each value of one column in one group of rows, or with `None` for a null.
fn for_each_value<T: DataType>(
    mut reader: ColumnReaderImpl<T>,
    defined: i16,
    mut take: impl FnMut(Option<&T::T>),
) -> parquet::errors::Result<()> {
    loop {
        let mut levels = Vec::new();
        let mut values = Vec::new();
        if reader.read_records(BATCH_ROWS, Some(&mut levels), None, &mut values)?.0 == 0 {
            return Ok(());
        }
        levels.resize(levels.len().max(values.len()), defined);
        let mut values = values.iter();
        levels.iter().for_each(|&level| take(if level == defined { values.next() } else { None }));
    }
}

impl<'a> Parquet<'a> {
    /// Opens a file.
    pub fn open(path: &'a Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| Error::unreadable(path, cause))?;
        let reader = SerializedFileReader::new(file).map_err(|cause| damaged(path, cause))?;
        let about = reader.metadata().file_metadata();
        if about.num_rows() > MAX_ROWS {
            return Err(Error::input(
                format!("is over the limit of {MAX_ROWS} rows"),
                "Split it into several files",
            )
            .in_file(path));
        }
        let entry = about.key_value_metadata().into_iter().flatten().find(|entry| entry.key == "geo");
        let geo: Value =
            entry.and_then(|entry| serde_json::from_str(entry.value.as_deref()?).ok()).unwrap_or_default();
        let geometry =
            geo["primary_column"].as_str().map(|name| (name.to_owned(), geo["columns"][name].clone()));
        Ok(Self { path, reader, geometry })
    }

    /// Whether it is GeoParquet.
    pub fn has_geometry(&self) -> bool {
        self.geometry.is_some()
    }

    /// The CRS of its geometry. GeoParquet's default is longitude and latitude.
    pub fn crs(&self) -> Result<Crs> {
        match self.geometry.as_ref().and_then(|(_, about)| about.get("crs")) {
            None => Ok(Crs::lon_lat()),
            Some(Value::Null) => Err(Crs::missing()),
            Some(Value::String(text)) => Crs::parse(text),
            Some(json) if json["id"]["authority"] == "EPSG" => {
                Crs::parse(json["id"]["code"].to_string().trim_matches('"'))
            }
            Some(json) if json["type"] == "GeographicCRS" => Ok(Crs::lon_lat()),
            Some(json) => Crs::parse(&json.to_string()),
        }
    }

    /// How many it has.
    pub fn rows(&self) -> i64 {
        self.reader.metadata().file_metadata().num_rows()
    }

    /// The names of its columns.
    pub fn names(&self) -> Vec<String> {
        self.reader
            .metadata()
            .file_metadata()
            .schema_descr()
            .columns()
            .iter()
            .map(|column| column.path().string())
            .collect()
    }

    /// One column as text. Points in binary go to the `coordinates`, if those are given.
    fn read_column(
        &self,
        index: usize,
        mut coordinates: Option<&mut [Cells; 3]>,
    ) -> parquet::errors::Result<Cells> {
        let column = self.reader.metadata().file_metadata().schema_descr().column(index);
        let mut cells = Cells::new();
        let defined = column.max_def_level();
        let mut push = |value: Option<&dyn std::fmt::Display>| cells.push(value.unwrap_or(&""));
        let mut other_shapes = 0;
        for group in 0..self.reader.num_row_groups() {
            match self.reader.get_row_group(group)?.get_column_reader(index)? {
                ColumnReader::BoolColumnReader(of) => for_each_value(of, defined, |flag| {
                    push(flag.map(|&flag| u8::from(flag)).as_ref().map(|n| n as _))
                }),
                ColumnReader::Int32ColumnReader(of) => {
                    for_each_value(of, defined, |number| push(number.map(|n| n as _)))
                }
                ColumnReader::Int64ColumnReader(of) => {
                    for_each_value(of, defined, |number| push(number.map(|n| n as _)))
                }
                ColumnReader::Int96ColumnReader(of) => for_each_value(of, defined, |time| {
                    push(time.map(|time| time.to_nanos()).as_ref().map(|n| n as _))
                }),
                ColumnReader::FloatColumnReader(of) => for_each_value(of, defined, |number| {
                    push(number.map(|&n| f64::from(n)).as_ref().map(|n| n as _))
                }),
                ColumnReader::DoubleColumnReader(of) => {
                    for_each_value(of, defined, |number| push(number.map(|n| n as _)))
                }
                ColumnReader::ByteArrayColumnReader(of) => {
                    for_each_value(of, defined, |bytes| match &mut coordinates {
                        Some(coordinates) => {
                            let found = bytes.and_then(|bytes| point(bytes.data()));
                            other_shapes += usize::from(bytes.is_some() && found.is_none());
                            coordinates
                                .iter_mut()
                                .zip(found.unwrap_or([f64::NAN; 3]))
                                .for_each(|(cells, number)| cells.push(number));
                        }
                        None => push(
                            bytes
                                .map(|bytes| String::from_utf8_lossy(bytes.data()))
                                .as_ref()
                                .map(|text| text as _),
                        ),
                    })
                }
                ColumnReader::FixedLenByteArrayColumnReader(_) => {
                    Err(ParquetError::General(format!("`{}` is no plain number", column.name())))
                }
            }?;
        }
        if other_shapes > 0 {
            return Err(ParquetError::General(format!("{other_shapes} of its geometries are not points")));
        }
        if column.converted_type() == ConvertedType::DECIMAL {
            return Err(ParquetError::General(format!("`{}` is no plain number", column.name())));
        }
        Ok(cells)
    }

    /// The columns whose names are `wanted`, and [`POINT_COLUMNS`] if it has geometry.
    pub fn table(&self, wanted: impl Fn(&str) -> bool) -> Result<Table> {
        let about = self.reader.metadata().file_metadata();
        let geometry = self.geometry.as_ref().map(|(name, _)| name.as_str());
        let mut columns = Vec::new();
        for (index, column) in about
            .schema_descr()
            .columns()
            .iter()
            .enumerate()
            .filter(|(_, column)| column.max_rep_level() == 0)
        {
            let name = column.path().string();
            let read =
                |coordinates| self.read_column(index, coordinates).map_err(|cause| damaged(self.path, cause));
            if Some(name.as_str()) == geometry {
                let mut coordinates = [(); 3].map(|()| Cells::new());
                read(Some(&mut coordinates))?;
                columns.extend(
                    POINT_COLUMNS
                        .into_iter()
                        .zip(coordinates)
                        .map(|(name, cells)| (name.to_owned(), None, cells)),
                );
            } else if geometry == column.path().parts().first().map(String::as_str) {
                columns.push((format!("geometry.{}", column.name()), None, read(None)?));
            } else if wanted(&name) {
                columns.push((name, time_units(column), read(None)?));
            }
        }
        Ok(Table::of_columns(self.path, columns))
    }
}
