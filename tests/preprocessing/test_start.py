"""Where a seizure starts: against planted onsets with louder spread, artefacts, and the real seizures."""

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seegmap
from seegmap import find_activation, map_seizures
from seegmap.simulate.artefacts import add_loose_contact, add_mains_burst, add_muscle
from seegmap.simulate.files import write_edf, write_electrodes
from seegmap.simulate.resting import realistic_background
from seegmap.simulate.seizures import ONSET_PATTERNS, OnsetPattern, plant_seizure
from seegmap.simulate.signals import band_noise
from tests.support import column, dropped, rows, said, shared, summary, value_at

ONSET, SFREQ = 64.0, 400
NAMES = [f"{shaft}{number}" for shaft in "ABCD" for number in range(1, 7)]
SHAFTS = [list(range(first, first + 6)) for first in range(0, 24, 6)]
POSITIONS = np.array([(-20.0 - 3.5 * (row % 6), 25 * (row // 6) - 40, 0) for row in range(24)])
BETA = OnsetPattern("fast", 25, 1.5, 0.6)


class Recording:
    """A background whose power falls with frequency as it does in the brain."""

    def __init__(self, seed=0, seconds=90, mains=50.0):
        self.rng = np.random.default_rng(seed)
        noise = realistic_background(self.rng, len(NAMES), seconds, SFREQ, None)
        gain = 1 / np.hypot(1, np.fft.rfftfreq(noise.shape[1], 1 / SFREQ) / 15)
        self.data = np.fft.irfft(np.fft.rfft(noise) * gain)
        if mains:
            self.data += self.rng.normal(0, 5, (len(NAMES), 1)) * np.sin(2 * np.pi * mains * self.time)

    @property
    def time(self):
        return np.arange(self.data.shape[1]) / SFREQ

    def seize(self, *contacts, pattern=BETA, onset=ONSET):
        plant_seizure(self.rng, self.data, SFREQ, SHAFTS, pattern, onset, [NAMES.index(c) for c in contacts])
        return self

    def spoil(self, add, contacts, span, *more):
        for contact in contacts:
            add(self.rng, self.data[NAMES.index(contact)], SFREQ, span, *more)
        return self

    def raw(self, mark=ONSET):
        raw = mne.io.RawArray(self.data * 1e-6, mne.create_info(NAMES, SFREQ, "seeg"), verbose="error")
        return raw.set_annotations(mne.Annotations([mark], [0], ["seizure onset"]))

    def edf(self, path, mark=ONSET):
        return write_edf(path, self.data, SFREQ, NAMES, [(mark, "seizure onset")])


def mapped(*raws, **options):
    return map_seizures(list(raws), "none", traces=False, **options)


def contacts_of(result):
    return {name for channel in result.summary["start"]["channels"] for name in channel.split("-")}


def start_time(result):
    return result.inputs[0]["onset"] + result.summary["start"]["time"]


@pytest.mark.parametrize("kind", ONSET_PATTERNS)
def test_each_kind_of_onset_leads_its_louder_spread_from_a_late_mark_with_muscle(kind):
    pattern = ONSET_PATTERNS[kind]
    recording = Recording().seize("B2", "B3", pattern=pattern)
    raw = recording.spoil(add_muscle, ["A6", "C6", "D6"], (ONSET + 5, 90)).raw(ONSET + 5)
    result = mapped(raw)
    assert {"B2", "B3"} <= contacts_of(result) <= {"B1", "B2", "B3", "B4"}
    assert result.inputs[0]["mark"] == ONSET + 5 and result.inputs[0]["onset"] == pytest.approx(
        ONSET, abs=0.7
    )
    low, high = result.summary["start"]["band"]
    assert pattern.shape == "spikes" or pattern.herald or 0.8 * low <= pattern.rate <= 1.1 * high


def test_a_faint_start_that_never_grows_leads_a_loud_spread():
    recording = Recording(13)
    for row, size, delay in ((7, 0.55, 0), (8, 0.55, 0), (20, 6, 6)):
        part = recording.data[row, round((ONSET + delay) * SFREQ) :]
        part += size * 14 * band_noise(recording.rng, 1, len(part), SFREQ, (62, 78))[0]
    result = mapped(recording.raw())
    assert {name[0] for name in contacts_of(result)} == {"B"}
    assert start_time(result) == pytest.approx(ONSET, abs=1)


def test_activation_names_the_contacts_and_times_of_the_map():
    raw = Recording(1).seize("B2", "B3").raw(ONSET + 5)
    pairs, contacts = mapped(raw), find_activation(raw, "none", traces=False)
    assert (
        sorted(contacts.summary["onset_zone"])
        == sorted(contacts.summary["start"]["channels"])
        == ["B2", "B3"]
    )
    assert contacts.inputs[0]["onset"] == pairs.inputs[0]["onset"]
    np.testing.assert_array_equal(contacts.channels["ao"], contacts.channels["start"])
    for name, time in zip(contacts.names, contacts.channels["ao"], strict=True):
        own = [at for pair, at in zip(pairs.names, pairs.channels["start"], strict=True) if name in pair]
        assert np.isnan(time) or np.nanmin(np.abs(np.array(own) - time)) < 1


def test_the_paper_band_is_called_spread_and_band_auto_maps_the_start(cli, tmp_path):
    recording = Recording(2).seize("B2", "B3")
    recording.data[19, round((ONSET + 2.5) * SFREQ) :] += 60 * np.sin(
        2 * np.pi * 80 * recording.time[round((ONSET + 2.5) * SFREQ) :]
    )
    edf, table = recording.edf(tmp_path / "a.edf"), write_electrodes(tmp_path / "e.tsv", NAMES, POSITIONS)
    words = ("--electrodes", table, "--space", "MNI152", "--no-report")
    printed = cli("map", edf, *words, "--out", tmp_path / "paper").out
    assert "shows the seizure's spread to" in printed and "--band auto maps 20-30 Hz" in printed
    assert summary(tmp_path / "paper")["settings"]["band"] == [60, 100]
    start = tmp_path / "paper/desc-start_map.nii.gz"
    assert value_at(start, POSITIONS[[7, 19]]) == pytest.approx([0, 2.5], abs=0.5)

    printed = cli("map", "--band", "auto", edf, *words, "--out", tmp_path / "own").out
    assert summary(tmp_path / "own")["settings"]["band"] == [20, 30] and "spread, not" not in printed
    best = max(rows(tmp_path / "own/channels.tsv"), key=lambda row: float(row["ei"]))
    assert best["name"][0] == "B" and (best["firm"], best["start_band"], best["artefact"]) == (
        "1",
        "20-30",
        "n/a",
    )


def test_band_auto_without_a_start_keeps_the_default():
    result = mapped(Recording(3).raw(), band="auto")
    assert result.settings.band == (60, 100) and said(result, "found no clear start")
    assert result.summary["start"] is None and result.answer[0].startswith("No clear start")


@pytest.mark.parametrize("command", ["map", "activation", "sweep", "features", "inspect"])
def test_a_late_mark_is_moved_in_every_command_unless_it_is_kept(command, cli, tmp_path):
    edf = Recording(4, 80).seize("B2", "B3").edf(tmp_path / "a.edf", ONSET + 4)
    words = [command, edf, "--electrodes", write_electrodes(tmp_path / "e.tsv", NAMES, POSITIONS)]
    words += {"sweep": ["--band", 20, 24], "features": ["--ictal-seconds", 2]}.get(command, [])
    words += [] if command == "inspect" else ["--no-report", "--overwrite", "--out", tmp_path / "out"]
    assert "s late, so the onset was moved from 68.0 to 64." in cli(*words).out
    printed = cli(*words, "--keep-mark")
    assert "was moved" not in printed.out and "before the onset at 68 s" in printed.err + printed.out


def test_an_onset_in_seconds_is_never_moved_and_the_earlier_start_is_reported():
    result = mapped(Recording(4).seize("B2", "B3").raw(ONSET + 5), onset=ONSET + 4)
    assert (result.inputs[0]["mark"], result.inputs[0]["onset"]) == (ONSET + 5, ONSET + 4)
    assert result.summary["start"]["time"] == pytest.approx(-4, abs=0.4)
    assert "s before the onset that was used, at 64." in result.answer[1]


@settings(max_examples=8)
@given(st.floats(-8, 1) | st.floats(2, 28))
def test_the_start_does_not_depend_on_the_mark(late):
    result = mapped(Recording(5, 105).seize("C3", "C4").raw(ONSET + late), latencies=(0, 0, 1))
    assert start_time(result) == pytest.approx(ONSET, abs=0.5) and contacts_of(result) <= {
        "C2",
        "C3",
        "C4",
        "C5",
    }
    assert (result.inputs[0]["onset"] != result.inputs[0]["mark"]) == (late >= 2)


@pytest.mark.parametrize(("onset", "seconds"), [(7, 6), (30, 15), (50, 35), (64, 40)])
def test_moving_the_onset_costs_no_baseline(onset, seconds):
    raw = Recording(6).seize("B2", "B3", onset=onset).raw(onset + 5)
    ((start, stop),) = mapped(raw).inputs[0]["baseline"]
    assert stop - start == pytest.approx(seconds, abs=0.7) and stop < onset - 0.5


def test_seizures_that_start_apart_are_counted_apart():
    foci = [("A2", "A3"), ("D2", "D3"), ("A3", "A4")]
    result = mapped(
        *(Recording(seed).seize(*focus).raw() for seed, focus in enumerate(foci)), Recording(9).raw()
    )
    first, second = result.summary["start"]["places"]
    assert (first["seizures"], second["seizures"]) == ([1, 3], [2])
    assert {name[0] for name in first["channels"]} == {"A"} and {name[0] for name in second["channels"]} == {
        "D"
    }
    assert result.answer[0].startswith(
        "The seizures start in 2 different places. 2 of 4 seizures (numbers 1 and 3)"
    )
    assert "No clear start was found in seizure 4." in result.answer[0]
    assert abs(result.channels["start"][result.names.index("D2-D3")]) < 0.6  # not averaged with its spread


ARTEFACTS = {
    "muscle": (add_muscle, ["A6", "C6", "D6"], ()),
    "loose contact": (add_loose_contact, ["C3"], ()),
    "mains": (add_mains_burst, ["C3", "D2"], (50, 10)),
}


@pytest.mark.parametrize("kind", ARTEFACTS)
def test_an_artefact_is_named_and_is_neither_a_start_nor_firm(kind):
    add, contacts, more = ARTEFACTS[kind]
    result = mapped(Recording(7).spoil(add, contacts, (ONSET, 90), *more).raw())
    holding = [name for name in result.names if set(name.split("-")) & set(contacts)]
    assert {
        n: k for n, k in zip(result.names, result.channels["artefact"], strict=True) if k
    } == dict.fromkeys(holding, kind)
    assert result.summary["start"] is None and not result.firm_channels.any()
    assert result.at_channels.significant[result.names.index(holding[0]), 0]  # the paper's map is as it was
    assert f"on {holding[0]}" in next(line for line in result.answer if "artefacts" in line)


@pytest.mark.parametrize("kind", ARTEFACTS)
def test_an_earlier_artefact_neither_leads_nor_moves_the_mark(kind):
    add, contacts, more = ARTEFACTS[kind]
    result = mapped(Recording(8).seize("B2", "B3").spoil(add, contacts, (ONSET - 9, ONSET + 2), *more).raw())
    assert result.inputs[0]["onset"] == ONSET and contacts_of(result) <= {"B1", "B2", "B3", "B4"}


def test_hum_that_was_absent_at_rest_is_no_start():
    result = mapped(Recording(7, mains=None).spoil(add_mains_burst, ["C3"], (ONSET, 90), 60).raw())
    assert result.summary["start"] is None and not result.firm_channels.any()


@pytest.mark.parametrize("contacts", [["B3"], ["B6"], ["B5", "B6"]])
@pytest.mark.parametrize("kind", ["fast, 90 Hz", "rhythmic spikes", "broadband"])
def test_an_onset_on_one_contact_or_on_the_outer_contacts_survives(contacts, kind):
    recording = Recording(10)
    if kind == "broadband":
        part = recording.data[[NAMES.index(name) for name in contacts], round(ONSET * SFREQ) :]
        part += 40 * band_noise(recording.rng, *part.shape, SFREQ, (30, 150))
        recording.data[[NAMES.index(name) for name in contacts], round(ONSET * SFREQ) :] = part
    else:
        recording.seize(*contacts, pattern=ONSET_PATTERNS[kind])
    result = mapped(recording.raw())
    assert set(result.summary["start"]["channels"][0].split("-")) & set(contacts)
    assert not any(result.channels["artefact"][row] for row in result.starts.leaders)


def test_an_interictal_burst_is_no_start_and_is_firm_only_at_the_mark():
    recording = Recording(11)
    burst = (np.abs(recording.time - ONSET - 12) < 2) * 80 * np.sin(2 * np.pi * 80 * recording.time)
    recording.data[8] += burst
    away, at_mark = mapped(recording.raw()), mapped(recording.raw(ONSET + 10))
    assert away.summary["start"] is None and not away.firm_channels.any()
    assert at_mark.summary["start"] is None and at_mark.channels["firm"][at_mark.names.index("B3-B4")]


def test_a_start_on_a_contact_that_is_left_out_is_still_told():
    recording = Recording(12).seize("B1")
    limit = 3 * recording.data[6, : 60 * SFREQ].std()
    recording.data[6] = recording.data[6].clip(-limit, limit)
    result = mapped(recording.raw())
    assert dropped(result)["B1"] == "clipped"
    assert "seems to start on B1-B2, which was left out" in result.answer[1]


def test_compare_scores_the_start(tmp_path):
    result = mapped(Recording(1).seize("B2", "B3").raw())
    (tmp_path / "l.tsv").write_text("name\tsoz\n" + "".join(f"{n}\t{int(n[0] == 'B')}\n" for n in NAMES))
    out = seegmap.save_result(
        seegmap.compare_result(result, labels=tmp_path / "l.tsv"), tmp_path / "c", report=False
    )
    first = rows(out / "measures.tsv")[0]
    assert (first["measure"], float(first["sensitivity"]), float(first["specificity"])) == ("start", 0.6, 1)
    assert np.isfinite(column(out / "channels.tsv", "start")).sum() > 3


def test_pairs_that_may_join_two_rows_of_a_grid_are_left_out():
    info = mne.create_info([f"G{number}" for number in range(1, 33)], 256, "ecog")
    raw = mne.io.RawArray(np.random.default_rng(0).normal(0, 1e-5, (32, 70 * 256)), info, verbose="error")
    options = {"onset": 62, "latencies": (0, 0, 1)}
    assert list(dropped(mapped(raw, **options))) == ["G8-G9", "G16-G17", "G24-G25"]
    assert len(mapped(raw, grid="1x32", **options).names) == 31


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize(("name", "onset"), [("ecog-seizure", 6.4), ("seeg-seizure", 20)])
def test_the_real_seizures(name, onset, late):
    folder = shared(f"data/{name}")
    zone = {row["name"] for row in rows(folder / "labels.tsv") if row["soz"] == "1"}
    raw = mne.io.read_raw_edf(folder / "seizure.edf", preload=True, verbose="error")
    if late:
        raw.set_annotations(mne.Annotations([onset + 5], [0], ["seizure onset"]))
    result, found = mapped(raw), find_activation(raw, "none", traces=False).summary["onset_zone"]
    assert start_time(result) == pytest.approx(onset, abs=1.5)
    assert all(zone & {each, *each.split("-")} for each in result.summary["start"]["channels"][:5])
    assert np.isin(found, list(zone)).mean() >= 0.75 and (name == "ecog-seizure" or "Bp1-Bp2" in found)


@pytest.mark.parametrize(("mark", "expected"), [(ONSET, ["D5-D6"]), (ONSET - 5, None)])
def test_a_mild_rise_on_one_channel_is_a_start_only_at_the_mark(mark, expected):
    recording = Recording()
    recording.data = recording.rng.normal(0, 20, recording.data.shape)
    recording.data[-1] += 32 * np.sin(2 * np.pi * 74 * recording.time) * (recording.time >= ONSET)
    start = mapped(recording.raw(mark)).summary["start"]
    assert (start and start["channels"]) == expected


def test_a_channel_that_starts_one_seizure_and_is_spread_in_the_other_does_not_lead():
    both = Recording(1).seize("A2", "A3").seize("C2", "C3")
    later = Recording(2).seize("A2", "A3").seize("C2", "C3", onset=ONSET + 8)
    assert {name[0] for name in mapped(both.raw()).summary["start"]["channels"]} == {"A", "C"}
    assert {name[0] for name in mapped(both.raw(), later.raw()).summary["start"]["channels"]} == {"A"}
