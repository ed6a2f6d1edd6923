"""The one figure that `result.plot()` returns, drawn alike from a result in memory and from a folder."""

import io
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol, cast

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from nibabel import Nifti1Image

from seegmap.arrays import FloatArray
from seegmap.errors import require
from seegmap.io.electrodes.spaces import Space
from seegmap.io.results.result_tables import positions_of
from seegmap.methods.map.model import onset_index
from seegmap.notes import log
from seegmap.report.drawing import style
from seegmap.report.drawing.charts import chart
from seegmap.report.drawing.scales import Scale, scale_of
from seegmap.report.plot.image import plot_image
from seegmap.report.plot.layout import add_title, whole_figure
from seegmap.results.channel_result import COVERAGE, require_image
from seegmap.results.starts import START_LABEL, START_MAP
from seegmap.results.views import Viewable
from seegmap.results.volumes import index_of
from seegmap.space.grid import Grid
from seegmap.wording import count, measure_words

_VIEWS = ("glass", "slices", "chart")
_ON_MRI = ("register", "warp")
_COUNT = "desc-count_map"


class _Mapped(Viewable, Protocol):
    @property
    def space(self) -> Space: ...
    @property
    def image_names(self) -> list[str]: ...
    def image(self, name: str) -> Nifti1Image: ...


@dataclass(frozen=True)
class _Kind:
    """How an image is drawn."""

    label: str
    sparse: bool = False  # 0 means that nothing was found
    lowest: bool = False  # the lowest value leads
    paper: str | None = None  # the image of the paper's test alone, which holds the weak findings too
    high: float | None = None  # the top of a fixed scale from 0


_KINDS = {
    "stat-t_desc-firm_statmap": _Kind("Firm EI (t)", sparse=True, paper="stat-t_desc-fwe_statmap"),
    "stat-t_desc-fwe_statmap": _Kind("Significant EI (t)", sparse=True),
    "stat-t_statmap": _Kind("Unthresholded EI (t)"),
    "stat-p_desc-fwe_statmap": _Kind("Corrected p", lowest=True, high=1),
    "stat-effect_statmap": _Kind("Effect"),
    "desc-firmdelay_map": _Kind("Firm delay (s)", lowest=True, paper="desc-delay_map"),
    START_MAP: _Kind(START_LABEL, lowest=True),
    "desc-delay_map": _Kind("Delay (s)", lowest=True),
    "desc-firmprobability_map": _Kind("Probability of a firm EI", True, paper="desc-probability_map", high=1),
    "desc-probability_map": _Kind("Probability", high=1),
    "desc-rise_map": _Kind("Rise over own baseline (dB)"),
    "desc-nma_map": _Kind("nMA"),
    "desc-ma_map": _Kind("MA"),
    "desc-ao_map": _Kind("Activation onset (s)", lowest=True),
    "desc-soz_map": _Kind("Onset zone", sparse=True, high=1),
    _COUNT: _Kind("Patients sampled"),
    COVERAGE: _Kind("Sampled", high=1),
}
_REGION_SHARE = "desc-regionshare_map"
_GROUP_KINDS = {
    _REGION_SHARE: _Kind("Share of patients whose seizures start in the region", sparse=True, high=1),
    "desc-probability_map": _Kind("Probability of a significant EI", sparse=True, high=1),
    "stat-t_desc-fwe_statmap": _Kind("Significant t across patients", sparse=True),
    "stat-t_statmap": _Kind("Unthresholded t across patients"),
}
_FIRST = (
    "desc-firmprobability_map",
    "desc-probability_map",
    "stat-t_desc-firm_statmap",
    "stat-t_desc-fwe_statmap",
    "desc-rise_map",
    "desc-nma_map",
)


