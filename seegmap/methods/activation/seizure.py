"""One seizure's activation: its power as z-scores against the baseline."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seegmap.arrays import BoolArray, FloatArray, IntArray
from seegmap.checks import require_range
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing, require
from seegmap.io.recordings.recording import Segment
from seegmap.methods.activation.energy_ratio import bartolomei_index, energy_ratio, paper_index
from seegmap.methods.activation.rise import DECIBELS, OwnRise, measure_own_rise
from seegmap.methods.activation.settings import NMA_BANDS, UNMARKED_SECONDS, ActivationSettings
from seegmap.methods.activation.windows import BAND_EDGES, DURATIONS
from seegmap.methods.onset_traces import keep_traces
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
from seegmap.results.traces import SeizureTraces
from seegmap.signals.artefacts import WINDOW_SECONDS, common_score, keep_quiet
from seegmap.signals.bank import BROADBAND, Spectrum
from seegmap.signals.spans import Span, intersect, subtract
from seegmap.stats.moments import standardise

WIDE_RESTING_RATIO = 4.0
FALL_DB, FALLING_SHARE = -3.0, 0.1
_TRACED = 30.0  # seconds after the onset that the report's traces reach
_COURSE_RATE = 500.0  # Hz; activation is kept at this rate or a little above, which is the paper's


@dataclass(frozen=True)
class SeizureActivation:
    """`z` is the activation at the kept `times` from onset. The grids are (bands, durations, channels).

    `columns` are the measures that go into channels.tsv as they are.
    """

    names: list[str]
    positions: FloatArray | None
    ma: FloatArray
    times: FloatArray
    z: FloatArray
    rate: float
    length: float
    ictal_grid: FloatArray
    preictal_grid: FloatArray
    start: SeizureStart | None
    rise: OwnRise
    columns: dict[str, FloatArray]
    inputs: dict[str, Any]
    notes: Notes
    traces: SeizureTraces | None = None


def resting_level(parts: list[tuple[FloatArray, BoolArray]], pooled: bool) -> tuple[FloatArray, FloatArray]:
    """Return each channel's baseline mean and SD over the kept samples, or all channels' if `pooled`."""
    n_channels = len(parts[0][0])
    mean, variance = np.full((2, n_channels), np.nan)
    if any(kept.any() for _, kept in parts):
        # A channel at a time, so that the whole baseline is never copied in double precision.
        for row in range(n_channels):
            values = np.concatenate([power[row, kept] for power, kept in parts], dtype=float)
            mean[row], variance[row] = values.mean(), values.var()
    if pooled:
        # The variance of all samples together is that within channels plus that between them.
        mean, variance = np.full_like(mean, mean.mean()), np.full_like(mean, variance.mean() + mean.var())
    return mean, np.sqrt(np.where(variance > 0, variance, np.nan))


def _kept_mean(power: FloatArray, kept: BoolArray) -> FloatArray:
    return np.sum(power, axis=1, where=kept, dtype=float) / (kept.sum() or np.nan)


def mean_activation(
    data: FloatArray,
    sfreq: float,
    baseline: tuple[float, float],
    period: tuple[float, float],
    band: tuple[float, float] = BROADBAND,
) -> FloatArray:
    """Compute each channel's mean activation (MA) in an array, as the paper's formula has it.

    The baseline is pooled over channels, and there is no mains removal, padding or artefact mask.

    Parameters
    ----------
    data : array of shape (n_channels, n_samples)
        The signals of an epoch that holds both the baseline and the seizure.
    sfreq : float
        The sampling rate in Hz.
    baseline, period : (float, float)
        Start and stop of the baseline and of the time to measure, in seconds from the epoch's start.
    band : (float, float)
        The lowest and highest frequency in Hz.

    Returns
    -------
    array of shape (n_channels,)
        The mean power in the period, as a z-score against the baseline.

    Examples
    --------
    >>> data = np.random.default_rng(0).normal(size=(3, 5000))
    >>> data[1, 2500:] *= 3
    >>> (mean_activation(data, 500, baseline=(0, 5), period=(5, 10)) > 3).tolist()
    [False, True, False]
    """
    data = np.asarray(data, dtype=float)
    require(data.ndim == 2 and np.isfinite(data).all(), "The data must be finite, (n_channels, n_samples).")
    for name, pair in {"baseline": baseline, "period": period, "band": band}.items():
        require_range(name, pair)
    require(band[0] > 0 and band[1] <= sfreq / 2, "The band must lie above 0 and below the Nyquist limit.")
    samples = np.arange(data.shape[1])
    before, during = (
        (samples >= round(a * sfreq)) & (samples < round(b * sfreq)) for a, b in (baseline, period)
    )
    power = Spectrum(data, sfreq).power(*band)
    mean, deviation = resting_level([(power, before)], pooled=True)
    return (_kept_mean(power, during) - mean) / deviation


def _seizure_length(recorded: RecordedSeizure, notes: Notes) -> float:
    recording, seizure = recorded.source.recording, recorded.seizure
    available = recording.duration - seizure.onset
    if seizure.end is not None:
        return min(seizure.end - seizure.onset, available)
    length = min(UNMARKED_SECONDS, available)
    notes.warn(
        f"{recording.name}: the seizure has no end mark, so its first {length:.3g} s are used.", Code.HANDLED
    )
    return length


def _band(recorded: RecordedSeizure, settings: ActivationSettings, notes: Notes) -> tuple[float, float]:
    if settings.hertz is not None:
        check_band(recorded.source, settings.hertz[1], notes)
        return settings.hertz
    check_band(recorded.source, 2 * BROADBAND[0], notes)
    top = min(BROADBAND[1], recorded.source.contacts.sfreq / 2)
    if top < BROADBAND[1]:
        notes.note(f"{recorded.source.recording.name}: the broad band ends at the Nyquist limit, {top:g} Hz.")
    return BROADBAND[0], top


@dataclass(frozen=True)
class _Timing:
    """Seconds from the recording's start, except for `period`, which counts from the onset."""

    onset: float
    length: float
    period: Span  # of MA
    needed: Span  # the seizure and the period
    read: Span  # with as much of the time around them as is recorded


