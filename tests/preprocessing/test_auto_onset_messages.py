"""What `--onset auto` says of the events that its scan finds. They are planted, in frames of 0.2 s."""

import pytest

from seegmap import SeegmapError
from seegmap.codes import Code
from seegmap.errors import UsageError
from seegmap.io.events.annotations import Seizure
from seegmap.preprocessing import auto_onset
from seegmap.preprocessing.auto_onset import detect_seizures
from seegmap.preprocessing.input_options import InputOptions
from seegmap.signals.seizure_scan import Event
from tests.preprocessing.tiny import refused, source, told

OPTIONS = InputOptions(line_freq=50)
REMEDY = "Give one with --onset SECONDS or --onset TEXT."
OTHER_RISES = [
    Event("widespread", 50, 60, ()),
    Event("endless", 100, 200, ()),
    Event("widespread", 251, 260, ()),
]
PASSED_OVER = [
    "The rise at 10 s, 50.2 s was passed over: it starts on nearly all channels at once, as an artefact or "
    "an arousal does.",
    "The rise at 20 s was passed over: it lasts over 10 minutes, as a change of state or a fault does.",
]


def plant(monkeypatch, *events):
    def scan(levels, artefacts, first, last):
        return [event for event in events if first <= event.onset < last]

    monkeypatch.setattr(auto_onset, "scan", scan)


def test_each_seizure_and_each_rise_that_is_passed_over_is_told(monkeypatch):
    plant(
        monkeypatch,
        *OTHER_RISES,
        Event("seizure", 301, 500, (4, 0, 1, 2, 3)),
        Event("seizure", 900, 1000, (1,)),
    )
    searched = source(names="B1 A1 A2 A3 A4 A5 A6", spans=[(0, 100), (110, 200)])
    assert detect_seizures(searched, OPTIONS) == [
        Seizure(60.2, 100, "--onset auto"),
        Seizure(180, None, "--onset auto"),
    ]
    chose = (
        "--onset auto chose {} s, for a rise that starts on {} and lasts until {}. Check it on the traces: a "
        "run of spikes, an arousal or an artefact can pass for a seizure."
    )
    texts = [
        *(f"{text} If it is a seizure, give its time with --onset." for text in PASSED_OVER),
        chose.format(60.2, "A5-A6, A1-A2, A2-A3, A3-A4 and 1 more", "100 s"),
        chose.format(180, "A2-A3", "the recording's end"),
    ]
    assert told(searched.notes) == [(Code.ONSET, f"a.edf: {text}") for text in texts]
    unpaired = source()
    plant(monkeypatch, Event("seizure", 900, 999, (1,)))
    detect_seizures(unpaired, InputOptions(line_freq=50, montage="none"))
    assert unpaired.notes.warnings == ["a.edf: " + chose.format(180, "A2", "199.8 s")]


NO_RISE = "No channel rises well above its rest for 7.5 s. The first 4 s serve as rest, and are not searched."


@pytest.mark.parametrize(("events", "why"), [([], NO_RISE), (OTHER_RISES, " ".join(PASSED_OVER))])
def test_no_seizure_is_an_error_only_if_one_is_needed(monkeypatch, events, why):
    plant(monkeypatch, *events)
    assert detect_seizures(source(names="A1 A2", sfreq=32), OPTIONS, needed=False) == []
    with pytest.raises(SeegmapError) as caught:
        detect_seizures(source(), OPTIONS)
    assert caught.value.message == f"a.edf: --onset auto found no onset. {why} {REMEDY}"
    assert caught.value.code == Code.NO_ONSET


def test_a_slow_recording_cannot_be_searched():
    with refused(
        f"a.edf: --onset auto needs two channels or more, sampled at 32 Hz or more. {REMEDY}", UsageError
    ):
        detect_seizures(source(sfreq=31), OPTIONS)
