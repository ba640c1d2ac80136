"""Times icemass beside its peers, on a full-size simulated ICESat mission.

With ICEMASS_SHARED set, the mission is flown over the real basins, surface and rates.
"""

import argparse
import gzip
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any, Callable

import h5py
import numpy as np

import fields
import scale
import updates
from common import WORK, Rows, Timing, Word, by_task, icemass, print_table, read_json, real_data, real_greenland, room, run
from common import settings, simulate, size
from granules import h5py_seconds

# The best of this many runs counts, for the peers too. gstat is slow and steady, so it runs once.
REPEATS = 3
# Kriging takes so little time that any other process upsets it.
KRIGING_REPEATS = 12
# Sites with their layers and repeats, and the millions of layer-steps a second that CFM took on such a processor.
CFM_RUNS = [("summit", 6528, 40, 2.1), ("dye2", 1536, 20, 0.2)]
# LSsurf's errors in cells of 1 km and 5 km and in volume, its seconds and its gigabytes.
LSSURF = {"icesat2": (0.125, 0.078, 0.094, 322, 5.4), "three": (0.362, 0.285, 0.233, 570, 5.8)}
SOUTH = "grid.extent_km=[-700,-3400,900,-1800]"


def fastest(mission: Path, out: str, *options: Word) -> Timing:
    return min((run(mission, out, *options) for _ in range(REPEATS)), key=lambda timing: timing.seconds)


def cost(timing: Timing) -> str:
    return f"{timing.seconds:.0f} s, {timing.peak_bytes / 1e6:.0f} MB"


def whole_run(mission: Path) -> Rows:
    peer = min(h5py_seconds(mission) for _ in range(REPEATS))
    own = fastest(mission, "basic")
    shots = read_json(WORK / "basic/summary.json")["counts"]["shots_kept"]
    times = [f"{own.seconds:.2f} s", f"h5py only reading: {peer:.2f} s", f"{own.seconds / peer:.2f} times as long"]
    yield ["the whole `basic` run, two threads", *times]
    yield ["its memory", f"{own.peak_bytes / 1e6:.0f} MB", "", f"{own.peak_bytes / shots:.0f} bytes a shot kept"]
    again = icemass("run", mission / "config.yaml", "--out", WORK / "basic", "--threads", 2).seconds
    yield ["the same again, unchanged", f"{again:.2f} s", "the first run", f"{again / own.seconds:.3f} times as long"]
    m3, m4 = (
        min(run(mission, name, "--until", "dhdt", *settings(f"stages.dhdt.method={name}")).tasks["dhdt"] for _ in range(REPEATS))
        for name in ("m3", "m4")
    )
    yield ["M4, two threads", f"{m4:.2f} s", f"M3: {m3:.2f} s", f"{m4 / m3:.2f} times as long"]


def cycle(mission: Path) -> Rows:
    """Adds the last twelfth of the granules to a finished run."""
    folder, granules = WORK / "cycle", sorted(mission.glob("granules/*.H5"))
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    words = ["run", mission / "config.yaml", "--threads", 2, *settings(f"inputs.altimetry={folder}/*.H5")]
    added = len(granules) // 12

    def add(part: list[Path]) -> Timing:
        for path in part:
            (folder / path.name).symlink_to(path.resolve())
        return icemass(*words, "--out", folder / "grown")

    add(granules[:-added])
    before = updates.rates(folder / "grown/grids/all.nc")[0]
    own = add(granules[-added:])
    fresh = icemass(*words, "--out", folder / "fresh")
    if len({(folder / name / "tables/basins.csv").read_text() for name in ("grown", "fresh")}) > 1:
        raise SystemExit("the grown run differs from a fresh one")
    times = [by_task(own), f"a fresh run: {by_task(fresh)}", f"{own.seconds / fresh.seconds:.2f} times as long"]
    yield ["adding the last twelfth of the granules to a `basic` run", *times]
    yield updates.moved(before, folder / "grown/grids/all.nc")


