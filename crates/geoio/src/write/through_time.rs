//! Variables along `(time, y, x)` in a NetCDF file. They are written a tile at a time, so none need be in memory whole.
//!
//! The library would compress them on one thread, with zlib. So it only defines them, and is handed finished chunks.
//! The file is open for writing only under HDF5's own lock, so that no reader that starts meanwhile inherits it.

use hdf5::sync::sync;
use icemass_core::{Error, Grid, Result};
use libdeflater::{CompressionLvl, Compressor};
use ndarray::{ArrayView1, ArrayView2};
use netcdf::VariableMut;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The cells along each side of a tile, which is also the file's chunk.
const TILE: usize = 128;

/// One variable through time, in some cells of a grid.
pub struct Layers<'a> {
    /// Its name, what it is in words, and its units.
    pub labels: [&'static str; 3],
    /// The numbers of the cells.
    pub cells: &'a [usize],
    /// By cell and time.
    pub values: ArrayView2<'a, f32>,
}

/// A file that has its axes, and is whole between any two calls. What is never written has no value.
pub struct ThroughTime {
    path: PathBuf,
    grid: Grid,
    names: Vec<&'static str>,
}

pub(super) fn describe(variable: &mut VariableMut<'_>, long_name: &str, units: &str) -> netcdf::Result<()> {
    let attributes = [("long_name", long_name), ("units", units), ("grid_mapping", "crs")];
    attributes.into_iter().try_for_each(|(key, value)| variable.put_attribute(key, value).map(drop))
}

/// Stores one compressed chunk, whose first value is at `corner`.
#[allow(unsafe_code)]
fn put_chunk(dataset: &hdf5::Dataset, corner: [usize; 3], bytes: &[u8]) -> hdf5::Result<()> {
    let corner = corner.map(|index| index as u64);
    sync(|| {
        // SAFETY: the dataset is open and has three axes, and HDF5 reads only `bytes.len()` bytes, under its lock.
        let status = unsafe {
            let usual = hdf5_sys::h5p::H5P_DEFAULT;
            hdf5_sys::h5d::H5Dwrite_chunk(
                dataset.id(),
                usual,
                0,
                corner.as_ptr(),
                bytes.len(),
                bytes.as_ptr().cast(),
            )
        };
        hdf5::h5check(status).map(drop)
    })
}

impl ThroughTime {
    pub(super) fn new(path: &Path, grid: &Grid) -> Self {
        Self { path: path.to_owned(), grid: *grid, names: Vec::new() }
    }

    fn unwritable(&self, cause: impl std::fmt::Display) -> Error {
        Error::unwritable(&self.path, cause)
    }

    /// The rows and columns of a chunk.
    fn chunk_shape(&self) -> [usize; 2] {
        [TILE.min(self.grid.rows), TILE.min(self.grid.columns)]
    }

    /// The positions of some cells in their list, by the first row and column of their tile.
    pub fn tiles(&self, cells: &[usize]) -> BTreeMap<[usize; 2], Vec<usize>> {
        let mut tiles = BTreeMap::<_, Vec<usize>>::new();
        for (position, &cell) in cells.iter().enumerate() {
            let corner = self.grid.row_and_column(cell).map(|index| index / TILE * TILE);
            tiles.entry(corner).or_default().push(position);
        }
        tiles
    }

    /// Writes some cells of a variable, which is added if it is new. They must be all that it has in their tiles.
    pub fn write(&mut self, layers: &Layers<'_>) -> Result<()> {
        if !self.has(layers.labels[0]) {
            sync(|| self.define(layers.labels)).map_err(|cause| self.unwritable(cause))?;
            self.names.push(layers.labels[0]);
        }
        self.put(layers).map_err(|cause| self.unwritable(cause))
    }

    fn define(&self, [name, long_name, units]: [&str; 3]) -> netcdf::Result<()> {
        let [rows, columns] = self.chunk_shape();
        let mut file = netcdf::append(&self.path)?;
        let mut variable = file.add_variable::<f32>(name, &["time", "y", "x"])?;
        variable.set_chunking(&[1, rows, columns])?;
        variable.set_compression(1, true)?;
        variable.set_endianness(netcdf::Endianness::Little)?;
        variable.set_fill_value(f32::NAN)?;
        describe(&mut variable, long_name, units)?;
        file.close()
    }

