"""Writing a result folder, whole or not at all."""

import json
import math
import os
import platform
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from seegmap.errors import SeegmapError, listing
from seegmap.io.inputs import InMemory
from seegmap.io.results.result_tables import write_tsv
from seegmap.io.results.row_order import describe_rows
from seegmap.io.results.staging import refuse_if_in_use, staging
from seegmap.io.results.swap import NEW, inside, swap
from seegmap.limits import MAX_TABLE_BYTES
from seegmap.version import __version__

if TYPE_CHECKING:
    from nibabel import Nifti1Image

FORMAT_VERSION = 1
SUMMARY = "summary.json"
ROWS = "table_rows"  # in a summary: each table's rows, by which a sorted or shortened one is known
KEPT = "kept_files"  # in a summary: files of an earlier result that stayed, since a run read them


class Folder:
    """A folder being written. Every file name gets the prefix, such as `sub-01_`.

    `home` is where it will be once it is whole.
    """

    def __init__(self, path: Path, prefix: str = "", home: Path | None = None) -> None:
        self.path = path
        self.prefix = prefix
        self.home = home or path
        self._rows: dict[str, dict[str, Any]] = {}

    def file(self, name: str) -> Path:
        """Return where a file goes."""
        return self.path / f"{self.prefix}{name}"

    def subfolder(self, name: str) -> "Folder":
        """Make a folder inside this one."""
        (self.path / name).mkdir(exist_ok=True)
        return Folder(self.path / name, self.prefix, self.home / name)

    def image(self, name: str, image: "Nifti1Image") -> None:
        """Write `<name>.nii.gz`."""
        image.to_filename(self.file(f"{name}.nii.gz"))

    def table(self, name: str, table: Mapping[str, Any]) -> None:
        """Write `<name>.tsv`."""
        n_rows = write_tsv(self.file(f"{name}.tsv"), table)
        self._rows[name] = describe_rows(table, n_rows)

    def json(self, name: str, content: Mapping[str, Any]) -> None:
        """Write `<name>.json`."""
        write_json(self.file(f"{name}.json"), content)

    def summary(self, content: Mapping[str, Any]) -> None:
        """Write summary.json, last, with the list of the files that make up the result."""
        files = sorted(p.relative_to(self.path).as_posix() for p in self.path.rglob("*") if p.is_file())
        versions = {"seegmap": __version__, "python": platform.python_version()}
        versions |= {name: sys.modules[name].__version__ for name in ("numpy", "scipy", "nibabel")}
        head = {"format_version": FORMAT_VERSION, "versions": versions}
        write_json(self.file(SUMMARY), {**head, **content, "files": files, ROWS: self._rows})


def plain(value: Any) -> Any:
    """Return a value in JSON's types. NaN becomes None, and a path its last part."""
    if value is None or type(value) in (str, int, bool):  # most values, for which the tests below are slow
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Path | InMemory):
        return value.name
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_json(path: Path, content: Any) -> None:
    """Write strict JSON."""
    path.write_text(json.dumps(plain(content), indent=2, ensure_ascii=False) + "\n", "utf-8", "replace")


def _own_summary(path: Path) -> dict[str, Any] | None:
    """Return the content of a summary that seegmap wrote, and None for any other file."""
    try:
        content = json.loads(path.read_text("utf-8")) if path.stat().st_size <= MAX_TABLE_BYTES else {}
        genuine = isinstance(content["format_version"], int) and "seegmap" in content["versions"]
        names = [*content["files"], *content.get(KEPT, [])]
        return content if genuine and all(isinstance(name, str) for name in names) else None
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None


def find_summary(folder: Path) -> Path | None:
    """Return the folder's summary.json, with or without a prefix.

    Another program's is passed over. A damaged one of the plain name is returned, for the reader to report.
    """
    if not folder.is_dir():
        return None
    unprefixed = folder / SUMMARY
    if _own_summary(unprefixed):
        return unprefixed
    for path in sorted(folder.glob(f"[!.]*{SUMMARY}")):
        if _own_summary(path):
            return path
    return unprefixed if unprefixed.is_file() else None


def command_of(folder: Path) -> str | None:
    """Return the command that wrote a result folder, or None for anything else."""
    path = find_summary(folder)
    return (_own_summary(path) or {}).get("command") if path else None


def listed_files(folder: Path, prefix: str = "") -> list[Path] | None:
    """Return the files of the folder's result with this prefix, its summary first, or None if it has none."""
    summary = _own_summary(folder / f"{prefix}{SUMMARY}")
    if summary is None:
        return None
    names = inside(summary["files"])
    # A summary that was copied under another prefix does not own the files of the original.
    if names and not any(name.name.startswith(prefix) for name in names):
        return None
    return [Path(f"{prefix}{SUMMARY}"), *names]


def check_destination(out: Path, overwrite: bool, prefix: str = "") -> None:
    """Refuse a destination before the work starts, where that is possible."""
    _require_writable(out)
    refuse_if_in_use(out)
    _require_replaceable(out, overwrite, prefix)


def _require_writable(out: Path) -> None:
    existing = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise SeegmapError(f"{existing} is a file. Give a folder with --out.")
    if not os.access(existing, os.W_OK):
        raise SeegmapError(f"{existing} cannot be written to. Give another folder with --out.")


