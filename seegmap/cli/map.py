"""`seegmap map`."""

import argparse
from pathlib import Path

from seegmap.cli import flags
from seegmap.cli.output import finish, print_overlay
from seegmap.io.folder import check_destination
from seegmap.methods.ei.result import MapResult
from seegmap.methods.ei.run import map_seizures
from seegmap.methods.ei.settings import EFFECTS, INFERENCES, PRESETS, MapSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_inputs(parser, montage="bipolar")
    group = parser.add_argument_group("analysis")
    flags.add_setting(group, MapSettings, "band", ("LOW", "HIGH"), "frequency band in Hz")
    flags.add_setting(group, MapSettings, "freq_step", "HZ", "spacing of the wavelets")
    flags.add_setting(group, MapSettings, "cycles", "N", "cycles of each Morlet wavelet")
    flags.add_setting(group, MapSettings, "step", "S", "time between samples of power")
    flags.add_setting(group, MapSettings, "window", "S", "length of a window")
    flags.add_setting(
        group, MapSettings, "latencies", ("START", "STOP", "STEP"), "window starts from onset, STOP included"
    )
    flags.add_setting(group, MapSettings, "alpha", "P", "family-wise error rate")
    flags.add_setting(
        group,
        MapSettings,
        "inference",
        None,
        "the paper's test, or one that withstands drift",
        choices=INFERENCES,
    )
    flags.add_setting(group, MapSettings, "effects", None, "how seizures are pooled", choices=EFFECTS)
    flags.add_setting(group, MapSettings, "preset", None, "imitate ImaGIN", choices=list(PRESETS))
    flags.add_image_settings(parser)
    flags.add_output(parser)


def run(args: argparse.Namespace) -> None:
    settings = MapSettings(**flags.given(args, MapSettings))
    check_destination(args.out, args.overwrite)
    finish_map(map_seizures(args.recordings, args.electrodes, settings, **flags.input_options(args)), args)


def finish_map(result: MapResult, args: argparse.Namespace, inputs: Path | None = None) -> None:
    """Save a map, and print what it shows and how to view it."""
    finish(result, args, inputs)
    print_overlay(args.out, result.space, "stat-t_desc-fwe_statmap")
