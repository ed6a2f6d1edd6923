"""A picture drawn with Pillow, for the figures that must be quick. Places are pixels from the top left."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from seegmap.arrays import FloatArray
from seegmap.report.drawing import style
from seegmap.report.drawing.scales import Scale, matplotlib_file

WIDTH = round(100 * style.WIDTH)
_FINE = 4  # marks are drawn this much larger and then shrunk, which smooths their edges


class Box(NamedTuple):
    """A rectangle of pixels."""

    left: int
    top: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.left + self.width

    @property
    def bottom(self) -> int:
        return self.top + self.height


@cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    path = matplotlib_file("mpl-data/fonts/ttf/DejaVuSans.ttf")
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


def text_width(text: str, size: int = 12) -> int:
    """Return how many pixels a line of text takes."""
    return int(_font(size).getlength(text)) + 1


def shortened(text: str, width: int, size: int = 12) -> str:
    """Return a name that fits a width. Its middle goes, since a contact's number is at the end."""
    keep, short = min(len(text), width // 3) // 2, text
    while keep and text_width(short, size) > width:
        short, keep = f"{text[:keep]}…{text[-keep:]}", keep - 1
    return short


@lru_cache(32)
def _mark(shape: str, colour: str, size: int) -> Image.Image:
    end = size * _FINE - 1
    mark = Image.new("RGBA", (end + 1, end + 1))
    pen = ImageDraw.Draw(mark)
    if shape == "dot":
        pen.ellipse((0, 0, end, end), colour, "black", _FINE)
    elif shape == "cross":
        pen.line((0, 0, end, end), colour, _FINE + 1)
        pen.line((0, end, end, 0), colour, _FINE + 1)
    else:
        inset = 0.4 * end * (shape == "line")
        pen.rectangle((0, inset, end, end - inset), colour)
    return mark.reduce(_FINE)


def round_ticks(low: float, high: float, most: int = 6) -> FloatArray:
    """Return at most so many round numbers between two limits."""
    least = (high - low) / (most - 1)
    steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
    step = steps[np.argmax(steps >= least * (1 - 1e-9))]
    return np.asarray(step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1) + 0.0)


class Sheet:
    """A white picture as wide as the page."""

    def __init__(self, height: int) -> None:
        self.image = Image.new("RGB", (WIDTH, height), "white")
        self._pen = ImageDraw.Draw(self.image)

    def text(
        self, x: float, y: float, text: str, anchor: str = "mm", size: int = 12, colour: str = "black"
    ) -> None:
        """Write one line. `anchor` is Pillow's: left, middle or right, then top, middle or bottom."""
        self._pen.text((round(x), round(y)), " ".join(text.split()), colour, _font(size), anchor)

    def upright(self, x: float, y: float, text: str) -> None:
        """Write a line from bottom to top, centred on a point."""
        ink = Image.new("L", (text_width(text), 18))
        ImageDraw.Draw(ink).text((0, 9), text, 255, _font(12), "lm")
        self.image.paste("black", (round(x) - 9, round(y - ink.width / 2)), ink.rotate(90, expand=True))

    def line(self, start: tuple[float, float], end: tuple[float, float], colour: str, dash: int = 0) -> None:
        """Draw a straight line, in dashes of so many pixels."""
        length = float(np.hypot(*np.subtract(end, start)))
        points = np.rint(np.linspace(start, end, 2 * round(length / dash / 2) + 2 if dash else 2))
        for pair in points.reshape(-1, 4).tolist():
            self._pen.line(pair, colour)

    def rectangle(self, box: Box, colour: str, edge: str | None = None) -> None:
        """Fill a box, and draw its edge."""
        self._pen.rectangle((box.left, box.top, box.right - 1, box.bottom - 1), colour, edge)

    def paste(self, box: Box, colours: np.ndarray) -> None:
        """Stretch rows of RGB or RGBA bytes over a box."""
        cells = Image.fromarray(colours).resize((box.width, box.height), Image.Resampling.NEAREST)
        self.image.paste(cells, box[:2], cells if cells.mode == "RGBA" else None)

    def marks(self, points: FloatArray, shape: str, colour: str, size: int) -> None:
        """Put a "dot", "cross", "line" or "square" on each point."""
        mark = _mark(shape, colour, size)
        for x, y in np.rint(points - size / 2).astype(int).tolist():
            self.image.paste(mark, (x, y), mark)

    def legend(self, y: int, keys: Sequence[tuple[str, str, str]]) -> None:
        """Write a centred row of keys: each one's shape, colour and meaning."""
        widths = [44 + text_width(label) for _, _, label in keys]
        x = (WIDTH - sum(widths)) / 2 + 18
        for (shape, colour, label), width in zip(keys, widths, strict=True):
            self.marks(np.array([[x, y]]), shape, colour, 7 if shape in ("dot", "cross") else 15)
            self.text(x + 14, y, label, "lm")
            x += width

    def colour_bar(self, top: int, height: int, scale: Scale) -> None:
        """Draw a scale in the right margin."""
        box = Box(WIDTH - 88, top, 15, height)
        self.rectangle(Box(box.left - 1, top - 1, box.width + 2, height + 2), "#e4e4e4", "black")
        self.paste(box, scale.paint(np.linspace(scale.top, scale.low, height)[:, None]))
        for tick in round_ticks(scale.low, scale.top, 8):
            y = box.bottom - height * (tick - scale.low) / (scale.top - scale.low)
            self.line((box.right, y), (box.right + 3, y), "black")
            self.text(box.right + 6, y, f"{tick:g}", "lm")
        self.upright(WIDTH - 12, top + height / 2, scale.label)

    def across(self, box: Box, ticks: dict[float, str], label: str) -> None:
        """Draw the axis below a box. The keys of `ticks` are pixels."""
        self.line((box.left, box.bottom), (box.right, box.bottom), "black")
        for x, text in ticks.items():
            self.line((x, box.bottom), (x, box.bottom + 3), "black")
            self.text(x, box.bottom + 13, text)
        self.text(box.left + box.width / 2, box.bottom + 31, label)
