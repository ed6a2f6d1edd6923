"""The command that makes a result again, which its page shows with --review added.

summary.json holds no path. Only the page keeps these, and `report` reads them back from it.
"""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from seegmap.io.inputs import is_path
from seegmap.results.image_settings import ANY_REACH

_KEY = "command_line"
Word = str | Path
Holder = TypeVar("Holder")
_FILES = {"electrodes", "baseline_file", "anat", "post", "resection", "labels", "interictal", "config"}
_ON_BY_DEFAULT = {"confirm", "artefact_mask"}
# The page gives a review and a folder of its own, and the rest does not change the result.
_NOT_REPEATED = {"review", "out", "overwrite", "report", "traces", "recordings", "settings", "options"}


class _NoFlag(Exception):
    """A value cannot be typed on a command line, as an object in memory cannot."""


@dataclass(frozen=True)
class CommandLine:
    """The words after `seegmap`, without --review and --out. They are None if only Python can make the call.

    `result` is the folder that the command wrote. `bids` brings its own folder up to date, so it has none,
    and keeps a patient's review in `patient_folder`. `other_rows` are the rows of that review for recordings
    that this result lacks, such as another implantation's, which its page must pass on.
    """

    words: tuple[Word, ...] | None
    result: Path | None = None
    patient_folder: Path | None = None
    other_rows: tuple[tuple[str, ...], ...] = ()

    def extended(self, *words: Word) -> "CommandLine":
        """Return the command with more words."""
        return replace(self, words=self.words and (*self.words, *words))

    def moved(self, old: Path, new: Path) -> "CommandLine":
        """Return the command for files that were moved from one folder to another."""
        words = (
            absolute(new / word.relative_to(old)) if isinstance(word, Path) else word
            for word in self.words or ()
        )
        return replace(self, words=tuple(words) or None)


def absolute(path: str | os.PathLike[str]) -> Path:
    """Return an absolute path. A link keeps its name, by which a recording's sidecars are found."""
    path = Path(path).absolute()
    if ".." in path.parts:
        return path.resolve() if path.name == ".." else path.parent.resolve() / path.name
    return path


def command_line(command: str, first: Sequence[object], keywords: Mapping[str, Any]) -> CommandLine:
    """Return the command for a call in Python. `first` are its positional words; a keyword is a flag."""
    try:
        words = [command, *(_word(each, False) for each in first)]
        for name, value in keywords.items():
            words += [] if name in _NOT_REPEATED else _flag(name, value)
    except _NoFlag:
        return CommandLine(None)
    return CommandLine(tuple(words))


def command_of_call(command: str, arguments: Mapping[str, Any], settings: Any = None) -> CommandLine:
    """Return the command for the `locals()` of a function on entry, and for the settings that it uses."""
    recordings = [Path(each) if is_path(each) else None for each in _values(arguments["recordings"])]
    keywords = {**arguments, **arguments["options"]}
    if settings is not None:
        preset = getattr(settings, "preset", None)
        defaults = type(settings)(preset=preset) if preset else type(settings)()
        for name in (each.name for each in fields(settings)):
            if not np.array_equal(getattr(settings, name), getattr(defaults, name)) or name in keywords:
                keywords[name] = getattr(settings, name)
        keywords["preset"] = preset
    if command == "sweep":  # it has no channels to count as resected, and so no such flag
        keywords.pop("margin", None)
    return command_line(command, recordings, keywords)


def _values(value: object) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | np.ndarray) else [value]


def _flag(name: str, value: object) -> list[Word]:
    flag = name.replace("_", "-")
    if isinstance(value, bool | np.bool_):
        return _switch(flag, bool(value), name in _ON_BY_DEFAULT)
    if name == "reach" and value is None:
        return ["--reach", ANY_REACH]
    if value is None or (isinstance(value, str) and not value):
        return []
    if name == "electrodes" and is_path(value) and str(value).lower() == "none":
        return ["--electrodes", "none"]
    words = [_word(each, _is_file(name, each)) for each in _values(value)]
    # Apart from its flag, such a text would be taken for a flag itself.
    if isinstance(value, str) and value.startswith("-") and name not in _FILES:
        return [f"--{flag}={value}"]
    return [f"--{flag}", *words] if words else []


def _switch(flag: str, is_on: bool, is_on_by_default: bool) -> list[Word]:
    if is_on == is_on_by_default:
        return []
    return [f"--{flag}" if is_on else f"--no-{flag}"]


def _is_file(name: str, value: object) -> bool:
    """Return whether a keyword's value names a file. An atlas may be a file, or one of ours by its name."""
    return name in _FILES or (name == "atlas" and is_path(value) and os.path.isfile(value))


def _word(value: object, is_file: bool) -> Word:
    if is_path(value):
        return absolute(value) if is_file or not isinstance(value, str) else value
    if isinstance(value, Real):
        return np.format_float_positional(float(value), trim="-")
    raise _NoFlag


def with_command(holder: Holder, command: CommandLine) -> Holder:
    """Return a result, or the folder in which its page is being written, with its `command_line` set."""
    object.__setattr__(holder, "command_line", command)
    return holder


def seen_from(home: Path, path: Path) -> str:
    """Return a path as a folder's page holds it: relative, so that it names as few folders as it can."""
    if path.parts[:2] != home.parts[:2]:  # nothing is shared, or they are on different drives
        return path.as_posix()
    relative = Path(os.path.relpath(path, home))
    # Behind a link, ".." leads elsewhere for the system than for a browser.
    return (relative if (home.resolve() / relative).resolve() == path.resolve() else path).as_posix()


def describe_words(words: Sequence[Word], home: Path) -> list[str | dict[str, str]]:
    """Return words for JSON, in which a path is marked as one."""
    return [{"path": seen_from(home, word)} if isinstance(word, Path) else word for word in words]


def describe_command(command: CommandLine, home: Path) -> dict[str, Any]:
    """Return the entry by which the page in the folder `home` keeps its command."""
    words = command.words and describe_words(command.words, home)
    patient = command.patient_folder and seen_from(home, command.patient_folder)
    return {_KEY: {"words": words, "patient_folder": patient, "other_rows": command.other_rows}}


def read_command(page: Path) -> CommandLine | None:
    """Return the command that a result's page keeps, or None if there is no such page."""

    def located(path: str) -> Path:
        return Path(os.path.normpath(page.parent / path))

    try:
        # Only this entry is parsed, and not the megabytes of maps and traces round it.
        text = page.read_text("utf-8").partition(f'"{_KEY}":')[2]
        saved, _ = json.JSONDecoder().raw_decode(text)
        words = tuple(
            each if isinstance(each, str) else located(each["path"]) for each in saved["words"] or ()
        )
        if saved["patient_folder"]:
            others = tuple(tuple(map(str, row)) for row in saved["other_rows"])
            return CommandLine(words or None, None, located(saved["patient_folder"]), others)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return CommandLine(words or None, result=page.parent)
