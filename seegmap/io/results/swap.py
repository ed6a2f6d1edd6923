"""Swapping a stage's files for an earlier result's, so that a swap which is cut short can be undone."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

# What a stage holds: the new result, the earlier one once it has left, and the list of both.
NEW, OLD, JOURNAL = "new", "old", "swap.json"


def inside(names: Iterable[str]) -> list[Path]:
    """Return the names that cannot lead out of a folder."""
    return [path for path in map(Path, names) if path.parts and not path.anchor and ".." not in path.parts]


def swap(stage: Path, out: Path, old: list[Path], new: list[Path]) -> None:
    """Move the files `old` out of `out` and then the files `new` into it, each in the order given."""
    digests = {name.as_posix(): _digest(stage / NEW / name) for name in new}
    try:
        (stage / JOURNAL).write_text(json.dumps({OLD: [name.as_posix() for name in old], NEW: digests}))
        for name in old:
            _move(out / name, stage / OLD / name)
        for name in new:
            _move(stage / NEW / name, out / name)
    except BaseException:
        undo_swap(stage, out)
        raise
    (stage / JOURNAL).unlink(missing_ok=True)
    _remove_emptied(out, old)


def undo_swap(stage: Path, out: Path) -> None:
    """Put the earlier result back, unless the swap was complete. This too can be cut short and repeated."""
    try:
        journal = json.loads((stage / JOURNAL).read_text())
        old, new = inside(journal[OLD]), inside(journal[NEW])
    except (FileNotFoundError, ValueError, KeyError, TypeError):  # nothing had been moved yet
        old, new = [], []
    arrived = [name for name in new if not (stage / NEW / name).exists()]
    was_cut_short = len(arrived) < len(new)
    if was_cut_short:
        for name in reversed(arrived):
            # A file that has changed since is the user's.
            if (out / name).is_file() and _digest(out / name) == journal[NEW][name.as_posix()]:
                _move(out / name, stage / NEW / name)
        left = [name for name in old if os.path.lexists(stage / OLD / name)]
        # The earlier summary would claim a file that the user has put in the place of one of its own.
        if not any(os.path.lexists(out / name) for name in left):
            for name in reversed(left):
                _move(stage / OLD / name, out / name)
        _remove_emptied(out, arrived)
    (stage / JOURNAL).unlink(missing_ok=True)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.rename(target)


def _remove_emptied(out: Path, names: list[Path]) -> None:
    for folder in sorted({parent for name in names for parent in name.parents[:-1]}, reverse=True):
        with suppress(OSError):  # it holds other files, or is a link
            (out / folder).rmdir()
