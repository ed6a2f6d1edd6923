"""`compare` and `sweep`."""

import shutil

import nibabel as nib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.transform import Rotation
from sklearn.metrics import roc_auc_score

import seegmap
from seegmap import CompareSettings, SeegmapError, compare_result
from seegmap.io.recordings.recording import Recording
from seegmap.io.results.result_tables import to_rows
from seegmap.methods.map import mapper
from seegmap.methods.table import findings
from seegmap.simulate.files import write_sphere
from seegmap.stats.effects import cohens_d, roc_auc
from tests.earlier import as_first_release
from tests.support import FOCUS, column, rows, said

RADIUS = 16


def ball(path, matrix, paint=lambda distance: distance <= RADIUS, centre=FOCUS, code=2):
    affine = nib.affines.from_matvec(matrix, centre - matrix @ [24.3, 24.3, 24.3])
    points = nib.affines.apply_affine(affine, np.moveaxis(np.indices((50, 50, 50)), 0, -1))
    image = nib.Nifti1Image(paint(np.linalg.norm(points - centre, axis=-1)).astype(np.float32), affine)
    image.set_sform(affine, code)
    image.to_filename(path)
    return path


def first(comparison):
    return to_rows(comparison.tables["overlap"])[0]


def test_a_sphere_round_the_focus_overlaps_and_its_mirror_does_not(cli, clean, tmp_path):
    mask = write_sphere(tmp_path / "left.nii.gz", FOCUS, RADIUS)
    assert nib.load(mask).affine[0, 0] == -1
    cli("compare", clean.out, "--resection", mask, "--out", tmp_path / "out", "--no-report")
    row = rows(tmp_path / "out/overlap.tsv")[0]
    assert list(row)[:4] == ["latency", "overlap", "activation_size", "dice"]
    active = clean.result.at_voxels.significant[:, 0]
    inside = np.linalg.norm(clean.result.grid.centres - FOCUS, axis=1) <= RADIUS
    cavity = 4 / 3 * np.pi * RADIUS**3 / 64
    expected = {
        "overlap": inside[active].mean(),
        "activation_size": active.sum() / cavity,
        "dice": 2 * (inside & active).sum() / (inside.sum() + active.sum()),
        "cavity_sampled": inside.sum() / cavity,
        "peak_distance": 0,
    }
    assert {name: float(row[name]) for name in expected} == pytest.approx(expected, abs=0.03)
    assert float(row["overlap"]) >= 0.8
    spared = rows(tmp_path / "out/spared.tsv")
    assert any(each["latency"] == "10" and float(each["y"]) > 30 for each in spared)  # the second site
    mirror = first(compare_result(clean.out, write_sphere(tmp_path / "right.nii.gz", (27, -16, -17), RADIUS)))
    peak = clean.result.grid.centres[clean.result.at_voxels.t[:, 0].argmax()]
    assert mirror["overlap"] == 0
    assert mirror["peak_distance"] == pytest.approx(np.linalg.norm(peak - (27, -16, -17)) - RADIUS, abs=1)


MASKS = {
    "oblique": (Rotation.random(random_state=0).as_matrix() * [1, 1.5, 2], lambda d: d <= RADIUS, {}),
    "probabilistic": (np.eye(3), lambda d: 1 / (1 + np.exp(d - RADIUS)), {}),
    "percent": (np.eye(3), lambda d: np.round(100 / (1 + np.exp(d - RADIUS))), {}),
    "labels": (np.eye(3), lambda d: 1 + (d <= RADIUS) + (d < 9), {"mask_labels": (2, 3)}),
    "NaN outside": (np.eye(3), lambda d: np.where(d <= RADIUS, 255, np.nan), {}),
}


@pytest.mark.parametrize("kind", MASKS)
def test_forms_of_mask(kind, clean, tmp_path):
    matrix, paint, settings = MASKS[kind]
    ours = compare_result(
        clean.out, ball(tmp_path / "a.nii.gz", matrix, paint), None, CompareSettings(**settings)
    )
    expected = first(compare_result(clean.out, write_sphere(tmp_path / "b.nii.gz", FOCUS, RADIUS)))
    assert first(ours) == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize(
    ("message", "mask"),
    [
        ("empty", {"paint": lambda d: d < 0}),
        ("far from every", {"centre": (30, -70, 40)}),
        ("another space", {"code": 1}),
    ],
)
def test_a_doubtful_mask_gets_a_warning(message, mask, clean, tmp_path):
    assert said(compare_result(clean.out, ball(tmp_path / "a.nii.gz", np.eye(3), **mask)), message)
    assert not said(compare_result(clean.out, ball(tmp_path / "b.nii.gz", np.eye(3))), message)


