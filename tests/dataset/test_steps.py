"""What each step is called with, and what the user is told of it. A stand-in takes the methods' place."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from seegmap import SeegmapError, read_result, run_bids
from seegmap.codes import Code
from seegmap.dataset.jobs import fingerprint_of
from seegmap.dataset.recording_job import without_unusable
from seegmap.dataset.registering import Registered
from seegmap.dataset.steps import jobs_of
from seegmap.errors import UsageError
from seegmap.io.events.review_table import read_review
from seegmap.methods.table import STEPS, Method
from seegmap.notes import Notes
from seegmap.preprocessing.review import AllLeftOut
from tests.dataset.patients import patient_of, put, put_result, saved
from tests.dataset.test_care import QUICK, write_run

MARK = (62, "sz onset")


@pytest.fixture
def method(monkeypatch):
    """Make every method return its arguments. It refuses the recordings that are put in `unusable`."""
    unusable = []

    def function(recordings, electrodes, settings, *, traces=None, review=None, **options):
        for path in set(recordings) & set(unusable):
            raise SeegmapError(f"{path.name}: it is flat.")
        return SimpleNamespace(**locals(), notes=Notes(quiet=True))

    monkeypatch.setattr(Method, "load_function", lambda self: function)
    return SimpleNamespace(unusable=unusable)


def jobs(patient, step):
    return list(jobs_of(patient, STEPS[step], patient.root / "out/sub-01"))


def told(result):
    return [(str(warning), warning.code) for warning in result.notes.warnings]


def test_each_seizure_keeps_its_onset_when_others_are_passed_over_or_dropped(tmp_path):
    for number in range(1, 6):
        write_run(tmp_path / "bids", f"sub-01_task-x_run-{number}")
    # The first has no onset, the second has no room for a baseline, and the fourth is excluded.
    onsets = {"run-2": 2, "run-3": 61, "run-5": 63}
    run_bids(tmp_path / "bids", tmp_path / "out", onset=onsets, exclude=["run-4"], **QUICK)
    inputs = read_result(tmp_path / "out/sub-01/map").summary["inputs"]
    assert [(each["recording"], each["onset"]) for each in inputs] == [
        ("sub-01_task-x_run-3_ieeg.edf", 61),
        ("sub-01_task-x_run-5_ieeg.edf", 63),
    ]


@pytest.mark.parametrize("dropped", range(3))
@pytest.mark.parametrize(("step", "code"), [("map", Code.ONSET), ("spikes", Code.SIGNAL)])
def test_a_dropped_recording_takes_only_its_own_onset_and_baseline(tmp_path, method, dropped, step, code):
    runs = [write_run(tmp_path, f"sub-01_run-{number}") for number in range(3)]
    baselines = [tmp_path / f"rest-{number}.edf" for number in range(3)]
    patient = patient_of(tmp_path, onset={"run-2": 52, "run-0": 50, "run-1": 51}, baseline_file=baselines)
    method.unusable.append(runs[dropped])
    (job,) = jobs(patient, step)
    result, kept = job.compute(), [number for number in range(3) if number != dropped]
    expected = {"onset": [50 + number for number in kept]}
    if step == "map":
        expected["baseline_file"] = [baselines[number] for number in kept]
    assert (result.recordings, result.options) == ([runs[number] for number in kept], expected)
    sentence = f"sub-01_run-{dropped}_ieeg.edf is passed over: it is flat."
    assert told(result) == [(sentence, code)] and saved(patient.warnings) == [sentence]
    assert job.passed_over == {runs[dropped].name: sentence}


def test_a_seizure_step_gets_the_settings_and_warns_of_what_it_lacks(tmp_path, method):
    marked = write_run(tmp_path, "sub-01_run-1", MARK)
    write_run(tmp_path, "sub-01_run-2")
    write_run(tmp_path, "sub-01_task-ictal_run-3")
    write_run(tmp_path, "sub-01_run-4", MARK).unlink()
    table, mask = put(tmp_path, "mine.tsv"), put(tmp_path, "cavity.nii")
    patient = patient_of(tmp_path, electrodes=table, resection=mask, bad=["A1"], sweep={"montage": "none"})
    (job,) = jobs(patient, "sweep")
    result = job.compute()
    assert (job.folder, job.recordings) == (tmp_path / "out/sub-01/sweep", [marked])
    assert set(job.files) == {marked, marked.with_name("sub-01_run-1_events.tsv"), table, mask}
    assert (result.electrodes, result.settings, result.traces) == (
        table,
        patient.config.settings("sweep"),
        True,
    )
    assert result.options == {"bad": ("A1",), "montage": "none", "onset": [None], "resection": mask}
    lacking = [
        "sub-01_run-4_events.tsv: a seizure is marked, but its recording is missing.",
        "sub-01_task-ictal_run-3_ieeg.edf is passed over: no onset is recognised, though its task is ictal. "
        "Set `onset` or `exclude`.",
    ]
    assert told(result) == [(text, Code.ONSET) for text in lacking] and saved(patient.warnings) == lacking
    assert saved(patient.notes) == ["sub-01_run-2_ieeg.edf is passed over for seizures: none is marked."]


def test_a_patient_without_a_seizure_is_told_what_needs_none(tmp_path):
    write_run(tmp_path, "sub-01_task-interictal")
    patient = patient_of(tmp_path, onset=62)
    assert jobs(patient, "map") == [] and not patient.warnings
    assert saved(patient.notes)[1:] == [
        "No seizure is marked in any recording; --steps biomarkers needs none."
    ]


def test_biomarkers_take_each_recording_at_rest_and_none_of_the_seizures_settings(tmp_path, method):
    write_run(tmp_path, "sub-01_run-1", MARK)
    write_run(tmp_path, "sub-01_task-ictal")
    write_run(tmp_path, "sub-01_task-ccep")
    rest = write_run(tmp_path, "sub-01_task-rest", (70, "sz offset"))
    labels = put(tmp_path, "labels.tsv")
    entries = {"onset": {"run-1": 61}, "baseline": [-20, -10], "baseline_file": rest, "labels": labels}
    patient = patient_of(tmp_path, **entries)
    (job,) = jobs(patient, "biomarkers")
    result = job.compute()
    assert (job.folder.name, result.recordings) == ("biomarkers-task-rest", [rest])
    assert result.options == {"labels": labels}
    assert saved(patient.notes) == [
        "sub-01_run-1_ieeg.edf is passed over for biomarkers: it holds a seizure.",
        "sub-01_task-ictal_ieeg.edf is passed over for biomarkers: its task is ictal.",
        "sub-01_task-ccep_ieeg.edf is passed over for biomarkers: it is a run of electrical stimulation.",
    ]
    warning = (
        "sub-01_task-rest_ieeg.edf is taken as free of seizures: no onset is recognised, though its "
        "annotations suggest a seizure at 70 s. Set `onset` or `exclude`."
    )
    assert told(result) == [(warning, Code.TIME)]
    assert [each.for_terminal for each in patient.warnings] == [warning.replace("70 s", '70 s ("sz offset")')]


def test_biomarkers_without_a_recording_at_rest_say_so(tmp_path):
    write_run(tmp_path, "sub-01", MARK)
    patient = patient_of(tmp_path)
    assert jobs(patient, "biomarkers") == []
    assert saved(patient.notes)[-1] == "No usable recording is free of seizures, so there are no biomarkers."


def test_spikes_take_a_run_of_stimulation_only_if_there_is_no_other(tmp_path, method):
    stimulated = write_run(tmp_path, "sub-01_task-ccep")
    assert jobs(patient_of(tmp_path), "spikes")[0].recordings == [stimulated]
    runs = [write_run(tmp_path, f"sub-01_task-{task}") for task in ("ictal", "interictal")]
    put(tmp_path, "ieeg/task-junk_ieeg.edf")
    patient = patient_of(tmp_path, onset=61, baseline=[-20, -10])
    result = jobs(patient, "spikes")[0].compute()
    assert (result.recordings, result.options) == (runs, {"onset": [61, None]})
    assert [each.recording for each in patient.warnings] == ["sub-01_task-junk_ieeg.edf"]
    assert result.notes.warnings == saved(patient.warnings) and "stimulation" in saved(patient.notes)[0]


def test_registered_contacts_replace_the_own_ones_and_all_that_describes_those(tmp_path, method, monkeypatch):
    write_run(tmp_path, "sub-01", MARK)
    moved = Registered(tmp_path / "register", tmp_path / "mni.tsv", tmp_path / "mni.nii")
    monkeypatch.setattr("seegmap.dataset.recording_job.registered", lambda *_: moved)
    patient = patient_of(tmp_path, space="T1w", units="cm", anat=tmp_path / "T1w.nii", line_freq=60)
    mapped, swept = (jobs(patient, step)[0].compute() for step in ("map", "sweep"))
    assert (mapped.electrodes, mapped.options) == (moved.electrodes, {"line_freq": 60, "onset": [None]})
    assert swept.options == mapped.options | {"resection": moved.resection}


def reviewed(patient, **columns):
    return replace(patient, review=read_review(columns), notes=[], warnings=[])


def test_a_review_reaches_the_methods_that_take_one_and_the_others_warn(tmp_path, method, monkeypatch):
    write_run(tmp_path, "sub-01_run-1")
    write_run(tmp_path, "sub-01_run-2")
    rows = {"recording": ["sub-01_run-1", "sub-01_run-2"], "bad": ["n/a", "A1"]}
    patient, other = (reviewed(patient_of(tmp_path), **rows, onset=[time, None]) for time in (61, 62))
    (job,) = jobs(patient, "map")
    result = job.compute()
    assert [(row.recording, row.onset) for row in result.review.rows] == [("sub-01_run-1_ieeg.edf", 61)]
    assert not told(result) and fingerprint_of(job) != fingerprint_of(jobs(other, "map")[0])
    assert saved(patient.warnings) == [
        "sub-01_run-2_ieeg.edf has no onset, so its row of the review has no effect."
    ]
    monkeypatch.setattr(Method, "load_function", lambda _: lambda *_, onset: SimpleNamespace(notes=Notes()))
    assert jobs(patient, "spikes")[0].compute().notes.warnings == [
        "The review is not applied to spikes, which goes by the marks and `onset` alone."
    ]


@pytest.mark.parametrize(
    ("together", "alone", "n_calls"),
    [
        (UsageError("wrong flag"), {}, 1),
        (SeegmapError("they differ"), {}, 3),
        (SeegmapError("b: it differs"), {}, 2),
        (SeegmapError("all flat"), {"a": SeegmapError("flat"), "b": SeegmapError("flat")}, 3),
        (SeegmapError("they differ"), {"a": AllLeftOut("left out")}, 3),
    ],
)
def test_no_recording_is_dropped_for_a_fault_that_is_not_its_alone(tmp_path, together, alone, n_calls):
    calls, unusable = [], {}

    def call(recordings):
        calls.append(recordings)
        if error := together if len(recordings) > 1 else alone.get(recordings[0].name):
            raise error

    with pytest.raises(SeegmapError) as caught:
        without_unusable(call, [tmp_path / "a", tmp_path / "b"], unusable)
    assert (caught.value, unusable, len(calls)) == (together, {}, n_calls)


@pytest.fixture
def mapped(tmp_path, monkeypatch):
    """A patient's map in MNI space, and a `compare` that returns its arguments."""
    monkeypatch.setattr(Method, "load_function", lambda _: lambda *given, **named: (given[:3], named))
    monkeypatch.setattr("seegmap.dataset.steps.read_result", lambda _: SimpleNamespace(space="MNI152"))
    write_run(tmp_path, "sub-01_run-1", MARK)
    return put_result(tmp_path / "out", "sub-01/map")


