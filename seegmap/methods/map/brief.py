"""The short answer of `map`: where the seizures start, and whether the map of the band shows that."""

from seegmap.methods.map.findings import band_words, first_rise_of, first_rise_words
from seegmap.methods.map.result import MapResult
from seegmap.methods.places import place_words
from seegmap.methods.start_brief import start_brief
from seegmap.results.brief import Brief
from seegmap.wording import and_list


def map_brief(result: MapResult) -> Brief:
    """Return the start. The map of the band gets a sentence, which is a caution if it shows another place."""
    start = start_brief(result.starts, result.inputs, result.space)
    number, leaders = first_rise_of(result)
    support, cautions = list(start.support), list(start.cautions)
    band = band_words(result)
    foci = result.starts.foci
    if len(foci) > 1:
        cautions.append("The pooled map mixes these places, so read each seizure's own map.")
    elif not foci:
        support.append(_rise(result, number, leaders))
    elif not leaders:
        cautions.append(f"The map of {band} does not show this start, which is in another band or too faint.")
    elif misses_start(result):
        first = result.names[leaders[0]]
        cautions.append(f"The map of {band} shows the seizure's spread to {first}, not its start.")
    elif result.firm_channels is not None:
        support.append(f"The map of {band} confirms this start.")
    if leaders and result.firm_channels is None:
        cautions.append("The map rests on a test that often passes without a seizure.")
    return Brief(start.sentence, support, cautions)


def misses_start(result: MapResult) -> bool:
    """Return whether there is one start, and the map of the band shows nothing or another place first."""
    starts = result.starts
    _, leaders = first_rise_of(result)
    return len(starts.foci) == 1 and not (leaders and starts.is_near(leaders[0], starts.leaders))


def _rise(result: MapResult, number: int, leaders: list[int]) -> str:
    """Return what the map shows of a seizure that has no clear start."""
    if not leaders:
        return f"Nothing is firm in the map of {band_words(result)}."
    where = f"on {and_list([result.names[row] for row in leaders])}"
    if region := place_words(leaders, result.positions, result.space, result.names):
        where += f", in {region}"
    return f"{first_rise_words(result, number)}, {where}."
