"""The one table of a patient's leading channels: each method's rank, the region and the surgery."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from seegmap.io.results.result_tables import Table
from seegmap.report.patient.ranks import Channel, Contacts, Ranking, channels_in
from seegmap.results.result_folder import ResultFolder

_DEEPEST_RANK, _MOST_ROWS = 5, 8
NOT_RANKED = "–"


def leading_channels(
    rankings: Sequence[Ranking], comparisons: Sequence[ResultFolder], with_values: bool = True
) -> Table:
    """Return the table, which is empty if no method found anything. A rank may come `with_values`."""
    rows = _rows(rankings)
    if not rows:
        return {}
    table: Table = {"Channel": [row.name for row in rows]}
    if any(row.region for row in rows):
        table["Region"] = [row.region or "not named" for row in rows]
    table |= {ranking.title: [_rank(ranking, row, with_values) for row in rows] for ranking in rankings}
    draft = any(each.summary.get("mask_is_draft") for each in comparisons)
    titles = {"resected": "Resected (draft mask)" if draft else "Resected", "soz": "Clinicians' onset zone"}
    for kind, title in titles.items():
        if labels := _labels(comparisons, f"label_{kind}"):
            table[title] = [_verdict(labels, row.contacts) for row in rows]
    return table


def _rows(rankings: Sequence[Ranking]) -> list[Channel]:
    """Take every method's first channel, then every second, and so on. A pair stands for its contacts."""
    offered = [each for ranking in rankings for each in ranking.ranked[:_DEEPEST_RANK]]
    rows: list[Channel] = []
    for channel in sorted(offered, key=lambda each: (each.rank, -len(each.contacts))):
        if any(channel.contacts <= row.contacts for row in rows):
            continue
        others = [row for row in rows if not row.contacts < channel.contacts]
        if len(others) < _MOST_ROWS:
            rows = [*others, channel]

    def ranks(row: Channel) -> list[float]:
        found = (ranking.counterpart(row) for ranking in rankings)
        return [(each and each.rank) or np.inf for each in found]

    return sorted(rows, key=ranks)


def _rank(ranking: Ranking, row: Channel, with_value: bool) -> str:
    channel = ranking.counterpart(row)
    if channel is None:
        return "not analysed"
    if channel.rank is None:
        return NOT_RANKED
    if not with_value:
        return str(channel.rank)
    through = "" if channel.contacts == row.contacts else f"{channel.name}, "
    return f"{channel.rank} ({through}{channel.remark})"


def _labels(comparisons: Sequence[ResultFolder], column: str) -> dict[Contacts, set[float]]:
    """Return what the comparisons say of each channel: 1, 0, or a half for a pair on the cavity's edge."""
    labels: dict[Contacts, set[float]] = defaultdict(set)
    for saved in comparisons:
        table = saved.table()
        if column not in table:
            continue
        by_mask = column == "label_resected" and "cavity_distance" in table and _resected_by_mask(saved)
        for number, channel in enumerate(channels_in(saved, bipolar=True)):
            if np.isfinite(value := table[column][number]):
                labels[channel.contacts].add(float(value))
            elif by_mask and np.isfinite(table["cavity_distance"][number]):
                labels[channel.contacts].add(0.5)
    return labels


def _resected_by_mask(comparison: ResultFolder) -> bool:
    if "resected_by" in comparison.summary:
        return comparison.summary["resected_by"] == "mask"
    # Earlier releases said so only in words.
    return not any("not by the mask" in note for note in comparison.summary["notes"])


def _verdict(labels: dict[Contacts, set[float]], contacts: Contacts) -> str:
    ends = [labels.get(frozenset([contact]), set()) for contact in contacts]
    if values := labels.get(contacts):
        return "results differ" if len(values) > 1 else {1: "yes", 0: "no", 0.5: "partly"}[min(values)]
    if all(len(each) == 1 for each in ends):
        return {0: "no", len(ends): "yes"}.get(round(sum(map(min, ends))), "partly")
    return "partly, or not known" if len(contacts) > 1 else "not known"
