"""A group's tables, against numbers worked out by hand."""

from pathlib import Path

import numpy as np
import pytest

from seegmap import GroupSettings, SeegmapError
from seegmap.codes import Code
from seegmap.io.results.result_tables import from_rows, to_rows
from seegmap.methods.group.accuracy import accuracy_tables
from seegmap.methods.group.by_region import count_by_region
from seegmap.methods.group.naming import Naming
from seegmap.methods.group.onsets import Channels
from seegmap.methods.group.outcomes import outcome_column, outcome_tables
from seegmap.methods.group.prognosis import outcome_tests
from seegmap.methods.group.resected_leaders import resected_leaders
from seegmap.methods.group.shares import contrast_table, onset_table, read_subgroups
from seegmap.methods.group.windows import window_tables
from seegmap.notes import Notes
from seegmap.space.grid import Grid
from tests.methods.fake_results import member, warned

NAN = np.nan


def cells(table):
    return [tuple(row.values()) for row in to_rows(table)]


def overlap(values, firm=True, **columns):
    values = np.array(values)
    table = {"latency": [-4, 0], **columns, "overlap": values, "activation_size": 10 * values}
    if firm:
        table |= {"n_firm": [1] * len(values), "firm_overlap": values / 2, "firm_activation_size": values}
    return {"overlap": table}


def test_each_class_gets_the_median_of_its_known_overlaps():
    members = [
        member(name, "compare", {"engel": engel}, overlap([NAN, value]))
        for name, engel, value in zip("ABCDEF", ["II", *"IIII", ""], [0.5, 0, 0.25, 1, NAN, 1], strict=True)
    ]
    members.append(member("A", "compare", {"engel": "II"}, overlap([1, 1]), inputs=[{"command": "spikes"}]))
    notes = Notes()
    tables = outcome_tables(members, "engel", Path(), notes)
    assert cells(tables["outcomes"]) == [
        ("I", -4, 4, None, None, None, None),
        ("I", 0, 4, 0.25, 2.5, 0.125, 0.25),
        ("II", -4, 1, None, None, None, None),
        ("II", 0, 1, 0.5, 5, 0.25, 0.5),
    ]
    assert list(tables) == ["overlap", "outcomes"] and tables["overlap"]["patient"][::2] == list("ABCDEF")
    assert warned(notes) == [('The table of participants gives no outcome in "engel" for F.', Code.LABELS)]


def test_sweeps_count_at_the_onset_and_firm_medians_need_every_patient():
    def sweep(name, values, firm, resection="mask.nii"):
        tables = overlap(values, firm, latency=[-4, 0, 4, 0], frequency=[60, 60, 60, 80])
        return member(name, "sweep", {"engel": "I"}, tables, resection=resection)

    members = [
        sweep("A", [9, 1, 9, 0], True),
        sweep("B", [9, 0, 9, 0.5], False),
        sweep("C", [9] * 4, True, None),
    ]
    notes = Notes()
    table = outcome_tables(members, "engel", Path(), notes)["outcomes-by-frequency"]
    assert list(table) == ["outcome", "frequency", "n_patients", "overlap", "activation_size"]
    assert cells(table) == [("I", 60, 2, 0.5, 5), ("I", 80, 2, 0.25, 2.5)]
    text = (
        "The outcomes by frequency have no firm overlap, since there is none for B. Run those patients again."
    )
    assert warned(notes) == [(text, Code.METHOD)]


def test_the_column_of_outcomes_is_the_first_usual_one_that_is_filled_in():
    members = [member("A", facts={"#": "2", "outcome": "S", "engel": "", "ilae": "1"})]
    assert (outcome_column(members, None), outcome_column(members, "Outcome")) == ("ilae", "outcome")
    with pytest.raises(SeegmapError, match=r'no column "free" \(outcome, engel, ilae\)'):
        outcome_column(members, "free")
    notes = Notes()
    assert outcome_tables([member("A", facts={"#": "2", "age": "9"})], None, Path(), notes) == {}
    [(text, code)] = warned(notes)
    assert "has no column engel, ilae or outcome (it has age)" in text and code == Code.LABELS


def resected(patient, labels, names="123", of="map"):
    channels = {"name": list(names), "label_resected": labels}
    return member(patient, "compare", tables={"channels": channels}, inputs=[{"command": of}])


def test_a_leading_channel_is_resected_spared_or_unknown_whatever_its_name():
    names = ["A, deep", "B", "C", "D", "E"]
    members = [
        resected("P", [0] * 5, names, of="spikes"),
        member("P"),
        resected("P", [1, 0, 0, NAN, 1], names),
    ]
    [row] = resected_leaders([*members, resected("Q", [1, 1, 1])], {"P": names[:4]}, Path())
    assert row == {
        "patient": "P",
        "n_leading": 4,
        "n_leading_resected": 1,
        "n_leading_spared": 2,
        "n_leading_unknown": 1,
        "n_resected": 2,
        "resected_share": 1 / 3,
    }


