// Which map is shown: of which method and seizure, at which step, and above which threshold.
import { data } from "../page/data.js";
import { announce, element, listen } from "../page/dom.js";
import { Layer } from "./layer.js";
import { clamp } from "./vectors.js";

const PLAY_MS = 700;
const NOTCHES = 100; // of the threshold's slider

export class Chooser {
  seizure = null;
  step = 0;

  // `onChange` is given the view, the layer and the step.
  constructor(arrays, onChange) {
    Object.assign(this, { arrays, onChange });
    this.maps = [];
    const groups = data.methods.map((method) =>
      element("optgroup", { label: method.name }, ...this.options(method)),
    );
    this.layers = element("select", { id: "layer", ariaLabel: "Map", hidden: !this.maps.length }, ...groups);
    this.layers.onchange = () => this.choose();
    this.parts = element("select", { id: "part", ariaLabel: "Of", onchange: () => this.choosePart() });

    this.slider = element("input", { id: "step", type: "range", min: 0 });
    this.slider.oninput = () => this.setStep(Number(this.slider.value));
    this.player = element(
      "button",
      { id: "play", type: "button", onclick: () => this.play(!this.timer) },
      "Play",
    );
    this.when = element("output", { id: "when" });
    this.stepper = element("div", { className: "stepper" }, this.player, this.slider, this.when);

    this.cut = element("input", { id: "threshold", type: "range", min: 0, max: NOTCHES, value: 0 });
    this.cut.oninput = () => this.setThreshold(this.cut.value / NOTCHES);
    this.cut.ariaLabel = "Threshold";

    listen("seizure", ({ index }) => {
      this.seizure = index;
      this.choose();
    });
    listen("latency", ({ start }) => this.setLatency(start));
  }

  options(method) {
    const names = [...new Set(method.views.flatMap((view) => view.layers.map((layer) => layer.name)))];
    this.maps.push(...names.map((name) => ({ method, name })));
    return names.map((name) => element("option", {}, name));
  }

  // What is shown, in words.
  get title() {
    const part = this.method.views.length > 1 && this.view.name;
    return [this.layer?.name, part, this.when.value].filter(Boolean).join(". ");
  }

  wantedPart(method) {
    if (method.noun === "seizure") return this.seizure === null ? 0 : this.seizure + 1;
    return method === this.method ? this.parts.selectedIndex : 0;
  }

  // Show the chosen map, of the same seizure and at the same latency as before where it has them.
  choose() {
    const { method, name } = this.maps[this.layers.selectedIndex] ?? { method: data.methods[0] };
    const own = method.views.map((view) => view.layers.find((layer) => layer.name === name));
    const wanted = this.wantedPart(method);
    const part = own[wanted] ? wanted : Math.max(0, own.findIndex(Boolean));
    this.parts.replaceChildren(
      ...method.views.map((view, n) => element("option", { disabled: !own[n] }, view.name)),
    );
    this.parts.selectedIndex = part;
    this.parts.hidden = method.views.length < 2;

    const before = this.layer;
    const layer = own[part] && (own[part].read ??= new Layer(own[part], this.arrays));
    const isSameMap = method === this.method && layer?.name === before?.name;
    Object.assign(this, { method, layer, view: method.views[part] });
    this.keepThreshold(isSameMap ? (before?.threshold ?? null) : null);
    this.keepStep(before?.steps);
  }

  // A threshold holds from seizure to seizure, but means nothing on another map.
  keepThreshold(threshold) {
    this.cut.hidden = !this.layer;
    if (!this.layer) return;
    const [least, most] = this.layer.thresholdRange;
    this.layer.threshold = threshold;
    this.cut.value =
      threshold === null ? 0 : clamp((NOTCHES * (threshold - least)) / (most - least), 1, NOTCHES);
  }

  keepStep(stepsBefore) {
    const steps = this.layer?.steps;
    const count = steps?.values.length ?? 1;
    this.stepper.hidden = count < 2;
    if (count < 2) this.play(false);
    Object.assign(this.slider, { max: count - 1, ariaLabel: steps?.name ?? "" });
    const isComparable = steps && steps.unit === stepsBefore?.unit;
    const same = isComparable ? steps.values.indexOf(stepsBefore.values[this.step]) : -1;
    this.setStep(same >= 0 ? same : (this.layer?.leadingStep ?? 0));
  }

  choosePart() {
    const part = this.parts.selectedIndex;
    if (this.method.noun === "seizure") announce("seizure", { index: part ? part - 1 : null });
    else this.choose();
  }

  setThreshold(share) {
    const [least, most] = this.layer.thresholdRange;
    // It is rounded as the legend writes it, and so that the last notch still leaves the peak.
    const exact = least + share * (most - least);
    const unit = 10 ** (Math.floor(Math.log10(Math.max(Math.abs(least), Math.abs(most)))) - 2);
    const rounded = unit * (most > least ? Math.floor(exact / unit) : Math.ceil(exact / unit));
    this.layer.threshold = share ? Number(rounded.toPrecision(3)) : null;
    this.changed();
  }

  setLatency(start) {
    const step = this.layer?.steps?.unit === "s" ? this.layer.steps.values.indexOf(start) : -1;
    if (step >= 0 && step !== this.step) this.setStep(step);
  }

  setStep(step) {
    const steps = this.layer?.steps;
    this.step = step;
    this.slider.value = step;
    this.when.value = steps ? this.layer.stepName(step) : "";
    this.changed();
    if (steps?.window)
      announce("latency", { start: steps.values[step], stop: steps.values[step] + steps.window });
  }

  play(isOn) {
    clearInterval(this.timer);
    const advance = () => this.setStep((this.step + 1) % this.layer.steps.values.length);
    this.timer = isOn && setInterval(advance, PLAY_MS);
    this.player.textContent = isOn ? "Pause" : "Play";
  }

  changed() {
    this.onChange({ view: this.view, layer: this.layer, step: this.step });
  }
}
