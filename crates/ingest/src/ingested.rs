//! All of a run's batches: what they add up to, and the shots of any block.

use crate::assemble::assemble;
use crate::batch::{Chunk, Filed, RIM_M, SHOT_BYTES};
use crate::cull::Account;
use crate::{Batch, Culling, Reason, missions};
use icemass_core::time::format_day;
use icemass_core::{Block, Error, Result, Shot, Shots};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

/// The shots of a run, on disk.
#[non_exhaustive]
pub struct Ingested {
    /// What became of every record, but for the duplicates, which show only when a block is loaded.
    pub culling: Culling,
    /// The GLAS releases of the granules.
    pub releases: BTreeSet<u32>,
    /// Whether any file was simulated.
    pub is_simulated: bool,
    /// What the user should know, and how often it came up.
    pub warnings: BTreeMap<String, usize>,
    /// Each file, with the place in `paths` of its batch's shots.
    files: Vec<(Filed, usize)>,
    paths: Vec<PathBuf>,
    /// Each block's chunks, by file and number.
    blocks: BTreeMap<Block, Vec<(u32, u32)>>,
}

impl Ingested {
    /// Joins batches, each with the path of its shots, without the files that could not be read. Some shots must be left.
    pub fn new(batches: Vec<(Batch, PathBuf)>, first_source: &Path) -> Result<Self> {
        let (batches, paths): (Vec<Batch>, Vec<PathBuf>) = batches.into_iter().unzip();
        let files: Vec<(Filed, usize)> = batches
            .into_iter()
            .zip(0..)
            .flat_map(|(batch, place)| batch.0.into_iter().flatten().map(move |file| (file, place)))
            .collect();
        let accounts: Vec<&Account> = files.iter().map(|(file, _)| &file.account).collect();
        refuse_copies(&accounts)?;
        let (mut culling, mut warnings, mut blocks) =
            (Culling::default(), BTreeMap::new(), BTreeMap::<Block, Vec<_>>::new());
        for ((Filed { account, chunks, .. }, _), file) in files.iter().zip(0..) {
            culling.add(&account.culling);
            account.notes.iter().for_each(|note| *warnings.entry(note.clone()).or_default() += 1);
            chunks
                .iter()
                .zip(0..)
                .for_each(|(chunk, number)| blocks.entry(chunk.block).or_default().push((file, number)));
        }
        if blocks.is_empty() {
            return Err(nothing_kept(&accounts, &culling).in_file(first_source));
        }
        let (releases, is_simulated) = (
            accounts.iter().filter_map(|file| file.release).collect(),
            accounts.iter().any(|file| file.is_simulated),
        );
        Ok(Self { culling, releases, is_simulated, warnings, files, paths, blocks })
    }

    /// The chunks that reach within a margin of a block, or without one all.
    fn chunks(&self, block: Option<Block>, margin_m: f64) -> Vec<(&(Filed, usize), &Chunk)> {
        let lists: Vec<&Vec<_>> = match block {
            Some(block) => {
                Block::touching(block.extent(margin_m)).filter_map(|near| self.blocks.get(&near)).collect()
            }
            None => self.blocks.values().collect(),
        };
        let all = lists.into_iter().flatten().map(|&(file, number)| {
            (&self.files[file as usize], &self.files[file as usize].0.chunks[number as usize])
        });
        all.filter(|(_, chunk)| {
            chunk.is_rim || margin_m > RIM_M || block.is_none_or(|block| chunk.block == block)
        })
        .collect()
    }

    /// At most how many shots [`Self::load`] gives.
    pub fn count(&self, block: Option<Block>, margin_m: f64) -> usize {
        self.chunks(block, margin_m).iter().map(|(_, chunk)| chunk.shots()).sum()
    }

    /// The shots in and around a block, or without one all; and the duplicates inside it. Fails with the path of a damaged file.
    pub fn load(&self, block: Option<Block>, margin_m: f64) -> std::result::Result<(Shots, Culling), &Path> {
        let reach = block.map(|block| block.extent(margin_m));
        let is_near = |shot: &Shot| reach.is_none_or(|reach| reach.contains([shot.x_m, shot.y_m]));
        let (mut pieces, mut bytes) = (Vec::new(), Vec::new());
        for ((file, place), chunk) in self.chunks(block, margin_m) {
            bytes.resize(chunk.shots() * SHOT_BYTES, 0);
            let path = self.paths[*place].as_path();
            let read = std::fs::File::open(path).and_then(|mut shots| {
                shots.seek(SeekFrom::Start(chunk.offset)).and_then(|_| shots.read_exact(&mut bytes))
            });
            pieces.extend(read.ok().and_then(|()| chunk.unpack(file, &bytes, is_near)).ok_or(path)?);
        }
        Ok(assemble(pieces, |place_m| block.is_none_or(|block| Block::at(place_m) == block)))
    }
}

/// ATL11 is made from ATL06, so both together would count each shot twice.
fn refuse_copies(files: &[&Account]) -> Result<()> {
    let [first, second] = [missions::ATL06, missions::ATL11].map(|format| {
        files
            .iter()
            .filter(|file| file.format == format)
            .flat_map(|file| &file.tracks)
            .collect::<BTreeSet<_>>()
    });
    match first.intersection(&second).next() {
        Some(track) => Err(Error::input(
            format!("the track {track} comes both as ATL06 and as ATL11, which is made from it"),
            "Give one of the two products",
        )),
        None => Ok(()),
    }
}

/// Names the last test that any record reached, which is the one that left nothing.
fn nothing_kept(files: &[&Account], culling: &Culling) -> Error {
    let total = culling.total();
    let drops = || Reason::ALL.into_iter().zip(total.dropped).filter(|(_, count)| *count > 0);
    let ends = || files.iter().flat_map(|file| file.ends.iter().copied());
    let (what, fix) = match drops().next_back().map(|((reason, _), _)| reason) {
        Some(Reason::Period) => {
            let [first, last] =
                [f64::min, f64::max].map(|pick| format_day(ends().map(|end| end.0).fold(f64::NAN, pick)));
            (
                format!("is in the period: they run from {first} to {last}"),
                "Change `period`, or correct `time_units` if those dates show a wrong epoch",
            )
        }
        Some(Reason::Campaign) => {
            ("is in the campaigns asked for".to_owned(), "Change `stages.ingest.campaigns`")
        }
        Some(Reason::OffIce) if files.iter().any(|file| file.seems_swapped) => (
            "is on the ice of the region, but would be with latitude and longitude swapped".to_owned(),
            "Swap them under `columns`",
        ),
        Some(Reason::OffIce) => {
            let [east, north] = ends().next().unwrap_or_default().1;
            (
                format!("is on the ice of the region; one is at {east:.3}, {north:.3}"),
                "Check `grid.crs`, `grid.extent_km`, `basins` and `mask`",
            )
        }
        _ => {
            let counts: Vec<String> = drops().map(|((_, name), count)| format!("{name} {count}")).collect();
            (
                format!("passes the culling ({})", counts.join(", ")),
                "Check the data, or loosen the thresholds under `stages.ingest`",
            )
        }
    };
    let others =
        if files.len() > 1 { format!(" in this and {} more files", files.len() - 1) } else { String::new() };
    Error::input(format!("no shots are left: none of the {}{others} {what}", total.read), fix)
}
