"""The result of `map`, and its files."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.folder import Folder
from seegmap.io.images import make_image
from seegmap.io.spaces import Space
from seegmap.io.tsv import Table, from_rows
from seegmap.methods.anatomy import rows_by_region
from seegmap.methods.ei.model import Tests, first_significant_latency
from seegmap.methods.ei.settings import MapSettings
from seegmap.methods.ei.traces import Traces
from seegmap.methods.overlay import (
    channel_table,
    part_folders,
    require_image,
    space_summary,
    write_contacts,
    write_parts,
)
from seegmap.methods.result import Result
from seegmap.notes import Notes
from seegmap.space.grid import Grid

IMAGES = (
    "stat-t_statmap",
    "stat-t_desc-fwe_statmap",
    "stat-p_desc-fwe_statmap",
    "stat-effect_statmap",
    "desc-delay_map",
    "desc-coverage_mask",
)


@dataclass(frozen=True)
class MapResult(Result):
    """Epileptogenicity of one seizure, or of several pooled. docs/python.md lists what is public."""

    command: ClassVar[str] = "map"
    settings: MapSettings
    latencies: FloatArray
    names: list[str]
    positions: FloatArray | None
    space: Space | None
    grid: Grid | None
    clusters: Table
    at_channels: Tests
    at_voxels: Tests | None
    inputs: list[dict[str, Any]]
    notes: Notes
    baseline_checks: list[dict[str, Any]] = field(default_factory=list)
    traces: Traces | None = None
    seizures: list["MapResult"] = field(default_factory=list)

    def delay(self, tests: Tests) -> FloatArray:
        """Return the propagation delay at the channels or the voxels."""
        significant = tests.significant
        if self.settings.preset:  # ImaGIN wants the next window significant too
            significant[:, :-1] &= tests.significant[:, 1:]
        return first_significant_latency(significant, self.latencies)

    @cached_property
    def channels(self) -> Table:
        """channels.tsv, as a dict of columns."""
        tests = self.at_channels
        measures = {
            "ei": tests.t[:, 0],
            "delay": self.delay(tests),
            "p_fwe": tests.p[:, 0],
            "effect": tests.effect[:, 0],
            "peak_ei": tests.t.max(axis=1),
            "peak_latency": self.latencies[tests.t.argmax(axis=1)],
        }
        return channel_table(self.names, self.positions, self.space, measures)

    @property
    def regions(self) -> Table:
        """regions.tsv, in order of spread. It rests on the channels' own tests, not on interpolation."""
        channels, rows = self.channels, []
        for region, members in rows_by_region(channels["region"]).items():
            best = members[channels["peak_ei"][members].argmax()]
            rows.append(
                {
                    "region": region,
                    "lobe": self.space and self.space.atlas and self.space.atlas.lobe(region),
                    "n_channels": len(members),
                    "peak_ei": channels["peak_ei"][best],
                    "peak_channel": self.names[best],
                    "delay": np.fmin.reduce(channels["delay"][members]),
                }
            )
        rows.sort(key=lambda row: (np.nan_to_num(row["delay"], nan=np.inf), -row["peak_ei"]))
        table = from_rows(rows, ["region", "lobe", "n_channels", "peak_ei", "peak_channel", "delay"])
        ranks = {
            delay: rank for rank, delay in enumerate(sorted(set(filter(np.isfinite, table["delay"]))), 1)
        }
        return table | {"order": [ranks.get(delay) for delay in table["delay"]]}

    @property
    def image_names(self) -> tuple[str, ...]:
        """The images' file names, without the extension."""
        return () if self.grid is None else IMAGES

    @property
    def by_latency(self) -> Table:
        """ei-by-latency.tsv: a row for each channel at each latency."""
        tests = self.at_channels
        return {
            "name": [name for name in self.names for _ in self.latencies],
            "latency": np.tile(self.latencies, len(self.names)),
            "ei": tests.t.ravel(),
            "effect": tests.effect.ravel(),
            "p_fwe": tests.p.ravel(),
            "significant": tests.significant.ravel(),
        }

    def image(self, name: str = IMAGES[0]) -> Any:
        """Return an image by its file's name without the extension, as a nibabel object."""
        grid, tests = self.grid, self.at_voxels
        require_image(name, self.image_names)
        assert grid is not None and tests is not None and self.space is not None
        df = min(search.df for search in tests.fields)
        values, outside = {
            "stat-t_statmap": (tests.t, 0.0),
            "stat-t_desc-fwe_statmap": (np.where(tests.significant, tests.t, 0), 0.0),
            "stat-p_desc-fwe_statmap": (tests.p, np.nan),
            "stat-effect_statmap": (tests.effect, np.nan),
            "desc-delay_map": (self.delay(tests), np.nan),
            "desc-coverage_mask": (np.ones(len(tests.t)), 0.0),
        }[name]
        times = (self.latencies[0], self.settings.latencies[2]) if values.ndim == 2 else None
        volume = grid.volume(values, outside)
        return make_image(volume, grid.affine, self.space, times, df if name.startswith("stat-t") else None)

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        tests = self.at_voxels or self.at_channels
        windows = [
            {
                "latency": latency,
                "df": search.df,
                "threshold": threshold,
                "correction": search.ruling_bound(threshold),
                "resels": search.resels,
                "n_significant": count,
                **details,
            }
            for latency, search, threshold, count, details in zip(
                self.latencies, tests.fields, tests.thresholds, tests.significant.sum(axis=0), tests.details,
                strict=True,
            )
        ]  # fmt: skip
        return {
            "command": self.command,
            "settings": asdict(self.settings),
            "inputs": self.inputs,
            **space_summary(self.space, self.grid),
            "n_channels": len(self.names),
            "latencies": self.latencies,
            "thresholds": tests.thresholds,
            "channel_thresholds": self.at_channels.thresholds,
            "windows": windows,
            "baseline_check": self.baseline_checks,
            "seizures": part_folders(self.seizures),
            **self.notes.summary(),
        }

    def write(self, folder: Folder) -> None:
        """Write the images and tables, and each seizure's folder."""
        write_parts(self.seizures, folder)
        if self.grid is not None:
            for name in IMAGES:
                folder.image(name, self.image(name))
            folder.table("clusters", self.clusters)
            folder.table("regions", self.regions)
            write_contacts(self.space, folder)
        folder.table("channels", self.channels)
        folder.table("ei-by-latency", self.by_latency)
