"""The sentences of a group's answer, from tables written out by hand."""

import numpy as np
import pytest

from seegmap import GroupSettings
from seegmap.io.electrodes.spaces import Space
from seegmap.io.results.result_tables import from_rows
from seegmap.methods.group.findings import group_findings
from seegmap.methods.group.outcome_findings import outcome_findings
from seegmap.methods.group.region_findings import contrast_lines, where_lines
from seegmap.methods.group.result import GroupResult
from seegmap.notes import Notes
from seegmap.space.grid import Grid

NAN = np.nan
MNI = Space("MNI152", True)
DETAILS = {
    "n_patients": 6,
    "labelling": "DKT",
    "onsets_from": None,
    "led_by_start": [],
    "unplaced_leaders": [],
    "no_regions": [],
    "not_in_mni": [],
    "draft_masks": [],
    "outcome_test": {"reason": None},
    "latency_step": 4,
}
NO_VOXELS = (
    "6 patients. Regions are from their own labels (DKT). There are no voxel maps, which need two patients "
    "in MNI space."
)


def table(header, *rows):
    return from_rows([dict(zip(header.split(), row, strict=True)) for row in rows])


ONSETS = table(
    "region n_leading n_patients share share_low share_high delay n_joining median_join",
    ("Left-Hippocampus", 3, 4, 0.75, 0.3, 0.95, 0, 4, 0),
    ("Left-Amygdala", 2, 5, 0.4, 0, 1, 4, 5, 0.5),
    ("Left-Cerebral-White-Matter", 2, 6, 0.33, 0, 1, NAN, 6, 0.1),
    ("Right-Amygdala", 1, 3, 0.33, 0, 1, 8, 2, 6),
    ("Right-Hippocampus", 0, 5, 0, 0, 1, 0, 3, 2.5),
    ("Left-Putamen", 0, 4, 0, 0, 1, NAN, 2, 1),  # only half of its patients
    ("Right-Putamen", 0, 1, 0, 0, 1, NAN, 1, 1),  # only one patient
)
PLACES = (
    "the left hippocampus in 3 of the 4 patients sampled there (75%, 95% interval 30% to 95%), the left "
    "amygdala in 2 of 5."
)
WHITE = "Other leading channels lie in the left cerebral white matter in 2 patients."


def group(tables=None, settings=None, space=None, maps=None, mirrored=False, **details):
    """Two voxels, sampled in 2 and 6 patients. Patient B has no leading channel."""
    patients = table("patient mirrored leading_channels", ("A", mirrored, "1"), ("B", False, None))
    return GroupResult(
        settings=settings or GroupSettings(),
        space=space,
        grid=Grid(np.array([-8.0, 4, 12]), 4, np.ones((2, 1, 1), bool)),
        latencies=np.array([-4.0, 0]),
        count=np.array([2.0, 6]).reshape(2, 1, 1),
        maps={name: np.array(values, float) for name, values in (maps or {}).items()},
        tables={"patients": patients, "onsets": ONSETS} | (tables or {}),
        details=DETAILS | details,
        notes=Notes(),
    )


def test_where_seizures_start_and_spread():
    result = group(None, GroupSettings(mirror="left"), mirrored=True, led_by_start=["A", "B"])
    assert where_lines(result) == [
        f"Where: the seizures start in {PLACES} Onsets were mirrored to the left.",
        WHITE,
        "Spread, by the median time from the start: the right hippocampus (2.5 s, 3 of 5 patients), the "
        "right amygdala (6.0 s, 2 of 3 patients).",
        "No clear start: B.",
    ]


def test_maps_without_a_start_are_told_by_their_latencies():
    result = group(onsets_from="firm", labelling=None, unplaced_leaders=["A"], no_regions=["B"])
    assert where_lines(result) == [
        f"Where: the leading firm channels lie in or beside {PLACES}",
        WHITE,
        "In over 50% of the patients with channels there, firm activity later reaches the left amygdala "
        "(4 s), the right amygdala (8 s).",
        "No firm channel from 0 s on: B.",
        "A leading channel has no coordinates, so it is in no region or map: A.",
        "No region is named for B, since many contacts lie outside the brain.",
    ]


def test_weak_channels_are_called_chance_and_show_no_spread():
    assert where_lines(group(onsets_from="weak", unplaced_leaders=["A"])) == [
        "No patient has a firm channel from 0 s on, so what follows may be chance.",
        f"Where: the leading weak channels lie in {PLACES}",
        WHITE,
        "No weak channel from 0 s on: B.",
        "A leading channel has no label, so it is in no region: A.",
    ]


