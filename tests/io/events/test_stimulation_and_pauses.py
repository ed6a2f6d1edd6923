"""Marks of stimulation, of pauses, and of seizures in other languages or in unknown words."""

import numpy as np
import pytest

from seegmap import map_seizures
from seegmap.codes import Code
from seegmap.io.events.annotations import find_seizures
from seegmap.io.events.joins import apply_joins
from seegmap.io.events.stimulation import declares_stimulation, marked_stimulation, sign_of_induction
from seegmap.io.sidecars import read_events
from seegmap.notes import Notes
from seegmap.preprocessing.interictal import quiet_spans
from tests.io.events.test_annotation_meanings import marked
from tests.support import Patient, said


def onsets_and_warnings(*marks):
    notes = Notes(quiet=True)
    return [each.onset for each in find_seizures(marked(*marks), None, notes)], " ".join(notes.warnings)


@pytest.mark.parametrize(
    ("electrical", "later"),
    [("début électrique", "crise"), ("Début de la crise", "début clinique"), ("EEG-Beginn", "Anfall"),
     ("Beginn des Anfalls", "klinischer Beginn"), ("inizio elettrico", "crisi"), ("esordio EEG", "crisi"),
     ("inizio della crisi", "inizio clinico"), ("inicio eléctrico", "crisis"),
     ("comienzo de la crisis", "crisis"),
     ("início eletrográfico", "crise"), ("início da crise", "início clínico"), ("elektrisch begin", "aanval"),
     ("aanvalsbegin", "klinisch begin")],
)  # fmt: skip
def test_onsets_in_other_languages(electrical, later):
    assert onsets_and_warnings((65, electrical), (75, later)) == ([65], "")


@pytest.mark.parametrize("text", ["début décharge rapide", "EEG start", "Beginn"])
def test_an_unread_start_before_the_onset_is_named(text):
    onsets, warnings = onsets_and_warnings((65, text), (75, "crise"))
    assert onsets == [75] and "65 s may mark an earlier one" in warnings


def test_the_start_of_the_recording_is_no_seizure():
    assert onsets_and_warnings((2, "Début EEG"), (40, "crise")) == ([40], "")
    assert onsets_and_warnings((30, "Début EEG"), (400, "crise"))[0] == [400]


@pytest.mark.parametrize(
    "text",
    ["Seizure (nurse training drill)", "seizure - excluded by EEG", "Anfall (ausgeschlossen)", "pas de crise",
     "crisi (dubbia)", "crisis - descartada", "mogelijke aanval", "Anfallsverdacht"],
)  # fmt: skip
def test_a_denied_or_doubted_seizure_is_not_taken(text):
    onsets, warnings = onsets_and_warnings((65, "onset"), (260, text))
    assert onsets == [65] and "260 s" in warnings


@pytest.mark.parametrize("text", ["Seizure (in the next bed)", "seizure onset - wrong chart"])
def test_unknown_words_beside_a_seizure_get_a_warning(text):
    assert "260 s, but not all of its words" in onsets_and_warnings((260, text))[1]
    assert not onsets_and_warnings((260, "Seizure onset LA1-2, low voltage fast activity"))[1]


@pytest.mark.parametrize(
    ("marks", "spans", "warns"),
    [
        ([(30, "Stim Start H1-H2 3.0mA"), (200, "Stim Stop H1-H2")], [(29, 205)], False),
        ([(30, "début stimulation"), (40, "fin stimulation")], [(29, 45)], False),
        ([(30, "StimOn"), (40, "STIM OFF, no seizure")], [(29, 45)], False),
        ([(at, "SPES") for at in (30, 35, 40)], [(29, 45)], False),
        ([(30, "A1-A2 50Hz 2mA")], [(29, 95)], True),
        ([(100, "Stim Stop")], [(39, 105)], True),
        ([(30, "asked about stim tomorrow"), (50, "stim onset")], [], True),
        ([(30, "photic stim"), (40, "Stimulus/S  1"), (50, "pre-stim"), (60, "estimated")], [], False),
        ([(30, "Seizure onset (stim induced)")], [], False),
    ],
)
def test_stimulation(marks, spans, warns):
    found = marked_stimulation(marked(*marks).events)
    assert (found.spans, bool(found.unpaired or found.unread)) == (spans, warns)


