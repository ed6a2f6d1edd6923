"""`seegmap compare`."""

import argparse
from pathlib import Path

from seegmap.cli import flags
from seegmap.cli.fsleyes import print_on_scan
from seegmap.cli.output import finish
from seegmap.errors import require
from seegmap.io.results.write_folder import check_destination
from seegmap.methods.compare.overlay import Overlay
from seegmap.methods.compare.registered import mask_name
from seegmap.methods.compare.run import compare_result
from seegmap.methods.compare.settings import CompareSettings
from seegmap.results.channel_result import COVERAGE
from seegmap.results.result_folder import read_result


def add_mask(group: flags.Group) -> None:
    """Add the flags of a resection mask."""
    group.add_argument("--resection", type=Path, metavar="MASK", help="the cavity, in the coordinates' space")
    flags.add_setting(group, CompareSettings, "mask_threshold", "P", "where a probabilistic mask is cut")
    group.add_argument(
        "--mask-labels", nargs="+", type=int, metavar="N", help="its resected labels (default: all)"
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", type=Path, metavar="RESULT", help="a result folder")
    group = parser.add_argument_group("what to compare with")
    add_mask(group)
    flags.add_setting(group, CompareSettings, "margin", "MM", "a contact this near the cavity is resected")
    flags.add_labels(group)
    group.add_argument("--anat", type=Path, metavar="T1", help="an MRI in the coordinates' space, to draw on")
    group.add_argument(
        "--registration",
        type=Path,
        metavar="DIR",
        help="a result of `register`: its mask, and its MRI to draw on",
    )
    flags.add_output(parser, images=False)


def run(args: argparse.Namespace) -> None:
    settings = CompareSettings(**flags.given(args, CompareSettings))
    require(args.out.resolve() != args.result.resolve(), "--out must not be the result that is compared.")
    if args.registration:
        require(args.out.resolve() != args.registration.resolve(), "--out must not be the registration.")
    check_destination(args.out, args.overwrite)
    result = compare_result(
        args.result, args.resection, args.labels, settings, anat=args.anat, registration=args.registration
    )
    finish(result, args)
    if result.overlay is not None:
        _print_viewer(result.overlay, result.cavity is not None, args.registration, args.out)


def _print_viewer(overlay: Overlay, has_cavity: bool, registration: Path, out: Path) -> None:
    first, *others = overlay.layers
    print_on_scan(
        out,
        registration / f"{read_result(registration).prefix}{overlay.background}.nii.gz",
        overlay.file_name(COVERAGE),
        overlay.layer_file(first),
        weak=None if first.paper is None else overlay.layer_file(first, paper=True),
        hidden=[overlay.layer_file(layer) for layer in others],
        outline=mask_name(overlay.target) if has_cavity else None,
    )
