"""The positions that an `mne.io.Raw` or a `DigMontage` holds, and the frame that they are in.

Setting a montage moves its positions into MNE's head frame and forgets the way back. Only the fiducials
that are left in the montage tell what happened.
"""

from collections.abc import Sequence
from importlib import resources
from typing import TYPE_CHECKING

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError
from seegmap.io.electrodes.coordinate_rows import RawCoordinates
from seegmap.io.electrodes.spaces import HEAD, SCANNER, SURFACE, UNMOVED

if TYPE_CHECKING:
    from mne.channels import DigMontage
    from mne.io import BaseRaw

_FRAMES = {2003: "MNI305", 5: SURFACE}  # FIFF's codes
_MONTAGE_FRAMES = {"mni_tal": "MNI305", "mri": SURFACE, "ras": SCANNER, "fs_tal": "Talairach"}
_CARDINAL = 1  # FIFF's kind for the left ear, the nasion and the right ear, which it numbers in that order
_SAME = 0.02  # mm


def stored_positions(raw: "BaseRaw", names: Sequence[str]) -> tuple[dict[str, FloatArray], str]:
    """Return the contacts' positions in millimetres, by the channels' `names`, and their frame."""
    positions = {}
    codes = set()
    for name, kind, channel in zip(names, raw.get_channel_types(), raw.info["chs"], strict=True):
        place = 1000 * np.asarray(channel["loc"][:3], dtype=float)
        if kind in ("seeg", "ecog", "dbs") and np.isfinite(place).all() and place.any():
            positions[name] = place
            codes.add(int(channel["coord_frame"]))
    if not positions:
        return {}, ""
    if len(codes) > 1 or type(raw).__name__ == "RawEEGLAB":  # MNE turns and rescales EEGLAB's axes
        return positions, HEAD
    if frame := _FRAMES.get(codes.pop()):
        return positions, frame
    return _from_head(positions, raw.info["dig"] or [])


def montage_coordinates(source: str, montage: "DigMontage") -> tuple[RawCoordinates, str | None]:
    """Return a montage's positions, and their frame if it is a head frame, which is no space."""
    if not montage.ch_names:
        raise SeegmapError(f"{source}: the montage has no channels.")
    if len({int(point["coord_frame"]) for point in montage.dig}) > 1:
        raise SeegmapError(f"{source}: the montage mixes coordinate frames. Move its points into one.")
    held = montage.get_positions()
    frame = held["coord_frame"]
    names = [str(name) for name in held["ch_pos"]]
    positions = np.array(list(held["ch_pos"].values()), dtype=float)
    if frame == "mri_voxel":
        raise SeegmapError(
            f'{source}: the montage is in voxel indices ("mri_voxel"). Move it to "mri", "ras" or "mni_tal".'
        )
    if frame == "unknown" or frame in _MONTAGE_FRAMES:
        return RawCoordinates(names, positions, "m", _MONTAGE_FRAMES.get(frame)), None
    if frame != "head":  # a digitiser's or an MEG system's
        return RawCoordinates(names, positions, "m"), HEAD
    moved, frame = _from_head(dict(zip(names, 1000 * positions, strict=True)), montage.dig)
    if frame == "MNI305":
        return RawCoordinates(names, np.array(list(moved.values())) / 1000, "m", frame), None
    return RawCoordinates(names, positions, "m"), frame


def _from_head(positions: dict[str, FloatArray], points: Sequence[dict]) -> tuple[dict[str, FloatArray], str]:
    """Return positions that are filed under the head frame, in MNI305 if the fiducials show the way back."""
    fiducials = _fiducials(points)
    if fiducials is None or _are_invented(fiducials):
        return positions, UNMOVED
    origin, axes, expected = _fsaverage_head()
    if np.allclose(fiducials, expected, rtol=0, atol=_SAME):
        return {name: origin + place @ axes for name, place in positions.items()}, "MNI305"
    return positions, HEAD


def _fiducials(points: Sequence[dict]) -> FloatArray | None:
    found = {int(point["ident"]): point["r"] for point in points if point["kind"] == _CARDINAL}
    return 1000 * np.array([found[n] for n in (1, 2, 3)], dtype=float) if {1, 2, 3} <= set(found) else None


def _are_invented(fiducials: FloatArray) -> bool:
    """Return whether MNE put them on a sphere, as it does for a montage that has none."""
    sphere = fiducials[1, 1] * np.array([[-1, 0, 0], [0, 1, 0], [1, 0, 0]])
    return bool(np.allclose(fiducials, sphere, rtol=0, atol=_SAME))


def _fsaverage_head() -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the origin and the axes of fsaverage's head frame in MNI305, and its fiducials in that frame."""
    import mne

    file = resources.files("mne") / "data" / "fsaverage" / "fsaverage-fiducials.fif"
    fiducials = _fiducials(mne.io.read_fiducials(str(file), verbose="error")[0])
    assert fiducials is not None
    left, nasion, right = fiducials
    across = (right - left) / np.linalg.norm(right - left)
    origin = left + across * np.dot(nasion - left, across)
    forward = (nasion - origin) / np.linalg.norm(nasion - origin)
    axes = np.array([across, forward, np.cross(across, forward)])
    return origin, axes, (fiducials - origin) @ axes.T
