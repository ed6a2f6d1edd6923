"""The group report's figures of single patients (David et al. 2011, figures 6 and 7A)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_rgba

from seegmap.io.results.result_tables import to_rows
from seegmap.io.template import load_template
from seegmap.methods.group.gallery import PatientMap
from seegmap.methods.group.prognosis import onset_rows, overlap_measures
from seegmap.methods.group.result import GroupResult
from seegmap.report.drawing import style
from seegmap.report.drawing.brain import Brain
from seegmap.report.drawing.scales import Scale
from seegmap.report.page.page import Page

_COLUMNS, _SHEET = 4, 20
# Each view's axis of sight, its horizontal axis, and its shift in mm: from the side, then from behind.
_VIEWS = ((0, 1, 0), (1, 0, 160))
_MOST_CLASSES = 20


def add_maps(page: Page, brain: Brain, result: GroupResult) -> None:
    """Add each patient's map, and the EI of each patient's leading channel."""
    maps, total = result.patient_maps, result.details["n_patients"]
    kind, at = "Firm" if result.has_firm else "Significant", result.latencies[result.onset_index]
    peaks = [each.ei[each.leading].max(initial=5) for each in maps]
    scale = Scale("EI (t)", style.STRENGTH, 0, float(np.percentile(peaks, 90)))
    titles = {row["patient"]: row["outcome"] or "" for row in to_rows(result.tables["patients"])}
    if "overlap" in result.tables:
        rows = onset_rows(result.tables["overlap"])
        measure = "firm_overlap" if result.has_firm else "overlap"
        for row in rows:
            if row["patient"] in titles and np.isfinite(np.array(row.get(measure), dtype=float)):
                parts = (titles[row["patient"]], f"{row[measure]:.0%} resected")
                titles[row["patient"]] = ", ".join(filter(None, parts))
    caption = (
        f"{kind} EI at {at:g} s, seen from the side (front to the right) and from behind (left on the left)"
    )
    if result.settings.mirror:
        caption += ", after mirroring"
    caption += ". Blue is sampled, and sand is weak." if result.has_firm else ". Blue is sampled."
    if len(maps) < total:
        caption += f" These are {len(maps)} of the {total} patients, spread evenly over the list."
    page.heading("Each patient")
    for start in range(0, len(maps), _SHEET):
        figure = _sheet(brain, maps[start : start + _SHEET], titles, scale)
        page.figure(f"patients-{start // _SHEET + 1}", figure, caption)
    if "ei-by-patient" in result.tables:
        caption = f"The EI of each patient's first leading channel. The number is its EI at {at:g} s."
        page.figure("ei-by-patient", _leaders(result), caption)


def _sheet(brain: Brain, maps: Sequence[PatientMap], titles: dict[str, str], scale: Scale) -> Any:
    n_rows, size = -(-len(maps) // _COLUMNS), brain.grid.size
    figure, grid = style.new_figure(1.6 * n_rows + 0.2, n_rows, _COLUMNS)
    volume, affine = load_template()
    anatomy, corner = volume[::2, ::2, ::2], affine[:3, 3]
    shadows = [np.where(anatomy.any(axis), anatomy.mean(axis), np.nan).T for axis, _, _ in _VIEWS]
    colours = ScalarMappable(scale.norm, scale.cmap)
    sampled = np.vstack([each.centres for each in maps])
    least, most = sampled.min(axis=0) - size, sampled.max(axis=0) + size
    for axes in grid.flat:
        axes.set_axis_off()
    for axes, each in zip(grid.flat, maps, strict=False):
        for shadow, (_, across, shift) in zip(shadows, _VIEWS, strict=True):
            left, bottom = corner[across] + shift - 1, corner[2] - 1
            extent = (left, left + 2 * shadow.shape[1], bottom, bottom + 2 * shadow.shape[0])
            axes.imshow(shadow, origin="lower", extent=extent, cmap="gray_r", alpha=0.2)
            points = each.centres[:, [across, 2]] + [shift, 0]
            low, high = points.min(axis=0), points.max(axis=0)
            column, row = np.rint((points - low) / size).astype(int).T
            picture, top = (
                np.zeros((row.max() + 1, column.max() + 1, 4)),
                np.zeros((row.max() + 1, column.max() + 1)),
            )
            picture[row, column] = to_rgba(style.SKY, 0.4)
            picture[row[each.significant], column[each.significant]] = to_rgba(style.WEAK)
            np.maximum.at(top, (row[each.leading], column[each.leading]), each.ei[each.leading])
            picture[top > 0] = colours.to_rgba(top[top > 0])
            extent = (low[0] - size / 2, high[0] + size / 2, low[1] - size / 2, high[1] + size / 2)
            axes.imshow(picture, origin="lower", extent=extent, interpolation="nearest")
        axes.set(
            xlim=(min(-112, least[1]), max(240, 160 + most[0])), ylim=(min(-74, least[2]), max(88, most[2]))
        )
        for x, side in ((-104, "P"), (66, "A"), (92, "L"), (228, "R")):
            axes.text(x, 72, side, ha="center", fontsize=7)
        axes.set_title(f"{each.patient[-36:]}\n{titles[each.patient][-36:]}", fontsize=8, pad=0)
    figure.colorbar(colours, ax=grid, label=scale.label, extend="max", shrink=min(1, 2 / n_rows), pad=0.01)
    return figure


def _leaders(result: GroupResult) -> Any:
    table, latencies = result.tables["ei-by-patient"], result.latencies
    ei, first = (
        np.reshape(table["ei"], (-1, len(latencies))),
        to_rows(table)[result.onset_index :: len(latencies)],
    )
    figure, ((axes,),) = style.new_figure(style.channel_height(len(ei)))
    picture = axes.imshow(ei, aspect="auto", cmap=style.STRENGTH, vmin=0, interpolation="nearest")
    figure.colorbar(picture, label="EI (t)")
    style.name_rows(axes, [f"{row['patient']}, {row['name']}: {row['ei']:.1f}" for row in first])
    ticks = range(0, len(latencies), -(-len(latencies) // 20))
    axes.set_xticks(ticks, [f"{latencies[number]:g}" for number in ticks])
    axes.set_xlabel("Latency (s)")
    return figure


def add_overlaps(page: Page, result: GroupResult) -> None:
    """Add each patient's overlap and activation size, by class of outcome."""
    rows = onset_rows(result.tables["overlap"])
    start = overlap_measures(rows)[0].removesuffix("overlap")
    classes = sorted({row["outcome"] or "unknown" for row in rows})
    figure, (pair,) = style.new_figure(3.2, 1, 2, sharex=True)
    for axes, column in zip(pair, ("overlap", "activation_size"), strict=True):
        for number, name in enumerate(classes):
            values = np.array([r[start + column] for r in rows if (r["outcome"] or "unknown") == name], float)
            places = number + np.linspace(-0.25, 0.25, len(values) + 2)[1:-1]
            axes.plot(places, values, linestyle="", ms=5, alpha=0.8, **style.line(number))
            if np.isfinite(values).any():
                axes.hlines(np.nanmedian(values), number - 0.3, number + 0.3, color="black", linewidth=1)
        ticks = range(0, len(classes), -(-len(classes) // _MOST_CLASSES))
        axes.set_xticks(ticks, [classes[number] for number in ticks])
        axes.set(xlabel="Outcome", xlim=(-0.6, len(classes) - 0.4))
    pair[0].set(ylabel="Overlap (share resected)", ylim=(-0.03, 1.03))
    pair[1].set(ylabel="Activation size (in cavities)", ylim=(0, None))
    kind = "firm" if start else "significant"
    page.heading("Each patient's overlap")
    caption = (
        f"A dot is one patient's {kind} voxels at {rows[0]['latency']:g} s, and a line is the median. "
        f"A patient with no {kind} voxel has no overlap."
    )
    page.figure("overlap-by-patient", figure, caption)
