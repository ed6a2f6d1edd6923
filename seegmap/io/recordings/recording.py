"""A recording as every reader presents it: channels, events, and signal read on demand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import zip_longest
from pathlib import Path

import numpy as np

from seegmap.arrays import BoolArray, FloatArray, IntArray
from seegmap.errors import SeegmapError
from seegmap.limits import MAX_CHANNELS, MAX_SAMPLES
from seegmap.notes import Notes

# Takes channel numbers and a range of their stored samples; returns float32 microvolts.
Reader = Callable[[Sequence[int], int, int], FloatArray]


@dataclass(frozen=True)
class Channel:
    """One stored signal. `kind` is the declared type in lower case, where the file has one."""

    name: str
    sfreq: float
    kind: str = ""


@dataclass(frozen=True)
class Event:
    """An annotation, in seconds from the first sample. It concerns all channels unless some are named."""

    onset: float
    duration: float
    text: str
    channels: tuple[str, ...] = ()
    from_sidecar: bool = False


@dataclass(frozen=True)
class Segment:
    """Unbroken signal of shape (n_channels, n_samples), whose first sample is at `start` seconds."""

    data: FloatArray
    sfreq: float
    start: float

    @property
    def span(self) -> tuple[float, float]:
        """The start and stop in seconds."""
        return self.start, self.start + self.data.shape[1] / self.sfreq

    def samples(self, times: FloatArray) -> IntArray:
        """Return the sample nearest to each time."""
        return np.floor((times - self.start) * self.sfreq + 0.5 + 1e-6).astype(int)

    def between(self, start: float, stop: float) -> slice:
        """Return the samples from `start` up to `stop`."""
        first, last = self.samples(np.array([start, stop])).clip(0, self.data.shape[1])
        return slice(int(first), int(last))

    def mask(self, spans: Sequence[tuple[float, float]]) -> BoolArray:
        """Return which samples lie in any of the spans."""
        inside = np.zeros(self.data.shape[1], dtype=bool)
        for span in spans:
            inside[self.between(*span)] = True
        return inside


@dataclass
class Recording:
    """An open recording. `spans` are its unbroken parts on the clock; they are stored end to end."""

    name: str
    channels: list[Channel]
    spans: list[tuple[float, float]]
    events: list[Event]
    reader: Reader
    path: Path | None = None
    bad: dict[str, str] = field(default_factory=dict)
    line_freq: float | None = None
    lowpass: float | None = None  # Hz, where the file declares a filter
    origin: object = None  # the `mne.io.Raw` that it wraps
    notes: Notes = field(default_factory=Notes)
    # Why the file seems to have been cut short, if it does.
    truncation: str | None = None
    # Positions in millimetres that the file itself holds, and the name of their frame.
    positions: dict[str, FloatArray] = field(default_factory=dict)
    frame: str = ""
    # When the first sample was taken, by the file's own clock. It relates files to one another, and is never
    # saved.
    started: datetime | None = None
    is_thread_safe: bool = False  # whether two threads may call `reader` at once

    @property
    def identity(self) -> object:
        """What is equal for two openings of one file."""
        return self.path.resolve() if self.path else id(self.origin)

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the end, gaps included."""
        return self.spans[-1][1]

    def read(self, picks: Sequence[int], start: float, stop: float, pad: float = 0.0) -> Segment:
        """Read channels of one rate over a time inside one span, with up to `pad` seconds on each side."""
        sfreq = self.channels[picks[0]].sfreq
        middle = (start + stop) / 2
        number = next(i for i, (low, high) in enumerate(self.spans) if low <= middle <= high)
        low, high = self.spans[number]
        stored = round(sum(b - a for a, b in self.spans[:number]) * sfreq)
        first = max(0, int(np.floor((start - pad - low) * sfreq + 1e-6)))
        last = min(round((high - low) * sfreq), int(np.ceil((stop + pad - low) * sfreq - 1e-6)))
        if len(picks) * (last - first) > MAX_SAMPLES:
            raise SeegmapError(
                f"{self.name}: {stop - start:,.0f} s of {len(picks)} channels at {sfreq:g} Hz is more than "
                f"the limit of {MAX_SAMPLES:,} samples. Analyse a shorter time."
            )
        return Segment(self.reader(picks, stored + first, stored + last), sfreq, low + first / sfreq)


def check_channel_count(name: str, count: int) -> None:
    """Refuse a recording with more channels than the limit."""
    if count > MAX_CHANNELS:
        raise SeegmapError(
            f"{name}: {count:,} channels; the limit is {MAX_CHANNELS:,}. Export the intracranial ones alone."
        )


def usual_lowpass(lowpasses: Sequence[float], highpasses: Sequence[float] = ()) -> float | None:
    """Return the channels' median low-pass filter in Hz, if they have one. Zero or less means no filter.

    >>> usual_lowpass([70, 70, 0]), usual_lowpass([0, -1, 70]), usual_lowpass([0.5], highpasses=[70])
    (70.0, None, 70.0)
    """
    # Some programs swap the two filters.
    pairs = zip_longest(lowpasses, highpasses, fillvalue=0.0)
    cutoffs = [max(lowpass, highpass) if lowpass > 0 else np.inf for lowpass, highpass in pairs]
    usual = float(np.median(cutoffs)) if cutoffs else np.inf
    return usual if np.isfinite(usual) else None


def microvolts_per(unit: str) -> float | None:
    """Return the size of a unit of voltage in microvolts, however it is spelt, or None for another unit.

    >>> [microvolts_per(unit) for unit in ("UV", "µV", "mv", "bpm")]
    [1.0, 1.0, 1000.0, None]
    """
    text = unit.strip().lower().replace("volts", "v").replace("volt", "v").replace(" ", "")
    known = {"v": 1e6, "mv": 1e3, "milliv": 1e3, "uv": 1.0, "microv": 1.0, "nv": 1e-3}
    if text in known:
        return known[text]
    # The micro sign comes in many encodings, and as "?" where it was lost.
    prefix = text.removesuffix("v")
    return 1.0 if text.endswith("v") and (prefix == "?" or not prefix.isascii()) else None
