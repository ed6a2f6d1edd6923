"""Broadband MA against one inverse FFT a band, and the artefact mask against the number of channels."""

import sys

import numpy as np
from scipy import fft

from benchmarks.measure import TARGETS, best_time, run, verdict
from sections import print_table
from seegmap import mean_activation
from seegmap.signals.artefacts import common_score
from seegmap.signals.bank import band_edges

ALONE = (
    "import numpy, seegmap; seegmap.mean_activation(numpy.random.default_rng(0).standard_normal((100, "
    "90000)), 500, (0, 40), (60, 120))"
)


def direct(data: np.ndarray) -> np.ndarray:
    """One inverse FFT a band, a few channels at a time."""
    count = data.shape[1]
    bounds = np.searchsorted(fft.rfftfreq(count, 1 / 500), band_edges(3, 160))
    power = np.zeros_like(data)
    for row in range(0, len(data), 4):
        spectrum = fft.rfft(data[row : row + 4]) * 2
        for first, last in zip(bounds[:-1], bounds[1:], strict=True):
            envelope = fft.ifft(spectrum[:, first:last], count)
            power[row : row + 4] += envelope.real**2 + envelope.imag**2
    return (power[:, 30000:60000].mean(axis=1) - power[:, :20000].mean()) / power[:, :20000].std()


def main() -> None:
    data = np.random.default_rng(0).standard_normal((100, 90000))
    np.testing.assert_allclose(mean_activation(data, 500, (0, 40), (60, 120)), direct(data), atol=1e-9)
    times = {
        "MA": best_time(lambda: mean_activation(data, 500, (0, 40), (60, 120))),
        "MA, one inverse FFT a band": best_time(lambda: direct(data)),
    }
    for count in (100, 400):
        power = np.tile(data**2, (count // 100, 1))
        times[f"artefact mask, {count} channels"] = best_time(lambda power=power: common_score(power, 200))
    rows = ([name, f"{seconds:.2f}"] for name, seconds in times.items())
    print_table("Activation: 100 channels at 500 Hz, 180 s", ["Step", "Seconds"], rows)
    growth = times["artefact mask, 400 channels"] / times["artefact mask, 100 channels"]
    targets = [
        verdict("direct / ours, time", times["MA, one inverse FFT a band"] / times["MA"], ">=", 15),
        verdict("MA, peak MB of the process", run([sys.executable, "-c", ALONE]).megabytes, "<=", 500),
        verdict("mask, 400 / 100 channels (4 is linear, 16 quadratic)", growth, "<=", 6),
    ]
    print_table("Activation: targets", TARGETS, targets)
