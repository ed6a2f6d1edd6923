"""The one rule for which space an image is in: the template's ("mni") or an MRI's ("anat", "post")."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import TypeAlias

import numpy as np
from nibabel.affines import apply_affine, from_matvec, voxel_sizes
from nibabel.spatialimages import SpatialImage

from seegmap.arrays import FloatArray
from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.electrodes.spaces import is_mni305, is_surface, is_template
from seegmap.io.images import description_of, image_stem, open_image, space_code
from seegmap.io.inputs import Input, file_of
from seegmap.io.tables import read_json

Voxels: TypeAlias = tuple[tuple[int, ...], FloatArray]  # a shape and its affine

MNI, OWN = frozenset({"mni"}), frozenset({"anat", "post"})
# "post" alone is not among these: as often as not, it means after the implantation.
AFTER_SURGERY = re.compile(r"postop|postsurg|(?<!pre)resect", re.IGNORECASE)
_OWN_LABEL = re.compile(
    r"t[12]w?|flair|ct|anat|orig|native|individual|patient|subject|scan(ner|ras)|acpc|(pre|post).*",
    re.IGNORECASE,
)
_SCANNER_CODE = 1  # NIfTI's codes for an sform or a qform
_MNI_CODE = 4
_TEMPLATE_VOXELS = [
    (shape, from_matvec(size * np.eye(3), origin))
    for shape, size, origin in (
        ((197, 233, 189), 1, (-98, -134, -72)),  # MNI152NLin2009a
        ((193, 229, 193), 1, (-96, -132, -78)),  # MNI152NLin2009c
        ((182, 218, 182), 1, (-91, -126, -72)),  # FSL
        ((91, 109, 91), 2, (-90, -126, -72)),  # FSL and SPM
    )
]


class Unplaced(SeegmapError):
    """An image's space is unknown, or is not the one that is needed."""

    code = Code.SPACE


@dataclass(frozen=True)
class Sign:
    """Something that tells an image's space. A `weak` one is often wrong, so contradicting it is no fault."""

    what: str
    fits: frozenset[str]
    singles_out: bool = True  # False if it fits any of the patient's images, also one that we do not have
    weak: bool = False


UPRIGHT = Sign("its upright grid", MNI, weak=True)


@dataclass(frozen=True)
class Placement:
    """The spaces that the signs leave, with the signs that were followed and those that were overruled."""

    name: str
    spaces: frozenset[str]
    followed: list[Sign] = field(default_factory=list)
    overruled: list[Sign] = field(default_factory=list)

    @property
    def shown(self) -> frozenset[str]:
        """The spaces, if a sign points to them. Being the patient's does not say which MRI an image is on."""
        return self.spaces if any(sign.singles_out for sign in self.followed) else frozenset()

    @property
    def is_firm(self) -> bool:
        """Whether more than weak signs speak."""
        return any(not sign.weak for sign in self.followed)

    @property
    def evidence(self) -> str:
        """Every sign, in words."""
        signs = [*self.followed, *self.overruled]
        said = (f"{sign.what} fits {' and '.join(sorted(sign.fits)) or 'none'}" for sign in signs)
        return "; ".join(said) or "nothing in its name, header or voxels says"

    @property
    def doubt(self) -> str | None:
        """A warning, if the signs are weak or disagree."""
        if self.is_firm and all(sign.weak for sign in self.overruled):
            return None
        return (
            f"{self.name}: it is taken to be in {' or '.join(sorted(self.spaces))} space, which is not "
            f"certain ({self.evidence}). Check it, and say its space in its name, as in space-MNI152."
        )


def place_image(
    source: Input,
    known: Mapping[str, Voxels],
    files: Mapping[str, Input] | None = None,
    result_space: str | None = None,
) -> Placement:
    """Weigh the signs of an image's space. Each, from the surest on, narrows what the earlier ones left.

    `known` are the voxels of each space's image, and `files` those images, which a sidecar may name.
    `result_space` is the space of the result that lists the image.
    """
    image = open_image(source)
    voxels = voxels_of(image)
    kind, which = _stated_signs(source, image, files or {}, result_space)
    by_voxels = _voxel_signs(voxels, known)
    spaces = OWN | MNI
    followed: list[Sign] = []
    overruled: list[Sign] = []
    for sign in (*kind, *by_voxels, *which, *_header_signs(image), *_lattice_signs(voxels, by_voxels)):
        if spaces & sign.fits:
            followed.append(sign)
            spaces &= sign.fits
        else:
            overruled.append(sign)
    # No template has a scanner's tilted voxels, so such a name or such voxels must be wrong.
    if any(sign in overruled for sign in by_voxels) and (spaces != MNI or not _is_upright(voxels)):
        spaces = frozenset()
    return Placement(source.name, spaces, followed, overruled)