def _require_replaceable(out: Path, overwrite: bool, prefix: str) -> None:
    if listed_files(out, prefix) is None:
        if os.path.lexists(out / f"{prefix}{SUMMARY}"):
            raise _not_ours(out, [Path(f"{prefix}{SUMMARY}")])
    elif not overwrite:
        raise _holds_result(out)


def _holds_result(out: Path) -> SeegmapError:
    return SeegmapError(f"{out} already holds a result. Add --overwrite to replace it, or change --out.")


def _not_ours(out: Path, names: list[Path]) -> SeegmapError:
    return SeegmapError(
        f"{out} holds {listing(names, 3)}, which this result would replace but no earlier result lists. "
        "Such files are never replaced. Change --out, or move them."
    )


@contextmanager
def writing(
    out: Path, overwrite: bool = False, prefix: str = "", inputs: Iterable[Path] = ()
) -> Iterator[Folder]:
    """Yield a hidden folder, whose files become `out` when the block ends without an error.

    Only the files of an earlier result with this prefix are replaced, and never one of `inputs`.
    Anything else in `out` stays. Meanwhile, other runs are refused the same `out`.
    """
    check_destination(out, overwrite, prefix)
    home = out.resolve() if ".." in out.parts else out.absolute()
    out = out.resolve()
    with staging(out) as stage:
        _require_replaceable(out, overwrite, prefix)  # an earlier result may just have been put back
        yield Folder(stage / NEW, prefix, home)
        if out.exists():
            _merge(stage, out, overwrite, prefix, inputs)
        else:
            (stage / NEW).rename(out)


def _inputs_among(out: Path, names: list[Path], inputs: Iterable[Path]) -> set[Path]:
    """Return the names that the run read: its input files, and those of its input folders."""
    files, folders = set(), set()
    for path in (each.resolve() for each in inputs if each.exists()):
        if not path.is_dir():
            files.add(path)
        elif summary := find_summary(path):
            listed = listed_files(path, summary.name.removesuffix(SUMMARY)) or []
            files |= {(path / name).resolve() for name in listed}
        elif not out.is_relative_to(path):  # a folder that holds `out` was not read for what is in `out`
            folders.add(path)
    places = {name: (out / name).resolve() for name in names}
    return {name for name, at in places.items() if at in files or not folders.isdisjoint(at.parents)}


def _plan(
    out: Path, new: list[Path], overwrite: bool, prefix: str, inputs: Iterable[Path]
) -> tuple[list[Path], list[Path]]:
    """Return the earlier result's files that go, and those that stay because they are or were inputs."""
    old, kept = _earlier_files(out, prefix)
    ours = list(dict.fromkeys([*old, *kept]))
    in_the_way = [name for name in new if os.path.lexists(out / name)]
    read = _inputs_among(out, [*old, *in_the_way], inputs)

    if needed := [name for name in in_the_way if name in read]:
        raise SeegmapError(
            f"{out}: the result would replace its own input ({listing(needed, 3)}). Change --out."
        )
    _refuse_foreign_files(out, new, in_the_way, set(ours))
    if old and not overwrite:
        raise _holds_result(out)

    staying = {*_inputs_with_neighbours(old, read), *kept} - set(in_the_way)
    return [name for name in ours if name not in staying], sorted(staying)


def _earlier_files(out: Path, prefix: str) -> tuple[list[Path], list[Path]]:
    """Return the files of the earlier result that still exist: its own, and those that it kept."""
    listed = listed_files(out, prefix)
    if not listed:
        return [], []
    summary = _own_summary(out / listed[0]) or {}
    own = [name for name in dict.fromkeys(listed) if (out / name).is_file()]
    kept = [name for name in inside(summary.get(KEPT, [])) if (out / name).is_file()]
    return own, kept


def _refuse_foreign_files(out: Path, new: list[Path], in_the_way: list[Path], ours: set[Path]) -> None:
    """Refuse to replace someone else's file, be it with a new file or with a new folder."""
    foreign = [name for name in in_the_way if name not in ours]
    folders = sorted({parent for name in new for parent in name.parents[:-1]})
    foreign += [name for name in folders if os.path.lexists(out / name) and not (out / name).is_dir()]
    if foreign:
        raise _not_ours(out, foreign)


def _inputs_with_neighbours(old: list[Path], read: set[Path]) -> list[Path]:
    """Return the inputs with the rest of their subfolders: a recording is of little use without sidecars."""
    subfolders = {name.parts[0] for name in read if len(name.parts) > 1}
    return [name for name in old if name in read or name.parts[0] in subfolders]


def _merge(stage: Path, out: Path, overwrite: bool, prefix: str, inputs: Iterable[Path]) -> None:
    """Swap the files in. The old summary leaves first and the new one arrives last."""
    new = [path.relative_to(stage / NEW) for path in (stage / NEW).rglob("*") if path.is_file()]
    new.sort(key=lambda name: (name.name.endswith(SUMMARY), -len(name.parts)))
    old, staying = _plan(out, new, overwrite, prefix, inputs)
    summary = stage / NEW / f"{prefix}{SUMMARY}"
    if staying and (content := _own_summary(summary)):
        write_json(summary, content | {KEPT: [name.as_posix() for name in staying]})
    swap(stage, out, old, new)
