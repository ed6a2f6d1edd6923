"""The settings of `activation`. The papers' settings have the papers' defaults."""

from dataclasses import dataclass
from typing import Literal

from seegmap.checks import is_number, require_count, require_positive, require_range
from seegmap.errors import require, require_choice
from seegmap.results.image_settings import ImageSettings
from seegmap.signals.start import TOGETHER

UNMARKED_SECONDS = 30.0  # how much of a seizure with no end mark is used
SCOPES = ("pooled", "channel")
NMA_BANDS = {f"nma_{low}_{high}": (low, high) for low, high in ((3, 8), (8, 20), (20, 70), (70, 165))}


@dataclass(frozen=True, kw_only=True)
class ActivationSettings(ImageSettings):
    """The settings of `find_activation`. Each is the flag of the same name.

    Parameters
    ----------
    band : (float, float) or "auto", optional
        The band of MA, the paper's AO and the rise in Hz, or "auto" for the band in which the seizures
        start. The default is 3 to 160 Hz, or up to the Nyquist limit.
    period : (float, float), optional
        The time of MA in seconds from the onset. The default is the whole seizure.
    baseline_scope : {"pooled", "channel"}
        Whether all channels share one baseline, or each has its own.
    artefact_mask : bool
        Whether to leave out the samples that rise on all channels at once.
    padding : float
        Seconds of mirrored signal at each end of a transform.
    ao_z : float
        The threshold of the paper's AO, in standard deviations above the dense set of channels.
    ao_duration : float
        How many seconds activation must last for the paper's AO.
    ga_percentile, ga_min : float
        The percentile and the value of global activation that an onset window must pass.
    ae_max : float
        The greatest activation entropy of an onset window.
    levels : int
        The number of bins of that entropy.
    ratio_bias, ratio_threshold : float
        The bias and the threshold of the Page-Hinkley test in Bartolomei's index.
    confirm : bool
        Whether `soz`, `ao`, `soz_preictal` and `bartolomei` rest on each channel's own baseline, as the
        seizure's start does. Otherwise they are the papers' own.
    rise_margin : float
        The least rise in decibels of a channel that joins the seizure.
    zone_seconds : float
        A channel that joins within this time of the first is in the onset zone.
    voxel_size, smoothing, reach : float
        How the channels' values become images, as in `MapSettings`.

    Examples
    --------
    >>> ActivationSettings(band=(20, 70), baseline_scope="channel").ao_duration
    10.0
    """

    band: tuple[float, float] | Literal["auto"] | None = None
    period: tuple[float, float] | None = None
    baseline_scope: str = SCOPES[0]
    artefact_mask: bool = True
    padding: float = 2.0
    ao_z: float = 1.0
    ao_duration: float = 10.0
    ga_percentile: float = 95.0
    ga_min: float = 3.0
    ae_max: float = 0.5
    levels: int = 10
    ratio_bias: float = 0.5
    ratio_threshold: float = 15.0
    confirm: bool = True
    rise_margin: float = 1.0
    zone_seconds: float = TOGETHER

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hertz is not None:
            require_range("--band", self.hertz)
            require(self.hertz[0] >= 0.1, "--band must start at 0.1 Hz or above.")
        if self.period is not None:
            require_range("--period", self.period)
        require_choice("--baseline-scope", self.baseline_scope, SCOPES)
        for name in ("ao_z", "ao_duration", "ga_min", "ae_max", "ratio_bias", "ratio_threshold"):
            require_positive(f"--{name.replace('_', '-')}", getattr(self, name))
        require_positive("--rise-margin", self.rise_margin)
        require_positive("--zone-seconds", self.zone_seconds)
        require(is_number(self.padding) and 0 <= self.padding <= 60, "--padding must be from 0 to 60 s.")
        valid = is_number(self.ga_percentile) and 0 <= self.ga_percentile < 100
        require(valid, "--ga-percentile must be from 0 to below 100.")
        require_count("--levels", self.levels, 2)
        require(self.levels <= 1000, "--levels must be 1000 or fewer.")

    @property
    def hertz(self) -> tuple[float, float] | None:
        """The band's limits, or None for the default. "auto" is the default until a band replaces it."""
        return None if isinstance(self.band, str) and self.band == "auto" else self.band
