//! The files of a stack: which maps each holds, and reading those onto one set of pixels.

use super::spans::{self, Date};
use crate::cf::{CfFile, Layout, Places};
use crate::cube::slab_maps;
use crate::lattice::Lattice;
use crate::raster::{Band, Quantity, from_netcdf, ice_area, mosaic, read};
use crate::{FieldSource, Kind, Unpacked};
use icemass_core::units::ChangeUnits;
use icemass_core::{Error, Result};
use ndarray::Array2;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::Path;

/// Dates this close, about a minute, are one.
const SAME_YR: f64 = 2e-6;

/// One NetCDF file.
struct File {
    unpacked: Unpacked,
    variable: String,
    units: Option<String>,
    description: String,
    has_ice_area: bool,
    /// Its place among the tiles.
    tile: usize,
    dates: Vec<Date>,
}

/// The maps of one time.
pub(super) struct Map {
    pub(super) date: Date,
    /// For each tile, its file and its number there.
    parts: Vec<(usize, usize)>,
}

/// All the files of a source.
pub(super) struct Files {
    files: Vec<File>,
    tiles: Vec<Places>,
    /// Earliest first.
    pub(super) maps: Vec<Map>,
}

/// The pixels that all the tiles are laid on.
pub(super) struct Canvas {
    pub(super) lattice: Lattice,
    /// For each tile: pixels by rows, each with the place of its value as stored.
    placings: Vec<Vec<(u32, u32)>>,
    /// Empty if no file has an `ice_area`.
    areas_m2: Vec<f64>,
}

/// Some maps of one file that is open, as they were last read.
struct Slab {
    file: CfFile,
    first: usize,
    values: Array2<f64>,
    /// One row for each of those, or one for all.
    ice_m2: Option<Array2<f64>>,
}

impl File {
    /// `None` unless it is NetCDF whose maps have dates.
    fn open(
        source: &FieldSource,
        path: &Path,
        tiles: &mut Vec<Places>,
        notes: &mut Vec<String>,
    ) -> Result<Option<Self>> {
        let unpacked = Unpacked::one(path, source.variable.as_deref())?;
        let variable = source.variable.as_deref().filter(|name| !unpacked.is_called(name));
        let found = unpacked.read(|path| {
            if !matches!(Kind::of(path)?, Kind::Hdf5 | Kind::ClassicNetcdf) {
                return Ok(None);
            }
            let file = CfFile::open(path)?;
            let layout = Layout::of(from_netcdf::choose_variable(&file, variable)?, false)?;
            let dates = match spans::dates(&layout) {
                Ok(dates) if layout.maps_together() == 1 => dates,
                Err(error) if layout.maps() > 1 => return Err(error),
                _ => return Ok(None),
            };
            let places = from_netcdf::places(&layout, source, notes)?;
            let tile = tiles.iter().position(|known| *known == places).unwrap_or(tiles.len());
            if tile == tiles.len() {
                tiles.push(places);
            }
            let units = source.units.clone().or_else(|| layout.field.text("units"));
            let has_ice_area = ice_area::beside(&layout)?.is_some();
            Ok(Some((
                layout.field.full_name.to_owned(),
                units,
                from_netcdf::description(&layout),
                has_ice_area,
                tile,
                dates,
            )))
        })?;
        Ok(found.map(|(variable, units, description, has_ice_area, tile, dates)| Self {
            unpacked,
            variable,
            units: units.filter(|units| !units.trim().is_empty()),
            description,
            has_ice_area,
            tile,
            dates,
        }))
    }

    fn units(&self) -> Result<ChangeUnits> {
        let name = self.variable.rsplit('/').next().unwrap_or_default().to_lowercase();
        let by_name = (name.contains("dhdt") || name.contains("rate")).then_some("m/yr");
        self.units.as_deref().or(by_name).and_then(ChangeUnits::parse).ok_or_else(|| {
            let has =
                self.units.as_ref().map_or("no units".to_owned(), |units| format!("the units `{units}`"));
            Error::input(
                format!("`{}` has {has}, so its maps through time may be heights or rates", self.variable),
                "Give `units` beside its path in the config: m for heights, or m/yr for rates",
            )
        })
    }

