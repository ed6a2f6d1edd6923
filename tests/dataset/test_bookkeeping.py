"""Settings, statuses, the group's members and what OUT_DIR remembers. No recording is analysed here."""

import json
import logging
from pathlib import Path
from types import SimpleNamespace

import pytest

from seegmap import SeegmapError, __version__, run_bids
from seegmap.codes import Code
from seegmap.dataset import group_level, participant_level
from seegmap.dataset.config import Config, read_config
from seegmap.dataset.description import describe
from seegmap.dataset.index import Outcomes, read_outcomes
from seegmap.dataset.jobs import Job, Occupied, digest_of
from seegmap.dataset.owned import own_summary
from seegmap.dataset.participant_level import Task, run_patient
from seegmap.dataset.remarks import Remark, describe_failure
from seegmap.dataset.review import patient_command, reviews_by_patient, warn_of_lost_reviews
from seegmap.dataset.status import Status, status_table
from seegmap.dataset.workers import _lost
from seegmap.notes import Notes, log
from tests.dataset.patients import put, put_result


@pytest.fixture
def logged(monkeypatch):
    """The level and the text of each message."""
    records = []
    for level in (logging.INFO, logging.WARNING):
        name = logging.getLevelName(level).lower()
        monkeypatch.setattr(log, name, lambda text, *values, name=name: records.append((name, text % values)))
    return records


def test_paths_start_from_the_file_and_names_stay_names(tmp_path):
    (path := tmp_path / "s.toml").write_text(
        'atlas = "aal"\nlabels = ["a.tsv", "b/c"]\nline-freq = 60\n[map]\nbaseline-file = "rest.edf"\n'
        'band = [70, 90]\n[patients.01]\npost = "post.nii"\n'
    )
    config = read_config(path, {"resection": "mask.nii"})
    assert config.options("map") == {"atlas": "aal", "line_freq": 60, "baseline_file": tmp_path / "rest.edf"}
    assert config.options("activation") == {"atlas": "aal", "line_freq": 60}
    assert config.settings("map").band == (70, 90) and "patients" not in config.of_patient("sub-01").entries
    names = ("a.tsv", "b/c", "rest.edf", "post.nii")
    assert set(config.paths) == {Path.cwd() / "mask.nii", *(tmp_path / name for name in names)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("map = 1", "s.toml, [map] must be a table, in square brackets."),
        ("patients = 1", "s.toml: write a patient as [patients.sub-01]."),
        ("hfo = true", 's.toml: "hfo" is not a known key. It belongs under [spikes].'),
        ("[compare]\nline_freq = 50", 's.toml, [compare]: "line_freq" is not a known key.'),
        ("[patients.01]\ncured = []", 's.toml, [patients.01]: "cured" is not a known key.'),
        ("steps = ['group']", 's.toml: "group" is not a step.'),
    ],
)
def test_an_error_in_the_settings_says_where_it_is(tmp_path, content, message):
    (tmp_path / "s.toml").write_text(content)
    with pytest.raises(SeegmapError) as caught:
        read_config(tmp_path / "s.toml", {})
    assert caught.value.message.startswith(message)


def test_a_fingerprint_follows_content_and_names_but_not_folders_or_hidden_files(tmp_path, monkeypatch):
    def digest(name, text="1", settings=60):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return digest_of(settings, [(tmp_path / name).parent])

    first = digest("a/x")
    assert first == digest("b/x", settings=60.0) == digest("b/.hidden")
    assert len({first, digest("c/x", "2"), digest("d/y"), digest("e/x", settings=50)}) == 4
    monkeypatch.setattr("seegmap.dataset.jobs._LARGEST_HASHED", 1)
    assert digest("a/x") == first and digest("a/x", "11") != digest("a/x", "111")


