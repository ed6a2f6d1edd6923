"""What several recordings of one implantation have in common."""

from collections.abc import Sequence

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError, listing
from seegmap.notes import Notes


def common_channels(each: Sequence[tuple[list[str], FloatArray | None]], notes: Notes) -> list[str]:
    """Return the channels that every seizure has, from each one's names and positions. List the rest."""
    having = [set(names) for names, _ in each]
    everywhere = set.intersection(*having)
    if not everywhere:
        raise SeegmapError("The seizures have no good channel in common. Analyse them one at a time.")
    rest = [name for name in dict.fromkeys(n for names, _ in each for n in names) if name not in everywhere]
    for name in rest:
        lacking = listing(number for number, names in enumerate(having, 1) if name not in names)
        notes.drop(name, f"not pooled: missing or bad in seizure {lacking}")
    if rest:
        notes.warn(f"Not good in every seizure, so left out of the pooled result: {listing(rest)}.")
    common = [name for name in each[0][0] if name in everywhere]
    places = [at[[names.index(name) for name in common]] for names, at in each if at is not None]
    if places and (len(places) < len(each) or np.ptp(places, axis=0).max() > 0.5):
        raise SeegmapError(
            "The recordings place the same contacts at different coordinates, so they are not one "
            "implantation. Analyse them apart, or give one table with --electrodes."
        )
    return common
