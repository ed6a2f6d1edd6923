"""Which column of an electrode table names the regions, and how its labels are read."""

import pytest

from seegmap import SeegmapError
from seegmap.io.electrodes.positions import Overrides, read_electrodes
from seegmap.io.electrodes.region_columns import read_contact_labels
from seegmap.io.results.result_tables import write_tsv
from seegmap.methods.register.contact_table import contact_table, other_columns
from seegmap.notes import Notes
from tests.support import shared

NAMES = ["A1", "A2", "B1", "B2"]
DESIKAN = ["Left-Hippocampus", "Left-Cerebral-White-Matter", "ctx-lh-insula", "Unknown"]
DESTRIEUX = ["Left-Hippocampus", "Left-Cerebral-White-Matter", "ctx_lh_G_and_S_subcentral", "Unknown"]


def read(path, wanted=None, space="MNI152", notes=None):
    notes = notes or Notes(quiet=True)
    return read_contact_labels(read_electrodes(path, Overrides(space), notes), wanted, notes)


def table(folder, columns, names=NAMES):
    places = {"x": [-30, -33.5, -30, -33.5], "y": [-15, -15, 5, 5], "z": [-15] * 4}
    write_tsv(folder / "e.tsv", {"name": names} | places | columns)
    return folder / "e.tsv"


@pytest.mark.parametrize(
    ("heading", "cells", "scheme", "expected"),
    [
        ("desikan-killiany", DESIKAN, "Desikan-Killiany", DESIKAN),
        ("column7", DESIKAN, "Desikan-Killiany", DESIKAN),
        ("label", DESIKAN, "Desikan-Killiany", DESIKAN),
        ("FSLabel_aparc_DKTatlas_aseg", DESIKAN, "DKT", DESIKAN),
        ("FSIndex", [17, 2, 1035, 0], "Desikan-Killiany", DESIKAN),
        ("Desikan-Killiany", ["Hippocampus L", "White L", "insula L", "N/A"], "Desikan-Killiany", DESIKAN),
        ("anat", ["hippocampus", "WM", "ctx_lh_insula", ""], "Desikan-Killiany", DESIKAN),
        ("Freesurfer", [*DESTRIEUX[:3], "not in a freesurfer parcel"], "Destrieux", DESTRIEUX),
        ("aparc", ["Hippocampus L", "White L", "G&S_subcentral L", "CSF"], "Destrieux", DESTRIEUX),
        ("MarsAtlas", ["L_PMdm", "L_IC", "L_IC", "not in a mars atlas parcel"], "MarsAtlas", None),
        ("AAL3", ["Hippocampus_L", "Insula_L", "Insula_L", ""], "AAL3", None),
        ("Brain region", ["mesial temporal", "white matter", "frontal operculum", ""], "brain_region", None),
    ],
)
def test_labels_are_recognised_and_spelt_alike(tmp_path, heading, cells, scheme, expected):
    labels = read(table(tmp_path, {heading: cells}))
    assert (labels.scheme, labels.regions) == (scheme, [*(expected or cells)[:3], None])


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("group", ["Left-Hippocampus", "Left-Hippocampus", "Left-Amygdala", "Left-Amygdala"]),
        ("implant", ["Hippocampus", "Hippocampus", "Amygdala", "Amygdala"]),
        ("location", ["A", "A", "B", "B"]),
        ("region", ["L", "L", "R", "R"]),
        ("region", ["SOZ", "irritative", "healthy", "healthy"]),
        ("onset_region", ["hippocampus", "amygdala", "insula", "insula"]),
        ("LocationType", ["sEEG"] * 4),
        ("material", ["platinum"] * 4),
        ("label", NAMES),
        ("AAL3_prob", ["85%", "100%", "60%", "71%"]),
        ("Destrieux_label", [17, 2, 10, 11]),
        ("tissue", ["Gray", "White", "Gray", "CSF"]),
    ],
)
def test_other_columns_are_not_taken_for_regions(tmp_path, heading, cells):
    labels = read(table(tmp_path, {heading: cells}))
    assert (labels.scheme, labels.regions) == (None, [None] * 4)


def test_shafts_named_after_their_targets_are_not_regions(tmp_path):
    names = ["Amygdala1", "Amygdala2", "Insula1", "Insula2"]
    assert read(table(tmp_path, {"location": [name[:-1] for name in names]}, names)).scheme is None


def test_the_order_is_fixed_and_a_named_column_wins(tmp_path):
    path = table(tmp_path, {"AAL": ["Insula_L"] * 4, "a2009s": DESTRIEUX, "DKT": DESIKAN, "My DK": DESIKAN})
    assert (read(path).column, read(path, "A2009s").scheme) == ("my_dk", "Destrieux")
    with pytest.raises(SeegmapError, match=r'e.tsv: .*"lobe".*aal, a2009s, dkt'):
        read(path, "lobe")


def test_tissue_comes_from_its_column_and_else_from_the_label(tmp_path):
    assert read(table(tmp_path, {"dk": DESIKAN})).tissues == ["grey", "white", "grey", "outside"]
    stated = ["WhiteMatter", "GreyMatter", "", "not in brain matter"]
    path = table(tmp_path, {"dk": DESIKAN, "GreyWhite": stated})
    assert read(path).tissues == ["white", "grey", "grey", "outside"]


def test_a_side_is_not_guessed_in_the_patients_own_space(tmp_path):
    cells = ["insula", "precentral", "insula", "insula"]
    assert read(table(tmp_path, {"dk": cells}), space="T1w").regions[0] == "insula"
    path = table(tmp_path, {"dk": cells, "hemisphere": ["R"] * 4})
    assert read(path, space="T1w").regions[0] == "ctx-rh-insula"


def test_labels_on_the_other_side_are_a_sign_of_mirroring(tmp_path):
    notes = Notes(quiet=True)
    read(table(tmp_path, {"dk": ["ctx-rh-insula"] * 4}), notes=notes)
    assert "MIRRORED" in notes.warnings[0]


@pytest.mark.parametrize("quote", ['"', ""])
def test_seegas_descriptions_are_read_and_survive_register(tmp_path, quote):
    described = ["Hip,71,Wm,29,PTD, 0.43", "Wm,100,PTD, -1.00", "mTG,57,Wm,43,PTD, 0.14"]
    lines = [f"n{n},{-30 - 3.5 * n},-15,-15,A{n + 1},{quote} {d}{quote}," for n, d in enumerate(described)]
    path = tmp_path / "recon.fcsv"
    path.write_text("# CoordinateSystem = 0\n# columns = id,x,y,z,label,desc,node\n" + "\n".join(lines))
    expected = ["Left-Hippocampus", "Left-Cerebral-White-Matter", "Left-mTG"]
    assert (read(path).scheme, read(path).regions) == ("SEEGA", expected)
    contacts = read_electrodes(path, Overrides("T1w"), Notes())
    others = other_columns(path, contacts.names, Notes(), contacts.columns)
    write_tsv(tmp_path / "moved.tsv", contact_table(contacts.names, contacts.positions, others))
    assert read(tmp_path / "moved.tsv").regions == expected


def test_a_real_table_gives_desikan_killiany():
    labels = read(shared("data/seeg-interictal") / "electrodes.tsv", space="T1w")
    assert labels.regions[:3] == ["Right-Cerebral-White-Matter", "ctx-rh-superiorfrontal", None]
