"""Tables that a user has sorted, shortened or saved again."""

import shutil

import numpy as np
import pandas as pd
import pytest

import seegmap
from tests.support import ROOT, rows

RELEASED = ROOT / "tests/released"


def edit(path, change):
    header, *lines = path.read_text("utf-8").splitlines()
    path.write_text("\n".join([header, *change(lines)]) + "\n", "utf-8")


@pytest.fixture
def folder(clean, tmp_path):
    return shutil.copytree(clean.out, tmp_path / "map")


@pytest.mark.parametrize("name", ["channels", "contacts", "ei-by-latency"])
def test_a_sorted_table_is_read_as_it_was_written(clean, folder, name):
    edit(folder / f"{name}.tsv", reversed)
    np.testing.assert_equal(
        seegmap.read_result(folder).table(name), seegmap.read_result(clean.out).table(name)
    )


@pytest.mark.parametrize("name", ["channels", "ei-by-latency"])
def test_a_released_map_is_joined_by_name(tmp_path, name):
    folder = shutil.copytree(RELEASED / "format-1/sub-01/map", tmp_path / "map")
    expected = {row["name"]: float(row["ei"]) for row in rows(folder / "channels.tsv")}
    edit(folder / f"{name}.tsv", reversed)
    saved = seegmap.read_result(folder)
    assert dict(zip(saved.table()["name"], saved.by_latency("ei")[0][:, 0], strict=True)) == expected


@pytest.mark.parametrize("name", ["features/features", "compare/overlap", "sweep/overlap"])
def test_sorted_times_and_frequencies_are_put_back(tmp_path, name):
    command, table = name.split("/")
    folder = shutil.copytree(RELEASED / "format-1/sub-02" / command, tmp_path / command)
    expected = pd.read_csv(folder / f"{table}.tsv", sep="\t").select_dtypes("number")
    edit(folder / f"{table}.tsv", reversed)
    np.testing.assert_allclose(seegmap.read_result(folder).to_data_frame(table)[expected.columns], expected)


@pytest.mark.parametrize("change", [lambda lines: lines[1:], lambda lines: [*lines, lines[0]]])
@pytest.mark.parametrize("name", ["channels", "ei-by-latency", "clusters"])
def test_a_table_that_lost_or_gained_a_row_is_refused(folder, tmp_path, name, change):
    released = shutil.copytree(RELEASED / "format-1/sub-01/map", tmp_path / "released")
    for each in [folder] if name == "clusters" else [folder, released]:
        edit(each / f"{name}.tsv", change)
        with pytest.raises(seegmap.SeegmapError, match=f"{name}.tsv: it was changed"):
            seegmap.read_result(each).table(name)


@pytest.mark.parametrize(
    "options",
    [
        {"sep": "\t"},
        {"sep": "\t", "index": False, "encoding": "utf-16", "lineterminator": "\r\n", "quoting": 1},
        {"sep": ";", "index": False, "decimal": ","},
        {"sep": ",", "index": False, "encoding": "utf-8-sig"},
    ],
)
def test_a_table_saved_by_another_program_is_the_same(clean, folder, options):
    frame = pd.read_csv(folder / "channels.tsv", sep="\t")
    frame.sort_values("ei").to_csv(folder / "channels.tsv", **options)
    pd.testing.assert_frame_equal(
        *(seegmap.read_result(each).to_data_frame() for each in (folder, clean.out))
    )


def test_a_number_that_became_a_date_is_refused(folder):
    frame = pd.read_csv(folder / "channels.tsv", sep="\t")
    frame.assign(ei="01.May").to_csv(folder / "channels.tsv", sep="\t")
    with pytest.raises(seegmap.SeegmapError, match='channels.tsv: .* "ei" holds text'):
        seegmap.read_result(folder).table()
