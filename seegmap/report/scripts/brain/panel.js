// One picture of the brain: a slice across an axis, or the view through the whole brain along it.
// Millimetres rise to the right and upwards, so the patient's left is on the left.
import { element } from "../page/dom.js";
import { Layer } from "./layer.js";

const NEAR = 4; // mm; contacts this near a slice are drawn on it
const GROUND = [14, 17, 22];
const SIDES = ["PA", "LR", "LR"];
const NAMES = ["sagittal", "coronal", "axial"];

export class Panel {
  // `box` holds the lowest and highest millimetres of each axis.
  constructor(axis, through, box) {
    Object.assign(this, { axis, through, box, across: axis ? 0 : 1, up: axis === 2 ? 1 : 2 });
    const size = (n) => box[n][1] - box[n][0];
    this.width = size(this.across);
    this.height = Math.max(size(1), size(2));
    this.left = box[this.across][0];
    this.top = box[this.up][1] + Math.floor((this.height - size(this.up)) / 2);
    const kind = through ? "see-through" : "slice";
    this.canvas = element("canvas", { className: kind, tabIndex: 0, ariaLabel: `${NAMES[axis]} ${kind}` });
    this.canvas.style.cssText = `flex: ${this.width} 1 0; aspect-ratio: ${this.width} / ${this.height}`;
    this.sheet = element("canvas", { width: this.width, height: this.height });
    this.shadows = new Map();
  }

  // Call `visit` with each pixel's number and its point. A pixel is a square millimetre.
  each(depth, visit) {
    const point = Float64Array.of(depth, depth, depth);
    for (let row = 0, n = 0; row < this.height; row++) {
      point[this.up] = this.top - row - 0.5;
      for (let column = 0; column < this.width; column++) {
        point[this.across] = this.left + column + 0.5;
        visit(n++, point);
      }
    }
  }

  place(point) {
    return [point[this.across] - this.left, this.top - point[this.up]];
  }

  // The point under the mouse. Seen through the brain, it has the depth of the voxel that is drawn there.
  pointAt(event, scene) {
    const frame = this.canvas.getBoundingClientRect();
    const point = [...scene.cursor];
    point[this.across] = this.left + ((event.clientX - frame.left) / frame.width) * this.width;
    point[this.up] = this.top - ((event.clientY - frame.top) / frame.height) * this.height;
    const row = this.through && scene.layer?.lattice ? this.projection(scene)(point) : -1;
    if (row >= 0) point[this.axis] = scene.layer.lattice.centres[row][this.axis];
    return point;
  }

  shows(point, scene) {
    return point && (this.through || Math.abs(point[this.axis] - scene.cursor[this.axis]) <= NEAR);
  }

  // A volume summed along the axis, from 0 to 1.
  shadow(volume, stride) {
    if (!this.shadows.has(volume)) {
      const sums = new Float32Array(this.width * this.height);
      const depths = volume.corners.map((corner) => corner[this.axis]);
      const count = (Math.max(...depths) - Math.min(...depths)) / stride;
      this.each(
        Math.min(...depths) + 0.5,
        (n, point) => (sums[n] = volume.sum(point, this.axis, stride, count)),
      );
      const most = sums.reduce((a, b) => Math.max(a, b), 1);
      this.shadows.set(
        volume,
        sums.map((sum) => sum / most),
      );
    }
    return this.shadows.get(volume);
  }

  // Return a function from a point to the leading voxel on its line of sight, or to -1.
  projection({ layer, step }) {
    if (this.projected?.layer === layer && this.projected.step === step) return this.projected.find;
    const { inverse, shape, centres } = layer.lattice;
    const index = (point, n) => Math.floor(inverse[5 * n] * point[n] + inverse[4 * n + 3] + 0.5);
    const rows = new Int32Array(shape[this.across] * shape[this.up]).fill(-1);
    const cell = (point) => {
      const column = index(point, this.across);
      return column < 0 || column >= shape[this.across]
        ? -1
        : column + shape[this.across] * index(point, this.up);
    };
    centres.forEach((centre, row) => {
      if (layer.leads(layer.voxels, step, row, rows[cell(centre)])) rows[cell(centre)] = row;
    });
    this.projected = { layer, step, find: (point) => rows[cell(point)] ?? -1 };
    return this.projected.find;
  }

  paint(scene) {
    const { scan, layer, step, show } = scene;
    const image = new ImageData(this.width, this.height);
    const pixels = image.data;
    const shadow = this.through && scan && this.shadow(scan, 4);
    const find =
      layer?.lattice && (this.through ? this.projection(scene) : (point) => layer.lattice.at(point) - 1);
    const colours = new Array(layer?.voxels?.count ?? 0);
    const mix = (n, colour) => {
      for (let c = 0; c < 3; c++) pixels[4 * n + c] += colour[3] * (colour[c] - pixels[4 * n + c]);
    };
    this.each(scene.cursor[this.axis], (n, point) => {
      const grey = shadow ? 135 * shadow[n] ** 0.75 : scan ? 0.72 * scan.at(point) : 0;
      for (let c = 0; c < 3; c++) pixels[4 * n + c] = Math.max(GROUND[c], grey);
      pixels[4 * n + 3] = 255;
      const row = find ? find(point) : -1;
      if (row < 0) return;
      if (show.coverage) mix(n, Layer.SAMPLED);
      colours[row] ??= layer.colour(layer.voxels.value(row, step), layer.voxels.grade(row, step));
      if (show.map && colours[row]) mix(n, colours[row]);
    });
    this.sheet.getContext("2d").putImageData(image, 0, 0);
  }

