"""Each method's own order of a patient's channels. A method that found nothing ranks nothing."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.electrodes.labels import contacts_of
from seegmap.io.electrodes.names import key
from seegmap.io.results.result_tables import to_rows
from seegmap.methods.map.model import onset_index
from seegmap.methods.spikes.findings import LOW_RATE
from seegmap.results.result_folder import ResultFolder
from seegmap.wording import region_words

Contacts = frozenset[Hashable]
Row = dict[str, Any]
# A ranked row: its number, whether it is among the leaders, and what stands beside its rank.
_Ranked = list[tuple[int, bool, str]]


@dataclass(frozen=True)
class Channel:
    """A channel of one result. `leads` is false for one that is only reached later, or more weakly."""

    name: str
    contacts: Contacts
    region: str
    position: FloatArray
    rank: int | None = None
    leads: bool = False
    remark: str = ""


@dataclass(frozen=True)
class Ranking:
    """All the channels of one result, with the ranked ones first and in order."""

    title: str
    source: ResultFolder
    channels: list[Channel]

    @property
    def ranked(self) -> list[Channel]:
        """The channels in which the method found something."""
        return [channel for channel in self.channels if channel.rank]

    @property
    def leaders(self) -> list[Channel]:
        """The channels that make up the method's answer."""
        return [channel for channel in self.channels if channel.leads]

    def counterpart(self, other: Channel) -> Channel | None:
        """Return the same channel, or else the best one that holds it or is part of it."""
        same = (each for each in self.channels if each.contacts == other.contacts)
        near = (c for c in self.channels if c.contacts < other.contacts or other.contacts < c.contacts)
        return next(same, None) or next(near, None)


def _start_order(saved: ResultFolder, rows: list[Row]) -> _Ranked:
    leaders = saved.start_rows()
    later = [n for n, row in enumerate(rows) if leaders and n not in leaders and np.isfinite(row["start"])]
    return [(n, True, f"{rows[n]['start']:.1f} s") for n in leaders] + [
        (n, False, f"later, at {rows[n]['start']:.1f} s")
        for n in sorted(later, key=lambda n: rows[n]["start"])
    ]


def _map_order(saved: ResultFolder, rows: list[Row]) -> _Ranked:
    if saved.summary.get("start"):
        return _start_order(saved, rows)
    latencies = np.array(saved.summary["latencies"])
    ei, p = saved.by_latency("ei", "p_fwe")
    passing = saved.by_latency("firm")[0] > 0 if saved.has_firm else p < saved.summary["settings"]["alpha"]
    if passing[:, onset_index(latencies) :].any():  # as in the map's own answer
        passing[:, : onset_index(latencies)] = False
    first = passing.argmax(axis=1)
    found: list[int] = np.flatnonzero(passing.any(axis=1)).tolist()
    order = sorted(found, key=lambda row: (first[row], -ei[row, first[row]]))
    return [
        (row, True, f"EI {ei[row, first[row]]:.1f}")
        if first[row] == first[order[0]]
        else (row, False, f"later, at {latencies[first[row]]:g} s")
        for row in order
    ]


def _activation_order(saved: ResultFolder, rows: list[Row]) -> _Ranked:
    by_rise = saved.summary["settings"].get("confirm", False)
    if saved.has_start and by_rise:
        return _start_order(saved, rows)
    column, form = ("rise", "{:.0f} dB") if by_rise else ("nma", "nMA {:.1f}")
    zone = sorted((n for n, row in enumerate(rows) if row["soz"] == 1), key=lambda n: -rows[n][column])
    joining = (n for n, row in enumerate(rows) if zone and row.get("joins") == 1)
    return [(n, True, form.format(rows[n][column])) for n in zone] + [
        (n, False, f"later, at {rows[n]['ao']:.1f} s") for n in sorted(joining, key=lambda n: rows[n]["ao"])
    ]


def _spike_order(saved: ResultFolder, rows: list[Row]) -> _Ranked:
    rates = {n: row["spike_rate"] for n, row in enumerate(rows) if row["spike_rate_low"] > LOW_RATE}
    order = sorted(rates, key=lambda n: -rates[n])
    return [(n, rates[n] >= rates[order[0]] / 2, f"{rates[n]:.3g} a minute") for n in order]


ORDERS: dict[str, Callable[[ResultFolder, list[Row]], _Ranked]] = {
    "map": _map_order,
    "activation": _activation_order,
    "spikes": _spike_order,
}


def channels_in(saved: ResultFolder, bipolar: bool | None = None) -> list[Channel]:
    """Return a result's channels, unranked and in the order of its table."""
    rows = to_rows(saved.table())
    names = [str(row["name"]) for row in rows]
    members = contacts_of(names, saved.is_bipolar if bipolar is None else bipolar)
    return [
        Channel(
            name,
            frozenset(map(key, contacts)),
            region_words(row["region"]) if isinstance(row.get("region"), str) and row["region"] else "",
            np.array([row.get(axis) for axis in "xyz"], dtype=float),
        )
        for name, contacts, row in zip(names, members, rows, strict=True)
    ]


def ranking_of(saved: ResultFolder, title: str) -> Ranking:
    """Return the ranking of a result whose command is in `ORDERS`."""
    rest = dict(enumerate(channels_in(saved)))
    ranked = []
    for rank, (row, leads, remark) in enumerate(ORDERS[saved.command](saved, to_rows(saved.table())), 1):
        each = rest.pop(row)
        ranked.append(Channel(each.name, each.contacts, each.region, each.position, rank, leads, remark))
    return Ranking(title, saved, [*ranked, *rest.values()])
