"""Where and when a seizure starts: the frame at which each channel joins it, and in which band.

The start of a seizure is quiet and its spread is loud, so the size of a rise says little. What marks a
seizure is that it lasts. Each channel's evidence is therefore capped and summed over time, and a channel
joins where a run begins that gathers enough. A burst, however loud, gathers too little.
`scripts/validate start` measures the errors, and docs/map.md explains the method.
"""

from dataclasses import dataclass

import numpy as np

from seegmap.arrays import BoolArray, FloatArray, IntArray
from seegmap.signals.band_levels import RATE, Band, moving_mean
from seegmap.signals.rises import Rises
from seegmap.signals.spans import runs
from seegmap.signals.start_artefacts import Artefacts

# In standard deviations of the baseline. A frame counts for a seizure above THRESHOLD and against it below.
THRESHOLD = 4.0
CLEAR = 5.0  # a frame counts no more than this
LASTING = 6.0  # the seconds of clear evidence that a channel must gather
# To lead, a channel must at some time reach this evidence, or half the best channel's. A mild drift does not.
LEADING = 9.0
# A rise that leads into a run counts from this evidence on, if it gathers these seconds.
FAINT, _FAINT_SECONDS = 3.0, 2.0
# The same for a rise that keeps to one band, and that neighbouring channels share.
FAINT_IN_BAND, _FAINT_LASTING = 2.0, 5.0
TOGETHER = 1.0  # seconds within which channels start together
_SAME_TIME = 0.39  # seconds; two frames
LONGEST_LEAD = 1.5  # seconds
OPENING = 3 * RATE  # the frames after a channel joins, which give its band and its strength
_COMPANION_SHARE = 0.65  # of LASTING, for a channel that starts together with one that lasts
_BURST_FALL = 0.4  # after a burst, the evidence falls below this share of its peak
_GAP_COST = 0.1  # of a frame that cannot be judged, against the gain of a clear one
_FIRST_HOLD = 8  # frames for which a rise must hold as it begins
_BAND_SHARE = 0.6  # of the highest rise in log-power, for a neighbouring band to be named with it


@dataclass(frozen=True)
class Joins:
    """What each channel does in a seizure.

    `frames` is when it joins, or -1 if it does not. `strength` is how far it rises in the seconds
    that follow, and `spectra` its rise in each band then.
    `bursts` (n_channels, n_frames) marks the rises that end too soon to be a seizure. With
    `is_under_way`, nothing could be seen just before the first channel joins.
    """

    frames: IntArray
    strength: FloatArray
    spectra: FloatArray
    bursts: BoolArray
    is_under_way: bool


def find_joins(rises: Rises, artefacts: Artefacts, lasting: float = LASTING, mark: float = np.nan) -> Joins:
    """Find when each channel joins a seizure, if there is one among the frames. `mark` is a frame."""
    evidence = rises.evidence(artefacts.spoilt)
    is_rising = evidence > THRESHOLD
    is_hidden = np.isnan(evidence) | ((rises.evidence() > THRESHOLD) & ~is_rising)
    # Flattening cannot begin a run, but it carries one on, since fast activity often fades within seconds.
    gathered = _gathered(np.maximum(evidence, rises.flattening), is_hidden)
    can_begin = is_rising & (moving_mean(is_rising, 0, _FIRST_HOLD - 1) >= 0.75)
    frames = _lasting_runs(np.where(can_begin, gathered, 0), gathered, evidence, lasting, mark)
    if (frames >= 0).any():
        _add_faint_start(frames, np.where(artefacts.spoilt, 0, np.nan_to_num(rises.z)))

    rise = np.where((rises.z > 1) & ~artefacts.spoilt, rises.rise, 0)
    # Evidence alone would put a channel with a spiky baseline last, so the size of the rise counts as much.
    sizes = np.sqrt(_opening(rise.max(axis=1)) * _opening(evidence).clip(0))
    if (frames >= 0).any():
        _add_companions(frames, sizes, np.where(can_begin, gathered, 0) / lasting)
    strength, spectra = np.zeros(len(frames)), np.zeros(rises.rest.shape)
    for row in np.flatnonzero(frames >= 0):
        strength[row] = sizes[row, frames[row]]
        spectra[row] = rise[row, :, frames[row] : frames[row] + OPENING].mean(axis=1)
    bursts = _bursts(evidence, gathered, lasting)
    return Joins(frames, strength, spectra, bursts, _is_under_way(frames, evidence))


