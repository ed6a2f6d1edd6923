"""The report of `map`."""

from typing import Any, cast

import numpy as np

from seegmap.methods.map.findings import leading_position, leading_window
from seegmap.methods.map.model import first_significant_latency
from seegmap.methods.map.result import MapResult
from seegmap.methods.places import first_position
from seegmap.report.drawing import style
from seegmap.report.drawing.brain import Brain
from seegmap.report.drawing.scales import Scale
from seegmap.report.methods import prose
from seegmap.report.methods.map_charts import by_channel, time_frequency, traces_chart
from seegmap.report.methods.overlays import add_start
from seegmap.report.methods.restored import Restored
from seegmap.report.page.page import Page
from seegmap.stats.search import TESTS_PER_CHANNEL
from seegmap.threads import Background
from seegmap.wording import count, region_source

TITLE = "Epileptogenicity map"
USES_MATPLOTLIB = False
MOST_FRAMES = 31
_MOST_TRACES = 3


def fill(page: Page, result: MapResult) -> None:
    seizures = [each for each in result.seizures or [result] if each.traces is not None]
    drawn = [(each.inputs[0], each.traces) for each in seizures[:_MOST_TRACES] if each.traces is not None]
    # These charts are mostly arithmetic, which another thread can do while the brain is drawn.
    background = Background()
    channels = background.start(by_channel, result)
    spectra = [background.start(time_frequency, traces, result.settings.hertz) for _, traces in drawn]
    if result.space is not None:
        _add_maps(page, result)
    page.heading("Channels")
    page.figure("ei-by-channel", channels.result(), "EI by channel and latency.")
    for number, ((described, traces), spectrum) in enumerate(zip(drawn, spectra, strict=True), 1):
        page.heading(f"Seizure {number}: {described['recording']} at {described['onset']:g} s")
        page.figure(
            f"traces-{number:02d}",
            traces_chart(traces),
            "The leading channels, each at its own scale. The dashed line is the onset.",
        )
        page.figure(
            f"time-frequency-{number:02d}",
            spectrum.result(),
            "Their power, z-scored against the baseline at each frequency. Dotted lines bound the band.",
        )
    if len(seizures) > _MOST_TRACES:
        page.text(f"Only the first {_MOST_TRACES} seizures are drawn.")
    page.tab("Tables")
    if result.space is not None:
        page.table("Regions, earliest first", result.regions, "regions.tsv")
        page.text(
            "A pair in two regions counts in both. A cluster has its nearest contact's label."
            if result.space.labelling
            else "Tables give each channel its nearest region, even on a border. The answer allows for that."
        )
        page.table("Clusters", result.clusters, "clusters.tsv")
    page.table("Channels", result.channels, "channels.tsv")


def add_checks(page: Page, result: Restored) -> None:
    """Add the chart of the channels to a patient's page."""
    caption = "The epileptogenicity index (EI) of each channel, by the window's latency from the onset."
    page.figure("ei-by-channel", by_channel(cast(MapResult, result)), caption)