@pytest.mark.parametrize(
    ("place", "command", "source", "is_ours"),
    [
        ("group", "group", {}, True),
        ("group-biomarkers", "rule", {}, True),
        ("group-biomarkers", "group", {}, False),
        ("sub-01/map", "activation", {}, False),
        ("sub-01/ses-1_acq-a/map", "map", {"recording": "sub-01_ses-1_acq-a_run-2_ieeg.edf"}, True),
        ("sub-01/ses-2/map", "map", {"recording": "sub-01_ses-1_ieeg.edf"}, False),
        ("sub-01/implantation-12/map", "map", {}, True),
        ("sub-01/biomarkers-run-2", "biomarkers", {"recording": "sub-01_run-2_ieeg.edf"}, True),
        ("sub-01/biomarkers-recording", "biomarkers", {"recording": "sub-01_ieeg.edf"}, True),
        ("sub-01/biomarkers-old", "biomarkers", {"recording": "sub-01_ieeg.edf"}, False),
        ("sub-01/compare-map", "compare", {"command": "map"}, True),
        ("sub-01/compare-map", "compare", {"command": "spikes"}, False),
        ("sub-01/old/compare-map", "compare", {"command": "map"}, False),
    ],
)
def test_a_result_of_the_first_release_is_known_by_its_place(tmp_path, place, command, source, is_ours):
    folder = put_result(tmp_path, place, command, inputs=[source], bids_folder=...)
    assert bool(own_summary(tmp_path, folder)) == is_ours


def test_the_description_is_renewed_until_the_user_changes_it(tmp_path, logged):
    path = tmp_path / "dataset_description.json"
    fixed = {"Name": "seegmap", "BIDSVersion": "1.9.0", "DatasetType": "derivative"}
    for more, version in (({}, __version__), ({"CodeURL": "mine"}, "0")):
        path.write_text(json.dumps(fixed | {"GeneratedBy": [{"Name": "seegmap", "Version": "0"} | more]}))
        describe(tmp_path)
        maker = {"Name": "seegmap", "Version": version} | more
        assert json.loads(path.read_text()) == fixed | {"GeneratedBy": [maker]}
    ignore = tmp_path / ".bidsignore"
    assert {"/sub-*/**/map", "/sub-*/**/compare-*", "/sub-*/**/biomarkers-*"} <= set(
        ignore.read_text().split()
    )
    assert "not a medical device" in (tmp_path / "README").read_text() and not logged
    ignore.write_text(ignore.read_text().replace("/status.tsv\n", ""))
    describe(tmp_path)
    assert logged == [
        ("info", f"{ignore} is left as it is. For bids-validator, add these lines: /status.tsv")
    ]


def test_the_outcome_is_the_first_column_that_holds_any(tmp_path):
    assert read_outcomes(tmp_path, Config({})) == Outcomes()
    (tmp_path / "participants.tsv").write_text("participant_id\toutcome\tilae\tengel\nsub-A\tS\t1\tn/a\n")
    outcomes = read_outcomes(tmp_path, Config({}))
    assert (outcomes.column, outcomes.of("sub-A"), outcomes.of("sub-B")) == ("ilae", "1", None)


def test_a_cause_is_one_line_and_saves_no_annotation():
    assert describe_failure(SeegmapError("a:\n Smith", "a:\n text")) == Remark("a: text", "a: Smith")
    assert describe_failure(OSError("disk\nfull")).saved == "OSError: disk full"


def test_a_dead_worker_leaves_a_status_and_a_patient_without_one_has_not_run(tmp_path):
    _lost(Task(tmp_path, tmp_path, "sub-01", Config({}), False, False), OSError("killed"))
    table = status_table(tmp_path, ["sub-01", "sub-02"])
    assert table["status"] == ["failed", "not run"] and table["n_warnings"][0] == 0
    assert table["message"][0] == "Its worker died, perhaps out of memory (OSError: killed)."


FLAT = "a.edf is passed over: it is flat."


@pytest.mark.parametrize(
    ("step", "errors", "status", "message", "doubtful"),
    [
        ("map", [], "skipped", "", False),
        ("map", [None], "done", "", False),
        ("map", [SeegmapError("it is flat.")], "failed", FLAT, False),
        ("map", [SeegmapError("it is flat."), None], "done", FLAT, True),
        ("map", [Occupied("In use."), None], "failed", "In use.", False),
        ("map", [OSError("full"), None], "failed", "OSError: full", False),
        ("compare", [OSError("full")], "failed", "OSError: full", False),
        ("register", [OSError("full")], "failed", "Not registered: OSError: full", True),
        (
            "map",
            [participant_level.AllLeftOut("")],
            "skipped",
            "The review leaves out every seizure, so there is no map.",
            False,
        ),
    ],
)
def test_how_a_patient_fares(tmp_path, monkeypatch, step, errors, status, message, doubtful):
    def run_job(job, out, *_):
        if job.settings:
            raise job.settings
        return bool(put_result(out, f"sub-01/{step}"))

    jobs = [Job(tmp_path / "sub-01" / step, [], error, None, [Path("a.edf")]) for error in errors]
    monkeypatch.setattr(participant_level, "jobs_of", lambda *_: jobs)
    monkeypatch.setattr(participant_level, "run_job", run_job)
    found = run_patient(Task(tmp_path / "bids", tmp_path, "sub-01", Config({"steps": [step]}), False, False))
    results = (step,) if None in errors else ()
    assert found == Status("sub-01", status, results, 0, message, bool(results), doubtful, message)


