"""Coordinates in 3D Slicer's files of points, which SEEGA writes too."""

import csv
import re
from pathlib import Path

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError
from seegmap.io.electrodes.coordinate_rows import RawCoordinates, from_lps, positions_in
from seegmap.io.tables import Row, column_key, read_json, read_text
from seegmap.notes import Notes


def _whole_numbers(path: Path, names: list[str], notes: Notes) -> list[str]:
    """Return `A1` for SEEGA's `A1.0`, unless other names show that the 0 numbers a contact."""
    matches = [re.search(r"\d\.(\d+)$", name) for name in names]
    endings = {match[1] for match in matches if match}
    if endings != {"0"}:
        return names
    notes.note(f'{path.name}: ".0" was taken off the end of the names.')
    return [name.removesuffix(".0") for name in names]


def _slicer_axes(path: Path, system: object, positions: FloatArray, notes: Notes) -> FloatArray:
    if str(system).upper() not in ("RAS", "0", "LPS", "1"):
        raise SeegmapError(
            f"{path.name}: its header does not say LPS or RAS, so left and right are unknown. "
            "Save it again from 3D Slicer."
        )
    return from_lps(path, positions, notes) if str(system).upper() in ("LPS", "1") else positions


def read_fcsv(path: Path, notes: Notes) -> RawCoordinates:
    """Read a .fcsv file."""
    text = read_text(path, notes)
    system = re.search(r"CoordinateSystem\s*=\s*(\w+)", text, re.IGNORECASE)
    heading = re.search(r"columns\s*=\s*(.+)", text, re.IGNORECASE)
    keys = [column_key(cell) for cell in heading[1].split(",")] if heading else []
    if not {"x", "y", "z", "label"} <= set(keys):
        raise SeegmapError(
            f'{path.name}: no "# columns" line with x, y, z and label. Save it again from 3D Slicer.'
        )
    lines = enumerate(csv.reader(text.splitlines(), skipinitialspace=True), 1)
    body = [
        Row(n, [c.strip() for c in cells]) for n, cells in lines if any(cells[1:]) and cells[0][:1] != "#"
    ]
    positions = positions_in(path, body, [keys.index(axis) for axis in "xyz"])
    names = _whole_numbers(path, [row.cell(keys.index("label")) for row in body], notes)
    positions = _slicer_axes(path, system and system[1], positions, notes)
    descriptions = []
    if "desc" in keys:
        # Some releases of Slicer do not quote the commas in a description, which then spills over.
        start = keys.index("desc")
        descriptions = [
            ",".join(row.cells[start : start + 1 + max(len(row.cells) - len(keys), 0)]) for row in body
        ]
    return RawCoordinates(names, positions, "mm", columns=_described(descriptions))


def _described(descriptions: list[str]) -> dict[str, list[str]]:
    """Return the points' descriptions as a column. SEEGA writes each contact's regions there."""
    return {"desc": descriptions} if any(descriptions) else {}


def read_markups(path: Path, notes: Notes) -> RawCoordinates:
    """Read a .mrk.json file."""
    content = read_json(path)
    names: list[str] = []
    parts, descriptions = [], []
    try:
        for markup in content["markups"]:
            points = markup.get("controlPoints", [])
            names += [str(point["label"]) for point in points]
            descriptions += [str(point.get("description") or "") for point in points]
            places = [
                point["position"] if point.get("positionStatus", "defined") == "defined" else [np.nan] * 3
                for point in points
            ]
            positions = np.array(places, dtype=float).reshape(len(points), 3)
            parts.append(_slicer_axes(path, markup.get("coordinateSystem"), positions, notes))
        names = _whole_numbers(path, names, notes)
        return RawCoordinates(names, np.vstack(parts), "mm", columns=_described(descriptions))
    except SeegmapError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError):
        raise SeegmapError(f"{path.name}: not a 3D Slicer markups file with labelled points.") from None
