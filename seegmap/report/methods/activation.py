"""The report of `activation`."""

from typing import Any

import numpy as np
from matplotlib.colors import Normalize, SymLogNorm

from seegmap.arrays import BoolArray
from seegmap.io.results.result_tables import to_rows
from seegmap.methods.activation.result import ActivationResult
from seegmap.methods.activation.settings import NMA_BANDS
from seegmap.methods.places import first_position
from seegmap.report.drawing import style
from seegmap.report.drawing.brain import Brain
from seegmap.report.methods import prose
from seegmap.report.methods.activation_analyses import add_across_seizures, label_windows
from seegmap.report.methods.overlays import add_overlays, add_start
from seegmap.report.methods.restored import Restored
from seegmap.report.page.page import Page
from seegmap.wording import measure_words

TITLE = "Activation and onset zone"
_PARAMETERS = {
    "ga_percentile": "Percentile of global activation",
    "ae_max": "Greatest entropy",
    "levels": "Activation levels",
}
_MOST_SEIZURES = 8
_LABELS = {
    "rise": "Rise over own baseline (dB)",
    "ao": "Activation onset (s)",
    "nma": "Normalised mean activation (nMA)",
}


def fill(page: Page, result: ActivationResult) -> None:
    confirm = result.settings.confirm
    leader = first_position(result.starts.leaders, result.positions)
    if confirm and leader is not None and result.projection is not None and result.space is not None:
        brain = Brain(result.space, result.projection.grid, result.positions)
        add_start(page, brain, result.voxel_values("start"), leader)
    if result.details["onset_zone"] or not confirm:
        add_overlays(page, result, {key: _LABELS[key] for key in (("rise",) if confirm else ("nma", "ao"))})
    elif result.projection is not None:
        page.text("No clear start was found, so the maps are not drawn. Their peak may be noise.")
    if confirm:
        page.heading("Strength and timing")
        page.figure(
            "rise-ao",
            _strength_against_onset(result, "rise", "ao"),
            "The channels that start the seizure lie at the upper left. The rise is measured as the seizure "
            "starts, so it is small in a channel that joins later.",
        )
    page.heading("The papers' measures")
    if result.settings.baseline_scope == "pooled":
        page.text(
            "These measures set all channels against one pooled baseline. A channel that is always loud "
            "scores high and early, and one that flattens scores low."
        )
    page.figure(
        "nma-ao",
        _strength_against_onset(result, "nma", "paper_ao"),
        f"Normalised mean activation (nMA) against the paper's activation onset. {_correlation(result)}",
    )
    page.figure(
        "nma-bands",
        _bands(result),
        "nMA in each band. A zone that flattens can lead in the fast bands alone. The zone was itself "
        "chosen for its power, so this figure does not confirm it; `compare` tests the clinicians' zone.",
    )
    page.figure(
        "stability",
        _stability(result),
        "The paper's zone as each parameter is varied. The dashed line is the value in use.",
    )
    if result.seizures:
        add_across_seizures(page, result)
    seizures: list[Any] = list(result.seizures) or [result]
    band = ", in the band that rises most" if confirm else ""
    for number, seizure in enumerate(seizures[:_MOST_SEIZURES], 1):
        page.heading(
            f"Seizure {number}: {seizure.inputs[0]['recording']} at {seizure.inputs[0]['onset']:g} s"
        )
        page.figure(
            f"activation-{number:02d}",
            _course(seizure),
            f"Each channel in time{band}. Triangles mark the onsets in "
            "the zone, and dots the others. Grey times were left out.",
        )
        page.figure(
            f"windows-{number:02d}",
            _grids(seizure),
            "Global activation (GA) and activation entropy (AE) of windows that start or end at the onset. "
            "Dots mark the windows that give the paper's zone; grey cells could not be measured.",
        )
    if len(seizures) > _MOST_SEIZURES:
        page.text(f"Only the first {_MOST_SEIZURES} seizures are drawn. Each one's tables are in its folder.")
    page.tab("Tables")
    page.table("Channels", result.channels, "channels.tsv")
    page.table("nMA against the activation onset", result.tables["nma-ao"], "nma-ao.tsv")
    page.table("Bands that hold an onset window", result.tables["band-choices"], "band-choices.tsv")


def _correlation(result: ActivationResult) -> str:
    row = next(row for row in to_rows(result.tables["nma-ao"]) if row["onset"] == "paper_ao")
    if np.isnan(row["rho"]):
        return "Too few channels have distinct onsets for a correlation."
    return f"Spearman's correlation is {row['rho']:.2f} over {row['n_channels']} channels."


