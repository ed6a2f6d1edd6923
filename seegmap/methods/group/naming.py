"""What names a group's regions. One source names them for every patient, so two atlases are never mixed."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from seegmap.arrays import FloatArray
from seegmap.checks import as_list
from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.freesurfer_labels import standard_name
from seegmap.io.electrodes.label_meanings import is_region, lobe_of
from seegmap.io.electrodes.region_columns import scheme_of
from seegmap.io.electrodes.regions import Atlas
from seegmap.io.electrodes.spaces import Space
from seegmap.io.inputs import AtlasLike
from seegmap.notes import Notes
from seegmap.preprocessing.anatomy import MANY_OUTSIDE, choose_atlas, label_points, outside_brain, regions_in
from seegmap.results.cohort import Member
from seegmap.results.result_folder import ResultFolder
from seegmap.space.grid import Grid

_SIDES = (("L", "R"), ("l", "r"), ("lh", "rh"), ("Left", "Right"), ("left", "right"))
_OTHER_SIDE = {one: other for pair in _SIDES for one, other in (pair, pair[::-1])}
_WORD = re.compile(r"[A-Za-z]+")
_VOTERS = 5  # the nearest channels, whose commonest label names a voxel
_VOTE_REACH = 10.0  # mm


@dataclass(frozen=True)
class Naming:
    """The patients' own labels if they share a `labelling`, and otherwise an `atlas` in MNI space."""

    labelling: str | None
    atlas: Atlas | None
    is_default: bool = False

    def regions(self, saved: ResultFolder, flip: bool) -> list[list[str]]:
        """Return the regions of each channel of a result, on the other side if the patient is mirrored."""
        if self.labelling:
            own = [regions_in(cell) for cell in saved.table()["region"]]
            if saved.summary.get("atlas"):  # FreeSurfer's releases spell a few structures differently
                own = [[standard_name(name, None) for name in names] for names in own]
            return [[_twin(name) for name in names] for names in own] if flip else own
        return [[name] if name else [] for name in self._looked_up(saved, flip)]

    def _looked_up(self, saved: ResultFolder, flip: bool) -> list[str | None]:
        """Atlases are not symmetric, so a mirrored channel takes its own region's twin where one exists."""
        positions, atlas = saved.positions(), self.atlas
        assert positions is not None and atlas is not None
        if not names_regions(saved):
            return [None] * len(positions)
        space = Space("MNI152", True, atlas=atlas)
        if self.is_default and saved.summary.get("atlas") == atlas.name:
            own = saved.table()["region"]  # looking them up again is the slowest step of a large group
        else:
            own = label_points(space, positions, len(positions))[0]
        if not flip:
            return own
        known = set(atlas.names.values())
        twins = [_twin(name or "") for name in own]
        opposite = label_points(space, positions * [-1, 1, 1], len(positions))[0]
        return [
            twin if twin != name and twin in known else other
            for name, twin, other in zip(own, twins, opposite, strict=True)
        ]


def _twin(region: str) -> str:
    """Return the name of the same region on the other side."""
    return _WORD.sub(lambda word: _OTHER_SIDE.get(word[0], word[0]), region)


def side_of(region: str) -> str | None:
    """Return "l" or "r" if a region's name says its side.

    It reads exactly the words that mirroring swaps, wherever they stand, as in "wm-lh-insula".
    `wording.split_side` looks only at a name's ends, so it cannot serve here.
    """
    return next((word[0].lower() for word in _WORD.findall(region) if word in _OTHER_SIDE), None)


def names_regions(saved: ResultFolder) -> bool:
    """Return whether a patient's contacts fit the brain well enough for an atlas to name their regions."""
    space = saved.summary["space"]
    assert space is not None
    stated = space.get("names_regions")
    if stated is not None:
        return bool(stated)
    # An older result does not say, so its contacts are checked now.
    positions = saved.positions("contacts" if saved.has("contacts") else "channels")
    assert saved.space is not None and positions is not None
    return outside_brain(saved.space, positions) < MANY_OUTSIDE


