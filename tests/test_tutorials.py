"""The tutorial and the README, run as typed on the demo's files."""

import re
import shlex
from pathlib import Path

from tests.support import ROOT, column, summary

TUTORIAL = (ROOT / "docs/tutorial.md").read_text("utf-8")
README = (ROOT / "README.md").read_text("utf-8")


def blocks(page, language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", page, re.MULTILINE | re.DOTALL))


def test_the_commands_and_the_python_work_as_typed(tmp_path, monkeypatch, cli, fits):
    monkeypatch.chdir(tmp_path)
    printed = {}
    for line in blocks(TUTORIAL + README, "sh").splitlines():
        program, *words = shlex.split(line, comments=True)
        if program == "cd":
            monkeypatch.chdir(words[0])
            continue
        assert program == "seegmap"
        if "--review" in words:  # the reader types the table that the tutorial shows
            Path(words[words.index("--review") + 1]).write_text(blocks(TUTORIAL, "text"), "utf-8")
        printed[words[-1]] = cli(*words).out
    for out in ("my-map", "my-map-reviewed", "my-patient", "results"):
        assert "left hippocampus" in printed[out], out
    assert printed["my-map"].splitlines()[-1].startswith("fsleyes ")
    assert "4.0 s late" in printed["my-map"]
    assert [seizure["onset"] for seizure in summary("my-map-reviewed")["inputs"]] == [70, 64.5]
    assert "desc-post_T1w.nii.gz" in printed["my-patient"].splitlines()[-1]
    assert column("my-patient/compare/overlap.tsv", "firm_overlap")[0] >= 0.8

    names = {}
    exec(blocks(TUTORIAL, "python"), names)
    assert names["spread"]["region"].iloc[0].startswith("Hippocampus")
    assert "report.html" in summary("from-python")["files"]

    present = {path.name for path in (tmp_path / "tutorial/input").rglob("*")}
    named = re.findall(r"`(?:[\w-]+/)?([\w-]+\.(?:edf|tsv|nii\.gz|html))`", TUTORIAL)
    assert named and set(named) <= present
