"""Whole data sets: failures, resuming, kills, shared folders and clusters."""

import json
import math
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import seegmap
from seegmap import SeegmapError, run_bids
from seegmap.io.results.result_tables import read_tsv, write_tsv
from seegmap.simulate.cohort import write_cohort
from seegmap.simulate.files import write_sphere
from seegmap.simulate.implantation import shafts_on
from tests.dataset.test_care import write_run, write_table
from tests.public import copy_sidecars, simulate_hup_run
from tests.support import FOCUS, column, peak_of, rows, summary, value_at

TINY_STEPS = ["map", "compare"]
# xdist's other thread only waits for its next message, so it holds no lock that a child needs.
FORKS = pytest.mark.filterwarnings("ignore:This process .* is multi-threaded:DeprecationWarning")


def contents(folder):
    """Every file's bytes, and every folder."""
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def times(folder):
    return {
        path.relative_to(folder).as_posix(): path.stat().st_mtime_ns for path in folder.rglob("*summary.json")
    }


def remade(folder, before):
    return {"/".join(name.split("/")[:2]) for name, at in times(folder).items() if before.get(name) != at}


def write_small_cohort(root, count, seed=0):
    """Write the simulated cohort with only the shafts in the amygdala, the hippocampus and the insula."""

    def fewer_shafts(side, letters):
        return shafts_on(side, "".join(letter for letter in letters if letter in "ABI"))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("seegmap.simulate.cohort.shafts_on", fewer_shafts)
        return write_cohort(root, count, seed)


@pytest.fixture(scope="module")
def cohort(made_once):
    def run(folder):
        root = write_small_cohort(folder / "bids", 4)
        run_bids(root, folder / "out", report=False)
        return root, folder / "out"

    return made_once("cohort", run)


@pytest.fixture(scope="module")
def tiny(made_once):
    """Four patients with six contacts, and their results, for tests of processes. The first seizes twice."""

    def run(folder):
        for name in ("sub-01", "sub-02", "sub-03", "sub-04"):
            path = write_run(folder / "bids", f"{name}_task-ictal_run-1", (62, "sz onset"))
            write_table(path.with_name(f"{name}_space-MNI152Lin_electrodes.tsv"))
            write_sphere(path.with_name(f"{name}_space-MNI152Lin_resection.nii.gz"), FOCUS, 10)
        write_run(folder / "bids", "sub-01_task-ictal_run-2", (62, "sz onset"))
        table = run_bids(folder / "bids", folder / "out", steps=TINY_STEPS, report=False)
        assert table["results"] == ["compare-map,map"] * 4
        return folder / "bids", folder / "out"

    return made_once("tiny", run)


@pytest.fixture
def copied(cohort, tmp_path):
    return [shutil.copytree(folder, tmp_path / folder.name) for folder in cohort]


def start_run(root, out, **more):
    """Start a run in a process of its own. Where it is safe to fork, that saves seconds of imports."""
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    options = {"steps": TINY_STEPS, "report": False, **more}
    process = context.Process(target=run_bids, args=(root, out), kwargs=options)
    process.start()
    return process


def start_with(finished, out, *patients):
    for name in patients:
        shutil.copytree(finished / name, out / name)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def test_the_tree_equals_the_single_commands(cohort):
    root, out = cohort
    assert json.loads((out / "dataset_description.json").read_text())["DatasetType"] == "derivative"
    assert [(row["status"], row["results"]) for row in rows(out / "status.tsv")] == [
        ("done", "activation,compare-activation,compare-map,map")
    ] * 4
    alone = seegmap.map_seizures(sorted(root.glob("sub-01/ieeg/*.edf")))
    np.testing.assert_allclose(
        column(out / "sub-01/map/sub-01_channels.tsv", "ei"), alone.channels["ei"], atol=1e-4
    )
    assert len(alone.seizures) == 2 and column(out / "sub-01/compare-map/sub-01_measures.tsv", "auc")[0] == 1


