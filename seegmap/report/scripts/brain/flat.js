// The electrodes laid flat. A channel is a disc, or a bar between its two contacts, in the colour of its value.
// A small sign under it gives its tissue.
import { announce, element } from "../page/dom.js";
import { css, GROUND, RING } from "./colours.js";
import { drawing, hatching, INK, shape } from "./svg.js";

const PITCH = 26;
const SIGN_ROOM = 14; // added under each row that may have signs
const SIGN_INK = "#4a5463";
// The signs differ in shape or filling, so they can be told apart in a black and white print.
const TISSUE_SIGNS = {
  "grey matter": { d: "M-3-3h6v6h-6z", fill: SIGN_INK },
  "white matter": { d: "M-3-3h6v6h-6z", fill: "#fff" },
  "outside the brain": { d: "M-3-3l6 6m0-6l-6 6", fill: "none" },
};

function sign(tissue, x, y) {
  const pen = { stroke: SIGN_INK, "stroke-width": 1.2 };
  return shape("path", {
    ...TISSUE_SIGNS[tissue],
    ...pen,
    class: "tissue",
    transform: `translate(${x} ${y})`,
  });
}

const hasTissue = (view) => view.channels.some((channel) => channel.tissue);

export function tissueKeys(view) {
  const tissues = hasTissue(view) ? Object.keys(TISSUE_SIGNS) : [];
  return tissues.map((tissue) => ({ swatch: drawing(11, 11, sign(tissue, 5, 5)), text: tissue }));
}

function channelMark({ view, layer, step, selected }, row, [[x1, y1], [x2, y2]], weakPaint) {
  const { name, tissue, contacts } = view.channels[row];
  const { colour, isWeak } = layer.look(layer.channels, row, step);
  const width = contacts.length > 1 ? 15 : 22;
  const line = (stroke, wider, kind = "") =>
    shape("line", {
      x1,
      y1,
      x2,
      y2,
      stroke,
      class: kind,
      "stroke-width": width + wider,
      "stroke-linecap": "round",
    });
  const isSelected = name === selected?.name;
  const mark = shape("g", { class: isSelected ? "channel selected" : "channel", "data-name": name });
  const words = `${name}${tissue ? ` (${tissue})` : ""}: ${layer.describe(layer.channels, row, step)}`;
  mark.append(shape("title", {}, words), line(isSelected ? css(GROUND) : "none", 7, "ring"));
  if (isSelected) mark.append(line(css(RING), 3));
  const paint = colour ? `rgba(${colour})` : "none";
  mark.append(line("#e3e8ee", 0), line(isWeak ? weakPaint : paint, 0, "value"));
  if (tissue) {
    const [x, y, aside] = [(x1 + x2) / 2, (y1 + y2) / 2, width / 2 + 5.5];
    // Under a pair that runs down a grid's column is its own contact, so its sign goes to the right.
    mark.append(x1 === x2 && y1 !== y2 ? sign(tissue, x + aside, y) : sign(tissue, x, y + aside));
  }
  mark.onclick = () => announce("channel", { name });
  return mark;
}

function contactMark(contact, [x, y]) {
  const text = { x, y: y + 3.2, "font-size": 9, "text-anchor": "middle", fill: INK };
  return shape(
    "g",
    { "pointer-events": "none" },
    shape("circle", { cx: x, cy: y, r: 6.2, fill: "#fff" }),
    shape("text", text, contact.number ?? ""),
  );
}

function electrode(shaft, scene) {
  const { view } = scene;
  const own = view.contacts.filter((contact) => contact.shaft === shaft);
  const columns = own.map((contact) => contact.column);
  const rows = own.map((contact) => contact.row);
  const rowPitch = PITCH + (hasTissue(view) ? SIGN_ROOM : 0);
  const place = (contact) => [
    (contact.column - Math.min(...columns) + 0.5) * PITCH,
    (contact.row - Math.min(...rows)) * rowPitch + PITCH / 2,
  ];
  const count = (all) => Math.max(...all) - Math.min(...all) + 1;
  const svg = drawing(count(columns) * PITCH, count(rows) * rowPitch);
  svg.setAttribute("overflow", "visible");
  const weakPaint = hatching(svg);
  view.channels.forEach((channel, row) => {
    const ends = channel.contacts.map((number) => view.contacts[number]);
    if (ends[0].shaft !== shaft) return;
    const last = ends.at(-1).shaft === shaft ? ends.at(-1) : ends[0];
    svg.append(channelMark(scene, row, [ends[0], last].map(place), weakPaint));
  });
  svg.append(...svg.querySelectorAll(".selected"));
  svg.append(...own.map((contact) => contactMark(contact, place(contact))));
  const isFolded = !own[0].grid && count(rows) > 1;
  return { name: shaft + (isFolded ? " (shape not known)" : ""), svg };
}

// Return each electrode's name and drawing.
export function flatElectrodes(scene) {
  const shafts = new Set(scene.view.contacts.map((contact) => contact.shaft));
  return [...shafts].map((shaft) => electrode(shaft, scene));
}

export function flatDiagram(scene) {
  if (!scene.layer?.channels) return [];
  const parts = flatElectrodes(scene).map(({ name, svg }) =>
    element("div", { className: "electrode" }, element("b", {}, name), svg),
  );
  const keys = tissueKeys(scene.view).map(({ swatch, text }) => element("span", {}, swatch, text));
  if (keys.length) parts.push(element("p", { className: "tissue-key" }, "Under each channel:", ...keys));
  return parts;
}

// Size the diagram to its frame as far as it stays legible, and scroll only the frame to the selection.
export function fitDiagram(diagram, frame) {
  for (const zoom of [1.3, 1.15, 1, 0.9, 0.8, 0.7]) {
    diagram.style.zoom = zoom;
    if (frame.scrollHeight <= frame.clientHeight) return;
  }
  const mark = diagram.querySelector(".selected")?.getBoundingClientRect();
  const { top, bottom } = frame.getBoundingClientRect();
  if (mark && (mark.top < top || mark.bottom > bottom)) frame.scrollTop += mark.top - (top + bottom) / 2;
}
