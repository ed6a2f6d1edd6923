"""The figures, the methods and the FSLeyes line of a patient's page, which are made from folders alone."""

import json
import re
import shlex
import shutil
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import seegmap
from seegmap.cli.fsleyes_patient import print_patient
from seegmap.methods.compare.findings import corrected_answer, corrected_findings
from seegmap.report.patient.figures import methods_paragraphs
from seegmap.simulate.files import write_edf, write_electrodes, write_sphere
from seegmap.simulate.signals import add_spikes
from tests.support import FOCUS, ROOT, Patient

FIRST, SECOND = (ROOT / "tests/released" / name for name in ("format-1", "f653ceb"))


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A map with a baseline of its own, spikes in two recordings and a comparison."""
    folder = tmp_path_factory.mktemp("figures")
    ictal, rest = Patient(seconds=76), Patient(1, 40, seizure=False)
    keep = [n for n, name in enumerate(ictal.names) if name[:2] == "LB"]
    names, quiet = [ictal.names[n] for n in keep], rest.data[keep]
    add_spikes(np.random.default_rng(0), quiet, 256, np.array([0.5 * (name == "LB4") for name in names]))
    edf = write_edf(folder / "seizure.edf", ictal.data[keep], 256, names, [(62, "seizure onset")])
    halves = [write_edf(folder / f"rest{n}.edf", quiet[:, n * 5120 :][:, :5120], 256, names) for n in (0, 1)]
    table = write_electrodes(folder / "contacts.tsv", names, ictal.positions[keep])
    write_sphere(folder / "mask.nii.gz", FOCUS, 12)
    settings = seegmap.MapSettings(latencies=(0, 2, 2))
    results = {
        "map": seegmap.map_seizures(edf, table, settings, space="MNI152", baseline=(-50, -15)),
        "spikes": seegmap.find_spikes(halves, table, space="MNI152"),
    }
    results["compare"] = seegmap.compare_result(results["spikes"], folder / "mask.nii.gz")
    for name, result in results.items():
        seegmap.save_result(result, folder / "results" / name, report=False)
    return SimpleNamespace(results=results, folder=folder / "results")


def changed(source, target, change):
    """Return a copy of a result folder whose summary has been through `change`."""
    shutil.copytree(source, target)
    summary = json.loads((target / "summary.json").read_text("utf-8"))
    change(summary)
    (target / "summary.json").write_text(json.dumps(summary), "utf-8")
    return seegmap.read_result(target)


def figures_in(folder):
    return sorted({path.stem for path in (folder / "figures").iterdir()})


def line_for(capsys, *results):
    print_patient(results)
    return shlex.split(capsys.readouterr().out.splitlines()[-1])


def test_two_maps_have_a_chart_each_and_overwriting_leaves_no_stale_figure(made, tmp_path, cli):
    shutil.copytree(made.folder / "map", tmp_path / "map")
    out = tmp_path / "page"
    printed = cli("report", made.folder, tmp_path / "map", "--out", out).out
    assert figures_in(out) == ["map-1-ei-by-channel", "map-2-ei-by-channel", "spikes-spike-waveforms"]
    page = (out / "report.html").read_text("utf-8")
    assert page.count("The baseline was -50 to -15 s from the onset.") == 1
    assert "Janca R et al." in page and "cannot be drawn" not in page
    assert printed.splitlines()[-1].startswith("fsleyes ")

    (out / "figures/mine.png").write_bytes(b"")
    cli("report", made.folder / "map", "--out", out, "--overwrite")
    assert figures_in(out) == ["map-ei-by-channel", "mine"]


@pytest.mark.parametrize("command", ["map", "spikes", "compare"])
def test_a_folder_gives_the_methods_of_its_own_page(made, command):
    text, *references = import_module(f"seegmap.report.methods.{command}").methods(made.results[command])
    paragraphs = methods_paragraphs([seegmap.read_result(made.folder / command)])
    assert paragraphs == [f"{command.capitalize()}: {text}", *references]


def test_no_sentence_comes_twice_and_a_step_says_whose_it_shares():
    results = [seegmap.read_result(SECOND / "sub-02" / name) for name in ("map", "activation", "spikes")]
    paragraphs = methods_paragraphs([*results, seegmap.read_result(SECOND / "sub-02/compare")])
    sentences = re.split(r"(?<=\.) (?=[A-Z])", " ".join(paragraphs[:4]))
    assert len(sentences) == len(set(sentences))
    # The spikes' montage is the map's, and not that of the paragraph above them.
    assert paragraphs[2].startswith("Spikes (without what it shares with Map):")
    assert sum(each.startswith("David O") for each in paragraphs) == 1


@pytest.mark.parametrize("release, version", [(FIRST, "0.1.0"), (SECOND, "0.2.0")])
def test_an_old_folder_is_described_as_its_release_made_it(release, version):
    folders = [path.parent for path in sorted(release.glob("sub-02/*/summary.json"))]
    text = " ".join(methods_paragraphs([seegmap.read_result(each) for each in folders]))
    assert set(re.findall(r"seegmap (\d+\.\d+\.\d+)", text)) == {version}
    assert "The baseline was -60 to -20 s" in text
    assert "The start was found" not in text and "does not hold enough" not in text


def test_a_registration_is_checked_from_its_folder_and_lies_under_the_map(tmp_path, cli):
    printed = cli("report", SECOND / "register", SECOND / "sub-01/map", "--out", tmp_path).out
    checks = ["register-contacts", "register-surgery", "register-template"]
    assert figures_in(tmp_path) == ["map-ei-by-channel", *checks]
    words = shlex.split(printed.splitlines()[-1])
    files = [word.rpartition("/")[2] for word in words if word.endswith(".nii.gz")]
    assert files[0] == "space-MNI152NLin2009aSym_desc-post_T1w.nii.gz"
    assert files[-2:] == [
        "stat-t_desc-firm_statmap.nii.gz",
        "space-MNI152NLin2009aSym_desc-resection_mask.nii.gz",
    ]
    channels = seegmap.read_result(SECOND / "sub-01/map").table()
    strongest = [channels[axis][channels["ei"].argmax()] for axis in "xyz"]
    assert np.allclose(np.array(words[2:5], float), strongest, atol=0.06)


def test_what_a_folder_lacks_is_left_out_with_a_sentence(made, tmp_path):
    changed(made.folder / "spikes", tmp_path / "spikes", lambda summary: summary["settings"].pop("threshold"))
    (tmp_path / "spikes/waveforms.tsv").unlink()
    seegmap.report_results(tmp_path / "spikes", tmp_path / "page")
    page = (tmp_path / "page/report.html").read_text("utf-8")
    assert "The waveforms cannot be drawn" in page and "does not hold enough to describe" in page


def test_fsleyes_opens_the_start_at_the_focus_with_the_cavity(made, capsys):
    words = line_for(capsys, *(seegmap.read_result(made.folder / name) for name in ("compare", "map")))
    assert np.linalg.norm(np.array(words[2:5], float) - FOCUS) < 6
    files = [word for word in words if word.endswith(".nii.gz")]
    assert files[-2:] == [
        str(made.folder / name) for name in ("map/desc-start_map.nii.gz", "compare/desc-cavity_mask.nii.gz")
    ]


def test_a_result_without_images_has_no_fsleyes_line(capsys):
    print_patient([seegmap.read_result(FIRST / "pooled-without-coordinates")])
    assert capsys.readouterr().out == ""


def test_an_old_comparison_counts_its_channels_both_ways(tmp_path):
    old = SECOND / "sub-02/compare"
    both_ways = "3 of the 3 channels firm at 0 s were resected. They are 3 of the 3 resected channels."
    assert both_ways in corrected_findings(seegmap.read_result(old))

    # With labels alone, the one-way sentence led the page. Here the zone is every channel.
    saved = changed(old, tmp_path / "compare", lambda summary: summary["files"].remove("overlap.tsv"))
    table = pd.DataFrame(saved.table()).assign(label_soz=1).drop(columns="label_resected")
    table.to_csv(saved.path / "channels.tsv", sep="\t", index=False, na_rep="n/a")
    (line,) = corrected_answer(saved)
    assert f"They are 3 of its {len(table)} channels." in line and len(table) > 3
