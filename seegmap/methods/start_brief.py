"""The short answer on where the seizures start. `start_findings` has the whole of it."""

from seegmap.io.electrodes.spaces import Space
from seegmap.methods.places import place_words, undrawn_sentence
from seegmap.methods.start_findings import (
    Inputs,
    artefacts_sentence,
    later_places,
    moved_marks,
    no_start_sentences,
    seizures_start,
    time_cautions,
    when_words,
)
from seegmap.results.brief import Brief
from seegmap.results.starts import Focus, Starts
from seegmap.wording import and_list

_MOST_CHANNELS = 4


def start_brief(starts: Starts, inputs: Inputs, space: Space | None) -> Brief:
    """Return where the seizures start, or that no start was found."""
    marks = _marks(inputs)
    cautions = time_cautions(starts, inputs)
    # What is taken for an artefact cannot lead, so a wrong verdict would hide the start.
    if artefacts := artefacts_sentence(starts):
        cautions.append(artefacts)
    if not starts.foci:
        sentence, *reasons = no_start_sentences(starts, inputs)
        return Brief(sentence, [*reasons, *marks], cautions)
    if undrawn := undrawn_sentence(starts.leaders[:_MOST_CHANNELS], starts.names, starts.positions):
        cautions.append(undrawn.strip())
    if len(starts.foci) > 1:
        return Brief(_several_places(starts, len(inputs), space), marks, cautions)
    focus = starts.foci[0]
    subject = seizures_start(len(focus.seizures), len(inputs))
    sentence = f"{subject} {_where(starts, focus, space, _MOST_CHANNELS)}."
    return Brief(sentence, [_course(starts, focus, space), *marks], cautions)


def _course(starts: Starts, focus: Focus, space: Space | None) -> str:
    """Return when and in which band the activity begins, and the first place to which it spreads."""
    low, high = focus.band
    text = f"Activity at {low:g}-{high:g} Hz begins {when_words(focus.time)}"
    if later := later_places(starts, space):
        place, time = later[0]
        text += f", and reaches {place} at {time:.1f} s"
    return f"{text}."


def _where(starts: Starts, focus: Focus, space: Space | None, most: int) -> str:
    """Return the region and the first channels. The region is that of the channels that are named."""
    channels = f"on {and_list([starts.names[row] for row in focus.rows], most)}"
    region = place_words(focus.rows[:most], starts.positions, space, starts.names)
    return f"in {region}, {channels}" if region else channels


def _several_places(starts: Starts, total: int, space: Space | None) -> str:
    places = []
    for focus in starts.foci:
        first = starts.names[focus.rows[0]]
        region = place_words(focus.rows[:1], starts.positions, space, starts.names)
        where = f"in {region} ({first})" if region else f"on {first}"
        places.append(f"{len(focus.seizures)} of {total} {where}")
    return f"The seizures start in {len(places)} different places: {and_list(places)}."


def _marks(inputs: Inputs) -> list[str]:
    """Return one sentence on the marks that were moved, however many they are."""
    moved = moved_marks(inputs)
    if len(moved) <= 1:
        return moved
    return [f"The marks of {len(moved)} seizures are late, so their onsets were moved to the start."]
