"""The hidden folder in which a run builds its result. Its lock keeps other runs out of the destination.

The system releases a lock when its process ends, so the stage of a killed run blocks nobody.
"""

import os
import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.results.swap import JOURNAL, NEW, OLD, undo_swap

_LOCK = "lock"
_ATTEMPTS = 8
_LONGEST_RUN = 24 * 3600  # seconds; where there are no locks, an older stage is taken for a killed run's


def refuse_if_in_use(out: Path) -> None:
    """Refuse a destination that another run is writing to."""
    if any(_is_locked(stage) for stage in _stages(out.resolve()) if (stage / NEW).exists()):
        raise _in_use(out)


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """Yield a stage for `out`, once no other run has one and what killed runs left is cleared away."""
    for _ in range(_ATTEMPTS):
        refuse_if_in_use(out)
        with _new_stage(out) as stage:
            # Each run locks before it looks, so two that start together cannot both see nobody.
            others = [each for each in _stages(out) if each != stage]
            # A run that has ended by now may have cleared this stage away, just before it was locked.
            if stage is not None and not any(map(_is_locked, others)) and (stage / _LOCK).exists():
                _clear(others, out)
                (stage / NEW).mkdir()
                yield stage
                return
        time.sleep(secrets.randbelow(100) / 1000)  # both may have stepped back, and one must come first
    raise _in_use(out)


def clear_stages(out: Path) -> None:
    """Clear away what killed runs left of their stages. The caller must keep other runs out of `out`."""
    _clear(_stages(out.resolve()), out)


def _clear(stages: list[Path], out: Path) -> None:
    for stage in filter(_is_abandoned, stages):
        undo_swap(stage, out)
        shutil.rmtree(stage, ignore_errors=True)


def _in_use(out: Path) -> SeegmapError:
    return SeegmapError(
        f"{out}: another run is writing to this folder. Wait until it ends, or change --out.",
        code=Code.IN_USE,
    )


@contextmanager
def _new_stage(out: Path) -> Iterator[Path | None]:
    """Yield a new, locked stage, or None if another run got in the way."""
    stage = (out if out.is_dir() else out.parent) / f".{out.name}.partial-{secrets.token_hex(4)}"
    stage.mkdir(parents=True)
    try:
        with ExitStack() as held:
            try:
                file = held.enter_context((stage / _LOCK).open("wb"))
                is_ours = _try_lock(file.fileno(), exclusive=True) is not False
            except FileNotFoundError:  # it was cleared away before it had a lock
                is_ours = False
            yield stage if is_ours else None
    finally:
        # A swap that could not be undone still holds the earlier result, which the next run puts back.
        if not (stage / JOURNAL).exists():
            shutil.rmtree(stage, ignore_errors=True)


def _try_lock(descriptor: int, exclusive: bool) -> bool | None:
    """Return whether the lock was taken, or None if the system or the file system has no locks."""
    try:
        import fcntl

        fcntl.flock(descriptor, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except (ImportError, OSError):
        return None
    return True


def _is_locked(stage: Path) -> bool | None:
    """Return whether a stage's run is alive, or None if that cannot be told."""
    try:
        with (stage / _LOCK).open("rb") as file:
            taken = _try_lock(file.fileno(), exclusive=False)
    except FileNotFoundError:
        return False
    except OSError:
        return None
    return None if taken is None else not taken


def _is_abandoned(stage: Path) -> bool:
    with suppress(OSError):
        locked = _is_locked(stage)
        if locked is not None:
            return not locked
        # A swap takes a moment, so one that is found unfinished was almost surely cut short.
        return (stage / JOURNAL).exists() or time.time() - stage.stat().st_mtime > _LONGEST_RUN
    return False


def _stages(out: Path) -> list[Path]:
    """Return the stages for a destination, which lie in it or, if it did not exist, beside it."""
    pattern = re.escape(f".{out.name}.partial-") + "[0-9a-f]{8}"
    found = []
    for path in (*out.parent.glob(".*.partial-*"), *out.glob(".*.partial-*")):
        with suppress(OSError):  # its run may end meanwhile
            if re.fullmatch(pattern, path.name) and set(os.listdir(path)) <= {NEW, OLD, JOURNAL, _LOCK}:
                found.append(path)
    return found
