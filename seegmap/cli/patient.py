"""`seegmap patient`."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from seegmap.cli import flags
from seegmap.cli.compare import add_mask
from seegmap.cli.fsleyes_patient import print_patient
from seegmap.cli.report import add_label, print_page
from seegmap.methods.compare.settings import CompareSettings
from seegmap.methods.map.settings import EFFECTS, MapSettings
from seegmap.methods.register.settings import MASK_IMAGES
from seegmap.patient.run import SETTINGS, analyse_patient


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_inputs(parser, montage="each method's own", registers=True)
    flags.add_review(parser)
    group = parser.add_argument_group("what else there is of the patient")
    add_label(group)
    group.add_argument(
        "--interictal", nargs="+", action="extend", type=Path, metavar="REC", help="recordings for spikes"
    )
    group.add_argument("--post", type=Path, metavar="T1", help="the T1 from after surgery")
    add_mask(group)
    group.add_argument("--mask-on", choices=MASK_IMAGES, help="the MRI that the mask was drawn on")
    flags.add_setting(group, CompareSettings, "margin", "MM", "a contact this near the cavity is resected")
    flags.add_labels(group)
    group = parser.add_argument_group("analysis")
    add = partial(flags.add_setting, group, MapSettings)
    flags.add_band(group, MapSettings, "the map's frequencies in Hz")
    add("window", "S", "length of the map's windows")
    add("latencies", ("START", "STOP", "STEP"), "the map's window starts from onset, STOP included")
    add("alpha", "P", "the map's family-wise error rate")
    add("effects", None, "how the map pools seizures", choices=EFFECTS)
    group.add_argument("--hfo", action="store_true", default=None, help="count HFOs too (experimental)")
    flags.add_image_settings(parser)
    flags.add_output(parser, images=False)


def run(args: argparse.Namespace) -> int:
    given: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in vars(args).items()}
    patient = analyse_patient(
        args.recordings,
        args.electrodes,
        **{
            name: getattr(args, name)
            for name in ("out", "interictal", "post", "resection", "labels", "label")
        },
        report=not args.no_report,
        overwrite=args.overwrite,
        **flags.input_options(args),
        **{name: given[name] for name in SETTINGS if given[name] is not None},
    )
    status = print_page(patient)
    results = [patient.part(step) for step in patient.summary["steps"]]
    # An MRI that had to be registered is the patient's own, and so cannot lie under maps in MNI space.
    own_mri = "register" in [*patient.summary["steps"], *patient.summary["failures"]]
    in_mni = any(each.space and each.space.is_mni for each in results if each.command != "register")
    print_patient(results, None if own_mri and in_mni else args.anat)
    return status
