"""A static figure as files in the result's folder and as an element of its page.

Every figure is a PNG. A chart is an SVG too, which the page shows and a browser can draw at any size.
"""

import base64
import io
import re
from concurrent.futures import Future
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from seegmap.io.results.write_folder import Folder
from seegmap.report.drawing.chart_sheet import ChartSheet
from seegmap.report.drawing.png import png_bytes
from seegmap.threads import Background

_MOST_MARKS = 3000  # a cloud of more goes into an SVG as pixels
_MOST_SVG_BYTES = 400_000  # in place of a larger SVG the page gets the PNG
_SVG_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "seegmap", "svg.image_inline": True}
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])
# Users' names can hold characters that XML forbids, and one of them would blank the whole chart.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WAITING = re.compile(r'<img data-waiting="(\d+)">')  # users' text is escaped, so it cannot look like this


@dataclass(frozen=True)
class _Picture:
    name: str
    caption: str
    width: int
    png: Future[bytes]
    svg: str | None


class Pictures:
    """A page's figures. Each is compressed on another thread while the next is drawn."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._background = Background()
        self._added: list[_Picture] = []

    def add(self, name: str, figure: Any, caption: str) -> str:
        """Take a matplotlib figure, a chart or a PIL image. Return the HTML that holds its place."""
        pixels, svg = _rendered(figure)
        png = self._background.start(png_bytes, pixels)
        self._added.append(_Picture(name, caption, pixels.shape[1], png, svg))
        return f'<img data-waiting="{len(self._added) - 1}">'

    def placed(self, html: str) -> str:
        """Return HTML with the figures in the places that it holds for them, and save them under figures/."""
        return _WAITING.sub(lambda found: _save(self._folder, self._added[int(found[1])]), html)


def _save(folder: Folder, picture: _Picture) -> str:
    """Write a figure's files, and return the HTML that shows it."""
    kind, shown = "png", picture.png.result()
    figures = folder.subfolder("figures")
    figures.file(f"{picture.name}.png").write_bytes(shown)
    if picture.svg is not None:
        content = _NOT_XML.sub("\ufffd", picture.svg).encode()
        figures.file(f"{picture.name}.svg").write_bytes(content)
        if len(content) <= max(_MOST_SVG_BYTES, 2 * len(shown)):
            kind, shown = "svg+xml", content
    return (
        f'<img alt="{escape(picture.caption)}" data-name="{escape(picture.name)}" width="{picture.width}" '
        f'src="data:image/{kind};base64,{base64.b64encode(shown).decode()}">'
    )


def _rendered(figure: Any) -> tuple[np.ndarray, str | None]:
    """Return a figure's rows of RGB bytes and, if it is a chart, its SVG."""
    if isinstance(figure, ChartSheet):
        return np.asarray(figure.image), figure.svg()
    if not hasattr(figure, "savefig"):
        return np.asarray(figure.convert("RGB")), None
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())[..., :3].copy()
    return pixels, None if _shows_anatomy(figure) else _matplotlib_svg(figure)


def _shows_anatomy(figure: Any) -> bool:
    """Return whether a figure is of an MRI. An SVG would only wrap its pixels."""
    return any(image.get_cmap().name.startswith("gray") for axes in figure.axes for image in axes.images)


def _matplotlib_svg(figure: Any) -> str:
    import matplotlib

    # The PNG's layout is kept, since finding one takes longer than drawing.
    figure.set_layout_engine(None)
    for axes in figure.axes:
        for cloud in axes.collections:
            if max(len(cloud.get_offsets()), len(cloud.get_paths())) > _MOST_MARKS:
                cloud.set_rasterized(True)
        for line in axes.lines:
            if line.get_marker() not in ("None", "", None) and len(line.get_xydata()) > _MOST_MARKS:
                line.set_rasterized(True)
    text = io.StringIO()
    with matplotlib.rc_context(_SVG_SETTINGS):
        figure.savefig(text, format="svg", dpi=figure.dpi, metadata=_NO_METADATA)
    return text.getvalue()
