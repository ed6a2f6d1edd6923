"""Features from recordings, and forests on them."""

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

import seegmap
from seegmap import ClassifySettings, FeatureSettings, SeegmapError, classify_features, extract_features
from seegmap.io.results.result_tables import to_rows, write_tsv
from seegmap.methods.classify.neighbours import assign_folds, shuffle_labels
from seegmap.simulate.cohort import write_cohort
from seegmap.simulate.signals import background, band_noise
from tests.support import FOCUS, column, rows, said, summary, value_at

NAMES = [f"{shaft}{number}" for shaft in "ABDGHK" for number in range(1, 7)]


def quick(**settings):
    return ClassifySettings(**{"permutations": 0, "trees": 12, "folds": 4, **settings})


def raw_of(data, sfreq=256, onset=None):
    raw = mne.io.RawArray(
        data.astype(float) * 1e-6, mne.create_info(NAMES[: len(data)], sfreq, "seeg"), verbose="error"
    )
    return raw.set_annotations(mne.Annotations([onset], [0], ["sz onset"])) if onset else raw


def patient(folder, seed, band=(60, 90), amplitude=0.6, ictal=False, seconds=24):
    """Contacts have stable, very unequal gains. Eight at random are labelled, and have extra power in a
    band.
    """
    rng = np.random.default_rng(seed)
    labels, gains, raws = rng.permutation(36) < 8, rng.lognormal(0, 0.7, 36), []
    for onset in (None, 12)[: 1 + ictal]:
        data = background(rng, 36, seconds, 256, None, np.ones(36))
        after_onset = np.arange(256 * seconds) >= 256 * (onset or 0)
        data[labels] += 50 * amplitude * band_noise(rng, 8, 256 * seconds, 256, band) * after_onset
        raws.append(raw_of(data * gains[:, None], onset=onset))
    seegmap.save_result(extract_features(raws), folder, report=False)
    write_tsv(folder / "labels.tsv", {"name": NAMES, "resected": labels})
    return folder, folder / "labels.tsv"


def test_ictal_rows_are_normalised_and_interictal_ones_averaged():
    data = background(np.random.default_rng(0), 3, 120, 256, None)
    table = pd.DataFrame(
        extract_features([raw_of(data), raw_of(data, onset=40)], line_freq=0).tables["features"]
    )
    assert table.groupby("period").size().to_dict() == {"ictal": 3 * 14, "interictal": 3 * 28}
    variance = data[1].astype(float).reshape(60, 512).var(axis=1, ddof=1)
    own = table[table["name"] == "A2"].set_index("period")
    before, after = variance[6:20].mean(), variance[20:34]
    np.testing.assert_allclose(
        own.loc["ictal", "variance"], (after - before) / (after.mean() + before), atol=1e-5
    )
    np.testing.assert_allclose(
        own.loc["interictal", "variance"], [b.mean() for b in np.array_split(variance, 28)], rtol=1e-5
    )
    assert own.loc["ictal", "time"].tolist() == list(range(0, 28, 2))


@pytest.mark.parametrize("sfreq", [250, 999.41, 2048])
def test_any_rate_becomes_256_hz_with_no_aliasing(sfreq):
    time = np.arange(int(9 * sfreq)) / sfreq
    data = 100 * np.sin(2 * np.pi * 20 * time) + 50 * np.sin(2 * np.pi * 220 * time) * (sfreq > 500)
    data = data + np.random.default_rng(0).normal(size=(2, len(time)))
    table = extract_features(raw_of(data, sfreq), None, FeatureSettings(blocks=0)).tables["features"]
    assert len(table["name"]) == 8 and table["power_gamma"].max() < 5
    np.testing.assert_allclose([table["mean_frequency"] * 250, table["power_beta"]], 5000, rtol=0.02)
    with pytest.raises(SeegmapError, match="250 Hz or more"):
        extract_features(raw_of(data, 200))


