"""Finding where a marked seizure starts, and moving a late mark there."""

from dataclasses import dataclass, replace

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.events.annotations import REVIEWED_ONSET
from seegmap.notes import Notes
from seegmap.preprocessing.baseline import CLEARANCE, choose_baseline
from seegmap.preprocessing.frame_reader import (
    Channel,
    FrameReader,
    mains_at_rest,
    searched_channels,
    shafts_of,
    single_channels,
)
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.recorded_seizures import RecordedSeizure
from seegmap.preprocessing.screening import shared_contacts
from seegmap.preprocessing.seizure_start import SeizureStart
from seegmap.signals.band_levels import RATE, WINDOW, Levels
from seegmap.signals.rises import Rises, measure_rises
from seegmap.signals.spans import TICK, Span
from seegmap.signals.start import LASTING, OPENING, find_joins
from seegmap.signals.start_artefacts import find_artefacts

BEFORE, AFTER = 15.0, 30.0  # seconds round the onset that are searched
FURTHEST_BACK = 60.0  # the search goes on while the seizure is already under way, but no further than this
_LONGEST_SEIZURE = 300.0
_LONGEST_BASELINE = 120.0
_LOWEST_RATE = 32.0  # Hz
_BRIEF_SHARE, _BRIEFEST = 0.7, 2.0  # a brief seizure need only fill this share of its time, or these seconds
_SHARE_OF_PAIR = 0.1  # of its partner's gain in power, for a contact to be part of a pair's rise


@dataclass(frozen=True)
class StartSearch:
    """What a method needs of the search.

    `montage` is the method's default. With `whole_seizure` channels are followed to the seizure's marked end.
    """

    montage: str = "bipolar"
    whole_seizure: bool = False


DEFAULT_SEARCH = StartSearch()


def with_start(recorded: RecordedSeizure, options: InputOptions, search: StartSearch) -> RecordedSeizure:
    """Return the seizure with its start, and with its onset moved there if the mark is clearly late."""
    seizure = recorded.seizure
    start = _search_backwards(recorded, options, search)
    if start is None or not start.is_early:
        return replace(recorded, start=start)
    name = recorded.source.recording.name
    notes = recorded.source.notes
    at = round(seizure.onset + start.time, 3)
    # At the limit of the search the true start is earlier still, so there is no time to move to.
    if seizure.is_exact or options.keep_mark or start.at_limit:
        remedy = f"{at:.1f} s in the review" if seizure.source == REVIEWED_ONSET else f"--onset {at:.1f}"
        notes.warn(
            f"{name}: the seizure starts {'at least' if start.at_limit else 'about'} {-start.time:.1f} s "
            f"before the onset at {seizure.onset:g} s, so the result may show its spread. Check the traces, "
            f"and try {remedy}.",
            Code.ONSET,
        )
        return replace(recorded, start=start)
    notes.note(f"{name}: the onset was moved from {seizure.onset:g} to {at:g} s, where the seizure starts.")
    moved = replace(seizure, onset=at)
    return replace(recorded, seizure=moved, start=start.shifted(moved.onset - seizure.onset))


def _search_backwards(
    recorded: RecordedSeizure, options: InputOptions, search: StartSearch
) -> SeizureStart | None:
    """Search round the onset. Search again from further back if the seizure reaches into the baseline."""
    onset = recorded.seizure.onset
    found = None  # the result of the last round
    back = 0.0  # how long before the onset that round put the start
    if recorded.source.contacts.sfreq < _LOWEST_RATE:
        return None
    while True:
        # The baseline is chosen as if the onset were at the start that has been found so far.
        supposed = replace(recorded, seizure=replace(recorded.seizure, onset=onset - back))
        if found is not None:
            supposed = replace(supposed, start=found.shifted(-back))
        try:
            baseline = choose_baseline(supposed, options.baseline, Notes(quiet=True))
            start = _search(recorded, baseline, onset - min(back + BEFORE, FURTHEST_BACK), options, search)
        except SeegmapError:  # the method will meet the same fault, and report it
            return found
        # An earlier baseline that shows no start is no reason to forget the one that was found.
        if found is not None and not start.is_clear:
            return found
        in_baseline = recorded.rest is None and any(
            first < onset + start.time < last + CLEARANCE - TICK for first, last in baseline
        )
        has_receded = start.time < -back - CLEARANCE
        may_be_earlier = has_receded and (start.at_limit or in_baseline)
        if not may_be_earlier or back + BEFORE >= FURTHEST_BACK:
            return start
        found = start
        back = -start.time


