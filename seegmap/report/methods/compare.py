"""The report of `compare`."""

import textwrap
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.results.result_tables import Table, from_rows, to_rows
from seegmap.methods.compare.marked_voxels import OWN_RULES, PEAK_SHARE, leading_marks, mapped_measures
from seegmap.methods.compare.measures import measure_order
from seegmap.methods.compare.result import Comparison
from seegmap.report.drawing import style
from seegmap.report.drawing.brain import Brain
from seegmap.report.drawing.scales import scale_of
from seegmap.report.methods import prose
from seegmap.report.methods.postoperative import add_overlay
from seegmap.report.methods.restored import Restored
from seegmap.report.page.page import Page
from seegmap.results.channel_result import COVERAGE
from seegmap.results.transform_files import SPACE_NAMES
from seegmap.version import __version__
from seegmap.wording import label_words, measure_words

TITLE = "Comparison with the surgery and the clinicians' labels"
# The columns that say what a row is about.
_KEYS = {
    "patient",
    "outcome",
    "frequency",
    "latency",
    "name",
    *"xyz",
    "region",
    "lobe",
    "n_patients",
    "n_leading",
}
_ROC_COLUMNS = 4
_TABLES = {
    "measures": "Measures against the labels",
    "bands": "Activation of the labelled channels and the rest, by band",
    "overlap": "Overlap with the cavity",
    "firm-spared": "Firm clusters that were spared",
    "spared": "All clusters that were spared",
    "missed": "Labelled channels that were missed, and their distance in mm to a detected one",
    "channels": "Channels",
}


def fill(page: Page, result: Comparison) -> None:
    if result.overlay is not None:
        add_overlay(page, result.overlay, result.cavity, result.mask_is_draft)
    if result.space is not None and result.grid is not None:
        _add_slices(page, result)
    page.heading("Agreement")
    overlap = result.tables.get("overlap")
    if overlap and len(overlap["latency"]) > 1:
        figure = overlap_curves({"": overlap}, "latency", "Latency (s)")
        page.figure(
            "overlap", figure, f"The map against the cavity, window by window.{key_to_curves(overlap)}"
        )
    if result.tables["measures"]["measure"]:
        page.figure(
            "auc",
            _aucs(firm_first(result.tables["measures"])),
            "How well each measure ranks the labelled channels.",
        )
    if result.tables["roc"]["measure"]:
        page.figure(
            "roc",
            _roc_curves(result),
            "ROC curves, with each AUC in the legend. Dots mark the fixed rules of measures.tsv, and the "
            "diagonal is chance. The points are in roc.tsv.",
        )
    if "bands" in result.tables and np.isfinite(np.array(result.tables["bands"]["auc"], float)).any():
        page.figure(
            "bands",
            _bands(result),
            "Normalised mean activation (nMA) of the labelled channels and the rest in each band, with "
            "Cohen's d. A negative d means that the labelled channels had less power than the rest.",
        )
    page.tab("Tables")
    for name, title in _TABLES.items():
        if name in result.tables:
            page.table(title, firm_first(result.tables[name]), f"{name}.tsv")


def firm_first(table: Table) -> Table:
    """Return a table as a report shows it: firm columns, or firm measures' rows, ahead of the paper's."""
    if "measure" in table:
        return from_rows(sorted(to_rows(table), key=lambda row: measure_order(row["measure"])), list(table))
    order = sorted(table, key=lambda name: (name not in _KEYS, "firm" not in name))
    return {name: table[name] for name in order}


