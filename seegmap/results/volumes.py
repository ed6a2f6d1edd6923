"""Choosing a result's image, and one volume of it, alike in memory and in a folder."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from nibabel import Nifti1Image

from seegmap.arrays import FloatArray
from seegmap.checks import is_number
from seegmap.errors import SeegmapError, listing, require

_EI = "stat-t_statmap"
_MAIN = {
    "map": (_EI,),
    "sweep": (_EI,),
    "group": ("desc-probability_map", "desc-rise_map", "desc-nma_map"),
    "activation": ("desc-nma_map",),
}
_SUPPORTING = ("desc-coverage_mask", "desc-count_map")
_MOST_CHOICES = 40


def main_image(command: str, names: Sequence[str]) -> str:
    """Return the name that `image()` stands for: the method's own measure, or else the only one."""
    reason = ", since no coordinates were given" if command in _MAIN else ""
    require(names, f"This result has no images{reason}.")
    measures = [name for name in names if name not in _SUPPORTING]
    for name in (*_MAIN.get(command, ()), *(measures if len(measures) == 1 else ())):
        if name in names:
            return name
    raise SeegmapError(f"Name the image that you want. Choose from {listing(names, _MOST_CHOICES)}.")


def onset_index(latencies: FloatArray) -> int:
    """Return which latency describes the onset: the first from 0 on, or the last if all are negative.

    >>> onset_index(np.array([-8.0, -4, 0, 4]))
    2
    """
    return min(int(np.searchsorted(latencies, -1e-9)), len(latencies) - 1)


def index_of(parameter: str, value: float, choices: FloatArray | Sequence[float]) -> int:
    """Return which of a result's latencies or frequencies is meant. The nearest one never stands in."""
    if is_number(value) and (found := np.isclose(choices, value, rtol=0, atol=1e-3)).any():
        return int(found.argmax())
    raise SeegmapError(f"{parameter}={value!r} is not in this result. Choose from {_numbers(choices)}.")


def volume_at(
    image: Nifti1Image,
    name: str,
    parameter: str,
    value: float | None,
    choices: FloatArray | Sequence[float] | None = None,
) -> Nifti1Image:
    """Return the 3-D image at a "latency" or "frequency", or the whole image if `value` is None.

    `choices` are the values along the fourth axis. Without them, the header is read.
    """
    if value is None:
        return image
    require(
        image.ndim == 4,
        f'"{name}" is a single volume, so it has no {parameter} to choose. Leave out {parameter}'
        + ("." if choices is None else f", or choose a 4-D image and one of {_numbers(choices)}."),
    )
    choices = _fourth_axis(image, name, parameter) if choices is None else choices
    require(
        len(choices) == image.shape[3],
        f'"{name}" has {image.shape[3]} volumes, but the result lists {len(choices)}. Run it again.',
    )
    number = index_of(parameter, value, choices)
    volume = Nifti1Image(image.get_fdata(dtype="float32")[..., number].copy(), image.affine, image.header)
    volume.set_data_dtype(np.float32)
    volume.header["toffset"] = choices[number]
    return volume


def _numbers(choices: FloatArray | Sequence[float]) -> str:
    return listing((f"{choice:g}" for choice in choices), _MOST_CHOICES)


def _fourth_axis(image: Nifti1Image, name: str, parameter: str) -> FloatArray:
    """Return each volume's seconds or hertz, as an image that was moved to another space states them."""
    header: Any = image.header
    unit, words = ("sec", "seconds") if parameter == "latency" else ("hz", "hertz")
    require(
        header.get_xyzt_units()[1] == unit,
        f'The volumes of "{name}" are not in {words}, so it has no {parameter} to choose.',
    )
    return np.asarray(float(header["toffset"]) + float(header.get_zooms()[3]) * np.arange(image.shape[3]))


def sweep_image_name(name: str, latency: float | None, latencies: FloatArray | Sequence[float]) -> str:
    """Return the name of a sweep's image at a latency. A sweep has a file for each latency."""
    if latency is None:
        return name
    require(name not in _SUPPORTING, f'"{name}" is a single volume, so it has no latency to choose.')
    require(not name.startswith("latency-"), f'"{name}" is of one latency already. Leave out latency.')
    number = index_of("latency", latency, latencies)
    # The plain name is that of the first latency from 0 on.
    plain = onset_index(np.asarray(latencies))
    return name if number == plain else f"latency-{number + 1:02d}_{name}"
