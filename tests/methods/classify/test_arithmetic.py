"""Scores, designs and evidence, on inputs small enough to work out by hand."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from seegmap import ClassifySettings, SeegmapError
from seegmap.codes import Code
from seegmap.io.results.result_tables import to_rows
from seegmap.methods.classify.designs import choose_trials
from seegmap.methods.classify.evidence import levels_of, weigh_evidence
from seegmap.methods.classify.findings import classify_findings
from seegmap.methods.classify.forests import SHUFFLED, Learner, Trial
from seegmap.methods.classify.neighbours import assign_folds, layout_of, slide_labels
from seegmap.methods.classify.patients import Patient, choose_target, load_patient
from seegmap.methods.classify.periods import correlation_table, outcome_table
from seegmap.methods.classify.scores import importance_rows, null_scores, permutation_p, score_trial
from seegmap.notes import Notes
from seegmap.signals.window_features import FAMILIES, FEATURES
from seegmap.stats.bayes import anova_bayes_factors, bayes_factor
from tests.methods.fake_results import member, warned

NAN = np.nan
BOTH = ("interictal", "ictal")


def test_a_trials_scores_leave_out_what_is_unlabelled_or_untested():
    labels = np.array([1, 1, 1, 0, 0, 0, NAN])
    probability = np.array([0.9, 0.5, NAN, 0.5, 0.6, 0.1, 1])
    assert score_trial(labels, probability, np.array([0.25, 0.75, 0.2, NAN])) == pytest.approx(
        {
            "n_positive": 2,
            "n_negative": 3,
            "auc": 4.5 / 6,
            "balanced_accuracy": (1 / 2 + 2 / 3) / 2,  # exactly 0.5 is no vote for the label
            "null_auc": 0.4,
            "p": 2 / 4,
        }
    )
    assert np.isnan([permutation_p(NAN, np.ones(2)), permutation_p(1, np.array([NAN]))]).all()


def test_importance_is_the_fall_when_that_feature_or_family_is_shuffled():
    versions = np.tile([0.9, 0.1], (1 + len(SHUFFLED), 1))
    versions[1], versions[-1] = [0.4, 0.6], [0.7, 0.3]
    first, *others, last = (tuple(row.values()) for row in importance_rows(np.array([1, 0]), versions))
    assert first[0] == FEATURES[0] and first[0] in FAMILIES[first[1]] and first[2:] == pytest.approx((1, 1))
    assert last == (None, list(FAMILIES)[-1], pytest.approx(0.4), 0)
    assert {row[2:] for row in others} == {(0, 0)}


def scores_of(period, aucs, nulls=None, **columns):
    nulls = nulls or [NAN] * len(aucs)
    return [
        {"patient": f"P{n}", "train": period, "test": period, "auc": auc, "null_auc": null, **columns}
        for n, (auc, null) in enumerate(zip(aucs, nulls, strict=True))
    ]


def facts_of(**columns):
    return {
        f"P{n}": dict(zip(columns, row, strict=True))
        for n, row in enumerate(zip(*columns.values(), strict=True))
    }


def test_every_row_of_evidence_compares_the_right_patients():
    rest, seizure, null = [0.9, 0.8, 0.6, 0.5, NAN], [0.7, NAN, 0.55, 0.2, NAN], [0.5, 0.4, 0.6, NAN, 0.1]
    scores = scores_of("interictal", rest, null) + scores_of("ictal", seizure)
    single = scores_of("interictal", [0.8, 0.7, NAN], window="middle")
    single += scores_of("ictal", [0.5, 0.6, 0.9], window="middle") + scores_of(
        "ictal", [1, 0], window="latest"
    )
    notes = Notes()
    rows = to_rows(weigh_evidence(scores, single, facts_of(outcome="SSFFF"), 0, notes))
    unpaired, paired = stats.ttest_ind, stats.ttest_rel
    expected = [
        ("unpaired", "AUC against shuffled labels", 4, unpaired(rest[:4], null[:3]).statistic),
        ("unpaired", "outcome: f against s", 4, unpaired([0.6, 0.5], [0.9, 0.8]).statistic),
        ("anova", "outcome", 4, None),
        ("paired", "against ictal to ictal", 3, paired([0.9, 0.6, 0.5], [0.7, 0.55, 0.2]).statistic),
        ("unpaired", "middle window against shuffled labels", 2, unpaired([0.8, 0.7], null[:2]).statistic),
        ("paired", "middle window against ictal to ictal", 2, paired([0.8, 0.7], [0.5, 0.6]).statistic),
    ]
    assert [(row["test"], row["contrast"], row["n"], row["t"]) for row in rows] == [
        pytest.approx(each) for each in expected
    ]
    assert {row["analysis"] for row in rows} == {"interictal to interictal"}
    assert rows[0]["bf10"] == pytest.approx(bayes_factor(expected[0][3], 4, 3))
    assert rows[2]["bf10"] == anova_bayes_factors(np.array(rest[:4]), {"outcome": list("ssff")})["outcome"]
    assert notes.changes == ["ictal to ictal: too few patients, levels or differences for the ANOVA."]


@pytest.mark.parametrize(
    ("aucs", "columns", "fitted"),
    [
        ([0.9, 0.8, 0.6, 0.4], {"outcome": "SSFF", "lesion": "abab"}, ["outcome", "lesion"]),
        ([0.9, 0.8, 0.6, 0.4], {"outcome": "SSFF", "lesion": "abab", "implant": "abba"}, []),
        ([0.7] * 4, {"outcome": "SSFF"}, []),
        ([0.9, 0.8, 0.6, 0.4, 0.5, 0.3], {"outcome": "SSSSFF", "lesion": [*"abab", "", ""]}, ["lesion"]),
    ],
)
def test_the_anova_needs_more_patients_than_coefficients_and_some_variation(aucs, columns, fitted):
    rows = to_rows(weigh_evidence(scores_of("ictal", aucs), [], facts_of(**columns), 0, Notes()))
    assert [row["contrast"] for row in rows if row["test"] == "anova"] == fitted


@pytest.mark.parametrize(
    ("factor", "column"),
    [
        ("outcome", "engel"),
        ("region", "region"),
        ("region", "target"),
        ("lesion", "lesion_status"),
        ("implant", "implant_type"),
    ],
)
def test_a_level_needs_two_patients(factor, column):
    facts, notes = facts_of(**{column: ["A", "a", "b", "b", "c", ""]}), Notes()
    assert levels_of(list(facts), facts, notes) == {factor: {"P0": "a", "P1": "a", "P2": "b", "P3": "b"}}
    assert notes.changes == [f"No {factor}, or a rare one, so not in the ANOVA: P4, P5."]


def test_periods_are_correlated_over_three_patients_or_more():
    def correlated(rest, seizure):
        return to_rows(correlation_table(scores_of("ictal", seizure) + scores_of("interictal", rest), []))

    [row] = correlated([0.1, 0.2, 0.3, 0.9], [0.1, 0.3, 0.2, NAN])
    names = ("auc", None, "interictal to interictal", "ictal to ictal")
    assert tuple(row.values()) == pytest.approx((*names, 3, 0.5, 2 / 3))
    assert correlated([0.1, 0.2], [0.1, 0.3]) == []
    assert np.isnan(correlated([1, 1, 1], [0.1, 0.3, 0.2])[0]["r"])


def test_importance_is_compared_between_outcomes():
    importance = [
        row | {"feature": "mean", "family": "moments", "margin_drop": row["auc"]}
        for row in scores_of("ictal", [5, 7, 1, 2, 3, NAN])
    ]
    [row] = to_rows(outcome_table(importance, facts_of(engel=["1", "IA", "2", "IIIb", "Engel IV", "4"])))
    t = stats.ttest_ind([5, 7], [1, 2, 3]).statistic
    assert tuple(row.values())[4:11] == pytest.approx(("engel i", "engel ii-iv", 2, 3, 6, 2, t))


def layout(sizes, labelled, by="shaft"):
    shafts = [shaft for shaft, size in zip("ABCDEF", sizes, strict=False) for _ in range(size)]
    names = [f"{shaft}{n + 1}" for shaft, size in zip("ABCDEF", sizes, strict=False) for n in range(size)]
    labels = np.isin(np.arange(len(names)), labelled).astype(float)
    return layout_of(names, shafts, False, labels, by), labels


@pytest.mark.parametrize(
    ("sizes", "labelled", "folds_by", "null_by"),
    [
        ([4] * 5, [0, 4], "shaft", "shaft"),
        ([4] * 4, [0, 4], "shaft", "sliding"),
        ([19, 2, 2, 2, 2], [0, 19], "shaft", "shaft"),
        ([20, 2, 2, 2, 2], [0, 20], "run of 8", "sliding"),  # a grid with most of the contacts
        ([20, 10, 10], [0, 20], "shaft", "sliding"),
        ([9, 9], range(9), "run of 8", "shaft"),
        ([9, 9], [3, 4], "run of 4", "sliding"),
        ([9, 9], [1, 2], "run of 2", "sliding"),
        ([9, 9], [0, 1], "contact", "sliding"),
        ([9, 9], [0], "contact", "sliding"),
    ],
)
def test_the_largest_unit_that_can_serve_is_held_out(sizes, labelled, folds_by, null_by):
    found, _ = layout(sizes, labelled)
    assert (found.folds_by, found.null_by) == (folds_by, null_by)


def test_folds_share_out_both_classes_evenly():
    labels = np.repeat([1.0, 0], [4, 8])
    for wanted, made in ((2, 2), (10, 4)):
        folds = assign_folds(labels, np.arange(12), wanted, 0)
        assert np.bincount(folds[:4]).tolist() == [4 // made] * made
        assert np.bincount(folds[4:]).tolist() == [8 // made] * made


def test_labels_slide_both_ways_past_unlabelled_channels():
    rng = np.random.default_rng(0)
    moved = np.array([slide_labels(np.array([1, NAN, 2, 3]), rng) for _ in range(60)])
    assert np.isnan(moved[:, 1]).all() and len(np.unique(moved[:, [0, 2, 3]], axis=0)) == 6


@pytest.mark.parametrize(("across", "least"), [(True, 1), (False, 2)])
def test_the_null_scores_shuffled_labels_that_can_still_be_held_out(across, least):
    asked = []

    def shuffle(labels, rng, groups):
        asked.append(groups)
        return labels[::-1]

    learner = SimpleNamespace(
        layouts=[SimpleNamespace(shuffle=shuffle)], predict=lambda *_: np.array([[0.9, 0.1]])
    )
    null = null_scores(learner, [Trial(0, "ictal", "ictal", across)], [np.array([1, 0])], 3, 0, 1)
    assert null.tolist() == [[0]] * 3 and asked == [least] * 3


def trials_of(design, patients, group_by="shaft", montage="none"):
    """Each patient is (periods, labelled rows) on four shafts of two contacts."""
    layouts, truth = zip(*(layout([2] * 4, labelled, group_by) for _, labelled in patients), strict=True)
    cohort = [
        Patient(member(f"P{n}", inputs=[{"montage": montage}]), {}, dict.fromkeys(periods), {}, {})
        for n, (periods, _) in enumerate(patients)
    ]
    settings, notes = ClassifySettings(design=design, target="soz", group_by=group_by), Notes()
    return choose_trials(Learner(cohort, layouts, 2, 1), list(truth), settings, notes), warned(notes)


def test_each_design_tests_whom_it_can_and_names_the_rest():
    patients = [(BOTH, [0, 2]), (["ictal"], [0, 2]), (BOTH, [])]
    few = 'P2: too few contacts with, or without, the label "soz".'
    assert trials_of("within", patients) == (
        [
            Trial(0, "interictal", "interictal", False),
            Trial(0, "ictal", "ictal", False),
            Trial(1, "ictal", "ictal", False),
        ],
        [(f"Not tested: {few}", Code.LABELS)],
    )
    assert trials_of("cross-period", patients) == (
        [Trial(0, "interictal", "ictal", False), Trial(0, "ictal", "interictal", False)],
        [(f"Not tested: P1: it needs ictal and interictal features, {few}", Code.LABELS)],
    )
    # The only other interictal features are those of P2, who has nothing to teach.
    assert trials_of("cross-patient", patients)[0] == [Trial(n, "ictal", "ictal", True) for n in (0, 1)]


def test_one_labelled_contact_suffices_across_patients_only():
    trials, warnings = trials_of("cross-patient", [(BOTH, [0])] * 2)
    assert len(trials) == 4 and not warnings
    with pytest.raises(SeegmapError, match=r"within can test nobody \(P0: too few contacts"):
        trials_of("within", [(BOTH, [0])])
    with pytest.raises(SeegmapError, match="P0: no other patient to train on"):
        trials_of("cross-patient", [(BOTH, [0])])


def test_leaks_between_neighbours_are_warned_of():
    [(text, code)] = trials_of("within", [(BOTH, [0, 1])])[1]
    assert text.startswith("P0: whole shafts cannot be held out") and "Each contact is held out" in text
    assert text.endswith("With 4 shafts, even a true difference gives a p near 0.25.") and code == Code.METHOD
    for montage, end in (
        ("none", "they mean nothing."),
        ("bipolar", "nothing. Neighbouring pairs also share a contact."),
    ):
        [(text, code)] = trials_of("within", [(BOTH, [0, 1])], "contact", montage)[1]
        assert text.endswith(end) and code == Code.METHOD


def test_features_are_standardised_and_one_that_is_half_missing_is_unused():
    features = {"name": ["B1", "A1"] * 2, "period": ["ictal"] * 4, "epoch": [1] * 4, "time": [0, 0, 2, 2]}
    features |= dict.fromkeys(FEATURES, [1, 1, 5, 5]) | {
        FEATURES[1]: [1, 5, NAN, NAN],
        FEATURES[2]: [1, 3, 5, NAN],
    }
    tables = {"channels": {"name": ["A1", "B1"], "soz": [1, 0]}, "features": features}
    saved = member("P", "features", tables=tables, inputs=[], settings={"blocks": 0})
    notes = Notes()
    patient = load_patient(saved, [], notes)
    rows = patient.periods["ictal"]
    assert list(patient.periods) == ["ictal"] and rows.channel.tolist() == [1, 0, 1, 0]
    assert np.sign(rows.values[:, :3].T).tolist() == [[-1, -1, 1, 1], [0] * 4, [-1, 0, 1, 0]]
    assert notes.changes == [f"P, ictal: mostly missing, so unused: {FEATURES[1]}."]
    assert choose_target([patient], None) == "soz"
    with pytest.raises(SeegmapError, match='P: it has no "resected" labels'):
        choose_target([patient], "resected")


def test_the_answer():
    def answer(permutations=9, **details):
        return classify_findings(
            SimpleNamespace(
                settings=ClassifySettings(target="soz", design="within", permutations=permutations),
                details={"auc": 0.91, "balanced_accuracy": 0.8, "p": 0.1, "n_patients": 2, **details},
                names=list("ABCDEF"),
                scored=("probability",),
                measures={"probability": np.array([0.1, 0.9, 0.3, 0.5, 0.2, 0.7])},
            )
        )

    top = "B (0.90), F (0.70), D (0.50), C (0.30), E (0.20)."
    assert answer(null_auc=0.48) == [
        'Held-out ROC AUC for "onset zone": 0.91 (balanced accuracy 0.80; within, 2 patients).',
        "Shuffled labels give 0.48; p = 0.1.",
        f"Likeliest channels: {top}",
    ]
    assert answer(0, null_auc=NAN, predicted=True)[1:] == [
        "No null was computed, so how far that is from chance is unknown.",
        f"Likeliest channels of the new patient: {top}",
    ]
    assert answer()[0] == 'Held-out ROC AUC for "onset zone" in this patient: 0.91.'


@pytest.mark.parametrize(("name", "least"), [("folds", 2), ("trees", 1), ("permutations", 0), ("seed", 0)])
def test_the_least_of_each_count(name, least):
    ClassifySettings(**{name: least})
    with pytest.raises(SeegmapError, match=f"^`{name}`"):
        ClassifySettings(**{name: least - 1})
