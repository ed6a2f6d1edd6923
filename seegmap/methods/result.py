"""What every result has, whatever its method."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from seegmap.io.folder import Folder
from seegmap.notes import Notes


class Result(ABC):
    """The base of the result classes. `command` names the module that draws the report."""

    command: ClassVar[str]
    notes: Notes

    @property
    def warnings(self) -> list[str]:
        """What may change how the result should be read."""
        return self.notes.warnings

    @property
    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""

    @abstractmethod
    def write(self, folder: Folder) -> None:
        """Write the images and tables."""
