"""The seizures of each recording."""

from dataclasses import replace

from seegmap.errors import SeegmapError
from seegmap.io.events.annotations import Seizure, marked_seizures, onset_marks, warn_of_unread
from seegmap.io.events.review_names import named_recordings, rows_by_recording
from seegmap.io.events.review_table import read_review
from seegmap.io.inputs import is_absent
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.open_recordings import onsets_of_each, seizures_in
from seegmap.preprocessing.recorded_seizures import OpenRecording
from seegmap.preprocessing.review import reviewed_seizure
from seegmap.preprocessing.review_channels import without_bad


def seizures_of_each(sources: list[OpenRecording], options: InputOptions) -> list[list[Seizure]]:
    """Return the marked seizures and those of --onset. A text need only be found in one recording."""
    each, found = [], set()
    missed: dict[str, SeegmapError] = {}
    for source, onsets in zip(sources, onsets_of_each(options.onset, len(sources)), strict=True):
        seizures = marked_seizures(source.recording)
        warn_of_unread(source.recording, onset_marks(source.recording), source.notes)
        for onset in onsets:
            if onset == "auto":
                seizures += _detected(source, options)
            elif onset not in (None, "none"):
                try:
                    seizures += [one.seizure for one in seizures_in(source, [onset], None, options, None)]
                    found.add(onset)
                except SeegmapError as error:
                    if not isinstance(onset, str):
                        raise
                    missed.setdefault(onset, error)
                    source.notes.note(f"{source.recording.name}: the text of --onset gives no seizure in it.")
        # --onset may name a seizure that is marked too.
        by_onset = {seizure.onset: seizure for seizure in seizures}
        each.append([by_onset[time] for time in sorted(by_onset)])
    for text, not_found in missed.items():
        if text not in found:
            raise not_found
    return each


def _detected(source: OpenRecording, options: InputOptions) -> list[Seizure]:
    """Return the seizures that --onset auto finds, which may be none."""
    from seegmap.preprocessing.auto_onset import detect_seizures

    detected = detect_seizures(source, options, needed=False)
    source.notes.note(f"{source.recording.name}: seizures found by --onset auto: {len(detected)}.")
    # One that has no end outlasts the recording.
    return [replace(one, end=one.end or source.recording.duration) for one in detected]


def with_review(
    sources: list[OpenRecording], seizures: list[list[Seizure]], options: InputOptions
) -> tuple[list[OpenRecording], list[list[Seizure]]]:
    """Return the recordings without a review's bad channels, and their seizures with the review's added.

    No seizure is taken away: one that is not worth mapping is still not interictal.
    """
    if is_absent(options.review):
        return sources, seizures
    rows = rows_by_recording(read_review(options.review), named_recordings([s.recording for s in sources]))
    cleaned, every = [], []
    for source, own in zip(sources, seizures, strict=True):
        by_onset = {seizure.onset: seizure for seizure in own}
        for row in rows.get(source.recording.identity, []):
            source = without_bad(source, row, options.montage or "bipolar")
            if row.onset is not None:
                by_onset.setdefault(row.onset, reviewed_seizure(source, row))
        cleaned.append(source)
        every.append([by_onset[onset] for onset in sorted(by_onset)])
    return cleaned, every
