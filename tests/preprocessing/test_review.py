"""A review's corrections, from the table to the result."""

import numpy as np
import pytest

import seegmap
from seegmap import SeegmapError
from seegmap.io.events.annotations import Seizure
from seegmap.io.events.review_table import Correction
from seegmap.preprocessing.review_pairs import pair_rows
from seegmap.report.methods.prose import describe_inputs
from tests.support import ONSET, Patient, dropped, summary

QUICK = {"latencies": (0, 0, 2), "traces": False}


def table(*rows):
    return {key: [row.get(key) for row in rows] for key in {key for row in rows for key in row}}


def mapped(recordings, *rows, **options):
    return seegmap.map_seizures(recordings, review=table(*rows), **QUICK | options)


def onsets(result):
    return [each["onset"] for each in result.summary["inputs"]]


@pytest.fixture(scope="module")
def files(clean, tmp_path_factory):
    """The same seizure, marked 5 s late and unmarked, under one name in two folders."""
    folder = tmp_path_factory.mktemp("review")
    for name in ("late", "bare"):
        (folder / name).mkdir()
    late = clean.patient.edf(folder / "late" / "sz.edf", [(ONSET + 5, "seizure onset")])
    return late, clean.patient.edf(folder / "bare" / "sz.edf", [])


def test_a_row_gives_what_the_flags_give(clean):
    row = {"recording": "SEIZURE", "onset": ONSET + 1, "baseline_start": -40, "baseline_stop": -15}
    result = mapped(clean.edf, row | {"bad": "LA2, LB3-LB4"}, onset=ONSET, baseline=(-50, -30), bad="LO1")
    bad = ["LA2", "LB3-LB4", "LO1"]
    same = seegmap.map_seizures(clean.edf, onset=ONSET + 1, baseline=(-40, -15), bad=bad, **QUICK)
    assert list(result.channels["name"]) == list(same.channels["name"])
    np.testing.assert_array_equal(result.channels["ei"], same.channels["ei"])
    assert dropped(result)["LA2"] == dropped(result)["LB3-LB4"] == "marked bad in the review"
    (seizure,) = result.summary["inputs"]
    assert (seizure["review"]["baseline"], seizure["review"]["bad"]) == ([-40, -15], bad[:2])
    assert "set the onset of 1 seizure" in describe_inputs([seizure], 1)


def test_a_reviewed_onset_is_never_moved_and_an_unreviewed_one_still_is(files):
    kept = mapped(files[0], {"recording": "sz.edf", "onset": ONSET + 4})
    assert onsets(kept) == [ONSET + 4]
    assert "moved" not in " ".join(kept.answer)
    assert onsets(mapped(files[0], {"recording": "sz.edf", "bad": "LO1"})) == [pytest.approx(ONSET, abs=1)]


def test_namesakes_need_their_folders_and_each_has_its_own_corrections(files):
    with pytest.raises(SeegmapError, match='"late/sz.edf", "bare/sz.edf"'):
        mapped(files, {"recording": "sz.edf", "onset": ONSET})
    rows = {"recording": r"bare\sz", "onset": ONSET, "bad": "LO1"}, {"recording": str(files[0])}
    first, second = mapped(files, *rows).seizures
    assert "LO1-LO2" in first.channels["name"]
    assert "LO1-LO2" not in second.channels["name"]


def test_onsets_stay_with_their_recordings_when_an_earlier_one_is_left_out(clean):
    raws = [clean.patient.raw([]), clean.patient.raw([])]
    result = mapped(raws, {"recording": "Raw #1", "use": "no"}, onset=[30, ONSET])
    assert onsets(result) == [ONSET]
    assert [each["onset"] for each in result.summary["left_out_seizures"]] == [30]


def test_a_seizure_that_is_left_out_is_still_no_baseline(files):
    rows = {"recording": "sz", "onset": 30, "use": 0}, {"recording": "sz", "onset": ONSET}
    result = mapped(files[1], *rows)
    assert result.summary["inputs"][0]["baseline"] == [(pytest.approx(ONSET - 60, abs=1), 30)]


