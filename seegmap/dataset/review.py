"""One review for a data set: each patient's rows, and the command that runs one patient again."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from seegmap.dataset.config import SETTINGS, Config
from seegmap.dataset.patient_files import Patient, run_of
from seegmap.io.events.review_names import Named, rows_by_recording
from seegmap.io.events.review_table import Review, read_review
from seegmap.io.inputs import is_absent
from seegmap.preprocessing.input_options import InputOptions
from seegmap.results.command_line import CommandLine, command_line
from seegmap.results.image_settings import ImageSettings


def reviews_by_patient(root: Path, config: Config, given: Mapping[str, Any]) -> dict[str, Review]:
    """Return each patient's rows, under the names of their runs. Every row must match a run of the data set.

    A review among the keywords that were `given` outranks the file's, even a patient's own: the page's
    command must take effect.
    """
    names = [path.name for path in sorted(root.glob("sub-*")) if path.is_dir()]
    common = given["review"] if "review" in given else config.entries.get("review")
    reviews = _shared_out(common, root, names)
    for name, own in config.entries.get("patients", {}).items():
        if "review" in own and "review" not in given:
            reviews.pop(name, None)
            reviews |= _shared_out(own["review"], root, [name])
    return reviews


def _shared_out(table: object, root: Path, patients: Sequence[str]) -> dict[str, Review]:
    if is_absent(table):
        return {}
    review = read_review(table)
    files = {name: Patient(root, name, Config({})).files("*_ieeg.*") for name in patients}
    every = [path for own in files.values() for path in own if path.suffix.lower() != ".json"]
    rows = rows_by_recording(review, [Named(run_of(path), path.name, path) for path in every])
    reviews = {}
    for name, own in files.items():
        runs = dict.fromkeys(map(run_of, own))
        if theirs := [replace(row, recording=run) for run in runs for row in rows.get(run, [])]:
            reviews[name] = replace(review, rows=tuple(theirs))
    return reviews


def patient_command(
    root: Path, out: Path, patient: str, config: Path | None, given: Mapping[str, Any]
) -> CommandLine:
    """Return the `seegmap bids` that repeats a call for one patient, if flags can say what was `given`."""
    flagged = {"steps", *(each.name for each in fields(InputOptions))}
    of_map = dict(given.get("map", {}))
    images = {each.name: of_map[each.name] for each in fields(ImageSettings) if each.name in of_map}
    # The flags of the images reach every step that has images, and the other settings only the map.
    typed = {step: images for step, owner in SETTINGS.items() if issubclass(owner, ImageSettings)}
    typed["map"] = of_map
    is_typable = (
        all(given.get(key, {}) == typed.get(key, {}) for key in {*given, *typed} - flagged)
        and not flagged.intersection(of_map)
        # No flag takes back what the file sets.
        and not (config and any(v is None or v is False for key, v in given.items() if key != "review"))
    )
    if not is_typable:
        return CommandLine(None, patient_folder=out / patient)
    flags = {"participant_label": patient.removeprefix("sub-"), "config": config}
    flags |= {key: value for key, value in given.items() if key in flagged} | of_map
    return replace(command_line("bids", [root, out, "participant"], flags), patient_folder=out / patient)
