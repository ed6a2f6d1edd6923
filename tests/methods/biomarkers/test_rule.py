"""The cohort rule, its links and its thresholds, on channels written out by hand."""

import json
from dataclasses import asdict, replace
from types import SimpleNamespace

import numpy as np
import pytest

from seegmap import BiomarkerSettings, SeegmapError, apply_biomarker_rule
from seegmap.codes import Code
from seegmap.io.results.result_tables import to_rows
from seegmap.methods.biomarkers import rule
from seegmap.methods.biomarkers.findings import biomarkers_findings
from seegmap.methods.biomarkers.layout import links, usual_targets
from seegmap.methods.biomarkers.rule_channels import is_cured
from seegmap.methods.biomarkers.rule_tables import Subgroup
from seegmap.methods.biomarkers.thresholds import Thresholds, note_links, read_thresholds
from seegmap.notes import Notes
from tests.methods.fake_results import member, warned

NAN = np.nan


def recording(patient, stage, pac, resected=None, **facts):
    channels = {"name": [f"A{n + 1}" for n in range(len(pac))], "region": [None] * len(pac), "pac": pac}
    if resected:
        channels["resected"] = resected
    return member(
        patient,
        "biomarkers",
        facts,
        {"channels": channels},
        settings=asdict(BiomarkerSettings()),
        inputs=[{"recording": stage, "stage": stage, "montage": "none", "sfreq": 512}],
        recordings=[],
        measures=["pac"],
    )


@pytest.fixture
def rule_of(monkeypatch):
    def apply(members, **options):
        monkeypatch.setattr(rule, "open_given", lambda results: [])
        monkeypatch.setattr(rule, "members_of", lambda *given: members)
        return apply_biomarker_rule([], **options)

    return apply


COHORT = [
    recording("A", "post", [1, 2, 3, NAN], cured="yes", site="x"),
    recording("A", "intermediate", [99] * 4, [1] * 4, cured="yes", site="x"),
    recording("A", "pre", [4, 5, 0, 0], [1, 1, 0, 0], cured="yes", site="x"),
    recording("B", "post", [99] * 4, cured="no", site="y"),
    recording("B", "pre", [3, 7, 8, 9], [1, 0, 0, NAN], cured="no", site="y"),
    recording("C", "pre", [1, 2, 3, 9], cured="no", mesial_strip="a"),
]


def test_the_rule_by_hand(rule_of):
    result = rule_of(COHORT, subgroup="Site")
    limit = {"pac": pytest.approx(3, abs=1e-6)}
    assert result.thresholds == {"all": limit, "x": limit, "y": {}}
    assert [tuple(row.values()) for row in to_rows(result.tables["detection"])] == [
        ("all", "A", 2, True, True, True),
        ("all", "B", 1, False, False, False),  # it only equals the threshold
        ("x", "A", 2, True, True, True),
        ("y", "B", 1, None, None, None),
    ]
    tests = [tuple(row.values()) for row in to_rows(result.tables["tests"])]
    assert [row[:6] for row in tests[:3]] == [
        ("all", "channels", "pac", 3, 3, pytest.approx(2 / 3)),
        ("all", "patient maxima", "pac", 1, 2, 0.5),
        ("all", "mesial", "pac", 1, 3, 0),  # the tip of the strip is lower than its fourth contact
    ]
    assert tests[3] == ("x", "channels", "pac", 3, 2, 1, pytest.approx(1 / 10))
    assert [each.tolist() for each in result.samples["pac"] + result.maxima["pac"]] == [
        [1, 2, 3],
        [4, 5, 3],
        [3],
        [5, 3],
    ]
    assert [result.summary[key] for key in ("cured", "layout", "targets", "by_links")] == [
        ["A"],
        [4],
        3,
        False,
    ]
    assert warned(result.notes) == [
        (
            "The thresholds are maxima over only 1 cured patients; more patients would raise them.",
            Code.METHOD,
        ),
        ("No channel from before surgery is labelled resected, so not judged: C.", Code.LABELS),
        ('The subgroup "y" has no cured patient with a recording after resection.', Code.LABELS),
    ]
    assert result.answer == [
        "1 of 2 patients have a resected channel above the threshold of at least one marker (1 by "
        "phase-amplitude coupling).",
        "2 of the 5 channels above a threshold before surgery were resected (1 is on the border or "
        "unlabelled). They are 2 of the 3 resected channels.",
        "Higher in resected channels at p < 0.01: no marker.",
    ]