@given(st.integers(0, 1000))
def test_a_group_is_never_split_between_folds(seed):
    rng = np.random.default_rng(seed)
    groups, labels = np.repeat(np.arange(8), 5), rng.choice([0, 0, 1, np.nan], 40)
    folds = assign_folds(labels, groups, 4, seed)
    assert len(set(zip(groups, folds, strict=True))) == 8 and len(set(folds)) > 1


def test_a_planted_difference_is_learnt_scored_and_explained(tmp_path):
    files = patient(tmp_path, 0, ictal=True)
    result = classify_features(*files, quick(permutations=9), jobs=2)
    channels, scores = result.channels, to_rows(result.tables["scores"])
    assert (
        result.summary["auc"] >= 0.9
        and result.summary["p"] == 0.1
        and abs(result.summary["null_auc"] - 0.5) < 0.12
    )
    probability = channels["probability_interictal"]
    assert scores[0]["auc"] == pytest.approx(roc_auc_score(channels["label"], probability))
    assert scores[0]["balanced_accuracy"] == pytest.approx(
        balanced_accuracy_score(channels["label"], probability > 0.5)
    )
    families = {
        row["family"]: row["margin_drop"]
        for row in to_rows(result.tables["importance"])
        if not row["feature"]
    }
    assert min(families["complexity"], families["frequency"]) > families["moments"]
    np.testing.assert_array_equal(
        classify_features(*files, quick(), jobs=1).channels["probability"], channels["probability"]
    )
    assert classify_features(*files, quick(group_by="contact")).summary["auc"] >= 0.9
    crossed = to_rows(classify_features(*files, quick(design="cross-period")).tables["scores"])
    assert [(row["train"], row["test"]) for row in crossed] == [
        ("interictal", "ictal"),
        ("ictal", "interictal"),
    ]
    assert min(row["auc"] for row in crossed) > 0.8


