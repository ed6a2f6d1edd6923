"""The one figure that `result.plot()` returns, drawn alike from a result in memory and from a folder."""

import io
from collections.abc import Mapping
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
    command, names = result.summary["command"], list(getattr(result, "image_names", ()))
    first = _default_image(result.summary, names, latency)
    has_step = latency is not None or frequency is not None
    with matplotlib.rc_context(style.SETTINGS):
        if command in _ON_MRI or (command == "compare" and image and names):
            require(
                view in (None, "slices") and not has_step,
                "This image is drawn as slices, with no choice of latency or frequency.",
            )
            return _on_mri(cast(_Mapped, result), image, axes)
        if view == "chart" or (view is None and image is None and first is None):
            require(
                image is None and not has_step,
                "A chart shows a whole table, so it takes no image, latency or frequency.",
            )
            return chart(result, axes)
        require(names, 'This result has no images. Use view="chart".')
        name = image or first or COVERAGE
        require_image(name, names)
        return _in_brain(cast(_Mapped, result), name, latency, frequency, view == "slices", axes)


def _default_image(summary: Mapping[str, Any], names: list[str], latency: float | None) -> str | None:
    """Return the image to look at first. A latency can only be meant for an image that has latencies."""
    if latency is None:
        # A group's voxel map would mislead if most seizures start outside its common space.
        misses_most = 2 * summary.get("n_leading_held", 0) < summary.get("n_leading_channels", 0)
        if misses_most and _REGION_SHARE in names:
            return _REGION_SHARE
        if summary.get("start") and START_MAP in names:
            return START_MAP
    return _first_image(summary, names)


def _on_mri(result: _Mapped, image: str | None, axes: Axes | None) -> Axes:
    """Draw an image that lies on an MRI's voxels. The default is the T1 in MNI space, if there is one."""
    names = result.image_names
    t1_in_mni = (name for name in names if name.startswith("space-MNI") and name.endswith("T1w"))
    name = image or next(t1_in_mni, names[0])
    require_image(name, [each for each in names if not each.endswith("_xfm")])
    return plot_image(result.image(name), name, axes)


def _png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()


def _first_image(summary: Mapping[str, Any], names: list[str]) -> str | None:
    if _COUNT in names and not summary["n_voxels"]:
        return _COUNT
    measures = (f"desc-{name}_map" for name in summary.get("measures") or summary.get("means", ()))
    return next((name for name in (*_FIRST, *measures) if name in names), None)


def _window(summary: Mapping[str, Any], latency: float | None) -> int:
    latencies = np.asarray(summary["latencies"], dtype=float)
    return onset_index(latencies) if latency is None else index_of("latency", latency, latencies)


def _sweep_file(summary: Mapping[str, Any], name: str, latency: float | None) -> tuple[str, str, int]:
    """Return the start of the file's name, its kind of image, and the number of its latency."""
    if name.startswith("latency-"):
        require(latency is None, f'"{name}" is of one latency already. Leave out latency.')
        start, _, kind = name.partition("_")
        return f"{start}_", kind, int(start.removeprefix("latency-")) - 1
    number = _window(summary, latency)
    return "" if number == _window(summary, None) else f"latency-{number + 1:02d}_", name, number


@dataclass(frozen=True)
class _Volume:
    """The values to draw, the weak ones, the words that say which volume they are, and a remark."""

    values: FloatArray
    weak: FloatArray
    title: str = ""
    remark: str = ""


def _kind_of(command: str, name: str) -> _Kind:
    kinds = _KINDS | _GROUP_KINDS if command == "group" else _KINDS
    measure = name.removeprefix("desc-").removesuffix("_map")
    return kinds.get(name) or _Kind(measure_words(measure, capital=True))


def _grid_of(result: _Mapped, name: str) -> Grid:
    """Return the voxels at which an image has values. Two of a group's reach beyond its common space."""
    sampled = result.image(name if name in (_COUNT, _REGION_SHARE) else COVERAGE)
    mask = np.isfinite(sampled.get_fdata()) if name == _REGION_SHARE else sampled.get_fdata() > 0
    require(mask.any(), f'Too few patients share any voxel. Draw "{_COUNT}" to see what they sampled.')
    return Grid(sampled.affine[:3, 3], float(sampled.affine[0, 0]), mask)


def _at_frequency(
    summary: Mapping[str, Any], whole: _Volume, frequency: float | None, window: int
) -> _Volume:
    """Return one frequency of a sweep. The default has the highest value, a weak one if there is no other."""
    frequencies = np.asarray(summary["frequencies"], dtype=float)
    if frequency is None:
        leading = whole.values if np.isfinite(whole.values).any() else whole.weak
        number = int(np.nan_to_num(leading, nan=-np.inf).max(axis=0).argmax())
    else:
        number = index_of("frequency", frequency, frequencies)
    title = f" at {frequencies[number]:g} Hz and {summary['latencies'][window]:g} s"
    return _Volume(whole.values[:, number], whole.weak[:, number], title)


def _at_latency(summary: Mapping[str, Any], whole: _Volume, latency: float | None) -> _Volume:
    """Return one window of a map, with a remark if it is empty and another is not."""
    number, remark = _window(summary, latency), ""
    with_findings = np.flatnonzero(np.isfinite(whole.values).any(axis=0))
    if len(with_findings) and number not in with_findings:
        first = summary["latencies"][with_findings[0]]
        remark = f"Nothing was found in this window. The first with a finding starts at {first:g} s."
    title = f" at {summary['latencies'][number]:g} s"
    return _Volume(whole.values[:, number], whole.weak[:, number], title, remark)


def _in_brain(
    result: _Mapped,
    name: str,
    latency: float | None,
    frequency: float | None,
    slices: bool,
    axes: Axes | None,
) -> Axes:
    summary, prefix, window = result.summary, "", 0
    is_sweep = "frequencies" in summary and name != COVERAGE
    require(is_sweep or frequency is None, f'"{name}" of this result has no frequencies to choose from.')
    if is_sweep:
        prefix, name, window = _sweep_file(summary, name, latency)
    kind, grid = _kind_of(summary["command"], name), _grid_of(result, name)

    def found_in(file: str) -> FloatArray:
        data = result.image(prefix + file).get_fdata(dtype="float32")[grid.mask]
        return np.where(data == 0, np.nan, data) if kind.sparse else data

    values = found_in(name)
    whole = _Volume(
        values, np.where(np.isnan(values), found_in(kind.paper) if kind.paper else np.nan, np.nan)
    )
    scale = _scale(kind, values)
    if values.ndim == 1:
        require(latency is None, f'"{name}" is a single volume, so it has no latency to choose.')
        volume = whole
    elif is_sweep:
        volume = _at_frequency(summary, whole, frequency, window)
    else:
        volume = _at_latency(summary, whole, latency)
    values, weak = volume.values, volume.weak
    title = kind.label + volume.title + ("." if np.isfinite(values).any() else ": no voxel.")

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
    for remark in filter(None, [volume.remark, *_cautions(summary, positions)]):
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


def _cautions(summary: Mapping[str, Any], positions: FloatArray | None) -> list[str]:
    lines = []
    if summary["command"] in ("map", "sweep") and not summary.get("firm", {}).get("available"):
        lines.append("The paper's test only: this result has no calibrated test.")
    if positions is not None and (undrawn := int(np.isnan(positions).any(axis=1).sum())):
        lines.append(f"Not drawn: {count(undrawn, 'channel')} with no coordinates.")
    if warnings := summary.get("warnings"):
        lines.append(f"See the result's {count(len(warnings), 'warning')}.")
    return lines