@pytest.mark.parametrize(
    ("labelled", "order"), [("AC", ["overlap", "resected_share"]), ("ABC", ["resected_share", "overlap"])]
)
def test_voxels_are_quoted_unless_channels_cover_more_patients(labelled, order):
    members = [member(name) for name in "ABC"] + [resected(name, [name != "C", 0, 0]) for name in labelled]
    tables = {
        "patients": {"patient": list("ABC"), "outcome": ["I", "I", "IV"]},
        "overlap": {"patient": ["A", "C"], "outcome": ["I", "IV"], "latency": [0, 0], "overlap": [0.2, 0.6]},
    }
    leaders, good = dict.fromkeys("ABC", ["1"]), {"A": True, "B": True, "C": False}
    made, about = outcome_tests(members, tables, leaders, good, Path(), 0, Notes())
    assert made["outcome-test"]["measure"] == order
    assert about == {"patients": ["A", "B", "C"], "without_overlap": ["B"], "reason": None}
    tests = dict(zip(order, cells(made["outcome-test"]), strict=True))
    assert tests["overlap"][1:9] == (0, 1, 1, 0, 0.2, 0.6, 0, 1)
    assert tests["resected_share"][2:8] == (len(labelled) - 1, 1, 3 - len(labelled), 1, 0, 1)
    # With a half added to each cell, the odds ratio from none to all resected is 9 or 15.
    assert tests["resected_share"][9] ** 10 == pytest.approx({2: 9, 3: 15}[len(labelled)], rel=0.01)


def scored(patient, times, sensitivity, auc=0.5, **columns):
    row = {"measure": "ao", "reference": "soz", "rule": "the earliest", "n_inside": 1, "n_outside": 2}
    row |= {"sensitivity": sensitivity, "specificity": 1, "auc": auc}
    tables = {"measures": from_rows([row]), "channels": {"ao": times, "label_soz": [1, 0, 0], **columns}}
    return member(patient, "compare", tables=tables, inputs=[{"command": "activation"}])


def test_early_times_rank_first_and_an_older_measure_is_averaged_apart():
    rise, notes = [0, 0, 0], Notes()
    members = [
        scored("A", [9, 1, 1], 0.25, rise=rise),
        scored("A", [1, 2, NAN], 1, rise=rise),
        scored("B", [2, 1, NAN], 0, rise=rise),
        scored("C", [1, 2, 3], 1),
        scored("D", [1, 2, 3], 1, auc=NAN),
    ]
    tables = accuracy_tables(members, {"A": True, "B": False}, notes)
    assert cells(tables["accuracy"]) == [
        ("all", "activation", "ao", "soz", 2, 0.5, pytest.approx(0.5), 1, 0, 0.5, 0),
        ("good outcome", "activation", "ao", "soz", 1, 1, None, 1, None, 0.5, None),
        ("all", "activation", "paper_ao", "soz", 1, 1, None, 1, None, 0.5, None),
    ]
    assert cells(tables["accuracy-by-patient"])[1] == ("B", "activation", "ao", "soz", 1, 2, 0, 1, 0.5)
    # A's channel is found at once, and B's after one of two false positives.
    assert tables["roc"]["sensitivity"][:51] == [0.5] * 25 + [1] * 26
    assert tables["roc"]["false_positive_rate"][:51:25] == [0, 0.5, 1]
    text = "The same measure was compared twice for A. The last one given counts."
    assert warned(notes) == [(text, Code.IDENTITY)]


def test_a_band_is_chosen_if_any_of_its_ictal_windows_is():
    def activation(patient, chosen):
        table = {"period": ["ictal"] * 3 + ["preictal"], "low": [8, 8, 1, 1], "high": [13, 13, 4, 4]}
        table |= {"duration": [1, 2, 1, 1], "chosen": chosen}
        return member(patient, "activation", tables={"onset-windows": table})

    tables = window_tables([activation("A", [1, 0, 0, 1]), activation("B", [1, 0, 1, 1])], Notes())
    assert cells(tables["window-choices"]) == [
        (1, 4, 1, 2, 2, 1, 0.5),
        (8, 13, 1, 2, 2, 2, 1),
        (8, 13, 2, 2, 2, 0, 0),
    ]
    assert cells(tables["band-choices"])[:2] == [("A", 1, 4, 1, 0, 0), ("A", 8, 13, 1, 1, 1)]


def channels(regions, leading, joins=None, marked=None):
    marked = np.array(marked or [[0, 0]] * len(regions), bool)
    joins = np.array(joins or [NAN] * len(regions), float)
    return Channels(
        list(regions), np.zeros((len(regions), 3)), [[r] for r in regions], leading, joins, marked, marked
    )


