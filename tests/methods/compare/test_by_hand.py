"""What `compare` measures and says, on a row of ten voxels that can be counted by hand.

The voxels are 4 mm wide, from x = 0 on. The cavity is the first four, and the channels lie in every second.
"""

from dataclasses import replace

import nibabel as nib
import numpy as np
import pytest
from scipy.stats import ttest_ind

from seegmap import CompareSettings, SeegmapError, compare_result
from seegmap.codes import Code
from seegmap.methods.compare.agreement import Agreement, channel_sentences, voxel_sentences
from seegmap.methods.compare.bands import band_table
from seegmap.methods.compare.findings import compare_findings, corrected_answer, corrected_findings
from seegmap.methods.compare.marked_voxels import leading_marks, marks_of
from seegmap.methods.compare.measures import Measure, measures_of, score
from seegmap.methods.compare.references import reference_labels
from seegmap.methods.compare.resection import DRAFT, Overlap, binary_mask, rests_on_draft, warn_if_far
from seegmap.notes import Coded, Notes
from seegmap.space.cavity import Cavity
from seegmap.space.grid import Grid
from tests.methods.folders import folder_of

NAN = np.nan
GRID = Grid(np.zeros(3), 4.0, np.ones((10, 1, 1), bool))
CAVITY = Cavity((np.arange(10) < 4).reshape(10, 1, 1), GRID.affine)
NAMES = ["A", "B", "C", "D", "E"]
PLACED = {"name": NAMES, "x": [0, 8, 16, 24, 32], "y": [0] * 5, "z": [0] * 5, "region": [None] * 5}
SPACE = {"name": "T1w", "is_mni": False}
LATENCIES = [-2, 0, 2]
SAMPLED = "The electrodes sampled 100% of the cavity."
AGAIN = "An earlier release made this comparison; run `compare` again for its whole answer."


def image(values):
    values = np.asarray(values, dtype=np.float32)
    return nib.Nifti1Image(values.reshape(10, 1, 1, *values.shape[1:]), GRID.affine)


def cavity_file(tmp_path):
    nib.save(image(CAVITY.mask.ravel()), tmp_path / "space-T1w_mask.nii")
    return tmp_path / "space-T1w_mask.nii"


def marked(voxels):
    """Return a mask (voxel, latency), from the voxels at each latency."""
    return np.array([np.isin(range(10), voxels.get(latency, [])) for latency in LATENCIES]).T


def map_folder(significant, firm=None, **summary):
    """Return a map whose t falls from 20 at x = 0."""
    t = np.tile(20.0 - np.arange(10), (3, 1)).T
    passing, is_firm = marked(significant), marked(firm or {})
    delay = [np.where(each[::2].any(axis=1), 0, NAN) for each in (passing, is_firm)]
    channels = PLACED | {"peak_ei": t[::2, 0], "delay": delay[0], "firm_delay": delay[1]}
    by_latency = {"ei": t[::2].ravel(), "p_fwe": 1.0 - passing[::2].ravel(), "firm": is_firm[::2].ravel()}
    images = {
        "desc-coverage_mask": image(np.ones(10)),
        "stat-t_statmap": image(t),
        "stat-t_desc-fwe_statmap": image(t * passing),
        "stat-t_desc-firm_statmap": image(t * is_firm),
    }
    return folder_of(
        "map",
        {"channels": channels | {"start": [0, 5, 0.5, NAN, NAN]}, "ei-by-latency": by_latency},
        images,
        latencies=LATENCIES,
        settings={"alpha": 0.05},
        space=SPACE,
        firm={"available": firm is not None, "reason": "It is too short."},
        **summary,
    )


