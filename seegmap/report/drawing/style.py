"""The look of every figure. The colours are safe for colour-blind readers."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette.
BLUE, ORANGE, GREEN, SKY, VERMILION, GREY = "#0072b2", "#e69f00", "#009e73", "#56b4e9", "#d55e00", "#777777"
STRENGTH, DELAY, SIGNED = "inferno", "viridis_r", "RdBu_r"
# The page draws with the same colours (scripts/brain/colours.js). They stay apart under deuteranopia.
WEAK = "#e2d3b8"  # a pale sand, apart from the grey of anatomy and from every colour scale
CAVITY = "#1f6bff"  # a vivid blue; to a deuteranope, green looks like the sand
WEAK_LABEL = "weak (the paper's test only)"
SAMPLED = f"{SKY}59"  # the anatomy shows through it
NEAR_SLICE = 4.0  # mm; channels this near a slice are drawn on it
WIDTH = 11.0
# Names from users' files must not be typeset as formulas.
SETTINGS = {"text.parse_math": False, "font.size": 9, "axes.spines.top": False, "axes.spines.right": False}
_MOST_NAMES = 130


def settings_for(report: ModuleType) -> AbstractContextManager[None]:
    """Return the context in which a report draws. With `USES_MATPLOTLIB` false, nothing is imported."""
    if not getattr(report, "USES_MATPLOTLIB", True):
        return nullcontext()
    import matplotlib

    context: AbstractContextManager[None] = matplotlib.rc_context(SETTINGS)
    return context


def new_figure(height: float, rows: int = 1, columns: int = 1, **options: Any) -> tuple["Figure", Any]:
    """Return a figure as wide as the page, and its axes in two dimensions."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(WIDTH, height), dpi=100, layout="constrained")
    FigureCanvasAgg(figure)
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def axes_or_new(axes: "Axes | None", height: float) -> Any:
    """Return the caller's axes, or else those of a new figure."""
    return new_figure(height)[1][0, 0] if axes is None else axes


def line(number: int) -> dict[str, str]:
    """Return the colour and marker of a chart's nth line."""
    return {"color": (BLUE, VERMILION, GREEN, ORANGE, SKY, GREY)[number % 6], "marker": "o^sDv*P"[number % 7]}


def channel_height(count: int) -> float:
    """Return the height in inches of a chart with a row for each channel."""
    return 1.5 + 0.11 * min(max(count, 12), _MOST_NAMES)


def rows_that_fit(axes: "Axes | None", most: int = _MOST_NAMES) -> int:
    """Return how many names a caller's axes have room for. A figure of our own grows to hold `most`."""
    return most if axes is None else max(1, min(most, int(axes.bbox.height / axes.figure.dpi / 0.1)))


def name_rows(axes: Any, names: Sequence[str], most: int = _MOST_NAMES) -> None:
    """Label the rows of a chart with channels' names, the first at the top."""
    rows = range(0, len(names), -(-len(names) // most))
    axes.set_yticks(rows, [names[row] for row in rows], fontsize=7, parse_math=False)
    axes.set_ylim(len(names) - 0.5, -0.5)