def frames_shown(n_maps: int) -> list[int]:
    """Return which of so many maps a slider shows."""
    return list(range(0, n_maps, -(-n_maps // MOST_FRAMES)))


def _add_maps(page: Page, result: MapResult) -> None:
    tests, grid, latencies = result.at_voxels, result.grid, result.latencies
    assert tests is not None and grid is not None and result.space is not None
    brain, number, firm = (
        Brain(result.space, grid, result.positions),
        leading_window(result),
        result.firm_voxels,
    )
    kind, passing = ("Significant", tests.significant) if firm is None else ("Firm", firm)
    shown = np.where(passing, tests.t, np.nan)
    weak = np.where(tests.significant & ~passing, tests.t, np.nan)
    muted = " Weak voxels are muted." if np.isfinite(weak).any() else ""
    # A voxel's peak can lie between shafts, where mixing channels lowers the noise. A channel was measured.
    leader = leading_position(result)
    nearness = tests.t[:, number] if leader is None else -np.linalg.norm(grid.centres - leader, axis=1)
    peak = grid.centres[np.where(passing[:, number] | ~passing[:, number].any(), nearness, -np.inf).argmax()]
    ei = Scale(f"{kind} EI (t)", style.STRENGTH, 0, max(tests.t.max(), tests.thresholds.max()))
    through = "its peak" if leader is None else "the leading channel"
    when = f"{latencies[number]:g} s"

    start = first_position(result.starts.leaders, result.positions)
    if start is not None and result.start_voxels is not None:
        add_start(page, brain, result.start_voxels, start)
    band = "{:g}-{:g} Hz".format(*result.settings.hertz)
    page.heading(f"The EI at {band}" if passing.any() else f"No voxel is {kind.lower()} at {band}")
    if result.positions is not None and (undrawn := int(np.isnan(result.positions).any(axis=1).sum())):
        page.text(
            f"The brain figures lack {count(undrawn, 'channel')} with no coordinates. See Channels, below."
        )
    figure = brain.slices(shown[:, number], ei, peak, weak[:, number])
    page.figure("ei", figure, f"{kind} EI at {when}, through {through}.{muted}", print_only=True)
    page.heading("Every window")
    chosen = frames_shown(len(latencies))
    labels = [f"{latencies[n]:g} to {latencies[n] + result.settings.window:g} s" for n in chosen]
    frames = zip(labels, brain.projections(shown[:, chosen], ei, weak=weak[:, chosen]), strict=True)
    opening = int(np.searchsorted(chosen, number).clip(max=len(chosen) - 1))
    page.slider(
        "latency",
        frames,
        f"{kind} EI in each window, seen through the whole brain.{muted}",
        opening,
        print_only=True,
    )
    scale = Scale(f"{kind} delay (s)", style.DELAY, min(0, latencies[0]), latencies[-1])
    any_delay = result.delay(tests)
    delays = any_delay if firm is None else first_significant_latency(firm, latencies)
    weak_delays = np.where(np.isnan(delays), any_delay, np.nan)
    page.figure(
        "delay",
        brain.projection(delays, scale, lowest=True, weak=weak_delays),
        f"The start of the first {kind.lower()} window, seen through the whole brain. "
        f"Yellow is earliest.{muted}",
        print_only=True,
    )
    page.figure(
        "delay-slices",
        brain.slices(delays, scale, peak, weak_delays),
        "The delay, on the first figure's slices.",
        print_only=True,
    )


def describe_test(settings: Any, n_seizures: int) -> str:
    """Return the sentences on the test and its correction."""
    if settings.preset:
        test = "a two-sample t-test that treats samples as independent, as ImaGIN does"
    elif settings.inference == "calibrated":
        test = "a test whose error rate was calibrated on real seizure-free EEG"
    else:
        test = "a one-sided two-sample t-test with AR(1) noise"
    pooling = f" Seizures were pooled as {settings.effects} effects." if n_seizures > 1 else ""
    over = "all latencies together" if settings.inference == "calibrated" else "each window"
    return (
        f" Windows of {settings.window:g} s were compared with the baseline by {test} (the epileptogenicity "
        f"index of David et al. 2011).{pooling} The threshold was a family-wise p < {settings.alpha:g} for "
        f"{over}"
    )


def _describe_firm(result: MapResult | Restored) -> str:
    if result.firm_channels is None or result.settings.inference == "calibrated":
        return ""
    return (
        " A finding was called firm when it also passed seegmap's test, calibrated on real seizure-free "
        "EEG to hold the same error rate over all channels and latencies together, and weak otherwise."
    )


def methods(result: MapResult | Restored) -> list[str]:
    settings, latencies, summary = result.settings, result.latencies, result.summary
    feature = (
        "Amplitude in 1 s Hann windows" if settings.preset else f"Morlet power ({settings.cycles:g} cycles)"
    )
    correction = "the smaller of random-field theory and Bonferroni's bound over voxels"
    correction = (
        correction
        if result.space and settings.inference != "calibrated"
        else "Bonferroni's bound over channels"
    )
    if any(window.get("correction") == "channel floor" for window in summary["windows"]):
        floor = f"Bonferroni's for {TESTS_PER_CHANNEL} tests a channel"
        correction += f", with the random-field p never below {floor}"
    delay = (
        "the first of two significant windows in a row" if settings.preset else "the first significant window"
    )
    atlas = f" {region_source(summary)}".rstrip()
    text = (
        f"{prose.describe_inputs(result.inputs, len(result.names))} {feature} was taken every "
        f"{settings.step:g} s from {settings.hertz[0]:g} to {settings.hertz[1]:g} Hz in steps of "
        f"{settings.freq_step:g} Hz, averaged and "
        f"log-transformed.{prose.describe_images(result)}{describe_test(settings, len(result.inputs))}, by "
        f"{correction}. Windows started from {latencies[0]:g} to {latencies[-1]:g} s after the onset, every "
        f"{settings.latencies[2]:g} s, and the delay is the start of {delay}.{_describe_firm(result)}{atlas}"
    )
    if "start" in summary:  # earlier releases did not look for it
        text += f" {prose.describe_start(result.inputs)}"
    return [text, prose.DAVID]
