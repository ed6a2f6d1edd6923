"""Choosing the part of a recording that serves as a seizure's baseline."""

from collections.abc import Sequence

from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.events.annotations import bad_spans, baseline_marks, marked_seizures, onset_marks, warn_of
from seegmap.io.events.joins import last_join
from seegmap.io.events.review_table import ReviewError
from seegmap.io.events.stimulation import Stimulation, marked_stimulation, warn_if_unmarked
from seegmap.io.recordings.recording import Recording
from seegmap.notes import Notes
from seegmap.preprocessing.input_options import DEFAULT_BASELINE
from seegmap.preprocessing.recorded_seizures import RecordedSeizure
from seegmap.signals.spans import TICK, Span, intersect, subtract, total

ADVISED_SECONDS = 20.0
LEAST_SECONDS = 2.0
_SHORT_CLIP_SECONDS = 10.0  # the baseline of a clip that starts too late for the default
_LONGEST_TRAIN = 120.0  # seconds for which stimulation with no marked end may go on
_SHORTEST_PIECE = 0.5  # seconds; a piece of baseline that is shorter is left out
_ROUNDING = 0.01  # seconds by which a baseline may fall short without a word
CLEARANCE = 1.0  # seconds between a baseline and the start that was found


def choose_baseline(
    recorded: RecordedSeizure, given: Span | None, notes: Notes, analysed: Sequence[Span] = ()
) -> list[Span]:
    """Return the baseline in seconds of its own file, without gaps, bad segments, stimulation and seizures.

    `given` is --baseline, which a review's outranks. `analysed` is what the baseline will be compared with,
    and so must not hold.
    """
    given = recorded.baseline or given
    recording = (recorded.rest or recorded.source).recording
    if recorded.rest is None:
        wanted = _in_own_file(recorded, given, notes)
    else:
        wanted = _in_baseline_file(recording, given, notes)
    spans = intersect(wanted, recording.spans)
    if len(spans) > len(wanted):
        notes.warn(
            f"{recording.name}: the baseline has a gap or join in the recording; both sides of it are used.",
            Code.BASELINE,
        )

    stimulation = marked_stimulation(recording.events)
    if recorded.rest is not None:
        warn_if_unmarked(recording, stimulation, notes)
    spans, causes = _without(spans, _not_at_rest(recorded, stimulation, analysed), recording.name, notes)
    if total(spans) < LEAST_SECONDS:
        raise _too_short(recorded, wanted, total(spans), causes)

    _warn_of_marks(recording, spans, stimulation, notes)
    if recorded.rest is None:
        _warn_if_in_another_piece(recording, spans, recorded.seizure.onset, notes)
    _report_length(recording, spans, wanted, notes)
    return spans


def _not_at_rest(
    recorded: RecordedSeizure, stimulation: Stimulation, analysed: Sequence[Span]
) -> dict[str, list[Span]]:
    """Return the times of the baseline's file that cannot serve, by the words that a warning has for them."""
    recording = (recorded.rest or recorded.source).recording
    holes = {"segments marked bad": bad_spans(recording), "stimulation": stimulation.spans}
    if recorded.rest is None:
        holes["another seizure"] = [seizure.span for seizure in recorded.others]
        holes["the analysed time"] = list(analysed)
    else:
        holes["another seizure"] = [seizure.span for seizure in marked_seizures(recording)]
    return holes


def _without(
    spans: list[Span], holes: dict[str, list[Span]], name: str, notes: Notes
) -> tuple[list[Span], list[str]]:
    """Return what the holes leave of a baseline, and the kinds of hole that took some of it."""
    causes = []
    for cause, cuts in holes.items():
        kept = subtract(spans, cuts)
        lost = total(spans) - total(kept)
        if lost > 0:
            causes.append(cause)
            notes.warn(
                f"{name}: {lost:.1f} s of the baseline overlap {cause}, and are left out.", Code.HANDLED
            )
        spans = kept
    return [(start, stop) for start, stop in spans if stop - start >= _SHORTEST_PIECE], causes


def _too_short(
    recorded: RecordedSeizure, wanted: list[Span], seconds: float, causes: list[str]
) -> SeegmapError:
    recording = (recorded.rest or recorded.source).recording
    asked = f"{wanted[0][0]:g} to {wanted[-1][1]:g} s of a recording of {recording.duration:g} s"
    outside = f" outside {' and '.join(causes)}" if causes else ""
    problem = (
        f"{recording.name}: the baseline ({asked}) leaves {seconds:.1f} s of signal{outside}; "
        f"{LEAST_SECONDS:g} s is the least."
    )
    if recorded.baseline:
        return ReviewError(f"{problem} Correct it in the review, where it is in seconds from the onset.")
    return SeegmapError(
        f"{problem} Choose another with --baseline START STOP (seconds from onset) or --baseline-file."
    )


def _warn_of_marks(recording: Recording, spans: list[Span], stimulation: Stimulation, notes: Notes) -> None:
    """Warn of an onset's mark in the baseline, and of stimulation that may reach into it."""
    for mark in onset_marks(recording):
        # A baseline that ends at about the mark is meant to.
        if any(start <= mark.onset < stop - 0.5 for start, stop in spans):
            warn_of(recording, [mark], notes, "the baseline holds {}. Check --baseline.", Code.BASELINE)
    unclear = stimulation.unread + stimulation.unpaired
    near = [mark for mark in unclear if spans[0][0] - _LONGEST_TRAIN <= mark.onset < spans[-1][1]]
    if near:
        message = "the baseline may hold stimulation, whose time is not clear from {}. Check --baseline."
        warn_of(recording, near, notes, message, Code.BASELINE)


