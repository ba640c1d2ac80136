"""What whole ice sheets, and heights as dense as ICESat-2's, cost in time, memory and disk."""

import os
import shutil
from pathlib import Path

import icesat2
import updates
from common import (
    WORK,
    Rows,
    Timing,
    Word,
    by_task,
    heights,
    icemass,
    read_json,
    real_data,
    real_greenland,
    room,
    run,
    settings,
    simulate,
    size,
    summaries,
)

# Seven years.
CYCLES = 28
# The sides of the squares that hold 17 million heights, a tenth of a billion, and a billion.
SMALL_KM, TENTH_KM, BILLION_KM = 100, 250, 780
BLOCK_KM, CROWDING = 50, 24
# The granules and the store together, with room to spare.
DISK_BYTES_PER_KM2 = 50e3
METHODS = ["m1", "m2", "m3", "m4", "repeat_track", "crossover_series", "surface", "combined"]
METHOD_GB, RECORD_GB = 1.5, 4
RECORD = f"pipeline: record\nstages: {{firn: off, gia: off, elastic: off}}\nexecution: {{memory_gb: {RECORD_GB}}}\n"


def construct(side_km: int, cycles: int, config: str, crowding: int = 1) -> Path:
    folder = WORK / "dense"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    icesat2.write_granules(folder, side_km, range(cycles), crowding)
    inputs = f"grid: {{extent_km: {icesat2.extent_km(side_km)}}}\ninputs: {{altimetry: '*.h5'}}\n"
    (folder / "config.yaml").write_text(inputs + config)
    os.sync()
    return folder


def verify(own: Timing, out: Path, limit_gb: float, work: str) -> None:
    summary = read_json(out / "summary.json")
    if abs(1e3 * summary["volume_km3_per_yr"]["value"] / summary["area_km2"] - icesat2.TREND_M_PER_YR) > 0.01:
        raise SystemExit(f"{work} does not find the constructed trend")
    if own.peak_bytes > 1e9 * limit_gb:
        raise SystemExit(f"{work} takes {own.peak_bytes / 1e9:.2f} GB, and its limit is {limit_gb}")


def methods(_: Path) -> Rows:
    """Each method, under a limit that all the shots together would break."""
    folder = construct(SMALL_KM, CYCLES, f"execution: {{memory_gb: {METHOD_GB}}}\n")
    icesat2.write_dem(folder / "dem.asc", SMALL_KM)
    for method in METHODS:
        series = [] if method == "m4" else ["stages.series={}"]
        dem = [f"inputs.dem={{path: '{folder}/dem.asc', crs: 'EPSG:3413'}}"] if method == "m1" else []
        own = run(folder, "dense/results", *settings(f"stages.dhdt.method={method}", *series, *dem))
        verify(own, folder / "results", METHOD_GB, f"`{method}`")
        memory = [f"a limit of {METHOD_GB} GB", f"{own.peak_bytes / 1e6:.0f} MB"]
        yield [f"`{method}` on ATL06: {size(folder / 'results')}", by_task(own), *memory]
    shutil.rmtree(folder)


def crowded(_: Path) -> Rows:
    """One block with as many heights as the fullest near the South Pole."""
    folder = construct(BLOCK_KM, CYCLES, RECORD, CROWDING)
    # The square lies about a corner of four blocks, so the map is moved.
    shift_m = 500 * BLOCK_KM
    crs = f"+proj=stere +lat_0=90 +lat_ts=70 +lon_0=-45 +x_0={shift_m} +y_0={shift_m} +datum=WGS84"
    moved = [f"grid.crs={crs}", f"grid.extent_km={[km + BLOCK_KM / 2 for km in icesat2.extent_km(BLOCK_KM)]}"]
    for work, options in [("`record`", []), ("`combined`", ["pipeline=basic", "stages.dhdt.method=combined"])]:
        own = run(folder, "dense/results", *settings(*moved, *options))
        verify(own, folder / "results", RECORD_GB, work)
        memory = [f"a limit of {RECORD_GB} GB", f"{own.peak_bytes / 1e6:.0f} MB"]
        yield [f"{work} of {heights(folder / 'results') / 1e6:.0f} million heights in one block", by_task(own), *memory]
        if not options:
            one = icemass("run", folder / "config.yaml", "--out", folder / "alone", "--threads", 1, *settings(*moved))
            ratios = f"{one.seconds / own.seconds:.2f} times faster, and its sites {one.tasks['sites'] / own.tasks['sites']:.2f}"
            yield ["the same on two threads", f"{own.seconds:.0f} s", f"one thread: {by_task(one)}", ratios]
    shutil.rmtree(folder)


