"""Where the patients' seizures start and spread, by their own channels.

A smoothed voxel can lie in a region that no contact touched, so regions are counted from channels.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.group.naming import Naming, in_mni
from seegmap.methods.map.model import onset_index
from seegmap.preprocessing.anatomy import STRADDLES
from seegmap.results.result_folder import ResultFolder

LEADING_SHARE = 0.5  # of the highest EI


@dataclass(frozen=True)
class Channels:
    """One patient's channels, after any mirroring. `leading` are rows.

    `positions` are in MNI space, or NaN. `joins` is when each joins the seizure, in seconds from its start.
    `marked` and `ei` have shape (n_channels, n_latencies).
    """

    names: list[str]
    positions: FloatArray
    regions: list[list[str]]
    leading: list[int]
    joins: FloatArray
    marked: BoolArray
    ei: FloatArray

    @cached_property
    def rows_by_region(self) -> dict[str, list[int]]:
        """The rows in each region that the patient was sampled in."""
        rows = defaultdict(list)
        for row, names in enumerate(self.regions):
            for name in names:
                rows[name].append(row)
        return dict(rows)

    @cached_property
    def leading_regions(self) -> set[str]:
        """The regions where the patient's seizures start."""
        return {name for row in self.leading for name in self.regions[row]}


def read_channels(
    saved: ResultFolder, test: str, latencies: FloatArray, naming: Naming, flip: bool
) -> Channels:
    """Read the channels of a result. `test` is the column of a map's ei-by-latency.tsv that marks them."""
    table = saved.table()
    n_channels = len(table["name"])
    ei: FloatArray = np.empty((n_channels, 0))
    marked: BoolArray = np.empty((n_channels, 0), dtype=bool)
    if saved.command == "map":
        columns = [saved.summary["latencies"].index(at) for at in latencies]
        ei, passed = (each[:, columns] for each in saved.by_latency("ei", test))
        marked = passed > 0

    joins = np.full(n_channels, np.nan)
    if is_led_by_start(saved):
        leading = saved.start_rows()
        if leading:
            # Marks are early or late by different amounts, so time runs from the patient's own start.
            times = np.array(table["start"], dtype=float)
            joins = times - np.fmin.reduce(times[leading])
    elif saved.command == "map":
        leading = _first_marked(ei, marked, onset_index(latencies))
    else:
        leading = _most_active(saved)

    positions = saved.positions() if in_mni(saved) else None
    if positions is None:
        positions = np.full((n_channels, 3), np.nan)
    if flip:
        positions = positions * [-1, 1, 1]
    return Channels(table["name"], positions, naming.regions(saved, flip), leading, joins, marked, ei)


def is_led_by_start(saved: ResultFolder) -> bool:
    """Return whether a result's leading channels are those on which its seizures start."""
    return saved.has_start and saved.summary["settings"].get("confirm", True)


def _first_marked(ei: FloatArray, marked: BoolArray, onset: int) -> list[int]:
    """Return the rows that are marked at the first such latency from 0 on, with an EI near the highest."""
    first = onset + int(marked[:, onset:].any(axis=0).argmax())
    strength = np.where(marked[:, first], ei[:, first], 0)
    return [int(row) for row in np.argsort(-strength) if 0 < strength[row] >= LEADING_SHARE * strength.max()]


def _most_active(saved: ResultFolder) -> list[int]:
    """Return the row of the zone of `activation` that rises most, or failing that the one of highest nMA."""
    table = saved.table()
    strength = np.where(table["soz"] > 0.5, table["rise"], np.nan) if "rise" in table else table["nma"]
    return [] if np.isnan(strength).all() else [int(np.nanargmax(strength))]


def leader_table(patients: dict[str, Channels], latencies: FloatArray) -> Table:
    """Return ei-by-patient.tsv: the EI of each patient's first leading channel, at each latency."""
    return from_rows(
        [
            {
                "patient": patient,
                "name": each.names[each.leading[0]],
                "region": STRADDLES.join(each.regions[each.leading[0]]) or None,
                "latency": at,
                "ei": ei,
            }
            for patient, each in patients.items()
            if each.leading
            for at, ei in zip(latencies, each.ei[each.leading[0]], strict=True)
        ]
    )
