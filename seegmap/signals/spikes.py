"""Interictal spikes, by the envelope detector of Janca et al. (2015, Brain Topogr 28:172).

Every step is local and lies on a grid of the recording's own time. So a block that is read with MARGIN
seconds on each side gives the spikes that the whole recording gives, wherever it begins.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, ndimage, signal

from seegmap.arrays import BoolArray, FloatArray, IntArray

RATE = 200  # Hz, at which the envelope is measured
MIN_SFREQ = 128.0  # the lowest sampling rate that holds the 10-60 Hz band
THRESHOLD = 3.65
MARGIN = 15.0  # seconds
GUARD = 1  # seconds ignored at each end of the data, and beside what is flat or unusable
CELLS = 10  # a second; time is analysed or left out in these units
_CELL = RATE // CELLS
_WINDOW = 5  # seconds
_CHAIN = 24  # samples, 120 ms
_PHASES = 128  # steps between two samples at which the resampler is tabulated
_PAD = 2 * RATE
_HUM_SPAN, _HUM_REACH = 12, 24  # samples: 60 ms, which pass 8 Hz on each side of the mains, and 120 ms
_HUM_SHARE = 0.7  # of the energy around a detection; a spike's is spread over the band
_ROWS = 16  # channels filtered at once, few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Spikes:
    """Detections in order of channel and time, and the time in which they were sought.

    `heights` is the envelope at each peak, and `is_hum` flags the detections that are bursts of mains.
    `analysed` has a row a channel and a column for each of `cell_times`, the middles of the tenths of a
    second.
    """

    channels: IntArray
    times: FloatArray
    heights: FloatArray
    analysed: BoolArray
    cell_times: FloatArray
    is_hum: BoolArray


def detect_spikes(
    data: FloatArray,
    sfreq: float,
    start: float = 0.0,
    line_freq: float | None = None,
    threshold: float = THRESHOLD,
    usable: BoolArray | None = None,
) -> Spikes:
    """Find the spikes in unbroken data (channels by samples) whose first sample is at `start` seconds.

    `usable` flags samples, for all channels or for each. Unusable, flat and non-finite stretches, and
    GUARD seconds around them, give no spike and do not enter the thresholds.
    """
    if sfreq < MIN_SFREQ:
        raise ValueError(f"spikes need at least {MIN_SFREQ:g} samples a second, not {sfreq:g}")
    n_channels, n_samples = data.shape
    origin = math.floor(start + 1e-6)
    seconds = max(1, math.ceil(start + n_samples / sfreq - 1e-6) - origin)
    edges = (origin - start + np.arange(seconds * CELLS + 1) / CELLS) * sfreq  # of the cells, in samples
    cell_times = origin + (np.arange(seconds * CELLS) + 0.5) / CELLS
    inside = (edges[:-1] > -1 + 1e-3) & (edges[1:] < n_samples + 1 - 1e-3)
    analysed = np.zeros((n_channels, len(inside)), dtype=bool)
    found = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0, np.float32), np.zeros(0, bool))]
    if inside.sum() > 2 * GUARD * CELLS:
        first, last = np.flatnonzero(inside)[[0, -1]] + (0, 1)
        slow = _resample(data, sfreq, edges[first:last])
        bounds = np.ceil(edges[first : last + 1] - 1e-3).astype(int).clip(0, n_samples)
        counted = np.zeros_like(analysed)
        counted[:, first:last] = ~_widen(_spoilt(data, slow, bounds, usable))
        analysed = counted & ~_widen(~inside[None], beyond=True)
        for row in range(0, n_channels, _ROWS):
            rows = slice(row, row + _ROWS)
            envelope = np.zeros((len(slow[rows]), seconds * RATE), dtype=np.float32)
            analytic = _analytic(slow[rows], line_freq)
            np.abs(analytic, out=envelope[:, first * _CELL : last * _CELL])
            channels, samples = _peaks(envelope, *_background(envelope, counted[rows]), threshold)
            kept = analysed[rows][channels, samples // _CELL]
            channels, samples = channels[kept], samples[kept]
            is_hum = _hum_share(analytic, channels, samples - first * _CELL, line_freq) > _HUM_SHARE
            found.append((channels + row, samples, envelope[channels, samples], is_hum))
    channels, samples, heights, is_hum = (np.concatenate(each) for each in zip(*found, strict=True))
    return Spikes(channels, (origin * RATE + samples) / RATE, heights, analysed, cell_times, is_hum)


@lru_cache(maxsize=4)
def _resampler(sfreq: float) -> tuple[int, FloatArray]:
    """Return a windowed sinc's reach in samples, and for each phase a matrix from samples to one cell."""
    reach = math.ceil(sfreq * (0.03 if sfreq >= RATE else 0.1))
    width = math.ceil(sfreq / CELLS) + 2 * reach + 1
    at = reach + np.arange(_PHASES)[:, None, None] / _PHASES + np.arange(_CELL) * sfreq / RATE
    lags = np.arange(width)[:, None] - at
    taper = np.where(np.abs(lags) < reach, np.cos(np.pi * lags / (2 * reach)) ** 2, 0)
    weights = np.sinc(lags * min(1.0, RATE / sfreq)) * taper
    return reach, (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def _resample(data: FloatArray, sfreq: float, starts: FloatArray) -> FloatArray:
    """Return the signal at RATE in the cells that begin at `starts`, in samples. No ratio is rounded."""
    reach, matrices = _resampler(sfreq)
    width, n_samples = matrices.shape[1], data.shape[1]
    wholes, phases = np.divmod(np.round(starts * _PHASES + 1e-3).astype(int), _PHASES)
    lows = wholes - reach
    slow = np.empty((len(starts), len(data), _CELL), dtype=np.float32)
    # Many cells go into each product, so that threads seldom wait for the interpreter.
    batch = max(1, 250_000 // (width * max(1, len(data))))
    within = np.flatnonzero((lows >= 0) & (lows + width <= n_samples))
    windows = np.lib.stride_tricks.sliding_window_view(data, width, axis=1).transpose(1, 0, 2)
    with np.errstate(invalid="ignore", over="ignore"):
        for low in range(within[0], within[-1] + 1, batch):
            cells = slice(low, min(low + batch, within[-1] + 1))
            np.matmul(windows[lows[cells]], matrices[phases[cells]], out=slow[cells])
        for cell in [*range(within[0]), *range(within[-1] + 1, len(starts))]:
            held = (lows[cell] + np.arange(width)).clip(0, n_samples - 1)
            slow[cell] = data[:, held] @ matrices[phases[cell]]
    return slow.transpose(1, 0, 2)


def _spoilt(data: FloatArray, slow: FloatArray, bounds: IntArray, usable: BoolArray | None) -> BoolArray:
    """Return which cells are unusable, not finite, or flat with a neighbour. Bridge those not finite."""
    spoilt = ~np.isfinite(slow[:, :, 0])  # the product spreads one such sample over its cell
    for row in np.flatnonzero(spoilt.any(axis=1)):
        # A step to zero from a large offset would ring in the notch for longer than GUARD.
        values = slow[row].ravel()
        known = np.flatnonzero(np.repeat(~spoilt[row], _CELL))
        line = (
            np.interp(np.arange(len(values)), known, values[known]) if len(known) else np.zeros(len(values))
        )
        slow[row] = line.reshape(-1, _CELL)
    if usable is not None and not usable.all():
        spoilt |= ~np.logical_and.reduceat(usable[..., : bounds[-1]], bounds[:-1], axis=-1)
    firsts, lasts = data[:, bounds[:-1]], data[:, bounds[1:] - 1]
    level = firsts == lasts
    pairs = level[:, :-1] & level[:, 1:] & (firsts[:, :-1] == firsts[:, 1:])
    for row in np.flatnonzero(pairs.any(axis=1)):
        values = data[row, : bounds[-1]]
        flat = np.maximum.reduceat(values, bounds[:-1]) == np.minimum.reduceat(values, bounds[:-1])
        both = pairs[row] & flat[:-1] & flat[1:]
        spoilt[row, :-1] |= both
        spoilt[row, 1:] |= both
    return spoilt


def _widen(flags: BoolArray, beyond: bool = False) -> BoolArray:
    return ndimage.maximum_filter1d(flags, 2 * GUARD * CELLS + 1, axis=1, mode="constant", cval=beyond)


@lru_cache(maxsize=16)
def _gain(size: int, line_freq: float | None) -> FloatArray:
    """Return twice the gain of the notch and of both Chebyshev filters, run forwards and backwards."""
    frequencies = fft.rfftfreq(size, 1 / RATE)
    gain = np.full(len(frequencies), 2.0)
    for kind, passed, stopped in (("highpass", 10, 5), ("lowpass", 60, 70)):
        order, edge = signal.cheb2ord(passed, stopped, 6, 60, fs=RATE)
        sections = signal.cheby2(order, 60, edge, kind, fs=RATE, output="sos")
        gain *= np.abs(signal.sosfreqz(sections, frequencies, fs=RATE)[1]) ** 2
    if line_freq and line_freq < RATE / 2:
        zeros = np.exp(2j * np.pi * line_freq / RATE * np.array([1, -1]))
        gain *= np.abs(signal.freqz_zpk(zeros, 0.985 * zeros, 0.985, frequencies, fs=RATE)[1]) ** 2
    gain[[0, -1]] = 0
    return gain.astype(np.float32)


def _analytic(cells: FloatArray, line_freq: float | None) -> np.ndarray:
    """Return the analytic signal in 10-60 Hz."""
    slow = (cells - cells[:, :1, :1]).reshape(len(cells), -1)
    length = slow.shape[1]
    size = fft.next_fast_len(length + 2 * _PAD, real=True)
    padded = np.pad(slow, ((0, 0), (_PAD, size - length - _PAD)), "reflect", reflect_type="odd")
    fade = np.sin(np.linspace(0, np.pi / 2, RATE, dtype=np.float32)) ** 2
    padded[:, :RATE] *= fade
    padded[:, -RATE:] *= fade[::-1]
    spectrum = fft.rfft(padded)
    spectrum *= _gain(size, line_freq)
    return fft.ifft(spectrum, size)[:, _PAD : _PAD + length]


def _hum_share(
    analytic: np.ndarray, channels: IntArray, samples: IntArray, line_freq: float | None
) -> FloatArray:
    """Return the share of the energy around each detection that lies at the mains.

    The notch takes steady hum, but rings when hum comes or goes. Hum that is only in bursts is not found
    at rest, so without a `line_freq` both 50 and 60 Hz are tried.
    """
    lags = np.arange(-_HUM_REACH, _HUM_REACH + 1)
    around = analytic[channels[:, None], (samples[:, None] + lags).clip(0, analytic.shape[1] - 1)]
    energy = np.maximum((np.abs(around) ** 2).sum(axis=1), 1e-30)
    shares = []
    for mains in [line_freq] if line_freq else [50.0, 60.0]:
        # Shifted down by its own frequency, hum is nearly constant and survives a moving average.
        hum = ndimage.uniform_filter1d(around * np.exp(-2j * np.pi * mains * lags / RATE), _HUM_SPAN, axis=1)
        shares.append((np.abs(hum) ** 2).sum(axis=1) / energy)
    return np.max(shares, axis=0)


def _background(envelope: FloatArray, counted: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Return the smoothed mean and SD of the log-envelope at the middle of each second, or NaN."""
    logs = np.log(np.maximum(envelope, 1e-30)).reshape(len(envelope), -1, _CELL)
    by_cell = np.stack(
        [np.full(counted.shape, _CELL), np.einsum("ijk->ij", logs), np.einsum("ijk,ijk->ij", logs, logs)]
    )
    by_second = (by_cell * counted).reshape(3, len(envelope), -1, CELLS).sum(axis=-1)
    seconds = by_second.shape[-1]
    width = min(_WINDOW, seconds)
    count, total, squares = np.lib.stride_tricks.sliding_window_view(by_second, width, axis=-1).sum(axis=-1)
    count[count < RATE / CELLS] = np.nan
    mean = total / count
    both = np.stack([mean, np.sqrt(np.maximum(squares - count * mean**2, 0) / (count - 1))])

    box = np.ones(_WINDOW)
    reach = len(box) - 1
    padded = np.pad(both, ((0, 0), (0, 0), (reach, reach)), "reflect", reflect_type="odd")
    shares = np.pad(count, ((0, 0), (reach, reach)), "reflect") * np.isfinite(padded)
    sums, weights = (
        ndimage.convolve1d(np.nan_to_num(each), np.convolve(box, box))[..., reach:-reach]
        for each in (padded * shares, shares)
    )
    smooth = sums / np.where(weights > 0, weights, np.nan)
    mean, spread = np.pad(smooth, ((0, 0), (0, 0), (width // 2, (width - 1) // 2)), "edge")
    return mean, spread


def _peaks(
    envelope: FloatArray, mean: FloatArray, spread: FloatArray, threshold: float
) -> tuple[IntArray, IntArray]:
    """Return the channel and sample of the highest maximum in each chain of maxima over the threshold."""
    levels = threshold * (np.exp(mean) + np.exp(mean - spread**2))  # the log-normal's median plus its mode
    levels = np.pad(np.nan_to_num(levels, nan=np.inf), ((0, 0), (1, 1)), "edge")
    lowest = np.minimum(np.minimum(levels[:, :-2], levels[:, 2:]), levels[:, 1:-1]).astype(np.float32)
    length = envelope.shape[1]
    over = np.flatnonzero(envelope.reshape(len(envelope), -1, RATE) > lowest[..., None])
    channels, samples = np.divmod(over[(over % length > 0) & (over % length < length - 1)], length)
    heights = envelope[channels, samples]
    second, part = np.divmod(samples + RATE // 2, RATE)
    share = (part + 0.5) / RATE
    kept = heights > (1 - share) * levels[channels, second] + share * levels[channels, second + 1]
    kept &= (heights > envelope[channels, samples - 1]) & (heights >= envelope[channels, samples + 1])
    channels, samples, heights = channels[kept], samples[kept], heights[kept]
    begins = (np.diff(samples, prepend=0) > _CHAIN) | (np.diff(channels, prepend=-1) != 0)
    best = np.lexsort((-heights, np.cumsum(begins)))[begins]
    return channels[best], samples[best]
