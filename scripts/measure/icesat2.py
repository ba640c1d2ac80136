"""Constructed ATL06 granules, as dense as ICESat-2's are at 70°N, for measuring what a height costs."""

from pathlib import Path

import h5py
import numpy as np

# The square that they cover, in EPSG:3413.
EXTENT_KM = [-50, -2250, 50, -2150]
TREND_M_PER_YR = -0.5
CYCLES = 28
KM_PER_DEG = 111.5
YEAR_S = 365.25 * 86400
# 1387 tracks cross this parallel each way, 6° from north. Each has three pairs of beams.
TRACKS_KM = np.arange(-7, 8) * 9.9
LEAN = np.tan(np.radians(6))
BEAMS_KM = {f"gt{pair + 2}{side}": 3.3 * pair + km for pair in (-1, 0, 1) for side, km in (("l", -0.045), ("r", 0.045))}
NORTH_KM = np.arange(-75, 45, 0.02)


def write_granule(path: Path, track: int, time_s: float, east_km: np.ndarray, random: np.random.Generator) -> None:
    with h5py.File(path, "w") as granule:
        granule["orbit_info/rgt"] = [track]
        lat = 70 + NORTH_KM / KM_PER_DEG
        for beam, offset_km in BEAMS_KM.items():
            east = east_km + offset_km
            surface = 2000 + 4 * east + 5 * np.sin(east / 2) * np.cos(NORTH_KM / 3) + TREND_M_PER_YR * time_s / YEAR_S
            columns = {
                "delta_time": time_s + NORTH_KM / 7,
                "latitude": lat,
                "longitude": -45 + east / (KM_PER_DEG * np.cos(np.radians(lat))),
                "h_li": (surface + random.normal(0, 0.05, len(lat))).astype("f4"),
                "atl06_quality_summary": np.zeros(len(lat), "i1"),
            }
            for name, values in columns.items():
                granule.create_dataset(f"{beam}/land_ice_segments/{name}", data=values, compression=6, shuffle=True)


def write_granules(folder: Path) -> None:
    random = np.random.default_rng(1)
    lines = [offset_km + lean * NORTH_KM for offset_km in TRACKS_KM for lean in (-LEAN, LEAN)]
    for cycle in range(CYCLES):
        for track, east_km in enumerate(lines, 1):
            time_s = YEAR_S * (1 + (cycle + track / len(lines)) / 4)
            write_granule(folder / f"{cycle}-{track}.h5", track, time_s, east_km + random.normal(0, 0.005), random)