class _Epoch:
    """A seizure's segments in the frequency domain. The last holds the seizure, the others its baseline."""

    def __init__(self, signals: Signals, baseline: list[Span], settings: ActivationSettings) -> None:
        self.sfreq = signals.sfreq
        self.pooled = settings.baseline_scope == "pooled"
        self.seizure = signals.segments[-1]
        self.usable = self.seizure.mask(signals.usable[-1])
        self.width = round(WINDOW_SECONDS * self.sfreq)
        self.spectra = [Spectrum(each.data, each.sfreq, settings.padding) for each in signals.segments]
        self.resting = [
            signals.segments[n].mask(intersect([span], signals.usable[n])) for n, span in enumerate(baseline)
        ]

    def rest(self, band: tuple[float, float], mask: bool) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the mean and SD that power is z-scored against, and each channel's own resting power."""
        parts = []
        for spectrum, kept in zip(self.spectra, self.resting, strict=False):
            power = spectrum.power(*band)
            parts.append((power, keep_quiet(common_score(power, self.width), kept) if mask else kept))
        mean, deviation = resting_level(parts, self.pooled)
        longest = max(parts, key=lambda part: part[1].sum())
        return mean, deviation, _kept_mean(*longest)


def measure_seizure(
    recorded: RecordedSeizure, settings: ActivationSettings, options: InputOptions, traces: bool = False
) -> SeizureActivation:
    """Read a seizure and its baseline, and measure everything that needs no other seizure."""
    name, onset = recorded.source.recording.name, recorded.seizure.onset
    notes = recorded.source.notes.copy()
    band = _band(recorded, settings, notes)
    timing = _plan_timing(recorded, settings, notes)
    baseline = choose_baseline(recorded, options.baseline, notes, [timing.needed])
    signals = _read(recorded, timing, baseline, band, options, notes)
    names, segment = signals.montage.names, signals.segments[-1]
    epoch = _Epoch(signals, baseline, settings)

    # The papers' measures: power as z-scores against the baseline.
    mean, deviation, resting = epoch.rest(band, settings.artefact_mask)
    z, kept = _activation(epoch, band, mean, deviation, timing, settings.artefact_mask)
    during = kept & segment.mask([(onset + timing.period[0], onset + timing.period[1])])
    ma = _kept_mean(z, during)
    if not np.isfinite(ma).all():
        raise SeegmapError(f"{name}: the period or the baseline has no usable signal in this band.")
    _check_resting_power(name, resting, settings, notes)
    times, course, rate = _thinned(z, kept, segment, onset)
    del z  # the grids need the memory
    first_sample = segment.between(onset, onset).start
    ictal, preictal = _grids(epoch, segment.data, epoch.usable, first_sample, timing.length, settings.padding)

    # Ours: each channel against its own baseline, from where the seizure really starts.
    start = _start(recorded, names, settings)
    begins = start.time if start and start.is_clear else 0.0
    begins = max(begins, timing.read[0] - onset)
    rise = measure_own_rise(signals, baseline, settings.hertz, onset, begins, timing.length)
    power = ma * deviation + mean
    change = 10 * np.log10((power / resting).clip(1e-12))
    in_zone = np.isin(np.arange(len(names)), start.leaders if start else [])
    _check_falling_power(name, names, change, in_zone, notes)
    joins = start.times if start else np.full(len(names), np.nan)
    columns = _energy_ratios(signals, epoch, onset, timing.length, joins, settings)
    columns |= {"power_change": change} | _nma_by_band(epoch, during)

    inputs = describe_seizure(recorded, signals, baseline) | {"band": band, "period": timing.period}
    kept_traces = None
    if traces:
        traced = (timing.period[0], min(timing.period[1], _TRACED))
        kept_traces = keep_traces(replace(recorded, start=start), signals, band, traced, baseline, notes)
    return SeizureActivation(
        names=names,
        positions=signals.montage.positions,
        ma=ma,
        times=times,
        z=course,
        rate=rate,
        length=timing.length,
        ictal_grid=ictal,
        preictal_grid=preictal,
        start=start,
        rise=rise,
        columns=columns,
        inputs=inputs,
        notes=notes,
        traces=kept_traces,
    )


