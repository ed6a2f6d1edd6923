"""What a sweep shows, in plain words."""

from typing import TYPE_CHECKING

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
    kind = "firm" if firm else "significant" if result.no_firm_reason else "weak"
    start, shown = "firm_" * bool(firm), firm or significant
    best = max(shown, key=lambda row: row[f"{start}peak_t"])
    lines = [f"No frequency has a firm rise at {latency:g} s, so what follows may be chance."] * (
        kind == "weak"
    )
    lines.append(
        f"At {latency:g} s, {len(shown)} of {len(rows)} frequencies have {kind} voxels. "
        f"The EI is highest at {best['frequency']:g} Hz (t = {best[f'{start}peak_t']:.1f})."
    )
    if best[f"{start}overlap"] is not None:
        if np.isfinite(best["activation_size"]):
            lines.append(voxel_sentences(best, f"{kind} voxels at that frequency", firm=bool(firm)))
        else:
            lines.append("The mask is empty, so no voxel counts as resected.")
    if firm and len(significant) > len(firm):
        lines.append(
            f"Frequencies with only weak voxels, which pass the paper's test alone: "
            f"{len(significant) - len(firm)}."
        )
    if result.no_firm_reason:
        lines.append(f"These figures rest on the paper's test alone. {result.no_firm_reason}")
    return [*lines, "There is no correction across frequencies, so a few may pass either test by chance."]
