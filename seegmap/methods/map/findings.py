"""What a map shows, in plain words."""

from collections.abc import Sequence

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.codes import Code
from seegmap.errors import listing
from seegmap.methods.map.result import MapResult
from seegmap.methods.places import first_position, place_words, undrawn_sentence
from seegmap.methods.start_findings import start_findings
from seegmap.notes import Coded
from seegmap.wording import and_list, count

_MOST_LEADERS = 4
_ONLY_PAPER = "They pass only the paper's test, which is common without a seizure."


def map_findings(result: MapResult) -> list[str]:
    """Return the seizure's start, and then what the map of the chosen band shows and how surely."""
    return [*start_findings(result.starts, result.inputs, result.space), *_band_findings(result)]


def _band_findings(result: MapResult) -> list[str]:
    """Only what is firm is placed, where there is a firm result."""
    shown = _shown_channels(result)
    if not shown.any():
        return _nothing_firm(result)
    number, leaders = first_rise_of(result)
    return [
        _first_rise(result, shown, leaders, number) + _against_start(result, leaders),
        _how_sure(result, leaders[0], number),
        *_weak(result, shown, number),
    ]


def first_rise_of(result: MapResult) -> tuple[int, list[int]]:
    """Return the number of the first window that shows a rise, and its strongest channels, if any."""
    shown = _shown_channels(result)
    number = _first_window(result, shown)
    return number, _strongest(result, shown, number)[:_MOST_LEADERS]


def leading_window(result: MapResult) -> int:
    """Return the number of the latency that the answer describes."""
    return _first_window(result, _described(result))


def leading_position(result: MapResult) -> FloatArray | None:
    """Return the position of the channel of highest EI that the answer names, of those that have one."""
    return first_position(_strongest(result, _described(result), leading_window(result)), result.positions)


def _described(result: MapResult) -> BoolArray:
    shown = _shown_channels(result)
    return shown if shown.any() else _passing(result, firm=False)


def _passing(result: MapResult, firm: bool) -> BoolArray:
    """Return the channels that pass at each latency. If only voxels do, the channel nearest their peak."""
    tests, grid = result.at_voxels, result.grid
    channels = result.firm_channels if firm else result.at_channels.significant
    voxels = result.firm_voxels if firm or tests is None else tests.significant
    assert channels is not None
    if channels.any() or voxels is None or tests is None or grid is None or result.positions is None:
        return channels
    nearest = np.zeros_like(channels)
    for number in np.flatnonzero(voxels.any(axis=0)):
        peak = grid.centres[np.where(voxels[:, number], tests.t[:, number], -np.inf).argmax()]
        nearest[np.nanargmin(np.linalg.norm(result.positions - peak, axis=1)), number] = True
    return nearest


def _shown_channels(result: MapResult) -> BoolArray:
    return _passing(result, firm=result.firm_channels is not None)


def _first_window(result: MapResult, passing: BoolArray) -> int:
    """Return the first window from the mark on in which a channel passes, or else the last before it."""
    numbers = np.flatnonzero(passing.any(axis=0)).tolist()
    return next((n for n in numbers if n >= result.onset_index), max(numbers, default=result.onset_index))


def _strongest(result: MapResult, passing: BoolArray, number: int) -> list[int]:
    return [row for row in np.argsort(-result.at_channels.t[:, number]).tolist() if passing[row, number]]


def band_words(result: MapResult) -> str:
    """Return what the map is of."""
    return "{:g}-{:g} Hz power".format(*result.settings.hertz)


def first_rise_words(result: MapResult, number: int) -> str:
    """Return the start of the sentence on the window in which the map first shows a rise."""
    return f"The map of {band_words(result)} is first {_passing_word(result)} {_window(result, number)}"


def _passing_word(result: MapResult) -> str:
    return "significant" if result.firm_channels is None else "firm"


def _window(result: MapResult, number: int) -> str:
    start = result.latencies[number]
    return f"from {start:g} to {start + result.settings.window:g} s"


def _with_ei(result: MapResult, rows: Sequence[int], number: int) -> str:
    return listing(f"{result.names[row]} (EI {result.at_channels.t[row, number]:.1f})" for row in rows)


def _undrawn(result: MapResult, rows: Sequence[int]) -> str:
    # The sentence on the start has told of its own channels.
    return undrawn_sentence(
        [row for row in rows if row not in result.starts.leaders], result.names, result.positions
    )


def _first_rise(result: MapResult, shown: BoolArray, leaders: list[int], number: int) -> str:
    text = f"{first_rise_words(result, number)}, on {_with_ei(result, leaders, number)}"
    if region := place_words(leaders, result.positions, result.space, result.names):
        text += f", in {region}"
    text += f".{_undrawn(result, leaders)}"
    if shown[:, :number].any():
        first = int(shown.any(axis=0).argmax())
        names = listing(result.names[row] for row in _strongest(result, shown, first)[:_MOST_LEADERS])
        text += f" Before the onset it is {_passing_word(result)} {_window(result, first)}, on {names}."
    return text


