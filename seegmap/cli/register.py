"""`seegmap register`."""

import argparse
from pathlib import Path

from seegmap.cli import flags
from seegmap.cli.output import finish
from seegmap.io.electrodes.positions import MILLIMETRES
from seegmap.io.results.write_folder import check_destination
from seegmap.methods.register.run import register_images
from seegmap.methods.register.settings import MASK_IMAGES, RegisterSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("images").add_argument
    add("--anat", type=Path, metavar="T1", help="the T1 from before surgery, as NIfTI, MGZ or NRRD")
    add("--post", type=Path, metavar="T1", help="the T1, T2 or FLAIR from after surgery")
    add = parser.add_argument_group("contacts").add_argument
    add("--electrodes", type=Path, metavar="FILE", help="their coordinates, in the space of --anat")
    add("--space", metavar="NAME", help="T1w, or fsnative for surface RAS (default: as declared, else T1w)")
    add("--units", choices=list(MILLIMETRES), help="unit of the coordinates (default: from their spacing)")
    group = parser.add_argument_group("cavity")
    add = group.add_argument
    add("--resection", type=Path, metavar="MASK", help="its mask, drawn on either MRI")
    add("--mask-on", choices=MASK_IMAGES, help="which MRI that was (default: the one with the same voxels)")
    flags.add_setting(group, RegisterSettings, "mask_threshold", "P", "where a probabilistic mask is cut")
    add("--mask-labels", nargs="+", type=int, metavar="N", help="its resected labels (default: all)")
    flags.add_switch_off(group, "draft", "with two MRIs and no mask, do not draft one")
    flags.add_output(parser, images=False).add_argument(
        "--keep-face", action="store_true", help="save the whole head, which can identify the patient"
    )


def run(args: argparse.Namespace) -> None:
    settings = RegisterSettings(**flags.given(args, RegisterSettings))
    check_destination(args.out, args.overwrite)
    result = register_images(args.anat, args.electrodes, settings, post=args.post, resection=args.resection)
    finish(result, args)
