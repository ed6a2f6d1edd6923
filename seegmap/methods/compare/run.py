"""Comparing a result with a resection mask, clinicians' labels, or both."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing, require
from seegmap.io.electrodes.labels import Labels, read_labels
from seegmap.io.electrodes.spaces import Space
from seegmap.io.image_space import Unplaced
from seegmap.io.images import read_volume
from seegmap.io.inputs import ImageLike, Input, TableLike, optional_image, table_inputs
from seegmap.io.results.result_tables import Table
from seegmap.methods.compare.bands import band_columns, band_table
from seegmap.methods.compare.findings import headline
from seegmap.methods.compare.measures import channels_of, measures_of, score
from seegmap.methods.compare.overlap_tables import overlap_tables
from seegmap.methods.compare.overlay import Overlay, overlay_of
from seegmap.methods.compare.references import reference_labels
from seegmap.methods.compare.registered import given_cavity, own_cavity, place_of
from seegmap.methods.compare.resection import distances_to, read_cavity
from seegmap.methods.compare.result import ComparedInputs, Comparison
from seegmap.methods.compare.roc import roc_table
from seegmap.methods.compare.settings import CompareKeywords, CompareSettings
from seegmap.notes import Notes
from seegmap.preprocessing.anatomy import check_inside_brain, choose_atlas
from seegmap.preprocessing.input_options import with_keywords
from seegmap.results.base import remembers_inputs
from seegmap.results.channel_result import labelled_space, saved_grid
from seegmap.results.given import ResultLike, open_result
from seegmap.results.registration import Registration, open_registration
from seegmap.results.result_folder import ResultFolder
from seegmap.space.cavity import Cavity
from seegmap.wording import region_source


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
    mask = optional_image(resection, "resection")
    mri = optional_image(anat, "anat")
    label_tables = table_inputs(labels, "labels")
    registered = None if registration is None else open_registration(registration)
    require(mask or label_tables or registered, "Give --resection, --labels or both, or else --registration.")
    notes = Notes()
    saved = open_result(result, "result")
    _require_comparable(saved)
    channels, positions, grid = channels_of(saved), saved.positions(), saved_grid(saved)
    space = _space(saved, mri, positions, notes)

    # Voxels against the cavity.
    cavity, overlay = None, None
    tables: dict[str, Table] = {}
    if mask is not None or registered is not None:
        if space is None or positions is None or grid is None:
            raise SeegmapError(f"{saved.path} has no coordinates, so a mask cannot be placed. Use --labels.")
        if registered is not None:
            overlay = overlay_of(saved, grid, registered, place_of(saved, space, registered, notes), notes)
        try:
            cavity = _cavity(mask, overlay, space, positions, settings, notes)
        except Unplaced as error:
            if not label_tables:
                raise
            notes.warn(error.public, Code.SPACE)  # the labels can still be compared
        if cavity is not None:
            tables = overlap_tables(saved, grid, cavity, space, notes)

    # Channels against the labels, which the cavity can supply too.
    listed = read_labels(label_tables, notes) if label_tables else {}
    references = reference_labels(saved, channels["name"], listed, cavity, settings, notes)
    tables |= _channel_tables(saved, channels, positions, references, notes)
    if cavity is not None and positions is not None:
        tables["channels"]["cavity_distance"] = distances_to(cavity, positions)
        _warn_of_unplaced(channels["name"], positions, notes)

    _pass_on_from_result(saved, notes)
    inputs = _describe_inputs(saved, label_tables, mask, mri, registered)
    resected_by = _resected_by(listed, cavity)
    compared = Comparison(settings, saved, space, grid, cavity, tables, inputs, notes, overlay, resected_by)
    return replace(compared, headline=tuple(headline(compared)))


def _require_comparable(saved: ResultFolder) -> None:
    """Refuse a result that is not of the channels of one implantation."""
    if saved.command != "map" and not saved.summary.get("measures"):
        raise SeegmapError(
            f"{saved.path}: a result of `{saved.command}` has no measures of one patient's channels. Give a "
            "patient's own folder."
        )
    if saved.summary.get("sessions_apart"):
        raise SeegmapError(
            f"{saved.path}: it holds several placements. Compare one, such as its recording-01 folder."
        )


def _space(
    saved: ResultFolder, anat: Input | None, positions: FloatArray | None, notes: Notes
) -> Space | None:
    """Return the result's space, with what names its regions and the MRI to draw on."""
    if saved.space is None or positions is None:
        return None
    labels = (labelled_space(saved) or saved.space).labels if saved.summary.get("labelling") else None
    space = replace(saved.space, atlas=choose_atlas(saved.space, [], notes), anat=anat, labels=labels)
    if space.atlas is not None and space.atlas.name != saved.summary.get("atlas"):
        # The result has the user's own regions, which must not be mixed with the packaged atlas's.
        space = replace(space, atlas=None)
    if space.anat is not None:
        read_volume(space.anat, load=False)  # to refuse a bad file now, and not while drawing
        check_inside_brain(replace(space, is_mni=False), space.anat.name, positions, notes)
    return space


