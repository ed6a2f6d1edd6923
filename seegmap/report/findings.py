"""What a result shows, in plain words. The terminal and the report's first screen both use these."""

from typing import Any

import numpy as np

from seegmap.errors import listing
from seegmap.methods.ei.result import MapResult
from seegmap.report.prose import count


def map_findings(result: MapResult) -> list[str]:
    """Return where, when and how sure."""
    settings, tests = result.settings, result.at_voxels or result.at_channels
    band = f"{settings.band[0]:g}-{settings.band[1]:g} Hz"
    if not tests.significant.any():
        return [f"No significant rise in {band} power at any latency (p < {settings.alpha:g}, corrected)."]
    first = int(tests.significant.any(axis=0).argmax())
    order = np.argsort(-result.at_channels.t[:, first])[:5]
    leaders = listing(f"{result.names[row]} (t = {result.at_channels.t[row, first]:.1f})" for row in order)
    return [f"{band} power first rises at {result.latencies[first]:g} s. Highest channels: {leaders}."]


def activation_findings(result: Any) -> list[str]:
    """Return the onset zone, and the strongest and earliest channels."""
    names, nma, ao = result.names, result.measures["nma"], result.measures["ao"]
    zone = result.details["onset_zone"]
    lines = [
        f"Onset zone: {listing(zone, 20)}, from {count(result.details['n_onset_windows'], 'onset window')}."
        if zone
        else "No onset zone was found. The warnings say why.",
        f"Most active: {listing(f'{names[row]} (nMA {nma[row]:.1f})' for row in np.argsort(-nma)[:5])}.",
    ]
    if earliest := [row for row in np.argsort(ao)[:5] if np.isfinite(ao[row])]:
        lines.append(f"First to activate: {listing(f'{names[row]} ({ao[row]:.1f} s)' for row in earliest)}.")
    return [*lines, "These measures have no error rate. The stability figure shows how firm the zone is."]


_BY_COMMAND = {"map": map_findings, "activation": activation_findings}


def findings(result: Any) -> list[str]:
    """Return the answer of any result, a sentence or two a line."""
    return _BY_COMMAND[result.command](result)
