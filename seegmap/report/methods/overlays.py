"""The brain figures of a result that has numbers per channel."""

from dataclasses import replace

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.report.drawing import style
from seegmap.report.drawing.brain import Brain
from seegmap.report.drawing.scales import scale_of
from seegmap.report.page.page import Page
from seegmap.results.channel_result import ChannelResult
from seegmap.results.starts import START_LABEL

_UP_TO_ONE = ("probability", "plv")


def add_overlays(page: Page, result: ChannelResult, labels: dict[str, str]) -> None:
    """Add the first measure as slices, and each measure seen through the whole brain."""
    if result.projection is None or result.space is None:
        return
    grid = result.projection.grid
    brain = Brain(result.space, grid, result.positions)
    maps = {name: result.voxel_values(name) for name in labels}
    maps = {name: values for name, values in maps.items() if np.isfinite(values).any()}
    page.heading("In the brain")
    for number, (name, values) in enumerate(maps.items()):
        scale = scale_of(labels[name], values, style.DELAY if name == "ao" else style.STRENGTH, fades=True)
        scale = replace(scale, high=1) if name in _UP_TO_ONE else scale
        key = (
            " Colours start at zero, so an even colour means that no place stands out." if scale.fades else ""
        )
        if number == 0:
            figure = brain.slices(values, scale, grid.centres[np.nanargmax(values)])
            page.figure(f"{name}-slices", figure, f"{labels[name]}, through its peak.{key}", print_only=True)
        figure = brain.projection(values, scale, lowest=name == "ao")
        page.figure(name, figure, f"{labels[name]}, seen through the whole brain.{key}", print_only=True)


def add_start(page: Page, brain: Brain, times: FloatArray, leader: FloatArray) -> None:
    """Add when each voxel joins the seizure: on slices through the leading channel, and through the brain."""
    scale = scale_of(START_LABEL, times, style.DELAY)
    page.heading("Where it starts")
    key = "Yellow is earliest. Each voxel has the time of its nearest channel, in whatever band that joins."
    caption = f"When each place joins the seizure, through the leading channel. {key}"
    page.figure("start", brain.slices(times, scale, leader), caption, print_only=True)
    figure = brain.projection(times, scale, lowest=True)
    page.figure("start-spread", figure, "The same, seen through the whole brain.", print_only=True)
