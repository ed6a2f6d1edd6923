"""A BIDS data set in, a derivatives tree out."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from seegmap.checks import as_list, require_count
from seegmap.dataset.config import KEYS, Config, read_config
from seegmap.dataset.description import describe
from seegmap.dataset.group_level import run_group_level
from seegmap.dataset.index import read_outcomes, update_index
from seegmap.dataset.participant_level import Task
from seegmap.dataset.review import patient_command, reviews_by_patient, warn_of_lost_reviews
from seegmap.dataset.status import gather_statuses, refuse_foreign_statuses, status_table
from seegmap.dataset.workers import on_cluster, on_this_machine
from seegmap.errors import SeegmapError, listing, require, require_choice, suggestion
from seegmap.io.inputs import TableLike
from seegmap.io.results.result_tables import Table
from seegmap.io.results.write_folder import check_destination
from seegmap.notes import log
from seegmap.preprocessing.input_options import Onset
from seegmap.progress import progress_bar

LEVELS = ("participant", "group")
_Path = str | os.PathLike[str]


class _FromConfig:
    """The default of a keyword that is left to the TOML file. None would override the file."""

    def __repr__(self) -> str:
        return "<from config>"


_FROM_CONFIG: Any = _FromConfig()  # stands in for a value of every keyword's type


def run_bids(
    bids_dir: _Path,
    out_dir: _Path,
    level: str = LEVELS[0],
    *,
    participant_label: Sequence[str] | None = None,
    config: _Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    report: bool = True,
    overwrite: bool = False,
    steps: Sequence[str] = _FROM_CONFIG,
    exclude: Sequence[str] = _FROM_CONFIG,
    electrodes: _Path | None = _FROM_CONFIG,
    resection: _Path | None = _FROM_CONFIG,
    post: _Path | None = _FROM_CONFIG,
    labels: _Path | Sequence[_Path] | None = _FROM_CONFIG,
    thresholds: _Path | None = _FROM_CONFIG,
    onset: Onset | Mapping[str, Onset] = _FROM_CONFIG,
    baseline: tuple[float, float] | None = _FROM_CONFIG,
    baseline_file: _Path | Sequence[_Path] | None = _FROM_CONFIG,
    keep_mark: bool = _FROM_CONFIG,
    review: "TableLike | None" = _FROM_CONFIG,
    montage: str | None = _FROM_CONFIG,
    line_freq: float | None = _FROM_CONFIG,
    bad: Sequence[str] = _FROM_CONFIG,
    grid: Sequence[str] = _FROM_CONFIG,
    space: str | None = _FROM_CONFIG,
    units: str | None = _FROM_CONFIG,
    anat: _Path | None = _FROM_CONFIG,
    atlas: _Path | Sequence[_Path] | None = _FROM_CONFIG,
    region_column: str | None = _FROM_CONFIG,
    allow_truncated: bool = _FROM_CONFIG,
    encoding: str | None = _FROM_CONFIG,
    cured: Sequence[str] = _FROM_CONFIG,
    subgroup: str | None = _FROM_CONFIG,
    patients: Mapping[str, Mapping[str, object]] = _FROM_CONFIG,
    **entries: Mapping[str, object],
) -> Table:
    """Run one level of the analysis on a BIDS data set, as `seegmap bids` does.

    A second run makes only what is missing or has changed. The keywords from `steps` on are keys of the
    TOML file, which they override.

    Parameters
    ----------
    bids_dir, out_dir : path
        The data set, and the folder for the results.
    level : {"participant", "group"}
        Whether to analyse each patient, or to pool the results that are in `out_dir`.
    participant_label : list of str, optional
        The patients to take, with or without "sub-". The default is all of them.
    config : path, optional
        A TOML file of settings.
    jobs : int
        How many patients run side by side.
    scheduler : str, optional
        The address of a Dask scheduler on which to run the patients.
    report : bool
        Whether to write each result's report, each patient's page and index.html.
    overwrite : bool
        Whether to make results again even if they are up to date.
    steps : list of str, optional
        The commands to run for each patient. The default is map, activation and compare, after register
        for those who have a T1w image and coordinates in their own space only.
    exclude : list of str, optional
        Whole parts of the names of recordings to leave out, such as "run-2".
    electrodes, resection, post, labels : path, optional
        Coordinates, a resection mask, a post-operative MRI and clinicians' labels to use in place of the
        data set's.
    thresholds : path, optional
        The biomarkers' thresholds, as the group level saved them.
    onset : float, str or dict, optional
        Seconds or an annotation's text: one for all seizures, or a dict by parts of file names.
    baseline : (float, float), optional
        Start and stop of the baseline, in seconds from the onset.
    baseline_file : path, optional
        Another recording from which to take the baseline.
    keep_mark : bool, optional
        Whether to keep annotated onsets that are clearly late.
    review : path, DataFrame or dict, optional
        Corrections to any patient's seizures, as in `map_seizures`. For the patients whom it names,
        it outranks even their own review in the file.
    montage : {"bipolar", "average", "none"}, optional
        The default is each step's own.
    line_freq : float, optional
        The mains frequency in Hz, or 0 to remove nothing.
    bad : list of str, optional
        Contacts to leave out.
    grid : list of str, optional
        The rows and columns of each grid, such as "Gr=4x5".
    space, units : str, optional
        The space and the unit of the coordinates.
    anat : path, optional
        An MRI in that space, to draw on.
    atlas : str or (path, path), optional
        An atlas's name, or a label image and its table.
    region_column : str, optional
        The column of the electrode table that names each contact's region. By default it is recognised.
    allow_truncated : bool, optional
        Whether to use what there is of a recording that is cut short.
    encoding : str, optional
        The code page of annotations that are not in UTF-8.
    cured : list of str, optional
        For the biomarkers' rule, the patients who are seizure-free and off medication.
    subgroup : str, optional
        For that rule, the column of participants.tsv that holds the subgroups.
    patients : dict, optional
        Single patients' own keys, such as ``{"sub-02": {"bad": ["LA1"]}}``. They outrank all others.
    **entries : dict
        The settings of a step or of the group, under its name: ``map={"band": (70, 90)}``.

    Returns
    -------
    dict of list
        The chosen patients' rows of status.tsv, by column. A patient who fails raises no error, but has
        the status "failed" and the cause in "message".

    Examples
    --------
    >>> import seegmap
    >>> table = seegmap.run_bids("bids", "out", steps=["map"], map={"band": (70, 90)})  # doctest: +SKIP
    >>> table["status"]  # doctest: +SKIP
    ['done', 'done', 'skipped']
    """
    # This comes first, while the arguments are the only locals.
    keys = {key: value for key, value in locals().items() if key in KEYS and value is not _FROM_CONFIG}
    require_choice("the level", level, LEVELS)
    require_count("--jobs", jobs, 1)
    root, out = Path(os.path.abspath(bids_dir)), Path(os.path.abspath(out_dir))
    require(root.resolve() != out.resolve(), "OUT_DIR must not be the data set itself.")
    file = Path(config) if config else None
    given = keys | entries
    # A review may be a table in memory, which the settings could not hold.
    settings = read_config(file, {key: value for key, value in given.items() if key != "review"})
    chosen = _patients(root, as_list(participant_label), settings)
    check_destination(out, overwrite=True)
    reviews = reviews_by_patient(root, settings, given)
    tables = [each.source for each in reviews.values()]
    # Even if they lie in a result's folder, these are never removed or replaced.
    inputs = (*settings.paths, *(path.absolute() for path in (file, *tables) if isinstance(path, Path)))
    if level == "group":
        run_group_level(root, out, chosen, settings, inputs, report, overwrite)
    else:
        warn_of_lost_reviews(out, [name for name in chosen if name not in reviews])
        tasks = []
        for name in chosen:
            own = settings.of_patient(name)
            command = patient_command(root, out, name, file, given)
            tasks.append(Task(root, out, name, own, report, overwrite, inputs, reviews.get(name), command))
        _run_participant_level(out, tasks, jobs, scheduler)
    update_index(out, report, read_outcomes(root, settings))
    return status_table(out, chosen)


def _run_participant_level(out: Path, tasks: list[Task], jobs: int, scheduler: str | None) -> None:
    refuse_foreign_statuses(out, [task.patient for task in tasks])
    describe(out)
    statuses = on_cluster(tasks, scheduler) if scheduler else on_this_machine(tasks, jobs)
    for number, status in enumerate(progress_bar(statuses, "Patients", len(tasks)), 1):
        word = "up to date" if status.status == "done" and not status.worked else status.status
        tell = log.warning if status.status == "failed" or status.doubtful else log.info
        tell(
            "%s (%d of %d): %s. %s",
            status.patient,
            number,
            len(tasks),
            word,
            status.for_terminal or status.message,
        )
        gather_statuses(out)  # after each patient, so that a long run can be followed


def _patients(root: Path, labels: list[str], config: Config) -> list[str]:
    present = sorted(path.name for path in root.glob("sub-*") if path.is_dir())
    if not present:
        raise SeegmapError(f"{root}: not a BIDS data set, since it has no sub-* folders.")
    chosen = [f"sub-{str(label).removeprefix('sub-')}" for label in labels]
    for name in [*chosen, *config.entries.get("patients", {})]:
        if name not in present:
            raise SeegmapError(
                f"{root.name} has no {name}.{suggestion(name, present)} It has {listing(present)}."
            )
    return list(dict.fromkeys(chosen)) or present
