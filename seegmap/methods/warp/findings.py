"""What was done to each image, in plain words."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from seegmap.methods.warp.result import WarpResult

_KINDS = {"intensity": "a scan (interpolated)", "labels": "labels", "map": "a map (values unchanged)"}


def warp_findings(result: "WarpResult") -> list[str]:
    """Return a line for each image."""
    lines = []
    for image in result.warped.values():
        kind = _KINDS[image.resampler.kind]
        line = f"{image.input}: from {image.source}, going by {image.found_by}, to {result.to} as {kind}."
        if image.shown is not None:
            line += " Only the brain and a margin are kept."
        if image.draft:
            line += " It is a draft: check it."
        lines.append(line)
    return lines
