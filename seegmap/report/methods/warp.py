"""The report of `warp`, which records what was done to each image."""

from seegmap.io.results.result_tables import from_rows
from seegmap.methods.warp.result import WarpResult
from seegmap.report.page.page import Page

TITLE = "Warped images"


def fill(page: Page, result: WarpResult) -> None:
    page.table("Images", from_rows(result.summary["images"]))


def methods(result: WarpResult) -> list[str]:
    return [
        f"Images were resampled once into the space {result.summary['space']['name']}. Maps and labels took "
        "the nearest voxel's value, and scans were interpolated linearly."
    ]
