"""Reading all channels round a seizure's onset, for the report's viewer."""

from dataclasses import replace

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.events.annotations import bad_periods, bad_spans
from seegmap.io.recordings.recording import Segment
from seegmap.methods.second_montage import second_montage
from seegmap.notes import Notes
from seegmap.preprocessing.clean_signals import Signals
from seegmap.preprocessing.recorded_seizures import OpenRecording, RecordedSeizure
from seegmap.preprocessing.screening import marked_picks
from seegmap.preprocessing.seizure_start import SeizureStart
from seegmap.results.traces import LEVELS, Artefact, SeizureTraces, decode, encode
from seegmap.signals.band_levels import RATE
from seegmap.signals.mains import remove_mains
from seegmap.signals.montage import Montage
from seegmap.signals.quality import block_bounds, block_extremes, dropout_blocks
from seegmap.signals.spans import Span, intersect, runs, subtract

BEFORE, BEFORE_EARLY, AFTER, FARTHEST = 15.0, 5.0, 10.0, 65.0  # seconds
_LONGEST_BASELINE = 60.0  # seconds; of a longer one, the end is kept
_BRIDGED = 15.0  # seconds; a baseline this near to the rest is kept in one piece with it
_LOWEST_TOP = 200.0  # Hz; fast activity up to here is kept whatever the band
PASSED = 0.41  # of the reduced rate; the anti-aliasing filter is flat up to here
_STEP = 0.3  # of the quiet RMS at the top of the band, to whose power rounding then adds under 1%
_TOP_STEP = 0.6  # the same at the highest frequencies that are kept, where rounding adds about 1%
_SHORTEST = 0.25  # seconds of signal between two blanks
_RINGING = 8  # samples beside a blank that the anti-aliasing filter disturbs
_AT_ONCE = 2**23  # samples that are read at once
_ROWS = 8  # channels that are transformed at once, so that they stay in the processor's cache


def keep_traces(
    recorded: RecordedSeizure,
    signals: Signals,
    band: Span,
    analysed: Span,
    baseline: list[Span],
    notes: Notes,
) -> SeizureTraces:
    """Return the channels of `signals` in the baseline, and from before the seizure through `analysed`.

    `analysed` is in seconds from the onset, and `baseline` in seconds into its file.
    """
    source, onset, mark = recorded.source, recorded.seizure.onset, recorded.seizure.mark
    start = recorded.start.of_channels(signals.montage.names) if recorded.start else None
    early = start.time if start and start.is_early else None
    before = min(FARTHEST, max(BEFORE, -analysed[0], BEFORE_EARLY - (early or 0)))
    after = min(FARTHEST, max(AFTER, analysed[1]))
    span = (max(0.0, onset - before), min(source.recording.duration, onset + after))

    baseline_stop = max(stop for _, stop in baseline)
    resting = (max(min(baseline)[0], baseline_stop - _LONGEST_BASELINE), baseline_stop)
    is_near = resting[1] > span[0] - _BRIDGED and resting[0] < span[1] + _BRIDGED
    rest = None
    if recorded.rest:
        rest = _read(recorded.rest, signals, band, resting, 0.0)
        rest = replace(rest, baseline=baseline, is_other_file=True)
    elif is_near:
        span = (min(span[0], resting[0]), max(span[1], resting[1]))
    else:
        rest = replace(_read(source, signals, band, resting, onset), baseline=_from(onset, baseline))

    traces = _read(source, signals, band, span, onset)
    traces = replace(
        traces,
        early=early,
        mark=None if mark is None else mark - onset,
        baseline=[] if recorded.rest else _from(onset, baseline),
        dropped=list(notes.dropped),
        rest=rest,
    )
    return _with_start(traces, start) if start else traces


def _from(onset: float, spans: list[Span]) -> list[Span]:
    return [(start - onset, stop - onset) for start, stop in spans]


def _with_start(traces: SeizureTraces, start: SeizureStart) -> SeizureTraces:
    """Return the traces with the channels' joining times, and the periods that the search left out."""
    half_frame = 0.5 / RATE
    left_out: list[Artefact] = []
    for name, kind, spoilt in zip(start.names, start.artefacts, start.spoilt, strict=True):
        for run in runs(spoilt.any(axis=0)):
            first, last = start.frame_times[run][[0, -1]].tolist()
            left_out.append((kind or "artefact", first - half_frame, last + half_frame, name))
    return replace(
        traces,
        joins=[None if np.isnan(time) else time for time in start.times.tolist()],
        leaders=[start.names[row] for row in start.leaders],
        artefacts=traces.artefacts + left_out,
    )


