"""The figure and the page of a result."""

import base64
import html
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from nilearn import plotting

from seegmap.io.folder import Folder
from seegmap.report.findings import map_findings


def write_report(result: Any, folder: Folder) -> None:
    """Write report.html and, with coordinates, the figure of the EI and the delay."""
    body = "".join(f"<p>{html.escape(line)}</p>" for line in map_findings(result) + result.warnings)
    if result.grid is not None:
        figure = Figure(figsize=(10, 7))
        top, bottom = figure.subplots(2)
        t, delay = result.image("stat-t_desc-fwe_statmap").slicer[..., 0], result.image("desc-delay_map")
        cut = result.grid.centres[result.at_voxels.t[:, 0].argmax()]
        plotting.plot_stat_map(t, cut_coords=cut, axes=top, title="EI", cmap="inferno")
        shifted = type(delay)(np.nan_to_num(delay.get_fdata() - result.latencies[0] + 1e-3), delay.affine)
        plotting.plot_stat_map(shifted, cut_coords=cut, axes=bottom, title="Delay (s)", cmap="viridis_r")
        figure.savefig(folder.file("ei.png"))
        picture = base64.b64encode(folder.file("ei.png").read_bytes()).decode()
        body += f'<img alt="EI and delay" src="data:image/png;base64,{picture}">'
    page = f"<!doctype html><meta charset=utf-8>{body}<p>Research software, not a medical device.</p>"
    folder.file("report.html").write_text(page, "utf-8")
