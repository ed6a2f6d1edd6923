"""What a comparison shows, in plain words."""

from typing import TYPE_CHECKING, Any

import numpy as np

from seegmap.errors import listing
from seegmap.io.results.result_tables import to_rows
from seegmap.methods.compare.marked_voxels import PEAK_SHARE, mapped_measures
from seegmap.methods.compare.measures import measure_order
from seegmap.wording import count, measure_words

if TYPE_CHECKING:
    from seegmap.methods.compare.result import Comparison


def compare_findings(result: "Comparison") -> list[str]:
    """Return how much was resected, and how well the measures rank the labelled channels."""
    lines = [*_start(result), *_overlap(result), *_scores(result)]
    if not lines and result.overlay is not None:
        return [f"The maps are laid on {result.overlay.title}. Nothing could be compared; see the warnings."]
    if not lines:
        return ["Nothing could be compared. The warnings say why."]
    if result.mask_is_draft:
        lines.append("These figures rest on a draft of the cavity, which must be checked.")
    if result.source.command == "map" and not result.source.has_firm:
        lines.append(f"These figures rest on the paper's test alone. {result.source.no_firm_reason}")
    return lines


def _start(result: "Comparison") -> list[str]:
    """Return how the channels on which the seizures start lie against each reference."""
    if not result.source.has_start:
        return []
    rows, channels, lines = result.source.start_rows(), result.tables["channels"], []
    if not rows:
        return ["The result has no clear start, so only its other measures are compared."]
    for reference, words in (("resected", "resected"), ("soz", "in the clinicians' onset zone")):
        if (labels := channels.get(f"label_{reference}")) is None:
            continue
        own = np.asarray(labels)[rows]
        unknown = int(np.isnan(own).sum())
        lines.append(
            f"Of the {count(len(rows), 'channel')} where the seizures start, {words}: {(own == 1).sum()}; "
            f"not: {(own == 0).sum()}" + (f"; on the border or unlabelled: {unknown}." if unknown else ".")
        )
    return lines


def _overlap(result: "Comparison") -> list[str]:
    if "overlap" not in result.tables or result.cavity is None:
        return []
    rows = to_rows(result.tables["overlap"])
    if not any(row["n_significant"] for row in rows):
        return ["The result marks no voxel, so it has no overlap with the cavity."]
    if not result.cavity.volume:
        return []
    sampled = f"The electrodes sampled {rows[0]['cavity_sampled']:.0%} of the cavity."
    if measures := mapped_measures(result.source):
        zone = f"voxels where the {measure_words(measures[0])} is at least {PEAK_SHARE:.0%} of its peak"
        return [f"{_resected(rows[0], zone)} {sampled}"]
    if result.source.command != "map":
        return [f"{_resected(rows[0], 'marked voxels')} {sampled}"]

    onset = result.onset_index
    before, after, start = rows[:onset], rows[onset:], rows[onset]["latency"]
    firm = next((row for row in after if row.get("n_firm")), None)
    paper = firm or next((row for row in after if row["n_significant"]), None)
    if paper is None:
        lines = [f"No voxel is significant from {start:g} s on."]
    elif firm is not None:
        lines = [_resected(firm, f"firm voxels at {firm['latency']:g} s", firm=True)]
        if firm["n_significant"] > firm["n_firm"]:
            lines.append(
                f"With the weak voxels, which pass only the paper's test, the share is {firm['overlap']:.0%}."
            )
    elif result.source.has_firm:
        lines = [
            f"No voxel is firm from {start:g} s on, so the overlap may be chance.",
            _resected(paper, f"weak voxels at {paper['latency']:g} s, which pass only the paper's test"),
        ]
    else:
        lines = [_resected(paper, f"voxels significant at {paper['latency']:g} s")]
    if early := next((row for row in before if row.get("n_firm")), None):
        lines.append(
            f"Firm activity starts before the mark, at {early['latency']:g} s, and "
            f"{early['firm_overlap']:.0%} of those voxels were resected."
        )
    return [*lines, sampled]


def _resected(row: dict[str, Any], voxels: str, firm: bool = False) -> str:
    start = "firm_" * firm
    distance, spared = row[f"{start}peak_distance"], row[f"n_{start}spared_clusters"]
    peak = "in the cavity" if distance == 0 else f"{distance:.0f} mm from the cavity"
    clusters = count(spared, "firm cluster" if firm else "cluster")
    left = f"{clusters} {'was' if spared == 1 else 'were'}" if spared else f"no {'firm ' * firm}cluster was"
    return (
        f"Of the {voxels}, {row[f'{start}overlap']:.0%} were resected. The peak lies {peak}, and "
        f"{left} spared."
    )


def _scores(result: "Comparison") -> list[str]:
    lines, channels = [], result.tables["channels"]
    scores = sorted(to_rows(result.tables["measures"]), key=lambda row: measure_order(row["measure"]))
    for reference, words in (("soz", "the clinicians' onset zone"), ("resected", "the resected channels")):
        rows = [row for row in scores if row["reference"] == reference and row["auc"] >= 0]
        if not rows:
            continue
        if "firm_ei" in channels:
            at = f"at {result.source.summary['latencies'][result.onset_index]:g} s"
            labels = channels[f"label_{reference}"][channels["firm_ei"] > 0]
            unknown = int(np.isnan(labels).sum())
            lines.append(
                f"Firm channels {at}: {(labels == 1).sum()} inside {words}, {(labels == 0).sum()} outside"
                + (f", and {unknown} on the border or unlabelled." if unknown else ".")
                if len(labels)
                else f"No channel is firm {at}."
            )
        aucs = listing((f"{measure_words(row['measure'])} {row['auc']:.2f}" for row in rows), len(rows))
        lines.append(f"ROC AUC against {words} (0.5 is chance): {aucs}.")
    return list(dict.fromkeys(lines))
