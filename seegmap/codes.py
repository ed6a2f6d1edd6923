"""The codes of warnings and errors. Programs, ours included, read these and never the wording."""

from enum import StrEnum


class Code(StrEnum):
    """What a warning or an error is about. summary.json holds the values, so they must not change."""

    # These can change the answer.
    ONSET = "onset"  # which seizures are analysed, and when they start
    SPACE = "space"  # where contacts, images or masks lie
    DRAFT_MASK = "draft-mask"  # the cavity is a draft that nobody has checked
    IDENTITY = "identity"  # whose data these are, or whether they are given twice
    FAILED_STEP = "failed-step"
    SIMULATED = "simulated"

    # These can change it if they concern a leading channel. One that names no channel concerns them all.
    CHANNEL = "channel"  # a channel is left out, doubtful or misnamed
    SIGNAL = "signal"  # a file's signal is missing, filtered or otherwise in doubt
    BASELINE = "baseline"  # the baseline may hold something other than rest
    TIME = "time"  # time is counted that perhaps should not be
    LABELS = "labels"  # the clinicians' labels, or the patients' outcomes
    METHOD = "method"  # the method does not suit these data or settings

    # These leave the answer as it is.
    SHORT_DATA = "short-data"  # there is less time than is advised, which the method allows for
    SIDE_MEASURE = "side-measure"  # it concerns a measure on which the answer does not rest
    HANDLED = "handled"  # something unusual was met and dealt with
    SKIPPED_STEP = "skipped-step"  # an optional part was left out

    # Errors.
    BAD_INPUT = "bad-input"
    BAD_USAGE = "bad-usage"
    NO_ONSET = "no-onset"
    NO_TIME_LEFT = "no-time-left"
    IN_USE = "in-use"  # another run is writing to the folder
