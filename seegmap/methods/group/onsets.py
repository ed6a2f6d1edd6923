"""Where the patients' seizures start and spread, by their own channels.

A smoothed voxel can lie in a region that no contact touched, so regions are counted from channels.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.electrodes.spaces import Space
from seegmap.io.results.read_folder import SavedResult
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.map.model import first_significant_latency, onset_index
from seegmap.preprocessing.anatomy import MANY_OUTSIDE, label_points, outside_brain, rows_by_region

LEADING_SHARE = 0.5  # of the highest EI
_SIDES = (("L", "R"), ("l", "r"), ("lh", "rh"), ("Left", "Right"), ("left", "right"))
_OTHER_SIDE = {one: other for pair in _SIDES for one, other in (pair, pair[::-1])}


@dataclass(frozen=True)
class Channels:
    """One patient's channels. `marked` and `ei` have shape (n_channels, n_latencies); `leading` are rows."""

    names: list[str]
    placed: BoolArray
    regions: list[str | None]
    marked: BoolArray
    leading: list[int]
    ei: FloatArray


def names_regions(saved: SavedResult) -> bool:
    """Return whether a patient's contacts fit the brain well enough to name their regions."""
    stated = saved.summary["space"].get("names_regions")
    if stated is not None:
        return bool(stated)
    positions = saved.positions("contacts" if saved.has("contacts") else "channels")
    assert saved.space is not None and positions is not None
    return outside_brain(saved.space, positions) < MANY_OUTSIDE


def read_channels(saved: SavedResult, test: str, latencies: FloatArray, space: Space, flip: bool) -> Channels:
    """Read the channels that pass `test`, a column of ei-by-latency.tsv.

    The leading ones are where the seizures start. In a result that does not say, they pass the test at the
    patient's first such latency from 0 on, with an EI near the highest.
    """
    columns = [saved.summary["latencies"].index(at) for at in latencies]
    ei, passed = (each[:, columns] for each in saved.by_latency("ei", test))
    marked, onset = passed > 0, onset_index(latencies)
    first = onset + int(marked[:, onset:].any(axis=0).argmax())
    strength = np.where(marked[:, first], ei[:, first], 0)
    leading = [
        int(row) for row in np.argsort(-strength) if 0 < strength[row] >= LEADING_SHARE * strength.max()
    ]
    leading = saved.start_rows() if saved.has_start else leading
    positions = saved.positions()
    assert positions is not None
    names = saved.table()["name"]
    regions = _regions(replace(space, names_regions=names_regions(saved)), positions, flip)
    return Channels(names, np.isfinite(positions[:, 0]), regions, marked, leading, ei)


def most_active(saved: SavedResult, space: Space, flip: bool) -> tuple[str | None, str | None]:
    """Return the name and region of the channel that leads a result of `activation`.

    It is the first on which the seizures start, so a patient with no zone has none. In a result without
    a start it is the zone's channel that rises most, or failing that the channel of highest nMA.
    """
    table = saved.table()
    if saved.has_start and saved.summary["settings"]["confirm"]:
        strength = np.full(len(table["name"]), np.nan)
        strength[saved.start_rows()[:1]] = 1
    elif "rise" in table:
        strength = np.where(table["soz"] > 0.5, table["rise"], np.nan)
    else:
        strength = table["nma"]
    return leader(saved, strength, space, flip)


def leader(
    saved: SavedResult, strength: FloatArray, space: Space, flip: bool
) -> tuple[str | None, str | None]:
    """Return the name and region of the channel of highest `strength`, if any has a value."""
    positions = saved.positions()
    assert positions is not None
    if np.isnan(strength).all():
        return None, None
    row = int(np.nanargmax(strength))
    own = replace(space, names_regions=names_regions(saved))
    return saved.table()["name"][row], _regions(own, positions[[row]], flip)[0]


def _regions(space: Space, positions: FloatArray, flip: bool) -> list[str | None]:
    """Atlases are not symmetric, so a mirrored channel takes the twin of its own region where one exists."""
    own = label_points(space, positions, len(positions))[0]
    if not flip or space.atlas is None:
        return own
    known = set(space.atlas.names.values())
    twins = (re.sub(r"[A-Za-z]+", lambda word: _OTHER_SIDE.get(word[0], word[0]), name or "") for name in own)
    opposite = label_points(space, positions * [-1, 1, 1], len(positions))[0]
    return [
        twin if twin != name and twin in known else other
        for name, twin, other in zip(own, twins, opposite, strict=True)
    ]


def leader_table(patients: dict[str, Channels], latencies: FloatArray) -> Table:
    """Return ei-by-patient.tsv: the EI of each patient's first leading channel, at each latency."""
    return from_rows(
        [
            {
                "patient": patient,
                "name": each.names[row],
                "region": each.regions[row],
                "latency": at,
                "ei": ei,
            }
            for patient, each in patients.items()
            for row in each.leading[:1]
            for at, ei in zip(latencies, each.ei[row], strict=True)
        ]
    )


def onset_table(patients: list[Channels], latencies: FloatArray, q: float, min_share: float) -> Table:
    """Return onsets.tsv: for each region, how many patients have channels and leading channels there."""
    active: dict[str, list[BoolArray]] = defaultdict(list)
    for patient in patients:
        for region, members in rows_by_region(patient.regions).items():
            active[region].append(np.asarray(patient.marked[members].any(axis=0)))
    leading = [{patient.regions[row] for row in patient.leading} for patient in patients]
    rows = []
    for region, each in active.items():
        enough = len(each) >= max(2, min_share * len(patients) - 1e-9)
        passed = (np.mean(each, axis=0) > q) & enough
        rows.append(
            {
                "region": region,
                "n_leading": sum(region in regions for regions in leading),
                "n_patients": len(each),
                "delay": first_significant_latency(passed[None], latencies)[0],
            }
        )
    rows.sort(key=lambda row: (-row["n_leading"], np.nan_to_num(row["delay"], nan=np.inf), row["region"]))
    return from_rows(rows, ["region", "n_leading", "n_patients", "delay"])
