"""Every column of a table of labels is read, or named as not used."""

import pytest

from seegmap.io.electrodes.labels import read_labels
from seegmap.notes import Notes


def read(folder, heading, yes="y", no="n"):
    (folder / "labels.csv").write_text(f"Contact,In SOZ?,{heading}\nA1,1,{no}\nA2,0,{yes}\n", "utf-8")
    notes = Notes(quiet=True)
    return read_labels([folder / "labels.csv"], notes), notes


@pytest.mark.parametrize("heading", ["Resected (y/n)", "Resected contact [1/0]", "In resection zone"])
def test_a_heading_may_add_words(heading, tmp_path):
    labels, notes = read(tmp_path, heading)
    assert [labels[kind][name] for kind in ("soz", "resected") for name in ("A1", "A2")] == [1, 0, 0, 1]
    assert not notes.warnings


@pytest.mark.parametrize(
    ("heading", "yes", "key"),
    [
        ("Not resected", "y", "not_resected"),
        ("Entfernt", "ja", "entfernt"),
        ("Resected (y/n)", "half", "y_n"),
    ],
)
def test_a_column_that_may_hold_labels_is_named_in_a_warning(heading, yes, key, tmp_path):
    labels, notes = read(tmp_path, heading, yes)
    assert list(labels) == ["soz"] and key in notes.warnings[0]


def test_any_other_column_is_named_in_a_note(tmp_path):
    _, notes = read(tmp_path, "Lobe", "frontal", "temporal")
    assert not notes.warnings and '"lobe"' in notes.changes[0]
