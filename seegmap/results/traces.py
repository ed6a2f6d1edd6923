"""All channels' signals round each seizure's onset, in the compact form that a folder and a page hold."""

import json
import zlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray, IntArray
from seegmap.errors import library_errors
from seegmap.io.results.write_folder import Folder, plain
from seegmap.results.base import Result
from seegmap.results.result_folder import ResultFolder
from seegmap.signals.spans import Span

FILE = "traces.npz"
LEVELS = 2**22  # the most steps from zero, so that a difference fits in three bytes
_ROWS = 8  # so many fit in the processor's cache
_REST = "-rest"  # ends the key of a separate baseline's samples

# A channel of the second montage: its name, and the rows that sum to it, each with its sign.
Derived = tuple[str, list[tuple[int, int]]]
# A period's kind, start and stop, and its channel, or None if it concerns all.
Artefact = tuple[str, float, float, str | None]


@dataclass(frozen=True, repr=False)
class SeizureTraces:
    """One seizure's channels. Times are seconds from its onset, which is `onset` seconds into the file.

    Samples are whole numbers of each row's step in microvolts, which `encode` turns into `codes`. The rows
    are the analysed channels, and then the few contacts that the `derived` montage needs beside them.
    `blanks` holds the ranges of samples without usable signal, for the analysed channels and then the derived
    ones. `early` is when the seizure starts, if that is clearly before the onset. `mark` is the file's mark,
    and `joins` is when each channel joins the seizure.

    `rest` holds the baseline where it lies apart. If it `is_other_file`, its times count from that file's
    start. Earlier releases wrote none of the fields that have a default.
    """

    recording: str
    onset: float
    names: list[str]
    montage: str
    mains: float | None
    band: tuple[float, float]
    recorded_sfreq: float
    sfreq: float
    start: float
    length: int
    early: float | None
    steps: list[float]
    blanks: list[list[tuple[int, int]]]
    codes: bytes
    derived: list[Derived] = field(default_factory=list)
    baseline: list[Span] = field(default_factory=list)
    artefacts: list[Artefact] = field(default_factory=list)
    mark: float | None = None
    joins: list[float | None] | None = None
    leaders: list[str] = field(default_factory=list)
    dropped: list[dict[str, str]] = field(default_factory=list)
    rest: "SeizureTraces | None" = None
    is_other_file: bool = False

    @property
    def stop(self) -> float:
        """The time at which the traces end."""
        return self.start + self.length / self.sfreq

    def microvolts(self) -> FloatArray:
        """Return the analysed channels, shape (n_channels, n_samples), with NaN where they are blank."""
        data = (decode(self.codes, len(self.steps)) * np.array(self.steps)[:, None])[: len(self.names)]
        for row, blanks in zip(data, self.blanks, strict=False):
            for first, last in blanks:
                row[first:last] = np.nan
        return data

    def between(self, start: float, stop: float) -> "SeizureTraces":
        """Return the part between two times."""
        return self.parts([(start, stop)])[0]

    def parts(self, spans: list[Span]) -> list["SeizureTraces"]:
        """Return the part in each span, with the samples decoded only once."""
        levels = decode(self.codes, len(self.steps))
        return [self._part(levels, span) for span in spans]

    def _part(self, levels: IntArray, span: Span) -> "SeizureTraces":
        low, high = (int(np.clip(round((t - self.start) * self.sfreq), 0, self.length)) for t in span)
        if high - low in (0, self.length):
            return self
        return replace(
            self,
            start=self.start + low / self.sfreq,
            length=high - low,
            blanks=[
                [(max(a, low) - low, min(b, high) - low) for a, b in own if a < high and b > low]
                for own in self.blanks
            ],
            codes=encode(levels[:, low:high]),
        )

    def describe(self) -> dict[str, Any]:
        """Return every field but the samples and the separate baseline."""
        return {name: value for name, value in vars(self).items() if name not in ("codes", "rest")}


def encode(levels: IntArray | FloatArray) -> bytes:
    """Compress rows of whole numbers without loss.

    The differences 0, -1, 1, -2 ... along each row become 0, 1, 2, 3 ... Their low, middle and high
    bytes are stored one plane after another, and deflated.

    >>> decode(encode(np.array([[5, -70000, 3]])), 1).tolist()
    [[5, -70000, 3]]
    """
    planes = np.empty((3, *levels.shape), np.uint8)
    for at in range(0, len(levels), _ROWS):
        whole = levels[at : at + _ROWS].astype(np.int32, copy=False)
        changes: np.ndarray = np.diff(whole, axis=1, prepend=np.int32(0))
        folded = (changes << 1) ^ (changes >> 31)
        for plane, shift in zip(planes, (0, 8, 16), strict=True):
            plane[at : at + _ROWS] = folded >> shift  # only the lowest byte is stored
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    return deflater.compress(planes.ravel().data) + deflater.flush()


def decode(codes: bytes, n_rows: int) -> IntArray:
    """Return the rows that `encode` was given."""
    planes = np.frombuffer(zlib.decompress(codes), np.uint8).reshape(3, n_rows, -1)
    levels = np.empty(planes.shape[1:], np.int32)
    for row in range(n_rows):  # one row fits in the processor's cache
        low, middle, high = planes[:, row].astype(np.int32)
        folded = low | middle << 8 | high << 16
        np.cumsum((folded >> 1) ^ -(folded & 1), out=levels[row])
    return levels


def traces_of(source: Result | ResultFolder) -> dict[int, SeizureTraces]:
    """Return the traces that a result or its folder holds, by the seizure's number from 0."""
    if not isinstance(source, ResultFolder):
        kept = (getattr(each, "all_traces", None) for each in getattr(source, "seizures", None) or [source])
        return {number: each for number, each in enumerate(kept) if each is not None}
    path = source.path / f"{source.prefix}{FILE}"
    if path.name not in source.summary["files"] or not path.is_file():
        return {}
    with library_errors(str(path)), path.open("rb") as stream, np.load(stream) as file:
        about = json.loads(file["about"].tobytes())
        parts = {key: SeizureTraces(**each, codes=file[key].tobytes()) for key, each in about.items()}
    return {
        int(key): replace(each, rest=parts.get(key + _REST))
        for key, each in parts.items()
        if not key.endswith(_REST)
    }


def write_traces(result: Result, folder: Folder) -> None:
    """Write traces.npz, if the result kept its traces."""
    parts = {str(number): each for number, each in traces_of(result).items()}
    parts |= {key + _REST: each.rest for key, each in parts.items() if each.rest}
    if parts:
        about = json.dumps(plain({key: each.describe() for key, each in parts.items()})).encode()
        contents = {key: each.codes for key, each in parts.items()} | {"about": about}
        arrays = {key: np.frombuffer(content, np.uint8) for key, content in contents.items()}
        np.savez(folder.file(FILE), **arrays)  # type: ignore[arg-type]
