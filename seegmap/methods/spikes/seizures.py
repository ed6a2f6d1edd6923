"""The seizures of each recording."""

from dataclasses import replace

from seegmap.errors import SeegmapError
from seegmap.io.events.annotations import Seizure, marked_seizures, onset_marks, warn_of_unread
from seegmap.preprocessing.episodes import Source
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.open_recordings import episodes_of, onsets_of_each


def seizures_of_each(sources: list[Source], options: InputOptions) -> list[list[Seizure]]:
    """Return the marked seizures and those of --onset. A text need only be found in one recording."""
    each, found = [], set()
    missed: dict[str, SeegmapError] = {}
    for source, onsets in zip(sources, onsets_of_each(options.onset, len(sources)), strict=True):
        seizures = marked_seizures(source.recording)
        warn_of_unread(source.recording, onset_marks(source.recording), source.notes)
        for onset in onsets:
            if onset == "auto":
                from seegmap.preprocessing.auto_onset import detect_seizures

                detected = detect_seizures(source, options, needed=False)
                source.notes.note(
                    f"{source.recording.name}: seizures found by --onset auto: {len(detected)}."
                )
                # One that has no end outlasts the recording.
                seizures += [replace(one, end=one.end or source.recording.duration) for one in detected]
            elif onset not in (None, "none"):
                try:
                    seizures += [one.seizure for one in episodes_of(source, [onset], None, options, None)]
                    found.add(onset)
                except SeegmapError as error:
                    if not isinstance(onset, str):
                        raise
                    missed.setdefault(onset, error)
                    source.notes.note(f"{source.recording.name}: the text of --onset gives no seizure in it.")
        each.append(sorted({seizure.onset: seizure for seizure in seizures}.values(), key=lambda s: s.onset))
    for text in missed.keys() - found:
        raise missed[text]
    return each
