//! A NetCDF file, and its variables in whatever group.

use super::attribute;
use crate::coding::{Coding, Storage};
use crate::hdf::MAX_VALUES;
use crate::{Crs, Kind};
use icemass_core::time::TimeUnits;
use icemass_core::units::length_in_m;
use icemass_core::{Error, Result};
use netcdf::types::{FloatType, IntType, NcVariableType};
use netcdf::{Extents, Group, Variable};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

/// HDF5 lets a group hold itself.
const MAX_DEPTH: usize = 8;
/// A trial of a file reads the variables that have up to this many values.
const TRIED_VALUES: usize = 50_000;

/// A NetCDF file of any version, open for reading.
pub struct CfFile {
    path: PathBuf,
    file: netcdf::File,
    /// Every variable, as `name` or `group/name`.
    names: Vec<String>,
}

/// A variable, which knows its file and its group.
#[derive(Clone)]
pub(crate) struct Field<'f> {
    pub(super) file: &'f CfFile,
    /// With its groups.
    pub(crate) full_name: &'f str,
    variable: Variable<'f>,
}

/// HDF5 prints every failed probe of the NetCDF library, on each thread that has not told it not to.
pub(crate) fn silence() {
    hdf5::silence_errors(true);
}

fn list(group: &Group<'_>, prefix: &str, names: &mut Vec<String>) {
    names.extend(group.variables().map(|variable| format!("{prefix}{}", variable.name())));
    if prefix.matches('/').count() < MAX_DEPTH {
        group.groups().for_each(|inner| list(&inner, &format!("{prefix}{}/", inner.name()), names));
    }
}

/// The library panics at types that it lacks, which a sound file may have.
fn touch(attribute: netcdf::Attribute<'_>) {
    drop(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| attribute.value())));
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("is a truncated or damaged NetCDF file ({cause})"), "Download it again")
        .in_file(path)
}

/// Each file that another process has tried, with its size and date then.
static PASSED: Mutex<BTreeSet<(PathBuf, u64, Option<SystemTime>)>> = Mutex::new(BTreeSet::new());

/// `a/b/` of `a/b/name`.
fn group_of(full_name: &str) -> &str {
    &full_name[..full_name.rfind('/').map_or(0, |slash| slash + 1)]
}

impl CfFile {
    /// Opens a file that is whole.
    pub fn open(path: &Path) -> Result<Self> {
        let passed = || PASSED.lock().unwrap_or_else(PoisonError::into_inner);
        let stamp = path.metadata().ok().map(|file| (path.to_owned(), file.len(), file.modified().ok()));
        if let Some(stamp) = stamp.filter(|stamp| !passed().contains(stamp)) {
            crate::apart::ask::<Option<()>>(path, None::<&()>).transpose()?;
            passed().insert(stamp);
        }
        Self::unguarded(path)
    }

    /// What another process does before [`Self::open`] goes on. Any error but a crash is left for that to find.
    pub fn try_out(path: &Path) {
        Self::unguarded(path).iter().for_each(Self::touch_all);
    }

    /// Has the libraries follow every part of its structure, which is where damage crashes them.
    fn touch_all(&self) {
        self.file.attributes().for_each(touch);
        let whole = hdf5::File::open(&self.path).ok();
        for field in self.fields() {
            field.variable.attributes().for_each(touch);
            whole.iter().flat_map(|whole| whole.dataset(field.full_name)).for_each(|dataset| {
                std::hint::black_box(dataset.storage_size());
            });
            if field.len() <= TRIED_VALUES {
                drop(field.stored(Extents::All));
            }
        }
    }

    fn unguarded(path: &Path) -> Result<Self> {
        silence();
        let kind = Kind::of(path)?;
        let file = netcdf::open(path).map_err(|cause| damaged(path, cause))?;
        if kind == Kind::ClassicNetcdf {
            // The library reads zeros past the end of a NetCDF-3 file, without complaint.
            let declared: f64 = file.variables().map(|v| v.len() as f64 * v.vartype().size() as f64).sum();
            if path.metadata().is_ok_and(|found| (found.len() as f64) < declared) {
                return Err(damaged(path, "it is shorter than its variables"));
            }
        }
        let mut names = Vec::new();
        match file.root() {
            Some(root) => list(&root, "", &mut names),
            None => names.extend(file.variables().map(|variable| variable.name())),
        }
        Ok(Self { path: path.to_owned(), file, names })
    }

    fn field_at<'f>(&'f self, full_name: &'f str) -> Option<Field<'f>> {
        Some(Field { file: self, full_name, variable: self.file.variable(full_name)? })
    }

