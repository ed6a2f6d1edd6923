"""The report of `spikes`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seegmap.arrays import FloatArray, IntArray
from seegmap.io.results.result_tables import Table
from seegmap.methods.spikes.result import SpikeResult
from seegmap.report.drawing import style
from seegmap.report.methods import prose
from seegmap.report.methods.overlays import add_overlays
from seegmap.report.methods.restored import Restored
from seegmap.report.page.page import Page

TITLE = "Interictal spikes"
_KINDS = {"spike": "Spikes", "ripple": "Ripples", "fast_ripple": "Fast ripples"}
_MOST_CHANNELS = 20
_MOST_WAVEFORMS = 6
_MOST_BINS = 400
_EXPERIMENTAL = (
    "HFOs are experimental: the detector has not been checked against experts' marks. Look at the examples "
    "before you use their rates."
)
_JANCA = (
    "Janca R et al. (2015). Detection of interictal epileptiform discharges using signal envelope "
    "distribution modelling: application to epileptic and non-epileptic intracranial recordings. "
    "Brain Topography 28:172-183."
)
_STABA = (
    "Staba RJ et al. (2002). Quantitative analysis of high-frequency oscillations (80-500 Hz) recorded in "
    "human epileptic hippocampus and entorhinal cortex. Journal of Neurophysiology 88:1743-1752."
)


def fill(page: Page, result: SpikeResult) -> None:
    kinds = [kind for kind in _KINDS if f"{kind}_rate" in result.measures]
    page.heading("Spikes")
    _add_rates(page, result, "spike")
    _add_waveforms(page, result, "spike")
    if len(_leading(result, "spike")):
        _add_stability(page, result)
    if kinds[1:]:
        page.heading("High-frequency oscillations (experimental)")
        page.text(_EXPERIMENTAL)
    for kind in kinds[1:]:
        _add_rates(page, result, kind)
        _add_waveforms(page, result, kind)
    if found := {f"{kind}_rate": _label(kind) for kind in kinds if len(_leading(result, kind))}:
        add_overlays(page, result, found)
    page.tab("Tables")
    page.table("Channels", result.channels, "channels.tsv")
    if "left-out" in result.tables:
        page.table("Time left out, in seconds", result.tables["left-out"], "left-out.tsv")


def add_checks(page: Page, result: Restored) -> None:
    """Add the waveforms to a patient's page."""
    for kind in _KINDS:
        _add_waveforms(page, result, kind)


def _label(kind: str) -> str:
    words = f"{_KINDS[kind]} a minute"
    return words if kind == "spike" else f"{words} (experimental)"


def _numbers(table: Table, name: str) -> FloatArray:
    return np.array(table[name], dtype=float)


def _leading(result: SpikeResult, kind: str) -> IntArray:
    """Return the rows of the channels with most events a minute, of those that have any."""
    rates = _numbers(result.measures, f"{kind}_rate")
    order = np.argsort(-rates, kind="stable")[:_MOST_CHANNELS]
    return order[rates[order] > 0]


def _add_rates(page: Page, result: SpikeResult, kind: str) -> None:
    rows, measures = _leading(result, kind), result.measures
    if not len(rows):
        page.text(f"No {_KINDS[kind].lower()} were found.")
        return
    rate, low, high = (_numbers(measures, f"{kind}_rate{end}")[rows] for end in ("", "_low", "_high"))
    is_spike, places = kind == "spike", np.arange(len(rows))
    figure, (panels,) = style.new_figure(1 + 0.16 * max(len(rows), 5), 1, 1 + 2 * is_spike, sharey=True)
    panels[0].hlines(places, low, high, color=style.BLUE)
    panels[0].plot(rate, places, "o", color=style.BLUE, ms=5, label="all")
    caption = (
        f"The {len(rows)} of {len(result.names)} channels with most {_KINDS[kind].lower()}. Lines are 95% "
        "Poisson intervals, which are too narrow for events that come in bursts."
    )
    if is_spike:
        panels[1].barh(places, np.nan_to_num(_numbers(measures, "amplitude")[rows]), color=style.SKY)
        panels[1].set(xlabel="Median amplitude, peak to peak (µV)")
        shares, counts = (_numbers(measures, name)[rows] for name in ("lead_share", "n_coincident"))
        bars = panels[2].barh(places, np.nan_to_num(shares), color=style.SKY)
        panels[2].bar_label(
            bars, [f" of {each:.0f}" if each else " none coincide" for each in counts], size=7
        )
        panels[2].set(xlabel="Share of coinciding spikes that it leads", xlim=(0, 1.15))
    elif (on_spikes := f"{kind}_on_spike_rate") in measures:
        panels[0].plot(
            _numbers(measures, on_spikes)[rows], places, "x", color=style.VERMILION, label="on spikes"
        )
        panels[0].legend(loc="lower right")
    panels[0].set(xlabel=_label(kind), xlim=(0, None))
    style.name_rows(panels[0], [result.names[row] for row in rows])
    page.figure(f"{kind}-rates", figure, caption)


