//! All of a run's batches: what they add up to, and the shots of any block.

use crate::assemble::{PASS_GAP_S, Piece, assemble, join};
use crate::batch::{Chunk, Filed};
use crate::condensed::{Condensed, Packed};
use crate::cull::{Account, strand, widest};
use crate::drop_counts::Reason;
use crate::group::Group;
use crate::neighbours::remove_strays;
use crate::normal_points::condense;
use crate::survey::{Survey, nothing_kept};
use crate::{Batch, Culling};
use icemass_core::{Block, Crowding, Extent, Lot, Result, Sensor, Shot, Shots, Stretch};
use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

/// A file's name, its place and its account.
type Named<'a> = (&'a str, usize, &'a Account);

/// The shots of a run, on disk.
pub struct Ingested {
    /// What became of every record, but for the duplicates and the strays, which show only when a block is loaded.
    pub culling: Culling,
    /// The GLAS releases of the granules.
    pub releases: BTreeSet<u32>,
    /// Whether any file was simulated.
    pub is_simulated: bool,
    /// What the user should know, and how often it came up.
    pub warnings: BTreeMap<String, usize>,
    /// The x, y and height of some of the shots.
    pub samples_m: Vec<[f64; 3]>,
    /// The first and the last of their times.
    pub span_s: [f64; 2],
    /// The first and the last time of each sensor.
    pub spans_s: BTreeMap<Sensor, [f64; 2]>,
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
        let Survey { culling, warnings, is_superseded, samples_m } = Survey::of(&accounts)?;
        let mut blocks = BTreeMap::<Block, Vec<_>>::new();
        let mut releases = BTreeSet::new();
        for (file, (Filed { account, chunks, .. }, _)) in
            files.iter().enumerate().filter(|(file, _)| !is_superseded[*file])
        {
            releases.extend(account.release);
            for (chunk, number) in chunks.iter().zip(0..) {
                blocks.entry(chunk.block).or_default().push((file as u32, number));
            }
        }
        if blocks.is_empty() {
            return Err(nothing_kept(&accounts, &culling).in_file(first_source));
        }
        let is_simulated = accounts.iter().any(|file| file.is_simulated);
        let used = accounts.iter().zip(&is_superseded).filter(|(_, is_superseded)| !**is_superseded);
        let mut spans_s = BTreeMap::new();
        for (&sensor, &own_s) in used.flat_map(|(file, _)| &file.spans_s) {
            let span_s = spans_s.entry(sensor).or_insert(own_s);
            *span_s = widest([*span_s, own_s].into_iter());
        }
        let span_s = widest(spans_s.values().copied());
        Ok(Self {
            culling,
            releases,
            is_simulated,
            warnings,
            samples_m,
            span_s,
            spans_s,
            files,
            paths,
            blocks,
        })
    }

    /// At most about so many heights off the ice, and as many on it, to align a DEM by. They do not depend on the files' order.
    pub fn ties(&self, most: usize) -> [Vec<Shot>; 2] {
        [0, 1].map(|side| {
            let mut all: Vec<&[f64; 4]> =
                self.files.iter().flat_map(|(file, _)| &file.account.ties[side]).collect();
            all.sort_by_key(|tie| tie.map(f64::to_bits));
            let shot = |&&[x_m, y_m, time_s, height_m]: &&[f64; 4]| Shot::new([x_m, y_m], time_s, height_m);
            all.iter().step_by(1 + all.len() / most).map(shot).collect()
        })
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
        all.filter(|(_, chunk)| block.is_none_or(|block| chunk.reaches(block, margin_m))).collect()
    }

    /// The batches that [`Self::load`] reads from, by their places.
    pub fn batches_in(&self, block: Option<Block>, margin_m: f64) -> impl Iterator<Item = usize> {
        self.chunks(block, margin_m).into_iter().map(|((_, place), _)| *place)
    }

    /// The blocks that have any shots, in order.
    pub fn blocks(&self) -> Vec<Block> {
        self.blocks.keys().copied().collect()
    }

    /// At most how many shots a block and its margin have.
    pub fn count(&self, block: Block, margin_m: f64) -> usize {
        self.chunks(Some(block), margin_m).iter().map(|(_, chunk)| chunk.shots()).sum()
    }

    /// A block in lots of at most so many shots.
    pub fn lots(&self, block: Block, most_shots: usize) -> Vec<Lot> {
        let mut crowding = Crowding::of(block);
        for (_, chunk) in self.chunks(Some(block), 0.0) {
            chunk.plots.iter().for_each(|&plot| crowding.add(plot));
        }
        crowding.lots(most_shots)
    }

    /// The shots in and around a lot, and the duplicates and strays inside it. Fails with the path of a damaged file.
    pub fn load(
        &self,
        lot: Lot,
        margin_m: f64,
        max_jump_m: Option<f64>,
    ) -> std::result::Result<(Shots, Culling), &Path> {
        let (pieces, duplicates) = join(self.pieces(lot, margin_m, |_| true)?, |place_m| lot.holds(place_m));
        Ok(without_strays(pieces, lot, lot.extent(margin_m), max_jump_m, duplicates))
    }

    /// As [`Self::load`] without a margin, and with normal points in place of smooth stretches.
    ///
    /// It starts from the `earlier` points, if they are of some of the same files. Those go by the `names` of their
    /// places. It also returns the points for a next time, if they are new and far fewer than their shots.
    pub fn load_condensed<'a>(
        &self,
        lot: Lot,
        max_jump_m: Option<f64>,
        names: impl Fn(usize) -> &'a str,
        earlier: Option<Condensed>,
    ) -> std::result::Result<(Shots, Culling, Option<Condensed>), &Path> {
        let chunks = self.chunks(Some(lot.block), 0.0).into_iter();
        let chunks = chunks.filter(|(_, chunk)| chunk.touches(lot.extent(0.0)));
        let mut files: Vec<Named<'_>> =
            chunks.map(|((file, place), _)| (names(*place), *place, &file.account)).collect();
        files.sort_by_key(|&(name, place, _)| (name, place));
        files.dedup_by_key(|&mut (_, place, _)| place);
        let mut condensed = earlier.filter(|earlier| can_grow(earlier, &files)).unwrap_or_default();

        let is_new = |place: usize| !holds(&condensed, names(place));
        let (mut pieces, duplicates) = join(self.pieces(lot, 0.0, is_new)?, |place_m| lot.holds(place_m));
        pieces.iter_mut().for_each(|piece| condense(piece, max_jump_m));
        let new = pieces.len();
        pieces.extend(condensed.pieces.iter().map(Packed::unpacked));
        condensed.duplicates.add(&duplicates);

        let duplicates = condensed.duplicates.clone();
        let points: usize = pieces.iter().map(|piece| piece.shots.len()).sum();
        let stretches = pieces.iter().flat_map(|piece| &piece.stretches);
        let saved: usize = stretches.map(|&Stretch { shots, .. }| usize::from(shots) - 1).sum();
        let grown = (new > 0 && saved > points).then(|| {
            condensed.files = files.iter().map(|&(name, ..)| name.to_owned()).collect();
            condensed.pieces.extend(pieces[..new].iter().map(Packed::of));
            condensed
        });
        let (shots, dropped) = without_strays(pieces, lot, lot.extent(0.0), max_jump_m, duplicates);
        Ok((shots, dropped, grown))
    }

    /// The groups of the tables that name no mission.
    pub fn unnamed_groups(&self) -> Vec<Group> {
        let mut groups = BTreeMap::<&str, Group>::new();
        for (Filed { account, chunks, .. }, place) in &self.files {
            let Some(name) = &account.group else { continue };
            let mut of_file = Group {
                name: name.clone(),
                span_s: account.span_s,
                shots: BTreeMap::new(),
                files: [*place].into(),
            };
            chunks.iter().for_each(|chunk| *of_file.shots.entry(chunk.block).or_default() += chunk.shots());
            match groups.get_mut(name.as_str()) {
                Some(group) => group.absorb(of_file),
                None => drop(groups.insert(name, of_file)),
            }
        }
        groups.into_values().collect()
    }

    /// The shots of two groups in a lot, with the second's marked as another sensor's, so that a fit gives their offset.
    pub fn load_as_two(&self, lot: Lot, groups: [&Group; 2]) -> std::result::Result<Shots, &Path> {
        let mut all = Vec::new();
        for (group, sensor) in groups.into_iter().zip([Sensor::Unnamed, Sensor::Atm]) {
            for mut piece in self.pieces(lot, 0.0, |file| group.files.contains(&file))? {
                piece.strand += 8 * sensor as u8;
                piece.shots.iter_mut().for_each(|entry| entry.shot.sensor = sensor);
                all.push(piece);
            }
        }
        Ok(assemble(join(all, |_| false).0))
    }

    /// The shots that the `wanted` files have in and around a lot.
    fn pieces(
        &self,
        lot: Lot,
        margin_m: f64,
        wanted: impl Fn(usize) -> bool,
    ) -> std::result::Result<Vec<Piece>, &Path> {
        let reach = lot.extent(margin_m);
        let keep = |shot: &Shot| reach.contains([shot.x_m, shot.y_m]);
        let mut pieces = Vec::new();
        let mut bytes = Vec::new();
        let mut chunks = self.chunks(Some(lot.block), margin_m);
        // Each file has its own entry in `paths`.
        chunks.retain(|((_, place), chunk)| chunk.touches(reach) && wanted(*place));
        // So that each batch is opened once.
        chunks.sort_by_key(|((_, place), _)| *place);
        for of_path in chunks.chunk_by(|a, b| self.paths[a.0.1].as_os_str() == self.paths[b.0.1].as_os_str())
        {
            let path = self.paths[of_path[0].0.1].as_path();
            let shots = std::fs::File::open(path).map_err(|_| path)?;
            for ((file, _), chunk) in of_path {
                bytes.resize(chunk.bytes, 0);
                shots.read_exact_at(&mut bytes, chunk.offset).map_err(|_| path)?;
                pieces.extend(chunk.unpack(file, &bytes, keep).ok_or(path)?);
            }
        }
        Ok(pieces)
    }
}

