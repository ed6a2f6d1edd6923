"""Testing a baseline against itself, since a test that fails there cannot be trusted on the seizure."""

from dataclasses import replace
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.methods.map.log_power import LogPower
from seegmap.methods.map.model import Voxels
from seegmap.methods.map.settings import MapSettings
from seegmap.notes import Notes
from seegmap.stats.contrast import fit_ar1, t_ratio, two_sample, two_sample_t, voxel_variance
from seegmap.stats.rft import Field

LEVEL = 0.01  # of each of the three checks, corrected over sites and stretches
_MOST_STRETCHES = 10
_FEWEST_STRETCHES = 4


def _cut(segments: list[FloatArray], start: int, stop: int | None = None) -> list[FloatArray]:
    """Return samples `start` to `stop` of segments laid end to end, still as segments."""
    parts, passed = [], 0
    for segment in segments:
        parts.append(segment[:, max(0, start - passed) : None if stop is None else max(0, stop - passed)])
        passed += segment.shape[1]
    return [part for part in parts if part.shape[1]]


def check_baseline(
    features: LogPower, voxels: Voxels | None, settings: MapSettings, name: str, notes: Notes
) -> dict[str, Any]:
    """Return the check's record for summary.json, and warn of what it finds."""
    baseline = features.baseline
    total = sum(segment.shape[1] for segment in baseline)
    length = min(settings.window_samples, total // _FEWEST_STRETCHES)
    starts = np.linspace(0, total - length, min(total // length, _MOST_STRETCHES)).astype(int).tolist()
    rho = fit_ar1(baseline)

    highest = []
    for start in starts:
        rest = _cut(baseline, 0, start) + _cut(baseline, start + length)
        contrast = two_sample(_cut(baseline, start, start + length), rest, 0.0 if settings.preset else rho)
        if voxels is None:
            highest.append(contrast.t.max())
        else:
            variance = voxel_variance(voxels.weights, contrast.covariance)
            highest.append(t_ratio(voxels.weights @ contrast.effect, variance).max())
    channels = Field(total - 2, len(features.names))
    field = voxels.search.field(voxels.search.fwhm(contrast.covariance), total - 2) if voxels else channels
    threshold = replace(field, n_searches=len(starts)).threshold(LEVEL)
    record: dict[str, Any] = {
        "n_stretches": len(starts),
        "stretch_seconds": length * settings.step,
        "highest_t": highest,
        "threshold": threshold,
        "n_significant": int(np.sum(np.array(highest) > threshold)),
    }

    halves = two_sample_t(_cut(baseline, total // 2), _cut(baseline, 0, total // 2), rho)
    record["drift_t"] = np.abs(halves).max()
    record["drifts"] = bool(record["drift_t"] > channels.threshold(LEVEL / 2))
    early = _seizure_start(features, [start for start in starts if start >= total / 4], rho, channels)
    record["holds_seizure_start"] = early is not None
    record["passed"] = not (record["n_significant"] or record["drifts"] or early)

    if early is not None:
        row, start = early
        notes.warn(
            f"{name}: the baseline seems to hold the seizure's start: power on {features.names[row]} rises "
            f"about {(total - start) * settings.step:.0f} s before the baseline ends, and stays high. "
            "Give an earlier --onset, or a --baseline that ends sooner.",
            Code.ONSET,
            [features.names[row]],
        )
    elif record["drifts"]:
        notes.warn(
            f"{name}: the baseline drifts: its halves differ on {features.names[np.abs(halves).argmax()]} "
            f"(t = {record['drift_t']:.1f}). A steadier or longer --baseline gives more power.",
            Code.BASELINE,
            [features.names[np.abs(halves).argmax()]],
        )
    if record["n_significant"] and settings.inference != "calibrated":
        notes.warn(
            f"{name}: the baseline alone gives significant {'voxels' if voxels else 'channels'} in "
            f"{record['n_significant']} of {len(starts)} stretches (t up to {max(highest):.1f}), so "
            f"findings {'' if settings.preset else 'that are not firm '}may be false.",
            Code.METHOD if settings.preset else Code.SIDE_MEASURE,
        )
    return record


def _seizure_start(
    features: LogPower, starts: list[int], rho: float, channels: Field
) -> tuple[int, int] | None:
    """Return a channel and a sample from which its power rises for good, if there is one.

    The rise must last into the window at the onset, and exceed every fall, since drift gives both.
    """
    at_onset = features.windows[int(np.abs(features.latencies).argmin())]
    heads = [_cut(features.baseline, 0, start) for start in starts]
    rises = np.array(
        [two_sample_t(_cut(features.baseline, s), h, rho) for s, h in zip(starts, heads, strict=True)]
    )
    number, row = np.unravel_index(rises.argmax(), rises.shape)
    threshold = replace(channels, n_searches=len(starts)).threshold(LEVEL)
    before, after, during = (
        np.hstack(parts)[row].mean()
        for parts in (heads[number], _cut(features.baseline, starts[number]), at_onset)
    )
    if rises.max() > max(threshold, -rises.min()) and during - before > 0.7 * (after - before):
        return int(row), starts[number]
    return None


def check_noise_model(settings: MapSettings, notes: Notes) -> None:
    """Warn of settings under which AR(1) no longer describes the noise."""
    if settings.inference == "calibrated" or settings.preset:
        return
    if settings.step < settings.independent_step:
        notes.warn(
            f"At {settings.hertz[0]:g} Hz, samples of power {settings.step:g} s apart overlap, and AR(1) "
            f"fits them poorly, so its p values are approximate. Use --step {settings.independent_step:g} or "
            "more, or read only what is firm.",
            Code.SIDE_MEASURE,
        )
    if settings.window > 2 * MapSettings.window:
        notes.warn(
            f"Over windows of {settings.window:g} s, slow changes that AR(1) does not model can pass as "
            "significant. Read only what is firm.",
            Code.SIDE_MEASURE,
        )
