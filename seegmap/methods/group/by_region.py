"""A group counted by region: its tables, and their entries of summary.json."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.results.result_tables import Table
from seegmap.methods.group.details import GroupDetails
from seegmap.methods.group.naming import Naming
from seegmap.methods.group.onsets import Channels, is_led_by_start, leader_table, read_channels
from seegmap.methods.group.settings import GroupSettings
from seegmap.methods.group.shares import contrast_table, onset_table
from seegmap.results.cohort import Member
from seegmap.space.grid import Grid


@dataclass(frozen=True)
class ByRegion:
    """Each patient's channels, by name in the order of the members, and what was counted from them."""

    patients: dict[str, Channels]
    tables: dict[str, Table]
    details: GroupDetails

    @property
    def leaders(self) -> dict[str, list[str]]:
        """The names of each patient's leading channels."""
        return {name: [each.names[row] for row in each.leading] for name, each in self.patients.items()}

    @property
    def leading_names(self) -> list[str | None]:
        """The column `leading_channels` of patients.tsv."""
        return [", ".join(names) or None for names in self.leaders.values()]

    def held_by(self, grid: Grid) -> GroupDetails:
        """Return how many leading channels there are, and how many lie in a voxel of the common space."""
        points = np.concatenate([each.positions[each.leading] for each in self.patients.values()])
        voxels = np.rint((points[np.isfinite(points[:, 0])] - grid.origin) / grid.size).astype(int)
        voxels = voxels[((voxels >= 0) & (voxels < grid.mask.shape)).all(axis=1)]
        return {"n_leading_channels": len(points), "n_leading_held": int(grid.mask[tuple(voxels.T)].sum())}


def count_by_region(
    members: list[Member],
    subgroups: list[str | None] | None,
    naming: Naming,
    flipped: set[str],
    latencies: FloatArray,
    settings: GroupSettings,
) -> ByRegion:
    """Count results of `map`, or of `activation`, by the regions of their channels."""
    are_maps = members[0].saved.command == "map"
    kind, patients = _read_patients(members, naming, flipped, latencies)
    channels = list(patients.values())

    tables = {"onsets": onset_table(channels, latencies, settings)}
    details: GroupDetails = {
        "onsets_from": kind if are_maps else None,
        "led_by_start": [member.patient for member in members if is_led_by_start(member.saved)],
        "unplaced_leaders": [name for name, each in patients.items() if _has_unplaced_leader(each, naming)],
    }
    if not are_maps:
        details["most_active"] = _regions_of_first_leaders(channels)
        details["led_by_nma"] = [member.patient for member in members if "rise" not in member.saved.table()]
    elif leaders := leader_table(patients, latencies):
        tables["ei-by-patient"] = leaders
    if subgroups is not None:
        tables["contrast"] = contrast_table(channels, subgroups, settings)
        details["subgroups"] = dict(sorted(Counter(filter(None, subgroups)).items()))
    return ByRegion(patients, tables, details)


def _read_patients(
    members: list[Member], naming: Naming, flipped: set[str], latencies: FloatArray
) -> tuple[str, dict[str, Channels]]:
    """Return which evidence marks the channels ("firm", "weak" or "significant"), and those channels."""

    def marked_by(test: str) -> dict[str, Channels]:
        return {
            member.patient: read_channels(member.saved, test, latencies, naming, member.patient in flipped)
            for member in members
        }

    # One test serves all patients, or their counts could not be added.
    if not all(member.saved.has_firm for member in members):
        return "significant", marked_by("significant")
    patients = marked_by("firm")
    has_start = any(is_led_by_start(member.saved) for member in members)
    if has_start or any(each.leading for each in patients.values()):
        return "firm", patients
    # The calibrated test was run and confirmed nothing, so what is significant may be chance.
    return "weak", marked_by("significant")


def _regions_of_first_leaders(patients: list[Channels]) -> dict[str, int]:
    """Count the patients whose first leading channel is in each region, the commonest first."""
    regions = Counter(name for each in patients if each.leading for name in each.regions[each.leading[0]])
    return dict(regions.most_common())


def _has_unplaced_leader(patient: Channels, naming: Naming) -> bool:
    if naming.labelling:
        return not all(patient.regions[row] for row in patient.leading)
    return bool(np.isnan(patient.positions[patient.leading]).any())
