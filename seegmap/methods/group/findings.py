"""What a group shows, in plain words. Regions come from the patients' channels, never from voxels."""

from typing import TYPE_CHECKING

import numpy as np

from seegmap.errors import listing
from seegmap.io.results.result_tables import to_rows
from seegmap.methods.group.outcome_findings import outcome_findings
from seegmap.wording import count, measure_words, region_words

if TYPE_CHECKING:
    from seegmap.methods.group.result import GroupResult

_MOST_REGIONS = 4


def group_findings(result: "GroupResult") -> list[str]:
    """Return where the patients' seizures start, and what the group test says."""
    n_voxels = int(result.grid.mask.sum())
    lines = [f"{result.details['n_patients']} patients, with {n_voxels} voxels in their common space."]
    rest = _means(result) + _surgery(result) + _agreement(result) + _drafts(result)
    if "onsets" not in result.tables:
        return lines + (_most_active(result) if "most_active" in result.details else []) + rest
    lines += _where(result)
    if n_voxels:
        lines.append(_best_voxel(result))
    if "stat-t_statmap" in result.maps:
        found = int((result.maps["stat-t_desc-fwe_statmap"][:, result.onset_index] > 0).sum())
        lines.append(
            f"The random-effects test finds {count(found, 'significant voxel')} at "
            f"{result.latencies[result.onset_index]:g} s."
        )
    if not result.has_firm:
        lines.append(f"These figures rest on the paper's test alone. {result.details['firm']['reason']}")
    return lines + rest


def _means(result: "GroupResult") -> list[str]:
    lines = []
    for name, mean in result.details.get("means", {}).items():
        if regions := mean["leading_regions"]:
            places = (f"the {region_words(each)} in {n}" for each, n in regions.items())
            lines.append(
                f"Of {mean['n_patients']} patients, the channel with the highest {measure_words(name)} lies "
                f"in or beside {listing(places, _MOST_REGIONS)}."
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
        lines.append(f"The {which} lies in or beside {listing(places, _MOST_REGIONS)}.")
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
                f"over {count(row['n_patients'], 'patient')}."
            )
    for measure in result.details.get("means", ()):
        for reference in [name for name in references if (measure, name) in found][:1]:
            row = found[measure, reference]
            lines.append(
                f"Against {references[reference]}, the {measure_words(measure)} has a mean ROC AUC of "
                f"{row['auc']:.2f} over {count(row['n_patients'], 'patient')} (0.5 is chance)."
            )
    return lines


def _where(result: "GroupResult") -> list[str]:
    details, rows = result.details, to_rows(result.tables["onsets"])
    kind, total, start = details["onsets_from"], details["n_patients"], result.latencies[result.onset_index]
    patients = to_rows(result.tables["patients"])
    lines = [f"No patient has a firm channel from {start:g} s on, so what follows may be chance."] * (
        kind == "weak"
    )
    by_start = details["led_by_start"]
    leading = [row for row in rows if row["n_leading"]]
    # One patient's region says little of a group, unless no region is shared.
    if named := [row for row in leading if row["n_leading"] > 1] or leading:
        places = (
            f"the {region_words(row['region'])} in {row['n_leading']} of the {total} patients"
            if row is named[0]
            else f"the {region_words(row['region'])} in {row['n_leading']}"
            for row in named
        )
        mirrored = f" Onsets were mirrored to the {result.settings.mirror}." * any(
            row["mirrored"] for row in patients
        )
        subject = "the seizures start" if by_start else f"the leading {kind} channels lie"
        lines.append(f"Where: {subject} in or beside {listing(places, _MOST_REGIONS)}.{mirrored}")
    first = min((row["delay"] for row in named if row["delay"] >= start), default=start)
    later = sorted((row for row in rows if row["delay"] > first), key=lambda row: row["delay"])
    if later and kind != "weak":
        steps = listing((f"the {region_words(row['region'])} ({row['delay']:g} s)" for row in later), 6)
        lines.append(
            f"In over {result.settings.q:.0%} of the patients with channels there, {kind} activity later "
            f"reaches {steps}."
        )
    if silent := [row["patient"] for row in patients if row["leading_channels"] is None]:
        lacking = "No clear start" if by_start else f"No {kind} channel from {start:g} s on"
        lines.append(f"{lacking}: {listing(silent)}.")
    if by_start and (others := [row["patient"] for row in patients if row["patient"] not in by_start]):
        lines.append(
            f"For {listing(others)} the start was not looked for, so the first {kind} channels stand in for "
            "it. They can show spread. Map those patients again."
        )
    if details["unplaced_leaders"]:
        lines.append(
            f"A leading channel has no coordinates, so it is in no region or map: "
            f"{listing(details['unplaced_leaders'])}."
        )
    if details["no_regions"]:
        lines.append(
            f"No region is named for {listing(details['no_regions'])}, since many contacts lie outside the "
            "brain."
        )
    return lines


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
