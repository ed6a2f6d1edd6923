"""`--preset imagin`: ImaGIN's volume mode without a mesh, for comparison with earlier results."""

from collections.abc import Sequence

import numpy as np

from seegmap.arrays import FloatArray, IntArray
from seegmap.methods.map.log_power import LoadedSeizure, LogPower, Timing, measure, plan_sampling
from seegmap.methods.map.model import Voxels, Window
from seegmap.methods.map.settings import MapSettings
from seegmap.signals.timefreq import hann_bank, spectral_power
from seegmap.stats.contrast import channel_shares, t_ratio, two_sample, voxel_variance, weighted_mean
from seegmap.stats.rft import Field

LATTICE_OFFSET = (-78.0, -112.0, -70.0)  # where ImaGIN computes its first voxel
VARIANCE_FLOOR = 0.001  # of the largest voxel's, as SPM adds for every modality but fMRI
NO_FIRM = "--preset imagin measures amplitude in its own way, for which the test is not calibrated."
WARNING = (
    "--preset imagin reproduces ImaGIN's test, whose error rate is not controlled: it finds significant "
    "voxels in most seizure-free recordings. Use it only to compare with earlier results."
)


def imagin_features(loaded: LoadedSeizure, settings: MapSettings) -> LogPower:
    """Return the log of the band's mean amplitude in 1 s Hann windows, at ImaGIN's instants."""
    sfreq = loaded.signals.sfreq
    whole = max(1, round(settings.step * sfreq)) / sfreq  # ImaGIN's step is a whole number of samples

    def on_grid(times: FloatArray, first: float) -> FloatArray:
        return first + whole * np.round((times - first) / whole)

    def baseline(start: float, stop: float) -> FloatArray:
        last = whole * np.floor((stop - start - 1.5) / whole)
        return on_grid(start + 0.5 + np.arange(0, last + 1e-9, settings.step), start + 0.5)

    starts = loaded.recorded.seizure.onset + loaded.latencies
    windows = on_grid(starts[:, None] + settings.step * np.arange(settings.window_samples), starts[0])
    bank = hann_bank(settings.frequencies, sfreq)

    def amplitude(data: FloatArray, samples: IntArray) -> FloatArray:
        return np.sqrt(spectral_power(data, samples, bank)).mean(axis=2, dtype=float)

    sampling = plan_sampling(loaded, Timing([baseline(*span) for span in loaded.baseline], windows, 0.49))
    return measure(loaded.signals, sampling, amplitude)


def imagin_windows(seizures: Sequence[LogPower], voxels: Voxels | None) -> tuple[list[Window], list[Window]]:
    """Return the test with independent samples. Seizures weigh the same and share one variance."""
    at_channels, at_voxels = [], []
    shares = channel_shares(np.ones(len(seizures)), [each.present for each in seizures])
    for number in range(len(seizures[0].latencies)):
        parts = [two_sample(each.windows[number], each.baseline, 0.0) for each in seizures]
        contrast = weighted_mean(parts, shares, sum(part.df for part in parts))
        at_channels.append(Window(contrast.t, contrast.effect, Field(contrast.df, len(contrast.effect)), {}))
        if voxels is not None:
            # ImaGIN's smoothing shrinks border voxels, which matters through the floor alone.
            shrink = voxels.projection.inside**2
            variance = voxel_variance(voxels.weights, contrast.covariance)
            variance += VARIANCE_FLOOR * np.max(variance * shrink) / shrink
            effect, fwhm = voxels.weights @ contrast.effect, voxels.search.fwhm(contrast.covariance)
            field = voxels.search.field(fwhm, contrast.df)
            at_voxels.append(
                Window(t_ratio(effect, variance), effect, field, {"fwhm_mm": fwhm * voxels.grid.size})
            )
    return at_channels, at_voxels
