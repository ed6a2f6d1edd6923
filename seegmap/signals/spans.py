"""Sets of time intervals. A span is (start, stop) in seconds."""

from collections.abc import Iterable

import numpy as np

from seegmap.arrays import BoolArray, FloatArray

Span = tuple[float, float]
TICK = 1e-6  # seconds; times closer than this are equal


def intersect(spans: Iterable[Span], others: Iterable[Span]) -> list[Span]:
    """Return the parts of `spans` that lie in `others`."""
    others = list(others)
    cuts = [(max(a, c), min(b, d)) for a, b in spans for c, d in others]
    return sorted((start, stop) for start, stop in cuts if stop - start > TICK)


def subtract(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """Return `spans` without the holes.

    >>> subtract([(0, 10)], [(2, 3), (9, 12)])
    [(0, 2), (3, 9)]
    """
    left = list(spans)
    for start, stop in holes:
        left = intersect(left, [(-np.inf, start), (stop, np.inf)])
    return left


def total(spans: Iterable[Span]) -> float:
    """Return the summed length."""
    return float(sum(stop - start for start, stop in spans))


def contains(spans: Iterable[Span], times: FloatArray, margin: float = 0.0) -> BoolArray:
    """Return which times lie in a span, at least `margin` from its ends."""
    inside = np.zeros(np.shape(times), dtype=bool)
    for start, stop in spans:
        inside |= (times >= start + margin - TICK) & (times < stop - margin - TICK)
    return inside


def runs(flags: BoolArray) -> list[slice]:
    """Return a slice for each unbroken run of True.

    >>> [(run.start, run.stop) for run in runs(np.array([True, True, False, True]))]
    [(0, 2), (3, 4)]
    """
    if not flags.any():
        return []
    edges = np.flatnonzero(np.diff(flags.astype(np.int8), prepend=0, append=0)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
