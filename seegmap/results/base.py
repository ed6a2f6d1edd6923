"""What every result has, whatever its method."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from pathlib import Path
from typing import Any, ClassVar, ParamSpec, TypeVar

from seegmap.io.inputs import is_image
from seegmap.io.results.result_tables import Table
from seegmap.io.results.write_folder import Folder, command_of, find_summary
from seegmap.notes import Notes
from seegmap.results.presenters import presenter
from seegmap.results.result_folder import ResultFolder
from seegmap.results.views import Views, require_table

# The tables that a result may hold as attributes, beside those in its `tables`.
_TABLE_ATTRIBUTES = {
    "channels": "channels",
    "ei-by-latency": "by_latency",
    "clusters": "clusters",
    "regions": "regions",
    "overlap": "overlap",
}


class Result(Views, ABC):
    """The base of the result classes. `command` names the module that draws the report."""

    command: ClassVar[str]
    notes: Notes
    # The files and folders that it was made from, which saving it must not replace.
    input_paths: tuple[Path, ...] = ()

    @property
    def warnings(self) -> list[str]:
        """What may change how the result should be read."""
        return list(self.notes.warnings)

    @property
    def answer(self) -> list[str]:
        """The findings in words, as the command prints them."""
        return presenter("answer")(self)

    @property
    def table_names(self) -> list[str]:
        """The tables' file names, without the extension."""
        return list(self._all_tables())

    def table(self, name: str = "channels") -> Table:
        """Return a table by its file's name without the extension, as a dict of columns."""
        tables = self._all_tables()
        require_table(name, list(tables))
        return tables[name]

    def _all_tables(self) -> dict[str, Table]:
        held = {name: getattr(self, attribute, None) for name, attribute in _TABLE_ATTRIBUTES.items()}
        if held["channels"] and self.command != "sweep":
            held["contacts"] = getattr(getattr(self, "space", None), "contacts", None)
        return {name: table for name, table in held.items() if table} | getattr(self, "tables", {})

    @property
    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""

    @abstractmethod
    def write(self, folder: Folder) -> None:
        """Write the images and tables."""


Arguments = ParamSpec("Arguments")
AnyResult = TypeVar("AnyResult", bound=Result)


def remembers_inputs(method: Callable[Arguments, AnyResult]) -> Callable[Arguments, AnyResult]:
    """Make a method's result keep the paths among the arguments, in `input_paths`."""

    @wraps(method)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> AnyResult:
        result = method(*args, **kwargs)
        paths = list(paths_in([*args, *kwargs.values()]))
        # A folder of results stands for those in it, apart from this command's own earlier output.
        inner = (
            each for path in paths if path.is_dir() and not find_summary(path) for each in path.iterdir()
        )
        paths += [each for each in inner if command_of(each) not in (None, result.command)]
        object.__setattr__(result, "input_paths", tuple(paths))
        return result

    return run


def paths_in(value: object) -> Iterator[Path]:
    """Yield the files and folders that an argument stands for."""
    if isinstance(value, list | tuple):
        for item in value:
            yield from paths_in(item)
    elif isinstance(value, Mapping):
        yield from paths_in(list(value.values()))
    elif isinstance(value, Result):
        yield from value.input_paths
    elif isinstance(value, ResultFolder):
        yield from paths_in(value.path)
    elif isinstance(value, str | os.PathLike):
        if os.path.exists(value):
            yield Path(value).absolute()
    elif is_image(value) and hasattr(value, "get_filename"):
        yield from paths_in(value.get_filename())
    elif hasattr(value, "filenames"):  # an mne.io.Raw
        yield from paths_in(list(value.filenames))
