"""The report of `map`."""

from typing import Any

import numpy as np
from nilearn import plotting

from seegmap.report import prose, style
from seegmap.report.page import Page

TITLE = "Epileptogenicity map"


def fill(page: Page, result: Any) -> None:
    if result.grid is not None:
        figure, ((top,), (bottom,)) = style.new_figure(7, 2)
        t, delay = result.image("stat-t_desc-fwe_statmap").slicer[..., 0], result.image("desc-delay_map")
        cut = result.grid.centres[result.at_voxels.t[:, 0].argmax()]
        plotting.plot_stat_map(t, cut_coords=cut, axes=top, title="EI", cmap="inferno")
        shifted = type(delay)(np.nan_to_num(delay.get_fdata() - result.latencies[0] + 1e-3), delay.affine)
        plotting.plot_stat_map(shifted, cut_coords=cut, axes=bottom, title="Delay (s)", cmap="viridis_r")
        page.figure("ei", figure, "EI and delay.")


def methods(result: Any) -> list[str]:
    return [prose.DAVID]
