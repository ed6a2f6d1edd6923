"""The `register` step: who is registered, and what the later steps take from that."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import cast

from seegmap.dataset.jobs import Job, fingerprint_of
from seegmap.dataset.owned import own_summary
from seegmap.dataset.patient_files import Patient
from seegmap.dataset.remarks import remark
from seegmap.dataset.scans import coordinate_tables, find_post, find_t1, has_t1, intended_for, native_table
from seegmap.errors import SeegmapError
from seegmap.io.bids import sidecars
from seegmap.io.electrodes.spaces import is_mri_space, is_template
from seegmap.methods.compare.registered import MNI_CONTACTS, mask_name
from seegmap.methods.register.plan import ONLY_REGISTERED, Plan, make_plan
from seegmap.methods.register.settings import RegisterSettings
from seegmap.methods.table import Method

STEP = "register"


@dataclass(frozen=True)
class Registered:
    """An implantation's registration.

    `electrodes` are its contacts in MNI space, unless the data set has such itself. `resection` is its mask
    there, unless the patient's mask needed no registration.
    """

    folder: Path
    electrodes: Path | None
    resection: Path | None


@dataclass(frozen=True)
class _Plan:
    job: Job
    shared: Plan
    moves_contacts: bool


def is_asked_for(patient: Patient) -> bool:
    """Return whether the user named the step, which otherwise runs only for those who need it."""
    return "steps" in patient.config.entries and STEP in patient.config.steps


def register_jobs(patient: Patient, method: Method, out: Path) -> Iterator[Job]:
    """Yield the registration of each implantation that is to have one."""
    for name, recordings in patient.implantations(patient.recordings).items():
        if plan := _plan(patient, out / name / method.command, recordings):
            yield plan.job


def registered(patient: Patient, out: Path, recordings: list[Path]) -> Registered | None:
    """Return the registration of some recordings' implantation, if it has one that is up to date."""
    for name, members in patient.implantations(patient.recordings).items():
        folder = out / name / STEP
        if not set(recordings) & set(members) or not (saved := own_summary(out.parent, folder)):
            continue
        plan = None
        with suppress(SeegmapError):
            plan = _plan(patient, folder, members)
        if plan is None or fingerprint_of(plan.job) != saved["fingerprint"]:
            patient.note("The registration is out of date, so it is not used. Run the step `register`.")
            return None
        table, mask = (
            f"{patient.name}_{end}" for end in (f"{MNI_CONTACTS}.tsv", f"{mask_name('mni')}.nii.gz")
        )
        has_mask = mask in saved["files"] and (plan.shared.own_mask or patient.resection is None)
        return Registered(
            folder, folder / table if plan.moves_contacts else None, folder / mask if has_mask else None
        )
    return None


def mask_for(patient: Patient, out: Path, recordings: list[Path]) -> Path | None:
    """Return the patient's mask if it can be laid on the contacts without the registration's help."""
    if (mask := patient.resection) is None:
        return None
    moved, tables = registered(patient, out, recordings), coordinate_tables(patient, recordings[0])
    if moved and moved.resection:
        return None
    try:
        table = native_table(patient, tables)
        anat = find_t1(patient, table)
        post = find_post(patient, anat) if anat else None
    except SeegmapError:
        return mask  # no MRI is known, so `compare` judges the mask by itself
    plan = make_plan(anat, post, table, mask, cast(RegisterSettings, patient.config.settings(STEP)))
    if moved or table is None or any(map(is_template, tables.values())):
        fits = plan.mask_fits("mni") or (table is None and not tables and not moved)
    else:  # coordinates that declare no space may be in either
        fits = is_mri_space(tables[table]) and (
            plan.mask_fits("anat") or not (tables[table] or plan.own_mask)
        )
    if fits or anat is None:
        return mask
    if (warning := remark(plan.unplaced or ONLY_REGISTERED)) not in patient.warnings:
        patient.warnings.append(warning)
    return None


def _plan(patient: Patient, folder: Path, recordings: list[Path]) -> _Plan | None:
    tables = coordinate_tables(patient, recordings[0])
    if not has_t1(patient, tables):
        if is_asked_for(patient):
            patient.note("There is no T1w image to register.")
        return None
    in_mni = any(map(is_template, tables.values()))
    wanted = is_asked_for(patient) or bool(own_summary(_out_dir(patient, folder), folder))
    if not wanted and (in_mni or not tables):
        return None
    table = native_table(patient, tables)
    entries = patient.config.entries
    if not wanted and table is not None:
        if not (tables[table] or intended_for(patient, table)):
            patient.note(f"{table.name} declares no space, so it is not registered. Set `space`.")
            return None
        if entries.get("anat") and isinstance(entries.get("atlas"), Path | list):
            patient.note("The results stay in the space of the given `anat` and `atlas`.")
            return None
    if (anat := find_t1(patient, table)) is None:
        return None
    post, mask = find_post(patient, anat), patient.resection
    options = patient.config.options(STEP)
    reading = {key: options[key] for key in ("space", "units") if options.get(key) and not in_mni}
    settings = replace(cast(RegisterSettings, patient.config.settings(STEP)), **reading)
    plan = make_plan(anat, post, table, mask, settings)
    is_guess = table and not (entries.get("anat") or intended_for(patient, table))
    if table and is_guess and tables[table] == "ACPC" and "acpc" not in anat.name.lower():
        warning = f"{table.name} is in ACPC space, but nothing says that {anat.name} is. If not, set `anat`."
        plan = replace(plan, warnings=(warning,))
    files = [path for path in (anat, table, post, mask) if path]
    files += sidecars(table, "coordsystem.json") if table else []
    job = Job(folder, files, [asdict(settings), sorted(plan.mask_spaces), plan.warnings], plan.register)
    return _Plan(job, plan, table is not None and not in_mni)


def _out_dir(patient: Patient, folder: Path) -> Path:
    return next(each for each in folder.parents if each.name == patient.name).parent
