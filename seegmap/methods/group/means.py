"""The mean over patients of any method's per-channel measures, such as the rate of spikes."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import listing
from seegmap.methods.compare.marked_voxels import mapped_measures
from seegmap.methods.group.details import MeanSummary
from seegmap.methods.group.naming import Naming
from seegmap.methods.group.stack import Lattice, Sampled, read_sampled
from seegmap.notes import Notes
from seegmap.results.cohort import Member, odd_one_out, refuse_repeats, setting
from seegmap.space.grid import Grid
from seegmap.stats.moments import nan_moments


@dataclass(frozen=True)
class Mean:
    """One measure, with the results that have it and their images."""

    name: str
    members: list[Member]
    sampled: list[Sampled]

    def mirrored(self, flipped: set[str]) -> "Mean":
        """Return the same with left and right swapped in some patients."""
        pairs = zip(self.members, self.sampled, strict=True)
        return replace(self, sampled=[each.mirrored() if m.patient in flipped else each for m, each in pairs])

    def image(self, lattice: Lattice, grid: Grid, min_share: float) -> FloatArray:
        """Return the mean over the patients sampled at each voxel, or NaN where too few of them were."""
        stacked = lattice.stack(self.sampled, grid, "values", 0)
        # The common space is that of the main results, whose patients may be others than these.
        enough = np.isfinite(stacked).sum(axis=0) >= min_share * len(stacked) - 1e-9
        return np.where(enough, nan_moments(stacked, 0)[0], np.nan)

    def summary(self, naming: Naming, flipped: set[str]) -> MeanSummary:
        """Return its entry in summary.json: each patient's highest channel, and the regions of those."""
        leaders: dict[str, str | None] = {}
        regions: Counter[str] = Counter()
        for member in self.members:
            table = member.saved.table()
            values = np.nan_to_num(np.array(table[self.name], dtype=float))
            leaders[member.patient] = None
            row = int(values.argmax())
            if values[row] > 0:
                leaders[member.patient] = table["name"][row]
                regions.update(naming.regions(member.saved, member.patient in flipped)[row])
        return {
            "command": self.members[0].saved.command,
            "n_patients": len(self.members),
            "leading_channels": leaders,
            "leading_regions": dict(regions.most_common()),
        }


def averaged_results(members: list[Member], notes: Notes) -> list[Member]:
    """Return the results whose measures are averaged, and warn of settings that differ."""
    chosen = [member for member in members if mapped_measures(member.saved)]
    for command in dict.fromkeys(member.saved.command for member in chosen):
        alike = [member for member in chosen if member.saved.command == command]
        refuse_repeats(alike)
        values = {name: setting(name) for name in alike[0].saved.summary["settings"]}
        values["montage"] = lambda saved: saved.summary["inputs"][0].get("montage")
        for name, value in values.items():
            if difference := odd_one_out(alike, value, f"{name} in `{command}`"):
                notes.warn(f"{difference} They were pooled all the same.", Code.METHOD)
    return chosen


def read_means(members: list[Member], everyone: list[str], notes: Notes) -> list[Mean]:
    """Read each measure that two patients or more have."""
    having: dict[str, list[Member]] = defaultdict(list)
    for member in members:
        for name in mapped_measures(member.saved):
            having[name].append(member)
    means = []
    for name, some in having.items():
        if len(some) < 2:
            notes.warn(f"Only {some[0].patient} has {name}, so it has no mean.", Code.SKIPPED_STEP)
            continue
        if lacking := sorted(set(everyone) - {member.patient for member in some}):
            notes.warn(
                f"The mean {name} leaves out {listing(lacking)}, for whom it is not known.", Code.METHOD
            )
        # A measure has no threshold, so its image also serves as the marks.
        means.append(Mean(name, some, read_sampled(some, [f"desc-{name}_map"] * 2, None)))
    return means
