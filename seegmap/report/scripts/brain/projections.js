// Volumes seen through the whole brain. Each is a volume one voxel thick, found from any depth.
import { Volume } from "./volumes.js";

function flatVolume(shape, inverse, axis, Values) {
  const flatShape = shape.with(axis, 1);
  const flatInverse = inverse.map((each, n) => (Math.floor(n / 4) === axis ? 0 : each));
  const values = new Values(flatShape[0] * flatShape[1] * flatShape[2]);
  return new Volume({ shape: flatShape, inverse: flatInverse }, values);
}

// A volume summed along an axis, from 0 to 1. It is sampled `pitch` mm apart within the box.
export function shadowOf(volume, axis, box, pitch) {
  const shape = box.map(([low, high]) => Math.ceil((high - low) / pitch));
  const corner = box.map(([low]) => low + 0.5);
  const inverse = [0, 1, 2].flatMap((n) => [0, 0, 0, -corner[n] / pitch].with(n, 1 / pitch));
  const shadow = flatVolume(shape, inverse, axis, Float32Array);
  const [width, height] = shadow.shape;
  const sums = shadow.values.map((_, n) => {
    const voxel = [n % width, Math.floor(n / width) % height, Math.floor(n / width / height)];
    const start = voxel.map((index, each) => corner[each] + pitch * index);
    return volume.sum(start, axis, pitch, shape[axis]);
  });
  const most = sums.reduce((a, b) => Math.max(a, b), 1);
  shadow.values = sums.map((sum) => sum / most);
  return shadow;
}

// The number, from 1, of the leading voxel on each line of sight. What the threshold hides never leads.
export function leadersOf(layer, step, axis) {
  const { lattice, voxels } = layer;
  const leaders = flatVolume(lattice.shape, lattice.inverse, axis, Uint32Array);
  const [width, height] = leaders.shape;
  const { inverse } = leaders;
  const standsBefore = (row, other) => {
    if (other < 0) return true;
    const isDrawn = layer.isDrawn(voxels, row, step);
    if (isDrawn !== layer.isDrawn(voxels, other, step)) return isDrawn;
    return layer.leads(voxels, step, row, other);
  };
  lattice.centres.forEach((centre, row) => {
    // A map's voxels lie along the axes of the space.
    const [i, j, k] = centre.map((mm, n) => Math.round(inverse[5 * n] * mm + inverse[4 * n + 3]));
    const cell = i + width * (j + height * k);
    if (standsBefore(row, leaders.values[cell] - 1)) leaders.values[cell] = row + 1;
  });
  return leaders;
}
