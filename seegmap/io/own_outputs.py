"""Telling the files that seegmap wrote from a data set's own, so that no search takes them for inputs."""

from contextlib import suppress
from pathlib import Path

from seegmap.errors import SeegmapError
from seegmap.io.results.write_folder import SUMMARY, command_of, listed_files
from seegmap.io.tables import read_json


def is_listed_output(path: Path, folder: Path | None = None) -> bool:
    """Return whether a result in a folder, by default the file's own, lists the file."""
    folder = folder or path.parent
    prefixes = [summary.name.removesuffix(SUMMARY) for summary in folder.glob(f"*{SUMMARY}")]
    listed = any(path.relative_to(folder) in (listed_files(folder, prefix) or []) for prefix in prefixes)
    return listed and command_of(folder) != "demo"  # what the demo lists is meant as input


def is_own_output(path: Path, root: Path) -> bool:
    """Return whether seegmap wrote a file that lies in a data set.

    Its place tells, and not its header: a draft that a clinician corrected and saved elsewhere is an input.
    """
    if not path.is_relative_to(root):
        return is_listed_output(path)
    for inner in path.relative_to(root).parents[:-1]:
        # A run that was killed leaves files that no summary lists, in a hidden folder or a step's.
        in_a_step = path.parent.name != "anat" and len(path.relative_to(root / inner).parts) > 2
        if inner.name.startswith(".") or is_listed_output(path, root / inner):
            return True
        if in_a_step and _is_our_derivative(root / inner):
            return True
    return False


def _is_our_derivative(folder: Path) -> bool:
    with suppress(SeegmapError, LookupError, TypeError):
        return bool(read_json(folder / "dataset_description.json")["GeneratedBy"][0]["Name"] == "seegmap")
    return False
