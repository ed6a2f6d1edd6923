"""Which of a patient's files are taken for what, and who is registered."""

from pathlib import Path

import pytest

from seegmap import SeegmapError
from seegmap.dataset.jobs import fingerprint_of
from seegmap.dataset.patient_files import files_behind, is_ictal
from seegmap.dataset.registering import Registered, mask_for, register_jobs, registered
from seegmap.dataset.scans import coordinate_tables, find_post, find_t1, has_t1, intended_for, native_table
from seegmap.methods.register.plan import ONLY_REGISTERED
from seegmap.methods.table import STEPS
from tests.dataset.patients import patient_of, put, put_image, put_result, put_table, saved
from tests.dataset.test_care import write_run


def test_the_tasks_that_say_seizure():
    yes, no = (
        ["ictal", "Ictal2", "seizure", "SZ1"],
        ["interictal", "preictal", "postictal", "noseizure", "rest"],
    )
    assert [task for task in yes + no if is_ictal(Path(f"sub-01_task-{task}_ieeg.edf"))] == yes


def test_one_file_is_read_of_each_run_and_the_others_are_named(tmp_path):
    ends = (
        "1_ieeg.edf",
        "1_ieeg.nwb",
        "1_ieeg.json",
        "2_ieeg.eeg",
        "2_ieeg.vhdr",
        "3_ieeg.edf",
        "30_ieeg.xyz",
    )
    files = {end: put(tmp_path, f"ieeg/run-{end}") for end in ends}
    patient = patient_of(tmp_path, exclude=["run-3", "un-1"])
    assert patient.recordings == [files[end] for end in ("1_ieeg.edf", "2_ieeg.vhdr", "30_ieeg.xyz")]
    assert saved(patient.notes) == [
        'exclude = "un-1" matches none of this patient\'s files.',
        "sub-01_run-1_ieeg.nwb is passed over: sub-01_run-1_ieeg.edf is the same run.",
        "sub-01_run-3_ieeg.edf is passed over: the settings exclude it.",
    ]
    assert patient_of(tmp_path, exclude="edf").recordings[0] == files["1_ieeg.nwb"]


def test_a_result_depends_on_companion_files_and_sidecars(tmp_path):
    ends = ("ieeg.vhdr", "ieeg.eeg", "ieeg.json", "channels.tsv", "events.tsv")
    own = [put(tmp_path, f"ieeg/run-1_{end}") for end in ends]
    own += [put(tmp_path, f"ieeg/acq-ct_space-T1w_{end}") for end in ("electrodes.tsv", "coordsystem.json")]
    put(tmp_path, "ieeg/run-2_events.tsv")
    assert sorted(files_behind(own[:1])) == sorted(own)


def test_only_a_seizure_whose_recording_is_absent_is_missed(tmp_path):
    write_run(tmp_path, "sub-01_run-1", (62, "sz onset"))
    for stem, text in (("run-2", "eyes open"), ("run-3", "sz onset"), ("task-ictal", "eyes open")):
        write_run(tmp_path, f"sub-01_{stem}", (62, text)).unlink()
    assert saved(patient_of(tmp_path, exclude="run-3").missing) == [
        "sub-01_task-ictal_events.tsv: a seizure is marked, but its recording is missing."
    ]


def test_both_signs_of_an_unmarked_seizure_are_given_with_at_most_four_times(tmp_path):
    run = write_run(tmp_path, "sub-01_task-ictal", *((time, "sz offset") for time in range(10, 60, 10)))
    assert patient_of(tmp_path).suspicion(run, "map").saved == (
        "no onset is recognised, though its task is ictal and its annotations suggest a seizure at "
        "10 s, 20 s, 30 s, 40 s and 1 more. Set `onset` or `exclude`."
    )


