"""Searching one recording in blocks, side by side, so that memory does not grow with its length."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from seegmap.arrays import FloatArray, IntArray
from seegmap.codes import Code
from seegmap.errors import listing
from seegmap.io.recordings.recording import Segment
from seegmap.methods.spikes.channels import Channels
from seegmap.methods.spikes.coincidence import WINDOW, any_near, leads, widespread
from seegmap.methods.spikes.settings import ARTEFACT, KINDS, SPIKE, SpikeSettings
from seegmap.progress import progress
from seegmap.signals import hfo
from seegmap.signals.mains import remove_mains
from seegmap.signals.spans import Span, contains
from seegmap.signals.spikes import CELLS, MARGIN, Spikes, detect_spikes

_BLOCK_SAMPLES = 20_000_000
_MOST_EPOCHS = 10
_HUM_REACH = 0.25  # seconds on each side of a spike in which the mains is fitted
_FEWEST_BURSTS = 5  # on one channel, for a warning
# `live` is the number of channels that were analysed at the time.
EVENT = np.dtype(
    [
        *((name, "f8") for name in ("onset", "duration")),
        *((name, "f4") for name in ("amplitude", "frequency", "lead")),
        *((name, "i4") for name in ("recording", "channel")),
        *((name, "i2") for name in ("kind", "live")),
        *((name, "?") for name in ("on_spike", "is_hum")),
    ]
)


@dataclass(frozen=True)
class Found:
    """Events in order of time, and for each bin of time the number of cells analysed on each channel."""

    events: np.ndarray
    cells: dict[int, IntArray]


def search(
    channels: Channels, bands: list[str], settings: SpikeSettings, bin_length: int, jobs: int
) -> Found:
    """Return the events of a recording. `bin_length` is in seconds."""
    tasks = [
        delayed(_search_block)(channels, span, core, bands, settings.threshold, bin_length)
        for span, core in _blocks(channels)
    ]
    events = []
    cells: dict[int, IntArray] = {}
    # The blocks already use the cores, so the linear algebra within each must not.
    with threadpool_limits(1):
        results = Parallel(min(jobs, len(tasks)), require="sharedmem", return_as="generator")(tasks)
        for found in progress(results, f"{channels.source.recording.name}, blocks", len(tasks)):
            events.append(found.events)
            for number, counts in found.cells.items():
                cells[number] = cells.get(number, 0) + counts
    merged = np.concatenate(events)
    merged = merged[np.lexsort((merged["kind"], merged["channel"], merged["onset"]))]
    _mark_widespread(merged, channels.electrodes, settings.widespread)
    merged = _without_hum(merged, channels)
    _relate(merged)
    return Found(merged, cells)


def block_seconds(n_contacts: int, sfreq: float) -> float:
    """Return a block's length: whole epochs of the HFO detector, as many as suit the memory."""
    epochs = (_BLOCK_SAMPLES / (n_contacts * sfreq) - 2 * MARGIN) // hfo.EPOCH
    return float(np.clip(epochs, 1, _MOST_EPOCHS)) * hfo.epoch_samples(sfreq)[0] / sfreq