    /// Makes a slab hold one of its maps, in m or m/yr.
    fn fill(&self, slab: &mut Slab, map: usize, notes: &mut Vec<String>) -> Result<()> {
        if (slab.first..slab.first + slab.values.nrows()).contains(&map) {
            return Ok(());
        }
        self.unpacked.read(|_| {
            let layout = Layout::of(from_netcdf::choose_variable(&slab.file, Some(&self.variable))?, false)?;
            let count = slab_maps(layout.shape().iter().product(), layout.maps_in_chunk(), layout.maps());
            slab.first = map / count * count;
            let maps = slab.first..layout.maps().min(slab.first + count);
            slab.values = layout.stored(maps.clone())?;
            let values = slab.values.as_slice_mut().unwrap_or_default();
            Quantity::HeightRate.decode(&layout.field.coding(), values, notes);
            Quantity::HeightRate.scale(values, self.units()?.factor(), notes)?;
            if let Some((areas, unit_m2)) = ice_area::beside(&layout)? {
                slab.ice_m2 = Some(areas.values(if areas.maps() == 1 { 0..1 } else { maps })? * unit_m2);
            }
            Ok(())
        })
    }
}

impl Files {
    /// `None` for a source whose maps have no dates, or that is only tiles with a date each.
    pub(super) fn open(source: &FieldSource, notes: &mut Vec<String>) -> Result<Option<Self>> {
        let paths = read::paths(source)?;
        let mut files = Vec::new();
        let mut tiles = Vec::new();
        for path in &paths {
            files.extend(File::open(source, path, &mut tiles, notes)?);
        }
        let mut dated: Vec<(Date, usize, usize)> = Vec::new();
        for (index, file) in files.iter().enumerate() {
            dated.extend(file.dates.iter().enumerate().map(|(map, &date)| (date, index, map)));
        }
        if dated.len() == tiles.len() && paths.len() > 1 || files.is_empty() {
            return Ok(None);
        }
        let undated = dated.extract_if(.., |(date, ..)| date.time_yr.is_nan()).count();
        notes.extend(
            (undated > 0)
                .then(|| format!("{undated} maps have a fill value for their time, and are left out")),
        );
        dated.sort_by(|a, b| a.0.time_yr.total_cmp(&b.0.time_yr));

        let mut maps = Vec::new();
        for alike in dated.chunk_by(|a, b| b.0.time_yr - a.0.time_yr < SAME_YR) {
            let mut own_tiles: Vec<usize> = alike.iter().map(|&(_, file, _)| files[file].tile).collect();
            own_tiles.sort_unstable();
            own_tiles.dedup();
            if own_tiles.len() < alike.len() {
                let cause = format!(
                    "has two maps of the same time, {}",
                    icemass_core::time::day_of(alike[0].0.time_yr)
                );
                return Err(Error::input(cause, "Remove one"));
            }
            if own_tiles.len() < tiles.len() || files.len() < paths.len() {
                return Err(Error::input(
                    "has tiles whose times differ",
                    "Give tiles of one release, on the same pixels at every time",
                ));
            }
            maps.push(Map {
                date: alike[0].0,
                parts: alike.iter().map(|&(_, file, map)| (file, map)).collect(),
            });
        }
        Ok(Some(Self { files, tiles, maps }))
    }

    /// The units of the first file. The others may differ only by a factor.
    pub(super) fn units(&self) -> Result<ChangeUnits> {
        let first = self.files[0].units()?;
        for file in &self.files {
            let units = file.units()?;
            if (units.matter, units.per.is_some()) != (first.matter, first.per.is_some()) {
                return Err(Error::input(
                    "has files that hold different quantities",
                    "Give only heights, or only rates",
                ));
            }
        }
        Ok(first)
    }

    /// The units of the first file, as they are written.
    pub(super) fn stated_units(&self) -> Option<String> {
        self.files[0].units.clone()
    }

    /// Gives these units to the files that state none.
    pub(super) fn default_to(&mut self, units: &str) {
        for file in &mut self.files {
            file.units.get_or_insert_with(|| units.to_owned());
        }
    }

    pub(super) fn variable(&self) -> &str {
        &self.files[0].variable
    }

    pub(super) fn description(&self) -> &str {
        &self.files[0].description
    }

    pub(super) fn pixels(&self) -> usize {
        self.tiles.iter().map(|places| places.shape[0] * places.shape[1]).sum()
    }

