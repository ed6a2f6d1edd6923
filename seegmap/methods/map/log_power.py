"""From a seizure in a file to its channels' log-power in each window and in the baseline."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seegmap.arrays import BoolArray, FloatArray, IntArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.limits import MAX_TIME_POINTS
from seegmap.methods.map.settings import FEWEST_WINDOW_SAMPLES, MapSettings
from seegmap.notes import Notes
from seegmap.preprocessing.baseline import choose_baseline
from seegmap.preprocessing.clean_signals import (
    Signals,
    check_band,
    describe_seizure,
    read_signals,
    refuse_gap,
)
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.recorded_seizures import RecordedSeizure
from seegmap.preprocessing.seizure_start import SeizureStart
from seegmap.signals.spans import TICK, Span, contains, intersect, runs, total
from seegmap.signals.timefreq import MORLET_REACH, band_kernels, band_power, morlet_bank, morlet_sigma

FEWEST_BASELINE_SAMPLES = 8
_EDGE_SIGMAS = 3.0  # a wavelet's centre stays this many standard deviations from missing signal


@dataclass(frozen=True)
class LogPower:
    """Log-power of one seizure. A segment is an unbroken series of shape (n_channels, n_samples).

    A channel with no coordinates has NaN for its position. `missing` are the channels that only other
    seizures of a pooled map have, whose rows are zeros here. `untrusted` (n_channels, n_latencies) marks the
    windows that hold an artefact or an interictal burst, and so cannot be firm.
    """

    names: list[str]
    positions: FloatArray | None
    latencies: FloatArray
    windows: list[list[FloatArray]]
    baseline: list[FloatArray]
    missing: frozenset[str] = frozenset()
    untrusted: BoolArray | None = None

    @property
    def present(self) -> BoolArray:
        """Which channels this seizure has."""
        return np.array([name not in self.missing for name in self.names])

    def trusted_by(self, start: SeizureStart | None, band: Span, window: float) -> "LogPower":
        """Return the features with the windows marked that the search for the seizure's start distrusts."""
        if start is None:
            return self
        return replace(self, untrusted=start.of_channels(self.names).untrusted(band, self.latencies, window))

    def aligned(self, names: list[str], positions: FloatArray | None, latencies: FloatArray) -> "LogPower":
        """Return the features with a row for each name, at the given latencies."""
        row_of = {name: row for row, name in enumerate(self.names)}
        rows = [row_of.get(name, 0) for name in names]
        have = np.array([name in row_of for name in names])[:, None]
        chosen = np.flatnonzero(np.isin(self.latencies, latencies))
        return LogPower(
            names,
            positions,
            self.latencies[chosen],
            [[segment[rows] * have for segment in self.windows[number]] for number in chosen],
            [segment[rows] * have for segment in self.baseline],
            frozenset(names) - frozenset(self.names),
            None if self.untrusted is None else self.untrusted[rows][:, chosen] & have,
        )


@dataclass(frozen=True)
class LoadedSeizure:
    """A seizure's clean signals. The last stretch holds the windows and the others the baseline."""

    recorded: RecordedSeizure
    signals: Signals
    baseline: list[Span]
    latencies: FloatArray
    notes: Notes

    def describe(self) -> dict[str, Any]:
        """Return the seizure's entry among the inputs of summary.json."""
        return dict(describe_seizure(self.recorded, self.signals, self.baseline))


def load_seizure(recorded: RecordedSeizure, settings: MapSettings, options: InputOptions) -> LoadedSeizure:
    """Read the baseline and the windows of a seizure, and nothing else."""
    source, onset = recorded.source, recorded.seizure.onset
    notes = source.notes.copy()
    check_band(source, settings.hertz[1], notes)
    if settings.step * source.contacts.sfreq < 1:
        raise SeegmapError(f"{source.recording.name}: --step {settings.step:g} is shorter than one sample.")
    # A wavelet's spectrum has a standard deviation of f / cycles.
    highest = settings.hertz[1] * (1 + MORLET_REACH / settings.cycles)
    latencies = _recorded_latencies(recorded, settings, notes)
    analysed = (onset + latencies[0], onset + latencies[-1] + settings.window)
    baseline = choose_baseline(recorded, options.baseline, notes, [analysed])
    points = total(baseline) / settings.step + len(latencies) * settings.window_samples
    if points > MAX_TIME_POINTS:
        raise SeegmapError(
            f"{source.recording.name}: {points:,.0f} time points a channel; the limit is "
            f"{MAX_TIME_POINTS:,}. Use a longer --step or a shorter --baseline."
        )
    pad = MORLET_REACH * morlet_sigma(settings.hertz[0], settings.cycles) + 0.1
    line_freq = options.line_freq
    if settings.preset:  # a 1 s window, and no notch unless one is asked for
        pad, line_freq = 0.6 + settings.step, line_freq or 0
    if pad > 60:
        raise SeegmapError(f"A wavelet at {settings.hertz[0]:g} Hz lasts minutes. Choose a higher --band.")
    requests = [(recorded.rest or source, span) for span in baseline] + [(source, analysed)]
    signals = read_signals(requests, options.montage or "bipolar", line_freq, notes, pad, highest)
    return LoadedSeizure(recorded, signals, baseline, latencies, notes)