def _blocks(channels: Channels) -> Iterator[tuple[Span, Span]]:
    """Yield each block's unbroken span, and its own part of that."""
    contacts = channels.source.contacts
    length = block_seconds(len(contacts.names), contacts.sfreq)
    for low, high in channels.spans:
        for number in range(int(low // length), int(np.ceil(high / length))):
            start, stop = max(low, number * length), min(high, (number + 1) * length)
            if stop > start:
                yield (low, high), (start, stop)


def _search_block(
    channels: Channels, span: Span, core: Span, bands: list[str], threshold: float, bin_length: int
) -> Found:
    # More is read than is counted, so that the filters have settled within the core.
    start, stop = core[0] - MARGIN, core[1] + MARGIN
    sfreq = channels.source.contacts.sfreq
    if bands:
        # The HFO threshold is of whole epochs, so the result does not depend on where blocks are cut.
        epoch, margin = (samples / sfreq for samples in hfo.epoch_samples(sfreq))
        start = min(start, np.floor(core[0] / epoch + 1e-9) * epoch - margin - 1)
        stop = max(stop, np.ceil(core[1] / epoch - 1e-9) * epoch + margin + 1)
    segment = channels.read(max(span[0], start), min(span[1], stop))
    spikes = detect_spikes(segment.data, sfreq, segment.start, channels.mains, threshold)
    own = contains([core], spikes.times)
    events = np.zeros(own.sum(), EVENT)
    events["onset"], events["channel"], events["frequency"] = spikes.times[own], spikes.channels[own], np.nan
    events["is_hum"] = spikes.is_hum[own]
    events["amplitude"] = _amplitudes(segment, events, channels.mains)
    if bands:
        events = np.concatenate([events, _oscillations(segment, core, bands, channels.mains)])
    cells = _cells_of(events["onset"], spikes)
    events["live"] = spikes.analysed.sum(axis=0)[cells]
    bins = np.where(contains([core], spikes.cell_times), spikes.cell_times // bin_length, -1).astype(int)
    return Found(
        events[spikes.analysed[events["channel"], cells]],
        {
            int(number): spikes.analysed[:, bins == number].sum(axis=1)
            for number in np.unique(bins[bins >= 0])
        },
    )


def _cells_of(times: FloatArray, spikes: Spikes) -> IntArray:
    cells = np.floor((times - spikes.cell_times[0]) * CELLS + 0.5 + 1e-6).astype(int)
    return cells.clip(0, len(spikes.cell_times) - 1)


def _amplitudes(segment: Segment, events: np.ndarray, mains: float | None) -> FloatArray:
    """Return the range of the signal, less the mains, within WINDOW of each spike."""
    reach, half = round(_HUM_REACH * segment.sfreq), round(WINDOW * segment.sfreq)
    if not len(events):
        return np.zeros(0)
    windows = np.lib.stride_tricks.sliding_window_view(segment.data, 2 * reach, axis=1)
    traces = windows[events["channel"], segment.samples(events["onset"]) - reach]
    if mains:
        traces = remove_mains(traces, segment.sfreq, mains, 200.0)
    return np.ptp(traces[:, reach - half : reach + half + 1], axis=1)


def _oscillations(segment: Segment, core: Span, bands: list[str], mains: float | None) -> np.ndarray:
    sfreq = segment.sfreq
    first, cut = int(np.floor(segment.start * sfreq + 0.5 + 1e-3)), segment.between(*core)
    keep = first + cut.start, first + cut.stop
    found = hfo.find_hfos(segment.data, sfreq, first=first, keep=keep, mains=mains, bands=bands)
    events = np.zeros(len(found), EVENT)
    events["onset"] = [each.start / sfreq for each in found]
    events["duration"] = [(each.stop - each.start) / sfreq for each in found]
    events["kind"] = [KINDS.index(each.band) for each in found]
    for name in ("channel", "frequency", "amplitude"):
        events[name] = [getattr(each, name) for each in found]
    return events


def _without_hum(events: np.ndarray, channels: Channels) -> np.ndarray:
    """Return the events less the bursts of mains, and less the oscillations that their harmonics make."""
    bursts = events["is_hum"] & (events["kind"] == SPIKE)
    if not bursts.any():
        return events
    dropped = bursts.copy()
    counts = np.bincount(events["channel"][bursts])
    fast = (events["kind"] != SPIKE) & (events["kind"] != ARTEFACT)
    for row in np.flatnonzero(counts):
        own = events["channel"] == row
        dropped[own & fast] = any_near(events["onset"][own & fast], events["onset"][own & bursts], _HUM_REACH)
    name, notes = channels.source.recording.name, channels.source.notes
    notes.note(f"{name}: detections that are bursts of mains, and are not counted: {bursts.sum()}.")
    loose = [channels.montage.names[row] for row in np.flatnonzero(counts >= _FEWEST_BURSTS)]
    if loose:
        notes.warn(
            f"{name}: bursts of mains, as from a loose contact, are not counted as spikes on "
            f"{listing(loose)}. They can hide true spikes there.",
            Code.CHANNEL,
            loose,
        )
    return events[~dropped]


def _mark_widespread(events: np.ndarray, electrodes: IntArray, share: float) -> None:
    """Mark as artefacts the events that are on most channels at once."""
    onsets, channels, kinds = events["onset"], events["channel"], events["kind"]
    middles, reach = onsets + events["duration"] / 2, WINDOW + events["duration"] / 2
    masks = (kinds == kind for kind in range(ARTEFACT))
    common = [
        widespread(onsets[own], channels[own], share * events["live"][own], electrodes) for own in masks
    ]
    # What is widespread in one kind spoils the events of every kind at that time.
    kinds[any_near(middles, np.sort(np.concatenate(common)), reach)] = ARTEFACT


def _relate(events: np.ndarray) -> None:
    """Mark the spikes that lead, and the oscillations that lie on a spike."""
    onsets, channels, kinds = events["onset"], events["channel"], events["kind"]
    middles, reach = onsets + events["duration"] / 2, WINDOW + events["duration"] / 2
    spikes, fast = kinds == SPIKE, (kinds != SPIKE) & (kinds != ARTEFACT)
    events["lead"] = np.nan
    events["lead"][spikes] = leads(onsets[spikes])
    for channel in np.unique(channels[fast]):
        own = fast & (channels == channel)
        events["on_spike"][own] = any_near(middles[own], onsets[spikes & (channels == channel)], reach[own])
