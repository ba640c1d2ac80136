//! One file's part of a cube.

use super::nodes::Nodes;
use crate::Crs;
use crate::cf::{CfFile, Clock, Layout, Places};
use crate::packed::Unpacked;
use icemass_core::{Error, Result};
use ndarray::{Array2, ArrayView1};
use std::path::PathBuf;
use std::sync::Arc;

/// Five times Greenland at 1 km.
const MAX_NODES: usize = 20_000_000;
/// About this many values are read at once,
const SLAB_VALUES: usize = 4_000_000;
/// or up to this many where the file's chunks reach through more maps than that.
const MAX_SLAB_VALUES: usize = 32_000_000;

/// What one file says of a variable.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Origin {
    /// The file.
    pub path: PathBuf,
    /// The variable's name there.
    pub name: String,
    /// Its units.
    pub units: Option<String>,
    /// Its `cell_methods`, which tell a sum from a mean.
    pub cell_methods: Option<String>,
    /// Its `GRIB_stepType`, which does the same for ECMWF's products.
    pub step_type: Option<String>,
    /// Whether the file says that it is from ECMWF.
    pub is_ecmwf: bool,
    /// Whether it was GRIB from any other centre.
    pub is_other_centres: bool,
}

pub(super) struct Part {
    pub(super) origin: Origin,
    file: Arc<Unpacked>,
    pub(super) clock: Clock,
    pub(super) shape: [usize; 2],
}

/// A part that is open, with the maps last read.
pub(super) struct Reader {
    file: CfFile,
    first: usize,
    maps: Array2<f64>,
}

fn layout<'f>(file: &'f CfFile, name: &str) -> Result<Layout<'f>> {
    let lacks = || Error::input(format!("has no variable `{name}`"), "Check that it has not changed");
    Layout::of(file.field(name).ok_or_else(lacks)?, true)
}

/// How many maps to read at once: whole chunks, since each reading inflates every chunk that it touches.
pub(crate) fn slab_maps(nodes: usize, in_chunk: usize, ahead: usize) -> usize {
    let usual = (SLAB_VALUES / nodes).min(ahead) + 1;
    let most = (MAX_SLAB_VALUES / nodes).min(ahead) + 1;
    if in_chunk <= usual {
        usual / in_chunk.max(1) * in_chunk.max(1)
    } else {
        in_chunk.div_ceil(in_chunk.div_ceil(most))
    }
}

impl Part {
    pub(super) fn open(file: &Arc<Unpacked>, name: &str, time_units: Option<&str>) -> Result<Self> {
        file.read(|path| {
            let netcdf = CfFile::open(path)?;
            let layout = layout(&netcdf, name)?;
            let shape = layout.shape();
            if !(1..=MAX_NODES).contains(&shape[0].saturating_mul(shape[1])) {
                let cause = format!("`{name}` is empty, or over the limit of {MAX_NODES} points");
                return Err(Error::input(cause, "Cut it to the region, for example with `cdo sellonlatbox`"));
            }
            let says = |key: &str, word: &str| {
                netcdf.text(key).is_some_and(|text| text.to_lowercase().contains(word))
            };
            let origin = Origin {
                path: file.original().to_owned(),
                name: name.to_owned(),
                units: layout.field.text("units"),
                cell_methods: layout.field.text("cell_methods"),
                step_type: layout.field.text("GRIB_stepType"),
                is_ecmwf: says("GRIB_centre", "ecmf")
                    || says("history", "grib_to_netcdf")
                    || says("institution", "medium-range"),
                is_other_centres: says("GRIB_centre", "") && !says("GRIB_centre", "ecmf"),
            };
            Ok(Self { origin, file: file.clone(), clock: Clock::of(&layout, time_units)?, shape })
        })
    }

    pub(super) fn places(&self, crs: Option<&str>, notes: &mut Vec<String>) -> Result<Option<Places>> {
        self.file.read(|path| Places::of(&layout(&CfFile::open(path)?, &self.origin.name)?, crs, notes))
    }

    /// Where the file itself puts its first value, if it says.
    pub(super) fn own_corner(&self) -> Option<Nodes> {
        let places = self.places(None, &mut Vec::new()).ok()??;
        let lon_lat_deg = places.crs.to(&Crs::lon_lat()).ok()?.apply(&[places.at(0, 0)]);
        Some(Nodes { shape: [1, 1], lon_lat_deg })
    }

    pub(super) fn reader(&self) -> Result<Reader> {
        Ok(Reader { file: self.file.read(CfFile::open)?, first: 0, maps: Array2::zeros((0, 0)) })
    }

    /// One of its maps. Up to `ahead` others beside it are read too, for the calls to come.
    pub(super) fn map<'r>(
        &self,
        reader: &'r mut Reader,
        map: usize,
        ahead: usize,
    ) -> Result<ArrayView1<'r, f64>> {
        if !(reader.first..reader.first + reader.maps.nrows()).contains(&map) {
            self.file.read(|_| {
                let layout = layout(&reader.file, &self.origin.name)?;
                let slab = slab_maps(self.shape[0] * self.shape[1], layout.maps_in_chunk(), ahead);
                let slab = slab.next_multiple_of(layout.maps_together());
                // The last slab goes first, so that two are never held.
                reader.maps = Array2::zeros((0, 0));
                reader.first = map / slab * slab;
                reader.maps = layout.values(reader.first..layout.maps().min(reader.first + slab))?;
                Ok(())
            })?;
        }
        Ok(reader.maps.row(map - reader.first))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slab_is_whole_chunks_or_the_fewest_equal_parts_of_one() {
        let slab = |in_chunk| slab_maps(100_000, in_chunk, 999);
        assert_eq!([1, 12, 120, 480].map(slab), [41, 36, 120, 240]);
        assert_eq!(slab_maps(100_000, 120, 0), 1);
    }
}