def test_a_mask_that_names_another_space_gives_no_overlap(clean, tmp_path):
    with pytest.raises(SeegmapError, match="no overlap is measured"):
        compare_result(clean.out, ball(tmp_path / "space-T1w_mask.nii.gz", np.eye(3), code=2))


def labels_of(comparison, kind):
    channels = comparison.tables["channels"]
    return dict(zip(channels["name"], channels[f"label_{kind}"], strict=True))


def test_a_pair_is_labelled_by_both_its_contacts(clean, tmp_path):
    comparison = compare_result(clean.out, write_sphere(tmp_path / "a.nii.gz", FOCUS, 7))  # holds LB1 to LB4
    found = labels_of(comparison, "resected")
    np.testing.assert_array_equal([found[f"LB{n}-LB{n + 1}"] for n in range(1, 6)], [1, 1, 1, np.nan, 0])


@pytest.mark.parametrize("form", ["table", "marked only", "sidecar"])
def test_labels_are_scored(form, clean, tmp_path):
    zone, resected = {"LB1", "LB2", "LB3", "LA7", "LA8"}, {"LB3", "LB4"}
    words = {
        name: ",".join(["soz"] * (name in zone) + ["resect"] * (name in resected))
        for name in clean.patient.names
    }
    content = {
        "table": "Contact;SOZ;Resected\n"
        + "".join(f"EEG {n};{int(n in zone)};{n in resected}\n" for n in words),
        "marked only": "name,soz,rz\n"
        + "".join(f"{n},{'x' * (n in zone)},{'x' * (n in resected)}\n" for n in zone | resected),
        "sidecar": "name\tstatus_description\n" + "".join(f"{n}\t{w or 'n/a'}\n" for n, w in words.items()),
    }
    (tmp_path / "labels.tsv").write_text(content[form])
    comparison = compare_result(clean.out, labels=tmp_path / "labels.tsv")
    assert [name for name, label in labels_of(comparison, "union").items() if label == 1] == [
        "LA7-LA8",
        "LB1-LB2",
        "LB2-LB3",
        "LB3-LB4",
    ]
    truth, ei = np.array(list(labels_of(comparison, "soz").values())), clean.result.channels["ei"]
    scores = {(row["measure"], row["reference"]): row for row in to_rows(comparison.tables["measures"])}
    known, row = np.isfinite(truth), scores["ei", "soz"]
    assert row["auc"] == pytest.approx(roc_auc_score(truth[known], ei[known]))
    assert row["ranksum_p"] == pytest.approx(stats.mannwhitneyu(ei[truth == 1], ei[truth == 0]).pvalue)
    assert (row["n_inside"], row["sensitivity"]) == (3, pytest.approx(2 / 3))
    assert scores["delay", "resected"]["auc"] > 0.9  # earlier counts as higher
    missed = to_rows(comparison.tables["missed"])[0]
    assert missed["name"] == "LA7-LA8" and 10 < missed["distance"] < 25


@given(
    st.lists(st.integers(0, 5), min_size=2, max_size=20), st.lists(st.integers(0, 5), min_size=2, max_size=20)
)
def test_effect_sizes_match_the_libraries(inside, outside):
    a, b = np.array([*inside, 9.0]), np.array(outside, dtype=float)
    assert roc_auc(a, b) == pytest.approx(roc_auc_score([1] * len(a) + [0] * len(b), [*a, *b]))
    assert cohens_d(a, b) == pytest.approx(stats.ttest_ind(a, b).statistic * np.sqrt(1 / len(a) + 1 / len(b)))


