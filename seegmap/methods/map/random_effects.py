"""`--effects random`: a one-sample t-test of the seizures' EI maps (David et al. 2011, section II.4.4)."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtr, stdtrit

from seegmap.arrays import BoolArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.methods.map.model import Tests, Voxels, Window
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
            "advised. A map with nothing significant says little.",
            Code.METHOD,
        )


def across_seizures(
    seizures: Sequence[Tests], present: Sequence[BoolArray], voxels: Voxels | None
) -> list[Window]:
    """Test each latency's t values across seizures, at voxels if `voxels` is given, else at channels.

    `present` says which channels each seizure has. A site is tested over the seizures that have it, and
    its t is converted to the t of equal p over all seizures, so that one threshold serves every site.
    """
    has = np.column_stack(present)
    if voxels is not None:
        has = voxels.weights @ has.astype(float) >= 0.5
    counts, df = has.sum(axis=1), len(seizures) - 1
    divisor, fewer = counts.clip(1), (counts > 1) & (counts <= df)
    tested = []
    for number in range(seizures[0].t.shape[1]):
        maps = np.column_stack([each.t[:, number] for each in seizures]) * has
        mean = maps.sum(axis=1) / divisor
        residuals = (maps - mean[:, None]) * has
        t = t_ratio(mean, np.sum(residuals**2, axis=1) / (counts - 1).clip(1) / divisor)
        t[fewer] = -np.sign(t[fewer]) * stdtrit(df, stdtr(counts[fewer] - 1, -np.abs(t[fewer])))
        effect = (
            np.sum(np.column_stack([each.effect[:, number] for each in seizures]) * has, axis=1) / divisor
        )
        if voxels is None:
            tested.append(Window(t, effect, Field(df, len(t)), {}))
        else:
            fwhm = voxels.search.fwhm_of_images(residuals)
            tested.append(
                Window(t, effect, voxels.search.field(fwhm, df), {"fwhm_mm": fwhm * voxels.grid.size})
            )
    return tested
