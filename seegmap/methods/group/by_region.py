"""A group counted by region: its tables, and their entries of summary.json."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.results.result_tables import Table
from seegmap.methods.group.naming import Naming
from seegmap.methods.group.onsets import Channels, is_led_by_start, leader_table, read_channels
from seegmap.methods.group.settings import GroupSettings
from seegmap.methods.group.shares import contrast_table, onset_table
from seegmap.results.cohort import Member
from seegmap.space.grid import Grid


@dataclass(frozen=True)
class ByRegion:
    """Each patient's channels, in the order of the members, and what was counted from them."""

    patients: list[Channels]
    tables: dict[str, Table]
    details: dict[str, Any]

    @property
    def leading_names(self) -> list[str | None]:
        """The column `leading_channels` of patients.tsv."""
        return [", ".join(each.names[row] for row in each.leading) or None for each in self.patients]

    def held_by(self, grid: Grid) -> dict[str, int]:
        """Return how many leading channels there are, and how many lie in a voxel of the common space."""
        points = np.concatenate([each.positions[each.leading] for each in self.patients])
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
    with_start = [member.patient for member in members if is_led_by_start(member.saved)]
    kinds = ("firm", "weak") if all(member.saved.has_firm for member in members) else ("significant",)
    for kind in kinds:
        test = "firm" if kind == "firm" else "significant"
        patients = [read_channels(m.saved, test, latencies, naming, m.patient in flipped) for m in members]
        if with_start or any(each.leading for each in patients):
            break
    by_name = {member.patient: each for member, each in zip(members, patients, strict=True)}

    tables = {"onsets": onset_table(patients, latencies, settings)}
    details: dict[str, Any] = {
        "onsets_from": kind if are_maps else None,
        "led_by_start": with_start,
        "unplaced_leaders": [name for name, each in by_name.items() if _has_unplaced_leader(each, naming)],
    }
    if not are_maps:
        firsts = (name for each in patients for row in each.leading[:1] for name in each.regions[row])
        details["most_active"] = dict(Counter(firsts).most_common())
        details["led_by_nma"] = [m.patient for m in members if "rise" not in m.saved.table()]
    elif leaders := leader_table(by_name, latencies):
        tables["ei-by-patient"] = leaders
    if subgroups is not None:
        tables["contrast"] = contrast_table(patients, subgroups, settings)
        details["subgroups"] = dict(sorted(Counter(filter(None, subgroups)).items()))
    return ByRegion(patients, tables, details)


def _has_unplaced_leader(patient: Channels, naming: Naming) -> bool:
    if naming.labelling:
        return not all(patient.regions[row] for row in patient.leading)
    return bool(np.isnan(patient.positions[patient.leading]).any())
