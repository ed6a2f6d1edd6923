"""The charts in the report of `map`. Importing matplotlib for them would take as long as the map itself."""

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.recordings.recording import Segment
from seegmap.methods.map.result import MapResult
from seegmap.methods.map.traces import Traces
from seegmap.report.drawing import style
from seegmap.report.drawing.chart_sheet import ChartSheet
from seegmap.report.drawing.scales import Scale
from seegmap.report.drawing.sheet import WIDTH, Box, Sheet, round_ticks, shortened, text_width
from seegmap.signals.timefreq import morlet_bank, spectral_power

_BAR, _AXIS = 104, 44  # pixels for a colour bar, and for the axis below a chart
_NAME = 170  # the most pixels for a channel's name
_MOST_ROWS, _MOST_TICKS = 300, 21
_FINE = 2  # columns of a trace to the pixel
_STEP = 0.1  # s between the columns of a time-frequency chart


def by_channel(result: MapResult) -> ChartSheet:
    """Return the EI of every channel in every window."""
    tests, firm, names = result.at_channels, result.firm_channels, result.names
    kind, passing = ("significant", tests.significant) if firm is None else ("firm", firm)
    rows = range(0, len(names), -(-len(names) // _MOST_ROWS))
    labels = [shortened(names[row], _NAME, 10) for row in rows]
    left = 14 + max(text_width(label, 10) for label in labels)
    box = Box(left, 30, WIDTH - left - _BAR, max(180, len(names), 11 * len(rows)))
    sheet = ChartSheet(box.bottom + _AXIS)
    scale = Scale("EI (t)", style.STRENGTH, 0, max(5, tests.t.max()), over_anatomy=False)
    sheet.paste(box, scale.paint(tests.t))
    cell = np.array(box[2:]) / tests.t.shape[::-1]
    keys = [("dot", "white", kind)]
    sheet.marks(box[:2] + (np.argwhere(passing)[:, ::-1] + 0.5) * cell, "dot", "white", 7)
    if (weak := tests.significant & ~passing).any():
        keys.append(("cross", style.WEAK, style.WEAK_LABEL))
        sheet.marks(box[:2] + (np.argwhere(weak)[:, ::-1] + 0.5) * cell, "cross", style.WEAK, 5)
    for row, label in zip(rows, labels, strict=True):
        sheet.text(left - 5, box.top + (row + 0.5) * cell[1], label, "rm", 10)
    columns = range(0, len(result.latencies), -(-len(result.latencies) // _MOST_TICKS))
    sheet.across(
        box, {left + (n + 0.5) * cell[0]: f"{result.latencies[n]:g}" for n in columns}, "Latency (s)"
    )
    sheet.colour_bar(box.top, min(box.height, 300), scale)
    sheet.legend(14, keys)
    return sheet


def _time_axis(sheet: Sheet, box: Box, span: tuple[float, float], label: str, onset: str | None) -> None:
    """Draw the seconds below a box and, in the colour `onset`, a line at 0."""
    ticks = round_ticks(*span, max(4, box.width // 50))
    places = np.interp([0, *ticks], span, (box.left, box.right))
    sheet.across(box, {x: f"{tick:g}" for x, tick in zip(places[1:], ticks, strict=True)}, label)
    if onset and span[0] <= 0 <= span[1]:
        sheet.line((places[0], box.top), (places[0], box.bottom), onset, dash=5)


def _draw_traces(sheet: ChartSheet, segment: Segment, scales: FloatArray, box: Box) -> None:
    """Draw a row for each channel. Each column spans its samples' extremes, so that no spike is lost."""
    for number, (signal, scale) in enumerate(zip(segment.data, scales, strict=True)):
        y = (number + 0.6 - (signal - signal.mean()) / scale) * box.height / (len(scales) + 0.2)
        edges = np.linspace(0, len(y) - 1, _FINE * box.width + 1)
        ends = np.interp(edges, np.arange(len(y)), y)
        low, high = (
            extreme.reduce([extreme.reduceat(y, np.rint(edges[:-1]).astype(int)), ends[:-1], ends[1:]])
            for extreme in (np.minimum, np.maximum)
        )
        sheet.trace(box, low, high)


def traces_chart(traces: Traces) -> ChartSheet:
    """Return the leading channels in the baseline and in the seizure."""
    data = traces.seizure.data
    scales = np.maximum(2.2 * np.quantile(np.abs(data - data.mean(axis=1)[:, None]), 0.999, axis=1), 1e-9)
    labels = [
        (shortened(name, _NAME), f"{s:.0f} µV a row") for name, s in zip(traces.names, scales, strict=True)
    ]
    left = 16 + max(text_width(line) for label in labels for line in label)
    before = Box(left, 26, (WIDTH - left) * 2 // 7, 290)
    during = Box(before.right + 26, before.top, WIDTH - before.right - 40, before.height)
    sheet = ChartSheet(before.bottom + _AXIS)
    sheet.rectangle(before, "#eaf3fa")
    for box, segment, title in ((before, traces.baseline, "Baseline"), (during, traces.seizure, "Seizure")):
        _draw_traces(sheet, segment, scales, box)
        sheet.text(box.left + box.width / 2, 13, title, size=14)
    _time_axis(sheet, before, traces.baseline.span, "Seconds", None)
    _time_axis(sheet, during, traces.seizure.span, "Seconds from onset", style.VERMILION)
    for row, (name, size) in enumerate(labels):
        y = before.top + (row + 0.6) * before.height / (len(labels) + 0.2)
        sheet.text(left - 8, y - 8, name, "rm")
        sheet.text(left - 8, y + 8, size, "rm", colour=style.GREY)
    return sheet


def time_frequency(traces: Traces, band: tuple[float, float]) -> ChartSheet:
    """Return the leading channels' power, z-scored against the baseline at each frequency."""
    sfreq = traces.seizure.sfreq
    frequencies = np.geomspace(4, min(max(200, band[1]), 0.45 * sfreq), 40)
    bank, step = morlet_bank(frequencies, sfreq, 7), round(_STEP * sfreq)
    rest, during = (
        spectral_power(each.data, np.arange(0, each.data.shape[1], step), bank)
        for each in (traces.baseline, traces.seizure)
    )
    z = (during - rest.mean(axis=1, keepdims=True)) / np.maximum(rest.std(axis=1, keepdims=True), 1e-30)
    scale = Scale("z", style.STRENGTH, 0, max(5.0, float(np.quantile(z, 0.99))), over_anatomy=False)
    first, last = traces.seizure.start + np.array([-0.5, z.shape[1] - 0.5]) * step / sfreq
    sheet, left, top, height = ChartSheet(280), 56, 26, 210
    width = (WIDTH - left - _BAR + 12) // len(z)

    def level(hertz: float) -> float:
        row = np.interp(np.log(hertz), np.log(frequencies), np.arange(len(frequencies)))
        return float(top + height * (1 - (row + 0.5) / len(frequencies)))

    for number, (name, chart) in enumerate(zip(traces.names, z, strict=True)):
        box = Box(left + number * width, top, width - 12, height)
        sheet.paste(box, scale.paint(chart.T[::-1]))
        sheet.text(box.left + box.width / 2, 13, shortened(name, box.width, 14), size=14)
        _time_axis(sheet, box, (first, last), "Seconds from onset", "white")
        for edge in (edge for edge in band if frequencies[0] <= edge <= frequencies[-1]):
            sheet.line((box.left, level(edge)), (box.right, level(edge)), "white", dash=2)
    for tick in (tick for tick in (5, 10, 20, 50, 100, 200, 500) if tick <= frequencies[-1]):
        sheet.line((left - 4, level(tick)), (left - 1, level(tick)), "black")
        sheet.text(left - 7, level(tick), str(tick), "rm")
    sheet.upright(12, top + height / 2, "Hz")
    sheet.colour_bar(top, height, scale)
    return sheet
