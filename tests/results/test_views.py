"""What a result shows in a notebook, in memory and as a folder."""

import copy
from dataclasses import replace

import matplotlib.pyplot as plt
import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from nilearn import plotting

import seegmap
from seegmap import SeegmapError
from seegmap.codes import Code
from seegmap.io.electrodes.spaces import Space
from seegmap.io.images import make_image
from seegmap.notes import Notes
from seegmap.results.volumes import volume_at
from tests.support import FOCUS, ROOT, SECOND_SITE, peak_of

RELEASED = {
    (saved := seegmap.read_result(path.parent)).command: saved
    for path in sorted((ROOT / "tests/released/format-1").rglob("*summary.json"), key=lambda p: -len(p.parts))
}
HOSTILE = r"<img src=x>$\bad$"


@pytest.fixture(params=["memory", "folder"])
def result(request, clean):
    return clean.result if request.param == "memory" else seegmap.read_result(clean.out)


def axial(figure):
    """Return the x and y of the coloured voxels in the view from above, and their values."""
    picture = [axes for axes in figure.axes if axes.images][-1].images[-1]
    data, (left, right, bottom, top) = picture.get_array().filled(np.nan), picture.get_extent()
    rows, columns = np.nonzero(np.isfinite(data))
    x = left + (columns + 0.5) * (right - left) / data.shape[1]
    return np.column_stack([x, bottom + (rows + 0.5) * (top - bottom) / data.shape[0]]), data[rows, columns]


def nearest(points, site):
    return np.linalg.norm(points - site[:2], axis=1).min()


def test_the_repr_is_a_line_and_the_html_leads_with_the_focus(result, clean):
    assert len(repr(result)) < 120 and f"{len(clean.result.names)} channels" in repr(result)
    html = result._repr_html_()
    assert result.answer == clean.result.answer and "hippocampus" in html
    leader = clean.result.names[clean.result.channels["ei"].argmax()]
    assert f"<tbody><tr><td>{leader}</td>" in html and html.count("<tr>") == 9


def test_data_frames_are_the_files(result, clean):
    assert set(result.table_names) == {path.stem for path in clean.out.glob("*.tsv")}
    for name in result.table_names:
        frame, file = result.to_data_frame(name), pd.read_csv(clean.out / f"{name}.tsv", sep="\t")
        assert list(frame) == list(file)
        numeric = list(file.select_dtypes("number"))
        np.testing.assert_allclose(frame[numeric].astype(float), file[numeric], rtol=1e-6)
    frame = result.to_data_frame()
    assert len(frame[frame.firm]) == clean.result.channels["firm"].sum() > 0
    frame.loc[:, "ei"] = 0.0
    assert result.table()["ei"].max() > 5
    with pytest.raises(SeegmapError, match="Choose from .*ei-by-latency"):
        result.to_data_frame("chanels")


def test_the_first_figure_is_the_start(result):
    figure = result.plot()
    points, values = axial(figure)
    assert figure.get_suptitle().startswith("Joins the seizure")
    assert nearest(points[values < 1], FOCUS) < 4 and nearest(points[values < 1], SECOND_SITE) > 20


def test_the_figure_of_a_latency_is_the_firm_ei(result, clean):
    figure = result.plot(latency=0)
    points, values = axial(figure)
    assert figure.get_suptitle().startswith("Firm EI (t) at 0 s.")
    assert nearest(points, FOCUS) < 4 and nearest(points, SECOND_SITE) > 20
    firm = clean.result.image("stat-t_desc-firm_statmap")
    np.testing.assert_allclose(points[values.argmax()], peak_of(firm)[:2])
    assert len(points) == firm.get_fdata()[..., 0].any(axis=2).sum()
    assert not plt.get_fignums()  # or a notebook would show it twice