def in_mni(saved: ResultFolder) -> bool:
    """Return whether a result's images can be laid on those of other patients."""
    return saved.space is not None and saved.space.is_mni


def labelling_of(saved: ResultFolder) -> str | None:
    """Return the scheme of a patient's own labels, from their electrode table or their label image."""
    image = saved.summary.get("atlas")
    if in_mni(saved) or not image:
        return saved.summary.get("labelling")
    # An image of an unknown scheme is known by its name, without the patient and the session.
    return scheme_of(list(filter(None, saved.table()["region"]))) or re.sub(r"(sub|ses)-[^\W_]+_", "", image)


def choose_naming(members: list[Member], atlas: AtlasLike | None, notes: Notes) -> Naming:
    """Prefer the patients' own labels, unless an atlas is given or some patient lacks them."""
    labellings = [labelling_of(member.saved) for member in members]
    if not as_list(atlas) and labellings[0] and len(set(labellings)) == 1:
        return Naming(labellings[0], None)
    for member in members:
        if not in_mni(member.saved):
            raise SeegmapError(_why_not_pooled(member, members, bool(as_list(atlas))))
    chosen = choose_atlas(Space("MNI152", True), as_list(atlas), notes)
    assert chosen is not None
    if any(labellings) and not as_list(atlas):
        notes.note(
            f"{chosen.name} names the regions, since the patients' own labels differ: {_kinds(members)}."
        )
    return Naming(None, chosen, is_default=not as_list(atlas))


def _kinds(members: list[Member]) -> str:
    """Name one patient with each labelling."""
    examples = {labelling_of(member.saved) or "none": member.patient for member in reversed(members)}
    return listing(f"{patient} has {labelling}" for labelling, patient in examples.items())


def _why_not_pooled(member: Member, members: list[Member], has_atlas: bool) -> str:
    space = member.saved.space
    found = "it has no coordinates" if space is None else f"its space is {space.name}, not MNI"
    if has_atlas:
        other_way = "Or leave out --atlas, if all patients have the same kind of anatomical labels."
    elif any(labelling_of(each.saved) for each in members):
        other_way = f"Or give all patients the same kind of anatomical labels ({_kinds(members)})."
    else:
        other_way = "Or add the same kind of anatomical labels to every patient's electrode table."
    return f"{member.patient}: {found}, so it cannot be pooled. Map it with MNI coordinates. {other_way}"


def atlas_of_labels(labelling: str, positions: FloatArray, regions: Sequence[list[str]], grid: Grid) -> Atlas:
    """Return the patients' own labels as an atlas on a grid, from all their channels in MNI space."""
    voters = [
        (position, name)
        for position, names in zip(positions, regions, strict=True)
        for name in names
        if np.isfinite(position).all() and is_region(name)
    ]
    volume = np.zeros(grid.mask.shape, dtype=int)
    names, labels = np.unique([name for _, name in voters], return_inverse=True)
    if voters:
        tree = KDTree([position for position, _ in voters])
        nearest = tree.query(grid.centres, _VOTERS, distance_upper_bound=_VOTE_REACH)[1]
        votes = np.append(labels + 1, 0)[nearest]  # the tree gives a missing neighbour the last number
        # A neighbour's support is how many of the neighbours share its label.
        support = (votes[:, :, None] == votes[:, None, :]).sum(axis=2) * (votes > 0)
        volume[grid.mask] = votes[np.arange(len(votes)), support.argmax(axis=1)]  # the nearest wins a tie
    lobes = defaultdict(list)
    for name in names.tolist():
        if lobe := lobe_of(name):
            lobes[lobe].append(name)
    return Atlas(labelling, volume, grid.affine, dict(enumerate(names.tolist(), 1)), True, dict(lobes))
