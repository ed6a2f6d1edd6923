"""Bartolomei's (2008) index of each channel. It has nothing to do with the t value that seegmap calls EI."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from seegmap.arrays import BoolArray, FloatArray
from seegmap.stats.change import page_hinkley, rise_over

SLOW, FAST = (3.5, 12.4), (12.4, 97.0)
WINDOW, STEP = 1.0, 0.25
HORIZON, TAU = 5.0, 1.0
LEAD = 2.0  # seconds before a channel's onset from which a change is sought
_LEAST_WINDOWS = 12  # an alarm needs 3 s of change, which a spike does not give


def energy_ratio(data: FloatArray, sfreq: float, usable: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Return the times of the usable sliding windows' centres, and each channel's fast over slow energy."""
    times, energy = _frame_power(data, sfreq, usable, [SLOW, FAST])
    kept = np.isfinite(energy[0, 0])
    return times[kept], energy[:, 1, kept] / energy[:, 0, kept]


def _frame_power(
    data: FloatArray,
    sfreq: float,
    usable: BoolArray,
    bands: list[tuple[float, float]],
) -> tuple[FloatArray, FloatArray]:
    """Return the frames' centres, and power of shape (n_channels, n_bands, n_frames), NaN where unusable.

    A frame sees nothing outside itself, so a rhythm cannot ring backwards as it does in a narrow filter.
    """
    length = round(WINDOW * sfreq)
    starts = np.round(np.arange(0, data.shape[1] - length + 0.5, STEP * sfreq)).astype(int)
    spoilt = np.append(0, np.cumsum(~usable))
    frequencies = fft.rfftfreq(length, 1 / sfreq)
    taper = np.hanning(length).astype(data.dtype)
    members = np.array([(frequencies >= low) & (frequencies < high) for low, high in bands], dtype=data.dtype)
    # A band that holds no bin takes the nearest.
    for number in np.flatnonzero(~members.any(axis=1)):
        members[number, np.abs(frequencies - np.mean(bands[number])).argmin()] = 1
    power = np.empty((len(data), len(bands), len(starts)))
    if not len(starts):
        return np.empty(0), power
    for row, signal in enumerate(data):
        frames = sliding_window_view(signal, length)[starts]
        power[row] = members @ (
            np.abs(fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * taper)).T ** 2
        )
    power[..., spoilt[starts + length] > spoilt[starts]] = np.nan
    return (starts + length / 2) / sfreq, power.clip(1e-30)


def paper_index(times: FloatArray, ratio: FloatArray, bias: float, threshold: float) -> FloatArray:
    """Return the index with each change sought over the whole epoch, against the ratio's running mean."""
    found = (page_hinkley(series, bias, threshold) for series in ratio)
    return _index(times, ratio, np.array([times[each[0]] if each else np.nan for each in found]))


def bartolomei_index(
    times: FloatArray,
    ratio: FloatArray,
    resting: FloatArray,
    onsets: FloatArray,
    bias: float,
    threshold: float,
) -> tuple[FloatArray, FloatArray]:
    """Return the index and the detection times, with each change judged against the mean of `resting`.

    A change is sought from just before the channel's activation onset. A channel with none gets 0, since
    the index is scaled to its highest value, which noise would otherwise supply.
    """
    detected = np.full(len(ratio), np.nan)
    if not resting.size:
        return detected.copy(), detected
    for row in np.flatnonzero(np.isfinite(onsets)):
        sought = times >= onsets[row] - LEAD
        excess = ratio[row, sought] / resting[row].mean() - 1 - bias
        found = rise_over(excess.clip(max=threshold / _LEAST_WINDOWS), threshold)
        if found is not None:
            detected[row] = times[sought][found]
    # An alarm that noise has brought forward must not outrank one at the onset.
    return _index(times, ratio, np.maximum(detected, 0)), detected


def _index(times: FloatArray, ratio: FloatArray, changes: FloatArray) -> FloatArray:
    """Return the ratio just after each channel's change, over its delay: 1 at most, 0 with no change."""
    index = np.zeros(len(ratio))
    for row in np.flatnonzero(np.isfinite(changes)):
        after = (times >= changes[row]) & (times <= changes[row] + HORIZON)
        index[row] = ratio[row, after].sum() / (changes[row] - np.nanmin(changes) + TAU)
    return index / (index.max() or 1)
