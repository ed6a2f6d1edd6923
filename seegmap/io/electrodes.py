"""Contact positions from a BIDS electrodes.tsv."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError
from seegmap.io.spaces import MNI152, Space
from seegmap.notes import Notes


@dataclass(frozen=True)
class Electrodes:
    """Contacts and their positions in millimetres, NaN where the table has none."""

    source: str
    names: list[str]
    positions: FloatArray
    space: Space


def read_electrodes(path: Path, notes: Notes) -> Electrodes:
    """Read a table with the columns name, x, y and z, in metres or millimetres."""
    try:
        rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines(), delimiter="\t"))
        names = [row["name"] for row in rows]
        positions = np.array([[float(row[axis].replace("n/a", "nan")) for axis in "xyz"] for row in rows])
    except (KeyError, ValueError) as error:
        raise SeegmapError(f"{path.name}: expected the columns name, x, y and z.") from error
    if np.nanmax(np.abs(positions)) < 1:
        positions *= 1000
        notes.note(f"{path.name}: coordinates were converted from m to mm.")
    return Electrodes(path.name, names, positions, MNI152)