def test_activation_is_compared_and_drawn_on_an_mri(cli, clean, tmp_path):
    settings = seegmap.ActivationSettings(baseline_scope="channel")
    out = seegmap.save_result(
        seegmap.find_activation(clean.edf, clean.electrodes, settings, traces=False),
        tmp_path / "a",
        report=False,
    )
    anat = ball(
        tmp_path / "t1.nii.gz", Rotation.from_euler("z", 0.2).as_matrix() * 4, lambda d: (d < 90) * (100 - d)
    )
    mask = write_sphere(tmp_path / "m.nii.gz", FOCUS, 7)
    cli("compare", out, "--resection", mask, "--anat", anat, "--out", tmp_path / "out")
    aucs = {row["measure"]: float(row["auc"]) for row in rows(tmp_path / "out/measures.tsv")}
    assert aucs["nma"] > 0.9 and (tmp_path / "out/figures/rise.png").exists()


def test_what_cannot_be_compared(cli, clean, tmp_path):
    bare = seegmap.save_result(
        seegmap.map_seizures(clean.edf, latencies=(0, 0, 2), traces=False), tmp_path / "bare", report=False
    )
    with pytest.raises(SeegmapError, match="no coordinates"):
        compare_result(bare, write_sphere(tmp_path / "m.nii.gz", FOCUS, 7))
    for content, message in [
        ("name\tsoz\nQ1\t1\n", "matches a contact"),
        ("name\tsoz\nLA1\tmaybe\n", "line 2"),
    ]:
        (tmp_path / "l.tsv").write_text(content)
        with pytest.raises(SeegmapError, match=message):
            compare_result(bare, labels=tmp_path / "l.tsv")
    cli("compare", bare, "--out", tmp_path / "out", status=2)


def test_a_sweep_equals_a_map_at_each_frequency_and_works_once(cli, clean, tmp_path, monkeypatch):
    calls, read, project = [], Recording.read, mapper.make_projection
    monkeypatch.setattr(Recording, "read", lambda *args: calls.append("read") or read(*args))
    monkeypatch.setattr(mapper, "make_projection", lambda *args: calls.append("W") or project(*args))
    mask, out = write_sphere(tmp_path / "m.nii.gz", FOCUS, RADIUS), tmp_path / "out"
    cli(
        "sweep", clean.edf, "--electrodes", clean.electrodes, "--resection", mask, "--out", out, "--no-report"
    )
    assert calls == ["read"] * 5 + ["W"]  # three for the start, then the baseline and the seizure
    frequency, overlap, size = (
        column(out / "overlap.tsv", name) for name in ("frequency", "overlap", "activation_size")
    )
    assert frequency.tolist() == list(range(2, 101))
    assert (
        overlap[frequency > 65].min() >= 0.8
        and size[frequency < 40].max() < 0.02 < size[frequency > 65].min()
    )
    # Without the mains fit, whose stretches start elsewhere when more is read, the two are the same.
    swept = seegmap.sweep_frequencies(clean.edf, clean.electrodes, band=(3, 81), freq_step=6, line_freq=0)
    for at in (9, 81):
        settings = seegmap.MapSettings(band=(at, at), latencies=(0, 0, 1))
        single = seegmap.map_seizures(clean.edf, clean.electrodes, settings, line_freq=0, traces=False)
        np.testing.assert_allclose(
            swept.image(frequency=at).get_fdata(), single.image().get_fdata()[..., 0], atol=0.01
        )


def test_negated_descriptions_conflicting_tables_and_tables_of_pairs(clean, tmp_path):
    words = ["soz", "soz", "non-soz", "not soz", "no resection", "non resected"]
    (tmp_path / "a.tsv").write_text(
        "name\tstatus_description\n" + "".join(f"LB{n}\t{w}\n" for n, w in enumerate(words, 1))
    )
    (tmp_path / "b.tsv").write_text("name\tsoz\nLB3\t1\nLB1\t0\n")
    alone = compare_result(clean.out, labels=tmp_path / "a.tsv")
    assert labels_of(alone, "soz")["LB3-LB4"] == 0 and "label_resected" not in alone.tables["channels"]
    both = compare_result(clean.out, labels=[tmp_path / "a.tsv", tmp_path / "b.tsv"])
    assert labels_of(both, "soz")["LB2-LB3"] == 1 and said(both, "disagree")
    (tmp_path / "c.tsv").write_text("name\tsoz\nLB1-LB2\t1\n")
    pairs = compare_result(clean.out, write_sphere(tmp_path / "m.nii.gz", FOCUS, 7), tmp_path / "c.tsv")
    assert np.isnan(labels_of(pairs, "resected")["LB4-LB5"]) and labels_of(pairs, "soz")["LB1-LB2"] == 1


