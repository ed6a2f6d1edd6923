"""Which channels are contacts, which have a wrong gain, and where a grid's rows end."""

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seegmap import BiomarkerSettings, SeegmapError, find_biomarkers, inspect_recording
from seegmap.io.electrodes.channel_types import other_kinds
from seegmap.notes import Notes
from seegmap.preprocessing.clean_signals import read_signals
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.open_recordings import open_recordings
from seegmap.signals.montage import neighbour_pairs
from seegmap.signals.quality import ODD_GAIN, relative_gains
from seegmap.simulate.files import write_edf, write_electrodes
from tests.support import shared

TEN_TWENTY = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz"


def shaft(name, first=1, last=8):
    return [f"{name}{number}" for number in range(first, last + 1)]


def kept(names, placed=()):
    reasons = other_kinds(names, [""] * len(names), [name in placed for name in names])
    return [name for name, reason in zip(names, reasons, strict=True) if not reason]


def noise(n_channels, seconds=20):
    return np.random.default_rng(0).normal(0, 30, (n_channels, 256 * seconds))


def read(folder, names, data, montage="bipolar", **options):
    """Return the channels and the notes, with the first half as rest."""
    source = open_recordings(write_edf(folder / "a.edf", data, 256, names), None, InputOptions(**options))[0]
    notes = Notes(quiet=True)
    return read_signals([(source, (0, 10)), (source, (10, 20))], montage, 0, notes).montage.names, notes


@pytest.mark.parametrize("name", ["SPO", "SAO", "PHO", "THOR", "TRIGO", "REOG", "FLOW"])
def test_numbered_neighbours_make_a_contact(name):
    sensors = ["EKG1", "EKG2", "SpO2", "Pleth", *shaft("DC0"), *shaft("EMG", 1, 4), *shaft("$A", 1, 4)]
    assert kept([*shaft(name), *sensors]) == shaft(name)


@pytest.mark.parametrize("name", ["ECG", "EMG", "TRIG", "DC", "SPO"])
def test_coordinates_make_a_contact(name):
    assert kept([*shaft(name), "EKG1", "EKG2"], [*shaft(name), "EKG1", "EKG2"]) == shaft(name)


@pytest.mark.parametrize(
    "more",
    ["T1 T2 FT9 FT10 TP9 TP10", "FC1 FC2 FC5 FC6 CP1 CP2 CP5 CP6", "AF3 AF4 PO7 PO8 F1 F2 FCC3h I1 I2"],
)
def test_scalp_channels_beyond_the_10_20_set_are_dropped(more):
    assert kept([*shaft("LA"), *TEN_TWENTY.split(), *more.split()]) == shaft("LA")


def test_shafts_with_scalp_letters_are_kept_beside_a_scalp_set():
    contacts = [*shaft("TP"), *shaft("FC", 1, 6), *shaft("PO", 1, 4), *shaft("F", 49, 64)]
    assert kept([*contacts, *TEN_TWENTY.split()]) == contacts


@pytest.mark.parametrize("gain", [1000, 50, 0.02, 0.001])
@pytest.mark.parametrize("montage", ["bipolar", "average"])
def test_a_wrong_gain_is_dropped_before_referencing(gain, montage, tmp_path):
    data = noise(8)
    data[3] *= gain
    names, notes = read(tmp_path, shaft("B"), data, montage)
    assert not any("B4" in name for name in names) and len(names) == {"bipolar": 5, "average": 7}[montage]
    assert "B4 (wrong gain" in notes.warnings[0]


def test_a_loud_or_spiking_focus_is_kept(tmp_path):
    data = noise(8)
    data[0, 2560:] *= 200
    data[1, ::100] += 20_000
    data[2] += 3000 * np.sin(2 * np.pi * 3 * np.arange(data.shape[1]) / 256) * np.linspace(0.5, 1, 5120)
    data[3] *= 15
    names, notes = read(tmp_path, shaft("B"), data)
    assert len(names) == 7 and "but kept: B4 (15 times larger)" in notes.warnings[0]


def test_an_electrode_with_one_gain_keeps_its_pairs_but_stays_out_of_an_average(tmp_path):
    names, data = [*shaft("A"), *shaft("B", 1, 4)], noise(12)
    data[8:] *= 1000
    assert len(read(tmp_path, names, data)[0]) == 10
    assert read(tmp_path, names, data, "average")[0] == shaft("A")


def test_real_contacts_are_within_the_limit():
    for name in ("ecog-seizure/seizure.edf", "seeg-interictal/recording.edf"):
        signals = edfio.read_edf(shared(f"data/{name}")).signals
        signals = [each for each in signals if not any(word in each.label for word in ("EKG", "DC"))]
        gains = relative_gains([np.array([each.data for each in signals])], signals[0].sampling_frequency)
        assert 1 / ODD_GAIN < gains.min() < 1 < gains.max() < ODD_GAIN