def _kinds(result: ActivationResult) -> list[tuple[BoolArray, dict[str, Any]]]:
    """Return the rows and the look of the channels that stay quiet, join later and start."""
    zone, joins = (np.asarray(result.measures[key], dtype=bool) for key in ("soz", "joins"))
    joins = joins & result.settings.confirm
    kinds = (
        (~zone & ~joins, "other", style.GREY, "."),
        (joins, "joins later", style.BLUE, "o"),
        (zone, "onset zone", style.VERMILION, "^"),
    )
    return [
        (rows, {"label": label, "color": colour, "marker": marker, "linestyle": "", "alpha": 0.8})
        for rows, label, colour, marker in kinds
        if rows.any()
    ]


def _course(seizure: ActivationResult) -> Any:
    confirm = seizure.settings.confirm
    course = seizure.rise_course if confirm else seizure.course
    assert course is not None
    times, z = course
    figure, ((axes,),) = style.new_figure(style.channel_height(len(z)))
    top = float(np.max(z, where=np.isfinite(z), initial=10 if confirm else 3))
    norm = Normalize(0, top) if confirm else SymLogNorm(1, vmin=0, vmax=top)
    axes.set_facecolor("0.6")
    extent = (times[0], times[-1], len(z) - 0.5, -0.5)
    picture = axes.imshow(
        z, aspect="auto", extent=extent, cmap=style.STRENGTH, norm=norm, interpolation="none"
    )
    zone, ao = (np.asarray(seizure.measures[key]) for key in ("soz", "ao"))
    for rows, marker, colour in ((~zone, "o", style.SKY), (zone, "^", "white")):
        axes.plot(ao[rows], np.flatnonzero(rows), marker, color=colour, mec="black", mew=0.5, ms=6)
    axes.axvline(0, color="white", linestyle="--", linewidth=1)
    axes.set_xlabel("Seconds from onset")
    style.name_rows(axes, seizure.names)
    figure.colorbar(picture, label=_LABELS["rise"] if confirm else "Activation (z)", shrink=0.5, format="%g")
    return figure


def _strength_against_onset(result: ActivationResult, measure: str, onset: str) -> Any:
    figure, ((timed, untimed),) = style.new_figure(4, 1, 2, sharey=True, width_ratios=[6, 1])
    strength, ao = (np.asarray(result.measures[key]) for key in (measure, onset))
    spread = np.random.default_rng(0).uniform(-1, 1, len(ao))
    for rows, look in _kinds(result):
        timed.plot(ao[rows], strength[rows], **look)
        untimed.plot(spread[rows & np.isnan(ao)], strength[rows & np.isnan(ao)], **look)
    named: list[int] = []
    gap = 0.03 * np.ptp(np.nan_to_num(strength))
    for row in np.argsort(-np.nan_to_num(strength))[:8]:
        if (measure == "rise" and np.isnan(ao[row])) or (np.abs(strength[named] - strength[row]) < gap).any():
            continue
        named.append(int(row))
        axes, x = (untimed, spread[row]) if np.isnan(ao[row]) else (timed, ao[row])
        axes.annotate(
            result.names[row], (x, strength[row]), xytext=(5, 0), textcoords="offset points", fontsize=7
        )
    last = max(5.0, float(np.nan_to_num(ao).max()))  # so that a tenth of a second does not look like spread
    timed.set(xlabel=f"{measure_words(onset, capital=True)} (s)", ylabel=_LABELS[measure])
    timed.set_xlim(-0.03 * last, 1.08 * last)
    untimed.set(xlabel="No onset", xticks=[], xlim=(-1.5, 2))
    timed.legend()
    return figure


def _bands(result: ActivationResult) -> Any:
    figure, ((axes,),) = style.new_figure(3.2)
    bands = {"nma": result.inputs[0]["band"], **NMA_BANDS}
    nyquist = max(each["sfreq"] for each in result.inputs) / 2
    bands = {name: (low, min(high, nyquist)) for name, (low, high) in bands.items() if low < nyquist}
    values = np.array([result.measures[name] for name in bands])
    spread = np.random.default_rng(0).uniform(-0.08, 0.08, len(result.names))
    kinds = _kinds(result)
    for number, (rows, look) in enumerate(kinds):
        places = np.arange(len(bands))[:, None] + 0.22 * (number - (len(kinds) - 1) / 2) + spread[rows]
        axes.plot(places.ravel(), values[:, rows].ravel(), ms=5, **look)
    axes.set_xticks(range(len(bands)), [f"{low:g} to {high:g} Hz" for low, high in bands.values()])
    axes.set_ylabel("nMA")
    figure.legend(loc="outside right upper")
    return figure


