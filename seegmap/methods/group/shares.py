"""The share of the patients sampled in each region whose seizures start there, and its subgroups."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from nibabel.affines import apply_affine

from seegmap.arrays import BoolArray, FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing, require
from seegmap.io.electrodes.regions import Atlas
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.group.onsets import Channels
from seegmap.methods.group.outcomes import participant_columns
from seegmap.methods.group.settings import GroupSettings
from seegmap.methods.map.model import first_significant_latency
from seegmap.notes import Notes
from seegmap.results.cohort import Member
from seegmap.space.grid import Grid

_COLUMNS = ["region", "n_leading", "n_patients", "delay", "share", "share_low", "share_high"]
_MOST_SUBGROUPS = 12


def onset_table(patients: list[Channels], latencies: FloatArray, settings: GroupSettings) -> Table:
    """Return onsets.tsv. The regions where most patients' seizures start come first."""
    active: dict[str, list[BoolArray]] = defaultdict(list)
    joining: dict[str, list[float]] = defaultdict(list)
    for patient in patients:
        for region, members in patient.rows_by_region.items():
            active[region].append(np.asarray(patient.marked[members].any(axis=0)))
            first = np.fmin.reduce(patient.joins[members])
            if np.isfinite(first):
                joining[region].append(first)
    n_leading = Counter(region for patient in patients for region in patient.leading_regions)
    rows: list[dict[str, Any]] = []
    for region, each in active.items():
        # A delay is the group's only where as many patients were sampled as a voxel needs, and at least two.
        enough = len(each) >= max(2, settings.min_share * len(patients) - 1e-9)
        passed = (np.mean(each, axis=0) > settings.q) & enough
        low, high = wilson_interval(n_leading[region], len(each))
        rows.append(
            {
                "region": region,
                "n_leading": n_leading[region],
                "n_patients": len(each),
                "delay": first_significant_latency(passed[None], latencies)[0] if len(latencies) else np.nan,
                "share": n_leading[region] / len(each),
                "share_low": low,
                "share_high": high,
                "n_joining": len(joining[region]),
                "median_join": np.median(joining[region]) if joining[region] else np.nan,
            }
        )
    rows.sort(key=_rank)
    return from_rows(rows, [*_COLUMNS, "n_joining", "median_join"])


def _rank(row: dict[str, Any]) -> tuple[Any, ...]:
    times = np.nan_to_num([row["delay"], row["median_join"]], nan=np.inf)
    return -row["n_leading"], -row["share"], *times, row["region"]


def wilson_interval(count: int, total: int) -> tuple[float, float]:
    """Return the 95% interval of a share. Wilson's stays right for few patients, and at 0 and 1."""
    from statsmodels.stats.proportion import proportion_confint

    low, high = proportion_confint(count, total, method="wilson")
    # At the ends, rounding would leave the limits a hair off 0 and 1.
    return (float(low) if count else 0.0), (float(high) if count < total else 1.0)


def share_volume(onsets: Table, atlas: Atlas, grid: Grid) -> FloatArray:
    """Return each region's share throughout the grid's box, and NaN where no patient was sampled."""
    share_of = dict(zip(onsets["region"], onsets["share"], strict=True))
    centres = grid.origin + grid.size * np.indices(grid.mask.shape).reshape(3, -1).T
    voxels = np.floor(apply_affine(np.linalg.inv(atlas.affine), centres) + 0.5).astype(int)
    inside = ((voxels >= 0) & (voxels < atlas.volume.shape)).all(axis=1)
    labels, which = np.unique(atlas.volume[tuple(voxels[inside].T)], return_inverse=True)
    shares = [share_of.get(atlas.names.get(label), np.nan) if label else np.nan for label in labels.tolist()]
    volume = np.full(len(centres), np.nan)
    volume[inside] = np.array(shares)[which]
    return volume.reshape(grid.mask.shape)


def read_subgroups(members: list[Member], column: str, notes: Notes) -> list[str | None]:
    """Return each patient's subgroup in participants.tsv, or None where it gives none."""
    columns = participant_columns(members)
    require(columns, "--subgroup needs --participants, with a row for each patient.")
    if column.lower() not in columns:
        raise SeegmapError(f'--subgroup: the participants have no column "{column}" ({listing(columns)}).')
    subgroups = _one_spelling([member.facts.get(column.lower(), "").strip() for member in members], notes)
    found = sorted({name for name in subgroups if name})
    if not 2 <= len(found) <= _MOST_SUBGROUPS:
        raise SeegmapError(
            f'--subgroup: the column "{column}" has {len(found)} different values among these patients '
            f"({listing(found) or 'none'}). It needs from 2 to {_MOST_SUBGROUPS}."
        )
    if lacking := [member.patient for member, name in zip(members, subgroups, strict=True) if not name]:
        notes.warn(f'The contrast leaves out {listing(lacking)}, with no value in "{column}".', Code.LABELS)
    return subgroups


def _one_spelling(values: list[str], notes: Notes) -> list[str | None]:
    """Return each value with the capitals that it had first, and None for an empty one."""
    spellings: dict[str, str] = {}
    subgroups = [spellings.setdefault(value.casefold(), value) or None for value in values]
    merged = {value for value, name in zip(values, subgroups, strict=True) if name and value != name}
    if merged:
        notes.note(f"Subgroups that differ only in capitals are taken as one: {listing(sorted(merged))}.")
    return subgroups


def contrast_table(
    patients: list[Channels], subgroups: Sequence[str | None], settings: GroupSettings
) -> Table:
    """Return contrast.tsv: each subgroup's counts and share in each region, the smallest p first."""
    from seegmap.stats.subgroups import contrast_shares

    included = [patient for patient, name in zip(patients, subgroups, strict=True) if name]
    names, groups = np.unique([name for name in subgroups if name], return_inverse=True)
    regions = sorted({region for patient in included for region in patient.rows_by_region})
    sampled = np.array([[region in each.rows_by_region for region in regions] for each in included], bool)
    leading = np.array([[region in each.leading_regions for region in regions] for each in included], bool)
    test = contrast_shares(leading, sampled, groups, settings.permutations, settings.seed)
    order = np.lexsort((test.p, test.p_fwe))
    table: Table = {"region": [regions[row] for row in order]}
    for number, name in enumerate(names):
        n_leading, n_patients = (each[groups == number].sum(axis=0)[order] for each in (leading, sampled))
        table[f"n_leading_{name}"], table[f"n_patients_{name}"] = n_leading, n_patients
        table[f"share_{name}"] = n_leading / np.where(n_patients, n_patients, np.nan)
    return table | {"p": test.p[order], "p_fwe": test.p_fwe[order]}
