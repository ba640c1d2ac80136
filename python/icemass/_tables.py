"""Reading the tables and grids that icemass writes."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

# A basin called 5.0 or 01 keeps that name.
NAMES = ["basin", "other_basin", "system", "region", "track", "campaign", "source", "station", "run"]
# The first ending that fits a column's name gives its unit.
ENDINGS = {
    "_km3_per_yr": "km3 yr-1",
    "_gt_per_yr": "Gt yr-1",
    "_mm_per_yr": "mm yr-1",
    "_m_per_yr": "m yr-1",
    "_kg_m2": "kg m-2",
    "_kg_m3": "kg m-3",
    "_km2": "km2",
    "_km3": "km3",
    "_gt": "Gt",
    "_yr": "yr",
    "_km": "km",
    "_m": "m",
    "_k": "K",
}
UNNAMED = {"x": "m", "y": "m", "lon": "degrees_east", "lat": "degrees_north", "height": "m", "dhdt": "m yr-1"}
# Older releases of pandas round the last digit unless told not to.
EXACTLY: dict[str, Any] = (
    {"float_precision": "round_trip"} if [int(own) for own in pd.__version__.split(".")[:2]] < [3, 1] else {}
)


def units(columns: Iterable[str]) -> dict[str, str]:
    """Of those columns whose names tell. A sigma has the unit of the last column before it that is named alike."""
    found: dict[str, str] = {}
    for name in columns:
        unit = UNNAMED.get(name) or next((unit for ending, unit in ENDINGS.items() if name.endswith(ending)), None)
        stem, is_sigma, _ = name.partition("_sigma")
        if is_sigma and not unit:
            unit = next((found[other] for other in reversed(found) if other.startswith(stem)), None)
        if unit:
            found[name] = unit
    return found


def read_table(path: Path) -> pd.DataFrame:
    names = dict.fromkeys(NAMES, str)
    table: pd.DataFrame = pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""], **EXACTLY)
    if "date" in table:
        table["date"] = pd.to_datetime(table["date"])
    table.attrs["units"] = units(table.columns)
    return table


def open_grids(path: Path) -> xr.Dataset:
    return xr.open_dataset(path, decode_coords="all", decode_timedelta=False)
