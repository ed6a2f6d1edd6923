// The key to the colours, and what lies under the cursor.
import { element } from "../page/dom.js";
import { Layer, number } from "./layer.js";

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
const key = (background, text) =>
  element("p", { className: "key" }, element("i", { style: `background: ${background}` }), text);

export const legend = ({ layer, cavity }) => {
  const parts = [];
  if (layer) {
    const span = (share) => layer.low + share * (layer.high - layer.low);
    const stops = Array.from({ length: 21 }, (_, n) => `rgba(${layer.colour(span(n / 20))})`);
    const bar = element("div", {
      className: "bar",
      style: `background: linear-gradient(to right, ${stops}), #c5cad1`,
    });
    const ticks = [0, 0.5, 1].map((share) => element("span", {}, number(span(share))));
    const values = [layer.voxels, layer.channels];
    const isEmpty = layer.grades.length && !values.some((each) => each?.grades.includes(2));
    parts.push(element("b", {}, layer.name));
    if (isEmpty) parts.push(element("p", {}, `Nothing is ${layer.grades[2]}.`));
    else parts.push(bar, element("div", { className: "ticks" }, ...ticks));
    if (layer.grades.length && !isEmpty)
      parts.push(key(`rgba(${layer.colour(span(0.6))})`, `In colour: ${layer.grades[2]}`));
    if (layer.grades[1]) parts.push(key(`rgb(${Layer.WEAK.slice(0, 3)})`, `Muted: ${layer.grades[1]}`));
    if (layer.voxels) parts.push(key("#8fb0c4", "Sampled (the rest: not measured)"));
  }
  if (cavity) parts.push(key("#2ee6a0", cavity.draft ? "Cavity: a draft, to be checked" : "Cavity"));
  if (layer?.caution) parts.push(element("p", { className: "caution" }, layer.caution));
  return parts;
};

// The region at a point, or the nearest within the reach that the tables use.
const region = (atlas, point) => {
  if (atlas.at(point)) return atlas.names[atlas.at(point)];
  let [label, least] = [0, atlas.reach];
  const { inverse: m, reach } = atlas;
  const own = [0, 4, 8].map((n) =>
    Math.round(m[n] * point[0] + m[n + 1] * point[1] + m[n + 2] * point[2] + m[n + 3]),
  );
  const centre = atlas.point(...own);
  const probe = [0, 0, 0];
  for (let x = -reach; x <= reach; x++) {
    for (let y = -reach; y <= reach; y++) {
      for (let z = -reach; z <= reach; z++) {
        [probe[0], probe[1], probe[2]] = [centre[0] + x, centre[1] + y, centre[2] + z];
        const found = atlas.at(probe);
        if (found && distance(probe, point) < least) [label, least] = [found, distance(probe, point)];
      }
    }
  }
  return label ? `${atlas.names[label]}, ${Math.max(1, Math.round(least))} mm away` : "none";
};

// With no point, the selected channel is described.
export const readout = ({ layer, step, view, atlas, cavity, selected }, point) => {
  const rows = [];
  let row = view.channels.findIndex((channel) => channel.name === selected?.name);
  if (point) {
    const voxel = layer?.lattice ? layer.lattice.at(point) - 1 : -1;
    if (layer?.lattice)
      rows.push(["value", "Value", voxel < 0 ? "not measured" : layer.describe(layer.voxels, voxel, step)]);
    rows.push(["place", "Position", `${point.map((mm) => mm.toFixed(1)).join(", ")} mm`]);
    if (atlas) rows.push(["region", "Region", region(atlas, point)]);
    if (cavity)
      rows.push([
        "cavity",
        cavity.draft ? "Draft cavity" : "Cavity",
        cavity.at(point) ? "inside" : "outside",
      ]);
    const distances = view.channels.map((channel) => (channel.at ? distance(channel.at, point) : Infinity));
    const least = Math.min(...distances);
    row = least < Infinity ? distances.indexOf(least) : -1;
    if (row >= 0)
      rows.push(["channel", "Nearest channel", `${view.channels[row].name}, ${Math.round(least)} mm away`]);
  } else if (row >= 0) {
    rows.push(["channel", "Channel", selected.name]);
  }
  if (row >= 0 && !atlas && view.channels[row].region)
    rows.push(["region", "The channel's region", view.channels[row].region]);
  if (view.channels[row]?.tissue) rows.push(["tissue", "The channel's tissue", view.channels[row].tissue]);
  if (row >= 0 && layer?.channels)
    rows.push(["own", "The channel's own value", layer.describe(layer.channels, row, step)]);
  return rows.flatMap(([id, name, text]) => [
    element("dt", {}, name),
    element("dd", { id: `cursor-${id}` }, text),
  ]);
};
