"""The report of the biomarkers' cohort rule."""

import textwrap
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.results.result_tables import from_rows, to_rows
from seegmap.methods.biomarkers.rule_result import BiomarkerRule
from seegmap.methods.biomarkers.thresholds import ALL, column_of, limits_for
from seegmap.report.drawing import style
from seegmap.report.methods import prose
from seegmap.report.methods.biomarkers import LINKS, NAMES, new_panels
from seegmap.report.page.page import Page
from seegmap.version import __version__

TITLE = "Interictal biomarkers across patients"
_FEWEST_FOR_A_VIOLIN, _MOST_NAMES, _MOST_GROUPS = 5, 80, 8
_COLOURS = (style.BLUE, style.VERMILION, style.GREEN, style.ORANGE, style.SKY, style.GREY, "#cc79a7", "black")


def fill(page: Page, result: BiomarkerRule) -> None:
    page.heading("Resected tissue against normal tissue")
    legend = (
        "in cured patients after resection, and in resected tissue before it. Dashes are thresholds, bars "
        "are quartiles with a white median, and an asterisk marks p < 0.01."
    )
    if any(len(values) for pair in result.samples.values() for values in pair):
        page.figure(
            "distributions", _distributions(result, result.samples, "channels"), f"Each channel {legend}"
        )
        maxima = _distributions(result, result.maxima, "patient maxima")
        page.figure("patient-maxima", maxima, f"Each patient's highest channel {legend}")
    groups: dict[str, list[dict[str, Any]]] = {}
    for row in to_rows(result.tables["detection"]):
        if row["combined"] is not None:
            groups.setdefault(row["subgroup"], []).append(row)
    if groups:
        page.heading("Who is detected")
        caption = "The markers by which a patient's resected tissue passes the thresholds of each group."
        page.figure(
            "markers-by-patient", _by_patient(result, dict(list(groups.items())[:_MOST_GROUPS])), caption
        )
        caption = "Patients with no marker above its threshold, and with at least one, in each group."
        page.figure("combined-marker", _combined(groups), caption)
    page.tab("Tables")
    by_links = result.details["by_links"]
    limits = [
        {"subgroup": name} | {column_of(m, by_links): value for m, value in _limits(result, name).items()}
        for name in result.thresholds
    ]
    page.table("Thresholds", from_rows(limits))
    page.table(
        "Patients with a resected channel above threshold", result.tables["detection"], "detection.tsv"
    )
    page.table("One-sided Kolmogorov-Smirnov tests", result.tables["tests"], "tests.tsv")


def _limits(result: BiomarkerRule, subgroup: str) -> dict[str, float]:
    return limits_for(
        result.thresholds[subgroup], result.link_thresholds[subgroup], result.details["by_links"]
    )


def _title(subgroup: str) -> str:
    return "All patients" if subgroup == ALL else subgroup


def _distributions(
    result: BiomarkerRule, samples: dict[str, tuple[FloatArray, FloatArray]], test: str
) -> Any:
    samples = {marker: pair for marker, pair in samples.items() if any(map(len, pair))}
    figure, panels = new_panels(len(samples), 2.6, 4)
    rng, limits = np.random.default_rng(0), _limits(result, ALL)
    tests = (row for row in to_rows(result.tables["tests"]) if (row["subgroup"], row["test"]) == (ALL, test))
    starred = {row["marker"] for row in tests if row["p"] < 0.01}
    for axes, (marker, pair) in zip(panels, samples.items(), strict=True):
        for number, values in enumerate(pair):
            look = style.line(number)
            axes.plot(number + rng.uniform(-0.25, 0.25, len(values)), values, ls="", ms=3, alpha=0.5, **look)
            if len(values) >= _FEWEST_FOR_A_VIOLIN and np.ptp(values) > 0:
                (body,) = axes.violinplot(values, [number], widths=0.8, showextrema=False)["bodies"]
                body.set(facecolor=look["color"], alpha=0.2)
                axes.plot([number] * 2, np.percentile(values, [25, 75]), color="0.3", lw=4)
                axes.plot(number, np.median(values), "o", color="white", mec="0.3", ms=4)
        if marker in limits:
            axes.axhline(limits[marker], color=style.GREEN, linestyle="--")
        axes.set_xticks([0, 1], ["reference", "resected"])
        axes.set(
            title=textwrap.fill(NAMES[marker], 26) + (" *" if marker in starred else ""), xlim=(-0.5, 1.5)
        )
        axes.set_ylim(bottom=min(0, np.concatenate(pair).min()))
        if column_of(marker, result.details["by_links"]) != marker:
            axes.set_ylabel(
                "Strongest link" + {"gc": " less median", "sddtf": " over median"}.get(marker, "")
            )
    return figure


def _by_patient(result: BiomarkerRule, groups: dict[str, list[dict[str, Any]]]) -> Any:
    figure, grid = style.new_figure(0.6 + 2.2 * len(groups), len(groups))
    markers = [marker for marker in result.samples if marker in _limits(result, ALL)]
    for axes, (name, rows) in zip(grid.flat, groups.items(), strict=True):
        counts = np.zeros(len(rows))
        for marker, colour in zip(markers, _COLOURS, strict=False):
            passed = [float(bool(row[marker])) for row in rows]
            axes.bar(range(len(rows)), passed, bottom=counts, color=colour, label=NAMES[marker])
            counts += passed
        shown = range(0, len(rows), -(-len(rows) // _MOST_NAMES))
        axes.set_xticks(
            shown, [rows[n]["patient"] for n in shown], rotation=90 * (len(rows) > 10), fontsize=7
        )
        axes.set(title=_title(name), ylabel="Markers above threshold", yticks=range(len(markers) + 1))
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def _combined(groups: dict[str, list[dict[str, Any]]]) -> Any:
    figure, ((axes,),) = style.new_figure(3.0)
    for detected, label in enumerate(("No marker", "At least one marker")):
        counts = [sum(bool(row["combined"]) == detected for row in rows) for rows in groups.values()]
        places = np.arange(len(groups)) + 0.36 * (detected - 0.5)
        bars = axes.bar(places, counts, 0.34, color=(style.GREY, style.VERMILION)[detected], label=label)
        axes.bar_label(bars)
    axes.set_xticks(range(len(groups)), [_title(name) for name in groups])
    axes.set(ylabel="Patients", ymargin=0.12)
    axes.locator_params(axis="y", integer=True)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def methods(result: BiomarkerRule) -> list[str]:
    cured = prose.count(len(result.details["cured"]), "cured patient")
    source = f"its maximum over the post-resection channels of {cured}"
    source = "taken from another cohort" if result.details["settings"]["thresholds"] else source
    text = (
        f"With seegmap {__version__}, and after Demuru et al. (2020), each marker's threshold was {source}. "
        "A patient was detected if a later-resected channel exceeded it before resection, and by the "
        "combined marker if any one did. Distributions were compared by one-sided two-sample "
        "Kolmogorov-Smirnov tests, uncorrected. Channels of one patient are not independent, so the test "
        "on patients' maxima is the safer one."
    )
    if result.details["by_links"]:
        text += f" {LINKS}"
    return [text, prose.DEMURU]
