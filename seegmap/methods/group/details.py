"""What a group records about itself. These are entries of summary.json, and the report reads them."""

from typing import Any, TypedDict

from seegmap.results.summary import FirmSummary


class MeanSummary(TypedDict):
    """One measure that was averaged over patients."""

    command: str
    n_patients: int
    leading_channels: dict[str, str | None]  # each patient's highest, or None if no channel is above 0
    leading_regions: dict[str, int]  # in how many patients each region holds that channel


class OutcomeTestSummary(TypedDict):
    """Whom the test of resection against outcome covers."""

    patients: list[str]  # those whose outcome is known to be good or poor
    without_overlap: list[str]  # those of them who have no mask
    reason: str | None  # why outcomes were given and yet nothing was tested


class GroupDetails(TypedDict, total=False):
    """The `details` of a `GroupResult`. Each step adds its own entries. Lists of names are of patients."""

    # In every group
    inputs: list[dict[str, str]]
    n_patients: int
    patient_settings: dict[str, Any]  # the first patient's
    latency_step: float | None
    labelling: str | None  # the scheme of the patients' own labels, or None if an atlas names the regions
    no_regions: list[str]
    not_in_mni: list[str]
    draft_masks: list[str]
    good_outcomes: list[str]  # the classes that counted as good
    outcome_test: OutcomeTestSummary

    # With results of `map` or `activation`
    onsets_from: str | None  # for maps: "firm", "weak" or "significant"
    led_by_start: list[str]
    unplaced_leaders: list[str]
    n_leading_channels: int
    n_leading_held: int  # in the common space
    subgroups: dict[str, int]  # their sizes, if any are contrasted
    firm: FirmSummary  # with maps
    most_active: dict[str, int]  # without maps: the regions of the patients' first leading channels
    led_by_nma: list[str]  # without maps

    # With other measures, such as the rate of spikes
    means: dict[str, MeanSummary]
    led_by: str  # the measure that chooses the leading channels, if there are no seizures
