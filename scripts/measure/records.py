"""Compares a record with the truth of a simulation with several missions."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

import h5py
import numpy as np
from osgeo import gdal

from common import WORK, Word, real_data, real_greenland

# The epochs that are scored, in days since 2000: from 2004 to October 2024, less the reference.
FIRST_DAY, LAST_DAY, REFERENCE_DAY = 1461, 9040, 7305


@dataclass
class Misses:
    """Errors, and the sigmas that were stated for them."""

    errors: np.ndarray
    sigmas: np.ndarray
    # Of the last axis, if that is cells.
    areas: Optional[np.ndarray] = None

    def mean(self, values: np.ndarray) -> float:
        return float(np.mean(np.average(values, axis=-1, weights=self.areas)))

    def rms(self) -> float:
        return self.mean(self.errors**2) ** 0.5

    def sigma(self) -> float:
        return self.mean(self.sigmas**2) ** 0.5

    def held(self) -> float:
        return self.mean(np.abs(self.errors) <= 1.96 * self.sigmas)


def drainage_system(name: str) -> list[Word]:
    """The options that simulate one real drainage system, with its surface and its published rates."""
    data = real_data()
    if data is None:
        raise SystemExit("a drainage system needs ICEMASS_SHARED")
    _, basins, *surface = real_greenland(data)
    WORK.mkdir(parents=True, exist_ok=True)
    path = WORK / f"system-{name}.tif"
    copy = gdal.Translate(str(path), str(basins))
    band = copy.GetRasterBand(1)
    names = band.ReadAsArray()
    band.WriteArray(np.where(np.isclose(names, float(name)), names, band.GetNoDataValue()))
    copy.FlushCache()
    return ["--basins", path, *surface, "--rate", data / "published/gris_dmdt_filt.tif"]


def read(path: Path, names: list[str], like: Path) -> list[np.ndarray]:
    """Variables at the scored epochs, in the cells of another file."""
    with h5py.File(path) as own, h5py.File(like) as other:
        rows, columns = (np.flatnonzero(np.isin(own[axis][:], other[axis][:])) for axis in "yx")
        days = own["time"][:]
        epochs = np.flatnonzero((days >= FIRST_DAY) & (days <= LAST_DAY) & (days != REFERENCE_DAY))
        picks = {2: np.ix_(rows, columns), 3: np.ix_(epochs, rows, columns)}
        return [own[name][:][picks[own[name].ndim]] for name in names]


def total_series(out: Path, column: str) -> np.ndarray:
    with open(out / "tables/series.csv") as table:
        rows = [row for row in csv.DictReader(table) if row["basin"] == "total"]
    scored = [row for row in rows if 2003.9 < float(row["time_yr"]) < 2024.9 and abs(float(row["time_yr"]) - 2020) > 0.1]
    return np.array([float(row[column]) for row in scored])


def line_errors(heights: np.ndarray) -> np.ndarray:
    """How far the best straight line through each cell's scored epochs is from them."""
    quarters = np.delete(np.arange(len(heights) + 1), 4 * (2020 - 2004))
    slopes, levels = np.polyfit(quarters, heights, 1)
    return heights - levels - np.outer(quarters, slopes)


def misses(simulation: Path, out: Path) -> dict[str, Misses]:
    """Those of the cells' heights in m, and of the series of volume and mass. Also the true `change`, and the best `line`'s."""
    record, truth = out / "grids/record.nc", simulation / "true_record.nc"
    dh, sigma = read(record, ["dh", "dh_sigma"], truth)
    true_dh, true_dm, area = read(truth, ["dh", "dm", "ice_area"], record)
    ice = area > 0
    cells = {"change": true_dh[:, ice], "line": line_errors(true_dh[:, ice]), "cells": (dh - true_dh)[:, ice]}
    found = {name: Misses(errors, sigma[:, ice], area[ice]) for name, errors in cells.items()}
    for name, unit, true in [("volume", "km3", true_dh / 1e9), ("mass", "gt", true_dm / 1e12)]:
        error = total_series(out, f"{name}_{unit}") - true[:, ice] @ area[ice]
        found[name] = Misses(error, total_series(out, f"{name}_sigma"))
    return found


def ice_cap(seed: int) -> Path:
    """The outline of a square of 120 km, which the seed puts on one of the made-up outlets or inland."""
    corners_km = [(-200, -2330), (0, -2000), (370, -2395), (-310, -1890), (100, -1400), (95, -2800), (335, -1180), (0, -2600)]
    west_km, south_km = corners_km[seed // 2 % len(corners_km)]
    ring = [[1e3 * (west_km + 120 * x), 1e3 * (south_km + 120 * y)] for x, y in [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]]
    feature = {"type": "Feature", "properties": {"name": "cap"}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    crs = {"type": "name", "properties": {"name": "EPSG:3413"}}
    WORK.mkdir(parents=True, exist_ok=True)
    path = WORK / f"cap-{seed}.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]}))
    return path


def total_columns(out: Path, table: str, names: list[str]) -> list[np.ndarray]:
    with open(out / f"tables/{table}.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["basin"] == "total"]
    return [np.array([float(row[name]) for row in rows]) for name in names]


def trend(years: np.ndarray, values: np.ndarray, span: list[float]) -> float:
    """The slope over a span, beside a level for each week of the year."""
    weeks = np.arange(int(52 * (span[1] - span[0])))
    times = span[0] + (weeks + 0.5) / 52
    terms = np.column_stack([times - span[0], np.eye(52)[weeks % 52]])
    return float(np.linalg.lstsq(terms, np.interp(times, years, values), rcond=None)[0][0])


def total_misses(simulation: Path, out: Path) -> dict[tuple[str, str], Misses]:
    """Those of the total's volume and mass: at the epochs within the data, in each year, and of the trend."""
    summary, found = json.loads((out / "summary.json").read_text()), {}
    for name, unit, variable, size in [("volume", "km3", "dh", 1e9), ("mass", "gt", "dm", 1e12)]:
        with h5py.File(simulation / "true_record.nc") as truth:
            years, area = 2000 + truth["time"][:] / 365.25, truth["ice_area"][:]
            true = truth[variable][:][:, area > 0] @ area[area > 0] / size
        times, values, sigmas = total_columns(out, "series", ["time_yr", f"{name}_{unit}", f"{name}_sigma"])
        errors = values - np.interp(times, years, true) + np.interp(times[np.argmin(sigmas)], years, true)
        scored = (sigmas > 0) & (summary["span_yr"][0] <= times) & (times <= summary["span_yr"][1])
        found[name, "epochs"] = Misses(errors[scored], sigmas[scored])
        starts, values, sigmas = total_columns(out, "annual", ["year", f"{name}_{unit}", f"{name}_sigma"])
        found[name, "years"] = Misses(values - np.interp(starts + 1, years, true) + np.interp(starts, years, true), sigmas)
        rate = summary[f"{name}_{unit}_per_yr"]
        error = rate["value"] - trend(years, true, summary["span_yr"])
        found[name, "trends"] = Misses(np.array([error]), np.array([rate["sigma"]]))
    return found
