"""The seven markers of a minute, each adapted to the sampling rate or left out with a message."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import signal

from seegmap.arrays import FloatArray, IntArray
from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.methods.biomarkers.segments import ContactSignals
from seegmap.methods.biomarkers.settings import ALL_MARKERS, WORDS, BiomarkerSettings
from seegmap.notes import Notes
from seegmap.progress import progress
from seegmap.signals import coupling
from seegmap.signals.mains import remove_mains
from seegmap.stats import var
from seegmap.stats.moments import nan_moments

PAPER_RATE, ORDER = 2048.0, 30
_USABLE = 0.45  # of the sampling rate; above it the amplifier's own filter cuts in
_SAMPLES_PER_COEFFICIENT = 5
# Each form of the minute that `_Minute` keeps, and the markers that read it.
_READERS = {"clean": ("arrm", "pac", "sddtf_paper"), "in_band": ("plv", "pli", "h2")}


class _Unsupported(Exception):
    """Why a marker cannot be computed."""


@dataclass
class Markers:
    """`values` are per channel, `matrices` are [target, source], and `adapted` records what was changed."""

    values: dict[str, FloatArray] = field(default_factory=dict)
    matrices: dict[str, FloatArray] = field(default_factory=dict)
    adapted: dict[str, Any] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)


def _standardised(data: FloatArray) -> FloatArray:
    return (data - data.mean(axis=1, keepdims=True)) / data.std(axis=1, ddof=1, keepdims=True)


class _Minute:
    """The segments in each form that a marker needs. Each marker's method returns channels or a matrix."""

    def __init__(
        self,
        segments: list[FloatArray],
        sfreq: float,
        mains: float | None,
        settings: BiomarkerSettings,
        notes: Notes,
        contacts: ContactSignals | None = None,
    ) -> None:
        self.contacts = contacts
        self.sfreq, self.mains, self.settings, self.notes = sfreq, mains, settings, notes
        self.segments = segments
        self.n_channels = len(segments[0])
        self.adapted: dict[str, Any] = {}

    def release(self, coming: list[str]) -> None:
        """Free the forms that no coming marker reads. At 128 channels and 2048 Hz, each takes 126 MB."""
        for form, readers in _READERS.items():
            if set(readers).isdisjoint(coming):
                vars(self).pop(form, None)  # where `cached_property` keeps it

    def _detrended(self) -> Iterator[FloatArray]:
        """Yield the segments less their trends, which are quick to make again and so are not kept."""
        return (signal.detrend(segment.astype(float)) for segment in self.segments)

    @cached_property
    def clean(self) -> list[FloatArray]:
        return [_standardised(self._without_mains(each)) for each in self._detrended()]

    def _without_mains(self, segment: FloatArray) -> FloatArray:
        return remove_mains(segment, self.sfreq, self.mains) if self.mains else segment

    def _need_network(self, in_band: bool = True) -> None:
        if self.n_channels < 2:
            raise _Unsupported("it needs at least two channels")
        if in_band and self.settings.band[1] > _USABLE * self.sfreq:
            raise _Unsupported(
                f"{self.sfreq:g} Hz sampling cannot hold --band up to {self.settings.band[1]:g} Hz"
            )

    @cached_property
    def in_band(self) -> list[FloatArray]:
        self._need_network()
        return [coupling.band_pass(each, self.sfreq, self.settings.band) for each in self.clean]

    @cached_property
    def sets(self) -> list[IntArray]:
        # Before standardising, which gives each segment its own scale and so hides the dependence.
        sets = var.independent_sets(np.sum([each @ each.T for each in self._detrended()], axis=0))
        if min(map(len, sets)) < 2:
            raise _Unsupported("the channels are copies of one signal")
        if len(sets) > 1:
            self.adapted["rank"] = len(sets[0])
            self.notes.note(
                f"The {self.n_channels} channels have rank {len(sets[0])}, so joint models "
                f"use {len(sets)} independent sets of them. A pair that shares no set has no value."
            )
        return sets

    def _on_sets(self, fit: Callable[[IntArray], FloatArray]) -> FloatArray:
        """Fit a joint model to each independent set, and average each pair over the sets that hold it."""
        matrices = np.full((len(self.sets), self.n_channels, self.n_channels), np.nan)
        for matrix, rows in zip(matrices, self.sets, strict=True):
            try:
                matrix[np.ix_(rows, rows)] = fit(rows)
            except np.linalg.LinAlgError:
                raise _Unsupported("its model is singular, as for resampled or noise-free signals") from None
        return nan_moments(matrices, 0)[0]

    def arrm(self) -> FloatArray:
        # The paper counts in samples at its own rate. Here and in h2, the duration is what is kept.
        width = round(self.sfreq * 40 / PAPER_RATE)
        if width < 10:
            raise _Unsupported(f"at {self.sfreq:g} Hz its 20 ms windows hold only {width} samples")
        if self.sfreq < 999:
            self.notes.warn(
                f"At {self.sfreq:g} Hz ARRm has {width} samples a window, and differs from its value at "
                "2048 Hz.",
                Code.METHOD,
            )
        self.adapted["arrm_window"] = width
        return np.mean([coupling.arrm(each, width) for each in self.clean], axis=0)

    def pac(self) -> FloatArray:
        low, high = self.settings.pac_amplitude
        if high >= self.sfreq / 2:
            high = _USABLE * self.sfreq
            if high < 1.5 * low:
                raise _Unsupported(f"{self.sfreq:g} Hz sampling holds too little of --pac-amplitude")
            self.notes.warn(
                f"At {self.sfreq:g} Hz, phase-amplitude coupling takes its amplitude from "
                f"{low:g} to {high:g} Hz only.",
                Code.METHOD,
            )
        self.adapted["pac_amplitude"] = low, high
        bands = self.settings.pac_phase, (low, high)
        analytic = (
            [signal.hilbert(coupling.band_pass(each, self.sfreq, b)) for b in bands] for each in self.clean
        )
        return np.mean([coupling.phase_amplitude_coupling(slow, fast) for slow, fast in analytic], axis=0)

    def plv(self) -> FloatArray:
        return np.mean([coupling.phase_locking(signal.hilbert(each)) for each in self.in_band], axis=0)

    def pli(self) -> FloatArray:
        return np.mean([coupling.phase_lag_index(signal.hilbert(each)) for each in self.in_band], axis=0)

    def h2(self) -> FloatArray:
        lags = [round(step * 17 * self.sfreq / PAPER_RATE) for step in range(-4, 5)]
        return np.mean([coupling.nonlinear_correlation(each, lags) for each in self.in_band], axis=0)

    def gc(self) -> FloatArray:
        self._need_network(in_band=False)
        orders: list[int] = []  # one for each set
        self.adapted["gc_orders"] = orders

        def fit(rows: IntArray) -> FloatArray:
            segments = [
                _standardised(np.diff(each[rows], int(self.settings.difference)))
                for each in self._detrended()
            ]
            highest = var.highest_order(segments, ORDER)
            if highest == 0:
                raise _Unsupported(f"{len(rows)} channels have more coefficients than there are samples")
            orders.append(var.choose_order(segments, highest))
            if orders[-1] == highest < ORDER:
                self.notes.warn(
                    f"With {len(rows)} channels, the samples limit Granger causality to order {highest}.",
                    Code.METHOD,
                )
            return var.granger_causality(segments, orders[-1])

        return self._on_sets(fit)

    def sddtf(self) -> FloatArray:
        """Fit the contacts. Otherwise the sdDTF measures a pair's neighbours, or a contact's loudness."""
        if self.contacts is None:
            return self.sddtf_paper()
        self._need_network()
        # The contacts make a minute of their own, whose mains are already gone.
        own = _Minute(self._restored(self.contacts), self.sfreq, None, self.settings, Notes(quiet=True))
        flow = own.sddtf_paper()
        for warning in own.notes.warnings:
            self.notes.warn(warning, warning.code or Code.METHOD, warning.channels)
        self.adapted |= {"sddtf_order": own.adapted["sddtf_order"], "sddtf_contacts": len(flow)}
        np.fill_diagonal(flow, np.nan)
        # The flow between two channels is the mean of those between their contacts.
        ends = self.contacts.ends
        between_ends = [flow[np.ix_(targets, sources)] for targets in ends for sources in ends]
        return nan_moments(np.array(between_ends), 0)[0]

    def _restored(self, contacts: ContactSignals) -> list[FloatArray]:
        """Return the contacts' segments without trend or mains, and at full rank."""
        rng = np.random.default_rng(0)
        detrended = (signal.detrend(each.astype(float)) for each in contacts.segments)
        return [var.restore_rank(self._without_mains(each), contacts.averaging, rng) for each in detrended]

    def sddtf_paper(self) -> FloatArray:
        self._need_network()
        count = max(map(len, self.sets))
        n_samples = self.clean[0].shape[1]
        order = min(ORDER, n_samples // (_SAMPLES_PER_COEFFICIENT * count + 1))
        self.adapted.setdefault("sddtf_order", order)
        if order < 3:
            raise _Unsupported(f"a segment has too few samples for a model of {count} channels")
        if order < ORDER:
            self.notes.warn(
                f"With {count} channels, a segment allows the sdDTF an order of only {order}, not {ORDER}.",
                Code.METHOD,
            )
        cycles = np.arange(self.settings.band[0], self.settings.band[1] + 0.5) / self.sfreq
        return self._on_sets(
            lambda rows: np.mean([var.direct_transfer(s[rows], order, cycles) for s in self.clean], axis=0)
        )


def compute_markers(
    segments: list[FloatArray],
    sfreq: float,
    mains: float | None,
    settings: BiomarkerSettings,
    notes: Notes,
    contacts: ContactSignals | None = None,
) -> Markers:
    """Return the chosen markers. A matrix gives each channel its mean over its targets, its out-strength."""
    minute = _Minute(segments, sfreq, mains, settings, notes, contacts)
    markers = Markers(adapted=minute.adapted)
    chosen = [name for name in ALL_MARKERS if name in as_list(settings.markers)]
    for name in progress(chosen, "Markers"):
        minute.release(coming=chosen[chosen.index(name) :])
        try:
            values = getattr(minute, name)()
        except _Unsupported as cause:
            markers.left_out[name] = str(cause)
            notes.warn(f"One marker, {WORDS[name]}, is left out: {cause}.", Code.SKIPPED_STEP)
            continue
        if values.ndim == 2:
            np.fill_diagonal(values, np.nan)
            markers.matrices[name] = values
            values = nan_moments(values, 0)[0]
        markers.values[name] = values
    return markers
