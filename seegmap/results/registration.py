"""A registration as other commands use it, whether it is a folder or in memory."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, cast

import nibabel as nib
import numpy as np

from seegmap.errors import SeegmapError, library_errors
from seegmap.io.inputs import wrong_type
from seegmap.io.results.write_folder import Folder
from seegmap.results.base import Result
from seegmap.results.given import ResultLike
from seegmap.results.in_memory import MemoryFolder
from seegmap.results.result_folder import ResultFolder, read_result
from seegmap.results.transform_files import affine_text, field_image, field_of, transform_name
from seegmap.space.transforms import Transforms


class _InMemory(Protocol):
    transforms: Transforms
    image_names: list[str]
    summary: dict[str, Any]

    def image(self, name: str) -> nib.Nifti1Image: ...


@dataclass(frozen=True)
class Registration:
    """The transforms and images that `register` made."""

    result: ResultFolder | _InMemory

    @cached_property
    def summary(self) -> Mapping[str, Any]:
        """The content of summary.json."""
        return self.result.summary

    @property
    def mask_is_draft(self) -> bool:
        """Whether the resection mask was drafted from the two MRIs, and so must be checked."""
        return bool((self.summary.get("resection") or {}).get("draft"))

    @cached_property
    def transforms(self) -> Transforms:
        """The mappings between the spaces."""
        if not isinstance(self.result, ResultFolder):
            return self.result.transforms
        with library_errors(str(self.result.path)):
            saved = self.summary["transforms"]
            return Transforms(
                field_of(self.image(transform_name("anat", "mni"))),
                field_of(self.image(transform_name("mni", "anat"))),
                None if saved["anat_to_post"] is None else np.array(saved["anat_to_post"]),
                {name: (tuple(g["shape"]), np.array(g["affine"])) for name, g in saved["grids"].items()},
            )

    def has(self, name: str) -> bool:
        """Return whether there is an image of this name."""
        result = self.result
        return result.has(name) if isinstance(result, ResultFolder) else name in result.image_names

    def image(self, name: str) -> nib.Nifti1Image:
        """Return an image by its file's name, without the extension."""
        return self.result.image(name)


def open_registration(given: ResultLike | Registration) -> Registration:
    """Open the result of `register`, and refuse any other."""
    if isinstance(given, Registration):
        return given
    result = read_result(given) if isinstance(given, str | os.PathLike) else given
    if not isinstance(result, ResultFolder | Result):
        raise wrong_type("registration", given, "a registration or the path of its folder")
    if result.command != "register":
        name = result.path if isinstance(result, ResultFolder) else "The registration"
        raise SeegmapError(f"{name} is a result of `{result.command}`. Give one of `seegmap register`.")
    return Registration(cast("ResultFolder | _InMemory", result))


def write_transforms(transforms: Transforms, folder: Folder) -> None:
    """Write each transform in both directions, for ANTs and ITK-SNAP."""
    folder.image(transform_name("anat", "mni"), field_image(transforms.mni_to_anat))
    folder.image(transform_name("mni", "anat"), field_image(transforms.anat_to_mni))
    if (rigid := transforms.anat_to_post) is not None and not isinstance(folder, MemoryFolder):
        for spaces, matrix in ((("post", "anat"), rigid), (("anat", "post"), np.linalg.inv(rigid))):
            folder.file(f"{transform_name(*spaces)}.txt").write_text(affine_text(matrix), "ascii")


def transforms_summary(transforms: Transforms) -> dict[str, Any]:
    """Return the entry of summary.json that `open_registration` needs beside the files."""
    rigid = transforms.anat_to_post
    grids = {
        name: {"shape": [int(size) for size in shape], "affine": np.asarray(affine).tolist()}
        for name, (shape, affine) in transforms.grids.items()
    }
    return {"transforms": {"anat_to_post": None if rigid is None else rigid.tolist(), "grids": grids}}
