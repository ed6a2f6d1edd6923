"""Where a result's channels and contacts are, in the brain and in a flat diagram."""

import numpy as np

from seegmap.io.electrodes.labels import contacts_of
from seegmap.io.electrodes.names import split_all
from seegmap.io.results.result_tables import Table
from seegmap.report.viewer.arrays import Packed
from seegmap.report.viewer.shown_result import ShownResult
from seegmap.results.transform_files import SPACE_NAMES
from seegmap.signals.montage import by_shaft, first_number, grid_columns
from seegmap.wording import region_words

_LONGEST_ROW = 32  # contacts, of an electrode whose shape is not known
_TISSUE_WORDS = {"grey": "grey matter", "white": "white matter", "outside": "outside the brain"}


def _points(table: Table, placed: bool) -> dict[str, list[float] | None]:
    names = [str(name) for name in table.get("name", ())]
    if not placed or "x" not in table:
        return dict.fromkeys(names)
    points = np.array([table[axis] for axis in "xyz"], float).T.round(2)
    return {n: p.tolist() if np.isfinite(p).all() else None for n, p in zip(names, points, strict=True)}


def electrodes_of(source: ShownResult, placed: bool) -> Packed:
    """Return the channels and their contacts, with coordinates only if they are `placed` in the viewer."""
    table = source.table("channels")
    channels = _points(table, placed)
    known = _points(
        source.table("contacts") or source.table(f"space-{SPACE_NAMES['mni']}_electrodes"), placed
    )
    inputs = source.summary.get("inputs") or []
    members = contacts_of(list(channels), any(each.get("montage") == "bipolar" for each in inputs))
    points = channels | known
    names = list(dict.fromkeys([*(name for each in members for name in each), *([] if members else known)]))
    numbers = {name: number for number, name in enumerate(names)}
    grids = {shaft: grid for each in inputs for shaft, grid in (each.get("grids") or {}).items()}
    regions = table.get("region", [None] * len(channels))
    tissues = table.get("tissue", [None] * len(channels))
    return {
        "channels": [
            {
                "name": name,
                "at": channels[name],
                "contacts": [numbers[contact] for contact in own],
                "region": region_words(region) if isinstance(region, str) and region else None,
                "tissue": _TISSUE_WORDS.get(tissue),
            }
            for name, own, region, tissue in zip(channels, members, regions, tissues, strict=True)
        ],
        "contacts": _laid_out(names, [points.get(name) for name in names], grids) if names else [],
    }


def _laid_out(names: list[str], points: list[list[float] | None], grids: Packed) -> list[Packed]:
    """Give each contact a row and a column, by its grid's recorded shape or else by the coordinates."""
    parts = split_all(names)
    shafts, numbers = [shaft for shaft, _ in parts], [number for _, number in parts]
    positions = np.array([point or [np.nan] * 3 for point in points]) if any(points) else None
    members = by_shaft(shafts, numbers)
    columns = {} if positions is None else grid_columns(shafts, numbers, positions)
    firsts = {shaft: first_number(members[shaft], positions, length) for shaft, length in columns.items()}
    columns |= {shaft: grid["columns"] for shaft, grid in grids.items()}
    firsts |= {shaft: grid["first"] for shaft, grid in grids.items()}
    laid = []
    for name, shaft, number, point in zip(names, shafts, numbers, points, strict=True):
        row, column = divmod((number or 0) - firsts.get(shaft, 1), columns.get(shaft, _LONGEST_ROW))
        place = {"row": row, "column": column, "grid": shaft in columns}
        laid.append({"name": name, "at": point, "shaft": shaft, "number": number} | place)
    return laid