def tenfold(mission: Path) -> Rows:
    """Nine more missions beside the first, each on its own tracks, so that the rates grow tenfold too."""
    folder = WORK / "tenfold"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for copy in range(10):
        for path in mission.glob("granules/*.H5"):
            with h5py.File(shutil.copy(path, folder / f"{copy}-{path.name}"), "r+") as granule:
                lon, track = granule["Data_40HZ/Geolocation/d_lon"], granule["Data_1HZ/Geolocation/i_track"]
                lon[:], track[:] = lon[:] + 0.03 * copy, track[:] + 2000 * copy
    os.sync()
    once = fastest(mission, "basic").seconds
    own = fastest(mission, "tenfold/results", *settings(f"inputs.altimetry={folder}/*.H5", "execution.memory_gb=2"))
    work = f"`basic` on {size(folder / 'results')}, two threads"
    yield [work, by_task(own), f"a tenth of them: {once:.2f} s", f"{own.seconds / once:.1f} times as long"]
    yield room(own, folder / "results")
    shutil.rmtree(folder)


def write_cells(grid: Path, table: Path) -> int:
    with h5py.File(grid) as layers:
        x, y = np.meshgrid(layers["x"][:], layers["y"][:])
        ice = layers["ice_area"][:] > 0
    np.savetxt(table, np.c_[x[ice], y[ice]], fmt="%.0f", delimiter=",", header="x,y", comments="")
    return int(ice.sum())


def gstat_seconds(points: Path, cells: Path, neighbours: int, out: Path) -> float:
    command = ["Rscript", Path(__file__).with_name("gstat.R"), points, cells, str(neighbours), out]
    one_core = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return float(subprocess.run(command, env=one_core, check=True, stdout=subprocess.PIPE).stdout)


def kriging(mission: Path) -> Rows:
    run(mission, "basic")
    points, cells = WORK / "basic/points/dhdt.csv", WORK / "cells.csv"
    ours, theirs = WORK / "icemass.csv", WORK / "gstat.csv"
    rates = read_json(WORK / "basic/summary.json")["counts"]["rates"]
    yield [f"kriging {rates:,} rates to {write_cells(WORK / 'basic/grids/all.nc', cells):,} cells:", "", "", ""]
    for neighbours in (32, 100):
        peer = gstat_seconds(points, cells, neighbours, theirs)
        model = ["--sill", 0.25, "--range-km", 150, "--neighbours", neighbours, "--out", ours]
        one, two = (
            min(icemass("krige", points, "--at", cells, *model, "--threads", n).tasks["krige"] for _ in range(KRIGING_REPEATS))
            for n in (1, 2)
        )
        own, other = (np.genfromtxt(path, delimiter=",", skip_header=1) for path in (ours, theirs))
        # gstat finds neighbours in single precision, so a few cells differ in their furthest one.
        equal = np.mean(np.abs(own[:, 2] - other) < 1e-6)
        if equal < 0.99:
            raise SystemExit(f"icemass and gstat agree in only {equal:.1%} of the cells")
        label = f"{neighbours} neighbours"
        yield [f"{label}, one thread", f"{one:.3f} s", f"gstat: {peer:.1f} s", f"{peer / one:.0f} times faster"]
        yield [f"{label}, two threads", f"{two:.3f} s", "one thread", f"{one / two:.2f} times faster"]
        options = settings(f"stages.grid.neighbours={neighbours}", "stages.bootstrap.resamples=1000")
        seconds = run(mission, "bootstrap", *options).tasks["bootstrap"]
        times = [f"{seconds:.1f} s", "1000 gstat runs", f"{1000 * peer / seconds:.0f} times faster"]
        yield [f"{label}, 1000 resamples, two threads", *times]


def air_trends(out: Path, columns: Any) -> Any:
    """The slope of each column's air from October 2003 to March 2008, in mm a year."""
    with h5py.File(out / "series.nc") as series:
        air = series["fac"][285:340][:, columns]
    return 12e3 * np.polyfit(np.arange(len(air)), air, 1)[0]


def merging(climate: Path) -> Rows:
    """Runs one column in 25 again, without merging."""
    sample = WORK / "sample.nc"
    shutil.copyfile(climate, sample)
    with h5py.File(sample, "r+") as file:
        first = file["tskin"][0]
        columns = np.zeros(first.shape, bool)
        columns[::5, ::5] = first[::5, ::5] != file["tskin"].attrs["_FillValue"]
        file["tskin"][0] = np.where(columns, first, file["tskin"].attrs["_FillValue"])
    icemass("firn", sample, "--out", WORK / "unmerged", *settings("firn.merge=off"))
    whole = air_trends(WORK / "unmerged", columns)
    change = air_trends(WORK / "greenland", columns) - whole
    found = f"mean {change.mean():+.2f}, RMS {np.sqrt(np.mean(change**2)):.2f}, largest {np.abs(change).max():.2f} mm/yr"
    found += f"; {np.max(np.abs(change) / np.maximum(1, 0.05 * np.abs(whole))):.2f} of 1 mm/yr or 5%"
    yield [f"what merging does to the air trend of {len(change)} of them", found, "no merging", ""]