def test_a_later_window_shows_the_spread_and_a_delay_of_zero_is_drawn(clean):
    assert nearest(axial(clean.result.plot(latency=14))[0], SECOND_SITE) < 6
    points, delays = axial(clean.result.plot("desc-firmdelay_map"))
    assert nearest(points[delays == 0], FOCUS) < 6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"latency": 3}, "latency=3 is not in this result"),
        ({"latency": "0"}, "Choose from 0, 2"),
        ({"image": "t"}, "not an image"),
        ({"image": "desc-delay_map", "latency": 0}, "single volume"),
        ({"frequency": 60}, "no frequencies"),
        ({"view": "3d"}, "view must be"),
        ({"view": "chart", "latency": 0}, "whole table"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_refused(clean, arguments, message):
    with pytest.raises(SeegmapError, match=message):
        clean.result.plot(**arguments)


@pytest.mark.parametrize("view", ["glass", "slices", "chart"])
def test_a_view_stays_inside_the_callers_axes_and_changes_nothing_else(clean, view):
    figure = plt.figure(figsize=(12, 4), layout="constrained")
    left, right = figure.subfigures(1, 2)
    ours, theirs = right.subplots(), left.subplots()
    figure.suptitle("Mine")
    before = (plt.gca(), plt.get_fignums(), dict(plt.rcParams))
    try:
        assert clean.result.plot(view=view, axes=ours) is figure
        assert (plt.gca(), plt.get_fignums(), dict(plt.rcParams)) == before
        figure.set(figwidth=16, dpi=50)
        figure.draw_without_rendering()
    finally:
        plt.close(figure)
    drawn = [axes for axes in figure.axes if axes.images]
    assert len(drawn) == (1 if view == "chart" else 3) and not theirs.has_data()
    assert all(ours.bbox.padded(1).contains(*corner) for axes in drawn for corner in axes.bbox.corners())
    assert figure.get_suptitle() == "Mine"
    if view == "glass":
        points, values = axial(figure)
        assert nearest(points[values < 1], FOCUS) < 4


def test_cautions_are_logged_and_not_stamped(clean, caplog):
    notes = copy.deepcopy(clean.result.notes)
    notes.warn("A doubt.", Code.METHOD)
    figure = replace(clean.result, notes=notes).plot(latency=0)
    assert figure.get_suptitle() == "Firm EI (t) at 0 s." and "See the result's" in caplog.text


def test_an_image_at_a_latency_is_the_files_volume_and_shows_the_spread(result, clean):
    name, latencies = "stat-t_desc-firm_statmap", clean.result.latencies.tolist()
    whole = nib.load(clean.out / f"{name}.nii.gz")
    for latency, has_spread in ((0, False), (14, True)):
        image = nib.Nifti1Image.from_bytes(result.image(name, latency=latency).to_bytes())
        np.testing.assert_array_equal(image.get_fdata(), whole.get_fdata()[..., latencies.index(latency)])
        np.testing.assert_array_equal(image.get_qform(), whole.affine)
        assert image.header["dim"][0] == 3 and image.header["sform_code"] == image.header["qform_code"] == 4
        assert image.header.get_intent() == whole.header.get_intent() and image.header["toffset"] == latency
        found = nib.affines.apply_affine(image.affine, np.argwhere(image.get_fdata()))
        assert (np.linalg.norm(found - SECOND_SITE, axis=1).min() < 8) == has_spread
    np.testing.assert_array_equal(result.image().dataobj, result.image("stat-t_statmap").dataobj)
    with pytest.raises(SeegmapError, match="latency=3 is not in this result. Choose from 0, 2, .* 14"):
        result.image(name, latency=3)
    with pytest.raises(SeegmapError, match="single volume.*0, 2"):
        result.image("desc-delay_map", latency=0)


def test_nilearn_draws_an_image_at_a_latency(clean):
    display = plotting.plot_stat_map(clean.result.image(latency=0), bg_img=None, threshold=5)
    display.close()
    assert np.linalg.norm(np.subtract(display.cut_coords, FOCUS)) < 15


def test_an_image_in_another_space_is_cut_by_its_header():
    image = make_image(np.arange(3.0) * np.ones((2, 2, 2, 1)), np.eye(4), Space("T1w", False), (-2, 0.5))
    assert volume_at(image, "moved", "latency", -1).get_fdata().mean() == 2
    with pytest.raises(SeegmapError, match="not in hertz"):
        volume_at(image, "moved", "frequency", -1)


@pytest.mark.parametrize("command", ["map", "group"])
def test_a_folder_of_the_release_gives_a_volume(command):
    folders = (seegmap.read_result(path.parent) for path in (ROOT / "tests/released").rglob("*summary.json"))
    saved = next(each for each in folders if each.command == command and each.image_names)
    image = saved.image(latency=saved.summary["latencies"][-1])
    np.testing.assert_array_equal(image.get_fdata(), saved.image().get_fdata()[..., -1])


def test_a_sweep_is_drawn_at_the_chosen_frequency_and_latency(clean, tmp_path):
    settings = seegmap.SweepSettings(band=(70, 90), freq_step=20, latencies=(0, 14, 14))
    sweep = seegmap.sweep_frequencies(clean.edf, clean.electrodes, settings)
    figure = sweep.plot("stat-t_statmap", latency=14, frequency=90)
    assert figure.get_suptitle().startswith("Unthresholded EI (t) at 90 Hz and 14 s.")
    assert axial(figure)[1].max() == pytest.approx(sweep.at_voxels[1].t[:, 1].max())
    for each in (sweep, seegmap.read_result(seegmap.save_result(sweep, tmp_path, report=False))):
        for number, latency in enumerate((None, 14)):
            values = each.image(latency=latency, frequency=90).get_fdata()[sweep.grid.mask]
            np.testing.assert_allclose(values, sweep.at_voxels[1].t[:, number], rtol=1e-6)
        with pytest.raises(SeegmapError, match="Choose from 70, 90"):
            each.image(frequency=80)


def test_users_text_stays_text_without_coordinates(clean, tmp_path):
    notes = copy.deepcopy(clean.result.notes)
    notes.warn(HOSTILE, Code.METHOD)
    names = [f"{HOSTILE}{number}" for number in range(len(clean.result.names))]
    nowhere = dict.fromkeys(["positions", "space", "grid", "at_voxels", "calibrated_voxels"])
    result = replace(clean.result, names=names, notes=notes, **nowhere)
    html = result._repr_html_()
    assert "<img" not in html and "<li>&lt;img" in html and "<td>&lt;img" in html
    figure = result.plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert figure.axes[0].get_yticklabels()[0].get_text() == names[0]
    assert len(figure.axes[0].lines[0].get_xdata()) == result.firm_channels.sum()


@pytest.mark.parametrize("command", sorted(RELEASED))
def test_a_folder_of_the_release_has_every_view(command, caplog):
    saved = RELEASED[command]
    assert command in repr(saved) and len(repr(saved)) < 120
    assert f"<th>{saved.to_data_frame().columns[0]}</th>" in saved._repr_html_()
    figure = saved.plot()
    assert any(axes.images or axes.patches for axes in figure.axes)
    if command in ("map", "sweep") and saved.space and not saved.has_firm:
        assert "The paper's test only" in caplog.text and "paper" not in figure.get_suptitle()


def test_a_classifier_of_several_patients_draws_each_ones_auc():
    scores = {"patient": ["A", "B"], "train": ["ictal"] * 2, "test": ["ictal"] * 2, "auc": [0.9, 0.4]}
    result = seegmap.ClassifyResult(
        settings=seegmap.ClassifySettings(), names=[], positions=None, space=None, measures={}, inputs=[],
        notes=Notes(), scored=(), tables={"scores": scores},
    )  # fmt: skip
    assert [bar.get_width() for bar in result.plot().axes[0].patches] == [0.9, 0.4]
