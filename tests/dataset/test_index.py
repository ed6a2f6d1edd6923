"""The index of a data set, in Chromium, against what was planted in each patient."""

import json
import shutil

import nibabel as nib
import numpy as np
import pytest

from seegmap import run_bids
from seegmap.report.page import assets
from seegmap.simulate.files import write_edf, write_electrodes
from seegmap.simulate.signals import band_noise
from tests.browser import LAPTOP, opened
from tests.dataset.test_care import NAMES, QUICK, write_run, write_table

STATUS, START, PICTURE, RESECTED, OVERLAP, OUTCOME = range(1, 7)
STEPS = QUICK | {"steps": ["map", "compare"]}
# In no order of the patients, and with a cell that must stay text.
PARTICIPANTS = (
    "participant_id\tengel\tlater\nsub-02\tI\t<i>x\nsub-01\tIV\tn/a\nsub-04\tII\tn/a\nsub-03\tn/a\tn/a\n"
)


def plant_seizure(run):
    """Start fast activity at the mark, on the shaft's first contact."""
    data = np.random.default_rng(0).normal(0, 20, (6, 256 * 80))
    data[0, 256 * 62 :] += 100 * band_noise(np.random.default_rng(1), 1, 256 * 18, 256, (60, 100))[0]
    write_edf(run, data, 256, NAMES)


