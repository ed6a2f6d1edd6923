"""The report of `map`."""

from typing import Any

import numpy as np

from seegmap.io.recording import Stretch
from seegmap.methods.ei.result import MapResult
from seegmap.methods.ei.traces import Traces
from seegmap.report import prose, style
from seegmap.report.brain import Brain, Scale
from seegmap.report.findings import first_finding
from seegmap.report.page import Page
from seegmap.signals.timefreq import morlet_bank, spectral_power
from seegmap.stats.search import TESTS_PER_CHANNEL

TITLE = "Epileptogenicity map"
MOST_FRAMES = 31
_MOST_TRACES = 3


def fill(page: Page, result: MapResult) -> None:
    if result.space is not None:
        _add_maps(page, result)
    page.heading("Channels")
    page.figure("ei-by-channel", _by_channel(result), "EI by channel and latency. Dots mark significance.")
    seizures = [each for each in result.seizures or [result] if each.traces is not None]
    for number, seizure in enumerate(seizures[:_MOST_TRACES], 1):
        assert seizure.traces is not None
        page.heading(
            f"Seizure {number}: {seizure.inputs[0]['recording']} at {seizure.inputs[0]['onset']:g} s"
        )
        page.figure(
            f"traces-{number:02d}", _traces(seizure.traces), "The leading channels, each at its own scale."
        )
        page.figure(
            f"time-frequency-{number:02d}",
            _time_frequency(seizure.traces, result.settings.band),
            "Their power, z-scored against the baseline at each frequency. Dotted lines bound the band.",
        )
    if len(seizures) > _MOST_TRACES:
        page.text(f"Only the first {_MOST_TRACES} seizures are drawn.")
    page.heading("Tables")
    if result.space is not None:
        page.table("Regions, in order of spread", result.regions, "regions.tsv")
        page.table("Clusters", result.clusters, "clusters.tsv")
    page.table("Channels", result.channels, "channels.tsv")