def test_without_a_cured_patient_only_saved_thresholds_judge(rule_of):
    alone = rule_of(COHORT[3:5])
    assert alone.answer == ["No patient could be judged. The warnings say why."]
    [(text, code)] = warned(alone.notes)
    assert text.startswith("No cured patient has a recording after resection") and code == Code.LABELS
    lower = rule_of([recording("D", "post", [0, 1, 2, 2.9])], cured=["D"])
    judged = rule_of(COHORT[3:5], thresholds=lower)
    assert judged.tables["detection"]["pac"] == [True] and not judged.warnings
    with pytest.raises(SeegmapError, match="the rule found none"):
        rule_of(COHORT, thresholds=alone)


@pytest.mark.parametrize("count", [9, 10])
def test_ten_cured_patients_are_enough(rule_of, count):
    members = [
        recording(f"P{n}", stage, [value], [1], cured="1")
        for n in range(count)
        for stage, value in (("post", 0), ("pre", 1))
    ]
    result = rule_of(members)
    assert len(result.warnings) == (count == 9)
    assert result.answer[-1] == "Higher in resected channels at p < 0.01: phase-amplitude coupling."


def test_links_decide_and_the_papers_verdict_is_kept_beside_them():
    columns = {"patient": ["A", "B"], "subgroup": ["", ""], "stage": ["post", "pre"], "cured": [True, False]}
    columns |= {
        "resected": [0, 1],
        "mesial": [NAN, NAN],
        "plv": [0.1, 0.2],
        "plv_link": [0.9, 0.8],
        "pac": [1.0, 0],
    }
    cohort = Subgroup("all", {name: np.array(values) for name, values in columns.items()})
    markers = ["pac", "plv"]
    limits, link_limits = cohort.thresholds(markers), cohort.link_thresholds(markers)
    assert (limits, link_limits) == (pytest.approx({"pac": 1, "plv": 0.1}), pytest.approx({"plv": 0.9}))
    [row] = cohort.detections(markers, limits, link_limits, by_links=True)
    assert [row[name] for name in (*markers, "combined", "combined_paper")] == [False, False, False, True]
    statistics = {row["test"]: row["statistic"] for row in cohort.tests("plv", by_links=True)}
    assert statistics == {
        "channels": 0,
        "patient maxima": 0,
        "channels (paper)": 1,
        "patient maxima (paper)": 1,
    }


@pytest.mark.parametrize(
    ("facts", "cured", "warns"),
    [
        ({"cured": "Yes", "engel": "IV"}, True, False),
        ({"cured": "no", "engel": "IA"}, False, False),
        ({"engel": "Engel I-a", "medication": "Off"}, True, False),
        ({"engel": "1A", "medication": "yes"}, False, False),
        ({"engel": "1A", "aed": "0.0"}, True, False),
        ({"engel": "1B", "medication": "off"}, False, False),
        ({"engel": "IIA"}, False, False),
        ({"outcome": "1A_AED_stop"}, True, False),
        ({"outcome": "1A_AED_low"}, False, False),
        ({"engel": "IA"}, True, True),
    ],
)
def test_cured_means_engel_1a_and_off_medication(facts, cured, warns):
    notes = Notes()
    assert is_cured(member("A", facts=facts), [], notes) == cured
    assert [each.code for each in notes.warnings] == ([Code.LABELS] if warns else [])
    assert not is_cured(member("A", facts=facts), ["B"], notes)


