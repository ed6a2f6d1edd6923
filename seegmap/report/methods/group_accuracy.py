"""The group report's figures after Vila-Vidal et al. (2020): accuracy, ROC curves and onset windows."""

from collections import defaultdict
from typing import Any

import numpy as np

from seegmap.io.results.result_tables import Table, from_rows, to_rows
from seegmap.methods.group.accuracy import SCORES
from seegmap.report.drawing import style
from seegmap.report.page.page import Page
from seegmap.wording import measure_words

REFERENCES = {"soz": "the onset zone", "resected": "the resection", "union": "either"}
_CURVES = ("firm_ei", "rise", "sow_nma", "nma", "bartolomei", "ei")
_MOST_MEASURES = 40


def add_accuracy(page: Page, tables: dict[str, Table]) -> None:
    """Add each measure's scores, and the mean ROC curves."""
    means = to_rows(tables["accuracy"])
    references = [name for name in REFERENCES if name in tables["accuracy"]["reference"]]
    page.heading("Agreement with the labelled channels")
    shown = [row for row in means if (row["patients"], row["reference"]) == ("all", references[0])]
    shown = sorted(shown, key=lambda row: (row["result"], "firm" not in row["measure"]))[:_MOST_MEASURES]
    caption = (
        f"Against {REFERENCES[references[0]]}. A grey dot is a patient, and a blue one is the mean with its "
        "standard error."
    )
    page.figure("accuracy", _scores(shown, tables["accuracy-by-patient"]), caption)
    for subset in dict.fromkeys(tables["accuracy"]["patients"]):
        rows = [row for row in means if row["patients"] == subset]
        who = "all patients" if subset == "all" else "the patients with a good outcome"
        caption = f"The mean ROC curve of {who}, with its standard error, and the mean AUC."
        page.figure(f"roc-{subset.split()[0]}", _roc(rows, tables["roc"], references), caption)


def _key(row: dict[str, Any]) -> tuple[str, ...]:
    return row.get("patients", "all"), row["result"], row["measure"], row["reference"]


def _by_key(table: Table) -> dict[tuple[str, ...], Table]:
    groups = defaultdict(list)
    for row in to_rows(table):
        groups[_key(row)].append(row)
    return {key: from_rows(rows) for key, rows in groups.items()}


def _scores(means: list[dict[str, Any]], by_patient: Table) -> Any:
    figure, (panels,) = style.new_figure(1 + 0.25 * max(len(means), 4), 1, 3, sharey=True)
    own = _by_key(by_patient)
    for axes, score in zip(panels, SCORES, strict=True):
        for number, row in enumerate(means):
            values = own[_key(row)][score]
            places = number + np.linspace(-0.3, 0.3, len(values) + 2)[1:-1]
            axes.plot(values, places, ".", color=style.GREY, ms=4, alpha=0.5)
        mean, error = (np.array([row[name] for row in means], float) for name in (score, f"{score}_sem"))
        axes.errorbar(mean, range(len(means)), xerr=np.nan_to_num(error), fmt="o", color=style.BLUE, ms=5)
        axes.set(xlabel="ROC AUC" if score == "auc" else score.capitalize(), xlim=(-0.03, 1.03))
    style.name_rows(
        panels[0],
        [f"{row['result']}: {measure_words(row['measure'])} (n = {row['n_patients']})" for row in means],
    )
    return figure


def _roc(means: list[dict[str, Any]], table: Table, references: list[str]) -> Any:
    figure, (panels,) = style.new_figure(3.8, 1, len(references), sharey=True)
    curves, present = _by_key(table), list(dict.fromkeys(row["measure"] for row in means))
    # Of any other method, the first measure.
    others = {
        row["result"]: row["measure"] for row in reversed(means) if row["result"] not in ("map", "activation")
    }
    measures = [name for name in _CURVES if name in present]
    measures = [*measures, *others.values()] if measures else present[:5]
    for axes, reference in zip(panels, references, strict=True):
        for row in means:
            if row["reference"] != reference or row["measure"] not in measures:
                continue
            curve, colour = curves[_key(row)], style.line(measures.index(row["measure"]))["color"]
            rates, hits, error = (
                np.append(0, np.array(curve[name], float))
                for name in ("false_positive_rate", "sensitivity", "sem")
            )
            label = f"{measure_words(row['measure'])}: {row['auc']:.2f} (n = {row['n_patients']})"
            axes.plot(rates, hits, color=colour, label=label)
            axes.fill_between(rates, hits - error, hits + error, color=colour, alpha=0.15, linewidth=0)
        axes.plot([0, 1], [0, 1], ":", color=style.GREY)
        axes.set(xlabel="1 - specificity", title=f"Against {REFERENCES[reference]}")
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower right", fontsize=7)
    panels[0].set(ylabel="Sensitivity", ylim=(-0.02, 1.02))
    return figure


def add_windows(page: Page, tables: dict[str, Table]) -> None:
    """Add how often each onset window and each band is chosen."""
    cells, own = tables["window-choices"], tables["band-choices"]
    bands, durations = (
        sorted(set(zip(cells["low"], cells["high"], strict=True))),
        np.unique(cells["duration"]),
    )
    lows, shares = [low for low, _ in bands], np.full((len(bands), len(durations)), np.nan)
    shares[np.searchsorted(lows, cells["low"]), np.searchsorted(durations, cells["duration"])] = cells[
        "share"
    ]
    figure, ((grid, bars),) = style.new_figure(3.4, 1, 2, sharey=True, width_ratios=[3, 1])
    picture = grid.imshow(shares, origin="lower", aspect="auto", vmin=0, vmax=max(0.1, np.nanmax(shares)))
    figure.colorbar(picture, label="Share of seizures")
    ticks = range(min(4, len(durations) - 1), len(durations), 5)
    grid.set_xticks(ticks, [f"{durations[number]:g}" for number in ticks])
    grid.set_yticks(range(len(bands)), [f"{low:g}-{high:g}" for low, high in bands])
    grid.set(xlabel="The window's end (s after the onset; uneven steps)", ylabel="Band (Hz)")
    for number, low in enumerate(lows):
        values = np.array(own["share"])[np.array(own["low"]) == low]
        bars.barh(number, values.mean(), color=style.SKY)
        bars.plot(values, number + np.linspace(-0.3, 0.3, len(values) + 2)[1:-1], ".", color="black", ms=3)
    bars.set(xlabel="Share with any window in the band", xlim=(-0.03, 1.03))
    page.heading("Seizure onset windows")
    caption = "The share of a patient's seizures that chose each window, averaged over patients."
    page.figure("window-choices", figure, f"{caption} A dot is a patient.")
