"""`seegmap sweep`."""

import argparse

from seegmap.cli import flags
from seegmap.cli.compare import add_mask
from seegmap.cli.fsleyes import print_overlay
from seegmap.cli.map import add_analysis
from seegmap.cli.output import finish
from seegmap.io.results.write_folder import check_destination
from seegmap.methods.sweep.run import sweep_frequencies
from seegmap.methods.sweep.settings import SweepSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_inputs(parser, montage="bipolar")
    flags.add_review(parser)
    add_analysis(parser, SweepSettings)
    add_mask(parser.add_argument_group("resection"))
    flags.add_image_settings(parser)
    flags.add_output(parser)


def run(args: argparse.Namespace) -> None:
    settings = SweepSettings(**flags.given(args, SweepSettings))
    check_destination(args.out, args.overwrite)
    options = flags.input_options(args)
    result = sweep_frequencies(
        args.recordings, args.electrodes, settings, resection=args.resection, **options
    )
    finish(result, args)
    weak = "stat-t_desc-fwe_statmap" if result.firm_voxels else None
    print_overlay(args.out, result.space, result.leading_image, weak)
