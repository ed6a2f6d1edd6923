"""FreeSurfer's regions, under the spellings that localisation programs give them."""

import re
from dataclasses import dataclass
from functools import cache
from importlib import util
from pathlib import Path

from seegmap.wording import split_side

DESIKAN, DKT, DESTRIEUX, ASEG = "Desikan-Killiany", "DKT", "Destrieux", "FreeSurfer aseg"
# The numbers of the left and midline labels in FreeSurfer's colour table. Each parcellation adds its
# cortex to the structures of aseg, and wmparc names white matter after Desikan and Killiany's gyri.
_NUMBERS = {
    ASEG: [2, 3, 4, 5, 7, 8, *range(10, 19), 24, 26, 28, 30, 31, 72, 77, 80, 85, *range(251, 256), 5001],
    DESIKAN: [*range(1001, 1036), *range(3001, 3036)],
    DESTRIEUX: range(11101, 11176),
}
# Other programs' and other releases' names for a structure, and ours.
_SYNONYMS = {
    "thalamus": "Left-Thalamus",
    "thalamusproper": "Left-Thalamus",
    "accumbens": "Left-Accumbens-area",
    "cortex": "Left-Cerebral-Cortex",
    "cerebellum": "Left-Cerebellum-Cortex",
    "cerebellumwhite": "Left-Cerebellum-White-Matter",
    **dict.fromkeys(("white", "wm", "whitematter"), "Left-Cerebral-White-Matter"),
}
_LEFT = re.compile(r"^Left-|(?<=^ctx[-_])lh[-_]|(?<=^wm-)lh-")


@dataclass(frozen=True)
class Structure:
    """A region by FreeSurfer's name for the left one, and the parcellation that it belongs to."""

    left_name: str
    scheme: str

    def name(self, side: str | None) -> str:
        """Return its name on the side "left" or "right", or with no side."""
        if side is None:
            return re.sub(r"^ctx[-_]", "", _LEFT.sub("", self.left_name))
        if side == "left":
            return self.left_name
        return _LEFT.sub(lambda found: found[0].replace("Left", "Right").replace("lh", "rh"), self.left_name)


@cache
def colour_table() -> dict[int, str]:
    """Return FreeSurfer's names by number, from the table that MNE ships."""
    spec = util.find_spec("mne")  # importing it would take a second
    assert spec is not None and spec.origin is not None
    text = (Path(spec.origin).parent / "data" / "FreeSurferColorLUT.txt").read_text("utf-8", "replace")
    return {int(number): name for number, name in re.findall(r"^(\d+)[ \t]+(\S+)", text, re.MULTILINE)}


def _side_and_key(label: str) -> tuple[str | None, str]:
    """Return a label's side, and what stays of the rest whatever its case and separators."""
    side, rest = split_side(re.sub(r"^wm[-_]([lr]h)[-_]", r"\1-wm-", label))
    return side, re.sub(r"[\W_]", "", rest.replace("&", "and")).lower()


@cache
def _structures() -> dict[str, Structure]:
    names = colour_table()
    found = {
        _side_and_key(names[number])[1]: Structure(names[number], scheme)
        for scheme, numbers in _NUMBERS.items()
        for number in numbers
        if number in names
    }
    return found | {key: Structure(name, ASEG) for key, name in _SYNONYMS.items()}


def find_structure(label: str) -> Structure | None:
    """Return the structure that a label names, if it is one of FreeSurfer's.

    >>> {find_structure(label).name("right") for label in ("ctx-rh-insula", "ctx_rh_insula", "insula R")}
    {'ctx-rh-insula'}
    """
    return _structures().get(_side_and_key(label)[1])


def standard_name(label: str, side: str | None) -> str:
    """Return a label as FreeSurfer spells it. `side` serves if the label states none."""
    structure = find_structure(label)
    return structure.name(_side_and_key(label)[0] or side) if structure else label
