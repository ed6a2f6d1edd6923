"""The group maps, region by region."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.electrodes.spaces import Space
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.group.result import DELAY, FIRM_DELAY, FIRM_PROBABILITY, NMA, PROBABILITY, RISE
from seegmap.methods.group.voxel_maps import VoxelMaps
from seegmap.methods.map.model import onset_index
from seegmap.preprocessing.anatomy import label_points, rows_by_region
from seegmap.stats.moments import nan_moments

_FIRM_REGION_COLUMNS = ["firm_onset_probability", "firm_peak_probability", "firm_delay"]
_REGION_COLUMNS = [
    "region",
    "lobe",
    "n_voxels",
    "n_patients",
    "onset_probability",
    "peak_probability",
    "delay",
    "nma",
]


def region_table(
    space: Space,
    voxels: VoxelMaps,
    latencies: FloatArray,
    onsets: Table | None,
    means: Sequence[str] = (),
) -> Table:
    """Return each region's best voxel by each measure. Regions with the most leading channels come first."""
    grid, maps = voxels.grid, voxels.maps
    count = voxels.count[grid.mask]
    leading = dict(zip(onsets["region"], onsets["n_leading"], strict=True)) if onsets else {}
    rows = []
    for region, members in rows_by_region(label_points(space, grid.centres, len(count))[0]).items():
        row: dict[str, Any] = {
            "region": region,
            "lobe": space.atlas and space.atlas.lobe(region),
            "n_voxels": len(members),
        }
        row["n_patients"] = count[members].max()
        row["n_leading"] = leading.get(region, 0)
        for prefix, name, delay in (("", PROBABILITY, DELAY), ("firm_", FIRM_PROBABILITY, FIRM_DELAY)):
            if name in maps:
                row[f"{prefix}onset_probability"] = maps[name][members, onset_index(latencies)].max()
                row[f"{prefix}peak_probability"] = maps[name][members].max()
                row[f"{prefix}delay"] = np.fmin.reduce(maps[delay][members])
        for column, name in (("nma", NMA), ("rise", RISE), *((each, f"desc-{each}_map") for each in means)):
            if name in maps:
                row[column] = float(nan_moments(maps[name][members])[0])
        rows.append(row)
    rows.sort(key=lambda row: (*_rank(row), *(-np.nan_to_num(row[name]) for name in means)))
    columns = list(_REGION_COLUMNS)
    if FIRM_PROBABILITY in maps:
        columns += _FIRM_REGION_COLUMNS
    if onsets:
        columns.append("n_leading")
    if RISE in maps:
        columns.append("rise")
    return from_rows(rows, [*columns, *means])


def _rank(row: dict[str, Any]) -> tuple[float, ...]:
    """Order by leading patients, then by delay, then by patients marked at the onset, then by activation."""
    prefix = "firm_" if "firm_delay" in row else ""
    seizing = row["n_patients"] * row.get(f"{prefix}onset_probability", 0)
    delay = np.nan_to_num(row.get(f"{prefix}delay", 0), nan=np.inf)
    activation = np.nan_to_num(row.get("rise", row.get("nma", 0)))
    return -row["n_leading"], delay, -seizing, -activation
