"""Colour scales. Each holds zero, so that nearly equal values get nearly equal colours."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.report.drawing import style

if TYPE_CHECKING:
    from matplotlib.colors import Colormap, Normalize

_LEVELS = 256
# Over anatomy, strength leaves out the black end of its colours, and the end that is nearly white.
_OVER_ANATOMY = (0.25, 0.92)
_CLEAR_BELOW = 0.3  # the part of a fading scale through which the anatomy shows
_LEAST_DELAY = 5.0  # s; on a shorter scale, a tenth of a second would look like spread


def matplotlib_file(name: str) -> Path:
    """Return one of matplotlib's files without importing it, which takes as long as making a map."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / name


@cache
def colour_table(name: str) -> FloatArray:
    """Return one of matplotlib's colour maps as 256 rows of red, green and blue from 0 to 1."""
    if name.endswith("_r"):
        return colour_table(name.removesuffix("_r"))[::-1]
    path = matplotlib_file("_cm_listed.py")
    source = path.read_text("utf-8") if path.is_file() else ""
    found = re.search(rf"^_{name}_data = (\[\[[-+.,e\d\s\[\]]*\]\])", source, re.MULTILINE)
    with suppress(ValueError):  # another version of matplotlib may write its numbers otherwise
        if found and (table := np.array(json.loads(found[1]))).shape == (_LEVELS, 3):
            return table
    from matplotlib import colormaps

    return np.asarray(colormaps[name](np.linspace(0, 1, _LEVELS))[:, :3])


@dataclass(frozen=True)
class Scale:
    """A colour bar. One that `fades` is for a measure that has a value everywhere: it is clear at zero."""

    label: str
    colours: str
    low: float
    high: float
    fades: bool = False
    over_anatomy: bool = True

    @property
    def top(self) -> float:
        """The upper end, which is above the lower one even if all values are equal."""
        return self.high if self.high > self.low else self.low + 1

    @property
    def table(self) -> FloatArray:
        """Red, green, blue and opacity from the low end to the high one."""
        steps = np.linspace(0, 1, _LEVELS)
        first, last = _OVER_ANATOMY if self.colours == style.STRENGTH and self.over_anatomy else (0, 1)
        rows = np.rint(np.linspace(first, last, _LEVELS) * (_LEVELS - 1)).astype(int)
        opacity = np.minimum(1, steps / _CLEAR_BELOW) if self.fades else np.ones(_LEVELS)
        return np.column_stack([colour_table(self.colours)[rows], opacity])

    @cached_property
    def _bytes(self) -> np.ndarray:
        return np.rint(255 * self.table).astype(np.uint8)

    def paint(self, values: FloatArray) -> np.ndarray:
        """Return each value's colour as four bytes. NaN is clear."""
        shares = np.clip(np.nan_to_num((values - self.low) / (self.top - self.low)), 0, 1)
        colours = self._bytes[np.rint(shares * (_LEVELS - 1)).astype(int)]
        colours[np.isnan(values)] = 0
        return np.asarray(colours)

    @property
    def norm(self) -> "Normalize":
        from matplotlib.colors import Normalize

        return Normalize(self.low, self.top)

    @property
    def cmap(self) -> "Colormap":
        from matplotlib.colors import ListedColormap

        return ListedColormap(self.table, self.colours)


def scale_of(label: str, values: FloatArray, colours: str = style.STRENGTH, fades: bool = False) -> Scale:
    """Return the scale from zero to the highest value. It reaches below zero only if it does not fade."""
    finite = values[np.isfinite(values)]
    if colours == style.DELAY:
        return Scale(label, colours, float(finite.min(initial=0)), float(finite.max(initial=_LEAST_DELAY)))
    return Scale(
        label, colours, 0 if fades else float(finite.min(initial=0)), float(finite.max(initial=0)), fades
    )