def _recorded_latencies(recorded: RecordedSeizure, settings: MapSettings, notes: Notes) -> FloatArray:
    """Return the latencies whose windows lie inside the recording."""
    recording, onset, wanted = recorded.source.recording, recorded.seizure.onset, settings.window_starts
    last_sample = onset + wanted + settings.window - min(settings.step / 2, 0.05)
    kept = wanted[(onset + wanted >= -TICK) & (last_sample <= recording.duration)]
    if not len(kept):
        raise SeegmapError(
            f"{recording.name}: it runs from {-onset:g} to {recording.duration - onset:g} s from the onset, "
            f"so no {settings.window:g} s window fits. Check --onset, --latencies and --window."
        )
    if len(kept) < len(wanted):
        notes.warn(
            f"{recording.name}: it runs from {-onset:.1f} to {recording.duration - onset:.1f} s from the "
            f"onset, too short for all latencies. Only {kept[0]:g} to {kept[-1]:g} s are mapped.",
            Code.SHORT_DATA,
        )
    refuse_gap(recorded, (onset + kept[0], onset + kept[-1] + settings.window), "--latencies")
    return kept


@dataclass(frozen=True)
class Sampling:
    """When power is measured. Each window is a list of segments, as rows of the seizure's samples."""

    latencies: FloatArray
    instants: list[tuple[int, IntArray]]  # a stretch and its samples: the baseline's, then the seizure's
    windows: list[list[IntArray]]


@dataclass(frozen=True)
class Timing:
    """The wanted instants in each span of the baseline and in each window (a row each).

    An instant is used if it is `margin` seconds clear of bad and missing signal.
    """

    baseline: list[FloatArray]
    windows: FloatArray
    margin: float


def morlet_timing(loaded: LoadedSeizure, settings: MapSettings) -> Timing:
    """Return an instant every step, from the start of each span and window."""
    step = settings.step
    return Timing(
        [start + step * np.arange(np.ceil((stop - start) / step - 1e-6)) for start, stop in loaded.baseline],
        loaded.recorded.seizure.onset + loaded.latencies[:, None] + step * np.arange(settings.window_samples),
        _EDGE_SIGMAS * morlet_sigma(settings.hertz[0], settings.cycles),
    )


def plan_sampling(loaded: LoadedSeizure, timing: Timing) -> Sampling:
    """Keep the instants that are clear of bad and missing signal, and the windows that have enough."""
    signals, name = loaded.signals, loaded.recorded.source.recording.name
    baseline = []
    for number, times in enumerate(timing.baseline):
        samples = signals.segments[number].samples(times)
        baseline += [
            (number, samples[run]) for run in runs(contains(signals.usable[number], times, timing.margin))
        ]
    if sum(len(samples) for _, samples in baseline) < FEWEST_BASELINE_SAMPLES:
        raise SeegmapError(
            f"{name}: the baseline gives fewer than {FEWEST_BASELINE_SAMPLES} usable samples of power. "
            "Give a longer one with --baseline."
        )

    times, clean = timing.windows, signals.usable[-1]
    good = contains(clean, times, timing.margin)
    usable = runs(good.sum(axis=1) >= max(FEWEST_WINDOW_SAMPLES, times.shape[1] / 8))
    if not usable:
        raise SeegmapError(f"{name}: every window is all but missing or marked bad. Check --onset.")
    latencies, times, good = loaded.latencies[usable[0]], times[usable[0]], good[usable[0]]
    analysed = [(times[0, 0], times[-1, -1])]
    if len(latencies) < len(loaded.latencies):
        loaded.notes.warn(
            f"{name}: some windows are all but missing or marked bad. Only latencies {latencies[0]:g} to "
            f"{latencies[-1]:g} s are mapped.",
            Code.SIGNAL,
        )
    elif (lost := total(analysed) - total(intersect(analysed, clean))) > 0.01:
        loaded.notes.warn(
            f"{name}: {lost:.1f} s of the seizure are missing or marked bad, and left out.", Code.SIGNAL
        )
    seizure, rows = np.unique(signals.segments[-1].samples(times), return_inverse=True)
    windows = [
        [row[run] for run in runs(ok)] for row, ok in zip(rows.reshape(times.shape), good, strict=True)
    ]
    return Sampling(latencies, [*baseline, (-1, seizure)], windows)