def is_in_mni(source: Input) -> bool:
    """Return whether an image, taken by itself, says that it is in MNI space."""
    image = open_image(source)
    kind, _ = _stated_signs(source, image, {}, None)
    return kind[0].fits == MNI if kind else space_code(image) == _MNI_CODE


def voxels_of(image: SpatialImage) -> Voxels:
    """Return an image's spatial shape and its affine."""
    return tuple(image.shape[:3]), image.affine


def named_images(entry: object) -> list[str]:
    """Return the paths of the volumes among those that a sidecar's entry, such as IntendedFor, names."""
    paths = (str(each).strip().replace("\\", "/") for each in as_list(entry))
    return [path for path in paths if image_stem(path) != path]


def stem_in(path: str) -> str:
    """Return the name, without its extension, of the image that a path or a BIDS URI ends in."""
    return image_stem(re.split("[/:]", path)[-1])


def _stated_signs(
    source: Input, image: SpatialImage, files: Mapping[str, Input], result_space: str | None
) -> tuple[list[Sign], list[Sign]]:
    """Return what is stated: first whether it is a template's or the patient's, then which MRI it is on."""
    file = file_of(source)
    stem = image_stem(file.name) if file else ""
    sidecar = _sidecar(file) if file else {}
    named = re.search(r"(?:^|_)space-([^_]+)", stem)
    written = re.match(r"seegmap; space ([^;]+)", description_of(image))
    labels = {
        "its name": named[1] if named else None,
        "its sidecar": _sidecar_label(sidecar),
        "its result's summary": result_space,
        "its description": written[1] if written else None,
    }
    references = _reference_signs(sidecar, files)
    # Only the first label counts: a file that is renamed keeps its old description.
    for where, label in labels.items():
        if label:
            kind, which = _label_signs(f'{where} (space "{label}")', label, stem)
            return kind, references + which
    if re.search(r"(?<![a-z])mni(?![a-z])", stem, re.IGNORECASE):  # it may as well name the hospital
        return [], [*references, Sign('the word "MNI" in its name', MNI, weak=True)]
    return [], references


def _reference_signs(sidecar: Mapping[str, object], files: Mapping[str, Input]) -> list[Sign]:
    """Return a sign for each entry of a sidecar that names one of the known images."""
    signs = []
    for key in ("SpatialReference", "IntendedFor", "Sources", "RawSources"):
        stems = set(map(stem_in, named_images(sidecar.get(key))))
        spaces = frozenset(space for space, each in files.items() if image_stem(each.name) in stems)
        if spaces:
            signs.append(
                Sign(f"its sidecar's {key}", spaces, singles_out=key == "SpatialReference", weak=True)
            )
    return signs


def _label_signs(what: str, label: str, stem: str) -> tuple[list[Sign], list[Sign]]:
    """Return what a space's label says of the kind of space, and of which image."""
    if is_mni305(label):  # a template, but not the one that we have
        return [Sign(what, MNI)], [Sign(f"its template ({label})", frozenset())]
    if is_template(label):
        return [Sign(what, MNI)], []
    if _OWN_LABEL.fullmatch(label) or is_surface(label):
        mri = _named_mri(label, stem)
        which = [Sign(what, frozenset({mri}))] if mri else []
        return [Sign(what, OWN, singles_out=False)], which
    return [], [Sign(what, OWN, singles_out=False, weak=True)]


def _named_mri(label: str, stem: str) -> str | None:
    """Return the MRI that a label means. In a session after surgery, T1w may be either."""
    session = re.search(r"(?:^|_)ses-([^_]+)", stem)
    if label.lower() in ("t1w", "anat") and not (session and AFTER_SURGERY.search(session[1])):
        return "anat"
    return "post" if label.lower() == "post" else None