def firn(_: Path) -> Rows:
    data = real_data()
    if data is None:
        print("firn: skipped, since ICEMASS_SHARED is not set", file=sys.stderr)
        return
    for site, layers, repeats, peer in CFM_RUNS:
        forcing, numerics = data / f"../reference/cfm/forcing_{site}.csv", f"firn.cfm={{layers: {layers}, repeats: {repeats}}}"
        for label, option in [(f"CFM's numerics and {layers} layers", numerics), ("unmerged", "firn.merge=off")]:
            command = ["firn", forcing, "--out", WORK / "site", "--threads", 1, *settings(option)]
            seconds = min(icemass(*command).tasks["firn"] for _ in range(2 * REPEATS))
            speed = read_json(WORK / "site/summary.json")["layer_steps"] / seconds / 1e6
            figures = [f"{speed:.0f} million layer-steps/s", f"CFM, as recorded: {peer}", f"{speed / peer:.0f} times faster"]
            yield [f"firn at {site}, {label}, one thread", *figures]
    climate = data / "climate/constructed_monthly_1980_2019.nc"
    own = icemass("firn", climate, "--out", WORK / "greenland", "--threads", 2)
    columns = read_json(WORK / "greenland/summary.json")["columns"]
    yield [f"{columns} columns of constructed climate, two threads", cost(own), "", ""]
    yield from merging(climate)


def recipes(mission: Path) -> Rows:
    data = real_data()
    real = [
        f"inputs.climate={data}/climate/constructed_monthly_1980_2019.nc",
        f"inputs.gia={{path: '{data}/solid-earth/GIA_n100_uplift_0km.txt', units: mm/yr}}",
        f"inputs.ocean={data}/solid-earth/ocean_mask_0.5deg.tif",
    ]
    inputs = real if data else ["inputs.climate=climate.nc", "inputs.gia=gia.tif"]
    peer = min(h5py_seconds(mission) for _ in range(REPEATS))
    for name in ("recommended", "sorensen2011", "zwally2011"):
        own = run(mission, name, *settings(f"pipeline={name}", *inputs))
        beside = [f"h5py only reading: {peer:.1f} s", f"{own.seconds / peer:.1f} times as long"]
        yield [f"the whole `{name}` run, two threads", f"{by_task(own)}, {own.peak_bytes / 1e6:.0f} MB", *beside]


def record(_: Path) -> Rows:
    """All Greenland from three missions; then with a half of the heights, and with a half of the area."""
    data = real_data()
    real = [*real_greenland(data), "--rate", data / "published/gris_dmdt_filt.tif"] if data else []
    for thinning, label, options in [(8, "all", []), (8, "the south of", [SOUTH]), (16, "all", [])]:
        if not options:
            folder = simulate("several", "--mission", "several", "--seed", 301, "--unknowns", "--thin", thinning, *real)
        own = run(folder, "record", *settings(*options))
        summary = read_json(WORK / "record/summary.json")
        amounts = f"{summary['area_km2'] / 1e6:.2f} million km², {summary['counts']['shots_kept'] / 1e6:.0f} million heights"
        beside = ["", ""]
        if not options:
            peer = min(h5py_seconds(folder) for _ in range(REPEATS))
            beside = [f"h5py only reading: {peer:.1f} s", f"{own.seconds / peer:.0f} times as long"]
        yield [f"`record` of {label} Greenland: {amounts}, two threads", by_task(own), *beside]
        yield room(own, WORK / "record")


