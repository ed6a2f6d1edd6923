// The viewer's state and controls. It starts once every script has been read.
import { data } from "../page/data.js";
import { announce, element } from "../page/dom.js";
import { flatDiagram } from "./flat.js";
import { Layer } from "./layer.js";
import { Panel } from "./panel.js";
import { legend, readout } from "./readout.js";
import { readArray, readScan, Volume } from "./volumes.js";

const PLAY_MS = 700;
const labelled = (text, control) => element("label", {}, element("span", {}, text), control);

class Viewer {
  constructor(root, arrays) {
    const volume = (packed) => packed && Object.assign(new Volume(packed, arrays[packed.array]), packed);
    Object.assign(this, { root, arrays, scans: [], step: 0, seizure: null });
    Object.assign(this, { atlas: volume(data.atlas), cavity: volume(data.cavity) });
    this.show = { map: true, coverage: true, electrodes: true, cavity: true, cursor: true };
    this.views = data.methods.flatMap((method) => method.views);
    this.box = data.space === null ? null : this.bounds();
    this.cursor = this.cavity?.point(...this.cavity.shape.map((size) => (size - 1) / 2));
    this.cursor ??= this.box?.map(([low, high]) => (low + high) / 2);
    this.panels = this.box ? [0, 1, 2, 3, 4, 5].map((n) => new Panel(n % 3, n > 2, this.box)) : [];
    this.build();
    this.panels.forEach((panel) => this.follow(panel));
    document.addEventListener("channel", ({ detail }) => this.select(detail.name));
    document.addEventListener("seizure", ({ detail }) => this.setSeizure(detail.index));
    document.addEventListener("latency", ({ detail }) => this.setLatency(detail.start));
    addEventListener("resize", () => this.draw());
    addEventListener("beforeprint", () => this.printSteps());
  }

  // A box round every MRI, map and contact, so that nothing is cut off. Pixels are centred on whole millimetres.
  bounds() {
    const lattices = this.views.flatMap((view) => view.layers.map((layer) => layer.voxels?.lattice));
    const volumes = [...data.backgrounds, data.cavity, ...lattices].filter(Boolean);
    const contacts = this.views.flatMap((view) =>
      [...view.contacts, ...view.channels].map((each) => each.at),
    );
    const points = [...volumes.flatMap((each) => new Volume(each).corners), ...contacts.filter(Boolean)];
    if (!points.length) return null;
    return [0, 1, 2].map((axis) => {
      const low = points.reduce((least, point) => Math.min(least, point[axis]), Infinity);
      const high = points.reduce((most, point) => Math.max(most, point[axis]), -Infinity);
      const margin = Math.max(5, (120 - high + low) / 2);
      return [Math.floor(low - margin) - 0.5, Math.ceil(high + margin) + 0.5];
    });
  }

  build() {
    const options = (method, m) =>
      [...new Set(method.views.flatMap((view) => view.layers.map((layer) => layer.name)))].map((name) =>
        element("option", { value: `${m}:${name}` }, name),
      );
    const groups = data.methods.map((method, m) =>
      element("optgroup", { label: method.name }, ...options(method, m)),
    );
    this.layers = element("select", { id: "layer", onchange: () => this.choose() }, ...groups);
    this.parts = element("select", { id: "part", onchange: () => this.choosePart() });
    const scans = data.backgrounds.map((each) => element("option", {}, each.name));
    this.backgrounds = element("select", { id: "background", onchange: () => this.loadScan() }, ...scans);
    this.slider = element("input", {
      id: "step",
      type: "range",
      min: 0,
      oninput: () => this.setStep(Number(this.slider.value)),
    });
    this.player = element(
      "button",
      { id: "play", type: "button", onclick: () => this.play(!this.timer) },
      "Play",
    );
    this.when = element("output", { id: "when" });
    this.stepper = element("div", { className: "stepper" }, this.player, this.slider, this.when);
    const peak = element(
      "button",
      { id: "peak", type: "button", onclick: () => this.goToPeak() },
      "Go to the peak",
    );
    const switches = Object.keys(this.show)
      .filter((name) => name !== "cavity" || this.cavity)
      .map((name) => {
        const onchange = (event) => {
          this.show[name] = event.target.checked;
          this.draw();
        };
        return element(
          "label",
          {},
          element("input", { id: `show-${name}`, type: "checkbox", checked: true, onchange }),
          name,
        );
      });
    const choices = [
      labelled("Map", this.layers),
      labelled("Of", this.parts),
      labelled("On", this.backgrounds),
    ];
    choices[0].hidden = peak.hidden = !this.layers.length;
    choices[2].hidden = !scans.length;
    this.legend = element("div", { id: "legend" });
    this.readout = element("dl", { id: "readout" });
    this.flat = element("div", { id: "flat" });
    this.caption = element("p", { className: "print-only" });
    this.sheet = element("div", { className: "print-only" });
    const rows = [0, 3].map((n) =>
      element("div", { className: "panels" }, ...this.panels.slice(n, n + 3).map((p) => p.canvas)),
    );
    const side = element("aside", {}, this.legend, this.readout);
    if (this.box) side.append(element("div", { className: "switches" }, ...switches));
    const hints = [
      this.box
        ? "Left is on the left. Click or drag to move the slices, and click a contact to select its channel."
        : "",
    ];
    if (this.box && !scans.length)
      hints.push(`There is no MRI in the space of these coordinates (${data.space}).`);
    this.root.append(
      element("h2", {}, this.box ? "In the brain" : "On the electrodes"),
      ...data.notes.map((note) => element("p", { className: "caution" }, note)),
      element("div", { className: "controls" }, ...choices, peak, this.stepper),
      this.caption,
      element("div", { className: "stage" }, element("div", {}, ...(this.box ? rows : [this.flat])), side),
      element("small", { className: "hint" }, hints.join(" ")),
      ...(this.box ? [this.flat] : []),
      this.sheet,
    );
  }

