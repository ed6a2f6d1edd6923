// A mesh seen from one direction: where points fall, and which triangle is in front at each pixel.
import { cross, dot, minus } from "./vectors.js";

const MARGIN = 44; // pixels left free for the letters and the caption
const SIDES = ["LR", "PA", "IS"];
const SIGHTS = [
  ["the left", "the right"],
  ["behind", "the front"],
  ["below", "above"],
];
const OBLIQUE = 0.5; // a direction's share along an axis, from which that axis is named
const BULGE = 0.15; // how much a brain outgrows its ellipsoid when it is seen obliquely

// The angles from which a direction points at the viewer.
export function facing([x, y, z]) {
  return { turn: Math.atan2(y, x), tilt: Math.atan2(z, Math.hypot(x, y)) };
}

export class Camera {
  constructor(mesh, { turn, tilt, zoom, pan }, { width, height }) {
    Object.assign(this, { mesh, width, height, pan });
    this.toward = [Math.cos(turn) * Math.cos(tilt), Math.sin(turn) * Math.cos(tilt), Math.sin(tilt)];
    this.right = [-Math.sin(turn), Math.cos(turn), 0];
    this.up = cross(this.toward, this.right);
    // The size on the screen of an ellipsoid that fills the mesh's box. A sheet can reach into the corners.
    const lengths = mesh.box.map(([low, high]) => high - low);
    const extent = (way) =>
      Math.hypot(...lengths.map((length, axis) => length * (mesh.isCortex ? way[axis] : 1)));
    const oblique = 1 + BULGE * Math.abs(Math.sin(2 * tilt));
    this.scale =
      (zoom / oblique) * Math.min((width - MARGIN) / extent(this.right), (height - MARGIN) / extent(this.up));
  }

  // A point's place on the screen, and its nearness to the viewer in mm.
  place(point) {
    const offset = minus(point, this.mesh.middle);
    return [
      this.width / 2 + this.scale * (dot(offset, this.right) + this.pan[0]),
      this.height / 2 - this.scale * (dot(offset, this.up) - this.pan[1]),
      dot(offset, this.toward),
    ];
  }

  // The letters of the sides to which a direction on the screen points most: backwards, then forwards.
  lettersAlong(way) {
    const sizes = way.map(Math.abs);
    const axis = sizes.indexOf(Math.max(...sizes));
    return way[axis] > 0 ? [...SIDES[axis]] : [...SIDES[axis]].reverse();
  }

  // Where the viewer stands, in words.
  get sight() {
    const words = this.toward.map((each, axis) => Math.abs(each) > OBLIQUE && SIGHTS[axis][each > 0 ? 1 : 0]);
    return words.filter(Boolean).join(" and ");
  }

  // `side` is "left" or "right" for one hemisphere alone, or else "both".
  shoot(side, density) {
    const { mesh } = this;
    const shot = new Shot(this, density);
    const places = mesh.points.map((point) => this.place(point));
    mesh.triangles.forEach((corners, number) => {
      if (side !== "both" && mesh.sideOf(corners[0]) !== side) return;
      shot.fill(number, places[corners[0]], places[corners[1]], places[corners[2]]);
    });
    return shot;
  }
}

// For each pixel: the front triangle or -1, its nearness, and the weights of its second and third corners.
class Shot {
  constructor(camera, density) {
    const [width, height] = [camera.width, camera.height].map((each) =>
      Math.max(1, Math.round(each * density)),
    );
    Object.assign(this, { camera, density, width, height });
    this.triangles = new Int32Array(width * height).fill(-1);
    this.nearness = new Float32Array(width * height).fill(-Infinity);
    this.second = new Float32Array(width * height);
    this.third = new Float32Array(width * height);
  }

  fill(number, a, b, c) {
    const { density, width, height } = this;
    const area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
    // The cortex is closed, so a triangle that faces away lies behind another.
    if (area === 0 || (area > 0 && this.camera.mesh.isCortex)) return;
    const left = Math.max(0, Math.floor(density * Math.min(a[0], b[0], c[0])));
    const right = Math.min(width - 1, density * Math.max(a[0], b[0], c[0]));
    const top = Math.max(0, Math.floor(density * Math.min(a[1], b[1], c[1])));
    const bottom = Math.min(height - 1, density * Math.max(a[1], b[1], c[1]));
    for (let y = top; y <= bottom; y++) {
      const down = (y + 0.5) / density - a[1];
      for (let x = left; x <= right; x++) {
        const along = (x + 0.5) / density - a[0];
        const second = (along * (c[1] - a[1]) - down * (c[0] - a[0])) / area;
        const third = (down * (b[0] - a[0]) - along * (b[1] - a[1])) / area;
        if (second < 0 || third < 0 || second + third > 1) continue;
        const n = x + y * width;
        const nearness = a[2] + second * (b[2] - a[2]) + third * (c[2] - a[2]);
        if (nearness <= this.nearness[n]) continue;
        this.nearness[n] = nearness;
        this.triangles[n] = number;
        this.second[n] = second;
        this.third[n] = third;
      }
    }
  }

  // The number of the pixel at a place on the screen, or -1.
  pixelAt(place) {
    const [x, y] = [place[0], place[1]].map((each) => Math.floor(each * this.density));
    return x < 0 || y < 0 || x >= this.width || y >= this.height ? -1 : x + y * this.width;
  }

  // The mm of surface that lie in front of a point.
  coverOf(point) {
    const place = this.camera.place(point);
    const n = this.pixelAt(place);
    return n < 0 ? 0 : Math.max(0, this.nearness[n] - place[2]);
  }

  // The vertex nearest to a place on the screen, or -1 beside the surface.
  vertexAt(place) {
    const n = this.pixelAt(place);
    if (n < 0 || this.triangles[n] < 0) return -1;
    const weights = [1 - this.second[n] - this.third[n], this.second[n], this.third[n]];
    return this.camera.mesh.triangles[this.triangles[n]][weights.indexOf(Math.max(...weights))];
  }
}
