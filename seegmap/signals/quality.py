"""Finding what cannot be analysed: missing, flat and clipped signal, and a wrong gain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.signals.spans import runs

BLOCK_SECONDS = 0.25  # a signal that stays constant this long is dead
CLIPPED_SHARE = 0.01  # of a stretch's samples at its highest or lowest value
# Times larger or smaller than the typical contact. docs/validation.md gives the range of real contacts.
ODD_GAIN, WRONG_GAIN = 10.0, 30.0
_MOST_BLOCKS = 400


@dataclass(frozen=True)
class Screening:
    """Faulty channels with the reason, and for each stretch the samples at which most channels are dead."""

    faults: dict[int, str]
    dropouts: list[list[slice]]


def screen(segments: Sequence[FloatArray], sfreq: float, ignored: Sequence[Sequence[slice]]) -> Screening:
    """Examine stretches of shape (n_channels, n_samples) from the same channels.

    Where most channels are dead at once, the time is at fault and not the channels. `ignored` are
    each stretch's samples that are known to be bad.
    """
    size = max(8, round(BLOCK_SECONDS * sfreq))
    faults: dict[int, str] = {}
    dropouts = []
    for data, cuts in zip(segments, ignored, strict=True):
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


def relative_gains(parts: Sequence[FloatArray], sfreq: float) -> FloatArray:
    """Return each channel's size against the median channel's, or 1 where that cannot be told.

    Only a channel's quietest tenth of the time counts, which spikes and bursts leave alone. A gain
    multiplies the range and the steps between samples alike, so the lesser of their departures is taken.
    """
    size = max(8, round(BLOCK_SECONDS * sfreq))
    blocks = [part[:, at : at + size] for part in parts for at in range(0, part.shape[1] - size + 1, size)]
    if len(blocks) < 4 or len(blocks[0]) < 3:
        return np.ones(len(parts[0]))
    blocks = blocks[:: len(blocks) // _MOST_BLOCKS + 1]
    with np.errstate(all="ignore"):
        sizes = [[np.ptp(block, axis=1), np.abs(np.diff(block)).mean(axis=1)] for block in blocks]
        # Sorting puts missing values last.
        quiet = np.log(np.sort(sizes, axis=0)[len(blocks) // 10])
        known = np.isfinite(quiet).all(axis=0)
        if known.sum() < 3:
            return np.ones(len(known))
        departures = quiet - np.quantile(quiet[:, known], 0.5, axis=1, method="lower", keepdims=True)
        return np.where(known, np.exp(np.median([*departures, np.zeros(len(known))], axis=0)), 1.0)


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
