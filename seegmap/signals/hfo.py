"""Ripples and fast ripples by Staba et al. (2002), with robust thresholds and checks against filter ringing.

A recording is cut into epochs counted from its first sample. Each is searched by itself, with a margin on
either side, so the events do not depend on the blocks in which the recording is read.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal

from seegmap.arrays import BoolArray, FloatArray, IntArray
from seegmap.signals.mains import remove_mains
from seegmap.signals.spans import runs

BANDS = {"ripple": (80.0, 250.0), "fast_ripple": (250.0, 500.0)}
SAMPLES_PER_CYCLE = 4  # needed at a band's upper edge
EPOCH = 30.0  # seconds that share a threshold
MARGIN = 2.0  # seconds read on either side of an epoch
THRESHOLD = 5.0  # robust standard deviations, for the RMS
PEAK_THRESHOLD = 3.0  # likewise, for the rectified signal
PEAKS = 6
RMS_WINDOW = 0.003
SHORTEST = 0.006
JOIN = 0.010
LONGEST = 0.5
SPECTRUM_WINDOW = 0.1
_SMOOTHING_HZ = 8.0
_TROUGH_FROM_HZ = 40
_PEAK_OVER_TROUGH = 2.0
_SWING = 0.4  # the least swing that counts, as a share of the event's amplitude
_JITTER = 0.35  # the share by which a cycle's length may differ from the period
_SHORTEST_STRETCH = 0.5  # seconds of unbroken signal that are worth filtering
_MAD_TO_SD = 1.4826


class Hfo(NamedTuple):
    """One oscillation. `start` and `stop` are samples of the recording; `channel` is a row of the data."""

    start: int
    stop: int
    channel: int
    band: str
    frequency: float
    amplitude: float  # the largest value of the band-passed signal, in the data's unit


def held_bands(sfreq: float, lowpass: float | None = None) -> tuple[list[str], dict[str, str]]:
    """Return the bands that a recording can hold, and the reason for leaving out each of the others.

    >>> held_bands(1024)[0]
    ['ripple']
    """
    left_out = {}
    for band, (low, high) in BANDS.items():
        what, needed = f"{band.replace('_', ' ')}s ({low:g}-{high:g} Hz)", SAMPLES_PER_CYCLE * high
        if round(sfreq) < needed:
            left_out[band] = f"{what} need a sampling rate of {needed:g} Hz or more, not {sfreq:g} Hz"
        elif lowpass is not None and lowpass < high:
            left_out[band] = f"{what} are cut by the recording's low-pass filter at {lowpass:g} Hz"
    return [band for band in BANDS if band not in left_out], left_out


def epoch_samples(sfreq: float) -> tuple[int, int]:
    """Return the length of an epoch and of its margin in samples."""
    return round(EPOCH * sfreq), round(MARGIN * sfreq)


def find_hfos(
    data: FloatArray,
    sfreq: float,
    *,
    first: int = 0,
    keep: tuple[int, int] | None = None,
    usable: BoolArray | None = None,
    mains: float | None = None,
    bands: list[str] | None = None,
    threshold: float = THRESHOLD,
) -> list[Hfo]:
    """Return the oscillations in unfiltered data of shape (n_channels, n_samples), in order of time.

    `first` is the recording's sample at which `data` begins. Only events that start in the range of samples
    `keep` are returned. They are those of the whole recording if `data` holds each epoch that `keep`
    touches, with its margins. `usable` marks the samples to search, for all channels or for each.
    The data must not be notch-filtered: give `mains` instead.
    """
    held, left_out = held_bands(sfreq)
    bands = held if bands is None else bands
    if refused := [left_out[band] for band in bands if band in left_out]:
        raise ValueError("; ".join(refused))
    epoch, margin = epoch_samples(sfreq)
    begin, end = keep or (first, first + data.shape[1])
    usable = np.broadcast_to(True if usable is None else usable, data.shape)
    found = []
    for edge in range(begin // epoch * epoch, end if bands else 0, epoch):
        part = slice(max(edge - margin - first, 0), max(edge + epoch + margin - first, 0))
        offset = first + part.start
        for channel, (row, good) in enumerate(zip(data[:, part], usable[:, part], strict=True)):
            for start, stop, band, frequency, amplitude in _search(row, good, sfreq, mains, bands, threshold):
                if max(edge, begin) <= offset + start < min(edge + epoch, end):
                    found.append(Hfo(offset + start, offset + stop, channel, band, frequency, amplitude))
    return sorted(found)


def _search(
    row: FloatArray, usable: BoolArray, sfreq: float, mains: float | None, bands: list[str], threshold: float
) -> Iterator[tuple[int, int, str, float, float]]:
    """Search one channel's epoch. Each usable stretch is filtered alone, so nothing rings in from outside."""
    usable = usable & np.isfinite(row) & ~_flat(row, round(SPECTRUM_WINDOW * sfreq))
    segments = [run for run in runs(usable) if run.stop - run.start >= _SHORTEST_STRETCH * sfreq]
    if not segments:
        return
    pieces = [_without_hum(row[run], sfreq, mains) for run in segments]
    half, width = round(SPECTRUM_WINDOW * sfreq / 2), int(RMS_WINDOW * sfreq) // 2 * 2 + 1
    for band in bands:
        passed = [signal.sosfiltfilt(_band_pass(band, sfreq), piece) for piece in pieces]
        powers = [ndimage.uniform_filter1d(each * each, width) for each in passed]
        # Neighbouring samples say much the same, so one in each RMS window sets the thresholds.
        rms = np.sqrt(np.abs(np.concatenate([each[::width] for each in powers])))
        rms_limit = _limit(rms, threshold)
        peak_limit = _limit(np.abs(np.concatenate([each[::width] for each in passed])), PEAK_THRESHOLD)
        for run, raw, filtered, power in zip(segments, pieces, passed, powers, strict=True):
            for start, stop in _candidates(power > rms_limit**2, sfreq):
                if start < half or stop > len(raw) - half:
                    continue
                rectified = np.abs(filtered[start - 1 : stop + 1])
                if len(signal.find_peaks(rectified, height=peak_limit)[0]) < PEAKS:
                    continue
                centre = round(np.average(np.arange(start, stop), weights=power[start:stop]))
                frequency = _spectral_peak(raw[centre - half : centre + half], sfreq, BANDS[band])
                # The tail of a transient's ringing is judged by the size of the transient.
                size = np.abs(filtered[start - half : stop + half]).max()
                if frequency is not None and _oscillates(raw, start, stop, sfreq / frequency, size):
                    yield run.start + start, run.start + stop, band, frequency, float(rectified.max())


