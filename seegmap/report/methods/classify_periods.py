"""The figures of `classify` that set periods, patients and outcomes side by side."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seegmap.io.results.result_tables import Table, to_rows
from seegmap.methods.classify.evidence import analysis_of
from seegmap.methods.classify.periods import paired
from seegmap.methods.classify.scores import finite_mean
from seegmap.methods.features.run import WINDOWS
from seegmap.report.drawing import style
from seegmap.report.page.page import Page
from seegmap.signals.window_features import FEATURES
from seegmap.wording import measure_words

Rows = list[dict[str, Any]]


def add_periods(page: Page, tables: dict[str, Table]) -> None:
    """Add the analyses by period that the tables hold."""
    if "single-window" not in tables:
        return
    rows = {name: to_rows(table) for name, table in tables.items()}
    page.heading("Periods and patients")
    if len(rows["scores"]) > 1:
        caption = "Each feature's importance by period. Bars are means, and dots are patients."
        page.figure("importance-by-period", _importance(rows["importance-by-patient"]), caption)
    if overall := [row for row in rows["correlations"] if not row["patient"]]:
        caption = "One period against the other, with Pearson's r. The dashed line is equality."
        page.figure("correlations", _correlations(overall, rows), caption)
        page.table("Correlations between the periods", tables["correlations"], "correlations.tsv")
    if tests := [row for row in rows["importance-by-outcome"] if row["feature"]]:
        caption = (
            "Evidence that a feature's importance differs by outcome. The dotted lines are 1/3 and 3. "
            "Among so many features, a few pass 3 by chance."
        )
        page.figure("importance-by-outcome", _outcome(tests), caption)
        page.table("Importance by outcome", tables["importance-by-outcome"], "importance-by-outcome.tsv")
    caption = (
        "The AUC from one window of each recording, and from all. Bars are means, and dots are patients."
    )
    page.figure("single-window", _single(rows["single-window"], rows["scores"]), caption)
    page.table("Single windows", tables["single-window"], "single-window.tsv")


def _bars(axes: Axes, rows: Rows, key: str, names: list[str], value: str) -> None:
    """Draw a bar for each name and analysis, and a dot for each patient."""
    analyses = sorted({analysis_of(row) for row in rows}, reverse=True)
    width = 0.8 / len(analyses)
    for number, analysis in enumerate(analyses):
        own = [[r[value] for r in rows if r[key] == name and analysis_of(r) == analysis] for name in names]
        x = np.arange(len(names)) - 0.4 + (number + 0.5) * width
        axes.bar(x, list(map(finite_mean, own)), width, color=style.line(number)["color"], label=analysis)
        axes.plot(np.repeat(x, list(map(len, own))), np.concatenate(own), "k.", ms=3, alpha=0.6)
    axes.set_xticks(range(len(names)), map(measure_words, names))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)


def _importance(rows: Rows) -> Figure:
    figure, ((axes,),) = style.new_figure(4.2)
    _bars(axes, rows, "feature", list(FEATURES), "margin_drop")
    axes.tick_params(axis="x", rotation=90)
    axes.set_ylabel("Permutation importance")
    return figure


def _single(rows: Rows, scores: Rows) -> Figure:
    figure, ((axes,),) = style.new_figure(3)
    _bars(axes, rows + [row | {"window": "all"} for row in scores], "window", [*WINDOWS, "all"], "auc")
    axes.axhline(0.5, color="black", linestyle=":")
    axes.set(xlabel="Window", ylabel="ROC AUC", ylim=(0, 1.03))
    return figure


def _correlations(overall: Rows, rows: dict[str, Rows]) -> Figure:
    figure, (panels,) = style.new_figure(3.8, 1, len(overall))
    sources = {
        "auc": ("AUC of each patient", rows["scores"], "patient", "auc"),
        "importance": ("Importance of each feature", rows["importance-by-period"], "feature", "margin_drop"),
    }
    for axes, row in zip(panels, overall, strict=True):
        title, own, unit, value = sources[row["quantity"]]
        names, pairs = paired(own, unit, value)
        axes.plot(*np.transpose(pairs), ls="", ms=4, **style.line(0))
        axes.plot(*[[np.min(pairs), np.max(pairs)]] * 2, color=style.GREY, linestyle="--")
        test = f"r = {row['r']:.2f}, p = {row['p']:.2g}" if np.isfinite(row["r"]) else "no spread"
        axes.set(xlabel=names[0], ylabel=names[1], title=f"{title}: {test}", box_aspect=1)
    return figure


def _outcome(rows: Rows) -> Figure:
    figure, ((axes,),) = style.new_figure(4.2)
    labels = [f"{analysis_of(row)}: {row['first']} against {row['second']}" for row in rows]
    for number, label in enumerate(dict.fromkeys(labels)):
        own = [row for row, each in zip(rows, labels, strict=True) if each == label]
        x = [FEATURES.index(row["feature"]) for row in own]
        axes.plot(x, np.log10([row["bf10"] for row in own]), ls="", label=label, **style.line(number))
    for limit in (1 / 3, 3):
        axes.axhline(np.log10(limit), color="black", linestyle=":")
    axes.set_xticks(range(len(FEATURES)), map(measure_words, FEATURES), rotation=90)
    axes.set_ylabel("Bayes factor (log10)")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return figure