@pytest.mark.parametrize(
    ("kind", "words"), [("firm", "the first firm channels stand"), (None, "the most active channel stands")]
)
def test_a_patient_without_a_start_is_named(kind, words):
    assert where_lines(group(onsets_from=kind, led_by_start=["A"]))[-1] == (
        f"For B the start was not looked for, so {words} in for it. That can show spread. Map those patients "
        "again."
    )


@pytest.mark.parametrize(
    ("p", "words"),
    [
        (NAN, "no region was sampled in two of them, so they cannot be compared."),
        (1, "no region differs significantly (smallest corrected p = 1). With few patients, only a large"),
        (0.05, "no region differs significantly (smallest corrected p = 0.05)."),
        (
            0.049,
            "they differ in how often seizures start in the left amygdala (3 of 4 for HS, 0 of 2 for FCD; "
            "corrected p = 0.049).",
        ),
    ],
)
def test_the_contrast_on_each_side_of_alpha(p, words):
    header = "region n_leading_HS n_patients_HS n_leading_FCD n_patients_FCD p_fwe"
    tables = {"contrast": table(header, ("Left-Amygdala", 3, 4, 0, 2, p))}
    [line] = contrast_lines(group(tables, GroupSettings(subgroup="lesion"), subgroups={"HS": 5, "FCD": 2}))
    assert line.startswith(f"Subgroups by lesion (5 with HS, 2 with FCD): {words}")


def test_the_best_voxel_has_the_most_patients_and_not_the_highest_share():
    maps = {
        "desc-probability_map": [[1, 0], [0, 0.5]],
        "stat-t_statmap": [[5, 5], [5, 5]],
        "stat-t_desc-fwe_statmap": [[5, 0], [5, 0.5]],
    }
    details = {"n_leading_channels": 5, "n_leading_held": 4, "not_in_mni": ["B"], "draft_masks": ["A"]}
    assert group_findings(group(space=MNI, maps=maps, firm={"reason": "Too short."}, **details)) == [
        "6 patients, with 2 voxels in their common space. It holds 4 of the 5 leading channels. Regions are "
        "from their own labels (DKT).",
        "Counted by region, but in no voxel map for lack of MNI coordinates: B.",
        "At 0 s, the patients agree most at (-4, 4, 12) mm, where 3 of the 6 patients sampled have a "
        "significant EI.",
        "The random-effects test finds 1 significant voxel at 0 s.",
        "These figures rest on the paper's test alone. Too short.",
        "For A the cavity is a draft, which must be checked.",
    ]
    for firm, line in (
        ([[0, 1], [0, 0.5]], "At 0 s, the patients agree most at (-4, 4, 12) mm, where 3 of the 6"),
        ([[1, 0], [1, 0]], "At 0 s, no patient has a firm EI in the common space."),
    ):
        result = group(space=MNI, maps=maps | {"desc-firmprobability_map": firm})
        assert group_findings(result)[1].startswith(line)


def test_images_have_the_fewest_degrees_of_freedom_and_the_latencies():
    result = group(space=MNI, maps={"stat-t_statmap": [[1, 2], [3, 4]], "desc-delay_map": [0, 4]})
    header = result.image("stat-t_statmap").header
    assert (header.get_intent()[:2], header["toffset"], header.get_zooms()[3]) == (("t test", (1,)), -4, 4)
    assert result.image("stat-t_statmap", latency=0).get_fdata().ravel().tolist() == [2, 4]
    assert result.image("desc-count_map").get_fdata().ravel().tolist() == [2, 6]
    assert result.image("desc-coverage_mask").get_fdata().ravel().tolist() == [1, 1]
    assert result.image("desc-delay_map").header.get_intent()[0] != "t test"


@pytest.mark.parametrize(
    ("n_patients", "which"), [(1, "channel with the highest nMA"), (2, "onset zone's leading channel")]
)
def test_a_group_of_activations(n_patients, which):
    result = group(most_active={"Left-Amygdala": 1}, led_by_nma=["A"], n_patients=n_patients)
    assert group_findings(result)[:3] == [
        f"The {which} lies in or beside the left amygdala in 1 patient.",
        "No onset zone: B.",
        "For A only the nMA is known, which favours loud contacts. Run `activation` again to get each "
        "channel's rise over its own baseline.",
    ]


