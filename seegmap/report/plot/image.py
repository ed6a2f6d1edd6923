"""`plot()` for an image that lies on an MRI's own voxels, as those of `register` and `warp` do."""

from typing import Any

import nibabel as nib
import numpy as np
from matplotlib.axes import Axes

from seegmap.report.drawing import style
from seegmap.report.plot.layout import add_colour_bar, add_title, add_views, host_axes, place_views


def plot_image(image: nib.Nifti1Image, name: str, given: Axes | None = None) -> Axes:
    """Draw three slices through the middle of an MRI, or through the peak of anything else."""
    draft = " (draft)" if b"draft" in image.header["descrip"].item().lower() else ""
    upright = nib.as_closest_canonical(image)
    data = upright.get_fdata(dtype="float32").reshape(*upright.shape[:3], -1)
    is_scan = name.endswith("T1w")
    strength = np.where(np.isnan(data) | (data == 0), -np.inf, -data if "delay" in name else data)
    found = np.argwhere(np.isfinite(strength) if is_scan else strength == strength.max())
    found = found[found[:, 3] == found[0, 3]] if len(found) else np.zeros((1, 4), int)
    *at, volume = found[np.linalg.norm(found - found.mean(axis=0), axis=1).argmin()]
    values, sizes = data[..., volume], nib.affines.voxel_sizes(upright.affine)
    finite = values[np.isfinite(values)]
    low, high = finite.min(initial=0), finite.max(initial=0) or 1
    host = host_axes(given)
    panels = add_views(host)
    for axis, (axes, sides) in enumerate(zip(panels, ("P to A", "L to R", "L to R"), strict=True)):
        across, up = np.delete(sizes * values.shape, axis)
        look: dict[str, Any] = {"cmap": "gray" if is_scan else style.STRENGTH, "vmin": low, "vmax": high}
        picture = axes.imshow(
            values.take(at[axis], axis).T, origin="lower", extent=(0, across, 0, up), **look
        )
        axes.set(xticks=[], yticks=[], xlabel=sides)
    place_views(host, panels)
    add_colour_bar(host, picture)
    which = f", volume {volume}" if data.shape[3] > 1 else ""
    add_title(host, name + draft + which, own_figure=given is None)
    return host