def plot_result(
    result: Viewable,
    image: str | None,
    latency: float | None,
    frequency: float | None,
    view: str | None,
    axes: Axes | None = None,
) -> Figure:
    """Return the figure that `Views.plot` describes."""
    require(
        axes is None or isinstance(axes, Axes),
        f"axes takes one matplotlib Axes, not a {type(axes).__name__}. All views are drawn inside it.",
    )
    current = None if axes is None else whole_figure(axes).gca()
    figure = whole_figure(_draw(result, image, latency, frequency, view, axes))
    if current is None:
        # pyplot does not know the figure, so a notebook shows it once, through this hook, and it is not kept.
        vars(figure)["_repr_png_"] = partial(_png, figure)
    else:
        # Adding the views made the last of them the axes on which pyplot draws.
        figure.sca(current)
    return figure


def _draw(
    result: Viewable,
    image: str | None,
    latency: float | None,
    frequency: float | None,
    view: str | None,
    axes: Axes | None,
) -> Axes:
    require(view is None or view in _VIEWS, f'view must be "glass", "slices" or "chart", not {view!r}.')
    summary, names = result.summary, list(getattr(result, "image_names", ()))
    # A latency can only be meant for an image that has latencies.
    leads_with_start = summary.get("start") and START_MAP in names and latency is None
    first = START_MAP if leads_with_start else _first_image(summary, names)
    # A group's voxel map would mislead if most seizures start outside its common space.
    misses_most = 2 * summary.get("n_leading_held", 0) < summary.get("n_leading_channels", 0)
    if misses_most and _REGION_SHARE in names and latency is None:
        first = _REGION_SHARE
    with matplotlib.rc_context(style.SETTINGS):
        if summary["command"] in _ON_MRI or (summary["command"] == "compare" and image and names):
            require(
                view in (None, "slices") and latency is None and frequency is None,
                "This image is drawn as slices, with no choice of latency or frequency.",
            )
            name = image or next(
                (n for n in names if n.startswith("space-MNI") and n.endswith("T1w")), names[0]
            )
            require_image(name, [each for each in names if not each.endswith("_xfm")])
            return plot_image(cast(_Mapped, result).image(name), name, axes)
        if view == "chart" or (view is None and image is None and first is None):
            require(
                image is None and latency is None and frequency is None,
                "A chart shows a whole table, so it takes no image, latency or frequency.",
            )
            return chart(result, axes)
        require(names, 'This result has no images. Use view="chart".')
        name = image or first or COVERAGE
        require_image(name, names)
        return _in_brain(cast(_Mapped, result), name, latency, frequency, view == "slices", axes)


def _png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()


def _first_image(summary: dict[str, Any], names: list[str]) -> str | None:
    if _COUNT in names and not summary["n_voxels"]:
        return _COUNT
    measures = (f"desc-{name}_map" for name in summary.get("measures") or summary.get("means", ()))
    return next((name for name in (*_FIRST, *measures) if name in names), None)


def _window(summary: dict[str, Any], latency: float | None) -> int:
    latencies = np.asarray(summary["latencies"], dtype=float)
    return onset_index(latencies) if latency is None else index_of("latency", latency, latencies)


def _sweep_file(summary: dict[str, Any], name: str, latency: float | None) -> tuple[str, str, int]:
    """Return the start of the file's name, its kind of image, and the number of its latency."""
    if name.startswith("latency-"):
        require(latency is None, f'"{name}" is of one latency already. Leave out latency.')
        start, _, kind = name.partition("_")
        return f"{start}_", kind, int(start.removeprefix("latency-")) - 1
    number = _window(summary, latency)
    return "" if number == _window(summary, None) else f"latency-{number + 1:02d}_", name, number