def safe_log(power: FloatArray) -> FloatArray:
    """Return the logarithm of each row's power, floored far below that row's mean."""
    return np.log(np.maximum(power, 1e-12 * power.mean(axis=1, keepdims=True) + np.finfo(float).tiny))


def as_features(signals: Signals, sampling: Sampling, powers: list[FloatArray]) -> LogPower:
    """Return the log of the power at each entry of `sampling.instants`."""
    *baseline, during = map(safe_log, powers)
    windows = [[during[:, rows] for rows in window] for window in sampling.windows]
    return LogPower(signals.montage.names, signals.montage.positions, sampling.latencies, windows, baseline)


def measure(
    signals: Signals, sampling: Sampling, power: Callable[[FloatArray, IntArray], FloatArray]
) -> LogPower:
    """Return the log of `power(data, samples)` at the planned instants."""
    return as_features(
        signals, sampling, [power(signals.segments[n].data, at) for n, at in sampling.instants]
    )


def morlet_features(loaded: LoadedSeizure, settings: MapSettings) -> LogPower:
    """Return the log of the band's mean Morlet power."""
    kernels = band_kernels(morlet_bank(settings.frequencies, loaded.signals.sfreq, settings.cycles))
    sampling = plan_sampling(loaded, morlet_timing(loaded, settings))
    return measure(loaded.signals, sampling, lambda data, samples: band_power(data, samples, kernels))


def features_from_arrays(
    seizure: FloatArray, baseline: FloatArray, start: float, settings: MapSettings, notes: Notes
) -> LogPower:
    """Cut the windows out of log-power that is sampled every `settings.step` from `start`."""
    seizure, baseline = np.asarray(seizure, dtype=float), np.asarray(baseline, dtype=float)
    if seizure.ndim != 2 or baseline.ndim != 2 or len(seizure) != len(baseline) or not len(seizure):
        raise SeegmapError(
            f"Seizure and baseline must be (n_channels, n_samples), not {seizure.shape} and {baseline.shape}."
        )
    if not (np.isfinite(seizure).all() and np.isfinite(baseline).all()):
        raise SeegmapError("The log-power holds NaN or infinity. Leave those channels out.")
    if not (np.ptp(seizure, axis=1) + np.ptp(baseline, axis=1)).all():
        raise SeegmapError("The log-power of a channel is constant. Leave that channel out.")
    if baseline.shape[1] < FEWEST_BASELINE_SAMPLES:
        raise SeegmapError(f"The baseline needs at least {FEWEST_BASELINE_SAMPLES} samples.")
    firsts = np.floor((settings.window_starts - start) / settings.step + 0.5 + 1e-6).astype(int)
    fits = (firsts >= 0) & (firsts + settings.window_samples <= seizure.shape[1])
    if not fits.any():
        raise SeegmapError(f"No window of {settings.window_samples} samples fits in the seizure's log-power.")
    latencies = settings.window_starts[fits]
    if not fits.all():
        notes.warn(
            f"The seizure is too short for all latencies: {latencies[0]:g} to {latencies[-1]:g} s fit.",
            Code.SHORT_DATA,
        )
    windows = [[seizure[:, first : first + settings.window_samples]] for first in firsts[fits]]
    return LogPower([str(row + 1) for row in range(len(seizure))], None, latencies, windows, [baseline])


def with_channels(features: LogPower, names: Any, positions: Any) -> LogPower:
    """Return the features with the caller's names and positions, checked against the number of channels."""
    count = len(features.names)
    names = features.names if names is None else [str(name) for name in names]
    if len(names) != count or len(set(names)) != count:
        raise SeegmapError(f"Give {count} different names, one for each channel.")
    if positions is not None:
        positions = np.asarray(positions, dtype=float)
        if positions.shape != (count, 3) or not np.isfinite(positions).all():
            raise SeegmapError(f"Positions must be finite millimetres of shape ({count}, 3).")
        if 0 < np.abs(positions).max() < 0.5:
            raise SeegmapError("The positions look like metres. Give millimetres.")
    return replace(features, names=names, positions=positions)
