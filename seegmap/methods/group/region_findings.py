"""Where a group's seizures start, in plain words. Regions come from the patients' channels, not voxels."""

from typing import TYPE_CHECKING, Any

from seegmap.errors import listing
from seegmap.io.electrodes.label_meanings import is_region
from seegmap.io.results.result_tables import to_rows
from seegmap.wording import count, region_words

if TYPE_CHECKING:
    from seegmap.methods.group.result import GroupResult

MOST_REGIONS = 4
Row = dict[str, Any]


def where_lines(result: "GroupResult") -> list[str]:
    """Return where the seizures start and spread, any contrast, and who could not be counted."""
    lines = []
    if result.details["onsets_from"] == "weak" and not result.details["led_by_start"]:
        lines.append(
            f"No patient has a firm channel from {_onset(result):g} s on, so what follows may be chance."
        )
    rows = to_rows(result.tables["onsets"])
    leading = [row for row in rows if row["n_leading"] and is_region(row["region"])]
    # One patient's region says little of a group, unless no region is shared.
    named = [row for row in leading if row["n_leading"] > 1] or leading
    if named:
        lines.append(_starts(result, named))
    lines += _outside_regions(rows)
    if result.details["led_by_start"]:
        lines += _spread_from_start(result, rows, named)
    else:
        lines += _spread_by_latency(result, rows, named)
    return lines + contrast_lines(result) + _not_counted(result)


def _outside_regions(rows: list[Row]) -> list[str]:
    """Name the leading channels whose label is no region, such as white matter."""
    places = [
        f"the {region_words(row['region'])} in {count(row['n_leading'], 'patient')}"
        for row in rows
        if row["n_leading"] and not is_region(row["region"])
    ]
    return [f"Other leading channels lie in {listing(places, MOST_REGIONS)}."] if places else []


def _onset(result: "GroupResult") -> float:
    return result.latencies[result.onset_index]


def _starts(result: "GroupResult", named: list[Row]) -> str:
    first, *others = named
    places = [
        f"the {region_words(first['region'])} in {first['n_leading']} of the "
        f"{count(first['n_patients'], 'patient')} sampled there ({first['share']:.0%}, 95% interval "
        f"{first['share_low']:.0%} to {first['share_high']:.0%})",
        *(
            f"the {region_words(row['region'])} in {row['n_leading']} of {row['n_patients']}"
            for row in others
        ),
    ]
    details = result.details
    subject = "the seizures start"
    if not details["led_by_start"]:
        subject = f"the leading {details['onsets_from']} channels lie"
    # An atlas gives a channel the nearest region, which need not hold it.
    preposition = "in" if details["labelling"] else "in or beside"
    text = f"Where: {subject} {preposition} {listing(places, MOST_REGIONS)}."
    if any(result.tables["patients"]["mirrored"]):
        text += f" Onsets were mirrored to the {result.settings.mirror}."
    return text


def _spread_from_start(result: "GroupResult", rows: list[Row], named: list[Row]) -> list[str]:
    """Name the regions that join the seizure in most patients, and in more than one, the earliest first."""
    starts_there = {row["region"] for row in named[:MOST_REGIONS]}
    later = [
        row
        for row in rows
        if row["region"] not in starts_there
        and is_region(row["region"])
        and row["n_joining"] > max(1, result.settings.q * row["n_patients"])
    ]
    steps = [
        f"the {region_words(row['region'])} ({row['median_join']:.1f} s, {row['n_joining']} of "
        f"{row['n_patients']} patients)"
        for row in sorted(later, key=lambda row: row["median_join"])
    ]
    return [f"Spread, by the median time from the start: {listing(steps, MOST_REGIONS)}."] if steps else []


def _spread_by_latency(result: "GroupResult", rows: list[Row], named: list[Row]) -> list[str]:
    """Name the regions that the maps mark later than the leading ones, where no start was looked for."""
    details = result.details
    first = min((row["delay"] for row in named if row["delay"] >= _onset(result)), default=_onset(result))
    later = sorted((row for row in rows if row["delay"] > first), key=lambda row: row["delay"])
    if not later or details["onsets_from"] == "weak":
        return []
    steps = [f"the {region_words(row['region'])} ({row['delay']:g} s)" for row in later]
    return [
        f"In over {result.settings.q:.0%} of the patients with channels there, {details['onsets_from']} "
        f"activity later reaches {listing(steps, 6)}."
    ]


def contrast_lines(result: "GroupResult") -> list[str]:
    """Return the regions in which the subgroups differ, or that none does."""
    if "contrast" not in result.tables:
        return []
    sizes, rows = result.details["subgroups"], to_rows(result.tables["contrast"])
    who = listing((f"{n} with {name}" for name, n in sizes.items()), len(sizes))
    head = f"Subgroups by {result.settings.subgroup} ({who})"
    tested = [row for row in rows if row["p_fwe"] <= 1]  # an untested region has NaN
    if not tested:
        return [f"{head}: no region was sampled in two of them, so they cannot be compared."]
    differing = [row for row in tested if row["p_fwe"] < result.settings.alpha]
    if not differing:
        return [
            f"{head}: no region differs significantly (smallest corrected p = {tested[0]['p_fwe']:.2g}). "
            "With few patients, only a large difference can be found."
        ]

    def difference(row: Row) -> str:
        shares = (f"{row[f'n_leading_{name}']} of {row[f'n_patients_{name}']} for {name}" for name in sizes)
        return f"the {region_words(row['region'])} ({', '.join(shares)}; corrected p = {row['p_fwe']:.2g})"

    places = listing(map(difference, differing), MOST_REGIONS)
    return [f"{head}: they differ in how often seizures start in {places}."]


def _not_counted(result: "GroupResult") -> list[str]:
    details = result.details
    patients = to_rows(result.tables["patients"])
    lines = []
    kind, by_start = details["onsets_from"], details["led_by_start"]
    if silent := [row["patient"] for row in patients if row["leading_channels"] is None]:
        lacking = "No clear start" if by_start else f"No {kind} channel from {_onset(result):g} s on"
        lines.append(f"{lacking}: {listing(silent)}.")
    others = [row["patient"] for row in patients if row["patient"] not in by_start]
    if by_start and others:
        stand_in = f"the first {kind} channels stand" if kind else "the most active channel stands"
        lines.append(
            f"For {listing(others)} the start was not looked for, so {stand_in} in for it. That can show "
            "spread. Map those patients again."
        )
    if details["unplaced_leaders"]:
        lacking = "has no label, so it is in no region"
        if not details["labelling"]:
            lacking = "has no coordinates, so it is in no region or map"
        lines.append(f"A leading channel {lacking}: {listing(details['unplaced_leaders'])}.")
    if details["no_regions"]:
        lines.append(
            f"No region is named for {listing(details['no_regions'])}, since many contacts lie outside the "
            "brain."
        )
    return lines
