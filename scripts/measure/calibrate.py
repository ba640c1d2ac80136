"""Compares the recipes with simulated truth: their errors at full size, and how often their error bars hold.

With ICEMASS_SHARED set, some simulations take the real basins, surface and rates.
"""

import argparse
import csv
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from os import cpu_count
from pathlib import Path
from typing import Callable

import numpy as np

import basin_air
import cores
import fields
import records
import techniques
import unseen
from common import LAWS, WORK, Word, icemass, print_table, read_json, real_data, real_greenland, settings, simulate

# All are cut down for time. Fifty resamples leave each of Sørensen's sigmas uncertain by 10%.
RECIPES = {
    "basic": [],
    "recommended": settings("stages.firn.error_columns=60"),
    "sorensen2011": settings("stages.bootstrap.resamples=50", "stages.grid.neighbours=32", "grid.cell_km=10"),
    "zwally2011": settings("grid.cell_km=10"),
}
SPEED = "dem/GRL-16KM_VEL-J18.nc"
NO_SPEED = settings("inputs.ice_speed=null")
NO_REPORT = settings("stages.report=off")
MISSIONS = {"ICESat": "GLA*", "ICESat and ICESat-2": "[GA]*", "CryoSat-2": "CS*", "all three": "*"}
QUANTITIES = [("mass_gt_per_yr", "mass_sigma"), ("volume_km3_per_yr", "volume_sigma")]


@dataclass
class Miss:
    """One row of one run: how far it is from the truth, and its sigma."""

    recipe: str
    quantity: str
    field: str
    is_total: bool
    error: float
    sigma: float


def true_field(name: str, seed: int) -> list[Word]:
    data = real_data()
    if name == "published" and data:
        return [*real_greenland(data), "--rate", data / "published/gris_dmdt_filt.tif"]
    if name in ("flow", "unsteady") and data:
        speed = ["--speed", data / SPEED, "--speed-variable", "uxy_srf", "--speed-crs", "EPSG:3413"]
        return [*real_greenland(data), *speed, *(["--unsteady"] if name == "unsteady" else [])]
    if name == "streams":
        path = WORK / f"streams-{seed}.tif"
        fields.write_streams(WORK / "shape", seed, path)
        return ["--rate", path]
    return []


def run(folder: Path, recipe: str, *options: Word) -> Path:
    icemass("run", folder / "config.yaml", "--out", folder / recipe, *settings(f"pipeline={recipe}"), *options)
    return folder / recipe


def accuracy(_: argparse.Namespace) -> None:
    """Twelve whole missions. Their campaigns have no bias, since no method can tell that from a change of all the ice."""
    names = [*["published", "flow", "unsteady"] * 3, "outlets", "streams", "flow"]
    rows = []
    for index, field in enumerate(names):
        seed, shift = 301 + index, round(0.37 * index % 1, 2)
        if field not in ("outlets", "streams") and not real_data():
            continue
        firn = ["--firn", LAWS[seed % len(LAWS)], "--wrong-climate"]
        folder = simulate("accuracy", "--full", "--seed", seed, "--orbit-shift", shift, *firn, *true_field(field, seed))
        truth = read_json(folder / "truth.json")["volume_km3_per_yr"]
        trials = [("sorensen2011", NO_SPEED), ("recommended", NO_SPEED)]
        trials += [("recommended", [])] if field in ("flow", "unsteady") else []
        errors, volumes = [], []
        for recipe, options in trials:
            out = run(folder, recipe, "--until", "firn", *options)
            errors.append(fields.cell_error(folder, out))
            volumes.append(f"{(read_json(out / 'summary.json')['volume_km3_per_yr']['value'] - truth) / abs(truth):+.1%}")
        ratios, blank = [f"{error / errors[0]:.2f}" for error in errors[1:]], [""] * (3 - len(trials))
        rows.append([field, str(seed), f"{errors[0]:.3f}", *ratios, *blank, *volumes, *blank])
        print(rows[-1], file=sys.stderr)
    header = ["True rate", "Seed", "Cell error, `sorensen2011`", "`recommended` over that", "with speed"]
    print_table([*header, "Volume error, `sorensen2011`", "`recommended`", "with speed"], rows)


def misses(seed: int, recipes: list[str]) -> list[Miss]:
    random = np.random.default_rng(seed)
    names = ["outlets", "streams", *(["published", "flow", "unsteady"] if real_data() else [])]
    field = names[seed % len(names)]
    options = ["--noise", random.uniform(0.5, 2), "--orbit-shift", random.uniform(0, 1), "--firn", LAWS[seed % len(LAWS)]]
    options += ["--unknowns", "--wrong-climate", "--climate-km", 100]
    folder = simulate(f"coverage-{seed}", "--seed", seed, "--threads", 1, *options, *true_field(field, seed))
    truth, found = read_json(folder / "truth.json"), []
    for recipe in recipes:
        with open(run(folder, recipe, "--threads", 1, *NO_SPEED, *NO_REPORT, *RECIPES[recipe]) / "tables/basins.csv") as table:
            for row in csv.DictReader(table):
                true = truth["basins"].get(row["basin"], truth)
                for value, sigma in QUANTITIES:
                    error = float(row[value]) - true[value]
                    found.append(Miss(recipe, value.split("_")[0], field, row["basin"] == "total", error, float(row[sigma])))
    shutil.rmtree(folder)
    print(f"simulation {seed} is done", file=sys.stderr)
    return found