def _add_waveforms(page: Page, result: SpikeResult | Restored, kind: str) -> None:
    waveforms = result.table("waveforms") if "waveforms" in result.table_names else {}
    table = {name: np.asarray(values) for name, values in waveforms.items()}
    if not table or not (own := table["kind"].astype(str) == kind).any():
        return
    names = list(dict.fromkeys(table["name"][own].tolist()))[:_MOST_WAVEFORMS]
    figure, (panels,) = style.new_figure(4.4, 1, max(len(names), 3))
    for axes in panels[len(names) :]:
        axes.remove()
    for axes, name in zip(panels, names, strict=False):
        rows = own & (table["name"] == name)
        _draw_traces(axes, {key: values[rows] for key, values in table.items()}, len(result.inputs) > 1)
        axes.set_title(name)
    caption = (
        "Each leading channel's mean spike (blue), and below it single detections on the same scale. Spikes "
        "of opposite polarity can cancel in a mean."
        if kind == "spike"
        else f"Single {_KINDS[kind].lower()} (experimental), unfiltered. A true one shows as an oscillation."
    )
    caption += " An example is labelled with its time, after the recording's number if there are several."
    page.figure(f"{kind}-waveforms", figure, caption)


def _draw_traces(axes: Axes, table: dict[str, np.ndarray], several: bool) -> None:
    """Draw one channel's mean and examples, one below the other, with a bar for the scale."""
    examples = np.unique(table["example"])
    traces = [np.flatnonzero(table["example"] == number) for number in examples]
    time, signal = 1000 * table["time"].astype(float), table["microvolts"].astype(float)
    step = float(np.nanmax([np.nanmax(signal[rows]) - np.nanmin(signal[rows]) for rows in traces])) or 1.0
    labels = []
    for place, (number, rows) in enumerate(zip(examples, traces, strict=True)):
        colour, width = ("black", 0.6) if number else (style.BLUE, 1.6)
        axes.plot(
            time[rows], signal[rows] - np.nanmedian(signal[rows]) - place * step, color=colour, lw=width
        )
        recording, onset = table["recording"][rows[0]], table["onset"][rows[0]]
        if not number:
            labels.append("mean")
        elif several:
            labels.append(f"{float(recording):g}: {onset:.2f} s")  # a saved table has the number as text
        else:
            labels.append(f"{onset:.2f} s")
    axes.set_yticks(-step * np.arange(len(labels)), labels, size=6, rotation=90, va="center")
    axes.tick_params(axis="y", length=0)
    bar = float(f"{step / 2:.1g}")
    axes.vlines(time.min(), 0.35 * step, 0.35 * step + bar, color="black")
    axes.text(time.min(), 0.35 * step + bar, f" {bar:g} µV", size=7, va="top")
    axes.axvline(0, color=style.GREY, lw=0.5, linestyle=":", zorder=0)
    axes.set(xlabel="ms")
    axes.spines["left"].set_visible(False)


