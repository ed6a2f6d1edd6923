"""The result of `map`, and its files."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from nibabel.nifti1 import Nifti1Image

from seegmap.arrays import FloatArray, IntArray
from seegmap.io.electrodes.spaces import Space
from seegmap.io.images import make_image
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.io.results.write_folder import Folder
from seegmap.methods.map.model import BothTests, Tests, first_significant_latency, onset_index
from seegmap.methods.map.settings import MapSettings
from seegmap.methods.map.traces import Traces
from seegmap.notes import Notes
from seegmap.preprocessing.anatomy import region_lobe, rows_by_region
from seegmap.results.base import Result
from seegmap.results.channel_result import (
    COVERAGE,
    channel_table,
    part_folders,
    require_image,
    space_summary,
    write_contacts,
    write_parts,
)
from seegmap.results.starts import START_MAP, Starts
from seegmap.results.traces import SeizureTraces
from seegmap.results.volumes import volume_at
from seegmap.space.grid import Grid

IMAGES = (
    "stat-t_statmap",
    "stat-t_desc-fwe_statmap",
    "stat-p_desc-fwe_statmap",
    "stat-effect_statmap",
    "desc-delay_map",
    START_MAP,
    "desc-coverage_mask",
)
FIRM_IMAGES = ("stat-t_desc-firm_statmap", "desc-firmdelay_map")


@dataclass(frozen=True)
class EarlyStart:
    """The entry "earlier" of summary.json: a start that precedes the onset, in seconds from it."""

    latency: float
    names: list[str]
    at_limit: bool
    window: float
    start: float
    recording: str


@dataclass(frozen=True, repr=False)
class MapResult(BothTests, Result):
    """The epileptogenicity of one seizure, or of several pooled. A table is a dict of columns.

    Attributes
    ----------
    channels : table
        A row for each channel, with its `start`, `start_band`, `artefact`, `ei`, `delay` and `p_fwe`, and
        `firm` where the calibrated test ran.
    by_latency : table
        A row for each channel at each latency.
    clusters : table
        The clusters of significant voxels.
    regions : table
        The regions, in the order in which the seizure reaches them.
    latencies : array
        The windows' starts in seconds from the onset.
    image_names : tuple of str
        The names that `image` takes. There are none without coordinates.
    seizures : list of MapResult
        Each seizure's own result, where there are several.
    summary : dict
        The content of summary.json.
    warnings : list of str
        What may change how the result should be read.

    Examples
    --------
    >>> import seegmap
    >>> power = np.random.default_rng(0).normal(size=(2, 640))
    >>> power[1, 400:] += 2
    >>> result = seegmap.map_log_power(power[:, 400:], power[:, :400], names=["A1", "A2"])
    >>> result.channels["name"][result.channels["ei"].argmax()]
    'A2'
    """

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
    starts: Starts
    start_voxels: FloatArray | None = None
    baseline_checks: list[dict[str, Any]] = field(default_factory=list)
    traces: Traces | None = None
    seizures: list["MapResult"] = field(default_factory=list)
    calibrated_channels: Tests | None = None
    calibrated_voxels: Tests | None = None
    no_firm_reason: str | None = None
    n_seizures: IntArray | None = None
    all_traces: SeizureTraces | None = None

    @property
    def onset_index(self) -> int:
        """Which latency `ei` describes: the first from 0 on."""
        return onset_index(self.latencies)

    def delay(self, tests: Tests) -> FloatArray:
        """Return the propagation delay at the channels or the voxels."""
        significant = tests.significant
        if self.settings.preset:  # ImaGIN wants the next window significant too
            significant[:, :-1] &= tests.significant[:, 1:]
        return first_significant_latency(significant, self.latencies)

    @cached_property
    def channels(self) -> Table:
        """channels.tsv, as a dict of columns."""
        tests, firm, first = self.at_channels, self.firm_channels, self.onset_index
        measures = {
            "ei": tests.t[:, first],
            "delay": self.delay(tests),
            "p_fwe": tests.p[:, first],
            "effect": tests.effect[:, first],
            "peak_ei": tests.t.max(axis=1),
            "peak_latency": self.latencies[tests.t.argmax(axis=1)],
        }
        table = channel_table(self.names, self.positions, self.space, measures)
        if firm is not None and self.calibrated_channels is not None:
            table["firm"] = firm[:, first]
            table["firm_delay"] = first_significant_latency(firm, self.latencies)
            table["p_calibrated"] = self.calibrated_channels.p[:, first]
        table["n_seizures"] = np.ones(len(self.names), int) if self.n_seizures is None else self.n_seizures
        return table | self.starts.columns

    @property
    def regions(self) -> Table:
        """regions.tsv, in order of spread. It rests on the channels themselves, not on interpolation."""
        channels, leaders = self.channels, self.starts.leaders
        delays = [name for name in ("delay", "firm_delay") if name in channels]
        rows: list[dict[str, Any]] = []
        for region, members in rows_by_region(channels["region"]).items():
            best = members[channels["peak_ei"][members].argmax()]
            rows.append(
                {
                    "region": region,
                    "lobe": region_lobe(self.space, region),
                    "n_channels": len(members),
                    "peak_ei": channels["peak_ei"][best],
                    "peak_channel": self.names[best],
                    **{name: np.fmin.reduce(channels[name][members]) for name in (*delays, "start")},
                    "rank": min((leaders.index(row) for row in members if row in leaders), default=np.inf),
                }
            )
        # Without a clear start, the firm delay gives the order.
        times = ["start", *delays[::-1]] if leaders else delays[::-1]
        rows.sort(key=lambda r: (r["rank"], *(np.nan_to_num(r[t], nan=np.inf) for t in times), -r["peak_ei"]))
        table = from_rows(rows, ["region", "lobe", "n_channels", "peak_ei", "peak_channel", *delays, "start"])
        steps = [0 if np.isfinite(row["rank"]) else row[times[0]] for row in rows]  # the start is one step
        ranks = {step: rank for rank, step in enumerate(dict.fromkeys(filter(np.isfinite, steps)), 1)}
        return table | {"order": [ranks.get(step) for step in steps]}

    @property
    def image_names(self) -> tuple[str, ...]:
        """The images' file names, without the extension."""
        if self.grid is None:
            return ()
        return IMAGES if self.calibrated_voxels is None else IMAGES + FIRM_IMAGES

    @property
    def by_latency(self) -> Table:
        """ei-by-latency.tsv: a row for each channel at each latency."""
        tests, firm = self.at_channels, self.firm_channels
        table = {
            "name": [name for name in self.names for _ in self.latencies],
            "latency": np.tile(self.latencies, len(self.names)),
            "ei": tests.t.ravel(),
            "effect": tests.effect.ravel(),
            "p_fwe": tests.p.ravel(),
            "significant": tests.significant.ravel(),
        }
        if firm is not None and self.calibrated_channels is not None:
            table |= {"firm": firm.ravel(), "p_calibrated": self.calibrated_channels.p.ravel()}
        return table

    def image(self, name: str = IMAGES[0], latency: float | None = None) -> Nifti1Image:
        """Return an image by its file's name without the extension, as a nibabel object.

        The default is the EI, unthresholded. With `latency`, in seconds, a 4-D image gives that volume alone.
        """
        grid, tests = self.grid, self.at_voxels
        require_image(name, self.image_names)
        assert grid is not None and tests is not None and self.space is not None
        values = self._voxel_values(name, tests)
        times = (self.latencies[0], self.settings.latencies[2]) if values.ndim == 2 else None
        is_t = name.startswith("stat-t")
        volume = grid.volume(values, 0.0 if is_t or name == COVERAGE else np.nan)
        df = min(search.df for search in tests.fields) if is_t else None
        image = make_image(volume, grid.affine, self.space, times, df)
        return volume_at(image, name, "latency", latency, self.latencies)

    def _voxel_values(self, name: str, tests: Tests) -> FloatArray:
        firm = self.firm_voxels if name in FIRM_IMAGES else None
        match name:
            case "stat-t_desc-firm_statmap" if firm is not None:
                return np.where(firm, tests.t, 0)
            case "desc-firmdelay_map" if firm is not None:
                return first_significant_latency(firm, self.latencies)
            case "stat-t_desc-fwe_statmap":
                return np.where(tests.significant, tests.t, 0)
            case "desc-start_map" if self.start_voxels is not None:
                return self.start_voxels
            case "desc-delay_map":
                return self.delay(tests)
            case "desc-coverage_mask":
                return np.ones(len(tests.t))
        return {
            "stat-t_statmap": tests.t,
            "stat-p_desc-fwe_statmap": tests.p,
            "stat-effect_statmap": tests.effect,
        }[name]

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
            "firm": self._firm_summary(),
            "start": self.starts.summary,
            "earlier": self.earlier and asdict(self.earlier),
            "baseline_check": self.baseline_checks,
            "seizures": part_folders(self.seizures),
            **self.notes.summary(),
        }

    @property
    def earlier(self) -> EarlyStart | None:
        """The start that lies furthest before its onset, if any lies clearly before it."""
        pairs = zip(self.starts.seizures, self.inputs, strict=True)
        early = [(start, described["recording"]) for start, described in pairs if start and start.is_early]
        if not early:
            return None
        start, recording = min(early, key=lambda pair: pair[0].time)
        names = [self.names[row] for row in start.leaders]
        return EarlyStart(start.time, names, start.at_limit, self.settings.window, start.time, recording)

    def _firm_summary(self) -> dict[str, Any]:
        firm, calibrated = self.firm_channels, self.calibrated_channels
        if firm is None or calibrated is None:
            return {"available": False, "reason": self.no_firm_reason}
        return {
            "available": True,
            "channel_thresholds": calibrated.thresholds,
            "n_channels": firm.sum(axis=0),
            "n_voxels": None if self.firm_voxels is None else self.firm_voxels.sum(axis=0),
        }

    def write(self, folder: Folder) -> None:
        """Write the images and tables, and each seizure's folder."""
        write_parts(self.seizures, folder)
        if self.grid is not None:
            for name in self.image_names:
                folder.image(name, self.image(name))
            folder.table("clusters", self.clusters)
            folder.table("regions", self.regions)
            write_contacts(self.space, folder)
        folder.table("channels", self.channels)
        folder.table("ei-by-latency", self.by_latency)
