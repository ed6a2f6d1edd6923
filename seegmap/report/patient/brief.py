"""A patient's short answer: where the seizures start, and what the other methods and the surgery add."""

from collections.abc import Sequence

from seegmap.report.patient.findings import NO_RANKING, agreement, method_lines
from seegmap.report.patient.ranks import Ranking
from seegmap.results.brief import Brief, read_brief


def patient_brief(rankings: Sequence[Ranking], comparison: Sequence[str], incomplete: Sequence[str]) -> Brief:
    """Return the first method's short answer, with the others' agreement and the `comparison` added."""
    if not rankings:
        return Brief(NO_RANKING, comparison, incomplete)
    own = _brief_of(rankings[0])
    support = [*own.support, agreement("The methods", rankings), *comparison]
    return Brief(own.sentence, [line for line in support if line], [*incomplete, *own.cautions])


def _brief_of(ranking: Ranking) -> Brief:
    """Return a method's own short answer. One that has none gives its line of the patient's whole answer."""
    if brief := read_brief(ranking.source.summary):
        return brief
    first, *rest = method_lines(ranking)
    return Brief(first.removeprefix(f"{ranking.title}. "), rest)
