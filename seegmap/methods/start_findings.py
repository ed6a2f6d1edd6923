"""Where, when and in which band a patient's seizures start, in plain words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seegmap.errors import listing
from seegmap.io.electrodes.spaces import Space
from seegmap.io.events.annotations import REVIEWED_ONSET
from seegmap.methods.places import distinct_places, place_words, undrawn_sentence
from seegmap.preprocessing.seizure_start import CLEARLY_LATE, SeizureStart
from seegmap.results.starts import Focus, Starts
from seegmap.signals.start_artefacts import LOOSE, MAINS, MUSCLE
from seegmap.wording import and_list, count

_MOST_CHANNELS, _MOST_STEPS = 6, 5
_LONG_AFTER = 3.0  # seconds from the onset to the start; a quiet start could hide in so long a time
_ARTEFACTS = {MUSCLE: "muscle", LOOSE: "a loose contact", MAINS: "bursts of mains"}

Inputs = Sequence[dict[str, Any]]


def start_findings(starts: Starts, inputs: Inputs, space: Space | None) -> list[str]:
    """Return the start, what became of the marks, the spread and the artefacts."""
    lines = [
        _start(starts, inputs, space) if starts.foci else " ".join(no_start_sentences(starts, inputs)),
        " ".join([*moved_marks(inputs), *time_cautions(starts, inputs)]),
        _spread(starts, space),
        artefacts_sentence(starts),
    ]
    return [line for line in lines if line]


def moved_marks(inputs: Inputs) -> list[str]:
    """Return a sentence for each annotated onset that was moved to the seizure's start."""
    return [
        f"The mark in {each['recording']} is {each['mark'] - each['onset']:.1f} s late, so the onset was "
        f"moved from {each['mark']:.1f} to {each['onset']:.1f} s."
        for each in inputs
        if each.get("mark") is not None
        # An onset that the user gave is no move of ours.
        and each["onset_source"] not in ("--onset", REVIEWED_ONSET)
        and each["onset"] != each["mark"]
    ]


def _start(starts: Starts, inputs: Inputs, space: Space | None) -> str:
    total = len(inputs)
    if len(starts.foci) == 1:
        focus = starts.foci[0]
        text = f"{seizures_start(len(focus.seizures), total)} {_focus(starts, focus, space)}."
    else:
        text = f"The seizures start in {len(starts.foci)} different places."
        for focus in starts.foci:
            text += f" {_which_seizures(focus, total)} {_focus(starts, focus, space)}."
    placed = {number for focus in starts.foci for number in focus.seizures}
    unclear = [str(number + 1) for number in range(total) if number not in placed]
    if unclear:
        text += f" No clear start was found in seizure {and_list(unclear)}."
    if space is not None and not (space.names_regions or space.labelling):
        text += " No region is named, since many contacts lie outside the brain."
    return text + undrawn_sentence(starts.leaders[:_MOST_CHANNELS], starts.names, starts.positions)


def seizures_start(found: int, total: int) -> str:
    """Return the subject and verb for so many seizures that start in one place.

    >>> seizures_start(2, 2), seizures_start(1, 3)
    ('Both seizures start', '1 of 3 seizures starts')
    """
    if total == 1:
        return "The seizure starts"
    if found == total:
        return "Both seizures start" if total == 2 else f"All {total} seizures start"
    return f"{_some(found, total)} {'starts' if found == 1 else 'start'}"


def _which_seizures(focus: Focus, total: int) -> str:
    """Return the subject and verb for the seizures of one of several foci, with their numbers."""
    some = _some(len(focus.seizures), total)
    numbers = and_list([str(number + 1) for number in focus.seizures])
    if len(focus.seizures) == 1:
        return f"{some} (number {numbers}) starts"
    return f"{some} (numbers {numbers}) start"


def _some(number: int, total: int) -> str:
    return f"{number} of {count(total, 'seizure')}"