  follow(panel) {
    const { canvas } = panel;
    const move = (point) => {
      this.cursor = point.map((mm, axis) => Math.min(this.box[axis][1], Math.max(this.box[axis][0], mm)));
      this.draw();
    };
    canvas.onpointerdown = (event) => {
      const point = panel.pointAt(event, this);
      const apart = ({ at }) =>
        Math.hypot(at[panel.across] - point[panel.across], at[panel.up] - point[panel.up]);
      const shown = this.view.channels.filter((each) => this.show.electrodes && panel.shows(each.at, this));
      const ends = (channel) => [
        channel,
        ...channel.contacts.map((n) => this.view.contacts[n]).filter((each) => each.at),
      ];
      const hit = shown
        .filter((each) => ends(each).some((end) => apart(end) < 2.5))
        .sort((a, b) => apart(a) - apart(b));
      if (hit.length) announce("channel", { name: hit[0].name });
      else move(point);
    };
    canvas.onpointermove = (event) =>
      event.buttons ? move(panel.pointAt(event, this)) : this.read(panel.pointAt(event, this));
    canvas.onpointerleave = () => this.read();
    canvas.onkeydown = (event) => {
      const { across, up, axis } = panel;
      const ways = {
        ArrowLeft: [across, -1],
        ArrowRight: [across, 1],
        ArrowDown: [up, -1],
        ArrowUp: [up, 1],
        PageDown: [axis, -1],
        PageUp: [axis, 1],
      };
      if (!ways[event.key]) return;
      event.preventDefault();
      move(this.cursor.map((mm, n) => mm + (n === ways[event.key][0] ? ways[event.key][1] : 0)));
    };
  }

  async loadScan() {
    const number = this.backgrounds.selectedIndex;
    if (number >= 0) this.scans[number] ??= await readScan(data.backgrounds[number]);
    this.scan = this.scans[this.backgrounds.selectedIndex];
    this.draw();
  }

  // Show the chosen map, of the same seizure and at the same latency as before where it has them.
  choose() {
    const [, m, name] = this.layers.value.match(/^(\d+):(.*)$/s) ?? [null, 0, null];
    const [method, time] = [data.methods[m], this.layer?.steps?.values[this.step]];
    const own = method.views.map((view) => view.layers.find((layer) => layer.name === name));
    const seizure = this.seizure === null ? 0 : this.seizure + 1;
    const wanted =
      method.noun === "seizure" ? seizure : method === this.method ? this.parts.selectedIndex : 0;
    const part = own[wanted] ? wanted : Math.max(0, own.findIndex(Boolean));
    this.parts.replaceChildren(
      ...method.views.map((view, n) => element("option", { disabled: !own[n] }, view.name)),
    );
    this.parts.selectedIndex = part;
    this.parts.parentNode.hidden = method.views.length < 2;
    const layer = own[part] && (own[part].read ??= new Layer(own[part], this.arrays));
    const same =
      layer?.steps?.unit === this.layer?.steps?.unit ? (layer?.steps?.values.indexOf(time) ?? -1) : -1;
    Object.assign(this, { method, layer, view: method.views[part] });
    this.stepper.hidden = !(layer?.steps?.values.length > 1);
    if (this.stepper.hidden) this.play(false);
    Object.assign(this.slider, {
      max: (layer?.steps?.values.length ?? 1) - 1,
      ariaLabel: layer?.steps?.name ?? "",
    });
    this.legend.replaceChildren(...legend(this));
    this.setStep(same >= 0 ? same : (layer?.leadingStep ?? 0));
  }