    pub(crate) fn fields(&self) -> impl Iterator<Item = Field<'_>> {
        self.names.iter().filter_map(|name| self.field_at(name))
    }

    /// A variable by its full name, or by a name that only one group has.
    pub(crate) fn field(&self, name: &str) -> Option<Field<'_>> {
        self.field_at(find_name(&self.names, name)?)
    }

    /// Whether it has a variable.
    pub fn has(&self, name: &str) -> bool {
        find_name(&self.names, name).is_some()
    }

    /// A global attribute's text.
    pub fn text(&self, name: &str) -> Option<String> {
        attribute::text(self.file.attribute(name))
    }

    /// The CRS in its global attributes.
    pub fn crs(&self) -> Option<Crs> {
        attribute::whole_crs(|name| self.file.attribute(name))
    }

    fn required(&self, name: &str) -> Result<Field<'_>> {
        self.field(name).ok_or_else(|| {
            let fix = format!("If it has another name there, give that beside its path in the config, as in `variables: {{{name}: other}}`");
            Error::input(format!("has no variable `{name}`"), fix).in_file(&self.path)
        })
    }

    /// The lengths of a variable's dimensions.
    pub fn shape(&self, name: &str) -> Option<Vec<usize>> {
        Some(self.field(name)?.shape())
    }

    /// A variable, unpacked and flattened by rows, with NaN for what is missing.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let field = self.required(name)?;
        if field.len() > MAX_VALUES {
            return Err(damaged(
                &self.path,
                format!("`{name}` declares over {MAX_VALUES} values, the limit"),
            ));
        }
        if name.to_lowercase().contains("lon") {
            field.coordinates(Extents::All)
        } else {
            field.values(Extents::All)
        }
    }

    /// A variable of names.
    pub fn names(&self, name: &str) -> Result<Vec<String>> {
        let Field { variable, .. } = self.required(name)?;
        let strings = (0..variable.len())
            .map(|index| variable.get_string(index))
            .collect::<std::result::Result<Vec<_>, _>>();
        let in_letters = |_| {
            let width = variable.dimensions().last().map_or(1, |letters| letters.len().max(1));
            let word = |letters: &[u8]| String::from_utf8_lossy(letters).trim_matches(['\0', ' ']).to_owned();
            variable.get_raw_values(..).map(|letters| letters.chunks(width).map(word).collect())
        };
        strings.or_else(in_letters).map_err(|cause| damaged(&self.path, cause))
    }

    /// An attribute of a variable, as text.
    pub fn text_of(&self, name: &str, attribute: &str) -> Option<String> {
        self.required(name).ok()?.text(attribute)
    }

    /// The first variable of flags in which a value's meaning holds a word, with those values.
    pub fn flags_for(&self, word: &str) -> Option<(&str, Vec<f64>)> {
        self.names.iter().find_map(|name| {
            let field = self.required(name).ok()?;
            let meanings = field.text("flag_meanings")?.to_lowercase();
            let flags = meanings.split_whitespace().zip(field.attribute_numbers("flag_values"));
            let values: Vec<f64> =
                flags.filter(|(meaning, _)| meaning.contains(word)).map(|(_, value)| value).collect();
            (!values.is_empty()).then_some((name.as_str(), values))
        })
    }

    /// The meaning of each bit of a variable of flags, in lower case, with its mask.
    pub fn flag_masks(&self, name: &str) -> Vec<(String, i64)> {
        let Some(field) = self.field(name) else { return Vec::new() };
        let meanings = field.text("flag_meanings").unwrap_or_default().to_lowercase();
        let masks = field.attribute_numbers("flag_masks").into_iter().map(|mask| mask as i64);
        meanings.split_whitespace().map(str::to_owned).zip(masks).collect()
    }

    /// The names of a variable's dimensions.
    pub fn dimension_names(&self, name: &str) -> Vec<String> {
        self.field(name).into_iter().flat_map(|field| field.dimensions()).map(|(name, _)| name).collect()
    }

    /// A variable of lengths, which are metres unless it states another unit.
    pub fn lengths_m(&self, name: &str) -> Result<Vec<f64>> {
        let unit_m = self.required(name)?.text("units").and_then(|units| length_in_m(&units)).unwrap_or(1.0);
        Ok(self.numbers(name)?.into_iter().map(|length| length * unit_m).collect())
    }

    /// A variable of times in the units that it states, or else in seconds since `usual_epoch_s`.
    pub fn instants_s(&self, name: &str, usual_epoch_s: f64) -> Result<Vec<f64>> {
        let stated = self.required(name)?.text("units").and_then(|units| TimeUnits::parse(&units));
        let units = stated.unwrap_or(TimeUnits::Since { step_s: 1.0, epoch_s: usual_epoch_s });
        Ok(self.numbers(name)?.into_iter().map(|number| units.instant_s(number)).collect())
    }
}

