"""Which recording a row of a review names."""

import os
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from seegmap.errors import listing, suggestion
from seegmap.io.events.review_table import Correction, Review, ReviewError
from seegmap.io.recordings.recording import Recording

# Either file of such a pair may be given for the recording.
_COMPANIONS = {".vhdr": (".eeg", ".vmrk"), ".lay": (".dat",), ".set": (".fdt",)}


@dataclass(frozen=True)
class Named:
    """What a row can name. Those of one `identity` are the same recording, and `label` names no other."""

    identity: object
    label: str
    path: Path | None


def named_recordings(recordings: Sequence[Recording]) -> list[Named]:
    """Return each recording with its label, which is its name unless another has the same."""
    return [Named(each.identity, _label(each, recordings), _file(each)) for each in recordings]


def _file(recording: Recording) -> Path | None:
    """Return a recording's file, or the one that its `mne.io.Raw` was read from."""
    files = [recording.path, *getattr(recording.origin, "filenames", ())]
    return next((Path(each) for each in files if each), None)


def _label(recording: Recording, recordings: Sequence[Recording]) -> str:
    """Tell namesakes apart by as few folders as will do, or else by their place among the recordings."""
    others = [e for e in recordings if e.name == recording.name and e.identity != recording.identity]
    if not others:
        return recording.name
    theirs = [_parts(path) for path in map(_file, others) if path]
    file = _file(recording)
    parts = _parts(file) if file else ()
    for depth in range(2, len(parts) + 1):
        if all(parts[-depth:] != other[-depth:] for other in theirs):
            return Path(*parts[-depth:]).as_posix()
    number = [each.identity for each in recordings].index(recording.identity) + 1
    return f"{recording.name} #{number}"


def _parts(path: Path) -> tuple[str, ...]:
    return Path(os.path.abspath(path)).parts


def rows_by_recording(review: Review, recordings: Sequence[Named]) -> dict[object, list[Correction]]:
    """Return the rows of each recording that the review changes, by its identity."""
    rows: dict[object, list[Correction]] = {}
    for row in review.rows:
        rows.setdefault(identify(row, review, recordings), []).append(row)
    return {identity: own for identity, own in rows.items() if not all(row.is_blank for row in own)}


def identify(row: Correction, review: Review, recordings: Sequence[Named]) -> object:
    """Return the identity of the one recording that a row names."""
    found = [each for each in recordings if each.label == row.recording]
    found = found or [each for each in recordings if _is_named(each, row.recording, review)]
    labels = {each.identity: each.label for each in found}
    if len(labels) == 1:
        return found[0].identity
    if labels:
        raise ReviewError(
            f'{row.place}: "{row.recording}" fits several recordings. '
            f"Write one of {listing(labels.values(), quote=True)}."
        )
    known = list(dict.fromkeys(each.label for each in recordings))
    raise ReviewError(
        f'{row.place}: "{row.recording}" matches no recording ({listing(known, 4)}).'
        f"{suggestion(row.recording, known)} Correct the row, or remove it."
    )


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()


def _is_named(recording: Named, cell: str, review: Review) -> bool:
    """Return whether a cell names a recording. A folder in it must be right: patients share file names."""
    if recording.path is None:
        return _folded(cell) in (_folded(recording.label), _folded(recording.label.partition(" #")[0]))
    written = Path(os.path.expanduser(cell.replace("\\", "/")))
    if _folded(written.name) not in _spellings(recording.path):
        return False
    folders = [_folded(part) for part in written.parent.parts]
    own = [_folded(part) for part in _parts(recording.path.parent)]
    if not folders or own[-len(folders) :] == folders:
        return True
    # A relative path may start from the working directory or from the review's own folder.
    starts = [Path.cwd()]
    if isinstance(review.source, Path):
        starts.append(review.source.parent)
    return any((start / written.parent).resolve() == recording.path.parent.resolve() for start in starts)


def _spellings(path: Path) -> set[str]:
    name = _folded(path.name)
    stem, ending = os.path.splitext(name.removesuffix(".gz"))
    return {name, stem, stem.removesuffix("_ieeg"), *(stem + each for each in _COMPANIONS.get(ending, ()))}
