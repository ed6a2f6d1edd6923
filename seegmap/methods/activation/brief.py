"""The short answer of `activation`."""

from dataclasses import replace

from seegmap.methods.activation.findings import zone_sentence
from seegmap.methods.activation.result import ActivationResult
from seegmap.methods.start_brief import start_brief
from seegmap.results.brief import Brief


def activation_brief(result: ActivationResult) -> Brief | None:
    """Return the start, whose channels are the onset zone. The papers' own zone has only its full answer."""
    if not result.settings.confirm:
        return None
    start = start_brief(result.starts, result.inputs, result.space)
    return replace(start, support=[*start.support, zone_sentence(result)])
