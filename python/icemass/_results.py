"""A finished run's folder."""

from __future__ import annotations

import html
import json
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ._errors import InputError
from ._inputs import Location
from ._tables import open_grids, read_table


class Run:
    """The products of a run. Each is read when it is asked for.

    >>> run = open(square)
    >>> run.table("basins").loc[1, ["basin", "status"]].tolist()
    ['total', 'ok']
    >>> run.table("basins").attrs["units"]["mass_sigma"], run.grids["dhdt"].units
    ('Gt yr-1', 'm yr-1')
    """

    folder: Path
    """Where they are."""
    summary: dict[str, Any]
    """The totals, counts and warnings of `summary.json`."""

    def __init__(self, folder: Location) -> None:
        self.folder = Path(folder).absolute()
        try:
            self.summary = json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))
            version = self.summary["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{folder}: holds no finished run. Give the `output` folder of a run.") from None
        if version != 1:
            raise InputError(f"{folder}: was written by a later icemass. Upgrade icemass.")

    def _file(self, name: str, fix: str) -> Path:
        if not (self.folder / name).is_file():
            raise InputError(f"{self.folder}: has no {name}. {fix}.")
        return self.folder / name

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return sorted(path.stem for path in (self.folder / "tables").glob("*.csv"))

    def table(self, name: str) -> pd.DataFrame:
        """One of the tables, such as `basins` or `series`, with the columns' units in `attrs["units"]`."""
        return read_table(self._file(f"tables/{name}.csv", f"Choose one of {', '.join(self.tables)}"))

    @property
    def points(self) -> pd.DataFrame:
        """The rates at points, before gridding."""
        return read_table(self._file("points/dhdt.csv", "Only a run that fits or is given rates has them"))

    @cached_property
    def grids(self) -> xr.Dataset:
        """The maps, with the CRS in the coordinate `crs`."""
        return open_grids(self._file("grids/all.nc", "Only a run with heights has it, from the stage `grid` on"))

    @cached_property
    def record(self) -> xr.Dataset:
        """The maps of each epoch, likewise."""
        return open_grids(self._file("grids/record.nc", "Run the pipeline `record`"))

    @property
    def crs(self) -> str:
        """The projection of the grids and points, as WKT."""
        return str(self.grids["crs"].attrs["crs_wkt"])

    @property
    def floating(self) -> Run:
        """The same products for the floating ice."""
        return Run(self._file("floating/summary.json", "Give `inputs.floating`, and data on the shelves").parent)

    def _headline(self) -> str:
        mass, parts = self.summary["mass_gt_per_yr"], [str(self.folder)]
        if mass["value"] is not None:
            parts.append(f"{mass['value']:.4g}" + ("" if mass["sigma"] is None else f" ± {mass['sigma']:.2g}") + " Gt/yr")
        caveats = {"simulated": "simulated data", "constructed_climate": "constructed climate"}
        return ", ".join(parts + [text for key, text in caveats.items() if self.summary.get(key)])

    def __repr__(self) -> str:
        return f"<icemass.Run {self._headline()}>"

    def _repr_html_(self) -> str:
        table = self.table("basins").iloc[:, :6].round(2).to_html(index=False, na_rep="") if "basins" in self.tables else ""
        return f"<p>{html.escape(self._headline())}</p>{table}"


def open(folder: Location) -> Run:
    """Opens the folder of a finished run, from Python or from the command line.

    >>> open(square).summary["counts"]["rates"]
    1
    """
    return Run(folder)
