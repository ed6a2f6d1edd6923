// The part of the space that the slices cover.
import { data } from "../page/data.js";
import { boxOf } from "./vectors.js";
import { Volume } from "./volumes.js";

const LEAST_BOX = 120; // mm

// A box round every MRI, map and contact, so that nothing is cut off. It is null with no coordinates.
export function bounds(views) {
  const lattices = views.flatMap((view) => view.layers.map((layer) => layer.voxels?.lattice));
  const volumes = [...data.backgrounds, data.cavity, ...lattices].filter(Boolean);
  const places = views.flatMap((view) => [...view.contacts, ...view.channels].map((each) => each.at));
  const points = [...volumes.flatMap((each) => new Volume(each).corners), ...places.filter(Boolean)];
  if (data.space === null || !points.length) return null;
  return boxOf(points).map(([low, high]) => {
    const margin = Math.max(3, (LEAST_BOX - high + low) / 2);
    return [Math.floor(low - margin) - 0.5, Math.ceil(high + margin) + 0.5];
  });
}
