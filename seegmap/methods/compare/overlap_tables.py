"""The tables of a result's voxels against the cavity: the overlap, and the clusters that were spared."""

from typing import Any

from seegmap.io.electrodes.spaces import Space
from seegmap.io.results.result_tables import Table, from_rows, positions_of, to_rows
from seegmap.methods.compare.marked_voxels import marks_of
from seegmap.methods.compare.resection import Overlap
from seegmap.notes import Notes
from seegmap.preprocessing.anatomy import label_points
from seegmap.results.result_folder import ResultFolder
from seegmap.space.cavity import Cavity
from seegmap.space.grid import Grid

_SPARED_COLUMNS = ["latency", "x", "y", "z", "peak", "n_voxels", "resected_share", "distance"]


def overlap_tables(
    saved: ResultFolder, grid: Grid, cavity: Cavity, space: Space, notes: Notes
) -> dict[str, Table]:
    """Return overlap.tsv and the tables of spared clusters, or none for a result that marks no voxels."""
    marks = marks_of(saved, grid)
    if not marks:
        notes.note(f"A result of `{saved.command}` marks no voxels, so the mask only labels its channels.")
        return {}
    overlap = Overlap(cavity, grid)
    spared = [
        {"latency": each.latency, **row}
        for each in marks
        for row in overlap.spared(each.values, each.active, each.firm)
    ]
    tables = {
        "overlap": from_rows([each.measure(overlap) for each in marks]),
        "spared": _spared_table(spared, saved, space),
    }
    if saved.has_firm:
        tables["spared"]["firm"] = [row["firm"] for row in spared]
        # A weak bridge can join a spared firm cluster to a resected one, so these are clustered apart.
        firm = [
            {"latency": each.latency, **row}
            for each in marks
            if each.firm is not None
            for row in overlap.spared(each.values, each.firm)
        ]
        tables["firm-spared"] = _spared_table(firm, saved, space)
    return tables


def _spared_table(spared: list[dict[str, Any]], saved: ResultFolder, space: Space) -> Table:
    table = from_rows(spared, _SPARED_COLUMNS)
    table["region"] = label_points(space, positions_of(table), len(spared))[0]
    if saved.has("clusters"):
        # A cluster is known by its peak, and keeps the region that the map's own table gave it.
        key = ("latency", "x", "y", "z")
        clusters = {tuple(row[k] for k in key): row for row in to_rows(saved.table("clusters"))}
        own = [clusters.get(tuple(row[k] for k in key), {}) for row in spared]
        table["region"] = [
            row.get("region") or region for row, region in zip(own, table["region"], strict=True)
        ]
        table["borrowed"] = [bool(row.get("borrowed")) for row in own]
    return table