def test_registration_runs_first_and_comparison_last():
    methods = participant_level._in_order(["compare", "spikes", "register", "map"])
    assert [method.command for method in methods] == ["register", "map", "spikes", "compare"]


def test_each_patient_is_announced_and_only_trouble_is_a_warning(tmp_path, monkeypatch, logged):
    statuses = [
        Status("sub-1", "done", message="Saved.", for_terminal="Aloud."),
        Status("sub-2", "done", worked=False, doubtful=True, message="Saved."),
        Status("sub-3", "failed", worked=False),
    ]
    for status in statuses:
        (tmp_path / "bids" / status.patient).mkdir(parents=True)
    monkeypatch.setattr("seegmap.dataset.run.on_this_machine", lambda *_: statuses)
    run_bids(tmp_path / "bids", tmp_path / "out", report=False)
    assert logged == [
        ("info", "sub-1 (1 of 3): done. Aloud."),
        ("warning", "sub-2 (2 of 3): up to date. Saved."),
        ("warning", "sub-3 (3 of 3): failed. "),
    ]
    for out, level, more, message in (
        ("bids", "group", {}, "OUT_DIR must not be the data set itself"),
        ("out", "cohort", {}, '^the level: "cohort" is not one of participant, group'),
        ("out", "group", {"jobs": 0}, "`jobs`"),
        ("out", "group", {}, "no patient has a result to pool. Run the participant level first"),
    ):
        with pytest.raises(SeegmapError, match=message):
            run_bids(tmp_path / "bids", tmp_path / out, level, **more)


@pytest.mark.parametrize(
    ("given", "has_file", "flags"),
    [
        ({"steps": ["map"], "line_freq": 60}, False, "--steps map --line-freq 60"),
        ({"map": {"window": 3}, "review": None}, True, "--window 3"),
        ({"keep_mark": False}, False, ""),
        ({"keep_mark": False}, True, None),
        ({"montage": None}, True, None),
        ({"map": {"montage": "none"}}, False, None),
        ({"map": {"smoothing": 3}}, False, None),
    ],
)
def test_the_page_gives_a_command_only_if_flags_can_repeat_the_call(tmp_path, given, has_file, flags):
    command = patient_command(tmp_path, tmp_path, "sub-07", tmp_path / "s.toml" if has_file else None, given)
    assert command.patient_folder == tmp_path / "sub-07"
    if flags is None:
        assert command.words is None
    else:
        words = [word for word in command.words if isinstance(word, str) and str(tmp_path) not in word]
        file = ["--config"] if has_file else []
        assert words == ["bids", "participant", "--participant-label", "07", *file, *flags.split()]


def test_which_review_holds_for_a_patient(tmp_path, logged):
    put(tmp_path, "ieeg/run-1_ieeg.edf")
    common, own, keyword, blank = ({"recording": ["sub-01_run-1"], "onset": [t]} for t in (1, 2, 3, None))

    def onsets(entries, **given):
        reviews = reviews_by_patient(tmp_path, Config(entries), given)
        return [row.onset for review in reviews.values() for row in review.rows]

    both = {"review": common, "patients": {"sub-01": {"review": own}}}
    assert (onsets({"review": common}), onsets(both), onsets(both, review=keyword)) == ([1], [2], [3])
    assert (onsets(both, review=blank), onsets(both, review=None)) == ([], [2])
    assert onsets(both | {"patients": {"sub-01": {"review": None}}}) == []
    put_result(tmp_path, "sub-01/map", inputs=[{"review": {}}])
    put_result(tmp_path, "sub-02/map", inputs=[{}])
    warn_of_lost_reviews(tmp_path, ["sub-01", "sub-02"])
    assert logged == [
        ("warning", "sub-01 was reviewed, but this run has no review for them, so it undoes that.")
    ]


IN_MNI = {"space": {"name": "MNI152", "is_mni": True}}
OWN = {"space": {"name": "T1w", "is_mni": False}}


