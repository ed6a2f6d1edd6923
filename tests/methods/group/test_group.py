import itertools
import json
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import seegmap
from seegmap import GroupSettings, MapSettings, SeegmapError, group_results
from seegmap.io.results.result_tables import read_tsv, to_rows, write_tsv
from seegmap.methods.table import findings
from seegmap.simulate.files import write_sphere
from seegmap.simulate.implantation import place_contacts, shafts_on
from seegmap.stats.permutation import sign_flip_test, sign_patterns
from tests.earlier import as_first_release
from tests.support import FOCUS, rows, said, value_at

FRONTAL = (-24, 39, -11)


def patient(folder, seed, seizing=True, letters="AB", side="L", **settings):
    positions = place_contacts(shafts_on(side, letters))[1]
    power = np.random.default_rng(seed).normal(size=(len(positions), 480))
    mirrored = positions * [1 if side == "L" else -1, 1, 1]
    power[np.linalg.norm(mirrored - FOCUS, axis=1) < 7, 400:] += 3 * seizing
    power[np.linalg.norm(mirrored - FRONTAL, axis=1) < 7, 440:] += 3
    chosen = MapSettings(**{"latencies": (0, 4, 4), "reach": 15, **settings})
    return seegmap.save_result(
        seegmap.map_log_power(power[:, 400:], power[:, :400], positions, chosen), folder, report=False
    )


@pytest.fixture(scope="module")
def six(tmp_path_factory):
    """Four seize in the hippocampus. Three have a frontal shaft, which seizes later, and one an insular."""
    folder = tmp_path_factory.mktemp("six")
    return [
        patient(folder / f"p{n}" / "map", n, n < 4, "AB" + "O" * (n % 2) + "I" * (n == 0)) for n in range(6)
    ]


def test_probability_is_among_the_patients_sampled_there(cli, six, tmp_path):
    cli("group", *six, "--out", tmp_path)
    places = [FOCUS, FRONTAL, (-44, 16, 4)]
    np.testing.assert_allclose(
        value_at(tmp_path / "desc-probability_map.nii.gz", places), [[4 / 6] * 2, [0, 1], [np.nan] * 2]
    )
    np.testing.assert_array_equal(value_at(tmp_path / "desc-delay_map.nii.gz", places), [0, 4, np.nan])
    assert value_at(tmp_path / "desc-count_map.nii.gz", places).tolist() == [6, 3, 1]
    own = [value_at(folder / "stat-t_statmap.nii.gz", [FOCUS])[0, 0] for folder in six]
    assert value_at(tmp_path / "stat-t_statmap.nii.gz", [FOCUS])[0, 0] == pytest.approx(
        stats.ttest_1samp(own, 0).statistic, rel=1e-4
    )
    assert rows(tmp_path / "regions.tsv")[0]["region"] == "Hippocampus_L"
    assert [row["patient"] for row in rows(tmp_path / "patients.tsv")] == [f"p{n}" for n in range(6)]
    assert "4 of the 6 patients" in (tmp_path / "report.html").read_text("utf-8")
    stricter = group_results(six, GroupSettings(min_share=0.6, q=0.7))
    assert np.isnan(value_at(stricter.image("desc-delay_map"), places)).all()


@given(st.integers(0, 1000))
def test_sign_flipping_equals_a_literal_enumeration(seed):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random((5, 6)) < 0.3, np.nan, rng.normal(0.5, 1, (5, 6)))
    values[:2] = rng.normal(size=(2, 6))

    def uncorrected(signs):
        flipped = values * np.array(signs)[:, None]
        count = np.isfinite(flipped).sum(axis=0)
        return stats.t.sf(np.nanmean(flipped, 0) / np.nanstd(flipped, 0, ddof=1) * np.sqrt(count), count - 1)

    smallest = np.array([uncorrected(signs).min() for signs in itertools.product([1, -1], repeat=5)])
    expected = (smallest[:, None] <= uncorrected([1] * 5) * (1 + 1e-7)).mean(axis=0)
    np.testing.assert_allclose(sign_flip_test(values, sign_patterns(5, 100, 0))[1], expected)


def test_sign_flipping_holds_its_rate_with_uneven_coverage():
    rng, signs = np.random.default_rng(0), sign_patterns(14, 400, 0)
    cohorts = np.where(
        rng.random((400, 14, 60)) < np.linspace(0.2, 1, 60), rng.normal(size=(400, 14, 60)), np.nan
    )
    assert 0.015 < np.mean([np.nanmin(sign_flip_test(values, signs)[1]) < 0.05 for values in cohorts]) < 0.075