def write_left_mask(root, patient):
    """Resect all that the left shaft can reach, and nothing of the right."""
    mask = np.zeros((40, 30, 30), np.uint8)
    mask[2:19, 2:28, 2:28] = 1
    image = nib.Nifti1Image(mask, nib.affines.from_matvec(3 * np.eye(3), [-66, -60, -60]))
    image.set_sform(image.affine, "mni")
    image.to_filename(root / patient / f"{patient}_space-MNI152Lin_label-resection_mask.nii.gz")


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Left and resected, right and spared, no coordinates, broken, a loose contact, and own space."""
    root = tmp_path_factory.mktemp("index") / "bids"
    runs = {n: write_run(root, f"sub-0{n}_task-ictal", (62, "sz onset")) for n in range(1, 7)}
    for number in (1, 2, 3, 6):
        plant_seizure(runs[number])
    for number, side in ((1, -1), (2, 1), (5, -1)):
        write_table(runs[number].with_name(f"sub-0{number}_space-MNI152Lin_electrodes.tsv"), side)
        write_left_mask(root, f"sub-0{number}")
    for run in "123":
        write_run(root, f"sub-04_task-ictal_run-{run}").write_bytes(b"junk")
    runs[4].write_bytes(b"junk")
    above_the_head = np.array([(-20 - 3.5 * step, -10, 130) for step in range(6)])
    write_electrodes(runs[6].with_name("sub-06_electrodes.tsv"), NAMES, above_the_head)
    (root / "participants.tsv").write_text(PARTICIPANTS)
    out = root.with_name("out")
    run_bids(root, out, **STEPS)
    with pytest.MonkeyPatch.context() as patch:  # only the links to the pages matter here
        patch.setattr(
            "seegmap.report.patient.page.write_patient_page", lambda _, folder, *more: touch(folder)
        )
        patch.setattr("seegmap.report.write.write_report", lambda _, folder: touch(folder))
        run_bids(root, out, participant_label=["01"], **STEPS | {"report": True})
        run_bids(root, out, "group", **STEPS | {"report": True})
    return root, out


def touch(folder):
    folder.file("report.html").touch()
    return []


@pytest.fixture(scope="module")
def tab(browser, cohort):
    yield from opened(browser, cohort[1], ready="table", name="index.html")


def cell(tab, number, column):
    return tab.locator(f"tbody tr:has(b:text-is('sub-0{number}')) td").nth(column)


def texts(tab, column):
    return [" ".join(cell(tab, number, column).inner_text().split()) for number in range(1, 7)]


def first_words_after_click(tab, column):
    tab.locator("th button").nth(column).click()
    return [text.split()[0] for text in tab.locator(f"tbody td:nth-child({column + 1})").all_inner_texts()]


def test_a_row_says_where_the_seizures_start_and_how_the_surgery_went(tab):
    assert [text.split()[0] for text in texts(tab, STATUS)] == ["done"] * 3 + ["failed"] + ["done"] * 2
    starts = texts(tab, START)
    assert starts[0].startswith("Left hippocampus A1-A2")
    assert starts[1].startswith("Right hippocampus A1-A2")
    assert starts[2].startswith("A1-A2") and starts[5].startswith("A1-A2")
    assert starts[4] == "No clear start Taken for artefacts: A1-A2."
    assert texts(tab, RESECTED) == ["1 of 1", "0 of 1", "–", "–", "–", "–"]
    assert texts(tab, OVERLAP) == ["100%", "0%", "–", "–", "100% not firm", "–"]
    assert texts(tab, OUTCOME) == ["IV", "I", "–", "II", "–", "–"]


def test_the_picture_has_left_on_the_left_and_claims_no_side_off_the_template(tab):
    for number, sign in ((1, -1), (2, 1)):
        dots = cell(tab, number, PICTURE).locator(".start").get_attribute("d").split("M")[1:]
        midlines = tab.locator("#template path").evaluate_all("all => all.map(each => each.getBBox().x)")
        # A1-A2 lies 23.75 mm from the midline.
        assert [int(dot.split()[0]) - x for dot, x in zip(dots, midlines, strict=True)] == [sign * 24] * 2
    sides = tab.locator("#template text").evaluate_all(
        "all => all.map(t => [t.getBBox().x < 0, t.textContent])"
    )
    assert sides == [[True, "L"], [False, "R"]]
    assert [cell(tab, n, PICTURE).locator("use").count() for n in range(1, 7)] == [1, 1, 0, 0, 1, 0]
    assert cell(tab, 3, PICTURE).inner_text() == "no coordinates"
    assert cell(tab, 5, PICTURE).locator(".start").get_attribute("d") == ""
    assert "not on the template" in cell(tab, 6, PICTURE).text_content()


@pytest.mark.parametrize(
    ("column", "rising"),
    [
        (OVERLAP, ["0%", "100%", "100%"]),
        (OUTCOME, ["I", "II", "IV"]),
        (RESECTED, ["0", "1"]),
        (START, ["A1-A2", "A1-A2", "Left", "Right"]),
    ],
)
def test_a_click_sorts_and_missing_values_stay_last(tab, column, rising):
    orders = [first_words_after_click(tab, column)[: len(rising)] for _ in range(2)]
    assert sorted(orders) == sorted([rising, rising[::-1]])
    is_rising = tab.locator("th").nth(column).get_attribute("aria-sort") == "ascending"
    assert (orders[1] == rising) == is_rising


def test_a_failure_is_short_until_it_is_unfolded_and_ten_rows_fit_the_screen(tab, cohort):
    heights = tab.locator("tbody tr").evaluate_all("rows => rows.map(row => row.offsetHeight)")
    assert tab.locator("tbody").bounding_box()["y"] + 10 * max(heights) <= LAPTOP["height"]
    reason, whole = cell(tab, 4, START), json.loads((cohort[1] / "sub-04/status.json").read_text())["message"]
    assert whole.startswith(reason.inner_text()) and 50 < len(reason.inner_text()) < len(whole) / 2
    reason.locator("summary").click()
    assert reason.inner_text().split() == whole.split()
    reason.locator("summary").click()


def test_the_patient_and_the_group_are_linked(tab):
    assert tab.get_by_role("link", name="Open").get_attribute("href") == "sub-01/report/sub-01_report.html"
    assert tab.get_by_role("link", name="The group's page").get_attribute("href") == "group/report.html"


def test_each_page_holds_only_its_own_modules():
    assert "seegmap/brain/" not in assets.index_scripts() and "seegmap/index/" not in assets.scripts()
    assert ".thumbnail .start" in assets.index_style() and ".thumbnail .start" not in assets.style()


def test_a_damaged_table_or_an_earlier_result_spoils_only_its_own_row(cohort, tmp_path):
    root, out = (shutil.copytree(folder, tmp_path / folder.name) for folder in cohort)
    (out / "sub-02/map/sub-02_channels.tsv").write_text("name\n")
    path = out / "sub-06/map/sub-06_summary.json"
    path.write_text(json.dumps({k: v for k, v in json.loads(path.read_text()).items() if k != "start"}))
    run_bids(root, out, participant_label=["03"], **STEPS, group={"outcome": "Later"})
    rows = (out / "index.html").read_text().split("<tr class")[1:]
    assert "Left hippocampus" in rows[0] and "cannot be read" in rows[1]
    assert "Not looked for" in rows[5] and "first firm at 0 s on A1-A2" in rows[5]
    assert "<td>&lt;i&gt;x</td>" in rows[1]
