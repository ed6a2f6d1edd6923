"""The short answer of `map`: where the seizures start, and whether the map of the band shows that."""

from seegmap.methods.map.findings import band_words, first_rise_of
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
    band, foci = band_words(result), result.starts.foci
    if len(foci) > 1:
        cautions.append("The pooled map mixes these places, so read each seizure's own map.")
    elif not foci:
        support.append(_rise(result, number, leaders))
    elif not leaders:
        cautions.append(f"The map of {band} does not show this start, which is in another band or too faint.")
    elif not result.starts.is_near(leaders[0], result.starts.leaders):
        first = result.names[leaders[0]]
        cautions.append(f"The map of {band} shows the seizure's spread to {first}, not its start.")
    elif result.firm_channels is not None:
        support.insert(1, f"The map of {band} confirms it.")
    if leaders and result.firm_channels is None:
        cautions.append("The map rests on a test that often passes without a seizure.")
    return Brief(start.sentence, support, cautions)


def _rise(result: MapResult, number: int, leaders: list[int]) -> str:
    """Return what the map shows of a seizure that has no clear start."""
    band = band_words(result)
    if not leaders:
        return f"Nothing is firm in the map of {band}."
    where = f"on {and_list([result.names[row] for row in leaders])}"
    if region := place_words(leaders, result.positions, result.space, result.names):
        where += f", in {region}"
    kind, start = "significant" if result.firm_channels is None else "firm", result.latencies[number]
    return (
        f"The map of {band} is first {kind} from {start:g} to {start + result.settings.window:g} s, {where}."
    )
