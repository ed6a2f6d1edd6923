"""Epileptogenicity maps from recordings, or from arrays of log-power."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import require
from seegmap.io.atlases import packaged_atlas
from seegmap.io.electrodes.spaces import Space
from seegmap.io.inputs import AtlasLike, ElectrodesLike, ImageLike, Recordings, TableLike
from seegmap.methods.map import imagin
from seegmap.methods.map.array_start import start_in_arrays
from seegmap.methods.map.baseline_check import check_noise_model
from seegmap.methods.map.log_power import features_from_arrays, load_seizure, morlet_features, with_channels
from seegmap.methods.map.mapper import Mapper, Measured
from seegmap.methods.map.random_effects import require_seizures
from seegmap.methods.map.result import MapResult
from seegmap.methods.map.settings import MapSettings
from seegmap.methods.map.traces import leading_traces
from seegmap.methods.onset_traces import keep_traces
from seegmap.methods.own_band import in_own_band
from seegmap.notes import Notes
from seegmap.preprocessing.input_options import (
    InputOptions,
    Onset,
    Setting,
    inputs_and_settings,
    with_keywords,
)
from seegmap.preprocessing.open_recordings import measure_each, open_seizures
from seegmap.preprocessing.recorded_seizures import RecordedSeizure
from seegmap.results.base import remembers_inputs
from seegmap.results.command_line import command_of_call, with_command
from seegmap.threads import Background, one_thread


@remembers_inputs
def map_seizures(
    recordings: Recordings,
    electrodes: ElectrodesLike | None = None,
    settings: MapSettings | None = None,
    *,
    onset: Onset | Sequence[Onset] = None,
    baseline: tuple[float, float] | None = None,
    baseline_file: Recordings | None = None,
    keep_mark: bool = False,
    review: TableLike | None = None,
    montage: str | None = None,
    line_freq: float | None = None,
    bad: str | Sequence[str] = (),
    grid: str | Sequence[str] = (),
    space: str | None = None,
    units: str | None = None,
    anat: ImageLike | None = None,
    atlas: AtlasLike | None = None,
    region_column: str | None = None,
    allow_truncated: bool = False,
    encoding: str | None = None,
    traces: bool = True,
    **options: Setting,
) -> MapResult:
    """Map the epileptogenicity index (EI) of one patient's seizures (David et al. 2011).

    Parameters
    ----------
    recordings : path, mne.io.Raw or a list of them
        The recordings, which are never changed. Give an EDF+D file by path, since a `Raw` hides its gaps.
    electrodes : path, DataFrame, dict or DigMontage, optional
        The contacts' coordinates. By default they come from BIDS or from the recording. With "none", or
        where none are found, the result is per channel only.
    settings : MapSettings, optional
        The settings of the analysis.
    onset : float, str or a list of them, optional
        Seconds from the recording's start, the text of an annotation, or "auto". Give one for each
        recording, or several for a single recording. By default the annotated onsets are used.
    baseline : (float, float), optional
        Start and stop in seconds from the onset. The default is (-60, -20).
    baseline_file : path, mne.io.Raw or a list of them, optional
        Another recording to take the baseline from. `baseline` then counts from its start.
    keep_mark : bool
        Whether to keep an annotated onset that is clearly late. By default it is moved to the seizure's
        start.
    review : path, DataFrame or dict, optional
        A row a seizure, with the columns recording, onset, baseline_start, baseline_stop, bad and use. Any
        but the first may be absent. A row outranks `onset` and `baseline`, and adds to `bad`.
    montage : {"bipolar", "average", "none"}, optional
        How the contacts are referenced. The default is "bipolar".
    line_freq : float, optional
        The mains frequency in Hz, or 0 to remove nothing. By default it is detected.
    bad : list of str, optional
        Contacts to leave out.
    grid : list of str, optional
        The rows and columns of each grid, as in "Gr=4x5".
    space : str, optional
        The space of the coordinates. The default is the one that they declare, or else "MNI152".
    units : {"mm", "cm", "m"}, optional
        The unit of the coordinates. By default it is judged from their spacing.
    anat : path or nibabel image, optional
        An MRI in the space of the coordinates, to draw on.
    atlas : str or (image, table), optional
        The name of a packaged atlas, or a label image and its table.
    region_column : str, optional
        The column of the electrode table that names each contact's region. By default it is recognised.
    allow_truncated : bool
        Whether to use what there is of a file that is cut short.
    encoding : str, optional
        The code page of annotations that are not in UTF-8. The default is "cp1252".
    traces : bool
        Whether to keep the signals round each onset for the report.
    **options
        Fields of `MapSettings`, such as ``band=(60, 90)``. They overrule `settings`.

    Returns
    -------
    MapResult
        The map. Several seizures are pooled, and each one's own result is in its `seizures`.

    Examples
    --------
    >>> result = map_seizures("seizure.edf", "electrodes.tsv", onset=70, band=(60, 90))  # doctest: +SKIP
    >>> result.summary["start"], result.channels["ei"]  # doctest: +SKIP
    """
    arguments = dict(locals())
    inputs, settings = inputs_and_settings(MapSettings, "map_seizures", arguments)
    command = command_of_call("map", arguments, settings)
    if settings.preset:  # ImaGIN maps from the mark
        inputs = replace(inputs, keep_mark=True)
    recorded_seizures = open_seizures(recordings, electrodes, inputs)
    if settings.effects == "random":
        require_seizures(len(recorded_seizures))
    recorded_seizures, settings = in_own_band(recorded_seizures, settings)
    with closing(Background()) as background:
        measured = measure_each(
            recorded_seizures, lambda recorded: _measure(recorded, settings, inputs, traces, background)
        )
        result = Mapper(settings, recorded_seizures[0].source.space).map(measured)
    return with_command(result, command)


def _measure(
    recorded: RecordedSeizure,
    settings: MapSettings,
    inputs: InputOptions,
    traces: bool,
    background: Background,
) -> Measured:
    """Read one seizure and keep what its map needs, so that only one seizure's signal is in memory."""
    loaded = load_seizure(recorded, settings, inputs)
    check_noise_model(settings, loaded.notes)
    features = (imagin.imagin_features if settings.preset else morlet_features)(loaded, settings)
    features = features.trusted_by(recorded.start, settings.hertz, settings.window)
    measured = Measured(features, loaded.describe(), loaded.notes, recorded.start)
    if not traces:
        return measured
    analysed = (features.latencies[0], features.latencies[-1] + settings.window)
    signals, notes = loaded.signals.without_samples(), loaded.notes.copy()
    is_thread_safe = all(each.recording.is_thread_safe for each in (recorded.source, recorded.rest) if each)
    with nullcontext() if is_thread_safe else one_thread():
        all_traces = background.start(
            keep_traces, recorded, signals, settings.hertz, analysed, loaded.baseline, notes
        )
    return replace(measured, traces=leading_traces(loaded, features, settings), all_traces=all_traces)