def test_a_link_is_a_sources_strongest_connection_that_shares_no_contact():
    names = ["A1-A2", "A2-A3", "B1-B2"]
    matrix = np.array([[NAN, 99, 1], [99, NAN, 3], [5, 7, NAN]])  # the median of the four that count is 4
    matrices = dict.fromkeys(("plv", "gc", "sddtf"), matrix)
    found = {name: values.tolist() for name, values in links(names, matrices, "bipolar", 2).items()}
    assert found == {"plv_link": [5, 7, 3], "gc_link": [1, 3, -1], "sddtf_link": [1.25, 1.75, 0.75]}
    assert links(names, matrices, "bipolar", 1)["plv_link"][2] == pytest.approx(2)
    assert list(links(names, matrices, "average", 2)) == ["gc_link", "sddtf_link"]
    assert [usual_targets(each) for each in ([list("ABC")], [names[:2]], [])] == [2, 1, 1]
    notes = Notes()
    note_links(["pac", "plv", "pli", "h2"], "average", notes)
    [(text, code)] = warned(notes)
    assert (
        text.endswith("detect nothing: phase-locking value, nonlinear correlation.") and code == Code.METHOD
    )


SAVED = Thresholds("t.json", {"pac": 1, "plv": 2, "sddtf_paper": 3}, {"montage": "none"}, None, [2], {}, 1)
OTHERS = ", so only the other markers can detect."
LAYOUT = "phase-locking value that is known to hold on this layout of electrodes"


@pytest.mark.parametrize(
    ("marker", "by_links", "link_limits", "words"),
    [
        ("gc", False, {}, f"Granger causality{OTHERS}"),
        ("gc", True, {}, f"Granger causality{OTHERS}"),
        ("plv", True, {"gc": 1}, f"{LAYOUT}{OTHERS}"),
        ("plv", True, {}, f"{LAYOUT}{OTHERS} Run `seegmap group` on that cohort's folders again."),
        (
            "sddtf",
            False,
            {},
            f"direct directed transfer{OTHERS} Its sdDTF is the paper's, which needs --markers sddtf_paper.",
        ),
    ],
)
def test_a_missing_threshold_is_explained(marker, by_links, link_limits, words):
    saved, notes = replace(SAVED, links=link_limits), Notes()
    assert saved.usable(["pac", marker], by_links, notes) == {"pac": 1}
    assert warned(notes) == [(f"t.json has no threshold for {words}", Code.METHOD)]
    with pytest.raises(SeegmapError, match="t.json has no threshold for"):
        saved.usable([marker], by_links, notes)


def test_one_patients_answer():
    def answer(**columns):
        measures = {"pac": np.array([NAN, 0, 0]), "gc": np.array([1, 2, 3])} | columns
        return biomarkers_findings(
            SimpleNamespace(names=list("ABC"), scored=("pac", "gc"), measures=measures)
        )

    assert answer() == [
        "Highest channel of each marker: B for phase-amplitude coupling, C for Granger causality.",
        "Some channel is always highest. Only a cohort's --thresholds say whether it is abnormal.",
    ]
    labels = {"resected": np.array([0, 1, 1]), "soz": np.array([1, 0, 0])}
    assert answer(detected=[0, 0, 0], **labels)[1:] == ["Above a threshold of normal tissue: no channel."]
    assert answer(detected=[0, 1, 1], **labels)[1:] == [
        "Above a threshold of normal tissue: B, C.",
        "2 of the 2 channels above a threshold were resected. They are 2 of the 2 resected channels.",
        "0 of the 2 channels above a threshold lie in the clinicians' onset zone. That is 0 of "
        "its 1 channel.",
    ]


@pytest.mark.parametrize(
    "damage",
    [
        {"thresholds": {}},
        {"thresholds": {"psd": 1}},
        {"thresholds": {"pac": "high"}},
        {"link_thresholds": [1]},
        {"conditions": 1},
        {"targets": 0},
        {"targets": 1.5},
    ],
)
def test_a_file_of_thresholds_is_read_whole_or_refused(damage, tmp_path):
    path, content = tmp_path / "thresholds.json", {"thresholds": {"pac": 0.5}, "layout": [2]}
    path.write_text(json.dumps(content))
    assert read_thresholds(tmp_path) == Thresholds(path.name, {"pac": 0.5}, {}, tmp_path, [2], {}, 1)
    path.write_text(json.dumps(content | damage))
    with pytest.raises(SeegmapError, match="thresholds.json: not a file of thresholds"):
        read_thresholds(path)
