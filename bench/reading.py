"""astropy's side of reading.R: writes an all-sky LAT event file, and selects a field from it."""

import resource
import sys
import time

import numpy as np
from astropy.coordinates import angular_separation
from astropy.io import fits


def write(path: str, count: int) -> None:
    """Rows of 98 bytes, as in the LAT's own files. No keyword states the area covered."""
    floats = "ENERGY RA DEC L B THETA PHI ZENITH_ANGLE".split()
    forms = dict.fromkeys(floats, "E") | {"TIME": "D", "EVENT_TYPE": "32X", "REST": "54B"}
    columns = [fits.Column(name, form) for name, form in forms.items()]
    header = fits.BinTableHDU.from_columns(columns, name="EVENTS").header
    header.update(NAXIS2=count, TUNIT1="MeV", TELESCOP="GLAST")
    layout = [(name, ">f4") for name in floats] + [("TIME", ">f8"), ("TYPE", ">i4"), ("", "V54")]
    rng = np.random.default_rng(1)
    with open(path, "wb") as file:
        file.write((fits.PrimaryHDU().header.tostring() + header.tostring()).encode())
        for first in range(0, count, 500_000):
            rows = np.zeros(min(500_000, count - first), layout)
            for name in floats:
                rows[name] = rng.uniform(0, 360, len(rows))
            for name in ("DEC", "B"):
                rows[name] = np.degrees(np.arcsin(rng.uniform(-1, 1, len(rows))))
            rows["ENERGY"] = 100 / rng.uniform(1e-4, 1, len(rows))
            rows["TIME"] = first + np.arange(len(rows))
            rows["TYPE"] = rng.integers(1, 3, len(rows))
            file.write(rows.tobytes())
        file.write(bytes(-file.tell() % 2880))


def select(path: str, shape: str) -> None:
    start = time.perf_counter()
    with fits.open(path) as hdus:
        data = hdus["EVENTS"].data
        ra, dec = data["RA"], data["DEC"]
        if shape == "cone":
            centre = np.radians([83.63, 22.01])
            keep = angular_separation(np.radians(ra), np.radians(dec), *centre) <= np.radians(5)
        else:
            keep = (ra >= 80) & (ra <= 90) & (dec >= 15) & (dec <= 25)
        events = np.asarray(data)[keep & (data["ENERGY"] >= 1000)]
    seconds = time.perf_counter() - start
    print(len(events), seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


if __name__ == "__main__":
    if sys.argv[1] == "write":
        write(sys.argv[2], int(sys.argv[3]))
    else:
        select(sys.argv[2], sys.argv[1])
