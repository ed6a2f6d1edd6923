"""The report of `sweep`."""

from typing import Any

import numpy as np

from seegmap.io.results.result_tables import from_rows, to_rows
from seegmap.methods.sweep.result import Sweep
from seegmap.report.drawing import style
from seegmap.report.drawing.brain import Brain
from seegmap.report.drawing.scales import Scale
from seegmap.report.methods import prose
from seegmap.report.methods.compare import firm_first, key_to_curves, overlap_curves
from seegmap.report.methods.map import describe_test, frames_shown
from seegmap.report.page.page import Page

TITLE = "Epileptogenicity frequency by frequency"


def fill(page: Page, result: Sweep) -> None:
    onset = result.onset_index
    if result.details["resection"]:
        rows = to_rows(result.overlap)
        tables = {
            f"{at:g} s": from_rows([r for r in rows if r["latency"] == at])
            for at in result.latencies[onset:][:6]
        }
        page.heading("Against the resection")
        figure = overlap_curves(tables, "frequency", "Frequency (Hz)")
        caption = f"Overlap has no value where there are no voxels.{key_to_curves(result.overlap)}"
        page.figure("overlap", figure, caption)
    page.heading(f"At latency {result.latencies[onset]:g} s")
    chosen = frames_shown(len(result.frequencies))
    leading, paper = (
        result.values(kind, onset)[:, chosen] for kind in (result.leading_image, "stat-t_desc-fwe_statmap")
    )
    scale = Scale("EI (t)", style.STRENGTH, 0, max(5, leading.max()))
    figures = Brain(result.space, result.grid, result.positions).projections(
        np.where(leading > 0, leading, np.nan), scale, weak=np.where(paper > leading, paper, np.nan)
    )
    frames = zip((f"{result.frequencies[number]:g} Hz" for number in chosen), figures, strict=True)
    strongest = int((leading if leading.any() else paper).max(axis=0).argmax())
    caption = f"{'Firm' if result.firm_voxels else 'Significant'} EI, seen through the whole brain."
    page.slider("frequency", frames, caption, strongest, print_only=True)
    caption = "EI by channel and frequency."
    if result.firm_channels:
        caption += " What is not firm is faded."
    page.figure("ei-by-frequency", _by_channel(result), caption)
    page.tab("Tables")
    page.table("Frequencies", firm_first(result.overlap), "overlap.tsv")
    page.table("Channels", firm_first(result.channels), "channels.tsv")


def _by_channel(result: Sweep) -> Any:
    t = np.column_stack([tests.t[:, result.onset_index] for tests in result.at_channels])
    figure, ((axes,),) = style.new_figure(style.channel_height(len(t)))
    picture = axes.pcolormesh(
        result.frequencies, range(len(t)), t, cmap=style.STRENGTH, vmin=0, vmax=max(5, t.max())
    )
    if result.firm_channels:
        firm = np.column_stack([each[:, result.onset_index] for each in result.firm_channels])
        veil = np.where(firm, np.nan, 1)
        axes.pcolormesh(result.frequencies, range(len(t)), veil, cmap="gray", vmin=0, vmax=1, alpha=0.65)
    axes.set_xlabel("Frequency (Hz)")
    style.name_rows(axes, result.names)
    figure.colorbar(picture, label="EI (t)", shrink=0.5)
    return figure


def methods(result: Sweep) -> list[str]:
    settings = result.settings
    text = (
        f"{prose.describe_inputs(result.inputs, len(result.names))} The log of Morlet power "
        f"({settings.cycles:g} cycles, every {settings.step:g} s) was mapped at each frequency from "
        f"{settings.hertz[0]:g} to {settings.hertz[1]:g} Hz, in steps of {settings.freq_step:g} "
        f"Hz.{prose.describe_images(result)}{describe_test(settings, len(result.inputs))}, with no "
        "correction across frequencies."
    )
    return [text, prose.DAVID]
