"""Placing stored samples on the clock, from the time stamps that a format keeps."""

from dataclasses import dataclass

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.notes import Notes

MAX_DRIFT = 0.05  # seconds that small gaps may add up to before they count as a gap
CLOCK_ERROR = 1e-4  # of the amplifier's clock against the computer's, which writes the stamps
_HARMLESS_DRIFT = 0.5  # seconds; less than the error of a mark
_LOOK_AHEAD = 100_000


@dataclass(frozen=True)
class Clock:
    """The unbroken parts of a recording, and where each starts in the stored signal, in seconds."""

    spans: list[tuple[float, float]]
    stored: FloatArray

    def at(self, stored: float) -> float:
        """Return the time on the clock of a time in the stored signal."""
        part = _last_before(self.stored, stored)
        return float(self.spans[part][0] + stored - self.stored[part])

    def follow(self, time: float, stored: FloatArray, stamps: FloatArray) -> float:
        """Return where the sample with this time stamp lies, so that a mark stays with its signal."""
        piece = _last_before(stamps, time)
        return self.at(stored[piece]) + float(time - stamps[piece])


def report_drift(name: str, ahead: float, notes: Notes) -> None:
    """Warn if the samples lie `ahead` seconds after their time stamps, or before them."""
    if abs(ahead) > MAX_DRIFT:
        how = f"fall {ahead:.2f} s behind" if ahead > 0 else f"run {-ahead:.2f} s ahead of"
        notes.warn(
            f"{name}: its time stamps {how} its samples. Annotations were moved with their samples; give "
            "other times as a count of samples over the sampling rate.",
            Code.ONSET if abs(ahead) > _HARMLESS_DRIFT else Code.HANDLED,
        )


def _last_before(times: FloatArray, time: float) -> int:
    return max(0, int(np.searchsorted(times, time + 1e-9, side="right")) - 1)


def lay_out(
    stored: FloatArray,
    stamps: FloatArray,
    length: float,
    tolerance: float | FloatArray,
    drift: float = MAX_DRIFT,
) -> Clock:
    """Return the clock of `length` seconds of signal, in pieces that start at `stored` and bear `stamps`.

    Pieces that abut within `tolerance` are one span, until what is missing adds up to more than `drift`.
    A piece whose stamp goes back in time is joined on with no gap.

    >>> lay_out(np.array([0.0, 10, 20]), np.array([100.0, 110, 125]), 30, 0.01).spans
    [(0.0, 20.0), (25.0, 35.0)]
    """
    lags = stamps - stored
    jumps = np.flatnonzero(np.abs(np.diff(lags)) > tolerance) + 1
    firsts = []
    for low, high in zip([0, *jumps], [*jumps, len(lags)], strict=True):
        firsts += _span_starts(lags, low, high, drift)
    edges = np.append(0.0, stored[firsts[1:]])
    shifts = np.append(0.0, np.cumsum(np.diff(lags[firsts]).clip(0)))
    starts = edges + shifts
    stops = np.append(edges[1:], length) + shifts
    return Clock(list(zip(starts.tolist(), stops.tolist(), strict=True)), edges)


def _span_starts(lags: FloatArray, low: int, high: int, drift: float) -> list[int]:
    """Return `low`, and each piece before `high` at which the lag has grown by more than `drift` again."""
    firsts = [low]
    while low < high:
        # Looking only so far ahead keeps the search fast where there are many spans.
        ahead = lags[low : min(high, low + _LOOK_AHEAD)]
        late = np.flatnonzero(ahead - lags[firsts[-1]] > drift)
        if len(late):
            low += int(late[0])
            firsts.append(low)
        else:
            low += len(ahead)
    return firsts
