"""What `patient` gives each step, and what it makes of a failure. The methods are stand-ins."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from seegmap import CompareSettings, RegisterSettings, SeegmapError
from seegmap.codes import Code
from seegmap.io.events.review_table import ReviewError
from seegmap.methods.register.plan import ONLY_REGISTERED, Plan
from seegmap.methods.table import Method
from seegmap.patient import registration_plan
from seegmap.patient.registration_plan import PlannedRegistration, plan_registration
from seegmap.patient.steps import Cavity, Steps
from seegmap.preprocessing.input_options import InputOptions
from seegmap.simulate.files import write_edf, write_electrodes
from tests.preprocessing.tiny import SFREQ, noise, refused, told

MASK, T1, POST, TABLE = map(Path, ("mask.nii", "t1.nii", "post.nii", "e.tsv"))
COMPARE = CompareSettings(mask_threshold=0.2, margin=3)
NO_SEIZURE = Code.ONSET, "No seizure is marked in the recordings, so none is analysed. See --onset."
NO_TIME = SeegmapError("No time.", code=Code.NO_TIME_LEFT)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Return a maker of runs. A run's `calls` are its steps' arguments, and `outcomes` what they give."""
    calls, outcomes = {}, {}

    def load_function(method):
        def function(*words, **keywords):
            calls[words[0].name + " compared" if method.command == "compare" else method.command] = (
                words,
                keywords,
            )
            outcome = outcomes.get(method.command, {})
            if isinstance(outcome, Exception):
                raise outcome
            return SimpleNamespace(summary={"minutes": 1, "space": "MNI"} | outcome)

        return function

    monkeypatch.setattr(Method, "load_function", load_function)
    monkeypatch.setattr("seegmap.patient.steps.write_result", lambda *_, **__: None)

    def run(recordings="a.edf", **reading):
        folder = SimpleNamespace(path=tmp_path, subfolder=tmp_path.joinpath)
        settings = {name: f"{name} settings" for name in ("map", "activation", "spikes", "register")}
        steps = Steps(folder, recordings, TABLE, reading, settings | {"compare": COMPARE}, traces=False)
        steps.calls, steps.outcomes = calls, outcomes
        return steps

    return run


def unmarked(path):
    return write_edf(path, noise(2, 2), SFREQ, ["A1", "A2"])


def test_interictal_recordings_get_nothing_that_describes_the_seizures(run):
    shared = {"bad": "A1", "montage": "average"}
    timing = {"onset": 70, "review": {"recording": ["a"]}}
    reading = {**shared, **timing, "baseline": (-9, -1), "baseline_file": "b.edf"}
    steps = run(**reading)
    steps.analyse(["rest.edf"])
    assert steps.calls == {
        "map": (("a.edf", TABLE, "map settings"), reading | {"traces": False}),
        "activation": (("a.edf", TABLE, "activation settings"), reading | {"traces": False}),
        "spikes": ((["rest.edf"], TABLE, "spikes settings"), shared),
    }
    # In the seizures' own recordings the onsets say which time is not interictal.
    steps.analyse(None)
    assert steps.calls["spikes"] == (("a.edf", TABLE, "spikes settings"), shared | timing)
    assert (list(steps.done), told(steps.notes)) == (["map", "activation", "spikes"], [])


def test_a_seizure_may_come_from_any_recordings_sidecar_or_from_the_review(run, tmp_path):
    files = [unmarked(tmp_path / f"sub-1_run-{number}_ieeg.edf") for number in (1, 2)]

    def analysed(**reading):
        steps = run(files, **reading)
        steps.read_review()
        steps.analyse(None)
        return list(steps.done), told(steps.notes)

    everything = ["map", "activation", "spikes"], []
    assert (
        analysed()
        == analysed(review={"recording": [files[0].name], "bad": ["A1"]})
        == (["spikes"], [NO_SEIZURE])
    )
    assert analysed(review={"recording": [files[0].name], "onset": [0]}) == analysed(onset=0) == everything
    (tmp_path / "sub-1_run-2_events.tsv").write_text("onset\tduration\ttrial_type\n1\t0\tseizure onset\n")
    assert analysed() == everything
    with pytest.raises(ReviewError, match="matches no recording"):
        run(files, review={"recording": ["other"]}).read_review()


@pytest.mark.parametrize("outcome", [{"minutes": 0.99}, NO_TIME])
def test_too_little_time_between_seizures_is_no_failure(run, tmp_path, outcome):
    steps = run(onset=70)
    steps.outcomes["spikes"] = outcome
    steps.analyse(None)
    text = (
        "The step spikes was left out, since the recordings hold under a minute that is clear of seizures. "
        "Give a recording without seizures with --interictal."
    )
    assert (list(steps.done), steps.errors, told(steps.notes)) == (
        ["map", "activation"],
        {},
        [(Code.SKIPPED_STEP, text)],
    )
    steps = run(unmarked(tmp_path / "rest.edf"))
    steps.analyse(None)
    assert list(steps.errors if outcome is NO_TIME else steps.done) == ["spikes"]