def test_the_overlap_and_the_spared_clusters():
    values = np.array([0, 0, 5, 6, 7, 0, 4, 0, 8, 9.0])
    active, firm = values > 0, values == 5
    overlap = Overlap(CAVITY, GRID)
    assert overlap.measure(values, active, firm) == pytest.approx(
        {
            **{"overlap": 2 / 6, "activation_size": 6 / 4, "dice": 4 / 10, "peak_distance": 24},
            **{"cavity_sampled": 1, "n_significant": 6, "n_spared_clusters": 2},
            **{"firm_overlap": 1, "firm_activation_size": 1 / 4, "firm_dice": 2 / 5, "firm_peak_distance": 0},
            **{"n_firm": 1, "n_firm_spared_clusters": 0},
        }
    )
    none = {"y": 0, "z": 0, "resected_share": 0}
    assert overlap.spared(values, active, firm=values == 8) == [
        {"x": 36, "peak": 9, "n_voxels": 2, "distance": 24, "firm": True, **none},
        {"x": 24, "peak": 4, "n_voxels": 1, "distance": 12, "firm": False, **none},
    ]
    assert overlap.spared(values, np.isin(range(10), [3, 4])) == []  # half of it was resected
    assert Overlap(CAVITY, replace(GRID, origin=np.array([12.0, 0, 0]))).sampled == pytest.approx(1 / 4)


def test_firm_voxels_lead_and_the_start_has_the_verdict(tmp_path):
    firm = {-2: [0], 0: [0, 1, 2]}
    saved = map_folder(firm | {0: [0, 1, 2, 8]}, firm, start={"channels": ["A", "C"]})
    result = compare_result(saved, cavity_file(tmp_path))
    *lines, aucs = compare_findings(result)
    assert lines == [
        "1 of the 2 channels where the seizures start was resected. That is 1 of the 2 resected channels. So "
        "the focus was only partly removed: 1 channel was left in place.",
        "Of the 3 firm voxels at 0 s, 3 (100%) were resected. That is 3 of the cavity's 4 voxels (75%). The "
        "peak lies in the cavity, and no firm cluster was spared.",
        "Of the 4 voxels that pass the paper's test, firm or weak, 3 (75%) were resected. That is 3 of the "
        "cavity's 4 voxels (75%).",
        "Firm activity starts before the mark, at -2 s. Of the 1 firm voxels then, 1 (100%) was resected. "
        "That is 1 of the cavity's 4 voxels (25%).",
        SAMPLED,
        "2 of the 2 channels firm at 0 s were resected. They are 2 of the 2 resected channels.",
    ]
    assert aucs == (
        "ROC AUC against the resected channels (0.5 is chance): time of joining the seizure 0.83, firm EI "
        "1.00, firm delay 1.00, EI 1.00, peak EI 1.00, delay 0.83."
    )
    summary = result.summary
    assert summary["headline"] == lines[:2]
    assert (summary["resected_by"], summary["cavity_mm3"]) == ("mask", pytest.approx(256))
    assert summary["firm"] == {"available": True, "reason": None}
    assert result.tables["channels"]["cavity_distance"].tolist() == [0, 0, 4, 12, 20]
    spared = result.tables["spared"]
    assert (spared["latency"], spared["x"], spared["firm"]) == ([0], [32], [False])
    assert result.tables["firm-spared"]["x"] == []


@pytest.mark.parametrize(
    ("significant", "firm", "first"),
    [
        ({}, {}, "The result marks no voxel, so it has no overlap with the cavity."),
        ({-2: [1]}, {}, "No voxel is significant from 0 s on."),
        (
            {2: [6, 7]},
            {},
            "No voxel is firm from 0 s on, so the overlap may be chance. Of the 2 weak voxels at 2 s, which "
            "pass only the paper's test, 0 (0%) were resected. That is 0 of the cavity's 4 voxels (0%). So "
            "the focus was left in place. The peak lies 12 mm from the cavity.",
        ),
        (
            {2: [3, 7]},
            None,
            "Of the 2 voxels significant at 2 s, 1 (50%) was resected. That is 1 of the cavity's 4 voxels "
            "(25%). So the focus was only partly removed: 1 voxel (50%) was left in place. The peak lies in "
            "the cavity, and 1 cluster was mostly or wholly spared.",
        ),
    ],
)
def test_a_map_with_nothing_firm(significant, firm, first, tmp_path):
    result = compare_result(map_folder(significant, firm, start=None), cavity_file(tmp_path))
    no_start = "The result has no clear start, so only its other measures are compared."
    rule = "significant" if firm is None else "firm"
    assert result.headline == (no_start, first, f"No channel is {rule} at 0 s.")
    alone = "These figures rest on the paper's test alone. It is too short."
    assert (compare_findings(result)[-1] == alone) == (firm is None)


