"""Grids and strips on the surface: which electrodes count, where the mesh is, and what can be seen."""

import nibabel as nib
import numpy as np
import pytest

import seegmap
from seegmap.io.results.surfaces import pial_vertices
from seegmap.io.results.write_folder import Folder
from seegmap.report.drawing import style
from seegmap.report.page.first_screen import FirstScreen
from seegmap.report.page.page import Page
from seegmap.report.viewer import cortex
from seegmap.report.viewer.arrays import Arrays
from tests import browser as pages
from tests.report.viewing import coloured, picture, saved, set_option
from tests.support import SFREQ, Discharge, add_discharges, background, write_edf, write_electrodes

FOCUS = 5  # the number, from 0, of the grid's contact at which the seizure starts
DISCS = """() => viewer.surface.discs(viewer.surface.shot, viewer).map(
  ({ channel, place }) => [channel.name, place.slice(0, 2)])"""


def over_the_cortex(side, y, z):
    """Return a point 1 mm outside the lateral face of a hemisphere."""
    points = cortex._hemisphere(side)[0]
    near = points[np.hypot(points[:, 1] - y, points[:, 2] - z) < 7]
    return [(np.abs(near[:, 0]).max() + 1) * (-1 if side == "left" else 1), y, z]


def view_of(points, grid=False):
    contacts = [
        {"name": f"A{n}", "shaft": "A", "number": n, "at": list(point), "grid": grid}
        for n, point in enumerate(points, 1)
    ]
    return [{"channels": contacts, "contacts": contacts}]


def test_the_mesh_is_that_of_the_saved_surface_files():
    assert np.allclose(cortex._hemisphere("left")[0], pial_vertices("L"))


@pytest.mark.parametrize("pitch", [3.5, 10])
def test_depth_electrodes_get_no_mesh(pitch):
    arrays = Arrays()
    assert cortex.surface(view_of([(-22 - pitch * n, -15, -18) for n in range(5)]), True, arrays) is None
    assert not arrays.packed


def test_only_mni_space_gets_the_templates_cortex():
    points = [over_the_cortex("left", y, 0) for y in range(-45, 0, 10)]
    assert cortex.surface(view_of(points), True, Arrays())["cortex"]
    own = cortex.surface(view_of(points, grid=True), False, Arrays())
    assert own["opens"] and own["cortex"] is None


@pytest.fixture(scope="module")
def tab(browser, tmp_path_factory):
    """A grid on the left, where the seizure starts and a cavity lies, and a strip on the right."""
    folder, rng = tmp_path_factory.mktemp("grid"), np.random.default_rng(0)
    grid = [over_the_cortex("left", y, z) for z in range(20, -20, -10) for y in range(-45, -5, 10)]
    points = np.array(grid + [over_the_cortex("right", y, 0) for y in range(-45, -5, 10)])
    names = [f"G{n}" for n in range(1, 17)] + [f"S{n}" for n in range(1, 5)]
    data = background(rng, len(names), 60, SFREQ, 50.0)
    add_discharges(rng, data, SFREQ, points, [Discharge(tuple(points[FOCUS]), 45, 58)])
    result = seegmap.map_seizures(
        write_edf(folder / "s.edf", data, SFREQ, names, [(45, "seizure onset")]),
        write_electrodes(folder / "e.tsv", names, points),
        montage="none",
        latencies=(0, 0, 2),
    )
    mask = nib.Nifti1Image(
        np.pad(np.ones((12, 12, 12), np.uint8), 1), nib.affines.from_matvec(2 * np.eye(3), points[FOCUS] - 13)
    )
    mask.to_filename(folder / "mask.nii")
    page = Page(Folder(folder))
    page.viewer([result, seegmap.compare_result(result, folder / "mask.nii")])
    page.write("Title", FirstScreen([], []))
    for tab in pages.opened(browser, folder):
        pages.expose(tab, "brain/viewer.js", "viewer")
        yield tab


def test_it_opens_facing_the_start_with_the_map_and_the_cavity_on_the_cortex(tab):
    discs = dict(tab.evaluate(DISCS))
    assert set(discs) == {f"G{n}" for n in range(1, 17)}
    assert discs["G4"][0] < discs["G1"][0] and discs["G1"][1] < discs["G13"][1]  # the front is on the left
    set_option(tab, "#show-electrodes", checked=False)  # so that no disc is taken for the painted map
    image = picture(tab, "#viewer .stage .surface")
    set_option(tab, "#show-electrodes", checked=True)
    density = image.shape[1] / tab.locator("#viewer .stage .surface").bounding_box()["width"]
    red, green, blue, _ = np.moveaxis(image, 2, 0)
    for mask in ((red > 170) & (green > 150) & (blue < 70), coloured(image, style.CAVITY)):
        middle = np.argwhere(mask).mean(axis=0)[::-1] / density
        assert mask.sum() > 50 and min(discs, key=lambda name: np.hypot(*(middle - discs[name]))) == "G6"
    assert saved(tab, "#save-view").width >= 180 / 25.4 * 300


def test_a_click_selects_only_what_is_seen_and_a_hidden_channel_turns_the_brain(tab):
    surface = tab.locator("#viewer .stage .surface")
    behind = tab.evaluate("viewer.surface.shot.camera.place(viewer.view.channels.at(-1).at)")
    surface.click(position={"x": behind[0], "y": behind[1]})
    assert tab.evaluate("viewer.selected.name").startswith("G")
    x, y = dict(tab.evaluate(DISCS))["G16"]
    surface.click(position={"x": x, "y": y})
    assert tab.inner_text("#readout-line b") == "G16"
    tab.dispatch_event("#flat [data-name=S2]", "click")
    assert set(dict(tab.evaluate(DISCS))) == {"S1", "S2", "S3", "S4"}
    frame = surface.bounding_box()
    tab.mouse.move(frame["x"] + 30, frame["y"] + 100)
    tab.mouse.down()
    tab.mouse.move(frame["x"] + 344, frame["y"] + 100)  # half a turn
    tab.mouse.up()
    assert {name[0] for name, _ in tab.evaluate(DISCS)} == {"G"}
