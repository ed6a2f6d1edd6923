"""A unit of work whose result folder remembers what it was made from, so that it is made only once."""

import hashlib
import json
import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from seegmap.dataset.owned import PLACE, discard, own_summary, prefix_of
from seegmap.errors import SeegmapError
from seegmap.io.results.staging import clear_stages
from seegmap.io.results.write_folder import SUMMARY, listed_files, plain, writing
from seegmap.results.base import Result
from seegmap.save import write_result
from seegmap.version import __version__

_LARGEST_HASHED = 256_000_000  # bytes; a larger file is known by its size and time
_EDITION = 8  # raise it when the same settings and files give other results, so that those are made again


class Occupied(SeegmapError):
    """A result cannot be written where it belongs, which is no fault of its recordings."""


@dataclass(frozen=True)
class Job:
    """`compute` makes the result of `folder` from `files` and `settings`, and from nothing else.

    `passed_over` holds, by the time it is made, each of its `recordings` that it lacks, with the reason.
    """

    folder: Path
    files: Sequence[Path]
    settings: object
    compute: Callable[[], Result]
    recordings: Sequence[Path] = ()
    passed_over: dict[str, str] = field(default_factory=dict)


def _signature(path: Path) -> object:
    """Return what a file is known by. Its folder is no part of that, so a data set can be moved."""
    if path.is_dir():  # a recording such as MEF3
        return [_signature(inner) for inner in sorted(path.iterdir()) if inner.name[0] != "."]
    if not path.exists():
        return None
    if path.stat().st_size > _LARGEST_HASHED:
        return path.name, path.stat().st_size, path.stat().st_mtime_ns
    with path.open("rb") as file:
        return path.name, hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint_of(job: Job) -> str:
    """Return a digest of all that a job's result is made from."""
    return digest_of(job.settings, job.files)


def digest_of(settings: object, files: Sequence[Path]) -> str:
    """Return a digest of settings, files and seegmap's version."""
    settings = json.loads(json.dumps(plain(settings)), parse_int=float)  # 60 and 60.0 are one setting
    made_from = [__version__, _EDITION, settings, [_signature(path) for path in files]]
    return hashlib.sha256(json.dumps(made_from, sort_keys=True).encode()).hexdigest()


def refuse_foreign_result(out: Path, folder: Path) -> None:
    """Refuse a folder that holds none of the app's results, if it holds another."""
    if any(listed_files(folder, path.name.removesuffix(SUMMARY)) for path in folder.glob(f"*{SUMMARY}")):
        raise Occupied(
            f"{folder.relative_to(out).as_posix()} holds a result that `seegmap bids` did not write "
            "there, so it is not replaced. Move it, or give another OUT_DIR."
        )


def run_job(job: Job, out: Path, inputs: Collection[Path], report: bool, force: bool) -> bool:
    """Bring a result in OUT_DIR up to date, and return whether that took any work. `inputs` stay."""
    clear_stages(job.folder)  # what a killed run left
    fingerprint = fingerprint_of(job)
    prefix = prefix_of(out, job.folder)
    inputs = [*inputs, *job.files]
    if saved := own_summary(out, job.folder):
        lacks_report = report and f"{prefix}report.html" not in saved["files"]
        if is_current(job.folder, saved, fingerprint) and not lacks_report and not force:
            return False
        # Were the old result kept through a failure, the group level would pool it as current.
        discard(job.folder, prefix, inputs)
    else:
        refuse_foreign_result(out, job.folder)
    result = job.compute()
    extra: dict[str, Any] = {"fingerprint": fingerprint, PLACE: job.folder.relative_to(out).as_posix()}
    if job.passed_over:
        extra["passed_over"] = job.passed_over
    try:
        with writing(job.folder, True, prefix, inputs) as folder:
            write_result(result, folder, report, extra=extra)
    except SeegmapError as error:
        raise Occupied(error.message) from None
    return True


def is_current(folder: Path, summary: Mapping[str, Any], fingerprint: str) -> bool:
    """Return whether a saved result was made from what the fingerprint stands for, and has all its files."""
    return summary["fingerprint"] == fingerprint and all(
        (folder / name).is_file() for name in summary["files"]
    )


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder against other processes, where the system has locks. A lock dies with its process."""
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = None
    with suppress(ImportError, OSError):
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    try:
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)