def _add_slices(page: Page, result: Comparison) -> None:
    saved, grid = result.source, result.grid
    assert result.space is not None and grid is not None
    weak: FloatArray | None = None
    if saved.command == "map":
        shown = leading_marks(saved, grid)
        name, label = "ei", f"{'Firm' if saved.has_firm else 'Significant'} EI (t) at {shown.latency:g} s"
        values = np.where(shown.active if shown.firm is None else shown.firm, shown.values, np.nan)
        strength = values if np.isfinite(values).any() else shown.values
        if shown.firm is not None:
            weak = np.where(shown.active & ~shown.firm, shown.values, np.nan)
    else:
        first = next(name for name in mapped_measures(saved) or saved.summary["measures"] if name != "start")
        name = "nma" if first == "ma" else first
        label = measure_words(name, capital=True)
        strength = values = saved.image(f"desc-{name}_map").get_fdata()[grid.mask]
    brain = Brain(result.space, grid, saved.positions(), result.cavity, result.mask_is_draft)
    scale, peak = (
        scale_of(label, values, fades=saved.command != "map"),
        grid.centres[np.nan_to_num(strength, nan=-np.inf).argmax()],
    )
    page.heading("In the brain")
    page.figure(
        name, brain.slices(values, scale, peak, weak=weak), f"{label}, through its peak.", print_only=True
    )
    if brain.cavity is not None:
        middle = grid.centres[
            np.linalg.norm(grid.centres - brain.cavity.points.mean(axis=0), axis=1).argmin()
        ]
        figure = brain.slices(values, scale, middle, weak=weak)
        page.figure(f"{name}-cavity", figure, "The same, nearest the cavity's centre.", print_only=True)


def key_to_curves(table: Table) -> str:
    """Return the sentence that tells the lines of `overlap_curves` apart, if there are two kinds."""
    key = " Solid lines are the firm voxels. Faint dashed lines add the weak ones, as the paper's test does."
    return key if "firm_overlap" in table else ""


def overlap_curves(tables: dict[str, Table], along: str, label: str) -> Any:
    """Return overlap and activation size against a column, with a line for each named table."""
    figure, (pair,) = style.new_figure(3.2, 1, 2, sharex=True)
    for number, (name, table) in enumerate(tables.items()):
        for axes, column in zip(pair, ("overlap", "activation_size"), strict=True):
            paper = np.array(table[column], dtype=float)
            leading = np.array(table.get(f"firm_{column}", paper), dtype=float)
            if f"firm_{column}" in table:
                axes.plot(table[along], paper, ms=3, linestyle="--", alpha=0.3, **style.line(number))
            axes.plot(table[along], leading, label=name, ms=3, **style.line(number))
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
        axes.plot(places, aucs, label=label_words(reference), ms=8, linestyle="", **style.line(number))
    axes.axhline(0.5, color=style.GREY, linestyle="--", label="chance")
    axes.set_xticks(range(len(measures)), [textwrap.fill(measure_words(name), 12) for name in measures])
    axes.set(ylabel="ROC AUC", ylim=(0, 1.05), xlim=(-0.5, len(measures) - 0.5))
    figure.legend(loc="outside right upper")
    return figure