def test_labels_alone(tmp_path):
    (tmp_path / "l.tsv").write_text("name\tsoz\tresected\nA\t1\t0\nB\t1\t0\nC\t1\t1\nD\t0\t1\nE\t0\t0\n")
    warned = {"warnings": ["Mind B."], "warning_details": [{"code": Code.CHANNEL.value, "channels": ["B"]}]}
    saved = map_folder({0: [0, 2]}, {0: [0, 2]}, start={"channels": ["B", "A"]}, fingerprint="f", **warned)
    result = compare_result(saved, labels=tmp_path / "l.tsv")
    assert compare_findings(result)[:3] == [
        "0 of the 2 channels where the seizures start were resected. That is 0 of the 2 resected channels. "
        "So the focus was left in place.",
        "2 of the 2 channels where the seizures start lie in the clinicians' onset zone. They are 2 of its 3 "
        "channels.",
        "The channels firm at 0 s are those where the seizures start.",
    ]
    (warning,) = result.notes.warnings
    assert (warning, warning.code, warning.channels) == ("From the result: Mind B.", Code.CHANNEL, ("B",))
    inputs = dict(result.summary["inputs"][0])
    assert [each.name for each in inputs.pop("labels")] == ["l.tsv"] and result.resected_by == "labels"
    assert inputs == {
        "result": "result",
        "command": "map",
        "fingerprint": "f",
        "resection": None,
        "anat": None,
    }


def test_a_rate_marks_the_voxels_from_half_of_its_peak(tmp_path):
    rates = [0, 0, 8, 4, 4, 3.9, 0, 0, 0, 0]
    saved = folder_of(
        "spikes",
        {"channels": PLACED | {"spike_rate": rates[::2]}},
        {"desc-coverage_mask": image(np.ones(10)), "desc-spike_rate_map": image(rates)},
        measures=["spike_rate"],
        space=SPACE,
    )
    voxels, channels = compare_result(saved, cavity_file(tmp_path)).headline
    assert voxels.startswith("Of the 3 voxels where the spike rate is at least 50% of its peak, 2 (67%) were")
    assert voxels.endswith(SAMPLED)
    assert channels.startswith(
        "1 of the 1 channel over 1 SD above the channels' mean in spike rate was resected."
    )


def test_the_marks_that_lead():
    assert leading_marks(map_folder({-2: [1], 0: [1], 2: [1]}, {-2: [1], 2: [1]}), GRID).latency == 2
    assert leading_marks(map_folder({-2: [1], 2: [1]}), GRID).latency == 2
    assert leading_marks(map_folder({-2: [1]}, {}), GRID).latency == 0


@pytest.mark.parametrize("strength", ["nma", "rise"])
def test_activation_marks_its_zone_and_peaks_by_the_rise_if_it_has_one(strength):
    images = {"desc-nma_map": image(np.ones(10)), "desc-soz_map": image([0.5, 0.6] + [0] * 8)}
    (marks,) = marks_of(
        folder_of("activation", {}, images | {f"desc-{strength}_map": image(range(10))}), GRID
    )
    assert np.flatnonzero(marks.active).tolist() == [1] and marks.values.tolist() == list(range(10))


def test_each_measure_has_its_own_rule():
    table = {
        "ao": np.array([3, 1, 3.1, NAN]),
        "soz": np.array([0.5, 0.6, 0, 1]),
        "bartolomei": np.array([0.3, 0.31, 1, 0]),
        "nma": np.array([0, 2, 3.5, 5]),
    }
    found = measures_of(folder_of("activation", {}, measures=list(table)), table)
    assert [(each.name, np.flatnonzero(each.detected).tolist(), each.rule, each.sign) for each in found] == [
        ("ao", [0, 1], "within 2 s of the earliest", -1),
        ("soz", [1, 3], "above 0.5", 1),
        ("bartolomei", [1, 2], "above 0.3", 1),
        ("nma", [3], "over 1 SD above the channels' mean", 1),
    ]


