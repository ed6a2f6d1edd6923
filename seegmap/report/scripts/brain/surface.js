// Grids and strips on a surface that can be turned. A solid is never mirrored, whatever the slices do.
import { element } from "../page/dom.js";
import { Camera, facing } from "./camera.js";
import { cortexMesh, sheetMesh } from "./mesh.js";
import { Pen } from "./pen.js";
import { Raster, resize } from "./raster.js";
import { shade } from "./shading.js";
import { clamp, dot, minus } from "./vectors.js";

// The mm of surface that may cover a contact that is still drawn. A grid presses on the brain, and no brain
// is the template, so its contacts often lie a little under the template's surface.
const SUNK = { subdural: 10, depth: 2 };
const DISC = 2.3; // mm of radius
const TURN = 0.01; // radians for each pixel dragged
const TRIAL = { width: 200, height: 200 }; // the picture on which a direction is tried

export class Surface {
  breadth = 1;
  side = "both";
  pose = { turn: Math.PI, tilt: 0, pan: [0, 0] };

  constructor(packed, arrays, views) {
    Object.assign(this, { packed, arrays, views });
    this.canvas = element("canvas", { className: "surface", tabIndex: 0, ariaLabel: "surface" });
  }

  get mesh() {
    if (this.packed.cortex) return (this.made ??= cortexMesh(this.packed.cortex, this.arrays));
    const placed = this.views.flatMap((view) => view.contacts).filter((contact) => contact.at);
    return (this.made ??= sheetMesh([...new Map(placed.map((each) => [each.name, each])).values()]));
  }

  turnBy(right, down) {
    this.pose.turn -= TURN * right;
    this.pose.tilt = clamp(this.pose.tilt + TURN * down, -Math.PI / 2, Math.PI / 2);
  }

  panBy(right, down) {
    const { scale } = this.shot.camera;
    this.pose.pan = [this.pose.pan[0] + right / scale, this.pose.pan[1] + down / scale];
  }

  isSeen(shot, at, shaft, side = this.side) {
    if (side !== "both" && side !== (at[0] < 0 ? "left" : "right")) return false;
    return shot.coverOf(at) <= (this.packed.subdural.includes(shaft) ? SUNK.subdural : SUNK.depth);
  }

  // The ways to look at a point, the most natural first. The inner face needs its hemisphere alone.
  sightsOf(at) {
    const { mesh } = this;
    const outward = minus(at, mesh.middle);
    if (!mesh.isCortex) {
      const normal = mesh.normals[mesh.nearestVertex(at)];
      const square = normal.some(Boolean) ? normal : outward;
      // A sheet bulges outwards, away from the middle of its box.
      return [["both", dot(square, outward) < 0 ? square.map((each) => -each) : square]];
    }
    const [side, lateral] = at[0] < 0 ? ["left", -1] : ["right", 1];
    const fromCentre = [outward[0], 0.6 * outward[1], outward[2]];
    return [
      ["both", fromCentre],
      ["both", [lateral, 0, 0]],
      ["both", [0.1 * lateral, 0, -1]],
      [side, [-lateral, 0, 0]],
    ];
  }

  // Turn to a channel. With `onlyIfHidden`, one that can be seen leaves the view as it is.
  face(channel, view, onlyIfHidden) {
    const own = view.channels.find((each) => each.name === channel.name);
    const shaft = own && view.contacts[own.contacts[0]].shaft;
    const shows = (side, angles) => {
      const camera = new Camera(this.mesh, { ...angles, zoom: 1, pan: [0, 0] }, TRIAL);
      return this.isSeen(camera.shoot(side, 1), channel.at, shaft, side);
    };
    if (onlyIfHidden && shows(this.side, this.pose)) return;
    const sights = this.sightsOf(channel.at);
    const [side, way] = sights.find(([side, way]) => shows(side, facing(way))) ?? sights[0];
    this.side = side;
    this.pose = { ...facing(way), pan: [0, 0] };
  }

