"""Using the viewer as a reader does, and seeing its colours as a deuteranope does."""

import base64
import io

import numpy as np
from PIL import Image, ImageColor

# Machado, Oliveira and Fernandes (2009), at severity 1, for linear RGB.
_DEUTERANOPIA = [
    [0.367322, 0.860646, -0.227968],
    [0.280085, 0.672501, 0.047413],
    [-0.01182, 0.04294, 0.968881],
]
_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
_PLACE = """([n, point]) => {
  const panel = viewer.panels[n];
  panel.canvas.scrollIntoView({ block: "nearest" });
  const { left, top } = panel.canvas.getBoundingClientRect();
  const [x, y] = panel.framing(viewer).place(point);
  return [left + x, top + y];
}"""


def as_a_deuteranope_sees(colours):
    """Return sRGB colours, from 0 to 255, in CIELAB."""
    shares = np.array(colours, float) / 255
    linear = np.where(shares > 0.04045, ((shares + 0.055) / 1.055) ** 2.4, shares / 12.92)
    xyz = (linear @ np.transpose(_DEUTERANOPIA)).clip(0, 1) @ _XYZ.T / _XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def deuteranopes_distance(some, others):
    """Return the least distance in CIELAB between two sets of colours."""
    return np.linalg.norm(as_a_deuteranope_sees(some)[:, None] - as_a_deuteranope_sees(others), axis=2).min()


def choose(tab, layer=0, part=0, step=None):
    tab.select_option("#layer", index=layer)
    tab.select_option("#part", index=part)
    if step is not None:
        tab.fill("#step", str(step))


def set_option(tab, selector, **properties):
    """Change one of the controls in the folded menu."""
    control = tab.locator(selector)
    control.evaluate("(control, properties) => { Object.assign(control, properties); }", properties)
    control.dispatch_event("input")
    control.dispatch_event("change")


def _show(tab, panel):
    mode = "through" if panel > 2 else "slices"
    if tab.evaluate("viewer.mode") != mode:
        tab.dispatch_event(f"#view-{mode}", "click")


def point_at(tab, panel, across, up):
    """Move the mouse to a place in mm, and return the position and the value that the page reads there."""
    _show(tab, panel)
    tab.mouse.move(
        *tab.evaluate(_PLACE, [panel, np.insert([float(across), float(up)], panel % 3, 0).tolist()])
    )
    place, value = tab.evaluate(
        "['place', 'value'].map((id) => document.getElementById('cursor-' + id).textContent)"
    )
    return np.array(place.removesuffix(" mm").split(","), float), value


def picture(tab, which):
    """Return the pixels of a panel, given by its number, or of the canvas that a selector finds."""
    if isinstance(which, int):
        _show(tab, which)
        which = f"#viewer .stage canvas >> nth={which}"
    text = tab.locator(which).evaluate("canvas => canvas.toDataURL().split(',')[1]")
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(text)))).astype(int)


def coloured(image, colour):
    return (image[..., :3] == ImageColor.getrgb(colour)).all(axis=2)


def saved(tab, button):
    with tab.expect_download() as download:
        tab.dispatch_event(button, "click")
    return Image.open(download.value.path())