def test_scores_leave_out_channels_without_a_value_or_a_label():
    values = np.array([5, 2, -np.inf, NAN, 4, 1, 0, 9])
    positions = np.outer([0, 3, 7, 9, 20, 30, 40, NAN], [0, 1, 0])
    labels = {"soz": np.array([1, 1, 1, 1, 0, 0, 0, NAN])}
    scores, missed = score([Measure("m", values, values > 3, "rule")], labels, list("ABCDEFGH"), positions)
    d = ttest_ind([5, 2], [4, 1, 0]).statistic * np.sqrt(1 / 2 + 1 / 3)
    expected = {"n_inside": 3, "n_outside": 3, "auc": 5 / 9, "sensitivity": 1 / 3, "specificity": 2 / 3}
    assert {name: scores[name][0] for name in expected} == pytest.approx(expected)
    assert scores["cohens_d"] == pytest.approx([d]) and scores["rule"] == ["rule"]
    assert missed == {"measure": ["m"] * 2, "reference": ["soz"] * 2, "name": ["B", "C"], "distance": [3, 7]}


def test_the_table_of_bands():
    channels = {"nma": np.array([1, 3, 0, -2, -4, NAN]), "nma_3_8": np.array([NAN, -1, 0, 0, 3, 1])}
    table = band_table(channels, ["nma_3_8"], {"soz": np.array([1, 1, 0, 0, 0, 0])})
    assert table["measure"] == ["nma", "nma_3_8"]
    columns = ("n_inside", "n_outside", "mean_inside", "mean_outside", "sd_inside", "sd_outside", "auc")
    expected = [[2, 3, 2, -2, 2**0.5, 2, 1], [1, 4, -1, 1, NAN, 2**0.5, 0]]
    np.testing.assert_allclose(np.column_stack([table[name] for name in columns]), expected)


@pytest.mark.parametrize(("margin", "expected"), [(0, [1, NAN, 0]), (4, [1, 1, NAN])])
def test_a_pair_is_resected_if_both_its_contacts_are(margin, expected):
    contacts = PLACED | {"name": [f"A{number}" for number in range(1, 6)]}
    saved = folder_of("map", {"contacts": contacts}, inputs=[{"montage": "bipolar"}])
    notes = Notes()
    found = reference_labels(
        saved, ["A1-A2", "A2-A3", "A3-A4"], {}, CAVITY, CompareSettings(margin=margin), notes
    )
    np.testing.assert_array_equal(found["resected"], expected)
    one_sided = ('2 of 3 channels are labelled "resected", so that cannot be scored.', Code.SIDE_MEASURE)
    assert [(each, each.code) for each in notes.warnings] == ([one_sided] if margin else [])


def test_a_table_of_resected_channels_goes_before_the_mask():
    listed = {"soz": dict(zip(NAMES, [1, 0, 0, NAN, NAN], strict=True))}
    listed["resected"] = dict(zip(NAMES, [0, 0, 1, 1, 0], strict=True))
    notes = Notes()
    found = reference_labels(
        folder_of("map", {"channels": PLACED}), NAMES, listed, CAVITY, CompareSettings(), notes
    )
    np.testing.assert_array_equal(found["union"], [1, 0, 1, 1, NAN])
    assert notes.changes == ["Channels are labelled resected by the table, not by the mask."]


@pytest.mark.parametrize(
    ("values", "settings", "expected", "told"),
    [
        ([0, 1, 1], {}, [0, 1, 1], ""),
        ([0, 1, 4], {}, [0, 1, 1], "warns m: labels 1, 4 all count as resected"),
        ([0, 1, 4], {"mask_labels": (1,)}, [0, 1, 0], ""),
        ([1, 2, 4], {"mask_threshold": 0.5}, [0, 1, 1], "warns m: its values are graded, up to 4; 2 or more"),
        ([0.4, 0.5, 0.6], {}, [0, 1, 1], "notes m: its values are graded, up to 0.6; 0.5 or more counts"),
    ],
)
def test_which_values_of_a_mask_count(values, settings, expected, told):
    notes = Notes()
    assert binary_mask("m", np.array(values, float), CompareSettings(**settings), notes).tolist() == expected
    text = "".join([f"warns {each}" for each in notes.warnings] + [f"notes {each}" for each in notes.changes])
    assert text.startswith(told) and bool(text) == bool(told)
    assert all(each.code == Code.LABELS for each in notes.warnings)


