"""EEGLAB's .set, in any version of MATLAB's format, through MNE and pymatreader."""

import struct
from pathlib import Path

from seegmap.errors import SeegmapError
from seegmap.io.recordings.encodings import Decoder
from seegmap.io.recordings.mne_raw import read_with_mne
from seegmap.io.recordings.recording import Recording


def read_eeglab(path: Path, _: Decoder) -> Recording:
    """Open a continuous data set."""
    try:
        return read_with_mne(path, "read_raw_eeglab")
    except SeegmapError as error:
        if "truncated file" in str(error) or _ends_early(path):
            raise SeegmapError(f"{path.name}: the file is cut short. Copy it again.") from error
        if "number of trials" in str(error):
            raise SeegmapError(f"{path.name}: it is cut into epochs. Save the continuous data.") from error
        raise


def _ends_early(path: Path) -> bool:
    """Return whether a variable of a version 5 to 7 MAT file reaches past the file's end."""
    size = path.stat().st_size
    at = 128  # the first variable follows the header
    with path.open("rb") as file:
        if not file.read(at).startswith(b"MATLAB 5"):
            return False
        while at + 8 <= size:
            file.seek(at)
            kind, length = struct.unpack("<II", file.read(8))
            if kind not in (14, 15):  # a matrix, plain or compressed
                return False
            at += 8 + length
    return at != size
