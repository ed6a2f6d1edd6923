"""One review for a data set: each patient's rows, and the command that runs one patient again."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from seegmap.dataset.config import SETTINGS, Config
from seegmap.dataset.owned import own_summary, results_in
from seegmap.dataset.patient_files import Patient, run_of
from seegmap.io.events.review_names import Named, identify
from seegmap.io.events.review_table import Correction, Review, read_review
from seegmap.io.inputs import is_absent
from seegmap.notes import log
from seegmap.preprocessing.input_options import InputOptions
from seegmap.results.command_line import CommandLine, command_line
from seegmap.results.image_settings import ImageSettings

_FLAGS = frozenset({"steps", *(each.name for each in fields(InputOptions))})  # they hold for every step


def reviews_by_patient(root: Path, config: Config, given: Mapping[str, Any]) -> dict[str, Review]:
    """Return each patient's rows, under the names of their runs. Every row must match a run of the data set.

    A patient's own review in the file outranks the common one, unless that was `given` as a keyword and
    names their recordings: the page's command must take effect.
    """
    names = [path.name for path in sorted(root.glob("sub-*")) if path.is_dir()]
    common = given["review"] if "review" in given else config.entries.get("review")
    reviews = _shared_out(common, root, names)
    for name, own in config.entries.get("patients", {}).items():
        is_outranked = "review" in given and name in reviews
        if "review" in own and not is_outranked:
            reviews.pop(name, None)
            reviews |= _shared_out(own["review"], root, [name])
    return {name: review for name, review in reviews.items() if review.rows}


def _shared_out(table: object, root: Path, patients: Sequence[str]) -> dict[str, Review]:
    """Return a review for each patient whom a table names, with the rows of the runs that it changes."""
    if is_absent(table):
        return {}
    review = read_review(table)
    files = {name: Patient(root, name, Config({})).files("*_ieeg.*") for name in patients}
    rows = _rows_by_run(review, [path for own in files.values() for path in own])
    changed = {row.recording for row in rows if not row.is_blank}
    reviews = {}
    for name, own in files.items():
        # In the order of the runs, so that shuffling the table makes no result again.
        runs = dict.fromkeys(map(run_of, own))
        theirs = [row for run in runs for row in rows if row.recording == run]
        if theirs:  # even blank rows name the patient, and so can take back an earlier review
            reviews[name] = replace(review, rows=tuple(row for row in theirs if row.recording in changed))
    return reviews


def _rows_by_run(review: Review, files: list[Path]) -> list[Correction]:
    """Return a review's rows, each under the name of the run that it means."""
    named = [Named(run_of(path), path.name, path) for path in files if path.suffix.lower() != ".json"]
    return [replace(row, recording=str(identify(row, review, named))) for row in review.rows]


def warn_of_lost_reviews(out: Path, patients: Sequence[str]) -> None:
    """Warn of those among patients without a review whose results were made with one."""
    for name in patients:
        summaries = (own_summary(out, folder) for folder in results_in(out / name))
        if any("review" in each for summary in summaries for each in summary.get("inputs", [])):
            log.warning("%s was reviewed, but this run has no review for them, so it undoes that.", name)


def patient_command(
    root: Path, out: Path, patient: str, config: Path | None, given: Mapping[str, Any]
) -> CommandLine:
    """Return the `seegmap bids` that repeats a call for one patient, if flags can say what was `given`."""
    if not _can_be_typed(given, has_file=config is not None):
        return CommandLine(None, patient_folder=out / patient)
    flags = {"participant_label": patient.removeprefix("sub-"), "config": config}
    flags |= {key: value for key, value in given.items() if key in _FLAGS}
    flags |= given.get("map", {})
    return replace(command_line("bids", [root, out, "participant"], flags), patient_folder=out / patient)


def _can_be_typed(given: Mapping[str, Any], has_file: bool) -> bool:
    """Return whether the flags of `seegmap bids` can say all that the keywords of a call say."""
    of_map = dict(given.get("map", {}))
    if not _FLAGS.isdisjoint(of_map):  # as a flag, it would reach the other steps too
        return False
    unsets = any(value is None or value is False for key, value in given.items() if key != "review")
    if has_file and unsets:  # no flag takes back what the file sets
        return False
    typed = _tables_of_flags(of_map)
    return all(given.get(key, {}) == typed.get(key, {}) for key in {*given, *typed} - _FLAGS)


def _tables_of_flags(of_map: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Return each step's settings if the map's are typed as flags. Those of the images reach every step."""
    images = {each.name: of_map[each.name] for each in fields(ImageSettings) if each.name in of_map}
    tables = {step: images for step, owner in SETTINGS.items() if issubclass(owner, ImageSettings)}
    return tables | {"map": of_map}