def _in_brain(
    result: _Mapped,
    name: str,
    latency: float | None,
    frequency: float | None,
    slices: bool,
    axes: Axes | None,
) -> Axes:
    summary, start, window = result.summary, "", 0
    is_sweep = "frequencies" in summary and name != COVERAGE
    require(is_sweep or frequency is None, f'"{name}" of this result has no frequencies to choose from.')
    if is_sweep:
        start, name, window = _sweep_file(summary, name, latency)
    kinds = _KINDS | (_GROUP_KINDS if summary["command"] == "group" else {})
    kind = kinds.get(name) or _Kind(
        measure_words(name.removeprefix("desc-").removesuffix("_map"), capital=True)
    )
    # These two images reach beyond the common space.
    sampled = result.image(name if name in (_COUNT, _REGION_SHARE) else COVERAGE)
    mask = np.isfinite(sampled.get_fdata()) if name == _REGION_SHARE else sampled.get_fdata() > 0
    grid = Grid(sampled.affine[:3, 3], float(sampled.affine[0, 0]), mask)
    require(grid.mask.any(), f'Too few patients share any voxel. Draw "{_COUNT}" to see what they sampled.')

    def found_in(file: str) -> FloatArray:
        data = result.image(start + file).get_fdata(dtype="float32")[grid.mask]
        return np.where(data == 0, np.nan, data) if kind.sparse else data

    values = found_in(name)
    weak = np.where(np.isnan(values), found_in(kind.paper) if kind.paper else np.nan, np.nan)
    scale, title, remarks = _scale(kind, values), kind.label, []
    if values.ndim == 2:
        if is_sweep:
            frequencies = np.asarray(summary["frequencies"], dtype=float)
            peaks = np.nan_to_num(values if np.isfinite(values).any() else weak, nan=-np.inf).max(axis=0)
            volume = (
                int(peaks.argmax()) if frequency is None else index_of("frequency", frequency, frequencies)
            )
            title += f" at {frequencies[volume]:g} Hz and"
        else:
            volume = window = _window(summary, latency)
            title += " at"
        title += f" {summary['latencies'][window]:g} s"
        with_findings = np.flatnonzero(np.isfinite(values).any(axis=0))
        if not is_sweep and len(with_findings) and volume not in with_findings:
            first = summary["latencies"][with_findings[0]]
            remarks.append(
                f"Nothing was found in this window. The first with a finding starts at {first:g} s."
            )
        values, weak = values[:, volume], weak[:, volume]
    else:
        require(latency is None, f'"{name}" is a single volume, so it has no latency to choose.')
    title += "." if np.isfinite(values).any() else ": no voxel."

    positions = positions_of(result.table("channels")) if "channels" in result.table_names else None
    from seegmap.report.plot.brain import NilearnBrain

    brain = NilearnBrain(result.space, grid, positions, axes)
    if slices:
        leading = values if np.isfinite(values).any() else weak
        brain.slices(values, scale, _peak(grid, -leading if kind.lowest else leading), weak)
    else:
        brain.projection(values, scale, kind.lowest, weak)
    add_title(brain.host, title, own_figure=axes is None)
    # The figure may go into a paper, so what its maker must know is said beside it.
    for remark in remarks + _cautions(summary, positions):
        log.warning(remark)
    return brain.host


def _peak(grid: Grid, values: FloatArray) -> FloatArray:
    """Return where the highest value is. Of several such voxels, it is the most central."""
    known = np.where(np.isnan(values), -np.inf, values)
    tied = grid.centres[known == known.max()]
    return tied[np.linalg.norm(tied - tied.mean(axis=0), axis=1).argmin()]


def _scale(kind: _Kind, values: FloatArray) -> Scale:
    """Return one scale for all of an image's volumes, so that their figures can be compared."""
    scale = scale_of(kind.label, values, style.DELAY if kind.lowest else style.STRENGTH)
    return replace(scale, high=kind.high or scale.high, fades=not (kind.sparse or kind.lowest or scale.low))


def _cautions(summary: dict[str, Any], positions: FloatArray | None) -> list[str]:
    lines = []
    if summary["command"] in ("map", "sweep") and not summary.get("firm", {}).get("available"):
        lines.append("The paper's test only: this result has no calibrated test.")
    if positions is not None and (undrawn := int(np.isnan(positions).any(axis=1).sum())):
        lines.append(f"Not drawn: {count(undrawn, 'channel')} with no coordinates.")
    if warnings := summary.get("warnings"):
        lines.append(f"See the result's {count(len(warnings), 'warning')}.")
    return lines
