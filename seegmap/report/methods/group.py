"""The report of `group`."""

from dataclasses import replace

import numpy as np

from seegmap.io.electrodes.spaces import Space
from seegmap.io.results.result_tables import from_rows, to_rows
from seegmap.methods.group.result import DELAY, FIRM_DELAY, NMA, PROBABILITY, RISE, GroupResult
from seegmap.report.drawing import charts, style
from seegmap.report.drawing.brain import Brain
from seegmap.report.drawing.scales import Scale, scale_of
from seegmap.report.methods import prose
from seegmap.report.methods.compare import firm_first, key_to_curves, overlap_curves
from seegmap.report.methods.group_accuracy import add_accuracy, add_windows
from seegmap.report.methods.group_patients import add_maps, add_overlaps
from seegmap.report.methods.map import frames_shown
from seegmap.report.page.page import Page
from seegmap.version import __version__
from seegmap.wording import measure_words

TITLE = "Group study"
_TABLES = {
    "onsets": "Regions, by the patients' own channels",
    "contrast": "Subgroups, by region",
    "regions": "Regions, by their best voxel",
    "outcomes": "Medians by outcome",
    "outcome-test": "Overlap against outcome",
    "resected-leading": "Each patient's leading channels against the resection",
    "accuracy": "Mean agreement with the labelled channels",
    "patients": "Patients",
    "overlap": "Overlap",
}


def first(page: Page, result: GroupResult) -> None:
    """Add the picture that comes right after the answer."""
    if len(result.tables.get("onsets", {}).get("region", ())):
        caption = "The regions where most patients' seizures start. A patient can count in several."
        page.figure("region-shares", charts.shares(result.tables["onsets"]).figure, caption)


def fill(page: Page, result: GroupResult) -> None:
    if result.space is not None:
        _add_images(page, result.space, result)
    _add_outcomes(page, result)
    page.tab("Tables")
    for name, title in _TABLES.items():
        if name in result.tables:
            page.table(title, firm_first(result.tables[name]), f"{name}.tsv")


def _add_images(page: Page, space: Space, result: GroupResult) -> None:
    if result.region_share is not None and (known := np.isfinite(result.region_share)).any():
        page.heading("Where seizures start, by region")
        regions = Brain(space, replace(result.grid, mask=known), None)
        shares = np.where(result.region_share > 0, result.region_share, np.nan)[known]
        figure = regions.projection(shares, Scale("Share of the patients", style.STRENGTH, 0, 1))
        caption = "Each region's share. A high one may rest on a single patient: see the counts above."
        page.figure("regionshare", figure, caption, print_only=True)
    brain, maps = Brain(space, result.grid, None), result.maps if result.grid.mask.any() else {}
    if PROBABILITY in maps:
        _add_probability(page, brain, result)
    if NMA in maps:
        page.heading("Mean activation")
        if RISE in maps:
            figure = brain.projection(maps[RISE], scale_of("Mean rise (dB)", maps[RISE], fades=True))
            page.figure(
                "rise",
                figure,
                "The rise over each channel's own baseline, averaged over patients.",
                print_only=True,
            )
        page.figure(
            "nma",
            brain.projection(maps[NMA], scale_of("Mean nMA", maps[NMA], fades=True)),
            "Normalised mean activation (nMA), averaged over patients.",
            print_only=True,
        )
    for name, mean in result.details.get("means", {}).items():
        if np.isfinite(values := maps.get(f"desc-{name}_map", np.empty(0))).any():
            scale = scale_of(f"Mean {measure_words(name)}", values, fades=True)
            page.heading(f"Mean {measure_words(name)}, from `{mean['command']}`")
            caption = f"The mean over those of {mean['n_patients']} patients who were sampled at each voxel."
            page.figure(name, brain.projection(values, scale), caption, print_only=True)
    if result.patient_maps:
        add_maps(page, brain, result)
    page.heading("Sampling")
    scale = Scale("Patients", "viridis", 0, result.details["n_patients"])
    anywhere = Brain(space, replace(result.grid, mask=result.count > 0), None)
    figure = anywhere.projection(result.count[result.count > 0], scale)
    page.figure(
        "count", figure, "How many patients sampled each voxel, in the common space or not.", print_only=True
    )


def _add_outcomes(page: Page, result: GroupResult) -> None:
    if "overlap" in result.tables:
        add_overlaps(page, result)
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
            caption = f"The median of each class of outcome.{key_to_curves(result.tables[name])}"
            page.figure(name, overlap_curves(classes, along, label), caption)
    if "accuracy" in result.tables:
        add_accuracy(page, result.tables)
    if "window-choices" in result.tables:
        add_windows(page, result.tables)


