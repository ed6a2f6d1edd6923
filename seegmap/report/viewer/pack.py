"""The data of the viewer: each result's maps for all seizures and for each, and what they are drawn on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seegmap.arrays import BoolArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.electrodes.spaces import Space
from seegmap.notes import Notes
from seegmap.report.viewer import anatomy, cortex
from seegmap.report.viewer.arrays import Arrays, Packed
from seegmap.report.viewer.electrodes import electrodes_of
from seegmap.report.viewer.layers import Layer, Values, layers_of
from seegmap.report.viewer.shown_result import ShownResult
from seegmap.results.base import Result
from seegmap.results.channel_result import COVERAGE
from seegmap.results.given import open_result
from seegmap.results.registration import Registration, open_registration
from seegmap.results.result_folder import ResultFolder

_METHODS = {
    "map": "Epileptogenicity map",
    "sweep": "Frequency sweep",
    "activation": "Activation",
    "spikes": "Spikes and HFOs",
    "biomarkers": "Interictal biomarkers",
    "classify": "Classifier",
    "group": "Group",
    "register": "Registration",
}
_MAP_BYTES = 3_500_000  # past this, only each result's first map is added


def pack(results: Sequence[Result | ResultFolder], registration: Registration | None = None) -> Packed | None:
    """Return what the viewer's scripts need, or None if the results have nothing for them to draw."""
    sources = [ShownResult(result) for result in results]
    registration = registration or _registration_among(sources)
    shown = _with_maps(sources)
    # The viewer has one space, which is that of the first result with coordinates.
    leader = next((each for each in shown if each.space is not None), None)
    space = leader.space if leader else None
    notes, arrays = Notes(), Arrays()
    methods = _methods(shown, space, arrays, notes)
    views = [view for method in methods for view in method["views"]]
    has_maps = any(view["layers"] for view in views)
    has_scans = space is not None and registration is not None
    if not has_maps and not has_scans:
        return None

    data: Packed = {"methods": methods, "space": None, "backgrounds": [], "atlas": None, "cavity": None}
    if leader is not None and space is not None:
        registration = _checked(registration, leader, space, notes)
        data |= _anatomy(leader, space, sources, registration, arrays)
        data["surface"] = cortex.surface(views, space.is_mni, arrays)
    return data | {"arrays": arrays.packed, "notes": list(dict.fromkeys(notes.warnings))}


def _registration_among(sources: list[ShownResult]) -> Registration | None:
    return next((open_registration(each.result) for each in sources if each.command == "register"), None)


def _with_maps(sources: list[ShownResult]) -> list[ShownResult]:
    """Return the results that the viewer offers, in the order of its menu."""
    order = list(_METHODS)
    shown = sorted((each for each in sources if each.command in order), key=lambda s: order.index(s.command))
    # A registration has no map. It is offered only alone, for its MRIs and contacts.
    return shown if len(shown) == 1 else [each for each in shown if each.command != "register"]


def _anatomy(
    leader: ShownResult,
    space: Space,
    sources: list[ShownResult],
    registration: Registration | None,
    arrays: Arrays,
) -> Packed:
    """Return what the maps are drawn on."""
    here = [each for each in sources if _is_in(each, space)]
    return {
        "space": space.name,
        "backgrounds": anatomy.backgrounds(space, here, registration),
        "atlas": anatomy.regions(leader, arrays),
        "cavity": anatomy.cavity(space, here, registration, arrays),
    }


def _is_in(source: ShownResult, space: Space | None) -> bool:
    own = source.space
    if own is None or space is None:
        return False
    return own.name == space.name or (own.is_mni and space.is_mni)


def _checked(
    registration: Registration | None, leader: ShownResult, space: Space, notes: Notes
) -> Registration | None:
    """Return the registration unless the result's contacts show that it is in another space."""
    if registration is None or leader.command == "register":
        return registration
    from seegmap.methods.compare.registered import place_of

    try:
        place_of(open_result(leader.result, "result"), space, registration, notes)
    except SeegmapError as error:
        notes.warn(f"The registration's images are not shown. {error}", Code.SPACE)
        return None
    return registration


