"""What a result shows, in plain words. The terminal and the report's first screen both use these."""

from collections.abc import Callable
from typing import Any

import numpy as np

from seegmap.errors import listing
from seegmap.io.tsv import to_rows
from seegmap.methods.anatomy import label_points
from seegmap.methods.ei.result import MapResult
from seegmap.report.prose import count


def first_finding(result: MapResult) -> dict[str, Any] | None:
    """Return the highest cluster of the first latency that has one of its own, not borrowed."""
    return next((row for row in to_rows(result.clusters) if not row["borrowed"]), None)


def place(row: dict[str, Any], is_mni: bool) -> str:
    """Return a position in words. The side comes from the coordinates, and only in MNI space."""
    x, y, z = (row[axis] for axis in "xyz")
    side = ("left hemisphere" if x < 0 else "right hemisphere" if x > 0 else "midline") if is_mni else None
    gap = row.get("region_distance") or 0
    region = row["region"] and (f"{gap:.0f} mm from " if gap >= 1 else "") + row["region"]
    return ", ".join(filter(None, [side, region, f"at ({x:g}, {y:g}, {z:g}) mm"]))


def map_findings(result: MapResult) -> list[str]:
    """Return where, when and how sure."""
    settings, tests, found = result.settings, result.at_channels, first_finding(result)
    band = f"{settings.band[0]:g}-{settings.band[1]:g} Hz"
    if found is None and not tests.significant.any():
        return [
            f"No significant rise in {band} power at any latency (corrected p < {settings.alpha:g}).",
            "That does not clear any region: the seizure may start in another band, or where no contact "
            "lies.",
        ]
    number = int((result.latencies == found["latency"] if found else tests.significant.any(axis=0)).argmax())
    order = np.argsort(-tests.t[:, number])[:4]
    shown = order[: max(1, tests.significant[order, number].sum())]
    leaders = listing(f"{result.names[row]} (EI {tests.t[row, number]:.1f})" for row in shown)
    where = f"{place(found, result.space.is_mni)}. " if found and result.space else ""
    start = result.latencies[number]
    when = f"When: {band} power first rises in the window from {start:g} to {start + settings.window:g} s."
    rows = to_rows(result.regions if result.space and result.space.atlas else result.channels)
    later = sorted(
        (row for row in rows if row["delay"] > start and row["peak_ei"] > 1.5 * tests.thresholds.max()),
        key=lambda row: row["delay"],
    )
    if later:
        steps = (f"{row.get('name') or row['region']} ({row['delay']:g} s)" for row in later)
        when += f" It then spreads to {listing(steps, 5)}."
    p = found["p_fwe"] if found else tests.p[order[0], number]
    if settings.preset:
        trust = "ImaGIN's test does not control its error rate."
    elif settings.inference == "calibrated":
        trust = "The calibrated test allows for drift, and for all latencies together."
    elif all(check["passed"] for check in result.baseline_checks):
        trust = "The baseline passed its check. Weak, isolated findings can still be chance."
    else:
        trust = "The baseline failed its check, so this p value may be too small; see the warnings."
    if tests.t[order[0], number] < tests.t.max() / 3:
        row, column = np.unravel_index(tests.t.argmax(), tests.t.shape)
        trust += f" A far stronger rise comes at {result.latencies[column]:g} s, on {result.names[row]}."
    sure = "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
    return [
        f"Where: {where}Leading channels: {leaders}.",
        when,
        f"How sure: corrected {sure}, from {count(len(result.inputs), 'seizure')}. {trust}",
    ]


