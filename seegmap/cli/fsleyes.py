"""The command that opens a result in FSLeyes."""

import shlex
from collections.abc import Sequence
from pathlib import Path

import nibabel as nib
import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError
from seegmap.io.electrodes.spaces import Space
from seegmap.io.template import template_path
from seegmap.results.channel_result import COVERAGE

_TIMES = ("start_map", "delay_map", "ao_map")  # how the names of images of times end
_LEAST_SECONDS = 5.0  # on a shorter scale, a tenth of a second would look like spread


def print_overlay(
    out: Path,
    space: Space | None,
    image: str,
    weak: str | None = None,
    volume: int | None = None,
    position: FloatArray | None = None,
    hidden: Sequence[str] = (),
    regions: str | None = None,
) -> None:
    """Print the FSLeyes command that opens an image over the coverage, if the result has images.

    `weak` is an image to show muted beneath it, and `hidden` are more images, switched off. All open at
    `volume` and `position`, which default to those of the image's peak, or of the weak one's where the image
    is empty. `regions` is an image of shares, to lay beneath them all.
    """
    if space is None:
        return
    beneath = background(space)
    if regions:
        beneath += [str(out.absolute() / f"{regions}.nii.gz"), "--cmap", "green", "--displayRange", "0", "1"]
    print_words(overlay_words(out, beneath, COVERAGE, image, weak, hidden, volume, position))


def print_on_scan(
    out: Path, scan: Path, coverage: str, image: str, weak: str | None, hidden: list[str], outline: str | None
) -> None:
    """Print the command that opens an image on an MRI, with more maps switched off, and a mask's outline."""
    words = overlay_words(out, [str(scan.absolute())], coverage, image, weak, hidden, None, None)
    if outline:
        words += outlined(out / f"{outline}.nii.gz")
    print_words(words)


def outlined(mask: Path) -> list[str]:
    """Return a mask's path with the options that draw its outline."""
    return [str(mask.absolute()), "--overlayType", "mask", "--outline", "--maskColour", "0", "0.62", "0.45"]


def print_words(words: list[str]) -> None:
    """Print a command, quoted for the shell."""
    print("To view:")
    print(shlex.join(words))


def overlay_words(
    out: Path,
    beneath: list[str],
    sampled: str,
    image: str,
    weak: str | None,
    hidden: Sequence[str],
    volume: int | None,
    position: FloatArray | None,
) -> list[str]:
    """Return the command that lays images of the folder `out` over `beneath`. See `print_overlay`."""
    coverage, top, muted = (out.absolute() / f"{name}.nii.gz" for name in (sampled, image, weak))
    if position is None:
        peak = _peak(top, volume) or (_peak(muted, volume) if weak else None)
        volume, position = peak or (volume, None)
    # FSLeyes takes the scene's options before the first file, and each file's own after it.
    words = ["fsleyes"]
    if position is not None:
        words += ["--worldLoc", *(f"{round(value, 1) + 0:g}" for value in position)]
    words += [*beneath, str(coverage), "--cmap", "blue", "--alpha", "25"]
    if weak:
        words += [*shown(muted, "copper", volume), "--alpha", "30"]
    for name in hidden:
        words += [*shown(out.absolute() / f"{name}.nii.gz", "red-yellow", volume), "--disabled"]
    return [*words, *shown(top, "red-yellow", volume)]


def _holds_times(path: Path) -> bool:
    return path.name.removesuffix(".nii.gz").endswith(_TIMES)


def shown(path: Path, colours: str = "red-yellow", volume: int | None = None) -> list[str]:
    """Return an image's path with its display options.

    FSLeyes hides the values at the lower end of the range, which by default is the image's minimum. In a map
    of times, that is the seizure's onset.
    """
    image, at = nib.load(path), ["--volume", str(volume)] if volume else []
    if path.name.endswith("statmap.nii.gz"):  # the minimum is the empty background, or below it
        return [str(path), "--cmap", colours, *at]
    values = np.asarray(image.dataobj)
    values = values[np.isfinite(values)]
    if _holds_times(path):
        low, high = np.floor(values.min(initial=0)) - 1, np.ceil(values.max(initial=_LEAST_SECONDS))
        return [str(path), "--cmap", "viridis", "--invert", "--displayRange", f"{low:g}", f"{high:g}"]
    if len(values) and values.min() > 0:
        at += ["--displayRange", "0", f"{values.max():.3g}"]
    return [str(path), "--cmap", colours, *at]


def background(space: Space) -> list[str]:
    """Return the patient's MRI, or nilearn's template. FSLeyes' own --standard needs all of FSL."""
    if isinstance(space.anat, Path):
        return [str(space.anat.absolute())]
    if not space.is_mni:
        return []
    try:
        return [str(template_path())]
    except SeegmapError:
        return ["--standard"]


def _peak(path: Path, volume: int | None) -> tuple[int, FloatArray] | None:
    """Return the volume and position of an image's earliest time, or else of its highest value but zero."""
    image = nib.load(path, keep_file_open=True)
    volumes = range(image.shape[3] if image.ndim > 3 else 1) if volume is None else [volume]
    highest, peak = -np.inf, None
    for number in volumes:
        values = np.asarray(image.dataobj[..., number] if image.ndim > 3 else image.dataobj)
        values = -values if _holds_times(path) else np.where(values == 0, np.nan, values)
        values = np.where(np.isnan(values), -np.inf, values)
        if values.max() > highest:
            highest = values.max()
            tied = np.argwhere(values == highest)
            middle = tied[np.linalg.norm(tied - tied.mean(axis=0), axis=1).argmin()]
            peak = number, nib.affines.apply_affine(image.affine, middle)
    return peak
