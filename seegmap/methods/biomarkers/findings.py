"""What the biomarkers and their cohort rule show, in plain words."""

from typing import TYPE_CHECKING

import numpy as np

from seegmap.errors import listing
from seegmap.io.results.result_tables import to_rows
from seegmap.methods.biomarkers.settings import WORDS
from seegmap.methods.biomarkers.thresholds import ALL, column_of, limits_for
from seegmap.methods.compare.agreement import Agreement, channel_sentences
from seegmap.wording import count

if TYPE_CHECKING:
    from seegmap.methods.biomarkers.result import BiomarkerResult
    from seegmap.methods.biomarkers.rule_result import BiomarkerRule


def biomarkers_findings(result: "BiomarkerResult") -> list[str]:
    """Return each marker's highest channel, and what passes any thresholds."""
    tops = (
        f"{result.names[np.nan_to_num(result.measures[name], nan=-1).argmax()]} for {WORDS[name]}"
        for name in result.scored
    )
    lines = [f"Highest channel of each marker: {listing(tops, len(WORDS))}."]
    if "detected" not in result.measures:
        return [
            *lines,
            "Some channel is always highest. Only a cohort's --thresholds say whether it is abnormal.",
        ]
    above = [result.names[row] for row in np.flatnonzero(result.measures["detected"])]
    lines.append(f"Above a threshold of normal tissue: {listing(above, 20) or 'no channel'}.")
    for reference in ("resected", "soz"):
        if above and reference in result.measures:
            found = Agreement.of(result.measures[reference], np.flatnonzero(result.measures["detected"]))
            channels = f"{count(found.total, 'channel')} above a threshold"
            lines.append(channel_sentences(found, reference, channels, verdict=False))
    return lines


def rule_findings(result: "BiomarkerRule") -> list[str]:
    """Return how many patients each marker detects."""
    judged = [
        row
        for row in to_rows(result.tables["detection"])
        if row["subgroup"] == ALL and row["combined"] is not None
    ]
    if not judged:
        return ["No patient could be judged. The warnings say why."]
    by_marker = [
        f"{sum(bool(row[marker]) for row in judged)} by {WORDS[marker]}"
        for marker in result.samples
        if any(row[marker] is not None for row in judged)
    ]
    return [
        f"{sum(row['combined'] for row in judged)} of {count(len(judged), 'patient')} have a resected "
        f"channel above the threshold of at least one marker ({listing(by_marker, len(WORDS))}).",
        *_channels_above(result, [row["patient"] for row in judged]),
        _higher_where_resected(result),
    ]


def _higher_where_resected(result: "BiomarkerRule") -> str:
    higher = [
        WORDS[row["marker"]]
        for row in to_rows(result.tables["tests"])
        if row["subgroup"] == ALL and row["test"] == "channels" and row["p"] < 0.01
    ]
    return f"Higher in resected channels at p < 0.01: {listing(higher, len(WORDS)) or 'no marker'}."


def _channels_above(result: "BiomarkerRule", patients: list[str]) -> list[str]:
    """Count channels too: a rule that passes most of them detects every patient."""
    if "channels" not in result.tables:
        return []
    channels, by_links = result.tables["channels"], result.details["by_links"]
    limits = limits_for(result.thresholds[ALL], result.link_thresholds[ALL], by_links)
    rows = (channels["stage"] == "pre") & np.isin(channels["patient"], patients)
    above = [channels[column_of(m, by_links)][rows] > limits[m] for m in result.samples if m in limits]
    found = Agreement.of(channels["resected"][rows], np.any(above, axis=0))
    if not found.total:
        return []
    which = f"{count(found.total, 'channel')} above a threshold before surgery"
    return [channel_sentences(found, "resected", which, verdict=False)]
