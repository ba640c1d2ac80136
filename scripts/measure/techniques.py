"""Gravimetry and the joint estimate against simulated truth, and the real totals beside published ones."""

import argparse
import csv
import shutil
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path
from typing import Any

import numpy as np

from common import (
    LAWS,
    WORK,
    Word,
    icemass,
    print_table,
    read_json,
    real_data,
    real_gravimetry,
    real_greenland,
    settings,
    simulate,
)
from records import Misses

GRAVIMETRY = settings("pipeline=gravimetry", "stages.report=off", "grid.cell_km=10")
# Cut down for time.
JOINT = settings("stages.report=off", "grid.cell_km=10", "stages.firn.error_columns=40")
# The simulator's GIA is 3 mm/yr wrong. A second run shows what that costs.
BETTER_GIA = ", with a third of GIA's error"


def rows_of(out: Path, table: str) -> list[dict[str, str]]:
    with open(out / f"tables/{table}.csv") as file:
        return list(csv.DictReader(file))


def smiths_map(data: Path) -> list[Word]:
    return [*real_greenland(data), "--rate", data / "published/gris_dmdt_filt.tif"]


def true_rates(truth: Any, with_around: bool) -> dict[str, float]:
    """Those of each basin, each system and the total."""
    rates: dict[str, float] = defaultdict(float)
    for basin, amounts in truth["basins"].items():
        rate = amounts["mass_gt_per_yr"] + with_around * truth["around_gt_per_yr"].get(basin, 0)
        for name in {basin, basin.split(".")[0], "total"}:
            rates[name] += rate
    return rates


def known_loads(arguments: argparse.Namespace) -> None:
    """Fields without noise, of four and a half years."""
    data, rows = real_data(), []
    loads: list[tuple[str, list[Word]]] = [("the simulator's", [])] * 2 + (
        [("Smith's map", smiths_map(data))] * 2 if data else []
    )
    for seed, (name, options) in enumerate(loads, arguments.first_seed):
        folder = simulate("load", "--gravity", "--noise", 0, "--firn", "off", "--thin", 1000, "--seed", seed, *options)
        icemass("run", folder / "config.yaml", "--out", folder / "out", *GRAVIMETRY)
        true = true_rates(read_json(folder / "truth.json"), with_around=True)
        *systems, total = (float(row["mass_gt_per_yr"]) - true[row["system"]] for row in rows_of(folder / "out", "systems"))
        rows.append(
            [
                name,
                str(seed),
                f"{true['total']:.0f}",
                f"{total / true['total']:+.1%}",
                ", ".join(f"{error:+.1f}" for error in systems),
            ]
        )
    print_table(["Load", "Seed", "True total, Gt/yr", "Its error", "Errors of the systems 1 to 8, Gt/yr"], rows)


def mend_gia(folder: Path, options: list[Word]) -> None:
    """Takes two thirds of the error out of a simulation's model. Without noise, the simulator writes the true one."""
    exact = simulate(f"{folder.name}-exact", "--gravity", "--noise", 0, "--firn", "off", "--thin", 1000, *options)
    given, true = (np.loadtxt(own / "gravity/gia.txt", skiprows=2) for own in (folder, exact))
    np.savetxt(folder / "gravity/gia.txt", true + (given - true) / 3, fmt=["%d", "%d", "%.11e", "%.11e"])
    shutil.rmtree(exact)


def misses(seed: int) -> list[tuple[str, str, str, float, float]]:
    """Each is a technique, a kind of figure, a name, an error and a sigma."""
    data = real_data()
    options: list[Word] = [
        "--gravity",
        "--unknowns",
        "--wrong-climate",
        "--climate-km",
        100,
        "--thin",
        16,
        "--firn",
        LAWS[seed % len(LAWS)],
    ]
    world: list[Word] = ["--seed", seed, "--threads", 1, *(smiths_map(data) if data and seed % 2 else [])]
    folder = simulate(f"joint-{seed}", *world, *options, "--orbit-shift", round(0.37 * seed % 1, 2))
    truth, found = read_json(folder / "truth.json"), []
    for out, chosen in [("joint", JOINT), ("gravimetry", GRAVIMETRY)]:
        icemass("run", folder / "config.yaml", "--out", folder / out, "--threads", 1, *chosen)
        true = true_rates(truth, with_around=out == "gravimetry")
        label = "joint" if out == "joint" else "gravimetry, with the glaciers around"
        rates = (
            rows_of(folder / out, "techniques")
            if out == "joint"
            else [
                {"basin": row[kind], "kind": "total" if row[kind] == "total" else kind, "technique": label} | row
                for kind in ("basin", "system")
                for row in rows_of(folder / out, f"{kind}s")
                if (kind, row[kind]) != ("basin", "total")
            ]
        )
        for row in rates:
            found.append(
                (
                    row["technique"],
                    row["kind"],
                    row["basin"],
                    float(row["mass_gt_per_yr"]) - true[row["basin"]],
                    float(row["mass_sigma"]),
                )
            )
        for row in rows_of(folder / out, "annual"):
            found.append((label, "year", row["basin"], float(row["mass_gt"]) - true[row["basin"]], float(row["mass_sigma"])))
    mend_gia(folder, world)
    better = settings("stages.mass.assumed.gia_m_per_yr=0.0012")
    icemass("run", folder / "config.yaml", "--out", folder / "joint", "--threads", 1, *JOINT, *better)
    true = true_rates(truth, with_around=False)
    for row in rows_of(folder / "joint", "techniques"):
        error = float(row["mass_gt_per_yr"]) - true[row["basin"]]
        found.append((row["technique"] + BETTER_GIA, row["kind"], row["basin"], error, float(row["mass_sigma"])))
    shutil.rmtree(folder)
    print(f"simulation {seed} is done", file=sys.stderr)
    return found