def _sidecar(file: Path) -> dict[str, object]:
    beside = file.with_name(f"{image_stem(file.name)}.json")
    return read_json(beside) if beside.is_file() else {}


def _sidecar_label(sidecar: Mapping[str, object]) -> str | None:
    for key in ("Space", "SpatialReference", "CoordinateSystem"):
        value = sidecar.get(key)
        if not isinstance(value, str) or value.strip() in ("", "n/a"):
            continue
        if found := re.search(r"(?:tpl|space)-([^_/.]+)", value):
            return found[1]
        if not named_images(value):
            return value.strip()
    return None


def _voxel_signs(voxels: Voxels, known: Mapping[str, Voxels]) -> list[Sign]:
    """Return which known images have the same voxels, or else those of which it is a cropped part."""
    whole = {space for space, other in known.items() if same_voxels(voxels, other)}
    if any(same_voxels(voxels, other) for other in _TEMPLATE_VOXELS):
        whole |= MNI
    if whole:
        return [Sign("its grid", frozenset(whole))]
    part = {space for space, other in known.items() if space in OWN and _is_part(voxels, other)}
    if part and _is_upright(voxels):
        part |= MNI  # round numbers can agree by chance
    return [Sign("its cropped grid", frozenset(part))] if part else []


def _header_signs(image: SpatialImage) -> list[Sign]:
    """Return what the NIfTI code says. Programs write it without thought, so the voxels must bear it out."""
    code = space_code(image)
    tilted = is_tilted(voxels_of(image))
    if code == _MNI_CODE:
        return [Sign("its header's code", MNI, singles_out=not tilted, weak=tilted)]
    if code == _SCANNER_CODE:
        return [Sign("its header's code", OWN, singles_out=False, weak=not tilted)]
    return []  # code 2, "aligned", is what most programs write whatever the space


def _lattice_signs(voxels: Voxels, by_voxels: list[Sign]) -> list[Sign]:
    """Return the last resort for an upright image, since a scanner's voxels seldom lie on round numbers."""
    if not _is_upright(voxels):
        return []
    if not by_voxels:
        return [UPRIGHT]
    if by_voxels[0].fits & OWN and not np.allclose(voxel_sizes(voxels[1]), 1):
        return [Sign("its voxel size", by_voxels[0].fits & OWN, singles_out=False, weak=True)]
    return []


def _corners(voxels: Voxels) -> FloatArray:
    shape, affine = voxels
    return np.asarray(apply_affine(affine, list(product(*((0, size - 1) for size in shape[:3])))))


def same_voxels(one: Voxels, other: Voxels) -> bool:
    """Return whether two grids hold the same voxels, in any order of the axes."""
    gaps = np.linalg.norm(_corners(one)[:, None] - _corners(other), axis=2).min(axis=1)
    return sorted(one[0][:3]) == sorted(other[0][:3]) and bool(gaps.max() < 0.05)


def _is_part(part: Voxels, whole: Voxels) -> bool:
    """Return whether a grid is another's, cropped or padded, with its centre inside that one."""
    to_whole = np.linalg.pinv(whole[1])
    steps = (to_whole @ part[1])[:3, :3]
    ends = apply_affine(to_whole, _corners(part))
    same_steps = np.allclose(steps, steps.round(), atol=0.002) and np.abs(steps.round()).sum() == 3
    inside = (ends.mean(axis=0) >= 0).all() and (ends.mean(axis=0) < whole[0][:3]).all()
    return bool(same_steps and inside and np.allclose(ends, ends.round(), atol=0.02))


def is_tilted(voxels: Voxels) -> bool:
    """Return whether voxels lie at an angle to the axes, as a scanner's do and no template's."""
    return bool(np.count_nonzero(np.abs(voxels[1][:3, :3]) > 0.002) != 3)


def _is_upright(voxels: Voxels) -> bool:
    """Return whether voxels lie along the axes on whole or half millimetres, as templates' do."""
    halves = 2 * voxels[1][:3]
    return not is_tilted(voxels) and bool(np.allclose(halves, halves.round(), atol=0.002))
