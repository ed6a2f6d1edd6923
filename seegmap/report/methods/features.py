"""The report of `features`."""

import numpy as np

from seegmap.methods.features.result import FeatureResult
from seegmap.methods.features.run import PERIODS, RATE
from seegmap.report.drawing import style
from seegmap.report.methods import prose
from seegmap.report.page.page import Page
from seegmap.signals.window_features import FEATURES
from seegmap.stats.moments import nan_moments, standardise
from seegmap.wording import measure_words

TITLE = "Features"


def fill(page: Page, result: FeatureResult) -> None:
    table = result.tables["features"]
    values = np.column_stack([table[name] for name in FEATURES])
    for period in (period for period in PERIODS if period in table["period"]):
        rows = ((table["name"] == name) & (table["period"] == period) for name in result.names)
        scores = standardise(np.array([nan_moments(values[each], 0)[0] for each in rows]).T).T
        figure, ((axes,),) = style.new_figure(1 + style.channel_height(len(scores)))
        picture = axes.imshow(
            scores, aspect="auto", cmap=style.SIGNED, vmin=-4, vmax=4, interpolation="nearest"
        )
        axes.set_facecolor("0.8")
        axes.set_xticks(range(len(FEATURES)), map(measure_words, FEATURES), rotation=90)
        style.name_rows(axes, result.names)
        figure.colorbar(picture, label="z across channels", shrink=0.5, extend="both")
        page.heading(period.capitalize())
        page.figure(f"features-{period}", figure, "Each channel's mean of each feature. Grey has no value.")
    page.table("Channels", result.channels, "channels.tsv")


def methods(result: FeatureResult) -> list[str]:
    settings = result.settings
    text = (
        f"{prose.describe_inputs(result.inputs, len(result.names), 'epoch')} After resampling to {RATE} Hz, "
        f"the 34 features of Karimi-Rouzbahani and McGonigal were computed in {settings.window:g} s "
        f"windows. Ictal values are changes from the {settings.ictal_seconds:g} s before the onset, over "
        "the absolute sum of the means before and after."
    )
    blocks = (
        f" Interictal windows were averaged into at most {settings.blocks} blocks." if settings.blocks else ""
    )
    return [text + blocks, prose.KARIMI]
