"""The one table of methods, which feeds the command line, `bids`, `patient` and the report.

A row only names its code, so that reading the table imports no method.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from importlib import import_module
from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

    from seegmap.results.base import Result
    from seegmap.results.brief import Brief


class Takes(Enum):
    """What one call of a method is given."""

    SEIZURES = auto()  # an implantation's recordings that have an onset
    RECORDINGS = auto()  # an implantation's recordings, with or without seizures
    SEIZURE_FREE = auto()  # one recording that holds no seizure
    SCANS = auto()  # a patient's MRIs, with an implantation's coordinates
    IMAGES = auto()  # a registration and images that the user chooses
    RESULT = auto()  # one result of the same patient
    COHORT = auto()  # the results of many patients


@dataclass(frozen=True)
class Method:
    """A command with a folder in `methods`, a module in `cli` and a module in `report`, all of its name.

    `function`, `settings` and `context` are written `module:name`, within the folder. A method that takes
    recordings is called as `function(recordings, electrodes, settings, **input_options)`.
    """

    command: str
    purpose: str
    takes: Takes
    function: str
    settings: str | None = None
    files: tuple[str, ...] = ()  # which of `resection`, `labels` and `thresholds` it takes as keywords
    by_default: bool = False  # `bids` runs it when no steps are chosen
    compared: bool = False  # `bids` compares its result with the resection and the labels
    context: str | None = None  # a function of a recording's path: what else its result depends on
    other_results: tuple[str, ...] = ()  # the `command` of further result classes in its folder
    brief: str | None = None  # a function of the result: its short answer
    in_patient: tuple[str, ...] | None = None  # `patient` runs it, and has flags for these settings

    @property
    def is_step(self) -> bool:
        """Whether it runs on what a data set holds for one patient, and so is a step of `bids`."""
        return self.takes not in (Takes.COHORT, Takes.IMAGES)

    def load_function(self) -> Callable[..., "Result"]:
        """Import and return the function."""
        return resolve_name(f"seegmap.methods.{self.command}.{self.function}")

    def load_settings(self) -> type["DataclassInstance"]:
        """Import and return the class of the settings."""
        return resolve_name(f"seegmap.methods.{self.command}.{self.settings}")

    def load_context(self) -> Callable[..., object] | None:
        """Import and return the `context` function, if there is one."""
        return resolve_name(f"seegmap.methods.{self.command}.{self.context}") if self.context else None


_IMAGE = ("voxel_size", "smoothing", "reach")
_MASK = ("mask_threshold", "mask_labels")
_ROWS = (
    Method(
        "map",
        "epileptogenicity maps; several seizures are also pooled",
        Takes.SEIZURES,
        "run:map_seizures",
        "settings:MapSettings",
        brief="brief:map_brief",
        in_patient=("band", "window", "latencies", "alpha", "effects", *_IMAGE),
        by_default=True,
        compared=True,
    ),
    Method(
        "activation",
        "mean activation, activation onset and the onset zone, with no band chosen",
        Takes.SEIZURES,
        "run:find_activation",
        "settings:ActivationSettings",
        brief="brief:activation_brief",
        in_patient=_IMAGE,
        by_default=True,
        compared=True,
    ),
    Method(
        "compare",
        "any result against the resection or the clinicians' labels",
        Takes.RESULT,
        "run:compare_result",
        "settings:CompareSettings",
        in_patient=("margin", *_MASK),
        by_default=True,
    ),
    Method(
        "sweep",
        "maps and their overlap with the resection, frequency by frequency",
        Takes.SEIZURES,
        "run:sweep_frequencies",
        "settings:SweepSettings",
        files=("resection",),
    ),
    Method(
        "group", "statistics across patients", Takes.COHORT, "run:group_results", "settings:GroupSettings"
    ),
    Method(
        "biomarkers",
        "seven interictal markers, for recordings with no seizure",
        Takes.SEIZURE_FREE,
        "run:find_biomarkers",
        "settings:BiomarkerSettings",
        files=("labels", "thresholds"),
        context="run:stage_of",  # a later session changes the stage of surgery
        other_results=("rule",),
    ),
    Method(
        "spikes",
        "rates of interictal spikes and HFOs",
        Takes.RECORDINGS,
        "run:find_spikes",
        "settings:SpikeSettings",
        in_patient=("hfo", *_IMAGE),
        compared=True,
    ),
    Method(
        "features",
        "34 features of each channel, in windows",
        Takes.RECORDINGS,
        "run:extract_features",
        "settings:FeatureSettings",
        files=("labels",),
    ),
    Method(
        "classify",
        "random forests on those features",
        Takes.COHORT,
        "run:classify_features",
        "settings:ClassifySettings",
    ),
    Method(
        "register",
        "the patient's own MRIs, contacts and resection to MNI",
        Takes.SCANS,
        "run:register_images",
        "settings:RegisterSettings",
        in_patient=("mask_on", *_MASK),
        by_default=True,
    ),
    Method(
        "warp",
        "any image between MNI, the patient's MRI and the post-operative one",
        Takes.IMAGES,
        "run:warp_images",
    ),
)
METHODS = {method.command: method for method in _ROWS}
STEPS = {name: method for name, method in METHODS.items() if method.is_step}
PATIENT_STEPS = {name: method for name, method in METHODS.items() if method.in_patient is not None}
_MADE_BY = {name: method for method in _ROWS for name in (method.command, *method.other_results)}


def findings(result: "Result") -> list[str]:
    """Return the answer of any result, a sentence or two a line.

    It comes from `<command>_findings`, in the `findings` module of the method's folder.
    """
    module = import_module(f"seegmap.methods.{_MADE_BY[result.command].command}.findings")
    return getattr(module, f"{result.command}_findings")(result)


def brief_of(result: "Result") -> "Brief | None":
    """Return the short answer of a result whose whole answer is too long for a first look."""
    method = _MADE_BY[result.command]
    return resolve_name(f"seegmap.methods.{method.command}.{method.brief}")(result) if method.brief else None
