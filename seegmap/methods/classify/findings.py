"""What the forests learnt, in plain words."""

from typing import TYPE_CHECKING

import numpy as np

from seegmap.errors import listing
from seegmap.wording import count, label_words

if TYPE_CHECKING:
    from seegmap.methods.classify.result import ClassifyResult


def classify_findings(result: "ClassifyResult") -> list[str]:
    """Return how well the labels were learnt, and the likeliest channels."""
    lines = _performance(result)
    if result.scored:
        probability = result.measures["probability"]
        top = (f"{result.names[row]} ({probability[row]:.2f})" for row in np.argsort(-probability)[:5])
        whose = " of the new patient" if "predicted" in result.details else ""
        lines.append(f"Likeliest channels{whose}: {listing(top)}.")
    return lines


def _performance(result: "ClassifyResult") -> list[str]:
    details, settings = result.details, result.settings
    if "null_auc" not in details:  # one patient's part of a result, which has no null of its own
        return [
            f'Held-out ROC AUC for "{label_words(settings.target)}" in this patient: {details["auc"]:.2f}.'
        ]
    chance = "No null was computed, so how far that is from chance is unknown."
    if settings.permutations:
        chance = f"Shuffled labels give {details['null_auc']:.2f}; p = {details['p']:.2g}."
    return [
        f'Held-out ROC AUC for "{label_words(settings.target)}": {details["auc"]:.2f} (balanced accuracy '
        f"{details['balanced_accuracy']:.2f}; {settings.design}, {count(details['n_patients'], 'patient')}).",
        chance,
    ]
