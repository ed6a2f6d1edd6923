"""What the rates of spikes and HFOs show, in plain words."""

from typing import TYPE_CHECKING

import numpy as np

from seegmap.errors import listing
from seegmap.wording import count, region_words

if TYPE_CHECKING:
    from seegmap.methods.spikes.result import SpikeResult

LOW_RATE = 1.0  # a minute; the detector finds this many in much normal cortex
NORMAL_TOP = 8.0  # a minute; about one channel of normal cortex in a hundred shows more
SHORT = 10.0  # minutes
_AGREES_WELL, _AGREES_IN_PART = 0.7, 0.4  # Spearman's rho
_FEWEST_COINCIDENT, _FEWEST_RANKED = 10, 5


def spikes_findings(result: "SpikeResult") -> list[str]:
    """Return the leading channels, and how far their order can be trusted."""
    details = result.details
    minutes = details["minutes"]
    spikes, channels = count(details["n_spikes"], "spike"), count(len(result.names), "channel")
    lines = [f"{spikes} on {channels} in {_duration_words(minutes)}."]
    if details["n_spikes"]:
        lines[0] += f" Highest rates a minute, with 95% intervals: {_highest(result, 'spike')}."
        lines += _against_normal_cortex(result)
    if minutes < SHORT:
        lines.append(
            f"This is under {SHORT:g} minutes. Rates change with sleep and from hour to hour, so a longer "
            "recording may show other channels."
        )
    if details["n_artefacts"]:
        lines.append(
            f"Left out as artefacts on most channels at once: {count(details['n_artefacts'], 'event')}."
        )
    lines += [_oscillations(result, band) for band in details["hfo_bands"]]
    lines += [f"Not sought: {why}." for why in details["left_out"].values()]
    if details["n_spikes"]:
        lines.append(
            "Spikes often reach beyond where seizures start. Check the waveforms before trusting a rate."
        )
    return lines


def _duration_words(minutes: float) -> str:
    if minutes < 1.5:
        return f"{minutes * 60:.0f} s"
    if minutes < 120:
        return f"{minutes:.3g} minutes"
    return f"{minutes / 60:.1f} hours"


def _against_normal_cortex(result: "SpikeResult") -> list[str]:
    """Say whether the rates stand out. Only if they can is the channels' order worth describing."""
    surely = result.measures["spike_rate_low"].max()
    if surely <= LOW_RATE:
        return [
            f"No channel is surely above {LOW_RATE:g} a minute, which normal cortex can reach too, so "
            "these rates point to no focus."
        ]
    lines = []
    if surely <= NORMAL_TOP:
        lines.append(
            f"Normal cortex can show up to about {NORMAL_TOP:g} a minute, and no channel is surely "
            "above that. Only the waveforms can tell whether these are epileptic spikes."
        )
    return [*lines, *_leader(result), _agreement(result.details["agreement"])]


def _highest(result: "SpikeResult", kind: str) -> str:
    rate, low, high = (np.nan_to_num(result.measures[f"{kind}_rate{end}"]) for end in ("", "_low", "_high"))
    regions, named = result.channels["region"], []
    for row in np.argsort(-rate, kind="stable")[: min(3, np.count_nonzero(rate))]:
        place = f" in the {region_words(regions[row])}" if regions[row] else ""
        named.append(f"{result.names[row]}{place}, {rate[row]:.3g} ({low[row]:.3g} to {high[row]:.3g})")
    return "; ".join(named)


def _leader(result: "SpikeResult") -> list[str]:
    coincident, share = result.measures["n_coincident"], np.nan_to_num(result.measures["lead_share"])
    # Ranked by the number of spikes led, since a high share of a few says little.
    led = np.where((coincident >= _FEWEST_COINCIDENT) & (share > 0.5), share * coincident, 0)
    named = [
        f"{result.names[row]} ({share[row]:.0%} of its {coincident[row]})"
        for row in np.argsort(-led, kind="stable")[: min(2, np.count_nonzero(led))]
    ]
    return [f"Most often first among spikes that coincide: {listing(named)}."] if named else []


def _agreement(rho: float | None) -> str:
    if rho is None:
        return "There are too few spikes or channels to compare the ranking between the two halves."
    if rho >= _AGREES_WELL:
        verdict = "agrees well"
    elif rho >= _AGREES_IN_PART:
        verdict = "agrees only in part"
    else:
        verdict = "agrees poorly"
    return f"The ranking of all channels {verdict} between the two halves (Spearman's rho {rho:.2f})."


def _oscillations(result: "SpikeResult", band: str) -> str:
    counts = result.measures[f"n_{band}s"]
    start = f"{band.replace('_', ' ').capitalize()}s (experimental): {counts.sum() or 'none'} found"
    if counts.max() < _FEWEST_RANKED:
        return f"{start}, too few on any channel for a ranking." if counts.any() else f"{start}."
    return f"{start}. Highest rates a minute: {_highest(result, band)}."
