"""How a result looks from Python: its repr, its view in Jupyter, its data frames and its figure."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, Literal, Protocol

import numpy as np

from seegmap.errors import SeegmapError, listing
from seegmap.io.results.result_tables import Table, format_cell
from seegmap.results.leading import leading_columns, leading_rows, leading_table, n_rows
from seegmap.results.presenters import presenter
from seegmap.wording import count

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS = 8
# A file holds these as 1 and 0. As booleans they select rows.
_YES_OR_NO = (
    "firm",
    "significant",
    "soz",
    "soz_preictal",
    "joins",
    "paper_soz",
    "paper_soz_preictal",
    "dense",
    "detected",
    "chosen",
    "borrowed",
    "passed",
)
# Jupyter would typeset what stands between two dollar signs.
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"


class Viewable(Protocol):
    """What the views need, which a result in memory and a result folder both have."""

    @property
    def summary(self) -> Mapping[str, Any]: ...
    @property
    def answer(self) -> list[str]: ...
    @property
    def table_names(self) -> list[str]: ...
    def table(self, name: str = ...) -> Table: ...


class Views:
    """The views that every result shares."""

    def __repr__(self: Viewable) -> str:
        return f"<{type(self).__name__} | {_description(self)}>"

    def _repr_html_(self: Viewable) -> str:
        summary = self.summary
        parts = [f"<p><b>{type(self).__name__}</b>: {escape(_description(self))}</p>"]
        parts += [f"<p>{escape(line)}</p>" for line in self.answer]
        if warnings := summary.get("warnings"):
            parts.append(f"<p><b>Warnings</b></p><ul>{_tagged('li', warnings)}</ul>")
        if (name := leading_table(summary["command"], self.table_names)) in self.table_names:
            table = self.table(name)
            columns = leading_columns(summary, table)
            shown = leading_rows(table, columns, _MOST_ROWS)
            order = f", in order of {columns[0]}" if columns else ""
            parts.append(f"<p><b>{name}</b>: {n_rows(shown)} of {n_rows(table)} rows{escape(order)}</p>")
            parts.append(_html_table(shown))
        for title, names in (("Tables", self.table_names), ("Images", getattr(self, "image_names", ()))):
            if names:
                parts.append(f"<p><small>{title}: {escape(listing(names, 12))}</small></p>")
        return f'<div class="{_NO_FORMULAS}">{"".join(parts)}</div>'

    def to_data_frame(self: Viewable, table: str | None = None) -> "pd.DataFrame":
        """Return a copy of one of the result's tables as a pandas DataFrame.

        Parameters
        ----------
        table : str, optional
            One of `table_names`, which are the files' names without ".tsv". The default is "channels",
            or "measures" for a comparison, "regions" for a group, "detection" for a biomarker rule,
            "features" for features and "checks" for a registration.

        Returns
        -------
        pandas.DataFrame
            The rows and columns of the file.

        Examples
        --------
        >>> result.to_data_frame("ei-by-latency").query("firm")  # doctest: +SKIP
        """
        import pandas as pd

        name = leading_table(self.summary["command"], self.table_names) if table is None else table
        require_table(name, self.table_names)
        frame = pd.DataFrame(self.table(name), copy=True)
        flags = [column for column in _YES_OR_NO if column in frame and frame[column].isin([0, 1]).all()]
        return frame.astype(dict.fromkeys(flags, bool))

    def plot(
        self: Viewable,
        image: str | None = None,
        *,
        latency: float | None = None,
        frequency: float | None = None,
        view: Literal["glass", "slices", "chart"] | None = None,
        axes: "Axes | None" = None,
    ) -> "Figure":
        """Draw the result. For a map, the default is where the seizure starts, or else the firm EI.

        Parameters
        ----------
        image : str, optional
            One of `image_names`. The default is the image to look at first.
        latency : float, optional
            The start of the EI's window to draw, in seconds. The default is the first from 0 on.
        frequency : float, optional
            The frequency of a sweep to draw, in Hz. The default is the one with the highest EI.
        view : {"glass", "slices", "chart"}, optional
            Through the whole brain, as three slices through the peak, or as a chart of the main table.
            The default is "glass", or "chart" for a result that has no map.
        axes : matplotlib.axes.Axes, optional
            Where to draw, in a figure of your own. The default is a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it when it is a cell's last value. `savefig` writes it to a file. With `axes`,
            it is their figure. It bears a title but no note: cautions are logged as warnings.

        Examples
        --------
        >>> result.plot(latency=4, view="slices").savefig("ei.png")  # doctest: +SKIP
        """
        return presenter("plot")(self, image, latency, frequency, view, axes)


def require_table(name: str, choices: Sequence[str]) -> None:
    """Refuse the name of a table that a result does not have."""
    if not isinstance(name, str) or name not in choices:
        raise SeegmapError(f'"{name}" is not a table of this result. Choose from {listing(choices, 20)}.')


def _description(result: Viewable) -> str:
    summary = result.summary
    parts = [summary["command"]]
    sizes = {noun: summary.get(f"n_{noun}s") for noun in ("patient", "channel", "voxel")}
    sizes |= {noun: len(summary.get(f"{noun}s") or ()) for noun in ("seizure", "recording")}
    parts += [count(size, noun) for noun, size in sizes.items() if size]
    for key, unit in (("latencies", "s"), ("frequencies", "Hz")):
        if len(values := summary.get(key, ())):
            span = dict.fromkeys(f"{value:g}" for value in (values[0], values[-1]))
            parts.append(f"{' to '.join(span)} {unit}")
    return ", ".join([*parts, count(len(summary.get("warnings", ())), "warning")])


def _tagged(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float | np.floating) and np.isfinite(value):
        return f"{value:.3g}" if -100 < float(value) < 100 else f"{value:.0f}"
    return format_cell(value)


def _html_table(table: Table) -> str:
    rows = "".join(f"<tr>{_tagged('td', map(_cell, row))}</tr>" for row in zip(*table.values(), strict=True))
    return f"<table><thead><tr>{_tagged('th', table)}</tr></thead><tbody>{rows}</tbody></table>"