/// Assembles the joined pieces within `reach` of a lot, and adds its strays to what was `dropped`.
fn without_strays(
    mut pieces: Vec<Piece>,
    lot: Lot,
    reach: Extent,
    max_jump_m: Option<f64>,
    mut dropped: Culling,
) -> (Shots, Culling) {
    if let Some(jump_m) = max_jump_m {
        remove_strays(&mut pieces, reach, jump_m, |piece, shot, shots| {
            if lot.holds([shot.x_m, shot.y_m]) {
                dropped.of(piece.campaign).dropped[Reason::Stray as usize] += usize::from(shots);
            }
        });
    }
    (assemble(pieces), dropped)
}

fn holds(condensed: &Condensed, name: &str) -> bool {
    condensed.files.binary_search_by(|other| other.as_str().cmp(name)).is_ok()
}

/// Whether some points are of these `files`, less some that share no pass with the rest.
fn can_grow(earlier: &Condensed, files: &[Named<'_>]) -> bool {
    let (old, new): (Vec<Named<'_>>, Vec<Named<'_>>) =
        files.iter().partition(|(name, ..)| holds(earlier, name));
    let share_a_pass = |a: &Account, b: &Account| {
        let meets = |(&sensor, a_s): (&Sensor, &[f64; 2])| {
            let mut alike =
                b.spans_s.iter().filter(|(other, _)| strand(**other, None) == strand(sensor, None));
            alike.any(|(_, b_s)| a_s[0] <= b_s[1] + PASS_GAP_S && b_s[0] <= a_s[1] + PASS_GAP_S)
        };
        a.spans_s.iter().any(meets)
    };
    old.iter().map(|(name, ..)| name).eq(&earlier.files)
        && !new.iter().any(|(.., a)| old.iter().any(|(.., b)| share_a_pass(a, b)))
}
