// Reads what arrays.py packed. A volume keeps its own voxels, and is looked up by millimetres.
import { inflate } from "../page/data.js";
import { element } from "../page/dom.js";

// Interpolate between four voxels of one plane.
function between(values, first, nextI, nextJ, alongI, alongJ) {
  const low = values[first] + alongI * (values[first + nextI] - values[first]);
  const high = values[first + nextJ] + alongI * (values[first + nextJ + nextI] - values[first + nextJ]);
  return low + alongJ * (high - low);
}

export class Volume {
  constructor({ shape, affine, inverse }, values) {
    Object.assign(this, { shape, affine, inverse, values });
  }

  // The value of the voxel that holds a point, and 0 outside the volume.
  at(point) {
    const x = point[0],
      y = point[1],
      z = point[2],
      m = this.inverse,
      shape = this.shape;
    const i = Math.floor(m[0] * x + m[1] * y + m[2] * z + m[3] + 0.5);
    const j = Math.floor(m[4] * x + m[5] * y + m[6] * z + m[7] + 0.5);
    const k = Math.floor(m[8] * x + m[9] * y + m[10] * z + m[11] + 0.5);
    if (i < 0 || j < 0 || k < 0 || i >= shape[0] || j >= shape[1] || k >= shape[2]) return 0;
    return this.values[i + shape[0] * (j + shape[1] * k)];
  }

  // The value at a point, interpolated between the eight voxels round it.
  smooth(point) {
    const { inverse: m, shape, values } = this;
    const i = m[0] * point[0] + m[1] * point[1] + m[2] * point[2] + m[3];
    const j = m[4] * point[0] + m[5] * point[1] + m[6] * point[2] + m[7];
    const k = m[8] * point[0] + m[9] * point[1] + m[10] * point[2] + m[11];
    if (i < 0 || j < 0 || k < 0 || i > shape[0] - 1 || j > shape[1] - 1 || k > shape[2] - 1) return 0;
    const first = (i | 0) + shape[0] * ((j | 0) + shape[1] * (k | 0));
    const alongI = i - (i | 0);
    const alongJ = j - (j | 0);
    const alongK = k - (k | 0);
    // A point on the last voxel of an axis has no neighbour beyond it, and needs none.
    const nextI = alongI ? 1 : 0;
    const nextJ = alongJ ? shape[0] : 0;
    const nextK = alongK ? shape[0] * shape[1] : 0;
    const near = between(values, first, nextI, nextJ, alongI, alongJ);
    return near + alongK * (between(values, first + nextK, nextI, nextJ, alongI, alongJ) - near);
  }

  // The sum of `count` values along an axis, `stride` mm apart from a point on.
  sum(point, axis, stride, count) {
    const m = this.inverse,
      values = this.values,
      width = this.shape[0],
      height = this.shape[1],
      depth = this.shape[2];
    const x = point[0],
      y = point[1],
      z = point[2];
    const di = stride * m[axis],
      dj = stride * m[4 + axis],
      dk = stride * m[8 + axis];
    let i = m[0] * x + m[1] * y + m[2] * z + m[3] + 0.5;
    let j = m[4] * x + m[5] * y + m[6] * z + m[7] + 0.5;
    let k = m[8] * x + m[9] * y + m[10] * z + m[11] + 0.5;
    let sum = 0;
    for (let n = 0; n < count; n++, i += di, j += dj, k += dk) {
      if (i >= 0 && j >= 0 && k >= 0 && i < width && j < height && k < depth) {
        sum += values[(i | 0) + width * ((j | 0) + height * (k | 0))];
      }
    }
    return sum;
  }

  point(i, j, k) {
    const m = this.affine;
    return [0, 4, 8].map((row) => m[row] * i + m[row + 1] * j + m[row + 2] * k + m[row + 3]);
  }

  // The centres of the voxels that are not zero, first axis fastest.
  get centres() {
    if (this.found) return this.found;
    const [width, height] = this.shape;
    this.found = [];
    this.values.forEach((value, n) => {
      if (value)
        this.found.push(
          this.point(n % width, Math.floor(n / width) % height, Math.floor(n / width / height)),
        );
    });
    return this.found;
  }

  get corners() {
    return [0, 1, 2, 3, 4, 5, 6, 7].map((bits) =>
      this.point(...this.shape.map((size, axis) => ((bits >> axis) & 1) * size - 0.5)),
    );
  }
}

export const readArray = async ({ kind, data }) => {
  const planes = new Uint8Array(await inflate(data));
  if (kind === "byte") return planes;
  const count = planes.length / 4;
  const words = new Uint32Array(count);
  for (let n = 0; n < count; n++) {
    words[n] =
      planes[n] | (planes[n + count] << 8) | (planes[n + 2 * count] << 16) | (planes[n + 3 * count] << 24);
  }
  return kind === "float" ? new Float32Array(words.buffer) : words;
};

export const readScan = async (packed) => {
  const image = element("img", { src: `data:image/jpeg;base64,${packed.jpeg}` });
  await image.decode();
  const canvas = element("canvas", { width: image.naturalWidth, height: image.naturalHeight });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  context.drawImage(image, 0, 0);
  const pixels = context.getImageData(0, 0, canvas.width, canvas.height).data;
  const [width, height, depth] = packed.shape;
  const values = new Uint8Array(width * height * depth);
  for (let k = 0, n = 0; k < depth; k++) {
    for (let j = 0; j < height; j++) {
      const start = (Math.floor(k / packed.tiles) * height + j) * canvas.width + (k % packed.tiles) * width;
      for (let i = 0; i < width; i++) values[n++] = pixels[4 * (start + i)];
    }
  }
  return new Volume(packed, values);
};