def test_mirroring_brings_both_sides_together(tmp_path):
    folders = [patient(tmp_path / f"p{n}", n, side="LR"[n % 2]) for n in range(6)]
    result = group_results(folders, GroupSettings(mirror="right"))
    there = [(27, -16, -17)]
    assert value_at(result.image("desc-count_map"), there) == 6 and value_at(result.image(), there)[0, 0] == 1
    assert value_at(result.image("stat-p_desc-fwe_statmap"), there)[0, 0] == pytest.approx(1 / 64)
    assert result.tables["patients"]["mirrored"] == [True, False] * 3
    empty = group_results(folders, GroupSettings(min_share=0.9))
    assert said(empty, "No voxel is sampled") and seegmap.save_result(empty, tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"band": (70, 90)}, "band is 70 90"),
        ({"voxel_size": 3}, "lattice"),
        ({"latencies": (0, 0, 4)}, "list of latencies"),
    ],
)
def test_different_settings_are_refused_by_name(settings, message, six, tmp_path):
    with pytest.raises(SeegmapError, match=f"odd: its {message}"):
        group_results([patient(tmp_path / "odd", 9, **settings), *six])


@pytest.mark.parametrize("space", ["T1w", "MNI152NLin6Sym"])
def test_other_spaces_are_refused(space, six, clean, tmp_path):
    result = seegmap.map_seizures(clean.edf, clean.electrodes, space=space)
    with pytest.raises(SeegmapError, match="sub-odd: its space is"):
        group_results([*six, seegmap.save_result(result, tmp_path / "sub-odd", report=False)])


def test_the_same_patient_twice_is_refused(six, tmp_path):
    again = [patient(tmp_path / "sub-1" / name, seed) for seed, name in enumerate("ab", 20)]
    for repeated in ([six[0]], [shutil.copytree(six[0], tmp_path / "copy")], again):
        with pytest.raises(SeegmapError, match="same patient is given twice"):
            group_results([*six, *repeated])


def test_outcomes_from_masks_named_in_participants(six, tmp_path):
    write_sphere(tmp_path / "hit.nii.gz", FOCUS, 18)
    write_sphere(tmp_path / "miss.nii.gz", (-55, -16, -15), 8)
    lines = "".join(
        f"sub-p{n},{'I' if n < 2 else 'IV'},{'hit' if n < 2 else 'miss'}.nii.gz\n" for n in range(4)
    )
    (tmp_path / "participants.csv").write_text(f"participant_id,Engel,resection\n{lines}")
    result = group_results(six, participants=tmp_path / "participants.csv")
    outcomes = result.tables["outcomes"]
    assert outcomes["outcome"][::2] == ["I", "IV"] and outcomes["n_patients"] == [2] * 4
    assert outcomes["overlap"][::2] == pytest.approx([1, 0], abs=0.1) and said(result, "p4, p5")


def test_patients_are_named_by_their_own_folders(tmp_path):
    folders = [patient(tmp_path / "sub-study" / str(n) / f"seizure_{n % 3 + 1}", n) for n in (1, 2, 3)]
    (tmp_path / "p.tsv").write_text("participant_id\tengel\n1\tI\n2\tII\n3\tIII\n")
    assert group_results(folders, participants=tmp_path / "p.tsv").tables["patients"]["outcome"] == [
        "I",
        "II",
        "III",
    ]


def test_firm_maps_lead_and_regions_come_from_channels(six):
    result = group_results(six)
    np.testing.assert_allclose(
        value_at(result.image("desc-firmprobability_map"), [FOCUS, FRONTAL]), [[4 / 6] * 2, [0, 1]]
    )
    np.testing.assert_array_equal(value_at(result.image("desc-firmdelay_map"), [FOCUS, FRONTAL]), [0, 4])
    answer = " ".join(findings(result))
    assert "seizures start in or beside the left hippocampus in 4 of the 6 patients" in answer
    assert "putamen" not in answer.lower() and "_L" not in answer and "No clear start: p4, p5." in answer


def test_a_patient_of_the_first_release_is_pooled_and_named(six, tmp_path):
    mixed = group_results([*six[:5], as_first_release(six[5], tmp_path / "sub-old")])
    assert "desc-firmprobability_map" not in mixed.image_names and said(mixed, "no firm result for sub-old")
    np.testing.assert_array_equal(mixed.image().get_fdata(), group_results(six).image().get_fdata())
    assert "seizures start in or beside the left hippocampus" in findings(mixed)[0]
    assert "the start was not looked for, so the first significant channels" in " ".join(findings(mixed))


def test_the_onset_is_the_first_latency_from_0_on_and_its_regions_are_mirrored(tmp_path):
    folders = [patient(tmp_path / f"p{n}", n, False, "BO", "LR"[n % 2]) for n in (1, 2)]
    for path in (folder / "summary.json" for folder in folders):  # the frontal rise moves from 4 s to 0 s
        entries = json.loads(path.read_text()) | {"latencies": [-4, 0]}
        del entries["start"]  # as in the first two releases
        path.write_text(json.dumps(entries))
        table = read_tsv(path.with_name("ei-by-latency.tsv"))
        write_tsv(path.with_name("ei-by-latency.tsv"), table | {"latency": table["latency"] - 4})
    result = group_results(folders, GroupSettings(mirror="left", permutations=0))
    assert result.tables["patients"]["mirrored"] == [True, False]
    assert result.tables["regions"]["firm_onset_probability"][0] == 1
    onset = to_rows(result.tables["onsets"])[0]
    assert onset["region"].endswith("_L") and (onset["n_leading"], onset["delay"]) == (2, 0)
    assert findings(result)[-1].startswith("At 0 s") and "2 of the 2" in findings(result)[-1]
