"""`seegmap demo`."""

import argparse
import itertools
import os
from pathlib import Path
from tempfile import TemporaryDirectory

from seegmap.checks import require_count
from seegmap.cli import flags
from seegmap.cli.map import finish_map
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.results.write_folder import check_destination, writing
from seegmap.methods.map.run import map_seizures
from seegmap.notes import log
from seegmap.results.command_line import command_line, with_command
from seegmap.simulate.patient import write_demo_patient
from seegmap.simulate.scans import write_demo_scans

_DEFAULT_OUT = "demo-output"
_COHORT_SETTINGS = """\
steps = ["map", "activation", "compare", "sweep"]

[group]
mirror = "left"
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="seed of the simulation (default: 0)")
    parser.add_argument(
        "--cohort", action="store_true", help="simulate ten patients as BIDS, and run both levels"
    )
    parser.add_argument(
        "--patient", action="store_true", help="then run `seegmap patient` on the files, into DIR/patient"
    )
    flags.add_jobs(parser, "with --cohort, patients side by side")
    flags.add_output(parser, out=False).add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help=f"folder for the result (default: {_DEFAULT_OUT}, or {_DEFAULT_OUT}-2 and so on if that exists)",
    )


def _default_out(overwrite: bool) -> Path:
    """Return the default folder, numbered if need be, so that a second run replaces nothing unasked."""
    if overwrite or not os.path.lexists(_DEFAULT_OUT):
        return Path(_DEFAULT_OUT)
    numbered = (Path(f"{_DEFAULT_OUT}-{number}") for number in itertools.count(2))
    out = next(path for path in numbered if not os.path.lexists(path))
    log.info("%s exists, so this run goes to %s. Add --overwrite to replace it instead.", _DEFAULT_OUT, out)
    return out


def run(args: argparse.Namespace) -> int:
    require_count("--seed", args.seed, 0)
    args.out = args.out or _default_out(args.overwrite)
    check_destination(args.out, args.overwrite)
    if args.cohort:
        _run_cohort(args)
        return 0
    log.info("Simulating a patient with two seizures that start in the left hippocampus")
    with TemporaryDirectory() as scratch:
        recordings, electrodes = write_demo_patient(Path(scratch), args.seed)
        write_demo_scans(Path(scratch), args.seed)
        result = map_seizures(recordings, electrodes, space="MNI152")
        result.notes.warn("These data are simulated. They come from no patient.", Code.SIMULATED)
        # The files are kept in the result's folder, so that is where the page's command must look.
        command = command_line("map", recordings, {"electrodes": electrodes, "space": "MNI152"})
        with_command(result, command.moved(Path(scratch), args.out / "input"))
        finish_map(result, args, inputs=Path(scratch))
    print(f"The simulated recordings and the planted truth: {args.out / 'input'}")
    return _run_patient(args) if args.patient else 0


def _run_patient(args: argparse.Namespace) -> int:
    """Analyse the demo's files by every method, from the patient's own MRIs if they can be registered."""
    from seegmap.cli.report import print_page
    from seegmap.patient.run import analyse_patient
    from seegmap.space.registration_engine import require_engine

    files = args.out / "input"
    try:
        require_engine()
        table, mask, space = "T1w_electrodes.tsv", "post_resection.nii.gz", "T1w"
        anat, post = files / "T1w.nii.gz", files / "post_T1w.nii.gz"
    except SeegmapError as error:
        log.info("The demo's MRIs are left out. %s", error.message)
        table, mask, space, anat, post = "electrodes.tsv", "resection.nii.gz", "MNI152", None, None
    patient = analyse_patient(
        [files / "seizure1.edf", files / "seizure2.edf"],
        files / table,
        out=args.out / "patient",
        interictal=files / "interictal.edf",
        anat=anat,
        post=post,
        resection=files / mask,
        labels=files / "labels.tsv",
        label="Simulated patient",
        report=not args.no_report,
        overwrite=args.overwrite,
        space=space,
    )
    return print_page(patient)


def _run_cohort(args: argparse.Namespace) -> None:
    from seegmap.dataset.run import run_bids
    from seegmap.simulate.cohort import write_cohort

    log.info("Simulating ten patients")
    with writing(args.out, args.overwrite) as folder:
        root, out = write_cohort(folder.path / "bids", seed=args.seed), folder.path / "derivatives"
        config = folder.file("settings.toml")
        config.write_text(_COHORT_SETTINGS, "utf-8")
        statuses = run_bids(root, out, config=config, jobs=args.jobs, report=not args.no_report)
        if "failed" in statuses["status"]:
            raise SeegmapError(f"The simulated cohort failed: {max(statuses['message'])}")
        run_bids(root, out, "group", config=config, report=not args.no_report)
        folder.summary(
            {"command": "demo", "settings": {"seed": args.seed}, "warnings": ["These data are simulated."]}
        )
    print(f"The simulated data set: {args.out / 'bids'}")
    print(f"Results: {args.out / 'derivatives'}")
    if not args.no_report:
        print(f"All patients: {args.out / 'derivatives' / 'index.html'}")
        print(f"Report: {args.out / 'derivatives' / 'group' / 'report.html'}")
