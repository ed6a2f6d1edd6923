"""Events that coincide: which are artefacts, and which channel leads. Times are seconds, in order."""

import numpy as np

from seegmap.arrays import BoolArray, FloatArray, IntArray
from seegmap.signals.spans import TICK

WINDOW = 0.05  # seconds between events that coincide
# A true spike can fill one or two depth electrodes, so most of a small implantation is not yet widespread.
FEWEST_CHANNELS, FEWEST_ELECTRODES, SURELY_MANY = 8, 3, 32


def near(
    times: FloatArray, others: FloatArray, reach: float | FloatArray = WINDOW
) -> tuple[IntArray, IntArray]:
    """Return for each time the start and stop of the `others` that lie within reach."""
    return np.searchsorted(others, times - reach - TICK), np.searchsorted(others, times + reach + TICK)


def any_near(times: FloatArray, others: FloatArray, reach: float | FloatArray = WINDOW) -> BoolArray:
    """Return which times have one of the `others` within reach."""
    low, high = near(times, others, reach)
    return high > low


def can_tell(electrodes: IntArray) -> bool:
    """Return whether channels on these electrodes are too many for one focal event."""
    spread = len(electrodes) >= FEWEST_CHANNELS and len(set(electrodes.tolist())) >= FEWEST_ELECTRODES
    return spread or len(electrodes) >= SURELY_MANY


def widespread(times: FloatArray, channels: IntArray, most: FloatArray, electrodes: IntArray) -> FloatArray:
    """Return the times of the events that are seen on more than their `most` channels at once."""
    low, high = near(times, times)
    found = []
    for event in np.flatnonzero(high - low > most):
        seen = np.unique(channels[low[event] : high[event]])
        if len(seen) > most[event] and can_tell(electrodes[seen]):
            found.append(event)
    return times[found]


def leads(times: FloatArray) -> FloatArray:
    """Return 1 for a spike that is first of those that coincide, 0 for a later one, NaN for one alone.

    Spikes that are first together share the 1.

    >>> leads(np.array([1.0, 1.02, 3.0, 5.0, 5.0])).tolist()
    [1.0, 0.0, nan, 0.5, 0.5]
    """
    low, high = near(times, times)
    first, last = near(times, times, 0.0)  # the spikes at the very same time
    return np.where(high - low > 1, (low == first) / (last - first), np.nan)
