"""`seegmap activation`."""

import argparse
from functools import partial

from seegmap.cli import flags
from seegmap.cli.fsleyes import print_overlay
from seegmap.cli.output import finish
from seegmap.io.results.write_folder import check_destination
from seegmap.methods.activation.run import find_activation
from seegmap.methods.activation.settings import SCOPES, ActivationSettings
from seegmap.methods.places import first_position
from seegmap.results.starts import START_MAP
from seegmap.signals.bank import BROADBAND


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_inputs(parser, montage="none")
    flags.add_review(parser)
    group = parser.add_argument_group("analysis")
    add = partial(flags.add_setting, group, ActivationSettings)
    flags.add_band(
        group, ActivationSettings, f"band of MA and the rise in Hz (default: {flags.shown(BROADBAND)})"
    )
    add("period", ("START", "STOP"), "time of MA, from onset (default: the whole seizure)")
    flags.add_switch_off(
        group, "confirm", "report the zone and onsets of Vila-Vidal et al., which favour loud channels"
    )
    add("rise_margin", "DB", "the least rise of a channel that joins the seizure")
    add("zone_seconds", "S", "the zone is the channels that join within this time of the first")
    add("baseline_scope", None, "for MA, one baseline for all channels, or one each", choices=SCOPES)
    flags.add_switch_off(group, "artefact_mask", "keep the samples that rise on all channels at once")
    add("padding", "S", "mirrored signal at the ends of each transform")
    add("ao_z", "Z", "threshold of `paper_ao`, in SDs above the dense set")
    add("ao_duration", "S", "how long activation must last for `paper_ao`")
    add("ga_percentile", "P", "percentile of GA that an onset window must pass")
    add("ga_min", "GA", "least GA of an onset window")
    add("ae_max", "AE", "greatest entropy of an onset window")
    add("levels", "N", "bins of the entropy", type=int)
    add("ratio_bias", "NU", "Page-Hinkley bias of Bartolomei's index")
    add("ratio_threshold", "LAMBDA", "Page-Hinkley threshold of Bartolomei's index")
    flags.add_image_settings(parser)
    flags.add_output(parser)


def run(args: argparse.Namespace) -> None:
    settings = ActivationSettings(**flags.given(args, ActivationSettings))
    check_destination(args.out, args.overwrite)
    options = flags.input_options(args)
    result = find_activation(args.recordings, args.electrodes, settings, traces=not args.no_report, **options)
    finish(result, args)
    start = first_position(result.starts.leaders, result.positions)
    if start is None:
        print_overlay(args.out, result.space, "desc-rise_map")
    else:
        print_overlay(args.out, result.space, START_MAP, position=start, hidden=["desc-rise_map"])