def _cavity(
    mask: Input | None,
    overlay: Overlay | None,
    space: Space,
    positions: FloatArray,
    settings: CompareSettings,
    notes: Notes,
) -> Cavity | None:
    """Return the cavity in the result's space. The user's mask goes before the registration's own."""
    if overlay is None:
        return None if mask is None else read_cavity(mask, space, positions, settings, notes)
    if mask is None:
        return own_cavity(overlay.registration, overlay.source, positions, settings, notes)
    return given_cavity(mask, overlay.registration, space, overlay.source, positions, settings, notes)


def _channel_tables(
    saved: ResultFolder,
    channels: Table,
    positions: FloatArray | None,
    references: dict[str, FloatArray],
    notes: Notes,
) -> dict[str, Table]:
    """Return each measure's scores against the references, and the channels with their labels."""
    measures = list(measures_of(saved, channels))
    scores, missed = score(measures, references, channels["name"], positions)
    tables = {"measures": scores, "missed": missed, "roc": roc_table(measures, references)}
    bands = []
    if saved.command == "activation":
        bands = band_columns(channels)
        if bands:
            tables["bands"] = band_table(channels, bands, references)
        else:
            notes.note("The result has no nMA by band. Run `activation` again to compare the bands.")
    shown = ("name", "x", "y", "z", "region", *(measure.name for measure in measures), *bands)
    tables["channels"] = {
        **{name: channels[name] for name in shown},
        **{f"label_{reference}": labels for reference, labels in references.items()},
        "tissue": channels.get("tissue", [None] * len(channels["name"])),
    }
    return tables


def _warn_of_unplaced(names: list[str], positions: FloatArray, notes: Notes) -> None:
    unplaced = [names[row] for row in np.flatnonzero(np.isnan(positions[:, 0]))]
    if unplaced:
        notes.warn(
            f"The mask cannot place channels with no coordinates: {listing(unplaced)}.",
            Code.CHANNEL,
            unplaced,
        )


def _pass_on_from_result(saved: ResultFolder, notes: Notes) -> None:
    """Repeat what named the result's regions, and its warnings, since a comparison is read without it."""
    if source_of_regions := region_source(saved.summary):
        notes.note(source_of_regions)
    notes.absorb(Notes(warnings=[each.reworded(f"From the result: {each}") for each in saved.coded_warnings]))


def _describe_inputs(
    saved: ResultFolder,
    label_tables: Sequence[Input],
    mask: Input | None,
    mri: Input | None,
    registered: Registration | None,
) -> ComparedInputs:
    inputs = ComparedInputs(
        result=saved.path.resolve().name,
        command=saved.command,
        labels=label_tables,
        fingerprint=saved.summary.get("fingerprint"),
        resection=mask,
        anat=mri,
    )
    if registered is not None:
        source = registered.result
        inputs["registration"] = (
            source.path.resolve().name if isinstance(source, ResultFolder) else "in memory"
        )
    return inputs


def _resected_by(listed: Labels, cavity: Cavity | None) -> str | None:
    """Return what says which channels were resected. A table goes before a mask."""
    if "resected" in listed:
        return "labels"
    return None if cavity is None else "mask"
