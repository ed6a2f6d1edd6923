"""A chart of a result's main table, which `plot()` draws where there is no map."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from seegmap.arrays import FloatArray
from seegmap.errors import require
from seegmap.io.results.result_tables import Table, to_rows
from seegmap.report.drawing import style
from seegmap.results.leading import leading_columns, leading_rows, leading_table, n_rows
from seegmap.results.views import Viewable
from seegmap.stats.moments import nan_moments
from seegmap.wording import label_words, measure_words, region_words

_MOST_BARS, _MOST_REGIONS = 40, 15
_NOT_FEATURES = ("recording", "epoch", "period", "name", "time")


def chart(result: Viewable, given: Axes | None) -> Axes:
    """Draw the chart of any result in the given axes, or else in a new figure."""
    return _CHARTS.get(result.summary["command"], _leaders)(result, given)


def _bars(given: Axes | None, names: Sequence[str], values: Sequence[float], label: str, title: str) -> Axes:
    axes = style.axes_or_new(given, 1.5 + 0.2 * max(len(names), 4))
    lengths = np.array(values, dtype=float)
    axes.barh(range(len(names)), np.nan_to_num(lengths), color=style.BLUE)
    for row in np.flatnonzero(np.isnan(lengths)):
        axes.text(0, row, " no value", va="center", color=style.GREY)
    if len(names):
        style.name_rows(axes, names)
    axes.set(xlabel=label, title=title)
    return axes


def _leaders(result: Viewable, given: Axes | None) -> Axes:
    summary = result.summary
    name = leading_table(summary["command"], result.table_names)
    table = result.table(name)
    columns = leading_columns(summary, table)
    require(columns, f"The table of {name} has no measure to draw. See to_data_frame().")
    # The paper's test never stands in for a firm result that found nothing.
    filled = [each for each in columns if "firm" in each or np.isfinite(np.array(table[each], float)).any()]
    columns = filled or columns
    shown = leading_rows(table, columns, style.rows_that_fit(given, _MOST_BARS))
    names = [str(each) for each in shown["name" if "name" in shown else "region"]]
    return _bars(
        given,
        names,
        shown[columns[0]],
        measure_words(columns[0], capital=True),
        f"The leading {len(names)} of {n_rows(table)} {name}",
    )


def _regions(result: Viewable, given: Axes | None) -> Axes:
    # A group of spike rates, or one from before version 0.3, has no shares.
    onsets = result.table("onsets") if "onsets" in result.table_names else {}
    return shares(onsets, given) if "share" in onsets else _leaders(result, given)


def shares(onsets: Table, given: Axes | None = None) -> Axes:
    """Draw the first regions of a group's onsets.tsv, each with its share, interval and counts."""
    rows = to_rows(onsets)[:_MOST_REGIONS]
    axes = style.axes_or_new(given, 1.0 + 0.22 * max(len(rows), 4))
    places = np.arange(len(rows))
    share, low, high = (
        100 * np.array([row[key] for row in rows]) for key in ("share", "share_low", "share_high")
    )
    axes.hlines(places, low, high, color=style.GREY)
    axes.plot(share, places, "o", color=style.BLUE, clip_on=False)
    for place, row in zip(places, rows, strict=True):
        axes.text(103, place, f"{row['n_leading']:g} of {row['n_patients']:g}", va="center")
    axes.set_yticks(places, [region_words(row["region"]) for row in rows], parse_math=False)
    axes.set(xlim=(-1, 112), xticks=range(0, 101, 25), ylim=(max(len(rows), 1) - 0.5, -0.5))
    axes.set_xlabel("Patients whose seizures start there (% of those sampled there, with its 95% interval)")
    return axes


def _heat(
    given: Axes | None,
    values: FloatArray,
    names: Sequence[str],
    label: str,
    colours: str,
    low: float,
    high: float,
) -> Axes:
    axes = style.axes_or_new(given, style.channel_height(len(names)) + 0.5)
    cells = axes.imshow(
        values, aspect="auto", origin="upper", interpolation="nearest", cmap=colours, vmin=low, vmax=high
    )
    axes.figure.colorbar(cells, ax=axes, label=label)
    style.name_rows(axes, names, style.rows_that_fit(given))
    return axes


