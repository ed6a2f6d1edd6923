// The key to the colours. The page and the saved pictures are given the same parts.
import { element } from "../page/dom.js";
import { CAVITY, css, GROUND, SAMPLED } from "./colours.js";
import { number } from "./layer.js";
import { define, drawing, hatching, shape } from "./svg.js";

const BAR_STEPS = 100;
const SWATCH = 11;

const square = (fill) => shape("rect", { width: SWATCH, height: SWATCH, rx: 2, fill });

function weakSwatch() {
  const svg = drawing(SWATCH, SWATCH);
  svg.append(square(hatching(svg)));
  return svg;
}

function sampledSwatch() {
  const dots = shape("path", { d: "M3 3h1v1h-1zM7 3h1v1h-1zM3 7h1v1h-1zM7 7h1v1h-1zM0 0h11v11h-11z" });
  const marks = shape("g", { fill: "none", stroke: css(SAMPLED) }, dots);
  return drawing(SWATCH, SWATCH, square("#4a4f57"), marks);
}

function cavitySwatch() {
  const line = shape("path", { d: "M0 5.5h11", stroke: css(CAVITY), "stroke-width": 3 });
  return drawing(SWATCH, SWATCH, square(css(GROUND)), line);
}

// The part that the threshold hides is left empty.
export function colourBar(layer, width, height) {
  const svg = drawing(width, height);
  const stops = Array.from({ length: BAR_STEPS + 1 }, (_, n) => {
    const value = layer.low + (n / BAR_STEPS) * (layer.high - layer.low);
    const colour = layer.colour(value);
    const opacity = layer.passes(value) ? colour[3] : 0;
    return shape("stop", { offset: n / BAR_STEPS, "stop-color": css(colour), "stop-opacity": opacity });
  });
  const fill = define(svg, "linearGradient", {}, ...stops);
  svg.append(shape("rect", { width, height, fill: "#e3e8ee" }), shape("rect", { width, height, fill }));
  return svg;
}

export function hasColours(layer) {
  return !layer.grades.length || [layer.voxels, layer.channels].some((each) => each?.grades.includes(2));
}

export function thresholdWords({ threshold, scale }) {
  if (scale === "delay") return `Hidden: later than ${number(threshold)} s`;
  if (scale === "signed") return `Hidden: between ${number(-threshold)} and ${number(threshold)}`;
  return `Hidden: below ${number(threshold)}`;
}

// Return each key's text and any swatch. The flat diagram has neither coverage nor cavity.
export function keysOf({ layer, cavity, show }, isFlat) {
  const keys = [];
  if (layer?.grades.length) {
    keys.push({
      text: hasColours(layer) ? `In colour: ${layer.grades[2]}` : `Nothing is ${layer.grades[2]}.`,
    });
  }
  if (layer?.grades[1]) keys.push({ swatch: weakSwatch(), text: layer.grades[1] });
  if (!isFlat && layer?.voxels && show.coverage) {
    keys.push({ swatch: sampledSwatch(), text: "sampled (the rest: not measured)" });
  }
  if (!isFlat && cavity && show.cavity) {
    keys.push({ swatch: cavitySwatch(), text: cavity.draft ? "cavity: a draft, to be checked" : "cavity" });
  }

  if (layer && !isFlat && !show.map) keys.push({ text: "The map is switched off.", isAlert: true });
  if (layer?.caution) keys.push({ text: layer.caution, isAlert: true });
  return keys;
}

export function legend(scene, isFlat) {
  const { layer } = scene;
  const scale = element("div", { className: "scale" });
  if (layer) scale.append(element("b", { title: layer.name }, layer.name));
  if (layer && hasColours(layer)) {
    const [low, high] = [layer.low, layer.high].map((value) => element("span", {}, number(value)));
    scale.append(element("div", { className: "ticks" }, low, colourBar(layer, 100, 10), high));
  }
  // It stands beside the slider, where it takes no new line and so moves nothing while that is dragged.
  if (layer) {
    const isSet = layer.threshold !== null;
    scale.append(
      element(
        "span",
        { className: isSet ? "cut alert" : "cut" },
        isSet ? thresholdWords(layer) : "Threshold",
      ),
    );
  }
  const keys = keysOf(scene, isFlat).map(({ swatch, text, isAlert }) =>
    element("span", { className: isAlert ? "alert" : "" }, swatch ?? "", text),
  );
  return [scale, element("div", { className: "keys" }, ...keys)];
}