def map_log_power(
    seizure: FloatArray | Sequence[FloatArray],
    baseline: FloatArray | Sequence[FloatArray],
    positions: FloatArray | None = None,
    settings: MapSettings | None = None,
    *,
    start: float = 0.0,
    names: Sequence[str] | None = None,
    **options: Setting,
) -> MapResult:
    """Map the epileptogenicity index from arrays of log-power that you computed yourself.

    Parameters
    ----------
    seizure, baseline : array of shape (n_channels, n_samples), or a list of them
        The natural logarithm of power, sampled every `settings.step` seconds. Lists are several seizures.
    positions : array of shape (n_channels, 3), optional
        MNI152 millimetres. Without them the result is per channel only.
    settings : MapSettings, optional
        The settings of the analysis.
    start : float
        The time of the seizure's first sample, in seconds from the onset.
    names : list of str, optional
        The channels' names. By default they are numbered from 1.
    **options
        Fields of `MapSettings`, such as ``step=0.2``. They overrule `settings`.

    Returns
    -------
    MapResult
        The map, pooled over the seizures where there are several.

    Examples
    --------
    >>> power = np.random.default_rng(0).normal(size=(3, 640))
    >>> power[1, 440:] += 2  # the second channel starts 4 s after the onset
    >>> map_log_power(power[:, 400:], power[:, :400]).channels["delay"]
    array([nan,  2., nan])
    """
    settings = with_keywords(MapSettings, "map_log_power", locals())
    require(
        not settings.has_auto_band, "Arrays of log-power have one band already, so --band auto cannot be."
    )
    several = len(seizure) > 0 and np.ndim(seizure[0]) == 2
    require(not several or len(seizure) == len(baseline), "Give one baseline for each seizure.")
    pairs: Any = zip(seizure, baseline, strict=True) if several else [(seizure, baseline)]
    measured = []
    for number, (during, before) in enumerate(pairs, 1):
        notes = Notes()
        features = with_channels(
            features_from_arrays(during, before, start, settings, notes), names, positions
        )
        found = start_in_arrays(features.names, during, before, start, settings)
        measured.append(Measured(features, {"recording": f"array {number}"}, notes, found))
    return Mapper(settings, None if positions is None else Space("MNI152", True, atlas=packaged_atlas())).map(
        measured
    )