    fn put(&self, layers: &Layers<'_>) -> hdf5::Result<()> {
        for ([row, column], positions) in self.tiles(layers.cells) {
            let place = |&position: &usize| {
                let [own_row, own_column] = self.grid.row_and_column(layers.cells[position]);
                (position, (own_row - row) * self.chunk_shape()[1] + own_column - column)
            };
            let places: Vec<(usize, usize)> = positions.iter().map(place).collect();
            let chunk = |time: usize| self.chunk(layers.values.column(time), &places);
            let chunks: Vec<_> = (0..layers.values.ncols()).into_par_iter().map(chunk).collect();
            sync(|| {
                let file = hdf5::File::open_rw(&self.path)?;
                let dataset = file.dataset(layers.labels[0])?;
                for (time, bytes) in chunks.into_iter().enumerate() {
                    let bytes = bytes.map_err(|cause| cause.to_string())?;
                    put_chunk(&dataset, [time, row, column], &bytes)?;
                }
                drop(dataset);
                file.flush()?;
                file.close()
            })?;
        }
        Ok(())
    }

    /// Shuffles and deflates some `values`, as the variable's filters would. Each is given with its place in the chunk.
    fn chunk(
        &self,
        values: ArrayView1<'_, f32>,
        places: &[(usize, usize)],
    ) -> std::result::Result<Vec<u8>, libdeflater::CompressionError> {
        let count: usize = self.chunk_shape().iter().product();
        let mut planes = f32::NAN.to_le_bytes().map(|byte| vec![byte; count]).concat();
        for &(position, place) in places {
            for (plane, byte) in values[position].to_le_bytes().into_iter().enumerate() {
                planes[plane * count + place] = byte;
            }
        }
        let mut deflater = Compressor::new(CompressionLvl::new(1).unwrap_or_default());
        let mut bytes = vec![0; deflater.zlib_compress_bound(planes.len())];
        let length = deflater.zlib_compress(&planes, &mut bytes)?;
        bytes.truncate(length);
        Ok(bytes)
    }

    /// Whether it has a variable.
    pub fn has(&self, name: &str) -> bool {
        self.names.contains(&name)
    }

    /// Gives every cell of a variable at any one time.
    pub fn maps(&self, name: &str) -> Result<impl Fn(usize) -> Result<Vec<f32>>> {
        let dataset = hdf5::File::open(&self.path).and_then(|file| file.dataset(name));
        let dataset = dataset.map_err(|cause| self.unwritable(cause))?;
        Ok(move |time: usize| {
            let map =
                dataset.read_slice_2d::<f32, _>((time, .., ..)).map_err(|cause| self.unwritable(cause))?;
            Ok(map.into_raw_vec_and_offset().0)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Crs;
    use crate::write::NetcdfWriter;

    #[test]
    fn the_library_reads_each_tile_as_it_was_given() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.nc");
        let grid = Grid { west_m: 0.0, north_m: 0.0, cell_m: 1e3, columns: 300, rows: 131 };
        let writer = NetcdfWriter::new(&Crs::parse("EPSG:3413").unwrap(), None).unwrap();
        let mut file = writer.start_through_time(&path, &grid, &[], &[0.0, 1e7], &[]).unwrap();
        // The middle tiles have no cell.
        let is_given = |cell: &usize| cell.is_multiple_of(7) && !(128..256).contains(&(cell % 300));
        let cells: Vec<usize> = (0..grid.cells()).filter(is_given).collect();
        let value = |cell: usize, time: usize| cell as f32 - 0.3 * time as f32;
        let values = ndarray::Array2::from_shape_fn((cells.len(), 2), |(at, time)| value(cells[at], time));
        file.write(&Layers { labels: ["dh", "height", "m"], cells: &cells, values: values.view() }).unwrap();

        let again = file.maps("dh").unwrap()(1).unwrap();
        let read: Vec<f32> =
            netcdf::open(&path).unwrap().variable("dh").unwrap().get_values((1, .., ..)).unwrap();
        for cell in 0..grid.cells() {
            let wanted = if is_given(&cell) { value(cell, 1) } else { f32::NAN };
            assert_eq!([read[cell].to_bits(), again[cell].to_bits()], [wanted.to_bits(); 2], "{cell}");
        }
    }
}