  outline(context, { cavity, cursor }, pixel) {
    const inside = this.through ? this.shadow(cavity, 1) : new Uint8Array(this.width * this.height);
    if (!this.through) this.each(cursor[this.axis], (n, point) => (inside[n] = cavity.at(point)));
    context.beginPath();
    inside.forEach((value, n) => {
      const x = n % this.width,
        y = (n - x) / this.width;
      if (!value !== !inside[n + 1]) context.rect(x + 1, y, 0, 1);
      if (!value !== !inside[n + this.width]) context.rect(x, y + 1, 1, 0);
    });
    Object.assign(context, { strokeStyle: "#2ee6a0", lineWidth: 1.6 * pixel });
    context.stroke();
    context.fillStyle = context.strokeStyle;
    if (cavity.draft && !this.axis)
      context.fillText("draft cavity", this.width - 80 * pixel, this.height - 10 * pixel);
  }

  // Write beside a place, unless that would cover an earlier label.
  label(context, text, [x, y], pixel, colour) {
    const [width, height] = [context.measureText(text).width, 11 * pixel];
    const outward = x < this.width / 2 ? x - width - 6 * pixel : x + 6 * pixel;
    const left = Math.max(pixel, Math.min(this.width - width - pixel, outward));
    const isFree = (top) =>
      !this.taken.some(
        (old) => left < old[0] + old[2] && old[0] < left + width && Math.abs(top - old[1]) < height,
      );
    const top = [y, y - height, y + height].find(isFree);
    if (top === undefined) return;
    this.taken.push([left, top, width]);
    Object.assign(context, { strokeStyle: "#0e1116", lineWidth: 2.5 * pixel, fillStyle: colour });
    context.strokeText(text, left, top);
    context.fillText(text, left, top);
  }

  dot(context, point, radius) {
    context.beginPath();
    context.arc(...this.place(point), radius, 0, 2 * Math.PI);
  }

  electrodes(context, scene, pixel) {
    const { contacts, channels } = scene.view;
    const standIn = (channel) => ({ at: channel.at, shaft: contacts[channel.contacts[0]].shaft });
    const shown = (contacts.some((each) => each.at) ? contacts : channels.map(standIn)).filter((each) =>
      this.shows(each.at, scene),
    );
    const ends = new Map();
    const outward = (each) =>
      Math.hypot(
        each.at[this.across] - this.left - this.width / 2,
        each.at[this.up] - this.top + this.height / 2,
      );
    Object.assign(context, { fillStyle: "#fff", strokeStyle: "#0e1116", lineWidth: 0.7 * pixel });
    for (const each of shown) {
      this.dot(context, each.at, (this.through ? 1.5 : 2.1) * pixel);
      context.fill();
      context.stroke();
      if (each.shaft && (!ends.has(each.shaft) || outward(each) > outward(ends.get(each.shaft))))
        ends.set(each.shaft, each);
    }
    for (const [shaft, end] of ends) this.label(context, shaft, this.place(end.at), pixel, "#fff");
  }

  draw(scene, shownWidth = this.canvas.clientWidth || this.width) {
    const pixel = this.width / shownWidth; // the millimetres of a pixel on the screen
    const zoom = Math.max(devicePixelRatio, 1.5) / pixel;
    Object.assign(this.canvas, {
      width: Math.round(this.width * zoom),
      height: Math.round(this.height * zoom),
    });
    const context = this.canvas.getContext("2d");
    context.scale(this.canvas.width / this.width, this.canvas.height / this.height);
    this.paint(scene);
    context.drawImage(this.sheet, 0, 0);
    Object.assign(context, {
      font: `${11 * pixel}px system-ui, sans-serif`,
      textBaseline: "middle",
      lineJoin: "round",
    });
    this.taken = [];
    if (scene.cavity && scene.show.cavity) this.outline(context, scene, pixel);
    if (scene.show.cursor) {
      const [x, y] = this.place(scene.cursor);
      const gap = 9 * pixel;
      context.fillStyle = "rgb(255 255 255 / 0.35)";
      for (const start of [-gap - this.height, gap])
        context.fillRect(x - pixel / 2, y + start, pixel, this.height);
      for (const start of [-gap - this.width, gap])
        context.fillRect(x + start, y - pixel / 2, this.width, pixel);
    }
    if (scene.show.electrodes) this.electrodes(context, scene, pixel);
    if (this.shows(scene.selected?.at, scene)) {
      this.dot(context, scene.selected.at, 5.5 * pixel);
      for (const [strokeStyle, width] of [
        ["#0e1116", 3.5],
        ["#6fe3ff", 1.8],
      ]) {
        Object.assign(context, { strokeStyle, lineWidth: width * pixel }).stroke();
      }
    }
    context.fillStyle = "#b8c2d0";
    context.fillText(SIDES[this.axis][0], 7 * pixel, 12 * pixel);
    context.fillText(SIDES[this.axis][1], this.width - 14 * pixel, 12 * pixel);
    const depth = `${"xyz"[this.axis]} = ${Math.round(scene.cursor[this.axis])} mm`;
    context.fillText(this.through ? "see-through" : depth, 7 * pixel, this.height - 10 * pixel);
  }
}
