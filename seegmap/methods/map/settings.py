"""The settings of an epileptogenicity map. The defaults are the paper's, except for the reach."""

from dataclasses import dataclass
from typing import Literal, cast

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.checks import as_list, is_number, require_band, require_positive
from seegmap.errors import require, require_choice
from seegmap.limits import MAX_FREQUENCIES, MAX_LATENCIES
from seegmap.results.image_settings import Default, ImageSettings
from seegmap.signals.timefreq import morlet_sigma

PAPER_BAND = (60.0, 100.0)
FEWEST_WINDOW_SAMPLES = 2
INFERENCES = ("ar1", "calibrated")
EFFECTS = ("fixed", "random")
PRESETS = {"imagin": {"step": 0.2, "window": 3.0, "voxel_size": 3.0, "smoothing": 5.0, "reach": None}}


def inclusive_range(start: float, stop: float, step: float) -> FloatArray:
    """Return start, start + step, ... up to and including stop.

    >>> inclusive_range(-0.2, 0.1, 0.1).tolist()
    [-0.2, -0.1, 0.0, 0.1]
    """
    # Rounding removes the steps' float error, and adding 0 turns -0.0 into 0.0.
    return np.round(start + step * np.arange(int((stop - start) / step + 1e-9) + 1), 9) + 0.0


@dataclass(frozen=True, kw_only=True)
class MapSettings(ImageSettings):
    """The settings of `map_seizures` and `map_log_power`. Each is the flag of the same name.

    Parameters
    ----------
    band : (float, float) or "auto"
        The lowest and highest frequency in Hz, or "auto" for the band in which the seizures start.
    freq_step : float
        The spacing of the Morlet wavelets in Hz.
    cycles : float
        The number of cycles in each wavelet.
    step : float
        Seconds between samples of power.
    window : float
        The length in seconds of each window that is tested against the baseline.
    latencies : (float, float, float)
        Start, stop and step of the windows' starts, in seconds from the onset. The stop is included.
    alpha : float
        The family-wise error rate.
    inference : {"ar1", "calibrated"}
        The test behind the EI. Firm results need both tests to agree.
    effects : {"fixed", "random"}
        How seizures are pooled.
    preset : {"imagin"}, optional
        Imitate ImaGIN, with its own test and its defaults for the settings that you leave out.
    voxel_size : float
        The edge of a voxel in mm.
    smoothing : float
        The FWHM of the smoothing kernel in mm.
    reach : float or None
        A voxel is interpolated only from channels within this many mm. None is the paper's interpolation.

    Examples
    --------
    >>> MapSettings(band=(60, 90), latencies=(0, 6, 2)).window_starts.tolist()
    [0.0, 2.0, 4.0, 6.0]
    """

    band: tuple[float, float] | Literal["auto"] = PAPER_BAND
    freq_step: float = 1.0
    cycles: float = 7.0
    step: float = Default(0.1)
    window: float = Default(4.0)
    latencies: tuple[float, float, float] = (0.0, 20.0, 2.0)
    alpha: float = 0.05
    inference: str = INFERENCES[0]
    effects: str = EFFECTS[0]
    preset: str | None = None

    def __post_init__(self) -> None:
        require_choice("--inference", self.inference, INFERENCES)
        require_choice("--effects", self.effects, EFFECTS)
        if self.preset is not None:
            require_choice("--preset", self.preset, PRESETS)
            require(
                self.inference == INFERENCES[0], "--preset imagin has its own test; leave out --inference."
            )
            # A setting that the user gave stays, even if it equals our default.
            for name, value in PRESETS[self.preset].items():
                if isinstance(getattr(self, name), Default):
                    object.__setattr__(self, name, value)
        super().__post_init__()
        require_band("--band", self.hertz)
        for name in ("freq_step", "cycles", "step", "window"):
            require_positive(f"--{name.replace('_', '-')}", getattr(self, name))
        require(2 <= self.cycles <= 100, f"--cycles must be from 2 to 100, not {self.cycles}.")
        require(is_number(self.alpha) and 0 < self.alpha < 0.5, "--alpha must lie between 0 and 0.5.")
        self._check_latencies()
        require(
            (self.hertz[1] - self.hertz[0]) / self.freq_step < MAX_FREQUENCIES,
            f"--band and --freq-step give more than the limit of {MAX_FREQUENCIES} frequencies.",
        )
        require(
            self.window_samples >= FEWEST_WINDOW_SAMPLES,
            f"--window {self.window:g} must hold at least {FEWEST_WINDOW_SAMPLES} steps of {self.step:g} s.",
        )

    def _check_latencies(self) -> None:
        given = as_list(self.latencies)
        usage = f"--latencies takes START STOP STEP, with START <= STOP and STEP > 0, not {self.latencies}."
        require(len(given) == 3 and all(map(is_number, given)), usage)
        start, stop, step = given
        require(start <= stop and step > 0, usage)
        require(
            (stop - start) / step < MAX_LATENCIES,
            f"--latencies gives more than the limit of {MAX_LATENCIES} windows.",
        )

    @property
    def has_auto_band(self) -> bool:
        """Whether the band is still to be chosen."""
        return isinstance(self.band, str) and self.band == "auto"

    @property
    def hertz(self) -> tuple[float, float]:
        """The band's limits. Until "auto" has been replaced by a band, they are the default's."""
        return cast(tuple[float, float], type(self).band if self.has_auto_band else self.band)

    @property
    def frequencies(self) -> FloatArray:
        """The wavelets' centre frequencies."""
        return inclusive_range(*self.hertz, self.freq_step)

    @property
    def window_starts(self) -> FloatArray:
        """Every latency, in seconds from onset."""
        return inclusive_range(*self.latencies)

    @property
    def window_samples(self) -> int:
        """The number of power samples in a window. ImaGIN includes both ends."""
        steps = round(self.window / self.step)
        return steps if self.preset is None else steps + 1

    @property
    def independent_step(self) -> float:
        """The step at which neighbouring samples of the lowest wavelet's power correlate at about 0.1."""
        return float(f"{2.1 * morlet_sigma(self.hertz[0], self.cycles):.2g}")
