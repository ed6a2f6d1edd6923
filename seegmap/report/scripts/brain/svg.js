// Making SVG. All styling is in attributes, so that a saved file looks as the page does.
import { css, GROUND, WEAK } from "./colours.js";

export const INK = "#1c2430";
export const FONT = "Arial, Helvetica, sans-serif";
let made = 0;

export function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function drawing(width, height, ...children) {
  return shape("svg", { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": FONT }, ...children);
}

// Add a pattern or a gradient to a drawing, and return the paint that refers to it.
export function define(svg, tag, attributes, ...children) {
  const id = `brain-paint-${made++}`;
  svg.prepend(shape("defs", {}, shape(tag, { id, ...attributes }, ...children)));
  return `url(#${id})`;
}

export function hatching(svg) {
  const tile = { width: 3, height: 3, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
  const ground = shape("rect", { width: 3, height: 3, fill: css(WEAK) });
  return define(
    svg,
    "pattern",
    tile,
    ground,
    shape("rect", { width: 0.7, height: 3, fill: css(GROUND), opacity: 0.6 }),
  );
}

export function textWidth(text, size) {
  const context = document.createElement("canvas").getContext("2d");
  context.font = `${size}px ${FONT}`;
  return context.measureText(text).width;
}
