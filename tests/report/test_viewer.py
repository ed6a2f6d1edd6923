"""The viewer in a browser, held against the result's own files, and what is packed for it."""

import itertools
import shutil
import subprocess
from types import SimpleNamespace
from xml.etree import ElementTree

import nibabel as nib
import numpy as np
import pytest
from PIL import ImageColor
from scipy import ndimage

import seegmap
from seegmap.io.results.result_tables import read_tsv, write_tsv
from seegmap.io.results.write_folder import Folder
from seegmap.io.template import load_template
from seegmap.report.drawing import style
from seegmap.report.drawing.scales import Scale
from seegmap.report.page.first_screen import FirstScreen
from seegmap.report.page.page import Page
from seegmap.report.viewer import faces
from seegmap.report.viewer.pack import pack
from seegmap.results.registration import open_registration
from tests import browser as pages
from tests.report.viewing import (
    as_a_deuteranope_sees,
    choose,
    coloured,
    deuteranopes_distance,
    picture,
    point_at,
    saved,
    set_option,
)
from tests.support import Patient

NASTY = "<img src=x onerror=alert(1)>$\\frac$"
APART = 15  # in CIELAB, where about 2.3 can just be seen
COLOURS = """async () => {
  const { SAMPLED, WEAK, CAVITY, RING, rampColour } = await import("seegmap/brain/colours.js");
  const ramp = (scale) => [scale, Array.from({ length: 21 }, (_, n) => rampColour(scale, n / 20))];
  return [{ SAMPLED, WEAK, CAVITY, RING }, Object.fromEntries(["strength", "delay", "signed"].map(ramp))];
}"""
DRAWN = """[...document.querySelectorAll("#flat .channel")]
  .filter((each) => each.querySelector(".value").getAttribute("stroke") !== "none")
  .map((each) => each.dataset.name)"""
SIGNS = """selector => [...document.querySelectorAll(selector)].map((each) => {
  const sign = each.querySelector(".tissue");
  return [each.dataset.name ?? each.textContent, sign && sign.getAttribute("d") + sign.getAttribute("fill")];
})"""
SIGNS_ON_VALUES = """() => [...document.querySelectorAll(".channel .tissue")].filter((sign) => {
  const { e, f } = sign.transform.baseVal[0].matrix;
  const corners = [-3, 3].flatMap((x) => [-3, 3].map((y) => new DOMPoint(e + x, f + y)));
  const values = [...sign.ownerSVGElement.querySelectorAll(".value")];
  return values.some((line) => corners.some((corner) => line.isPointInStroke(corner)));
}).length"""


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """Two seizures that start on the left. The second has spread further by the time of its mark."""
    folder, patients = tmp_path_factory.mktemp("report"), [Patient(), Patient(seed=1)]
    raws = []
    for patient, late in zip(patients, (0, 2), strict=True):
        patient.names = [name.replace("LB", NASTY) for name in patient.names]
        raws.append(patient.raw([(patient.onset + late, 0, "</script><b>onset")]))
    electrodes = patients[0].electrodes(folder / "e.tsv")
    result = seegmap.map_seizures(
        raws, electrodes, onset="</script><b>onset", bad=["LA1"], latencies=(0, 12, 4)
    )
    return SimpleNamespace(result=result, out=seegmap.save_result(result, folder / "out"))


def opened(browser, folder):
    for tab in pages.opened(browser, folder, {"width": 1280, "height": 1600}):
        pages.expose(tab, "brain/viewer.js", "viewer")
        yield tab


@pytest.fixture(scope="module")
def tab(browser, case):
    yield from opened(browser, case.out)


EI, DELAY = 1, 2  # their places among the maps


def at(path, point):
    image = nib.load(path)
    index = np.round(nib.affines.apply_affine(np.linalg.inv(image.affine), point)).astype(int)
    return image.get_fdata()[tuple(index)]


def leader(case):
    channels = case.result.channels
    row = np.argmax(channels["ei"])
    return channels["name"][row], np.array([channels[axis][row] for axis in "xyz"])


def test_the_answer_comes_first_and_users_text_stays_text(case):
    text = (case.out / "report.html").read_text("utf-8")
    order = ["not a medical device", "start in the left hippocampus", '<section id="viewer"', "How sure:",
             "60 to 100 Hz", "Brain 134", "named with --bad"]  # fmt: skip
    assert [text.index(part) for part in order] == sorted(text.index(part) for part in order)
    assert "<img src=x" not in text and "&lt;img src=x" in text and len(text) < 10e6
    figures = {path.stem for path in case.out.glob("figures/*.png")}
    assert {
        "start",
        "ei",
        "delay",
        "latency-04",
        "ei-by-channel",
        "traces-01",
        "time-frequency-01",
    } <= figures


