"""Seizure starts that are written down by hand, for the tests of what is said about them."""

import numpy as np

from seegmap.io.electrodes.spaces import Space
from seegmap.preprocessing.seizure_start import SeizureStart
from seegmap.results.starts import Starts

# No two are neighbours. The first seven are on the left.
NAMES = list("ABCDEFGR")
POSITIONS = np.array([(-30.0, 20 * row - 70, 0) for row in range(7)] + [(30, 0, 0)])
MNI = Space("MNI152", True)  # with no atlas, so only the side is named
BANDS = [(4.0, 13.0), (13.0, 30.0), (60.0, 100.0)]


def start(band=2, bands=BANDS, artefacts=None, **times):
    """Return a seizure that the named channels join at these times, in one of the bands."""
    count = len(NAMES)
    return SeizureStart(
        names=NAMES,
        sites=[(name, None) for name in NAMES],
        times=np.array([times.get(name, np.nan) for name in NAMES], dtype=float),
        strength=np.ones(count),
        bands=bands,
        spectra=np.tile(np.eye(len(bands))[band], (count, 1)),
        artefacts=[(artefacts or {}).get(name) for name in NAMES],
        frame_times=np.zeros(1),
        spoilt=np.zeros((count, len(bands), 1), bool),
        bursts=np.zeros((count, 1), bool),
    )


def starts_of(*seizures, positions=POSITIONS):
    return Starts(NAMES, positions, list(seizures))


def inputs_of(count, **changes):
    """Return the summary's inputs for seizures that are marked at 60 s."""
    usual = {"mark": 60.0, "onset": 60.0, "onset_source": "annotation"}
    return [{"recording": f"s{number + 1}.edf", **usual, **changes} for number in range(count)]


def without_position(*names):
    return np.where(np.isin(NAMES, names)[:, None], np.nan, POSITIONS)
