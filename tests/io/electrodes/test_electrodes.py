"""Tables of coordinates, their units and their spaces."""

import json

import mne
import nibabel as nib
import numpy as np
import openpyxl
import pytest

from seegmap import SeegmapError, map_seizures
from seegmap.io.electrodes.positions import Overrides, read_electrodes
from seegmap.notes import Notes
from tests.support import assert_same_map, said, shared

NAMES = ["A'1", "A'2", "A'3", "É1", "É2"]
XYZ = np.array([[-20.5, -3, -19.25], [-24, -3.5, -19], [-27.5, -4, -18.75], [30, 8.5, 1], [33.5, 8, 2]])


def read(path, content=None, encoding="utf-8", **given):
    if content is not None:
        path.write_bytes(content.encode(encoding))
    notes = Notes()
    return read_electrodes(path, Overrides(**given), notes), notes


def table(header, row, scale=1.0):
    lines = [
        row.format(n=n, x=x, y=y, z=z, i=i, s=n[:-1], c=n[-1])
        for i, (n, (x, y, z)) in enumerate(zip(NAMES, XYZ * scale, strict=True))
    ]
    return "\n".join([header, *lines] if header else lines) + "\n"


TSV = table("name\tx\ty\tz", "{n}\t{x}\t{y}\t{z}")
FORMS = {
    "csv": table("Name,X,Y,Z", '"{n}",{x},{y},{z}'),
    "column order": table("z\tSize\tY (mm)\tLabel\tx", "{z}\t2\t{y}\t{n}\t{x}")
    .replace("z\tS", "Z (mm)\tS")
    .replace("\tx\n", "\tX (mm)\n"),
    "spaces": table("", "{n}   {x} {y} {z}"),
    "name last, no header": table("", "{x},{y},{z},{n}"),
    "index, no header": table("", "{i}\t{n}\t{x}\t{y}\t{z}"),
    "decimal commas": table("name;x;y;z", "{n};{x};{y};{z}").replace(".", ","),
    "decimal commas and spaces": table("", "{n} {x} {y} {z}").replace(".", ","),
    "title and empty rows": "Implantation, 2020\n\t\t\t\n\n"
    + TSV.replace("\n", "\r\n\r\n")
    + "Exported today\n",
    "n/a rows": TSV + "EKG\tn/a\tn/a\tn/a\nDC1\t\t\t\n",
    "shaft and number": table("Electrode,Contact,R,A,S", "{s},{c},{x},{y},{z}"),
    "native and mni": table("name,x,y,z,mni_x,mni_y,mni_z", "{n},{z},{x},{y},{x},{y},{z}"),
    "metres": table("name\tx\ty\tz", "{n}\t{x}\t{y}\t{z}", 1e-3),
    "centimetres": table("name,x [cm],y [cm],z [cm]", "{n},{x},{y},{z}", 0.1),
    "units row and footer": TSV.replace("z\n", "z\n\tmm\tmm\tmm\n") + "Exported by\tthe lab\n",
    "LPS in the title": "Coordinates in LPS\n"
    + table("name,x,y,z", "{n},{x},{y},{z}", np.array([-1, -1, 1])),
    "numbered mni": table("name,x,y,z,MNI152X,MNI152Y,MNI152Z", "{n},{z},{x},{y},{x},{y},{z}"),
    "typographic minus": TSV.replace("-", "−"),
}


def assert_right(electrodes):
    assert electrodes.names[:5] == NAMES and np.isnan(electrodes.positions[5:]).all()
    np.testing.assert_allclose(electrodes.positions[:5], XYZ)


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_table(form, tmp_path):
    assert_right(read(tmp_path / "e.txt", FORMS[form])[0])


SUMMED = {
    TSV + "Total\t-8.5\t6\t-54\n": '"total"',
    TSV + "TOTAL:\t5\t\t\n": '"total"',
    TSV + "Total contacts\t5\tn/a\tn/a\nExported\ttoday\n": '"total_contacts"',
    TSV + "Mean\t-1.7\t1.2\t-10.8\nSD\t30\t6\t11\n": '"mean", "sd"',
    TSV.replace("É1", "Subtotal\t-72\t-10.5\t-57\nÉ1"): '"subtotal"',
    table("name x y z", "{n} {x} {y} {z}") + "Grand total -8.5 6 -54\n": '"grand_total"',
    table("no,name,x,y,z", "{i},{n},{x},{y},{z}") + "Summe,,-8.5,6,-54\n": '"summe"',
    FORMS["shaft and number"] + "Total,5,-8.5,6,-54\n": '"total"',
    FORMS["index, no header"] + "\tTotal\t-8.5\t6\t-54\n": '"total"',
}


