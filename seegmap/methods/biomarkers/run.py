"""The markers of one patient's recordings."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.checks import as_list
from seegmap.errors import SeegmapError, require
from seegmap.io.bids import entities
from seegmap.io.electrodes.labels import contacts_of, label_files, labels_of_channels
from seegmap.io.electrodes.names import split
from seegmap.io.inputs import (
    AtlasLike,
    ElectrodesLike,
    ImageLike,
    Input,
    PathLike,
    Recordings,
    TableLike,
    is_absent,
    table_inputs,
)
from seegmap.io.results.result_tables import Table
from seegmap.methods.biomarkers.layout import links
from seegmap.methods.biomarkers.markers import compute_markers
from seegmap.methods.biomarkers.result import BiomarkerResult
from seegmap.methods.biomarkers.segments import first_numbers, read_contacts, read_minute, row_lengths
from seegmap.methods.biomarkers.settings import ALL_MARKERS, BiomarkerSettings
from seegmap.methods.biomarkers.thresholds import (
    Thresholds,
    column_of,
    conditions,
    note_links,
    read_thresholds,
)
from seegmap.notes import Notes, log
from seegmap.preprocessing.input_options import InputOptions, Setting, inputs_and_settings
from seegmap.preprocessing.open_recordings import one_space, open_recordings
from seegmap.preprocessing.pooling import all_channels, stack_channels
from seegmap.preprocessing.recorded_seizures import OpenRecording
from seegmap.results.base import remembers_inputs
from seegmap.stats.moments import nan_moments

if TYPE_CHECKING:
    from seegmap.methods.biomarkers.rule_result import BiomarkerRule


def stage_of(path: Path | None) -> str:
    """Return a recording's stage of surgery. In `ses-SITUATION2A` the number counts the stages."""
    session = entities(path).get("ses", "") if path else ""
    situation = re.fullmatch(r"SITUATION(\d+)\w*", session, re.IGNORECASE)
    if path is None or situation is None:
        # A session such as "postimplant" follows the implantation, not the resection.
        return "post" if session.lower().startswith("post") and "impl" not in session.lower() else "pre"
    number = int(situation[1])
    if number == 1:
        return "pre"
    return "post" if number >= _last_situation(path) else "intermediate"


def _last_situation(path: Path) -> int:
    """Return the highest number among the sessions of the patient to whom a recording belongs."""
    patient_folder = Path(os.path.abspath(path)).parents[2]
    matches = (
        re.match(r"ses-SITUATION(\d+)", each.name, re.IGNORECASE) for each in patient_folder.glob("ses-*")
    )
    return max((int(match[1]) for match in matches if match), default=0)


@remembers_inputs
def find_biomarkers(
    recordings: Recordings,
    electrodes: ElectrodesLike | None = None,
    settings: BiomarkerSettings | None = None,
    *,
    labels: TableLike | Sequence[TableLike] | None = None,
    thresholds: PathLike | BiomarkerRule | None = None,
    montage: str | None = None,
    line_freq: float | None = None,
    bad: str | Sequence[str] = (),
    grid: str | Sequence[str] = (),
    space: str | None = None,
    units: str | None = None,
    anat: ImageLike | None = None,
    atlas: AtlasLike | None = None,
    region_column: str | None = None,
    allow_truncated: bool = False,
    encoding: str | None = None,
    **options: Setting,
) -> BiomarkerResult:
    """Compute markers of epileptogenic tissue from a clean minute between seizures.

    Parameters
    ----------
    recordings, electrodes
        As in `map_seizures`, but the recordings need no seizure.
    settings : BiomarkerSettings, optional
        The settings of the analysis.
    labels : path, DataFrame or a list of them, optional
        Which contacts were resected. By default they come from the BIDS sidecars.
    thresholds : path or BiomarkerRule, optional
        A cohort's thresholds, or their JSON file. They add the columns `above_<marker>` and `detected`,
        and `<marker>_link` if the layout of electrodes differs from the cohort's.
    montage : {"bipolar", "average", "none"}, optional
        How the contacts are referenced. The default is "bipolar", along both directions of a grid.
    line_freq, bad, grid, space, units, anat, atlas, region_column, allow_truncated, encoding : optional
        As in `map_seizures`.
    **options
        Fields of `BiomarkerSettings`, such as ``markers=["pac", "plv"]``. They overrule `settings`.

    Returns
    -------
    BiomarkerResult
        The markers of each channel. With several recordings, each one's own result is in its `parts`.

    Examples
    --------
    >>> result = find_biomarkers("rest.edf", "electrodes.tsv", markers=["pac", "plv"])  # doctest: +SKIP
    >>> result.channels["pac"]  # doctest: +SKIP
    """
    inputs, settings = inputs_and_settings(BiomarkerSettings, "find_biomarkers", locals())
    require(
        not (inputs.onset or inputs.baseline or inputs.baseline_file), "Biomarkers take no onset or baseline."
    )
    tables = table_inputs(labels, "labels")
    limits = None if is_absent(thresholds) else read_thresholds(thresholds)
    sources = open_recordings(recordings, electrodes, inputs)
    one_space(sources)
    singles = []
    for number, source in enumerate(sources, 1):
        log.info("Recording %d of %d: %s", number, len(sources), source.recording.name)
        singles.append(_single(source, settings, inputs, tables))
        if limits is not None:
            limits.check(source.recording.name, conditions(asdict(settings), singles[-1].inputs[0]))
    by_links = limits is not None and limits.need_links(single.names for single in singles)
    singles = [_apply(single, limits, by_links) for single in singles]
    return singles[0] if len(singles) == 1 else _apply(_combine(singles, sources), limits, by_links)


