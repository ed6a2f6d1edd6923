// What the charts share: a frame with an axis of time, and the marks and periods on it.
import { widthOf } from "./pens.js";
import { ownBaseline, ownOnset, view } from "./view.js";

// Each is also named where it is drawn, so that no reader depends on telling them apart.
export const COLOURS = {
  onset: "#1c2430",
  mark: "#566070",
  start: "#c24e00",
  own: "#7b2fbe",
  selected: "#0072b2",
  soft: "#566070",
  grid: "#e6e9ee",
  baseline: "#e3f0fa",
  ownBaseline: "#e4d6f5",
  artefact: "#f6e3a1",
  gap: "#dfe2e7",
};
const SAME = 0.005; // seconds within which two marks are one

export const signed = (value, digits = 1) => {
  const size = Math.abs(value).toFixed(digits);
  if (Number(size) === 0) return size;
  return (value < 0 ? "−" : "+") + size;
};

// The largest of 1, 2, 5, 10, 20 and so on that does not exceed a value.
export function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value) + 1e-9);
  const multiple = [5, 2, 1].find((each) => each * power <= value * 1.000001);
  return Number((multiple * power).toPrecision(1));
}

// The part of a chart inside its margins, which shows `seconds` from `start` on.
export class Frame {
  constructor(width, height, margins, { start, seconds }) {
    Object.assign(this, { left: margins.left, top: margins.top, start, seconds });
    this.right = width - margins.right;
    this.bottom = height - margins.bottom;
    this.width = this.right - this.left;
    this.height = this.bottom - this.top;
  }

  x(time) {
    return this.left + ((time - this.start) / this.seconds) * this.width;
  }

  time(x) {
    return this.start + ((x - this.left) / this.width) * this.seconds;
  }

  holds(time) {
    return time >= this.start && time <= this.start + this.seconds;
  }
}

// Shade a span, and name it where the name fits.
export function shade(pen, frame, span, colour, name = "", top = frame.top, height = frame.height) {
  const left = Math.max(frame.left, frame.x(span[0]));
  const right = Math.min(frame.right, frame.x(span[1]));
  if (right <= left) return;
  pen.box(left, top, right - left, height, colour);
  if (name && widthOf(name) < 1.2 * (right - left)) {
    pen.text(name, left + 3, top + Math.min(8, height / 2), { colour: COLOURS.soft, room: right - left - 5 });
  }
}

export function drawBaselines(pen, frame, top = frame.top, height = frame.height) {
  const { baseline, pieces } = view.timeline;
  const name = pieces[0].is_other_file ? "Baseline (other file)" : "Baseline";
  const own = view.draft?.baseline ? [view.draft.baseline] : ownBaseline();
  for (const span of baseline) shade(pen, frame, span, COLOURS.baseline, name, top, height);
  for (const span of own) shade(pen, frame, span, COLOURS.ownBaseline, "Your baseline", top, height);
  if (pieces.length > 1) shade(pen, frame, [pieces[0].to, pieces[1].from], COLOURS.gap, "Cut", top, height);
}

// Each piece is labelled with its own times.
export function drawTicks(pen, frame, withGrid = false) {
  const step = roundDown((110 * frame.seconds) / frame.width);
  let free = -Infinity;
  for (const piece of view.timeline.pieces) {
    const from = Math.max(piece.from, frame.start) - piece.shift;
    const to = Math.min(piece.to, frame.start + frame.seconds) - piece.shift;
    for (let number = Math.ceil(from / step); number * step <= to; number++) {
      const x = frame.x(number * step + piece.shift);
      const label = `${Number((number * step).toFixed(3))} s`.replace("-", "−");
      pen.line([x, withGrid ? frame.top : frame.bottom, x, frame.bottom + 3], "#c9cfd8", 0.6);
      if (x - widthOf(label) / 2 < free) continue;
      pen.text(label, x, frame.bottom + 11, { align: "middle", colour: COLOURS.soft });
      free = x + widthOf(label) / 2;
    }
  }
}

// The onset that was used, the file's mark, the start and the reader's onset, from left to right.
export function marks() {
  const { seizure, begins } = view.timeline;
  const isMarked = seizure.mark !== null && Math.abs(seizure.mark) < SAME;
  const isStart = begins !== null && Math.abs(begins) < SAME;
  const same = [isMarked && "file's mark", isStart && "start"].filter(Boolean).join(", ");
  const own = ownOnset();
  return [
    { time: 0, name: same ? `Onset used (${same})` : "Onset used", colour: COLOURS.onset, dash: [] },
    { time: isMarked ? null : seizure.mark, name: "File's mark", colour: COLOURS.mark, dash: [2, 3] },
    { time: isStart ? null : begins, name: "Start", colour: COLOURS.start, dash: [6, 3] },
    { time: own, name: "Your onset", colour: COLOURS.own, dash: [], width: 2 },
  ]
    .filter(({ time }) => time !== null)
    .sort((a, b) => a.time - b.time);
}

export function drawMarks(pen, frame, withNames = false) {
  const shown = marks().filter(({ time }) => frame.holds(time));
  for (const { time, colour, dash, width } of shown) {
    pen.line([frame.x(time), frame.top - 2, frame.x(time), frame.bottom], colour, width ?? 1.2, dash);
  }
  if (withNames) nameMarks(pen, frame, shown);
}

// Names stand over their lines. Crowded ones move aside, and a stroke leads to each.
function nameMarks(pen, frame, shown) {
  const widths = shown.map(({ name }) => widthOf(name) + 8);
  const lefts = shown.map(({ time }, n) => frame.x(time) - widths[n] / 2);
  for (let n = 1; n < shown.length; n++) lefts[n] = Math.max(lefts[n], lefts[n - 1] + widths[n - 1]);
  for (let n = shown.length - 1; n >= 0; n--) {
    lefts[n] = Math.min(lefts[n], (lefts[n + 1] ?? frame.right + 20) - widths[n]);
  }
  shown.forEach(({ time, name, colour }, n) => {
    const middle = lefts[n] + widths[n] / 2;
    pen.text(name, middle, frame.top - 13, { align: "middle", colour, bold: true });
    pen.line([middle, frame.top - 7, frame.x(time), frame.top - 2], colour);
  });
}
