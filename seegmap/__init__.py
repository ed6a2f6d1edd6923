"""Statistical maps of where seizures start, from intracranial EEG.

Research software, not a medical device. Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from seegmap.version import __version__

if TYPE_CHECKING:
    from seegmap.dataset.run import run_bids
    from seegmap.errors import SeegmapError
    from seegmap.io.saved import read_result
    from seegmap.methods.activation.run import ActivationResult, find_activation
    from seegmap.methods.activation.seizure import mean_activation
    from seegmap.methods.activation.settings import ActivationSettings
    from seegmap.methods.biomarkers.rule import BiomarkerRule, apply_biomarker_rule
    from seegmap.methods.biomarkers.run import BiomarkerResult, find_biomarkers
    from seegmap.methods.biomarkers.settings import BiomarkerSettings
    from seegmap.methods.compare.resection import CompareSettings
    from seegmap.methods.compare.run import Comparison, compare_result
    from seegmap.methods.ei.result import MapResult
    from seegmap.methods.ei.run import map_log_power, map_seizures
    from seegmap.methods.ei.settings import MapSettings
    from seegmap.methods.group.run import GroupResult, GroupSettings, group_results
    from seegmap.methods.inspection import inspect_recording
    from seegmap.methods.learning.classify import ClassifyResult, ClassifySettings, classify_features
    from seegmap.methods.learning.features import FeatureResult, FeatureSettings, extract_features
    from seegmap.methods.sweep import Sweep, SweepSettings, sweep_frequencies
    from seegmap.save import save_result
    from seegmap.signals.features import window_features
    from seegmap.stats.bayes import bayes_factor

# Each name is imported when first used, so that a command loads only what it needs.
_MODULES = {
    "ActivationResult": "methods.activation.run",
    "ActivationSettings": "methods.activation.settings",
    "BiomarkerResult": "methods.biomarkers.run",
    "BiomarkerRule": "methods.biomarkers.rule",
    "BiomarkerSettings": "methods.biomarkers.settings",
    "ClassifyResult": "methods.learning.classify",
    "ClassifySettings": "methods.learning.classify",
    "CompareSettings": "methods.compare.resection",
    "Comparison": "methods.compare.run",
    "FeatureResult": "methods.learning.features",
    "FeatureSettings": "methods.learning.features",
    "GroupResult": "methods.group.run",
    "GroupSettings": "methods.group.run",
    "MapResult": "methods.ei.result",
    "MapSettings": "methods.ei.settings",
    "SeegmapError": "errors",
    "Sweep": "methods.sweep",
    "SweepSettings": "methods.sweep",
    "apply_biomarker_rule": "methods.biomarkers.rule",
    "bayes_factor": "stats.bayes",
    "classify_features": "methods.learning.classify",
    "compare_result": "methods.compare.run",
    "extract_features": "methods.learning.features",
    "find_activation": "methods.activation.run",
    "find_biomarkers": "methods.biomarkers.run",
    "group_results": "methods.group.run",
    "inspect_recording": "methods.inspection",
    "map_log_power": "methods.ei.run",
    "map_seizures": "methods.ei.run",
    "mean_activation": "methods.activation.seizure",
    "read_result": "io.saved",
    "run_bids": "dataset.run",
    "save_result": "save",
    "sweep_frequencies": "methods.sweep",
    "window_features": "signals.features",
}

__all__ = [
    "ActivationResult",
    "ActivationSettings",
    "BiomarkerResult",
    "BiomarkerRule",
    "BiomarkerSettings",
    "ClassifyResult",
    "ClassifySettings",
    "CompareSettings",
    "Comparison",
    "FeatureResult",
    "FeatureSettings",
    "GroupResult",
    "GroupSettings",
    "MapResult",
    "MapSettings",
    "SeegmapError",
    "Sweep",
    "SweepSettings",
    "__version__",
    "apply_biomarker_rule",
    "bayes_factor",
    "classify_features",
    "compare_result",
    "extract_features",
    "find_activation",
    "find_biomarkers",
    "group_results",
    "inspect_recording",
    "map_log_power",
    "map_seizures",
    "mean_activation",
    "read_result",
    "run_bids",
    "save_result",
    "sweep_frequencies",
    "window_features",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'seegmap' has no attribute {name!r}")
    return getattr(import_module(f"seegmap.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