def test_firm_overlap_leads_and_leaves_out_a_weak_cluster(clean, tmp_path):
    folder = shutil.copytree(clean.out, tmp_path / "map")
    image = nib.load(folder / "stat-t_desc-fwe_statmap.nii.gz")
    values, centres = image.get_fdata(), clean.result.grid.centres
    far = np.linalg.norm(centres - FOCUS, axis=1).argmax()
    values[(*clean.result.grid.voxels[far], 0)] = 6
    nib.Nifti1Image(values, image.affine).to_filename(folder / "stat-t_desc-fwe_statmap.nii.gz")
    mask = write_sphere(tmp_path / "m.nii.gz", FOCUS, RADIUS)
    comparison = compare_result(folder, mask)
    firm = nib.load(folder / "stat-t_desc-firm_statmap.nii.gz").get_fdata()[clean.result.grid.mask][:, 0] > 0
    row, inside = first(comparison), np.linalg.norm(centres - FOCUS, axis=1) <= RADIUS
    assert row["firm_overlap"] == pytest.approx(inside[firm].mean(), abs=0.03) and row["n_firm"] == firm.sum()
    assert row["n_firm_spared_clusters"] == 0 < row["n_spared_clusters"]
    assert not to_rows(comparison.tables["spared"])[0]["firm"]
    assert "firm voxels at 0 s" in findings(comparison)[1] and "no firm cluster" in findings(comparison)[1]

    earlier = compare_result(as_first_release(folder, tmp_path / "earlier"), mask)
    assert first(earlier) == {name: value for name, value in row.items() if "firm" not in name}
    assert "earlier release" in findings(earlier)[-1]


def test_the_first_latency_from_0_on_is_described(clean, tmp_path):
    mask, latencies = write_sphere(tmp_path / "m.nii.gz", FOCUS, RADIUS), (-8, 4, 4)
    result = seegmap.map_seizures(clean.edf, clean.electrodes, seegmap.MapSettings(latencies=latencies))
    comparison = compare_result(seegmap.save_result(result, tmp_path / "map", report=False), mask)
    np.testing.assert_allclose(comparison.tables["channels"]["ei"], result.at_channels.t[:, 2], atol=1e-4)
    assert "firm voxels at 0 s" in findings(comparison)[1]
    settings = seegmap.SweepSettings(band=(80, 81), latencies=latencies)
    sweep = seegmap.sweep_frequencies(clean.edf, clean.electrodes, settings, resection=mask)
    assert findings(sweep)[0].startswith("At 0 s, 2 of 2 frequencies have firm voxels")
    assert "firm voxels at that frequency" in findings(sweep)[1] and "of the cavity's" in findings(sweep)[1]
    assert sweep.image("stat-t_desc-firm_statmap").get_fdata().any()
    assert not sweep.image("latency-01_stat-t_desc-firm_statmap").get_fdata().any()
    assert sweep.channels["name"][np.nanargmax(sweep.channels["firm_peak_ei"])].startswith("LB")


def test_channels_without_coordinates_are_scored_by_a_table_only(clean, tmp_path):
    lines = clean.electrodes.read_text().splitlines(keepends=True)
    (tmp_path / "e.tsv").write_text("".join(line for line in lines if not line.startswith("LB1\t")))
    result = seegmap.map_seizures(clean.edf, tmp_path / "e.tsv")
    (tmp_path / "l.tsv").write_text("name\tsoz\nLB1\t1\nLB2\t1\n")
    comparison = compare_result(
        seegmap.save_result(result, tmp_path / "map", report=False),
        write_sphere(tmp_path / "m.nii.gz", FOCUS, 7),
        tmp_path / "l.tsv",
    )
    resected = labels_of(comparison, "resected")
    assert labels_of(comparison, "soz")["LB1-LB2"] == 1 and said(comparison, "no coordinates: LB1-LB2")
    assert np.isnan(resected["LB1-LB2"]) and resected["LB2-LB3"] == 1