def billion(_: Path) -> Rows:
    """Records of a tenth of a billion heights, of the same by adding a cycle, and of a billion if the disk holds them."""
    folder = construct(TENTH_KM, CYCLES - 1, RECORD)
    run(folder, "dense/grown")
    before = updates.rates(folder / "grown/grids/record.nc")[0]
    icesat2.write_granules(folder, TENTH_KM, range(CYCLES - 1, CYCLES))
    grown = icemass("run", folder / "config.yaml", "--out", folder / "grown", "--threads", 2)
    tenth, count = run(folder, "dense/results"), heights(folder / "results")
    verify(tenth, folder / "results", RECORD_GB, "the record")
    if len({(folder / name / "tables/series.csv").read_text() for name in ("grown", "results")}) > 1:
        raise SystemExit("the grown record differs from a fresh one")
    tenth_ns = 1e9 * tenth.seconds / count
    yield [f"`record` of {count / 1e6:.0f} million heights of ATL06", by_task(tenth), "", f"{tenth_ns:.0f} ns a height"]
    yield room(tenth, folder / "results")
    yield ["adding its last cycle", by_task(grown), "the fresh run", f"{grown.seconds / tenth.seconds:.2f} times as long"]
    yield updates.moved(before, folder / "grown/grids/record.nc")

    shutil.rmtree(folder)
    side_km = min(BILLION_KM, int((shutil.disk_usage(WORK).free / DISK_BYTES_PER_KM2) ** 0.5) // 10 * 10)
    folder = construct(side_km, CYCLES, RECORD)
    own, count = run(folder, "dense/results"), heights(folder / "results")
    verify(own, folder / "results", RECORD_GB, "the record")
    work = f"`record` of {count / 1e6:.0f} million heights" + ("" if side_km == BILLION_KM else ", all that the disk holds")
    ratio = f"{1e9 * own.seconds / count / tenth_ns:.2f} times as long a height"
    yield [work, by_task(own), "the smaller record", ratio]
    yield room(own, folder / "results")
    shutil.rmtree(folder)


def limited_record(folder: Path) -> tuple[Timing, int, float]:
    """A simulation's record within the limit of memory, with its heights and its area in km²."""
    out = folder / "results"
    own = run(folder, f"{folder.name}/results", *settings(f"execution.memory_gb={RECORD_GB}"))
    if own.peak_bytes > 1e9 * RECORD_GB:
        raise SystemExit(f"the record of {folder.name} takes {own.peak_bytes / 1e9:.2f} GB, and its limit is {RECORD_GB}")
    volume, true = (read_json(path)["volume_km3_per_yr"] for path in (out / "summary.json", folder / "truth.json"))
    if abs(volume["value"] - true) > 3 * volume["sigma"]:
        raise SystemExit(f"the record of {folder.name} finds {volume} km³/yr, and the truth is {true}")
    return own, heights(out), sum(summary["area_km2"] for summary in summaries(out))


def ice_sheets(_: Path) -> Rows:
    """Records of all Greenland from every stretch of track, and of Antarctica, beside Greenland from one stretch in eight."""
    data = real_data()
    real: list[Word] = [*real_greenland(data), "--rate", data / "published/gris_dmdt_filt.tif"] if data else []
    flown: list[Word] = ["--mission", "several", "--seed", 301, "--unknowns"]
    small, small_count, small_km2 = limited_record(simulate("several", *flown, *real))
    yield [f"`record` of one stretch in eight: {small_count / 1e6:.0f} million heights", by_task(small), "", ""]
    yield room(small, WORK / "several/results")
    sheets: dict[str, list[Word]] = {"Greenland": [*real, "--full"], "Antarctica": ["--region", "antarctica"]}
    for name, options in sheets.items():
        folder = simulate("sheet", *flown, *options)
        own, count, area_km2 = limited_record(folder)
        growth = f"{count / small_count:.1f} times the heights and {area_km2 / small_km2:.1f} times the area"
        ratios = f"{own.seconds / small.seconds:.1f} times as long, in {own.peak_bytes / small.peak_bytes:.1f} times the memory"
        yield [f"`record` of {name}: {count / 1e6:.0f} million heights", by_task(own), growth, ratios]
        yield room(own, folder / "results")
        shutil.rmtree(folder)