def test_accuracy_is_told_for_all_patients_against_the_onset_zone_if_it_is_labelled():
    accuracy = table(
        "patients result measure reference n_patients sensitivity specificity auc",
        ("all", "map", "ei", "soz", 2, 0.75, 0.85, 0),
        ("all", "map", "ei", "resected", 2, 0, 0, 0),
        ("good outcome", "map", "ei", "soz", 1, 0, 0, 0),
        ("all", "map", "firm_ei", "soz", 2, 0, 0, 0),
        ("all", "spikes", "spike_rate", "resected", 3, 0, 0, 0.7),
    )
    by_patient = table(
        "result measure reference n_inside n_outside sensitivity specificity",
        ("map", "ei", "soz", 4, 10, 0.5, 0.9),
        ("map", "ei", "soz", 3, 20, 1, 0.8),
        ("map", "ei", "resected", 9, 9, 1, 0),
    )
    mean = {
        "n_patients": 3,
        "leading_regions": {"Left-Amygdala": 2},
        "leading_channels": {"A": "1", "C": None},
    }
    result = group({"accuracy": accuracy, "accuracy-by-patient": by_patient}, means={"spike_rate": mean})
    assert group_findings(result) == [
        NO_VOXELS,
        "Of 3 patients, the channel with the highest spike rate lies in or beside the left amygdala in 2.",
        "No channel has any spike rate above 0: C.",
        "Against the labelled onset zone, the significant EI has a mean sensitivity of 0.75 and specificity "
        "of 0.85 over 2 patients. In all, it marks 5 of those 7 channels, and 5 others.",
        "Against the resected channels, the spike rate has a mean ROC AUC of 0.70 over 3 patients (0.5 is "
        "chance).",
    ]


TEST = {"measure": "firm_overlap", "latency": 0, "n_good": 4, "n_poor": 3, "n_left_out": 0, "p": 0.0286}
TEST |= {"median_good": 0.8, "median_poor": 0.1, "odds_ratio": 2, "odds_ratio_low": 1.1, "odds_ratio_high": 9}
ODDS = " Ten points more overlap multiply the odds of a good outcome by 2 (95% interval 1.1 to 9)."


def outcome(tests, unmasked=(), **tables):
    about = {"patients": list("ABCDE"), "without_overlap": unmasked}
    tables |= {"outcome-test": from_rows([TEST | each for each in tests]), "overlap": {}}
    return outcome_findings(tables, {"outcome_test": about, "good_outcomes": ["I"]})


def test_the_outcome_by_voxels():
    assert outcome([{"n_left_out": 1}, {"measure": "resected_share"}], unmasked=["E"]) == [
        "Outcome: the median share of firm voxels at 0 s that was resected is 80% in 4 patients with a good "
        f"outcome (I) and 10% in 3 with a poor one (rank-sum p = 0.029).{ODDS} That leaves out 1 patient "
        "with no firm voxel then.",
        "There is no overlap with a mask for E, so this test uses the other patients' voxels. The channels "
        "are tested apart, in outcome-test.tsv.",
    ]
    for n_good, lacking in ((0, "good"), (2, "poor")):
        assert outcome([{"measure": "overlap", "p": None, "n_good": n_good}]) == [
            f"Outcome cannot be tested, since no patient with a {lacking} one has a significant voxel at 0 s."
        ]


@pytest.mark.parametrize(
    ("n_good", "n_poor", "too_few"), [(3, 3, True), (19, 1, True), (20, 1, False), (4, 4, False)]
)
def test_too_few_patients_get_no_odds(n_good, n_poor, too_few):
    [line] = outcome([{"n_good": n_good, "n_poor": n_poor}])
    assert line.endswith(" With so few patients, p cannot fall below 0.05." if too_few else ODDS)


def test_the_outcome_by_channels_names_everybody_who_is_left_out():
    shares = table(
        "patient resected_share n_leading_resected n_leading n_resected n_leading_unknown",
        ("A", 1, 2, 3, 8, 1),
        ("B", 0.25, 1, 4, 2, 0),
        ("C", None, 0, 0, 5, 0),
        ("D", None, 0, 2, 5, 2),
        ("no outcome", 1, 9, 9, 9, 0),
    )
    first, second = outcome([{"measure": "resected_share"}], ["A"], **{"resected-leading": shares})
    assert first.startswith("Outcome: the median share of leading channels that was resected is 80%")
    assert first.split(ODDS)[1] == (
        " In all, 3 of their 7 leading channels were resected, which is 3 of their 10 resected channels. The "
        "shares leave out 1 channel on the border or unlabelled. Left out, since no resected contacts are "
        "given: E. Left out, since no channel leads: C. Left out, since every leading channel is on the "
        "border or unlabelled: D."
    )
    assert second == (
        "There is no overlap with a mask for A, so this test uses leading channels, which "
        "cover more patients."
    )