def _ei_by_latency(result: Viewable, given: Axes | None) -> Axes:
    table, latencies = result.table("ei-by-latency"), result.summary["latencies"]

    def column(name: str) -> FloatArray:
        return np.array(table[name], dtype=float).reshape(-1, len(latencies))

    ei, kind = column("ei"), "firm" if "firm" in table else "significant"
    axes = _heat(
        given,
        ei,
        table["name"][:: len(latencies)],
        "EI (t)",
        style.STRENGTH,
        0,
        max(5.0, float(np.nanmax(ei))),
    )
    label = "firm" if kind == "firm" else "significant (the paper's test only)"
    axes.plot(*np.nonzero(column(kind))[::-1], "o", color="white", mec="black", ms=4.5, mew=0.5, label=label)
    if (weak := column("significant") > column(kind)).any():
        axes.plot(*np.nonzero(weak)[::-1], "x", color=style.WEAK, ms=3, mew=0.7, label=style.WEAK_LABEL)
    ticks = range(0, len(latencies), -(-len(latencies) // 20))
    axes.set_xticks(ticks, [f"{latencies[number]:g}" for number in ticks])
    axes.set_xlabel("Latency (s)")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return axes


def _agreement(result: Viewable, given: Axes | None) -> Axes:
    rows = to_rows(result.table("measures"))
    rows.sort(key=lambda row: (row["reference"], not row["measure"].startswith("firm")))
    names = [f"{measure_words(row['measure'])} against {label_words(row['reference'])}" for row in rows]
    return _aucs(given, names, [row["auc"] for row in rows], "Agreement of the channels")


def _learnt(result: Viewable, given: Axes | None) -> Axes:
    if result.summary["measures"]:
        return _leaders(result, given)
    rows = to_rows(result.table("scores"))
    names = [f"{row['patient']}, {row['train']} to {row['test']}" for row in rows]
    return _aucs(given, names, [row["auc"] for row in rows], "Held-out channels, by patient and period")


def _aucs(given: Axes | None, names: Sequence[str], values: Sequence[float], title: str) -> Axes:
    axes = _bars(given, names, values, "ROC AUC (dotted: chance)", title)
    axes.axvline(0.5, color="black", linestyle=":")
    axes.set_xlim(0, 1)
    return axes


def _detections(result: Viewable, given: Axes | None) -> Axes:
    table = result.table("detection")
    whole = np.array([name == "all" for name in table["subgroup"]], dtype=bool)
    markers = [name for name in table if name not in ("subgroup", "patient", "n_resected")]
    judged = [values[np.isfinite(values)] for values in (np.array(table[m], float)[whole] for m in markers)]
    names = [
        f"{measure_words(name)} ({each.sum():g} of {len(each)})"
        for name, each in zip(markers, judged, strict=True)
    ]
    shares = [each.mean() if len(each) else np.nan for each in judged]
    axes = _bars(
        given, names, shares, "Share of patients", "Patients with a resected channel above the threshold"
    )
    axes.set_xlim(0, 1)
    return axes


def _channel_means(table: Table, features: list[str], period: str) -> tuple[list[str], FloatArray]:
    chosen = np.array(table["period"]) == period
    values, of = (
        np.array([table[name] for name in features], float).T[chosen],
        np.array(table["name"])[chosen],
    )
    names = list(dict.fromkeys(of.tolist()))
    return names, np.array([nan_moments(values[of == name], 0)[0] for name in names])


def _features(result: Viewable, given: Axes | None) -> Axes:
    table = result.table("features")
    features = [name for name in table if name not in _NOT_FEATURES]
    period = "ictal" if "ictal" in table["period"] else table["period"][0]
    names, means = _channel_means(table, features, period)
    centre, spread = nan_moments(means, 0)
    z = (means - centre) / np.where(spread > 0, spread, np.nan)
    axes = _heat(given, z, names, "z across channels", style.SIGNED, -3, 3)
    axes.set_xticks(range(len(features)), map(measure_words, features), rotation=90, fontsize=7)
    axes.set_title(f"Each feature's mean over the {period} windows")
    return axes


_CHARTS: dict[str, Callable[[Viewable, Axes | None], Axes]] = {
    "map": _ei_by_latency,
    "compare": _agreement,
    "group": _regions,
    "classify": _learnt,
    "rule": _detections,
    "features": _features,
}