def _read(source: OpenRecording, signals: Signals, band: Span, wanted: Span, onset: float) -> SeizureTraces:
    """Return one span of a recording, with its times counted from `onset`."""
    recording, montage = source.recording, signals.montage
    second = second_montage(montage, signals.contacts)
    pick_of = dict(zip(source.contacts.names, source.contacts.picks, strict=True))
    picks = [pick_of[name] for name in signals.contacts.names]
    top = max(band[1], _LOWEST_TOP)
    factor = max(1, int(signals.sfreq * PASSED / top))
    sfreq = signals.sfreq / factor
    start = np.floor(wanted[0] * sfreq) / sfreq
    length = int((wanted[1] - start) * sfreq)

    whole = Segment(np.zeros((len(montage.names) + len(second.anchors), length), np.float32), sfreq, start)
    bad = np.ones((len(picks), length), bool)
    for span in subtract(intersect([whole.span], recording.spans), bad_spans(recording)):
        if span[1] - span[0] < _SHORTEST:
            continue
        first = int(np.ceil((span[0] - start) * sfreq - 1e-6))
        data, missing = _contacts(source, picks, signals.sfreq, (start + first / sfreq, span[1]), factor)
        data = data[:, : length - first]
        cut = slice(first, first + data.shape[1])
        bad[:, cut] = missing[:, : data.shape[1]]
        kept = whole.data[:, cut]
        montage.apply(data, out=kept[: len(montage.names)])
        kept[len(montage.names) :] = data[second.anchors]
        del data, missing  # they are as large as the traces
        if signals.mains:
            remove_mains(kept, sfreq, signals.mains, out=kept)

    blank = _blank(montage, bad)
    steps = _steps(whole, np.vstack([blank, bad[second.anchors]]), band[1], top)
    levels = np.divide(whole.data, steps[:, None], out=whole.data)
    np.rint(levels, out=levels)
    return SeizureTraces(
        recording=recording.name,
        onset=float(onset),
        names=montage.names,
        montage=montage.kind,
        mains=signals.mains,
        band=band,
        recorded_sfreq=signals.sfreq,
        sfreq=sfreq,
        start=float(start - onset),
        length=length,
        early=None,
        steps=steps.tolist(),
        blanks=[
            [(run.start, run.stop) for run in runs(row)] for row in (*blank, *_blank(second.montage, bad))
        ],
        codes=encode(levels),
        derived=list(zip(second.montage.names, second.terms, strict=True)),
        artefacts=_marked(source, picks, (montage, second.montage), whole.span, onset),
    )


def _blank(montage: Montage, bad: BoolArray) -> BoolArray:
    """Return where each channel has a bad contact."""
    if montage.kind == "average":
        return np.broadcast_to(bad.any(axis=0), (len(montage.names), bad.shape[1]))
    return bad[montage.first] if montage.second is None else bad[montage.first] | bad[montage.second]


def _marked(
    source: OpenRecording, picks: list[int], montages: tuple[Montage, ...], span: Span, onset: float
) -> list[Artefact]:
    """Return the periods in a span that the file marks as bad, without the annotations' own words."""
    found: list[Artefact] = []
    for period in bad_periods(source.recording):
        for start, stop in _from(onset, intersect([span], [(period.onset, period.onset + period.duration)])):
            if not period.channels:
                found.append(("marked bad", start, stop, None))
                continue
            named = [
                pick for name in period.channels for pick in marked_picks(name, source, Notes(quiet=True))
            ]
            for montage in montages:
                rows = np.flatnonzero(_blank(montage, np.isin(picks, named)[:, None]))
                found += [("marked bad", start, stop, montage.names[row]) for row in rows]
    return found


def _contacts(
    source: OpenRecording, picks: list[int], sfreq: float, span: Span, factor: int
) -> tuple[FloatArray, BoolArray]:
    """Return the contacts at the reduced rate, and which samples are missing or marked as an artefact."""
    group = max(1, int(_AT_ONCE / ((span[1] - span[0]) * sfreq)))
    highs, lows = [], []
    for at in range(0, len(picks), group):
        rows = slice(at, at + group)
        data = source.recording.read(picks[rows], *span).data
        if at == 0:  # the reader decides how many samples the span has
            shape = (len(picks), len(data[0, ::factor]))
            reduced = Segment(np.empty(shape, data.dtype), sfreq / factor, span[0])
            bad, bounds = np.zeros(shape, bool), block_bounds(shape[1], reduced.sfreq)
        # Dropouts are looked for before the filter, which would make a flat signal ring.
        high, low = block_extremes(data[:, ::factor], bounds)
        highs.append(high)
        lows.append(low)
        _bridge_missing(data, bad[rows], factor)
        decimate(data, factor, out=reduced.data[rows])
        del data
    for run in runs(dropout_blocks(np.vstack(highs), np.vstack(lows))):
        bad[:, bounds[run.start] : bounds[run.stop]] = True
    for period in bad_periods(source.recording):
        cut = reduced.between(period.onset, period.onset + period.duration)
        for name in period.channels if cut.stop > cut.start else ():
            bad[np.isin(picks, marked_picks(name, source, Notes(quiet=True))), cut] = True
    return reduced.data, bad


