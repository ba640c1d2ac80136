"""Times gravimetry beside gravity-toolkit on CSR's fields, and a joint run beside its record on simulated ones."""

import time
from pathlib import Path

import gravity_toolkit as toolkit
import numpy as np

from common import WORK, by_task, icemass, print_table, real_data, real_gravimetry, settings, simulate

DEGREE = 96
# Caps of this radius, in rows of latitude, cover Greenland and its neighbours about as 150 km patches do.
CAP_DEG = 0.75
AREAS_DEG = [(60, 83, -55, -25), (66, 83, -85, -65), (64, 66, -22, -15)]


def toolkit_seconds(data: Path) -> tuple[float, float, int]:
    """To read the files, and to fit mascons to them without any correction. Returns the number of those too."""
    start = time.perf_counter()
    fields = [toolkit.read_GRACE_harmonics(path, DEGREE) for path in sorted((data / "gravimetry/csr").glob("GSM-*"))]
    read = time.perf_counter()
    love = toolkit.load_love_numbers(DEGREE, REFERENCE="CF")
    places = [
        (lon, lat)
        for south, north, west, east in AREAS_DEG
        for lat in np.arange(south, north, 2 * CAP_DEG)
        for lon in np.arange(west, east, 2 * CAP_DEG / np.cos(np.radians(lat)))
    ]
    caps = [toolkit.gen_spherical_cap(1.0, lon, lat, LMAX=DEGREE, RAD_CAP=CAP_DEG, UNITS=2, LOVE=love) for lon, lat in places]
    smoothing = toolkit.gauss_weights(200, DEGREE)[:, None]
    design = np.array([(np.stack([cap.clm, cap.slm]) * smoothing).ravel() for cap in caps]).T
    months = np.array([(np.stack([field["clm"], field["slm"]]) * smoothing).ravel() for field in fields])
    np.linalg.lstsq(design, (months - months.mean(axis=0)).T, rcond=None)
    return read - start, time.perf_counter() - read, len(caps)


def main() -> None:
    data, rows = real_data(), []
    if data:
        config = real_gravimetry(data, "greenland", "ICE-6G_D", "2002-01-01", "2024-12-31")
        runs = (icemass("run", config, "--out", WORK / "gravimetry", "--threads", 2, "--force") for _ in range(3))
        own = min(runs, key=lambda timing: timing.seconds)
        reading, fitting, caps = toolkit_seconds(data)
        peer = f"{reading:.1f} s to read, and {fitting:.1f} s to fit {caps} mascons"
        cost = f"{own.seconds:.1f} s, {own.peak_bytes / 1e6:.0f} MB"
        rows.append(["`gravimetry` of Greenland, 231 real months", cost, peer, f"{own.seconds / (reading + fitting):.2f}"])
        print(rows[-1], flush=True)
    folder = simulate("several", "--mission", "several", "--gravity", "--thin", 32)
    record, stored, joint = (
        icemass("run", folder / "config.yaml", "--out", folder / "out", "--threads", 2, *settings(*chosen))
        for chosen in (["pipeline=record"], ["pipeline=record", "stages.report.title=again"], ["pipeline=joint"])
    )
    added = joint.seconds - stored.seconds
    rows.append(["what `joint` adds to a simulated record", f"{added:.0f} s", by_task(record), f"{added / record.seconds:.2f}"])
    print_table(["Work, on two threads", "icemass", "Peer", "Ratio"], rows)


if __name__ == "__main__":
    main()
