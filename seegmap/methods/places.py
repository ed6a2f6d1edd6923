"""The places that a result's channels point to, named no more surely than they are known."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.electrodes.label_meanings import WHITE, tissue_of
from seegmap.io.electrodes.spaces import Space
from seegmap.preprocessing.anatomy import regions_around, regions_in
from seegmap.preprocessing.contact_anatomy import channel_regions
from seegmap.wording import and_list, region_words

# Shares of the grey matter round a channel. Below SURE it is on a border; from POSSIBLE it may lie there.
SURE, POSSIBLE = 0.7, 0.15
# Channels this many millimetres apart can record one source: two contacts along a depth electrode.
SAME_SOURCE = 7.5
OUTSIDE_GREY = 2.0  # mm


@dataclass(frozen=True)
class Place:
    """A channel that stands for a place: in one region, on the border of two, or in none that is known."""

    row: int
    regions: tuple[str, ...] = ()
    distance: float = 0.0

    @property
    def words(self) -> str:
        """The place as it follows "in" or "to". It is empty without a region."""
        names = [f"the {region_words(region)}" for region in self.regions]
        if self.distance >= OUTSIDE_GREY:
            return f"tissue {self.distance:.0f} mm from {' and '.join(names)}"
        return f"the border of {' and '.join(names)}" if len(names) > 1 else "".join(names)

    def told_by(self, channel: str) -> str:
        """Return the place in words, with its channel where the words alone would not say where it is."""
        if self.regions and tissue_of(self.regions[0]) == WHITE:
            return f"{self.words} at {channel}"
        return self.words or channel


def distinct_places(
    rows: Iterable[int], positions: FloatArray | None, space: Space | None, names: Sequence[str] = ()
) -> list[Place]:
    """Return the places of some channels, which come most important first.

    A channel adds no place if it may lie in a region that is already named, or if it is the neighbour of a
    channel in such a region. A channel with no region always stands for itself. The channels' `names` are
    needed where the contacts have labels of their own.
    """
    places: list[Place] = []
    named: set[str] = set()
    in_named: list[FloatArray] = []  # the positions of the channels in a named grey region
    labelled = channel_regions(space, names, positions)[0] if space and space.labelling and names else None
    for row in rows:
        if positions is None:
            places.append(Place(row))
            continue
        shares, distance = _own_regions(labelled[row]) if labelled else regions_around(space, positions[row])
        if not shares:
            places.append(Place(row))
            continue
        if not _is_named_already(shares, positions[row], named, in_named):
            places.append(Place(row, _likely_regions(shares), distance))
            named.update(places[-1].regions)
        # White matter is no source, so it must not hide the grey region beside it.
        likeliest = next(iter(shares))
        if likeliest in named and tissue_of(likeliest) != WHITE:
            in_named.append(positions[row])
    return places


def _own_regions(label: str | None) -> tuple[dict[str, float], float]:
    """Return what `regions_around` would, for a channel whose contacts have labels: equal shares, at 0 mm."""
    regions = regions_in(label)
    return {region: 1 / len(regions) for region in regions}, 0.0


def _likely_regions(shares: dict[str, float]) -> tuple[str, ...]:
    """Return the one region that a channel surely lies in, or else the two likeliest."""
    regions = tuple(shares)
    return regions[:1] if shares[regions[0]] >= SURE else regions[:2]


def _is_named_already(
    shares: dict[str, float], position: FloatArray, named: set[str], in_named: list[FloatArray]
) -> bool:
    may_lie_in_named = any(shares.get(region, 0) >= POSSIBLE for region in named)
    return may_lie_in_named or any(np.linalg.norm(position - other) <= SAME_SOURCE for other in in_named)


def place_words(
    rows: Sequence[int], positions: FloatArray | None, space: Space | None, names: Sequence[str] = ()
) -> str:
    """Return where some channels lie, as it follows "in": their regions, else their side, else nothing.

    Nothing is named if the first has no coordinates and no label, since the place of the others is not the
    seizure's.
    """
    if positions is None or space is None:
        return ""
    places = distinct_places(rows, positions, space, names)
    if np.isnan(positions[rows[0]]).any() and not places[0].regions:
        return ""
    regions = [place.words for place in places if place.regions]
    if regions:
        return and_list(regions)
    # Only in a template that the contacts fit is x = 0 known to be the midline.
    if space.is_mni and space.names_regions:
        return _hemisphere_words(positions[list(rows), 0])
    return ""


def _hemisphere_words(xs: FloatArray) -> str:
    sides = {"left" if x < 0 else "right" for x in xs if np.isfinite(x)}
    return f"the {sides.pop()} hemisphere" if len(sides) == 1 else "both hemispheres"


def undrawn_sentence(rows: Sequence[int], names: Sequence[str], positions: FloatArray | None) -> str:
    """Return the sentence on those of some channels that the images lack, or nothing."""
    lacking = [] if positions is None else [names[row] for row in rows if np.isnan(positions[row]).any()]
    has = "has" if len(lacking) == 1 else "have"
    return f" {and_list(lacking)} {has} no coordinates and cannot be drawn." if lacking else ""


def first_position(rows: Sequence[int], positions: FloatArray | None) -> FloatArray | None:
    """Return the position of the first of some channels that has one."""
    if positions is None:
        return None
    return next((positions[row] for row in rows if np.isfinite(positions[row]).all()), None)