/// One of some full names, given whole or, if that leaves no doubt, without its groups.
pub(crate) fn find_name<'n>(full_names: &'n [String], name: &str) -> Option<&'n str> {
    let whole = name.trim().trim_start_matches('/');
    if let Some(found) = full_names.iter().find(|full| *full == whole) {
        return Some(found);
    }
    let mut in_groups = full_names.iter().filter(|full| full[group_of(full).len()..] == *name);
    let first = in_groups.next()?;
    in_groups.next().is_none().then_some(first)
}

impl<'f> Field<'f> {
    /// Without its groups.
    pub(crate) fn name(&self) -> &'f str {
        &self.full_name[group_of(self.full_name).len()..]
    }

    /// The other variables of its group and of those above it, the nearest first.
    pub(crate) fn neighbours(&self) -> Vec<Self> {
        let is_visible =
            |name: &&String| *name != self.full_name && self.full_name.starts_with(group_of(name));
        let mut names: Vec<&String> = self.file.names.iter().filter(is_visible).collect();
        names.sort_by_key(|name| std::cmp::Reverse(group_of(name).len()));
        names.into_iter().filter_map(|name| self.file.field_at(name)).collect()
    }

    /// The name and the length of each.
    pub(crate) fn dimensions(&self) -> Vec<(String, usize)> {
        self.variable.dimensions().iter().map(|dimension| (dimension.name(), dimension.len())).collect()
    }

    pub(crate) fn shape(&self) -> Vec<usize> {
        self.variable.dimensions().iter().map(|dimension| dimension.len()).collect()
    }

    pub(crate) fn len(&self) -> usize {
        self.shape().into_iter().fold(1, usize::saturating_mul)
    }

    pub(crate) fn text(&self, name: &str) -> Option<String> {
        attribute::text(self.variable.attribute(name))
    }

    pub(crate) fn attribute_numbers(&self, name: &str) -> Vec<f64> {
        attribute::stated(self.variable.attribute(name)).numbers
    }

    /// The CRS that one of its attributes holds whole.
    pub(super) fn whole_crs(&self) -> Option<Crs> {
        attribute::whole_crs(|name| self.variable.attribute(name))
    }

    pub(crate) fn is_numeric(&self) -> bool {
        matches!(self.variable.vartype(), NcVariableType::Int(_) | NcVariableType::Float(_))
    }

    pub(crate) fn coding(&self) -> Coding {
        let kind = self.variable.vartype();
        let bits = 8 * kind.size() as i32;
        let storage = match kind {
            NcVariableType::Int(IntType::I8 | IntType::I16 | IntType::I32 | IntType::I64) => {
                Storage::Signed { bits }
            }
            NcVariableType::Int(_) => Storage::Unsigned { bits },
            NcVariableType::Float(FloatType::F32) => Storage::Single,
            _ => Storage::Double,
        };
        let is_unsigned = self.text("_Unsigned").is_some_and(|flag| flag.eq_ignore_ascii_case("true"));
        let mut coding =
            Coding::of(storage, is_unsigned, |name| attribute::stated(self.variable.attribute(name)));
        // What the library leaves where nothing was written. Bytes have no such value.
        match storage {
            _ if coding.has_fill() || bits == 8 => {}
            Storage::Signed { bits } => coding.add_fill(1.0 - 2_f64.powi(bits - 1)),
            Storage::Unsigned { bits } => coding.add_fill(2_f64.powi(bits) - 1.0),
            _ => {}
        }
        coding
    }

    /// The length of its chunks along one dimension; 1 if it has none.
    pub(crate) fn chunk_length(&self, dimension: usize) -> usize {
        let lengths = self.variable.chunking().ok().flatten().unwrap_or_default();
        lengths.get(dimension).map_or(1, |&length| length.max(1))
    }

    /// Part of it as stored, flattened by rows.
    pub(crate) fn stored(&self, part: impl Into<Extents>) -> Result<Vec<f64>> {
        self.variable.get_values(part.into()).map_err(|cause| damaged(&self.file.path, cause))
    }

    /// Part of it, unpacked, with NaN for what is missing.
    pub(crate) fn values(&self, part: impl Into<Extents>) -> Result<Vec<f64>> {
        let mut values = self.stored(part)?;
        self.coding().decode(&mut values);
        Ok(values)
    }

    /// Its numbers, whatever its valid range.
    pub(crate) fn coordinates(&self, part: impl Into<Extents>) -> Result<Vec<f64>> {
        let mut values = self.stored(part)?;
        self.coding().without_limits().decode(&mut values);
        Ok(values)
    }
}
