"""The settings of a data set: a TOML file, flags over it, and a patient's own entries over both."""

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seegmap.checks import as_list
from seegmap.errors import SeegmapError, UsageError, require, suggestion
from seegmap.io.tables import read_toml
from seegmap.methods.table import METHODS, STEPS, Takes
from seegmap.preprocessing.input_options import InputOptions

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

SETTINGS = {step: method.load_settings() for step, method in STEPS.items()}
DEFAULT_STEPS = tuple(step for step, method in STEPS.items() if method.by_default)
_TABLES = SETTINGS | {"group": METHODS["group"].load_settings()}
_INPUTS = [each.name for each in fields(InputOptions) if each.name != "review"]  # one serves all steps
_PATHS = ("electrodes", "resection", "labels", "anat", "post", "baseline_file", "thresholds", "review")
_GENERAL = [*_INPUTS, "steps", "exclude", "electrodes", "resection", "post", "labels", "thresholds", "review"]
# All that may stand at the top of the file, apart from the steps' tables.
KEYS = [*_GENERAL, "patients", "cured", "subgroup"]


def _field_names(settings: type["DataclassInstance"]) -> list[str]:
    return [each.name for each in fields(settings)]


def _tuples(values: dict[str, Any]) -> dict[str, Any]:
    """Return entries with TOML's lists as the tuples that the settings take."""
    return {key: tuple(value) if isinstance(value, list) else value for key, value in values.items()}


@dataclass(frozen=True)
class Config:
    """Keys at the top, and a table for each step. Paths are absolute."""

    entries: dict[str, Any]

    def merged(self, over: dict[str, Any]) -> "Config":
        """Return these entries with others over them. A key at the top outranks our steps' tables too."""
        entries = self.entries | over
        for step in _TABLES:
            ours = {key: value for key, value in self.entries.get(step, {}).items() if key not in over}
            entries[step] = ours | over.get(step, {})
        return Config(entries)

    def of_patient(self, patient: str) -> "Config":
        """Return the entries that hold for a patient, named with `sub-`."""
        own = self.merged(self.entries.get("patients", {}).get(patient, {})).entries
        return Config({key: value for key, value in own.items() if key != "patients"})

    @property
    def steps(self) -> list[str]:
        """The steps to run."""
        return as_list(self.entries.get("steps", DEFAULT_STEPS))

    @property
    def paths(self) -> list[Path]:
        """Every file that the entries name, for any step or patient."""
        tables = (Config(value) for value in self.entries.values() if isinstance(value, dict))
        named = [each for value in self.entries.values() for each in as_list(value) if isinstance(each, Path)]
        return named + [path for table in tables for path in table.paths]

    def settings(self, step: str) -> "DataclassInstance":
        """Return a step's settings."""
        table = self.entries.get(step, {})
        return _TABLES[step](**_tuples({key: value for key, value in table.items() if key not in _INPUTS}))

    def options(self, step: str) -> dict[str, Any]:
        """Return a step's input options."""
        both = self.entries | self.entries.get(step, {})
        return _tuples({key: value for key, value in both.items() if key in _INPUTS})

    def check(self, where: str) -> None:
        """Refuse a wrong value now, and not once for every patient."""
        try:
            for step in self.steps:
                require(step in STEPS, f'"{step}" is not a step.{suggestion(str(step), STEPS)}')
            for step in _TABLES:
                self.settings(step)
                options = self.options(step)
                onset = options.get("onset")
                if isinstance(onset, dict):  # by recording; the names are checked against each patient's
                    options["onset"] = list(onset.values())
                InputOptions(**options)
        except (SeegmapError, TypeError) as error:
            cause = error.message if isinstance(error, SeegmapError) else error
            raise UsageError(f"{where}: {cause}") from None


def read_config(path: Path | None, flags: dict[str, Any]) -> Config:
    """Return a file's entries with the flags' laid over them."""
    entries: dict[str, Any] = {}
    if path is not None:
        entries = _tidy(read_toml(path), path.absolute().parent, path.name, top=True)
    config = Config(entries).merged(_tidy(flags, Path.cwd(), "options", top=True))
    where = path.name if path else "options"
    config.check(where)
    for patient in config.entries.get("patients", {}):
        config.of_patient(patient).check(f"{where}, {patient}")
    return config


def _known(table: object, keys: list[str], where: str) -> dict[str, Any]:
    """Return a table with its keys spelled as in Python, and refuse any that is not among `keys`."""
    if not isinstance(table, dict):
        raise UsageError(f"{where} must be a table, in square brackets.")
    entries = {key.replace("-", "_"): value for key, value in table.items()}
    for key in entries:
        if key not in keys:
            raise UsageError(f'{where}: "{key}" is not a known key.{_hint(key, keys)}')
    return entries


def _hint(key: str, keys: list[str]) -> str:
    """Return where a misplaced key belongs, or what a misspelled one may stand for."""
    homes = [f"[{step}]" for step, settings in SETTINGS.items() if key in _field_names(settings)]
    if homes:
        return f" It belongs under {' or '.join(homes)}."
    of_any_step = [name for settings in SETTINGS.values() for name in _field_names(settings)]
    return suggestion(key, keys) or suggestion(key, of_any_step)


def _tidy(table: object, folder: Path, where: str, top: bool) -> dict[str, Any]:
    """Return the checked entries of the file's `top` or of one patient. Paths start from `folder`."""
    entries = _known(table, [*KEYS, *_TABLES] if top else [*_GENERAL, *STEPS], where)
    for step, owner in _TABLES.items():
        if step in entries:
            keys = _field_names(owner)
            if METHODS[step].takes not in (Takes.RESULT, Takes.COHORT):  # it reads the patient's files
                keys += _INPUTS
            entries[step] = _absolute(_known(entries[step], keys, f"{where}, [{step}]"), folder)
    if "patients" in entries:
        require(isinstance(entries["patients"], dict), f"{where}: write a patient as [patients.sub-01].")
        entries["patients"] = {
            f"sub-{name.removeprefix('sub-')}": _tidy(own, folder, f"{where}, [patients.{name}]", top=False)
            for name, own in entries["patients"].items()
        }
    return _absolute(entries, folder)


def _absolute(entries: dict[str, Any], folder: Path) -> dict[str, Any]:
    for key in (*_PATHS, "atlas"):
        if key in entries:
            given = as_list(entries[key])
            require(
                all(isinstance(each, str | os.PathLike) for each in given),
                f"For a whole data set, `{key}` must name a file. Save it, and give its path.",
            )
            words = [str(word) for word in given]
            # A bare word is no file, but a name such as "none" or an atlas's.
            paths = [folder / word if "." in word or "/" in word else word for word in words]
            entries[key] = paths[0] if len(paths) == 1 else paths
    return entries