def _add_stability(page: Page, result: SpikeResult) -> None:
    page.heading("Over time")
    caption = (
        "The leading channels' rates, with the recordings end to end and a white line between them. Grey "
        "was left out."
    )
    page.figure("rate-over-time", _over_time(result), caption)
    agreement = result.tables.get("agreement", {})
    rows = [row for row, name in enumerate(agreement.get("measure", ())) if name == "spike_rate"]
    if not rows or np.isnan(_numbers(agreement, "rho")[rows]).all():
        page.text("There are too few minutes or spikes to compare the ranking between parts.")
        return
    figure, ((axes,),) = style.new_figure(1.9)
    rho = _numbers(agreement, "rho")[rows]
    pairs = [f"parts {agreement['first'][row]} and {agreement['second'][row]}" for row in rows]
    bars = axes.bar(pairs, np.nan_to_num(rho), 0.5, color=style.SKY)
    axes.bar_label(bars, [f"{each:.2f}" if np.isfinite(each) else "no ranking" for each in rho])
    axes.set(ylabel="Spearman's rho", ylim=(0 if np.nanmin(rho) >= 0 else -1.2, 1.15))
    caption = (
        "How well the ranking of all channels by spike rate agrees between parts of equal length. "
        "At 1 it is the same. A low value means that the spikes move, or are too few to rank the channels."
    )
    page.figure("agreement", figure, caption)


def _over_time(result: SpikeResult) -> Figure:
    table = result.tables["rate-over-time"]
    names, of = [result.names[row] for row in _leading(result, "spike")], np.asarray(table["name"])
    keys = np.column_stack([_numbers(table, name) for name in ("recording", "start", "stop")])
    bins, column = np.unique(keys, axis=0, return_inverse=True)
    # A pixel cannot show several bins, so neighbours are summed.
    size = -(-len(bins) // _MOST_BINS)
    column, width = column.ravel() // size, -(-len(bins) // size)
    counts, minutes = (
        np.array([np.bincount(column[of == name], values[of == name], width) for name in names])
        for values in (np.nan_to_num(_numbers(table, key)) for key in ("n_spikes", "minutes"))
    )
    rates = counts / np.where(minutes > 0, minutes, np.nan)
    ends = np.append(0, np.cumsum(bins[:, 2] - bins[:, 1]))
    unit, seconds = _time_unit(ends[-1])
    edges = np.append(ends[:-1:size], ends[-1]) / seconds
    figure, ((axes,),) = style.new_figure(1 + 0.14 * max(len(names), 6))
    mesh = axes.pcolormesh(edges, np.arange(len(names) + 1) - 0.5, rates, cmap=style.STRENGTH, vmin=0)
    figure.colorbar(mesh, label=_label("spike"))
    for row in np.flatnonzero(np.diff(bins[:, 0])):
        axes.axvline(ends[row + 1] / seconds, color="white", lw=1)
    axes.set(xlabel=unit, facecolor="0.75")
    style.name_rows(axes, names)
    return figure


def _time_unit(duration: float) -> tuple[str, int]:
    """Return the unit in which an axis of so many seconds reads best, and its length in seconds."""
    if duration > 7200:
        return "Hours", 3600
    return ("Minutes", 60) if duration > 180 else ("Seconds", 1)


def methods(result: SpikeResult | Restored) -> list[str]:
    settings, bands = result.settings, result.details.get("hfo_bands")
    text = (
        f"{prose.describe_inputs(result.inputs, len(result.names), 'recording')} Spikes were detected in "
        f"{result.details['minutes']:.1f} minutes by modelling the distribution of the signal's envelope "
        f"(Janca et al. 2015), with the threshold k = {settings.threshold:g}. Marked seizures, from "
        f"{settings.before:g} s before to {settings.after:g} s after, and bad segments, gaps and flat "
        "stretches were left out of both counts and minutes. Events on most channels at once counted as "
        "artefacts. Rates have 95% Poisson intervals."
    )
    if bands:
        named = " and ".join(f"{_KINDS[k].lower()} ({low:g}-{high:g} Hz)" for k, (low, high) in bands.items())
        text += (
            f" We detected {named} after Staba et al. (2002), with robust thresholds and a check against "
            "filter ringing. This detector is experimental, and was not checked against experts' marks."
        )
    references = [_JANCA, _STABA] if bands else [_JANCA]
    return [text + prose.describe_images(result), *references]
