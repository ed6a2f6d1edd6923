"""The figures that set one patient's seizures side by side."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from seegmap.io.results.result_tables import Table, to_rows
from seegmap.methods.activation.result import ActivationResult
from seegmap.methods.activation.windows import BAND_EDGES, DURATIONS
from seegmap.report.drawing import style
from seegmap.report.page.page import Page
from seegmap.stats.activation import DEVIATING_SHARE

_FEWEST_TO_REJECT = 4
_MOST_NAMES = 110
_PROFILES = {"rise": "Rise (dB)", "nma": "nMA"}


def add_across_seizures(page: Page, result: ActivationResult) -> None:
    """Add the nMA profiles, the rejection curve and the counts of onset windows."""
    page.heading("Across seizures")
    page.figure(
        "profiles",
        _profiles(result),
        "Each seizure's rise and nMA, and nMA's mean and SD over the seizures that were kept. Grey marks a "
        "channel that a seizure lacks. The values are in profiles.tsv.",
    )
    few = len(result.seizures) < _FEWEST_TO_REJECT
    page.figure(
        "rejection",
        _rejection(result),
        "The share of seizures that each cutoff would keep, with the cutoff in use dashed, and the "
        "correlation of each two seizures across channels. Channels that are always loud make nMA alike "
        "in any two seizures, so judge by the rise."
        + few
        * " With so few seizures, the cutoff can hardly reject one.",
    )
    if not result.details["n_onset_windows"]:
        page.text("No seizure has an onset window.")
        return
    page.figure(
        "window-choices",
        _choices(result.tables["window-choices"], result.tables["band-choices"]),
        "How often each window, and any window of each band, was chosen as an onset window, among the "
        "seizures in which it could be measured. Grey cells could not be measured in any.",
    )


def label_windows(axes: Any) -> None:
    """Put seconds and hertz on the axes of a grid of bands by durations."""
    ticks = [0, 9, 29, 49, 59, 74]
    axes.set_xticks(ticks, [f"{DURATIONS[tick]:g}" for tick in ticks])
    axes.set_yticks(np.arange(len(BAND_EDGES)) - 0.5, [f"{edge:g}" for edge in BAND_EDGES])


def _profiles(result: ActivationResult) -> Figure:
    count, names = len(result.seizures), result.names
    columns = {name: number for number, name in enumerate(names)}
    values, labels = np.full((len(_PROFILES), count, len(names)), np.nan), [""] * count
    for row in to_rows(result.tables["profiles"]):
        values[:, row["seizure"] - 1, columns[row["name"]]] = [row[key] for key in _PROFILES]
        labels[row["seizure"] - 1] = f"{row['seizure']}{'' if row['kept'] else ' (rejected)'}"
    heights = [0.8 + 0.15 * min(count, 40)] * len(_PROFILES) + [2.2]
    figure, grid = style.new_figure(sum(heights) + 0.8, len(heights), sharex=True, height_ratios=heights)
    *maps, mean = grid.flat
    for axes, each, label in zip(maps, values, _PROFILES.values(), strict=True):
        limit = float(np.nan_to_num(np.abs(each)).max()) or 1.0
        axes.set_facecolor("0.6")
        picture = axes.imshow(
            each, aspect="auto", cmap=style.SIGNED, vmin=-limit, vmax=limit, interpolation="none"
        )
        figure.colorbar(picture, ax=axes, label=label, pad=0.01, aspect=8)
        style.name_rows(axes, labels)
        axes.set_ylabel("Seizure")
    mean.errorbar(range(len(names)), result.measures["nma"], result.measures["nma_sd"], fmt="o", ms=3)
    ticks = range(0, len(names), -(-len(names) // _MOST_NAMES))
    mean.set_xticks(ticks, [names[tick] for tick in ticks], rotation=90, fontsize=6)
    mean.set_ylabel("Mean nMA")
    return figure


def _rejection(result: ActivationResult) -> Figure:
    figure, ((curve, *pairs),) = style.new_figure(3.2, 1, 3)
    table = result.tables["rejection"]
    curve.step(table["cutoff"], table["share_kept"], where="post", color=style.BLUE)
    curve.axvline(DEVIATING_SHARE, color=style.GREY, linestyle="--")
    curve.set(xlabel="Cutoff on the share of deviating channels", ylabel="Share of seizures kept")
    curve.set(xlim=(0, 1), ylim=(-0.03, 1.03))
    for axes, (key, label) in zip(pairs, _PROFILES.items(), strict=True):
        picture = _correlations(axes, result, key)
        axes.set_title(label)
    figure.colorbar(picture, ax=pairs, label="Pearson's r")
    return figure


def _correlations(axes: Any, result: ActivationResult, key: str) -> Any:
    count = len(result.seizures)
    r = np.full((count, count), np.nan)
    for row in to_rows(result.tables["similarity"]):
        r[row["first"] - 1, row["second"] - 1] = r[row["second"] - 1, row["first"] - 1] = row[f"r_{key}"]
    ticks = range(1, count + 1, -(-count // 12))
    axes.set(xlabel="Seizure", ylabel="Seizure", xticks=ticks, yticks=ticks, facecolor="0.8")
    for one, other in np.argwhere(np.isfinite(r)) if count <= 6 else []:
        colour = "white" if abs(r[one, other]) > 0.6 else "black"
        axes.text(other + 1, one + 1, f"{r[one, other]:.2f}", ha="center", va="center", color=colour)
    return axes.imshow(r, cmap=style.SIGNED, vmin=-1, vmax=1, extent=(0.5, count + 0.5, count + 0.5, 0.5))


def _choices(windows: Table, bands: Table) -> Figure:
    figure, ((cells, bars),) = style.new_figure(3.2, 1, 2, sharey=True, width_ratios=[3, 1])
    shares = np.full((len(BAND_EDGES) - 1, len(DURATIONS)), np.nan)
    for row in to_rows(windows):
        shares[BAND_EDGES.index(row["low"]), np.searchsorted(DURATIONS, row["duration"])] = row["share"]
    cells.set_facecolor("0.8")
    picture = cells.imshow(shares, aspect="auto", origin="lower", cmap=style.STRENGTH, vmin=0, vmax=1)
    figure.colorbar(picture, ax=cells, label="Share of seizures", pad=0.01)
    label_windows(cells)
    cells.set(xlabel="Length of the window from the onset (s)", ylabel="Hz")
    drawn = bars.barh([BAND_EDGES.index(low) for low in bands["low"]], bands["share"], color=style.BLUE)
    bars.bar_label(drawn, [f"{row['n_chosen']} of {row['n_seizures']}" for row in to_rows(bands)], padding=3)
    bars.set(xlabel="Share with a window in the band", xlim=(0, 1.3), xticks=[0, 0.5, 1])
    return figure
