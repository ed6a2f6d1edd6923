"""The options on what to read, which all methods share, and how a public function's keywords are sorted."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar

from seegmap.checks import as_list, is_number, require_range, settings_of
from seegmap.errors import require, require_choice, suggestion
from seegmap.io.electrodes.positions import MILLIMETRES
from seegmap.io.electrodes.spaces import check_space_name
from seegmap.io.events.review_table import Review
from seegmap.io.inputs import AtlasLike, ImageLike, Recordings, TableLike
from seegmap.io.recordings.encodings import check_encoding
from seegmap.preprocessing.grid_shapes import parse_grids
from seegmap.signals.montage import MONTAGES

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

DEFAULT_BASELINE = (-60.0, -20.0)
Onset = float | str | None
Setting = float | str | Sequence[float] | Sequence[str] | None
Settings = TypeVar("Settings", bound="DataclassInstance")


@dataclass(frozen=True)
class InputOptions:
    """Each option is the flag of the same name; docs/reference/flags.md describes them."""

    onset: Onset | Sequence[Onset] = None
    baseline: tuple[float, float] | None = None
    baseline_file: Recordings | None = None
    montage: str | None = None
    line_freq: float | None = None
    bad: str | Sequence[str] = ()
    space: str | None = None
    anat: ImageLike | None = None
    atlas: AtlasLike | None = None
    units: str | None = None
    allow_truncated: bool = False
    grid: str | Sequence[str] = ()
    encoding: str | None = None
    keep_mark: bool = False
    region_column: str | None = None
    review: TableLike | Review | None = None

    def __post_init__(self) -> None:
        if self.baseline is not None:
            require_range("--baseline", self.baseline)
        if self.space is not None:
            check_space_name(str(self.space))
        require(len(as_list(self.atlas)) <= 2, "--atlas takes a name, or a label image and its table.")
        require(
            self.region_column is None
            or (isinstance(self.region_column, str) and self.region_column.strip()),
            f'--region-column takes a heading of the electrode table, not "{self.region_column}".',
        )
        parse_grids(as_list(self.grid))
        check_encoding(self.encoding)
        if self.units is not None:
            require_choice("--units", self.units, MILLIMETRES)
        if self.montage is not None:
            require_choice("--montage", self.montage, MONTAGES)
        require(
            self.line_freq in (None, 0) or (is_number(self.line_freq) and self.line_freq >= 10),
            f"--line-freq must be the mains frequency, or 0 to remove nothing, not {self.line_freq}.",
        )
        for onset in as_list(self.onset):
            valid = onset is None or is_number(onset) or (isinstance(onset, str) and onset.strip())
            require(valid, f'--onset takes seconds or the text of an annotation, not "{onset}".')


class InputKeywords(TypedDict, total=False):
    """The input options as the keywords of a method's function. Those that were not given are absent."""

    onset: Onset | Sequence[Onset]
    baseline: tuple[float, float] | None
    baseline_file: Recordings | None
    montage: str | None
    line_freq: float | None
    bad: str | Sequence[str]
    space: str | None
    anat: ImageLike | None
    atlas: AtlasLike | None
    units: str | None
    allow_truncated: bool
    grid: str | Sequence[str]
    encoding: str | None
    keep_mark: bool
    region_column: str | None
    review: TableLike | Review | None


_NAMES = tuple(each.name for each in fields(InputOptions))


def _refuse_unknown(keywords: Iterable[str], known: Sequence[str], function: str, hint: str = "") -> None:
    for name in keywords:
        require(name in known, f'{function} has no parameter "{name}".{suggestion(name, known)}{hint}')


def with_keywords(
    owner: type[Settings], function: str, arguments: Mapping[str, Any], also: Iterable[str] = ()
) -> Settings:
    """Return a public function's settings, with the fields replaced that were given as keywords.

    `arguments` are the function's `locals()` on entry, with its `**options`. `also` are the keywords
    among those that are no settings, and are accepted.
    """
    names = [each.name for each in fields(owner)]
    options = arguments["options"]
    own = [name for name in arguments if name != "options"]
    hint = f" It takes the keywords in its signature, and the fields of seegmap.{owner.__name__}."
    _refuse_unknown(options, [*own, *names, *also], function, hint)
    settings = settings_of(arguments["settings"], owner)
    changes = {name: options[name] for name in names if name in options}
    return replace(settings, **changes) if changes else settings


def _inputs(arguments: Mapping[str, Any]) -> InputOptions:
    given = {**arguments, **arguments["options"]}
    return InputOptions(**{name: given[name] for name in _NAMES if name in given})


def input_options(function: str, arguments: Mapping[str, Any]) -> InputOptions:
    """Return the input options among the `locals()` of a public function that has no settings."""
    _refuse_unknown(arguments["options"], [name for name in arguments if name != "options"], function)
    return _inputs(arguments)


def inputs_and_settings(
    owner: type[Settings], function: str, arguments: Mapping[str, Any]
) -> tuple[InputOptions, Settings]:
    """Return the input options and the settings among a public function's `locals()` on entry.

    Each function spells out its input options, so that editors complete them, and hands them on here.
    """
    # A function that does not spell out `review` would ignore one.
    settings = with_keywords(owner, function, arguments, [name for name in _NAMES if name != "review"])
    return _inputs(arguments), settings
