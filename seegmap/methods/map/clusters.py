"""The table of significant clusters."""

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.io.electrodes.spaces import Space
from seegmap.io.results.result_tables import Table, from_rows, positions_of, to_rows
from seegmap.methods.map.log_power import LogPower
from seegmap.methods.map.model import Outcome, Voxels
from seegmap.notes import Notes
from seegmap.preprocessing.anatomy import label_points
from seegmap.space.clusters import find_clusters

COLUMNS = [
    "latency", "x", "y", "z", "t", "n_voxels", "size_mm3", "p_fwe", "p_cluster",
    "region", "nearest_channel", "borrowed", "region_distance",
]  # fmt: skip
# The paper's linear interpolation joins shafts however far apart, even across the midline. A peak that
# owes most of its effect to channels beyond this many millimetres is marked as borrowed.
FAR = 15.0


def cluster_table(channels: LogPower, voxels: Voxels | None, outcome: Outcome, space: Space | None) -> Table:
    """Return the significant clusters of each latency, highest peak first."""
    at_voxels, firm = outcome.at_voxels, outcome.firm_voxels
    columns = COLUMNS + ([] if outcome.no_firm_reason else ["firm", "n_firm_voxels"])
    if voxels is None or at_voxels is None or channels.positions is None:
        return from_rows([], columns)
    grid = voxels.grid
    indices, centres = grid.voxels, grid.centres
    rows = []
    for number, significant in enumerate(at_voxels.significant.T):
        t = at_voxels.t[:, number]
        search, height = at_voxels.fields[number], at_voxels.thresholds[number]
        # A cluster's p needs the random field's smoothness, so there is none where that was overruled.
        resel = np.prod(at_voxels.details[number].get("fwhm_mm", np.nan))
        smoothness_holds = search.resels is not None and search.ruling_bound(height) != "channel floor"
        for members in sorted(find_clusters(indices, significant), key=lambda cluster: -t[cluster].max()):
            peak = members[t[members].argmax()]
            size = len(members) * grid.size**3
            distances = np.linalg.norm(channels.positions - centres[peak], axis=1)
            n_firm = 0 if firm is None else int(firm[members, number].sum())
            rows.append(
                {
                    "latency": channels.latencies[number],
                    **dict(zip("xyz", centres[peak], strict=True)),
                    "t": t[peak],
                    "n_voxels": len(members),
                    "size_mm3": size,
                    "p_fwe": at_voxels.p[peak, number],
                    "p_cluster": search.cluster_p(height, size / resel) if smoothness_holds else None,
                    "nearest_channel": channels.names[np.nanargmin(distances)],
                    "borrowed": _is_borrowed(voxels, peak, outcome.at_channels.effect[:, number], distances),
                    "firm": n_firm > 0,
                    "n_firm_voxels": n_firm,
                }
            )
    table = from_rows(rows, columns)
    table["region"], table["region_distance"] = label_points(space, positions_of(table), len(rows))
    return table


def _is_borrowed(voxels: Voxels, peak: int, effects: FloatArray, distances: FloatArray) -> bool:
    """Return whether a peak owes most of its effect to channels that lie far from it."""
    weights = voxels.weights
    # The voxel's row of W, read from the sparse matrix without making a new one.
    row = slice(*weights.indptr[peak : peak + 2])
    channels = weights.indices[row]
    parts = weights.data[row] * effects[channels]
    return bool(parts[distances[channels] > FAR].sum() > parts.sum() / 2)


def warn_of_borrowing(clusters: Table, notes: Notes, quiet: bool) -> None:
    """Warn when interpolation alone has carried activity to a distant place."""
    borrowed = [row for row in to_rows(clusters) if row["borrowed"]]
    if borrowed:
        worst = max(borrowed, key=lambda row: row["t"])
        place = ", ".join(f"{worst[axis]:g}" for axis in "xyz")
        notes.warn(
            f"{len(borrowed)} of {len(clusters['t'])} clusters, such as that at ({place}) mm, "
            f"are interpolated from channels over {FAR:g} mm away and are no evidence of "
            f'activity there. They are marked "borrowed" in clusters.tsv; --reach {FAR:g} prevents them.',
            Code.SPACE,
            quiet=quiet,
        )
