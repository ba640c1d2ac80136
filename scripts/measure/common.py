"""Running icemass for a measurement, and printing the outcome."""

import itertools
import json
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterable, Iterator, Optional, Union

import psutil

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
WORK = TARGET / "measure"
BINARY = Path(os.environ.get("ICEMASS_BINARY", TARGET / "release/icemass"))
# For the true firn. The recipes' law is kuipers_munneke2015, and the last three are not among those that its budget tries either.
LAWS = ["herron_langway", "li2011", "arthern2010", "simonsen2013", "gsfc2020", "ligtenberg2011", "li2015", "helsen2008"]

Word = Union[str, int, float, Path]
Rows = Iterator[list[str]]


@dataclass
class Timing:
    """What one command took."""

    seconds: float
    peak_bytes: float
    tasks: dict[str, float]
    processor_seconds: float


def resident_bytes(parent: int) -> int:
    """The memory of all that descends from a process."""
    try:
        return sum(child.memory_info().rss for child in psutil.Process(parent).children(recursive=True))
    except psutil.NoSuchProcess:
        return 0


def icemass(*words: Word) -> Timing:
    command = ["/usr/bin/time", "-f", "took %e %M %U %S", BINARY, *words]
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    # `time` tells only of the largest process, so the sum with the granules' readers is sampled.
    together = 0
    while process.returncode is None:
        try:
            _, said = process.communicate(timeout=0.2)
        except subprocess.TimeoutExpired:
            together = max(together, resident_bytes(process.pid))
    if process.returncode != 0:
        raise SystemExit(said)
    tasks: dict[str, float] = {}
    for task, seconds in re.findall(r"^ *(\S+) ([\d.]+) s$", said, re.MULTILINE):
        tasks[task] = tasks.get(task, 0.0) + float(seconds)
    _, seconds, peak_kib, user, system = said.splitlines()[-1].split()
    return Timing(float(seconds), max(together, 1024 * float(peak_kib)), tasks, float(user) + float(system))


def settings(*assignments: str) -> list[str]:
    return [word for assignment in assignments for word in ("--set", assignment)]


def real_data() -> Optional[Path]:
    folder = os.environ.get("ICEMASS_SHARED")
    return (ROOT / folder / "data").resolve() if folder else None


def real_greenland(data: Path) -> list[Word]:
    """The options that simulate the real basins and surface."""
    dem = data / "dem/BedMachineGreenland_v5_4.8km.nc"
    return ["--basins", data / "basins/zwally2012_2km.tif", "--dem", dem, "--dem-variable", "Hs"]


def real_gravimetry(data: Path, region: str, model: str, start: str, end: str) -> Path:
    """A config for CSR's fields."""
    folder = data / "gravimetry"
    basins = "basins/zwally2012_2km.tif" if region == "greenland" else "antarctica/zwally2012_grounded_5km.tif"
    path = WORK / f"{region}.yaml"
    WORK.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f"pipeline: gravimetry\nperiod: {{start: {start}, end: {end}}}\n"
        + ("" if region == "greenland" else "grid: {crs: 'EPSG:3031', cell_km: 25}\n")
        + f"inputs:\n  basins: {data / basins}\n  gia: {{path: {folder}/GIA.{model}.txt, kind: stokes}}\n"
        + f"  gravity: {{fields: '{folder}/csr/GSM-*.gz', geocentre: {folder}/TN-13_GEOC_CSR_RL0602.txt, "
        + f"low_degrees: {folder}/TN-14_C30_C20_GSFC_SLR.txt}}\n"
    )
    return path


def simulate(name: str, *options: Word) -> Path:
    """A fresh simulation's folder."""
    folder = WORK / name
    shutil.rmtree(folder, ignore_errors=True)
    icemass("simulate", "--out", folder, *options)
    return folder


def read_json(path: Path) -> Any:
    return json.loads(path.read_text())


def run(mission: Path, out: str, *options: Word) -> Timing:
    return icemass("run", mission / "config.yaml", "--out", WORK / out, "--threads", 2, "--force", *options)


def by_task(timing: Timing) -> str:
    return f"{timing.seconds:.0f} s ({', '.join(f'{task} {seconds:.1f}' for task, seconds in timing.tasks.items())})"


def summaries(out: Path) -> list[Any]:
    """A run's own, and that of any floating ice."""
    return [read_json(path) for path in (out / "summary.json", *out.glob("floating/summary.json"))]


def heights(out: Path) -> int:
    return sum(summary["counts"]["shots_kept"] for summary in summaries(out))


def size(out: Path) -> str:
    return f"{heights(out) / 1e6:.0f} million heights and {read_json(out / 'summary.json')['counts']['rates']:,} rates"


def room(timing: Timing, out: Path) -> list[str]:
    stored = sum(path.stat().st_size for path in out.glob(".icemass-store/*/*"))
    both = f"{timing.peak_bytes / 1e6:.0f} MB, {stored / 1e9:.2f} GB"
    return ["its memory, and its store", both, "", f"{stored / heights(out):.1f} bytes stored a height"]


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    print()
    for row in itertools.chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(row) + " |", flush=True)
