"""The forests' probabilities for each channel."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.results.result_tables import Table, positions_of
from seegmap.methods.classify.patients import Patient
from seegmap.methods.classify.settings import ClassifySettings
from seegmap.methods.features.run import PERIODS
from seegmap.notes import Notes
from seegmap.results.channel_result import ChannelResult, labelled_space
from seegmap.stats.moments import nan_moments


@dataclass(frozen=True, kw_only=True, repr=False)
class ClassifyResult(ChannelResult):
    """What `classify_features` returns: each channel's held-out probability.

    Attributes
    ----------
    channels : dict
        The columns of channels.tsv. With `predict`, these are the new patient's channels.
    tables : dict
        The tables "scores", "importance", "importance-by-period", "importance-by-patient",
        "importance-by-outcome", "correlations", "single-window" and "bayes", each as a dict of columns.
    parts : list of ClassifyResult
        Each tested patient's own result, with its images, when there are several patients or a new one.
    summary : dict
        The content of summary.json.
    warnings : list of str
        What may change how the result should be read.

    Examples
    --------
    >>> result = seegmap.classify_features("features", "labels.tsv")  # doctest: +SKIP
    >>> result.summary["auc"], result.channels["probability"]  # doctest: +SKIP
    """

    command: ClassVar[str] = "classify"
    part: ClassVar[str] = "patient"
    overlays: tuple[str, ...] = ("probability",)
    scored: tuple[str, ...] = ("probability",)


def patient_result(
    patient: Patient, by_period: dict[str, FloatArray], settings: ClassifySettings, notes: Notes
) -> ClassifyResult:
    """Return one patient's channels, with the probability of each period and their mean."""
    saved = patient.member.saved
    names = patient.channels["name"]
    space = labelled_space(saved)
    measures = {"probability": nan_moments(np.array(list(by_period.values())), 0)[0]}
    measures |= {
        f"probability_{period}": by_period.get(period, np.full(len(names), np.nan)) for period in PERIODS
    }
    measures["label"] = patient.labels.get(str(settings.target), np.full(len(names), np.nan))
    measures |= {key: patient.channels[key] for key in ("region", "region_distance")}
    measures["tissue"] = patient.channels.get("tissue", [None] * len(names))
    notes.absorb(Notes([text.reworded(f"{patient.member.patient}: {text}") for text in saved.coded_warnings]))
    return ClassifyResult(
        settings=settings,
        names=names,
        positions=positions_of(patient.channels),
        space=space,
        measures=measures,
        details={"patient": patient.member.patient},
        inputs=saved.summary["inputs"],
        notes=notes,
    )


def all_patients(parts: list[ClassifyResult]) -> ClassifyResult:
    """List every patient's channels in one table. The images stay in the patients' own folders."""
    measures: Table = {
        key: np.concatenate([part.measures[key] for part in parts]) for key in parts[0].measures
    }
    measures["patient"] = [part.details["patient"] for part in parts for _ in part.names]
    return replace(
        parts[0],
        names=[name for part in parts for name in part.names],
        positions=None,
        space=None,
        measures=measures,
        scored=(),
        details={},
        inputs=[{"patient": part.details["patient"], **each} for part in parts for each in part.inputs],
    )