  // Move a point to the middle of the picture.
  centreOn(point) {
    const { right, up } = new Camera(this.mesh, { ...this.pose, zoom: 1 }, TRIAL);
    const offset = minus(point, this.mesh.middle);
    this.pose.pan = [-dot(offset, right), dot(offset, up)];
  }

  // The point whose value is painted at a place on the screen, or undefined beside the surface.
  pointAt(place, { layer }) {
    const vertex = this.shot?.vertexAt(place) ?? -1;
    if (vertex < 0) return undefined;
    const row = layer?.lattice ? this.mesh.voxelsOf(layer)[vertex] : -1;
    return row < 0 ? this.mesh.points[vertex] : layer.lattice.centres[row];
  }

  channelAt([x, y], scene) {
    if (!this.shot || !scene.show.electrodes) return undefined;
    const apart = ({ place }) => Math.hypot(place[0] - x, place[1] - y);
    const reach = DISC * this.shot.camera.scale + 2;
    const near = this.discs(this.shot, scene).filter((disc) => apart(disc) < reach);
    return near.sort((a, b) => apart(a) - apart(b))[0]?.channel;
  }

  // The channels that can be seen, the farthest first. A bipolar one lies between its two contacts.
  discs(shot, { view }) {
    return view.channels
      .map((channel, row) => ({ channel, row, shaft: view.contacts[channel.contacts[0]].shaft }))
      .filter(({ channel, shaft }) => channel.at && this.isSeen(shot, channel.at, shaft))
      .map((disc) => ({ ...disc, place: shot.camera.place(disc.channel.at) }))
      .sort((a, b) => a.place[2] - b.place[2]);
  }

  electrodes(pen, shot, discs, { view, layer, step }) {
    const { camera } = shot;
    for (const { channel, shaft } of discs) {
      const ends = channel.contacts.map((n) => view.contacts[n].at);
      if (ends.length !== 2 || !ends.every((at) => at && this.isSeen(shot, at, shaft))) continue;
      pen.line(...ends.map((at) => camera.place(at).slice(0, 2)), "rgb(14 17 22 / 0.6)", 0.7);
    }
    for (const { row, place } of discs) {
      pen.disc(place, DISC * camera.scale, layer?.channels && layer.look(layer.channels, row, step));
    }
  }

  caption(discs, { view, show }) {
    const hidden = view.channels.filter((channel) => channel.at).length - discs.length;
    const what = this.mesh.isCortex
      ? "Template cortex, not the patient's"
      : "The contacts' own sheet, with no cortex";
    return hidden && show.electrodes ? `${what}. Channels out of sight: ${hidden}` : what;
  }

  draw(scene, size, canvas = this.canvas) {
    resize(canvas, size);
    const camera = new Camera(this.mesh, { ...this.pose, zoom: scene.zoom }, size);
    const shot = camera.shoot(this.side, size.density);
    if (canvas === this.canvas) this.shot = shot;
    const raster = new Raster(canvas, size.density, scene);
    shade(raster, shot, scene);
    const pen = new Pen(raster.drawOn(canvas), size);
    const discs = this.discs(shot, scene);
    if (scene.show.electrodes) this.electrodes(pen, shot, discs, scene);
    pen.sides(...camera.lettersAlong(camera.right), size.height / 2);
    const alone = this.side === "both" ? "" : `, ${this.side} hemisphere alone`;
    pen.text(`From ${camera.sight}${alone}`, 8, 12);
    pen.caption(this.caption(discs, scene));
    if (scene.selected?.at) {
      const { name, at } = scene.selected;
      const isSeen = discs.some((disc) => disc.channel.name === name);
      const radius = DISC * camera.scale + 3;
      pen.ring(camera.place(at), radius, !isSeen);
      pen.label(isSeen ? name : `${name} (out of sight)`, camera.place(at), radius + 4);
    }
    if (scene.show.electrodes) pen.nameElectrodes(discs);
  }
}
