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
    """The outline of a square of 100 km, at a latitude that the seed chooses."""
    south_m = -2.6e6 + 2e5 * (seed % 8)
    ring = [[x_m, south_m + y_m] for x_m, y_m in [(0, 0), (1e5, 0), (1e5, 1e5), (0, 1e5), (0, 0)]]
    feature = {"type": "Feature", "properties": {"name": "cap"}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    crs = {"type": "name", "properties": {"name": "EPSG:3413"}}
    WORK.mkdir(parents=True, exist_ok=True)
    path = WORK / "cap.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]}))
    return path


def annual_misses(simulation: Path, out: Path) -> Misses:
    """Those of the total's mass in each year of annual.csv, in Gt."""
    with h5py.File(simulation / "true_record.nc") as truth:
        years, area = 2000 + truth["time"][:] / 365.25, truth["ice_area"][:]
        true_gt = truth["dm"][:][:, area > 0] @ area[area > 0] / 1e12
    with open(out / "tables/annual.csv") as table:
        rows = [row for row in csv.DictReader(table) if row["basin"] == "total"]
    starts, found, sigmas = (np.array([float(row[column]) for row in rows]) for column in ("year", "mass_gt", "mass_sigma"))
    return Misses(found - np.interp(starts + 1, years, true_gt) + np.interp(starts, years, true_gt), sigmas)
