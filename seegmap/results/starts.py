"""Where a patient's seizures start. Seizures that start in different places are kept apart."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.results.result_tables import Table
from seegmap.preprocessing.seizure_start import SeizureStart
from seegmap.results.summary import Place, StartSummary
from seegmap.signals.band_levels import Band, quantiles
from seegmap.signals.start import LONGEST_LEAD, band_of

START_MAP = "desc-start_map"
START_LABEL = "Joins the seizure (s from the onset)"
SAME_PLACE = 10.0  # mm


@dataclass(frozen=True)
class Focus:
    """A place where seizures start: its channels with the first leading, and its seizures, counted from 0."""

    rows: list[int]
    seizures: list[int]
    time: float
    band: Band


@dataclass(frozen=True)
class Starts:
    """The start of each seizure of a result, with a row for each of the result's channels.

    A seizure has None if its start could not be looked for.
    """

    names: list[str]
    positions: FloatArray | None
    seizures: list[SeizureStart | None]

    @staticmethod
    def of(names: list[str], positions: FloatArray | None, found: Sequence[SeizureStart | None]) -> "Starts":
        """Return the starts as the named channels show them."""
        return Starts(names, positions, [each and each.of_channels(names) for each in found])

    @property
    def _searched(self) -> dict[int, SeizureStart]:
        return {number: each for number, each in enumerate(self.seizures) if each is not None}

    def is_near(self, row: int, others: Sequence[int]) -> bool:
        """Return whether a channel is one of some others, or lies next to one."""
        if row in others:
            return True
        if self.positions is not None:
            distances = np.linalg.norm(self.positions[list(others)] - self.positions[row], axis=1)
            if (distances <= SAME_PLACE).any():
                return True
        for start in self._searched.values():
            shaft, number = start.sites[row]
            if number is not None and {(shaft, number - 1), (shaft, number + 1)} & {
                start.sites[n] for n in others
            }:
                return True
        return False

    @cached_property
    def foci(self) -> list[Focus]:
        """The places where seizures start, the commonest first."""
        leaders = {number: each.leaders for number, each in self._searched.items() if each.is_clear}
        groups: list[list[int]] = []
        for number, rows in leaders.items():
            for group in groups:
                theirs = leaders[group[0]]
                if self.is_near(rows[0], theirs) or self.is_near(theirs[0], rows):
                    group.append(number)
                    break
            else:
                groups.append([number])
        return [self._focus(group) for group in sorted(groups, key=len, reverse=True)]

    def _focus(self, group: list[int]) -> Focus:
        """Return the channels that start half of some seizures or more, in their usual order."""
        starts = [self._searched[number] for number in group]
        orders = [each.leaders for each in starts]
        counts = Counter(row for order in orders for row in order)
        needed = min(len(group) / 2, max(counts.values()))
        last = max(map(len, orders))

        def mean_rank(row: int) -> float:
            return float(np.mean([order.index(row) if row in order else last for order in orders]))

        rows = sorted((row for row, count in counts.items() if count >= needed), key=mean_rank)
        # A burst can make a channel start one of two seizures, although it joins the other only as spread.
        delays = np.column_stack([each.times[rows] - each.time for each in starts])
        is_early = np.nanmedian(delays, axis=1) <= LONGEST_LEAD + starts[0].within + 1e-3
        rows = [row for row, early in zip(rows, is_early, strict=True) if early] or rows
        time = round(float(np.median([each.time for each in starts])), 3)
        return Focus(rows, group, time, _band_in(starts, orders))

    @property
    def leaders(self) -> list[int]:
        """The channels of every focus, the first leading."""
        return list(dict.fromkeys(row for focus in self.foci for row in focus.rows))

    @cached_property
    def times(self) -> FloatArray:
        """When each channel joins, in seconds from the onset, or NaN.

        It is the median over the seizures of one focus, and the earliest of the foci.
        """
        if not self.foci:  # there may still be a rise, too late to be the start
            late = [each.times for each in self._searched.values()]
            return np.fmin.reduce([np.full(len(self.names), np.nan), *late])
        return np.fmin.reduce([self.times_from(focus) for focus in self.foci])

    def times_from(self, focus: Focus) -> FloatArray:
        """Return when each channel joins the seizures of one focus, if it joins half of them or more."""
        starts = [self._searched[number] for number in focus.seizures]
        delays = np.column_stack([each.times - each.time for each in starts])
        is_usual = 2 * np.isfinite(delays).sum(axis=1) >= len(starts)
        is_usual[focus.rows] = True
        median = np.mean(quantiles(delays, [0.499, 0.501]), axis=0)
        return np.where(is_usual, np.round(median + focus.time, 3) + 0.0, np.nan)

    @property
    def artefacts(self) -> list[str | None]:
        """Each channel's artefact, in any seizure."""
        kinds = [each.artefacts for each in self._searched.values()]
        return [next(filter(None, (each[row] for each in kinds)), None) for row in range(len(self.names))]

    @property
    def columns(self) -> Table:
        """The columns of channels.tsv."""
        bands: list[str | None] = [None] * len(self.names)
        for row in np.flatnonzero(np.isfinite(self.times)).tolist():
            joined = [each for each in self._searched.values() if np.isfinite(each.times[row])]
            bands[row] = "{:g}-{:g}".format(*_band_in(joined, [[row]] * len(joined)))
        return {"start": self.times, "start_band": bands, "artefact": self.artefacts}

    @property
    def summary(self) -> StartSummary | None:
        """The entry "start" of summary.json."""
        if not self.foci:
            return None
        places: list[Place] = [
            {
                "channels": [self.names[row] for row in focus.rows],
                "time": focus.time,
                "band": list(focus.band),
                "seizures": [number + 1 for number in focus.seizures],
            }
            for focus in self.foci
        ]
        channels = [self.names[row] for row in self.leaders]
        return {"channels": channels, "time": places[0]["time"], "band": places[0]["band"], "places": places}


def _band_in(starts: Sequence[SeizureStart], rows: Sequence[list[int]]) -> Band:
    """Return the band in which some channels of each seizure join, of those that all recordings hold."""
    bands = min((each.bands for each in starts), key=lambda own: own[-1][1])
    spectra = [each.spectra[own, : len(bands)].mean(axis=0) for each, own in zip(starts, rows, strict=True)]
    return band_of(np.mean(spectra, axis=0), bands)