def _bridge_missing(data: FloatArray, bad: BoolArray, factor: int) -> None:
    """Draw straight lines across missing samples, and mark them in `bad`, which has the reduced rate."""
    for row in np.flatnonzero(~np.isfinite(data.sum(axis=1))):
        known = np.isfinite(data[row])
        places = np.arange(len(known))
        data[row] = np.interp(places, places[known], data[row, known]) if known.any() else 0
        bad[row, places[~known] // factor] = True


def decimate(data: FloatArray, factor: int, out: FloatArray | None = None) -> FloatArray:
    """Return every `factor`-th sample of each row, after removing what would alias, without a delay."""
    from scipy import fft

    count, margin = -(-data.shape[1] // factor), 64
    if out is None:
        out = np.empty((len(data), count), data.dtype)
    if factor == 1:
        out[:] = data
        return out
    length = fft.next_fast_len(count + 2 * margin, real=True)
    ends = (margin * factor, (length - margin) * factor - data.shape[1])
    slope = ((fft.rfftfreq(length) - PASSED) / (0.5 - PASSED)).clip(0, 1)
    gain = (np.cos(np.pi / 2 * slope) ** 2 / factor).astype(data.dtype)
    for at in range(0, len(data), _ROWS):
        padded = np.pad(data[at : at + _ROWS], ((0, 0), ends), "reflect", reflect_type="odd")
        spectrum = fft.rfft(padded)[:, : len(gain)] * gain
        out[at : at + _ROWS] = fft.irfft(spectrum, length)[:, margin : margin + count]
    return out


def at_half_rate(traces: SeizureTraces) -> SeizureTraces:
    """Return the traces with half as many samples, or as they are if that would cut into their band."""
    if traces.band[1] > PASSED * traces.sfreq / 2:
        return traces
    levels = decimate(decode(traces.codes, len(traces.steps)).astype(float), 2)
    length = levels.shape[1]
    return replace(
        traces,
        sfreq=traces.sfreq / 2,
        length=length,
        blanks=[
            [(max(0, first // 2 - _RINGING), min(length, last // 2 + _RINGING)) for first, last in own]
            for own in traces.blanks
        ],
        codes=encode(np.rint(levels).clip(1 - LEVELS, LEVELS - 1).astype(np.int32)),
        rest=at_half_rate(traces.rest) if traces.rest else None,
    )


def _steps(traces: Segment, blank: BoolArray, band_top: float, top: float) -> FloatArray:
    """Return a step for each channel that its weakest fast activity exceeds, however large the slow waves."""
    groups = [slice(at, at + _ROWS) for at in range(0, len(blank), _ROWS)]
    return np.concatenate(
        [_steps_of(replace(traces, data=traces.data[rows]), blank[rows], band_top, top) for rows in groups]
    )


def _steps_of(traces: Segment, blank: BoolArray, band_top: float, top: float) -> FloatArray:
    from scipy import fft

    size = min(round(traces.sfreq / 2), blank.shape[1])
    frames, spoilt = (
        each[:, : each.shape[1] // size * size].reshape(len(each), -1, size) for each in (traces.data, blank)
    )
    window = np.hanning(size).astype(np.float32)
    frequencies = fft.rfftfreq(size, 1 / traces.sfreq)
    spectra = fft.rfft((frames - frames.mean(axis=2, keepdims=True)) * window)
    is_whole = ~spoilt.any(axis=2)

    def quiet_rms(highest: float) -> FloatArray:
        highest = min(highest, PASSED * traces.sfreq)
        chosen = (frequencies >= 0.6 * highest) & (frequencies <= highest)
        rms = np.sqrt(2 * np.sum(np.abs(spectra[..., chosen]) ** 2, axis=2) / (size * np.sum(window**2)))
        usable = zip(rms, is_whole & (rms > 0), strict=True)
        return np.array([np.sort(row[ok])[ok.sum() // 5] if ok.any() else 0 for row, ok in usable])

    steps = np.minimum(_STEP * quiet_rms(band_top), _TOP_STEP * quiet_rms(top))
    finest = np.maximum(np.abs(traces.data).max(axis=1) / (LEVELS - 2), 1e-12)
    return np.maximum(steps, finest).astype(np.float32)