def _plan_timing(recorded: RecordedSeizure, settings: ActivationSettings, notes: Notes) -> _Timing:
    """Return the times to measure and to read, or refuse a recording that does not hold them."""
    recording, onset = recorded.source.recording, recorded.seizure.onset
    length = _seizure_length(recorded, notes)
    if settings.period is not None:  # what follows a gap is not needed then
        stop = next((stop for _, stop in recording.spans if stop > onset), recording.duration)
        length = min(length, stop - onset)
    period = settings.period or (0.0, length)
    needed = (onset + min(0.0, period[0]), onset + max(length, period[1]))
    if needed[0] < 0 or needed[1] > recording.duration + 0.01 or length < 1:
        raise SeegmapError(
            f"{recording.name}: it runs from {-onset:g} to {recording.duration - onset:g} s from the onset, "
            f"and the seizure lasts {length:g} s. That leaves no time to analyse; check --onset and "
            "--period."
        )
    refuse_gap(recorded, needed, "--period")
    # The preictal windows reach back, and an AO at the seizure's end must be seen to last.
    wanted = (min(needed[0], onset - DURATIONS[-1]), needed[1] + settings.ao_duration)
    unbroken = next(span for span in intersect([wanted], recording.spans) if span[1] > onset)
    return _Timing(onset, length, period, needed, unbroken)


