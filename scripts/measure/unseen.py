"""Tests records of real heights on the heights that were left out of them: two lakes, a third with one track, and an outlet."""

import csv
import json
from pathlib import Path
from typing import Any

from common import WORK, Word, icemass, print_table

ONLY_HEIGHTS = {"record": {"step_months": 1}, "firn": "off", "gia": "off", "elastic": "off", "report": "off"}
# The flights are cut into stretches of this much longitude, which is 2 km.
STRETCH_DEG = 0.1


def tested(name: str, grid: dict[str, Any], inputs: dict[str, Any], *against: Word) -> list[str]:
    """Makes a record, and gives the last row of its validation."""
    folder = WORK / f"unseen-{name}"
    folder.mkdir(parents=True, exist_ok=True)
    config = {"pipeline": "record", "grid": grid, "inputs": inputs, "stages": ONLY_HEIGHTS}
    (folder / "config.yaml").write_text(json.dumps(config, default=str))
    icemass("run", folder / "config.yaml", "--out", folder / "run")
    icemass("validate", folder / "run", *against, "--out", folder / "validation")
    with open(folder / "validation/validation.csv") as table:
        total = list(csv.DictReader(table))[-1]
    metres = (f"{float(total[column]):.2f}" for column in ("bias_m", "rms_m", "median_miss_m", "run_error_m", "noise_m"))
    return [name, total["changes"], *metres, f"{float(total['within_two_sigmas']):.1%}"]


def every_other_stretch(flights: Path, parity: int) -> Path:
    """A folder with those stretches of each file of the flights over Zachariae Isstrøm."""
    folder = WORK / f"stretches-{parity}"
    folder.mkdir(parents=True, exist_ok=True)
    for path in flights.glob("**/ILATM2_201[48]*.csv"):
        lines = [line for line in path.read_text().splitlines(keepends=True) if line.strip()]
        rows = [line for line in lines if line[0] != "#" and float(line.split(",")[2]) // STRETCH_DEG % 2 == parity]
        if rows:
            (folder / path.name).write_text("".join([line for line in lines if line[0] == "#"] + rows))
    return folder


def report(data: Path) -> None:
    radar, fifth, rows = data / "altimetry/cryosat2", ("--leave-out", 0.2), []
    for lake in ("Conway", "Mercer"):
        columns = {"height": "h_r1", "backscatter": "sigma0_r1"}
        heights = {"path": radar / f"lake_{lake.lower()}_2010_2020.csv", "mission": "cryosat2", "columns": columns}
        heights["time_units"] = "seconds since 2000-01-01"
        inputs = {"altimetry": heights, "basins": radar / f"SubglacialLake{lake}.xy"}
        rows.append(tested(lake, {"crs": "EPSG:3031", "cell_km": 2}, inputs, *fifth))
    heights = {"path": data / "altimetry/icesat/glah12_track0096_antarctica.csv", "mission": "icesat"}
    heights["time_units"] = "seconds since 2000-01-01 12:00:00"
    inputs = {"altimetry": heights, "basins": data / "altimetry/icesat/Foundation_12.xy"}
    rows.append(tested("Foundation 12", {"crs": "EPSG:3031", "cell_km": 1}, inputs, *fifth))
    seen, unseen = (every_other_stretch(data / "altimetry/atm", parity) for parity in (0, 1))
    front = {"cell_km": 1, "extent_km": [450, -1125, 490, -1075]}
    rows.append(tested("Zachariae", front, {"altimetry": seen / "*.csv"}, *sorted(unseen.glob("*.csv"))))
    header = ["Place", "Changes", "Bias, m", "RMS miss, m", "Median miss, m", "The run's sigma, m", "The heights' noise, m"]
    print_table([*header, "Within two sigmas"], rows)