def members(out, has_atlas=False):
    chosen, left_out = group_level._poolable(out, [f"sub-{number}" for number in range(1, 5)], has_atlas)
    return [folder.relative_to(out).as_posix() for folder in chosen], left_out


def test_the_group_takes_each_first_implantation_and_names_who_is_left_out(tmp_path):
    Status("sub-3", "done").save(tmp_path)
    put_result(tmp_path, "sub-3/spikes", **IN_MNI)
    assert members(tmp_path)[0] == ["sub-3/spikes"]
    first = [f"sub-1/ses-1/{step}" for step in ("map", "spikes", "compare-map", "sweep")]
    for place in (*first, "sub-1/ses-2/map", "sub-1/ses-2/activation"):
        put_result(tmp_path, place, **IN_MNI)
    put_result(tmp_path, "sub-2/activation", **OWN)
    assert members(tmp_path) == (
        first,
        [
            "sub-1's ses-2 (a later implantation)",
            "sub-2 (no MNI coordinates)",
            "sub-3 (no map)",
            "sub-4 (not run)",
        ],
    )


@pytest.mark.parametrize(
    ("schemes", "has_atlas", "n_pooled"),
    [(("a", "a"), False, 2), (("a", "a"), True, 0), (("a", "b"), False, 0), ((None, None), False, 0)],
)
def test_patients_in_their_own_space_are_pooled_only_by_common_labels(tmp_path, schemes, has_atlas, n_pooled):
    for number, scheme in enumerate(schemes, 1):
        put_result(tmp_path, f"sub-{number}/map", labelling=scheme, **OWN)
    assert len(members(tmp_path, has_atlas)[0]) == n_pooled


@pytest.mark.parametrize(
    ("latencies", "expected"),
    [
        ([[-2, 0, 2, 4], [0, 1, 2, 3, 4, 5]], (0, 4, 2)),
        ([[0, 3], [3, 6]], (3, 3, 7)),
        ([[0], [1]], None),
        ([], None),
    ],
)
def test_the_latencies_that_all_maps_have(latencies, expected):
    maps = [{"latencies": each, "settings": {"latencies": [0, 0, 7]}} for each in latencies]
    assert group_level._common_latencies(maps) == expected


def test_what_the_group_is_made_from_and_what_it_says(tmp_path, monkeypatch):
    def pool(folders, settings=None, **named):
        return SimpleNamespace(
            folders=folders, settings=settings, named=named, latencies=[0, 2], notes=Notes()
        )

    monkeypatch.setattr(group_level, "group_results", pool)
    monkeypatch.setattr("seegmap.methods.biomarkers.rule.apply_biomarker_rule", pool)
    maps = [put_result(tmp_path, f"sub-{n}/map", latencies=[0, 2, 4][: n + 1], **IN_MNI) for n in (1, 2)]
    (table := tmp_path / "participants.tsv").write_text(
        "participant_id\tresection\nsub-1\tm.nii\nsub-2\tATL\n"
    )
    (tmp_path / "dataset_description.json").write_text('{"Name": "Ours"}')
    atlas, limits, names = tmp_path / "atlas.nii", tmp_path / "limits.json", ["sub-1", "sub-2", "sub-3"]
    of_rule = {"subgroup": "aura", "cured": ["sub-1"], "thresholds": limits}
    given = (tmp_path, names, table, Config({"atlas": atlas} | of_rule))
    job = group_level._map_job(tmp_path, *given)
    result = job.compute()
    assert (result.folders, result.named) == (maps, {"participants": table, "atlas": atlas})
    assert (result.settings.subgroup, result.settings.latencies) == ("aura", (0, 2, 2))
    assert job.files[2:] == [table, tmp_path / "m.nii", atlas] and result.notes.changes == ["Data set: Ours."]
    assert [(str(each), each.code) for each in result.notes.warnings] == [
        ("Not in the group: sub-3 (not run).", Code.FAILED_STEP),
        ("Only the 2 latencies that all patients have are used.", Code.METHOD),
    ]
    assert group_level._rule_job(*given) is None

    markers = put_result(tmp_path, "sub-1/biomarkers-run-1")
    job = group_level._rule_job(*given)
    assert (job.folder.name, job.files) == (
        "group-biomarkers",
        [markers / "sub-1_summary.json", table, limits],
    )
    assert (job.compute().folders, job.compute().named) == ([markers], of_rule | {"participants": table})
    assert group_level._map_job(tmp_path, *given).compute().settings.subgroup is None
