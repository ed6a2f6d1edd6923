"""The voxels that a result folder marks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.methods.compare.resection import Overlap
from seegmap.methods.map.model import onset_index
from seegmap.results.result_folder import ResultFolder
from seegmap.space.grid import Grid

FIRM_EI = "stat-t_desc-firm_statmap"
# For a result with no latencies: the image of its strength, and the one that is above 0.5 where it detects.
_ZONES = {"activation": ("desc-nma_map", "desc-soz_map"), "classify": ("desc-probability_map",) * 2}
# These have zones or thresholds of their own, and are pooled in their own ways.
OWN_RULES = ("map", "biomarkers", *_ZONES)
PEAK_SHARE = 0.5  # any other result's zone is where its first measure reaches this share of its peak


def mapped_measures(saved: ResultFolder) -> list[str]:
    """Return the scored measures that have an image, if the result's method has no rule of its own."""
    if saved.command in OWN_RULES:
        return []
    return [name for name in saved.summary.get("measures", ()) if saved.has(f"desc-{name}_map")]


@dataclass(frozen=True)
class Marks:
    """One volume's values at the sampled voxels, the voxels that it marks, and the firm ones if known."""

    latency: float | None
    values: FloatArray
    active: BoolArray
    firm: BoolArray | None = None

    def measure(self, overlap: Overlap) -> dict[str, Any]:
        """Return this volume's row of overlap.tsv."""
        return {"latency": self.latency, **overlap.measure(self.values, self.active, self.firm)}


def leading_marks(saved: ResultFolder, grid: Grid) -> Marks:
    """Return a map's marks at the first latency from 0 on with a firm voxel, or else a significant one."""
    marks = marks_of(saved, grid)[onset_index(np.array(saved.summary["latencies"])) :]
    firm = [each for each in marks if each.firm is not None and each.firm.any()]
    significant = [each for each in marks if each.active.any()]
    return (firm or significant or marks)[0]


def marks_of(saved: ResultFolder, grid: Grid) -> list[Marks]:
    """Return a map's marks at each latency, another result's one zone, or nothing if it marks no voxels."""

    def volumes(name: str) -> FloatArray:
        return saved.image(name).get_fdata(dtype="float32")[grid.mask].reshape(int(grid.mask.sum()), -1).T

    if saved.command == "map":
        latencies = saved.summary["latencies"]
        firm = list(volumes(FIRM_EI) > 0) if saved.has_firm else [None] * len(latencies)
        significant = volumes("stat-t_desc-fwe_statmap") > 0
        return [
            Marks(*each) for each in zip(latencies, volumes("stat-t_statmap"), significant, firm, strict=True)
        ]
    if measures := mapped_measures(saved):
        values = volumes(f"desc-{measures[0]}_map")[0]
        return [Marks(None, values, (values > 0) & (values >= PEAK_SHARE * np.nan_to_num(values).max()))]
    if saved.command not in _ZONES:
        return []
    strength, zone = _ZONES[saved.command]
    # nMA favours channels that are always loud, so the rise places the peak where there is one.
    if saved.has("desc-rise_map"):
        strength = "desc-rise_map"
    return [Marks(None, volumes(strength)[0], volumes(zone)[0] > 0.5)]
