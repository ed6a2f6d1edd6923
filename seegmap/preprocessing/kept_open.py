"""Opening a recording once, where several methods in turn are given the same one."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path

from seegmap.io.inputs import is_path
from seegmap.io.recordings.formats import open_recording
from seegmap.io.recordings.recording import Recording
from seegmap.preprocessing.input_options import InputOptions

# This is no argument, so that the methods are still given paths, which their pages' commands repeat.
_kept: ContextVar[dict[object, Recording] | None] = ContextVar("kept_recordings", default=None)


@contextmanager
def recordings_kept_open() -> Iterator[None]:
    """Within this block, `fresh_recording` opens each recording only the first time."""
    token = _kept.set({})
    try:
        yield
    finally:
        _kept.reset(token)


def fresh_recording(given: object, options: InputOptions) -> Recording:
    """Return a recording as its reader gives it, without sidecars. The caller is free to change it."""
    kept = _kept.get()
    if kept is None:
        return open_recording(given, options.allow_truncated, options.encoding)
    # A link is not resolved, since its own name finds its sidecars. The id of an mne.io.Raw is not used
    # again while its recording is kept.
    which = Path(given).absolute() if is_path(given) else id(given)
    key = (which, options.allow_truncated, options.encoding)
    if key not in kept:
        kept[key] = open_recording(given, options.allow_truncated, options.encoding)
    return _independent_copy(kept[key])


def _independent_copy(recording: Recording) -> Recording:
    """Return a recording that shares with another only its reader, and what cannot be changed."""
    return replace(
        recording,
        channels=list(recording.channels),
        spans=list(recording.spans),
        events=list(recording.events),
        bad=dict(recording.bad),
        notes=recording.notes.copy(),
        positions={name: position.copy() for name, position in recording.positions.items()},
    )
