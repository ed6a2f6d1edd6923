"""`group` on patients whose sides, delays and overlaps are planted."""

import mne
import numpy as np
import pytest

from seegmap import GroupSettings, MapSettings, find_activation, group_results, map_log_power, save_result
from seegmap.simulate.files import write_electrodes, write_sphere
from tests.earlier import as_first_release
from tests.support import FOCUS, SECOND_SITE, value_at

MIRROR = np.array([-1, 1, 1])
SITES = np.array([FOCUS, SECOND_SITE, FOCUS * MIRROR, SECOND_SITE * MIRROR])
# Each patient's rise at the first two sites, in the windows at 0, 4 and 8 s. The last is right-sided.
RISES = [
    [[9, 9, 9], [3, 12, 12]],
    [[9, 9, 9], [7, 7, 7]],
    [[9, 9, 9], [0, 0, 12]],
    [[0, 9, 9], [0, 0, 0]],
]


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    root, folders = tmp_path_factory.mktemp("planted"), []
    for number, rises in enumerate(RISES):
        power = np.random.default_rng(number).normal(size=(4, 520))
        power[:2, 400:] += np.repeat(rises, 40, axis=1)
        positions, settings = SITES * (MIRROR if number == 3 else 1), MapSettings(latencies=(0, 8, 4))
        result = map_log_power(power[:, 400:], power[:, :400], positions, settings)
        folders.append(save_result(result, root / f"sub-{number}", report=False))
    return folders


def participants(folder, **columns):
    lines = [["participant_id", *columns]]
    lines += [[f"sub-{number}", *row] for number, row in enumerate(zip(*columns.values(), strict=True))]
    (folder / "participants.tsv").write_text("".join("\t".join(line) + "\n" for line in lines))
    return folder / "participants.tsv"


@pytest.mark.parametrize(("target", "expected"), [("left", [1, 0]), ("right", [0, 1])])
def test_the_side_column_brings_every_focus_to_the_wanted_side(target, expected, cohort, tmp_path):
    table = participants(tmp_path, side=["L", "left", "l", "R"])
    result = group_results(cohort, GroupSettings(mirror=target, permutations=0), participants=table)
    assert value_at(result.image(), SITES[[0, 2]])[:, 1].tolist() == expected
    assert result.tables["onsets"]["region"][0] == f"Hippocampus_{target[0].upper()}"


def test_a_stated_side_outranks_the_peak(cohort, tmp_path):
    table = participants(tmp_path, side=["R", "L", "n/a", "n/a"])
    result = group_results(cohort, GroupSettings(mirror="left", permutations=0), participants=table)
    assert result.tables["patients"]["mirrored"] == [True, False, False, True]


def test_shares_delays_and_leaders_are_the_planted_ones(cohort):
    result = group_results(cohort, GroupSettings(mirror="left", permutations=0))
    np.testing.assert_allclose(value_at(result.image(), SITES[:2]), [[0.75, 1, 1], [0.5, 0.5, 0.75]])
    assert value_at(result.image("desc-delay_map"), SITES[:2]).tolist() == [0, 8]  # a half is not over q
    assert result.tables["patients"]["leading_channels"] == ["1, 2", "1, 2", "1", "1"]
    onsets, regions = result.tables["onsets"], result.tables["regions"]
    assert (onsets["n_leading"][:2], onsets["delay"][:2]) == ([4, 2], [0, 8])
    assert (regions["onset_probability"][0], regions["peak_probability"][0]) == (0.75, 1)


def test_chosen_latencies_are_read_from_their_own_volumes(cohort):
    result = group_results(cohort, GroupSettings(mirror="left", latencies=(4, 8, 4), permutations=0))
    np.testing.assert_allclose(value_at(result.image(), SITES[:2]), [[1, 1], [0.5, 0.75]])
    assert result.tables["patients"]["leading_channels"][0] == "1, 2"  # the start, whatever the latencies


def test_a_result_without_a_start_is_led_by_its_first_firm_channels(cohort, tmp_path):
    folders = [as_first_release(folder, tmp_path / folder.name) for folder in cohort]
    result = group_results(folders, GroupSettings(mirror="left", latencies=(4, 8, 4), permutations=0))
    assert result.tables["patients"]["leading_channels"][0] == "2, 1"


def test_a_class_of_outcome_gets_the_median_of_its_patients(cohort, tmp_path):
    write_sphere(tmp_path / "left.nii.gz", FOCUS, 22)
    write_sphere(tmp_path / "right.nii.gz", SITES[2], 22)
    masks = ["left.nii.gz", "right.nii.gz", "left.nii.gz", "right.nii.gz"]
    table = participants(tmp_path, engel=["II", "I", "I", "I"], resection=masks)
    outcomes = group_results(cohort, GroupSettings(permutations=0), participants=table).tables["outcomes"]
    assert (outcomes["outcome"][1], outcomes["latency"][1], outcomes["n_patients"][1]) == ("I", 4, 3)
    assert outcomes["overlap"][1] == 1  # of 0, 1 and 1


def test_the_group_test_keeps_only_the_rise_that_every_patient_has(cohort):
    result = group_results(cohort, GroupSettings(mirror="left", alpha=0.07))
    t, kept = (value_at(result.image(f"stat-t{s}_statmap"), SITES)[:, 1] for s in ("", "_desc-fwe"))
    assert kept.tolist() == [t[0], 0, 0, 0] and t[0] > 10


def test_the_groups_nma_is_the_mean_of_the_patients(tmp_path):
    names, own, folders = ["A1", "B1", "D1", "G1"], [], []
    electrodes = write_electrodes(tmp_path / "electrodes.tsv", names, SITES)
    for number, row in enumerate([0, 0, 1]):
        data = np.random.default_rng(number).normal(0, 2e-5, (4, 50 * 128))
        data[row, 35 * 128 :] *= 5
        raw = mne.io.RawArray(data, mne.create_info(names, 128, "seeg"), verbose="error")
        result = find_activation(raw, electrodes, onset=35, baseline=(-33, -5), line_freq=0, units="mm")
        folders.append(save_result(result, tmp_path / f"sub-{number}", report=False))
        own.append(value_at(result.image("desc-nma_map"), SITES))
    found = value_at(group_results(folders).image("desc-nma_map"), SITES)
    np.testing.assert_allclose(found, np.mean(own, axis=0), atol=1e-5)
    assert found[0] > found[1] > found[2]


def test_a_loud_contact_leads_no_patient_of_a_group_of_activations(tmp_path):
    names, results = ["A1", "B1", "D1", "G1"], {}
    electrodes = write_electrodes(tmp_path / "electrodes.tsv", names, SITES)
    for number, gain in enumerate([5, 5, 1]):
        data = np.random.default_rng(number).normal(0, 2e-5, (4, 50 * 128))
        data[0, 35 * 128 :] *= gain
        data[2] *= 8
        raw = mne.io.RawArray(data, mne.create_info(names, 128, "seeg"), verbose="error")
        results[f"P{number}"] = find_activation(
            raw, electrodes, onset=35, baseline=(-33, -5), line_freq=0, units="mm"
        )
    group = group_results(results, mirror="left")
    assert [np.argmax(each.channels["nma"]) for each in results.values()] == [2, 2, 2]
    assert group.tables["patients"]["leading_channels"] == ["A1", "A1", None]
    assert group.tables["patients"]["mirrored"][:2] == [False, False]
    assert (
        "left hippocampus in 2 of the 3 patients" in group.answer[0] and "No clear start: P2." in group.answer
    )
