"""The static figures, read back from their pixels."""

import subprocess
import sys

import nibabel as nib
import numpy as np
import pytest
from matplotlib import colormaps
from scipy.spatial.transform import Rotation

from seegmap.io.electrodes.spaces import Space
from seegmap.report.drawing import scales, style
from seegmap.report.drawing.brain import Brain
from seegmap.report.drawing.scales import Scale, scale_of
from seegmap.report.drawing.sections import values_at
from seegmap.report.drawing.sheet import round_ticks
from seegmap.report.methods.map_charts import by_channel
from seegmap.report.plot.brain import NilearnBrain
from seegmap.space.grid import bounding_grid

# Left and in front; right and behind; and far above the template.
PLACES = np.array([[-40.0, 20, 0], [40, -60, 0], [0, 0, 120]])
SCALE = Scale("t", "viridis", 0, 255)


def grid_around(places):
    grid = bounding_grid(places, 4, 8)
    grid.mask[...] = True
    near = np.abs(grid.centres[:, None] - places).max(axis=2) <= 4
    grid.mask[...] = near.any(axis=1).reshape(grid.mask.shape)
    return grid, near[near.any(axis=1)].argmax(axis=1)


def viridis(level):
    return np.rint(255 * np.array(colormaps["viridis"](level)[:3]))


def where(picture, colour):
    """Return the x and y of the pixels of a colour, leaving out the colour bar and the legend."""
    return np.argwhere((np.asarray(picture)[:364, :1000] == colour).all(axis=2))[:, ::-1]


def inside(pixels, box):
    return pixels[(pixels[:, 0] >= box.left) & (pixels[:, 0] < box.right)]


@pytest.fixture(scope="module")
def brain(clean):
    return Brain(clean.result.space, grid_around(PLACES)[0], None)


def test_left_is_on_the_left_in_the_values_own_colour_and_nothing_is_cropped(brain):
    picture = brain.projection(np.array([200.0, 100, 0])[grid_around(PLACES)[1]], SCALE)
    side, behind, above = (
        [inside(where(picture, viridis(level)), panel.box) for level in (200, 100, 0)]
        for panel in brain.panels
    )
    zoom = brain.panels[0].zoom
    for pixels in (*side, *behind, *above):
        assert np.ptp(pixels, axis=0) + 1 == pytest.approx([12 * zoom] * 2, abs=1)
    for (left, right, _), shift in ((side, [-80, 0]), (behind, [80, 0]), (above, [80, 80])):
        assert right.mean(axis=0) - left.mean(axis=0) == pytest.approx(zoom * np.array(shift), abs=1)
    assert behind[0][:, 1].mean() - behind[2][:, 1].mean() == pytest.approx(120 * zoom, abs=1)


def test_a_value_lies_on_its_anatomy_in_a_flipped_and_tilted_scan(tmp_path):
    affine = np.eye(4)
    affine[:3, :3] = Rotation.from_euler("z", 20, degrees=True).as_matrix() @ np.diag([-4, 4, 4])
    affine[:3, 3] = -affine[:3, :3] @ [25, 25, 25]
    points = nib.affines.apply_affine(affine, np.moveaxis(np.indices((50, 50, 50)), 0, -1))
    scan = np.where(np.linalg.norm(points - PLACES[0], axis=-1) < 30, 100, 30).astype(np.float32)
    nib.save(nib.Nifti1Image(scan, affine), tmp_path / "t1.nii")
    brain = Brain(Space("T1w", is_mni=False, anat=tmp_path / "t1.nii"), grid_around(PLACES[:1])[0], None)
    picture = brain.slices(np.full(27, 200.0), SCALE, PLACES[0])
    for panel in brain.panels:
        ball, value = (inside(where(picture, colour), panel.box) for colour in ([242] * 3, viridis(200)))
        assert ball[ball[:, 1] > panel.box.top].mean(axis=0) == pytest.approx(value.mean(axis=0), abs=2.5)
        assert (value[:, 0].mean() < panel.box.left + panel.box.width / 2) == (panel.axis > 0)


