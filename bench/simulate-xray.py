"""Simulates Chandra event lists of absorbed power laws, folded through an ARF and an RMF as OGIP's
memo CAL/GEN/92-002 defines them. It shares no code with the package.

    python3 bench/simulate-xray.py ARF RMF FOLDER FIELDS

writes FOLDER/N.fits and the truth, FOLDER/N.csv, for N from 1 to FIELDS.
"""
import sys

import numpy as np
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS

SECONDS = 40000.0
BAND, SPLIT = (0.5, 7.0), 2.0  # keV
ERG_PER_KEV = 1.602176634e-9
PIXEL = 0.492 / 3600  # degrees
CENTRE, RADIUS = 4096.5, 480  # pixels
KING_CORE, KING_SLOPE = 1.5, 2.0  # pixels
BACKGROUND = 3000


def read_response(arf, rmf):
    """The edges of true energy, those of the channels, and cm2 by [true bin, channel]."""
    area = fits.getdata(arf, "SPECRESP")["SPECRESP"]
    with fits.open(rmf) as hdus:
        rows, channels = hdus["MATRIX"].data, hdus["EBOUNDS"].data
        first = hdus["MATRIX"].header.get("TLMIN%d" % (rows.names.index("F_CHAN") + 1), 1)
        matrix = np.zeros((len(rows), len(channels)))
        for line, row in zip(matrix, rows):
            groups = zip(np.atleast_1d(row["F_CHAN"]), np.atleast_1d(row["N_CHAN"]))
            used = [k - first for f, n in list(groups)[: row["N_GRP"]] for k in range(f, f + n)]
            line[used] = row["MATRIX"][: len(used)]
        true = np.append(rows["ENERG_LO"], rows["ENERG_HI"][-1]).astype(float)
        measured = np.append(channels["E_MIN"], channels["E_MAX"][-1]).astype(float)
    return true, measured, area[:, None] * matrix


def cross_section(kev):
    """Roughly that of interstellar gas, in cm2 for each H atom, with the edges of O and Fe."""
    return 2.4e-22 * kev**-2.55 * np.where(kev < 0.54, 0.55, 1) * np.where(kev > 7.1, 1.5, 1)


def share_within(edges, low, high):
    return np.diff(np.clip(edges, low, high)) / np.diff(edges)


def draw_source(rng, true, measured, response):
    """A source's truth, and its photons' measured energies."""
    kev = (true[1:] + true[:-1]) / 2
    column, index = 10 ** rng.uniform(20, 23), rng.normal(1.9, 0.4)
    photons = kev**-index * np.exp(-column * cross_section(kev)) * np.diff(true)
    rates = photons @ response
    soft = rates @ share_within(measured, BAND[0], SPLIT)
    hard = rates @ share_within(measured, SPLIT, BAND[1])
    scale = 30 * 100 ** rng.uniform() / SECONDS / (soft + hard)
    arriving = scale * photons * share_within(true, *BAND)
    truth = dict(
        column=column, flux=arriving.sum(), energy_flux=arriving @ kev * ERG_PER_KEV,
        rate=scale * (soft + hard), hardness=(hard - soft) / (hard + soft),
    )
    channel = np.repeat(np.arange(len(rates)), rng.poisson(scale * rates * SECONDS))
    return truth, rng.uniform(measured[channel], measured[channel + 1])


def scatter(rng, radius):
    turn = rng.uniform(0, 2 * np.pi, len(radius))
    return radius[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])


def write_events(path, rng, position, kev):
    inside = np.hypot(*(position - CENTRE).T) < RADIUS
    x, y = position[inside].T
    time = np.sort(rng.uniform(0, SECONDS, len(x)))
    order = rng.permutation(len(x))
    columns = dict(TIME=time, X=x[order], Y=y[order], ENERGY=1000 * kev[inside][order])
    events = fits.BinTableHDU(Table(columns, units={"ENERGY": "eV"}), name="EVENTS")
    events.header.update(
        TELESCOP="CHANDRA", INSTRUME="ACIS", LIVETIME=SECONDS, MJDREF=50814.0, RA_PNT=150.0,
        DEC_PNT=2.0, TCTYP2="RA---TAN", TCRVL2=150.0, TCRPX2=CENTRE, TCDLT2=-PIXEL,
        TCTYP3="DEC--TAN", TCRVL3=2.0, TCRPX3=CENTRE, TCDLT3=PIXEL,
    )
    good = fits.BinTableHDU(Table(dict(START=[0.0], STOP=[SECONDS])), name="GTI")
    fits.HDUList([fits.PrimaryHDU(), events, good]).writeto(path, overwrite=True)


def simulate(stem, rng, response):
    # On a jittered grid, so that no two sources blend.
    grid = np.stack(np.meshgrid(*[np.linspace(-280, 280, 6)] * 2), -1).reshape(-1, 2)
    places = CENTRE + grid + rng.uniform(-30, 30, grid.shape)
    truths, energies = zip(*(draw_source(rng, *response) for _ in places))
    positions = []
    for place, kev in zip(places, energies):
        beyond = rng.uniform(size=len(kev))
        radius = KING_CORE * np.sqrt(beyond ** (1 / (1 - KING_SLOPE)) - 1)
        positions.append(place + scatter(rng, radius))
    positions.append(CENTRE + scatter(rng, RADIUS * np.sqrt(rng.uniform(size=BACKGROUND))))
    energies += (rng.uniform(0.3, 9, BACKGROUND),)
    write_events(stem + ".fits", rng, np.concatenate(positions), np.concatenate(energies))
    sky = WCS(dict(
        CTYPE1="RA---TAN", CRVAL1=150.0, CRPIX1=CENTRE, CDELT1=-PIXEL,
        CTYPE2="DEC--TAN", CRVAL2=2.0, CRPIX2=CENTRE, CDELT2=PIXEL,
    ))
    table = Table(list(truths))
    table["ra"], table["dec"] = sky.wcs_pix2world(places, 1).T
    table.write(stem + ".csv", overwrite=True)


if __name__ == "__main__":
    arf, rmf, folder, fields = sys.argv[1:]
    response = read_response(arf, rmf)
    for number in range(1, int(fields) + 1):
        simulate(f"{folder}/{number}", np.random.default_rng(number), response)
