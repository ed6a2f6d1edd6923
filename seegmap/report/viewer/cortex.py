"""The template's cortical surface, and which electrodes lie on a surface rather than in the brain."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import nibabel as nib
import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.electrodes.spaces import mni305_to_mni152
from seegmap.report.viewer.arrays import Arrays, Packed

_SIDES = ("left", "right")
_STRIP_PITCH = 7.0  # mm; strips have 10 between their contacts, and most depth electrodes 3.5 or 5
_STEEP = 0.25  # mm of depth gained for each mm along an electrode that goes into the brain
_DEEPEST = 15.0  # mm under a hemisphere's hull, which bridges the hollow at the base of the brain


def _mesh_file(kind: str, side: str) -> Path:
    """Return one of nilearn's files without importing it, which takes longer than making a map."""
    spec = find_spec("nilearn")
    folder = Path(spec.origin).parent if spec is not None and spec.origin is not None else Path("nilearn")
    return folder / "datasets" / "data" / "fsaverage5" / f"{kind}_{side}.gii.gz"


def _has_mesh() -> bool:
    return all(_mesh_file(kind, side).is_file() for kind in ("pial", "sulc") for side in _SIDES)


@cache
def _hemisphere(side: str) -> tuple[FloatArray, np.ndarray, FloatArray]:
    """Return the pial vertices in MNI152, the triangles, and how deep in a sulcus each vertex lies."""
    pial: Any = nib.load(_mesh_file("pial", side))
    sulci: Any = nib.load(_mesh_file("sulc", side))
    points, triangles = pial.agg_data(("pointset", "triangle"))
    return mni305_to_mni152(points), triangles, sulci.darrays[0].data


@cache
def _hull(side: str) -> FloatArray:
    """Return the planes that wrap a hemisphere, each as its outward normal and its offset."""
    from scipy.spatial import ConvexHull

    return np.asarray(ConvexHull(_hemisphere(side)[0]).equations)


def _goes_into_the_brain(points: FloatArray) -> bool:
    planes = _hull("left" if points[:, 0].mean() < 0 else "right")
    depths = -(points @ planes[:, :3].T + planes[:, 3]).max(axis=1)
    length = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
    return bool(np.ptp(depths) > _STEEP * length or np.median(depths) > _DEEPEST)


def _is_subdural(contacts: list[Packed], is_mni: bool) -> bool:
    """Return whether one electrode is a grid or a strip. A result does not record it, so its shape tells."""
    if contacts[0]["grid"]:
        return True
    numbered = {each["number"]: each["at"] for each in contacts if each["number"] is not None}
    if len(numbered) < 2:
        return False
    numbers = sorted(numbered)
    points = np.array([numbered[number] for number in numbers])
    pitch = np.median(np.linalg.norm(np.diff(points, axis=0), axis=1) / np.diff(numbers))
    if pitch < _STRIP_PITCH:
        return False
    return not (is_mni and _goes_into_the_brain(points))


def _mesh(arrays: Arrays) -> Packed:
    """Return both hemispheres as one mesh, the left first."""
    points, triangles, sulci = zip(*map(_hemisphere, _SIDES), strict=True)
    return {
        "points": arrays.add(np.vstack(points).ravel()),
        "triangles": arrays.add(np.vstack([triangles[0], triangles[1] + len(points[0])]).ravel()),
        "sulci": arrays.add(np.concatenate(sulci)),
    }


def surface(views: list[Packed], is_mni: bool, arrays: Arrays) -> Packed | None:
    """Return what the surface view needs, or None if there is no grid or strip to show on it.

    Only contacts in MNI space get the template's cortex. The page draws others as their own sheet.
    """
    mapped = [view for view in views if view["channels"]]
    placed = {each["name"]: each for view in mapped for each in view["contacts"] if each["at"]}
    electrodes: dict[str, list[Packed]] = {}
    for contact in placed.values():
        electrodes.setdefault(contact["shaft"], []).append(contact)
    has_cortex = is_mni and _has_mesh()
    subdural = [name for name, contacts in electrodes.items() if _is_subdural(contacts, has_cortex)]
    # With no cortex to measure against, a strip cannot be told from a depth electrode with wide spacing.
    if not subdural or not (has_cortex or any(each["grid"] for each in placed.values())):
        return None
    return {
        "subdural": subdural,
        "opens": sum(len(electrodes[name]) for name in subdural) > len(placed) / 2,
        "cortex": _mesh(arrays) if has_cortex else None,
    }
