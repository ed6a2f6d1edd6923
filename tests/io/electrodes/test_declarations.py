"""Axes and spaces that a column or a sidecar declares."""

import json

import numpy as np
import pytest

from seegmap import SeegmapError
from seegmap.io.electrodes.positions import Overrides, read_electrodes
from seegmap.notes import Notes

LEFT = [[-20, -10, 5], [-24, -10, 5]]


def read(tmp_path, head="name,x,y,z", cell="", described=None, space="MNI152"):
    (tmp_path / "electrodes.csv").write_text(f"{head}\nA1,20,10,5{cell}\nA2,24,10,5{cell}\n")
    if described:
        (tmp_path / "coordsystem.json").write_text(json.dumps({"iEEGCoordinateSystemDescription": described}))
    notes = Notes(quiet=True)
    return read_electrodes(tmp_path / "electrodes.csv", Overrides(space), notes), notes.warnings


@pytest.mark.parametrize(
    "given",
    [
        {"head": "name,x,y,z,CoordSys", "cell": ",lps"},
        {"head": "name,x,y,z,space", "cell": ",MNI152 (LPS)"},
        {"described": "Millimetres, left-posterior-superior"},
        {"head": "name,L,P,S", "described": "LPS"},
    ],
)
def test_a_declared_lps_is_turned_once(tmp_path, given):
    electrodes, warnings = read(tmp_path, **given)
    np.testing.assert_array_equal(electrodes.positions, LEFT)
    assert not warnings


@pytest.mark.parametrize(
    "given", [{"head": "name,x,y,z,group", "cell": ",LPS"}, {"described": "Converted from LPS to RAS"}]
)
def test_other_mentions_of_lps_turn_nothing(tmp_path, given):
    electrodes, warnings = read(tmp_path, **given)
    assert electrodes.positions[0, 0] == 20 and not warnings


def test_what_is_not_understood_is_said(tmp_path):
    with pytest.raises(SeegmapError, match="which way the axes"):
        read(tmp_path, "name,x,y,z,orientation", ",RAI")
    assert "column names" in read(tmp_path, "name,x,y,z,space", ",T1w")[1][0]
    assert read(tmp_path, "name,x,y,z,space", ",T1w", space=None)[0].space.name == "ScanRAS"
    assert "MIRRORED" in read(tmp_path, described="RAS or LPS")[1][0]
