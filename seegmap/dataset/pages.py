"""The page that brings a patient's results together: one for each implantation."""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from seegmap.codes import Code
from seegmap.dataset.jobs import digest_of, is_current, refuse_foreign_result
from seegmap.dataset.owned import PAGE, PLACE, discard, own_summary, pages_in, results_in
from seegmap.dataset.patient_files import Patient
from seegmap.dataset.remarks import describe_failure
from seegmap.io.results.staging import clear_stages
from seegmap.io.results.write_folder import SUMMARY, writing
from seegmap.notes import Coded, describe_warnings

_SHOWN = ("register", "map", "activation", "spikes", "compare")


def update_pages(
    patient: Patient, out: Path, failures: dict[str, str], inputs: Collection[Path], report: bool, force: bool
) -> bool:
    """Bring the pages in a patient's folder up to date, and return whether any was drawn.

    A page that no longer shows the results is removed, also when no `report` is wanted. A failure becomes
    one of the patient's warnings. `failures` gives the cause for each step that failed.
    """
    earlier = pages_in(out)
    if not (report or earlier):
        return False
    wanted: dict[Path, list[Path]] = {}
    try:
        wanted = _results_by_page(patient, out)
    except Exception as error:
        _warn_of_failure(patient, error)
    for folder in earlier:
        if folder not in wanted:
            discard(folder, f"{patient.name}_", inputs)
    drawn = False
    for folder, results in wanted.items():
        # With several implantations, a step that has a result here failed for another.
        present = {_step_of(path) for path in results} if len(wanted) > 1 else set()
        lacking = {step: failures[step] for step in _SHOWN if step in failures and step not in present}
        try:
            drawn |= _update(out, folder, results, lacking, inputs, report, force)
        except Exception as error:
            _warn_of_failure(patient, error)
    return drawn


def _warn_of_failure(patient: Patient, error: Exception) -> None:
    patient.warnings.append(describe_failure(error).after("The results stand, but their page failed: "))


def _step_of(result: Path) -> str:
    return result.name.partition("-")[0]


def _results_by_page(patient: Patient, out: Path) -> dict[Path, list[Path]]:
    """Return each page's folder, with the results that it shows.

    The recordings decide, not the folders: if only one implantation has seizures, its map lies at the top.
    """
    homes = {
        path.name: out / name
        for name, recordings in patient.implantations(patient.recordings).items()
        for path in recordings
    }
    pages = defaultdict(list)
    for step in _SHOWN:
        for result in results_in(out, step):
            # A comparison goes on the page of the result that it compares.
            source = result.with_name(result.name.removeprefix("compare-"))
            inputs = own_summary(out.parent, source).get("inputs") or [{}]
            home = homes.get(inputs[0].get("recording", ""), result.parent)
            pages[home / PAGE].append(result)
    return pages


def _update(
    out: Path,
    folder: Path,
    results: list[Path],
    failures: dict[str, str],
    inputs: Collection[Path],
    report: bool,
    force: bool,
) -> bool:
    """Bring one page up to date, and return whether it was drawn."""
    prefix = f"{out.name}_"
    label = ", ".join(folder.parent.relative_to(out.parent).parts)  # as in "sub-01, ses-2"
    fingerprint = digest_of([label, failures], [path / f"{prefix}{SUMMARY}" for path in results])
    if saved := own_summary(out.parent, folder):
        if is_current(folder, saved, fingerprint) and not force:
            clear_stages(folder)
            return False
        discard(folder, prefix, inputs)
    elif report:
        refuse_foreign_result(out.parent, folder)
    if not report:
        return False
    from seegmap.report.patient.page import write_patient_page

    with writing(folder, True, prefix, inputs) as draft:
        answer = write_patient_page(results, draft, label, failures)
        draft.summary(
            {
                "command": "report",
                "label": label,
                "results": [path.relative_to(out).as_posix() for path in results],
                "answer": answer,
                **describe_warnings(
                    [Coded(f"{step}: {cause}", Code.FAILED_STEP) for step, cause in failures.items()]
                ),
                "fingerprint": fingerprint,
                PLACE: folder.relative_to(out.parent).as_posix(),
            }
        )
    return True