def _search(
    recorded: RecordedSeizure,
    baseline: list[Span],
    earliest: float,
    options: InputOptions,
    search: StartSearch,
) -> SeizureStart:
    """Compare the frames from `earliest` on with the baseline's."""
    source = recorded.source
    seizure = recorded.seizure
    rest = recorded.rest or source
    contacts = shared_contacts(source, [rest], Notes(quiet=True))
    # A method without pairs is told of contacts, but the search still uses pairs where it can.
    by_contact = (options.montage or search.montage) != "bipolar"
    channels = searched_channels(contacts, options.montage, with_unpaired=by_contact)
    mains = mains_at_rest(rest, options.line_freq, max(baseline, key=lambda span: span[1] - span[0]))

    (earliest, latest), length = _searched_time(recorded, earliest, search.whole_seizure)
    first, last = int(np.ceil(earliest * RATE)), int(latest * RATE)
    if last - first < OPENING:
        raise SeegmapError("Too little signal surrounds the onset.")

    def rises_of(chosen: list[Channel]) -> Rises:
        at_rest = baseline_levels(FrameReader(rest, chosen, mains), baseline)
        return measure_rises(FrameReader(source, chosen, mains).levels(first, last), at_rest)

    rises = rises_of(channels)
    artefacts = find_artefacts(
        rises, shafts_of(channels), FrameReader(source, channels, mains).signal_from(first)
    )
    # A seizure that is marked as brief cannot give the evidence that is asked of a long one.
    lasting = float(np.clip(_BRIEF_SHARE * length, _BRIEFEST, LASTING))
    joins = find_joins(rises, artefacts, lasting, mark=seizure.onset * RATE - first)
    frame_times = np.arange(first, last) / RATE - seizure.onset
    names = [each.name for each in channels]
    sites = [each.site for each in channels]
    start = SeizureStart.of_joins(names, sites, joins, artefacts, rises.bands, frame_times, length)
    if not by_contact or all(len(each.contacts) == 1 for each in channels):
        return start
    singles = single_channels(contacts)
    return _of_contacts(start, channels, singles, rises_of(singles))


def _searched_time(recorded: RecordedSeizure, earliest: float, whole_seizure: bool) -> tuple[Span, float]:
    """Return the time to search, and the longest that the seizure can last in seconds."""
    seizure = recorded.seizure
    # What lies beyond a gap, or in another seizure, says nothing of this one.
    piece = [span for span in recorded.source.recording.spans if span[0] <= seizure.onset + TICK][-1]
    earlier_ends = [other.span[1] for other in recorded.others if other.span[1] <= seizure.onset]
    later_onsets = [other.onset for other in recorded.others if other.onset > seizure.onset]
    length = min(piece[1], seizure.end or np.inf) - seizure.onset
    after = np.clip(length, AFTER, _LONGEST_SEIZURE) if whole_seizure and seizure.end else AFTER
    start = max(earliest, piece[0], *earlier_ends)
    stop = min(seizure.onset + after, piece[1], *later_onsets)
    return (start, stop), length


