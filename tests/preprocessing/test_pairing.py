"""Pairs, grids, and the channels of several seizures together."""

import json
from dataclasses import replace

import numpy as np
import pytest

from seegmap.codes import Code
from seegmap.errors import UsageError
from seegmap.notes import Notes
from seegmap.preprocessing.grid_shapes import declare_grids, parse_grids
from seegmap.preprocessing.pairing import make_montage
from seegmap.preprocessing.pooling import all_channels, pooled_channels, stack_channels
from tests.preprocessing.tiny import NAN, contacts, reasons, refused, source, told

ALONE = "no good neighbour to pair with"


def montage(of, kind="bipolar", **more):
    notes = Notes()
    return make_montage(of, kind, notes, **more), notes


def grid(first, last, shaft="G"):
    return " ".join(f"{shaft}{number}" for number in range(first, last + 1))


def in_line(count):
    return [(4.0 * number, 0, 0) for number in range(count)]


def test_unpaired_contacts_are_recorded_and_a_lost_electrode_is_warned_of():
    made, notes = montage(contacts("A1 A2 A4 B1 B3", in_line(5)))
    assert (made.names, made.positions.tolist()) == (["A1-A2"], [[2, 0, 0]])
    assert reasons(notes) == dict.fromkeys(["A4", "B1", "B3"], ALONE)
    text = (
        "The bipolar montage has no channel on B, where no two good contacts have consecutive numbers. "
        "Activity there cannot be seen; --montage average keeps those contacts."
    )
    assert told(notes) == [(Code.CHANNEL, text, "B1", "B3")]
    assert told(montage(contacts("B1 B3"))[1]) == []
    assert montage(contacts(), pairing=lambda *_: [(0, 3)])[0].names == ["A1-A4"]


def test_a_bad_pair_costs_only_itself_and_needs_a_montage_of_pairs():
    marked = replace(contacts(bad_pairs=frozenset({frozenset({6, 7})})), picks=[5, 6, 7, 8])
    made, notes = montage(marked)
    assert (made.names, reasons(notes)) == (["A1-A2", "A3-A4"], {"A2-A3": "named with --bad"})
    with refused("--bad names a pair, but --montage average has none. Name the contacts."):
        montage(marked, "average")


@pytest.mark.parametrize("kind", ["bipolar", "average", "none"])
def test_stored_pairs_are_not_referenced_again(kind):
    made, notes = montage(contacts("A1 A2", in_line(2), already_bipolar=True), kind)
    text = "The recording is already bipolar, and was not re-referenced."
    assert (made.kind, made.names, made.positions[1, 0]) == ("bipolar", ["A1", "A2"], 4)
    assert (told(notes), notes.changes) == (
        ([(Code.HANDLED, text)], []) if kind == "average" else ([], [text])
    )


@pytest.mark.parametrize(("row", "far"), [(0, ["A1-A2"]), (3, ["A3-A4", "A4-A5"]), (7, ["A7-A8"])])
def test_a_misplaced_contact_is_named_and_its_neighbours_are_not(row, far):
    positions = in_line(10)
    positions[row] = (0, 90, 0)
    name, notes = f"A{row + 1}", montage(contacts(grid(1, 8, "A") + " B9 B10", positions))[1]
    assert reasons(notes) == dict.fromkeys(far, "not neighbours, as at the end of a grid row") | {name: ALONE}
    text = f"{name} lies far from its neighbours, so it has no pair. Check its coordinates."
    assert told(notes) == [(Code.CHANNEL, text, name)]


@pytest.mark.parametrize("first", [0, 1])
def test_what_may_be_a_grid_loses_the_pairs_of_every_likely_row_end(first):
    names = grid(first, first + 47)
    notes = montage(contacts("A1 A2 " + names))[1]
    ends = [n + first - 1 for n in (6, 8, 12, 16, 18, 24, 30, 32, 36, 40, 42)]
    assert reasons(notes) == {f"G{n}-G{n + 1}": "may join two rows of a grid" for n in ends}
    text = (
        "G may be a grid, with rows of 6 or 8. The pairs that would join two rows are left out. Give its "
        "shape with --grid, or coordinates with --electrodes."
    )
    assert told(notes) == [(Code.CHANNEL, text, *names.split())]
    assert len(montage(contacts(names, in_line(48)))[0].names) == 47


def declared(names, *words, bad=0, positions=None, **more):
    """Declare grids, where the first `bad` channels are no contacts."""
    good = contacts(" ".join(names.split()[bad:]), positions)
    notes = Notes()
    return declare_grids(source(names=names, **more).recording, good, words, notes), notes


