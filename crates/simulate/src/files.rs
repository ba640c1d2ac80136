//! The folder that a simulation leaves: granules, grids, the truth, and a config to run them.

use crate::tracks::ReferenceTrack;
use crate::world::World;
use crate::{Mission, Scenario, Truth, atm, cryosat, ers, granule, icesat, icesat2, random_for, true_record};
use icemass_core::time::Calendar;
use icemass_core::{Error, Progress, Result};
use icemass_geoio::write::{Layer, Staging, geotiff};
use rayon::prelude::*;
use std::path::Path;

/// A real GLAH12 granule holds a day of them.
const REVOLUTIONS_PER_GRANULE: usize = 14;
/// From the middle of the first of several missions' campaigns to their last weeks.
const SEVERAL_YR: [f64; 2] = [2003.835, 2024.955];

const GRAVITY: &str = "  gia: {path: gravity/gia.txt, kind: stokes}\n  \
    gravity: {fields: gravity/GSM-*, geocentre: gravity/TN-13.txt, low_degrees: gravity/TN-14.txt}\n";

/// Writes a simulation into `folder`, replacing an earlier one there and nothing else.
pub fn simulate(scenario: &Scenario, folder: &Path, progress: &dyn Progress) -> Result<Truth> {
    let dates_yr = match scenario.mission {
        Mission::Icesat => icesat::dates_yr(),
        Mission::Ers => ers::dates_yr(),
        Mission::Several => SEVERAL_YR.to_vec(),
    };
    let world = World::new(scenario, &dates_yr, progress)?;
    let outlines = [&scenario.basins, &scenario.floating].into_iter().flatten().map(|source| &source.path);
    let maps =
        [&scenario.dem, &scenario.rate, &scenario.speed].into_iter().flatten().map(|source| &source.path);
    let inputs: Vec<_> = outlines.chain(maps).flat_map(|path| icemass_geoio::parts(path)).collect();
    let staging = Staging::new(folder, "simulation", &inputs)?;
    write_grids(&world, scenario, &staging)?;
    staging.text("config.yaml", &config(scenario, &world)?)?;
    let shots = match scenario.mission {
        Mission::Icesat => write_granules(&world, scenario, &staging, progress)?,
        Mission::Ers => {
            ers::write(&world, scenario, &staging, progress)? + atm::write(&world, scenario, &staging)?
        }
        Mission::Several => {
            true_record::write(&world, SEVERAL_YR, &staging.path("true_record.nc")?)?;
            let end_s = Calendar::instant_s(12.0 * SEVERAL_YR[1].ceil());
            write_granules(&world, scenario, &staging, progress)?
                + cryosat::write(&world, scenario, end_s, &staging, progress)?
                + icesat2::write(&world, scenario, end_s, &staging, progress)?
        }
    };
    let mut truth = Truth::of(&world, shots)?;
    truth.ers2_offset_m = (scenario.mission == Mission::Ers).then_some(ers::OFFSET_M);
    if scenario.has_gravity {
        let span_yr = [dates_yr[0], dates_yr[dates_yr.len() - 1]];
        truth.around_gt_per_yr = Some(crate::gravity::write(&world, scenario, span_yr, &staging, progress)?);
    }
    staging.json("truth.json", &truth)?;

    staging.publish("truth.json")?;
    Ok(truth)
}

/// Returns the number of shots.
fn write_granules(
    world: &World,
    scenario: &Scenario,
    staging: &Staging,
    progress: &dyn Progress,
) -> Result<usize> {
    let tracks = icesat::reference_tracks(world, scenario.orbit_shift_deg)?;
    if tracks.is_empty() {
        return Err(Error::input(
            "no track of the orbit crosses the ice",
            "Give larger basins, or another `--orbit-shift`",
        ));
    }
    let revolutions = REVOLUTIONS_PER_GRANULE.saturating_mul(scenario.thinning);
    let groups: Vec<&[ReferenceTrack]> =
        tracks.chunk_by(|a, b| a.granule(revolutions) == b.granule(revolutions)).collect();
    let jobs: Vec<_> = icesat::campaigns(scenario.mission)
        .enumerate()
        .flat_map(|campaign| groups.iter().map(move |group| (campaign, *group)))
        .collect();
    progress.start("simulate", jobs.len());
    let write = |((index, campaign), group): ((usize, _), &[ReferenceTrack])| {
        let fly = |track: &ReferenceTrack| {
            let mut random = random_for(scenario.seed, (index as u64) << 16 | u64::from(track.number));
            track.fly(world, campaign, scenario, &mut random)
        };
        let echoes: Vec<_> = group.iter().flat_map(fly).collect();
        let name = granule::name(index, group[0].number);
        if !echoes.is_empty() || scenario.mission == Mission::Icesat {
            granule::write(
                &staging.path(&format!("granules/{name}"))?,
                &name,
                campaign,
                &echoes,
                &world.crs,
            )?;
        }
        progress.advance(1);
        Ok(echoes.len())
    };
    jobs.into_par_iter().map(write).sum()
}

