//! Reading a few files into one file of shots, sorted by block so that any block can be read alone.

use crate::assemble::{Measured, Piece};
use crate::cull::{Account, cull};
use crate::sea::{Correcting, Removed, Side};
use crate::{AltimetrySource, IngestSettings, Selection, open, packing};
use icemass_core::{Block, Campaign, Crowding, Error, Extent, Plot, Result, Shot};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

/// The shots this near a block's edge are kept apart, so that its neighbours need not read the rest for their margins.
const RIM_M: f64 = 2000.0;

/// The shots of one input file in the middle of one block, or in one side or corner of its rim.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Chunk {
    pub(crate) block: Block,
    /// West to east, and south to north: −1 or 1 in the rim, and 0 between.
    zone: [i8; 2],
    /// So that a crowded block can be cut into lots unread, and a lot need not unpack all of it.
    pub(crate) plots: Vec<Plot>,
    pub(crate) offset: u64,
    pub(crate) bytes: usize,
    checksum: u32,
    has_echoes: bool,
    /// Each piece's place among the file's, and its number of shots.
    pieces: Vec<(u32, u32)>,
}

/// One input file.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Filed {
    pub(crate) account: Account,
    /// The track, campaign and strand of each of its pieces.
    labels: Vec<(String, Option<Campaign>, u8)>,
    pub(crate) chunks: Vec<Chunk>,
}

/// What became of each of some files.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Batch(pub(crate) Vec<Result<Filed>>);

impl Chunk {
    pub(crate) fn shots(&self) -> usize {
        self.pieces.iter().map(|&(_, shots)| shots as usize).sum()
    }

    /// Whether any of its shots can lie in a rectangle.
    pub(crate) fn touches(&self, extent: Extent) -> bool {
        self.plots.iter().any(|plot| plot.touches(self.block, extent))
    }

    /// Whether any of its shots can lie within a margin of a block that it is in or beside.
    pub(crate) fn reaches(&self, block: Block, margin_m: f64) -> bool {
        let faces =
            |axis: usize| [0, i32::from(self.zone[axis])].contains(&(block.0[axis] - self.block.0[axis]));
        margin_m > RIM_M || (faces(0) && faces(1))
    }

    /// Its pieces, with the shots that pass a test; `None` if its bytes are damaged.
    pub(crate) fn unpack(
        &self,
        file: &Filed,
        bytes: &[u8],
        mut keep: impl FnMut(&Shot) -> bool,
    ) -> Option<Vec<Piece>> {
        let mut all = packing::unpack(bytes, self.has_echoes);
        let piece = |&(label, count): &(u32, u32)| {
            let mut shots = Vec::with_capacity(count as usize);
            for each in all.by_ref().take(count as usize) {
                if keep(&each.shot) {
                    shots.push(each);
                }
            }
            shots.shrink_to_fit();
            let (track, campaign, strand) =
                file.labels.get(label as usize).filter(|_| !shots.is_empty())?.clone();
            Some(Piece { track, campaign, strand, shots, stretches: Vec::new() })
        };
        (crc32fast::hash(bytes) == self.checksum).then(|| self.pieces.iter().filter_map(piece).collect())
    }
}

/// Consecutive shots of one piece, after its place among the file's.
type Run<'a> = (u32, &'a [Measured]);

/// One file's chunks, with their bytes.
fn sort_into_blocks(pieces: &[Piece]) -> Vec<(Chunk, Vec<u8>)> {
    let home = |Measured { shot, .. }: &Measured| {
        let block = Block::at([shot.x_m, shot.y_m]);
        let Extent { min_m, max_m } = block.extent(-RIM_M);
        let zone = |axis: usize, m: f64| i8::from(m > max_m[axis]) - i8::from(m < min_m[axis]);
        (block, [zone(0, shot.x_m), zone(1, shot.y_m)])
    };
    let mut runs: BTreeMap<(Block, [i8; 2]), Vec<Run<'_>>> = BTreeMap::new();
    for (piece, label) in pieces.iter().zip(0..) {
        let mut rest = &piece.shots[..];
        while let Some(first) = rest.first().map(home) {
            let run;
            (run, rest) = rest.split_at(rest.iter().take_while(|shot| home(shot) == first).count());
            runs.entry(first).or_default().push((label, run));
        }
    }
    let chunk = |((block, zone), runs): (_, Vec<Run<'_>>)| {
        let shots = || runs.iter().flat_map(|(_, run)| *run);
        let has_echoes = shots().any(Measured::has_echo);
        let bytes = packing::pack(shots(), has_echoes);
        let piece = |runs: &[Run<'_>]| (runs[0].0, runs.iter().map(|(_, run)| run.len() as u32).sum());
        let pieces = runs.chunk_by(|a, b| a.0 == b.0).map(piece).collect();
        let mut crowding = Crowding::of(block);
        shots().for_each(|each| crowding.count([each.shot.x_m, each.shot.y_m]));
        let plots = crowding.plots();
        let checksum = crc32fast::hash(&bytes);
        (Chunk { block, zone, plots, offset: 0, bytes: bytes.len(), checksum, has_echoes, pieces }, bytes)
    };
    runs.into_iter().map(chunk).collect()
}

impl Batch {
    /// Reads and culls some files, for one `side` of the grounding line, if that is known.
    pub fn read_side(
        sources: &[AltimetrySource],
        selection: &Selection<'_>,
        side: Option<Side<'_>>,
        settings: &IngestSettings,
        path: &Path,
    ) -> Result<Self> {
        let settings = &IngestSettings { reads_sea: side.is_some(), ..settings.clone() };
        let chosen = settings.chosen()?;
        let unwritable = |cause| Error::unwritable(path, cause);
        let output = std::sync::Mutex::new((
            std::io::BufWriter::new(std::fs::File::create(path).map_err(unwritable)?),
            0,
        ));
        let read = |source: &AltimetrySource| {
            let removed = source.tides_removed.unwrap_or(Removed::Load);
            let sea = side.map(|side| Correcting {
                side,
                choice: settings.tides,
                removed,
                counts: BTreeMap::new(),
            });
            let (pieces, account) = match open::read(source, settings)
                .and_then(|records| cull(source, records, selection, &chosen, sea))
            {
                Ok(culled) => culled,
                Err(error) if error.is_input() => return Ok(Err(error.in_file(&source.path))),
                Err(error) => return Err(error),
            };
            let sorted = sort_into_blocks(&pieces);
            let mut chunks = Vec::new();
            let (file, offset) = &mut *output.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
            for (chunk, bytes) in sorted {
                file.write_all(&bytes).map_err(unwritable)?;
                chunks
                    .push(Chunk { offset: std::mem::replace(offset, *offset + bytes.len() as u64), ..chunk });
            }
            let labels =
                pieces.into_iter().map(|piece| (piece.track, piece.campaign, piece.strand)).collect();
            file.flush().map_err(unwritable).map(|()| Ok(Filed { account, labels, chunks }))
        };
        sources.par_iter().map(read).collect::<Result<_>>().map(Self)
    }

    /// One for each of its files.
    pub fn into_files(self) -> impl Iterator<Item = Self> {
        self.0.into_iter().map(|file| Self(vec![file]))
    }

    /// Why each file that could not be read could not.
    pub fn failures(&self) -> impl Iterator<Item = &Error> {
        self.0.iter().filter_map(|file| file.as_ref().err())
    }
}