def frames_shown(count: int) -> list[int]:
    """Return which of so many maps a slider shows."""
    return list(range(0, count, -(-count // MOST_FRAMES)))


def _add_maps(page: Page, result: MapResult) -> None:
    tests, grid, latencies = result.at_voxels, result.grid, result.latencies
    assert tests is not None and grid is not None and result.space is not None
    brain, found = Brain(result.space, grid, result.positions), first_finding(result)
    number = int(np.flatnonzero(latencies == found["latency"])[0]) if found else 0
    peak = np.array([found[axis] for axis in "xyz"]) if found else grid.centres[tests.t[:, 0].argmax()]
    shown = np.where(tests.significant, tests.t, np.nan)
    ei = Scale("EI (t)", style.STRENGTH, 0, max(tests.t.max(), tests.thresholds.max()))
    delay = Scale("Delay (s)", style.DELAY, latencies[0], latencies[-1])
    when = f"{latencies[number]:g} s"

    page.heading("Where it starts")
    page.figure(
        "ei", brain.slices(shown[:, number], ei, peak), f"Significant EI at {when}, through its peak."
    )
    page.embed(brain.viewer(shown[:, number], ei, peak), f"Interactive viewer of the EI at {when}", 380)
    page.text("Click in the viewer to move through the brain. It does not show what was sampled.")
    page.heading("How it spreads")
    chosen = frames_shown(len(latencies))
    labels = [f"{latencies[n]:g} to {latencies[n] + result.settings.window:g} s" for n in chosen]
    frames = zip(labels, brain.projections(shown[:, chosen], ei), strict=True)
    page.slider("latency", frames, "Significant EI in each window, seen through the whole brain.")
    delays = result.delay(tests)
    page.figure(
        "delay",
        brain.projection(delays, delay, lowest=True),
        "The start of the first significant window, seen through the whole brain. Yellow is earliest.",
    )
    page.figure("delay-slices", brain.slices(delays, delay, peak), "The same delay, through the peak.")


def _by_channel(result: MapResult) -> Any:
    tests = result.at_channels
    figure, ((axes,),) = style.new_figure(style.channel_height(len(result.names)))
    picture = axes.imshow(tests.t, aspect="auto", cmap=style.STRENGTH, vmin=0, vmax=max(5, tests.t.max()))
    axes.plot(*np.nonzero(tests.significant)[::-1], "o", color="white", mec="black", ms=3.5, mew=0.5)
    ticks = frames_shown(len(result.latencies))
    axes.set_xticks(ticks, [f"{result.latencies[tick]:g}" for tick in ticks])
    axes.set_xlabel("Latency (s)")
    style.name_rows(axes, result.names)
    figure.colorbar(picture, label="EI (t)", shrink=0.5)
    return figure


def _times(stretch: Stretch) -> Any:
    return stretch.start + np.arange(stretch.data.shape[1]) / stretch.sfreq


def _traces(traces: Traces) -> Any:
    figure, (pair,) = style.new_figure(3.6, 1, 2, sharey=True, width_ratios=[1, 2.5])
    scales = np.maximum(
        2.2
        * np.quantile(np.abs(traces.seizure.data - traces.seizure.data.mean(axis=1)[:, None]), 0.999, axis=1),
        1e-9,
    )
    for axes, stretch in zip(pair, (traces.baseline, traces.seizure), strict=True):
        for row, signal in enumerate(stretch.data):
            axes.plot(
                _times(stretch), row - (signal - signal.mean()) / scales[row], color="0.15", linewidth=0.35
            )
        axes.set_xlim(stretch.span)
    pair[0].set(facecolor="#eaf3fa", title="Baseline", xlabel="Seconds")
    pair[1].axvline(0, color=style.VERMILION, linestyle="--", label="onset")
    pair[1].set(title="Seizure", xlabel="Seconds from onset")
    pair[1].legend(loc="upper left")
    labels = [f"{name}\n{scale:.0f} µV a row" for name, scale in zip(traces.names, scales, strict=True)]
    pair[0].set_yticks(range(len(labels)), labels)
    pair[0].set_ylim(len(labels) - 0.4, -0.6)
    return figure


def _time_frequency(traces: Traces, band: tuple[float, float]) -> Any:
    sfreq = traces.seizure.sfreq
    frequencies = np.geomspace(4, min(max(200, band[1]), 0.45 * sfreq), 40)
    bank = morlet_bank(frequencies, sfreq, 7)
    rest, during = (
        spectral_power(each.data, np.arange(0, each.data.shape[1], round(0.1 * sfreq)), bank)
        for each in (traces.baseline, traces.seizure)
    )
    z = (during - rest.mean(axis=1, keepdims=True)) / np.maximum(rest.std(axis=1, keepdims=True), 1e-30)
    figure, (row,) = style.new_figure(2.8, 1, len(z), sharey=True)
    top = max(5.0, float(np.quantile(z, 0.99)))
    times = _times(traces.seizure)[:: round(0.1 * sfreq)]
    for axes, name, chart in zip(row, traces.names, z, strict=True):
        picture = axes.pcolormesh(times, frequencies, chart.T, cmap=style.STRENGTH, vmin=0, vmax=top)
        axes.axvline(0, color="white", linestyle="--", linewidth=0.8)
        for edge in band:
            axes.axhline(edge, color="white", linestyle=":", linewidth=0.8)
        axes.set(title=name, xlabel="Seconds from onset", yscale="log", ylim=frequencies[[0, -1]])
    ticks = [tick for tick in (5, 10, 20, 50, 100, 200) if tick <= frequencies[-1]]
    row[0].set_yticks(ticks, map(str, ticks))
    row[0].set_ylabel("Hz")
    figure.colorbar(picture, ax=row, label="z", extend="max")
    return figure


def describe_test(settings: Any, n_seizures: int) -> str:
    """Return the sentences on the test and its correction."""
    if settings.preset:
        test = "a two-sample t-test that treats samples as independent, as ImaGIN does"
    elif settings.inference == "calibrated":
        test = "a moderated t-test whose variance came from window-long means of the baseline"
    else:
        test = "a one-sided two-sample t-test with AR(1) noise"
    pooling = f" Seizures were pooled as {settings.effects} effects." if n_seizures > 1 else ""
    over = "all latencies together" if settings.inference == "calibrated" else "each window"
    return (
        f" Windows of {settings.window:g} s were compared with the baseline by {test} (the epileptogenicity "
        f"index of David et al. 2011).{pooling} The threshold was a family-wise p < {settings.alpha:g} for "
        f"{over}"
    )


def methods(result: MapResult) -> list[str]:
    settings, latencies = result.settings, result.latencies
    feature = (
        "Amplitude in 1 s Hann windows" if settings.preset else f"Morlet power ({settings.cycles:g} cycles)"
    )
    correction = "the smaller of random-field theory and Bonferroni's bound over voxels"
    correction = correction if result.space else "Bonferroni's bound over channels"
    if any(window["correction"] == "channel floor" for window in result.summary["windows"]):
        floor = f"Bonferroni's for {TESTS_PER_CHANNEL} tests a channel"
        correction += f", with the random-field p never below {floor}"
    delay = (
        "the first of two significant windows in a row" if settings.preset else "the first significant window"
    )
    atlas = f" Regions are those of {result.space.atlas.name}." if result.space and result.space.atlas else ""
    text = (
        f"{prose.describe_inputs(result.inputs, len(result.names))} {feature} was taken every "
        f"{settings.step:g} s from {settings.band[0]:g} to {settings.band[1]:g} Hz in steps of "
        f"{settings.freq_step:g} Hz, averaged and "
        f"log-transformed.{prose.describe_images(result)}{describe_test(settings, len(result.inputs))}, by "
        f"{correction}. Windows started from {latencies[0]:g} to {latencies[-1]:g} s after the onset, every "
        f"{settings.latencies[2]:g} s, and the delay is the start of {delay}.{atlas}"
    )
    return [text, prose.DAVID]