def _read(
    recorded: RecordedSeizure,
    timing: _Timing,
    baseline: list[Span],
    band: tuple[float, float],
    options: InputOptions,
    notes: Notes,
) -> Signals:
    """Return the baseline's segments and then the seizure's, and warn of what the seizure lacks."""
    source, name = recorded.source, recorded.source.recording.name
    requests = [(recorded.rest or source, span) for span in baseline] + [(source, timing.read)]
    highest = max(band[1], BAND_EDGES[-1]) + 5
    signals = read_signals(requests, options.montage or "none", options.line_freq, notes, 0.5, highest)
    if len(signals.segments[-1].data) < 2:
        raise SeegmapError(f"{name}: activation compares channels, and there is only one.")
    for start, stop in subtract([timing.needed], signals.usable[-1]):
        if stop - start > 0.02:  # less is the rounding to samples
            notes.warn(
                f"{name}: from {start - timing.onset:.1f} to {stop - timing.onset:.1f} s after the onset is "
                "missing or marked bad. Whatever starts there is seen late, or not at all.",
                Code.SIGNAL,
            )
    return signals


def _activation(
    epoch: _Epoch,
    band: tuple[float, float],
    mean: FloatArray,
    deviation: FloatArray,
    timing: _Timing,
    mask_artefacts: bool,
) -> tuple[FloatArray, BoolArray]:
    """Return the power round the seizure as z-scores, and which of its samples count."""
    z = epoch.spectra[-1].power(*band)
    score = common_score(z, epoch.width) if mask_artefacts else np.full(z.shape[1], np.nan)
    # In place, since this is the largest array.
    z -= mean[:, None].astype(z.dtype)
    z /= deviation[:, None].astype(z.dtype)
    # The seizure is judged apart from the time before and after it, or it would be the artefact itself.
    segment, end = epoch.seizure, timing.onset + timing.length
    kept = np.zeros_like(epoch.usable)
    for part in ((-np.inf, timing.onset), (timing.onset, end), (end, np.inf)):
        kept |= keep_quiet(score, epoch.usable & segment.mask(intersect([part], [segment.span])))
    return z, kept


def _thinned(
    z: FloatArray, kept: BoolArray, segment: Segment, onset: float
) -> tuple[FloatArray, FloatArray, float]:
    """Return the kept samples at about the paper's rate: their times from the onset, z, and that rate."""
    stride = max(1, int(segment.sfreq / _COURSE_RATE))
    samples = np.flatnonzero(kept & (np.arange(len(kept)) % stride == 0))
    return segment.start + samples / segment.sfreq - onset, z[:, samples], segment.sfreq / stride


def _check_resting_power(name: str, resting: FloatArray, settings: ActivationSettings, notes: Notes) -> None:
    low, middle, high = np.quantile(resting, [0.1, 0.5, 0.9])
    if settings.baseline_scope == "pooled" and max(high / low, resting.max() / middle) > WIDE_RESTING_RATIO:
        notes.warn(
            f"{name}: resting power differs widely between channels ({resting.max() / resting.min():.0f} "
            "times from least to most). MA and nMA favour channels that are always loud, so rank by `rise`.",
            Code.SIDE_MEASURE if settings.confirm else Code.METHOD,
        )


def _check_falling_power(
    name: str, names: list[str], change: FloatArray, starts: BoolArray, notes: Notes
) -> None:
    fallen = change < FALL_DB
    # One flat channel in many is common, and matters only if the seizure starts there.
    if fallen.mean() >= FALLING_SHARE or (fallen & starts).any():
        notes.warn(
            f"{name}: power falls to under half of the baseline's in {fallen.sum()} of {len(names)} "
            f"channels ({listing(names[row] for row in change.argsort()[: fallen.sum()])}). An onset zone "
            "can flatten like this, and nMA then ranks it last. See `rise` and nMA by band.",
            Code.SIDE_MEASURE,
        )