def compare_findings(result: Any) -> list[str]:
    """Return how much was resected, and how well the measures rank the labelled channels."""
    lines = []
    if "overlap" in result.tables:
        rows = to_rows(result.tables["overlap"])
        first = next((row for row in rows if row["n_significant"]), None)
        if first is None:
            lines.append("The result marks no voxel, so it has no overlap with the cavity.")
        elif result.cavity.volume:
            what = "marked" if first["latency"] is None else f"significant at {first['latency']:g} s"
            peak = (
                "in the cavity" if first["peak_distance"] == 0 else f"{first['peak_distance']:.0f} mm from it"
            )
            lines.append(
                f"Of the voxels {what}, {first['overlap']:.0%} were resected. The peak lies {peak}; "
                f"spared: {count(first['n_spared_clusters'], 'cluster')}. "
                f"The electrodes sampled {first['cavity_sampled']:.0%} of the cavity."
            )
    for reference, words in (("soz", "the clinicians' onset zone"), ("resected", "the resected channels")):
        rows = [
            r for r in to_rows(result.tables["measures"]) if r["reference"] == reference and r["auc"] >= 0
        ]
        if rows:
            aucs = listing(f"{row['measure']} {row['auc']:.2f}" for row in rows)
            lines.append(f"ROC AUC against {words} (0.5 is chance): {aucs}.")
    return lines or ["Nothing could be compared. The warnings say why."]


def sweep_findings(result: Any) -> list[str]:
    """Return the frequencies that show the seizure, and how they fit the resection."""
    rows = [row for row in to_rows(result.overlap) if row["latency"] == result.latencies[0]]
    active = [row for row in rows if row["n_significant"]]
    if not active:
        return [f"No frequency rises significantly at {result.latencies[0]:g} s."]
    best = max(active, key=lambda row: row["peak_t"])
    lines = [
        f"At {result.latencies[0]:g} s, {len(active)} of {len(rows)} frequencies have significant voxels. "
        f"The EI is highest at {best['frequency']:g} Hz (t = {best['peak_t']:.1f})."
    ]
    if best["overlap"] is not None:
        lines.append(f"There, {best['overlap']:.0%} of the significant voxels were resected.")
    return [*lines, "There is no correction across frequencies, so a few will be significant by chance."]


def activation_findings(result: Any) -> list[str]:
    """Return the onset zone, and the strongest and earliest channels."""
    names, nma, ao = result.names, result.measures["nma"], result.measures["ao"]
    zone = result.details["onset_zone"]
    lines = [
        f"Onset zone: {listing(zone, 20)}, from {count(result.details['n_onset_windows'], 'onset window')}."
        if zone
        else "No onset zone was found. The warnings say why.",
        f"Most active: {listing(f'{names[row]} (nMA {nma[row]:.1f})' for row in np.argsort(-nma)[:5])}.",
    ]
    if earliest := [row for row in np.argsort(ao)[:5] if np.isfinite(ao[row])]:
        lines.append(f"First to activate: {listing(f'{names[row]} ({ao[row]:.1f} s)' for row in earliest)}.")
    return [*lines, "These measures have no error rate. The stability figure shows how firm the zone is."]


def group_findings(result: Any) -> list[str]:
    """Return where the patients' seizures start, and what the group test says."""
    maps, regions = result.maps, to_rows(result.tables["regions"])
    sampled = result.count[result.grid.mask]
    lines = [f"{result.details['n_patients']} patients, with {len(sampled)} voxels in their common space."]
    if "desc-probability_map" in maps and len(sampled):
        seizing = np.rint(maps["desc-probability_map"][:, 0] * sampled)
        best = int(seizing.argmax())
        centre = result.grid.centres[[best]]
        row = dict(zip("xyz", centre[0], strict=True)) | {
            "region": label_points(result.space, centre, 1)[0][0]
        }
        lines.append(
            f"At {result.latencies[0]:g} s, {seizing[best]:.0f} of the {sampled[best]:.0f} patients sampled "
            f"there have a significant EI in the {place(row, True)}."
            if seizing[best]
            else f"At {result.latencies[0]:g} s, no patient has a significant EI in the common space."
        )
        if reached := [
            f"{row['region']} ({row['delay']:g} s)" for row in regions if np.isfinite(row["delay"])
        ]:
            lines.append(f"Over {result.settings.q:.0%} of the patients activate {listing(reached, 6)}.")
    elif regions:
        lines.append(f"Mean nMA is highest in {listing(row['region'] for row in regions[:3])}.")
    if "stat-t_statmap" in maps:
        found = int((maps["stat-t_desc-fwe_statmap"][:, 0] > 0).sum())
        lines.append(
            f"The random-effects test finds {count(found, 'significant voxel')} at the first latency."
        )
    return lines