fn write_grids(world: &World, scenario: &Scenario, staging: &Staging) -> Result<()> {
    let on_ice = |value: &dyn Fn(usize, usize) -> f64| {
        world
            .cover
            .basin
            .iter()
            .enumerate()
            .map(|(cell, basin)| basin.map_or(f64::NAN, |basin| value(cell, basin)))
            .collect()
    };
    let mut layers = vec![Layer::new(
        "true_dhdt",
        "true rate of height change",
        "m yr-1",
        on_ice(&|cell, _| world.rate_m_per_yr.of_cell(cell)),
    )];
    layers.push(Layer::new(
        "true_dmdt",
        "true rate of mass change",
        "kg m-2 yr-1",
        on_ice(&|cell, _| world.dmdt_kg_m2_per_yr(cell)),
    ));
    if scenario.dem.is_none() {
        layers.push(Layer::new(
            "dem",
            "surface height, without the relief",
            "m",
            world.surface_m.values.iter().copied().collect(),
        ));
    }
    if scenario.basins.is_none() {
        layers.push(Layer::new(
            "basins",
            "drainage system",
            "1",
            on_ice(&|_, basin| world.cover.names[basin].parse().unwrap_or(f64::NAN)),
        ));
    }
    if world.cover.has_shelves() {
        let afloat = on_ice(&|cell, _| if world.cover.is_afloat[cell] { 1.0 } else { f64::NAN });
        layers.push(Layer::new("floating", "1 where the ice floats", "1", afloat));
    }
    let tags = [("comment", crate::SOURCE.to_owned())];
    world.climate.write(&staging.path("climate.nc")?, &tags)?;
    let gia = Layer::new(
        "gia",
        "glacial isostatic adjustment",
        "m yr-1",
        crate::bedrock::modelled_gia_m_per_yr(scenario, &world.gia_m_per_yr),
    );
    geotiff(&staging.path("gia.tif")?, &world.crs, &world.gia_m_per_yr.grid, &gia, &tags)?;
    layers.par_iter().try_for_each(|layer| {
        geotiff(&staging.path(&format!("{}.tif", layer.name))?, &world.crs, &world.grid, layer, &tags)
    })
}

/// Given inputs are used as they are. JSON is also YAML, and quotes any path safely.
fn config(scenario: &Scenario, world: &World) -> Result<String> {
    fn json(value: &impl serde::Serialize) -> Result<String> {
        serde_json::to_string(value).map_err(|cause| {
            Error::input(format!("a path cannot go in a config ({cause})"), "Rename the file")
        })
    }
    let absolute =
        |path: &mut std::path::PathBuf| *path = std::path::absolute(&*path).unwrap_or(path.clone());
    let mut basins = scenario.basins.clone();
    let mut dem = scenario.dem.clone();
    basins.iter_mut().for_each(|source| absolute(&mut source.path));
    dem.iter_mut().for_each(|source| absolute(&mut source.path));
    let mut inputs = String::new();
    let mut stages = String::new();
    if let Some(mut source) = scenario.speed.clone() {
        absolute(&mut source.path);
        inputs += &format!("  ice_speed: {}\n", json(&source)?);
    }
    if world.cover.has_shelves() {
        inputs += "  floating: floating.tif\n";
        if world.sea.is_none() {
            stages += "  ingest: {tides: off}  # only ICESat alone is flown over a sea with tides\n";
        }
    }
    if scenario.pipeline != "basic" {
        inputs += "  climate: climate.nc\n";
        inputs += if scenario.has_gravity { GRAVITY } else { "  gia: gia.tif\n" };
        stages += "  bias: off  # published biases are not those of the simulated lasers\n";
        if scenario.firn.is_none() {
            stages += "  firn: off\n";
        } else if scenario.crs != Scenario::default().crs {
            stages += "  firn: {equilibrium_line: surface_balance}\n";
        }
    }
    if !stages.is_empty() {
        stages.insert_str(0, "stages:\n");
    }
    Ok(format!(
        "# A simulated ice sheet (seed {seed}). The right answer is in truth.json.\n\
         pipeline: {pipeline}\n\
         grid: {{crs: {crs}, cell_km: 5}}\n\
         inputs:\n  altimetry:\n    - granules/{pattern}\n  basins: {basins}\n  dem: {dem}\n\
         {inputs}{stages}\
         output: results\n",
        seed = scenario.seed,
        pattern = if scenario.mission == Mission::Icesat { "*.H5" } else { "*" },
        pipeline = json(&scenario.pipeline)?,
        crs = json(&scenario.crs)?,
        basins = basins.map_or(Ok("basins.tif".to_owned()), |source| json(&source))?,
        dem = dem.map_or(Ok("dem.tif".to_owned()), |source| json(&source))?,
    ))
}
