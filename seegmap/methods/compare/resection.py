"""Reading a resection mask, and measuring a map against it (David et al. 2011, figure 8)."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.spaces import Space
from seegmap.io.image_space import UPRIGHT, Unplaced, is_in_mni, is_tilted, place_image, voxels_of
from seegmap.io.images import check_forms, description_of, open_image, read_volume
from seegmap.io.inputs import Input
from seegmap.methods.compare.settings import CompareSettings
from seegmap.notes import Coded, Notes
from seegmap.preprocessing.anatomy import outside_brain
from seegmap.results.image_settings import Default
from seegmap.space.cavity import Cavity
from seegmap.space.clusters import find_clusters
from seegmap.space.grid import Grid

DRAFT = "The resection mask is an automatic draft. Check it against the post-operative MRI."
FAR = 10.0  # mm from every channel
# Columns of overlap.tsv, and their counterparts for the firm voxels.
FIRM_COLUMNS = {
    "overlap": "firm_overlap",
    "activation_size": "firm_activation_size",
    "dice": "firm_dice",
    "peak_distance": "firm_peak_distance",
    "n_significant": "n_firm",
    "n_spared_clusters": "n_firm_spared_clusters",
}
_MOST_LABELS = 32  # an image with more distinct values is graded, not labelled


def read_cavity(
    path: Input, space: Space, positions: FloatArray, settings: CompareSettings, notes: Notes
) -> Cavity:
    """Read a mask that must be in the channels' space, and refuse one that is plainly in another."""
    tilted = is_tilted(voxels_of(read_volume(path, load=False)))
    wanted = _kind_of_space(space)
    scan = _vouching_scan(space)
    found = place_image(path, {wanted: voxels_of(open_image(scan))} if scan else {})
    remedy = "`seegmap register` brings contacts and a mask to MNI space."
    if wanted not in found.spaces and found.is_firm:
        raise Unplaced(
            f"{path.name}: it is in another space than the result's ({space.name}), so no overlap is "
            f"measured ({found.evidence}). {remedy} If both are in one space, put space-{space.name} in "
            "the mask's name."
        )
    # An upright grid alone is no sign against a patient's own space that we know nothing of.
    against = wanted not in found.spaces and any(sign is not UPRIGHT for sign in found.followed)
    if space.is_mni and tilted and not found.is_firm:
        notes.warn(
            f"{path.name}: its voxels lie as a scanner's do, and not as a template's, so it may be in "
            f"another space than the result's ({space.name}). {remedy}",
            Code.SPACE,
        )
    elif against or (found.is_firm and found.doubt):
        notes.warn(
            f"{path.name}: it may be in another space than the result's ({space.name}): {found.evidence}. "
            f"{remedy}",
            Code.SPACE,
        )
    return load_cavity(path, space, positions, settings, notes)


def _kind_of_space(space: Space) -> str:
    """Return a space as `place_image` names it."""
    if space.is_mni:
        return "mni"
    return "post" if space.name == "post" else "anat"


def _vouching_scan(space: Space) -> Input | None:
    """Return the MRI that is drawn on, if it is in the channels' space. A mask on its voxels is then too."""
    if space.anat and (not space.is_mni or is_in_mni(space.anat)):
        return space.anat
    return None


