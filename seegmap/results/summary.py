"""The entries of summary.json that other packages read. docs/reference/columns.md says what each means."""

from typing import Any, Required, TypedDict

from seegmap.preprocessing.seizure_entries import LeftOutSeizure


class Place(TypedDict):
    """Where some seizures start. They are counted from 1."""

    channels: list[str]
    time: float
    band: list[float]
    seizures: list[int]


class StartSummary(TypedDict):
    """The channels of all places, with the time and band of the commonest."""

    channels: list[str]
    time: float
    band: list[float]
    places: list[Place]


class SpaceSummary(TypedDict, total=False):
    """The space of the coordinates."""

    name: Required[str]
    is_mni: Required[bool]
    names_regions: bool


class FirmSummary(TypedDict, total=False):
    """Whether the calibrated test ran, and else why not."""

    available: bool
    reason: str | None


class Summary(TypedDict, total=False):
    """A saved summary.json. Which entries it has depends on the command, and on the release that wrote it."""

    # Every result
    format_version: Required[int]
    command: Required[str]
    files: Required[list[str]]
    versions: dict[str, str]
    settings: dict[str, Any]  # the fields of the method's settings
    inputs: list[dict[str, Any]]  # a `SeizureEntry`, or what the method records of another input
    answer: list[str]
    side_lines: list[int]
    brief: dict[str, Any]  # the fields of `Brief`
    warnings: list[str]
    notes: list[str]
    dropped: list[dict[str, str]]
    table_rows: dict[str, dict[str, Any]]
    # Results with channels
    space: SpaceSummary | None
    atlas: str | None
    labelling: str | None
    region_column: str | None
    n_channels: int
    measures: list[str]
    seizures: list[str]
    recordings: list[str]
    # Results of seizures
    start: StartSummary | None
    latencies: list[float]
    frequencies: list[float]
    windows: list[dict[str, Any]]
    firm: FirmSummary
    onset_zone: list[str]
    left_out_seizures: list[LeftOutSeizure]
    # `spikes` and `biomarkers`
    minutes: float
    adapted: dict[str, str]
    # `compare`
    headline: list[str]
    cavity_mm3: float | None
    mask_is_draft: bool
    resected_by: str | None
    # `register` and `warp`
    resection: dict[str, Any] | None
    transforms: dict[str, Any]
    images: list[dict[str, Any]]
    # `patient` and `bids`
    label: str | None
    steps: list[str]
    failures: dict[str, str]
    fingerprint: str