@pytest.mark.parametrize(("first", "bad"), [(49, []), (21, []), (21, ["F21", "F22"]), (2, ["F17"])])
def test_a_declared_grid_starts_at_any_number(first, bad, tmp_path):
    names, _ = read(tmp_path, shaft("F", first, first + 15), noise(16), grid="F=2x8", bad=bad)
    pairs = [(f"F{n}", f"F{n + 1}") for n in range(first, first + 15) if n != first + 7]
    assert names == ["-".join(pair) for pair in pairs if not set(pair) & set(bad)]


def test_a_shape_that_is_too_small_is_refused(tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(17), 256, shaft("F", 49, 65))
    with pytest.raises(SeegmapError, match="declared as 2x8"):
        inspect_recording(path, grid="F=2x8")


def grid_positions(rows, columns):
    return np.array([[-60.0, 10 * (n % columns) - 40, 10 * (n // columns)] for n in range(rows * columns)])


@given(st.integers(0, 200), st.integers(4, 8), st.integers(0, 23))
def test_a_contact_without_a_position_is_never_paired_across_a_row(first, columns, unplaced):
    positions, size = grid_positions(6, columns), 6 * columns
    positions[unplaced] = np.nan
    near, _ = neighbour_pairs(["G"] * size, range(first, first + size), positions)
    assert near == [(n, n + 1) for n in range(size) if (n + 1) % columns]


@pytest.mark.parametrize("declared", [True, False])
def test_the_drawing_of_a_grid_starts_at_its_first_contact(declared, tmp_path):
    names = shaft("G", 23, 34)
    path = write_edf(tmp_path / "a.edf", noise(12, 10), 256, names)
    table = None if declared else write_electrodes(tmp_path / "e.tsv", names, grid_positions(3, 4))
    settings = BiomarkerSettings(markers=["plv"])
    result = find_biomarkers(path, table, settings, bad=["G23"], grid=["3x4"] * declared)
    assert result.layout == {name: ("G", n % 4, n // 4) for n, name in enumerate(names) if n}


@pytest.mark.parametrize(
    "leads",
    ["Chin1 Chin2 Chin3", "DELT1 DELT2 DELT3 DELT4", "LDelt1 LDelt2 DeltG1 DeltG2", "L_Tib1 RLeg2 Menton+",
     "Chin1-Chin2 LEMG1 LEMG2 ChinEMG", "LOC ROC"],
)  # fmt: skip
def test_leads_on_the_body_are_dropped(leads):
    contacts = [*shaft("LOC", 1, 2), *shaft("LAT", 1, 4), *shaft("ARM")]
    assert kept([*contacts, *leads.split()]) == contacts


@pytest.mark.parametrize(("unplaced", "analysed"), [(shaft("Zq", 1, 2), False), (shaft("Zq", 1, 4), True)])
def test_a_full_table_shows_that_a_short_series_is_no_electrode(unplaced, analysed, tmp_path):
    names = [*shaft("G"), *unplaced]
    path = write_edf(tmp_path / "a.edf", noise(len(names)), 256, names)
    table = write_electrodes(tmp_path / "e.tsv", shaft("G"), grid_positions(1, 8))
    source = open_recordings(path, table, InputOptions())[0]
    assert source.contacts.names == (names if analysed else shaft("G"))
    assert tuple(unplaced) in [warning.channels for warning in source.notes.warnings]


@pytest.mark.parametrize(
    "pair", ["Fp2-Fp3", "Tp8-Tp9", "Cp2-Cp3", "F8-F9", "C4-C5", "T4-T5", "O2-O3", "P4-P5"]
)
@pytest.mark.parametrize("scalp", ["", TEN_TWENTY, "Fp1-F7 F7-T3 Fz-Cz"])
def test_a_pair_along_a_shaft_is_kept_whatever_its_letter(pair, scalp):
    assert kept(["A5-A6", pair, *scalp.split()]) == ["A5-A6", pair]


def test_names_that_fit_both_scalp_and_shaft_follow_the_other_channels():
    pairs = ["Fp1-Fp2", "O1-O2", "C3-C4"]
    assert kept(pairs) == pairs and kept([*pairs, "Fz-Cz"]) == []
    for contacts in (shaft("T", 3, 8), [*shaft("Ap"), *shaft("Bp"), "Fp1", "Fp2"]):
        assert kept(contacts) == contacts


def test_a_doubtful_scalp_electrode_is_left_out_with_a_warning(tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(10), 256, [*shaft("A"), "O1", "O2"])
    source = open_recordings(path, None, InputOptions())[0]
    assert source.contacts.names == shaft("A")
    assert [warning.channels for warning in source.notes.warnings] == [("O1", "O2")]