@pytest.mark.parametrize(
    ("starts", "tables", "expected"),
    [
        (("ses-a", "ses-b"), "11", {"": [0, 1]}),
        (("ses-a", "ses-b", "ses-c"), "121", {"ses-a": [0, 2], "ses-b": [1]}),
        (("acq-a", "acq-b"), "12", {"acq-a": [0], "acq-b": [1]}),
        (("run-1", "run-2"), "12", {"implantation-1": [0], "implantation-2": [1]}),
        (("run-1", "acq-b"), "12", {"implantation-1": [0], "implantation-2": [1]}),
        ((), "", {}),
    ],
)
def test_recordings_with_equal_tables_are_one_implantation(tmp_path, starts, tables, expected):
    runs = [put(tmp_path, f"ieeg/{start}_ieeg.edf") for start in starts]
    for start, text in zip(starts, tables, strict=True):
        put(tmp_path, f"ieeg/{start}_electrodes.tsv", text)
    found = patient_of(tmp_path).implantations(runs)
    assert {name: [runs.index(path) for path in paths] for name, paths in found.items()} == expected


def test_of_several_masks_nifti_and_then_mni_space_is_taken(tmp_path):
    for name in ("resection.json", "acq-postresection_T2w.nii", "brain_mask.nii"):
        put(tmp_path, f"anat/{name}")
    assert patient_of(tmp_path).resection is None
    for name in ("space-MNI152_resection.mgz", "Resected.nii", "space-MNI152_resection.nii.gz"):
        better = put(tmp_path, f"anat/{name}")
        assert patient_of(tmp_path).resection == better
    put(tmp_path, "anat/space-MNI152Lin_resection.nii")
    with pytest.raises(
        SeegmapError, match=r"^Several resection masks \(sub-01_.*nii.gz\)\. Set `resection`\.$"
    ):
        _ = patient_of(tmp_path).resection


def test_the_setting_space_names_a_sole_table_and_chooses_among_several(tmp_path):
    run, own = put(tmp_path, "ieeg/ieeg.edf"), put_table(tmp_path, "ieeg/space-T1w_")
    assert coordinate_tables(patient_of(tmp_path, space="ACPC"), run) == {own: "ACPC"}
    mni = put_table(tmp_path, "ieeg/space-MNI152Lin_")
    both = {own: "T1w", mni: "MNI152Lin"}
    for entries, expected in (
        ({}, both),
        ({"space": "ACPC"}, both),
        ({"space": "T1w"}, {own: "T1w"}),
        ({"electrodes": mni}, {mni: "MNI152Lin"}),
        ({"electrodes": "none"}, {}),
    ):
        assert coordinate_tables(patient_of(tmp_path, **entries), run) == expected


def test_the_own_table_is_the_one_that_names_its_mri_and_else_the_scanners(tmp_path):
    put(tmp_path, "anat/T1w.nii")
    spaces = ("MNI152Lin", "ACPC", "Other", "ScanRAS")
    tables = {put_table(tmp_path, f"ieeg/space-{space}_"): space for space in spaces}
    patient, (_, acpc, _, scanner) = patient_of(tmp_path), tables
    with pytest.raises(SeegmapError, match=r"^Several tables of coordinates .*Set `electrodes`"):
        native_table(patient, {table: space for table, space in tables.items() if table != scanner})
    assert native_table(patient, tables) == scanner
    put_table(tmp_path, "ieeg/space-ACPC_", "ACPC", IntendedFor="anat/sub-01_T1w.nii")
    assert native_table(patient, tables) == acpc


@pytest.mark.parametrize(
    ("name", "is_t1"),
    [("mprage", True), ("CT", False), ("T2w", False), ("FLAIR", False), ("space-MNI152Lin_T1w", False)],
)
def test_intended_for_counts_only_if_it_can_be_the_patients_t1(tmp_path, name, is_t1):
    image = put(tmp_path, f"anat/{name}.nii.gz")
    table = put_table(tmp_path, "ieeg/", "Other", IntendedFor=f"anat/{image.name}")
    assert intended_for(patient_of(tmp_path), table) == (image if is_t1 else None)
    assert has_t1(patient_of(tmp_path), [table]) == is_t1