  choosePart() {
    const part = this.parts.selectedIndex;
    if (this.method.noun === "seizure") announce("seizure", { index: part ? part - 1 : null });
    else this.choose();
  }

  setSeizure(index) {
    this.seizure = index;
    this.choose();
  }

  setLatency(start) {
    const step = this.layer?.steps?.unit === "s" ? this.layer.steps.values.indexOf(start) : -1;
    if (step >= 0 && step !== this.step) this.setStep(step);
  }

  setStep(step) {
    const steps = this.layer?.steps;
    this.step = this.slider.value = step;
    this.when.value = steps ? this.layer.stepName(step) : "";
    this.draw();
    if (steps?.window)
      announce("latency", { start: steps.values[step], stop: steps.values[step] + steps.window });
  }

  play(on) {
    clearInterval(this.timer);
    this.timer =
      on && setInterval(() => this.setStep((this.step + 1) % this.layer.steps.values.length), PLAY_MS);
    this.player.textContent = on ? "Pause" : "Play";
  }

  goToPeak() {
    const { layer, step } = this;
    const row = layer.channels ? layer.peak(layer.channels, step) : -1;
    const channel = this.view.channels[row];
    if (!channel?.at && layer.voxels?.count)
      this.cursor = layer.lattice.centres[layer.peak(layer.voxels, step)];
    if (channel) announce("channel", { name: channel.name });
    else this.draw();
  }

  select(name) {
    this.selected = [this.view, ...this.views]
      .flatMap((view) => view.channels)
      .find((each) => each.name === name);
    this.cursor = this.selected?.at ?? this.cursor;
    this.draw();
  }

  // A selected channel with no coordinates is described by itself, since the slices cannot go to it.
  read(point = this.selected && !this.selected.at ? null : this.cursor) {
    this.readout.replaceChildren(...readout(this, point));
  }

  // Changes that come together are drawn once.
  draw() {
    this.drawing ??= Promise.resolve().then(() => {
      this.drawing = null;
      for (const panel of this.panels) panel.draw(this);
      const state = [this.layer, this.step, this.selected];
      if (state.some((each, n) => each !== this.flatState?.[n])) {
        this.flat.replaceChildren(...(this.layer?.channels ? flatDiagram(this) : []));
      }
      this.flatState = state;
      this.read();
    });
  }

  // Paper has no controls, so it names what is shown, and gets every step unless the page has them as figures.
  printSteps() {
    const part = this.method.views.length > 1 && this.view.name;
    const shown = [this.layer?.name, part, this.when.value, this.backgrounds.value];
    this.caption.textContent = `${shown.filter(Boolean).join(". ")}.`;
    const all = this.layer?.steps?.values ?? [];
    const steps = document.querySelectorAll(".slider .frame").length < all.length ? all : [];
    const frame = (_, step) => {
      const scene = { ...this, step, selected: null, show: { ...this.show, cursor: false } };
      const pictures = this.panels.slice(3).map((panel) => {
        panel.draw(scene, panel.width);
        const copy = panel.canvas.cloneNode();
        copy.getContext("2d").drawImage(panel.canvas, 0, 0);
        return copy;
      });
      const row = element(
        "div",
        { className: "panels" },
        ...(pictures.length ? pictures : flatDiagram(scene)),
      );
      return element("div", { className: "frame" }, element("b", {}, this.layer.stepName(step)), row);
    };
    this.sheet.replaceChildren(...steps.map(frame));
    for (const panel of this.panels) panel.draw(this, 1.6 * panel.width);
  }
}

export let viewer;

export const startViewer = async (root) => {
  if (!window.DecompressionStream) return root.append("The viewer needs a browser from 2023 or later.");
  viewer = new Viewer(root, await Promise.all(data.arrays.map(readArray)));
  if (data.backgrounds.length) viewer.scan = viewer.scans[0] = await readScan(data.backgrounds[0]);
  viewer.choose();
  if (viewer.layer) viewer.goToPeak();
  await viewer.drawing;
  root.dataset.ready = "";
};
