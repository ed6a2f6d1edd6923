"""How often each seizure onset window is chosen (Vila-Vidal et al. 2020, figure 4B)."""

from collections import defaultdict

import numpy as np

from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.notes import Notes
from seegmap.results.cohort import Member
from seegmap.results.result_folder import ResultFolder

Choices = dict[tuple[float, ...], list[bool]]


def _choices(saved: ResultFolder) -> tuple[Choices, Choices]:
    """Return, for each window and for each band, whether each seizure that measured it chose it."""
    windows: Choices = defaultdict(list)
    bands: Choices = defaultdict(list)
    parts = [saved.part(name) for name in saved.summary.get("seizures", [])]
    for seizure in parts or [saved]:  # a single seizure has no folder of its own
        table = seizure.table("onset-windows")
        in_band = defaultdict(list)
        columns = (table[name] for name in ("period", "low", "high", "duration", "chosen"))
        for period, low, high, duration, chosen in zip(*columns, strict=True):
            if period == "ictal":
                windows[low, high, duration].append(bool(chosen))
                in_band[low, high].append(chosen)
        for band, chosen in in_band.items():
            bands[band].append(any(chosen))
    return windows, bands


def window_tables(members: list[Member], notes: Notes) -> dict[str, Table]:
    """Return the share of seizures that chose each window, and each patient's share for each band."""
    cells: dict[tuple[float, ...], list[list[bool]]] = defaultdict(list)
    by_band, lacking = [], []
    for member in (each for each in members if each.saved.command == "activation"):
        try:
            windows, bands = _choices(member.saved)
        except SeegmapError:
            lacking.append(member.patient)
            continue
        for cell, chosen in windows.items():
            cells[cell].append(chosen)
        by_band += [
            {"patient": member.patient, "low": low, "high": high, "n_seizures": len(chosen)}
            | {"n_chosen": sum(chosen), "share": sum(chosen) / len(chosen)}
            for (low, high), chosen in sorted(bands.items())
        ]
    if lacking:
        notes.warn(
            f"The onset windows of {listing(lacking)} are not counted, since a seizure's onset-windows.tsv "
            "cannot be read. Give the whole result folder.",
            Code.SIDE_MEASURE,
        )
    # The share is a mean over patients, so that one with many seizures weighs no more.
    by_window = [
        {"low": low, "high": high, "duration": duration, "n_patients": len(each)}
        | {"n_seizures": sum(map(len, each)), "n_chosen": sum(map(sum, each))}
        | {"share": np.mean([sum(chosen) / len(chosen) for chosen in each])}
        for (low, high, duration), each in sorted(cells.items())
    ]
    return {"window-choices": from_rows(by_window), "band-choices": from_rows(by_band)} if cells else {}
