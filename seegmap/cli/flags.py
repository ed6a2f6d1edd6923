"""The flags that several commands share, so that each means the same everywhere."""

import argparse
from collections.abc import Callable, Collection
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seegmap.io.atlases import DEFAULT_ATLAS, known_atlases
from seegmap.io.electrodes.positions import MILLIMETRES
from seegmap.io.events.review_table import COLUMNS
from seegmap.preprocessing.input_options import DEFAULT_BASELINE, InputOptions
from seegmap.results.image_settings import ImageSettings
from seegmap.signals.montage import MONTAGES

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Group = argparse._ActionsContainer  # a parser, or a group of its flags
_ANAT_TO_DRAW_ON = "an MRI in the coordinates' space, on which the maps are drawn; it is not registered"
_ANAT_TO_REGISTER = (
    "the T1 from before surgery; one in the patient's own space is registered to MNI space, with the contacts"
)


def number_or_text(word: str) -> float | str:
    """Return a word as a number where it is one."""
    try:
        return float(word)
    except ValueError:
        return word


def shown(default: float | str | tuple[float | str, ...]) -> str:
    """Return a default as it would be typed."""
    values = default if isinstance(default, tuple) else (default,)
    return " ".join(value if isinstance(value, str) else f"{value:g}" for value in values)


def add_setting(
    group: Group,
    owner: type,
    name: str,
    metavar: str | tuple[str, ...] | None,
    purpose: str,
    *,
    type: Callable[[str], object] | None = None,
    choices: Collection[str] | None = None,
    nargs: int | str | None = None,
    action: Any = "store",
) -> None:
    """Add the flag of a field of a settings class. Its default stays in the class."""
    default = getattr(owner, name)
    suffix = "" if default is None else f" (default: {shown(default)})"
    group.add_argument(
        f"--{name.replace('_', '-')}",
        metavar=metavar,
        help=purpose + suffix,
        type=type or (str if choices else float),
        choices=choices,
        action=action,
        nargs=len(metavar) if isinstance(metavar, tuple) else nargs,
    )


def add_band(group: Group, owner: type, purpose: str) -> None:
    """Add the --band of a method for seizures, which takes two frequencies or the word auto."""
    purpose += ", or auto for the band in which the seizures start"
    add_setting(group, owner, "band", ("LOW", "HIGH"), purpose, type=_frequency, action=_Band)


def _frequency(word: str) -> float | str:
    return word if word == "auto" else float(word)