def test_it_opens_on_the_start_and_then_offers_the_firm_ei(tab, case):
    assert (
        tab.inner_text("#legend").startswith("Joins the seizure")
        and abs(float(tab.inner_text("#cursor-value"))) < 0.5
    )
    assert tab.inner_text("#cursor-channel") == f"{case.result.summary['start']['channels'][0]}, 0 mm away"
    choose(tab, EI)
    tab.dispatch_event("#peak", "click")
    assert tab.inner_text("#cursor-channel") == f"{leader(case)[0]}, 0 mm away" and NASTY in leader(case)[0]
    assert tab.inner_text("#cursor-value").endswith(", firm") and tab.inner_text("#when") == "0 to 4 s"
    assert tab.inner_text("#cursor-region") == "left hippocampus"
    assert tab.locator("#legend .ticks span").first.inner_text() == "0"


@pytest.mark.parametrize(("part", "folder", "step"), [(0, "", 0), (2, "seizure-02", 3)])
def test_values_under_the_mouse_are_those_of_the_nifti(tab, case, part, folder, step):
    choose(tab, EI, part, step)
    centres, cursor, grades = case.result.grid.centres, leader(case)[1], set()
    for axis, plane in enumerate([[1, 2], [0, 2], [0, 1]]):
        cut = centres[np.abs(centres[:, axis] - cursor[axis]) < 2]
        for centre in cut[:: len(cut) // 5]:
            place, text = point_at(tab, axis, *centre[plane])
            t, paper, firm = (
                at(case.out / folder / f"stat-t_{kind}statmap.nii.gz", centre)[step]
                for kind in ("", "desc-fwe_", "desc-firm_")
            )
            assert np.abs(place - centre).max() < 2 and float(text.split(",")[0]) == pytest.approx(
                t, rel=0.006
            )
            assert text.split(", ")[1].startswith("firm" if firm else "weak" if paper else "not significant")
            grades.add(bool(firm))
    assert grades == {True, False} and point_at(tab, 2, 0, -90)[1] == "not measured"


def test_the_left_is_on_the_left_and_a_delay_of_zero_is_drawn(tab, case):
    _, focus = leader(case)
    assert focus[0] < -15 and focus[2] < -10 and at(case.out / "desc-firmdelay_map.nii.gz", focus) == 0
    choose(tab, DELAY)
    assert point_at(tab, 2, *focus[:2])[1] == "0, firm"
    for number in (1, 2, 4, 5):
        red, green, blue, _ = np.moveaxis(picture(tab, number), 2, 0)
        rows, columns = np.nonzero((red > 215) & (green > 195) & (blue < 90))
        assert len(columns) > 100 and columns.max() < red.shape[1] / 2
        assert number in (2, 5) or rows.min() > red.shape[0] / 2  # the temporal lobe is low


def yellow_side(image, left=0, right=1):
    """Return where across a part of a picture its earliest colour lies, from 0 to 1."""
    width = image.shape[1]
    red, green, blue = np.moveaxis(image[:, int(left * width) : int(right * width), :3], 2, 0)
    return np.nonzero((red > 215) & (green > 195) & (blue < 90))[1].mean() / red.shape[1]


def test_radiological_orientation_turns_pictures_letters_clicks_files_and_print(tab, case):
    name, focus = leader(case)
    choose(tab, DELAY)
    set_option(tab, "#radiological", checked=True)
    assert all(yellow_side(picture(tab, number)) > 0.55 for number in (4, 5, 1, 2))
    letters = tab.evaluate("viewer.panels.slice(0, 3).map((panel) => panel.framing(viewer).sides.join(''))")
    assert letters == ["PA", "RL", "RL"]
    frame = tab.locator("#viewer canvas").nth(2).bounding_box()
    tab.mouse.move(frame["x"] + 0.8 * frame["width"], frame["y"] + frame["height"] / 2)
    assert float(tab.inner_text("#cursor-place").split(",")[0]) < -30
    tab.dispatch_event("#flat [data-name=LO3-LO4]", "click")
    tab.click("#view-through")
    point_at(tab, 4, focus[0], focus[2])
    tab.mouse.down()
    tab.mouse.up()
    assert tab.evaluate("viewer.selected.at[0]") == pytest.approx(focus[0], abs=3)
    tab.evaluate("name => viewer.select(name)", name)
    tab.click("#view-slices")
    image = saved(tab, "#save-view")
    assert image.width >= 180 / 25.4 * 300 and round(image.info["dpi"][0]) == 300
    assert yellow_side(np.asarray(image)[: image.width * 4 // 10].astype(int), 0.7, 1) > 0.55
    tab.evaluate("viewer.print()")
    assert yellow_side(picture(tab, "#viewer .print-only canvas >> nth=2")) > 0.55
    assert "Radiological" in tab.text_content("#viewer .print-only p")
    set_option(tab, "#radiological", checked=False)


def drawn_channels(tab):
    return set(tab.evaluate(DRAWN))


def test_the_threshold_leaves_the_core_and_never_adds_a_finding(tab, case):
    table = read_tsv(case.out / "ei-by-latency.tsv")
    first = np.array(table["latency"], float) == 0
    names, ei = np.array(table["name"])[first], np.array(table["ei"], float)[first]
    significant = np.array(table["significant"], float)[first] > 0
    choose(tab, EI, 0, 0)
    whole = picture(tab, 4)
    assert drawn_channels(tab) == set(names[significant])
    tab.fill("#threshold", str(round(95 * ei.max() / tab.evaluate("viewer.layer.high"))))
    cut = float(tab.inner_text("#legend .cut").removeprefix("Hidden: below "))
    assert set() < drawn_channels(tab) == set(names[significant & (ei >= cut)]) < set(names[significant])
    warm = [(each[..., 0] - each[..., 2] > 60).sum() for each in (picture(tab, 4), whole)]
    assert 0 < warm[0] < warm[1]
    tab.fill("#threshold", "0")
    assert np.array_equal(picture(tab, 4), whole)


def test_the_threshold_of_a_map_of_times_hides_what_joins_later(tab, case):
    choose(tab)
    tab.fill("#threshold", "70")
    cut = float(tab.inner_text("#legend .cut").removeprefix("Hidden: later than ").removesuffix(" s"))
    names, start = (np.array(case.result.channels[key]) for key in ("name", "start"))
    assert (start > cut).any() and set() < drawn_channels(tab) == set(names[start <= cut])
    choose(tab, EI)
    assert tab.inner_text("#legend .cut") == "Threshold"


def test_the_wheel_pages_only_after_a_click_and_zoom_keeps_clicks_true(tab, case):
    wheel = "viewer.panels[2].canvas.dispatchEvent(new WheelEvent('wheel', {deltaY: -100, cancelable: true}))"
    tab.mouse.move(0, 0)
    tab.dispatch_event("#peak", "click")
    _, focus = leader(case)
    assert tab.evaluate(wheel) and tab.evaluate("viewer.cursor[2]") == pytest.approx(focus[2], abs=0.01)
    tab.click("#zoom-in")
    assert np.abs(point_at(tab, 2, focus[0] + 5, focus[1] - 12)[0] - focus - [5, -12, 0]).max() < 1
    tab.mouse.down()
    tab.mouse.up()
    assert not tab.evaluate(wheel) and tab.evaluate("viewer.cursor[2]") == pytest.approx(
        focus[2] + 2, abs=0.01
    )
    tab.click("#zoom-out")
    tab.dispatch_event("#peak", "click")


def test_the_viewer_fits_its_slot_and_the_diagram_saves(tab):
    choose(tab, EI)
    slot = tab.locator("#viewer")
    assert slot.evaluate("e => [e.scrollWidth - e.clientWidth, e.scrollHeight - e.clientHeight]") == [0, 0]
    with tab.expect_download() as download:
        tab.dispatch_event("#save-flat-svg", "click")
    words = {each.text for each in ElementTree.parse(download.value.path()).iterfind(".//{*}text")}
    assert {"LA", NASTY, "In colour: firm"} <= words
    assert saved(tab, "#save-flat-png").width >= 180 / 25.4 * 300


def test_the_pages_colours_are_the_figures_and_stay_apart_under_deuteranopia(tab):
    marks, ramps = tab.evaluate(COLOURS)
    for name, figures in (("WEAK", style.WEAK), ("CAVITY", style.CAVITY), ("SAMPLED", style.SAMPLED[:7])):
        assert tuple(marks[name]) == ImageColor.getrgb(figures)
    for name, figures in (("strength", style.STRENGTH), ("delay", style.DELAY)):
        table = Scale("", figures, 0, 1).paint(np.linspace(0, 1, len(ramps[name])))[:, :3]
        assert np.abs(table - np.array(ramps[name])).max() < 12
    # The measure does find the fault of the colours that were used before: a green cavity beside the sand.
    assert deuteranopes_distance([(46, 230, 160)], [(201, 183, 156)]) < APART
    for one, other in itertools.combinations(marks.values(), 2):
        assert deuteranopes_distance([one], [other]) > APART
    for name, ramp in ramps.items():
        # The map is drawn at 0.9 of its colour, over anatomy from black to the brightest.
        drawn = [0.9 * np.array(colour) + 0.1 * grey for colour in ramp for grey in (14, 184)]
        assert all(deuteranopes_distance(drawn, [mark]) > APART for mark in marks.values()), name
        lightness = np.diff(as_a_deuteranope_sees(ramp)[:, 0])
        assert (lightness > 0).all() or (lightness < 0).all()


def test_coverage_and_weak_findings_are_drawn_in_their_own_colours(tab):
    choose(tab, EI, 0, 0)
    assert coloured(picture(tab, 5), style.SAMPLED[:7]).sum() > 100
    tab.evaluate("() => { viewer.layer.voxels.grade = () => 1; viewer.layer.looked = null; }")
    set_option(tab, "#opacity", value=100)
    image = picture(tab, 5)
    tab.evaluate("() => { delete viewer.layer.voxels.grade; viewer.layer.looked = null; }")
    set_option(tab, "#opacity", value=90)
    weak = coloured(image, style.WEAK)
    # It is hatched, so no part of it is a plain patch.
    assert weak.sum() > 100 and not ndimage.binary_erosion(weak, np.ones((4, 4))).any()


def test_a_selection_is_shared_between_tables_brain_diagram_and_traces(tab, case):
    choose(tab, EI, 0, 0)
    tab.click("nav >> text=Tables")
    table = tab.locator("table", has_text="peak_latency")
    table.get_by_role("button", name="ei", exact=True).click()
    values = [float(cell) for cell in table.locator("td:nth-child(6)").all_inner_texts()]
    assert values == sorted(values, reverse=True) and NASTY in table.locator("td").first.inner_text()
    table.get_by_text("RB5-RB6").click()
    tab.click("nav >> text=Overview")
    assert tab.inner_text("#cursor-channel") == "RB5-RB6, 0 mm away"
    assert tab.get_attribute("#flat .selected", "data-name") == "RB5-RB6"
    point_at(tab, 2, *case.result.positions[case.result.names.index("RB7-RB8"), :2])
    tab.mouse.down()
    tab.mouse.up()
    assert table.locator(".selected").get_attribute("data-channel") == "RB7-RB8"
    tab.dispatch_event("#flat [data-name=LO3-LO4]", "click")
    assert table.locator(".selected").get_attribute("data-channel") == "LO3-LO4"
    tab.select_option("#traces select >> nth=0", index=1)
    assert tab.input_value("#part") == "Seizure 2"
    tab.click("#play")
    tab.get_by_text("4 to 8 s").first.wait_for()
    tab.click("#play")


def test_the_pdf_has_every_channel_column_and_latency(tab, case, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("no pdftotext on the PATH")
    tab.pdf(path=tmp_path / "report.pdf")
    text = subprocess.check_output(["pdftotext", "-raw", tmp_path / "report.pdf", "-"], text=True)
    names = [name for name in case.result.names if NASTY not in name]
    assert all(text.count(f"{name} ") >= 2 for name in names)  # in both parts of the wide table
    assert all(f"{start} to {start + 4} s" in text for start in (0, 4, 8, 12)) and "n_seizures" in text


def test_a_comparisons_folder_gives_the_cavity_in_whatever_order_its_axes_are(browser, case, tmp_path):
    focus = leader(case)[1]
    affine = nib.affines.from_matvec([[0, 0, -2], [2, 0, 0], [0, 2, 0]], focus + np.array([20, -20, -20]))
    mask = np.zeros((21, 21, 21), np.uint8)
    mask[8:13, 8:13, 9:17] = 1  # from 13 mm to the left of the focus to 3 mm to its right
    image = nib.Nifti1Image(mask, affine)
    image.header["descrip"] = "draft"
    image.to_filename(tmp_path / "mask.nii")
    compared = seegmap.save_result(
        seegmap.compare_result(case.out, tmp_path / "mask.nii"), tmp_path / "c", report=False
    )
    page = Page(Folder(tmp_path))
    page.viewer([seegmap.read_result(case.out), seegmap.read_result(compared)])
    page.write("Title", FirstScreen([], []))
    for tab in opened(browser, tmp_path):
        assert (
            "a draft" in tab.inner_text("#legend") and tab.inner_text("#cursor-region") == "left hippocampus"
        )
        for shift, where in ((-10, "inside"), (10, "outside")):
            point_at(tab, 2, focus[0] + shift, focus[1])
            assert tab.inner_text("#cursor-cavity") == where
        assert coloured(picture(tab, 2), style.CAVITY).sum() > 50
        choose(tab, EI)
        tab.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert tab.locator("#viewer-more .frame canvas").count() == 3 * 4


def test_a_declared_grid_is_laid_flat_without_coordinates(clean, tmp_path):
    result = seegmap.map_seizures(clean.edf, grid=["LB=3x4"], latencies=(0, 0, 2))
    data = pack([seegmap.read_result(seegmap.save_result(result, tmp_path, report=False))])
    places = {
        each["name"]: (each["row"], each["column"]) for each in data["methods"][0]["views"][0]["contacts"]
    }
    assert [places[name] for name in ("LB4", "LB5", "LB12", "LA5")] == [(0, 3), (1, 0), (2, 3), (0, 4)]
    assert data["space"] is None and not data["backgrounds"]


def page_with_tissues(result, folder, tissues):
    """Write a page with these tissues in turn, or with no such column. Return the tissue by channel."""
    out = seegmap.save_result(result, folder / "map", report=False)
    table = {name: values for name, values in read_tsv(out / "channels.tsv").items() if name != "tissue"}
    planted = dict(zip(table["name"], itertools.cycle(tissues)))
    write_tsv(out / "channels.tsv", table | ({"tissue": list(planted.values())} if tissues else {}))
    page = Page(Folder(folder))
    page.viewer([seegmap.read_result(out)])
    page.write("Title", FirstScreen([], []))
    return planted


@pytest.mark.parametrize("montage", ["bipolar", "none"])
def test_the_diagram_gives_each_tissue_the_sign_of_its_key(browser, clean, tmp_path, montage):
    result = seegmap.map_seizures(clean.edf, grid=["LB=3x4"], montage=montage, latencies=(0, 0, 2))
    planted = page_with_tissues(result, tmp_path, ["grey", "white", "outside", None])
    for tab in opened(browser, tmp_path):
        key, drawn = (dict(tab.evaluate(SIGNS, each)) for each in (".tissue-key span", "#flat .channel"))
        assert list(key) == ["grey matter", "white matter", "outside the brain"]
        assert len(set(key.values())) == 3
        signs = {words.split()[0]: sign for words, sign in key.items()}
        assert drawn == {name: signs.get(tissue) for name, tissue in planted.items()}
        assert tab.evaluate(SIGNS_ON_VALUES) == 0
        tab.dispatch_event(f"#flat [data-name={list(planted)[1]}]", "click")
        assert tab.inner_text("#cursor-tissue") == "white matter"


@pytest.mark.parametrize("tissues", [[], [None]])
def test_a_result_without_tissues_has_no_signs_and_no_key(browser, clean, tmp_path, tissues):
    page_with_tissues(clean.result, tmp_path, tissues)
    for tab in opened(browser, tmp_path):
        assert tab.locator("#flat .channel").count() and not tab.locator(".tissue, .tissue-key").count()


def test_a_registration_gives_both_mris_and_its_draft(browser, clean, registered, tmp_path):
    page = Page(Folder(tmp_path))
    page.viewer([clean.result], open_registration(registered.out))
    page.write("Title", FirstScreen([], []))
    for tab in opened(browser, tmp_path):
        assert tab.input_value("#background") == "The post-operative MRI"
        assert tab.locator("#background option").first.text_content() == "The patient's MRI"
        assert "a draft" in tab.inner_text("#legend")


@pytest.mark.parametrize("hide", [faces.under_skin, faces.near_brain])
def test_the_face_is_taken_off_and_the_brain_stays(hide):
    affine = nib.affines.from_matvec(3 * np.eye(3), [-120, -138, -120])
    points = nib.affines.apply_affine(affine, np.moveaxis(np.indices((81, 90, 81)), 0, -1))
    radius = np.linalg.norm((points - [0, -18, 10]) / [85, 105, 95], axis=-1)
    nose = np.linalg.norm(points - [0, 85, -35], axis=-1) < 18
    hidden = hide(((radius < 1) | nose).astype(np.float32), affine)
    assert not hidden[points[..., 1] > 82].any()  # the forehead ends at 87 mm, and the brain at 74
    template, placed = load_template(3)
    brain = nib.affines.apply_affine(np.linalg.inv(affine) @ placed, np.argwhere(template > 0.2))
    voxels = tuple(np.round(brain).astype(int).T)
    assert hidden[voxels][radius[voxels] < 0.8].all()
