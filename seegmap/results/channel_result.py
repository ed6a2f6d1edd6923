"""What the results of all methods share, and the result of a method that ends in numbers per channel."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from nibabel import Nifti1Image

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.regions import ContactLabels
from seegmap.io.electrodes.spaces import Space
from seegmap.io.images import make_image
from seegmap.io.results.result_tables import Table, positions_of
from seegmap.io.results.write_folder import Folder
from seegmap.notes import Notes
from seegmap.preprocessing.contact_anatomy import channel_regions, channel_tissues
from seegmap.results.base import Result
from seegmap.results.result_folder import ResultFolder
from seegmap.results.volumes import main_image, volume_at
from seegmap.space.grid import Grid
from seegmap.space.projection import Projection, make_projection

COVERAGE = "desc-coverage_mask"


def channel_table(
    names: list[str], positions: FloatArray | None, space: Space | None, measures: Table
) -> Table:
    """Return channels.tsv: name, x, y, z and region, the measures, the distance to the region, and tissue."""
    x, y, z = np.full((3, len(names)), np.nan) if positions is None else positions.T
    regions, distances = channel_regions(space, names, positions)
    return (
        {"name": names, "x": x, "y": y, "z": z, "region": regions}
        | measures
        | {"region_distance": measures.get("region_distance", distances)}
        | {"tissue": measures["tissue"] if "tissue" in measures else channel_tissues(space, names, positions)}
    )


def write_contacts(space: Space | None, folder: Folder) -> None:
    """Write where the contacts are, which tells `compare` whether both ends of a pair were resected."""
    if space is not None and space.contacts is not None:
        folder.table("contacts", space.contacts)


def labelled_space(saved: ResultFolder) -> Space | None:
    """Return a result folder's space, with its contacts and their own labels if those named the regions."""
    if saved.space is None or not saved.has("contacts"):
        return saved.space
    contacts, labels = saved.table("contacts"), None
    if (scheme := saved.summary.get("labelling")) and {"region", "tissue"} <= set(contacts):
        positions, column = positions_of(contacts), saved.summary.get("region_column")
        labels = ContactLabels(
            contacts["name"], positions, contacts["region"], contacts["tissue"], scheme, column
        )
    return replace(saved.space, contacts=contacts, labels=labels)


def saved_grid(saved: ResultFolder) -> Grid | None:
    """Return the sampled voxels of a result folder."""
    if not saved.has(COVERAGE):
        return None
    image = saved.image(COVERAGE)
    return Grid(image.affine[:3, 3], float(image.affine[0, 0]), image.get_fdata(dtype="float32") > 0)


def space_summary(space: Space | None, grid: Grid | None) -> dict[str, Any]:
    """Return the entries of summary.json on the space and the lattice."""
    if space is None or grid is None:
        return {"space": None, "n_voxels": 0}
    return {
        "space": {"name": space.name, "is_mni": space.is_mni, "names_regions": space.names_regions},
        "atlas": space.atlas and space.atlas.name,
        "labelling": space.labelling,
        "region_column": space.labels and space.labels.column,
        "n_voxels": int(grid.mask.sum()),
    }


def part_folders(parts: Sequence[Any], noun: str = "seizure") -> list[str]:
    """Return the name of each seizure's or recording's folder."""
    return [f"{noun}-{number + 1:02d}" for number in range(len(parts))]


def write_parts(parts: Sequence[Any], folder: Folder, noun: str = "seizure") -> None:
    """Write each seizure's or recording's own result in its folder."""
    for name, part in zip(part_folders(parts, noun), parts, strict=True):
        inner = folder.subfolder(name)
        part.write(inner)
        inner.summary(part.summary | {"answer": part.answer})


def require_image(name: str, choices: Sequence[str]) -> None:
    """Refuse the name of an image that a result does not have."""
    if not choices:
        raise SeegmapError("This result has no images, since no coordinates were given.")
    if name not in choices:
        raise SeegmapError(f'"{name}" is not an image of this result. Choose from {listing(choices)}.')


@dataclass(frozen=True, kw_only=True, repr=False)
class ChannelResult(Result):
    """`measures` are columns of channels.tsv, and those in `overlays` become images too.
    `compare` scores those in `scored`.

    `tables` are further files, and `details` further entries of summary.json. `parts` are the results
    of the single seizures or recordings.
    """

    part: ClassVar[str] = "seizure"
    settings: Any
    names: list[str]
    positions: FloatArray | None
    space: Space | None
    measures: Table
    inputs: list[dict[str, Any]]
    notes: Notes
    overlays: tuple[str, ...] = ()
    scored: tuple[str, ...] = ()
    tables: dict[str, Table] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    parts: Sequence["ChannelResult"] = ()

    @property
    def channels(self) -> Table:
        """channels.tsv, as a dict of columns."""
        return channel_table(self.names, self.positions, self.space, self.measures)

    @cached_property
    def projection(self) -> Projection | None:
        """W, where there are coordinates."""
        if self.positions is None or np.isnan(self.positions).all():
            return None
        settings = self.settings
        return make_projection(self.positions, settings.voxel_size, settings.smoothing, settings.reach)

    @property
    def image_names(self) -> list[str]:
        """The images' file names, without the extension."""
        return [] if self.projection is None else [COVERAGE, *(f"desc-{name}_map" for name in self.overlays)]

    def voxel_values(self, measure: str) -> FloatArray:
        """Return a measure at the sampled voxels."""
        assert self.projection is not None
        project = self.projection.nearest_image if measure == "start" else self.projection.image
        return project(np.asarray(self.measures[measure], dtype=float))

    def image(self, name: str | None = None, latency: float | None = None) -> Nifti1Image:
        """Return an image by its file's name without the extension, as a nibabel object.

        The default is the method's main measure. These images are 3-D, so a `latency` is refused.
        """
        name = main_image(self.command, self.image_names) if name is None else name
        return volume_at(self._whole_image(name), name, "latency", latency)

    def _whole_image(self, name: str) -> Nifti1Image:
        require_image(name, self.image_names)
        assert self.projection is not None and self.space is not None
        grid = self.projection.grid
        if name == COVERAGE:
            return make_image(grid.mask.astype(np.float32), grid.affine, self.space)
        key = name.removeprefix("desc-").removesuffix("_map")
        measure, values = np.asarray(self.measures[key]), self.voxel_values(key)
        return make_image(
            grid.volume(values >= 0.5 if measure.dtype == bool else values), grid.affine, self.space
        )

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return {
            "command": self.command,
            "settings": asdict(self.settings),
            "inputs": self.inputs,
            **space_summary(self.space, self.projection.grid if self.projection else None),
            "n_channels": len(self.names),
            "measures": self.scored,
            **self.details,
            f"{self.part}s": part_folders(self.parts, self.part),
            **self.notes.summary(),
        }

    def write(self, folder: Folder) -> None:
        """Write the images and tables, and each part's folder."""
        write_parts(self.parts, folder, self.part)
        write_contacts(self.space, folder)
        for name in self.image_names:
            folder.image(name, self.image(name))
        for name, table in {"channels": self.channels, **self.tables}.items():
            folder.table(name, table)
