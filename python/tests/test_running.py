"""Runs from Python, on constructed and simulated data."""

import datetime
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
import xarray as xr

import icemass

SQUARE = {"extent_km": [-20, -2210, 20, -2170]}


def volume(run):
    return run.summary["volume_km3_per_yr"]["value"]


def tables(folder):
    return {path.name: path.read_bytes() for path in Path(folder, "tables").iterdir()}


def test_python_and_both_commands_give_identical_tables(cap, command):
    run = icemass.run(cap / "config.yaml", set={"stages.dhdt.method": "m1", "stages.series": {}}, out="own", threads=1)
    for out, program in [("compiled", command), ("packaged", [sys.executable, "-m", "icemass"])]:
        settings = ["--set", "stages.dhdt.method=m1", "--set", "stages.series={}"]
        subprocess.run([*program, "run", cap / "config.yaml", *settings, "--out", out], check=True)
        assert tables(out) == tables("own")
    assert run.table("basins")["mass_gt_per_yr"].iloc[-1] == run.summary["mass_gt_per_yr"]["value"]
    assert run.table("series").attrs["units"]["mass_sigma"] == "Gt"
    assert run.points.attrs["units"]["dhdt_sigma"] == "m yr-1"
    assert pyproj.CRS(run.crs).to_epsg() == 3413
    gt_per_yr = (run.grids["dmdt"] * run.grids["ice_area"]).sum().item() / 1e12
    assert gt_per_yr == pytest.approx(run.summary["mass_gt_per_yr"]["value"], rel=1e-5)
    assert "simulated data" in repr(run)


def test_a_wrong_input_raises_the_commands_message(command):
    Path("rates.csv").write_text("x,y,dhdt\n0,-2190000,much\n")
    said = subprocess.run([*command, "run", "square.yaml"], capture_output=True, text=True).stderr
    with pytest.raises(icemass.InputError) as raised:
        icemass.run("square.yaml")
    assert said.strip() == f"error: {raised.value}"
    assert subprocess.run([sys.executable, "-m", "icemass", "run", "square.yaml"]).returncode == 2


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: icemass.run("absent.yaml"), "absent.yaml"),
        (lambda: icemass.run({"inputs": {"rates": object()}}), "cannot hold"),
        (lambda: icemass.run("square.yaml", until="grd"), "is no stage"),
        (lambda: icemass.run("square.yaml", set={"grid.cell_km": np.nan}), "cell_km"),
        (lambda: icemass.open("."), "no finished run"),
        (lambda: icemass.run("square.yaml").table("basin"), "one of .*basins"),
        (lambda: icemass.run("square.yaml").record, "pipeline `record`"),
        (lambda: icemass.sweep("square.yaml", {"grid.cell_km": 5}), "list of values"),
        (lambda: icemass.sweep("square.yaml", {"grid.cell_km": [5, -1]}), "with grid.cell_km=-1"),
        (lambda: icemass.simulate("sim", sed=2), "--sed"),
    ],
)
def test_mistakes_are_input_errors(call, words):
    with pytest.raises(icemass.InputError, match=words):
        call()


def test_warnings_are_pythons_and_blame_the_caller():
    with pytest.warns(icemass.DataWarning, match="love_numbers") as caught:
        icemass.run("square.yaml", set={"inputs.love_numbers": Path("rates.csv")})
    assert caught[0].filename == __file__
    assert any(
        "love_numbers" in own for own in icemass.check("square.yaml", set={"inputs.love_numbers": pd.DataFrame({"n": [1]})})
    )


def test_grids_and_polygons_in_memory_keep_their_crs_and_names():
    axes = {"x": np.arange(-19.5e3, 20e3, 1e3), "y": np.arange(-2209.5e3, -2170e3, 1e3)}
    rates = xr.DataArray(np.full((40, 40), -50.0), axes, attrs={"units": "cm/yr", "crs": "EPSG:3413"})
    halves = [shapely.box(-20e3, -2210e3, 0, -2170e3), shapely.box(0, -2210e3, 10e3, -2170e3)]
    basins = geopandas.GeoDataFrame({"name": ["5.0", "NA"]}, geometry=halves, crs=3413)
    run = icemass.run({"inputs": {"rate_grid": rates, "basins": {"path": basins, "field": "name"}}})
    table = run.table("basins")
    assert table["basin"].tolist() == ["5.0", "NA", "total"]
    assert table["volume_km3_per_yr"].tolist() == pytest.approx([-0.4, -0.2, -0.6], rel=1e-3)

    assert volume(icemass.run({"inputs": {"rate_grid": 2 * run.grids["dhdt"]}}, out="twice")) == pytest.approx(-1.2, rel=1e-3)
    assert volume(icemass.run(run.folder / "config.resolved.yaml", out="again")) == volume(run)


