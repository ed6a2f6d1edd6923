"""Every method that one patient's files allow, and one page."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, cast

from seegmap.checks import as_list
from seegmap.errors import SeegmapError, require, suggestion
from seegmap.io.inputs import AtlasLike, ElectrodesLike, ImageLike, Recordings, TableLike, is_path
from seegmap.io.results.write_folder import Folder, writing
from seegmap.methods.table import PATIENT_STEPS
from seegmap.notes import log
from seegmap.patient.report import check_label, finish_folder
from seegmap.patient.steps import Steps
from seegmap.preprocessing.input_options import InputKeywords, InputOptions, Setting
from seegmap.preprocessing.kept_open import recordings_kept_open
from seegmap.report.patient.page import Evidence
from seegmap.results.base import paths_in
from seegmap.results.command_line import command_of_call, with_command
from seegmap.results.result_folder import ResultFolder, read_result

SETTINGS = tuple(dict.fromkeys(name for each in PATIENT_STEPS.values() for name in each.in_patient or ()))
_TABLE_ENDINGS = (".tsv", ".csv", ".txt", ".xlsx", ".xls", ".ods")


def analyse_patient(
    recordings: Recordings,
    electrodes: ElectrodesLike | None = None,
    *,
    out: str | os.PathLike[str],
    interictal: Recordings | None = None,
    anat: ImageLike | None = None,
    post: ImageLike | None = None,
    resection: ImageLike | None = None,
    labels: TableLike | Sequence[TableLike] | None = None,
    label: str | None = None,
    report: bool = True,
    overwrite: bool = False,
    **options: Setting | Recordings | AtlasLike | TableLike,
) -> ResultFolder:
    """Run every method that one patient's files allow and write one page, as `seegmap patient` does.

    Parameters
    ----------
    recordings, electrodes
        The recordings of seizures and the contacts' coordinates, as in `map_seizures`.
    out : path
        The folder to write. Each step gets a result folder inside it.
    interictal : path, mne.io.Raw or a list of them, optional
        Recordings in which to count spikes. By default the time between the seizures is used.
    anat, post : path or nibabel image, optional
        The T1 from before surgery and the one from after it. The patient's own are registered to MNI space.
    resection : path or nibabel image, optional
        The cavity's mask. With two MRIs and no mask, one is drafted.
    labels : path, pandas.DataFrame, or a list of them, optional
        A table with the columns name, and soz or resected.
    label : str, optional
        What the page calls the patient. The default is the BIDS name, if there is one.
    report : bool
        Whether to write report.html.
    overwrite : bool
        Whether to replace an earlier result in the folder, with all its steps.
    **options
        The input options of `map_seizures`, such as ``onset=70`` or `review`, and the settings that
        `seegmap patient` has flags for, such as ``band=(60, 90)``.

    Returns
    -------
    ResultFolder
        It has `answer` and `warnings`, and ``part("map")`` opens a step. In its `summary`, "steps" lists
        the steps that ran, and "failures" holds the error of each one that failed.

    Raises
    ------
    SeegmapError
        If no step gives a result. Nothing is written then.

    Examples
    --------
    >>> patient = analyse_patient("seizure.edf", "electrodes.tsv", out="patient")  # doctest: +SKIP
    >>> patient.answer, patient.summary["failures"]  # doctest: +SKIP
    """
    command = command_of_call("patient", dict(locals()))
    require(as_list(recordings), "Give at least one recording.")
    check_label(label)
    require(
        as_list(labels) or not (label or "").lower().endswith(_TABLE_ENDINGS),
        f'--label is the patient\'s name on the page, but "{label}" names a table. Did you mean --labels?',
    )
    reading = _input_keywords(options, anat)
    settings = _settings_of_steps(options)
    files = [*as_list(recordings), *as_list(interictal), *as_list(labels), anat, post, resection]
    # A mistyped name is refused now, and not after the steps that do not need it.
    _require_files(files if str(electrodes).lower() == "none" else [*files, electrodes])
    inputs = list(paths_in([files, electrodes, *map(options.get, ("baseline_file", "atlas", "review"))]))
    with writing(Path(out), overwrite, inputs=inputs) as folder, _warning_once(), recordings_kept_open():
        steps = Steps(folder, recordings, electrodes, reading, settings, traces=report)
        steps.read_review()
        cavity = steps.register(post, resection)
        steps.analyse(interictal)
        steps.compare(cavity, labels)
        if not steps.done:
            # A failed registration alone stops no analysis, so it is not the cause.
            raise next(error for name, error in steps.errors.items() if name != "register")
        with_command(folder, command)
        _write_overview(steps, folder, label, options, report)
    return read_result(out)


def _input_keywords(options: Mapping[str, object], anat: ImageLike | None) -> InputKeywords:
    """Return the options that say what to read. An unknown name or a wrong value is refused."""
    known = [*(each.name for each in fields(InputOptions)), *SETTINGS]
    for name in options:
        require(name in known, f'analyse_patient has no parameter "{name}".{suggestion(name, known)}')
    reading = cast(InputKeywords, {name: value for name, value in options.items() if name not in SETTINGS})
    reading["anat"] = anat
    InputOptions(**reading)  # it checks the values
    return reading


def _settings_of_steps(options: Mapping[str, object]) -> dict[str, Any]:
    """Return each method's settings by its command. One option, such as `smoothing`, may serve several."""
    settings = {}
    for command, method in PATIENT_STEPS.items():
        own = {name: value for name, value in options.items() if name in (method.in_patient or ())}
        settings[command] = method.load_settings()(**own)
    return settings


def _require_files(inputs: Sequence[object]) -> None:
    for each in inputs:
        if is_path(each) and not os.path.exists(each):
            raise SeegmapError(f"{each}: no such file.")


def _write_overview(
    steps: Steps, folder: Folder, label: str | None, options: Mapping[str, object], report: bool
) -> None:
    """Write the page and the summary that bring the steps together."""
    failures = {name: error.public for name, error in steps.errors.items()}
    evidence = Evidence.read([folder.path / name for name in steps.done], failures, steps.notes.warnings)
    shown = [result for name, result in steps.done.items() if name != "register"]
    summary = {
        "command": "patient",
        "settings": {name: value for name, value in options.items() if name in SETTINGS},
        "steps": list(steps.done),
        **steps.reviewed,
    }
    finish_folder(evidence, folder, label, summary, steps.notes.changes, report, shown)


@contextmanager
def _warning_once() -> Iterator[None]:
    """Log each warning once, though every step reads the same files."""
    seen: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        text = record.getMessage()
        new = record.levelno < logging.WARNING or text not in seen
        seen.add(text)
        return new

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
