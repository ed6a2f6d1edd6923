"""The named regions of a space: an atlas's, or those that an electrode table gives its contacts."""

from dataclasses import dataclass, field

from seegmap.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Atlas:
    """A volume of labels, 0 where there is none, with their names. `lobes` lists how their names start.

    `volume` holds only grey matter. A user's own image is kept whole in `segmentation`.
    """

    name: str
    volume: IntArray
    affine: FloatArray
    names: dict[int, str]
    is_mni: bool
    lobes: dict[str, list[str]] = field(default_factory=dict)
    segmentation: IntArray | None = None

    def lobe(self, region: str) -> str | None:
        """Return the lobe of a region, where the atlas has lobes."""
        return next((lobe for lobe, starts in self.lobes.items() if region.startswith(tuple(starts))), None)


@dataclass(frozen=True)
class ContactLabels:
    """Each contact's region and tissue, None where unknown.

    `scheme` names the labelling, and `column` is the table's heading. Both are None, like all the regions,
    unless the table's own labels name the regions.
    """

    names: list[str]
    positions: FloatArray
    regions: list[str | None]
    tissues: list[str | None]
    scheme: str | None = None
    column: str | None = None
