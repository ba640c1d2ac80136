"""Times icemass beside its peers, on a full-size simulated ICESat mission.

With ICEMASS_SHARED set, the mission is flown over the real basins, surface and rates.
"""

import argparse
import os
import subprocess
import time
from pathlib import Path
from typing import Callable, Iterator

import h5py
import numpy as np

from common import WORK, Timing, Word, icemass, print_table, read_json, real_data, real_greenland, settings, simulate

Rows = Iterator[list[str]]

# The best of this many runs counts, for the peers too. gstat is slow and steady, so it runs once.
REPEATS = 3
SHOT_DATASETS = """DS_UTCTime_40 Time/i_rec_ndx Geolocation/d_lat Geolocation/d_lon Elevation_Surfaces/d_elev
    Elevation_Surfaces/d_IceSVar Elevation_Corrections/d_satElevCorr Geophysical/d_deltaEllip Quality/elev_use_flg
    Quality/sat_corr_flg Quality/sigma_att_flg Waveform/i_numPk""".split()
DATASETS = [f"Data_40HZ/{name}" for name in SHOT_DATASETS] + ["Data_1HZ/Geolocation/i_track", "Data_1HZ/Time/i_rec_ndx"]


def run(mission: Path, out: str, *options: Word) -> Timing:
    return icemass("run", mission / "config.yaml", "--out", WORK / out, "--threads", 2, *options)


def h5py_seconds(mission: Path) -> float:
    start = time.perf_counter()
    for path in mission.glob("granules/*.H5"):
        with h5py.File(path) as granule:
            for name in DATASETS:
                granule[name][:]
    return time.perf_counter() - start


def whole_run(mission: Path) -> Rows:
    peer = min(h5py_seconds(mission) for _ in range(REPEATS))
    own = min((run(mission, "basic") for _ in range(REPEATS)), key=lambda timing: timing.seconds)
    shots = read_json(WORK / "basic/summary.json")["counts"]["shots_kept"]
    times = [f"{own.seconds:.2f} s", f"h5py only reading: {peer:.2f} s", f"{own.seconds / peer:.2f} times as long"]
    yield ["the whole `basic` run, two threads", *times]
    yield ["its memory", f"{own.peak_bytes / 1e6:.0f} MB", "", f"{own.peak_bytes / shots:.0f} bytes a shot kept"]
    both = [run(mission, "m4", "--until", "dhdt", *settings("stages.dhdt.compare=m4")).tasks for _ in range(REPEATS)]
    m3, m4 = (min(tasks[method] for tasks in both) for method in ("m3", "m4"))
    yield ["M4, two threads", f"{m4:.2f} s", f"M3: {m3:.2f} s", f"{m4 / m3:.2f} times as long"]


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
            min(icemass("krige", points, "--at", cells, *model, "--threads", n).tasks["krige"] for _ in range(REPEATS))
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


PARTS: dict[str, Callable[[Path], Rows]] = {"run": whole_run, "kriging": kriging}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; without one, all")
    parts = parser.parse_args().parts or list(PARTS)
    if not set(parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    data = real_data()
    real = [*real_greenland(data), "--rate", data / "published/gris_dmdt_filt.tif"] if data else []
    mission = simulate("mission", "--full", *real)
    print_table(["Work (simulated data)", "icemass", "Peer", "Ratio"], [row for part in parts for row in PARTS[part](mission)])


if __name__ == "__main__":
    main()
