"""Which maps a result has to show, what they are called, and how they are coloured."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.report.viewer.arrays import Packed
from seegmap.report.viewer.shown_result import ShownResult
from seegmap.results.channel_result import COVERAGE
from seegmap.results.starts import START_LABEL, START_MAP
from seegmap.wording import measure_words

# The measures whose names need a unit or a group's wording.
_WORDS = {
    "rise": "Rise over own baseline (dB)",
    "ao": "Activation onset (s)",
    "spike_rate": "Spikes a minute",
    "ripple_rate": "Ripples a minute",
    "fast_ripple_rate": "Fast ripples a minute",
    "ripple_on_spike_rate": "Ripples on spikes a minute",
    "fast_ripple_on_spike_rate": "Fast ripples on spikes a minute",
    "firmprobability": "Probability of a firm finding",
    "delay": "Delay (s)",
    "firmdelay": "Firm delay (s)",
    "regionshare": "Share of the patients sampled in the region whose seizures start there",
    "count": "Patients who sampled the place",
}
# A region's share can rest on one patient, so it leads only in the chart, which gives its counts.
_FIRST = ("firmprobability", "probability", "rise", "spike_rate", "nma", "regionshare")
_OF_ACTIVATION = ("rise", "ma", "nma", "ao", "soz")
_DELAYS = ("ao", "delay", "firmdelay")
_UP_TO_ONE = ("regionshare", "probability", "firmprobability", "soz", "plv")
_T, _SIGNIFICANT, _FIRM = "stat-t_statmap", "stat-t_desc-fwe_statmap", "stat-t_desc-firm_statmap"
_GRADES = ("not significant", "weak (the paper's test only)", "firm")
_PAPER_GRADES = ("not significant", "", "significant by the paper's test")
_LEAST_SECONDS = 5.0  # on a shorter scale, a tenth of a second would look like spread
_NO_ZONE = "No clear start was found, so the peak of this map may be noise."


@dataclass(frozen=True)
class Values:
    """A map at the voxels or the channels, with any steps on the last axis.

    `grades` is 0 for what is not drawn, 1 for what is muted and 2 for what is coloured.
    """

    numbers: FloatArray
    grades: np.ndarray | None = None


@dataclass(frozen=True)
class Layer:
    """One map. `scale` is "strength", "signed" or "delay". An `extra` is left out of a page that is full."""

    name: str
    voxels: Values | None
    channels: Values | None
    scale: str = "strength"
    high: float | None = None
    steps: Packed | None = None
    grades: tuple[str, ...] = ()
    mask: BoolArray | None = None  # the voxels that have values, where those are not the coverage
    caution: str = ""
    extra: bool = False
    leader: int | None = None  # the channel that leads, where the values alone do not decide it


def layers_of(source: ShownResult) -> list[Layer]:
    """Return a result's maps, the one to look at first in front."""
    if source.command in ("compare", "register", "features"):
        return []
    layers = _tested(source) if source.command in ("map", "sweep") else _measured(source)
    return [layer for layer in (*_start(source), *layers) if layer.voxels or layer.channels]


def _start(source: ShownResult) -> list[Layer]:
    """Return when each place joins the seizure, if there is a clear start."""
    if not (start := source.summary.get("start")):
        return []
    names, first = [str(name) for name in source.table("channels")["name"]], start["channels"][0]
    voxels, channels = _plain(_image(source, START_MAP)), _plain(_column(source, "start"))
    leader = names.index(first) if first in names else None
    return [Layer(START_LABEL, voxels, channels, "delay", high=_LEAST_SECONDS, leader=leader)]


def _steps(source: ShownResult) -> Packed:
    summary = source.summary
    if source.command == "sweep":
        return {"name": "Frequency", "unit": "Hz", "values": summary["frequencies"]}
    window = summary["settings"].get("window")
    return {"name": "Latency", "unit": "s", "values": summary["latencies"], "window": window}


def _graded(numbers: FloatArray, significant: BoolArray, firm: BoolArray | None) -> Values:
    return Values(numbers, significant.astype(np.uint8) + (significant if firm is None else firm))


def _delays(paper: FloatArray | None, firm: FloatArray | None) -> Values | None:
    if paper is None:
        return None
    if firm is None:
        return _graded(paper, np.isfinite(paper), None)
    numbers = np.where(np.isfinite(firm), firm, paper)
    return _graded(numbers, np.isfinite(numbers), np.isfinite(firm))


def _image(source: ShownResult, name: str) -> FloatArray | None:
    return source.values(name) if name in source.image_names else None


def _column(source: ShownResult, name: str, table: str = "channels") -> FloatArray | None:
    column = source.table(table).get(name)
    if column is None:
        return None
    return np.array(column, float).reshape(len(source.table("channels")["name"]), -1)


def _plain(numbers: FloatArray | None) -> Values | None:
    return None if numbers is None else Values(numbers)


