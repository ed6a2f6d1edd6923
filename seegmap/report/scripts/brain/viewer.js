// The viewer's state, which is the scene that its pictures draw.
import { data } from "../page/data.js";
import { announce, element, listen } from "../page/dom.js";
import { bounds } from "./bounds.js";
import { Chooser } from "./chooser.js";
import { fitDiagram, flatDiagram } from "./flat.js";
import { followPanel, followSurface } from "./gestures.js";
import { Layout } from "./layout.js";
import { legend } from "./legend.js";
import { Panel } from "./panel.js";
import { printedSteps, printedView } from "./pictures.js";
import { readout } from "./readout.js";
import { Surface } from "./surface.js";
import { boxOf, clamp, middleOf } from "./vectors.js";
import { readArray, readScan, Volume } from "./volumes.js";

const MOST_ZOOM = 8;
const WIDE = 900; // pixels

class Viewer {
  show = { map: true, coverage: true, electrodes: true, cavity: true, cursor: true };
  mode = "slices";
  opacity = 0.9;
  zoom = 1;
  radiological = false;
  pictures = {}; // those of each mode
  scans = [];

  constructor(root, more, arrays) {
    const volume = (packed) => packed && Object.assign(new Volume(packed, arrays[packed.array]), packed);
    this.atlas = volume(data.atlas);
    this.cavity = volume(data.cavity);
    this.views = data.methods.flatMap((method) => method.views);
    this.box = bounds(this.views);
    if (this.box) this.makePictures(arrays);
    this.chooser = new Chooser(arrays, (shown) => this.set(shown));
    this.layout = new Layout(this, root, more);
    listen("channel", ({ name }) => this.select(name));
    addEventListener("beforeprint", () => this.print());
  }

  makePictures(arrays) {
    this.centre = middleOf(this.box);
    this.cursor = this.cavity ? middleOf(boxOf(this.cavity.corners)) : this.centre;
    this.panels = [false, true].flatMap((through) =>
      [0, 1, 2].map((axis) => new Panel(axis, through, this.box)),
    );
    for (const panel of this.panels) followPanel(panel, this);
    this.pictures = { slices: this.panels.slice(0, 3), through: this.panels.slice(3) };
    if (!data.surface) return;
    this.surface = new Surface(data.surface, arrays, this.views);
    this.pictures.surface = [this.surface];
    followSurface(this.surface, this);
    if (data.surface.opens) this.mode = "surface";
  }

  async start() {
    const postoperative = data.backgrounds.findIndex((each) => each.postoperative);
    const scan = data.backgrounds.length && this.readScan(Math.max(0, postoperative));
    // The surface needs no MRI, and so does not wait for it.
    if (this.mode !== "surface") await scan;
    this.chooser.choose();
    if (this.layer) this.goToPeak();
    await this.drawing;
    // The slot changes size when the traces arrive, when its tab opens, and with the window.
    new ResizeObserver(() => {
      if (this.stageSize !== this.drawnSize) this.drawStage();
    }).observe(this.layout.stage);
    await scan;
    if (this.mode !== "surface" && this.drawnScan !== this.scan) this.draw();
  }

  set(changes) {
    Object.assign(this, changes);
    this.draw();
  }

  async readScan(number) {
    this.scanNumber = number;
    this.scans[number] ??= await readScan(data.backgrounds[number]);
    this.scan = this.scans[this.scanNumber];
  }

  async loadScan(number) {
    await this.readScan(number);
    this.draw();
  }

  // What is shown, in words, for a picture that has no controls beside it.
  get title() {
    const isOnScan = this.box && this.mode !== "surface";
    const orientation = isOnScan && this.radiological && "Radiological orientation";
    const scan = isOnScan && data.backgrounds[this.scanNumber]?.name;
    return [this.chooser.title, scan, orientation].filter(Boolean).join(". ");
  }

  inBox(point) {
    return point.map((mm, axis) => clamp(mm, ...this.box[axis]));
  }

  moveCursor(point) {
    this.set({ cursor: this.inBox(point) });
  }

