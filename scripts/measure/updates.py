"""How much of a result new heights move, which is the least that an update must compute again."""

from pathlib import Path

import h5py
import numpy as np

# An updated result may differ from a fresh one by this many sigmas.
TOLERANCE = 0.01


def rates(grid: Path) -> tuple[np.ndarray, np.ndarray]:
    """The rates of the cells with ice, and their sigmas; those of a record by epoch."""
    with h5py.File(grid) as layers:
        ice = layers["ice_area"][:] > 0
        return layers["dhdt"][:][..., ice], layers["dhdt_sigma"][:][..., ice]


def moved(before: np.ndarray, grid: Path) -> list[str]:
    """The row that sets the rates of a grid beside those before its update, which may end sooner."""
    after, sigmas = (values[: len(before)] for values in rates(grid))
    shifts = (np.abs(after - before) / sigmas)[np.isfinite(before)]
    found = f"{np.mean(shifts > TOLERANCE):.0%} by over {TOLERANCE} sigmas"
    return ["the earlier rates of cells that this moves", found, "", f"the median by {np.median(shifts):.2f}"]
