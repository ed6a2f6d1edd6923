"""Comparing a result with a resection mask, clinicians' labels, or both."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing, require
from seegmap.io.electrodes.labels import (
    read_labels,
)
from seegmap.io.electrodes.spaces import Space
from seegmap.io.image_space import Unplaced
from seegmap.io.images import read_volume
from seegmap.io.inputs import (
    ImageLike,
    Input,
    TableLike,
    optional_image,
    table_inputs,
)
from seegmap.io.results.result_tables import Table, from_rows, positions_of, to_rows
from seegmap.methods.compare.bands import band_columns, band_table
from seegmap.methods.compare.findings import headline
from seegmap.methods.compare.marked_voxels import marks_of
from seegmap.methods.compare.measures import channels_of, measures_of, score
from seegmap.methods.compare.overlay import overlay_of
from seegmap.methods.compare.references import reference_labels
from seegmap.methods.compare.registered import given_cavity, own_cavity, place_of
from seegmap.methods.compare.resection import Overlap, distances_to, read_cavity
from seegmap.methods.compare.result import Comparison
from seegmap.methods.compare.roc import roc_table
from seegmap.methods.compare.settings import CompareKeywords, CompareSettings
from seegmap.notes import Notes
from seegmap.preprocessing.anatomy import check_inside_brain, choose_atlas, label_points
from seegmap.preprocessing.input_options import with_keywords
from seegmap.results.base import remembers_inputs
from seegmap.results.channel_result import labelled_space, saved_grid
from seegmap.results.given import ResultLike, open_result
from seegmap.results.registration import open_registration
from seegmap.results.result_folder import ResultFolder
from seegmap.space.cavity import Cavity
from seegmap.space.grid import Grid
from seegmap.wording import region_source

_SPARED_COLUMNS = ["latency", "x", "y", "z", "peak", "n_voxels", "resected_share", "distance"]


@remembers_inputs
def compare_result(
    result: ResultLike,
    resection: ImageLike | None = None,
    labels: TableLike | Sequence[TableLike] | None = None,
    settings: CompareSettings | None = None,
    *,
    anat: ImageLike | None = None,
    registration: ResultLike | None = None,
    **options: Unpack[CompareKeywords],
) -> Comparison:
    """Compare one patient's result with the resection, clinicians' labels or both, as `seegmap compare` does.

    Parameters
    ----------
    result : result or path
        A result in memory, the path of its folder, or what `read_result` returns.
    resection : path or nibabel image, optional
        A mask of the resection, in the space of the result.
    labels : path, pandas.DataFrame, or a list of them, optional
        A table with the columns name, and soz or resected.
    settings : CompareSettings, optional
        How to read the mask.
    anat : path or nibabel image, optional
        The patient's MRI, for the figures.
    registration : result or path, optional
        What `register_images` made for this patient. Its mask is used unless `resection` is given, and the
        maps are drawn on its post-operative MRI and saved in that space.
    **options
        Any field of `CompareSettings`, such as ``margin=2``. It overrules `settings`.

    Returns
    -------
    Comparison
        The overlap with the resection, and how well each measure tells the labelled channels from the rest.

    Examples
    --------
    >>> result = seegmap.map_seizures("seizure.edf", "electrodes.tsv")  # doctest: +SKIP
    >>> seegmap.compare_result(result, "resection.nii.gz", margin=2).tables["overlap"]  # doctest: +SKIP
    """
    settings = with_keywords(CompareSettings, "compare_result", locals())
    mask, mri = optional_image(resection, "resection"), optional_image(anat, "anat")
    sources = table_inputs(labels, "labels")
    registered = None if registration is None else open_registration(registration)
    require(mask or sources or registered, "Give --resection, --labels or both, or else --registration.")
    notes = Notes()
    saved = open_result(result, "result")
    if saved.command != "map" and not saved.summary.get("measures"):
        raise SeegmapError(
            f"{saved.path}: a result of `{saved.command}` has no measures of one patient's channels. Give a "
            "patient's own folder."
        )
    if saved.summary.get("sessions_apart"):
        raise SeegmapError(
            f"{saved.path}: it holds several placements. Compare one, such as its recording-01 folder."
        )
    channels, positions, grid = channels_of(saved), saved.positions(), saved_grid(saved)
    space = _space(saved, mri, positions, notes)
    cavity, overlay, tables = None, None, {}
    if mask is not None or registered is not None:
        if space is None or positions is None or grid is None:
            raise SeegmapError(f"{saved.path} has no coordinates, so a mask cannot be placed. Use --labels.")
        if registered is not None:
            place = place_of(saved, space, registered, notes)
            overlay = overlay_of(saved, grid, registered, place, notes)
        try:
            if mask is not None and registered is not None:
                cavity = given_cavity(mask, registered, space, place, positions, settings, notes)
            elif mask is not None:
                cavity = read_cavity(mask, space, positions, settings, notes)
            elif registered is not None:
                cavity = own_cavity(registered, place, positions, settings, notes)
        except Unplaced as error:
            if not sources:
                raise
            notes.warn(error.public, Code.SPACE)  # the labels can still be compared
        if cavity is not None:
            tables = _overlap_tables(saved, grid, cavity, space, notes)

    listed = read_labels(sources, notes) if sources else {}
    references = reference_labels(saved, channels["name"], listed, cavity, settings, notes)
    measures = list(measures_of(saved, channels))
    tables["measures"], tables["missed"] = score(measures, references, channels["name"], positions)
    tables["roc"] = roc_table(measures, references)
    bands = band_columns(channels) if saved.command == "activation" else []
    if bands:
        tables["bands"] = band_table(channels, bands, references)
    elif saved.command == "activation":
        notes.note("The result has no nMA by band. Run `activation` again to compare the bands.")
    shown = ("name", "x", "y", "z", "region", *(measure.name for measure in measures), *bands)
    tables["channels"] = {name: channels[name] for name in shown} | {
        f"label_{k}": v for k, v in references.items()
    }
    tables["channels"]["tissue"] = channels.get("tissue", [None] * len(channels["name"]))
    if source_of_regions := region_source(saved.summary):
        notes.note(source_of_regions)
    if cavity is not None and positions is not None:
        tables["channels"]["cavity_distance"] = distances_to(cavity, positions)
        if unplaced := [n for n, x in zip(channels["name"], positions[:, 0], strict=True) if np.isnan(x)]:
            notes.warn(
                f"The mask cannot place channels with no coordinates: {listing(unplaced)}.",
                Code.CHANNEL,
                unplaced,
            )
    notes.absorb(Notes(warnings=[each.reworded(f"From the result: {each}") for each in saved.coded_warnings]))
    inputs: dict[str, Any] = {
        "result": saved.path.resolve().name,
        "command": saved.command,
        "labels": sources,
    }
    inputs["fingerprint"] = saved.summary.get("fingerprint")
    inputs |= {"resection": mask, "anat": mri}
    if registered is not None:
        source = registered.result
        inputs["registration"] = (
            source.path.resolve().name if isinstance(source, ResultFolder) else "in memory"
        )
    resected_by = "labels" if "resected" in listed else "mask" if cavity is not None else None
    compared = Comparison(settings, saved, space, grid, cavity, tables, inputs, notes, overlay, resected_by)
    return replace(compared, headline=tuple(headline(compared)))


def _space(
    saved: ResultFolder, anat: Input | None, positions: FloatArray | None, notes: Notes
) -> Space | None:
    if saved.space is None or positions is None:
        return None
    labels = (labelled_space(saved) or saved.space).labels if saved.summary.get("labelling") else None
    space = replace(saved.space, atlas=choose_atlas(saved.space, [], notes), anat=anat, labels=labels)
    if space.atlas is not None and space.atlas.name != saved.summary.get("atlas"):
        space = replace(
            space, atlas=None
        )  # the result has the user's own regions, which must not be mixed with these
    if space.anat is not None:
        read_volume(space.anat, load=False)
        check_inside_brain(replace(space, is_mni=False), space.anat.name, positions, notes)
    return space


def _overlap_tables(
    saved: ResultFolder, grid: Grid, cavity: Cavity, space: Space, notes: Notes
) -> dict[str, Table]:
    marks, overlap = marks_of(saved, grid), Overlap(cavity, grid)
    if not marks:
        notes.note(f"A result of `{saved.command}` marks no voxels, so the mask only labels its channels.")
        return {}
    spared = [
        {"latency": each.latency, **row}
        for each in marks
        for row in overlap.spared(each.values, each.active, each.firm)
    ]
    tables = {
        "overlap": from_rows([each.measure(overlap) for each in marks]),
        "spared": _spared_table(spared, saved, space),
    }
    if saved.has_firm:
        tables["spared"]["firm"] = [row["firm"] for row in spared]
        firm = [
            {"latency": each.latency, **row}
            for each in marks
            if each.firm is not None
            for row in overlap.spared(each.values, each.firm)
        ]
        tables["firm-spared"] = _spared_table(firm, saved, space)
    return tables


def _spared_table(spared: list[dict[str, Any]], saved: ResultFolder, space: Space) -> Table:
    table = from_rows(spared, _SPARED_COLUMNS)
    table["region"] = label_points(space, positions_of(table), len(spared))[0]
    if saved.has("clusters"):
        key = ("latency", "x", "y", "z")
        clusters = {tuple(row[k] for k in key): row for row in to_rows(saved.table("clusters"))}
        own = [clusters.get(tuple(row[k] for k in key), {}) for row in spared]
        table["region"] = [
            row.get("region") or region for row, region in zip(own, table["region"], strict=True)
        ]
        table["borrowed"] = [bool(row.get("borrowed")) for row in own]
    return table
