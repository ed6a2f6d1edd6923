"""The spikes and HFOs of one patient's recordings, pooled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from joblib import cpu_count

from seegmap.checks import require_count
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing, require
from seegmap.io.events.annotations import Seizure
from seegmap.io.inputs import AtlasLike, ElectrodesLike, ImageLike, Recordings, TableLike
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.spikes.channels import Channels, choose_channels
from seegmap.methods.spikes.coincidence import WINDOW, can_tell
from seegmap.methods.spikes.left_out import Hole, left_out_of_each
from seegmap.methods.spikes.rates import (
    Tally,
    agreement,
    bin_seconds,
    halves_agreement,
    measures_of,
    over_time,
)
from seegmap.methods.spikes.result import SpikeResult
from seegmap.methods.spikes.search import Found, search
from seegmap.methods.spikes.seizures import seizures_of_each, with_review
from seegmap.methods.spikes.settings import ARTEFACT, KINDS, SPIKE, SpikeSettings
from seegmap.methods.spikes.waveforms import waveforms
from seegmap.notes import Notes
from seegmap.preprocessing.input_options import InputOptions, Onset, Setting, inputs_and_settings
from seegmap.preprocessing.open_recordings import one_space, open_recordings
from seegmap.preprocessing.pooling import all_channels
from seegmap.preprocessing.recorded_seizures import OpenRecording
from seegmap.results.base import remembers_inputs
from seegmap.signals.hfo import BANDS, held_bands
from seegmap.signals.spans import subtract, total
from seegmap.signals.spikes import CELLS, MIN_SFREQ

_MOST_THREADS = 4
_SHORTEST = 3.0  # seconds of unbroken signal that are worth searching
_BAND_TOP = 60.0  # Hz; the upper edge of the spike detector's band


@dataclass(frozen=True)
class _Plan:
    """What to search in one recording. `channels` is None if no time is left in it."""

    source: OpenRecording
    seizures: list[Seizure]
    holes: list[Hole]
    channels: Channels | None
    bands: list[str]
    lacking: dict[str, str]  # the HFO bands that the recording cannot hold, and why


@remembers_inputs
def find_spikes(
    recordings: Recordings,
    electrodes: ElectrodesLike | None = None,
    settings: SpikeSettings | None = None,
    *,
    jobs: int | None = None,
    onset: Onset | Sequence[Onset] = None,
    review: TableLike | None = None,
    montage: str | None = None,
    line_freq: float | None = None,
    bad: str | Sequence[str] = (),
    grid: str | Sequence[str] = (),
    space: str | None = None,
    units: str | None = None,
    anat: ImageLike | None = None,
    atlas: AtlasLike | None = None,
    region_column: str | None = None,
    allow_truncated: bool = False,
    encoding: str | None = None,
    **options: Setting,
) -> SpikeResult:
    """Count each channel's interictal spikes, and its HFOs if asked, in recordings of any length.

    Parameters
    ----------
    recordings, electrodes
        As in `map_seizures`, but the recordings need no seizure. Several are pooled.
    settings : SpikeSettings, optional
        The settings of the analysis.
    jobs : int, optional
        Threads side by side. The default is one a core, and at most 4. The result is the same.
    onset : float, str or a list of them, optional
        Seizures to leave out besides the marked ones: seconds, an annotation's text, or "auto". Among
        one for each recording, None or "none" stands for no seizure.
    review : path, DataFrame or dict, optional
        As in `map_seizures`. Its seizures are left out whatever their `use`, and so are a recording's bad
        channels.
    montage : {"bipolar", "average", "none"}, optional
        How the contacts are referenced. The default is "bipolar".
    line_freq, bad, grid, space, units, anat, atlas, region_column, allow_truncated, encoding : optional
        As in `map_seizures`.
    **options
        Fields of `SpikeSettings`, such as ``hfo=True``. They overrule `settings`.

    Returns
    -------
    SpikeResult
        The rates of each channel, and the events.

    Examples
    --------
    >>> result = find_spikes("night.edf", "electrodes.tsv", hfo=True)  # doctest: +SKIP
    >>> result.channels["spike_rate"]  # doctest: +SKIP
    """
    inputs, settings = inputs_and_settings(SpikeSettings, "find_spikes", locals())
    require(not (inputs.baseline or inputs.baseline_file), "Spikes take no baseline.")
    jobs = min(cpu_count(), _MOST_THREADS) if jobs is None else jobs
    require_count("--jobs", jobs, 1)
    sources = open_recordings(recordings, electrodes, inputs)
    shared_space = one_space(sources)
    _check_recordings(sources)
    sources, seizures = with_review(sources, seizures_of_each(sources, inputs), inputs)
    holes = left_out_of_each(sources, seizures, settings)
    plans = [_plan(*each, inputs, settings) for each in zip(sources, seizures, holes, strict=True)]
    files = listing(source.recording.name for source in sources)
    usable = _with_time_left(plans, files)

    names, positions, rows = all_channels([(c.montage.names, c.montage.positions) for c in usable.values()])
    bin_length = bin_seconds(sum(total(source.recording.spans) for source in sources))
    found = {
        number: search(channels, plans[number].bands, settings, bin_length, jobs)
        for number, channels in usable.items()
    }
    tally, events = _pool(plans, found, dict(zip(usable, rows, strict=True)), len(names), bin_length)

    notes = Notes()
    for source in sources:
        notes.absorb(source.notes)
    # A channel that was never analysed gets no row, since a rate of 0 would clear it.
    live = _live_channels(tally, names, files, notes)
    names = [names[row] for row in live]
    tally = replace(tally, counts=tally.counts[..., live], minutes=tally.minutes[..., live])
    events["channel"] = np.searchsorted(live, events["channel"])

    bands = [band for band in BANDS if tally.minutes[KINDS.index(band)].any()]
    measures = measures_of(tally, events, bands)
    agreed = agreement(tally, bands)
    return SpikeResult(
        settings=settings,
        names=names,
        positions=None if positions is None else positions[live],
        space=shared_space,
        measures=measures,
        overlays=_rate_columns(bands),
        scored=_rate_columns(bands),
        tables={
            "events": _event_table(events, names, bool(bands)),
            "rate-over-time": over_time(tally, names, bands),
            "agreement": agreed,
            "waveforms": waveforms(usable, names, events, measures),
            "left-out": _left_out_table(plans),
        },
        details=_details(plans, tally, events, bands, agreed),
        inputs=[_describe(plan, tally.minutes_of(number)) for number, plan in enumerate(plans)],
        notes=notes,
    )


def _with_time_left(plans: list[_Plan], files: str) -> dict[int, Channels]:
    """Return the channels of each recording that has time to search, by its number. Warn of the others."""
    usable = {number: plan.channels for number, plan in enumerate(plans) if plan.channels}
    if not usable:
        raise SeegmapError(
            f"{files}: no time is left outside seizures, the time around them, stimulation and bad segments. "
            "Give a longer recording, or shorten --before and --after.",
            code=Code.NO_TIME_LEFT,
        )
    for source in (plan.source for plan in plans if not plan.channels):
        source.notes.warn(
            f"{source.recording.name}: no time in it lies clear of what is left out (see left-out.tsv).",
            Code.HANDLED,
        )
    return usable


def _rate_columns(bands: list[str]) -> tuple[str, ...]:
    """Return the measures that become images, and that `compare` scores."""
    of_all = [f"{band}_rate" for band in bands]
    on_spikes = [f"{band}_on_spike_rate" for band in bands]
    return ("spike_rate", *of_all, *on_spikes)


def _details(
    plans: list[_Plan], tally: Tally, events: np.ndarray, bands: list[str], agreed: Table
) -> dict[str, Any]:
    """Return the method's own entries of summary.json."""
    # One artefact is an event on each of many channels, so those close in time count once.
    artefacts = events["onset"][events["kind"] == ARTEFACT]
    is_new = np.abs(np.diff(artefacts, prepend=-1)) > 2 * WINDOW
    return {
        "minutes": float(tally.bin_minutes.sum()),
        "n_spikes": int(tally.counts[SPIKE].sum()),
        "n_artefacts": int(np.count_nonzero(is_new)),
        "agreement": halves_agreement(tally),
        "n_parts": max(agreed["second"], default=1),
        "hfo_bands": {band: list(BANDS[band]) for band in bands},
        "left_out": {band: why for plan in plans for band, why in plan.lacking.items() if band not in bands},
    }