def _add_probability(page: Page, brain: Brain, result: GroupResult) -> None:
    maps, latencies, onset = result.maps, result.latencies, result.onset_index
    kind, leading = "firm" if result.has_firm else "significant", maps[result.leading_image]
    probability = np.where(leading > 0, leading, np.nan)
    weak = np.where((maps[PROBABILITY] > 0) & (leading == 0), maps[PROBABILITY], np.nan)
    scale, chosen = Scale("Probability", style.STRENGTH, 0, 1), frames_shown(len(latencies))
    strength = (leading if leading[:, onset].any() else maps[PROBABILITY])[:, onset]
    peak = result.grid.centres[np.argmax(strength * result.count[result.grid.mask])]
    page.heading(f"Probability of a {kind} EI, among the patients sampled there")
    figure = brain.slices(probability[:, onset], scale, peak, weak=weak[:, onset])
    page.figure("probability", figure, f"At {latencies[onset]:g} s.", print_only=True)
    figures = brain.projections(probability[:, chosen], scale, weak=weak[:, chosen])
    frames = zip((f"{latencies[n]:g} s" for n in chosen), figures, strict=True)
    start = int(np.abs(np.array(chosen) - onset).argmin())
    page.slider("latency", frames, "At each latency, seen through the whole brain.", start, print_only=True)
    delay = maps[FIRM_DELAY if result.has_firm else DELAY]
    scale = Scale("Delay (s)", style.DELAY, min(0, latencies[0]), latencies[-1])
    figure = brain.projection(delay, scale, lowest=True, weak=np.where(np.isnan(delay), maps[DELAY], np.nan))
    page.figure(
        "delay",
        figure,
        f"The first latency at which that probability passes {result.settings.q:g}.",
        print_only=True,
    )
    if "stat-t_statmap" in maps:
        t = maps["stat-t_desc-fwe_statmap"][:, onset]
        page.heading("Random effects")
        figure = brain.projection(np.where(t > 0, t, np.nan), Scale("t", style.STRENGTH, 0, max(5, t.max())))
        page.figure(
            "random-effects", figure, f"Significant one-sample t at {latencies[onset]:g} s.", print_only=True
        )


def _regional_methods(result: GroupResult) -> str:
    details = result.details
    if details["led_by_start"]:
        leading = "a channel on which the seizures start"
    elif details["onsets_from"]:
        leading = f"one of the first {details['onsets_from']} channels, with at least half the highest EI"
    else:
        leading = "the most active channel"
    text = (
        f" Each region's share is that of the patients sampled there in whom it held {leading}, with "
        "Wilson's 95% interval."
    )
    if "contrast" in result.tables:
        text += (
            f" Subgroups by {result.settings.subgroup} were compared in each region by Fisher's exact test, "
            f"corrected over regions by the most extreme region of {result.settings.permutations} "
            "permutations of the patients."
        )
    return text


def methods(result: GroupResult) -> list[str]:
    settings, own = result.settings, result.details["patient_settings"]
    mirrored = f", mirrored so that seizures start on the {settings.mirror}" if settings.mirror else ""
    n_patients = result.details["n_patients"]
    text = f"Results of {n_patients} patients were pooled with seegmap {__version__}{mirrored}."
    if "onsets" in result.tables:
        text += _regional_methods(result)
    if result.space is not None:
        text += (
            f" The common space holds the {result.grid.size:g} mm voxels in {result.space.name} space that "
            f"were sampled in at least {settings.min_share:.0%} of the patients."
        )
    if PROBABILITY in result.maps:
        text += (
            f" The probability of a significant {own['band'][0]:g}-{own['band'][1]:g} Hz epileptogenicity "
            "index is among the patients sampled at each voxel, and the group delay is the first latency "
            f"at which it is above {settings.q:g} (David et al. 2011)."
        )
    if means := result.details.get("means"):
        measures = ", ".join(map(measure_words, means))
        text += f" The maps of {measures} were averaged over the patients sampled at each voxel."
    if result.has_firm:
        text += " Both were also computed for the firm EI, where a patient's calibrated test agrees."
    if "stat-t_statmap" in result.maps:
        text += (
            f" The patients' maps entered a one-sample t-test, corrected at p < {settings.alpha:g} for each "
            f"latency by up to {settings.permutations} sign flips of the smallest uncorrected p."
        )
    if "outcome-test" in result.tables:
        text += (
            f" Overlap at the onset was compared between good ({', '.join(result.details['good_outcomes'])}) "
            "and poor outcomes by a two-sided permutation test of the rank sum. The odds ratio is from "
            "logistic regression with Firth's penalty, with a 95% profile-likelihood interval."
        )
        if "resected-leading" in result.tables:
            text += (
                " Since not every patient had a mask, overlap was taken as the share of leading channels "
                "that was resected, without pairs on the border. Any overlap of voxels was tested apart."
            )
    if "accuracy" in result.tables:
        text += (
            " Sensitivity, specificity and ROC curves were computed within each patient, and then averaged "
            "(Vila-Vidal et al. 2020)."
        )
    references = [prose.DAVID]
    if "accuracy" in result.tables or "window-choices" in result.tables:
        references.append(prose.VILA_VIDAL_2020)
    return [text, *references]
