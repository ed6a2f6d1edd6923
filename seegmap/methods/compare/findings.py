"""What a comparison shows, in plain words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from seegmap.arrays import BoolArray
from seegmap.errors import listing
from seegmap.io.results.result_tables import Table, to_rows
from seegmap.methods.compare.agreement import NEARLY_ALL, Agreement, channel_sentences, voxel_sentences
from seegmap.methods.compare.marked_voxels import PEAK_SHARE, mapped_measures
from seegmap.methods.compare.measures import Measure, channels_of, measure_order, measures_of
from seegmap.methods.map.model import onset_index
from seegmap.results.result_folder import ResultFolder
from seegmap.wording import count, measure_words

if TYPE_CHECKING:
    from seegmap.methods.compare.result import Comparison

_NO_START = "The result has no clear start, so only its other measures are compared."
_DRAFT = "These figures rest on a draft of the cavity, which must be checked."
_PAPER_ALONE = "These figures rest on the paper's test alone."
_RUN_AGAIN = "An earlier release made this comparison; run `compare` again for its whole answer."


def compare_findings(result: "Comparison") -> list[str]:
    """Return how much was resected, and how well the measures rank the labelled channels."""
    lines = [*_start(result), *_overlap(result), *_detected(result), *_scores(result.tables["measures"])]
    if not lines and result.overlay is not None:
        return [f"The maps are laid on {result.overlay.title}. Nothing could be compared; see the warnings."]
    if not lines:
        return ["Nothing could be compared. The warnings say why."]
    if result.mask_is_draft:
        lines.append(_DRAFT)
    if result.source.command == "map" and not result.source.has_firm:
        lines.append(f"{_PAPER_ALONE} {result.source.no_firm_reason}")
    return lines


def headline(result: "Comparison") -> list[str]:
    """Return the findings for a patient's page: one for each reference, so that none hides another."""
    channels = [] if _starts_clearly(result) else _detected(result)
    return [*_start(result), *_overlap(result)[:1], *channels] or compare_findings(result)[:1]


def _starts_clearly(result: "Comparison") -> bool:
    return result.source.has_start and bool(result.source.start_rows())


def _against_labels(
    result: "Comparison", ours: list[int] | BoolArray, channels: str, verdict: bool
) -> Iterator[str]:
    table = result.tables["channels"]
    for reference in ("resected", "soz"):
        if f"label_{reference}" in table:
            yield channel_sentences(
                Agreement.of(table[f"label_{reference}"], ours), reference, channels, verdict
            )


def _start(result: "Comparison") -> list[str]:
    """Return how the channels on which the seizures start lie against each reference."""
    if not result.source.has_start:
        return []
    rows = result.source.start_rows()
    if not rows:
        return [_NO_START]
    channels = f"{count(len(rows), 'channel')} where the seizures start"
    return list(_against_labels(result, rows, channels, verdict=True))


def _detected(result: "Comparison") -> list[str]:
    """Return how the channels that the result's own rule detects lie against each reference."""
    saved = result.source
    # After a clear start, which has had the verdict, only firm channels are worth a second sentence.
    follows_start = _starts_clearly(result)
    if not result.tables["measures"]["measure"] or (follows_start and not saved.has_firm):
        return []
    measure = _main_measure(saved)
    which = _rule_words(result, measure)
    if not measure.detected.any():
        return [f"No channel is {which}."]
    if follows_start and np.flatnonzero(measure.detected).tolist() == sorted(saved.start_rows()):
        return [f"The channels {which} are those where the seizures start."]
    channels = f"{count(int(measure.detected.sum()), 'channel')} {which}"
    return list(_against_labels(result, measure.detected, channels, verdict=not follows_start))


def _main_measure(saved: ResultFolder) -> Measure:
    """Return the measure that a method's own answer rests on, apart from the start."""
    measures = {each.name: each for each in measures_of(saved, channels_of(saved)) if each.name != "start"}
    return next(measures[name] for name in ("firm_ei", "ei", "soz", *measures) if name in measures)


def _rule_words(result: "Comparison", measure: Measure) -> str:
    """Return what a detected channel is, as it follows "is"."""
    saved = result.source
    if saved.command == "map":
        return f"{measure.rule} at {saved.summary['latencies'][result.onset_index]:g} s"
    if saved.command == "activation":
        return "in our onset zone"
    return f"{measure.rule} in {measure_words(measure.name)}"


def _overlap(result: "Comparison") -> list[str]:
    """Return how the marked voxels lie against the cavity. The first line can stand alone."""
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
        return [f"{voxel_sentences(rows[0], zone)} {sampled}"]
    if result.source.command != "map":
        return [f"{voxel_sentences(rows[0], 'marked voxels')} {sampled}"]
    before, after = rows[: result.onset_index], rows[result.onset_index :]
    return [*_overlap_from_onset(after, result.source.has_firm), *_overlap_before_onset(before), sampled]


