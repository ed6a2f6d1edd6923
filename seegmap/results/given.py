"""Opening the results that a function is given: folders, results in memory, or a dict of them by patient."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from seegmap.checks import as_list
from seegmap.errors import SeegmapError, listing, require
from seegmap.io.inputs import wrong_type
from seegmap.io.results.write_folder import command_of, find_summary
from seegmap.notes import log
from seegmap.results.base import Result
from seegmap.results.in_memory import MemoryFolder, MemoryResult
from seegmap.results.result_folder import ResultFolder, read_result

ResultLike: TypeAlias = str | os.PathLike[str] | Result | ResultFolder
Results: TypeAlias = ResultLike | Sequence[ResultLike] | Mapping[str, ResultLike | Sequence[ResultLike]]

# Of a patient's results, the first of these that there is stands for the patient.
_MAIN_RESULTS = ("map", "activation", "spikes", "biomarkers")
_WITHOUT_FINDINGS = ("report", "register")


@dataclass(frozen=True)
class Given:
    """A result, with its patient if the caller named one."""

    saved: ResultFolder
    patient: str | None = None


def open_result(result: ResultLike, parameter: str, label: str = "result") -> ResultFolder:
    """Open one result, or the main one in a patient's folder. `label` is what messages call one in memory."""
    if isinstance(result, ResultFolder):
        return _main_result(result.path) if result.command == "patient" else result
    if isinstance(result, str | os.PathLike):
        return _main_result(Path(result))
    if not isinstance(result, Result):
        raise wrong_type(parameter, result, "a result or the path of its folder")
    folder = MemoryFolder(Path(f"{label} (in memory)"))
    result.write(folder)
    folder.summary(result.summary)
    names = [each.get("recording") for each in folder.content.get("inputs", [])]
    files = (path for name in names for path in result.input_paths if path.name == name)
    source = getattr(result, "source", None)
    return MemoryResult(
        folder.path, folder.content, folder=folder, recording=next(files, None), source=source
    )


def open_given(results: Results, parameter: str = "results") -> list[list[Given]]:
    """Open each entry. A patient's folder, or one that is no result itself, stands for the results in it."""
    entries: list[tuple[str | None, ResultLike]]
    if isinstance(results, Mapping):
        entries = [(str(patient), each) for patient, own in results.items() for each in as_list(own) or [own]]
        require(all(str(name).strip() for name in results), f"`{parameter}`: a patient's name is empty.")
    else:
        entries = [(None, each) for each in as_list(results)]
    require(entries, "Give at least one result folder.")
    return [
        [Given(open_result(each, parameter, f"result {number}"), patient) for each in _within(entry)]
        for number, (patient, entry) in enumerate(entries, 1)
    ]


def _within(entry: ResultLike) -> Sequence[ResultLike]:
    if isinstance(entry, ResultFolder) and entry.command == "patient":
        entry = entry.path
    if not isinstance(entry, str | os.PathLike):
        return [entry]
    return _results_in(Path(entry)) or [entry]


def _results_in(folder: Path, depth: int = 2) -> list[Path]:
    """Return the analyses that a folder stands for. Any result but that of `patient` stands for itself."""
    if command_of(folder) == "patient":
        steps = [folder / name for name in read_result(folder).summary["steps"]]
        return [path for path in steps if command_of(path) not in _WITHOUT_FINDINGS]
    if find_summary(folder):
        return [folder]
    inner = [path for path in sorted(folder.glob("[!.]*/")) if command_of(path) not in _WITHOUT_FINDINGS]
    # `bids` puts the results one level down if a patient has several implantations.
    chosen = [path for path in inner if find_summary(path)] or (inner if depth > 1 else [])
    return [each for path in chosen for each in _results_in(path, depth - 1)]


def _main_result(folder: Path) -> ResultFolder:
    """Return the result in a folder, or the map among several, or else the next best."""
    inner = _results_in(folder)
    for command in _MAIN_RESULTS if inner != [folder] else ():
        found = [path for path in inner if command_of(path) == command]
        if len(found) > 1:
            raise SeegmapError(
                f"{folder}: it holds several results of `{command}` ({listing(found, 3)}). Give one of them."
            )
        if found:
            log.info("Using %s", found[0])
            return read_result(found[0])
    return read_result(folder)
