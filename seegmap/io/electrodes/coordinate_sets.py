"""The space that a heading names, and the choice among a file's several sets of coordinates."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.spaces import HEAD, SCANNER, SURFACE, is_mni152, is_surface, is_template

PLAIN = ""  # columns whose heading names no space
VOXELS = "voxel indices"
OTHER = "another frame"
_HEADINGS = {
    VOXELS: r"vox|\b(px|pixels?|ijk)\b",
    "MNI305": r"305|fsav|\bmni ?tal\b",
    "MNI152": r"mni|icbm",
    SURFACE: r"tkr|\b(surf|surface|fs|fsnative|freesurfer|lepto|pial)\b",
    HEAD: r"\b(scs|ctf|head)\b",
    OTHER: r"\b(sphere|inf|inflated|origcoord)\b",
    "Talairach": r"\btal(airach)?\b",
    "ACPC": r"\bac ?pc\b",
    "CT": r"\bct\b",
    SCANNER: r"\b(t1|t1w|t1pre|scan|scanner|scanras|world|native|patient|subject|individual)\b",
}
_NAMED = ("Talairach", "ACPC", "CT")  # spaces that only a heading of the same name can serve


@dataclass(frozen=True)
class Wanted:
    """What --space asks for, and the space that a sidecar declares for the plain x, y and z."""

    space: str | None = None
    declared: str | None = None


def space_of_heading(heading: str) -> str:
    """Return the space that a heading names, or PLAIN.

    >>> [space_of_heading(heading) for heading in ("mni305_*", "t1pre_scanner_based_*", "*_mm")]
    ['MNI305', 'ScanRAS', '']
    """
    words = heading.lower().replace("_", " ")
    return next((space for space, pattern in _HEADINGS.items() if re.search(pattern, words)), PLAIN)


def _ranking(wanted: Wanted, present: Collection[str]) -> list[str]:
    """Return the spaces that can serve, best first."""
    if not wanted.space:
        usual = ["MNI152", "MNI305", SCANNER, PLAIN, SURFACE, *_NAMED]
        # A sidecar describes the plain columns, so they then come first.
        return [PLAIN, *usual] if wanted.declared else usual
    plain = [PLAIN] if _plain_can_serve(wanted.space, wanted.declared, present) else []
    if is_template(wanted.space):
        templates = ["MNI152", "MNI305"] if is_mni152(wanted.space) else ["MNI305", "MNI152"]
        return templates + plain
    if is_surface(wanted.space):
        return [SURFACE, *plain]
    named = space_of_heading(wanted.space)
    return [named, *plain] if named in _NAMED else [SCANNER, *plain, SURFACE]


def _plain_can_serve(space: str, declared: str | None, present: Collection[str]) -> bool:
    """Plain columns are in the declared space or, beside MNI ones, the patient's. Alone, they can be any."""
    if len(present) == 1:
        return True
    if declared:
        return is_template(declared) == is_template(space)
    return not (is_template(space) and any(map(is_template, present)))


def choose_sets(source: str, spaces: Mapping[str, str], empty: Collection[str], wanted: Wanted) -> list[str]:
    """Return the sets in the best space. `spaces` is each set's own; those in `empty` hold no positions."""
    for space in _ranking(wanted, spaces.values()):
        if filled := [name for name, own in spaces.items() if own == space and name not in empty]:
            return filled
    if len(empty) == len(spaces) or set(spaces.values()) == {VOXELS}:
        return list(spaces)[:1]  # refused as such by the caller
    held = listing(
        f"{name} ({'all zero or missing' if name in empty else space or 'no space named'})"
        for name, space in spaces.items()
    )
    raise SeegmapError(
        f"{source}: it has no coordinates in {wanted.space or 'a usable space'}, only {held}. "
        "Choose a space that it has with --space, or export MNI or scanner coordinates."
    )
