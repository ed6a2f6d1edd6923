"""The command that opens a patient's main map in FSLeyes, from result folders."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.cli import fsleyes
from seegmap.errors import SeegmapError
from seegmap.io.electrodes.spaces import Space
from seegmap.methods.compare.marked_voxels import FIRM_EI
from seegmap.methods.compare.registered import mask_name, place_of
from seegmap.methods.map.model import onset_index
from seegmap.methods.places import first_position
from seegmap.notes import Notes, log
from seegmap.results.channel_result import COVERAGE
from seegmap.results.registration import open_registration
from seegmap.results.result_folder import ResultFolder
from seegmap.results.starts import START_MAP
from seegmap.results.transform_files import SPACE_NAMES

_SHOWN = ("map", "activation", "spikes", "biomarkers")  # the first of these that has images is opened
_PAPER_EI = "stat-t_desc-fwe_statmap"
_CAVITY = "desc-cavity_mask"


@dataclass(frozen=True)
class _View:
    """Which of a result's images to open, and where. With no `position`, that is the image's peak."""

    image: str
    weak: str | None = None
    hidden: Sequence[str] = ()
    volume: int | None = None
    position: FloatArray | None = None


class _Unheard(Notes):
    """Drops warnings that the page has already given."""

    def warn(self, *arguments: object, **options: object) -> None:
        pass


def print_patient(results: Sequence[ResultFolder], anat: Path | None = None) -> None:
    """Print the command, if a result has images. `anat` is an MRI that is known to lie in their space."""
    mapped = [each for name in _SHOWN for each in results if each.command == name and each.has(COVERAGE)]
    if not mapped:
        return
    try:
        fsleyes.print_words(_words(mapped[0], results, anat))
    except (SeegmapError, OSError, EOFError, LookupError):
        log.warning("%s: some files are missing or damaged, so no FSLeyes line is given.", mapped[0].path)


def _words(saved: ResultFolder, results: Sequence[ResultFolder], anat: Path | None) -> list[str]:
    assert saved.space is not None
    scan, mask = _registered(saved, results)
    scan = scan or anat
    view = _view(saved)
    words = fsleyes.overlay_words(
        saved.path,
        [str(scan.absolute())] if scan else fsleyes.background(saved.space),
        saved.prefix + COVERAGE,
        saved.prefix + view.image,
        view.weak and saved.prefix + view.weak,
        [saved.prefix + name for name in view.hidden],
        view.volume,
        view.position,
    )
    cavity = _compared_cavity(saved.space, results) or mask
    return words + (fsleyes.outlined(cavity) if cavity else [])


def _view(saved: ResultFolder) -> _View:
    """Return the start where it is clear, and else the EI or the result's first measure."""
    rows = saved.start_rows() if saved.has(START_MAP) else []
    start = first_position(rows, saved.positions())
    if saved.command != "map":
        if start is not None:
            return _View(START_MAP, position=start)
        measures = (name for name in saved.summary["measures"] if name != "start")
        return _View([f"desc-{name}_map" for name in measures if saved.has(f"desc-{name}_map")][0])
    image, weak = (FIRM_EI, _PAPER_EI) if saved.has(FIRM_EI) else (_PAPER_EI, None)
    window, leader = _leading(saved)
    if start is not None:
        return _View(START_MAP, hidden=[image], volume=window, position=start)
    return _View(image, weak, volume=window, position=leader)


def _leading(saved: ResultFolder) -> tuple[int | None, FloatArray | None]:
    """Return a map's first window with a firm channel, or else a significant one, and where it peaks."""
    tests = ["firm", "significant"] if saved.has_firm else ["significant"]
    ei, *passes = saved.by_latency("ei", *tests)
    onset = onset_index(np.array(saved.summary["latencies"]))
    windows = [*range(onset, ei.shape[1]), *range(onset)]  # those from the onset on come first
    for passing in passes:
        for window in windows:
            if rows := [int(row) for row in np.argsort(-ei[:, window]) if passing[row, window] > 0]:
                return window, first_position(rows, saved.positions())
    return None, None


def _file(saved: ResultFolder, *names: str) -> Path | None:
    """Return the first of some images that a folder still holds."""
    paths = (saved.path / f"{saved.prefix}{name}.nii.gz" for name in names if saved.has(name))
    return next((path for path in paths if path.is_file()), None)


def _registered(saved: ResultFolder, results: Sequence[ResultFolder]) -> tuple[Path | None, Path | None]:
    """Return the registration's MRI, the post-operative one first, and its mask, in a result's space."""
    assert saved.space is not None
    for registration in (each for each in results if each.command == "register"):
        try:
            place = place_of(saved, saved.space, open_registration(registration), _Unheard())
        except SeegmapError:  # the result's contacts are in neither of its spaces
            continue
        space = f"space-{SPACE_NAMES[place]}"
        scan = _file(registration, f"{space}_desc-post_T1w", f"{space}_T1w")
        return scan, _file(registration, mask_name(place))
    return None, None


def _compared_cavity(space: Space, results: Sequence[ResultFolder]) -> Path | None:
    """Return the cavity that a comparison measured in this space."""
    for each in results:
        if each.command != "compare" or each.space is None:
            continue
        same_space = each.space.is_mni if space.is_mni else each.space.name == space.name
        if same_space and (cavity := _file(each, _CAVITY)):
            return cavity
    return None