def test_a_failure_is_recorded_without_the_hidden_folder_and_leaves_no_files(run, tmp_path, caplog):
    steps = run(onset=70)
    (tmp_path / "map").mkdir()
    inner = tmp_path / "register"
    steps.outcomes["map"] = SeegmapError(
        f"{inner}: secret", f"{inner}: told", code=Code.SPACE, channels=["A1"]
    )
    steps.outcomes |= {"activation": KeyError("x"), "spikes": SeegmapError("Unreadable.")}
    with caplog.at_level("INFO", "seegmap"):
        steps.analyse(None)
    assert {name: (e.message, e.public, e.code, e.channels) for name, e in steps.errors.items()} == {
        "map": ("register: secret", "register: told", Code.SPACE, ("A1",)),
        "activation": ("KeyError: 'x'", "KeyError: 'x'", Code.BAD_INPUT, ()),
        "spikes": ("Unreadable.", "Unreadable.", Code.BAD_INPUT, ()),
    }
    assert caplog.messages[:2] == ["Step: map", "The step map failed: register: secret"]
    assert not (tmp_path / "map").exists()
    steps.outcomes["map"] = ReviewError("A wrong row.")
    with refused("A wrong row.", ReviewError):
        steps.analyse(None)


@pytest.mark.parametrize(("error", "why"), [(OSError(28, "Disk full"), "Disk full"), (OSError(), "OSError")])
def test_a_step_that_cannot_be_written_ends_the_run(run, monkeypatch, error, why):
    def write(result, folder, **keywords):
        assert (folder.name, keywords) == ("map", {"report": False, "traces": False})
        raise error

    monkeypatch.setattr("seegmap.patient.steps.write_result", write)
    with pytest.raises(SeegmapError) as caught:
        run(onset=70).analyse(None)
    assert caught.value.message == (
        f"The step map could not be written ({why}), so nothing was saved or replaced. Free some space, or "
        "change --out."
    )


def test_the_summary_has_the_reviewed_seizures_of_the_first_step_that_worked(run):
    steps, entry = run(onset=70, review={"recording": ["a"]}), {"recording": "a", "onset": 1, "review": 2}
    assert steps.reviewed == {}
    steps.outcomes |= {
        "map": NO_TIME,
        "activation": {"inputs": [entry | {"sfreq": 3}], "left_out_seizures": [4]},
    }
    steps.analyse(None)
    assert steps.reviewed == {"reviewed_seizures": [entry], "left_out_seizures": [4]}
    del steps.reading["review"]
    assert steps.reviewed == {}


def test_each_result_is_compared_with_what_can_be_laid_on_it(run, tmp_path):
    steps = run(onset=70)
    steps.outcomes["spikes"] = {"space": None}
    steps.analyse(None)
    steps.compare(Cavity(), None)
    assert (len(steps.calls), told(steps.notes)) == (3, [])
    steps.compare(Cavity(registration=tmp_path), None)
    margin_only = CompareSettings(margin=3)
    expected = {"resection": None, "registration": tmp_path, "labels": None, "settings": margin_only}
    assert steps.calls["map compared"] == ((tmp_path / "map",), expected)
    assert list(steps.done)[3:] == ["compare", "compare-activation"]
    assert told(steps.notes) == [
        (Code.SPACE, "The contacts have no coordinates, so the resection mask is not used.")
    ]

    steps = run(onset=70)
    steps.analyse(None)
    steps.compare(Cavity(MASK), "l.tsv")
    expected |= {"registration": None, "labels": "l.tsv"}
    assert steps.calls["map compared"][1] == expected | {"resection": MASK, "settings": COMPARE}
    assert steps.calls["spikes compared"][1] == expected


@pytest.fixture
def register(run, monkeypatch):
    """Return a run after a registration that has a given plan, with its cavity. No `summary` is a failure."""

    def register(contact_space, summary, mask_on=None, atlas=None, **parts):
        mask = MASK if mask_on else None
        plan = Plan(None, **{"anat": T1, **parts}, mask=mask, mask_spaces=frozenset([mask_on]))

        def planned(recordings, table, options, images, settings):
            assert (recordings, table, options.space) == ("a.edf", TABLE, "T1w")
            assert (images, settings) == ((T1, parts.get("post"), mask), "register settings")
            return PlannedRegistration(plan, contact_space)

        monkeypatch.setattr("seegmap.patient.steps.plan_registration", planned)
        monkeypatch.setattr("seegmap.patient.steps.atlas_image", bool)
        monkeypatch.setattr(
            Plan, "register", lambda _: SimpleNamespace(summary=summary) if summary else 1 / 0
        )
        steps = run(anat=T1, space="T1w", units="cm", atlas=atlas)
        cavity = steps.register(parts.get("post"), mask)
        assert list(steps.errors) == ([] if summary else ["register"])
        return steps, cavity

    return register


