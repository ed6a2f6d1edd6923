"""Finding what cannot be analysed: missing, flat and clipped signal, and a wrong gain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seegmap.arrays import BoolArray, FloatArray, IntArray
from seegmap.signals.spans import runs
from seegmap.threads import for_each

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
    faults: dict[int, str] = {}
    dropouts = []
    for data, cuts in zip(segments, ignored, strict=True):
        bounds = block_bounds(data.shape[1], sfreq)
        high, low = block_extremes(data, bounds)
        touched, covered = np.zeros((2, len(bounds) - 1), dtype=bool)
        for cut in cuts:
            touched |= (bounds[1:] > cut.start) & (bounds[:-1] < cut.stop)
            covered |= (bounds[:-1] >= cut.start) & (bounds[1:] <= cut.stop)
        near = dropout_blocks(high, low, covered)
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


def block_bounds(n_samples: int, sfreq: float) -> IntArray:
    """Return each block's first sample, and then the end. The last block takes the samples left over."""
    size = max(8, round(BLOCK_SECONDS * sfreq))
    return np.append(np.arange(0, max(1, n_samples - size + 1), size), n_samples)


def block_extremes(data: FloatArray, bounds: IntArray) -> tuple[FloatArray, FloatArray]:
    """Return the highest and the lowest value in each block, both of shape (n_channels, n_blocks)."""
    return np.maximum.reduceat(data, bounds[:-1], axis=1), np.minimum.reduceat(data, bounds[:-1], axis=1)


def dropout_blocks(high: FloatArray, low: FloatArray, known: BoolArray | None = None) -> BoolArray:
    """Return the blocks in and beside which most channels are dead, apart from those `known` to be bad."""
    dead = ~(np.isfinite(high) & np.isfinite(low)) | (high == low)
    alive = ~dead.all(axis=1)
    shared = dead[alive].sum(axis=0) > max(1, alive.sum() / 2)
    if known is not None:
        shared &= ~known
    # A dropout starts and ends somewhere in the blocks beside it.
    return np.convolve(shared, [1, 1, 1])[1:-1] > 0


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
    sizes = np.empty((len(blocks), 2, len(blocks[0])), np.result_type(*parts, np.float32))

    def measure(number: int) -> None:
        block = np.ascontiguousarray(blocks[number])  # NumPy is quicker on unbroken memory
        sizes[number] = np.ptp(block, axis=1), np.abs(np.diff(block)).mean(axis=1)

    with np.errstate(all="ignore"):
        for_each(measure, range(len(blocks)))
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
