"""The settings of `sweep`."""

from dataclasses import dataclass
from typing import Literal

from seegmap.errors import require
from seegmap.methods.compare.settings import CompareSettings
from seegmap.methods.map.settings import MapSettings


@dataclass(frozen=True, kw_only=True)
class SweepSettings(MapSettings, CompareSettings):
    """The settings of `sweep_frequencies`. Each is the flag of the same name.

    Parameters
    ----------
    band : (float, float) or "auto"
        The range that is swept, in Hz, or "auto" for the band in which the seizures start.
    freq_step : float
        The spacing of the frequencies in Hz.
    latencies : (float, float, float)
        Start, stop and step of the windows' starts. The default is the one window at the onset.
    cycles, step, window, alpha, inference, effects
        As in `MapSettings`.
    preset : None
        A sweep has no preset.
    mask_threshold, mask_labels, margin
        How the resection is read, as in `CompareSettings`.
    voxel_size, smoothing, reach : float
        How the channels' values become images, as in `MapSettings`.

    Examples
    --------
    >>> SweepSettings(band=(20, 80), freq_step=20).frequencies.tolist()
    [20.0, 40.0, 60.0, 80.0]
    """

    band: tuple[float, float] | Literal["auto"] = (2.0, 100.0)
    latencies: tuple[float, float, float] = (0.0, 0.0, 2.0)

    def __post_init__(self) -> None:
        MapSettings.__post_init__(self)
        CompareSettings.__post_init__(self)
        require(self.preset is None, "A sweep has no preset.")