def _grids(seizure: ActivationResult) -> Any:
    assert seizure.windows is not None
    figure, grid = style.new_figure(5, 2, 2, sharey=True)
    top = max(3.0, *(float(np.nan_to_num(each.ga).max()) for each in seizure.windows.values()))
    for row, (measure, colours, limit) in zip(
        grid, (("ga", style.STRENGTH, top), ("ae", "viridis", 2.3)), strict=True
    ):
        for axes, period in zip(row, ("preictal", "ictal"), strict=True):
            windows = seizure.windows[period]
            axes.set_facecolor("0.8")
            picture = axes.imshow(
                getattr(windows, measure), aspect="auto", origin="lower", cmap=colours, vmin=0, vmax=limit
            )
            axes.plot(
                *np.nonzero(windows.chosen)[::-1], "o", color="white", markeredgecolor="black", markersize=4
            )
            label_windows(axes)
            axes.set_xlabel(f"Seconds {'before' if period == 'preictal' else 'after'} the onset")
        row[0].invert_xaxis()
        row[0].set_ylabel("Hz")
        figure.colorbar(picture, ax=row, label="Global activation" if measure == "ga" else "Entropy")
    return figure


def _stability(result: ActivationResult) -> Any:
    figure, (sizes, likeness) = style.new_figure(4, 2, 3, sharex="col", sharey="row")
    for above, below, (name, label) in zip(sizes, likeness, _PARAMETERS.items(), strict=True):
        rows = [row for row in to_rows(result.tables["stability"]) if row["parameter"] == name]
        for axes, key in ((above, "n_channels"), (below, "dice")):
            axes.plot(
                [row["value"] for row in rows],
                np.array([row[key] for row in rows], float),
                "o-",
                color=style.BLUE,
            )
            axes.axvline(getattr(result.settings, name), color=style.GREY, linestyle="--")
        below.set_xlabel(label)
    sizes[0].set(ylabel="Channels in the zone", ylim=(0, None))
    likeness[0].set(ylabel="Overlap (Dice)", ylim=(0, 1.05))
    return figure


def methods(result: ActivationResult | Restored) -> list[str]:
    settings, first = result.settings, result.inputs[0]
    period = (
        "the seizure" if settings.period is None else "{:g} to {:g} s from the onset".format(*settings.period)
    )
    scope = "pooled over channels" if settings.baseline_scope == "pooled" else "of each channel"
    mask = ", leaving out artefacts common to all channels" if settings.artefact_mask else ""
    text = (
        f"{prose.describe_inputs(result.inputs, len(result.names))} Hilbert power was summed over bands 10% "
        f"wide from {first['band'][0]:g} to {first['band'][1]:g} Hz and z-scored against the baseline "
        f"{scope}. Mean activation (MA) is its mean over {period}{mask}, and nMA is MA z-scored across "
        f"channels. The paper's activation onset is the first time from which activation stayed "
        f"{settings.ao_z:g} SD above the dense set for 95% of {settings.ao_duration:g} s (Vila-Vidal et al. "
        f"2017). Onset windows had a global activation above {settings.ga_min:g} and above its "
        f"{settings.ga_percentile:g}th percentile, and an entropy below {settings.ae_max:g} over "
        f"{settings.levels} levels. The paper's zone is the union of the channels above the fullest level "
        "(Vila-Vidal et al. 2020). The energy-ratio index of Bartolomei et al. (2008) used a bias of "
        f"{settings.ratio_bias:g} and a threshold of "
        f"{settings.ratio_threshold:g}.{_confirmation(result)}{prose.describe_images(result)}"
    )
    return [text, prose.VILA_VIDAL_2017, prose.VILA_VIDAL_2020, prose.BARTOLOMEI]


def _confirmation(result: ActivationResult | Restored) -> str:
    settings = result.settings
    if not getattr(settings, "confirm", False):  # the first release had only the papers' zone
        return ""
    text = " The reported onsets and zone depart from the papers, and use each channel's own baseline."
    if "start" not in result.summary:
        return f"{text} An earlier release found them, by a rule that is not described here."
    return (
        f"{text} {prose.describe_start(result.inputs)} The onset zone is the channels that joined within "
        f"{settings.zone_seconds:g} s of the first. The energy-ratio index also required a channel to join."
    )
