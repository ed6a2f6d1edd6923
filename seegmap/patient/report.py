"""A patient's page from result folders."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from seegmap.checks import as_list
from seegmap.errors import SeegmapError, require
from seegmap.io.inputs import is_path
from seegmap.io.results.write_folder import Folder, command_of, writing
from seegmap.methods.table import STEPS
from seegmap.notes import Coded, describe_warnings, log, read_warnings
from seegmap.report.patient.identity import conflicts, identity_warnings
from seegmap.report.patient.page import Evidence, write_page
from seegmap.report.patient.table import leading_channels
from seegmap.results.base import Result
from seegmap.results.result_folder import ResultFolder, read_result

FolderLike = str | os.PathLike[str] | ResultFolder
_LONGEST_LABEL = 100


def report_results(
    results: FolderLike | Sequence[FolderLike],
    out: str | os.PathLike[str],
    *,
    label: str | None = None,
    overwrite: bool = False,
) -> ResultFolder:
    """Write one page for the result folders of one patient, as `seegmap report` does.

    Parameters
    ----------
    results : path or a list of them
        Result folders of this release or an earlier one, or a folder that holds them.
    out : path
        The folder for report.html.
    label : str, optional
        What the page calls the patient. The default is the label of a `patient` folder, or the BIDS name.
    overwrite : bool
        Whether to replace an earlier page in the folder.

    Returns
    -------
    ResultFolder
        It has the page's `answer` and `warnings`.

    Raises
    ------
    SeegmapError
        If the folders are of different patients, or in different spaces.

    Examples
    --------
    >>> report_results(["map", "activation"], "page", label="Patient 7").answer  # doctest: +SKIP
    """
    check_label(label)
    paths = _as_paths(results)
    held = command_of(Path(out))
    if held not in (None, "report"):
        raise SeegmapError(f"{out} holds a result of `{held}`, which the page would replace. Change --out.")
    # A step may be given both by itself and within its patient's folder.
    folders = list({each.resolve(): each for path in paths for each in result_folders(path)}.values())
    # What `patient` said of its run as a whole is in no step's folder.
    runs = [read_result(path).summary for path in paths if command_of(path) == "patient"]
    evidence = _evidence_of_one_patient(folders, runs)
    label = label or next((run["label"] for run in runs if run.get("label")), None)
    notes = [text for run in runs for text in run.get("notes", [])]
    summary = {"command": "report", "inputs": [{"result": each.resolve().name} for each in folders]}
    with writing(Path(out), overwrite, inputs=folders) as folder:
        finish_folder(evidence, folder, label, summary, notes)
    return read_result(out)


def _as_paths(results: FolderLike | Sequence[FolderLike]) -> list[Path]:
    given = [each.path if isinstance(each, ResultFolder) else each for each in as_list(results)]
    require(given and all(map(is_path, given)), "`results` takes result folders. Save a result first.")
    return [Path(each) for each in given]


def _evidence_of_one_patient(folders: list[Path], runs: Sequence[Mapping[str, Any]]) -> Evidence:
    """Read the results, and refuse those that cannot be of one patient in one space."""
    failures = {step: why for run in runs for step, why in run.get("failures", {}).items()}
    remarks = [text for run in runs for text in _remarks(run)]
    evidence = Evidence.read(folders, failures, remarks)
    if found := conflicts(evidence.results):
        raise SeegmapError(f"{found[0]} Give the results of one patient, made with the same coordinates.")
    for text in identity_warnings(evidence.results):
        log.warning("%s", text)
    return evidence


def check_label(label: str | None) -> None:
    """Refuse a label that is no short text."""
    valid = label is None or (isinstance(label, str) and len(label) <= _LONGEST_LABEL)
    require(valid, f"--label takes a text of at most {_LONGEST_LABEL} characters.")


def _remarks(run: Mapping[str, Any]) -> list[Coded]:
    """Return the warnings of a run of `patient` itself, with their codes."""
    return [text for text in read_warnings(run) if text in run.get("remarks", [])]


def result_folders(path: Path) -> list[Path]:
    """Return a result folder, or the ones that a patient's folder holds."""
    command = command_of(path)
    if command in STEPS:
        return [path]
    if command in (None, "patient"):
        # `bids` may have a folder for each implantation between the patient's and the steps'.
        inner = list(_inner(path, depth=2))
        if inner:
            return inner
    command = read_result(path).command
    raise SeegmapError(
        f"{path}: a result of `{command}` holds no analysis of one patient. Give such a folder."
    )


def _inner(path: Path, depth: int) -> Iterator[Path]:
    if depth == 0:
        return
    for each in sorted(path.glob("[!.]*/")):  # a hidden folder is still being written
        command = command_of(each)
        if command in STEPS:
            yield each
        elif command is None:
            yield from _inner(each, depth - 1)


def finish_folder(
    evidence: Evidence,
    folder: Folder,
    label: str | None,
    summary: Mapping[str, Any],
    notes: Sequence[str],
    report: bool = True,
    in_memory: Sequence[Result] = (),
) -> None:
    """Write the page and the summary of a patient's folder."""
    if report:
        log.info("Drawing the report")
        write_page(evidence, folder, label, notes, in_memory)
    folder.summary(
        {
            **summary,
            "label": evidence.label(label),
            "failures": evidence.failures,
            "answer": evidence.answer,
            **evidence.brief.summary,
            "leading_channels": leading_channels(evidence.rankings, evidence.of("compare")),
            **describe_warnings(evidence.warnings),
            "remarks": evidence.remarks,
            "notes": notes,
        }
    )