def test_the_t1_shares_the_tables_space_and_then_its_session(tmp_path):
    starts = ("ses-1", "ses-2", "ses-3_space-ACPC", "ses-1_space-MNI152Lin", "ses-postop")
    first, second, acpc, *_ = (put(tmp_path, f"anat/{start}_T1w.nii") for start in starts)
    for start, expected in (("ses-1", first), ("ses-2_space-T1w", second), ("ses-1_space-ACPC", acpc)):
        assert find_t1(patient_of(tmp_path), put_table(tmp_path, f"ieeg/{start}_")) == expected
    assert find_t1(patient_of(tmp_path, anat=second), put_table(tmp_path, "ieeg/ses-1_")) == second
    assert find_t1(patient_of(tmp_path, exclude=["ses-1", "ses-3"]), None) == second


def test_a_scan_is_post_operative_by_its_name_or_as_the_one_under_the_mask(tmp_path):
    anat, patient = put_image(tmp_path, "anat/T1w.nii", 5), patient_of(tmp_path)
    put(tmp_path, "anat/ses-post_T1w.nii")
    put_image(tmp_path, "anat/ses-postop_T2w.nii", 10)
    flair = put_image(tmp_path, "anat/ses-postop_FLAIR.nii", 20)
    assert find_post(patient, anat) is None
    assert saved(patient.notes) == [
        "sub-01_ses-post_T1w.nii is not taken as post-operative. If it is, set `post`."
    ]
    put_image(tmp_path, "anat/resection.nii", 20)
    assert find_post(patient_of(tmp_path), anat) == flair
    later, patient = put(tmp_path, "anat/ses-postop_T1w.nii"), patient_of(tmp_path)
    assert find_post(patient, anat) == later and not patient.notes
    assert find_post(patient_of(tmp_path, post=flair), anat) == flair


def implanted(root, *spaces, **entries):
    """Return a patient with a T1, and a table in each space. That in "" declares none."""
    put(root, "ieeg/ieeg.edf")
    put_image(root, "anat/T1w.nii", 5)
    for space in spaces:
        put_table(root, f"ieeg/space-{space}_" if space else "ieeg/")
    return patient_of(root, **entries)


def planned(patient):
    return list(register_jobs(patient, STEPS["register"], patient.root / "out/sub-01"))


OWN_ATLAS = {"anat": Path("T1w.nii"), "atlas": [Path("aseg.nii"), Path("lut.txt")]}


@pytest.mark.parametrize(
    ("spaces", "entries", "n_jobs", "notes"),
    [
        (["T1w"], {}, 1, []),
        (["T1w", "MNI152Lin"], {}, 0, []),
        (["T1w", "MNI152Lin"], {"steps": ["map"]}, 0, []),
        (["T1w", "MNI152Lin"], {"steps": ["register"]}, 1, []),
        ([], {}, 0, []),
        ([], {"steps": ["register"]}, 1, []),
        ([""], {}, 0, ["sub-01_electrodes.tsv declares no space, so it is not registered. Set `space`."]),
        ([""], {"space": "T1w"}, 1, []),
        (["T1w"], OWN_ATLAS, 0, ["The results stay in the space of the given `anat` and `atlas`."]),
        (["T1w"], OWN_ATLAS | {"atlas": "aal"}, 1, []),
        (["T1w"], OWN_ATLAS | {"anat": None}, 1, []),
        (["T1w"], {"exclude": "T1w.nii"}, 0, []),
        (["T1w"], {"exclude": "T1w.nii", "steps": ["register"]}, 0, ["There is no T1w image to register."]),
    ],
)
def test_who_is_registered(tmp_path, spaces, entries, n_jobs, notes):
    patient = implanted(tmp_path, *spaces, **entries)
    assert (len(planned(patient)), saved(patient.notes)) == (n_jobs, notes)