  setMode(mode) {
    this.set({ mode });
    this.bringIntoView(false);
  }

  // Return whether the zoom changed. It closes in on the cursor.
  zoomBy(factor) {
    const before = this.zoom;
    const zoom = clamp(before * factor, 1, MOST_ZOOM);
    this.set({ zoom: zoom < 1.01 && factor < 1 ? 1 : zoom });
    this.centreOnCursor();
    return this.zoom !== before;
  }

  centreOnCursor() {
    this.centre = this.zoom > 1 ? this.cursor : middleOf(this.box);
    if (this.mode === "surface")
      this.surface.centreOn(this.zoom > 1 ? this.cursor : this.surface.mesh.middle);
  }

  bringIntoView(onlyIfHidden) {
    if (this.mode === "surface" && this.selected?.at)
      this.surface.face(this.selected, this.view, onlyIfHidden);
    if (this.box) this.centreOnCursor();
  }

  goToPeak() {
    const { layer, step } = this;
    const channel = layer.channels && this.view.channels[layer.peak(layer.channels, step)];
    if (!channel?.at && layer.voxels?.count)
      this.cursor = layer.lattice.centres[layer.peak(layer.voxels, step)];
    if (channel) announce("channel", { name: channel.name });
    this.bringIntoView(false);
    this.draw();
  }

  select(name) {
    // Another part of the page can choose a channel before the first map is shown.
    if (!this.view) return;
    const channels = [this.view, ...this.views].flatMap((view) => view.channels);
    const selected = channels.find((each) => each.name === name) ?? { name, at: null };
    this.set({ selected, cursor: selected.at ?? this.cursor });
    this.bringIntoView(true);
  }

  // A selected channel with no coordinates is described by itself, since the slices cannot go to it.
  read(point = this.selected && !this.selected.at ? null : this.cursor) {
    const { list, line } = readout(this, point);
    this.layout.readout.replaceChildren(...list);
    this.layout.line.replaceChildren(...line);
  }

  // Changes that come together are drawn once.
  draw() {
    this.drawing ??= Promise.resolve().then(() => {
      this.drawing = null;
      this.layout.update();
      this.layout.legend.replaceChildren(...legend(this, !this.box));
      this.read();
      this.drawDiagram();
      this.drawStage();
    });
  }

  drawDiagram() {
    const state = [this.layer, this.layer?.threshold, this.step, this.selected];
    if (state.every((each, n) => each === this.diagramState?.[n])) return;
    this.diagramState = state;
    this.layout.flat.replaceChildren(...flatDiagram(this));
  }

  get stageSize() {
    const { offsetWidth, offsetHeight } = this.layout.stage;
    return `${offsetWidth} x ${offsetHeight}`;
  }

  drawStage() {
    this.drawnSize = this.stageSize;
    this.drawnScan = this.scan;
    if (!this.box) return fitDiagram(this.layout.flat, this.layout.stage);
    // A small picture is drawn finer than the screen, which smooths its edges at little cost.
    const density = Math.max(devicePixelRatio, this.layout.stage.offsetWidth < WIDE ? 1.5 : 1);
    for (const picture of this.pictures[this.mode]) {
      const { width, height } = picture.canvas.getBoundingClientRect();
      if (width && height) picture.draw(this, { width, height, density });
    }
  }

  // Paper has no controls, so it names what is shown, and has the see-through view under the chosen one.
  print() {
    const modes = this.box ? [...new Set([this.mode, "through"])] : [];
    const views = modes.map((mode) => printedView(this.pictures[mode], this));
    this.layout.printed.replaceChildren(element("p", {}, `${this.title}.`), ...views);
    this.layout.printedSteps.replaceChildren(...printedSteps(this.pictures.through, this));
  }
}

export let viewer;

export async function startViewer(root, more) {
  if (!window.DecompressionStream || !Array.prototype.with) {
    return root.append("The viewer needs a browser from late 2023 or later.");
  }
  viewer = new Viewer(root, more, await Promise.all(data.arrays.map(readArray)));
  await viewer.start();
  root.dataset.ready = "";
}