@pytest.mark.parametrize("content", SUMMED, ids=range(len(SUMMED)))
def test_a_row_that_sums_up_the_table_is_no_contact(content, tmp_path):
    electrodes, notes = read(tmp_path / "e.txt", content, space="T1w")
    assert electrodes.names == NAMES and not notes.warnings
    np.testing.assert_allclose(electrodes.positions, XYZ)
    assert f"e.txt: rows that sum up the table were left out: {SUMMED[content]}." in notes.changes


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("electrode,contact,x,y,z\nSD,1,-20,1,2\nSD,2,-23,1,2\n", ["SD1", "SD2"]),
        ("name,x,y,z\nMax,-20,1,2\nMax1,-23,1,2\n", ["Max", "Max1"]),
        ("resection,name,x,y,z\npartial,A1,-20,1,2\ntotal,A2,-23,1,2\n", ["A1", "A2"]),
        ("total,A1,-20,1,2\ntotal,A2,-23,1,2\n", ["A1", "A2"]),
    ],
)
def test_contacts_that_only_resemble_a_total_stay(content, names, tmp_path):
    assert read(tmp_path / "e.csv", content, space="T1w")[0].names == names


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(encoding, tmp_path):
    assert_right(read(tmp_path / "e.tsv", TSV, encoding)[0])


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the patient"])
    sheet = book.create_sheet()
    for row in [
        ["Contacts"],
        [],
        ["Contact", "X", "Y", "Z"],
        *([n, *p] for n, p in zip(NAMES, XYZ, strict=True)),
    ]:
        sheet.append(row)
    book.save(tmp_path / "e.xlsx")
    assert_right(read(tmp_path / "e.xlsx")[0])


@pytest.mark.parametrize("system", ["LPS", "RAS", "0", "1"])
def test_slicer_files_follow_their_header(system, tmp_path):
    stored = XYZ * ([-1, -1, 1] if system in ("LPS", "1") else 1)
    points = [{"label": n, "position": p.tolist()} for n, p in zip(NAMES, stored, strict=True)]
    markups = {"markups": [{"coordinateSystem": system, "controlPoints": points}]}
    assert_right(read(tmp_path / "e.mrk.json", json.dumps(markups))[0])
    body = "# columns = id,x,y,z,ow,label,desc\n"
    body += "".join("1,{},{},{},0,{},\n".format(*p["position"], p["label"]) for p in points)
    assert_right(read(tmp_path / "e.fcsv", f"# CoordinateSystem = {system}\n{body}")[0])
    with pytest.raises(SeegmapError, match="LPS or RAS"):
        read(tmp_path / "e.fcsv", body)


REFUSED = {
    "": "empty",
    "name\tx\ty\tz\n": "no contacts",
    table("name\tx\ty\tz", "{n}\t0\t0\t0"): "all zero",
    table("name\tx\ty\tz", "{n}\t{x}\t{y}\tn/a"): "pixels",
    table("name\tx\ty\tz", "{n}\t{x}\t{y}\t{z}", 20): "Pixels",
    table("name\tx\ty\tz", "{n}\t{x}\t{y}\t{z}", 0.1): "`units",
    table("", "{n}\t{x}\t{y}\t{z}\t{x}"): "header",
    table("name,ml,ap,dv", "{n},{x},{y},{z}"): "names no x, y and z",
    table("name,x,y,z", "{n},{x},{y},{z}").replace(".", ","): "decimal mark",
    TSV.replace("8.5", "8.5.1"): 'line 5: "8.5.1"',
    TSV + "A'1\t1\t2\t3\n": "listed twice",
    TSV + "B1\t1\t2\t30000\n": "B1 lies past the limit",
}


@pytest.mark.parametrize("content", REFUSED, ids=REFUSED.values())
def test_ambiguous_and_useless_tables_name_the_cause(content, tmp_path):
    with pytest.raises(SeegmapError, match=REFUSED[content]):
        read(tmp_path / "e.tsv", content)


def test_a_huge_table_is_refused_unread(tmp_path):
    with open(tmp_path / "e.tsv", "wb") as file:
        file.truncate(10**9)
    with pytest.raises(SeegmapError, match="limit of 20 MB"):
        read(tmp_path / "e.tsv")


def declare(folder, space, unit):
    content = {"iEEGCoordinateSystem": space, "iEEGCoordinateUnits": unit}
    (folder / "sub-1_coordsystem.json").write_text(json.dumps(content))
    return folder / "sub-1_electrodes.tsv"


