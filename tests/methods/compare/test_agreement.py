"""Headlines count both ways, and say what was left in place."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from seegmap import MapSettings, compare_result, map_log_power, report_results, save_result
from seegmap.methods.compare.agreement import Agreement, channel_sentences, voxel_sentences
from seegmap.simulate.files import write_sphere

NAMES = [f"A{number}" for number in range(1, 9)]
POSITIONS = np.array([(-30.0, y, 0) for y in range(-40, 40, 10)])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A1 to A4 seize, as one cluster."""
    power = np.random.default_rng(0).normal(size=(8, 560))
    power[:4, 400:] += 6
    settings = MapSettings(latencies=(0, 0, 4))
    result = map_log_power(power[:, 400:], power[:, :400], POSITIONS, settings, names=NAMES)
    return save_result(result, tmp_path_factory.mktemp("agreement") / "map", report=False)


def test_channels_are_counted_both_ways(folder):
    labels = pd.DataFrame({"name": NAMES, "soz": [1] * 7 + [0], "resected": [1, 1, 1, 0, 0, 0, 1, 1]})
    resected, zone = compare_result(folder, labels=labels).summary["headline"]
    assert resected == (
        "3 of the 4 channels where the seizures start were resected. "
        "They are 3 of the 5 resected channels. "
        "So the focus was only partly removed: 1 channel was left in place."
    )
    assert zone.startswith("4 of the 4 channels") and zone.endswith("They are 4 of its 7 channels.")


def test_a_pair_on_the_border_is_neither_in_nor_out():
    text = channel_sentences(Agreement.of([1, np.nan, 0, 1], [0, 1]), "resected", "2 channels")
    assert "1 of the 2 resected channels" in text and "1 is on the border" in text and "left" not in text


@pytest.mark.parametrize(
    ("inside", "spared", "words"),
    [
        (1000, 0, "in the cavity, and no cluster was spared"),
        (999, 0, "nearly all of the focus was removed: 1 voxel (1%) was left"),
        (950, 1, "only partly removed: 50 voxels (5%) were left"),
        (520, 0, "only partly removed: 480 voxels (48%) were left"),
        (0, 1, "the focus was left in place"),
    ],
)
def test_the_verdict_follows_what_was_left(inside, spared, words):
    row = {"n_significant": 1000, "overlap": inside / 1000, "activation_size": 0.25}
    text = voxel_sentences(row | {"peak_distance": 0, "n_spared_clusters": spared}, "voxels")
    assert words in text and f"{inside} of the cavity's 4000 voxels" in text
    assert ("no cluster" in text) == (inside >= 999) and ("100%" in text) == (inside == 1000)


def test_a_focus_cut_in_two_is_partly_removed_on_every_page(folder, tmp_path):
    comparison = compare_result(folder, write_sphere(tmp_path / "mask.nii.gz", (-30, -45, 0), 28))
    firm = comparison.source.image("stat-t_desc-firm_statmap").get_fdata()[comparison.grid.mask][:, 0] > 0
    outside = np.linalg.norm(comparison.grid.centres[firm] - (-30, -45, 0), axis=1) > 28
    assert 0.2 < outside.mean() < 0.5  # too little for a spared cluster
    saved = save_result(comparison, tmp_path / "compare", report=False)
    new = report_results([saved], tmp_path / "new").answer

    summary = json.loads((saved / "summary.json").read_text())
    del summary["headline"]
    (saved / "summary.json").write_text(json.dumps(summary | {"answer": ["No firm cluster was spared."]}))
    old = report_results([saved], tmp_path / "old").answer
    assert "cluster was spared" not in (tmp_path / "old/report.html").read_text()

    for text in map(" ".join, (comparison.answer, new, old)):
        assert f"Of the {firm.sum()} firm voxels" in text and "cluster was spared" not in text
        left = int(re.search(r"partly removed: (\d+) voxels", text)[1])
        assert left == pytest.approx(outside.sum(), rel=0.1)
