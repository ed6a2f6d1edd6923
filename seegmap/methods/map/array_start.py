"""The start of a seizure that is given as log-power, and so in one band only."""

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.methods.map.settings import MapSettings
from seegmap.preprocessing.seizure_start import SeizureStart
from seegmap.signals.band_levels import RATE, WINDOW, Levels
from seegmap.signals.rises import FEWEST_BASELINE_FRAMES, measure_rises
from seegmap.signals.start import OPENING, find_joins
from seegmap.signals.start_artefacts import Artefacts


def start_in_arrays(
    names: list[str], seizure: FloatArray, baseline: FloatArray, first: float, settings: MapSettings
) -> SeizureStart | None:
    """Return the start, or None if the arrays are too short. `first` is the time of the first sample."""
    (times, during), (rest_times, rest) = (_frames(each, settings) for each in (seizure, baseline))
    if len(times) < OPENING or len(rest_times) < FEWEST_BASELINE_FRAMES:
        return None
    rises = measure_rises(during, rest)
    artefacts = Artefacts(np.zeros(rises.z.shape, bool), [None] * len(names))  # one band cannot show them
    sites = [(name, None) for name in names]
    joins = find_joins(rises, artefacts, mark=-first * RATE)
    return SeizureStart.of_joins(names, sites, joins, artefacts, rises.bands, times + first)


def _frames(log_power: FloatArray, settings: MapSettings) -> tuple[FloatArray, Levels]:
    """Return the frames' times, and the mean of the samples in each."""
    log_power = np.asarray(log_power, dtype=float)
    count, reach = log_power.shape[1], round(WINDOW / 2 / settings.step)
    times = np.arange(int(count * settings.step * RATE)) / RATE
    samples = (np.rint(times / settings.step).astype(int)[:, None] + np.arange(-reach, reach + 1)).clip(
        0, count - 1
    )
    power = log_power[:, samples].mean(axis=2)
    no_hum = np.zeros(power.shape, bool)
    return times, Levels([settings.hertz], power[:, None], np.zeros(power.shape), no_hum)
