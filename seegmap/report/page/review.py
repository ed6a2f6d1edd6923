"""What a page needs for corrections: a row a seizure, and the command that applies them."""

import itertools
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from seegmap.io.results.write_folder import Folder, command_of
from seegmap.results.base import Result
from seegmap.results.command_line import (
    CommandLine,
    absolute,
    describe_command,
    describe_words,
    read_command,
    seen_from,
)
from seegmap.results.result_folder import ResultFolder

_COMMANDS = ("map", "activation", "sweep")  # in the order in which their traces are chosen
Entry = dict[str, Any]


def pack_review(sources: Sequence[Result | ResultFolder], folder: Folder) -> Entry | None:
    """Return the page's `review`, or None if it shows no seizure that was read from a recording."""
    able = [each for command in _COMMANDS for each in sources if each.command == command]
    summaries = [each.summary for each in able]
    if not able or not all("onset" in each for each in summaries[0]["inputs"]):
        return None
    # The rows would match no recording of a result that was made from others.
    alike = [each for each, own in zip(able, summaries, strict=True) if _files(own) == _files(summaries[0])]
    own = _own_command(folder)
    commands = [own] if own else _saved_commands(alike)
    patient_folder = commands[0].patient_folder if commands else None
    table = (patient_folder or folder.home) / "review.tsv"
    return {
        "rows": _rows(summaries[0]),
        "other_rows": commands[0].other_rows if commands else [],
        "table": seen_from(folder.home, table),
        "commands": [_with_review(each, table, folder.home) for each in commands if each.words],
        "python": any(each.words is None for each in commands),
        "in_place": patient_folder is not None,
        **(describe_command(own, folder.home) if own else {}),
    }


def _own_command(folder: Folder) -> CommandLine | None:
    """Return the command that is writing a folder. `report` has none that makes the results again."""
    own = getattr(folder, "command_line", None)
    return replace(own, result=folder.home) if own and own.patient_folder is None else own


def _saved_commands(sources: Sequence[Result | ResultFolder]) -> list[CommandLine]:
    """Return the different commands that made some results."""
    commands = list(dict.fromkeys(filter(None, map(_saved_command, sources))))
    is_bids = commands and commands[0].patient_folder
    return commands[:1] if is_bids else commands  # one `bids` runs every step


def _seizures(summary: Mapping[str, Any]) -> list[Entry]:
    return [*summary["inputs"], *summary.get("left_out_seizures", [])]


def _label(seizure: Entry) -> str:
    return str(seizure.get("recording_label", seizure["recording"]))


def _files(summary: Mapping[str, Any]) -> set[str]:
    return set(map(_label, _seizures(summary)))


def _saved_command(source: Result | ResultFolder) -> CommandLine | None:
    """Return a folder's command. That of a step of `patient` is the whole run's."""
    if not isinstance(source, ResultFolder):
        return None
    home, name = absolute(source.path), f"{source.prefix}report.html"
    if command_of(home.parent) == "patient" and name not in source.summary["files"]:
        home = home.parent
    return read_command(home / name)


def _with_review(command: CommandLine, table: Path, home: Path) -> list[str | dict[str, str]]:
    words = ["seegmap", *(command.words or ()), "--review", table]
    if command.result is not None:
        words += ["--out", _next_folder(command.result)]
    return describe_words(words, home)


def _next_folder(result: Path) -> Path:
    """Return a new folder beside a result, so that running again replaces nothing."""
    stem = re.sub(r"-reviewed(-\d+)?$", "", result.name) + "-reviewed"
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    folders = (result.parent / name for name in names)
    return next(each for each in folders if each != result and not os.path.lexists(each))


def _rows(summary: Mapping[str, Any]) -> list[Entry]:
    """Return the rows, each recording's in the order in which a review without onsets is read."""
    seizures, n_used = _seizures(summary), len(summary["inputs"])
    labels = list(map(_label, seizures))
    listed = Counter(labels)
    rows = [
        _row(each, index if index < n_used else None, listed[labels[index]])
        for index, each in enumerate(seizures)
    ]
    places = [
        (labels.index(label), each.get("number_in_recording", 0))
        for label, each in zip(labels, seizures, strict=True)
    ]
    return [rows[at] for at in sorted(range(len(rows)), key=places.__getitem__)]


def _row(seizure: Entry, index: int | None, n_listed: int) -> Entry:
    """Return a row as scripts/review/state.js describes it, with the corrections of an earlier review."""
    earlier, onset = seizure.get("review", {}), seizure["onset"]
    baseline = earlier.get("baseline") and [(onset or 0) + time for time in earlier["baseline"]]
    spans = seizure.get("baseline") if seizure.get("baseline_recording") == seizure["recording"] else None
    return {
        "recording": _label(seizure),
        "index": index,
        "onset": earlier.get("onset"),
        "baseline": baseline,
        "bad": earlier.get("bad", []),
        "use": index is not None,
        "used": {"onset": onset, "baseline": [spans[0][0], spans[-1][1]] if spans else None},
        # Order tells a file's seizures apart only if the page lists them all.
        "needs_onset": n_listed != seizure.get("seizures_in_recording", 1),
    }