def joint(arguments: argparse.Namespace) -> None:
    """All Greenland in ICESat's years, with noise, a wrong climate and a wrong GIA."""
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.simulations)
    with ThreadPoolExecutor(cpu_count()) as pool:
        found = [miss for part in pool.map(misses, seeds) for miss in part]

    def of(technique: str, kind: str, name: str = "") -> Misses:
        own = np.array([miss[3:] for miss in found if miss[:2] == (technique, kind) and name in ("", miss[2])]).reshape(-1, 2)
        return Misses(own[:, 0], own[:, 1])

    techniques, kinds = list(dict.fromkeys(miss[0] for miss in found)), ["total", "system", "basin", "year"]
    cell = "{0:.1f} ({1:.1f}), {2:.0%}".format
    rows = [
        [
            name,
            *(cell(own.rms(), own.sigma(), own.held()) if own.errors.size else "" for own in (of(name, kind) for kind in kinds)),
        ]
        for name in techniques
    ]
    print_table(["Technique", "Total", "Systems", "Basins", "Basins' years"], rows)
    systems = [str(number) for number in range(1, 9)]
    print_table(
        ["RMS error of system", *systems],
        [[name, *(f"{of(name, 'system', own).rms():.1f}" for own in systems)] for name in techniques[:3]],
    )
    # No weighting of the two totals can do better than this one, which knows the truth.
    heights, gravity = (of(name, "total").errors for name in ("altimetry", "gravimetry"))
    weight = gravity @ (gravity - heights) / np.sum((gravity - heights) ** 2)
    best = np.sqrt(np.mean((weight * heights + (1 - weight) * gravity) ** 2))
    print(f"\nIn hindsight, the best mean of the two totals has an RMS error of {best:.1f} Gt/yr.")


def tu_dresden(data: Path, region: str) -> np.ndarray:
    """The years and the masses of the whole ice sheet."""
    if region == "greenland":
        return np.loadtxt(data / "published/GIS_GMB_basin.dat", usecols=(0, 18)).T / [[1], [1e12]]
    with open(data / "antarctica/groh_imbie3_ais_tudr_gravimetry_timeseries.csv") as file:
        return np.array([row[6:8] for row in csv.reader(file) if row[3] == "AIS"], dtype=float).T


def real_totals(data: Path) -> None:
    """Trends of 2003 to 2018. IMBIE's are those of its summed monthly rates."""
    rows = []
    for region, sheet in [("greenland", "gris"), ("antarctica", "ais")]:
        rows.append([region.title()])
        for model in ("ICE-6G_D", "Caron_et_al_2018"):
            out = WORK / region
            icemass(
                "run",
                real_gravimetry(data, region, model, "2003-01-01", "2018-12-31"),
                "--out",
                out,
                *settings("stages.report=off"),
            )
            rows[-1].append("{value:.0f} ± {sigma:.0f}".format(**read_json(out / "summary.json")["mass_gt_per_yr"]))
        years, masses = tu_dresden(data, region)
        ours = np.array(
            [[row["time_yr"], row["mass_gt"]] for row in rows_of(out, "series") if row["basin"] == "total"], dtype=float
        )
        nearest = np.abs(ours[:, :1] - years).argmin(axis=0)
        same = np.abs(ours[nearest, 0] - years) < 0.03
        difference = ours[nearest[same], 1] - masses[same]
        rows[-1].append(f"{np.polyfit(years[same], masses[same], 1)[0]:.0f}")
        rows[-1].append(f"{np.std(difference - np.polyval(np.polyfit(years[same], difference, 1), years[same])):.0f}")
        with open(data / f"budget/imbie_by_technique_{sheet}.csv") as file:
            table = [row for row in csv.reader(file) if 2003 <= float(row[2]) < 2019]
        for technique in ("RA", "GMB", "IOM"):
            times, rates = np.array([row[2:4] for row in table if row[0] == technique], dtype=float).T
            rows[-1].append(f"{np.polyfit(times, np.cumsum(rates) / 12, 1)[0]:.0f}")
    header = ["Ice sheet", "icemass, with ICE-6G_D", "with Caron's GIA", "TU Dresden", "Its months less ours, RMS, Gt"]
    print_table([*header, "IMBIE: altimetry", "gravimetry", "input–output"], rows)