def biomarker_findings(result: Any) -> list[str]:
    """Return each marker's highest channel, and what passes any thresholds."""
    tops = (
        f"{name} {result.names[np.nan_to_num(result.measures[name], nan=-1).argmax()]}"
        for name in result.scored
    )
    lines = [f"Highest channel of each marker: {listing(tops)}."]
    if "detected" not in result.measures:
        return [
            *lines,
            "Some channel is always highest. Only a cohort's --thresholds say whether it is abnormal.",
        ]
    above = [result.names[row] for row in np.flatnonzero(result.measures["detected"])]
    return [*lines, f"Above a threshold of normal tissue: {listing(above, 20) or 'no channel'}."]


def rule_findings(result: Any) -> list[str]:
    """Return how many patients each marker detects."""
    rows = [
        r for r in to_rows(result.tables["detection"]) if r["subgroup"] == "all" and r["combined"] is not None
    ]
    if not rows:
        return ["No patient could be judged. The warnings say why."]
    each = listing(f"{marker} {sum(bool(row[marker]) for row in rows)}" for marker in result.samples)
    tests = (r for r in to_rows(result.tables["tests"]) if (r["subgroup"], r["test"]) == ("all", "channels"))
    return [
        f"{sum(row['combined'] for row in rows)} of {count(len(rows), 'patient')} have a resected channel "
        f"above the threshold of at least one marker ({each}).",
        "Higher in resected channels at p < 0.01: "
        f"{listing(r['marker'] for r in tests if r['p'] < 0.01) or 'no marker'}.",
    ]


def feature_findings(result: Any) -> list[str]:
    """Return what the table holds."""
    periods = [each["period"] for each in result.inputs]
    epochs = " and ".join(
        count(periods.count(period), f"{period} epoch") for period in dict.fromkeys(periods)
    )
    return [
        f"34 features of {count(len(result.names), 'channel')}, from {epochs}. `seegmap classify` learns "
        "from them."
    ]


def classify_findings(result: Any) -> list[str]:
    """Return how well the labels were learnt, and the likeliest channels."""
    details, settings = result.details, result.settings
    lines = [
        f'Held-out ROC AUC for "{settings.target}": {details["auc"]:.2f} (balanced accuracy '
        f"{details['balanced_accuracy']:.2f}; {settings.design}, {count(details['n_patients'], 'patient')}).",
        f"Shuffled labels give {details['null_auc']:.2f}; p = {details['p']:.2g}."
        if settings.permutations
        else "No null was computed, so how far that is from chance is unknown.",
    ]
    if result.scored:
        probability = result.measures["probability"]
        top = (f"{result.names[row]} ({probability[row]:.2f})" for row in np.argsort(-probability)[:5])
        lines.append(f"Likeliest channels{' of the new patient' * ('predicted' in details)}: {listing(top)}.")
    return lines


_BY_COMMAND: dict[str, Callable[[Any], list[str]]] = {
    "map": map_findings,
    "activation": activation_findings,
    "compare": compare_findings,
    "sweep": sweep_findings,
    "group": group_findings,
    "biomarkers": biomarker_findings,
    "rule": rule_findings,
    "features": feature_findings,
    "classify": classify_findings,
}


def findings(result: Any) -> list[str]:
    """Return the answer of any result, a sentence or two a line."""
    return _BY_COMMAND[result.command](result)
