"""Which warnings can change the answer."""

import json

import pytest

import seegmap
from seegmap.codes import Code
from seegmap.notes import Coded
from seegmap.results.warning_kinds import split_warnings
from tests.support import Patient


@pytest.mark.parametrize(
    ("code", "channels", "leading", "matters"),
    [
        (Code.CHANNEL, ["a 02"], ["A1-A2"], True),
        (Code.BASELINE, ["A3-A4"], ["A2"], True),
        (Code.BASELINE, ["A4-A5", "B2-B3"], ["A1-A2"], False),
        (Code.BASELINE, [], ["A1-A2"], True),
        (Code.CHANNEL, ["B2"], [], True),
        (Code.ONSET, ["B2"], ["A1-A2"], True),
        (Code.SPACE, [], ["A1-A2"], True),
        (Code.SHORT_DATA, [], [], False),
        (None, [], ["A1-A2"], True),
    ],
)
def test_the_code_and_the_channels_decide_and_not_the_wording(code, channels, leading, matters):
    warning = Coded("Any words.", code, channels)
    assert split_warnings([warning] * 2, leading) == (([warning], []) if matters else ([], [warning]))


def test_a_flat_contact_is_serious_on_the_page_only_beside_the_focus(tmp_path):
    for contact, matters in (("LB5", True), ("RB9", False)):
        patient = Patient()
        patient.data[patient.names.index(contact)] = 0
        out = seegmap.save_result(seegmap.map_seizures(patient.raw(), traces=False), tmp_path / contact)
        details = json.loads((out / "summary.json").read_text("utf-8"))["warning_details"]
        assert {"code": "channel", "channels": [contact]} in details
        assert ('<section id="warnings">' in (out / "report.html").read_text("utf-8")) == matters


def test_an_error_has_a_code():
    with pytest.raises(seegmap.SeegmapError) as caught:
        seegmap.map_seizures(Patient().raw(marks=[]))
    assert caught.value.code == "no-onset"
