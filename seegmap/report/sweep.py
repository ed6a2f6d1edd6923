"""The report of `sweep`."""

from typing import Any

import numpy as np

from seegmap.io.tsv import from_rows, to_rows
from seegmap.methods.sweep import Sweep
from seegmap.report import prose, style
from seegmap.report.brain import Brain, Scale
from seegmap.report.compare import overlap_curves
from seegmap.report.map import describe_test, frames_shown
from seegmap.report.page import Page

TITLE = "Epileptogenicity frequency by frequency"


def fill(page: Page, result: Sweep) -> None:
    if result.details["resection"]:
        rows = to_rows(result.overlap)
        tables = {
            f"{at:g} s": from_rows([r for r in rows if r["latency"] == at]) for at in result.latencies[:6]
        }
        page.heading("Against the resection")
        figure = overlap_curves(tables, "frequency", "Frequency (Hz)")
        page.figure("overlap", figure, "Overlap has no value where nothing is significant.")
    page.heading(f"At latency {result.latencies[0]:g} s")
    chosen = frames_shown(len(result.frequencies))
    maps = np.column_stack([np.where(e.significant, e.t, np.nan)[:, 0] for e in result.at_voxels])[:, chosen]
    scale = Scale("EI (t)", style.STRENGTH, 0, max(5, np.nan_to_num(maps).max()))
    figures = Brain(result.space, result.grid, result.positions).projections(maps, scale)
    frames = zip((f"{result.frequencies[number]:g} Hz" for number in chosen), figures, strict=True)
    strongest = int(np.nan_to_num(maps).max(axis=0).argmax())
    page.slider("frequency", frames, "Significant EI, seen through the whole brain.", strongest)
    page.figure("ei-by-frequency", _by_channel(result), "EI by channel and frequency.")
    page.heading("Tables")
    page.table("Frequencies", result.overlap, "overlap.tsv")
    page.table("Channels", result.channels, "channels.tsv")


def _by_channel(result: Sweep) -> Any:
    t = np.column_stack([tests.t[:, 0] for tests in result.at_channels])
    figure, ((axes,),) = style.new_figure(style.channel_height(len(t)))
    picture = axes.pcolormesh(
        result.frequencies, range(len(t)), t, cmap=style.STRENGTH, vmin=0, vmax=max(5, t.max())
    )
    axes.set_xlabel("Frequency (Hz)")
    style.name_rows(axes, result.names)
    figure.colorbar(picture, label="EI (t)", shrink=0.5)
    return figure


def methods(result: Sweep) -> list[str]:
    settings = result.settings
    text = (
        f"{prose.describe_inputs(result.inputs, len(result.names))} The log of Morlet power "
        f"({settings.cycles:g} cycles, every {settings.step:g} s) was mapped at each frequency from "
        f"{settings.band[0]:g} to {settings.band[1]:g} Hz, in steps of {settings.freq_step:g} "
        f"Hz.{prose.describe_images(result)}{describe_test(settings, len(result.inputs))}, with no "
        "correction across frequencies."
    )
    return [text, prose.DAVID]
