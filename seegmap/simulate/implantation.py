"""Simulated depth electrodes, in MNI152 millimetres."""

from collections.abc import Mapping

import numpy as np

from seegmap.arrays import FloatArray

PITCH = 3.5  # mm between contacts

# Shaft: its deepest contact, a point on the way out, and the number of contacts. All on the left.
LEFT_SHAFTS = {
    "A": ((-20, -3, -19), (-62, -2, -22), 12),  # amygdala
    "B": ((-22, -16, -17), (-64, -17, -15), 12),  # anterior hippocampus
    "C": ((-24, -32, -8), (-65, -34, -6), 12),  # posterior hippocampus
    "P": ((-28, 12, -34), (-54, 12, -30), 8),  # temporal pole
    "T": ((-38, -14, 5), (-64, -16, 6), 8),  # posterior insula to superior temporal gyrus
    "I": ((-34, 14, 2), (-58, 16, 10), 8),  # anterior insula to frontal operculum
    "O": ((-7, 38, -14), (-48, 40, -8), 12),  # orbitofrontal cortex
    "G": ((-5, 28, 24), (-48, 30, 28), 12),  # anterior cingulate to middle frontal gyrus
}
Shafts = Mapping[str, tuple[tuple[float, float, float], tuple[float, float, float], int]]


def shafts_on(side: str, letters: str) -> Shafts:
    """Return some of the shafts on side "L" or "R", named like `LB`."""
    sign = 1 if side == "L" else -1
    return {
        side + letter: ((sign * tip[0], *tip[1:]), (sign * entry[0], *entry[1:]), count)
        for letter, (tip, entry, count) in LEFT_SHAFTS.items()
        if letter in letters
    }


def place_contacts(shafts: Shafts) -> tuple[list[str], FloatArray]:
    """Return the contacts' names and positions."""
    names, positions = [], []
    for shaft, (tip, entry, count) in shafts.items():
        direction = np.subtract(entry, tip) / np.linalg.norm(np.subtract(entry, tip))
        names += [f"{shaft}{number + 1}" for number in range(count)]
        positions.append(tip + PITCH * np.arange(count)[:, None] * direction)
    return names, np.vstack(positions).round(2)