def test_a_shape_goes_to_the_named_electrode_or_else_the_largest():
    assert parse_grids(["Gr:4X15", "10×8"]) == [("Gr", 4, 15), (None, 10, 8)]
    with refused('--grid takes ROWSxCOLUMNS or NAME=ROWSxCOLUMNS, such as Gr=4x5, not "0x4".', UsageError):
        parse_grids(["0x4"])
    names = f"{grid(1, 6)} {grid(1, 4, 'S')} {grid(1, 3, 'T')}"
    made, notes = declared(names, "2x3", "s=4x1", "T=1x3")
    assert (made.columns, made.firsts) == ({"G": 3, "S": 4, "T": 3}, {"G": 1, "S": 1, "T": 1})
    assert notes.changes == ["G is taken as 2 rows of 3 contacts, numbered row by row."]
    assert montage(made)[0].names[:4] == ["G1-G2", "G2-G3", "G4-G5", "G5-G6"]
    assert declared(grid(1, 4), "2x2")[0].columns == {"G": 2}
    with refused('a.edf: --grid names "H", but its electrodes are G, S, T.'):
        declared(names, "H=2x3")
    with refused(
        "a.edf: G is declared as 1x5, but has a contact 6 as well as 1. Give its shape with --grid."
    ):
        declared(names, "1x5")


@pytest.mark.parametrize(
    ("first", "last", "bad"), [(0, 5, 0), (0, 5, 1), (33, 38, 0), (33, 38, 2), (2, 7, 0)]
)
def test_a_grid_is_counted_from_its_first_channel_even_if_that_is_bad(first, last, bad):
    made, notes = declared(grid(first, last), "2x3", bad=bad)
    assert (made.firsts, told(notes)) == ({"G": first}, [])
    assert notes.changes == [f"G is taken as 2 rows of 3 contacts, numbered row by row from {first}."]


def test_a_first_number_that_is_a_guess_is_warned_of_unless_coordinates_show_it():
    assert declared(grid(2, 6), "2x3")[0].firsts == {"G": 1}
    text = (
        "G is taken as 2 rows of 3 contacts, numbered row by row from 7. Some are not in the recording, so "
        "check that this is its first number."
    )
    assert told(declared(grid(8, 12), "2x3")[1]) == [(Code.CHANNEL, text, *grid(8, 12).split())]
    made, notes = declared(grid(8, 12), "2x3", positions=[(n % 3 * 10, n // 3 * 10, 0) for n in range(5)])
    assert (made.firsts, told(notes)) == ({"G": 8}, [])


def test_bids_declares_shapes_and_the_flag_outranks_it(tmp_path):
    (tmp_path / "sub-1_ieeg.json").write_text(json.dumps({"iEEGElectrodeGroups": "g[2x3]; H[2x2]; Z[8x8]"}))
    names, path = f"{grid(1, 6)} {grid(1, 4, 'H')}", tmp_path / "sub-1_ieeg.edf"
    assert declared(names, path=path)[0].columns == {"G": 3, "H": 2}
    assert declared(names, "G=3x2", path=path)[0].columns == {"G": 2, "H": 2}


def test_pooling_keeps_a_channel_that_some_seizures_lack_and_says_which():
    notes = Notes()
    each = [(["A", "B"], np.array([[1.0] * 3, [2] * 3])), (["C", "A"], np.array([[3.0] * 3, [NAN] * 3]))]
    names, positions = pooled_channels(each, notes)
    assert (names, positions[:, 0].tolist()) == (["A", "B", "C"], [1, 2, 3])
    assert notes.changes == [
        "B is pooled without seizure 2, where it is missing or bad.",
        "C is pooled without seizure 1, where it is missing or bad.",
    ]
    text = "Not good in every seizure, so pooled over fewer (see n_seizures): B, C."
    assert told(notes) == [(Code.CHANNEL, text, "B", "C")]
    stacked = stack_channels([[1, 2], [3, 4]], all_channels(each)[2], 3)
    np.testing.assert_array_equal(stacked, [[1, 2, NAN], [4, NAN, 3]])
    with refused("The seizures have no good channel in common. Analyse them one at a time."):
        pooled_channels([(["A"], None), (["B"], None)], notes)


def test_contacts_over_half_a_millimetre_apart_are_not_one_implantation():
    here = ["A"], np.ones((1, 3))
    assert all_channels([here, (["A"], np.full((1, 3), 1.5))])[0] == ["A"]
    assert all_channels([(["A"], None), (["B"], None)]) == (["A", "B"], None, [[0], [1]])
    for positions in (np.array([[1, 1, 1.6]]), None):
        with refused(
            "The recordings place the same contacts at different coordinates, so they are not one "
            "implantation. Analyse them apart, or give one table with --electrodes."
        ):
            all_channels([here, (["A"], positions)])
