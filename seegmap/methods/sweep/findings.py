"""What a sweep shows, in plain words."""

from typing import TYPE_CHECKING, Any

import numpy as np

from seegmap.io.results.result_tables import to_rows
from seegmap.methods.compare.agreement import voxel_sentences
from seegmap.methods.start_findings import moved_marks

if TYPE_CHECKING:
    from seegmap.methods.sweep.result import Sweep


def sweep_findings(result: "Sweep") -> list[str]:
    """Return the frequencies that show the seizure and how they fit the resection, and any moved mark."""
    return [*_frequencies(result), *moved_marks(result.inputs)]


def _frequencies(result: "Sweep") -> list[str]:
    latency = result.latencies[result.onset_index]
    rows = [row for row in to_rows(result.overlap) if row["latency"] == latency]
    significant = [row for row in rows if row["n_significant"]]
    firm = [row for row in rows if row.get("n_firm")]
    if not significant:
        return [f"No frequency rises significantly at {latency:g} s."]
    if firm:
        lines = _strongest(firm, len(rows), "firm")
    elif result.no_firm_reason:
        lines = _strongest(significant, len(rows), "significant")
    else:
        lines = [f"No frequency has a firm rise at {latency:g} s, so what follows may be chance."]
        lines += _strongest(significant, len(rows), "weak")
    if firm and len(significant) > len(firm):
        lines.append(
            f"Frequencies with only weak voxels, which pass the paper's test alone: "
            f"{len(significant) - len(firm)}."
        )
    if result.no_firm_reason:
        lines.append(f"These figures rest on the paper's test alone. {result.no_firm_reason}")
    return [*lines, "There is no correction across frequencies, so a few may pass either test by chance."]


def _strongest(rows: list[dict[str, Any]], n_swept: int, kind: str) -> list[str]:
    """Count the frequencies that have voxels of a kind, and set the strongest against the resection."""
    is_firm = kind == "firm"
    peak, overlap = ("firm_peak_t", "firm_overlap") if is_firm else ("peak_t", "overlap")
    best = max(rows, key=lambda row: row[peak])
    counted = (
        f"At {best['latency']:g} s, {len(rows)} of {n_swept} frequencies have {kind} voxels. "
        f"The EI is highest at {best['frequency']:g} Hz (t = {best[peak]:.1f})."
    )
    if best[overlap] is None:  # no mask was given
        return [counted]
    if not np.isfinite(best["activation_size"]):
        return [counted, "The mask is empty, so no voxel counts as resected."]
    return [counted, voxel_sentences(best, f"{kind} voxels at that frequency", firm=is_firm)]