def _focus(starts: Starts, focus: Focus, space: Space | None) -> str:
    channels = f"on {and_list([starts.names[row] for row in focus.rows], _MOST_CHANNELS)}"
    if region := place_words(focus.rows[:_MOST_CHANNELS], starts.positions, space, starts.names):
        channels = f"in {region}, {channels}"
    band = "{:g}-{:g} Hz".format(*focus.band)
    return f"{channels}, {when_words(focus.time)}, with activity at {band}"


def when_words(time: float) -> str:
    """Return a time from the onset as words."""
    if abs(time) < 0.5:
        return "at the onset"
    return f"{abs(time):.1f} s {'after' if time > 0 else 'before'} the onset"


def no_start_sentences(starts: Starts, inputs: Inputs) -> list[str]:
    """Return that no start was found, and then what was seen instead."""
    searched = [each for each in starts.seizures if each is not None]
    if not searched:
        return ["The start of the seizure could not be looked for, since the recording holds too little."]
    verdict = f"No clear start was found near the onset{' of any seizure' if len(inputs) > 1 else ''}."
    late = [each for each in searched if each.first_rows]
    if not late:
        return [
            verdict,
            "No channel has a strong and lasting rise in any band. That does not clear any region.",
        ]
    first = min(late, key=lambda each: each.time)
    channels = and_list([starts.names[row] for row in first.first_rows], _MOST_CHANNELS)
    return [
        verdict,
        f"The first lasting rise comes {first.time:.1f} s later, on {channels}. That may be "
        "spread from a start that cannot be seen, or the onset may be marked too early.",
    ]


def time_cautions(starts: Starts, inputs: Inputs) -> list[str]:
    """Return a sentence for each seizure whose true start may lie elsewhere or earlier."""
    cautions = (
        _caution_on_time(start, each) for start, each in zip(starts.seizures, inputs, strict=True) if start
    )
    return [caution for caution in cautions if caution]


def _caution_on_time(start: SeizureStart, described: dict[str, Any]) -> str:
    name = described["recording"]
    if start.left_out:
        return (
            f"In {name} the seizure seems to start on {start.left_out}, which was left out. See the warnings."
        )
    if start.is_clear and start.at_limit and start.time < 0:
        return (
            f"In {name} the seizure is already under way {-start.time:.1f} s before the onset, as far back "
            "as can be seen, so these channels may show its spread."
        )
    if start.time <= -CLEARLY_LATE:
        at = f", at {described['onset'] + start.time:.1f} s" if "onset" in described else ""
        return (
            f"In {name} the seizure starts {-start.time:.1f} s before the onset that was used{at}. "
            "Measures from that onset can show spread."
        )
    if start.is_clear and start.time > _LONG_AFTER:
        return (
            f"In {name} nothing is seen for {start.time:.1f} s after the onset. If that onset is right, the "
            "seizure starts unseen and these channels are its spread."
        )
    return ""


def _spread(starts: Starts, space: Space | None) -> str:
    steps = [f"{place} ({time:.1f} s)" for place, time in later_places(starts, space)]
    return f"It spreads to {and_list(steps, _MOST_STEPS)}." if steps else ""


def later_places(starts: Starts, space: Space | None) -> list[tuple[str, float]]:
    """Return the places that join later, and when. With several foci, each seizure's own result has them."""
    if len(starts.foci) != 1:
        return []
    times, first = starts.times, starts.leaders
    later = [
        row
        for row in np.argsort(times, kind="stable").tolist()
        if np.isfinite(times[row]) and row not in first
    ]
    # The leaders go first, so that their own region is not named again as spread.
    places = [
        place
        for place in distinct_places(first + later, starts.positions, space, starts.names)
        if place.row in later
    ]
    return [(place.told_by(starts.names[place.row]), float(times[place.row])) for place in places]


def artefacts_sentence(starts: Starts) -> str:
    """Return which channels' activity was taken for artefacts, or nothing."""
    kinds = starts.artefacts
    found = []
    for kind, words in _ARTEFACTS.items():
        names = [name for name, own in zip(starts.names, kinds, strict=True) if own == kind]
        if names:
            found.append(f"{words} on {listing(names, 4)}")
    return f"Taken for artefacts, and not counted while they last: {'; '.join(found)}." if found else ""