def _overlap_from_onset(rows: list[dict[str, Any]], has_firm: bool) -> list[str]:
    """Describe a map's first latency with a firm voxel, or else its first with a significant one."""
    firm = next((row for row in rows if row.get("n_firm")), None)
    if firm is not None:
        lines = [voxel_sentences(firm, f"firm voxels at {firm['latency']:g} s", firm=True)]
        if firm["n_significant"] > firm["n_firm"]:
            lines.append(
                voxel_sentences(firm, "voxels that pass the paper's test, firm or weak", verdict=False)
            )
        return lines
    start = rows[0]["latency"]
    paper = next((row for row in rows if row["n_significant"]), None)
    if paper is None:
        return [f"No voxel is significant from {start:g} s on."]
    if not has_firm:
        return [voxel_sentences(paper, f"voxels significant at {paper['latency']:g} s")]
    weak = voxel_sentences(paper, f"weak voxels at {paper['latency']:g} s, which pass only the paper's test")
    return [f"No voxel is firm from {start:g} s on, so the overlap may be chance. {weak}"]


def _overlap_before_onset(rows: list[dict[str, Any]]) -> list[str]:
    """Describe the earliest firm voxels, if the seizure shows before its mark."""
    early = next((row for row in rows if row.get("n_firm")), None)
    if early is None:
        return []
    then = voxel_sentences(early, "firm voxels then", firm=True, verdict=False)
    return [f"Firm activity starts before the mark, at {early['latency']:g} s. {then}"]


def _scores(measures: Table) -> list[str]:
    """Return every measure's ROC AUC, in a sentence for each reference that could be scored."""
    lines = []
    scores = sorted(to_rows(measures), key=lambda row: measure_order(row["measure"]))
    for reference, words in (("soz", "the clinicians' onset zone"), ("resected", "the resected channels")):
        # An AUC of NaN fails the comparison.
        rows = [row for row in scores if row["reference"] == reference and row["auc"] >= 0]
        if rows:
            aucs = listing((f"{measure_words(row['measure'])} {row['auc']:.2f}" for row in rows), len(rows))
            lines.append(f"ROC AUC against {words} (0.5 is chance): {aucs}.")
    return lines


# Comparisons that an earlier release saved. They are told again from their tables.


def corrected_answer(saved: ResultFolder) -> list[str]:
    """Return what replaces an earlier release's first finding, if that could flatter the result."""
    if not _counts_one_way(saved):
        return []
    if saved.has("overlap"):
        marked = _saved_marks(saved)
        # Where nearly all was resected, the earlier sentence was fair.
        lines = [marked.sentences] if marked and marked.resected < NEARLY_ALL else []
    else:
        lines = _saved_channels(saved)
    if lines:
        lines[-1] += f" {_RUN_AGAIN}"
    return lines


def corrected_findings(saved: ResultFolder) -> list[str]:
    """Return what replaces an earlier release's whole answer: today's sentences, from its tables."""
    if not _counts_one_way(saved):
        return []
    marked = _saved_marks(saved)
    lines = [marked.sentences] if marked else []
    lines += _saved_channels(saved)
    if not lines:
        return []
    lines += _scores(saved.table("measures"))
    if saved.summary.get("mask_is_draft"):
        lines.append(_DRAFT)
    if saved.summary["inputs"][0]["command"] == "map" and not saved.has_firm:
        lines.append(_PAPER_ALONE)
    return [*lines, _RUN_AGAIN]


def _counts_one_way(saved: ResultFolder) -> bool:
    """Whether this is a comparison from before the headline, when agreement was not counted both ways."""
    return saved.command == "compare" and "headline" not in saved.summary


class _Marked(NamedTuple):
    """The share of a result's marked voxels that were resected, and the same in words."""

    resected: float
    sentences: str


def _rows_from_onset(saved: ResultFolder) -> list[dict[str, Any]]:
    """Return the rows of overlap.tsv from the first latency from 0 on."""
    rows = to_rows(saved.table("overlap")) if saved.has("overlap") else []
    if len(rows) > 1:
        rows = rows[onset_index(np.array([row["latency"] for row in rows])) :]
    return rows


def _saved_marks(saved: ResultFolder) -> _Marked | None:
    """Return how a folder's first firm voxels, or else its first marked ones, lie against the cavity."""
    rows = _rows_from_onset(saved)
    firm = [row for row in rows if row.get("n_firm")]
    marked = firm or [row for row in rows if row["n_significant"]]
    if not marked or not np.isfinite(marked[0]["activation_size"]):
        return None
    row = marked[0]
    not_firm = "weak" if saved.has_firm else "marked"
    kind = "firm" if firm else not_firm
    at = f" at {row['latency']:g} s" if np.isfinite(row["latency"]) else ""
    sentences = voxel_sentences(row, f"{kind} voxels{at}", firm=bool(firm))
    return _Marked(row["firm_overlap" if firm else "overlap"], sentences)


def _saved_channels(saved: ResultFolder) -> list[str]:
    """Return how a folder's firm channels lie against each reference."""
    table = saved.table()
    references = [name for name in ("resected", "soz") if f"label_{name}" in table]
    if "firm_ei" not in table or not references:
        return []
    # Only overlap.tsv records the latency.
    rows = _rows_from_onset(saved)
    which = f"firm at {rows[0]['latency']:g} s" if rows else "firm in the first window from the onset"
    firm = np.asarray(table["firm_ei"]) > 0
    if not firm.any():
        return [f"No channel is {which}."]
    channels = f"{count(int(firm.sum()), 'channel')} {which}"
    return [
        channel_sentences(Agreement.of(table[f"label_{name}"], firm), name, channels) for name in references
    ]
