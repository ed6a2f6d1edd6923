"""What summary.json says of a seizure."""

from typing import NotRequired, TypedDict

from seegmap.signals.spans import Span


class ReviewEntry(TypedDict):
    """A seizure's row of a review. Its `baseline` is in seconds from the onset.

    A seizure that is analysed also has the review's name, and the number of seizures that it leaves out.
    """

    table: NotRequired[str]
    onset: float | None
    baseline: list[float] | None
    bad: list[str]
    n_left_out: NotRequired[int]


class SeizureRecord(TypedDict, total=False):
    """What a later review needs besides the recording's name, and what this review said."""

    recording_label: str  # where another recording has the same name
    number_in_recording: int  # in order of time, from 1, where the recording has several seizures
    seizures_in_recording: int
    review: ReviewEntry


class LeftOutSeizure(SeizureRecord):
    """One of `left_out_seizures`. A recording that is left out whole may have no known onset."""

    recording: str
    onset: float | None


class SeizureEntry(SeizureRecord):
    """One of `inputs`. Times are seconds from the start of their file."""

    recording: str
    electrodes: str | None
    sfreq: float
    mark: float | None
    onset: float
    onset_source: str
    end: float | None
    baseline_recording: str
    baseline: list[Span]
    montage: str
    line_freq: float | None
    grids: NotRequired[dict[str, dict[str, int]]]
    auto_band: NotRequired[bool]
