"""What a group shows, in plain words. Regions come from the patients' channels, never from voxels."""

from typing import TYPE_CHECKING, Any

import numpy as np

from seegmap.errors import listing
from seegmap.io.results.result_tables import to_rows
from seegmap.methods.group.outcome_findings import outcome_findings
from seegmap.methods.group.region_findings import MOST_REGIONS, contrast_lines, where_lines
from seegmap.methods.group.result import PROBABILITY
from seegmap.wording import count, measure_words, region_words

if TYPE_CHECKING:
    from seegmap.methods.group.result import GroupResult

# What a result can be scored against, the more telling first.
_REFERENCES = {"soz": "the labelled onset zone", "resected": "the resected channels"}


def group_findings(result: "GroupResult") -> list[str]:
    """Return where the patients' seizures start, by region and then by voxel, and what the tests say."""
    details = result.details
    lines = []
    if details.get("onsets_from") or details.get("led_by_start"):
        lines += where_lines(result)
    elif "most_active" in details:
        lines += _most_active(result) + contrast_lines(result)
    lines += _cohort(result)
    if PROBABILITY in result.maps:
        lines += _voxel_maps(result)
    lines += _means(result)
    lines += outcome_findings(result.tables, details)
    return lines + _agreement(result) + _drafts(result)


def _cohort(result: "GroupResult") -> list[str]:
    """Say who was pooled, what named the regions, and how much of the start the voxel maps can show."""
    details, space = result.details, result.space
    patients = f"{details['n_patients']} patients"
    if details["labelling"]:
        source = f"Regions are from their own labels ({details['labelling']})."
    else:
        source = f"Regions are from {space and space.atlas and space.atlas.name}."
    if space is None:
        return [f"{patients}. {source} There are no voxel maps, which need two patients in MNI space."]
    text = f"{patients}, with {int(result.grid.mask.sum())} voxels in their common space."
    if details.get("n_leading_channels"):
        leading = count(details["n_leading_channels"], "leading channel")
        text += f" It holds {details['n_leading_held']} of the {leading}."
    lines = [f"{text} {source}"]
    if own := details["not_in_mni"]:
        lines.append(f"Counted by region, but in no voxel map for lack of MNI coordinates: {listing(own)}.")
    return lines


def _voxel_maps(result: "GroupResult") -> list[str]:
    lines = [_best_voxel(result)] if result.grid.mask.any() else []
    if "stat-t_statmap" in result.maps:
        found = int((result.maps["stat-t_desc-fwe_statmap"][:, result.onset_index] > 0).sum())
        lines.append(
            f"The random-effects test finds {count(found, 'significant voxel')} at "
            f"{result.latencies[result.onset_index]:g} s."
        )
    if not result.has_firm:
        lines.append(f"These figures rest on the paper's test alone. {result.details['firm']['reason']}")
    return lines


def _means(result: "GroupResult") -> list[str]:
    lines = []
    for name, mean in result.details.get("means", {}).items():
        if regions := mean["leading_regions"]:
            places = (f"the {region_words(each)} in {n}" for each, n in regions.items())
            lines.append(
                f"Of {mean['n_patients']} patients, the channel with the highest {measure_words(name)} lies "
                f"in or beside {listing(places, MOST_REGIONS)}."
            )
        if silent := [patient for patient, channel in mean["leading_channels"].items() if channel is None]:
            lines.append(f"No channel has any {measure_words(name)} above 0: {listing(silent)}.")
    return lines


def _drafts(result: "GroupResult") -> list[str]:
    drafts = result.details["draft_masks"]
    return [f"For {listing(drafts)} the cavity is a draft, which must be checked."] if drafts else []


def _most_active(result: "GroupResult") -> list[str]:
    regions = result.details["most_active"]
    by_nma = result.details["led_by_nma"]
    lines = []
    everyone = len(by_nma) == result.details["n_patients"]
    if regions:
        which = "channel with the highest nMA" if everyone else "onset zone's leading channel"
        places = (f"the {region_words(name)} in {count(n, 'patient')}" for name, n in regions.items())
        lines.append(f"The {which} lies in or beside {listing(places, MOST_REGIONS)}.")
    patients = to_rows(result.tables["patients"])
    if silent := [row["patient"] for row in patients if row["leading_channels"] is None]:
        lines.append(f"No onset zone: {listing(silent)}.")
    if by_nma:
        lines.append(
            f"For {listing(by_nma)} only the nMA is known, which favours loud contacts. Run `activation` "
            "again to get each channel's rise over its own baseline."
        )
    return lines


def _agreement(result: "GroupResult") -> list[str]:
    """Say how well the zones, and then the averaged measures, agree with the labelled channels."""
    zones = {"firm_ei": "the firm EI"} if result.has_firm else {"ei": "the significant EI"}
    zones["soz"] = "the zone of `activation`"
    lines = []
    for measure, words in zones.items():
        if row := _mean_accuracy(result, measure):
            lines.append(
                f"Against {_REFERENCES[row['reference']]}, {words} has a mean sensitivity of "
                f"{row['sensitivity']:.2f} and specificity of {row['specificity']:.2f} "
                f"over {count(row['n_patients'], 'patient')}.{_both_ways(result, row)}"
            )
    # A rate marks no zone, so only its ranking of the channels can be scored.
    for measure in result.details.get("means", ()):
        if row := _mean_accuracy(result, measure):
            lines.append(
                f"Against {_REFERENCES[row['reference']]}, the {measure_words(measure)} has a mean ROC AUC "
                f"of {row['auc']:.2f} over {count(row['n_patients'], 'patient')} (0.5 is chance)."
            )
    return lines


def _mean_accuracy(result: "GroupResult", measure: str) -> dict[str, Any] | None:
    """Return a measure's row of accuracy.tsv for all patients, against the most telling reference."""
    by_reference = {
        row["reference"]: row
        for row in to_rows(result.tables.get("accuracy", {}))
        if row["patients"] == "all" and row["measure"] == measure
    }
    return next((by_reference[name] for name in _REFERENCES if name in by_reference), None)


def _both_ways(result: "GroupResult", mean: dict[str, Any]) -> str:
    """Sum the patients' channels. A high specificity can hide that most marked channels lie outside."""
    keys = ("result", "measure", "reference")
    rows = [
        row for row in to_rows(result.tables["accuracy-by-patient"]) if all(row[k] == mean[k] for k in keys)
    ]
    inside = sum(row["n_inside"] for row in rows)
    found = np.nansum([row["sensitivity"] * row["n_inside"] for row in rows])
    beyond = np.nansum([(1 - row["specificity"]) * row["n_outside"] for row in rows])
    return f" In all, it marks {found:.0f} of those {inside:.0f} channels, and {beyond:.0f} others."


def _best_voxel(result: "GroupResult") -> str:
    at = f"At {result.latencies[result.onset_index]:g} s"
    kind = "firm" if result.has_firm else "significant"
    sampled = result.count[result.grid.mask]
    probability = result.maps[result.leading_image][:, result.onset_index]
    # By the number of patients, since 2 of 2 is less agreement than 5 of 6.
    seizing = np.rint(probability * sampled)
    best = int(seizing.argmax())
    if not seizing[best]:
        return f"{at}, no patient has a {kind} EI in the common space."
    x, y, z = result.grid.centres[best]
    return (
        f"{at}, the patients agree most at ({x:g}, {y:g}, {z:g}) mm, where {seizing[best]:.0f} of the "
        f"{sampled[best]:.0f} patients sampled have a {kind} EI."
    )
