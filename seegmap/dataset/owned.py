"""Which files in OUT_DIR the BIDS app wrote itself. It removes, replaces and pools only those."""

import json
import os
import re
import shutil
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from seegmap.io.bids import entities
from seegmap.io.results.write_folder import SUMMARY, find_summary, listed_files

PLACE = "bids_folder"  # the summary's key for where in OUT_DIR a result was written
PAGE = "report"  # the folder of the page that brings an implantation's results together


def read_object(path: Path) -> dict[str, Any]:
    """Return the object in a JSON file, or an empty one if the file is missing or holds anything else."""
    with suppress(OSError, ValueError, RecursionError):
        content = json.loads(path.read_text("utf-8-sig"))
        if isinstance(content, dict):
            return content
    return {}


def label_of(recording: Path, keys: Collection[str] = ()) -> str:
    """Return the part of a recording's name that tells it from the patient's others, or only some keys."""
    pairs = entities(recording)
    return "_".join(f"{key}-{pairs[key]}" for key in keys or pairs if key != "sub" and key in pairs)


def prefix_of(out: Path, folder: Path) -> str:
    """Return how the files of a result in OUT_DIR start."""
    top = folder.relative_to(out).parts[0]
    return f"{top}_" if top.startswith("sub-") else ""


def own_summary(out: Path, folder: Path) -> dict[str, Any]:
    """Return the summary of a result that the app wrote at this very place, else an empty one."""
    prefix = prefix_of(out, folder)
    summary = read_object(folder / f"{prefix}{SUMMARY}")
    if "fingerprint" not in summary or listed_files(folder, prefix) is None:
        return {}
    if find_summary(folder) != folder / f"{prefix}{SUMMARY}":  # readers would open another result in it
        return {}
    # A copy that the user made elsewhere is the user's. The first release did not record the place.
    if PLACE in summary:
        in_place = summary[PLACE] == folder.relative_to(out).as_posix()
    else:
        in_place = _named_by_the_app(out, folder, summary)
    return summary if in_place else {}


def _named_by_the_app(out: Path, folder: Path, summary: dict[str, Any]) -> bool:
    """Return whether a result that does not record its place lies where the app puts such a result."""
    top, *inner = folder.relative_to(out).parts
    command = summary["command"]
    inputs = summary.get("inputs") or [{}]
    if not inner:
        return top == ("group" if command == "group" else "group-biomarkers")
    first = Path(inputs[0].get("recording", ""))
    if command == "biomarkers":
        return inner == [f"biomarkers-{label_of(first) or 'recording'}"]
    if command == "compare":
        source = folder.with_name(str(inputs[0].get("command")))
        return folder.name == f"compare-{source.name}" and (len(inner) == 1 or bool(own_summary(out, source)))
    implantation = "/".join(inner[:-1])
    return folder.name == command and (
        implantation in ("", label_of(first, ("ses", "acq")))
        or bool(re.fullmatch(r"implantation-\d+", implantation))
    )


def results_in(patient: Path, step: str = "*") -> list[Path]:
    """Return the app's results of a step in a patient's folder."""
    patterns = (step, f"{step}-*", f"*/{step}", f"*/{step}-*")  # at the top, or in an implantation's folder
    found = {path for pattern in patterns for path in patient.glob(pattern) if path.name != PAGE}
    return sorted(path for path in found if path.is_dir() and own_summary(patient.parent, path))


def pages_in(patient: Path) -> list[Path]:
    """Return the folders of the app's pages for a patient, one for each implantation."""
    found = [patient / PAGE, *sorted(patient.glob(f"*/{PAGE}"))]
    return [path for path in found if own_summary(patient.parent, path)]


def discard(folder: Path, prefix: str, inputs: Collection[Path]) -> None:
    """Remove the files that a result lists, except the run's inputs, and the folders that this empties."""
    kept = {path.resolve() for path in inputs}
    names = listed_files(folder, prefix) or []
    # The summary goes last, so that what a kill leaves behind is still known to be ours.
    for name in reversed(names):
        path = folder / name
        here = path.resolve() == folder.resolve() / name  # a link, and what it leads to, are the user's
        if here and path.is_file() and kept.isdisjoint([path.resolve(), *path.resolve().parents]):
            path.unlink()
    for inner in sorted({parent for name in names for parent in name.parents}, reverse=True):
        with suppress(OSError):  # one that holds the user's files stays
            (folder / inner).rmdir()


def replace_file(path: Path, write: Callable[[Path], object]) -> None:
    """Write a small file in one step, and leave it alone if it would not change. Hold its folder's lock."""
    for stale in path.parent.glob(f".{path.name}.partial-*"):  # left by a run that was killed
        if re.fullmatch(r"seegmap-\d+", stale.name.partition(".partial-")[2]):
            shutil.rmtree(stale, ignore_errors=True)
    draft = path.with_name(f".{path.name}.partial-seegmap-{os.getpid()}")
    draft.mkdir()
    try:
        write(draft / path.name)
        if not path.is_file() or path.read_bytes() != (draft / path.name).read_bytes():
            (draft / path.name).replace(path)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
