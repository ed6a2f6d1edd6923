"""The report of `classify`."""

from typing import Any

import numpy as np

from seegmap.io.results.result_tables import to_rows
from seegmap.methods.classify.result import ClassifyResult
from seegmap.report.drawing import style
from seegmap.report.methods import prose
from seegmap.report.methods.classify_periods import add_periods
from seegmap.report.methods.overlays import add_overlays
from seegmap.report.page.page import Page
from seegmap.signals.window_features import FAMILIES
from seegmap.version import __version__
from seegmap.wording import label_words, measure_words

TITLE = "Classification of channels"
_DESIGNS = {
    "within": "within each patient and period",
    "cross-period": "on one period of a patient and tested on the other",
    "cross-patient": "on all patients but the one tested",
}
_NULLS = {
    "shaft": "were swapped between whole shafts",
    "sliding": "slid together along the electrodes",
    "contact": "were swapped between channels",
}


def fill(page: Page, result: ClassifyResult) -> None:
    add_overlays(page, result, {"probability": "Probability"})
    page.heading("How well it does")
    page.figure(
        "performance",
        _performance(result),
        "Each channel's held-out probability, and the AUC against its null.",
    )
    caption = "The fall in the gap between the classes' mean probabilities when values are shuffled."
    page.figure("importance", _importance(result), caption)
    add_periods(page, result.tables)
    page.tab("Tables")
    page.table("Scores", result.tables["scores"], "scores.tsv")
    page.table(
        "Bayes factors (over 3: evidence for a difference; under 1/3: against)",
        result.tables["bayes"],
        "bayes.tsv",
    )
    page.table("Channels", result.channels, "channels.tsv")


def _performance(result: ClassifyResult) -> Any:
    figure, ((left, right),) = style.new_figure(3.2, 1, 2)
    tested = list(result.parts) or [result]
    probability, label = (
        np.concatenate([each.measures[key] for each in tested]) for key in ("probability", "label")
    )
    for value in (0, 1):
        own = probability[label == value]
        left.plot(
            own,
            value + np.random.default_rng(0).uniform(-0.3, 0.3, len(own)),
            ls="",
            ms=4,
            alpha=0.6,
            **style.line(value),
        )
    left.set_yticks([0, 1], ["other", label_words(result.settings.target)])
    left.set(xlabel="Held-out probability", xlim=(-0.02, 1.02))
    right.hist(result.details["null_aucs"], np.linspace(0, 1, 41), color=style.GREY, label="shuffled labels")
    right.axvline(result.details["auc"], color=style.VERMILION, linewidth=2, label="true labels")
    right.set(xlabel="ROC AUC", ylabel="Shuffles", xlim=(0, 1.02))
    right.legend()
    return figure


def _importance(result: ClassifyResult) -> Any:
    figure, ((single, whole),) = style.new_figure(4, 1, 2, width_ratios=[6, 1])
    colours = {family: style.line(number)["color"] for number, family in enumerate(FAMILIES)}
    for row in to_rows(result.tables["importance"]):
        axes = single if row["feature"] else whole
        axes.bar(
            measure_words(row["feature"] or row["family"]), row["margin_drop"], color=colours[row["family"]]
        )
    for axes in (single, whole):
        axes.tick_params(axis="x", rotation=90)
    single.set_ylabel("Permutation importance")
    return figure


def methods(result: ClassifyResult) -> list[str]:
    settings = result.settings
    scores = result.tables["scores"]
    units = " or ".join(dict.fromkeys(scores.get("folds_by", [settings.group_by])))
    folds = (
        "" if settings.design == "cross-patient" else f", in up to {settings.folds} folds grouped by {units}"
    )
    how = " or ".join(
        _NULLS[each] for each in dict.fromkeys(scores.get("null_by", [settings.group_by])) if each
    )
    null = f" The null came from {settings.permutations} shuffles, each retrained, in which labels {how}."
    text = (
        f"With seegmap {__version__}, random forests of {settings.trees} trees learnt the label "
        f'"{label_words(settings.target)}" '
        "from the 34 features of Karimi-Rouzbahani and McGonigal, z-scored within patient and period. They "
        f"were trained {_DESIGNS[settings.design]}{folds}, with the larger class undersampled in the "
        f"training data only (seed {settings.seed}). A channel's probability is the mean over its windows, "
        f"and the AUC is over channels.{null if settings.permutations else ''} Bayes factors are JZS, with "
        f"a Cauchy scale of 0.707.{prose.describe_images(result)}"
    )
    return [text, prose.KARIMI]