class _Band(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        setattr(namespace, self.dest, "auto" if values == ["auto", "auto"] else values)


def add_switch_off(group: Group, name: str, purpose: str) -> None:
    """Add the --no- flag of a setting that is on by default."""
    group.add_argument(
        f"--no-{name.replace('_', '-')}", dest=name, action="store_false", default=None, help=purpose
    )


def given(args: argparse.Namespace, owner: type["DataclassInstance"]) -> dict[str, Any]:
    """Return the flags that were given and are fields of a dataclass."""
    values = {each.name: getattr(args, each.name, None) for each in fields(owner)}
    return {k: tuple(v) if isinstance(v, list) else v for k, v in values.items() if v is not None}


def input_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keyword arguments for the flags of `add_inputs`."""
    return given(args, InputOptions)


def add_inputs(
    parser: argparse.ArgumentParser,
    montage: str,
    onset: bool = True,
    baseline: bool = True,
    several: bool = True,
    moves_mark: bool = True,
    registers: bool = False,
) -> None:
    """Add the recordings and the flags on how to read them. `montage` is the command's default."""
    parser.add_argument(
        "recordings", nargs="+" if several else 1, type=Path, metavar="REC", help="recordings of one patient"
    )
    group = parser.add_argument_group("input")
    add = group.add_argument
    add(
        "--electrodes",
        type=Path,
        metavar="FILE",
        help="the contacts' coordinates, or none (default: from BIDS)",
    )
    add_reading(group, montage, onset, baseline, moves_mark, registers)


def add_reading(
    group: Group,
    montage: str,
    onset: bool = True,
    baseline: bool = True,
    moves_mark: bool = True,
    registers: bool = False,
) -> None:
    """Add the flags of `InputOptions`. A command that `registers` does more with --anat than draw on it."""
    add = group.add_argument
    if onset:
        add(
            "--onset", nargs="+", action="extend", type=number_or_text, metavar="WHEN",
            help="the seizure's onset: seconds, an annotation's text, or auto; one for each recording "
            "(default: as annotated)",
        )  # fmt: skip
    if onset and moves_mark:
        add(
            "--keep-mark", action="store_true", default=None,
            help="never move an annotated onset (default: a clearly late one is moved to the start)",
        )  # fmt: skip
    if baseline:
        add(
            "--baseline", nargs=2, type=float, metavar=("START", "STOP"),
            help=f"the resting time to compare with, in seconds from the onset "
            f"(default: {shown(DEFAULT_BASELINE)})",
        )  # fmt: skip
        add(
            "--baseline-file", nargs="+", action="extend", type=Path, metavar="REC",
            help="take the baseline from another recording; --baseline then counts from its start",
        )  # fmt: skip
    add("--montage", choices=MONTAGES, help=f"how contacts are re-referenced (default: {montage})")
    add("--line-freq", type=float, metavar="HZ", help="mains frequency, or 0 for none (default: detected)")
    add("--bad", nargs="+", action="extend", metavar="NAME", help="contacts to leave out")
    add("--grid", nargs="+", action="extend", metavar="SHAPE", help="rows and columns of a grid: Gr=4x5")
    add("--space", metavar="NAME", help="space of the coordinates (default: as declared, else MNI152)")
    add("--units", choices=list(MILLIMETRES), help="unit of the coordinates (default: from their spacing)")
    add("--anat", type=Path, metavar="T1", help=_ANAT_TO_REGISTER if registers else _ANAT_TO_DRAW_ON)
    add_atlas(group)
    add(
        "--region-column", metavar="NAME",
        help="column of --electrodes with the patient's own regions, used unless --atlas is given "
        "(default: recognised)",
    )  # fmt: skip
    add(
        "--allow-truncated",
        action="store_true",
        default=None,
        help="use what there is of a file that is cut short",
    )
    add("--encoding", metavar="NAME", help="code page of annotations not in UTF-8 (default: cp1252)")


def add_review(parser: argparse.ArgumentParser) -> None:
    """Add --review."""
    parser.add_argument_group("corrections").add_argument(
        "--review", type=Path, metavar="TSV",
        help=f"each seizure's own corrections, as the page saves them: {', '.join(COLUMNS)}",
    )  # fmt: skip


def add_atlas(group: Group) -> None:
    """Add --atlas."""
    purpose = (
        f"one of {', '.join(known_atlases())}, or a label image and its table (default: {DEFAULT_ATLAS})"
    )
    group.add_argument("--atlas", nargs="+", metavar="ATLAS", help=purpose)


def add_labels(group: Group) -> None:
    """Add --labels."""
    purpose = "table with name and soz or resected; or BIDS sidecars, or their recording"
    group.add_argument("--labels", nargs="+", action="extend", type=Path, metavar="TSV", help=purpose)


def add_thresholds(group: Group) -> None:
    """Add --thresholds."""
    group.add_argument("--thresholds", type=Path, metavar="JSON", help="thresholds that `group` saved")


def add_participants(group: Group) -> None:
    """Add --participants."""
    group.add_argument("--participants", type=Path, metavar="TSV", help="BIDS participants.tsv, for outcomes")


def add_jobs(group: Group, purpose: str) -> None:
    """Add --jobs."""
    group.add_argument("--jobs", type=int, default=1, metavar="N", help=f"{purpose} (default: 1)")


def add_image_settings(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `ImageSettings`."""
    group = parser.add_argument_group("images")
    add_setting(group, ImageSettings, "voxel_size", "MM", "edge of a voxel")
    add_setting(group, ImageSettings, "smoothing", "MM", "FWHM of the smoothing kernel")
    purpose = "interpolate only from channels this near; any sets no limit, as in David et al."
    add_setting(group, ImageSettings, "reach", "MM", purpose, type=number_or_text)


def add_output(parser: argparse.ArgumentParser, out: bool = True, images: bool = True) -> Group:
    """Add --out, --overwrite, --no-report and, for a command that makes images, --surface."""
    group = parser.add_argument_group("output")
    add = group.add_argument
    if out:
        add("--out", type=Path, required=True, metavar="DIR", help="folder for the result")
    add("--overwrite", action="store_true", help="replace an earlier result")
    add("--no-report", action="store_true", help="write no figures and no report.html")
    if images:
        add("--surface", action="store_true", help="also project the images to fsaverage, as GIFTI")
    return group