def _significant(t: FloatArray | None, paper: FloatArray | None, firm: FloatArray | None) -> Values | None:
    return None if t is None or paper is None else _graded(t, paper > 0, None if firm is None else firm > 0)


def _tested(source: ShownResult) -> Iterator[Layer]:
    """Yield the maps of `map` and `sweep`."""
    steps, has_firm = _steps(source), source.summary.get("firm", {}).get("available")
    grades = _GRADES if has_firm else _PAPER_GRADES
    at_channels = _significant(*(_column(source, n, "ei-by-latency") for n in ("ei", "significant", "firm")))
    starts = [name.removesuffix(_T) for name in source.image_names if name.endswith(_T)] or [""]
    for start in sorted(starts):
        number = re.search(r"\d+", start)
        when = f" at {source.summary['latencies'][int(number[0]) - 1]:g} s" if number else ""
        voxels = _significant(*(_image(source, start + name) for name in (_T, _SIGNIFICANT, _FIRM)))
        name = f"Epileptogenicity index (t){when}"
        yield Layer(name, voxels, at_channels, steps=steps, grades=grades, extra=bool(start))
        if source.command == "map":
            yield Layer(
                "Delay from the onset (s)",
                _delays(_image(source, "desc-delay_map"), _image(source, "desc-firmdelay_map")),
                _delays(_column(source, "delay"), _column(source, "firm_delay")),
                "delay",
                high=float(max(steps["values"])),
                grades=grades,
            )
        whole = (each and replace(each, grades=None) for each in (voxels, at_channels))
        yield Layer(f"{name}, not thresholded", next(whole), next(whole), "signed", steps=steps, extra=True)
    effect = _image(source, "stat-effect_statmap"), _column(source, "effect", "ei-by-latency")
    yield Layer(
        "Change in log power", _plain(effect[0]), _plain(effect[1]), "signed", steps=steps, extra=True
    )
    p = _image(source, "stat-p_desc-fwe_statmap"), _column(source, "p_fwe", "ei-by-latency")
    logs = [None if each is None else Values(0.0 - np.log10(each.clip(1e-37))) for each in p]
    yield Layer("Corrected p of the paper's test (minus log10)", logs[0], logs[1], steps=steps, extra=True)


def _beyond_coverage(measure: str, numbers: FloatArray) -> BoolArray | None:
    """Return the voxels of a group's image that is not confined to the common space."""
    if measure == "count":
        return numbers > 0
    return np.isfinite(numbers) if measure == "regionshare" else None


def _measured(source: ShownResult) -> Iterator[Layer]:
    """Yield a map for each measure of the channels, or of a group."""
    found_nothing = source.summary.get("onset_zone") == [] and source.summary["settings"].get("confirm")
    for measure in _measures(source):
        voxels, channels = _image(source, f"desc-{measure}_map"), _column(source, measure)
        numbers = channels if voxels is None else voxels
        if numbers is None or not np.isfinite(numbers).any():
            continue
        yield Layer(
            _WORDS.get(measure) or measure_words(measure, capital=True),
            _plain(voxels),
            _plain(channels),
            _scale(measure, numbers),
            high=1 if measure in _UP_TO_ONE else None,
            steps=_steps(source) if numbers.ndim == 4 else None,
            mask=_beyond_coverage(measure, numbers),
            caution=_NO_ZONE if found_nothing else "",
        )
    if _SIGNIFICANT in source.image_names and COVERAGE in source.image_names:
        yield _random_effects(source)


def _measures(source: ShownResult) -> list[str]:
    """Return the measures that have an image, or else a column, with the one to look at first in front."""
    matches = (re.fullmatch(r"desc-(.+)_map", name) for name in source.image_names)
    measures = [match[1] for match in matches if match]
    if not measures:
        listed = _OF_ACTIVATION if source.command == "activation" else source.summary.get("measures") or ()
        measures = [name for name in listed if name in source.table("channels")]

    def place(name: str) -> tuple[int, bool]:
        return _FIRST.index(name) if name in _FIRST else len(_FIRST), name == "count"

    # The start has a layer of its own.
    return sorted((name for name in measures if name != "start"), key=place)


def _scale(measure: str, numbers: FloatArray) -> str:
    if measure in _DELAYS:
        return "delay"
    # A value just under zero, as smoothing can leave, does not call for a scale with two sides.
    return "signed" if np.nanmin(numbers) < -0.01 * np.nanmax(numbers) else "strength"


def _random_effects(source: ShownResult) -> Layer:
    """Return a group's test across patients."""
    significant, t = source.values(_SIGNIFICANT), _image(source, _T)
    voxels = _graded(significant if t is None else t, significant > 0, None)
    grades = ("not significant", "", "significant")
    return Layer("One-sample t over patients", voxels, None, steps=_steps(source), grades=grades)
