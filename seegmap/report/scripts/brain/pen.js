// What is drawn over a picture of the brain: letters, contacts, the cursor and the selection.
import { css, GROUND, RING } from "./colours.js";

const LINE = 12; // pixels of a line of text
const EMPTY = "#aeb4bc"; // a channel that has no colour in the map

export class Pen {
  constructor(context, { width, height }) {
    Object.assign(this, { context, width, height, taken: [] });
    context.font = "11px system-ui, sans-serif";
    context.textBaseline = "middle";
    context.lineJoin = "round";
  }

  stroke(colour, width) {
    this.context.strokeStyle = colour;
    this.context.lineWidth = width;
    this.context.stroke();
  }

  circle([x, y], radius) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
  }

  line(from, to, colour, width) {
    this.context.beginPath();
    this.context.moveTo(...from);
    this.context.lineTo(...to);
    this.stroke(colour, width);
  }

  dot(place, radius, colour = "#fff") {
    this.circle(place, radius);
    this.context.fillStyle = colour;
    this.context.fill();
    this.stroke(css(GROUND), 0.7);
  }

  // A channel in its colour. One with no colour is small, and a weak one is hatched.
  disc([x, y], radius, look) {
    const { context } = this;
    if (!look?.colour) return this.dot([x, y], 0.55 * radius, EMPTY);
    this.dot([x, y], radius, EMPTY);
    this.dot([x, y], radius, `rgba(${look.colour})`);
    if (!look.isWeak) return;
    context.save();
    context.clip();
    for (let shift = -2 * radius; shift < 2 * radius; shift += 4) {
      this.line([x + shift - radius, y + radius], [x + shift + radius, y - radius], css(GROUND), 0.8);
    }
    context.restore();
  }

  ring(place, radius, isDashed = false) {
    this.context.setLineDash(isDashed ? [3, 3] : []);
    this.circle(place, radius);
    this.stroke(css(GROUND), 3);
    this.stroke(css(RING), 1.5);
    this.context.setLineDash([]);
    // Labels keep off the ring.
    const [x, y] = place;
    for (const line of [y - radius / 3, y + radius / 3])
      this.taken.push({ left: x - radius, y: line, width: 2 * radius });
  }

  crosshair([x, y]) {
    const gap = 9;
    this.context.fillStyle = "rgb(255 255 255 / 0.3)";
    for (const start of [-gap - this.height, gap]) this.context.fillRect(x - 0.5, y + start, 1, this.height);
    for (const start of [-gap - this.width, gap]) this.context.fillRect(x + start, y - 0.5, this.width, 1);
  }

  // `anchor` is the share of the text that lies to the left of x.
  text(text, x, y, anchor = 0) {
    const { context } = this;
    const width = Math.min(context.measureText(text).width, this.width - 8);
    const left = x - anchor * width;
    this.taken.push({ left, y, width });
    Object.assign(context, { strokeStyle: css(GROUND), lineWidth: 2.5, fillStyle: "#fff" });
    context.strokeText(text, left, y, width);
    context.fillText(text, left, y, width);
  }

  // The letters keep away from the edges, where they could be taken for a neighbouring picture's.
  sides(left, right, y = 12) {
    this.text(left, 14, y);
    this.text(right, this.width - 14, y, 1);
  }

  caption(text) {
    this.text(text, this.width / 2, this.height - 10, 0.5);
  }

  // Write on the outer side of a place, unless that would cover earlier text.
  label(text, [x, y], gap = 6) {
    if (x < 0 || x > this.width || y < 0 || y > this.height) return;
    const { width } = this.context.measureText(text);
    const outward = x < this.width / 2 ? x - width - gap : x + gap;
    const left = Math.max(1, Math.min(this.width - width - 1, outward));
    const covers = (old, line) =>
      left < old.left + old.width && old.left < left + width && Math.abs(line - old.y) < LINE;
    const free = [0, -1, 1, -1.5, 1.5]
      .map((lines) => y + lines * LINE)
      .find((line) => !this.taken.some((old) => covers(old, line)));
    if (free !== undefined) this.text(text, left, free);
  }

  // Name each electrode at its outermost contact. `marks` have a `shaft` and a `place`.
  nameElectrodes(marks) {
    const outward = ({ place }) => Math.hypot(place[0] - this.width / 2, place[1] - this.height / 2);
    const ends = new Map(marks.toSorted((a, b) => outward(a) - outward(b)).map((mark) => [mark.shaft, mark]));
    for (const [shaft, { place }] of ends) if (shaft) this.label(shaft, place);
  }
}
