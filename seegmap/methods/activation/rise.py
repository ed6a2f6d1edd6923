"""How far each channel's power rises over its own baseline, as the seizure starts and before it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seegmap.arrays import BoolArray, FloatArray
from seegmap.preprocessing.clean_signals import Signals
from seegmap.signals.band_levels import RATE, WINDOW, Band, Levels, band_levels, quantiles
from seegmap.signals.rises import measure_rises
from seegmap.signals.spans import Span, contains, intersect
from seegmap.signals.start import CLEAR

LASTING = 5.0  # seconds for which a rise is held
PREICTAL, PREICTAL_LASTING = 10.0, 3.0
DECIBELS = 10 / np.log(10)  # in one unit of log-power


@dataclass(frozen=True)
class OwnRise:
    """Each channel's rise in dB as the seizure starts, and whether it rises clearly before the onset.

    `course` is the frames' times from the onset, and each channel's dB in its most raised band.
    """

    strength: FloatArray
    before: BoolArray
    course: tuple[FloatArray, FloatArray]


def measure_own_rise(
    signals: Signals, baseline: list[Span], band: Band | None, onset: float, start: float, length: float
) -> OwnRise:
    """Measure a seizure. Its `start` and its `length` are in seconds from its `onset`.

    The last segment of the signals holds the seizure, and the others the spans of the baseline.
    """
    rest = [_frames(signals, n, intersect([span], signals.usable[n]))[1] for n, span in enumerate(baseline)]
    times, levels = _frames(signals, -1, signals.usable[-1])
    times = times - onset
    rises = measure_rises(levels, Levels.joined(rest))
    chosen = rises.within(*band) if band and rises.within(*band).any() else slice(None)
    decibels = DECIBELS * rises.rise[:, chosen]

    # The rise may begin up to a second after the start.
    opening = (times >= start - 0.5 / RATE) & (times <= start + 1 + min(LASTING, max(length, 2.0)))
    strength = _highest_held(decibels[..., opening], int(opening.sum()) - RATE)
    # No frame that reaches past the onset counts as before it.
    earlier = (times >= -PREICTAL) & (times <= -WINDOW / 2)
    before = _highest_held(rises.z[:, chosen][..., earlier], round(PREICTAL_LASTING * RATE)) > CLEAR
    return OwnRise(strength, before, (times, decibels.max(axis=1)))


def _frames(signals: Signals, number: int, usable: list[Span]) -> tuple[FloatArray, Levels]:
    """Return the times and the levels of one segment's frames."""
    segment = signals.segments[number]
    times = np.arange(np.ceil(segment.span[0] * RATE), segment.span[1] * RATE) / RATE
    unusable = np.broadcast_to(~contains(usable, times, WINDOW / 2), (len(segment.data), len(times)))
    mains = [signals.mains] if signals.mains else []
    return times, band_levels(
        segment.data.__getitem__, segment.sfreq, segment.samples(times - WINDOW / 2), unusable, mains
    )


def _highest_held(values: FloatArray, frames: int) -> FloatArray:
    """Return the highest level that three quarters of so many frames in a row reach, in any band."""
    if not 0 < frames <= values.shape[-1]:
        return np.full(len(values), np.nan)
    held = quantiles(sliding_window_view(values, frames, axis=-1), [0.25], fewest=frames // 2)[0]
    return np.fmax.reduce(held, axis=(1, 2))