def test_a_comparison_needs_a_result_and_something_to_compare_it_with(tmp_path, mapped):
    patient = patient_of(tmp_path, steps=["compare"])
    assert jobs(patient, "compare") == []
    assert saved(patient.notes) == ["No labels or resection mask, so nothing to compare with."]
    (mapped / "sub-01_summary.json").unlink()
    jobs(patient, "compare")
    assert saved(patient.notes)[1:] == ["There is no map or activation or spikes to compare yet."]


@pytest.mark.parametrize("contacts_moved", [None, False, True])
def test_a_comparison_gets_the_mri_only_while_the_contacts_are_in_it(
    tmp_path, mapped, monkeypatch, contacts_moved
):
    labels, anat, mask = (tmp_path / name for name in ("labels.tsv", "T1w.nii", "cavity.nii"))
    folder = None if contacts_moved is None else tmp_path / "register"
    moved = folder and Registered(folder, folder / "mni.tsv" if contacts_moved else None, None)
    monkeypatch.setattr("seegmap.dataset.steps.registered", lambda *_: moved)
    (job,) = jobs(patient_of(tmp_path, labels=labels, anat=anat, resection=mask), "compare")
    anat = None if contacts_moved else anat
    assert job.compute() == ((mapped, mask, [labels]), {"anat": anat, "registration": folder})
    summaries = {each / "sub-01_summary.json" for each in (mapped, folder) if each}
    assert (job.folder.name, set(job.files)) == ("compare-map", {*summaries, labels, mask, anat} - {None})


def test_the_labels_of_a_recording_that_was_passed_over_are_not_compared(tmp_path, mapped):
    write_run(tmp_path, "sub-01_run-2", MARK)
    text = "name\ttype\tstatus_description\nA1\tSEEG\tsoz\nA2\tSEEG\tn/a\n"
    _, second = (put(tmp_path, f"ieeg/run-{number}_channels.tsv", text) for number in (1, 2))
    put_result(tmp_path / "out", "sub-01/map", passed_over={"sub-01_run-1_ieeg.edf": "It is flat."})
    assert jobs(patient_of(tmp_path), "compare")[0].compute()[0] == (mapped, None, [second])
