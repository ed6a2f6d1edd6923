"""What the index shows of one implantation, read from its results' numbers and tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.results.result_tables import Table, positions_of, to_rows
from seegmap.methods.compare.agreement import Agreement
from seegmap.methods.map.model import onset_index
from seegmap.methods.places import OUTSIDE_GREY, SAME_SOURCE
from seegmap.results.result_folder import ResultFolder
from seegmap.wording import region_words

_NAMING_CHANNELS = 6  # as many of the first channels as name the place on the patient's page


@dataclass(frozen=True)
class StartPlace:
    """A place where seizures start: its regions in words, and its channels with the first leading."""

    regions: list[str]
    channels: list[str]
    n_seizures: int


@dataclass(frozen=True)
class FirstRise:
    """The channels on which a map is first firm, or first significant if it had no calibrated test."""

    channels: list[str]
    latency: float
    is_firm: bool


@dataclass(frozen=True)
class Overlap:
    """The share of the map's voxels that was resected, and why it may not be relied on."""

    share: float
    caveats: list[str]


@dataclass(frozen=True)
class Findings:
    """An implantation's part of a row.

    `places` is None for a result from before starts were looked for. `start_rows` are rows of `positions`.
    `resected` counts the channels of the start. `first_rise` and the channels with `artefacts` are given
    only where no start is known.
    """

    implantation: str
    n_seizures: int
    places: list[StartPlace] | None
    first_rise: FirstRise | None
    artefacts: list[str]
    positions: FloatArray | None
    on_template: bool
    start_rows: list[int]
    resected: Agreement | None
    overlap: Overlap | None
    mask_is_draft: bool


def findings_of(implantation: str, seizures: ResultFolder, comparison: ResultFolder | None) -> Findings:
    """Return the findings of a result of `map` or `activation`, and of its comparison with the resection."""
    channels, space = seizures.table(), seizures.space
    on_template = space is not None and space.is_mni and space.names_regions
    row_of = {name: row for row, name in enumerate(channels["name"])}
    n_seizures = len(seizures.summary["inputs"])
    start = seizures.summary.get("start")
    leaders = start["channels"] if start else []
    places = [
        StartPlace(
            _regions(channels, [row_of[name] for name in place["channels"]], on_template),
            place["channels"],
            len(place["seizures"]),
        )
        for place in (start["places"] if start else [])
    ]
    return Findings(
        implantation=implantation,
        n_seizures=n_seizures,
        places=places if seizures.has_start else None,
        first_rise=None if places else _first_rise(seizures, channels),
        artefacts=[] if places else _artefacts(channels),
        positions=positions_of(channels),
        on_template=on_template,
        start_rows=[row_of[name] for name in leaders],
        resected=_resected(comparison, leaders) if comparison else None,
        overlap=_overlap(comparison) if comparison else None,
        mask_is_draft=bool(comparison and comparison.summary.get("mask_is_draft")),
    )


def _first_rise(seizures: ResultFolder, channels: Table) -> FirstRise | None:
    if seizures.command != "map":
        return None
    delays = channels["firm_delay" if seizures.has_firm else "delay"]
    if not np.isfinite(delays).any():
        return None
    latency = float(np.nanmin(delays))
    rows = sorted(np.flatnonzero(delays == latency).tolist(), key=lambda row: -channels["ei"][row])
    return FirstRise([channels["name"][row] for row in rows], latency, seizures.has_firm)


def _artefacts(channels: Table) -> list[str]:
    kinds = channels.get("artefact", [])
    return [channels["name"][row] for row, kind in enumerate(kinds) if isinstance(kind, str)]


def _regions(channels: Table, rows: list[int], on_template: bool) -> list[str]:
    """Return the regions of a start's first channels, else their side, else nothing."""
    first = to_rows(
        {name: [column[row] for row in rows[:_NAMING_CHANNELS]] for name, column in channels.items()}
    )
    if not first[0].get("region"):
        # The region of a later channel is not the seizure's.
        x = first[0]["x"]
        return [f"{'left' if x < 0 else 'right'} hemisphere"] if on_template and np.isfinite(x) else []
    named: dict[str, str] = {}
    inside: list[FloatArray] = []
    for channel in first:
        region, position = channel["region"], np.array([channel[axis] for axis in "xyz"])
        # Neighbours can record one source across a border, so they add no region.
        is_neighbour = any(np.linalg.norm(position - other) <= SAME_SOURCE for other in inside)
        if region and region not in named and not is_neighbour:
            named[region] = _region_in_words(channel)
        if region in named:
            inside.append(position)
    return list(named.values())


def _region_in_words(channel: dict[str, Any]) -> str:
    words = region_words(channel["region"])
    return f"{words} (nearest)" if channel.get("region_distance", 0) >= OUTSIDE_GREY else words


def _resected(comparison: ResultFolder, start: list[str]) -> Agreement | None:
    channels = comparison.table()
    if not start or "label_resected" not in channels:
        return None
    found = Agreement.of(channels["label_resected"], np.isin(channels["name"], start))
    return found if found.unknown < found.total else None


def _overlap(comparison: ResultFolder) -> Overlap | None:
    """Return the overlap that leads the comparison: at the first firm latency, else the first significant."""
    if not comparison.has("overlap") or not comparison.summary.get("cavity_mm3"):
        return None
    table = comparison.table("overlap")
    rows = to_rows(table)
    onset = onset_index(table["latency"]) if len(rows) > 1 else 0
    firm = [row for row in rows[onset:] if row.get("n_firm", 0) > 0]
    marked = firm or [row for row in rows[onset:] if row["n_significant"] > 0]
    if not marked:
        return None
    caveats = []
    if comparison.summary["inputs"][0]["command"] == "map" and not firm:
        caveats.append("not firm")
    if marked[0] is not rows[onset]:  # a later map may show spread
        caveats.append(f"at {marked[0]['latency']:g} s")
    share = marked[0]["firm_overlap" if firm else "overlap"]
    return Overlap(float(share), caveats) if np.isfinite(share) else None