def _warn_if_in_another_piece(recording: Recording, spans: list[Span], onset: float, notes: Notes) -> None:
    begun = [piece for piece in recording.spans if piece[0] <= onset + TICK]
    in_own_piece = intersect(spans, begun[-1:])
    if total(in_own_piece) < total(spans) - TICK:
        notes.warn(
            f"{recording.name}: a gap or join in the recording lies between the baseline and the onset. "
            "Any difference between the two pieces can pass for a seizure; check the traces.",
            Code.BASELINE,
        )


def _report_length(recording: Recording, spans: list[Span], wanted: list[Span], notes: Notes) -> None:
    if total(spans) < ADVISED_SECONDS - _ROUNDING:
        notes.warn(
            f"{recording.name}: the baseline is only {total(spans):.1f} s long; {ADVISED_SECONDS:g} s or "
            "more is advised. See --baseline and --baseline-file.",
            Code.SHORT_DATA,
        )
    elif total(intersect(wanted, recording.spans)) < total(wanted) - _ROUNDING:
        notes.note(f"{recording.name}: the recording holds {total(spans):.1f} s of the baseline.")


def _in_own_file(recorded: RecordedSeizure, given: Span | None, notes: Notes) -> list[Span]:
    """Return the given baseline, else the annotated one, else the default."""
    recording = recorded.source.recording
    onset = recorded.seizure.onset
    if given is not None:
        return [(onset + given[0], onset + given[1])]
    marks = baseline_marks(recording)
    if not marks:
        return [_default_baseline(recorded, notes)]
    before_onset = [mark for mark in marks if mark[0] < onset]
    if before_onset:
        start, stop = max(before_onset)
        # A baseline whose end is not marked can run on into the seizure.
        stop = min(stop, onset)
    else:
        start, stop = marks[0]
    notes.note(f"{recording.name}: the annotated baseline, {start:g} to {stop:g} s, is used.")
    return [(start, stop)]


def _default_baseline(recorded: RecordedSeizure, notes: Notes) -> Span:
    """Return the default baseline, or the first seconds of a clip that starts too late for it."""
    recording = recorded.source.recording
    onset = recorded.seizure.onset
    start, stop = onset + DEFAULT_BASELINE[0], onset + DEFAULT_BASELINE[1]
    # What lies before a join may be from another day, so the seizure's own piece counts as the clip.
    clip_start = min(last_join(recording, onset), onset)
    follows_join = clip_start != 0
    lead = onset - clip_start
    if follows_join and lead / 2 < LEAST_SECONDS:
        raise SeegmapError(
            f"{recording.name}: two pieces are joined {lead:.1f} s before the onset, which leaves no "
            "baseline in the seizure's own piece. If the other piece is comparable, choose it with "
            "--baseline START STOP; or give --baseline-file."
        )

    # A clip that starts just before the onset keeps away from the seizure, which may precede its onset. Once
    # the start is known, the baseline can come close to it.
    first_seconds = min(_SHORT_CLIP_SECONDS, lead / 2)
    if recorded.start is not None and recorded.start.is_clear:
        clear_until = onset + min(0.0, recorded.start.time) - CLEARANCE
        first_seconds = min(_SHORT_CLIP_SECONDS, max(clear_until - clip_start, LEAST_SECONDS))
        # Where the clip cuts the default short, a moved onset keeps what its mark would have had.
        stop_from_mark = _unmoved_onset(recorded) + DEFAULT_BASELINE[1]
        stop_at_full_length = clip_start + stop - start
        stop = max(stop, min(stop_from_mark, stop_at_full_length, clear_until))

    if stop < clip_start + first_seconds:
        what = "the piece after its join" if follows_join else "it"
        notes.warn(
            f"{recording.name}: {what} starts only {lead:.1f} s before the onset, too late for the default "
            f"baseline ({DEFAULT_BASELINE[0]:g} to {DEFAULT_BASELINE[1]:g} s). Its first "
            f"{first_seconds:.1f} s are used instead; check that they are free of seizure, or give "
            "--baseline.",
            Code.BASELINE,
        )
        return clip_start, clip_start + first_seconds
    if clip_start > max(start, 0):
        notes.warn(
            f"{recording.name}: the baseline starts at the join at {clip_start:g} s, and not before it.",
            Code.HANDLED,
        )
        return clip_start, stop
    return start, stop


def _unmoved_onset(recorded: RecordedSeizure) -> float:
    seizure = recorded.seizure
    if seizure.is_exact:
        return seizure.onset
    return seizure.mark or seizure.onset


def _in_baseline_file(recording: Recording, given: Span | None, notes: Notes) -> list[Span]:
    """Return the given baseline, else the first annotated one, else the file's opening."""
    if given is not None:
        if given[0] < 0:
            raise SeegmapError(
                f"{recording.name}: with --baseline-file, --baseline counts seconds from that file's start, "
                "so it cannot be negative."
            )
        return [(given[0], given[1])]
    spans = baseline_marks(recording)[:1] or [(0.0, DEFAULT_BASELINE[1] - DEFAULT_BASELINE[0])]
    notes.note(f"{recording.name}: the baseline is taken from {spans[0][0]:g} to {spans[0][1]:g} s.")
    return spans
