"""Artefacts that can pass for the start of a seizure. Each is added in place, to one row of a recording.

Sizes are multiples of the row's own RMS.
"""

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.simulate.signals import band_noise, drifting_gain, shaped_noise

Span = tuple[float, float]
MUSCLE_BAND = (30.0, 190.0)


def _part(signal: FloatArray, sfreq: float, span: Span) -> tuple[FloatArray, float]:
    """Return the samples of a span, and the signal's RMS before it."""
    first, last = (round(time * sfreq) for time in span)
    return signal[first:last], float(signal[:first].std())


def add_muscle(
    rng: np.random.Generator, signal: FloatArray, sfreq: float, span: Span, size: float = 0.75
) -> None:
    """Add broadband fast noise that waxes and wanes."""
    part, rms = _part(signal, sfreq, span)
    envelope = drifting_gain(rng, np.array([0.25]), len(part), sfreq, 0.5)[0]
    part += size * rms * envelope * band_noise(rng, 1, len(part), sfreq, MUSCLE_BAND)[0]


def add_loose_contact(
    rng: np.random.Generator, signal: FloatArray, sfreq: float, span: Span, size: float = 4.0
) -> None:
    """Add irregular noise at all frequencies, with steps that decay as an amplifier recovers."""
    part, rms = _part(signal, sfreq, span)
    count = len(part)
    spectrum = 1 / np.sqrt(np.maximum(np.fft.rfftfreq(count, 1 / sfreq), 1.0))
    envelope = drifting_gain(rng, np.array([0.5]), count, sfreq, 0.5)[0]
    part += size * rms * envelope * shaped_noise(rng, 1, count, spectrum)[0]
    for first in rng.integers(count, size=rng.poisson(count / sfreq)):
        part[first:] += rng.normal(0, 2 * size * rms) * np.exp(-np.arange(count - first) / (0.3 * sfreq))


def add_mains_burst(
    rng: np.random.Generator, signal: FloatArray, sfreq: float, span: Span, mains: float, size: float = 4.0
) -> None:
    """Add hum and two harmonics that come and go about once a second."""
    part, rms = _part(signal, sfreq, span)
    time = np.arange(len(part)) / sfreq
    is_on = np.sin(2 * np.pi * rng.uniform(0.6, 1.2) * time) > -0.3
    for harmonic in (k for k in (1, 2, 3) if k * mains < sfreq / 2):
        part += size * rms / harmonic * is_on * np.sin(2 * np.pi * (harmonic * mains * time + rng.random()))