def load_cavity(
    path: Input, space: Space, positions: FloatArray, settings: CompareSettings, notes: Notes
) -> Cavity:
    """Read a binary, probabilistic or labelled mask of a known space, and warn if it does not fit."""
    image = read_volume(path)
    cavity = Cavity(
        binary_mask(path.name, np.nan_to_num(np.asanyarray(image.dataobj)), settings, notes), image.affine
    )
    check_forms(path, notes)
    if "draft" in description_of(open_image(path)).lower():
        notes.warn(DRAFT, Code.DRAFT_MASK)
    warn_if_far(path.name, cavity, positions, notes)
    # Some fifty voxels are enough to tell.
    if space.is_mni and outside_brain(space, cavity.points[:: len(cavity.points) // 50 + 1]) > 0.5:
        notes.warn(
            f"{path.name}: it lies outside the MNI brain, so it may be in another space than the result's "
            f"({space.name}). `seegmap register` brings a mask to MNI space.",
            Code.SPACE,
        )
    return cavity


def warn_if_far(name: str, cavity: Cavity, positions: FloatArray, notes: Notes) -> None:
    """Warn of a cavity that is empty, or near no channel."""
    if not cavity.volume:
        notes.warn(f"{name}: the mask is empty, so nothing counts as resected.", Code.LABELS)
        return
    nearest = np.nanmin(distances_to(cavity, positions))
    if nearest > FAR:
        notes.warn(
            f"{name}: the cavity is far from every contact ({nearest:.0f} mm). Is it this patient's?",
            Code.SPACE,
        )


def rests_on_draft(warnings: Iterable[str]) -> bool:
    """Return whether a result's warnings say that its mask is a draft. Old folders have only the text."""
    coded = (each if isinstance(each, Coded) else Coded(each) for each in warnings)
    return any(each.code == Code.DRAFT_MASK if each.code else DRAFT in each for each in coded)


def distances_to(cavity: Cavity, positions: FloatArray) -> FloatArray:
    """Return each position's distance to the cavity, NaN for one with no coordinates."""
    placed = np.isfinite(positions[:, 0])
    distances = np.full(len(positions), np.nan)
    distances[placed] = cavity.distances(positions[placed])
    return distances


def binary_mask(name: str, values: FloatArray, settings: CompareSettings, notes: Notes) -> BoolArray:
    """Return which voxels of a binary, probabilistic or labelled mask are resected."""
    present = np.unique(values[values > 0])
    if wanted := as_list(settings.mask_labels):
        if not np.isin(wanted, present).all():
            raise SeegmapError(f"{name}: --mask-labels {listing(wanted)}, but it holds {listing(present)}.")
        return np.isin(values, wanted)
    labelled = len(present) <= _MOST_LABELS and not (present % 1).any()
    # Whole numbers are labels, unless the user has asked for a threshold.
    if not len(present) or (labelled and isinstance(settings.mask_threshold, Default)):
        if len(present) > 1:
            notes.warn(
                f"{name}: labels {listing(map(int, present))} all count as resected; see --mask-labels and "
                "--mask-threshold.",
                Code.LABELS,
            )
        return values > 0
    level = settings.mask_threshold * max(1.0, float(present[-1]))
    text = f"{name}: its values are graded, up to {present[-1]:.3g}; {level:.3g} or more counts as resected."
    # Probabilities are expected, and interpolation can take them a little over 1.
    if present[-1] <= 1.01:
        notes.note(text)
    else:
        notes.warn(text, Code.LABELS)
    return values >= level


class Overlap:
    """A cavity on a result's voxels. A voxel is resected if at least half of it is."""

    def __init__(self, cavity: Cavity, grid: Grid) -> None:
        self._cavity, self._centres, self._voxels = cavity, grid.centres, grid.voxels
        shares = cavity.shares(self._centres, grid.size)
        self.resected = shares >= 0.5
        # The whole cavity in voxels, sampled or not. NaN makes every share of an empty one NaN.
        self._n_resected = cavity.volume / grid.size**3 or np.nan
        self.sampled = float(np.minimum(1.0, shares.sum() / self._n_resected))

    def measure(self, values: FloatArray, active: BoolArray, firm: BoolArray | None = None) -> dict[str, Any]:
        """Return a row of overlap.tsv, for a map's values, the voxels that it marks, and the firm ones."""
        row = self._measure(values, active)
        if firm is not None:
            own = self._measure(values, firm)
            row |= {name: own[plain] for plain, name in FIRM_COLUMNS.items()}
        return row

    def _measure(self, values: FloatArray, active: BoolArray) -> dict[str, Any]:
        count = int(active.sum())
        resected = int(self.resected.sum())
        both = int((active & self.resected).sum())
        peak = self._centres[[np.nanargmax(np.where(active, values, -np.inf))]] if count else None
        return {
            "overlap": both / count if count else None,
            "activation_size": count / self._n_resected,
            "dice": 2 * both / (count + resected) if count + resected else None,
            "peak_distance": None if peak is None else self._cavity.distances(peak)[0],
            "cavity_sampled": self.sampled,
            "n_significant": count,
            "n_spared_clusters": len(self.spared(values, active)),
        }

    def spared(
        self, values: FloatArray, active: BoolArray, firm: BoolArray | None = None
    ) -> list[dict[str, Any]]:
        """Return the clusters of which under half was resected, highest peak first."""
        clusters = [each for each in find_clusters(self._voxels, active) if self.resected[each].mean() < 0.5]
        rows = []
        for members in sorted(clusters, key=lambda each: -np.nanmax(values[each])):
            peak = members[np.nanargmax(values[members])]
            rows.append(
                {
                    **dict(zip("xyz", self._centres[peak], strict=True)),
                    "peak": values[peak],
                    "n_voxels": len(members),
                    "resected_share": self.resected[members].mean(),
                    "distance": self._cavity.distances(self._centres[[peak]])[0],
                }
                | ({} if firm is None else {"firm": bool(firm[members].any())})
            )
        return rows
