"""Choosing the reader for a recording."""

import os
from pathlib import Path
from typing import Any

from seegmap.errors import SeegmapError
from seegmap.io.edf import read_edf
from seegmap.io.mne_raw import from_raw, read_with_mne
from seegmap.io.recording import Recording


def open_recording(source: Any) -> Recording:
    """Open a path or an `mne.io.Raw`. No signal is read yet."""
    if not isinstance(source, str | os.PathLike):
        return from_raw(source)
    path = Path(source)
    if not path.is_file():
        raise SeegmapError(f"{path}: no such file.")
    name = path.name.lower()
    if name.endswith((".edf", ".bdf")):
        return read_edf(path)
    if name.endswith(".vhdr"):
        return read_with_mne(path, "read_raw_brainvision")
    if name.endswith((".fif", ".fif.gz")):
        return read_with_mne(path, "read_raw_fif")
    raise SeegmapError(f"{path.name}: not a known format. Give an .edf, .bdf, .vhdr or .fif file.")
