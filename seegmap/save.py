"""Saving any result as a folder, with its report."""

import os
from pathlib import Path
from typing import Any

from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.results.write_folder import Folder, writing
from seegmap.methods.table import brief_of
from seegmap.notes import Coded, log
from seegmap.results.base import Result
from seegmap.results.command_line import with_command
from seegmap.results.traces import write_traces
from seegmap.threads import load_ahead


def save_result(
    result: Result,
    out: str | os.PathLike[str],
    *,
    report: bool = True,
    surface: bool = False,
    overwrite: bool = False,
    prefix: str = "",
) -> Path:
    """Write any result as a folder with its report, whole or not at all.

    Parameters
    ----------
    result : Result
        What an analysis returned, such as a `MapResult`.
    out : path
        The folder to write.
    report : bool
        Whether to draw the figures and report.html.
    surface : bool
        Whether to add the images as GIFTI on fsaverage. They must be in MNI space.
    overwrite : bool
        Whether to replace an earlier result in the folder.
    prefix : str
        The start of every file's name, such as "sub-01_".

    Returns
    -------
    pathlib.Path
        The folder, which `read_result` opens.

    Examples
    --------
    >>> result = seegmap.map_seizures("seizure.edf", "electrodes.tsv")  # doctest: +SKIP
    >>> save_result(result, "results", overwrite=True)  # doctest: +SKIP
    """
    with writing(Path(out), overwrite, prefix, result.input_paths) as folder:
        write_result(result, folder, report, surface)
    return Path(out)


def write_result(
    result: Result,
    folder: Folder,
    report: bool,
    surface: bool = False,
    extra: dict[str, Any] | None = None,
    traces: bool = False,
) -> None:
    """Fill a folder that is being written. `extra` are further entries of its summary.

    The traces are saved with a report, or with `traces` for a page that is made later.
    """
    if report:
        _prepare_template(result)
    result.write(folder)
    if surface:
        _write_surfaces(result, folder)
    if report or traces:
        write_traces(result, folder)
    if report:
        if command := getattr(result, "command_line", None):
            with_command(folder, command.extended("--surface") if surface else command)
        log.info("Drawing the report")
        from seegmap.report.write import write_report

        write_report(result, folder)
    brief = brief_of(result)
    answer = _describe_answer(result.answer) | (brief.summary if brief else {})
    folder.summary(result.summary | answer | (extra or {}))


def _prepare_template(result: Result) -> None:
    """Get the template ready for the report while the result's own files are written."""
    space = getattr(result, "space", None)
    if space is not None and space.is_mni:
        from seegmap.report.viewer.arrays import template_picture

        load_ahead(template_picture)


def _describe_answer(lines: list[str]) -> dict[str, Any]:
    """Return the answer's entries of summary.json. A patient's page leaves out the `side_lines`."""
    side = [n for n, line in enumerate(lines) if isinstance(line, Coded) and line.code is Code.SIDE_MEASURE]
    return {"answer": lines, "side_lines": side} if side else {"answer": lines}


def _write_surfaces(result: Any, folder: Folder) -> None:
    from seegmap.io.results.surfaces import MESH, project

    if not getattr(result, "image_names", None) or not result.space.is_mni:
        raise SeegmapError("--surface needs images in MNI space, since it projects them to fsaverage.")
    sampled = result.image("desc-coverage_mask").get_fdata() > 0
    for name in result.image_names:
        image = result.image(name)
        for side in "LR":
            file = folder.subfolder("surface").file(f"hemi-{side}_space-{MESH}_{name}.func.gii")
            project(image, sampled, side).to_filename(file)