def test_heights_that_were_read_give_the_rate_of_their_granules(cap):
    """A run drops the heights of a poor misfit too, which `read` leaves in."""
    settings = {
        "stages.ingest.max_misfit_v": "off",
        "period": {"start": datetime.date(2003, 1, 1), "end": pd.Timestamp("2007-12-31")},
    }
    expected = volume(icemass.run(cap / "config.yaml", set=settings, out="granules"))
    for everything in (False, True):
        heights = pd.concat(icemass.read(path, everything=everything) for path in (cap / "granules").iterdir())
        run = icemass.run(cap / "config.yaml", set=settings | {"inputs.altimetry": heights}, out="table")
        assert volume(run) == pytest.approx(expected, rel=1e-4)


def test_a_record_opens_lazily_with_dates():
    rows = [(2019.5 + year, 900 * x, 900 * y - 2190e3, 2000 - year) for year, x, y in np.ndindex(4, 4, 4)]
    heights = {"path": pd.DataFrame(rows, columns=["time", "x", "y", "height"]), "columns": {"x": "x", "y": "y"}}
    run = icemass.run({"grid": SQUARE, "inputs": {"altimetry": heights}, "stages": {"record": {"reference": "2020-01-01"}}})
    assert "values with dtype" in repr(run.record["dh"].variable)
    assert run.record["dh"].sel(time="2022-01-01").sel(x=0, y=-2190e3, method="nearest").item() == pytest.approx(-2, abs=0.05)
    assert "crs" in run.record["dh"].coords


def test_a_sweep_shares_its_work_and_equals_single_runs(cap, capsys):
    periods = [{"start": "2003-01-01", "end": f"{year}-12-31"} for year in (2007, 2008)]
    table = icemass.sweep(cap / "config.yaml", {"period": periods, "stages.dhdt.method": ["m1", "m3"]}, out="all", progress=True)
    assert "reused ingest" in capsys.readouterr().err
    last = table.query("basin == 'total'").iloc[-1]
    assert table["stages.dhdt.method"].tolist() == ["m1", "m1", "m3", "m3"] * 2
    alone = icemass.run(cap / "config.yaml", set={"period": periods[1], "stages.dhdt.method": "m3"}, out="alone")
    assert last["volume_km3_per_yr"] == volume(alone)
    assert tables(last["run"]) == tables("alone")


SLOW = {"stages.bootstrap.resamples": 3000, "grid.cell_km": 2}


def test_other_threads_go_on_during_a_run(cap):
    worker = threading.Thread(target=lambda: icemass.run(cap / "config.yaml", out="out", threads=1))
    worker.start()
    turns = 0
    while worker.is_alive():
        turns += Path("out/.icemass-store").exists() and not Path("out/summary.json").exists()
        time.sleep(0.001)
    assert turns > 10


def test_ctrl_c_stops_a_run_and_the_next_resumes_it(cap):
    script = f"""
import icemass, sys
try:
    icemass.run({str(cap / "config.yaml")!r}, set={SLOW!r}, out="out", progress=True, threads=1)
except KeyboardInterrupt:
    print("stopped", flush=True)
    icemass.run({str(cap / "config.yaml")!r}, set={SLOW | {"stages.bootstrap.resamples": 10}!r}, out="out", progress=True)
"""
    child = subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True
    )
    said = b""
    while b"bootstrap" not in said:
        more = child.stderr.read1()
        assert more, said
        said += more
    # A terminal signals the processes that read granules too.
    os.killpg(child.pid, signal.SIGINT)
    out, said = child.communicate()
    assert (child.returncode, out) == (0, b"stopped\n"), said
    assert b"reused ingest, dhdt, grid\n" in said
    icemass.run(cap / "config.yaml", set=SLOW | {"stages.bootstrap.resamples": 10}, out="calm")
    assert tables("out") == tables("calm")


def test_the_scripts_for_slurm_start_the_package(cap):
    words = ["run", cap / "config.yaml", "--out", "out", "--executor", "slurm", "--dry-run"]
    scripts = subprocess.run([sys.executable, "-m", "icemass", *words], capture_output=True, text=True, check=True).stdout
    assert f"exec '{sys.executable}' '-m' 'icemass' task" in scripts


@pytest.mark.parametrize("name", ["rate", "record", "antarctica"])
def test_a_folder_of_an_earlier_release_opens(name):
    run = icemass.open(Path(__file__).parents[2] / "tests/stored_runs/findings_1" / name)
    total = run.table("basins").iloc[-1]
    assert total["mass_gt_per_yr"] == pytest.approx(run.summary["mass_gt_per_yr"]["value"])
