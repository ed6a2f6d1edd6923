"""`seegmap warp`."""

import argparse
import shlex
from pathlib import Path

from seegmap.cli import flags
from seegmap.cli.fsleyes import shown
from seegmap.cli.output import finish
from seegmap.io.results.write_folder import check_destination
from seegmap.io.template import template_path
from seegmap.methods.warp.result import WarpResult
from seegmap.methods.warp.run import warp_images
from seegmap.results.result_folder import read_result
from seegmap.results.transform_files import SPACE_NAMES
from seegmap.space.resample import KINDS
from seegmap.space.transforms import SPACES

_LOOKS = {
    "intensity": [],
    "labels": ["--overlayType", "label", "--outline"],
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("registration", type=Path, metavar="REGISTRATION", help="the folder that `register` wrote")
    add("images", type=Path, nargs="+", metavar="IMAGE", help="maps, masks or scans, 3-D or 4-D")
    add("--to", required=True, choices=SPACES, help="the template, the T1 or the post-operative MRI")
    add("--from", dest="source", choices=SPACES, help="the images' space (default: found from each)")
    add("--kind", choices=KINDS, help="what they hold; only an intensity is interpolated (default: found)")
    add("--keep-face", action="store_true", help="keep a scan's whole head, which can identify the patient")
    flags.add_output(parser, images=False)


def run(args: argparse.Namespace) -> None:
    check_destination(args.out, args.overwrite)
    result = warp_images(
        args.registration, args.images, args.to, source=args.source, kind=args.kind, keep_face=args.keep_face
    )
    finish(result, args)
    print("To view:")
    print(shlex.join(["fsleyes", *_background(args.registration, result), *_overlays(args.out, result)]))


def _background(registration: Path, result: WarpResult) -> list[str]:
    """Return the registration's MRI in the new space. FSLeyes lines images up by their coordinates."""
    if result.to == "mni":
        return [str(template_path())]
    saved = read_result(registration)
    alone = saved.summary["transforms"]["anat_to_post"] is None
    spaces = [SPACE_NAMES[space] for space in (("anat", "post") if alone else (result.to,))]
    names = [f"space-{space}_{end}" for space in spaces for end in ("T1w", "desc-post_T1w")]
    return [
        str(registration.absolute() / f"{saved.prefix}{name}.nii.gz") for name in names if saved.has(name)
    ][:1]


def _overlays(out: Path, result: WarpResult) -> list[str]:
    """Return each file with its options: scans at the bottom, then maps, then outlines."""
    order = ("intensity", "map", "labels")
    images = sorted(result.summary["images"], key=lambda each: order.index(each["kind"]))
    words = []
    for each in images:
        path = out.absolute() / f"{each['name']}.nii.gz"
        words += shown(path) if each["kind"] == "map" else [str(path), *_LOOKS[each["kind"]]]
    return words
