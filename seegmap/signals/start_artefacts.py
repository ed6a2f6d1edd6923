"""Recognising the artefacts that pass for the start of a seizure: muscle, a loose contact and mains."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seegmap.arrays import BoolArray, FloatArray
from seegmap.signals.band_levels import RATE, moving_mean, whitening, widened
from seegmap.signals.rises import SLOW_BELOW, Rises
from seegmap.signals.spans import runs

MUSCLE, LOOSE, MAINS = "muscle", "loose contact", "mains"
_RAISED = 3.5  # standard deviations
_MUSCLE_RAISED = 1.8
_MUSCLE_SHAFTS = 2
_MUSCLE_HOLD = 2 * RATE  # frames on each side
_FEWEST_ON_SHAFT = 3  # with fewer channels, outer and inner cannot be told apart
_FLATNESS = 0.6  # the least rise of noise at 100-140 Hz, as a share of the highest rise in log-power
_LOOSE_RISE = np.log(6)  # in power, in the median band
_LOOSE_BLOCK, _LOOSE_BLOCKS = 3 * RATE, 4
_NAMED_FRAMES = 8  # a briefer artefact can pass for nothing
_RHYTHMIC = 0.85  # the least rebound of the autocorrelation
_TINY = 1e-9
_HUM_LEAK = 1.0  # the power that hum leaks into a band, over the square of its step between two frames

# Each electrode's channels from its tip outwards, as (contact's number, row).
Shafts = Sequence[Sequence[tuple[int, int]]]
# Returns the signal of one row from one frame to another, and its sampling rate.
SignalReader = Callable[[int, int, int], tuple[FloatArray, float]]


@dataclass(frozen=True)
class Artefacts:
    """`spoilt` marks the power that an artefact explains, (n_channels, n_bands, n_frames).

    `kinds` names each channel's artefact, if it has one that could pass for a seizure.
    """

    spoilt: BoolArray
    kinds: list[str | None]


def find_artefacts(rises: Rises, shafts: Shafts, read: SignalReader) -> Artefacts:
    """Find muscle, loose contacts and bursts of mains."""
    fast = ~rises.within(0, SLOW_BELOW)
    mains = _mains(rises)
    # Where a channel has several kinds, the last one names it.
    found = {
        MAINS: mains,
        MUSCLE: _muscle(rises, shafts)[:, None] & fast[:, None],
        LOOSE: _loose(rises, shafts, read)[:, None],
    }
    spoilt, kinds = np.zeros(rises.z.shape, bool), np.full(len(rises.z), None)
    for kind, where in found.items():
        spoilt |= where
        is_seen = (where & (rises.z > _RAISED)).any(axis=1)
        if kind == MAINS:  # the bands leave the mains out, but a map's band may not
            is_seen |= _lasting_hum(rises)
        if kind == LOOSE:  # bursts of hum on one contact are broad too
            is_seen &= ~mains.all(axis=1)
        kinds[is_seen.sum(axis=1) >= _NAMED_FRAMES] = kind
    return Artefacts(spoilt, kinds.tolist())


def _muscle(rises: Rises, shafts: Shafts) -> BoolArray:
    """Return where there is broadband fast noise on the outer contacts of several electrodes at once."""
    found = np.zeros(rises.flattening.shape, bool)
    broad = np.flatnonzero(rises.within(45, 140))
    if len(broad) < 2:
        return found
    # Muscle raises every fast band, and neither raises nor flattens the slow ones. A seizure does one or
    # the other, or has a peak in its spectrum.
    z = moving_mean(np.nan_to_num(rises.z[:, broad]), RATE // 2, RATE // 2)
    is_noisy = (
        (z[:, -1] > _MUSCLE_RAISED)
        & (z.mean(axis=1) > _MUSCLE_RAISED * 2 / 3)
        & (z[:, -2] > _MUSCLE_RAISED * 2 / 3)
        & (rises.rise[:, broad[-1]] > _FLATNESS * rises.rise[:, : broad[-1]].max(axis=1))
        & (rises.z[:, rises.within(0, 13)].mean(axis=1) < _RAISED)
        & (rises.flattening < _RAISED)
    )
    affected = []
    for shaft in shafts:
        rows = [row for _, row in shaft]
        if len(rows) >= _FEWEST_ON_SHAFT:
            inner, outer = rows[: len(rows) // 3], rows[len(rows) // 3 :]
            is_fading = (
                rises.rise[inner, broad[-1]].max(axis=0) < rises.rise[outer[-2:], broad[-1]].max(axis=0) / 2
            )
            on_shaft = is_noisy[outer[-2:]].any(axis=0) & is_fading
            found[outer] = is_noisy[outer] & on_shaft
            # Faint noise comes by chance too, so it must hold for some seconds to speak for muscle.
            is_loud = z[outer[-2:], -1].max(axis=0) > _RAISED
            holds = widened(moving_mean(on_shaft, _MUSCLE_HOLD, _MUSCLE_HOLD) > 0.9, _MUSCLE_HOLD)
            affected.append(widened(on_shaft & (is_loud | holds), RATE // 2))
    return widened(found & (np.sum(affected, axis=0) >= _MUSCLE_SHAFTS), RATE)


def _lasting_hum(rises: Rises) -> BoolArray:
    """Return the frames of hum that has risen, where it fills a third of two seconds."""
    return (rises.hum > 0) & (moving_mean(rises.hum > 0, RATE, RATE) > 1 / 3)


def _mains(rises: Rises) -> BoolArray:
    """Return where mains hum has risen, in the bands that have gained no more than it can leak into them.

    Steady hum leaks nothing. Hum that comes and goes spreads over the spectrum.
    """
    spoilt = np.zeros(rises.z.shape, bool)
    humming = widened(_lasting_hum(rises), RATE)
    weights = whitening(np.array([high for _, high in rises.bands]))
    for row in np.flatnonzero(humming.any(axis=1)):
        steps = np.diff(np.sqrt(rises.hum[row]), prepend=0) ** 2
        leak = _HUM_LEAK * sliding_window_view(np.pad(steps, RATE), 2 * RATE + 1).max(axis=1)
        gained = np.exp(rises.rest[row, :, None]) * np.expm1(rises.rise[row])
        spoilt[row] = humming[row] & ((gained < weights[:, None] * leak) | (rises.z[row] < _RAISED))
    return spoilt


def _loose(rises: Rises, shafts: Shafts, read: SignalReader) -> BoolArray:
    """Return where one contact alone has noise in every band, with no rhythm."""
    found = np.zeros(rises.flattening.shape, bool)
    # The median over the bands is raised only by something broadband.
    breadth = np.nan_to_num(np.sort(rises.z, axis=1)[:, len(rises.bands) // 2])
    is_raised = np.nan_to_num(rises.z).max(axis=1) > _RAISED
    for shaft in shafts:
        for number, row in shaft:
            if np.count_nonzero(breadth[row] > _RAISED) < RATE:
                continue
            neighbours = {other - number: at for other, at in shaft if 0 < abs(other - number) <= 2}
            for run in runs(widened(is_raised[row], RATE)):
                frames = run.start + np.flatnonzero(breadth[row, run] > _RAISED)
                if len(frames) >= RATE and _is_loose(rises, breadth, row, neighbours, run, read):
                    found[row, run] = True
    return found


def _is_loose(
    rises: Rises, breadth: FloatArray, row: int, neighbours: dict[int, int], run: slice, read: SignalReader
) -> bool:
    """Judge a run of noise by its first blocks. A seizure soon finds a rhythm, or reaches the neighbours."""
    votes = []
    for first in range(run.start, run.stop, _LOOSE_BLOCK)[:_LOOSE_BLOCKS]:
        block = np.arange(first, min(run.stop, first + _LOOSE_BLOCK))
        loud = block[np.nan_to_num(rises.z[row][:, block]).max(axis=0) > _RAISED]
        if len(loud) < RATE // 2 + 1:
            continue
        z = np.median(rises.z[row][:, loud], axis=1)
        # One contact is in two pairs, so one neighbour may share its noise. All others must be quiet.
        sharing = [
            step for step, other in neighbours.items() if np.median(breadth[other, loud]) > _RAISED / 2
        ]
        is_alone = sharing in ([], [1], [-1]) and len(sharing) < len(neighbours)
        rise = np.median(rises.rise[row][:, loud], axis=1)[rises.within(0, 140)]
        is_broad = (
            np.median(rise) > _LOOSE_RISE
            and z[rises.within(13, 140)].min(initial=np.inf) > _RAISED / 2
            and rise[-1] > _FLATNESS * rise.max()  # spikes are broad too, but fall off at the top
        )
        has_hum = (rises.hum[row, loud] > 0).mean() >= 0.5
        if is_alone and is_broad:
            votes.append(has_hum or _rhythm(*read(row, first, first + _LOOSE_BLOCK)) < _RHYTHMIC)
        elif not has_hum:  # between its bursts, a loose contact may only hum
            votes.append(False)
    return bool(votes) and np.mean(votes) > 0.5


def _rhythm(signal: FloatArray, sfreq: float) -> float:
    """Return how far the autocorrelation rebounds in a second: about 0.5 for noise, and 1 for a rhythm.

    Both the waves and the envelope of the fast activity are tried, since spikes show best in the latter.
    """
    signal = np.nan_to_num(signal - np.nanmean(signal))

    def smooth(series: FloatArray, seconds: float) -> FloatArray:
        reach = round(seconds / 2 * sfreq)
        return moving_mean(series, reach, reach) / moving_mean(np.ones(len(series)), reach, reach)

    # Hum and slow drift are taken out, and loudness is evened out, so that one burst does not decide.
    waves = smooth(smooth(signal, 0.02), 0.02) - smooth(signal, 0.5)
    waves /= np.sqrt(np.abs(smooth(waves**2, 0.7))) + _TINY
    envelope = np.log(np.abs(smooth(np.diff(signal, prepend=signal[:1]) ** 2, 0.06)) + _TINY)
    envelope -= smooth(envelope, 0.7)
    rebounds = []
    for series in (waves, envelope):
        spectrum = np.fft.rfft(series - series.mean(), 2 * len(series))
        lagged = np.fft.irfft(np.abs(spectrum) ** 2)[: round(sfreq)]
        rebounds.append((lagged - np.minimum.accumulate(lagged)).max() / (lagged[0] or 1))
    return float(max(rebounds))