def coverage(arguments: argparse.Namespace) -> None:
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.simulations)
    with ThreadPoolExecutor(cpu_count()) as pool:
        found = [miss for part in pool.map(lambda seed: misses(seed, arguments.recipes), seeds) for miss in part]

    def held(rows: list[Miss]) -> float:
        return float(np.mean([abs(miss.error) <= 1.96 * miss.sigma for miss in rows]))

    def rms(rows: list[Miss], size: str) -> float:
        return float(np.sqrt(np.mean([getattr(miss, size) ** 2 for miss in rows])))

    names, rows = sorted({miss.field for miss in found}), []
    for recipe in arguments.recipes:
        for quantity in ("mass", "volume"):
            own = [miss for miss in found if (miss.recipe, miss.quantity) == (recipe, quantity)]
            basins, totals = ([miss for miss in own if miss.is_total == wanted] for wanted in (False, True))
            worst = min(held([miss for miss in basins if miss.field == name]) for name in names)
            of_basins = [f"{held(basins):.1%}", f"{worst:.0%}", f"{rms(basins, 'sigma') / rms(basins, 'error'):.2f}"]
            of_totals = [f"{held(totals):.0%}", f"{rms(totals, 'error'):.1f}", f"{rms(totals, 'sigma'):.1f}"]
            rows.append([f"`{recipe}`", quantity, *of_basins, *of_totals])
    header = ["Recipe", "Quantity", "Basins held", "With the worst kind of rate", "Their sigma over their error"]
    print_table([*header, "Totals held", "Their RMS error", "Their RMS sigma"], rows)


def record(_: argparse.Namespace) -> None:
    """Whole missions over real drainage systems: three in the west, and two in the east."""
    rows = []
    for seed, system in enumerate(["6.2", "7.1", "7.2", "3.3", "4.1"], 321):
        options = ["--mission", "several", "--full", "--unknowns", "--seed", seed, "--orbit-shift", round(0.37 * seed % 1, 2)]
        folder = simulate("system", *options, *records.drainage_system(system))
        found = records.misses(folder, run(folder, "record"))
        change, line = found.pop("change"), found.pop("line")
        figures = [text for own in found.values() for text in (f"{own.rms():.2f} ({own.sigma():.2f})", f"{own.held():.0%}")]
        area = read_json(folder / "truth.json")["area_km2"]
        rows.append([system, f"{area:,.0f}", f"{change.rms():.1f}", f"{line.rms():.2f}", *figures])
        print(rows[-1], file=sys.stderr)
    header = ["System", "Area, km²", "True change, m", "Best line's error, m", "Cells' error, m", "Held"]
    print_table([*header, "Volume's error, km³", "Held", "Mass's error, Gt", "Held"], rows)


def mission_misses(seed: int) -> dict[tuple[str, str, str], records.Misses]:
    """Those of one ice cap's records, by missions, quantity and kind of figure."""
    options = ["--mission", "several", "--unknowns", "--wrong-climate", "--seed", seed, "--thin", (8, 4)[seed % 3 == 0]]
    options += ["--orbit-shift", round(0.37 * seed % 1, 2), "--firn", LAWS[seed % len(LAWS)], "--threads", 1]
    folder, found = simulate(f"cap-{seed}", *options, "--basins", records.ice_cap(seed)), {}
    for missions, pattern in MISSIONS.items():
        chosen = settings(f"inputs.altimetry='granules/{pattern}'", "stages.firn.error_columns=24")
        out = run(folder, "record", "--threads", 1, *NO_REPORT, *chosen)
        found |= {(missions, *key): own for key, own in records.total_misses(folder, out).items()}
    shutil.rmtree(folder)
    print(f"simulation {seed} is done", file=sys.stderr)
    return found


def missions(arguments: argparse.Namespace) -> None:
    """The records of ice caps from each set of missions: at epochs, for years, and for trends."""
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.simulations)
    with ThreadPoolExecutor(cpu_count()) as pool:
        found = list(pool.map(mission_misses, seeds))
    rows, kinds = [], ["epochs", "years", "trends"]
    for name in MISSIONS:
        for quantity in ("volume", "mass"):
            rows.append([name, quantity])
            for parts in ([own[name, quantity, kind] for own in found] for kind in kinds):
                every = records.Misses(*(np.concatenate([getattr(own, size) for own in parts]) for size in ("errors", "sigmas")))
                rows[-1] += [f"{every.held():.0%}", f"{every.sigma() / every.rms():.2f}"]
    print_table(["Missions", "Quantity", *(text for kind in kinds for text in (f"{kind.title()} held", "Ratio"))], rows)


def with_real_data(measure: Callable[[Path], None]) -> Callable[[argparse.Namespace], None]:
    data = real_data()
    return lambda _: measure(data) if data else print("skipped, since ICEMASS_SHARED is not set", file=sys.stderr)


def main() -> None:
    parts = {"accuracy": accuracy, "coverage": coverage, "record": record, "missions": missions}
    parts |= {"known_loads": techniques.known_loads, "joint": techniques.joint}
    of_real_data = {"real_totals": techniques.real_totals, "unseen": unseen.report}
    of_real_data |= {"fit_cores": cores.fit, "cores": cores.report, "basin_air": basin_air.report}
    parts |= {name: with_real_data(measure) for name, measure in of_real_data.items()}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)} [default: all]")
    parser.add_argument("--simulations", type=int, default=20)
    # Lower seeds were used in choosing the methods.
    parser.add_argument("--first-seed", type=int, default=421)
    parser.add_argument("--recipes", nargs="+", choices=list(RECIPES), default=list(RECIPES))
    arguments = parser.parse_args()
    if not set(arguments.parts) <= set(parts):
        parser.error(f"a part is one of {', '.join(parts)}")
    simulate("shape", "--thin", 1000, "--firn", "off")
    for name in arguments.parts or parts:
        parts[name](arguments)


if __name__ == "__main__":
    main()
