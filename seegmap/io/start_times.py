"""When a BIDS recording starts, by the scans.tsv of its session or patient."""

import os
from datetime import datetime
from pathlib import Path

from seegmap.errors import SeegmapError
from seegmap.io.bids import entities
from seegmap.io.tables import read_records


def scans_tables(path: Path) -> list[Path]:
    """Return the tables that may list a recording."""
    if "sub" not in entities(path):
        return []
    folder = Path(os.path.abspath(path)).parent.parent
    return sorted(folder.glob(f"sub-{entities(path)['sub']}*_scans.tsv"))


def listed_start(path: Path | None) -> datetime | None:
    """Return a recording's `acq_time`, if it has one that holds a time of day."""
    if path is None:
        return None
    for table in scans_tables(path):
        try:
            for row in read_records(table, ["filename"]):
                if Path(row["filename"]).stem == path.stem and ":" in row.get("acq_time", ""):
                    return datetime.fromisoformat(row["acq_time"])
        except (SeegmapError, ValueError):
            continue  # the header's own start then serves
    return None
