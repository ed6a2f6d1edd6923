"""The region and the tissue of each contact, and from them those of each channel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from nibabel.affines import apply_affine

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.io.electrodes.label_meanings import GREY, OUTSIDE, WHITE, tissue_of
from seegmap.io.electrodes.names import key, split_pairs
from seegmap.io.electrodes.regions import Atlas, ContactLabels
from seegmap.io.electrodes.spaces import Space
from seegmap.io.results.result_tables import Table
from seegmap.notes import Notes
from seegmap.preprocessing.anatomy import label_points
from seegmap.space.tissue import template_tissue
from seegmap.wording import STRADDLES


def with_anatomy(space: Space, labels: ContactLabels) -> Space:
    """Return a space whose contacts have regions and tissues. Its atlas, if it has one, names the regions."""
    if space.atlas is not None:
        labels = replace(labels, regions=[None] * len(labels.names), scheme=None, column=None)
    labels = replace(labels, tissues=_filled_tissues(space, labels.positions, labels.tissues))
    space = replace(space, labels=labels)
    return replace(space, contacts=_contact_table(space, labels))


def _contact_table(space: Space, labels: ContactLabels) -> Table:
    """Return contacts.tsv, which lists the contacts that have coordinates."""
    rows = np.flatnonzero(np.isfinite(labels.positions[:, 0]))
    positions = labels.positions[rows]
    table = {
        "name": [labels.names[row] for row in rows],
        **dict(zip("xyz", positions.T.tolist(), strict=True)),
    }
    if labels.scheme:
        table["region"] = [labels.regions[row] for row in rows]
    else:
        table["region"], distances = label_points(space, positions, len(rows))
        table["region_distance"] = distances.tolist()
    return table | {"tissue": [labels.tissues[row] for row in rows]}


def pooled_labels(spaces: Sequence[Space], notes: Notes) -> Space:
    """Return the first space, with the labels of the contacts that only later recordings' tables list."""
    first = spaces[0]
    labels = first.labels
    if labels is None:
        return first
    for other in (space.labels for space in spaces[1:] if space.labels):
        if other.scheme != labels.scheme:
            notes.warn(
                "The recordings' electrode tables are not labelled alike, so the first one's regions are "
                "used. Give one table with --electrodes.",
                Code.SIDE_MEASURE,
            )
            continue
        known = set(map(key, labels.names))
        rows = [row for row, name in enumerate(other.names) if key(name) not in known]
        if rows:
            labels = replace(
                labels,
                names=labels.names + [other.names[row] for row in rows],
                positions=np.vstack([labels.positions, other.positions[rows]]),
                regions=labels.regions + [other.regions[row] for row in rows],
                tissues=labels.tissues + [other.tissues[row] for row in rows],
            )
    if labels is first.labels:
        return first
    return replace(first, labels=labels, contacts=_contact_table(first, labels))


def _filled_tissues(space: Space, points: FloatArray, stated: Sequence[str | None]) -> list[str | None]:
    """Return the stated tissues, and for the rest those of the user's label image, else the template's."""
    tissues = list(stated)
    # Contacts that do not fit the brain would get the tissue of some other place.
    if not space.names_regions:
        return tissues
    if space.atlas is not None and space.atlas.segmentation is not None:
        found = _image_tissues(space.atlas, points)
        tissues = [own or other for own, other in zip(tissues, found, strict=True)]
    if space.is_mni and None in tissues:
        tissues = [own or other for own, other in zip(tissues, template_tissue(points), strict=True)]
    return tissues


def _image_tissues(atlas: Atlas, points: FloatArray) -> list[str | None]:
    assert atlas.segmentation is not None
    voxels = np.floor(apply_affine(np.linalg.inv(atlas.affine), points) + 0.5)
    inside = ((voxels >= 0) & (voxels < atlas.segmentation.shape)).all(axis=1)
    values = np.zeros(len(points), int)
    values[inside] = atlas.segmentation[tuple(voxels[inside].astype(int).T)]
    # Only in an image that labels white matter too does an unlabelled voxel lie outside the brain.
    whites = [value for value, name in atlas.names.items() if value and tissue_of(name) == WHITE]
    unlabelled = OUTSIDE if whites and np.isin(atlas.segmentation[::2, ::2, ::2], whites).any() else None
    tissues: list[str | None] = []
    for value, is_placed in zip(values.tolist(), np.isfinite(points[:, 0]), strict=True):
        if value:
            tissues.append(tissue_of(atlas.names.get(value, "")))
        else:
            tissues.append(unlabelled if is_placed else None)
    return tissues


def _contact_rows(labels: ContactLabels, channels: Sequence[str]) -> list[list[int]]:
    """Return the rows of each channel's contacts: one, two for a pair, or none if the table lacks them."""
    exact = {name: row for row, name in enumerate(labels.names)}
    loose = {key(name): row for row, name in enumerate(labels.names)}

    def rows_of(channel: str, pair: tuple[str, str] | None) -> list[int]:
        if channel in exact:
            return [exact[channel]]
        # A contact's own name may hold a hyphen, so each one is tried.
        for at in (at for at, letter in enumerate(channel) if letter == "-"):
            if channel[:at] in exact and channel[at + 1 :] in exact:
                return [exact[channel[:at]], exact[channel[at + 1 :]]]
        found = (exact.get(name, loose.get(key(name))) for name in pair or (channel,))
        return [row for row in found if row is not None]

    return [rows_of(*each) for each in zip(channels, split_pairs(channels), strict=True)]


def channel_regions(
    space: Space | None, names: Sequence[str], positions: FloatArray | None
) -> tuple[list[str | None], FloatArray]:
    """Return each channel's cell of the column `region`, and its distance to that region."""
    if space is None or space.labels is None or not space.labelling:
        return label_points(space, positions, len(names))
    cells = []
    for rows in _contact_rows(space.labels, names):
        regions = dict.fromkeys(space.labels.regions[row] for row in rows)
        own = [region for region in regions if region]
        # What a pair of a grey and a white contact records comes from the grey one.
        grey = [region for region in own if tissue_of(region) == GREY]
        cells.append(STRADDLES.join(grey or own) or None)
    return cells, np.array([0.0 if cell else np.nan for cell in cells])


def channel_tissues(
    space: Space | None, names: Sequence[str], positions: FloatArray | None
) -> list[str | None]:
    """Return each channel's tissue. A pair is grey if either contact is, and else white if either is."""
    if space is None or positions is None:
        return [None] * len(names)
    if space.labels is None:  # channels that came as an array
        return _filled_tissues(space, positions, [None] * len(names))
    found = [{space.labels.tissues[row] for row in rows} for rows in _contact_rows(space.labels, names)]
    return [next((tissue for tissue in (GREY, WHITE, OUTSIDE) if tissue in own), None) for own in found]
