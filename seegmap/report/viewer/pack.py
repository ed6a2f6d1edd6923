"""The data of the viewer: each result's maps for all seizures and for each, and what they are drawn on."""

from collections.abc import Sequence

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
    registered = (open_registration(each.result) for each in sources if each.command == "register")
    registration = registration or next(registered, None)
    shown = sorted(
        (each for each in sources if each.command in _METHODS), key=lambda s: list(_METHODS).index(s.command)
    )
    if len(shown) > 1:
        shown = [each for each in shown if each.command != "register"]
    leader = next((each for each in shown if each.space is not None), None)
    space, notes, arrays = leader.space if leader else None, Notes(), Arrays()
    methods = _methods(shown, space, arrays, notes)
    views = [view for method in methods for view in method["views"]]
    has_maps = any(view["layers"] for view in views)
    if not has_maps and (space is None or registration is None):
        return None
    data: Packed = {"methods": methods, "space": None, "backgrounds": [], "atlas": None, "cavity": None}
    if leader is not None and space is not None:
        if registration is not None and leader.command != "register":
            registration = _checked(registration, leader, space, notes)
        here = [each for each in sources if _is_in(each, space)]
        data |= {
            "space": space.name,
            "backgrounds": anatomy.backgrounds(space, here, registration),
            "atlas": anatomy.regions(leader, arrays),
            "cavity": anatomy.cavity(space, here, registration, arrays),
            "surface": cortex.surface(views, space.is_mni, arrays),
        }
    return data | {"arrays": arrays.packed, "notes": list(dict.fromkeys(notes.warnings))}


def _is_in(source: ShownResult, space: Space | None) -> bool:
    own = source.space
    return own is not None and space is not None and (own.name == space.name or own.is_mni and space.is_mni)


def _checked(
    registration: Registration, leader: ShownResult, space: Space, notes: Notes
) -> Registration | None:
    """Return the registration unless the result's contacts show that it is in another space."""
    from seegmap.methods.compare.registered import place_of

    try:
        place_of(open_result(leader.result, "result"), space, registration, notes)
    except SeegmapError as error:
        notes.warn(f"The registration's images are not shown. {error}", Code.SPACE)
        return None
    return registration


def _methods(sources: list[ShownResult], space: Space | None, arrays: Arrays, notes: Notes) -> list[Packed]:
    """Return each result with its views: the pooled one, then each seizure's or recording's."""
    methods: list[Packed] = []
    waiting = []
    for source in sources:
        name, noun, parts = _METHODS[source.command], source.part_noun, source.parts
        if source.space is not None and not _is_in(source, space):
            notes.warn(
                f"{name}: its coordinates are in {source.space.name}, so it has only the flat diagram.",
                Code.SPACE,
            )
        if count := sum(each.command == source.command for each in sources[: len(methods)]):
            name = f"{name} {count + 1}"
        views = []
        for number, each in enumerate([source, *parts]):
            placed = _is_in(each, space)
            image = each.image(COVERAGE) if placed and COVERAGE in each.image_names else None
            label = f"{noun.capitalize()} {number}" if number else f"All {len(parts)} {noun}s"
            view: Packed = {"name": label, "layers": [], **electrodes_of(each, placed)}
            views.append(view)
            lattice = None if image is None else (image.get_fdata(dtype="float32") > 0, image.affine)
            for place, layer in enumerate(layers_of(each)):
                view["layers"].append(None)
                waiting.append(
                    ((place > 0 or number > 0, layer.extra, number > 0), view, place, layer, lattice)
                )
        methods.append({"name": name, "noun": noun, "views": views})
    for (optional, *_), view, place, layer, lattice in sorted(waiting, key=lambda each: each[0]):
        if optional and arrays.size > _MAP_BYTES:
            notes.warn(
                "To keep the page small, some maps are left out of it. The result's folder has them all.",
                Code.HANDLED,
            )
        else:
            view["layers"][place] = _layer(layer, lattice, arrays)
    for view in (view for method in methods for view in method["views"]):
        view["layers"] = [each for each in view["layers"] if each and (each["voxels"] or each["channels"])]
    return methods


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
