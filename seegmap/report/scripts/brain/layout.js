// The viewer's elements: the first screen's slot, and the part under it.
import { data } from "../page/data.js";
import { element } from "../page/dom.js";
import { saveDiagram, saveView } from "./pictures.js";

const MODES = { slices: "Slices", through: "See-through", surface: "Surface" };
const SHOWN = {
  map: "Map",
  coverage: "Coverage",
  electrodes: "Electrodes",
  cavity: "Cavity",
  cursor: "Cursor",
};
const ZOOM_STEP = 1.5;
const HINTS = {
  slices: "Click a slice, then scroll to page through it. When zoomed in, drag to move it.",
  through: "Click a contact to select its channel. When zoomed in, drag to move the picture.",
  surface: "Drag to turn, with Shift to move. Click a disc to select its channel.",
};

const button = (id, text, onclick, title = "") =>
  element("button", { id, type: "button", onclick, title }, text);
const row = (text, control) => element("label", { className: "row" }, text, control);
const box = (className, ...children) => element("div", { className }, ...children);

function checkbox(id, text, checked, change) {
  const input = element("input", { id, type: "checkbox", checked, onchange: () => change(input.checked) });
  return element("label", {}, input, text);
}

export class Layout {
  constructor(viewer, root, more) {
    this.viewer = viewer;
    const { chooser } = viewer;
    this.legend = element("div", { id: "legend" });
    this.line = element("p", { id: "readout-line" });
    this.readout = element("dl", { id: "readout" });
    this.flat = element("div", { id: "flat" });
    this.printed = box("print-only");
    this.printedSteps = box("print-only");
    this.stage = viewer.box ? this.brainStage() : box("stage diagram", this.flat);
    const tools = viewer.box
      ? [this.modeSwitch(), chooser.layers, chooser.parts, this.menu()]
      : [chooser.layers, chooser.parts, this.diagramButtons()];
    root.append(
      box("controls", ...tools),
      this.printed,
      this.stage,
      chooser.stepper,
      box("footer", this.legend, chooser.cut),
      this.line,
    );
    this.diagram = box("diagram-part");
    if (viewer.box)
      this.diagram.append(
        box("heading", element("h2", {}, "On the electrodes"), this.diagramButtons()),
        this.flat,
      );
    more.append(...this.notes(), this.readout, this.diagram, this.printedSteps);
  }

  notes() {
    const notes = data.notes.map((note) => element("p", { className: "caution" }, note));
    if (this.viewer.box && !data.backgrounds.length) {
      notes.push(element("small", {}, `There is no MRI in the space of these coordinates (${data.space}). `));
    }
    if (data.surface && !data.surface.cortex) {
      notes.push(
        element(
          "small",
          {},
          "The template's cortex cannot be used here, so the surface is the contacts' own sheet.",
        ),
      );
    }
    return notes;
  }

  brainStage() {
    const { viewer } = this;
    this.rows = Object.entries(viewer.pictures).map(([mode, pictures]) => {
      const panels = box("panels", ...pictures.map((picture) => picture.canvas));
      panels.title = HINTS[mode];
      return [mode, panels];
    });
    const zoom = box(
      "zoom",
      button("zoom-in", "+", () => viewer.zoomBy(ZOOM_STEP), "Zoom in"),
      button("zoom-out", "−", () => viewer.zoomBy(1 / ZOOM_STEP), "Zoom out"),
    );
    return box("stage", ...this.rows.map(([, panels]) => panels), zoom);
  }

  modeSwitch() {
    const modes = Object.keys(this.viewer.pictures);
    this.modes = modes.map((mode) => [
      mode,
      button(`view-${mode}`, MODES[mode], () => this.viewer.setMode(mode)),
    ]);
    return box("modes", ...this.modes.map(([, each]) => each));
  }

  diagramButtons() {
    const { viewer } = this;
    const save = (format) =>
      button(`save-flat-${format.toLowerCase()}`, `Save ${format}`, () =>
        saveDiagram(format, viewer, viewer.chooser.title),
      );
    return box("saves", save("PNG"), save("SVG"));
  }

  menuItems() {
    const { viewer } = this;
    const scans = data.backgrounds.map((each) => element("option", {}, each.name));
    this.scans = element("select", { id: "background" }, ...scans);
    this.scans.onchange = () => viewer.loadScan(this.scans.selectedIndex);
    const sides = ["both", "left", "right"].map((side) => element("option", {}, side));
    this.sides = element("select", { id: "hemisphere" }, ...sides);
    this.sides.onchange = () => {
      viewer.surface.side = this.sides.value;
      viewer.draw();
    };
    const opacity = element("input", {
      id: "opacity",
      type: "range",
      min: 10,
      max: 100,
      value: 100 * viewer.opacity,
    });
    opacity.oninput = () => viewer.set({ opacity: opacity.value / 100 });
    const flip = (radiological) => viewer.set({ radiological });
    const switches = Object.entries(SHOWN)
      .filter(([name]) => name !== "cavity" || viewer.cavity)
      .map(([name, text]) =>
        checkbox(`show-${name}`, text, true, (isOn) =>
          viewer.set({ show: { ...viewer.show, [name]: isOn } }),
        ),
      );
    const save = () =>
      saveView(MODES[viewer.mode].toLowerCase(), viewer.pictures[viewer.mode], viewer, viewer.title);
    const peak = button("peak", "Go to the peak", () => viewer.goToPeak());
    peak.hidden = viewer.chooser.layers.hidden;
    this.hint = element("small");
    return [
      row("MRI", this.scans),
      row("Hemisphere", this.sides),
      row("Opacity", opacity),
      checkbox("radiological", "Radiological (left on the right)", false, flip),
      box("switches", ...switches),
      box("saves", peak, button("save-view", "Save PNG", save)),
      this.hint,
    ];
  }

  menu() {
    const summary = element("summary", {}, "Options");
    const menu = element("details", { id: "viewer-options" }, summary, box("menu", ...this.menuItems()));
    document.addEventListener("pointerdown", (event) => {
      if (!menu.contains(event.target)) menu.open = false;
    });
    menu.onkeydown = (event) => {
      if (event.key === "Escape") menu.open = false;
    };
    // Printing opens every folded part of the page.
    addEventListener("afterprint", () => (menu.open = false));
    return menu;
  }

  // Make the controls say what the viewer shows.
  update() {
    const { box, mode, surface, layer, scanNumber } = this.viewer;
    this.diagram.hidden = !layer?.channels;
    if (!box) return;
    for (const [name, panels] of this.rows) panels.hidden = name !== mode;
    for (const [name, each] of this.modes) each.ariaPressed = name === mode;
    this.scans.selectedIndex = scanNumber;
    this.scans.parentNode.hidden = mode === "surface" || !this.scans.length;
    this.sides.value = surface?.side ?? "both";
    this.sides.parentNode.hidden = mode !== "surface" || !data.surface.cortex;
    this.hint.textContent = HINTS[mode];
  }
}