def _start(recorded: RecordedSeizure, names: list[str], settings: ActivationSettings) -> SeizureStart | None:
    """Return the seizure's start on the analysed channels, under the settings of the zone."""
    if recorded.start is None:
        return None
    start = recorded.start.of_channels(names)
    rises_enough = DECIBELS * start.spectra.max(axis=1) >= settings.rise_margin
    return replace(start, times=np.where(rises_enough, start.times, np.nan), within=settings.zone_seconds)


def _energy_ratios(
    signals: Signals,
    epoch: _Epoch,
    onset: float,
    length: float,
    ao: FloatArray,
    settings: ActivationSettings,
) -> dict[str, FloatArray]:
    """Return Bartolomei's index against each channel's own baseline, and as his paper has it."""
    segment = signals.segments[-1]
    test = (settings.ratio_bias, settings.ratio_threshold)
    parts = zip(signals.segments, epoch.resting, strict=False)
    rest = np.hstack([energy_ratio(each.data, each.sfreq, kept)[1] for each, kept in parts])
    until_end = segment.mask(intersect(signals.usable[-1], [(onset - DURATIONS[-1], onset + length)]))
    times, ratio = energy_ratio(segment.data, segment.sfreq, until_end)
    index, detected = bartolomei_index(times + segment.start - onset, ratio, rest, ao, *test)
    paper = paper_index(times, ratio, *test)
    return {
        "bartolomei": index if settings.confirm else paper,
        "bartolomei_time": detected,
        "paper_bartolomei": paper,
    }


def _nma_by_band(epoch: _Epoch, during: BoolArray) -> dict[str, FloatArray]:
    columns = {name: np.full(epoch.spectra[-1].n_channels, np.nan) for name in NMA_BANDS}
    for name, (low, high) in NMA_BANDS.items():
        if low < epoch.sfreq / 2 - 1:
            band = low, min(high, epoch.sfreq / 2)
            mean, deviation, _ = epoch.rest(band, False)
            columns[name] = standardise(
                (_kept_mean(epoch.spectra[-1].power(*band), during) - mean) / deviation
            )
    return columns


def _grids(
    epoch: _Epoch, data: FloatArray, usable: BoolArray, onset: int, length: float, padding: float
) -> tuple[FloatArray, FloatArray]:
    """Return MA in each band over the windows that start at the onset's sample, and those that end there.

    The earlier data are transformed apart, since the seizure would leak backwards through the filters.
    """
    sizes = np.round(DURATIONS * epoch.sfreq).astype(int)
    after = sizes[(length + 1e-6 >= DURATIONS) & (onset + sizes <= len(usable))]
    before = sizes[sizes <= onset]
    earlier = Spectrum(data[:, :onset], epoch.sfreq, padding) if len(before) else None
    ictal, preictal = np.full((2, len(BAND_EDGES) - 1, len(sizes), len(data)), np.nan)
    for number, (low, high) in enumerate(zip(BAND_EDGES[:-1], BAND_EDGES[1:], strict=True)):
        if low >= epoch.sfreq / 2 - 1:
            break
        band = low, min(high, epoch.sfreq / 2)
        mean, deviation, _ = epoch.rest(band, False)
        if len(after):
            power = epoch.spectra[-1].power(*band)[:, onset:]
            ictal[number, : len(after)] = (_opening_means(power, usable[onset:], after) - mean) / deviation
        if earlier is not None:
            # Reversed in time, the windows that end at the onset begin there.
            means = _opening_means(earlier.power(*band)[:, ::-1], usable[:onset][::-1], before)
            preictal[number, : len(before)] = (means - mean) / deviation
    return ictal, preictal


def _opening_means(power: FloatArray, usable: BoolArray, sizes: IntArray) -> FloatArray:
    """Return the mean of the usable samples among the first `sizes`, shape (n_sizes, n_channels)."""
    power[:, ~usable] = 0
    pieces = np.add.reduceat(power[:, : sizes[-1]], np.append(0, sizes[:-1]), axis=1, dtype=float)
    counts = np.cumsum(usable)[sizes - 1]
    return (np.cumsum(pieces, axis=1) / np.where(counts > 0, counts, np.nan)).T
