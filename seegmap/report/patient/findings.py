"""A patient's answer in words: what each method found, and where methods and seizures disagree."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from seegmap.errors import SeegmapError, listing
from seegmap.methods.spikes.findings import NORMAL_TOP, SHORT
from seegmap.report.patient.ranks import Channel, Contacts, Ranking, ranking_of
from seegmap.results.result_folder import ResultFolder

NO_RANKING = "None of these results ranks the channels, so no onset is named."
_SAME, _IN_PART, _APART = range(3)
_NOTHING = {
    "map": "no channel passes the test. That does not clear any region.",
    "activation": "no onset zone was found.",
    "spikes": "no channel's rate is surely above that of normal cortex.",
}
_FOUND = {
    "map": "power rises first on {}.",
    "activation": "the onset zone is {}.",
    "spikes": "the highest rates are on {}.",
}


def method_lines(ranking: Ranking) -> list[str]:
    """Return what one method found. A map speaks in its own words, where its folder has them."""
    saved, leaders = ranking.source, ranking.leaders
    own = saved.summary.get("answer", [])
    if saved.command == "map" and own:
        first, *rest = _without_weak_findings(saved)
        opening = f"{ranking.title}. {first}"
        return [opening, " ".join(rest)] if rest else [opening]
    if not leaders:
        return [f"{ranking.title}: {_NOTHING[saved.command]}"]
    regions = listing(dict.fromkeys(f"the {each.region}" for each in leaders if each.region), 3)
    where = listing((each.name for each in leaders), 6) + (f", in {regions}" if regions else "")
    return [" ".join([f"{ranking.title}: {_FOUND[saved.command].format(where)}", *_caveats(saved)])]


def _without_weak_findings(saved: ResultFolder) -> list[str]:
    """Return a map's answer without its lines on what passes only the paper's test."""
    lines = saved.summary["answer"]
    if "side_lines" in saved.summary:
        return [line for number, line in enumerate(lines) if number not in saved.summary["side_lines"]]
    # Earlier releases marked them only in words.
    return [line for line in lines if not line.startswith("Weak:")]


def _caveats(saved: ResultFolder) -> list[str]:
    """Return the limits on a method's ranks, in short."""
    caveats = []
    if saved.command == "spikes":
        if np.nanmax(saved.table()["spike_rate_low"]) <= NORMAL_TOP:
            caveats.append("Normal cortex can show such rates too.")
        if saved.summary["minutes"] < SHORT:
            caveats.append("The time searched is short, and a longer one may show other channels.")
    elif saved.command == "activation" and not saved.summary["settings"].get("confirm"):
        caveats.append("The paper's rule was used, which favours loud channels.")
    elif saved.command == "map" and not saved.has_firm:
        caveats.append("This rests on the paper's test alone, which often passes without a seizure.")
    return caveats


def _relation(one: Ranking, other: Ranking) -> int:
    """Compare the contacts that two methods name. Their order within one focus is mostly chance."""
    ours, theirs = _contacts(one.leaders), _contacts(other.leaders)
    shared = ours & theirs
    same_first = one.leaders[0].contacts & other.leaders[0].contacts
    if same_first or 2 * len(shared) > min(len(ours), len(theirs)):
        return _SAME
    return _IN_PART if shared else _APART


def _contacts(channels: Sequence[Channel]) -> Contacts:
    return frozenset().union(*(channel.contacts for channel in channels))


def _firsts(rankings: Sequence[Ranking], regions: bool) -> str:
    """Name who puts which channel first, and how far apart those lie."""
    by_channel: dict[str, list[str]] = {}
    for ranking in rankings:
        first = ranking.leaders[0]
        place = f"{first.name} ({first.region})" if first.region and regions else first.name
        by_channel.setdefault(place, []).append(ranking.title[0].lower() + ranking.title[1:])
    text = "; ".join(f"{place} for {listing(titles)}" for place, titles in by_channel.items())
    gaps = [
        np.linalg.norm(a.leaders[0].position - b.leaders[0].position) for a, b in combinations(rankings, 2)
    ]
    if not np.isfinite(gaps).all():  # some have no coordinates
        return f"The first channel is {text}."
    distance = f"up to {max(gaps):.0f}" if len(gaps) > 1 else f"{gaps[0]:.0f}"
    return f"The first channel is {text}. They lie {distance} mm apart."


def agreement(subject: str, rankings: Sequence[Ranking]) -> str:
    """Say whether some methods or seizures name the same contacts, or nothing if there is only one."""
    found = [each for each in rankings if each.leaders]
    empty = listing(each.title[0].lower() + each.title[1:] for each in rankings if not each.leaders)
    if len(rankings) < 2 or not found:
        return ""
    if len(found) == 1:
        return f"{subject} disagree: nothing was found by {empty}."
    worst = max(_relation(*pair) for pair in combinations(found, 2))
    if worst == _APART:
        text = f"{subject} disagree. {_firsts(found, regions=True)}"
    elif worst == _IN_PART:
        text = f"{subject} agree in part: their leading channels overlap. {_firsts(found, regions=False)}"
    else:
        text = f"{subject} that found something agree." if empty else f"{subject} agree."
    return f"{text} Nothing was found by {empty}." if empty else text


def agreement_lines(rankings: Sequence[Ranking]) -> list[str]:
    """Say whether the methods lead to the same contacts, and whether each method's seizures do."""
    seizures = []
    for ranking in rankings:
        saved, subject = ranking.source, f"By {ranking.title.lower()}, the seizures"
        try:
            names = enumerate(saved.summary.get("seizures") or [], 1) if saved.command != "spikes" else []
            parts = [ranking_of(saved.part(name), f"seizure {number}") for number, name in names]
        except SeegmapError:
            seizures.append(f"{subject} cannot be compared, since their folders are missing or damaged.")
            continue
        seizures.append(agreement(subject, parts))
    lines = [agreement("The methods", rankings), " ".join(filter(None, seizures))]
    return [line for line in lines if line]
