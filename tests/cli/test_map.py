import shlex
import subprocess
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
import pytest

import seegmap
from tests.support import column, rows, summary, value_at


def test_the_installed_demo_finds_what_it_planted(tmp_path):
    command = [Path(sys.executable).with_name("seegmap"), "demo", "--out", "demo"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    out = tmp_path / "demo"
    assert "report.html" in done.stdout and (out / "figures/ei.png").exists()
    assert "not a medical device" in (out / "report.html").read_text("utf-8")
    for site in rows(out / "input/truth.tsv"):
        place, start = [float(site[axis]) for axis in "xyz"], float(site["start"])
        assert start - 2 <= value_at(out / "desc-firmdelay_map.nii.gz", [place])[0] <= start
        assert value_at(out / "desc-start_map.nii.gz", [place])[0] == pytest.approx(start, abs=0.5)
    assert done.stdout.startswith("Both seizures start in the left hippocampus")
    assert "reaches the left amygdala at 6." in done.stdout
    assert "The mark in seizure2.edf is 4.0 s late" in done.stdout
    answer = " ".join(summary(out)["answer"][:3])
    order = [
        answer.index(words) for words in ("left hippocampus", "left amygdala", "temporal pole", "orbital")
    ]
    assert order == sorted(order) and answer.count(" s)") == 3 and "right" not in answer
    for folder in (out, out / "seizure-01", out / "seizure-02"):
        firm = nib.load(folder / "stat-t_desc-firm_statmap.nii.gz")
        centre = nib.affines.apply_affine(firm.affine, np.argwhere(firm.get_fdata()[..., 0]).mean(axis=0))
        assert np.linalg.norm(centre - (-27, -16, -17)) < 5


def test_flags_reach_the_method_and_the_viewer_line_is_quoted(cli, clean, tmp_path):
    out = tmp_path / "it's $(here)"
    printed = cli(
        "map", clean.edf, "--electrodes", clean.electrodes, "--out", out, "--no-report",
        "--onset", "seizure onset", "--baseline", -40, -10, "--band", 70, 90, "--window", 2,
        "--latencies", -2, 2, 2, "--montage", "average", "--bad", "LA1", "--voxel-size", 3,
    )  # fmt: skip
    settings = seegmap.MapSettings(band=(70, 90), window=2, latencies=(-2, 2, 2), voxel_size=3)
    options = {"baseline": (-40, -10), "montage": "average", "bad": ["LA1"]}
    expected = seegmap.map_seizures(clean.edf, clean.electrodes, settings, **options)
    np.testing.assert_allclose(column(out / "channels.tsv", "ei"), expected.channels["ei"], rtol=1e-6)
    assert summary(out)["n_voxels"] == len(expected.at_voxels.t) and not (out / "report.html").exists()
    line = next(line for line in printed.out.splitlines() if line.startswith("fsleyes"))
    firm = [
        str(out / "stat-t_desc-firm_statmap.nii.gz"),
        "--cmap",
        "red-yellow",
        "--volume",
        "1",
        "--disabled",
    ]
    assert shlex.split(line)[-13:-6] == [*firm, str(out / "desc-start_map.nii.gz")]
    assert shlex.split(line)[1] == "--worldLoc"
    at = np.array(shlex.split(line)[2:5], dtype=float)
    np.testing.assert_allclose(at, expected.positions[expected.starts.leaders[0]], atol=0.06)
    assert "Seizure 1 of 1" in printed.err


def test_with_no_firm_result_the_answer_says_why_and_the_viewer_opens_the_papers_map(cli, clean, tmp_path):
    words = [
        "--electrodes",
        clean.electrodes,
        "--preset",
        "imagin",
        "--latencies",
        0,
        0,
        2,
        "--out",
        tmp_path,
    ]
    printed = cli("map", clean.edf, *words).out
    assert "a test that often passes without a seizure" in printed and "left hippocampus" in printed
    assert "No firm result can be had: --preset imagin" in " ".join(summary(tmp_path)["answer"])
    assert "desc-fwe_statmap" in printed and "desc-firm" not in printed
    assert "Significant EI at 0 s" in (tmp_path / "report.html").read_text("utf-8")


def test_exit_statuses(cli, clean, tmp_path):
    out = tmp_path / "out"
    assert "--band" in cli("map", clean.edf, "--band", 90, 60, "--out", out, status=2).err
    assert "Nyquist" in cli("map", clean.edf, "--band", 60, 200, "--out", out, status=1).err
    assert "no such file" in cli("map", tmp_path / "gone.edf", "--out", out, status=1).err
    assert not out.exists()
    cli("map", clean.edf, "--out", out, "--no-report")
    assert not list(out.glob("*.nii.gz"))
    assert "--overwrite" in cli("map", clean.edf, "--out", out, status=1).err
    cli("map", clean.edf, "--out", out, "--no-report", "--overwrite")


def test_a_map_without_a_report_loads_no_heavy_library(clean, tmp_path):
    words = [
        "map",
        str(clean.edf),
        "--electrodes",
        str(clean.electrodes),
        "--out",
        str(tmp_path),
        "--no-report",
    ]
    code = f"import sys; from seegmap.cli.main import main; main({words!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"matplotlib", "nilearn", "pandas", "scipy.stats", "sklearn", "mne"} & set(loaded.split())
    assert (tmp_path / "summary.json").exists()
