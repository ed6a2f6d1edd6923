"""The report of `group`."""

from dataclasses import replace

import numpy as np

from seegmap.io.tsv import from_rows, to_rows
from seegmap.methods.group.run import DELAY, NMA, PROBABILITY, GroupResult
from seegmap.report import prose, style
from seegmap.report.brain import Brain, Scale, scale_of
from seegmap.report.compare import overlap_curves
from seegmap.report.map import frames_shown
from seegmap.report.page import Page
from seegmap.version import __version__

TITLE = "Group study"
_TABLES = {
    "regions": "Regions",
    "outcomes": "Medians by outcome",
    "patients": "Patients",
    "overlap": "Overlap",
}


def fill(page: Page, result: GroupResult) -> None:
    brain, maps = Brain(result.space, result.grid, None), result.maps if result.grid.mask.any() else {}
    if PROBABILITY in maps:
        _add_probability(page, brain, result)
    if NMA in maps:
        page.heading("Mean activation")
        page.figure(
            "nma", brain.projection(maps[NMA], scale_of("Mean nMA", maps[NMA])), "Mean nMA across patients."
        )
    page.heading("Sampling")
    scale = Scale("Patients", "viridis", 0, result.details["n_patients"])
    anywhere = Brain(result.space, replace(result.grid, mask=result.count > 0), None)
    figure = anywhere.projection(result.count[result.count > 0], scale)
    page.figure("count", figure, "How many patients sampled each voxel, in the common space or not.")
    for name, along, label in (
        ("outcomes", "latency", "Latency (s)"),
        ("outcomes-by-frequency", "frequency", "Frequency (Hz)"),
    ):
        if name in result.tables:
            rows = to_rows(result.tables[name])
            sizes = {row["outcome"]: row["n_patients"] for row in reversed(rows)}
            classes = {
                f"{k} (n = {sizes[k]})": from_rows([r for r in rows if r["outcome"] == k])
                for k in sorted(sizes)
            }
            page.heading(f"Surgery and outcome, by {along}")
            page.figure(name, overlap_curves(classes, along, label), "The median of each class of outcome.")
    page.heading("Tables")
    for name, title in _TABLES.items():
        if name in result.tables:
            page.table(title, result.tables[name], f"{name}.tsv")


def _add_probability(page: Page, brain: Brain, result: GroupResult) -> None:
    maps, latencies = result.maps, result.latencies
    probability = np.where(maps[PROBABILITY] > 0, maps[PROBABILITY], np.nan)
    scale, chosen = Scale("Probability", style.STRENGTH, 0, 1), frames_shown(len(latencies))
    peak = result.grid.centres[np.argmax(maps[PROBABILITY][:, 0] * result.count[result.grid.mask])]
    page.heading("Probability of a significant EI, among the patients sampled there")
    page.figure("probability", brain.slices(probability[:, 0], scale, peak), f"At {latencies[0]:g} s.")
    page.embed(brain.viewer(probability[:, 0], scale, peak), "Interactive viewer of the probability", 380)
    frames = zip(
        (f"{latencies[n]:g} s" for n in chosen), brain.projections(probability[:, chosen], scale), strict=True
    )
    page.slider("latency", frames, "At each latency, seen through the whole brain.")
    delay = brain.projection(
        maps[DELAY], Scale("Delay (s)", style.DELAY, latencies[0], latencies[-1]), lowest=True
    )
    page.figure("delay", delay, f"The first latency at which the probability passes {result.settings.q:g}.")
    if "stat-t_statmap" in maps:
        t = maps["stat-t_desc-fwe_statmap"][:, 0]
        page.heading("Random effects")
        figure = brain.projection(np.where(t > 0, t, np.nan), Scale("t", style.STRENGTH, 0, max(5, t.max())))
        page.figure("random-effects", figure, f"Significant one-sample t at {latencies[0]:g} s.")


def methods(result: GroupResult) -> list[str]:
    settings, own = result.settings, result.details["patient_settings"]
    mirrored = f", mirrored so that seizures start on the {settings.mirror}" if settings.mirror else ""
    text = (
        f"Results of {result.details['n_patients']} patients were pooled with seegmap {__version__} on "
        f"{own['voxel_size']:g} mm voxels in {result.space.name} space{mirrored}. The common space holds "
        f"the voxels sampled in at least {settings.min_share:.0%} of them."
    )
    if PROBABILITY in result.maps:
        text += (
            f" The probability of a significant {own['band'][0]:g}-{own['band'][1]:g} Hz epileptogenicity "
            "index is among the patients sampled at each voxel, and the group delay is the first latency "
            f"at which it is above {settings.q:g} (David et al. 2011)."
        )
    if "stat-t_statmap" in result.maps:
        text += (
            f" The patients' maps entered a one-sample t-test, corrected at p < {settings.alpha:g} for each "
            f"latency by up to {settings.permutations} sign flips of the smallest uncorrected p."
        )
    return [text, prose.DAVID]
