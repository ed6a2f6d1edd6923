"""The short answer of `activation`."""

from seegmap.methods.activation.result import ActivationResult
from seegmap.methods.start_brief import start_brief
from seegmap.results.brief import Brief


def activation_brief(result: ActivationResult) -> Brief | None:
    """Return the start, whose channels are the onset zone. The papers' own zone has only its full answer."""
    return start_brief(result.starts, result.inputs, result.space) if result.settings.confirm else None