def test_the_table_of_onsets_by_hand():
    patients = [
        channels("aabc", [0, 1], [0, 1, 4, NAN], [[0, 1], [1, 1], [1, 1], [1, 1]]),
        channels("ab", [0], [0, 2], [[1, 1], [0, 1]]),
        channels("ad", [1], [9, 0]),
    ]
    table = onset_table(patients, np.array([0, 4.0]), GroupSettings())
    assert table["region"] == ["a", "d", "b", "c"]
    expected = {
        "n_leading": [2, 1, 0, 0],
        "n_patients": [3, 1, 2, 1],
        "share": [2 / 3, 1, 0, 0],
        "delay": [0, NAN, 4, NAN],  # b has only half of its patients at 0 s, and c has a single patient
        "n_joining": [3, 1, 2, 0],
        "median_join": [0, 0, 3, NAN],
    }
    for name, values in expected.items():
        np.testing.assert_array_equal(table[name], values, err_msg=name)
    stricter = onset_table(patients, np.array([0, 4.0]), GroupSettings(min_share=1, q=0.6))
    np.testing.assert_array_equal(stricter["delay"], [0, NAN, NAN, NAN])


def test_the_contrast_counts_each_subgroup_where_it_was_sampled():
    patients = [channels("az", [1])] * 3 + [channels("bz", [])] * 3 + [channels("y", [0])]
    table = contrast_table(patients, [*"uuuvvv", None], GroupSettings())
    assert cells(table)[0][:7] == ("z", 3, 3, 1, 0, 3, 0) and table["region"] == ["z", "a", "b"]
    assert table["p"][0] == pytest.approx(2 / 20, abs=0.02) and np.isnan(table["share_v"][1])


def test_subgroups_keep_their_first_spelling():
    values, notes = ["FCD", " fcd", "HS", ""], Notes()
    members = [member(name, facts={"lesion": value}) for name, value in zip("ABCD", values, strict=True)]
    assert read_subgroups(members, "Lesion", notes) == ["FCD", "FCD", "HS", None]
    assert notes.changes == ["Subgroups that differ only in capitals are taken as one: fcd."]
    assert warned(notes) == [('The contrast leaves out D, with no value in "Lesion".', Code.LABELS)]
    many = [member(str(n), facts={"site": str(n)}) for n in range(13)]
    assert len(read_subgroups(many[:12], "site", notes)) == 12
    with pytest.raises(SeegmapError, match="has 13 different values"):
        read_subgroups(many, "site", notes)


PLACES = {
    "name": list("123"),
    "region": ["Insula_L", "Insula_R", None],
    "x": [-4, 4, 40],
    "y": [0] * 3,
    "z": [0] * 3,
}


def count(members, flipped=(), latencies=()):
    return count_by_region(
        members, None, Naming("AAL", None), set(flipped), np.array(latencies), GroupSettings()
    )


@pytest.mark.parametrize(
    ("available", "firm", "kind", "leading"),
    [
        (True, [0, 0, 1, 1, 0, 0], "firm", "2"),
        (True, [0] * 6, "weak", "1, 2"),
        (False, [0, 0, 1, 1, 0, 0], "significant", "1, 2"),
    ],
)
def test_without_a_start_the_first_marked_channels_within_half_the_highest_lead(
    available, firm, kind, leading
):
    by_latency = {"ei": [1, 8, 9, 4, 9, 3.9], "significant": [0, 1, 1, 1, 1, 1], "firm": firm}
    tables = {"channels": PLACES, "ei-by-latency": by_latency}
    members = [
        member(name, tables=tables, latencies=[-4, 0], firm={"available": has})
        for name, has in (("A", True), ("B", available))
    ]
    found = count(members, flipped="B", latencies=[-4, 0])
    assert found.leading_names == [leading] * 2
    assert found.details == {"onsets_from": kind, "led_by_start": [], "unplaced_leaders": []}
    first = {"1": [("Insula_L", -4, 1), ("Insula_L", 0, 8)], "2": [("Insula_R", -4, 9), ("Insula_R", 0, 4)]}
    assert cells(found.tables["ei-by-patient"])[:2] == [("A", leading[0], *row) for row in first[leading[0]]]
    np.testing.assert_array_equal(found.patients["B"].positions[:, 0], [4, -4, -40])


def test_activations_are_led_by_their_start_else_their_zone_else_their_nma():
    def activation(name, summary=None, **columns):
        return member(name, "activation", tables={"channels": PLACES | columns}, **(summary or {}))

    found = count(
        [
            activation("A", {"start": {"channels": ["2", "3"]}}, start=[7, 3, 2], rise=[0] * 3),
            activation("B", soz=[0, 1, 1], rise=[9, 2, 1], nma=[9, 0, 0]),
            activation("C", nma=[2, 1, NAN]),
            activation("D", soz=[0] * 3, rise=[1] * 3),
        ]
    )
    assert found.leading_names == ["2, 3", "2", "1", None]
    assert found.patients["A"].joins.tolist() == [5, 1, 0]
    assert found.details == {
        "onsets_from": None,
        "led_by_start": ["A"],
        "unplaced_leaders": ["A"],
        "most_active": {"Insula_R": 2, "Insula_L": 1},
        "led_by_nma": ["C"],
    }
    grid = Grid(np.array([-4.0, 0, 0]), 4, np.array([True, True, False]).reshape(3, 1, 1))
    assert found.held_by(grid) == {"n_leading_channels": 4, "n_leading_held": 1}