def _roc_curves(result: Comparison) -> Any:
    points = to_rows(result.tables["roc"])
    scores = {(row["measure"], row["reference"]): row for row in to_rows(result.tables["measures"])}
    measures = list(dict.fromkeys(firm_first(result.tables["roc"])["measure"]))
    references = list(dict.fromkeys(row["reference"] for row in points))
    rows = -(-len(measures) // _ROC_COLUMNS)
    figure, grid = style.new_figure(2.7 * rows, rows, _ROC_COLUMNS)
    for axes in grid.flat[len(measures) :]:
        axes.remove()
    for axes, measure in zip(grid.flat, measures, strict=False):
        axes.plot([0, 1], [0, 1], color=style.GREY, linestyle=":")
        for number, reference in enumerate(references):
            curve = [row for row in points if (row["measure"], row["reference"]) == (measure, reference)]
            if not curve:
                continue
            score, look = scores[measure, reference], style.line(number)
            axes.plot(
                [1 - row["specificity"] for row in curve],
                [row["sensitivity"] for row in curve],
                color=look["color"],
                linestyle=("-", "--", "-.")[number],
                label=f"{label_words(reference)} {score['auc']:.2f}",
            )
            axes.plot(1 - score["specificity"], score["sensitivity"], **look)
        axes.set(xlabel="1 − specificity", ylabel="Sensitivity")
        axes.set_title(textwrap.fill(measure_words(measure, capital=True), 30), fontsize=10)
        axes.legend(loc="upper left" if score["auc"] < 0.5 else "lower right", fontsize=8)
    return figure


def _bands(result: Comparison) -> Any:
    channels = result.tables["channels"]
    scores = [row for row in to_rows(result.tables["bands"]) if np.isfinite(row["auc"])]
    references = list(dict.fromkeys(row["reference"] for row in scores))
    figure, grid = style.new_figure(0.4 + 2.6 * len(references), len(references))
    spread = np.random.default_rng(0).uniform(-0.1, 0.1, len(channels["name"]))
    for (axes,), reference in zip(grid, references, strict=True):
        rows = [row for row in scores if row["reference"] == reference]
        values = np.array([channels[row["measure"]] for row in rows])
        for number, label in enumerate(("the rest", label_words(reference))):
            chosen = channels[f"label_{reference}"] == number
            places = np.arange(len(rows))[:, None] + 0.34 * (number - 0.5) + spread[chosen]
            look = {"ms": 4, "alpha": 0.7, "linestyle": "", **style.line(number)}
            axes.plot(places.ravel(), values[:, chosen].ravel(), label=label, **look)
        axes.set_xticks(
            range(len(rows)), [f"{measure_words(row['measure'])}\nd = {row['cohens_d']:.2f}" for row in rows]
        )
        axes.set_ylabel("nMA")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def methods(result: Comparison | Restored) -> list[str]:
    summary = result.summary
    compared = summary["inputs"][0]["command"]
    text = f"A result of `{compared}` was compared with seegmap {__version__}."
    if summary["cavity_mm3"] is not None:
        text += (
            " A voxel counted as resected if half of it lay in the cavity. Overlap is the share of "
            "significant voxels that were resected, and activation size their volume over the cavity's "
            f"(David et al. 2011). A contact counted as resected within {result.settings.margin:g} mm of "
            "the cavity, unless a table said."
        )
        if measures := _marking_measures(result, compared):
            words = measure_words(measures[0])
            text += f" Voxels with at least {PEAK_SHARE:.0%} of the peak {words} were marked."
    if summary.get("mask_is_draft"):
        text += " The cavity was an automatic draft, from the difference between the two MRIs."
    if scan := _laid_on(result):
        text += f" The maps were laid on {scan} by taking the nearest voxel's value."
    if summary.get("firm", {}).get("available"):
        text += " Firm voxels and channels, where the calibrated test agrees, were measured in the same way."
    text += (
        " A pair of contacts took a label that both had, and was otherwise left out. Measures were scored "
        "by ROC AUC, a two-sided rank-sum test and Cohen's d. Channels are not independent, so those p "
        "values are descriptive."
    )
    return [text, prose.DAVID]


def _marking_measures(result: Comparison | Restored, compared: str) -> list[str]:
    """Return the measures whose first marked the voxels, if the compared method has no rule of its own."""
    if isinstance(result, Comparison):
        return mapped_measures(result.source)
    # A folder does not hold what it compared, but lists that result's measures in their order.
    if compared in OWN_RULES or "overlap" not in result.table_names:
        return []
    return list(result.table("measures")["measure"])


def _laid_on(result: Comparison | Restored) -> str | None:
    """Return in words the MRI that the maps were laid on, if any."""
    if isinstance(result, Comparison):
        return result.overlay.title if result.overlay else None
    for space, words in (("post", "the post-operative MRI"), ("anat", "the patient's MRI")):
        if f"space-{SPACE_NAMES[space]}_{COVERAGE}" in result.image_names:
            return words
    return None
