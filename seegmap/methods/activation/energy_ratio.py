"""Bartolomei's (2008) index of each channel. It has nothing to do with the t value that seegmap calls EI."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from seegmap.arrays import BoolArray, FloatArray
from seegmap.stats.change import page_hinkley

SLOW, FAST = (3.5, 12.4), (12.4, 97.0)
WINDOW, STEP = 1.0, 0.25
HORIZON, TAU = 5.0, 1.0


def energy_ratio(data: FloatArray, sfreq: float, usable: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Return the times of the usable sliding windows' centres, and each channel's fast over slow energy."""
    length = round(WINDOW * sfreq)
    starts = np.round(np.arange(0, data.shape[1] - length + 0.5, STEP * sfreq)).astype(int)
    spoilt = np.append(0, np.cumsum(~usable))
    starts = starts[spoilt[starts + length] == spoilt[starts]]
    frequencies, taper = fft.rfftfreq(length, 1 / sfreq), np.hanning(length).astype(data.dtype)
    slow, fast = ((frequencies >= low) & (frequencies < high) for low, high in (SLOW, FAST))
    ratio = np.empty((len(data), len(starts)))
    for row, signal in enumerate(data if len(starts) else []):
        frames = sliding_window_view(signal, length)[starts]
        energy = np.abs(fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * taper)) ** 2
        ratio[row] = energy[:, fast].sum(axis=1) / np.maximum(energy[:, slow].sum(axis=1), 1e-30)
    return (starts + length / 2) / sfreq, ratio


def bartolomei_index(times: FloatArray, ratio: FloatArray, bias: float, threshold: float) -> FloatArray:
    """Return the ratio just after each channel's change, over its delay: 1 at most, 0 with no change."""
    changes = {
        row: times[found[0]]
        for row, series in enumerate(ratio)
        if (found := page_hinkley(series, bias, threshold))
    }
    index = np.zeros(len(ratio))
    for row, time in changes.items():
        after = (times >= time) & (times <= time + HORIZON)
        index[row] = ratio[row, after].sum() / (time - min(changes.values()) + TAU)
    return index / index.max() if changes else index