def test_a_second_run_does_only_what_changed(cli, copied):
    root, out = copied
    before = times(out)
    assert "up to date" in cli("bids", root, out, "participant", "--no-report", "--band", 60, 100).err
    assert not remade(out, before)
    events = root / "sub-02/ieeg/sub-02_task-ictal_run-1_events.tsv"
    events.write_text(events.read_text().replace("62", "63"))
    (out / "sub-03/activation/sub-03_channels.tsv").unlink()
    (root / "s.toml").write_text("[patients.04.map]\nlatencies = [0, 10, 2]\n")
    cli("bids", root, out, "participant", "--no-report", "--config", root / "s.toml")
    second = {f"sub-02/{name}" for name in ("map", "activation", "compare-map", "compare-activation")}
    assert remade(out, before) == second | {"sub-03/activation", "sub-04/map", "sub-04/compare-map"}
    cli("bids", root, out, "group", "--no-report")
    assert summary(out / "group")["latencies"] == [0, 2, 4, 6, 8, 10]


def test_a_bad_patient_stops_nobody_and_leaves_nothing_outdated(cli, copied):
    root, out = copied
    (root / "sub-02/ieeg/sub-02_task-ictal_run-1_ieeg.edf").write_bytes(b"junk")
    (root / "sub-04/ieeg/sub-04_task-ictal_run-1_events.tsv").unlink()
    printed = cli("bids", root, out, "participant", "--no-report", "--jobs", 2, status=1)
    assert "sub-02: failed. sub-02_task-ictal_run-1_ieeg.edf is passed over: not a readable" in printed.out
    assert [row["status"] for row in rows(out / "status.tsv")] == ["done", "failed", "done", "skipped"]
    assert [path.name for path in (out / "sub-02").iterdir()] == ["status.json"]
    assert "sub-02 (failed), sub-04 (skipped)" in cli("bids", root, out, "group", "--no-report").err
    cli("bids", root, out, "participant", "--no-report", "--participant_label", "04")
    assert "sub-07" in cli("bids", root, out, "participant", "--participant-label", "07", status=1).err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[map]\nbnad = [1, 2]", 'Did you mean "bad" or "band"'),
        ("band = [1, 2]", r"belongs under \[map\]"),
        ("[patients.sub-01]\nmontag = 'none'", 'Did you mean "montage"'),
        ("[patients.sub-01.map]\nwindow = 'long'", "sub-01: `window`"),
        ("[patients.sub-1]\nbad = ['A1']", "has no sub-1"),
        ("steps = ['mpa']", 'Did you mean "map"'),
        ("[map", "not valid TOML"),
    ],
)
def test_a_wrong_settings_file_is_refused_before_any_work(content, message, cohort, tmp_path):
    (tmp_path / "s.toml").write_text(content)
    with pytest.raises(SeegmapError, match=message):
        run_bids(cohort[0], tmp_path / "out", config=tmp_path / "s.toml")
    assert not (tmp_path / "out").exists()


def test_a_patients_entries_outrank_flags_and_flags_the_file(cohort, tmp_path):
    (tmp_path / "s.toml").write_text(
        "steps = ['map']\n[map]\nwindow = 2\nmontage = 'none'\n"
        "[patients.sub-01]\nmontage = 'bipolar'\nexclude = ['run-2']\nonset = {run-1 = 61}\n"
    )
    run_bids(
        cohort[0],
        tmp_path,
        participant_label=["01", "02"],
        config=tmp_path / "s.toml",
        report=False,
        montage="average",
    )
    found = [seegmap.read_result(tmp_path / name / "map").summary for name in ("sub-01", "sub-02")]
    assert [[(i["montage"], i["onset"]) for i in each["inputs"]] for each in found] == [
        [("bipolar", 61)],
        [("average", 62)],
    ]
    assert found[0]["settings"]["window"] == 2


@FORKS
def test_reruns_after_kills_give_the_undisturbed_files(tiny, tmp_path):
    root, expected = tiny
    start_with(expected, tmp_path, "sub-02", "sub-03")
    moments = [
        "sub-01/.map.partial-*/new/seizure-01/*",
        "sub-01/compare-map",
        "sub-01/status.json",
        "sub-04/.compare*/new",
    ]
    endings = []
    for moment in moments:
        process = start_run(root, tmp_path)
        wait_for(lambda moment=moment, process=process: any(tmp_path.glob(moment)) or not process.is_alive())
        process.kill()
        process.join()
        endings.append(process.exitcode)
    assert -signal.SIGKILL in endings and set(endings) <= {0, -signal.SIGKILL}
    words = ["bids", root, tmp_path, "participant", "--steps", *TINY_STEPS, "--no-report"]
    subprocess.run([sys.executable, "-m", "seegmap", *words], check=True, capture_output=True)
    assert contents(tmp_path) == contents(expected)


