"""Where contacts and peaks are in the brain."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from nibabel.affines import apply_affine

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.atlases import DEFAULT_ATLAS, Atlas, packaged_atlas, read_atlas
from seegmap.io.electrodes.label_meanings import lobe_of
from seegmap.io.electrodes.regions import ContactLabels
from seegmap.io.electrodes.spaces import Space
from seegmap.io.electrodes.template_fit import BRAIN_REACH
from seegmap.io.images import read_volume
from seegmap.notes import Notes
from seegmap.space.labels import nearest_labels
from seegmap.wording import STRADDLES as STRADDLES

LABEL_REACH = BRAIN_REACH  # whatever counts as inside the brain has a region
MANY_OUTSIDE = 0.1
BORDER = 3.0  # mm by which a contact's place in an atlas is easily wrong


def choose_atlas(space: Space, given: Sequence[object], notes: Notes) -> Atlas | None:
    """Return the atlas of --atlas, else the default one for MNI coordinates."""
    if not given:
        return packaged_atlas(DEFAULT_ATLAS) if space.is_mni else None
    atlas = read_atlas(given, notes)
    if atlas.is_mni and space.misfits_template:
        # The user did not choose this space, and one atlas may be given for a whole data set.
        notes.note(f"The atlas {atlas.name} is not used, since the contacts do not fit the MNI brain.")
        return None
    if atlas.is_mni and not space.is_mni:
        raise SeegmapError(
            f"The atlas {atlas.name} is in MNI space, and the coordinates in {space.name}. "
            "Give --atlas a label image in the patient's own space."
        )
    # Many label images in MNI space do not say so, which makes this no error.
    if space.is_mni and not atlas.is_mni:
        notes.warn(
            f"{atlas.name} is not marked as MNI, but is used with coordinates in {space.name}. If both are "
            "in the patient's own space, name it with --space.",
            Code.SPACE,
        )
    return atlas


def label_points(
    space: Space | None, points: FloatArray | None, count: int
) -> tuple[list[str | None], FloatArray]:
    """Return the region of each of `count` points, and the distance to it: 0 inside, NaN with no region.

    Where the contacts have labels of their own, a point takes that of the nearest contact.
    """
    if space and space.labels and space.labelling and points is not None:
        return _nearest_contacts_labels(space.labels, points)
    atlas = space.atlas if space and space.names_regions else None
    labels = np.zeros(count, dtype=int)
    distances = np.full(count, np.nan)
    if atlas is None or points is None:
        return [None] * count, distances
    placed = np.isfinite(points).all(axis=1)
    labels[placed], distances[placed] = nearest_labels(
        atlas.volume, atlas.affine, points[placed], LABEL_REACH
    )
    return [atlas.names.get(label) if label else None for label in labels.tolist()], distances


def _nearest_contacts_labels(
    labels: ContactLabels, points: FloatArray
) -> tuple[list[str | None], FloatArray]:
    from scipy.spatial import KDTree

    placed = np.flatnonzero(np.isfinite(labels.positions).all(axis=1))
    wanted = np.flatnonzero(np.isfinite(points).all(axis=1))
    regions: list[str | None] = [None] * len(points)
    distances = np.full(len(points), np.nan)
    for row, distance, nearest in zip(
        wanted, *KDTree(labels.positions[placed]).query(points[wanted]), strict=True
    ):
        if region := labels.regions[placed[nearest]]:
            regions[row], distances[row] = region, distance
    return regions, distances


def region_lobe(space: Space | None, region: str) -> str | None:
    """Return the lobe of one of a space's regions."""
    if space and space.labelling:
        return lobe_of(region)
    return space.atlas.lobe(region) if space and space.atlas else None


def regions_around(space: Space | None, point: FloatArray) -> tuple[dict[str, float], float]:
    """Return each region's share of the grey matter round a point, largest first, and the distance to it."""
    (nearest,), (distance,) = label_points(space, point[None], 1)
    if nearest is None or space is None or space.atlas is None:
        return {}, np.nan
    atlas = space.atlas
    # The atlas is sampled every millimetre, in a ball that reaches a little into the nearest region.
    steps = int(np.ceil(distance + BORDER))
    offsets = np.argwhere(np.ones((2 * steps + 1,) * 3)) - steps
    ball = point + offsets[np.linalg.norm(offsets, axis=1) <= distance + BORDER]
    voxels = np.floor(apply_affine(np.linalg.inv(atlas.affine), ball) + 0.5).astype(int)
    in_image = ((voxels >= 0) & (voxels < atlas.volume.shape)).all(axis=1)
    labels = atlas.volume[tuple(voxels[in_image].T)]
    counts = Counter(atlas.names[label] for label in labels.tolist() if label and label in atlas.names)
    return {region: number / counts.total() for region, number in counts.most_common()}, float(distance)


def regions_in(cell: str | None) -> list[str]:
    """Return the regions in a cell of channels.tsv: none, one, or two for a pair that straddles a border."""
    return cell.split(STRADDLES) if cell else []


def rows_by_region(regions: list[str | None]) -> dict[str, list[int]]:
    """Return the rows that lie in each region."""
    rows = defaultdict(list)
    for row, cell in enumerate(regions):
        for region in regions_in(cell):
            rows[region].append(row)
    return rows


def outside_brain(space: Space, positions: FloatArray) -> float:
    """Return the share of positions outside the template's brain or the patient's MRI, or 0 with neither."""
    volume: np.ndarray
    positions = positions[np.isfinite(positions).all(axis=1)]
    if not len(positions):
        return 0.0
    if space.is_mni:
        volume, affine = packaged_atlas(DEFAULT_ATLAS).volume, packaged_atlas(DEFAULT_ATLAS).affine
    elif space.anat is not None:
        image = read_volume(space.anat)
        volume, affine = np.asanyarray(image.dataobj), image.affine
        volume = volume > 0.1 * np.nanmean(volume)  # the head, without the noise round it
    else:
        return 0.0
    return float(np.isnan(nearest_labels(volume, affine, positions, LABEL_REACH)[1]).mean())


def check_inside_brain(space: Space, source: str, positions: FloatArray, notes: Notes) -> bool:
    """Return whether the contacts lie inside the brain, and warn when many do not."""
    positions = positions[np.isfinite(positions).all(axis=1)]
    share = outside_brain(space, positions)
    if share >= MANY_OUTSIDE:
        notes.warn(
            f"{source}: {round(share * len(positions))} of {len(positions)} contacts lie outside the "
            f"{'MNI brain' if space.is_mni else 'head in --anat'}, so the coordinates may not be in "
            f"{space.name} space. Check --space, --units and the order of the columns.",
            Code.SPACE,
        )
    return share < MANY_OUTSIDE
