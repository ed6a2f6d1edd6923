"""Each command's help: what it is for, an example, the everyday flags, and then the rest."""

import argparse
import textwrap
from dataclasses import dataclass

from seegmap.methods.table import METHODS


@dataclass(frozen=True)
class Guide:
    """What a command's help opens with. `example` follows the command's name, and `everyday` are flags."""

    purpose: str
    example: str = ""
    everyday: str = ""


_SEIZURE_FLAGS = "--electrodes --onset --baseline --bad --review"
_GUIDES = {
    "demo": Guide(
        "Simulate a patient and map their seizures, to see what seegmap does.",
        "--out demo",
        "--patient --cohort",
    ),
    "inspect": Guide(
        "Show the channels, pairs and events of a recording, and what would be dropped.",
        "seizure.edf --electrodes electrodes.tsv",
        "--electrodes --onset --montage --bad --json",
    ),
    "patient": Guide(
        "Run every method that one patient's files allow, and write one page.",
        "seizure1.edf seizure2.edf --electrodes electrodes.tsv --out patient",
        f"{_SEIZURE_FLAGS} --interictal --anat --post --resection --labels",
    ),
    "report": Guide(
        "Write one page for a patient from result folders that were made earlier.",
        "map activation spikes --out page",
        "--label",
    ),
    "map": Guide(
        "Find where seizures start, and map their epileptogenicity index. Several seizures are also pooled.",
        "seizure.edf --electrodes electrodes.tsv --out map",
        f"{_SEIZURE_FLAGS} --band --space",
    ),
    "activation": Guide(
        "Find the onset zone and each channel's activation, without choosing a band.",
        "seizure.edf --electrodes electrodes.tsv --out activation",
        f"{_SEIZURE_FLAGS} --space",
    ),
    "compare": Guide(
        "Compare any result with the resection or with the clinicians' labels.",
        "map --resection cavity.nii.gz --out compare",
        "--resection --labels --registration",
    ),
    "sweep": Guide(
        "Map the seizures at each frequency, and measure each map's overlap with the resection.",
        "seizure.edf --electrodes electrodes.tsv --resection cavity.nii.gz --out sweep",
        f"{_SEIZURE_FLAGS} --resection --band",
    ),
    "group": Guide(
        "Count in which regions the seizures of many patients start, and pool their maps.",
        "sub-01/map sub-02/map sub-03/map --out group",
        "--participants --subgroup --mirror",
    ),
    "biomarkers": Guide(
        "Compute seven interictal markers from a recording with no seizure.",
        "rest.edf --electrodes electrodes.tsv --out biomarkers",
        "--electrodes --markers --segment --bad --labels",
    ),
    "spikes": Guide(
        "Count interictal spikes on each channel, and optionally high-frequency oscillations.",
        "night.edf --electrodes electrodes.tsv --out spikes",
        "--electrodes --hfo --bad",
    ),
    "features": Guide(
        "Compute 34 features of each channel in windows of time, for the command classify.",
        "seizure.edf --labels labels.tsv --out features",
        "--electrodes --labels --onset --bad",
    ),
    "classify": Guide(
        "Test whether random forests can tell labelled contacts from the others by their features.",
        "features --labels labels.tsv --out classify",
        "--labels --design --target --predict",
    ),
    "register": Guide(
        "Bring a patient's own MRIs, contacts and resection to MNI space.",
        "--anat T1w.nii.gz --electrodes electrodes.tsv --post post_T1w.nii.gz --out registration",
        "--anat --electrodes --post --resection",
    ),
    "warp": Guide(
        "Move images between MNI space, the patient's MRI and the post-operative MRI.",
        "registration map/desc-start_map.nii.gz --to post --out warped",
        "--to --from",
    ),
    "bids": Guide(
        "Analyse every patient of a BIDS data set, and then the group.",
        "dataset derivatives participant",
        "--participant-label --steps --jobs --config --review",
    ),
}
_FOR_ALL = ("--out", "--overwrite")


def guide_of(command: str) -> Guide:
    """Return a command's guide. A method that has none is described by its row in `METHODS`."""
    return _GUIDES.get(command) or Guide(METHODS[command].purpose)


class CommandParser(argparse.ArgumentParser):
    """The parser of one command."""

    @property
    def guide(self) -> Guide:
        """The guide of the command, whose name ends `prog`."""
        return guide_of(self.prog.split()[-1])

    @property
    def example(self) -> str:
        """A whole command line."""
        return f"{self.prog} {self.guide.example}".strip()

    def sections(self) -> dict[str, list[argparse.Action]]:
        """Return the arguments by their headings: the positional ones, the everyday flags, and each group."""
        wanted = [*self.guide.everyday.split(), *_FOR_ALL]
        by_flag = {flag: action for action in self._actions for flag in action.option_strings}
        sections = {
            "arguments": [action for action in self._actions if not action.option_strings],
            "everyday flags": [by_flag[flag] for flag in wanted if flag in by_flag],
        }
        listed = [action for actions in sections.values() for action in actions]
        # argparse's first two groups hold what was added to no group, such as --help. They go last.
        for group in [*self._action_groups[2:], *self._action_groups[:2]]:
            title = "other" if group in self._action_groups[:2] else str(group.title)
            sections.setdefault(title, []).extend(each for each in group._group_actions if each not in listed)
        return {title: actions for title, actions in sections.items() if actions}

    def format_usage(self) -> str:
        """Return a usage with only what is required. Forty optional flags would hide an error below them."""
        formatter = self._get_formatter()
        formatter.add_usage(None, [action for action in self._actions if action.required], [])
        return f"{formatter.format_help().rstrip()} [flags]\n"

    def format_help(self) -> str:
        formatter = self._get_formatter()
        for title, actions in self.sections().items():
            formatter.start_section(title)
            formatter.add_arguments(actions)
            formatter.end_section()
        opening = [textwrap.fill(self.guide.purpose, 78), f"example:\n  {self.example}", self.format_usage()]
        return "\n\n".join(opening) + "\n" + formatter.format_help()
