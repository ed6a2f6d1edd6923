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


def group_findings(result: "GroupResult") -> list[str]:
    """Return where the patients' seizures start, by region and then by voxel, and what the tests say."""
    details, lines = result.details, []
    if details.get("onsets_from") or details.get("led_by_start"):
        lines += where_lines(result)
    elif "most_active" in details:
        lines += _most_active(result) + contrast_lines(result)
    lines += _cohort(result)
    if PROBABILITY in result.maps:
        lines += _voxel_maps(result)
    return lines + _means(result) + _surgery(result) + _agreement(result) + _drafts(result)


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
    regions, by_nma, lines = result.details["most_active"], result.details["led_by_nma"], []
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


def _surgery(result: "GroupResult") -> list[str]:
    return outcome_findings(result.tables, result.details)


def _agreement(result: "GroupResult") -> list[str]:
    rows = [row for row in to_rows(result.tables.get("accuracy", {})) if row["patients"] == "all"]
    found = {(row["measure"], row["reference"]): row for row in rows}
    references = {"soz": "the labelled onset zone", "resected": "the resected channels"}
    ei = ("firm_ei", "the firm EI") if result.has_firm else ("ei", "the significant EI")
    lines = []
    for measure, words in (ei, ("soz", "the zone of `activation`")):
        for reference in [name for name in references if (measure, name) in found][:1]:
            row = found[measure, reference]
            lines.append(
                f"Against {references[reference]}, {words} has a mean sensitivity of "
                f"{row['sensitivity']:.2f} and specificity of {row['specificity']:.2f} "
                f"over {count(row['n_patients'], 'patient')}.{_both_ways(result, row)}"
            )
    for measure in result.details.get("means", ()):
        for reference in [name for name in references if (measure, name) in found][:1]:
            row = found[measure, reference]
            lines.append(
                f"Against {references[reference]}, the {measure_words(measure)} has a mean ROC AUC of "
                f"{row['auc']:.2f} over {count(row['n_patients'], 'patient')} (0.5 is chance)."
            )
    return lines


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
    sampled, number = result.count[result.grid.mask], result.onset_index
    at = f"At {result.latencies[number]:g} s"
    probability = result.maps[result.leading_image][:, number]
    seizing = np.rint(probability * sampled)
    best, kind = int(seizing.argmax()), "firm" if result.has_firm else "significant"
    if not seizing[best]:
        return f"{at}, no patient has a {kind} EI in the common space."
    x, y, z = result.grid.centres[best]
    return (
        f"{at}, the patients agree most at ({x:g}, {y:g}, {z:g}) mm, where {seizing[best]:.0f} of the "
        f"{sampled[best]:.0f} patients sampled have a {kind} EI."
    )
