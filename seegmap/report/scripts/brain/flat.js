// The electrodes laid flat. A channel is a disc, or a bar between its two contacts, in the colour of its value.
// A small sign under it gives its tissue.
import { announce, element } from "../page/dom.js";

const PITCH = 26;
const SIGN_ROOM = 14; // added under each row that may have signs
// The signs differ in shape or filling, so they can be told apart in a black and white print.
const TISSUE_SIGNS = {
  "grey matter": { d: "M-3-3h6v6h-6z", fill: "#4a5463" },
  "white matter": { d: "M-3-3h6v6h-6z", fill: "#fff" },
  "outside the brain": { d: "M-3-3l6 6m0-6l-6 6", fill: "none" },
};

const shape = (tag, attributes, ...children) => {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
};

const sign = (tissue, x, y) =>
  shape("path", { ...TISSUE_SIGNS[tissue], class: "tissue", transform: `translate(${x} ${y})` });

const tissueKey = () => {
  const entry = (tissue) =>
    element("span", {}, shape("svg", { width: 12, height: 10 }, sign(tissue, 5, 5)), tissue);
  return element(
    "p",
    { className: "tissue-key" },
    "Under each channel:",
    ...Object.keys(TISSUE_SIGNS).map(entry),
  );
};

const hasTissue = (view) => view.channels.some((channel) => channel.tissue);

const electrode = (shaft, { view, layer, step, selected }) => {
  const own = view.contacts.filter((contact) => contact.shaft === shaft);
  const [columns, rows] = ["column", "row"].map((key) => own.map((contact) => contact[key]));
  const rowPitch = PITCH + (hasTissue(view) ? SIGN_ROOM : 0);
  const place = (contact) => [
    (contact.column - Math.min(...columns) + 0.5) * PITCH,
    (contact.row - Math.min(...rows)) * rowPitch + PITCH / 2,
  ];
  const count = (all) => Math.max(...all) - Math.min(...all) + 1;
  const [width, height] = [count(columns) * PITCH, count(rows) * rowPitch];
  const drawing = shape("svg", { width, height, viewBox: `0 0 ${width} ${height}` });
  view.channels.forEach((channel, row) => {
    const ends = channel.contacts.map((number) => view.contacts[number]);
    if (ends[0].shaft !== shaft) return;
    const colour = layer.colour(layer.channels.value(row, step), layer.channels.grade(row, step));
    const [[x1, y1], [x2, y2]] = [ends[0], ends.at(-1).shaft === shaft ? ends.at(-1) : ends[0]].map(place);
    const line = { x1, y1, x2, y2, "stroke-width": ends.length > 1 ? 15 : 22 };
    const mark = shape(
      "g",
      { class: channel.name === selected?.name ? "channel selected" : "channel", "data-name": channel.name },
      shape(
        "title",
        {},
        `${channel.name}${channel.tissue ? ` (${channel.tissue})` : ""}: ${layer.describe(layer.channels, row, step)}`,
      ),
      shape("line", { ...line, class: "ring", "stroke-width": line["stroke-width"] + 4 }),
      shape("line", { ...line, stroke: "#e3e8ee" }),
      shape("line", { ...line, class: "value", stroke: colour ? `rgba(${colour})` : "none" }),
    );
    if (channel.tissue) {
      const [x, y, aside] = [(x1 + x2) / 2, (y1 + y2) / 2, line["stroke-width"] / 2 + 5.5];
      // Under a pair that runs down a grid's column is its own contact, so its sign goes to the right.
      mark.append(
        x1 === x2 && y1 !== y2 ? sign(channel.tissue, x + aside, y) : sign(channel.tissue, x, y + aside),
      );
    }
    mark.onclick = () => announce("channel", { name: channel.name });
    drawing.append(mark);
  });
  drawing.append(...drawing.querySelectorAll(".selected"));
  for (const contact of own) {
    const [x, y] = place(contact);
    if (view.channels.some((each) => each.contacts.length > 1))
      drawing.append(shape("circle", { cx: x, cy: y, r: 6.5 }));
    drawing.append(shape("text", { x, y }, contact.number ?? ""));
  }
  const isFolded = !own[0].grid && count(rows) > 1;
  const name = element("b", {}, shaft + (isFolded ? " (shape not known)" : ""));
  return element("div", { className: "electrode" }, name, drawing);
};

export const flatDiagram = (scene) => {
  const shafts = [...new Set(scene.view.contacts.map((contact) => contact.shaft))];
  return [...shafts.map((shaft) => electrode(shaft, scene)), ...(hasTissue(scene.view) ? [tissueKey()] : [])];
};
