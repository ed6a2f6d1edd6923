"""Finding what cannot be analysed: missing, flat and clipped signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.signals.spans import runs

BLOCK_SECONDS = 0.25  # a signal that stays constant this long is dead
CLIPPED_SHARE = 0.01  # of a stretch's samples at its highest or lowest value


@dataclass(frozen=True)
class Screening:
    """Faulty channels with the reason, and for each stretch the samples at which most channels are dead."""

    faults: dict[int, str]
    dropouts: list[list[slice]]


def screen(stretches: Sequence[FloatArray], sfreq: float, ignored: Sequence[Sequence[slice]]) -> Screening:
    """Examine stretches of shape (n_channels, n_samples) from the same channels.

    Where most channels are dead at once, the time is at fault and not the channels. `ignored` are
    each stretch's samples that are known to be bad.
    """
    size = max(8, round(BLOCK_SECONDS * sfreq))
    faults: dict[int, str] = {}
    dropouts = []
    for data, cuts in zip(stretches, ignored, strict=True):
        starts = np.arange(0, max(1, data.shape[1] - size + 1), size)
        high, low = np.maximum.reduceat(data, starts, axis=1), np.minimum.reduceat(data, starts, axis=1)
        missing = ~(np.isfinite(high) & np.isfinite(low))
        dead = missing | (high == low)
        alive = ~dead.all(axis=1)
        shared = dead[alive].sum(axis=0) > max(1, alive.sum() / 2)
        bounds = np.append(starts, data.shape[1])
        touched, covered = np.zeros((2, len(starts)), dtype=bool)
        for cut in cuts:
            touched |= (bounds[1:] > cut.start) & (starts < cut.stop)
            covered |= (starts >= cut.start) & (bounds[1:] <= cut.stop)
        # A dropout starts and ends somewhere in the blocks beside it.
        near = np.convolve(shared & ~covered, [1, 1, 1])[1:-1] > 0
        dropouts.append([slice(int(bounds[run.start]), int(bounds[run.stop])) for run in runs(near)])
        near |= touched
        if near.all():
            continue
        usable = np.repeat(~near, np.diff(bounds))
        for channel in range(len(data)):
            fault = _fault(data[channel], usable, high[channel, ~near], low[channel, ~near])
            if fault:
                faults.setdefault(channel, fault)
    return Screening(faults, dropouts)


def _fault(signal: FloatArray, usable: BoolArray, high: FloatArray, low: FloatArray) -> str | None:
    top, bottom = high.max(), low.min()
    if not (np.isfinite(top) and np.isfinite(bottom)):
        return "holds missing values (NaN)"
    if top == bottom:
        return "flat"
    if np.count_nonzero((high == top) | (low == bottom)) > 2:
        at_rails = np.count_nonzero(((signal == top) | (signal == bottom)) & usable)
        if at_rails > max(8, CLIPPED_SHARE * np.count_nonzero(usable)):
            return "clipped"
    return "flat for part of the time" if (high == low).any() else None