@FORKS
def test_separate_processes_share_a_folder(tiny, tmp_path):
    root, expected = tiny
    start_with(expected, tmp_path, "sub-01", "sub-03")
    shares = [["01", "03"], ["02"], ["sub-04"]]
    running = [start_run(root, tmp_path, participant_label=labels) for labels in shares]
    wait_for(lambda: not any(process.is_alive() for process in running))
    assert [process.exitcode for process in running] == [0, 0, 0] and contents(tmp_path) == contents(expected)


def test_a_dask_cluster_survives_a_killed_worker(tiny, tmp_path):
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    root, expected = tiny
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
        ThreadPoolExecutor() as pool,
    ):
        with distributed.Client(cluster) as client:
            victim = min(client.run(os.getpid).values())
        options = {"participant_label": ["02", "04"], "steps": TINY_STEPS, "report": False}
        run = pool.submit(run_bids, root, tmp_path, scheduler=cluster.scheduler_address, **options)
        wait_for(lambda: any(tmp_path.glob("sub-*")) or run.done())
        assert not run.done()
        os.kill(victim, signal.SIGKILL)  # its nanny starts another
        assert run.result(timeout=200)["status"] == ["done"] * 2
    for name in ("sub-02", "sub-04"):
        assert contents(tmp_path / name) == contents(expected / name)
    assert rows(tmp_path / "status.tsv") == rows(expected / "status.tsv")[1::2]


def test_all_of_hup_runs(cli, tmp_path):
    root, out = copy_sidecars("hup-sidecars", tmp_path / "bids"), tmp_path / "out"
    for patient in root.glob("sub-*"):
        simulate_hup_run(min(patient.rglob("*channels.tsv")))
    flags = ("--no-report", "--space", "MNI152", "--latencies", 0, 2, 2)
    cli("bids", root, out, "participant", *flags, "--steps", "map", "compare")
    # Activation reads the sidecars as the map does and is far slower, so one patient has it.
    cli("bids", root, out, "participant", *flags, "--participant-label", "HUP116")
    statuses = {row["participant_id"]: row["status"] for row in rows(out / "status.tsv")}
    assert statuses.pop("sub-HUP165") == "skipped" and list(statuses.values()) == ["done"] * 14
    assert column(out / "sub-HUP133/compare-map/sub-HUP133_measures.tsv", "auc")[0] == 1
    for _ in ("done", "up to date"):
        assert "median share of leading channels" in cli("bids", root, out, "group", "--no-report").out
    assert summary(out / "group")["n_patients"] == 14


