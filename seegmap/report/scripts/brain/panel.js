// One picture of the brain: a slice across an axis, or the view through the whole brain along it.
import { element } from "../page/dom.js";
import { Pen } from "./pen.js";
import { leadersOf, shadowOf } from "./projections.js";
import { Raster, resize } from "./raster.js";

const NEAR = 4; // mm; contacts this near a slice are drawn on it
const REACH = 2.5; // mm; a click this near a channel selects it
const NAMES = ["sagittal", "coronal", "axial"];

// Where the millimetres lie on a picture. Drawing and clicks both go through this, so they cannot disagree.
class Framing {
  constructor({ across, up, breadth, box }, scene, { width, height }) {
    Object.assign(this, { across, up, width, height, centre: scene.centre, cursor: scene.cursor });
    const tallest = Math.max(...[1, 2].map((axis) => box[axis][1] - box[axis][0]));
    this.scale = scene.zoom * Math.min(width / breadth, height / tallest); // pixels to the mm
    this.isMirrored = scene.radiological && across === 0;
    this.rightward = this.isMirrored ? -this.scale : this.scale;
  }

  place(point) {
    return [
      this.width / 2 + this.rightward * (point[this.across] - this.centre[this.across]),
      this.height / 2 - this.scale * (point[this.up] - this.centre[this.up]),
    ];
  }

  // The point of the slice at a place. `point` can be given to be filled, which saves time in loops.
  point(x, y, point = [...this.cursor]) {
    point[this.across] = this.centre[this.across] + (x - this.width / 2) / this.rightward;
    point[this.up] = this.centre[this.up] - (y - this.height / 2) / this.scale;
    return point;
  }

  get sides() {
    if (this.across === 1) return ["P", "A"];
    return this.isMirrored ? ["R", "L"] : ["L", "R"];
  }
}

export class Panel {
  // `box` holds the lowest and highest millimetres of each axis.
  constructor(axis, through, box) {
    Object.assign(this, { axis, through, box, across: axis ? 0 : 1, up: axis === 2 ? 1 : 2 });
    this.breadth = box[this.across][1] - box[this.across][0];
    const kind = through ? "see-through" : "slice";
    this.canvas = element("canvas", { className: kind, tabIndex: 0, ariaLabel: `${NAMES[axis]} ${kind}` });
    this.canvas.style.flexGrow = this.breadth;
    this.shadows = new Map();
  }

  framing(scene, size = this.canvas.getBoundingClientRect()) {
    return new Framing(this, scene, size);
  }

  // The point at a place on the screen. Seen through the brain, it has the depth of the voxel drawn there.
  pointAt([x, y], scene) {
    const point = this.framing(scene).point(x, y);
    const row = this.through && scene.layer?.lattice ? this.voxelNumbers(scene).at(point) - 1 : -1;
    if (row >= 0) point[this.axis] = scene.layer.lattice.centres[row][this.axis];
    return point;
  }

  // The channel that a click at a place means, if any.
  channelAt([x, y], scene) {
    if (!scene.show.electrodes) return undefined;
    const { channels, contacts } = scene.view;
    const point = this.framing(scene).point(x, y);
    const apart = (at) => Math.hypot(at[this.across] - point[this.across], at[this.up] - point[this.up]);
    const parts = (channel) => [channel.at, ...channel.contacts.map((n) => contacts[n].at)].filter(Boolean);
    return channels
      .filter((channel) => this.shows(channel.at, scene) && parts(channel).some((at) => apart(at) < REACH))
      .sort((a, b) => apart(a.at) - apart(b.at))[0];
  }

  shows(point, scene) {
    return point && (this.through || Math.abs(point[this.axis] - scene.cursor[this.axis]) <= NEAR);
  }

  // A volume as this panel sees it.
  seen(volume, pitch) {
    if (!volume || !this.through) return volume;
    if (!this.shadows.has(volume)) this.shadows.set(volume, shadowOf(volume, this.axis, this.box, pitch));
    return this.shadows.get(volume);
  }

  voxelNumbers({ layer, step }) {
    if (!this.through) return layer.lattice;
    const looks = layer.voxelLooks(step);
    if (this.projected?.looks !== looks)
      this.projected = { looks, leaders: leadersOf(layer, step, this.axis) };
    return this.projected.leaders;
  }

  paint(raster, framing, scene) {
    const scan = this.seen(scene.scan, 2);
    const cavity = this.seen(scene.cavity, 1);
    const numbers = scene.layer?.lattice && this.voxelNumbers(scene);
    const looks = numbers && scene.layer.voxelLooks(scene.step);
    const point = Float64Array.from(scene.cursor);
    for (let y = 0; y < raster.height; y++) {
      for (let x = 0; x < raster.width; x++) {
        framing.point((x + 0.5) / raster.density, (y + 0.5) / raster.density, point);
        const level = scan ? scan.smooth(point) : 0;
        const grey = this.through ? 125 * Math.sqrt(level) : 0.72 * level;
        const number = numbers ? numbers.at(point) : 0;
        raster.paint(x, y, grey, number ? looks[number - 1] : undefined);
        if (cavity?.at(point)) raster.cavity[x + y * raster.width] = 1;
      }
    }
  }

  electrodes(pen, framing, scene) {
    const { contacts, channels } = scene.view;
    const standIn = (channel) => ({ at: channel.at, shaft: contacts[channel.contacts[0]].shaft });
    const marks = (contacts.some((each) => each.at) ? contacts : channels.map(standIn))
      .filter((each) => this.shows(each.at, scene))
      .map(({ at, shaft }) => ({ shaft, place: framing.place(at) }));
    const radius = Math.min(3, Math.max(1.2, 0.9 * framing.scale));
    for (const { place } of marks) pen.dot(place, radius);
    pen.nameElectrodes(marks);
  }

  // `size` has the width and height in pixels of the screen, and the density of the canvas's own pixels.
  draw(scene, size, canvas = this.canvas) {
    resize(canvas, size);
    const framing = this.framing(scene, size);
    const raster = new Raster(canvas, size.density, scene);
    this.paint(raster, framing, scene);
    const pen = new Pen(raster.drawOn(canvas), size);
    if (scene.show.cursor) pen.crosshair(framing.place(scene.cursor));
    if (this.axis) pen.line([0.5, 0], [0.5, size.height], "#39424f", 1);
    pen.sides(...framing.sides);
    const depth = `${"xyz"[this.axis]} = ${Math.round(scene.cursor[this.axis])} mm`;
    pen.caption(this.through ? "see-through" : depth);
    // The ring is wide, so that it goes round a small focus and does not cover it.
    if (this.shows(scene.selected?.at, scene)) pen.ring(framing.place(scene.selected.at), 10);
    if (scene.show.electrodes) this.electrodes(pen, framing, scene);
  }
}
