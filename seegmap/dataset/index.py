"""index.html in OUT_DIR: what it lists, and whether it is ours to replace."""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

from seegmap.dataset.config import Config
from seegmap.dataset.jobs import locked
from seegmap.dataset.owned import own_summary, pages_in, prefix_of, replace_file, results_in
from seegmap.dataset.status import every_status
from seegmap.errors import SeegmapError
from seegmap.io.results.result_tables import to_rows
from seegmap.methods.group.settings import GroupSettings
from seegmap.notes import Notes, log
from seegmap.report.index.findings import findings_of
from seegmap.report.index.page import Entry, Link, index_page
from seegmap.results.cohort import read_participants
from seegmap.results.result_folder import ResultFolder, read_result

_FILE = "index.html"
_OUTCOME_COLUMNS = ("engel", "ilae", "outcome")


@dataclass(frozen=True)
class Outcomes:
    """A column of participants.tsv, by patient without `sub-` and in lower case."""

    column: str | None = None
    classes: dict[str, str] = field(default_factory=dict)

    def of(self, patient: str) -> str | None:
        """Return a patient's class of outcome, if the table gives one."""
        return self.classes.get(patient.removeprefix("sub-").casefold()) or None


def read_outcomes(root: Path, config: Config) -> Outcomes:
    """Return the outcomes in the column that the group level takes."""
    path = root / "participants.tsv"
    if not path.is_file():
        return Outcomes()
    try:
        participants = read_participants(path, Notes(quiet=True))
    except SeegmapError as error:  # the patients' results stand without it
        log.warning("The index shows no outcomes. %s", error)
        return Outcomes()
    wanted = cast(GroupSettings, config.settings("group")).outcome
    columns = (wanted.lower(),) if wanted else _OUTCOME_COLUMNS
    for column in columns:
        classes = {patient: facts.get(column, "") for patient, facts in participants.items()}
        if any(classes.values()):
            return Outcomes(column, classes)
    return Outcomes()


def _signed(page: bytes) -> bytes:
    """Return a page with a last line by which it is known to be ours and unchanged."""
    return page + f"<!-- seegmap index {hashlib.sha256(page).hexdigest()} -->\n".encode()


def own_index(out: Path) -> Path | None:
    """Return the index, if it is there as the app wrote it."""
    path = out / _FILE
    if path.is_symlink() or not path.is_file():
        return None
    content = path.read_bytes()
    page = content.rpartition(b"<!-- seegmap index ")[0]
    return path if content == _signed(page) else None


def update_index(out: Path, report: bool, outcomes: Outcomes) -> None:
    """List every patient who has been run. Without `report`, only an existing index is kept up to date."""
    with locked(out):
        if not own_index(out):
            if not report:
                return
            if os.path.lexists(out / _FILE):
                log.warning(
                    "%s is not as seegmap wrote it, so it stays. Move it to get an index.", out / _FILE
                )
                return
        entries = [_entry(out, row, outcomes) for row in to_rows(every_status(out))]
        groups = [out / "group", out / "group-biomarkers"]
        pooled = _opened(folder for folder in groups if own_summary(out, folder))
        page = index_page(entries, [_link(out, each) for each in pooled], outcomes.column)
        replace_file(out / _FILE, lambda draft: draft.write_bytes(_signed(page.encode("utf-8", "replace"))))


def _opened(folders: Iterable[Path]) -> list[ResultFolder]:
    """Open some of the app's results, except those of a later release and those that are being replaced."""
    opened = []
    for folder in folders:
        with suppress(SeegmapError, OSError):
            opened.append(read_result(folder))
    return opened


def _link(out: Path, saved: ResultFolder) -> Link:
    place = saved.path.relative_to(out)
    file = f"{prefix_of(out, saved.path)}report.html"
    has_report = file in saved.summary["files"] and (saved.path / file).is_file()
    # A patient's result is listed in the patient's row, so its name leaves out the first folder.
    name = saved.summary.get("label") or "/".join(place.parts[1:] or place.parts)
    return Link(name, (place / file).as_posix() if has_report else None)


def _entry(out: Path, row: dict[str, str], outcomes: Outcomes) -> Entry:
    patient = row["participant_id"]
    pages = _opened(pages_in(out / patient))
    results = _opened(results_in(out / patient))
    findings = []
    messages = [row["message"]]
    for seizures, comparison in _seizure_results(results):
        try:
            findings.append(findings_of(_implantation(out / patient, seizures), seizures, comparison))
        except (SeegmapError, OSError) as error:  # one damaged table must not cost everyone the index
            place = seizures.path.relative_to(out).as_posix()
            log.warning("The index cannot show %s. %s", place, error)
            messages.insert(
                0,
                f"A table of {place} or its comparison cannot be read. Run again with --overwrite.",
            )
    return Entry(
        patient=patient,
        status=row["status"],
        n_warnings=int(row["n_warnings"]),
        message=" ".join(filter(None, messages)),
        findings=findings,
        outcome=outcomes.of(patient),
        pages=[_link(out, each) for each in pages],
        results=[_link(out, each) for each in results],
    )


def _seizure_results(results: list[ResultFolder]) -> list[tuple[ResultFolder, ResultFolder | None]]:
    """Return each implantation's map, or failing that its activation, with its comparison if it has one."""
    by_path = {each.path: each for each in results}
    chosen = []
    for home in sorted({each.path.parent for each in results}):
        step = next((step for step in ("map", "activation") if home / step in by_path), None)
        if step:
            chosen.append((by_path[home / step], by_path.get(home / f"compare-{step}")))
    return chosen


def _implantation(patient: Path, result: ResultFolder) -> str:
    """Return the name of a result's implantation, which is empty if the patient has seizures in only one."""
    return "/".join(result.path.parent.relative_to(patient).parts)
