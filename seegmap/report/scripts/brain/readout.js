// What lies under the cursor, in full and in one line.
import { element } from "../page/dom.js";
import { distance } from "./vectors.js";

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

function pointFacts({ layer, step, atlas, cavity }, point) {
  const facts = { place: ["Position", `${point.map((mm) => mm.toFixed(1)).join(", ")} mm`] };
  if (layer?.lattice) {
    const voxel = layer.lattice.at(point) - 1;
    facts.value = ["Value", voxel < 0 ? "not measured" : layer.describe(layer.voxels, voxel, step)];
  }
  if (atlas) facts.region = ["Region", region(atlas, point)];
  if (cavity)
    facts.cavity = [cavity.draft ? "Draft cavity" : "Cavity", cavity.at(point) ? "inside" : "outside"];
  return facts;
}

function channelFacts({ layer, step, view, atlas }, row, point) {
  const channel = view.channels[row];
  if (!channel) return {};
  const facts = {
    channel: point
      ? ["Nearest channel", `${channel.name}, ${Math.round(distance(channel.at, point))} mm away`]
      : ["Channel", channel.name],
  };
  if (channel.region && !(atlas && point)) facts.region = ["The channel's region", channel.region];
  if (channel.tissue) facts.tissue = ["The channel's tissue", channel.tissue];
  if (layer?.channels) facts.own = ["The channel's own value", layer.describe(layer.channels, row, step)];
  return facts;
}

function nearestChannel({ view, selected }, point) {
  // Two channels of a grid can share a place, and then the selected one is meant.
  const own = view.channels.findIndex((channel) => channel.name === selected?.name);
  if (!point || point === selected?.at) return own;
  const distances = view.channels.map((channel) => (channel.at ? distance(channel.at, point) : Infinity));
  const least = Math.min(...distances);
  return least < Infinity ? distances.indexOf(least) : -1;
}

function oneLine({ selected, layer }, facts, point) {
  const text = (id) => facts[id]?.[1];
  // The line has no room for the map's name, so a time at least gets its unit.
  const withUnit = (value) =>
    layer?.scale === "delay" ? value?.replace(/^-?[\d.]+(?=,|$)/, "at $& s") : value;
  const cavity = facts.cavity && `${text("cavity")} the ${facts.cavity[0].toLowerCase()}`;
  const region = text("region") !== "none" && text("region");
  if (selected && (!point || point === selected.at)) {
    const value = facts.channel ? withUnit(text("own")) : "not in this map";
    return [selected.name, value, region, cavity, text("tissue")];
  }
  return [
    withUnit(text("value")) ?? text("place"),
    region,
    cavity,
    facts.channel && `near ${text("channel")}`,
  ];
}

// Return the children of the full list and of the line. With no point, the selected channel is described.
export function readout(scene, point) {
  const row = nearestChannel(scene, point);
  const place = point && scene.view.channels[row]?.at ? point : null;
  const facts = { ...(point && pointFacts(scene, point)), ...channelFacts(scene, row, place) };
  const entry = ([id, [name, text]]) =>
    element("div", {}, element("dt", {}, name), element("dd", { id: `cursor-${id}` }, text));
  const [first = "", ...rest] = oneLine(scene, facts, point).filter(Boolean);
  return {
    list: Object.entries(facts).map(entry),
    line: [element("b", {}, first), ...rest.map((text) => ` · ${text}`)],
  };
}