def tile(_: Path) -> Rows:
    """LSsurf's simulated tile, with the errors and costs that were recorded for LSsurf."""
    data = real_data()
    if data is None:
        print("tile: skipped, since ICEMASS_SHARED is not set", file=sys.stderr)
        return
    source, folder = data / "../reference/lssurf", WORK / "tile"
    folder.mkdir(parents=True, exist_ok=True)
    for path in source.glob("*.gz"):
        (folder / path.stem).write_bytes(gzip.decompress(path.read_bytes()))
    shutil.copyfile(source / "dem.tif", folder / "dem.tif")
    for variant, (*errors, seconds, gb) in LSSURF.items():
        lines = (source / "tile.yaml").read_text().splitlines()
        others = ("icesat.csv", "cryosat2.csv") if variant == "icesat2" else ()
        (folder / "config.yaml").write_text("\n".join(line for line in lines if not any(name in line for name in others)))
        own = min((run(folder, "tile/out") for _ in range(REPEATS)), key=lambda timing: timing.processor_seconds)
        command = [sys.executable, source / "score.py", folder / "out/grids/record.nc", source / "truth.nc"]
        scores = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)[variant]
        for name, peer in zip(("dh_1km_m", "dh_5km_m", "volume_km3"), errors):
            yield [f"`{variant}`: {name}", f"{scores[name]:.3f}", f"LSsurf: {peer}", f"{scores[name] / peer:.2f}"]
        yield [f"`{variant}`: within two sigmas", f"{scores['within_2_sigma']:.1%}", "LSsurf: 67%", ""]
        took = own.processor_seconds
        yield [f"`{variant}`: processor time", f"{took:.1f} s", f"LSsurf, as recorded: {seconds} s", f"1/{seconds / took:.0f}"]
        yield [f"`{variant}`: memory", f"{own.peak_bytes / 1e6:.0f} MB", f"LSsurf: {gb} GB", f"1/{1e9 * gb / own.peak_bytes:.0f}"]


def antarctica(_: Path) -> Rows:
    """Both made-up ice sheets with the simulator's defaults, and with errors that no run can see."""
    own = {}
    for region in ("greenland", "antarctica"):
        folder = simulate(region, "--region", region, "--seed", 501, "--unknowns", "--wrong-climate")
        own[region] = run(folder, f"{region}/results")
    out, truth = folder / "results", read_json(folder / "truth.json")
    ratio = f"{own['antarctica'].seconds / own['greenland'].seconds:.1f} times as long"
    yield [f"`recommended` on Antarctica: {size(out)}", by_task(own["antarctica"]), f"Greenland: {cost(own['greenland'])}", ratio]
    yield room(own["antarctica"], out)
    summary = read_json(out / "summary.json")
    for name, found, true in [("grounded", summary, truth), ("floating", summary["floating"], truth["floating"])]:
        for amount in ("volume_km3_per_yr", "mass_gt_per_yr"):
            value, sigma = found[amount]["value"], found[amount]["sigma"]
            sigmas = f"{(value - true[amount]) / sigma:+.1f} sigmas"
            yield [f"its {name} {amount}", f"{value:.0f} ± {sigma:.0f}", f"truth: {true[amount]:.0f}", sigmas]
    run(folder, "antarctica/tidal", "--until", "grid", *settings("stages.ingest.tides=off"))
    corrected, spoilt = (fields.cell_error(folder, path / "floating", True) for path in (out, folder / "tidal"))
    yield ["the shelves' cell error, m/yr", f"{corrected:.3f}", f"tides left in: {spoilt:.3f}", f"1/{spoilt / corrected:.1f}"]


PARTS: dict[str, Callable[[Path], Rows]] = {
    "run": whole_run, "cycle": cycle, "tenfold": tenfold, "icesat2": scale.methods, "crowded": scale.crowded,
    "billion": scale.billion, "kriging": kriging, "firn": firn, "recipes": recipes,
    "tile": tile, "record": record, "antarctica": antarctica, "ice_sheets": scale.ice_sheets,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; without one, all")
    parts = parser.parse_args().parts or list(PARTS)
    if not set(parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    data = real_data()
    real = [*real_greenland(data), "--rate", data / "published/gris_dmdt_filt.tif"] if data else []
    needs_icesat = set(parts) - {"icesat2", "crowded", "billion", "tile", "record", "antarctica", "ice_sheets"}
    mission = simulate("mission", "--full", "--pipeline", "basic", *real) if needs_icesat else WORK
    print_table(["Work (simulated data)", "icemass", "Peer", "Ratio"], (row for part in parts for row in PARTS[part](mission)))


if __name__ == "__main__":
    main()
