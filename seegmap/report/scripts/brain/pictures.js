// The views drawn anew for paper: saved as files, or printed.
import { element } from "../page/dom.js";
import { PAPER_PIXELS, savePng, saveSvg } from "../page/save.js";
import { flatDiagram, flatElectrodes, tissueKeys } from "./flat.js";
import { number } from "./layer.js";
import { colourBar, hasColours, keysOf, thresholdWords } from "./legend.js";
import { drawing, INK, shape, textWidth } from "./svg.js";

// A saved picture is laid out this wide, so its text is about 7 points high in a column of 90 mm.
const WIDTH = 420;
const TEXT = 11;
const LINE = 16;
const PAD = 6;

// Lays out parts as words are laid out on lines.
class Flow {
  parts = [];
  x = PAD;
  top = PAD;
  bottom = PAD;

  constructor(width) {
    this.width = width;
  }

  newLine() {
    this.x = PAD;
    this.top = this.bottom;
  }

  add(width, height, gap, ...children) {
    if (this.x + width > this.width - PAD) this.newLine();
    this.parts.push(shape("g", { transform: `translate(${this.x} ${this.top})` }, ...children));
    this.x += width + gap;
    this.bottom = Math.max(this.bottom, this.top + height);
  }

  // Text stays on one line if it can, and is else broken between words.
  write(text, gap = 12) {
    const width = textWidth(text, TEXT);
    if (width > this.width - 2 * PAD && text.includes(" ")) {
      for (const word of text.split(" ")) this.write(word, 3);
    } else {
      this.add(width, LINE, gap, words(text, 0));
    }
  }

  get svg() {
    const height = Math.ceil(this.bottom + PAD);
    return drawing(
      this.width,
      height,
      shape("rect", { width: this.width, height, fill: "#fff" }),
      ...this.parts,
    );
  }
}

const words = (text, x, anchor = "start") =>
  shape("text", { x, y: TEXT, "font-size": TEXT, fill: INK, "text-anchor": anchor }, text);

function addLegend(flow, scene, title, keys) {
  const { layer } = scene;
  flow.write(title);
  flow.newLine();
  if (layer && hasColours(layer)) {
    const width = 200;
    const ticks = ["start", "middle", "end"].map((anchor, n) =>
      words(number(layer.low + (n / 2) * (layer.high - layer.low)), (n / 2) * width, anchor),
    );
    flow.add(
      width,
      2 * LINE - 3,
      0,
      colourBar(layer, width, 10),
      shape("g", { transform: "translate(0 11)" }, ...ticks),
    );
    flow.newLine();
  }
  if (layer && layer.threshold !== null) flow.write(thresholdWords(layer));
  for (const { swatch, text } of keys) {
    swatch?.setAttribute("y", 1.5);
    if (swatch) flow.add(15 + textWidth(text, TEXT), LINE, 12, swatch, words(text, 15));
    else flow.write(text);
  }
}

function flatPicture(scene, title) {
  const electrodes = flatElectrodes(scene);
  const size = (svg) => ["width", "height"].map((name) => Number(svg.getAttribute(name)));
  const flow = new Flow(Math.max(WIDTH, ...electrodes.map(({ svg }) => size(svg)[0] + 2 * PAD)));
  for (const { name, svg } of electrodes) {
    const [width, height] = size(svg);
    svg.setAttribute("y", LINE);
    flow.add(Math.max(width, textWidth(name, TEXT)), height + LINE + PAD, 16, words(name, 2), svg);
  }
  flow.newLine();
  addLegend(flow, scene, title, [...keysOf(scene, true), ...tissueKeys(scene.view)]);
  return flow.svg;
}

// Return an SVG as an image that is PAPER_PIXELS wide.
async function rendered(svg) {
  const { width, height } = svg.viewBox.baseVal;
  svg.setAttribute("width", PAPER_PIXELS);
  svg.setAttribute("height", Math.round((height / width) * PAPER_PIXELS));
  const text = new XMLSerializer().serializeToString(svg);
  const image = element("img", { src: `data:image/svg+xml,${encodeURIComponent(text)}` });
  await image.decode();
  return image;
}

// Return a canvas for each of a view's panels, which together are `width` wide.
function redrawn(panels, scene, width, density) {
  const whole = panels.reduce((sum, panel) => sum + panel.breadth, 0);
  const height = width * (panels.length > 1 ? 0.48 : 0.64);
  const still = { ...scene, show: { ...scene.show, cursor: false } };
  return panels.map((panel) => {
    const canvas = element("canvas");
    canvas.style.flexGrow = panel.breadth;
    panel.draw(still, { width: (width * panel.breadth) / whole, height, density }, canvas);
    return canvas;
  });
}

// Save pictures side by side, with one more under them.
function saveTogether(name, row, under) {
  const top = row[0]?.height ?? 0;
  const canvas = element("canvas", { width: PAPER_PIXELS, height: top + under.naturalHeight });
  const context = canvas.getContext("2d");
  context.fillRect(0, 0, canvas.width, canvas.height);
  let left = 0;
  for (const picture of row) {
    context.drawImage(picture, left, 0);
    left += picture.width;
  }
  context.drawImage(under, 0, top);
  return savePng(name, canvas);
}

export async function saveView(name, panels, scene, title) {
  const flow = new Flow(WIDTH);
  addLegend(flow, scene, title, keysOf(scene, false));
  const row = redrawn(panels, scene, WIDTH, PAPER_PIXELS / WIDTH);
  return saveTogether(`brain-${name}`, row, await rendered(flow.svg));
}

export async function saveDiagram(format, scene, title) {
  const svg = flatPicture(scene, title);
  return format === "SVG" ? saveSvg("electrodes", svg) : saveTogether("electrodes", [], await rendered(svg));
}

export function printedView(panels, scene, width = 700, density = 2) {
  const pictures = panels ? redrawn(panels, scene, width, density) : flatDiagram(scene);
  return element("div", { className: "panels" }, ...pictures);
}

// Paper has no slider, so it gets every step, unless the page has them as figures.
export function printedSteps(panels, scene) {
  const steps = scene.layer?.steps?.values ?? [];
  if (document.querySelectorAll(".slider .frame").length >= steps.length) return [];
  return steps.map((_, step) => {
    const view = printedView(panels, { ...scene, step, selected: null }, 440, 1.5);
    return element("div", { className: "frame" }, element("b", {}, scene.layer.stepName(step)), view);
  });
}
