"""Seizure onset windows and the onset zone (Vila-Vidal et al. 2020)."""

from dataclasses import dataclass, replace

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.activation.settings import ActivationSettings
from seegmap.signals.spans import runs
from seegmap.stats.activation import activation_levels, entropy, global_activation

BAND_EDGES = (1.0, 4.2, 8.0, 12.0, 31.0, 50.0, 73.0, 88.0, 107.0, 130.0, 150.0)
DURATIONS = np.append(np.arange(1, 51) / 10, np.arange(6.0, 31))
_SWEPT = {
    "ga_percentile": [50, 60, 70, 80, 85, 90, 92.5, 95, 97.5, 99],
    "ae_max": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.25, 1.5],
    "levels": [3, 4, 6, 8, 10, 12, 15, 20, 25, 30],
}


@dataclass(frozen=True)
class OnsetWindows:
    """The grid of bands by durations, with NaN for a cell that could not be measured.

    `zone` marks channels; `reason` says why no cell was chosen, if none was.
    """

    ga: FloatArray
    ae: FloatArray
    chosen: BoolArray
    zone: BoolArray
    reason: str | None


def find_onset_windows(ma: FloatArray, settings: ActivationSettings) -> OnsetWindows:
    """Choose the windows from MA of shape (n_bands, n_durations, n_channels)."""
    valid = np.isfinite(ma).all(axis=-1)
    levels, counts = activation_levels(ma, settings.levels)
    ga, ae = (np.where(valid, values, np.nan) for values in (global_activation(ma), entropy(counts)))
    strong = (ga > np.percentile(ga[valid], settings.ga_percentile)) if valid.any() else valid
    strong &= ga > settings.ga_min
    chosen = np.zeros_like(valid)
    for band, candidates in enumerate(strong & (ae < settings.ae_max) & (ae > 0)):
        # Only a band's first run is its onset. A later one is the seizure's spread.
        if found := runs(candidates):
            chosen[band, found[0]] = True
    # Channels above the most populated bin of a chosen window form the zone.
    zone = (levels > counts.argmax(axis=-1)[..., None])[chosen].any(axis=0)
    reason = None
    if not valid.any():
        reason = "no window of the grid fits in the recording"
    elif not strong.any():
        reason = f"activation is too weak (GA reaches {np.nanmax(ga):.1f}, and must pass {settings.ga_min:g})"
    elif not chosen.any():
        reason = (
            f"no strong window is confined to a few of the {ma.shape[-1]} channels, as with widespread "
            f"activation or mere noise (AE there is {ae[strong].min():.2f} or more, and must be under "
            f"{settings.ae_max:g})"
        )
    return OnsetWindows(ga, ae, chosen, zone, reason)


def grid_table(periods: dict[str, OnsetWindows]) -> Table:
    """Return a row for each cell that was measured."""
    rows = [
        {
            "period": period,
            "low": BAND_EDGES[band],
            "high": BAND_EDGES[band + 1],
            "duration": DURATIONS[number],
            "ga": windows.ga[band, number],
            "ae": windows.ae[band, number],
            "chosen": windows.chosen[band, number],
        }
        for period, windows in periods.items()
        for band, number in np.argwhere(np.isfinite(windows.ga))
    ]
    return from_rows(rows, ["period", "low", "high", "duration", "ga", "ae", "chosen"])


def stability(seizures: list[tuple[list[str], FloatArray]], settings: ActivationSettings) -> Table:
    """Return how the union of the seizures' zones changes as each of its three parameters is varied."""

    def zone(varied: ActivationSettings) -> set[str]:
        return {
            names[row]
            for names, ma in seizures
            for row in np.flatnonzero(find_onset_windows(ma, varied).zone)
        }

    usual, rows = zone(settings), []
    for name, values in _SWEPT.items():
        for value in sorted({*values, getattr(settings, name)}):  # type: ignore[misc]
            found = zone(replace(settings, **{name: value}))
            dice = 2 * len(found & usual) / (len(found) + len(usual)) if found or usual else None
            rows.append({"parameter": name, "value": float(value), "n_channels": len(found), "dice": dice})
    return from_rows(rows)
