"""Three views of a brain with their colour bar, laid out inside one axes, which may be a user's."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from seegmap.report.drawing import style

_HEIGHT = 4.4  # inches, of a figure of our own
# Shares of the host: the views' left, bottom, width and height, and the colour bar's.
_VIEWS, _BAR = (0.0, 0.1, 0.89, 0.9), (0.91, 0.2, 0.015, 0.7)
_GAP = 0.02  # of each view's width, on either side


def whole_figure(axes: Axes) -> Figure:
    """Return the figure that holds axes, also if they are in a subfigure."""
    figure: Any = axes.figure
    return figure.figure


def host_axes(given: Axes | None) -> Axes:
    """Return blank axes to lay the views in: the caller's, or else those of a new figure."""
    host = style.axes_or_new(given, _HEIGHT)
    if given is None:
        host.figure.set_layout_engine("none")
        host.set_position((0.01, 0.01, 0.98, 0.89))
    host.set_axis_off()
    return host


def add_views(host: Axes) -> list[Axes]:
    """Return three new axes without ticks, for `place_views`."""
    return [whole_figure(host).add_axes((0, 0, 1, 1), xticks=[], yticks=[]) for _ in range(3)]


def place_views(host: Axes, views: Sequence[Axes]) -> None:
    """Set views side by side at one scale. They follow the host when its figure is laid out again."""
    left, bottom, width, height = _VIEWS
    spans = np.array([np.ptp(view.get_xlim()) for view in views])
    for view, share in zip(views, width * spans / spans.sum(), strict=True):
        _pin(view, host, Bbox.from_bounds(left + _GAP * share, bottom, (1 - 2 * _GAP) * share, height))
        left += share


def _pin(view: Axes, host: Axes, place: Bbox) -> None:
    def locate(*_: object) -> Bbox:
        # Found anew for each drawing, since saving can change the figure's pixels.
        return place.transformed(host.transAxes - whole_figure(host).transFigure)

    view.set_axes_locator(locate)
    view.set_position(locate())
    view.set_in_layout(False)


def add_colour_bar(host: Axes, colours: Any, label: str = "") -> None:
    """Draw a scale at the right of the views."""
    host.figure.colorbar(colours, cax=host.inset_axes(_BAR), label=label)


def add_title(host: Axes, title: str, own_figure: bool) -> None:
    """Say what is drawn. The title of a caller's figure stays the caller's."""
    if own_figure:
        host.figure.suptitle(title, fontsize=10)
    else:
        host.set_title(title, fontsize=10, parse_math=False)
