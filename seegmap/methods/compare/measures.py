"""Each measure of a result against the labelled channels."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.map.model import onset_index
from seegmap.results.result_folder import ResultFolder
from seegmap.stats.effects import cohens_d, rank_sum_p, roc_auc
from seegmap.stats.moments import standardise

_MEASURE_COLUMNS = [
    "measure", "reference", "n_inside", "n_outside", "auc", "sensitivity", "specificity", "ranksum_p",
    "cohens_d", "rule",
]  # fmt: skip


@dataclass(frozen=True)
class Measure:
    """A column, signed so that higher is more epileptogenic, and the channels that its `rule` detects.

    NaN is a channel with no value, and minus infinity one that never activates. `sign` is -1 for a time.
    """

    name: str
    values: FloatArray
    detected: BoolArray
    rule: str
    sign: int = 1


def _time(name: str, times: FloatArray, slack: float) -> Measure:
    """Return a time as a measure that detects the channels within `slack` seconds of the earliest."""
    values = np.where(np.isnan(times), -np.inf, -times)
    rule = f"within {slack:g} s of the earliest" if slack else "the earliest"
    return Measure(name, values, np.isfinite(values) & (values >= values.max() - slack), rule, sign=-1)


def measure_order(name: str) -> tuple[bool, bool]:
    """Return the key that puts the start first, and firm measures ahead of the paper's."""
    return name != "start", "firm" not in name


def channels_of(saved: ResultFolder) -> Table:
    """Return a result's channels.tsv. A map's `ei` and `firm_ei` are those of the first latency from 0 on."""
    table = saved.table()
    if saved.command == "map":
        onset = onset_index(np.array(saved.summary["latencies"]))
        table["ei"], table["p_fwe"] = (each[:, onset] for each in saved.by_latency("ei", "p_fwe"))
        if saved.has_firm:
            table["firm_ei"] = np.where(saved.by_latency("firm")[0][:, onset] > 0, table["ei"], 0)
    return table


def measures_of(saved: ResultFolder, table: Table) -> Iterator[Measure]:
    """Yield the measures in a result's table of channels. No rule is tuned on the labels."""
    if saved.has_start:
        starts = np.isin(np.arange(len(table["name"])), saved.start_rows())
        yield replace(_time("start", table["start"], 0), detected=starts, rule="where the seizures start")
    if saved.command == "map":
        yield Measure("ei", table["ei"], table["p_fwe"] < saved.summary["settings"]["alpha"], "significant")
        yield Measure("peak_ei", table["peak_ei"], np.isfinite(table["delay"]), "significant at any latency")
        yield _time("delay", table["delay"], 0)
        if saved.has_firm:
            yield Measure("firm_ei", table["firm_ei"], table["firm_ei"] > 0, "firm")
            yield _time("firm_delay", table["firm_delay"], 0)
        return
    for name in saved.summary["measures"]:
        values = table[name]
        if name == "start":
            continue
        if name in ("ao", "paper_ao"):
            yield _time(name, values, 2)
        elif name in ("soz", "paper_soz", "soz_preictal", "probability", "bartolomei"):
            level = 0.3 if name == "bartolomei" else 0.5
            yield Measure(name, values, values > level, f"above {level:g}")
        else:
            yield Measure(name, values, standardise(values) > 1, "over 1 SD above the channels' mean")


def score(
    measures: list[Measure], references: dict[str, FloatArray], names: list[str], positions: FloatArray | None
) -> tuple[Table, Table]:
    """Return measures.tsv, and missed.tsv: each labelled channel that a measure did not detect."""
    rows, missed = [], []
    for measure in measures:
        for reference, labels in references.items():
            # A channel on the border, or with no value, counts on neither side.
            inside = (labels == 1) & ~np.isnan(measure.values)
            outside = (labels == 0) & ~np.isnan(measure.values)
            which = {"measure": measure.name, "reference": reference}
            rows.append({**which, **_separation(measure, inside, outside), "rule": measure.rule})
            missed += [
                {**which, "name": names[row], "distance": _distance_to_detected(row, measure, positions)}
                for row in np.flatnonzero(inside & ~measure.detected).tolist()
            ]
    return from_rows(rows, _MEASURE_COLUMNS), from_rows(missed, ["measure", "reference", "name", "distance"])


def _separation(measure: Measure, inside: BoolArray, outside: BoolArray) -> dict[str, float | None]:
    """Return how well a measure tells the channels inside a reference from those outside it."""
    values, detected = measure.values, measure.detected
    # A channel that never activates has a rank, but no value to put in a mean.
    finite = np.isfinite(values)
    return {
        "n_inside": int(inside.sum()),
        "n_outside": int(outside.sum()),
        "auc": roc_auc(values[inside], values[outside]),
        "sensitivity": detected[inside].mean() if inside.any() else None,
        "specificity": 1 - detected[outside].mean() if outside.any() else None,
        "ranksum_p": rank_sum_p(values[inside], values[outside]),
        "cohens_d": cohens_d(values[inside & finite], values[outside & finite]),
    }


def _distance_to_detected(row: int, measure: Measure, positions: FloatArray | None) -> float | None:
    """Return how many millimetres a missed channel lies from the nearest that was detected."""
    if positions is None:
        return None
    distances = np.linalg.norm(positions[measure.detected] - positions[row], axis=1)
    return min(distances[np.isfinite(distances)], default=None)
