"""A chart of a result's main table, which `plot()` draws where there is no map."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.figure import Figure

from seegmap.arrays import FloatArray
from seegmap.errors import require
from seegmap.io.results.result_tables import Table, to_rows
from seegmap.report import style
from seegmap.report.group_regions import share_chart
from seegmap.results.leading import leading_columns, leading_rows, leading_table, n_rows
from seegmap.results.views import Viewable
from seegmap.stats.moments import nan_moments
from seegmap.wording import label_words, measure_words

_MOST_BARS = 40
_NOT_FEATURES = ("recording", "epoch", "period", "name", "time")


def chart(result: Viewable) -> Figure:
    """Return the chart of any result."""
    return _CHARTS.get(result.summary["command"], _leaders)(result)


def _bars(names: Sequence[str], values: Sequence[float], label: str, title: str) -> Figure:
    figure, ((axes,),) = style.new_figure(1.5 + 0.2 * max(len(names), 4))
    lengths = np.array(values, dtype=float)
    axes.barh(range(len(names)), np.nan_to_num(lengths), color=style.BLUE)
    for row in np.flatnonzero(np.isnan(lengths)):
        axes.text(0, row, " no value", va="center", color=style.GREY)
    if len(names):
        style.name_rows(axes, names)
    axes.set(xlabel=label, title=title)
    return figure


def _leaders(result: Viewable) -> Figure:
    summary = result.summary
    name = leading_table(summary["command"], result.table_names)
    table = result.table(name)
    columns = leading_columns(summary, table)
    require(columns, f"The table of {name} has no measure to draw. See to_data_frame().")
    # The paper's test never stands in for a firm result that found nothing.
    filled = [each for each in columns if "firm" in each or np.isfinite(np.array(table[each], float)).any()]
    columns = filled or columns
    shown = leading_rows(table, columns, _MOST_BARS)
    names = [str(each) for each in shown["name" if "name" in shown else "region"]]
    return _bars(
        names,
        shown[columns[0]],
        measure_words(columns[0], capital=True),
        f"The leading {len(names)} of {n_rows(table)} {name}",
    )


def _regions(result: Viewable) -> Figure:
    # A group of spike rates, or one from before version 0.3, has no shares.
    onsets = result.table("onsets") if "onsets" in result.table_names else {}
    return share_chart(onsets) if "share" in onsets else _leaders(result)


def _heat(
    values: FloatArray, names: Sequence[str], label: str, colours: str, low: float, high: float
) -> Figure:
    figure, ((axes,),) = style.new_figure(style.channel_height(len(names)) + 0.5)
    figure.colorbar(axes.imshow(values, aspect="auto", cmap=colours, vmin=low, vmax=high), label=label)
    style.name_rows(axes, names)
    return figure


def _ei_by_latency(result: Viewable) -> Figure:
    table, latencies = result.table("ei-by-latency"), result.summary["latencies"]

    def column(name: str) -> FloatArray:
        return np.array(table[name], dtype=float).reshape(-1, len(latencies))

    ei, kind = column("ei"), "firm" if "firm" in table else "significant"
    figure = _heat(
        ei, table["name"][:: len(latencies)], "EI (t)", style.STRENGTH, 0, max(5.0, float(np.nanmax(ei)))
    )
    axes = figure.axes[0]
    label = "firm" if kind == "firm" else "significant (the paper's test only)"
    axes.plot(*np.nonzero(column(kind))[::-1], "o", color="white", mec="black", ms=4.5, mew=0.5, label=label)
    if (weak := column("significant") > column(kind)).any():
        axes.plot(*np.nonzero(weak)[::-1], "x", color=style.WEAK, ms=3, mew=0.7, label=style.WEAK_LABEL)
    ticks = range(0, len(latencies), -(-len(latencies) // 20))
    axes.set_xticks(ticks, [f"{latencies[number]:g}" for number in ticks])
    axes.set_xlabel("Latency (s)")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def _agreement(result: Viewable) -> Figure:
    rows = to_rows(result.table("measures"))
    rows.sort(key=lambda row: (row["reference"], not row["measure"].startswith("firm")))
    names = [f"{measure_words(row['measure'])} against {label_words(row['reference'])}" for row in rows]
    return _aucs(names, [row["auc"] for row in rows], "Agreement of the channels")


def _learnt(result: Viewable) -> Figure:
    if result.summary["measures"]:
        return _leaders(result)
    rows = to_rows(result.table("scores"))
    names = [f"{row['patient']}, {row['train']} to {row['test']}" for row in rows]
    return _aucs(names, [row["auc"] for row in rows], "Held-out channels, by patient and period")


def _aucs(names: Sequence[str], values: Sequence[float], title: str) -> Figure:
    figure = _bars(names, values, "ROC AUC (dotted: chance)", title)
    figure.axes[0].axvline(0.5, color="black", linestyle=":")
    figure.axes[0].set_xlim(0, 1)
    return figure


def _detections(result: Viewable) -> Figure:
    table = result.table("detection")
    whole = np.array([name == "all" for name in table["subgroup"]], dtype=bool)
    markers = [name for name in table if name not in ("subgroup", "patient", "n_resected")]
    judged = [values[np.isfinite(values)] for values in (np.array(table[m], float)[whole] for m in markers)]
    names = [
        f"{measure_words(name)} ({each.sum():g} of {len(each)})"
        for name, each in zip(markers, judged, strict=True)
    ]
    shares = [each.mean() if len(each) else np.nan for each in judged]
    figure = _bars(names, shares, "Share of patients", "Patients with a resected channel above the threshold")
    figure.axes[0].set_xlim(0, 1)
    return figure


def _channel_means(table: Table, features: list[str], period: str) -> tuple[list[str], FloatArray]:
    chosen = np.array(table["period"]) == period
    values, of = (
        np.array([table[name] for name in features], float).T[chosen],
        np.array(table["name"])[chosen],
    )
    names = list(dict.fromkeys(of.tolist()))
    return names, np.array([nan_moments(values[of == name], 0)[0] for name in names])


def _features(result: Viewable) -> Figure:
    table = result.table("features")
    features = [name for name in table if name not in _NOT_FEATURES]
    period = "ictal" if "ictal" in table["period"] else table["period"][0]
    names, means = _channel_means(table, features, period)
    centre, spread = nan_moments(means, 0)
    z = (means - centre) / np.where(spread > 0, spread, np.nan)
    figure = _heat(z, names, "z across channels", style.SIGNED, -3, 3)
    figure.axes[0].set_xticks(range(len(features)), map(measure_words, features), rotation=90, fontsize=7)
    figure.axes[0].set_title(f"Each feature's mean over the {period} windows")
    return figure


_CHARTS: dict[str, Callable[[Viewable], Figure]] = {
    "map": _ei_by_latency,
    "compare": _agreement,
    "group": _regions,
    "classify": _learnt,
    "rule": _detections,
    "features": _features,
}
