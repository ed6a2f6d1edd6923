"""Reading all channels round a seizure's onset, for the report's viewer."""

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.events.annotations import bad_periods, bad_spans
from seegmap.io.recordings.recording import Stretch
from seegmap.notes import Notes
from seegmap.preprocessing.clean_signals import Signals
from seegmap.preprocessing.episodes import Episode, Source
from seegmap.preprocessing.screening import marked_picks
from seegmap.results.traces import LEVELS, SeizureTraces, encode
from seegmap.signals.mains import remove_mains
from seegmap.signals.quality import screen
from seegmap.signals.spans import Span, intersect, runs, subtract

BEFORE, BEFORE_EARLY, AFTER, FARTHEST = 15.0, 5.0, 10.0, 65.0  # seconds
_LOWEST_TOP = 100.0  # Hz; fast activity up to here is kept whatever the band
_PASSED = 0.41  # of the reduced rate; the anti-aliasing filter is flat up to here
_STEP = 0.3  # of the quiet RMS at the top of the band, to whose power rounding then adds under 1%
_SHORTEST = 0.25  # seconds of signal between two blanks
_AT_ONCE = 2**24  # samples


def keep_traces(episode: Episode, signals: Signals, band: Span, analysed: Span) -> SeizureTraces:
    """Return the channels of `signals` from before the seizure to the end of the `analysed` time.

    `analysed` is in seconds from the onset.
    """
    early = episode.start.time if episode.start and episode.start.is_early else None
    source, onset, montage = episode.source, episode.seizure.onset, signals.montage
    recording, top = source.recording, max(band[1], _LOWEST_TOP)
    factor = max(1, int(signals.sfreq * _PASSED / top))
    sfreq = signals.sfreq / factor
    before = min(FARTHEST, max(BEFORE, -analysed[0], BEFORE_EARLY - (early or 0)))
    start = np.floor(max(0.0, onset - before) * sfreq) / sfreq
    stop = min(recording.duration, onset + min(FARTHEST, max(AFTER, analysed[1])))
    whole = Stretch(np.zeros((len(montage.names), int((stop - start) * sfreq)), np.float32), sfreq, start)
    blank = np.ones(whole.data.shape, bool)
    for span in subtract(intersect([whole.span], recording.spans), bad_spans(recording)):
        if span[1] - span[0] < _SHORTEST:
            continue
        first = int(np.ceil((span[0] - start) * sfreq - 1e-6))
        data, bad = _contacts(source, signals, (start + first / sfreq, span[1]), factor)
        room = whole.data.shape[1] - first
        data, bad = data[:, :room], bad[:, :room]
        cut = slice(first, first + data.shape[1])
        data = montage.apply(data)
        whole.data[:, cut] = remove_mains(data, sfreq, signals.mains) if signals.mains else data
        blank[:, cut] = bad.any(axis=0) if montage.kind == "average" else bad[montage.first]
        if montage.second is not None:
            blank[:, cut] |= bad[montage.second]
    steps = _steps(whole, blank, min(band[1], _PASSED * sfreq))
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
        length=whole.data.shape[1],
        early=early,
        steps=steps.tolist(),
        blanks=[[(run.start, run.stop) for run in runs(row)] for row in blank],
        codes=encode(np.rint(whole.data / steps[:, None]).astype(np.int32)),
    )


def _contacts(source: Source, signals: Signals, span: Span, factor: int) -> tuple[FloatArray, BoolArray]:
    """Return the contacts at the reduced rate, and which samples are missing or marked as an artefact."""
    picks, parts, strided, gaps = list(signals.contacts.picks), [], [], []
    group = max(1, int(_AT_ONCE / ((span[1] - span[0]) * signals.sfreq)))
    for at in range(0, len(picks), group):
        data = source.recording.read(picks[at : at + group], *span).data
        strided.append(data[:, ::factor].copy())
        missing = np.zeros(strided[-1].shape, bool)
        for row in np.flatnonzero(~np.isfinite(data.sum(axis=1))):
            known = np.isfinite(data[row])
            places = np.arange(len(known))
            data[row] = np.interp(places, places[known], data[row, known]) if known.any() else 0
            missing[row, places[~known] // factor] = True
        parts.append(decimate(data, factor))
        gaps.append(missing)
    reduced, bad = Stretch(np.vstack(parts), signals.sfreq / factor, span[0]), np.vstack(gaps)
    for cut in screen([np.vstack(strided)], reduced.sfreq, [[]]).dropouts[0]:
        bad[:, cut] = True
    for period in bad_periods(source.recording):
        cut = reduced.between(period.onset, period.onset + period.duration)
        for name in period.channels if cut.stop > cut.start else ():
            bad[np.isin(picks, marked_picks(name, source, Notes(quiet=True))), cut] = True
    return reduced.data, bad


def decimate(data: FloatArray, factor: int) -> FloatArray:
    """Return every `factor`-th sample of each row, after removing what would alias, without a delay."""
    from scipy import fft

    if factor == 1:
        return data
    count, margin = -(-data.shape[1] // factor), 64
    length = fft.next_fast_len(count + 2 * margin, real=True)
    ends = (margin * factor, (length - margin) * factor - data.shape[1])
    slope = ((fft.rfftfreq(length) - _PASSED) / (0.5 - _PASSED)).clip(0, 1)
    gain = (np.cos(np.pi / 2 * slope) ** 2 / factor).astype(data.dtype)
    out = np.empty((len(data), count), data.dtype)
    for at in range(0, len(data), 8):
        padded = np.pad(data[at : at + 8], ((0, 0), ends), "reflect", reflect_type="odd")
        spectrum = fft.rfft(padded)[:, : len(gain)] * gain
        out[at : at + 8] = fft.irfft(spectrum, length)[:, margin : margin + count]
    return out


def _steps(traces: Stretch, blank: BoolArray, top: float) -> FloatArray:
    """Return a step for each channel that its weakest fast activity exceeds, however large the slow waves."""
    from scipy import fft

    size = min(round(traces.sfreq / 2), blank.shape[1])
    frames, spoilt = (
        each[:, : each.shape[1] // size * size].reshape(len(each), -1, size) for each in (traces.data, blank)
    )
    window = np.hanning(size).astype(np.float32)
    frequencies = fft.rfftfreq(size, 1 / traces.sfreq)
    spectra = fft.rfft((frames - frames.mean(axis=2, keepdims=True)) * window)
    power = np.sum(np.abs(spectra[..., (frequencies >= 0.6 * top) & (frequencies <= top)]) ** 2, axis=2)
    rms = np.sqrt(2 * power / (size * np.sum(window**2)))
    usable = ~spoilt.any(axis=2) & (rms > 0)
    quiet = [np.sort(row[ok])[ok.sum() // 5] if ok.any() else 0 for row, ok in zip(rms, usable, strict=True)]
    finest = np.maximum(np.abs(traces.data).max(axis=1) / (LEVELS - 2), 1e-12)
    return np.maximum(_STEP * np.array(quiet), finest).astype(np.float32)
