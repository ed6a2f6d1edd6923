"""`--effects random`: a one-sample t-test of the seizures' EI maps (David et al. 2011, section II.4.4)."""

from collections.abc import Sequence

import numpy as np

from seegmap.errors import SeegmapError
from seegmap.methods.ei.model import Voxels, Window
from seegmap.notes import Notes
from seegmap.stats.contrast import t_ratio
from seegmap.stats.rft import Field

FEWEST_SEIZURES = 3
ADVISED_SEIZURES = 10


def require_seizures(count: int) -> None:
    """Refuse too few seizures."""
    if count < FEWEST_SEIZURES:
        raise SeegmapError(
            f"--effects random needs at least {FEWEST_SEIZURES} seizures, and there are {count}. "
            "Use --effects fixed."
        )


def warn_of_few(count: int, notes: Notes) -> None:
    """Warn that few seizures give little power."""
    if count < ADVISED_SEIZURES:
        notes.warn(
            f"Random effects over {count} seizures have little power; {ADVISED_SEIZURES} or more are "
            "advised. A map with nothing significant says little."
        )


def across_seizures(seizures: Sequence[list[Window]], voxels: Voxels | None) -> list[Window]:
    """Test each latency's t values across seizures, at voxels if `voxels` is given, else at channels."""
    tested = []
    for windows in zip(*seizures, strict=True):
        maps = np.column_stack([window.t for window in windows])
        mean, df = maps.mean(axis=1), len(windows) - 1
        t = t_ratio(mean, maps.var(axis=1, ddof=1) / len(windows))
        effect = np.mean([window.effect for window in windows], axis=0)
        if voxels is None:
            tested.append(Window(t, effect, Field(df, len(t)), {}))
        else:
            fwhm = voxels.search.fwhm_of_images(maps - mean[:, None])
            tested.append(
                Window(t, effect, voxels.search.field(fwhm, df), {"fwhm_mm": fwhm * voxels.grid.size})
            )
    return tested
