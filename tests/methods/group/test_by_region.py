"""A group counted by region, on patients whose labels and onsets are planted."""

import json
import shutil

import mne
import nibabel as nib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from seegmap import SeegmapError, group_results, map_seizures, read_result, save_result
from seegmap.io.results.result_tables import to_rows, write_tsv
from seegmap.methods.group.shares import wilson_interval
from tests.support import FOCUS, rows, value_at

NAMES = ["A1", "B1", "C1", "D1", "E1"]
SITES = np.array([FOCUS, (-38, 8, 2), (-55, -30, -8), (-30, -10, 30), (-22, 40, 30)])
# The fourth contact's label is one that no template would give, and the others are not in AAL's words.
LABELS = ["Left-Hippocampus", "ctx-lh-insula", "ctx-lh-middletemporal", "Left-Cerebral-White-Matter"]
LABELS += ["ctx-lh-superiorfrontal"]
HIPPOCAMPUS, INSULA, TEMPORAL, WHITE, FRONTAL = LABELS


def mapped(folder, seed, focus, space="MNI152", labels=LABELS, n_contacts=5, onset=35, **options):
    """The seizure starts at 35 s on the contact `focus`, and reaches the third contact 5 s later."""
    folder.mkdir(parents=True)
    table = {"name": NAMES, **dict(zip("xyz", SITES.T, strict=True))} | ({"aparc": labels} if labels else {})
    write_tsv(folder / "electrodes.tsv", {name: values[:n_contacts] for name, values in table.items()})
    data = np.random.default_rng(seed).normal(0, 2e-5, (n_contacts, 52 * 256))
    data[focus, 35 * 256 :] *= 5
    data[2, 40 * 256 :] *= 5
    raw = mne.io.RawArray(data, mne.create_info(NAMES[:n_contacts], 256, "seeg"), verbose="error")
    given = {"onset": onset, "baseline": (-30, -5), "line_freq": 0, "units": "mm", "space": space}
    result = map_seizures(
        raw, folder / "electrodes.tsv", montage="none", latencies=(0, 8, 4), **given, **options
    )
    return save_result(result, folder / "map", report=False)


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Three start in the hippocampus, two in the insula, one in white matter. Two lack the last contact."""
    root = tmp_path_factory.mktemp("regions")
    return [
        mapped(root / f"sub-{n}", n, focus, n_contacts=4 if n < 2 else 5, onset=35 - n % 3)
        for n, focus in enumerate([0, 0, 0, 1, 1, 3])
    ]


@pytest.fixture(scope="module")
def own_space(tmp_path_factory):
    root = tmp_path_factory.mktemp("own")
    right = [label.replace("Left", "Right").replace("-lh-", "-rh-") for label in LABELS]
    return [mapped(root / "sub-a", 10, 0, "T1w"), mapped(root / "sub-b", 11, 0, "T1w", right)]


def counts(result):
    return {row["region"]: (row["n_leading"], row["n_patients"]) for row in to_rows(result.table("onsets"))}


@given(st.integers(1, 500), st.floats(0, 1))
def test_the_interval_is_wilsons(total, share):
    count = round(share * total)
    expected = stats.binomtest(count, total).proportion_ci(method="wilson")
    assert wilson_interval(count, total) == pytest.approx(tuple(expected), abs=1e-9)


def test_regions_are_counted_from_the_patients_own_labels(cli, cohort, tmp_path):
    cli("group", *cohort, "--out", tmp_path)
    group = read_result(tmp_path)
    assert counts(group) == {
        HIPPOCAMPUS: (3, 6),
        INSULA: (2, 6),
        WHITE: (1, 6),
        TEMPORAL: (0, 6),
        FRONTAL: (0, 4),
    }
    assert group.answer[0].startswith("Where: the seizures start in the left hippocampus in 3 of the 6")
    assert "white matter in 1 patient" in group.answer[1]
    # The marks are up to 2 s early, which must not lengthen the time from the start.
    spread = next(row for row in to_rows(group.table("onsets")) if row["region"] == TEMPORAL)
    assert (spread["n_joining"], spread["median_join"]) == (6, pytest.approx(5, abs=0.5))
    shares = value_at(tmp_path / "desc-regionshare_map.nii.gz", SITES)
    np.testing.assert_allclose(shares, [3 / 6, 2 / 6, 0, np.nan, 0], atol=1e-6)
    assert {row["region"] for row in rows(tmp_path / "regions.tsv")} == set(LABELS) - {WHITE}
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index("seizures start. A patient can count") < page.index('id="viewer"')


def test_the_answer_says_how_many_leading_channels_the_common_space_holds(cohort, tmp_path):
    frontal = mapped(tmp_path / "sub-f", 7, 4)
    group = group_results([*cohort[:2], frontal])
    assert any("It holds 2 of the 3 leading channels" in line for line in group.answer)
    assert value_at(group.image("desc-regionshare_map"), SITES[4:]) == [1]
    mostly_missed = group_results([cohort[0], frontal, mapped(tmp_path / "sub-g", 8, 4)], min_share=1)
    assert "in the region" in mostly_missed.plot().get_suptitle()


def test_one_atlas_names_every_region_unless_all_patients_share_a_labelling(cohort, tmp_path):
    unlabelled = mapped(tmp_path / "sub-u", 8, 0, labels=None)
    for group in (group_results([*cohort[:2], unlabelled]), group_results(cohort[:3], atlas="aal3")):
        assert counts(group)["Hippocampus_L"] == (3, 3) and not set(counts(group)) & set(LABELS)
        assert any("Regions are from AAL3" in line for line in group.answer)
        assert value_at(group.image("desc-regionshare_map"), [FOCUS]) == [1]


def test_patients_in_their_own_space_are_pooled_by_region_alone(cli, own_space, tmp_path):
    cli("group", *own_space, "--out", tmp_path)
    group = read_result(tmp_path)
    assert counts(group)[HIPPOCAMPUS] == counts(group)["Right-Hippocampus"] == (1, 1)
    assert group.image_names == [] and (tmp_path / "figures" / "region-shares.png").is_file()
    assert len(group.to_data_frame()) == 10 and "1 of 1" in [t.get_text() for t in group.plot().axes[0].texts]
    assert counts(group_results(own_space, mirror="right"))["Right-Hippocampus"] == (2, 2)


def test_a_patient_in_their_own_space_counts_in_regions_but_in_no_voxel(cohort, own_space):
    group = group_results([own_space[0], *cohort[:2]])
    assert counts(group)[HIPPOCAMPUS] == (3, 3) and value_at(group.image("desc-count_map"), [FOCUS]) == [2]
    assert any("in no voxel map" in line and "sub-a" in line for line in group.answer)


def test_a_label_image_and_a_table_of_one_scheme_are_pooled(own_space, tmp_path):
    volume, affine = np.zeros((50, 50, 50), np.int16), np.diag([3.0, 3, 3, 1])
    affine[:3, 3] = -75
    for site, number in zip(np.rint((SITES + 75) / 3).astype(int), [17, 1035, 1015, 2, 1028], strict=True):
        volume[tuple(site)] = number
    nib.save(nib.Nifti1Image(volume, affine), image := tmp_path / "aparc+aseg.nii.gz")
    other = mapped(tmp_path / "sub-i", 12, 0, "T1w", None, atlas=image)
    assert counts(group_results([own_space[0], other]))[HIPPOCAMPUS] == (2, 2)


def test_own_spaces_with_different_labellings_are_refused(own_space, tmp_path):
    other = shutil.copytree(own_space[1], tmp_path / "sub-b")
    content = json.loads((other / "summary.json").read_text("utf-8"))
    (other / "summary.json").write_text(json.dumps(content | {"labelling": "Destrieux"}), "utf-8")
    with pytest.raises(SeegmapError, match="sub-b has Destrieux"):
        group_results([own_space[0], other])


def with_column(folder, values):
    write_tsv(folder / "p.tsv", {"participant_id": [f"sub-{n}" for n in range(6)], "Aura": values})
    return folder / "p.tsv"


def test_subgroups_are_contrasted_and_a_patient_without_one_is_named(cli, cohort, tmp_path):
    table = with_column(tmp_path, ["fear", "Fear", "fear", "pain", "pain", None])
    cli(
        "group",
        *cohort,
        "--participants",
        table,
        "--subgroup",
        "Aura",
        "--no-report",
        "--out",
        tmp_path / "g",
    )
    group = read_result(tmp_path / "g")
    contrast = {row["region"]: row for row in to_rows(group.table("contrast"))}
    assert [contrast[HIPPOCAMPUS][f"share_{name}"] for name in ("fear", "pain")] == [1, 0]
    assert [contrast[FRONTAL][f"n_patients_{name}"] for name in ("fear", "pain")] == [1, 2]
    assert contrast[HIPPOCAMPUS]["p"] == pytest.approx(0.1, abs=0.03)  # one way in ten to pick three of five
    assert any("leaves out sub-5" in warning for warning in group.warnings)
    assert any("no region differs" in line for line in group.answer)
    lenient = group_results(cohort, participants=table, subgroup="aura", alpha=0.4, permutations=500)
    assert any("hippocampus (3 of 3 for fear, 0 of 2 for pain" in line for line in lenient.answer)


@pytest.mark.parametrize(
    ("column", "values", "message"), [("side", "aabbcc", 'no column "side"'), ("aura", "aaaaaa", "from 2 to")]
)
def test_a_column_that_forms_no_subgroups_is_refused(column, values, message, cohort, tmp_path):
    with pytest.raises(SeegmapError, match=message):
        group_results(cohort, participants=with_column(tmp_path, list(values)), subgroup=column)
