"""No command removes or changes a file that is not its own earlier result, or that it reads."""

import json
import shutil
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st

import seegmap
from seegmap.cli.main import COMMANDS, main
from seegmap.io.results.write_folder import writing
from seegmap.simulate.files import write_edf, write_electrodes
from tests.support import Patient, summary

OTHER_SUMMARY = json.dumps({"files": ["notes.txt", "figures/mine.png", "../outside.txt"]}).encode()
# Names that a result uses, names that resemble them, and ordinary ones.
NAMES = [
    "notes.txt", "figures/mine.png", "seizure-01/notes.txt", "export_summary.json", "old_summary.json",
    "input/mine.edf", "sub-01/notes.txt", "sub-01/map/notes.txt", "sub-01/map-for-paper/summary.json",
    ".out.partial-0123abcd/draft.txt", "summary.json", "channels.tsv", "contacts.tsv", "status.tsv",
    "dataset_description.json", "sub-01/map/sub-01_channels.tsv", "sub-01/status.json",
]  # fmt: skip
HARMLESS = NAMES[:10]
ONE_LATENCY = ("--latencies", 0, 0, 1)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def run(*words):
    return main([str(word) for word in (*words, "--quiet")])


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """Files of eight contacts, and the words of a quick run of each command on them."""
    folder, patient, rows = tmp_path_factory.mktemp("small"), Patient(seconds=75), slice(12, 20)
    ieeg = folder / "bids/sub-01/ieeg"
    ieeg.mkdir(parents=True)
    (folder / "bids/dataset_description.json").write_text("{}")
    names = patient.names[rows]
    edf = write_edf(ieeg / "sub-01_task-ictal_ieeg.edf", patient.data[rows], 256, names, [(62, "sz onset")])
    table = write_electrodes(ieeg / "sub-01_space-MNI152_electrodes.tsv", names, patient.positions[rows])
    rest = write_edf(folder / "rest.edf", patient.data[rows, : 256 * 61], 256, names)
    other = write_edf(folder / "other.edf", patient.data[rows], 256, names, [(63, "sz onset")])
    labels = folder / "labels.tsv"
    labels.write_text("name\tsoz\n" + "".join(f"{name}\t{int(n < 4)}\n" for n, name in enumerate(names)))
    words = {
        "map": [edf, *ONE_LATENCY],
        "activation": [edf],
        "sweep": [edf, "--band", 70, 71],
        "biomarkers": [rest, "--markers", "pli"],
        "spikes": [rest],
        "features": [edf],
        "compare": [folder / "map", "--labels", labels],
        "group": [folder / "map", folder / "other"],
        "classify": [
            folder / "features",
            "--labels",
            labels,
            "--target",
            "soz",
            "--permutations",
            0,
            "--trees",
            2,
        ],
        "demo": [],
        "patient": [edf, *ONE_LATENCY, "--electrodes", "none"],
    }
    for name in ("map", "features"):
        assert run(name, edf, "--no-report", "--out", folder / name) == 0
    assert run("map", other, "--electrodes", table, "--no-report", "--out", folder / "other") == 0
    assert run("map", edf, "--electrodes", "none", "--no-report", "--out", folder / "unplaced") == 0

    def command(name, out):
        if name == "bids":
            flags = ("--steps", "map", *ONE_LATENCY, "--no-report", "--overwrite")
            return run("bids", folder / "bids", out, "participant", *flags)
        if name == "report":
            return run("report", folder / "unplaced", "--overwrite", "--out", out)
        return run(name, *words[name], "--no-report", "--overwrite", "--out", out)

    return SimpleNamespace(command=command, edf=edf, table=table, labels=labels, folder=folder)


