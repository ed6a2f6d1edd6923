"""The report of `compare`."""

from typing import Any

import numpy as np

from seegmap.io.tsv import Table, positions_of, to_rows
from seegmap.methods.compare.run import Comparison, active_maps
from seegmap.report import prose, style
from seegmap.report.brain import Brain, scale_of
from seegmap.report.page import Page
from seegmap.version import __version__

TITLE = "Comparison with the surgery and the clinicians' labels"
_TABLES = {
    "measures": "Measures against the labels",
    "overlap": "Overlap with the cavity",
    "spared": "Clusters that were spared",
    "missed": "Labelled channels that were missed, and their distance in mm to a detected one",
    "channels": "Channels",
}


def fill(page: Page, result: Comparison) -> None:
    if result.space is not None and result.grid is not None:
        _add_slices(page, result)
    page.heading("Agreement")
    overlap = result.tables.get("overlap")
    if overlap and len(overlap["latency"]) > 1:
        figure = overlap_curves({"": overlap}, "latency", "Latency (s)")
        page.figure("overlap", figure, "The significant voxels against the cavity, window by window.")
    if result.tables["measures"]["measure"]:
        page.figure(
            "auc", _aucs(result.tables["measures"]), "How well each measure ranks the labelled channels."
        )
    page.heading("Tables")
    for name, title in _TABLES.items():
        if name in result.tables:
            page.table(title, result.tables[name], f"{name}.tsv")


def _add_slices(page: Page, result: Comparison) -> None:
    saved, grid = result.source, result.grid
    assert result.space is not None and grid is not None
    maps = active_maps(saved, grid)
    if saved.command == "map" and maps is not None:
        number = int(maps[2].any(axis=0).argmax())
        name, label = "ei", f"Significant EI (t) at {maps[0][number]:g} s"
        strength, values = maps[1][:, number], np.where(maps[2], maps[1], np.nan)[:, number]
    else:
        name = label = "nma" if saved.command == "activation" else saved.summary["measures"][0]
        strength = values = saved.image(f"desc-{name}_map").get_fdata()[grid.mask]
    brain = Brain(result.space, grid, positions_of(result.tables["channels"]), result.cavity)
    scale, peak = scale_of(label, values), grid.centres[np.nan_to_num(strength, nan=-np.inf).argmax()]
    page.heading("In the brain")
    page.figure(name, brain.slices(values, scale, peak), f"{label}, through its peak.")
    if brain.cavity is not None:
        middle = grid.centres[
            np.linalg.norm(grid.centres - brain.cavity.points.mean(axis=0), axis=1).argmin()
        ]
        page.figure(
            f"{name}-cavity", brain.slices(values, scale, middle), "The same, nearest the cavity's centre."
        )


def overlap_curves(tables: dict[str, Table], along: str, label: str) -> Any:
    """Return overlap and activation size against a column, with a line for each named table."""
    figure, (pair,) = style.new_figure(3.2, 1, 2, sharex=True)
    for number, (name, table) in enumerate(tables.items()):
        for axes, column in zip(pair, ("overlap", "activation_size"), strict=True):
            axes.plot(
                table[along], np.array(table[column], dtype=float), label=name, ms=3, **style.line(number)
            )
    pair[0].set(xlabel=label, ylabel="Overlap (share resected)", ylim=(-0.03, 1.03))
    pair[1].set(xlabel=label, ylabel="Activation size (in cavities)", ylim=(0, None))
    if any(tables):
        pair[1].legend()
    return figure


def _aucs(table: Table) -> Any:
    figure, ((axes,),) = style.new_figure(3)
    measures, references = (list(dict.fromkeys(table[column])) for column in ("measure", "reference"))
    for number, reference in enumerate(references):
        aucs = [row["auc"] for row in to_rows(table) if row["reference"] == reference]
        places = np.arange(len(measures)) + 0.12 * (number - (len(references) - 1) / 2)
        axes.plot(places, aucs, label=reference, ms=8, linestyle="", **style.line(number))
    axes.axhline(0.5, color=style.GREY, linestyle="--", label="chance")
    axes.set_xticks(range(len(measures)), measures)
    axes.set(ylabel="ROC AUC", ylim=(0, 1.05), xlim=(-0.5, len(measures) - 0.5))
    figure.legend(loc="outside right upper")
    return figure


def methods(result: Comparison) -> list[str]:
    text = f"A result of `{result.source.command}` was compared with seegmap {__version__}."
    if result.cavity is not None:
        text += (
            " A voxel counted as resected if half of it lay in the cavity. Overlap is the share of "
            "significant voxels that were resected, and activation size their volume over the cavity's "
            f"(David et al. 2011). A contact counted as resected within {result.settings.margin:g} mm of "
            "the cavity, unless a table said."
        )
    text += (
        " A pair of contacts took a label that both had, and was otherwise left out. Measures were scored "
        "by ROC AUC, a two-sided rank-sum test and Cohen's d. Channels are not independent, so those p "
        "values are descriptive."
    )
    return [text, prose.DAVID]
