"""What an analysis would use from a recording, and why."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from seegmap.checks import as_list
from seegmap.errors import SeegmapError
from seegmap.io.electrodes.contacts import Contacts, NoContacts
from seegmap.io.events.annotation_meanings import classify, is_bad
from seegmap.io.events.stimulation import stimulation_mark
from seegmap.io.inputs import AtlasLike, ElectrodesLike, ImageLike, RecordingLike, Recordings
from seegmap.io.results.write_folder import plain
from seegmap.methods.map.log_power import load_seizure
from seegmap.methods.map.settings import PAPER_BAND, MapSettings
from seegmap.notes import Notes
from seegmap.preprocessing.clean_signals import Signals, check_band, read_signals
from seegmap.preprocessing.input_options import InputOptions, Onset, input_options
from seegmap.preprocessing.open_recordings import open_recordings, seizures_in
from seegmap.preprocessing.recorded_seizures import OpenRecording

_SAMPLE_SECONDS = 30.0


def inspect_recording(
    recording: RecordingLike,
    electrodes: ElectrodesLike | None = None,
    *,
    onset: Onset | Sequence[Onset] = None,
    baseline: tuple[float, float] | None = None,
    baseline_file: Recordings | None = None,
    keep_mark: bool = False,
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
    **options: object,
) -> dict[str, Any]:
    """Show what an analysis would use from a recording, and what it would drop.

    Parameters
    ----------
    recording : path or mne.io.Raw
        The recording.
    electrodes, onset, baseline, baseline_file, keep_mark, montage : optional
        As in `map_seizures`.
    line_freq, bad, grid, space, units, anat, atlas, region_column, allow_truncated, encoding : optional
        As in `map_seizures`.
    **options
        Any other keyword raises a `SeegmapError` that proposes the nearest parameter.

    Returns
    -------
    dict
        What ``seegmap inspect --json`` prints, such as "contacts", "channels", "events" and "seizures".
        "problems" lists what would stop a map but not every analysis, such as a missing onset.

    Examples
    --------
    >>> found = inspect_recording("seizure.edf", "electrodes.tsv")  # doctest: +SKIP
    >>> found["channels"], found["problems"]  # doctest: +SKIP
    """
    inputs = input_options("inspect_recording", locals())
    problems: list[str] = []
    source, rest = _open(recording, electrodes, inputs, problems)
    opened, contacts = source.recording, source.contacts
    notes = source.notes.copy()
    seizures: list[dict[str, Any]] = []
    signals = None
    if not problems:
        seizures, signals = _read(source, rest, inputs, notes, problems)
    return plain(
        {
            "recording": opened.name,
            "duration": opened.duration,
            "gaps": [(stop, start) for (_, stop), (start, _) in pairwise(opened.spans)],
            "n_stored_channels": len(opened.channels),
            "sfreq": contacts.sfreq,
            "line_freq": signals and signals.mains,
            "electrodes": source.electrodes_name,
            "space": source.space and source.space.name,
            "labelling": source.space and source.space.labelling,
            "contacts": _describe_contacts(source),
            "montage": signals and signals.montage.kind,
            "channels": signals.montage.names if signals else [],
            "events": [
                {
                    "onset": event.onset,
                    "duration": event.duration,
                    "text": event.text,
                    "meaning": _meaning(event.text),
                }
                for event in opened.events
            ],
            "seizures": seizures,
            "problems": problems,
            **notes.summary(),
        }
    )


def _open(
    recording: RecordingLike, electrodes: ElectrodesLike | None, inputs: InputOptions, problems: list[str]
) -> tuple[OpenRecording, OpenRecording | None]:
    """Return the recording, and the file of its baseline if it has one."""
    try:
        source, *rests = open_recordings([recording, *as_list(inputs.baseline_file)[:1]], electrodes, inputs)
    except NoContacts as error:
        # Its events and dropped channels are still shown, since they tell the user what to mend.
        problems.append(error.message)
        nothing = Contacts([], [], [], [], None, error.recording.channels[0].sfreq)
        return OpenRecording(error.recording, nothing, None, None, error.recording.notes), None
    return source, rests[0] if rests else None


def _describe_contacts(source: OpenRecording) -> list[dict[str, Any]]:
    """Return each contact's name, its label in the file, its electrode and its position."""
    contacts = source.contacts
    positions = contacts.positions
    if positions is None:
        positions = np.full((len(contacts.names), 3), np.nan)
    return [
        {
            "name": name,
            "label": source.recording.channels[pick].name,
            "shaft": shaft,
            "position": None if np.isnan(position).any() else position,
        }
        for name, pick, shaft, position in zip(
            contacts.names, contacts.picks, contacts.shafts, positions, strict=True
        )
    ]


def _meaning(text: str) -> str | None:
    """Return what an analysis takes an annotation for."""
    if is_bad(text):
        return "bad"
    if meaning := classify(text):
        return meaning
    return None if stimulation_mark(text) in (None, "unread") else "stimulation"


def _read(
    source: OpenRecording, rest: OpenRecording | None, inputs: InputOptions, notes: Notes, problems: list[str]
) -> tuple[list[dict[str, Any]], Signals | None]:
    """Read each seizure as `map` would, or failing that the start, so that flat and clipped channels show."""
    described, first = [], None
    try:
        check_band(source, PAPER_BAND[1], notes)
    except SeegmapError as error:
        problems.append(error.message)
    # The band is the user's to choose later, so one is taken that any rate holds.
    settings = MapSettings(band=(min(60.0, source.contacts.sfreq / 4),) * 2)
    try:
        for recorded in seizures_in(source, as_list(inputs.onset) or [None], rest, inputs):
            loaded = load_seizure(recorded, settings, inputs)
            notes.absorb(loaded.notes)
            described.append(loaded.describe())
            first = first or loaded.signals
    except SeegmapError as error:
        problems.append(error.message)
    if first is None:
        start, stop = max(source.recording.spans, key=lambda span: span[1] - span[0])
        request = (source, (start, min(stop, start + _SAMPLE_SECONDS)))
        try:
            first = read_signals([request], inputs.montage or "bipolar", inputs.line_freq, notes)
        except SeegmapError as error:
            problems.append(error.message)
    return described, first
