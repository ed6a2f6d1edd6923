"""`--inference calibrated`: a test that holds its error rate when the background drifts."""

from collections.abc import Sequence

import numpy as np

from seegmap.errors import SeegmapError
from seegmap.methods.ei.features import Features
from seegmap.methods.ei.model import Voxels, Window
from seegmap.methods.ei.settings import MapSettings
from seegmap.stats.calibration import FEWEST_BLOCKS, calibrate, count_blocks, running_median
from seegmap.stats.contrast import precision_weights, satterthwaite, t_ratio
from seegmap.stats.rft import Field

SPIKE_SECONDS = 0.2  # a rise in power this brief is taken for an interictal spike


def check_baseline_length(features: Features, name: str, settings: MapSettings) -> None:
    """Refuse a baseline that holds too few windows to show how their means vary."""
    # The edge of a file costs a sample or two, which should not refuse a baseline of exactly this length.
    blocks = count_blocks(features.baseline, settings.window_samples)
    if blocks < FEWEST_BLOCKS - 0.1:
        raise SeegmapError(
            f"{name}: the baseline is too short for --inference calibrated, which needs {FEWEST_BLOCKS} "
            f"windows' worth ({FEWEST_BLOCKS * settings.window:g} s) and has {blocks:.1f}. "
            "Give a longer --baseline or a shorter --window."
        )


def calibrated_windows(
    seizures: Sequence[Features], voxels: Voxels | None, settings: MapSettings
) -> tuple[list[Window], list[Window]]:
    """Return the calibrated test at the channels and at the voxels, with the seizures as fixed effects."""
    length = settings.window_samples
    half = min(int(SPIKE_SECONDS / settings.step + 1e-6), length // 8, 10)
    fits = [calibrate([running_median(part, half) for part in each.baseline], length) for each in seizures]
    weights = precision_weights([np.diag(fit.between) for fit in fits])
    df = satterthwaite(weights, [fit.df for fit in fits])
    at_channel = np.array([fit.variance() for fit in fits])
    channel_field = Field(df, len(fits[0].mean))
    if voxels is not None:
        at_voxel = np.array([fit.variance(voxels.weights) for fit in fits])
        fwhm = voxels.search.fwhm(np.tensordot(weights**2, np.array([fit.between for fit in fits]), axes=1))
        voxel_field = voxels.search.field(fwhm, df)

    at_channels, at_voxels = [], []
    for number in range(len(seizures[0].latencies)):
        windows = [
            np.hstack([running_median(part, half) for part in each.windows[number]]) for each in seizures
        ]
        effect = weights @ np.array([w.mean(axis=1) - fit.mean for w, fit in zip(windows, fits, strict=True)])
        # A window that lost samples to a bad segment is less certain.
        shares = weights**2 * length / np.array([window.shape[1] for window in windows])
        at_channels.append(Window(t_ratio(effect, shares @ at_channel), effect, channel_field, {}))
        if voxels is not None:
            effect = voxels.weights @ effect
            details = {"fwhm_mm": fwhm * voxels.grid.size}
            at_voxels.append(Window(t_ratio(effect, shares @ at_voxel), effect, voxel_field, details))
    return at_channels, at_voxels
