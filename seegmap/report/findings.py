"""What a result shows, in plain words. The terminal and the report's first screen both use these."""

import numpy as np

from seegmap.errors import listing
from seegmap.methods.ei.result import MapResult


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