def test_a_row_outranks_the_baseline_file(clean, files):
    row = {"recording": "seizure", "baseline_start": -30, "baseline_stop": -10}
    (seizure,) = mapped(clean.edf, row, baseline_file=files[1], onset=ONSET).summary["inputs"]
    assert (seizure["baseline_recording"], seizure["baseline"]) == ("seizure.edf", [(ONSET - 30, ONSET - 10)])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"recording": "seizure2.edf"}, "matches no recording"),
        ({"recording": "another/seizure.edf"}, "matches no recording"),
        ({"bad": "Z9"}, '"Z9" matches no channel'),
        ({"use": 0}, "leaves out every seizure"),
        ({"onset": 900}, "outside seizure.edf"),
    ],
)
def test_a_row_that_cannot_be_applied_is_an_error(row, message, clean):
    with pytest.raises(SeegmapError, match=message):
        mapped(clean.edf, {"recording": "seizure.edf"} | row)


def test_a_method_that_would_ignore_a_review_refuses_it(clean):
    with pytest.raises(SeegmapError, match='no parameter "review"'):
        seegmap.extract_features(clean.edf, review=table({"recording": "seizure"}))


@pytest.mark.parametrize(
    ("given", "paired", "added"),
    [
        ([295], {1: 0}, []),
        ([295, 104], {0: 1, 1: 0}, []),
        ([None, None], {0: 0, 1: 1}, []),
        ([295, None], {0: 1, 1: 0}, []),
        ([None], {0: 0, 1: 0}, []),
        ([100, 200], {0: 0, 1: 1}, []),
        ([500], {}, [0]),
        ([None, None, 500], {0: 0, 1: 1}, [2]),
    ],
)
def test_rows_find_their_seizures_by_onset_or_else_in_order(given, paired, added):
    rows = [Correction("a", onset, bad=(str(at),)) for at, onset in enumerate(given)]
    pairs = pair_rows(rows, [Seizure(100, None, ""), Seizure(300, None, "")])
    assert pairs.rows == {number: rows[at] for number, at in paired.items()}
    assert pairs.added == [rows[at] for at in added]


def test_repeated_rows_must_agree():
    seizures, row = [Seizure(100, None, "")], Correction("a", 101)
    assert pair_rows([row, row], seizures).added == []
    for rows in ([row, Correction("a", 102)], [Correction("a", bad=("A1",)), Correction("a", use=False)]):
        with pytest.raises(SeegmapError, match="Give each seizure one row"):
            pair_rows(rows, seizures)


def test_spikes_avoid_an_unmarked_seizure_that_is_left_out():
    raw = Patient(seconds=120).raw([])
    review = table({"recording": "Raw", "onset": ONSET, "use": 0})
    result = seegmap.find_spikes(raw, review=review, before=10, after=10)
    assert result.summary["minutes"] == pytest.approx((ONSET - 10) / 60, abs=0.1)


def test_patient_keeps_the_review_from_interictal_recordings(clean, files, cli, tmp_path):
    (tmp_path / "review.tsv").write_text(f"recording\tonset\tbad\nsz.edf\t{ONSET}\tLO1-LO2\n")
    flags = ["--interictal", files[1], "--review", tmp_path / "review.tsv", "--no-report"]
    cli("patient", files[1], *flags, "--latencies", 0, 0, 2, "--out", tmp_path / "out")
    lost = {
        step: {each["name"] for each in summary(tmp_path / "out" / step)["dropped"]}
        for step in ("map", "activation", "spikes")
    }
    assert "LO1-LO2" in lost["map"]
    assert (lost["activation"], lost["spikes"]) == ({"LO1", "LO2"}, set())
    assert summary(tmp_path / "out")["reviewed_seizures"][0]["review"]["onset"] == ONSET
    assert "matches no" in cli("patient", clean.edf, *flags, "--out", tmp_path / "wrong", status=1).err
    assert not (tmp_path / "wrong").exists()