def _flat(row: FloatArray, length: int) -> BoolArray:
    """Return where the signal stays at one value for `length` samples or more."""
    flat = np.zeros(len(row), dtype=bool)
    starts, stops = _edges(row[1:] == row[:-1])
    long = stops - starts >= length
    for start, stop in zip(starts[long], stops[long], strict=True):
        flat[start : stop + 1] = True
    return flat


def _edges(flags: BoolArray) -> tuple[IntArray, IntArray]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _limit(values: FloatArray, deviations: float) -> float:
    """Return the median plus so many robust standard deviations."""
    median = np.median(values)
    return float(median + deviations * _MAD_TO_SD * np.median(np.abs(values - median)))


@cache
def _band_pass(band: str, sfreq: float) -> FloatArray:
    return np.asarray(signal.butter(4, BANDS[band], "bandpass", fs=sfreq, output="sos"))


def _without_hum(row: FloatArray, sfreq: float, mains: float | None) -> FloatArray:
    """Return the signal less the mains and its harmonics, without the ringing of a notch.

    The hum is fitted to the signal's slope, then again with the outliers clipped, so that a transient is
    not mistaken for hum and spread over its neighbourhood.
    """
    row = row.astype(float) - float(row[0])
    if mains is None:
        return row
    highest = max(high for _, high in BANDS.values()) + 2 * mains
    slope = np.diff(row, prepend=0.0).astype(np.float32)[None]
    rest = remove_mains(slope, sfreq, mains, highest)
    limit = _limit(np.abs(rest[0, ::7]), THRESHOLD)
    slope += np.clip(rest, -limit, limit) - rest
    return row - np.cumsum(slope - remove_mains(slope, sfreq, mains, highest), dtype=float)


def _candidates(above: BoolArray, sfreq: float) -> list[tuple[int, int]]:
    """Return the runs that last long enough, with close ones joined."""
    starts, stops = _edges(above)
    long = stops - starts > SHORTEST * sfreq
    joined: list[tuple[int, int]] = []
    for start, stop in zip(starts[long].tolist(), stops[long].tolist(), strict=True):
        follows = joined and start - joined[-1][1] < JOIN * sfreq
        joined.append((joined.pop()[0] if follows else start, stop))
    return [(start, stop) for start, stop in joined if stop - start <= LONGEST * sfreq]


def _spectral_peak(raw: FloatArray, sfreq: float, band: tuple[float, float]) -> float | None:
    """Return the frequency of the band's highest spectral peak, if a trough parts it from slower activity."""
    slope = np.diff(raw)  # levels the background, whose fall with frequency would hide the trough
    tapered = (slope - slope.mean()) * np.hanning(len(slope))
    spectrum = np.abs(fft.rfft(tapered, round(sfreq))) ** 2  # a bin for each hertz
    power = ndimage.gaussian_filter1d(spectrum, _SMOOTHING_HZ)
    peaks = signal.find_peaks(power)[0]
    peaks = peaks[(peaks >= band[0]) & (peaks < band[1])]
    if not len(peaks):
        return None
    peak = peaks[power[peaks].argmax()]
    return float(peak) if power[peak] > _PEAK_OVER_TROUGH * power[_TROUGH_FROM_HZ:peak].min() else None


def _oscillates(raw: FloatArray, start: int, stop: int, period: float, amplitude: float) -> bool:
    """Return whether the signal turns `PEAKS` times in a row at about this period, in samples.

    A pulse with corners has side lobes that pass for a spectral peak. The filter used here is too short to
    ring: it gives a step two turns, and a pulse four at most.
    """
    lag = max(round(period / 2), 1)
    kernel = np.repeat([-1.0, 2.0, -1.0], lag)
    kernel /= np.abs(kernel @ np.exp(2j * np.pi * np.arange(len(kernel)) / period))
    swings = np.convolve(raw[max(start - 4 * lag, 0) : stop + 4 * lag], kernel, "valid")
    tops = [signal.find_peaks(sign * swings, prominence=_SWING * amplitude)[0] for sign in (1, -1)]
    turns = np.sort(np.concatenate(tops))
    regular = np.abs((turns[2:] - turns[:-2]) / period - 1) < _JITTER
    return any(run.stop - run.start >= PEAKS - 2 for run in runs(regular))
