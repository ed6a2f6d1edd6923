"""The results of a group: whose they are, and whether they may be pooled."""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.bids import entities
from seegmap.io.inputs import Input, TableLike, is_absent, table_input
from seegmap.io.results.write_folder import command_of
from seegmap.io.tables import read_records
from seegmap.notes import Notes
from seegmap.results.given import Given, Results, open_given
from seegmap.results.in_memory import MemoryResult
from seegmap.results.result_folder import ResultFolder, read_result

_UNNAMED = "unnamed-"
_NAME_THEM = "Give the results as a dict from each patient's name to the result."


@dataclass(frozen=True)
class Member:
    """One result of one patient, with the patient's row of participants.tsv."""

    patient: str
    saved: ResultFolder
    facts: dict[str, str]


def _bare(name: str) -> str:
    return name.removeprefix("sub-").casefold()


def same_patient(one: str, other: str) -> bool:
    """Return whether two names are one patient's, with or without `sub-`."""
    return _bare(one) == _bare(other)


def read_participants(path: Input, notes: Notes) -> dict[str, dict[str, str]]:
    """Return participants.tsv by patient, without `sub-` and in lower case."""
    records = read_records(path, ["participant_id", "patient", "subject", "id"], notes=notes)
    records = [record for record in records if record["participant_id"]]
    for name, count in Counter(_bare(record["participant_id"]) for record in records).items():
        if count > 1:
            raise SeegmapError(f'{path.name}: the patient "{name}" is listed {count} times. Keep one row.')
    return {_bare(record["participant_id"]): record for record in records}


def open_results(results: Results) -> list[ResultFolder]:
    """Open results. A patient's folder, or one that is no result itself, stands for the results in it."""
    return [each.saved for entry in open_given(results) for each in entry]


def open_members(results: Results, participants: TableLike | None, notes: Notes) -> list[Member]:
    """Open results, and say whose each is."""
    return members_of([each for entry in open_given(results) for each in entry], participants, notes)


def members_of(given: list[Given], participants: TableLike | None, notes: Notes) -> list[Member]:
    """Say whose each result is. Results of one command come together, in the order given."""
    source = None if is_absent(participants) else table_input(participants, "participants")
    table = read_participants(source, notes) if source else {}
    origins = [_origin(each.saved) for each in given if each.patient is None]
    names = iter(_names(origins, table, notes))
    by_command = defaultdict(list)
    for each in given:
        patient = each.patient or next(names)
        by_command[each.saved.command].append(Member(patient, each.saved, table.get(_bare(patient), {})))
    members = [member for alike in by_command.values() for member in alike]
    if source and table and (unlisted := list(dict.fromkeys(m.patient for m in members if not m.facts))):
        remedy = f" {_NAME_THEM}" if any(name.startswith(_UNNAMED) for name in unlisted) else ""
        notes.warn(f"Not in {source.name}, so without an outcome: {listing(unlisted)}.{remedy}", Code.LABELS)
    return members


def patient_folder(saved: ResultFolder) -> Path | None:
    """Return the folder of `patient` that a result is a step of, if it is one."""
    if isinstance(saved, MemoryResult):
        return None
    parent = Path(os.path.abspath(saved.path)).parent
    return parent if command_of(parent) == "patient" else None


def warn_of_missing_steps(members: list[Member], notes: Notes) -> None:
    """Warn of folders of `patient` that lack a step which others have, and so drop out of its group."""
    folders = {folder: m.patient for m in members if (folder := patient_folder(m.saved))}
    pooled = dict.fromkeys(member.saved.command for member in members)
    for folder, patient in folders.items():
        summary = read_result(folder).summary
        for step in pooled:
            failed = step in summary.get("failures", {})
            if failed or (step in ("map", "activation") and step not in summary["steps"]):
                notes.warn(
                    f"{patient} is left out of the group's `{step}`, since that step "
                    f"{'failed' if failed else 'did not run'}.",
                    Code.FAILED_STEP,
                )


def _origin(saved: ResultFolder) -> ResultFolder:
    """A comparison in memory is named as the result that it compared."""
    return saved.source if isinstance(saved, MemoryResult) and saved.source is not None else saved


def _names(results: list[ResultFolder], table: dict[str, dict[str, str]], notes: Notes) -> list[str]:
    """Return each result's patient. The order of the rows of participants.tsv never decides."""
    distinct = _names_by_path(results)
    parts = [set(Path(os.path.abspath(path)).parts) for path in distinct]
    shared = set.intersection(*parts) if parts else set()
    names: list[str] = []
    unnamed: dict[object, str] = {}
    for saved in results:
        if not isinstance(saved, MemoryResult):
            names.append(_patient(saved, distinct[saved.path], shared, table))
        elif name := _recorded_patient(saved, table):
            names.append(name)
        else:
            # Results of one recording are one patient's.
            own = saved.recording or (saved.digest("channels") if saved.has("channels") else saved.path)
            names.append(unnamed.setdefault(own, f"{_UNNAMED}{len(unnamed) + 1}"))
    if unnamed:
        notes.note(f"Nothing names the patient of some results, so they are numbered. {_NAME_THEM}")
    return names


