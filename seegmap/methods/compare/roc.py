"""The ROC curve of a measure against labelled channels."""

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.compare.measures import Measure

_COLUMNS = ["measure", "reference", "threshold", "sensitivity", "specificity"]


def roc_points(inside: FloatArray, outside: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return falling thresholds, and the sensitivity and specificity of "at least the threshold".

    The first threshold is infinite, and detects nothing. Tied values make one step.

    >>> [each.tolist() for each in roc_points(np.array([2.0, 3.0]), np.array([1.0, 2.0]))]
    [[inf, 3.0, 2.0, 1.0], [0.0, 0.5, 1.0, 1.0], [1.0, 1.0, 0.5, 0.0]]
    """
    thresholds = np.append(np.inf, np.unique(np.append(inside, outside))[::-1])
    missed, rejected = (np.searchsorted(np.sort(each), thresholds) / len(each) for each in (inside, outside))
    return thresholds, 1 - missed, rejected


def roc_table(measures: list[Measure], references: dict[str, FloatArray]) -> Table:
    """Return roc.tsv, with thresholds in each measure's own units."""
    rows = []
    for measure in measures:
        for reference, labels in references.items():
            inside, outside = (measure.values[(labels == v) & ~np.isnan(measure.values)] for v in (1, 0))
            if not (len(inside) and len(outside)):
                continue
            thresholds, *shares = roc_points(inside, outside)
            # Times were negated so that higher is earlier.
            thresholds = np.where(np.isfinite(thresholds), measure.sign * thresholds, np.nan)
            rows += [
                dict(zip(_COLUMNS, (measure.name, reference, *point), strict=True))
                for point in zip(thresholds, *shares, strict=True)
            ]
    return from_rows(rows, _COLUMNS)
