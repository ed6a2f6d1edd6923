"""From events and analysed time to rates: of each channel, over time, and in parts of the recording."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from seegmap.arrays import BoolArray, FloatArray, IntArray
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.spikes.settings import KINDS, SPIKE

_BIN_SECONDS = (5, 10, 30, 60, 120, 300, 600, 1200, 1800, 3600)
_MOST_BINS, _MOST_PARTS = 120, 4
_FEWEST_RANKED = 3


@dataclass(frozen=True)
class Tally:
    """`counts` and `minutes` have the shape (kind, bin, channel). A bin is (recording, start, stop)."""

    bins: FloatArray
    counts: IntArray
    minutes: FloatArray

    @property
    def bin_minutes(self) -> FloatArray:
        """The analysed time in each bin, which is that of the channel that has most."""
        return self.minutes[SPIKE].max(axis=1)

    def minutes_of(self, recording: int) -> float:
        """Return the analysed time in one recording, counted from 0."""
        return float(self.bin_minutes[self.bins[:, 0] == recording].sum())

    def rate(self, kind: int, bins: BoolArray | slice = slice(None)) -> FloatArray:
        """Return each channel's events a minute in some bins."""
        return ratio(self.counts[kind, bins].sum(axis=0), self.minutes[kind, bins].sum(axis=0))


def bin_seconds(duration: float) -> int:
    """Return a round length of bin for the rate over time."""
    fitting = (seconds for seconds in _BIN_SECONDS if duration <= seconds * _MOST_BINS)
    return next(fitting, 3600 * int(np.ceil(duration / 3600 / _MOST_BINS)))


def ratio(counts: FloatArray | IntArray, among: FloatArray | IntArray) -> FloatArray:
    """Return the quotient, or NaN where there is nothing to divide by."""
    return counts / np.where(among > 0, among, np.nan)


def _rates(tally: Tally, kind: int) -> Table:
    from statsmodels.stats.rates import confint_poisson

    name = KINDS[kind]
    counts, minutes = tally.counts[kind].sum(axis=0), tally.minutes[kind].sum(axis=0)
    # The exact 95% interval of the count itself, so that a channel with no minutes divides to NaN below.
    low, high = confint_poisson(counts, 1.0, method="exact-c")
    return {
        f"{name}_rate": ratio(counts, minutes),
        f"{name}_rate_low": ratio(np.nan_to_num(low), minutes),
        f"{name}_rate_high": ratio(high, minutes),
        f"n_{name}s": counts,
    }


def measures_of(tally: Tally, events: np.ndarray, bands: list[str]) -> Table:
    """Return the columns of channels.tsv."""
    count = tally.counts.shape[2]
    spikes = events[events["kind"] == SPIKE]
    channels = spikes["channel"]
    joined = np.isfinite(spikes["lead"])  # a spike that coincides with none has no lead
    sizes = (spikes["amplitude"][channels == row] for row in range(count))
    coincident = np.bincount(channels[joined], minlength=count)
    measures = _rates(tally, SPIKE) | {
        "minutes": tally.minutes[SPIKE].sum(axis=0),
        "amplitude": np.array([np.median(each) if len(each) else np.nan for each in sizes]),
        "n_coincident": coincident,
        "lead_share": ratio(np.bincount(channels[joined], spikes["lead"][joined], count), coincident),
    }
    for band in bands:
        kind = KINDS.index(band)
        minutes = tally.minutes[kind].sum(axis=0)
        riding = np.bincount(
            events["channel"][(events["kind"] == kind) & events["on_spike"]], minlength=count
        )
        measures |= _rates(tally, kind)
        measures |= {f"{band}_on_spike_rate": ratio(riding, minutes), f"{band}_minutes": minutes}
    return measures


def over_time(tally: Tally, names: list[str], bands: list[str]) -> Table:
    """Return a row for each bin and channel."""
    recording, start, stop = np.repeat(tally.bins, len(names), axis=0).T
    rates = ratio(tally.counts, tally.minutes)
    return {
        "recording": recording.astype(int) + 1,
        "start": start,
        "stop": stop,
        "name": names * len(tally.bins),
        "minutes": tally.minutes[SPIKE].ravel(),
        "n_spikes": tally.counts[SPIKE].ravel(),
        **{f"{kind}_rate": rates[KINDS.index(kind)].ravel() for kind in ("spike", *bands)},
    }


def _parts(tally: Tally, kind: int, count: int) -> list[BoolArray]:
    """Return the bins of consecutive parts that hold about equal analysed time."""
    minutes = tally.minutes[kind].max(axis=1)
    # A bin goes to the part that holds its middle.
    part = np.floor((np.cumsum(minutes) - minutes / 2) / minutes.sum() * count + 1e-9)
    return [(part == number) & (minutes > 0) for number in np.unique(part[minutes > 0])]


def _rho(first: FloatArray, second: FloatArray) -> float:
    from scipy.stats import spearmanr

    known = np.isfinite(first + second)
    if known.sum() < _FEWEST_RANKED or not (np.ptp(first[known]) and np.ptp(second[known])):
        return np.nan
    return float(spearmanr(first[known], second[known]).statistic)


def agreement(tally: Tally, bands: list[str]) -> Table:
    """Return Spearman's correlation of the channels' rates between each two parts."""
    rows = []
    for name in ("spike", *bands):
        kind = KINDS.index(name)
        rates = [tally.rate(kind, bins) for bins in _parts(tally, kind, _MOST_PARTS)]
        rows += [
            {"measure": f"{name}_rate", "first": a, "second": b, "rho": _rho(one, other)}
            for (a, one), (b, other) in combinations(enumerate(rates, 1), 2)
        ]
    return from_rows(rows, ["measure", "first", "second", "rho"])


def halves_agreement(tally: Tally) -> float | None:
    """Return the correlation of the spike rates between the two halves, if it is defined."""
    halves = [tally.rate(SPIKE, bins) for bins in _parts(tally, SPIKE, 2)]
    rho = _rho(*halves) if len(halves) == 2 else np.nan
    return None if np.isnan(rho) else rho