def test_spacing_outranks_the_declared_unit(tmp_path):
    electrodes, notes = read(declare(tmp_path, "MNI152NLin2009cAsym", "m"), TSV)
    assert_right(electrodes)
    assert electrodes.space.name == "MNI152NLin2009cAsym" and said(notes, "declared in m, but read in mm")
    with pytest.raises(SeegmapError, match="pixels"):
        read(declare(tmp_path, "Pixels", "pixels"))


def test_fsaverage_is_converted_unless_overridden(tmp_path):
    path = declare(tmp_path, "fsaverage", "mm")
    electrodes, _ = read(path, TSV + "B1\t10\t-20\t35\n")
    np.testing.assert_allclose(
        electrodes.positions[-1], [10.695, -18.409, 36.137], atol=0.01
    )  # FreeSurfer's example
    assert electrodes.space.name == "MNI152"
    assert_right(read(path, TSV, space="MNI152Lin")[0])


def test_with_no_space_mni_is_assumed_aloud(clean):
    assert said(clean.result, "MNI152 is assumed") and not said(clean.result, "outside")
    with pytest.raises(SeegmapError, match="not a known template"):
        map_seizures(clean.edf, clean.electrodes, space="MNI125")


@pytest.mark.parametrize("space", [None, "T1w"])
def test_patient_space_is_never_labelled_mni(space, clean, tmp_path):
    affine = nib.affines.from_matvec(4 * np.eye(3), [-100, -100, -100])
    nib.Nifti1Image(np.ones((50, 50, 50), np.float32), affine).to_filename(tmp_path / "t1.nii.gz")
    result = map_seizures(clean.edf, clean.electrodes, space=space, anat=tmp_path / "t1.nii.gz")
    assert_same_map(result, clean.result)
    assert result.image().header["sform_code"] == 2
    assert result.summary["space"] == {"name": space or "patient", "is_mni": False, "names_regions": True}


def test_contacts_outside_the_brain_get_a_warning():
    folder = shared("data/seeg-interictal")
    files, timing = (
        (folder / "recording.edf", folder / "electrodes.tsv"),
        {"onset": 12, "baseline": (-12, -1)},
    )
    assert said(map_seizures(*files, **timing), "outside the MNI brain")
    assert not said(map_seizures(*files, space="T1w", **timing), "outside")


def test_positions_stored_in_a_fif(clean, tmp_path):
    raw = clean.patient.raw()
    places = dict(zip(clean.patient.names, clean.patient.positions / 1000, strict=True))
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"), verbose="error")
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    result = map_seizures(tmp_path / "a_raw.fif")
    assert not result.space.is_mni and said(result, "head frame")
    np.testing.assert_allclose(result.positions, clean.result.positions, atol=1e-4)
    assert map_seizures(clean.edf, tmp_path / "a_raw.fif", space="MNI152").space.is_mni
    assert map_seizures(raw, "none").grid is None


def test_whole_millimetres_are_not_taken_for_a_counter(tmp_path):
    electrodes, _ = read(tmp_path / "e.txt", "A1 20 -30 -10 2\nA2 24 -30 -10 2\nA3 28 -30 -10 2\n")
    assert electrodes.positions[0].tolist() == [20, -30, -10]


def test_columns_in_mni305_serve_that_space(tmp_path):
    content = table("name,x,y,z,mni305_x,mni305_y,mni305_z", "{n},{z},{x},{y},{x},{y},{z}")
    for space in (None, "fsaverage"):
        moved = np.linalg.norm(read(tmp_path / "e.csv", content, space=space)[0].positions - XYZ, axis=1)
        assert (moved > 1).all() and (moved < 3).all()


def test_doubtful_positions_get_warnings(clean, tmp_path):
    assert said(
        read(tmp_path / "a.csv", table("name,x,y,z,hemisphere", "{n},{x},{y},{z},R").split("É")[0])[1],
        "MIRRORED",
    )
    assert np.isnan(read(tmp_path / "b.tsv", TSV + "A'4\t0\t0\t0\n")[0].positions[-1]).all()
    mistyped = clean.electrodes.read_text().replace("LB2\t-", "LB2\t")
    (tmp_path / "c.tsv").write_text(mistyped)
    assert said(map_seizures(clean.edf, tmp_path / "c.tsv"), "LB2 lies far from its neighbours")
    assert read(declare(tmp_path, None, "mm"), TSV)[0].space.is_mni