@pytest.mark.parametrize("name", sorted(set(COMMANDS) - {"inspect", "register", "warp"}))
@settings(max_examples=2, phases=[Phase.explicit, Phase.generate], suppress_health_check=list(HealthCheck))
@example(names=set(HARMLESS), rerun=True)
@given(names=st.sets(st.sampled_from(NAMES), min_size=4), rerun=st.just(False))
def test_whatever_else_is_in_the_folder_stays(small, small_demo, tmp_path_factory, name, names, rerun):
    parent = tmp_path_factory.mktemp("keep")
    (parent / "outside.txt").write_text("mine")
    if rerun:
        assert small.command(name, parent / "out") == 0
    for each in names:
        (parent / "out" / each).parent.mkdir(parents=True, exist_ok=True)
        (parent / "out" / each).write_bytes(OTHER_SUMMARY if each.endswith(".json") else each.encode())
    mine = {
        path: data
        for path, data in contents(parent).items()
        if path.as_posix().removeprefix("out/") in {*names, "outside.txt"}
    }
    status = small.command(name, parent / "out")
    assert status == 0 if names <= set(HARMLESS) else status in (0, 1)
    assert mine.items() <= contents(parent).items()


@pytest.mark.parametrize("name", ["register", "warp"])
def test_the_commands_for_mris_leave_other_files_too(registered, coarse_fits, tmp_path, name):
    words = {
        "register": [
            "--anat",
            registered.input / "T1w.nii.gz",
            "--post",
            registered.input / "post_T1w.nii.gz",
        ],
        "warp": [registered.out, registered.input / "post_resection.nii.gz", "--to", "anat"],
    }
    for each in [*HARMLESS, "summary.json"]:
        (tmp_path / each).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / each).write_bytes(OTHER_SUMMARY)
    for status in (1, 0):
        mine = contents(tmp_path)
        assert run(name, *words[name], "--no-report", "--overwrite", "--out", tmp_path) == status
        assert mine.items() <= contents(tmp_path).items()
        (tmp_path / "summary.json").unlink()


@given(
    st.lists(
        st.tuples(st.sampled_from(["", "sub-01_", "sub-02_"]), st.sets(st.sampled_from("abc"))), max_size=5
    )
)
def test_results_with_different_prefixes_share_a_folder(tmp_path_factory, runs):
    out, expected = tmp_path_factory.mktemp("prefixes"), {}
    for prefix, names in runs:
        with writing(out, True, prefix) as folder:
            for name in names:
                folder.file(name).write_text(name)
            folder.summary({})
        expected[prefix] = {prefix + name for name in (*names, "summary.json")}
    assert {path.name for path in out.iterdir()} == set().union(*expected.values())


def test_a_result_never_replaces_what_it_was_made_from(small, tmp_path, cli):
    out = shutil.copytree(small.folder / "map", tmp_path / "map")
    before = contents(out)
    shutil.copytree(small.folder / "other", tmp_path / "other")
    assert "its own input" in cli("group", tmp_path, "--no-report", "--overwrite", "--out", out, status=1).err
    with pytest.raises(seegmap.SeegmapError, match="its own input"):
        result = seegmap.map_seizures(small.edf, out / "contacts.tsv")
        seegmap.save_result(result, out, report=False, overwrite=True)
    assert contents(out) == before
    for _ in range(2):
        cli("compare", out, "--labels", small.labels, "--no-report", "--overwrite", "--out", out / "compare")
    assert before.items() <= contents(out).items()


def test_the_demos_inputs_outlive_a_map_of_them(small_demo, tmp_path, cli):
    cli("demo", "--no-report", "--out", tmp_path)
    inputs = contents(tmp_path / "input")
    cli("map", tmp_path / "input/seizure1.edf", "--no-report", "--overwrite", "--out", tmp_path)
    assert contents(tmp_path / "input") == inputs and not (tmp_path / "seizure-01").exists()
    assert "input/seizure2.edf" in summary(tmp_path)["kept_files"]
    cli("demo", "--seed", 1, "--no-report", "--overwrite", "--out", tmp_path)
    assert contents(tmp_path / "input") != inputs and "kept_files" not in summary(tmp_path)