def _names_by_path(results: list[ResultFolder]) -> dict[Path, str]:
    """Return the part of each folder's path that tells it from the other results of its command."""
    by_command = defaultdict(list)
    for saved in results:
        if not isinstance(saved, MemoryResult):
            by_command[saved.command].append(saved.path)
    distinct: dict[Path, str] = {}
    for paths in by_command.values():
        distinct |= dict(zip(paths, _distinct_names(paths), strict=True))

    # All steps of one run of `patient` are named by its folder, whichever steps the other patients have.
    homes = {saved.path: home for saved in results if (home := patient_folder(saved))}
    if runs := list(dict.fromkeys(homes.values())):
        run_names = dict(zip(runs, _distinct_names(runs), strict=True))
        distinct |= {path: run_names[home] for path, home in homes.items()}
    return distinct


def _recorded_patient(saved: MemoryResult, table: dict[str, dict[str, str]]) -> str | None:
    """Name a result in memory by its recording or that file's folder: by `sub-`, or by participants.tsv."""
    recordings = [each.get("recording", "") for each in saved.summary.get("inputs", [])]
    home = [saved.recording.parent.name] if saved.recording else []
    for name in recordings + home:
        if subject := entities(Path(name)).get("sub"):
            return f"sub-{subject}"
    stem = saved.recording.stem if saved.recording else ""
    # A bare number in a recording's name may as well count its seizures.
    words = [word for word in (stem, *re.split(r"[_\-. ]", stem)) if not word.isdigit()] + home
    listed = list(dict.fromkeys(table[_bare(w)]["participant_id"] for w in words if _bare(w) in table))
    if len(listed) > 1:
        raise SeegmapError(f"{saved.path}: it could be the patient {' or '.join(listed)}. {_NAME_THEM}")
    return listed[0] if listed else None


def _distinct_names(paths: list[Path]) -> list[str]:
    """Return what is left of each path without the start and the end that all share."""
    parts = [list(path.resolve().parts) for path in paths]
    for end in (0, -1):
        while min(map(len, parts)) > 1 and len({each[end] for each in parts}) == 1:
            for each in parts:
                del each[end]
    return ["/".join(each) for each in parts]


def _patient(saved: ResultFolder, distinct: str, shared: set[str], table: dict[str, dict[str, str]]) -> str:
    """Name a result's patient: by BIDS's `sub-`, by a folder that participants.tsv lists, or by its path.

    `shared` are the folders that all results lie under, which name the study and not a patient.
    """
    own, *above = Path(os.path.abspath(saved.path)).parts[:-4:-1]
    folders = [own, *above[:1], *(name for name in above[1:] if name not in shared)]
    for name in [saved.prefix, *(each.get("recording", "") for each in saved.summary["inputs"]), *folders]:
        if subject := entities(Path(name)).get("sub"):
            return f"sub-{subject}"
    for words in (folders, [word for folder in folders for word in re.split(r"[_\-. ]", folder)]):
        listed = list(dict.fromkeys(table[_bare(w)]["participant_id"] for w in words if _bare(w) in table))
        if len(listed) > 1:
            raise SeegmapError(
                f"{saved.path}: it could be the patient {' or '.join(listed)}. Name its folder sub-ID."
            )
        if listed:
            return listed[0]
    if saved.command != "biomarkers":
        return distinct
    # One patient's biomarkers come from before and after the resection.
    stage = r"(^|[/_\-. ])(pre|post|intermediate|before|after)(?=$|[/_\-. ])"
    return re.sub(stage, "", distinct).strip("/_-. ") or above[0]


def refuse_repeats(
    members: list[Member], what: Callable[[Member], Any] = lambda member: None, table: str = "channels"
) -> None:
    """Refuse a patient given twice, by name or as a copy of the folder. `what` tells apart their results."""
    seen: dict[Any, Member] = {}
    for member in members:
        saved = member.saved
        content = saved.digest(table)
        for key in ((member.patient, what(member)), content):
            if key in seen:
                raise SeegmapError(
                    f"{member.patient}: the same patient is given twice ({seen[key].saved.path} and "
                    f"{saved.path}). Give each once; several seizures are pooled by the command that maps "
                    "them."
                )
            seen[key] = member


def odd_one_out(members: list[Member], value: Callable[[ResultFolder], Any], setting: str) -> str | None:
    """Return a sentence on the first patient whose setting differs from most, or None if all agree."""
    texts = [_shown(value(member.saved)) for member in members]
    usual = Counter(texts).most_common(1)[0][0] if texts else ""
    for member, text in zip(members, texts, strict=True):
        if text != usual:
            other = members[texts.index(usual)].patient
            return f"{member.patient}: its {setting} is {text}, but {other}'s is {usual}."
    return None


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return " ".join(map(_shown, value))
    if value is None:
        return "none"
    return f"{value:g}" if isinstance(value, int | float) else str(value)


def require_alike(
    members: list[Member], value: Callable[[ResultFolder], Any], setting: str, remedy: str
) -> None:
    """Refuse to pool patients who differ in a setting."""
    if difference := odd_one_out(members, value, setting):
        raise SeegmapError(f"{difference} They cannot be pooled. {remedy}")


def setting(name: str) -> Callable[[ResultFolder], Any]:
    """Return a function that gives a result's setting."""
    return lambda saved: saved.summary["settings"].get(name)
