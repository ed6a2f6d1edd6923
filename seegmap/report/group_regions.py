"""The group report's first picture: the share of patients whose seizures start in each region."""

from typing import TYPE_CHECKING

import numpy as np

from seegmap.io.results.result_tables import Table, to_rows
from seegmap.report import style
from seegmap.wording import region_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 15


def share_chart(onsets: Table) -> "Figure":
    """Return the first regions of onsets.tsv, each with its share, interval and counts."""
    rows = to_rows(onsets)[:_MOST_ROWS]
    figure, ((axes,),) = style.new_figure(1.0 + 0.22 * max(len(rows), 4))
    places = np.arange(len(rows))
    share, low, high = (
        100 * np.array([row[key] for row in rows]) for key in ("share", "share_low", "share_high")
    )
    axes.hlines(places, low, high, color=style.GREY)
    axes.plot(share, places, "o", color=style.BLUE, clip_on=False)
    for place, row in zip(places, rows, strict=True):
        axes.text(103, place, f"{row['n_leading']:g} of {row['n_patients']:g}", va="center")
    axes.set_yticks(places, [region_words(row["region"]) for row in rows])
    axes.set(xlim=(-1, 112), xticks=range(0, 101, 25), ylim=(max(len(rows), 1) - 0.5, -0.5))
    axes.set_xlabel("Patients whose seizures start there (% of those sampled there, with its 95% interval)")
    return figure