def baseline_levels(reader: FrameReader, baseline: list[Span]) -> Levels:
    """Return the frames that lie wholly in a baseline. Of a very long one, the last minutes serve."""
    parts = []
    room = _LONGEST_BASELINE
    # The rest that is nearest to the seizure is most like the time before it.
    for start, stop in reversed(baseline):
        first = int(np.ceil((max(start, stop - room) + WINDOW / 2) * RATE - TICK))
        last = int((stop - WINDOW / 2) * RATE + TICK) + 1
        if last > first:
            parts.append(reader.levels(first, last))
            room -= (last - first) / RATE
    if not parts:
        raise SeegmapError("The baseline has no unbroken half second. Choose another with --baseline.")
    return Levels.joined(parts[::-1])


def _of_contacts(
    start: SeizureStart, channels: list[Channel], contacts: list[Channel], rises: Rises
) -> SeizureStart:
    """Pass each pair's findings on to its contacts. `rises` are the contacts' own."""
    row_of = {contact.name: row for row, contact in enumerate(contacts)}
    rows_of_pairs = [[row_of[name] for name in channel.contacts] for channel in channels]
    pairs_of, joins_with, times = _joins_of_contacts(start, rows_of_pairs, rises, len(contacts))
    joined = start.of_channels([start.names[pair] if pair >= 0 else "" for pair in joins_with])
    # An artefact belongs to the contact whose every pair shows it.
    kinds = [[start.artefacts[pair] for pair in pairs] for pairs in pairs_of]
    return replace(
        joined,
        names=[each.name for each in contacts],
        sites=[each.site for each in contacts],
        times=times,
        left_out=None,
        artefacts=[each[0] if all(each) else None for each in kinds],
        spoilt=np.array([start.spoilt[pairs].all(axis=0) for pairs in pairs_of]),
        bursts=np.array([start.bursts[pairs].any(axis=0) for pairs in pairs_of]),
    )


def _joins_of_contacts(
    start: SeizureStart, rows_of_pairs: list[list[int]], rises: Rises, n_contacts: int
) -> tuple[list[list[int]], list[int], FloatArray]:
    """Return each contact's pairs, the first of them in whose rise it takes part (or -1), and when."""
    pairs_of: list[list[int]] = [[] for _ in range(n_contacts)]
    joins_with = [-1] * n_contacts
    times = np.full(n_contacts, np.nan)
    for pair in np.argsort(start.times, kind="stable").tolist():  # those that never join come last
        rows = rows_of_pairs[pair]
        for row, delay in zip(rows, _delays_in_pair(start, pair, rises, rows), strict=True):
            pairs_of[row].append(pair)
            if np.isfinite(delay) and joins_with[row] < 0:
                joins_with[row] = pair
                times[row] = round(start.times[pair] + delay, 3)
    return pairs_of, joins_with, times


def _delays_in_pair(start: SeizureStart, pair: int, rises: Rises, rows: list[int]) -> FloatArray:
    """Return how long after a pair each of its contacts joins, or NaN if it takes no part.

    A pair at the edge of the focus rises too, though only one of its contacts is in it. So a contact takes
    part only if it has a fair share in the power that the two gain.
    """
    if np.isnan(start.times[pair]):
        return np.full(len(rows), np.nan)
    frame = int(np.abs(start.frame_times - start.times[pair]).argmin())
    band = int(start.spectra[pair].argmax())
    course = np.nan_to_num(rises.rise[rows, band, frame : frame + OPENING])
    rise = np.median(course, axis=1)
    gains = np.nan_to_num(np.exp(rises.rest[rows, band]) * np.expm1(rise))
    takes_part = (gains > _SHARE_OF_PAIR * gains.max()) & (rise > min(np.log(2), rise.max() / 2))
    if not takes_part.any():
        # The pair did rise, so one of its contacts must stand for it.
        takes_part[rise.argmax()] = True
    # A contact joins when it reaches half of its rise.
    delays = (course >= rise[:, None] / 2).argmax(axis=1) / RATE
    delays -= delays[takes_part].min()
    delays[delays <= WINDOW] = 0  # a frame cannot resolve less
    return np.where(takes_part, delays, np.nan)
