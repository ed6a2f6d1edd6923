"""Saved thresholds, and the conditions under which they hold."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeGuard, cast

import numpy as np

from seegmap.checks import is_number
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.inputs import InMemory, Input, is_path, wrong_type
from seegmap.io.results.result_tables import read_tsv
from seegmap.io.results.write_folder import plain
from seegmap.io.tables import read_json
from seegmap.methods.biomarkers.layout import LOCAL, has_link, shared_layout
from seegmap.methods.biomarkers.settings import ALL_MARKERS, WORDS
from seegmap.notes import Notes
from seegmap.results.result_folder import ResultFolder

ALL = "all"  # the subgroup that is the whole cohort


def conditions(settings: dict[str, Any], recording: dict[str, Any]) -> dict[str, Any]:
    """Return what must be equal for two recordings' markers to be comparable."""
    own = {name: settings[name] for name in ("band", "pac_phase", "pac_amplitude", "difference")}
    return plain({"montage": recording["montage"], "sampling rate": round(recording["sfreq"]), **own})


def column_of(marker: str, by_links: bool) -> str:
    """Return the column of channels.tsv that a marker's threshold applies to."""
    return f"{marker}_link" if by_links and marker not in LOCAL else marker


def note_links(markers: Sequence[str], montage: str, notes: Notes) -> None:
    """Record that links are compared, and warn of the markers that have none."""
    notes.note("The layouts differ, so connectivity is compared by each channel's strongest link.")
    if without := [WORDS[name] for name in markers if name not in LOCAL and not has_link(name, montage)]:
        notes.warn(
            f"The layouts differ, and in the {montage} montage these markers depend on the layout, so "
            f"they detect nothing: {listing(without)}.",
            Code.METHOD,
        )


@dataclass(frozen=True)
class Thresholds:
    """The highest value of each marker in normal tissue.

    `values` are the paper's, and hold on `layout` alone. `links` are for any other, among `targets` targets.
    """

    name: str
    values: dict[str, float]
    conditions: dict[str, Any]
    source: Input
    layout: list[int] | None
    links: dict[str, float]
    targets: int

    def check(self, who: str, ours: dict[str, Any]) -> None:
        """Refuse markers that were measured under other conditions."""
        for key, value in self.conditions.items():
            if ours.get(key) != value:
                raise SeegmapError(
                    f"{who}: its {key} is {ours.get(key)}, but the thresholds of {self.name} are for "
                    f"{value}. The markers depend on it, so those thresholds do not apply."
                )

    def need_links(self, recordings: Iterable[Sequence[str]]) -> bool:
        """Return whether any recording may differ from the reference. A file with no conditions fits all."""
        return bool(self.conditions) and (self.layout is None or shared_layout(recordings) != self.layout)

    def usable(self, markers: Sequence[str], by_links: bool, notes: Notes) -> dict[str, float]:
        """Return the thresholds that hold for these markers. Warn if some have none, and refuse if all."""
        held = limits_for(self.values, self.links, by_links)
        lacking = [name for name in markers if name not in held]
        problem = f"{self.name} has no threshold for {listing(WORDS[name] for name in lacking)}"
        remedy = ""
        if by_links and any(name in self.values for name in lacking):
            problem += " that is known to hold on this layout of electrodes"
            remedy = "" if self.links else " Run `seegmap group` on that cohort's folders again."
        elif "sddtf" in lacking and "sddtf_paper" in held:
            remedy = " Its sdDTF is the paper's, which needs --markers sddtf_paper."
        if len(lacking) == len(markers):
            raise SeegmapError(f"{problem}.{remedy}")
        if lacking:
            notes.warn(f"{problem}, so only the other markers can detect.{remedy}", Code.METHOD)
        return {name: held[name] for name in markers if name in held}


def limits_for(values: dict[str, float], links: dict[str, float], by_links: bool) -> dict[str, float]:
    """Return the threshold of each marker's `column_of`."""
    if not by_links:
        return values
    return {name: values[name] for name in LOCAL if name in values} | links


class _Rule(Protocol):
    """What is read from a `BiomarkerRule`."""

    thresholds: dict[str, dict[str, float]]
    link_thresholds: dict[str, dict[str, float]]
    conditions: dict[str, Any]
    details: dict[str, Any]


def read_thresholds(given: object) -> Thresholds:
    """Return the whole cohort's thresholds from the rule's result, its folder or its thresholds.json."""
    if is_path(given):
        return _read_file(Path(given))
    if getattr(given, "command", None) != "rule":
        raise wrong_type("thresholds", given, "a path or the result of apply_biomarker_rule")
    if isinstance(given, ResultFolder):
        return _read_file(given.path)
    rule = cast(_Rule, given)
    source = InMemory("thresholds", None)
    if not rule.thresholds[ALL]:
        raise SeegmapError(
            f"{source}: the rule found none, since no cured patient was recorded after resection."
        )
    values, links = dict(rule.thresholds[ALL]), dict(rule.link_thresholds[ALL])
    layout, targets = rule.details["layout"], rule.details["targets"]
    return Thresholds(source.name, values, plain(rule.conditions), source, layout, links, targets)


def _are_limits(values: object) -> TypeGuard[dict[str, float]]:
    return isinstance(values, dict) and all(
        name in ALL_MARKERS and is_number(value) for name, value in values.items()
    )


def _read_file(origin: Path) -> Thresholds:
    path = origin / "thresholds.json" if origin.is_dir() else origin
    content = read_json(path)
    values = content.get("thresholds")
    given = content.get("conditions", {})
    links = content.get("link_thresholds", {})
    targets = content.get("targets", 1)
    counted = isinstance(targets, int) and targets > 0
    if not (_are_limits(values) and values and _are_limits(links) and isinstance(given, dict) and counted):
        raise SeegmapError(
            f"{path.name}: not a file of thresholds. `seegmap group` writes one from biomarkers."
        )
    layout = content.get("layout")
    if "layout" not in content:  # seegmap 0.1 recorded no layout, and knew only the paper's sdDTF
        layout = _layout_beside(path, content.get("subgroup", ALL), values)
        if given.get("montage") in ("bipolar", "average"):
            values = {"sddtf_paper" if name == "sddtf" else name: value for name, value in values.items()}
    return Thresholds(path.name, dict(values), given, origin, layout, links, targets)


def _layout_beside(path: Path, subgroup: str, values: dict[str, float]) -> list[int] | None:
    """Return the reference's layout from the rule's channels.tsv, if those channels gave the thresholds."""
    try:
        table = {name: np.array(cells) for name, cells in read_tsv(path.with_name("channels.tsv")).items()}
        rows = (table["cured"] == 1) & (table["stage"] == "post")
        rows &= (table["subgroup"] == subgroup) | (subgroup == ALL)
        if not all(np.isclose(np.nanmax(table[name][rows]), value) for name, value in values.items()):
            return None
        recordings: dict[tuple[str, str], list[str]] = {}
        for row in np.flatnonzero(rows):
            recordings.setdefault((table["patient"][row], table["recording"][row]), []).append(
                table["name"][row]
            )
    except (OSError, LookupError, TypeError, ValueError):
        return None
    return shared_layout(recordings.values())