@dataclass(frozen=True)
class _Slot:
    """A map, and its place among the layers of a view. `lattice` is the view's coverage and affine."""

    view: Packed
    place: int
    layer: Layer
    lattice: tuple[BoolArray, np.ndarray] | None
    is_part: bool  # of one seizure or recording, and not of the pooled result

    @property
    def is_optional(self) -> bool:
        """Whether a full page may lack it. Each result's first map is always there."""
        return self.place > 0 or self.is_part

    @property
    def priority(self) -> tuple[bool, bool, bool]:
        """The key that sorts the maps which a reader would miss most to the front."""
        return self.is_optional, self.layer.extra, self.is_part


def _methods(sources: list[ShownResult], space: Space | None, arrays: Arrays, notes: Notes) -> list[Packed]:
    """Return each result with its views: the pooled one, then each seizure's or recording's."""
    methods: list[Packed] = []
    slots: list[_Slot] = []
    for number, source in enumerate(sources):
        name = _METHODS[source.command]
        if source.space is not None and not _is_in(source, space):
            notes.warn(
                f"{name}: its coordinates are in {source.space.name}, so it has only the flat diagram.",
                Code.SPACE,
            )
        if n_earlier := sum(each.command == source.command for each in sources[:number]):
            name = f"{name} {n_earlier + 1}"
        views, own_slots = _views(source, space)
        methods.append({"name": name, "noun": source.part_noun, "views": views})
        slots += own_slots

    _fill(slots, arrays, notes)
    for method in methods:
        for view in method["views"]:
            view["layers"] = [
                each for each in view["layers"] if each and (each["voxels"] or each["channels"])
            ]
    return methods


def _views(source: ShownResult, space: Space | None) -> tuple[list[Packed], list[_Slot]]:
    """Return a result's views with their layers still empty, and the maps that are to go there."""
    views, slots = [], []
    noun, parts = source.part_noun, source.parts
    for number, each in enumerate([source, *parts]):
        placed = _is_in(each, space)
        image = each.image(COVERAGE) if placed and COVERAGE in each.image_names else None
        lattice = None if image is None else (image.get_fdata(dtype="float32") > 0, image.affine)
        label = f"{noun.capitalize()} {number}" if number else f"All {len(parts)} {noun}s"
        layers = layers_of(each)
        view: Packed = {"name": label, "layers": [None] * len(layers), **electrodes_of(each, placed)}
        views.append(view)
        slots += [_Slot(view, place, layer, lattice, number > 0) for place, layer in enumerate(layers)]
    return views, slots


def _fill(slots: list[_Slot], arrays: Arrays, notes: Notes) -> None:
    """Pack the maps into their views, the most important first, for as long as the page has room."""
    for slot in sorted(slots, key=lambda each: each.priority):
        if slot.is_optional and arrays.size > _MAP_BYTES:
            notes.warn(
                "To keep the page small, some maps are left out of it. The result's folder has them all.",
                Code.HANDLED,
            )
        else:
            slot.view["layers"][slot.place] = _layer(slot.layer, slot.lattice, arrays)


def _layer(layer: Layer, lattice: tuple[BoolArray, np.ndarray] | None, arrays: Arrays) -> Packed:
    packed = {
        key: getattr(layer, key) for key in ("name", "scale", "high", "steps", "grades", "caution", "leader")
    }
    packed |= {"voxels": None, "channels": layer.channels and _values(layer.channels, arrays)}
    if lattice is not None and layer.voxels is not None:
        mask = lattice[0] if layer.mask is None else layer.mask
        # The scripts number the sampled voxels with the first axis fastest.
        sampled = np.nonzero(mask.T)[::-1]
        grades = None if layer.voxels.grades is None else layer.voxels.grades[sampled]
        values = _values(Values(layer.voxels.numbers[sampled], grades), arrays)
        packed["voxels"] = values | {"lattice": arrays.volume(mask, lattice[1])}
    return packed


def _values(values: Values, arrays: Arrays) -> Packed:
    grades = None if values.grades is None else arrays.add(values.grades)
    return {"count": len(values.numbers), "numbers": arrays.add(values.numbers), "grades": grades}
