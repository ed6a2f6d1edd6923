"""Where, when and in which band one seizure starts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.signals.band_levels import RATE, Band
from seegmap.signals.start import TOGETHER, Joins, leading_rows
from seegmap.signals.start_artefacts import Artefacts

CLEARLY_LATE = 1.5  # seconds by which a mark must follow the start to be moved
LATEST_START = 10.0  # seconds after the onset; a rise that comes later is not the seizure's start
_SPOILT_SHARE = 0.25  # of a window; the calibrated test can do without its loudest quarter

Site = tuple[str, int | None]  # an electrode, and the number of a channel's first contact on it


@dataclass(frozen=True)
class SeizureStart:
    """What each channel does in one seizure. Times are seconds from the onset.

    `times` is when a channel joins the seizure, or NaN, and `strength` how far it rises then. `spectra` is
    its rise in each of the `bands`. `artefacts` names what else it shows. Over the frames at `frame_times`,
    `spoilt` (n_channels, n_bands, n_frames) marks artefacts, and `bursts` (n_channels, n_frames) the brief
    discharges. With `at_limit`, the seizure was under way as far back as could be looked. `left_out`
    is the channel on which it starts, if the result lacks that channel.
    """

    names: list[str]
    sites: list[Site]
    times: FloatArray
    strength: FloatArray
    bands: list[Band]
    spectra: FloatArray
    artefacts: list[str | None]
    frame_times: FloatArray
    spoilt: BoolArray
    bursts: BoolArray
    at_limit: bool = False
    within: float = TOGETHER
    left_out: str | None = None

    @staticmethod
    def of_joins(
        names: list[str],
        sites: Sequence[Site],
        joins: Joins,
        artefacts: Artefacts,
        bands: list[Band],
        frame_times: FloatArray,
        length: float = np.inf,
    ) -> "SeizureStart":
        """Return what was found in frames at these times. No channel joins after the seizure's `length`."""
        times = frame_times[joins.frames].round(3) + 0.0  # adding 0 turns -0 into 0
        has_joined = (joins.frames >= 0) & (times < length)
        return SeizureStart(
            names=names,
            sites=list(sites),
            times=np.where(has_joined, times, np.nan),
            strength=joins.strength,
            bands=bands,
            spectra=joins.spectra,
            artefacts=artefacts.kinds,
            frame_times=frame_times,
            spoilt=artefacts.spoilt,
            bursts=joins.bursts,
            at_limit=joins.is_under_way,
        )

    @property
    def time(self) -> float:
        """When the first channel joins, or NaN."""
        return float(np.fmin.reduce(self.times, initial=np.nan))

    @property
    def is_clear(self) -> bool:
        """Whether a seizure starts near the onset."""
        return self.time <= LATEST_START

    @property
    def is_early(self) -> bool:
        """Whether the seizure starts clearly before the onset."""
        return self.time <= -CLEARLY_LATE

    @property
    def first_rows(self) -> list[int]:
        """The channels that join first, in order, however late that is."""
        return leading_rows(self.times, self.strength, self.within)

    @property
    def leaders(self) -> list[int]:
        """The channels on which the seizure starts, the first leading. Only a clear start has any."""
        return self.first_rows if self.is_clear else []

    def shifted(self, seconds: float) -> "SeizureStart":
        """Return the same start, counted from an onset that is so much later."""
        return replace(
            self, times=np.round(self.times - seconds, 3) + 0.0, frame_times=self.frame_times - seconds
        )

    def of_channels(self, names: Sequence[str]) -> "SeizureStart":
        """Return the start with a row for each name. A channel that was not searched never joins."""
        row_of = {name: row for row, name in enumerate(self.names)}
        rows = [row_of.get(name, -1) for name in names]

        def chosen(values: Any, nothing: object) -> Any:
            # Row -1 is the row of `nothing` that is added at the end.
            return np.concatenate([values, np.full_like(values[:1], nothing)])[rows]

        left_out = self.left_out
        if self.leaders and self.leaders[0] not in rows:
            left_out = self.names[self.leaders[0]]
        return replace(
            self,
            left_out=left_out,
            names=list(names),
            sites=[
                self.sites[row] if row >= 0 else (name, None) for row, name in zip(rows, names, strict=True)
            ],
            times=chosen(self.times, np.nan),
            strength=chosen(self.strength, 0),
            spectra=chosen(self.spectra, 0),
            artefacts=[self.artefacts[row] if row >= 0 else None for row in rows],
            spoilt=chosen(self.spoilt, False),
            bursts=chosen(self.bursts, False),
        )

    def untrusted(self, band: Band, latencies: FloatArray, window: float) -> BoolArray:
        """Return the windows in which a rise in a band is no sign of a seizure, (n_channels, n_latencies).

        An artefact explains it, or else there is no seizure and it is an interictal burst. A burst at the
        onset itself is what was marked, so it stays.
        """
        # The last test lets a band of a single frequency lie on the lower edge of ours.
        overlaps = np.array(
            [high > band[0] and (low < band[1] or low <= band[0]) for low, high in self.bands]
        )
        suspect = self.spoilt[:, overlaps].any(axis=1)
        if not self.is_clear:
            suspect = suspect | _away_from_onset(self.bursts, self.frame_times)
        offsets = self.frame_times[:, None] - latencies
        inside = (offsets >= 0) & (offsets < window)
        return suspect.astype(float) @ inside > _SPOILT_SHARE * window * RATE


def _away_from_onset(bursts: BoolArray, frame_times: FloatArray) -> BoolArray:
    """Return the bursts, but for those that begin at the onset."""
    begins = bursts & ~np.roll(bursts, 1, axis=1)
    # Each frame of a burst takes the time at which that burst began.
    began = frame_times[np.maximum.accumulate(np.where(begins, np.arange(len(frame_times)), 0), axis=1)]
    return bursts & (np.abs(began) > CLEARLY_LATE)