def _check_recordings(sources: list[OpenRecording]) -> None:
    for number, source in enumerate(sources):
        recording, sfreq = source.recording, source.contacts.sfreq
        if any(other.recording.identity == recording.identity for other in sources[:number]):
            raise SeegmapError(f"{recording.name} is given twice, which would narrow the intervals falsely.")
        if sfreq < MIN_SFREQ:
            raise SeegmapError(
                f"{recording.name}: its contacts are sampled at {sfreq:g} Hz, and spikes need {MIN_SFREQ:g} "
                "Hz or more. Export it at its full rate."
            )
        if recording.lowpass and recording.lowpass < _BAND_TOP:
            source.notes.warn(
                f"{recording.name}: it declares a low-pass filter at {recording.lowpass:g} Hz, within the "
                "detector's band, so spikes may be missed.",
                Code.SIGNAL,
            )


def _plan(
    source: OpenRecording,
    seizures: list[Seizure],
    holes: list[Hole],
    inputs: InputOptions,
    settings: SpikeSettings,
) -> _Plan:
    recording, notes = source.recording, source.notes
    spans = [(a, b) for a, b in subtract(recording.spans, [span for span, _ in holes]) if b - a >= _SHORTEST]
    if not spans:
        return _Plan(source, seizures, holes, None, [], {})
    channels = choose_channels(source, spans, inputs)
    bands, lacking = held_bands(source.contacts.sfreq, recording.lowpass) if settings.hfo else ([], {})
    for why in lacking.values():
        notes.warn(f"{recording.name}: {why}, so they are left out.", Code.SKIPPED_STEP)
    if not can_tell(channels.electrodes):
        notes.note(
            f"{recording.name}: it has too few channels or electrodes to tell an artefact from a spike that "
            "reaches them all, so such events are counted."
        )
    return _Plan(source, seizures, holes, channels, bands, lacking)