def test_a_cavity_is_far_beyond_10_mm():
    notes = Notes()
    for x in (22, 23):
        warn_if_far("m", CAVITY, np.array([[NAN] * 3, [x, 0, 0], [90, 0, 0]]), notes)
    assert [(each, each.code) for each in notes.warnings] == [
        ("m: the cavity is far from every contact (11 mm). Is it this patient's?", Code.SPACE)
    ]


def test_a_draft_is_known_by_its_code_and_in_old_folders_by_its_text():
    assert rests_on_draft(["x", Coded("y", Code.DRAFT_MASK)]) and rests_on_draft(
        [f"From the result: {DRAFT}"]
    )
    assert not rests_on_draft(["x", Coded(DRAFT, Code.SPACE)])


def test_rounding_never_turns_some_into_none_or_most_into_all():
    row = {"n_significant": 1000, "overlap": 0.999, "activation_size": 0.5, "peak_distance": 0}
    assert voxel_sentences(row | {"n_spared_clusters": 0}, "voxels") == (
        "Of the 1000 voxels, 999 (99%) were resected. That is 999 of the cavity's 2000 voxels (50%). So "
        "nearly all of the focus was removed: 1 voxel (1%) was left in place. The peak lies in the cavity, "
        "and no cluster was spared."
    )
    assert channel_sentences(Agreement(0, 2, 1, 5), "resected", "3 channels") == (
        "0 of the 3 channels were resected (1 is on the border or unlabelled). That is 0 of the 5 resected "
        "channels. So at least 2 channels were left in place."
    )


@pytest.mark.parametrize(("share", "is_replaced"), [(0.8, True), (0.9, False)])
def test_an_earlier_answer_is_replaced_if_it_could_flatter(share, is_replaced):
    overlap = {"latency": [-2, 0, 2], "n_significant": [5, 0, 10], "overlap": [0, NAN, share]}
    overlap |= {"activation_size": [1, 0, 1], "peak_distance": [0] * 3, "n_spared_clusters": [0] * 3}
    tables = {"overlap": overlap, "channels": PLACED, "measures": {"measure": [], "reference": [], "auc": []}}
    saved = folder_of("compare", tables, mask_is_draft=True)
    first, *rest = corrected_findings(saved)
    assert first.startswith(f"Of the 10 marked voxels at 2 s, {share * 10:g} ({share:.0%}) were resected.")
    assert rest == [
        "These figures rest on a draft of the cavity, which must be checked.",
        "These figures rest on the paper's test alone.",
        AGAIN,
    ]
    assert corrected_answer(saved) == ([f"{first} {AGAIN}"] if is_replaced else [])
    today = folder_of("compare", tables, headline=[])
    assert corrected_answer(today) == corrected_findings(today) == []


def test_an_earlier_comparison_with_labels_is_counted_both_ways():
    channels = PLACED | {"firm_ei": [0.5, 0, 0, 4, 0], "label_soz": [1, 1, 1, 0, 0]}
    assert corrected_answer(folder_of("compare", {"channels": channels})) == [
        "1 of the 2 channels firm in the first window from the onset lies in the clinicians' onset zone. "
        f"That is 1 of its 3 channels. {AGAIN}"
    ]


def test_several_placements_are_refused(tmp_path):
    with pytest.raises(SeegmapError, match="it holds several placements"):
        compare_result(map_folder({}, sessions_apart=True), cavity_file(tmp_path))


@pytest.mark.parametrize("wrong", [{"mask_threshold": 0}, {"mask_threshold": 1.1}, {"margin": -0.1}])
def test_the_limits_of_the_settings(wrong):
    CompareSettings(mask_threshold=1, margin=0)
    with pytest.raises(SeegmapError, match=next(iter(wrong))):
        CompareSettings(**wrong)
