// Paints a shot of a mesh: its lit anatomy, the map near the contacts, and the cavity.
import { dot, normalised } from "./vectors.js";

const AMBIENT = 0.3;
const MAP_AMBIENT = 0.8; // the map is shaded little, so that its colours can still be read from the bar

function lightsOf({ mesh, toward, up, right }) {
  const lamp = normalised(toward.map((each, n) => each + 0.4 * up[n] - 0.25 * right[n]));
  const light = (normal) => (mesh.isCortex ? Math.max(0, dot(normal, lamp)) : Math.abs(dot(normal, lamp)));
  return mesh.normals.map(light);
}

function vertexLooks(mesh, { layer, step }) {
  if (!layer?.lattice) return mesh.points.map(() => undefined);
  const looks = layer.voxelLooks(step);
  return mesh.voxelsOf(layer).map((row) => (row < 0 ? undefined : looks[row]));
}

// 0 is not sampled, 1 sampled, 2 weak and 3 coloured.
function kindOf(look) {
  if (!look?.colour) return look ? 1 : 0;
  return look.isWeak ? 2 : 3;
}

const blended = { colour: [0, 0, 0, 0], isWeak: false }; // filled anew for each pixel

// A pixel is of the kind that weighs most among its corners. Colours blend only between coloured corners,
// so no colour is drawn that stands for a value between a finding and none.
function lookBetween(corners, weights, looks, kinds) {
  let best = 0;
  let most = 0;
  for (let corner = 0; corner < 3; corner++) {
    let weight = 0;
    for (let other = 0; other < 3; other++) {
      if (kinds[corners[other]] === kinds[corners[corner]]) weight += weights[other];
    }
    if (weight <= most) continue;
    best = corners[corner];
    most = weight;
  }
  if (kinds[best] < 3) return looks[best];
  blended.colour.fill(0);
  for (let corner = 0; corner < 3; corner++) {
    if (kinds[corners[corner]] < 3) continue;
    const { colour } = looks[corners[corner]];
    for (let c = 0; c < 4; c++) blended.colour[c] += (weights[corner] / most) * colour[c];
  }
  return blended;
}

export function shade(raster, shot, scene) {
  const { mesh } = shot.camera;
  const lights = lightsOf(shot.camera);
  const looks = vertexLooks(mesh, scene);
  const kinds = looks.map(kindOf);
  const inCavity = scene.cavity && mesh.points.map((point) => scene.cavity.smooth(point));
  const weights = new Float64Array(3);
  const between = (values, corners) =>
    weights[0] * values[corners[0]] + weights[1] * values[corners[1]] + weights[2] * values[corners[2]];
  for (let y = 0, n = 0; y < shot.height; y++) {
    for (let x = 0; x < shot.width; x++, n++) {
      if (shot.triangles[n] < 0) {
        raster.paint(x, y, 0, undefined);
        continue;
      }
      const corners = mesh.triangles[shot.triangles[n]];
      weights[1] = shot.second[n];
      weights[2] = shot.third[n];
      weights[0] = 1 - weights[1] - weights[2];
      const light = between(lights, corners);
      const grey = between(mesh.greys, corners) * (AMBIENT + (1 - AMBIENT) * light);
      const look = lookBetween(corners, weights, looks, kinds);
      raster.paint(x, y, grey, look, MAP_AMBIENT + (1 - MAP_AMBIENT) * light);
      if (inCavity && between(inCavity, corners) > 0.5) raster.cavity[n] = 1;
    }
  }
}
