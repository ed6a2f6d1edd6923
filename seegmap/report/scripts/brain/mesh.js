// The surfaces that can be turned: the template's cortex, or the sheet that a grid's contacts span.
import { boxOf, clamp, cross, distance, middleOf, minus, normalised } from "./vectors.js";

const REACH = 6; // mm from a vertex to the voxel that colours it, as in the saved surface files

function triples(numbers) {
  return Array.from({ length: numbers.length / 3 }, (_, n) => [
    numbers[3 * n],
    numbers[3 * n + 1],
    numbers[3 * n + 2],
  ]);
}

function normalsOf(points, triangles) {
  const sums = points.map(() => [0, 0, 0]);
  for (const [a, b, c] of triangles) {
    const normal = cross(minus(points[b], points[a]), minus(points[c], points[a]));
    for (let axis = 0; axis < 3; axis++) {
      sums[a][axis] += normal[axis];
      sums[b][axis] += normal[axis];
      sums[c][axis] += normal[axis];
    }
  }
  return sums.map(normalised);
}

class Mesh {
  constructor(points, triangles, greys, isCortex) {
    Object.assign(this, { points, triangles, greys, isCortex });
    this.normals = normalsOf(points, triangles);
    this.box = boxOf(points);
    this.middle = middleOf(this.box);
    this.voxelRows = new Map();
  }

  // The cortex has its left hemisphere first.
  sideOf(vertex) {
    return vertex < this.points.length / 2 ? "left" : "right";
  }

  nearestVertex(point) {
    const distances = this.points.map((each) => distance(each, point));
    return distances.reduce((best, each, n) => (each < distances[best] ? n : best), 0);
  }

  // Each vertex's nearest sampled voxel within reach, or -1. Nothing is painted across the midline.
  voxelsOf({ lattice }) {
    if (!this.voxelRows.has(lattice)) {
      const box = boxOf(lattice.centres);
      const isNear = (point) =>
        box.every(([low, high], n) => point[n] > low - REACH && point[n] < high + REACH);
      const rows = this.points.map((point, vertex) =>
        isNear(point) ? this.nearestVoxel(lattice, vertex) : -1,
      );
      this.voxelRows.set(lattice, rows);
    }
    return this.voxelRows.get(lattice);
  }

  nearestVoxel({ inverse, shape, values, centres }, vertex) {
    const point = this.points[vertex];
    const otherSide = this.isCortex ? { left: 1, right: -1 }[this.sideOf(vertex)] : 0;
    const [is, js, ks] = point.map((mm, n) => {
      const index = inverse[5 * n] * mm + inverse[4 * n + 3];
      const reach = REACH * Math.abs(inverse[5 * n]);
      return [Math.max(0, Math.ceil(index - reach)), Math.min(shape[n] - 1, index + reach)];
    });
    let nearest = -1;
    let least = REACH;
    for (let k = ks[0]; k <= ks[1]; k++) {
      for (let j = js[0]; j <= js[1]; j++) {
        for (let i = is[0]; i <= is[1]; i++) {
          const row = values[i + shape[0] * (j + shape[1] * k)] - 1;
          if (row < 0 || centres[row][0] * otherSide > 0) continue;
          const apart = distance(centres[row], point);
          if (apart < least) [nearest, least] = [row, apart];
        }
      }
    }
    return nearest;
  }
}

export function cortexMesh(packed, arrays) {
  // Sulci are darker, which shows the folds better than light alone does.
  const greys = Array.from(arrays[packed.sulci], (depth) => clamp(165 - 50 * depth, 85, 190));
  return new Mesh(triples(arrays[packed.points]), triples(arrays[packed.triangles]), greys, true);
}

// Join neighbouring contacts of each grid. A missing contact leaves a hole.
export function sheetMesh(contacts) {
  const key = ({ shaft, row, column }, down = 0, along = 0) => [shaft, row + down, column + along].join();
  const numbers = new Map(contacts.map((contact, n) => [key(contact), n]));
  const triangles = contacts
    .filter((contact) => contact.grid)
    .flatMap((contact) =>
      [1, -1].map((way) =>
        [key(contact), key(contact, 0, way), key(contact, way, 0)].map((each) => numbers.get(each)),
      ),
    )
    .filter((corners) => !corners.includes(undefined));
  const points = contacts.map((contact) => contact.at);
  return new Mesh(
    points,
    triangles,
    points.map(() => 130),
    false,
  );
}