@pytest.fixture(scope="module")
def alike(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alike")
    return [
        patient(folder / f"sub-{seed}", seed, amplitude=0.1 + 0.5 * (seed < 3), ictal=True)
        for seed in range(6)
    ]


def test_shared_patterns_generalise_and_private_ones_do_not(alike, tmp_path):
    assert classify_features(*zip(*alike[:3], strict=True), quick()).summary["auc"] >= 0.9
    private = [
        patient(tmp_path / f"p{n}", n, band, 1, seconds=10)
        for n, band in enumerate([(1, 3), (16, 24), (95, 125)])
    ]
    folders, labels = zip(*private, strict=True)
    assert classify_features(folders, labels, quick(design="within")).summary["auc"] >= 0.9
    assert classify_features(folders, labels, quick()).summary["auc"] < 0.6


def test_a_cohort_gets_bayes_factors(cli, alike, tmp_path):
    folders, labels = zip(*alike, strict=True)
    lines = "".join(f"sub-{n}\t{'SF'[n >= 3]}\t{('SEEG', 'ECOG')[n % 2]}\n" for n in range(6))
    (tmp_path / "p.tsv").write_text(f"participant_id\toutcome\timplant\n{lines}")
    out = tmp_path / "out"
    cli(
        "classify",
        *folders,
        "--labels",
        *labels,
        "--participants",
        tmp_path / "p.tsv",
        "--permutations",
        2,
        "--trees",
        10,
        "--out",
        out,
    )
    found = {(row["test"], row["contrast"]): float(row["bf10"]) for row in reversed(rows(out / "bayes.tsv"))}
    assert (
        found["anova", "outcome"] > 1 > found["anova", "implant"]
        and found["unpaired", "AUC against shuffled labels"] > 1
    )
    assert ("paired", "against ictal to ictal") in found and len(rows(out / "channels.tsv")) == 6 * 36
    assert summary(out / "patient-06")["patient"] == "sub-5" and (out / "figures/importance.png").exists()
    for name in ("importance-by-period", "importance-by-outcome", "correlations", "single-window"):
        assert (out / f"figures/{name}.png").exists()
    assert ("paired", "middle window against ictal to ictal") in found

    def table(name):
        return pd.read_csv(out / f"{name}.tsv", sep="\t")

    own = table("importance-by-patient").dropna(subset="feature")
    assert len(own) == 6 * 2 * 34
    means = own.pivot_table("margin_drop", "feature", "test")
    aucs = table("scores").pivot_table("auc", "patient", "test")
    expected = [stats.pearsonr(each["ictal"], each["interictal"]) for each in (aucs, means)]
    np.testing.assert_allclose(table("correlations")[["r", "p"]][:2], expected, rtol=1e-4)
    gamma = "feature == 'power_gamma' and test == 'ictal'"
    drops, test = own.query(gamma)["margin_drop"].to_numpy(), table("importance-by-outcome").query(gamma)
    assert test["t"].item() == pytest.approx(stats.ttest_ind(drops[3:], drops[:3]).statistic, rel=1e-4)


def test_a_new_patient_is_scored_and_never_trained_on(alike, tmp_path):
    folders, labels = zip(*alike[:3], strict=True)
    new, truth = patient(tmp_path, 50)
    result = classify_features(folders, labels, quick(), predict=new)
    assert (
        roc_auc_score(column(truth, "resected"), result.channels["probability"]) >= 0.9
        and len(result.parts) == 3
    )
    with pytest.raises(SeegmapError, match="twice"):
        classify_features(folders, labels, quick(), predict=folders[0])


def test_what_cannot_be_learnt_says_why(alike, tmp_path):
    folder, labels = patient(tmp_path, 0)
    (tmp_path / "one.tsv").write_text("name\tsoz\nA1\t1\n")
    cases = [
        (None, quick(), "Give `labels`"),
        (labels, quick(design="cross-period"), "ictal and interictal"),
        (labels, quick(design="cross-patient"), "no other patient"),
        (tmp_path / "one.tsv", quick(), "too few contacts"),
    ]
    for table, settings, message in cases:
        with pytest.raises(SeegmapError, match=message):
            classify_features(folder, table, settings)
    assert said(
        classify_features([folder, alike[1][0]], [labels, alike[1][1]], quick(design="cross-period")),
        "Not tested",
    )


def test_from_a_data_set_to_an_overlay_that_compare_takes(cli, tmp_path):
    root, out = write_cohort(tmp_path / "bids", 1), tmp_path / "out"
    cli("bids", root, out, "participant", "--steps", "features", "--no-report")
    table = pd.read_csv(out / "sub-01/features/sub-01_features.tsv", sep="\t")
    assert table.select_dtypes("number").shape[1] == 34 + 2 and set(table["epoch"]) == {1, 2}
    cli("classify", out / "sub-01", "--permutations", 0, "--no-report", "--out", tmp_path / "forest")
    assert (
        summary(tmp_path / "forest")["auc"] >= 0.9
        and summary(tmp_path / "forest")["settings"]["target"] == "soz"
    )
    assert value_at(tmp_path / "forest/desc-probability_map.nii.gz", [FOCUS])[0] > 0.5
    cli(
        "compare",
        tmp_path / "forest",
        "--no-report",
        "--resection",
        next(root.rglob("*mask.nii.gz")),
        "--out",
        tmp_path / "compared",
    )
    assert column(tmp_path / "compared/overlap.tsv", "overlap")[0] > 0.5


def test_shafts_swap_their_whole_patterns_in_the_null():
    groups, labels = np.repeat([0, 1, 2, 3], [4, 4, 8, 2]), np.repeat([1, 0, 0, np.nan], [4, 4, 8, 2])
    draws = np.array([shuffle_labels(labels, groups, np.random.default_rng(seed)) for seed in range(30)])
    assert {tuple(draw[:16]) for draw in draws} == {tuple(groups[:16] == shaft) for shaft in range(3)}
    assert np.isnan(draws[:, 16:]).all()


def test_a_new_patient_without_features_is_refused(alike, clean):
    with pytest.raises(SeegmapError, match="no result of `seegmap features`"):
        classify_features(*zip(*alike[:3], strict=True), quick(), predict=clean.out.parent)
