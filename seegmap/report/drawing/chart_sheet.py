"""A sheet that records what is drawn on it as SVG too, with text as text."""

import base64
from html import escape

import numpy as np
from PIL import Image, ImageColor

from seegmap.arrays import FloatArray
from seegmap.report.drawing.png import png_bytes
from seegmap.report.drawing.sheet import Box, Sheet

# Verdana is as wide as DejaVu Sans, for which the charts are laid out.
_FONTS = "'DejaVu Sans', Verdana, sans-serif"
_ALIGN = {"l": "start", "m": "middle", "r": "end"}
# The baseline's distance below an anchor, in font sizes. Drawing programs ignore `dominant-baseline`.
_DROP = {"t": 0.76, "m": 0.35, "b": -0.24}
_STEPS = 4  # a trace's points are whole numbers of these to the pixel, which keeps its path short
_INK = "#1e1e1e"


def _paint(colour: str) -> str:
    red, green, blue, opacity = ImageColor.getcolor(colour, "RGBA")  # type: ignore[misc]
    fill = f'fill="#{red:02x}{green:02x}{blue:02x}"'
    return fill if opacity == 255 else f'{fill} fill-opacity="{opacity / 255:.2f}"'


def _rectangle(box: Box) -> str:
    return f'x="{box.left}" y="{box.top}" width="{box.width}" height="{box.height}"'


class ChartSheet(Sheet):
    """Draws a chart's pixels and its SVG together."""

    def __init__(self, height: int) -> None:
        super().__init__(height)
        self._elements: list[str] = []

    def svg(self) -> str:
        """Return the whole chart as an SVG document, two columns of a journal wide."""
        width, height = self.image.size
        return (
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
            f'width="180mm" height="{180 * height / width:.2f}mm" viewBox="0 0 {width} {height}" '
            f'font-family="{_FONTS}"><rect width="{width}" height="{height}" fill="white"/>\n'
            + "\n".join(self._elements)
            + "\n</svg>\n"
        )

    def text(
        self, x: float, y: float, text: str, anchor: str = "mm", size: int = 12, colour: str = "black"
    ) -> None:
        super().text(x, y, text, anchor, size, colour)
        self._elements.append(
            f'<text x="{x:.1f}" y="{y + _DROP[anchor[1]] * size:.1f}" font-size="{size}" '
            f'text-anchor="{_ALIGN[anchor[0]]}" {_paint(colour)}>{escape(text)}</text>'
        )

    def upright(self, x: float, y: float, text: str) -> None:
        super().upright(x, y, text)
        self._elements.append(
            f'<text transform="translate({x + _DROP["m"] * 12:.1f} {y:.1f}) rotate(-90)" font-size="12" '
            f'text-anchor="middle">{escape(text)}</text>'
        )

    def line(self, start: tuple[float, float], end: tuple[float, float], colour: str, dash: int = 0) -> None:
        super().line(start, end, colour, dash)
        path = f"M{start[0]:.1f} {start[1]:.1f}L{end[0]:.1f} {end[1]:.1f}"
        dashes = f' stroke-dasharray="{dash}"' if dash else ""
        self._elements.append(f'<path d="{path}" stroke="{colour}"{dashes}/>')

    def rectangle(self, box: Box, colour: str, edge: str | None = None) -> None:
        super().rectangle(box, colour, edge)
        self._elements.append(f'<rect {_rectangle(box)} {_paint(colour)} stroke="{edge or "none"}"/>')

    def paste(self, box: Box, colours: np.ndarray) -> None:
        super().paste(box, colours)
        rows, columns = colours.shape[:2]
        # Each cell becomes many pixels, so that it stays sharp in a program that smooths images.
        size = (columns * max(1, box.width // columns), rows * max(1, box.height // rows))
        content = png_bytes(np.asarray(Image.fromarray(colours).resize(size, Image.Resampling.NEAREST)))
        self._elements.append(
            f'<image {_rectangle(box)} preserveAspectRatio="none" style="image-rendering:pixelated" '
            f'xlink:href="data:image/png;base64,{base64.b64encode(content).decode()}"/>'
        )

    def marks(self, points: FloatArray, shape: str, colour: str, size: int) -> None:
        super().marks(points, shape, colour, size)
        half, radius = size / 2, (size - 1) / 2
        filled = _paint(colour)
        outline, look = {
            "dot": (
                f"m{-radius} 0a{radius} {radius} 0 1 0 {size - 1} 0a{radius} {radius} 0 1 0 {1 - size} 0",
                f'{filled} stroke="black"',
            ),
            "cross": (f"m{-half} {-half}l{size} {size}m0 {-size}l{-size} {size}", f'stroke="{colour}"'),
            "line": (f"m{-half} {-size / 10}h{size}v{size / 5}h{-size}z", filled),
            "square": (f"m{-half} {-half}h{size}v{size}h{-size}z", filled),
        }[shape]
        path = "".join(f"M{x:.1f} {y:.1f}{outline}" for x, y in points.tolist())
        self._elements.append(f'<path d="{path}" {look}/>')

    def trace(self, box: Box, upper: FloatArray, lower: FloatArray) -> None:
        """Fill between two curves that span a box. They are in pixels from its top, several to a column."""
        upper, lower = upper.clip(0, box.height), lower.clip(0, box.height)
        fine = len(upper) // box.width
        first, last = int(upper.min()), int(lower.max()) + 1
        rows = np.arange(fine * first, fine * last)[:, None]
        ink = (rows >= np.floor(fine * upper).astype(int)) & (rows <= np.ceil(fine * lower).astype(int))
        self.image.paste(_INK, (box.left, box.top + first), Image.fromarray(ink).convert("L").reduce(fine))

        across = (np.arange(len(upper)) + 0.5) / fine
        outline = np.column_stack([np.r_[across, across[::-1]], np.r_[upper, lower[::-1]]])
        points = np.rint(_STEPS * (outline + box[:2])).astype(int)
        moves = " ".join(map(str, np.diff(points, axis=0).ravel().tolist())).replace(" -", "-")
        self._elements.append(
            f'<path transform="scale({1 / _STEPS})" d="M{points[0, 0]} {points[0, 1]}l{moves}z" '
            f'fill="{_INK}" stroke="{_INK}" stroke-width="{_STEPS / 2}" stroke-linejoin="round"/>'
        )
