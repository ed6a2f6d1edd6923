"""The report of `biomarkers`."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from seegmap.io.electrodes.labels import contacts_of
from seegmap.methods.biomarkers.result import BiomarkerResult
from seegmap.methods.biomarkers.settings import ALL_MARKERS
from seegmap.report.drawing import style
from seegmap.report.methods import prose
from seegmap.report.methods.overlays import add_overlays
from seegmap.report.methods.restored import Restored
from seegmap.report.page.page import Page
from seegmap.wording import measure_words

TITLE = "Interictal biomarkers"
NAMES = {name: measure_words(name, capital=True) for name in ALL_MARKERS}
LINKS = (
    "Since the layouts of electrodes differed, connectivity was compared with its threshold by each "
    "channel's strongest connection to a channel with which it shares no contact, not by the paper's mean."
)
_ON_CONTACTS = (
    ", fitted to the contacts with their average replaced by a time-shifted one, and averaged onto channels"
)
_MOST_RECORDINGS = 8


def fill(page: Page, result: BiomarkerResult) -> None:
    add_overlays(page, result, {name: NAMES[name] for name in result.overlays})
    recordings: list[Any] = list(result.parts) or [result]
    for number, each in enumerate(recordings[:_MOST_RECORDINGS], 1):
        page.heading(f"Recording {number}: {each.inputs[0]['recording']}")
        caption = "Each marker on a drawing of the electrodes, by contact number and not by position."
        caption += " Colours start at zero, so an even colour means that no channel stands out."
        page.figure(f"grid-{number:02d}", _drawing(each), caption)
        if each.matrices:
            caption = "Connections from each source to each target, in the table's order. Grey has no value."
            page.figure(f"connectivity-{number:02d}", _matrices(each), caption)
    page.tab("Tables")
    page.table("Channels", result.channels, "channels.tsv")


def new_panels(count: int, height: float, widest: int = 3) -> tuple[Any, list[Any]]:
    """Return a figure with `count` panels in rows of `height` inches."""
    columns = min(widest, max(2, count))
    rows = -(-count // columns)
    figure, grid = style.new_figure(rows * height, rows, columns)
    for axes in grid.flat[count:]:
        axes.remove()
    return figure, list(grid.flat[:count])


def _drawing(result: BiomarkerResult) -> Any:
    tops, height = {}, 0
    for shaft in dict.fromkeys(shaft for shaft, _, _ in result.layout.values()):
        tops[shaft] = height
        height += 1 + max(row for own, _, row in result.layout.values() if own == shaft)
    places = {name: (column, tops[shaft] + row) for name, (shaft, column, row) in result.layout.items()}
    members = contacts_of(result.names, result.inputs[0]["montage"] == "bipolar")
    figure, panels = new_panels(len(result.scored), min(5.0, 1.2 + 0.3 * height))
    for axes, name in zip(panels, result.scored, strict=True):
        ends, values = (
            np.array([[places[each[0]], places[each[-1]]] for each in members]),
            result.measures[name],
        )
        scale = Normalize(0, np.nan_to_num(values).max() or 1)
        if len(members[0]) == 2:
            marks = axes.add_collection(
                LineCollection(list(ends), array=values, norm=scale, cmap="viridis", linewidths=7)
            )
            axes.plot(*np.transpose(list(places.values())), "o", color="white", mec="black", ms=6)
        else:
            marks = axes.scatter(*ends[:, 0].T, c=values, norm=scale, cmap="viridis", s=90)
        columns = range(0, int(ends[..., 0].max()) + 1, 1 + int(ends[..., 0].max()) // 12)
        axes.set(title=NAMES[name], ylim=(height - 0.5, -0.5))
        axes.set_xticks(columns, [str(column + 1) for column in columns])
        axes.set_yticks(list(tops.values()), list(tops))
        figure.colorbar(marks)
    return figure


def _matrices(result: BiomarkerResult) -> Any:
    figure, panels = new_panels(len(result.matrices), 3.1)
    for axes, (name, matrix) in zip(panels, result.matrices.items(), strict=True):
        axes.set(title=NAMES[name], xlabel="OpenRecording", ylabel="Target", facecolor="0.8")
        figure.colorbar(axes.imshow(matrix, vmin=0, cmap="viridis", interpolation="nearest"), shrink=0.8)
    return figure


def methods(result: BiomarkerResult | Restored) -> list[str]:
    settings, count = result.settings, min(each["n_segments"] for each in result.inputs)
    band = "{:g}-{:g} Hz".format(*settings.band)
    first = (result.parts[0] if result.parts else result).details["adapted"]
    form = "differenced" if settings.difference else "detrended"
    contacts = _ON_CONTACTS if "sddtf_contacts" in first else ""
    described = {
        "arrm": f"autoregressive residual modulation (ARRm; windows of {first.get('arrm_window')} samples)",
        "pac": "coupling of {:g}-{:g} Hz phase with {:g}-{:g} Hz amplitude".format(
            *settings.pac_phase, *first.get("pac_amplitude", settings.pac_amplitude)
        ),
        "gc": f"conditional Granger causality of the {form} signal, with its order chosen by AIC",
        "sddtf": f"the short-time direct directed transfer function (sdDTF; {band}, order "
        f"{first.get('sddtf_order')}){contacts}",
        "sddtf_paper": f"direct directed transfer fitted to the channels themselves ({band})",
    }
    markers = "; ".join(described.get(name, f"{NAMES[name].lower()} ({band})") for name in result.scored)
    rank = (
        " Multichannel models were fitted on linearly independent sets of channels."
        if "rank" in first
        else ""
    )
    text = (
        f"{prose.describe_inputs(result.inputs, len(result.names), 'recording')} On {count} segments of 5 s "
        f"we computed, after Demuru et al. (2020): {markers}. A connectivity marker is a channel's mean "
        f"over its targets.{rank}{prose.describe_images(result)}"
    )
    if any(name.endswith("_link") for name in result.details.get("thresholds", ())):
        text += f" {LINKS}"
    return [text, prose.DEMURU]
