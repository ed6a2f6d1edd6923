"""The order in which a patient's page ranks the channels of `activation`."""

import pytest

from seegmap.report.patient.ranks import ranking_of
from tests.methods.folders import folder_of

NAN = float("nan")
# Neither the table's order nor any other measure gives the right ranking.
CHANNELS = {
    "name": ["late", "second", "quiet", "first", "soon", "third"],
    "soz": [0, 1, 0, 1, 0, 1],
    "joins": [1, 0, 0, 0, 1, 0],
    "nma": [4.0, 2.0, -1.0, 3.0, 0.5, 1.0],
    "rise": [30.0, 6.0, 0.0, 9.0, 2.0, 12.0],
    "ao": [8.0, 0.1, NAN, 0.5, 4.0, 0.3],
    "start": [7.0, 0.4, NAN, 0.2, 3.0, 0.9],
}
START = {"start": {"channels": ["first", "second", "third"]}}


@pytest.mark.parametrize(
    ("confirm", "summary", "zone", "times"),
    [
        (True, START, {"first": "0.2 s", "second": "0.4 s", "third": "0.9 s"}, (3, 7)),
        (False, START, {"first": "nMA 3.0", "second": "nMA 2.0", "third": "nMA 1.0"}, (4, 8)),
        (True, {}, {"third": "12 dB", "first": "9 dB", "second": "6 dB"}, (4, 8)),
    ],
    ids=["the default", "the paper's zone", "an earlier release"],
)
def test_the_zone_leads_and_the_channels_that_join_follow_in_time(confirm, summary, zone, times):
    saved = folder_of("activation", {"channels": CHANNELS}, settings={"confirm": confirm}, **summary)
    ranking = ranking_of(saved, "Activation")
    assert [(each.rank, each.name, each.remark) for each in ranking.channels] == [
        *((rank, name, remark) for rank, (name, remark) in enumerate(zone.items(), 1)),
        (4, "soon", f"later, at {times[0]:.1f} s"),
        (5, "late", f"later, at {times[1]:.1f} s"),
        (None, "quiet", ""),
    ]
    assert [each.name for each in ranking.leaders] == list(zone)
