"""Choosing the reader for a recording."""

import os
from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, cast

from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.recordings.binary import beside
from seegmap.io.recordings.edf import read_edf
from seegmap.io.recordings.encodings import Decoder, check_encoding
from seegmap.io.recordings.mne_raw import from_raw, read_with_mne
from seegmap.io.recordings.persyst import listed_in_order, read_persyst, warn_of_layout
from seegmap.io.recordings.recording import Recording

if TYPE_CHECKING:
    from mne.io import BaseRaw

# A file that is only half of a recording, and the half to open.
_COMPANIONS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".lay", ".fdt": ".set", ".head": ".data"}


def is_raw(value: object) -> bool:
    """Return whether a value behaves as an `mne.io.Raw`."""
    return all(hasattr(value, name) for name in ("get_data", "annotations", "n_times"))


def open_recording(source: object, allow_truncated: bool = False, encoding: str | None = None) -> Recording:
    """Open a path or an `mne.io.Raw`. No signal is read yet."""
    if isinstance(source, str | os.PathLike):
        check_encoding(encoding)
        decode = Decoder(encoding)
        recording = _open_path(Path(source), decode)
        decode.report(recording)
    elif is_raw(source):
        raw = cast("BaseRaw", source)
        _refuse_hidden_gaps(raw)
        recording = from_raw(raw)
    else:
        raise SeegmapError(f"A recording is a path or an mne.io.Raw, not a {type(source).__name__}.")
    if not recording.channels or recording.duration <= 0:
        raise SeegmapError(f"{recording.name}: it holds no signal. Copy or export it again.")
    if recording.truncation:
        cause = f"{recording.name}: the file is cut short (truncated): {recording.truncation}."
        if not allow_truncated:
            raise SeegmapError(f"{cause} Copy it again, or add --allow-truncated to use what is there.")
        recording.notes.warn(f"{cause} Annotations after the cut are lost.", Code.SIGNAL)
    return recording


def _refuse_hidden_gaps(raw: "BaseRaw") -> None:
    """MNE reads EDF+D, MEF3 and Persyst as if they had no gaps, and ignores Persyst's channel numbers."""
    for path in (Path(name) for name in raw.filenames if name and Path(name).exists()):
        if path.suffix.lower() == ".mefd":
            _refuse_broken_mef(raw, path)
        if path.suffix.lower() in (".edf", ".bdf") and len(read_edf(path).spans) > 1:
            raise SeegmapError(
                f"{path.name}: it has gaps (EDF+D), which an mne.io.Raw hides. Give the file's path."
            )
        layout = beside(path, path.stem + ".lay") if path.suffix.lower() == ".dat" else None
        if layout and (len(read_persyst(layout, Decoder()).spans) > 1 or not listed_in_order(layout)):
            raise SeegmapError(
                f"{layout.name}: it has gaps, or lists its channels out of order, which an mne.io.Raw "
                "hides. Give the file's path."
            )


def _refuse_broken_mef(raw: "BaseRaw", path: Path) -> None:
    from seegmap.io.recordings.mef import is_encrypted, keeps_time

    if is_encrypted(path):
        # Without the password, only MNE's own marks show the gaps.
        marks = raw.annotations
        if (marks.duration[marks.description == "BAD_ACQ_SKIP"] > 0).any():
            raise SeegmapError(
                f"{path.name}: it has gaps, which an mne.io.Raw hides. Export it without its password, and "
                "give that folder's path."
            )
    elif not keeps_time(path):
        raise SeegmapError(
            f"{path.name}: it has gaps or a drifting clock, which an mne.io.Raw hides. Give its path."
        )


def _open_path(path: Path, decode: Decoder) -> Recording:
    if not path.exists():
        raise SeegmapError(f"{path}: no such file.")
    # The signal is read later, when the working directory may be another patient's.
    path = path.absolute()
    suffix = ".fif" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()
    if path.is_file() and path.stat().st_size == 0:
        raise SeegmapError(f"{path.name}: the file is empty. Copy or export it again.")
    if suffix in _COMPANIONS and (header := beside(path, path.stem + _COMPANIONS[suffix])):
        return _open_path(header, decode)
    if suffix not in READERS or path.is_dir() != (suffix == ".mefd"):
        raise SeegmapError(
            f"{path.name}: not a recording that seegmap reads ({', '.join(READERS)}). Export it as EDF."
        )
    recording = READERS[suffix](path, decode)
    if suffix in (".edf", ".bdf"):
        warn_of_layout(recording, path)
    return recording


def _imported_on_use(name: str) -> Callable[[Path, Decoder], Recording]:
    """Return a reader, named `module:function`, that costs nothing until a file of its format is opened."""
    return lambda path, decode: resolve_name(f"{__package__}.{name}")(path, decode)


READERS: dict[str, Callable[[Path, Decoder], Recording]] = {
    ".edf": read_edf,
    ".bdf": read_edf,
    ".vhdr": _imported_on_use("brainvision:read_brainvision"),
    ".fif": lambda path, _: read_with_mne(path, "read_raw_fif"),
    ".set": _imported_on_use("eeglab:read_eeglab"),
    ".eeg": _imported_on_use("nihon_kohden:read_nihon_kohden"),
    ".data": lambda path, _: read_with_mne(path, "read_raw_nicolet", ch_type="eeg"),
    ".lay": read_persyst,
    ".trc": _imported_on_use("micromed:read_micromed"),
    ".mefd": _imported_on_use("mef:read_mef"),
    ".nwb": _imported_on_use("nwb:read_nwb"),
}
