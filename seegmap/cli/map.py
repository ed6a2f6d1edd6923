"""`seegmap map`."""

import argparse
from functools import partial
from pathlib import Path

from seegmap.cli import flags
from seegmap.cli.fsleyes import print_overlay
from seegmap.cli.output import finish
from seegmap.io.results.write_folder import check_destination
from seegmap.methods.map.brief import misses_start
from seegmap.methods.map.findings import leading_position, leading_window, own_band_advice
from seegmap.methods.map.result import MapResult
from seegmap.methods.map.run import map_seizures
from seegmap.methods.map.settings import EFFECTS, INFERENCES, PRESETS, MapSettings
from seegmap.methods.places import first_position
from seegmap.results.starts import START_MAP


def add_analysis(
    parser: argparse.ArgumentParser, settings: type[MapSettings], title: str = "analysis"
) -> flags.Group:
    """Add the flags that `map` and `sweep` share, and return their group."""
    group = parser.add_argument_group(title)
    add = partial(flags.add_setting, group, settings)
    flags.add_band(group, settings, "frequencies in Hz")
    add("freq_step", "HZ", "spacing of the wavelets")
    add("cycles", "N", "cycles of each Morlet wavelet")
    add("step", "S", "time between samples of power")
    add("window", "S", "length of a window")
    add("latencies", ("START", "STOP", "STEP"), "window starts from onset, STOP included")
    add("alpha", "P", "family-wise error rate")
    add("inference", None, "the test behind the EI; firm results use both", choices=INFERENCES)
    add("effects", None, "how seizures are pooled", choices=EFFECTS)
    return group


def add_preset(group: flags.Group) -> None:
    """Add --preset."""
    flags.add_setting(group, MapSettings, "preset", None, "imitate ImaGIN", choices=list(PRESETS))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_inputs(parser, montage="bipolar")
    flags.add_review(parser)
    add_preset(add_analysis(parser, MapSettings))
    flags.add_image_settings(parser)
    flags.add_output(parser)


def run(args: argparse.Namespace) -> None:
    settings = MapSettings(**flags.given(args, MapSettings))
    check_destination(args.out, args.overwrite)
    options = flags.input_options(args)
    finish_map(
        map_seizures(args.recordings, args.electrodes, settings, traces=not args.no_report, **options), args
    )


def finish_map(result: MapResult, args: argparse.Namespace, inputs: Path | None = None) -> None:
    """Save a map, and print what it shows and how to view it."""
    finish(result, args, inputs)
    if misses_start(result) and (advice := own_band_advice(result).strip()):
        print(f"To map the start: {advice}")
    firm, paper = "stat-t_desc-firm_statmap", "stat-t_desc-fwe_statmap"
    image, weak = (paper, None) if result.firm_channels is None else (firm, paper)
    window, start = leading_window(result), first_position(result.starts.leaders, result.positions)
    if start is None:
        print_overlay(args.out, result.space, image, weak, window, leading_position(result))
    else:
        print_overlay(args.out, result.space, START_MAP, None, window, start, hidden=[image])
