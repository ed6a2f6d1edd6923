"""The `register` step: who is registered, and what the later steps take from that."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, cast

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
        if set(recordings).isdisjoint(members):
            continue
        if saved := own_summary(out.parent, folder):
            return _if_up_to_date(patient, folder, saved, members)
    return None


def _if_up_to_date(
    patient: Patient, folder: Path, saved: Mapping[str, Any], recordings: list[Path]
) -> Registered | None:
    plan = None
    with suppress(SeegmapError):  # its inputs have become unclear, which the step itself reports
        plan = _plan(patient, folder, recordings)
    if plan is None or fingerprint_of(plan.job) != saved["fingerprint"]:
        patient.note("The registration is out of date, so it is not used. Run the step `register`.")
        return None
    table = folder / f"{patient.name}_{MNI_CONTACTS}.tsv"
    mask = folder / f"{patient.name}_{mask_name('mni')}.nii.gz"
    # The saved mask is the patient's own, moved, or a draft for a patient who has none.
    has_mask = mask.name in saved["files"] and (plan.shared.own_mask or patient.resection is None)
    return Registered(folder, table if plan.moves_contacts else None, mask if has_mask else None)


def mask_for(patient: Patient, out: Path, recordings: list[Path]) -> Path | None:
    """Return the patient's mask if it can be laid on the contacts without the registration's help."""
    mask = patient.resection
    if mask is None:
        return None
    registration = registered(patient, out, recordings)
    tables = coordinate_tables(patient, recordings[0])
    if registration and registration.resection:
        return None
    try:
        table = native_table(patient, tables)
        anat = find_t1(patient, table)
        post = find_post(patient, anat) if anat else None
    except SeegmapError:
        return mask  # no MRI is known, so `compare` judges the mask by itself
    plan = make_plan(anat, post, table, mask, cast(RegisterSettings, patient.config.settings(STEP)))
    if anat is None or _mask_fits_contacts(plan, tables, table, is_registered=registration is not None):
        return mask
    warning = remark(plan.unplaced or ONLY_REGISTERED)
    if warning not in patient.warnings:
        patient.warnings.append(warning)
    return None


def _mask_fits_contacts(
    plan: Plan, tables: dict[Path, str], native: Path | None, is_registered: bool
) -> bool:
    """Return whether the mask is in the space of the coordinates that the results will have."""
    if not tables and not is_registered:  # no coordinates are known that it could contradict
        return True
    if is_registered or native is None or _has_template_coordinates(tables):
        return plan.mask_fits("mni")
    space = tables[native]
    if not is_mri_space(space):
        return False
    # Coordinates that declare no space may be in either, so only a mask on an MRI can be ruled out.
    return plan.mask_fits("anat") or not (space or plan.own_mask)


def _has_template_coordinates(tables: dict[Path, str]) -> bool:
    return any(map(is_template, tables.values()))


def _plan(patient: Patient, folder: Path, recordings: list[Path]) -> _Plan | None:
    """Return an implantation's registration, or None if it is not to have one."""
    tables = coordinate_tables(patient, recordings[0])
    if not has_t1(patient, tables):
        if is_asked_for(patient):
            patient.note("There is no T1w image to register.")
        return None
    # One that was asked for in an earlier run is kept up to date.
    is_wanted = is_asked_for(patient) or bool(own_summary(_out_dir(patient, folder), folder))
    if not is_wanted and not _is_needed(patient, tables):
        return None
    table = native_table(patient, tables)
    anat = find_t1(patient, table)
    if anat is None:
        return None

    post = find_post(patient, anat)
    in_mni = _has_template_coordinates(tables)
    settings = _settings(patient, in_mni)
    plan = make_plan(anat, post, table, patient.resection, settings)
    files = [path for path in (anat, table, post, patient.resection) if path]
    if table is not None:
        plan = replace(plan, warnings=_acpc_warnings(patient, table, tables[table], anat))
        files += sidecars(table, "coordsystem.json")
    job = Job(folder, files, [asdict(settings), sorted(plan.mask_spaces), plan.warnings], plan.register)
    return _Plan(job, plan, moves_contacts=table is not None and not in_mni)


def _is_needed(patient: Patient, tables: dict[Path, str]) -> bool:
    """Return whether to register a patient unasked: the contacts are known to be in their own space only."""
    if _has_template_coordinates(tables):
        return False
    table = native_table(patient, tables)
    if table is None:
        return False
    if not (tables[table] or intended_for(patient, table)):
        patient.note(f"{table.name} declares no space, so it is not registered. Set `space`.")
        return False
    entries = patient.config.entries
    if entries.get("anat") and isinstance(entries.get("atlas"), Path | list):
        patient.note("The results stay in the space of the given `anat` and `atlas`.")
        return False
    return True


def _settings(patient: Patient, in_mni: bool) -> RegisterSettings:
    settings = cast(RegisterSettings, patient.config.settings(STEP))
    if in_mni:  # then `space` and `units` are those of the template's table, and not of the one to move
        return settings
    options = patient.config.options(STEP)
    return replace(settings, **{key: options[key] for key in ("space", "units") if options.get(key)})


def _acpc_warnings(patient: Patient, table: Path, space: str, anat: Path) -> tuple[str, ...]:
    """Warn if ACPC coordinates meet an MRI that we chose, and which may still lie as it was scanned."""
    is_named = patient.config.entries.get("anat") or intended_for(patient, table)
    if space != "ACPC" or is_named or "acpc" in anat.name.lower():
        return ()
    return (f"{table.name} is in ACPC space, but nothing says that {anat.name} is. If not, set `anat`.",)


def _out_dir(patient: Patient, folder: Path) -> Path:
    return next(each for each in folder.parents if each.name == patient.name).parent