def _pool(
    plans: list[_Plan], found: dict[int, Found], rows: dict[int, list[int]], n_channels: int, length: int
) -> tuple[Tally, np.ndarray]:
    """Put the recordings' bins of `length` seconds end to end, and number their channels alike."""
    bins = [(number, own_bin) for number in found for own_bin in _bins(plans[number], length)]
    index_of = {key: index for index, key in enumerate(bins)}
    # Artefacts are the last kind, and have no rate.
    minutes = np.zeros((ARTEFACT, len(bins), n_channels))
    counts = np.zeros(minutes.shape, dtype=int)
    for number, own in found.items():
        # A band's minutes are only those of the recordings that hold it.
        for kind in (SPIKE, *map(KINDS.index, plans[number].bands)):
            for own_bin, cells in own.cells.items():
                minutes[kind, index_of[number, own_bin], rows[number]] = cells / CELLS / 60
        own.events["recording"] = number
        own.events["channel"] = np.array(rows[number])[own.events["channel"]]
        counted = own.events[own.events["kind"] != ARTEFACT]
        indices = [index_of[number, own_bin] for own_bin in (counted["onset"] // length).astype(int).tolist()]
        np.add.at(counts, (counted["kind"], np.array(indices, dtype=int), counted["channel"]), 1)
    edges = [
        (number, own_bin * length, min((own_bin + 1) * length, plans[number].source.recording.duration))
        for number, own_bin in bins
    ]
    events = np.concatenate([own.events for own in found.values()])
    return Tally(np.array(edges, dtype=float), counts, minutes), events


def _bins(plan: _Plan, length: int) -> list[int]:
    """Return the numbers of the bins that hold any of a recording. A long gap has none."""
    spans = plan.source.recording.spans
    return sorted({at for a, b in spans for at in range(int(a // length), int(np.ceil(b / length)))})


def _live_channels(tally: Tally, names: list[str], files: str, notes: Notes) -> list[int]:
    """Return the channels that were analysed at all, and say which were so for little of the time."""
    minutes = tally.minutes[SPIKE].sum(axis=0)
    if not minutes.any():
        raise SeegmapError(f"{files}: every channel is flat, missing or marked bad throughout.")
    dead = [names[row] for row in np.flatnonzero(minutes == 0)]
    for name in dead:
        notes.drop(name, "flat, missing or marked bad throughout")
    if dead:
        notes.warn(
            f"Flat, missing or marked bad throughout, so activity cannot be seen on: {listing(dead)}.",
            Code.CHANNEL,
            dead,
        )
    brief = [names[row] for row in np.flatnonzero((minutes > 0) & (minutes < minutes.max() / 2))]
    if brief:
        notes.warn(
            f"Analysed for under half of the time (see minutes): {listing(brief)}.", Code.CHANNEL, brief
        )
    return np.flatnonzero(minutes).tolist()


def _event_table(events: np.ndarray, names: list[str], hfo: bool) -> Table:
    table = {
        "onset": events["onset"],
        "duration": events["duration"].round(4),
        "trial_type": np.array(KINDS, dtype=object)[events["kind"]].tolist(),
        "channel": np.array(names, dtype=object)[events["channel"]].tolist(),
        "recording": events["recording"] + 1,
        "amplitude": events["amplitude"].astype(float).round(1),
    }
    if hfo:
        table |= {"frequency": events["frequency"], "on_spike": events["on_spike"]}
    return table


def _left_out_table(plans: list[_Plan]) -> Table:
    rows = [
        {"recording": number, "start": start, "stop": stop, "reason": reason}
        for number, plan in enumerate(plans, 1)
        for (start, stop), reason in plan.holes
    ]
    return from_rows(rows, ["recording", "start", "stop", "reason"])


def _describe(plan: _Plan, minutes: float) -> dict[str, Any]:
    source, channels = plan.source, plan.channels
    return {
        "recording": source.recording.name,
        "electrodes": source.electrodes_name,
        "sfreq": source.contacts.sfreq,
        "montage": channels.montage.kind if channels else None,
        "line_freq": channels.mains if channels else None,
        **source.contacts.declared_grids,
        "duration": source.recording.duration,
        "spans": source.recording.spans,
        "minutes": float(minutes),
        "seizures": [{"onset": seizure.onset, "end": seizure.end} for seizure in plan.seizures],
    }