def test_the_cohort_demo(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("seegmap.simulate.cohort.write_cohort", partial(write_small_cohort, count=3))

    def only_the_groups_report(root, out, level="participant", *, report, **options):
        assert report
        return run_bids(root, out, level, report=level == "group", **options)

    monkeypatch.setattr("seegmap.dataset.run.run_bids", only_the_groups_report)
    cli("demo", "--cohort", "--out", tmp_path / "demo", "--jobs", 1)
    group = tmp_path / "demo/derivatives/group"
    assert (
        value_at(group / "desc-probability_map.nii.gz", [FOCUS])[0, 0] == 1
        and (group / "report.html").exists()
    )
    assert math.dist(peak_of(group / "desc-rise_map.nii.gz"), FOCUS) < 10
    assert rows(group / "outcome-test.tsv")[0]["auc"] == "1"
    assert {row["result"] for row in rows(group / "accuracy.tsv")} == {"map", "activation"}
    drawn = {path.stem for path in (group / "figures").iterdir()}
    assert {"patients-1", "ei-by-patient", "overlap-by-patient", "roc-good", "window-choices"} <= drawn
    good, poor = (float(row["overlap"]) for row in rows(group / "outcomes.tsv") if row["latency"] == "0")
    assert good > 0.8 > poor and len(rows(group / "outcomes-by-frequency.tsv")) == 2 * 99


def test_a_remade_map_takes_its_old_comparison_with_it(copied):
    run_bids(*copied, participant_label=["02"], steps=["map"], map={"band": (20, 40)}, report=False)
    assert rows(copied[1] / "status.tsv")[1]["results"] == "activation,compare-activation,map"


def test_parts_of_names_match_whole_and_a_scan_is_no_mask(copied):
    root, out = copied
    for path in list(root.glob("sub-01/ieeg/*run-2*")):
        path.rename(path.with_name(path.name.replace("run-2", "run-10")))
    shutil.copy(next(root.rglob("sub-02*mask.nii.gz")), root / "sub-01/sub-01_acq-postresection_T1w.nii.gz")
    options = {"participant_label": ["01"], "steps": ["map", "compare"], "report": False}
    assert run_bids(root, out, onset={"run-1": 61}, **options)["status"] == ["done"]
    assert [each["onset"] for each in seegmap.read_result(out / "sub-01/map").summary["inputs"]] == [62, 61]
    assert "matches no recording" in run_bids(root, out, onset={"run-01": 61}, **options)["message"][0]


def test_maps_on_their_own_lattice_still_make_a_group(copied):
    options = {"participant_label": ["02", "04"], "report": False}
    run_bids(*copied, steps=["map"], map={"voxel_size": 5}, **options)
    run_bids(*copied, "group", **options)
    assert any("no mean nMA" in text for text in summary(copied[1] / "group")["warnings"])


def test_results_of_another_edition_are_made_again_and_the_users_files_stay(copied, monkeypatch):
    root, out = copied
    before, note = times(out), out / "sub-02/map/my notes.txt"
    note.write_text("mine")
    monkeypatch.setattr("seegmap.dataset.jobs._EDITION", 0)
    run_bids(root, out, participant_label=["02"], steps=["map"], report=False)
    assert remade(out, before) == {"sub-02/map"} and note.read_text() == "mine"
    (root / "s.toml").write_text('steps = ["map"]\n[map]\nreach = "any"\n')
    run_bids(root, out, participant_label=["02"], config=root / "s.toml", report=False)
    assert seegmap.read_result(out / "sub-02/map").summary["settings"]["reach"] is None


def test_a_group_of_activations_names_the_regions_of_the_leading_channels(cli, cohort, tmp_path):
    folders = sorted(cohort[1].glob("sub-*/activation"))
    firsts = [seegmap.read_result(folder).summary["start"]["channels"][0] for folder in folders]
    tables = [seegmap.read_result(folder).table() for folder in folders]
    regions = [
        table["region"][table["name"].index(first)] for table, first in zip(tables, firsts, strict=True)
    ]
    printed = cli("group", *folders, "--out", tmp_path, "--no-report").out
    assert summary(tmp_path)["most_active"] == {name: regions.count(name) for name in regions if name}
    assert "start in or beside the left hippocampus in 3 of the 4 patients" in printed


def test_patients_in_their_own_space_form_a_group_by_their_labels(cli, tmp_path):
    root = write_small_cohort(tmp_path / "bids", 2)
    for path in root.glob("sub-*/**/*_electrodes.tsv"):
        table = read_tsv(path)
        near = np.linalg.norm(np.column_stack([table[axis] for axis in "xyz"]) - FOCUS, axis=1) < 15
        labels = ["Left-Hippocampus" if each else "ctx-lh-middletemporal" for each in near]
        write_tsv(path, table | {"desikan-killiany": labels})
    (root / "participants.tsv").write_text("participant_id\taura\nsub-01\tfear\nsub-02\tnone felt\n")
    (settings := tmp_path / "s.toml").write_text('space = "T1w"\nsteps = ["map"]\nsubgroup = "aura"\n')
    for level in ("participant", "group"):
        cli("bids", root, tmp_path / "out", level, "--config", settings, "--no-report")
    group = seegmap.read_result(tmp_path / "out" / "group")
    assert "left hippocampus in 2 of the 2 patients" in group.answer[0] and group.image_names == []
    assert "share_none felt" in group.table("contrast")
