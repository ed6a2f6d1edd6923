"""Static figures as files, and as a reader saves them from the page."""

from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from PIL import Image

import seegmap
from seegmap.io.results.write_folder import Folder
from seegmap.report.drawing import style
from seegmap.report.methods.map_charts import by_channel
from seegmap.report.page.pictures import Pictures
from tests.browser import opened

HOSTILE = r"</text><script>$\bad$&"
COLUMN_PIXELS = 90 / 25.4 * 300


def picture(folder, name, figure, caption):
    pictures = Pictures(folder)
    return pictures.placed(pictures.add(name, figure, caption))


def texts(path):
    return [each.text for each in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def is_fit_for_a_column(path):
    with Image.open(path) as image:
        return image.width >= COLUMN_PIXELS and min(image.info["dpi"]) >= 300


@pytest.fixture(scope="module")
def out(clean, tmp_path_factory):
    return seegmap.save_result(clean.result, tmp_path_factory.mktemp("pictures"))


@pytest.fixture(scope="module")
def tab(browser, out):
    yield from opened(browser, out)


def saved(tab, name, kind):
    with tab.expect_download() as download:
        tab.locator(f"img[data-name='{name}'] + .save-figure").get_by_text(kind).dispatch_event("click")
    assert download.value.suggested_filename == f"{name}.{kind.lower()}"
    return download.value.path()


def test_every_file_is_fit_for_a_column(out):
    files = list(out.glob("figures/*.png"))
    assert len(files) > 10 and all(map(is_fit_for_a_column, files))


def test_a_png_holds_its_pixels(tmp_path):
    pixels = np.random.default_rng(0).integers(0, 256, (7, 1100, 3), np.uint8)
    picture(Folder(tmp_path), "noise", Image.fromarray(pixels), "")
    with Image.open(tmp_path / "figures/noise.png") as image:
        np.testing.assert_array_equal(image, pixels)


@pytest.mark.filterwarnings("ignore:Glyph")
def test_users_text_stays_text_in_both_kinds_of_chart(clean, tmp_path):
    names = ["</text>$a$&", "A\x01", *clean.result.names[2:]]
    picture(Folder(tmp_path), "sheet", by_channel(replace(clean.result, names=names)), "")
    assert {names[0], "A\ufffd", *names[2:]} <= set(texts(tmp_path / "figures/sheet.svg"))
    with matplotlib.rc_context(style.SETTINGS):
        figure, ((axes,),) = style.new_figure(2)
        style.name_rows(axes, [HOSTILE, "A\x01"])
        picture(Folder(tmp_path), "drawn", figure, "")
    assert {HOSTILE, "A\ufffd"} <= set(texts(tmp_path / "figures/drawn.svg"))
    assert is_fit_for_a_column(tmp_path / "figures/drawn.png")


@pytest.mark.parametrize("name", ["ei-by-channel", "traces-01"])
def test_a_chart_is_saved_from_the_page_and_looks_like_its_file(tab, out, name):
    assert saved(tab, name, "SVG").read_bytes() == (out / f"figures/{name}.svg").read_bytes()
    path = saved(tab, name, "PNG")
    assert is_fit_for_a_column(path)
    with Image.open(path) as browsers, Image.open(out / f"figures/{name}.png") as pillows:
        assert browsers.width > 2000
        size = (pillows.width // 6, pillows.height // 6)
        greys = [
            np.ravel(each.convert("L").resize(size, Image.Resampling.BOX)) for each in (browsers, pillows)
        ]
    assert np.corrcoef(greys)[0, 1] > 0.95


def test_every_figure_can_be_saved_also_if_it_is_only_printed(tab, out):
    tab.evaluate("document.querySelectorAll('.printed-figures').forEach((fold) => (fold.open = true))")
    count = len(list(out.glob("figures/*.png")))
    tab.locator(".save-figure").nth(count - 1).wait_for(state="attached")
    assert saved(tab, "latency-02", "PNG").read_bytes() == (out / "figures/latency-02.png").read_bytes()
    tab.emulate_media(media="print")
    assert not tab.locator(".save-figure:visible, .printed-figures:visible").count()
