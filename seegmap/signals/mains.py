"""Finding and removing the mains frequency and its harmonics."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seegmap.arrays import FloatArray
from seegmap.threads import for_each

FIT_SECONDS = 1.0  # length of the stretches in which the hum is fitted: about +-1.5 Hz is removed
_SEARCH_SECONDS = 12


def find_mains(data: FloatArray, sfreq: float) -> float | None:
    """Return 50.0 or 60.0, whichever stands out of the spectrum, or None when neither does.

    `data` has shape (n_channels, n_samples). The first three harmonics count, since a clinical
    notch may have taken the fundamental alone.
    """
    length = round(sfreq)
    count = min(data.shape[1] // length, _SEARCH_SECONDS)
    if count < 2:
        return None
    starts = np.linspace(0, data.shape[1] - length, count).astype(int)
    frames = sliding_window_view(data, length, axis=1)[:, starts]
    frames = frames - frames.mean(axis=-1, keepdims=True)
    time = np.arange(length) / sfreq
    scores = {}
    for mains in (50.0, 60.0):
        lines = np.array([k * mains for k in (1, 2, 3) if k * mains + 5 < sfreq / 2])
        if not len(lines):
            continue
        phase = 2 * np.pi * time[:, None] * (lines[:, None] + [0, -5, -3, 3, 5]).ravel()
        probes = np.hanning(length)[:, None] * np.hstack([np.cos(phase), np.sin(phase)])
        squares = (frames.reshape(-1, length) @ probes.astype(frames.dtype)).astype(float) ** 2
        power = squares.reshape(len(data), count, 2, len(lines), 5).sum(axis=(1, 2))
        ratio = power[..., 0] / np.maximum(power[..., 1:].mean(axis=-1), np.finfo(float).tiny)
        scores[mains] = ratio.mean(axis=0).max()
    best = max(scores, key=scores.__getitem__, default=None)
    # Without hum a channel's ratio is about 1, with a standard deviation near 1/sqrt(count).
    chance = 1.4 + 6 / np.sqrt(count * len(data))
    return best if best is not None and scores[best] > chance else None


def remove_mains(
    data: FloatArray, sfreq: float, mains: float, highest: float = np.inf, out: FloatArray | None = None
) -> FloatArray:
    """Return the data less the mains and its harmonics up to `highest` Hz. `out` may be `data` itself.

    Each harmonic is fitted by weighted least squares in half-overlapping stretches, with an amplitude
    and phase that may drift, and the fits are cross-faded. Unlike a filter, this leaves no burst
    of hum at the ends of the data.
    """
    out = np.empty_like(data) if out is None else out
    lines = np.arange(mains, min(highest, sfreq / 2 - 1), mains)
    n_samples = data.shape[1]
    hop = min(round(FIT_SECONDS * sfreq / 2), n_samples // 2)
    if not len(lines) or hop < 4 * len(lines) + 4:
        out[:] = data
        return out
    length = 2 * hop
    hum, fit, fade, faded = _hum_model(length, sfreq, tuple(lines), data.dtype.str)

    n_hops = n_samples // hop
    tail = n_samples - (n_hops - 1) * hop

    def clean(number: int) -> None:
        row, cleaned = data[number], out[number]
        halves = row[: n_hops * hop].reshape(n_hops, hop)
        amounts = halves[:-1] @ fit[:hop] + halves[1:] @ fit[hop:]
        middle = amounts[1:] @ faded[:hop].T + amounts[:-1] @ faded[hop:].T
        # The end has a fit of its own, which takes over from the last regular one.
        ending = (hum @ (row[-length:] @ fit))[-tail:]
        ending[:hop] += faded[hop:] @ amounts[-1] - ending[:hop] * fade[hop:, 0]
        np.subtract(row[:hop], hum[:hop] @ amounts[0], out=cleaned[:hop])
        np.subtract(row[hop:-tail], middle.ravel(), out=cleaned[hop:-tail])
        np.subtract(row[-tail:], ending, out=cleaned[-tail:])

    for_each(clean, range(len(data)))
    return out


@lru_cache(maxsize=4)
def _hum_model(
    length: int, sfreq: float, lines: tuple[float, ...], dtype: str
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Return a stretch's waves, the matrix that fits them, the cross-fade, and the faded waves."""
    phase = 2 * np.pi * np.arange(length)[:, None] / sfreq * np.array(lines)
    ramp = np.linspace(-1, 1, length)[:, None]
    hum = np.hstack([np.cos(phase), np.sin(phase), ramp * np.cos(phase), ramp * np.sin(phase)])
    fade = np.sin(np.pi * (np.arange(length) + 0.5) / length)[:, None] ** 2
    design = np.hstack([hum, np.ones_like(ramp), ramp])  # offset and slope are fitted but left in
    weighted = design * fade
    fit = np.linalg.solve(design.T @ weighted, weighted.T)[: hum.shape[1]].T.astype(dtype)
    hum = hum.astype(dtype)
    faded = (hum * fade).astype(dtype)
    return hum, fit, fade, faded
