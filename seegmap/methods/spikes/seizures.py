"""The seizures of each recording, and the time that is left out for them and for other causes."""

from dataclasses import replace
from itertools import pairwise

from seegmap.errors import SeegmapError
from seegmap.io.events.annotations import Seizure, bad_spans, marked_seizures, seizure_hints, warn_of
from seegmap.methods.spikes.settings import SpikeSettings
from seegmap.preprocessing.episodes import Source
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.open_recordings import episodes_of, onsets_of_each
from seegmap.signals.spans import TICK, Span, intersect

UNMARKED = 120.0  # seconds that a seizure is taken to last when its end is not known


def seizures_of_each(sources: list[Source], options: InputOptions) -> list[list[Seizure]]:
    """Return the marked seizures and those of --onset. A text need only be found in one recording."""
    each, found = [], set()
    missed: dict[str, SeegmapError] = {}
    for source, onsets in zip(sources, onsets_of_each(options.onset, len(sources)), strict=True):
        seizures = marked_seizures(source.recording)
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


def left_out(source: Source, seizures: list[Seizure], settings: SpikeSettings) -> list[tuple[Span, str]]:
    """Return the spans that no channel is analysed in, each with its reason."""
    recording = source.recording
    holes = [(span, "marked bad") for span in bad_spans(recording)]
    for seizure in seizures:
        end = seizure.onset + UNMARKED if seizure.end is None else seizure.end
        holes += [
            ((seizure.onset - settings.before, seizure.onset), "before a seizure"),
            ((seizure.onset, end), "seizure"),
            ((end, end + settings.after), "after a seizure"),
        ]
    hints = [e for e in seizure_hints(recording) if not any(a <= e.onset <= b for (a, b), _ in holes)]
    if hints:
        warn_of(recording, hints, source.notes, "not left out as a seizure: {}. See --onset.")
    holes += [((a, b), "gap") for (_, a), (b, _) in pairwise(recording.spans) if b - a > TICK]
    return sorted((cut, why) for span, why in holes for cut in intersect([span], [(0, recording.duration)]))