def test_a_column_marks_stimulation(tmp_path):
    rows = "onset\tduration\ttrial_type\telectrical_stimulation_site\n9\t2\t7\tA1-A2\n50\t2\t8\tn/a\n"
    (tmp_path / "events.tsv").write_text(rows)
    assert marked_stimulation(read_events(tmp_path / "events.tsv", Notes())).periods == [(9, 11)]


def test_tasks_of_stimulation(tmp_path):
    tasks = ["ccep", "SPESclin", "stim", "stimulation", "rest", "nostim", "visualstim", "estimation"]
    found = [task for task in tasks if declares_stimulation(tmp_path / f"sub-1_task-{task}_ieeg.edf")]
    assert found == tasks[:4]
    (tmp_path / "sub-1_task-rest_ieeg.json").write_text('{"ElectricalStimulation": true}')
    assert declares_stimulation(tmp_path / "sub-1_task-rest_ieeg.edf")


def test_stimulation_is_not_rest():
    assert quiet_spans(marked((30, "stim on"), (40, "stim off")), Notes(quiet=True)) == [(0, 29), (45, 999)]
    raw = Patient().raw([(10, 0, "Stim Start"), (15, 0, "Stim Stop"), (62, 0, "onset")])
    assert map_seizures(raw).summary["inputs"][0]["baseline"] == [(2, 9), (20, 42)]


@pytest.mark.parametrize(
    ("marks", "codes"),
    [
        ([(300, "Seizure onset (stim induced)")], [Code.ONSET]),
        ([(280, "Stim Start"), (290, "Stim Stop"), (300, "onset")], [Code.ONSET]),
        ([(80, "Stim Start"), (90, "Stim Stop"), (300, "onset")], []),
    ],
)
def test_an_induced_seizure_is_recognised(marks, codes):
    recording = marked(*marks)
    assert bool(sign_of_induction(recording, find_seizures(recording, None, Notes(quiet=True))[0])) == bool(
        codes
    )


def test_an_induced_seizure_is_not_pooled_with_a_spontaneous_one_unless_it_is_asked_for():
    raws = [Patient(1).raw([(62, 0, "seizure onset (stimulation induced)")]), Patient(2).raw()]
    options = {"latencies": (0, 0, 1), "traces": False}
    pooled, alone = map_seizures(raws, **options), map_seizures(raws[0], **options)
    assert len(pooled.inputs) == 1 and said(pooled, "It is left out") and said(alone, "may be induced")
    np.testing.assert_array_equal(pooled.channels["ei"], map_seizures(raws[1], **options).channels["ei"])
    assert len(map_seizures(raws, onset=62, **options).inputs) == 2


@pytest.mark.parametrize(
    ("marks", "joins", "warns"),
    [
        ([(65.9, "Stop Recording"), (66, "Start Recording")], [66], False),
        ([(66, "Arrêt de l'enregistrement"), (66, "Reprise enregistrement")], [66], False),
        ([(66, "Aufnahme unterbrochen")], [66], False),
        ([(66, "Acquisition restarted")], [66], False),
        ([(66, "Start Recording")], [], True),
        ([(66, "paused for MRI")], [], True),
        ([(3, "Start Recording"), (66, "Video Recording Stopped"), (995, "Stop Recording")], [], False),
    ],
)
def test_pauses(marks, joins, warns):
    recording = marked(*marks)
    apply_joins(recording, {})
    assert ([start for start, _ in recording.spans[1:]], bool(recording.notes.warnings)) == (joins, warns)
