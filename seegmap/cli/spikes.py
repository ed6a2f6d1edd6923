"""`seegmap spikes`."""

import argparse
from functools import partial

from seegmap.cli import flags
from seegmap.cli.fsleyes import print_overlay
from seegmap.cli.output import finish
from seegmap.io.results.write_folder import check_destination
from seegmap.methods.spikes.run import find_spikes
from seegmap.methods.spikes.settings import SpikeSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_inputs(parser, montage="bipolar", baseline=False, moves_mark=False)
    group = parser.add_argument_group("analysis")
    add = partial(flags.add_setting, group, SpikeSettings)
    group.add_argument(
        "--hfo", action="store_true", default=None, help="count ripples and fast ripples too (experimental)"
    )
    add("threshold", "K", "multiple of the background that a spike must pass")
    add("before", "SECONDS", "time left out before each seizure")
    add("after", "SECONDS", "time left out after each seizure's end")
    add("widespread", "SHARE", "an event on more than this share of the channels is an artefact; 1 keeps all")
    group.add_argument(
        "--jobs", type=int, metavar="N", help="threads side by side (default: one a core, at most 4)"
    )
    flags.add_image_settings(parser)
    flags.add_output(parser)


def run(args: argparse.Namespace) -> None:
    settings = SpikeSettings(**flags.given(args, SpikeSettings))
    check_destination(args.out, args.overwrite)
    result = find_spikes(
        args.recordings, args.electrodes, settings, jobs=args.jobs, **flags.input_options(args)
    )
    finish(result, args)
    if result.image_names:
        print_overlay(args.out, result.space, "desc-spike_rate_map")