def _against_start(result: MapResult, leaders: list[int]) -> str:
    """Return the sentence on those of the map's leading channels that are not where the seizure starts."""
    starts = result.starts
    if len(starts.foci) > 1:
        return " This map pools seizures that start in different places. Read each seizure's own map."
    away = [row for row in leaders if not starts.is_near(row, starts.leaders)]
    if not starts.foci or not away:
        return ""
    if leaders[0] in away:
        return f" This band shows the seizure's spread, not its start.{own_band_advice(result)}"
    return f" On {and_list([result.names[row] for row in away])} that is spread, not the start."


def own_band_advice(result: MapResult) -> str:
    """Return the advice to map the start's band, if the map has a different one."""
    foci = result.starts.foci
    if not foci or foci[0].band == tuple(result.settings.hertz):
        return ""
    return " --band auto maps {:g}-{:g} Hz, where it starts.".format(*foci[0].band)


def _no_firm_result(result: MapResult) -> str:
    return f"No firm result can be had: {result.no_firm_reason}"


def _how_sure(result: MapResult, leader: int, number: int) -> str:
    """Return the evidence for the leading channel's rise, and the reasons to doubt it."""
    channels = result.at_channels.significant if result.firm_channels is None else result.firm_channels
    by_voxel = not channels.any()
    p = _leading_p(result, leader, number, by_voxel)
    sure = "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
    evidence = f"corrected {sure}, from {count(len(result.inputs), 'seizure')}"
    if result.firm_channels is None:
        text = f"How sure: {evidence}. {_no_firm_result(result)}"
    else:
        text = f"How sure: firm ({evidence}). The calibrated test allows for drift and for all latencies."
    if by_voxel:
        text += " Only voxels pass, and no channel does alone; the nearest channels are named."
    return text + _caveats(result, leader, number)


def _leading_p(result: MapResult, leader: int, number: int, by_voxel: bool) -> float:
    """Return the corrected p of the leader, or of the best voxel. It is the larger of the two tests'."""
    if by_voxel:
        both = (result.at_voxels, result.calibrated_voxels)
    else:
        both = (result.at_channels, result.calibrated_channels)
    p = np.max([tests.p[:, number] for tests in both if tests is not None], axis=0)
    return p.min() if by_voxel else p[leader]


def _caveats(result: MapResult, leader: int, number: int) -> str:
    """Return the sentences on what weakens the evidence, each with a space before it."""
    text = ""
    seizures = result.channels["n_seizures"][leader]
    if seizures < len(result.inputs):
        text += f" {result.names[leader]} could be tested in only {count(seizures, 'seizure')}."
    if result.settings.preset:
        text += " ImaGIN's test does not control its error rate."
    if any(check.get("holds_seizure_start") for check in result.baseline_checks):
        text += " The baseline seems to hold the seizure's start, which can hide the focus; see the warnings."
    # With no clear start to go by, a faint first rise should not hide the main one.
    t = np.where(_shown_channels(result), result.at_channels.t, -np.inf)
    if t[leader, number] < t.max() / 3 and not result.starts.foci:
        row, column = np.unravel_index(t.argmax(), t.shape)
        text += f" A far stronger rise comes at {result.latencies[column]:g} s, on {result.names[row]}."
    return text


def _weak(result: MapResult, shown: BoolArray, number: int) -> list[str]:
    """Count the weak channels. Name them only if they rise before anything firm, as a faint onset would."""
    significant = result.at_channels.significant
    only_weak = int((significant.any(axis=1) & ~shown.any(axis=1)).sum())
    sentences = []
    if only_weak:
        sentences.append(f"{count(only_weak, 'more channel')} passed only the paper's test.")
    first = _first_window(result, significant)
    if first < number and significant[:, first].any():
        rows = _strongest(result, significant, first)[:_MOST_LEADERS]
        sentences.append(
            f"{'A' if sentences else 'a'} weak rise comes before the firm one, at "
            f"{result.latencies[first]:g} s, on {_with_ei(result, rows, first)}.{_undrawn(result, rows)}"
        )
    text = f"Weak: {' '.join(sentences)} Weak findings are common without a seizure."
    return [Coded(text, Code.SIDE_MEASURE)] if sentences else []


def _nothing_firm(result: MapResult) -> list[str]:
    weak = _passing(result, firm=False)
    alpha = result.settings.alpha
    if not weak.any():
        nothing = f"No significant rise in {band_words(result)} at any latency (corrected p < {alpha:g})"
        verdict = (
            f"{nothing}. {_no_firm_result(result)}"
            if result.firm_channels is None
            else f"{nothing}, so nothing is firm."
        )
        return [verdict + own_band_advice(result)]
    number = _first_window(result, weak)
    rows = _strongest(result, weak, number)[:_MOST_LEADERS]
    text = (
        f"Weak: the leading weak channels are {_with_ei(result, rows, number)}, in the window "
        f"{_window(result, number)}."
    )
    t = np.where(weak, result.at_channels.t, -np.inf)
    row, column = (int(index) for index in np.unravel_index(t.argmax(), t.shape))
    if row not in rows:
        text += f" The strongest is {_with_ei(result, [row], column)}, at {result.latencies[column]:g} s."
        rows.append(row)
    return [
        f"Nothing is firm: no rise in {band_words(result)} passes the calibrated "
        f"test.{own_band_advice(result)}",
        Coded(f"{text}{_undrawn(result, rows)} {_ONLY_PAPER}", Code.SIDE_MEASURE),
    ]
