"""What an activation result shows, in plain words."""

from typing import TYPE_CHECKING

import numpy as np

from seegmap.errors import listing
from seegmap.methods.start_findings import moved_marks, start_findings
from seegmap.wording import count

if TYPE_CHECKING:
    from seegmap.methods.activation.result import ActivationResult


def activation_findings(result: "ActivationResult") -> list[str]:
    """Return the seizures' start and the onset zone. Without `confirm`, return the papers' own findings."""
    if not result.settings.confirm:
        return [*_papers_findings(result), *moved_marks(result.inputs)]
    lines = start_findings(result.starts, result.inputs, result.space)
    names, zone = result.names, result.starts.leaders
    rise = np.asarray(result.measures["rise"])
    if not zone:
        return [*lines, zone_sentence(result)]
    strongest = [f"{names[row]} ({rise[row]:.0f} dB)" for row in np.argsort(-rise) if row in zone][:5]
    return [
        *lines,
        zone_sentence(result),
        f"Greatest rise over their own baseline: {listing(strongest)}. Check the zone against the traces.",
    ]


def zone_sentence(result: "ActivationResult") -> str:
    """Return the onset zone, which is the channels of the start."""
    zone = [result.names[row] for row in result.starts.leaders]
    return f"Onset zone: {listing(zone, 20)}." if zone else "No onset zone was found."


def _papers_findings(result: "ActivationResult") -> list[str]:
    names = result.names
    zone, ao, nma = (np.asarray(result.measures[key]) for key in ("soz", "ao", "nma"))
    strongest = np.argsort(-nma)
    lines = [
        f"Onset zone: {listing((names[row] for row in strongest if zone[row]), 20)}."
        if zone.any()
        else "No onset zone was found. The warnings say why.",
        f"It is the paper's, from {count(result.details['n_onset_windows'], 'onset window')}, and can "
        "hold channels that are merely loud or that join later.",
        f"Most active: {listing(f'{names[row]} (nMA {nma[row]:.1f})' for row in strongest[:5])}.",
    ]
    # Of channels whose times read alike, the more active comes first.
    first = [row for row in np.lexsort((-nma, ao.round(1))) if np.isfinite(ao[row])][:5]
    if first:
        lines.append(f"First to activate: {listing(f'{names[row]} ({ao[row]:.1f} s)' for row in first)}.")
    return [*lines, "These measures have no error rate. Check the zone against the traces."]