@pytest.mark.parametrize("view", ["slices", "projection"])
def test_weak_voxels_are_drawn_muted_beneath_firm_ones(view, brain):
    def muted(firm):
        at = [PLACES[0]] * (view == "slices")
        picture = getattr(brain, view)(np.full(81, firm), SCALE, *at, weak=np.ones(81))
        return len(where(picture, list(bytes.fromhex(style.WEAK[1:]))))

    assert muted(np.nan) > 500 and muted(1.0) == 0


@pytest.mark.parametrize("sizes", [(3, 2, 4), (-3, 2, -4)])
def test_a_slice_of_an_upright_scan_is_scipys(brain, sizes):
    data = np.random.default_rng(0).random((30, 40, 20), np.float32)
    affine = nib.affines.from_matvec(np.diag(sizes), np.multiply(sizes, [-15.2, -20.1, -9.3]))
    for panel in brain.panels:
        expected = values_at(data, affine, panel.points(5.3))
        assert 0.02 < (expected > 0).mean() < 0.9
        np.testing.assert_allclose(panel.sample(data, affine, 5.3), expected, atol=1e-5)


def test_nearly_equal_values_get_nearly_equal_colours():
    values = np.array([0.565, 0.59])
    scale = scale_of("Phase-locking value", values, fades=True)
    assert scale.low == 0 and np.ptp(scale.paint(values), axis=0).max() < 40
    assert scale_of("Delay", np.array([2.0, 2.1]), style.DELAY).low == 0


def test_low_values_show_the_anatomy_and_a_low_finding_is_not_black(brain):
    scale = scale_of("Rate", np.array([10.0]), fades=True)
    zero, absent = (brain.slices(np.full(81, value), scale, PLACES[0]) for value in (0, np.nan))
    assert zero.tobytes() == absent.tobytes()
    *colour, opacity = Scale("t", style.STRENGTH, 0, 50).paint(np.zeros(1))[0]
    assert opacity == 255 and max(colour) > 100


@pytest.mark.parametrize("name", [style.STRENGTH, style.DELAY, style.SIGNED])
def test_the_colour_tables_are_matplotlibs(name):
    np.testing.assert_allclose(scales.colour_table(name), colormaps[name](np.arange(256))[:, :3])


def test_ticks_are_round_and_within_the_limits():
    assert round_ticks(-6, 24).tolist() == [0, 10, 20]
    assert round_ticks(0, 0.59, 8) == pytest.approx([0, 0.1, 0.2, 0.3, 0.4, 0.5])


def test_the_chart_has_each_channels_ei_in_its_row(clean):
    t = clean.result.at_channels.t
    column = np.asarray(by_channel(clean.result).image)[35::11, 100][: len(t)]
    expected = 255 * colormaps["inferno"](t[:, 0] / t.max())[:, :3]
    np.testing.assert_allclose(column, expected, atol=6)


def test_plot_keeps_a_grid_beyond_the_template_in_view(brain):
    figure = NilearnBrain(brain.space, brain.grid, PLACES).projection(np.ones(81), SCALE)
    views = [axes for axes in figure.axes if axes.images]
    assert [axes.get_ylim()[1] > 126 for axes in views] == [True, True, False]


def test_the_maps_report_imports_no_plotting_library(clean, tmp_path):
    script = (
        "import sys, seegmap\n"
        "result = seegmap.map_seizures(*sys.argv[1:3], seegmap.MapSettings(latencies=(0, 0, 2)))\n"
        "seegmap.save_result(result, sys.argv[3])\n"
        "print(*sys.modules)"
    )
    words = [sys.executable, "-c", script, clean.edf, clean.electrodes, tmp_path]
    loaded = subprocess.run(words, capture_output=True, text=True, check=True).stdout.split()
    assert (tmp_path / "figures/ei.png").exists() and not {"matplotlib", "nilearn"} & set(loaded)