def test_a_registration_is_given_the_patients_files_and_warns_of_a_guessed_acpc(tmp_path):
    patient = implanted(tmp_path, units="cm")
    table, anat = put_table(tmp_path, "ieeg/", "ACPC"), tmp_path / "sub-01/anat/sub-01_T1w.nii"
    post, mask = (put_image(tmp_path, f"anat/{name}.nii", 20) for name in ("ses-postop_T1w", "resection"))
    (job,) = planned(patient)
    plan = job.compute.__self__
    assert job.files == [anat, table, post, mask, table.with_name("sub-01_coordsystem.json")]
    assert (plan.anat, plan.contacts, plan.post, plan.own_mask) == (anat, table, post, mask)
    assert (plan.settings.units, plan.mask_spaces) == ("cm", {"post"})
    assert plan.warnings == (
        f"{table.name} is in ACPC space, but nothing says that {anat.name} is. If not, set `anat`.",
    )
    assert planned(patient_of(tmp_path, anat=anat))[0].compute.__self__.warnings == ()
    anat.rename(anat.with_name("sub-01_rec-ACPC_T1w.nii"))
    assert planned(patient_of(tmp_path))[0].compute.__self__.warnings == ()


@pytest.mark.parametrize(
    ("spaces", "mask", "moves_contacts", "moves_mask"),
    [
        (["T1w"], None, True, True),
        (["T1w"], ("resection", 5), True, True),
        (["T1w"], ("space-MNI152_resection", 0), True, False),
        (["T1w", "MNI152Lin"], None, False, True),
    ],
)
def test_what_the_later_steps_take_from_a_registration(tmp_path, spaces, mask, moves_contacts, moves_mask):
    given = put_image(tmp_path, f"anat/{mask[0]}.nii", mask[1]) if mask else None
    (job,) = planned(implanted(tmp_path, *spaces, steps=["register"]))
    names = [f"space-MNI152NLin2009aSym_{end}" for end in ("electrodes.tsv", "desc-resection_mask.nii.gz")]
    folder = put_result(tmp_path / "out", "sub-01/register", files=names, fingerprint=fingerprint_of(job))
    table, moved = (folder / f"sub-01_{name}" for name in names)
    patient, out = patient_of(tmp_path), folder.parent
    expected = Registered(folder, table if moves_contacts else None, moved if moves_mask else None)
    assert registered(patient, out, patient.recordings) == expected
    assert mask_for(patient, out, patient.recordings) == (None if moves_mask else given)
    assert registered(patient, out, [tmp_path / "another.edf"]) is None
    assert not patient.notes and not patient.warnings
    changed = patient_of(tmp_path, register={"draft": False})
    assert registered(changed, out, patient.recordings) is None
    assert saved(changed.notes) == [
        "The registration is out of date, so it is not used. Run the step `register`."
    ]


@pytest.mark.parametrize(
    ("space", "fitting"),
    [
        (None, {"mni", "anat", "post"}),
        ("MNI152Lin", {"mni"}),
        ("T1w", {"anat"}),
        ("", {"mni", "anat"}),
        ("fsnative", set()),
    ],
)
@pytest.mark.parametrize("drawn_on", ["mni", "anat", "post"])
def test_without_a_registration_a_mask_is_used_only_in_the_contacts_space(tmp_path, space, fitting, drawn_on):
    patient = implanted(tmp_path) if space is None else implanted(tmp_path, space)
    put_image(tmp_path, "anat/ses-postop_T1w.nii", 20)
    name = "space-MNI152_resection" if drawn_on == "mni" else "resection"
    mask = put_image(tmp_path, f"anat/{name}.nii", {"mni": 0, "anat": 5, "post": 20}[drawn_on])
    for _ in range(2):
        found = mask_for(patient, tmp_path / "out/sub-01", patient.recordings)
        expected = (mask, []) if drawn_on in fitting else (None, [ONLY_REGISTERED])
        assert (found, saved(patient.warnings)) == expected