def _is_under_way(frames: IntArray, evidence: FloatArray) -> bool:
    """Return whether the seizure's first frame follows a time that cannot be seen."""
    if not (frames >= 0).any():
        return False
    first = frames[frames >= 0].min()
    return bool(first < RATE or np.isnan(evidence[frames == first, first - RATE : first]).mean() > 0.5)


def _opening(values: FloatArray) -> FloatArray:
    """Return the mean over the seconds that follow each frame."""
    return moving_mean(np.nan_to_num(values), 0, OPENING - 1)


def _lasting_runs(
    scores: FloatArray, gathered: FloatArray, evidence: FloatArray, lasting: float, mark: float
) -> IntArray:
    """Return the frame at which each channel's first lasting run begins, or -1.

    `scores` is what is `gathered` from the frames at which a run can begin.
    A run that begins before every strong one, and never becomes strong itself, is no part of the seizure.
    Nor is a mild run on one channel alone a seizure, unless it begins at the mark, as chance seldom does.
    """
    frames, peak = np.full(len(gathered), -1), np.zeros(len(gathered))
    for row in np.flatnonzero(scores.max(axis=1) >= lasting):
        run = next(run for run in runs(gathered[row] > 0) if scores[row, run].max() >= lasting)
        frames[row] = run.start + scores[row, run].argmax()
        peak[row] = _opening(evidence[row])[frames[row] : run.stop].max()
        frames[row] = _traced_back(evidence[row], frames[row])
    is_marked = frames.max() >= 0 and abs(frames.max() - mark) <= TOGETHER * RATE
    if np.count_nonzero(peak) < 2 and peak.max() < LEADING and not is_marked:
        return np.full(len(frames), -1)
    first = frames[peak >= min(LEADING, peak.max() / 2)].min()
    return np.where(frames >= max(0, first - RATE // 2), frames.clip(first), -1)


def _traced_back(evidence: FloatArray, frame: int) -> int:
    """Return where a faint rise begins that runs on into a frame for some seconds, or else that frame.

    A start can be too quiet to count by itself, and shows only once it has grown into the seizure.
    """
    gains = np.where(np.isnan(evidence[:frame]), -1, (evidence[:frame] - FAINT).clip(-1, 1))
    sums = np.cumsum(gains[::-1])[::-1] / RATE
    return int(sums.argmax()) if sums.max(initial=0) >= _FAINT_SECONDS else frame


def _add_faint_start(frames: IntArray, z: FloatArray) -> None:
    """Let neighbours lead if they rise faintly together, and go on into the seizure. This is in place.

    Alone such a rise could be drift. But it keeps to one band, is shared, and a seizure follows.
    """
    first = frames[frames >= 0].min()
    gains = (z[..., : first + OPENING] - FAINT_IN_BAND).clip(-1, 1) / RATE
    sums = np.cumsum(gains[..., ::-1], axis=-1)[..., ::-1]  # from each frame to just after the first join
    begins, totals = sums.argmax(axis=-1), sums.max(axis=-1)
    rises = (totals >= _FAINT_LASTING) & (begins < first - LONGEST_LEAD * RATE)
    # Channels are in the order of their electrodes, so the next row is nearly always the next pair.
    shared = rises[1:] & rises[:-1] & (np.abs(np.diff(begins, axis=0)) <= LONGEST_LEAD * RATE)
    if not shared.any():
        return
    row, band = np.unravel_index(np.where(shared, totals[1:] + totals[:-1], 0).argmax(), shared.shape)
    run = next(run for run in runs(shared[:, band]) if run.start <= row < run.stop)
    frames[run.start : run.stop + 1] = begins[run.start : run.stop + 1, band]


def _add_companions(frames: IntArray, sizes: FloatArray, shares: FloatArray) -> None:
    """Let a briefer run join if it begins with the seizure, since chance seldom has it so. This is in place.

    `shares` is how much of a lasting run would be gathered from each frame on.
    """
    strength = sizes[np.arange(len(frames)), frames]
    first = frames[frames >= 0].min()
    delays = np.where(frames >= 0, frames - first, np.nan) / RATE
    near = slice(first, first + round((_anchor(delays) + TOGETHER) * RATE) + 1)
    is_brief = (shares[:, near].max(axis=1) >= _COMPANION_SHARE) & ((frames < 0) | (frames >= near.stop))
    frames[is_brief] = first + shares[is_brief, near].argmax(axis=1)
    # Such a run may be an interictal burst, so it must not be named first, however loud it is.
    rivals = is_brief & (frames < first + _SAME_TIME * RATE)
    sizes[rivals] = np.minimum(sizes[rivals], 0.99 * strength[delays < _SAME_TIME].max())


def _anchor(delays: FloatArray) -> float:
    """Return the delay from which channels count as starting together. One alone can run a little ahead."""
    second = np.sort(np.append(delays, np.nan))[1]
    return float(second) if second <= LONGEST_LEAD else 0.0


def _gathered(evidence: FloatArray, is_hidden: BoolArray) -> FloatArray:
    """Return the most seconds of clear evidence that a run gathers if it begins at each frame."""
    gains = np.where(is_hidden, -_GAP_COST, ((evidence - THRESHOLD) / (CLEAR - THRESHOLD)).clip(-1, 1)) / RATE
    sums = np.cumsum(gains, axis=1)
    return np.maximum.accumulate(sums[:, ::-1], axis=1)[:, ::-1] - sums + gains


def _bursts(evidence: FloatArray, gathered: FloatArray, lasting: float) -> BoolArray:
    """Return the runs that are too brief for a seizure, and that stand out clearly from what follows.

    A mild rise that lasts breaks into brief runs too, but the channel does not come to rest between them.
    """
    found = np.zeros(evidence.shape, bool)
    evidence = np.nan_to_num(evidence)
    for row in np.flatnonzero((gathered > 0).any(axis=1)):
        for run in runs(gathered[row] > 0):
            after = evidence[row, run.stop : run.stop + 2 * OPENING]
            is_brief = run.stop - run.start < 2 * lasting * RATE and gathered[row, run].max() < lasting
            if is_brief and after.sum() < _BURST_FALL * evidence[row, run].max() * 2 * OPENING:
                found[row, run] = evidence[row, run] > _BURST_FALL * evidence[row, run].max()
    return found


def leading_rows(times: FloatArray, strength: FloatArray, within: float = TOGETHER) -> list[int]:
    """Return the channels on which a seizure starts, the first leading. `times` are seconds, or NaN.

    They are those that join `within` so many seconds of the first two. Times that are too close to
    be told apart are put in order of strength.

    >>> leading_rows(np.array([0.2, 0.0, np.nan, 0.8, 3.0]), np.array([9.0, 8, 0, 20, 30]))
    [0, 1, 3]
    """
    if np.isnan(times).all():
        return []
    delays = np.round(times - np.nanmin(times), 3)
    rows = np.flatnonzero(delays <= _anchor(delays) + within + 1e-6)
    return rows[np.lexsort((-strength[rows], delays[rows] // _SAME_TIME))].tolist()


def band_of(spectrum: FloatArray, bands: list[Band]) -> Band:
    """Return the band that rises most, with those next to it that rise nearly as much.

    >>> band_of(np.array([0, 2.5, 3, 1, 2.9]), [(3, 8), (8, 13), (13, 20), (20, 30), (30, 45)])
    (8, 20)
    """
    top = int(spectrum.argmax())
    run = next(run for run in runs(spectrum >= _BAND_SHARE * spectrum[top]) if run.start <= top < run.stop)
    return bands[run.start][0], bands[run.stop - 1][1]
