"""The papers' analyses of one patient's seizures (Vila-Vidal et al. 2017, 2020)."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.activation.result import ActivationResult
from seegmap.methods.activation.windows import BAND_EDGES, DURATIONS, OnsetWindows
from seegmap.stats.activation import DEVIATING_SHARE

FEWEST_CHANNELS = 5  # with fewer, even a perfect rank correlation has p > 0.05
_CUTOFFS = np.arange(1, 101) / 100
_COUNTS = ["n_seizures", "n_chosen", "share"]


def with_analyses(result: ActivationResult) -> ActivationResult:
    """Return the result with the tables of the papers' analyses added."""
    seizures = [each for each in result.parts if isinstance(each, ActivationResult)]
    windows = [each.windows["ictal"] for each in seizures or [result] if each.windows]
    timings = [("all", result), *((str(number), each) for number, each in enumerate(seizures, 1))]
    tables = {
        "nma-ao": from_rows([row for label, each in timings for row in _against_onset(label, each)]),
        "window-choices": window_choices(windows),
        "band-choices": band_choices(windows),
    }
    if seizures:
        shares = np.asarray(result.details["deviating_shares"])
        tables |= {
            "rejection": rejection_curve(shares),
            "profiles": _profiles(seizures, in_ensemble(shares)),
            "similarity": _similarity(seizures),
        }
    return replace(result, tables=result.tables | tables)


def rank_correlation(first: FloatArray, second: FloatArray) -> dict[str, float]:
    """Return Spearman's rho and its two-sided p over the channels that have both values."""
    from scipy.stats import spearmanr

    both = np.isfinite(first) & np.isfinite(second)
    first, second = first[both], second[both]
    rho = p = np.nan
    if len(first) >= FEWEST_CHANNELS and np.ptp(first) and np.ptp(second):
        rho, p = spearmanr(first, second)
        if len(first) < 10:  # the t approximation gives p = 0 for any perfect order
            p = _exact_p(first, second, rho)
    return {"n_channels": len(first), "rho": float(rho), "p": float(p)}


def _exact_p(first: FloatArray, second: FloatArray, rho: float) -> float:
    from scipy.stats import rankdata, zscore

    # Every permutation, built by putting each new index in every place.
    orders = np.zeros((1, 0), dtype=np.int8)
    for size in range(len(first)):
        orders = np.concatenate([np.insert(orders, place, size, axis=1) for place in range(size + 1)])
    null = zscore(rankdata(first))[orders] @ zscore(rankdata(second)) / len(first)
    return float(np.mean(np.abs(null) >= abs(rho) - 1e-9))


def _against_onset(label: str, result: ActivationResult) -> list[dict[str, object]]:
    return [
        {"seizure": label, "onset": onset, **rank_correlation(result.measures["nma"], result.measures[onset])}
        for onset in ("paper_ao", "ao")
    ]


def in_ensemble(shares: FloatArray) -> BoolArray:
    """Return which seizures are averaged, from their shares of deviating channels."""
    alike = shares < DEVIATING_SHARE
    # If no two are alike, there is no ground for preferring any, so all are kept.
    return alike if alike.any() else ~alike


def rejection_curve(shares: FloatArray) -> Table:
    """Return how many seizures have a share of deviating channels under each cutoff (2017, figure 3A)."""
    kept = (shares < _CUTOFFS[:, None]).sum(axis=1)
    return {"cutoff": _CUTOFFS, "n_kept": kept, "share_kept": kept / len(shares)}


def _profiles(seizures: Sequence[ActivationResult], kept: BoolArray) -> Table:
    return from_rows(
        [
            {"seizure": number + 1, "kept": bool(kept[number]), "name": name}
            | {key: each.measures[key][row] for key in ("rise", "ma", "nma", "ao")}
            for number, each in enumerate(seizures)
            for row, name in enumerate(each.names)
        ]
    )


def _similarity(seizures: Sequence[ActivationResult]) -> Table:
    rows = []
    for (first, one), (second, other) in combinations(enumerate(seizures, 1), 2):
        _, here, there = np.intersect1d(one.names, other.names, return_indices=True)
        row: dict[str, float] = {"first": first, "second": second, "n_channels": len(here)}
        for key in ("nma", "rise"):
            pairs = np.column_stack([one.measures[key][here], other.measures[key][there]])
            pairs = pairs[np.isfinite(pairs).all(axis=1)]
            enough = len(pairs) >= FEWEST_CHANNELS and np.ptp(pairs, axis=0).all()
            row[f"r_{key}"] = np.corrcoef(pairs.T)[0, 1] if enough else np.nan
        rows.append(row)
    return from_rows(rows)


def _counts(measured: BoolArray, chosen: BoolArray) -> dict[str, float]:
    return dict(zip(_COUNTS, (measured.sum(), chosen.sum(), chosen.sum() / measured.sum()), strict=True))


def _stacked(seizures: Sequence[OnsetWindows]) -> tuple[BoolArray, BoolArray]:
    """Return the measured and the chosen cells, of shape (n_bands, n_durations, n_seizures)."""
    return np.isfinite(np.dstack([s.ga for s in seizures])), np.dstack([s.chosen for s in seizures])


def window_choices(seizures: Sequence[OnsetWindows]) -> Table:
    """Return how often each window was chosen, among the seizures in which it could be measured."""
    measured, chosen = _stacked(seizures)
    rows = [
        {"low": BAND_EDGES[band], "high": BAND_EDGES[band + 1], "duration": DURATIONS[number]}
        | _counts(measured[band, number], chosen[band, number])
        for band, number in np.argwhere(measured.any(axis=-1))
    ]
    return from_rows(rows, ["low", "high", "duration", *_COUNTS])


def band_choices(seizures: Sequence[OnsetWindows]) -> Table:
    """Return in how many seizures each band holds an onset window (2020, figure 4B)."""
    measured, chosen = (cells.max(axis=1) for cells in _stacked(seizures))
    rows = [
        {"low": BAND_EDGES[band], "high": BAND_EDGES[band + 1]} | _counts(measured[band], chosen[band])
        for band in np.flatnonzero(measured.any(axis=-1))
    ]
    return from_rows(rows, ["low", "high", *_COUNTS])
