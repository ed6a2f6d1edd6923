"""How far each channel's power stands above its own baseline, band by band and frame by frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.signals.band_levels import RATE, Band, Levels, quantiles

FEWEST_BASELINE_FRAMES = 6
SLOW_BELOW = 20.0  # Hz; the bands that flatten when fast activity starts
# Added to the variance of a baseline's log-power, since EEG changes more over minutes than a baseline shows.
# A baseline that is shorter than the reference shows still less.
VARIANCE_FLOOR = 0.07
_REFERENCE_FRAMES = 30 * RATE
_SHORT_BASELINE_POWER = 0.85
_QUIET_SD = 0.45  # of the log-power of a channel without spikes
_MEDIAN_REACH = 3  # frames on each side; a spike is too brief to move the median


@dataclass(frozen=True)
class Rises:
    """Frames against a baseline. Frames that cannot be used are NaN.

    `rise` is the difference in log-power, and `z` the same in standard deviations of the baseline, both of
    shape (n_channels, n_bands, n_frames). `rest` is the baseline's log-power, (n_channels, n_bands).
    `hum` is the power of mains hum that has risen tenfold, or else 0, (n_channels, n_frames).
    """

    bands: list[Band]
    rise: FloatArray
    z: FloatArray
    rest: FloatArray
    hum: FloatArray

    def within(self, low: float, high: float) -> BoolArray:
        """Return which bands lie between two frequencies, wholly or in part."""
        return np.array([first < high and last > low for first, last in self.bands])

    @cached_property
    def flattening(self) -> FloatArray:
        """How many standard deviations the slow activity has fallen, (n_channels, n_frames)."""
        slow = self.within(0, SLOW_BELOW)
        return np.maximum(0, -self.z[:, slow].sum(axis=1) / max(1, slow.sum()))

    def evidence(self, ignored: BoolArray | None = None) -> FloatArray:
        """Return how much each frame looks like a seizure, in standard deviations, (n_channels, n_frames).

        It is the z of the most raised band. Fast activity counts up to double where the slow activity
        flattens with it. Its size is then judged as on a quiet channel: a baseline full of spikes varies so
        much that it would hide the low-voltage fast activity which replaces them.
        """
        z, rise = self.z, self.rise
        if ignored is not None:
            z, rise = (np.where(ignored, np.minimum(each, 0), each) for each in (z, rise))
        fast = ~self.within(0, SLOW_BELOW)
        with_flattening = np.minimum(rise[:, fast].max(axis=1, initial=0) / _QUIET_SD, self.flattening)
        fast_z = np.maximum(z[:, fast].max(axis=1, initial=0), with_flattening)
        return np.maximum(z.max(axis=1), fast_z + with_flattening)


def measure_rises(levels: Levels, baseline: Levels) -> Rises:
    """Compare frames with those of a baseline. A channel with too little baseline is NaN throughout."""
    low, rest, high = quantiles(_without_spikes(baseline.power), [0.16, 0.5, 0.84], FEWEST_BASELINE_FRAMES)
    # Bursts, or the first seconds of the seizure itself, stretch the upper side alone.
    deviation = np.minimum((high - low) / 2, 2 * (rest - low))
    count = np.isfinite(baseline.line).sum(axis=1, keepdims=True).clip(1)
    floor = VARIANCE_FLOOR * np.maximum(1, _REFERENCE_FRAMES / count) ** _SHORT_BASELINE_POWER
    rise = _without_spikes(levels.power) - rest[..., None]
    z = rise / np.sqrt(deviation**2 + floor).astype(np.float32)[..., None]
    has_risen = levels.line > quantiles(baseline.line, [0.5])[0][:, None] + np.log(10)
    return Rises(levels.bands, rise, z, rest, np.where(levels.is_hum & has_risen, np.exp(levels.line), 0))


def _without_spikes(power: FloatArray) -> FloatArray:
    """Return the running median, which keeps the edge of a lasting rise where it is.

    Each frame first takes the higher of itself and the one before, so that a slow run of spikes has no gaps.
    """
    count = power.shape[-1]
    power = np.where(np.isnan(power), np.nan, np.fmax(power, power[..., np.r_[0, : count - 1]]))
    padded = np.pad(power, ((0, 0), (0, 0), (_MEDIAN_REACH, _MEDIAN_REACH)), mode="reflect")
    ranks = [padded[..., shift : shift + count] for shift in range(2 * _MEDIAN_REACH + 1)]
    if np.isnan(power).any():  # a missing neighbour is replaced by the frame itself
        ranks = [np.where(np.isnan(each), power, each) for each in ranks]
    # Sorting whole shifted copies against each other is several times faster than sorting each few frames.
    for top in range(2 * _MEDIAN_REACH, _MEDIAN_REACH - 1, -1):
        for k in range(top):
            ranks[k], ranks[k + 1] = np.minimum(ranks[k], ranks[k + 1]), np.maximum(ranks[k], ranks[k + 1])
    return ranks[_MEDIAN_REACH]
