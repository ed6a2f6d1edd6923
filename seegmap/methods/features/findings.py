"""What a table of features holds, in plain words."""

from typing import TYPE_CHECKING

from seegmap.methods.start_findings import moved_marks
from seegmap.wording import count

if TYPE_CHECKING:
    from seegmap.methods.features.result import FeatureResult


def features_findings(result: "FeatureResult") -> list[str]:
    """Return what the table holds."""
    periods = [each["period"] for each in result.inputs]
    epochs = " and ".join(
        count(periods.count(period), f"{period} epoch") for period in dict.fromkeys(periods)
    )
    return [
        f"34 features of {count(len(result.names), 'channel')}, from {epochs}. `seegmap classify` learns "
        "from them.",
        *moved_marks(result.inputs),
    ]
