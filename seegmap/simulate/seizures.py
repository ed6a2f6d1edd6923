"""Seizures as they are seen in patients: a quiet start on a few channels, and then a louder spread.

They are planted in any background, real or simulated. Sizes are multiples of each channel's own RMS.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seegmap.arrays import FloatArray

_ZONE_JITTER = 0.3  # seconds between the first and the last channel of the zone
_RAMP = 0.2  # seconds in which a discharge reaches its size
_SPREAD_SHAFTS = 3


@dataclass(frozen=True)
class OnsetPattern:
    """The first seconds of a seizure. `shape` is "fast", "sharp" or "spikes", and `rate` is in Hz.

    `background` is the share of the resting signal that is left. `herald` is what comes just before fast
    activity: "polyspikes", a "slow shift", or nothing.
    """

    shape: str
    rate: float
    size: float
    background: float = 1.0
    herald: str = ""


ONSET_PATTERNS = {
    "fast, 160 Hz": OnsetPattern("fast", 160, 0.15, 0.6),
    "fast, 90 Hz": OnsetPattern("fast", 90, 0.3, 0.6),
    "fast, 45 Hz": OnsetPattern("fast", 45, 0.45, 0.6),
    "fast, 25 Hz": OnsetPattern("fast", 25, 0.8, 0.6),
    "sharp theta": OnsetPattern("sharp", 7, 2),
    "rhythmic spikes": OnsetPattern("spikes", 2, 2),
    "polyspikes, then fast": OnsetPattern("fast", 70, 0.3, 0.6, "polyspikes"),
    "slow shift with fast": OnsetPattern("fast", 70, 0.3, 0.6, "slow shift"),
}


def plant_seizure(
    rng: np.random.Generator,
    data: FloatArray,
    sfreq: float,
    shafts: Sequence[Sequence[int]],
    pattern: OnsetPattern,
    onset: float,
    zone: Sequence[int] | None = None,
) -> list[int]:
    """Add a seizure that lasts to the end of `data`, in place, and return the rows on which it starts.

    `shafts` are the rows of each electrode. By default 2 to 4 neighbours on one of them start. They turn to
    loud spiking after 7 to 11 s, and three other electrodes join with such spiking after 2 to 12 s.
    """
    sizes = data[:, : round(onset * sfreq)].std(axis=1)
    order = [shafts[number] for number in rng.permutation(len(shafts))]
    rows = _neighbours(rng, order[0]) if zone is None else list(zone)
    turn = onset + rng.uniform(7, 11)
    for row in rows:
        first, last = round((onset + rng.uniform(0, _ZONE_JITTER)) * sfreq), round(turn * sfreq)
        part = data[row, first:last]
        offset = data[row, :first].mean()
        part += (pattern.background - 1) * _ramp(len(part), sfreq) * (part - offset)
        part += sizes[row] * _onset_wave(rng, pattern, len(part), sfreq)
        data[row, last:] += 4 * sizes[row] * _loud_spiking(rng, data[row, last:].size, sfreq)
    others = [shaft for shaft in order if not set(shaft) & set(rows)]
    for shaft in others[:_SPREAD_SHAFTS]:
        first, size = round((onset + rng.uniform(2, 12)) * sfreq), rng.uniform(2, 6)
        for row in _neighbours(rng, shaft):
            data[row, first:] += size * sizes[row] * _loud_spiking(rng, data[row, first:].size, sfreq)
    return rows


def _neighbours(rng: np.random.Generator, shaft: Sequence[int]) -> list[int]:
    count = min(len(shaft), int(rng.integers(2, 5)))
    first = int(rng.integers(len(shaft) - count + 1))
    return list(shaft[first : first + count])


def _ramp(count: int, sfreq: float) -> FloatArray:
    return np.minimum(1.0, np.arange(count) / (_RAMP * sfreq))


def _cycles(rng: np.random.Generator, rate: float, count: int, sfreq: float) -> FloatArray:
    """Return the cycles that have passed at each sample, for a rhythm that slows by a quarter."""
    time = np.arange(count) / sfreq
    highest = min(rate * rng.uniform(0.95, 1.05), 0.42 * sfreq)
    return np.cumsum(highest * (0.75 + 0.25 * np.exp(-time / 5))) / sfreq


def _spike_waves(since: FloatArray) -> FloatArray:
    """Return a spike and its slow wave, given the seconds since the latest one began."""
    return np.exp(-0.5 * ((since - 0.04) / 0.012) ** 2) - 0.4 * np.exp(-0.5 * ((since - 0.18) / 0.05) ** 2)


def _unit(wave: FloatArray) -> FloatArray:
    return (wave - wave.mean()) / (wave.std() or 1) if len(wave) else wave


def _onset_wave(rng: np.random.Generator, pattern: OnsetPattern, count: int, sfreq: float) -> FloatArray:
    cycles, time = _cycles(rng, pattern.rate, count, sfreq), np.arange(count) / sfreq
    phase = 2 * np.pi * (cycles + rng.random())
    if pattern.shape == "spikes":
        return pattern.size * _unit(_spike_waves(cycles % 1 / pattern.rate))
    if pattern.shape == "sharp":
        wave = np.sin(phase) + 0.4 * np.cos(2 * phase) - 0.15 * np.sin(3 * phase)
        return pattern.size * _ramp(count, sfreq) * _unit(wave)
    wave = pattern.size * _ramp(count, sfreq) * _unit(np.sin(phase))
    if pattern.herald == "polyspikes":
        burst = 3 * _unit(np.maximum(np.sin(2 * np.pi * 14 * time), 0) ** 4)
        return np.where(time < 1.5, burst, wave)
    if pattern.herald == "slow shift":
        return wave + 12 * time / 0.5 * np.exp(-time / 0.5)
    return wave


def _loud_spiking(rng: np.random.Generator, count: int, sfreq: float) -> FloatArray:
    """Return rhythmic spikes of unit RMS, with a burst of gamma on each."""
    rate = rng.uniform(3, 5)
    since = _cycles(rng, rate, count, sfreq) % 1 / rate
    gamma = np.sin(2 * np.pi * min(rng.uniform(65, 95), 0.38 * sfreq) * np.arange(count) / sfreq)
    return _unit(_spike_waves(since) + 0.25 * gamma * np.exp(-0.5 * ((since - 0.05) / 0.02) ** 2))
