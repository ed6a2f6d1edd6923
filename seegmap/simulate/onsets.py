"""Simulated seizures with a known onset zone, in the three common patterns of onset."""

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.simulate.signals import background, band_noise

# Pattern: its band in Hz and its RMS in microvolts, over a background of 50.
PATTERNS = {"fast": ((60.0, 100.0), 70.0), "beta": ((14.0, 26.0), 110.0), "slow": ((4.5, 7.5), 160.0)}
ONSET, END, SECONDS = 62.0, 92.0, 104.0


def choose_zones(rng: np.random.Generator, count: int) -> tuple[BoolArray, BoolArray]:
    """Return an onset zone of 3 to 6 adjacent contacts, and 8 others to which the seizures spread."""
    rows = (np.arange(count) - rng.integers(count)) % count
    return rows < rng.integers(3, 7), (rows >= count // 2) & (rows < count // 2 + 8)


def patterned_seizure(
    rng: np.random.Generator,
    pattern: str,
    zone: BoolArray,
    spread: BoolArray,
    gains: FloatArray,
    sfreq: float,
) -> FloatArray:
    """Return a recording. The zone starts within 0.5 s of ONSET, and the weaker spread 8 to 15 s later."""
    band, amplitude = PATTERNS[pattern]
    data = background(rng, len(zone), SECONDS, sfreq, gains=gains)
    for row in np.flatnonzero(zone | spread):
        delay, gain = (
            (rng.uniform(0, 0.5), rng.uniform(0.6, 1))
            if zone[row]
            else (rng.uniform(8, 15), rng.uniform(0.3, 0.6))
        )
        first, last = round((ONSET + delay) * sfreq), round(END * sfreq)
        data[row, first:last] += gain * amplitude * band_noise(rng, 1, last - first, sfreq, band)[0]
    return data