def _single(
    source: OpenRecording, settings: BiomarkerSettings, options: InputOptions, labels: list[Input]
) -> BiomarkerResult:
    recording = source.recording
    notes = source.notes.copy()
    minute = read_minute(source, settings.segment, options, notes)
    montage, sfreq = minute.signals.montage, minute.signals.sfreq
    contacts = read_contacts(source, minute) if "sddtf" in as_list(settings.markers) else None
    markers = compute_markers(minute.segments, sfreq, minute.mains, settings, notes, contacts)
    if not markers.values:
        causes = "; ".join(f"{name}: {cause}" for name, cause in markers.left_out.items())
        raise SeegmapError(f"{recording.name}: no marker can be computed ({causes}).")
    absent = np.full(len(montage.names), np.nan)
    measures = {
        name: markers.values.get(name, absent) for name in ALL_MARKERS if name in as_list(settings.markers)
    }
    members = contacts_of(montage.names, montage.kind == "bipolar")
    sidecars = label_files(recording.path) if recording.path else []
    measures |= labels_of_channels(labels, sidecars, montage.names, montage.kind == "bipolar", notes)
    described = {
        "recording": recording.name,
        "electrodes": source.electrodes_name,
        "sfreq": sfreq,
        "montage": montage.kind,
        "line_freq": minute.mains,
        **source.contacts.declared_grids,
        "spans": minute.spans,
        "n_segments": len(minute.segments),
        "stage": settings.stage or stage_of(recording.path),
    }
    return BiomarkerResult(
        settings=settings,
        names=montage.names,
        positions=montage.positions,
        space=source.space,
        measures=measures,
        overlays=tuple(markers.values),
        scored=tuple(markers.values),
        tables={
            f"connectivity-{name}": _matrix_table(montage.names, m) for name, m in markers.matrices.items()
        },
        details={"adapted": markers.adapted, "left_out": markers.left_out},
        inputs=[described],
        notes=notes,
        matrices=markers.matrices,
        layout=_layout(source, [contact for each in members for contact in each]),
    )


def _matrix_table(names: list[str], matrix: FloatArray) -> Table:
    targets, sources = np.nonzero(~np.eye(len(names), dtype=bool))
    return {
        "source": [names[i] for i in sources],
        "target": [names[i] for i in targets],
        "value": matrix[targets, sources],
    }


def _layout(source: OpenRecording, used: list[str]) -> dict[str, tuple[str, int, int]]:
    """Return each contact's shaft, column and row in a drawing. A shaft that is no grid wraps after 32."""
    contacts = source.contacts
    columns, firsts = row_lengths(contacts), first_numbers(contacts)
    parts = dict(zip(contacts.names, zip(contacts.shafts, contacts.numbers, strict=True), strict=True))
    layout = {}
    for name in dict.fromkeys(used):
        shaft, number = parts.get(name) or split(name)
        row, column = divmod(max(0, (number or 0) - firsts.get(shaft, 1)), columns.get(shaft, 32))
        layout[name] = shaft, column, row
    return layout


def _combine(singles: list[BiomarkerResult], sources: list[OpenRecording]) -> BiomarkerResult:
    """Average recordings of one placement. A grid that was moved between sessions has new channels."""
    notes = Notes()
    for single in singles:
        notes.absorb(single.notes)
    places = [entities(Path(source.recording.name)).get("ses", "") for source in sources]
    moved = len(set(places)) > 1
    own = [
        ([f"{place}:{name}" if moved else name for name in s.names], s.positions)
        for s, place in zip(singles, places, strict=True)
    ]
    names, positions, rows = all_channels(own)
    notes.note(
        "Each session's channels are listed apart, as SESSION:NAME."
        if moved
        else "Recordings were averaged by channel. If the grid was moved, read each one's own folder."
    )
    found = tuple(name for name in ALL_MARKERS if any(name in single.scored for single in singles))
    return BiomarkerResult(
        settings=singles[0].settings,
        names=names,
        positions=positions,
        space=singles[0].space,
        measures=_mean_measures(singles, rows, len(names)),
        overlays=found,
        scored=found,
        inputs=[single.inputs[0] for single in singles],
        notes=notes,
        details={"sessions_apart": moved},
        parts=singles,
    )


def _mean_measures(singles: list[BiomarkerResult], rows: list[list[int]], n_channels: int) -> Table:
    """Average each column over the recordings. Thresholds are applied anew to the means."""
    measures = {}
    for column in dict.fromkeys(name for single in singles for name in single.measures):
        if not column.startswith(("above_", "detected")):
            stacked = stack_channels(
                [single.measures.get(column, np.nan) for single in singles], rows, n_channels
            )
            measures[column] = nan_moments(stacked, 0)[0]
    return measures


def _apply(result: BiomarkerResult, limits: Thresholds | None, by_links: bool) -> BiomarkerResult:
    """Add the columns that say which channels pass a cohort's thresholds."""
    if limits is None:
        return result
    measures = dict(result.measures)
    montage = result.inputs[0]["montage"]
    held = limits.usable(result.scored, by_links, result.notes)
    if by_links and limits.links:
        note_links([], montage, result.notes)
        measures |= links(result.names, result.matrices, montage, limits.targets)
    above = {f"above_{name}": measures[column_of(name, by_links)] > value for name, value in held.items()}
    measures |= above | {"detected": np.any(list(above.values()), axis=0)}
    used = {column_of(name, by_links): value for name, value in held.items()}
    return replace(result, measures=measures, details=result.details | {"thresholds": used})