    pub(super) fn canvas(&self) -> Result<Canvas> {
        // A map of each value's place shows where the turning and joining of tiles puts it.
        let numbered = |places: &Places| {
            let numbers =
                Array2::from_shape_fn(places.shape, |(row, column)| (row * places.shape[1] + column) as f64);
            let (lattice, numbers) = Lattice::of_places(places, numbers)?;
            Band::new(lattice, numbers, None)
        };
        let tiles: Vec<Band> = self.tiles.iter().map(numbered).collect::<Result<_>>()?;
        let placing = |numbers: &mut dyn Iterator<Item = f64>| -> Vec<(u32, u32)> {
            (0..)
                .zip(numbers)
                .filter(|(_, number)| !number.is_nan())
                .map(|(pixel, number)| (pixel, number as u32))
                .collect()
        };
        let mut placings = Vec::new();
        let lattice = if let [only] = &tiles[..] {
            placings.push(placing(&mut only.values.iter().copied()));
            only.lattice.clone()
        } else {
            let lattice = mosaic::join(&tiles, Quantity::Number)?.lattice;
            for tile in &tiles {
                let to_tile = lattice.crs.to(&tile.lattice.crs)?;
                let row =
                    |&y: &f64| to_tile.apply(&lattice.axes[0].iter().map(|&x| [x, y]).collect::<Vec<_>>());
                placings.push(placing(
                    &mut lattice.axes[1].iter().flat_map(row).map(|point| tile.nearest(point)),
                ));
            }
            lattice
        };
        let mut areas_m2 = Vec::new();
        if self.files.iter().any(|file| file.has_ice_area) {
            areas_m2.extend(ice_area::pixel_areas_m2(&lattice)?);
        }
        Ok(Canvas { lattice, placings, areas_m2 })
    }

    /// Calls `take` for each of some maps, with its place among them, and for each pixel its value and its part of ice.
    /// Either is NaN where it is not given, and tiles are averaged where they overlap.
    pub(super) fn read(
        &self,
        canvas: &Canvas,
        maps: &[usize],
        notes: &mut Vec<String>,
        mut take: impl FnMut(usize, &[[f32; 2]]),
    ) -> Result<()> {
        let side_m = canvas.lattice.pixel_m();
        let mut pixels = vec![[f32::NAN; 2]; canvas.pixels()];
        let mut counts = vec![0_u8; canvas.pixels()];
        let mut slabs: BTreeMap<usize, Slab> = BTreeMap::new();
        for (place, &map) in maps.iter().enumerate() {
            let parts = &self.maps[map].parts;
            slabs.retain(|open, _| parts.iter().any(|(file, _)| file == open));
            pixels.fill([f32::NAN; 2]);
            counts.fill(0);
            for &(index, number) in parts {
                let file = &self.files[index];
                let slab = match slabs.entry(index) {
                    Entry::Occupied(open) => open.into_mut(),
                    Entry::Vacant(slot) => {
                        let file = file.unpacked.read(CfFile::open)?;
                        slot.insert(Slab { file, first: 0, values: Array2::zeros((0, 0)), ice_m2: None })
                    }
                };
                file.fill(slab, number, notes)?;
                let values = slab.values.row(number - slab.first);
                let ice_m2 =
                    slab.ice_m2.as_ref().map(|all| all.row((number - slab.first).min(all.nrows() - 1)));
                for &(pixel, stored) in &canvas.placings[file.tile] {
                    let pixel = pixel as usize;
                    let stored = stored as usize;
                    let part =
                        ice_m2.map_or(1.0, |m2| ice_area::part(m2[stored], canvas.areas_m2[pixel], side_m));
                    let [mean, ice] = &mut pixels[pixel];
                    *ice = ice.max(part as f32);
                    let value = values[stored] as f32;
                    if !value.is_nan() {
                        counts[pixel] = counts[pixel].saturating_add(1);
                        *mean = if mean.is_nan() {
                            value
                        } else {
                            *mean + (value - *mean) / f32::from(counts[pixel])
                        };
                    }
                }
            }
            take(place, &pixels);
        }
        Ok(())
    }
}

impl Canvas {
    pub(super) fn shape(&self) -> (usize, usize) {
        (self.lattice.axes[1].len(), self.lattice.axes[0].len())
    }

    pub(super) fn pixels(&self) -> usize {
        self.shape().0 * self.shape().1
    }

    pub(super) fn has_ice_area(&self) -> bool {
        !self.areas_m2.is_empty()
    }
}