def test_registered_contacts_replace_the_patients_own_unless_the_atlas_is_the_patients(register, tmp_path):
    folder = tmp_path / "register"
    steps, cavity = register("anat", {"resection": True}, "post", contacts=TABLE, post=POST)
    assert (cavity, steps.electrodes) == (
        Cavity(None, folder),
        folder / "space-MNI152NLin2009aSym_electrodes.tsv",
    )
    assert steps.reading == dict.fromkeys(["anat", "space", "units", "atlas"])
    steps, cavity = register("anat", {"resection": None}, atlas="aseg.mgz", contacts=TABLE)
    assert (cavity, steps.electrodes, steps.reading["anat"]) == (Cavity(), TABLE, T1)
    assert steps.notes.changes == [
        "The results stay in the patient's own space, which is that of the given atlas."
    ]


def test_maps_in_mni_space_are_not_drawn_on_the_patients_own_mri(register, run, tmp_path):
    steps, cavity = register("mni", {"resection": None}, "mni")
    assert (cavity, steps.electrodes, steps.reading["anat"]) == (
        Cavity(MASK, tmp_path / "register"),
        TABLE,
        None,
    )
    steps, cavity = register("mni", {"resection": None}, "mni", anat=None)  # the MRI is in MNI space too
    assert (cavity, steps.done, steps.reading["anat"]) == (Cavity(MASK), {}, T1)
    assert list(register("mni", {"resection": None}, anat=None, post=POST)[0].done) == ["register"]
    assert (run().register(None, MASK), run().register(None, None)) == (Cavity(MASK), Cavity())


def test_after_a_failed_registration_a_mask_is_used_only_in_the_contacts_space(register):
    own = Code.SPACE, "Without a registration, the results are in the patient's own space."
    for mask_on, parts, cavity, warnings in (
        ("anat", {"contacts": TABLE}, Cavity(MASK), [own]),
        (None, {"contacts": TABLE}, Cavity(), [own]),
        ("post", {}, Cavity(), [(Code.SPACE, ONLY_REGISTERED)]),
        ("post", {"unplaced": "Why not."}, Cavity(), [(Code.SPACE, "Why not.")]),
    ):
        steps, given = register("anat", None, mask_on, **parts)
        assert (given, told(steps.notes), steps.electrodes) == (cavity, warnings, TABLE)


@pytest.mark.parametrize(
    ("space", "anat", "own_anat", "own_contacts", "contact_space"),
    [
        ("MNI152", "t1", True, False, "mni"),
        ("MNI152", "marked as MNI", False, False, "mni"),
        ("T1w", "marked as MNI", True, True, "anat"),
        ("T1w", None, False, True, "post"),
        ("CT", "t1", True, True, None),
    ],
)
def test_only_what_is_in_the_patients_own_space_is_planned(
    tmp_path, monkeypatch, space, anat, own_anat, own_contacts, contact_space
):
    def read(table, overrides, notes):
        assert (overrides.units, overrides.anat, notes.quiet) == ("mm", anat, True)
        return SimpleNamespace(
            space=SimpleNamespace(name=overrides.space, is_mni=overrides.space == "MNI152")
        )

    monkeypatch.setattr(registration_plan, "read_electrodes", read)
    monkeypatch.setattr(registration_plan, "is_in_mni", lambda image: image == "marked as MNI")
    table = write_electrodes(tmp_path / "sub-1_electrodes.tsv", ["A1"], np.ones((1, 3)))
    recordings, options = [tmp_path / "sub-1_ieeg.edf", "other.edf"], InputOptions(space=space, units="mm")
    planned = plan_registration(
        recordings, None, options, (anat, POST, MASK), RegisterSettings(mask_on="post")
    )
    settings = RegisterSettings(mask_on="post", **({"space": space, "units": "mm"} if own_contacts else {}))
    plan = Plan(settings, anat if own_anat else None, POST, table if own_contacts else None, MASK, {"post"})
    assert planned == PlannedRegistration(plan, contact_space)


def test_without_coordinates_no_contacts_are_planned(tmp_path):
    empty = write_electrodes(tmp_path / "e.tsv", ["A1", "A2"], np.zeros((2, 3)))
    for table in (None, Path("None"), empty):
        planned = plan_registration(
            tmp_path / "a.edf", table, InputOptions(), (None, POST, None), RegisterSettings()
        )
        assert (planned.plan.contacts, planned.contact_space) == (None, "anat")
