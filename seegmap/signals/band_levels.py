"""Each channel's log-power, frame by frame, in the bands in which seizures start."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from seegmap.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from seegmap.threads import for_each

RATE = 5  # frames a second
WINDOW = 0.5  # seconds in a frame
# The bands are narrow, since a quiet onset has one rhythm, which a wide band would dilute.
EDGES = (3, 8, 13, 20, 30, 45, 60, 80, 100, 140, 200, 300, 500)
MARGIN = 8  # frames; so many at each end of a stretch depend on what lies beyond it
_HUM_REACH = 3  # frames on each side over which the phase of the mains is followed
_HIGHEST_SHARE = 0.47  # of the sampling rate
_NOTCH = 3.9  # Hz; a line spreads this far under the Hann window
_WHITEN_UP_TO = 60.0  # Hz; above this, the background falls little across a band
_MAINS_TOLERANCE = 0.25  # Hz
_HUM_OVER_FLANKS = 10.0

Band = tuple[float, float]


@dataclass(frozen=True)
class Levels:
    """Natural logarithms of power, which are NaN in a frame that cannot be used.

    `power` has shape (n_channels, n_bands, n_frames), and holds nothing of the known mains. `line` is the
    power at the mains frequency, and `is_hum` is where that is a steady tone; both (n_channels, n_frames).
    """

    bands: list[Band]
    power: FloatArray
    line: FloatArray
    is_hum: BoolArray

    def frames(self, chosen: slice | BoolArray) -> "Levels":
        """Return some of the frames."""
        return Levels(self.bands, self.power[..., chosen], self.line[:, chosen], self.is_hum[:, chosen])

    @staticmethod
    def joined(parts: Sequence["Levels"]) -> "Levels":
        """Return the frames of several parts, end to end."""
        return Levels(
            parts[0].bands,
            np.concatenate([part.power for part in parts], axis=-1),
            np.hstack([part.line for part in parts]),
            np.hstack([part.is_hum for part in parts]),
        )


def quantiles(values: FloatArray, shares: Sequence[float], fewest: int = 1) -> list[FloatArray]:
    """Return quantiles along the last axis, ignoring NaN. They are NaN with under `fewest` values.

    >>> quantiles(np.array([[4.0, np.nan, 1, 2]]), [0.5, 1])
    [array([2.]), array([4.])]
    """
    ordered = np.sort(values, axis=-1)
    count = np.full(ordered.shape[:-1], ordered.shape[-1])
    holed = np.isnan(ordered[..., -1])
    count[holed] -= np.isnan(ordered[holed]).sum(axis=-1)
    places = [np.round(share * (count - 1)).astype(int)[..., None] for share in shares]
    return [np.where(count >= fewest, np.take_along_axis(ordered, at, -1)[..., 0], np.nan) for at in places]


def moving_mean(values: FloatArray | ComplexArray | BoolArray, before: int, after: int) -> FloatArray:
    """Return the mean over each frame and so many before and after it. Beyond the ends there are zeros.

    >>> moving_mean(np.array([3.0, 0, 0, 6]), 0, 2)
    array([1., 2., 2., 2.])
    """
    size, count = before + 1 + after, values.shape[-1]
    padded = np.zeros((*values.shape[:-1], count + size), values.dtype)
    padded[..., before + 1 :][..., :count] = values
    sums = np.cumsum(padded, axis=-1)
    return (sums[..., size:] - sums[..., :-size]) / size


def widened(flags: BoolArray, frames: int) -> BoolArray:
    """Return the flagged frames and those within so many of one."""
    return moving_mean(flags, frames, frames) > 0


@np.errstate(all="ignore")  # missing samples are expected
def band_levels(
    signal_of: Callable[[int], FloatArray],
    sfreq: float,
    starts: IntArray,
    unusable: BoolArray,
    mains: Sequence[float],
) -> Levels:
    """Measure each channel's frames, which begin at the samples `starts`, 1 / RATE seconds apart.

    A frame is NaN where it is `unusable` (n_channels, n_frames), flat, missing or outside the data. `mains`
    are the frequencies that the mains may have. If there is just one, its harmonics are always left out of
    the bands. Otherwise those of each are left out where it hums. `signal_of` is called from two threads.
    """
    size = round(WINDOW * sfreq)
    frequencies = np.fft.rfftfreq(size, 1 / sfreq)
    lines = np.array([line for line in mains if line + 3 * _NOTCH < sfreq / 2])
    known = mains[0] if len(mains) == 1 else None
    bands, weights = _band_weights(frequencies, sfreq, known)
    offsets = np.abs(frequencies[:, None] - lines)
    flanks = ((offsets > _NOTCH) & (offsets < 2.5 * _NOTCH)).astype(np.float32)
    flanks /= flanks.sum(axis=0)
    line_bins = offsets.argmin(axis=0)
    # Turning a frame's phase back by its time leaves the mains standing still.
    turn_back = np.exp(-2j * np.pi * lines[:, None] * starts / sfreq)

    in_bands = np.full((len(unusable), len(bands), len(starts)), np.nan, np.float32)
    at_line, is_hum = np.full(unusable.shape, np.nan), np.zeros(unusable.shape, bool)

    def measure(row: int) -> None:
        spectra, usable = _spectra(signal_of(row), starts, size)
        usable &= ~unusable[row]
        power = np.square(spectra.real)
        power += np.square(spectra.imag)
        still = spectra[:, line_bins].T * turn_back
        hums = _hums(still, (power @ flanks).T)
        for line, where in zip(lines, hums, strict=True):
            if known is None and where.any():
                power[np.ix_(widened(where, RATE), _near_harmonic(frequencies, line))] = 0
        in_bands[row] = np.where(usable, (power @ weights).T, np.nan)
        at_line[row, usable] = np.abs(still[:, usable]).max(axis=0, initial=0) ** 2
        is_hum[row] = hums.any(axis=0) & usable

    for_each(measure, range(len(unusable)))
    tiny = np.finfo(np.float32).tiny
    return Levels(bands, np.log(in_bands + tiny), np.log(at_line + tiny), is_hum)


def _spectra(signal: FloatArray, starts: IntArray, size: int) -> tuple[ComplexArray, BoolArray]:
    """Return each frame's spectrum under a Hann window, and whether the frame holds live signal."""
    if len(signal) < size:
        return np.zeros((len(starts), size // 2 + 1), np.complex64), np.zeros(len(starts), bool)
    firsts = starts.clip(0, len(signal) - size)
    frames = sliding_window_view(signal, size)[firsts]
    means = frames.mean(axis=1)
    frames -= means[:, None]
    frames *= _hann(size)
    usable = (firsts == starts) & np.isfinite(means) & ~_holds_flat(signal, starts, size)
    frames[~usable] = 0
    return fft.rfft(frames, overwrite_x=True), usable


@cache
def _hann(size: int) -> FloatArray:
    return np.hanning(size + 1)[:-1].astype(np.float32)


def whitening(frequencies: FloatArray) -> FloatArray:
    """Return the weights that undo the background's fall, so that a rhythm counts alike across a band."""
    return (np.minimum(frequencies, _WHITEN_UP_TO) / _WHITEN_UP_TO) ** 2


def _near_harmonic(frequencies: FloatArray, line: float) -> BoolArray:
    return np.abs(frequencies - line * np.maximum(1, np.round(frequencies / line))) <= _NOTCH


def _band_weights(
    frequencies: FloatArray, sfreq: float, mains: float | None
) -> tuple[list[Band], FloatArray]:
    """Return the bands that the recording holds, and each frequency's weight in each."""
    highest = int(_HIGHEST_SHARE * sfreq)
    kept = frequencies < highest
    if mains:
        kept &= ~_near_harmonic(frequencies, mains)
    bands: list[Band] = []
    columns = []
    for low, high in zip(EDGES[:-1], EDGES[1:], strict=True):
        members = kept & (frequencies >= low) & (frequencies < high)
        if members.sum() >= 2 or not bands:
            bands.append((float(low), float(min(high, highest))))
            columns.append(members)
    return bands, (np.column_stack(columns) * whitening(frequencies)[:, None]).astype(np.float32)


def _holds_flat(signal: FloatArray, starts: IntArray, size: int) -> BoolArray:
    """Return the frames of which a quarter or more is constant, as when an amplifier is cut off."""
    repeats = signal[1:] == signal[:-1]
    length = max(2, size // 4)
    if np.count_nonzero(repeats) < length:
        return np.zeros(len(starts), bool)
    changes = np.flatnonzero(np.concatenate([[True], ~repeats, [True]]))
    long = np.diff(changes) >= length
    firsts, lasts = changes[:-1][long], changes[1:][long]
    return np.searchsorted(firsts, starts + size) > np.searchsorted(lasts, starts, side="right")


def _hums(still: ComplexArray, flanks: FloatArray) -> BoolArray:
    """Return where each line stands out from its flanks as hum. All have shape (n_lines, n_frames).

    A seizure's rhythm can pass through the mains frequency, but it does not keep step with the mains.
    """
    turns = np.zeros_like(still)
    turns[:, 1:] = still[:, 1:] * still[:, :-1].conj()
    offset = np.angle(moving_mean(turns, _HUM_REACH, _HUM_REACH)) * RATE / (2 * np.pi)
    return (np.abs(offset) < _MAINS_TOLERANCE) & (np.abs(still) ** 2 > _HUM_OVER_FLANKS * flanks)
