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

function edges(frame, [start, stop]) {
  return [Math.max(frame.left, frame.x(start)), Math.min(frame.right, frame.x(stop))];
}

// A period has a span and a colour. It may have a name, and a part of the frame's height.
export function shade(pen, frame, { span, colour, top = frame.top, height = frame.height }) {
  const [left, right] = edges(frame, span);
  if (right > left) pen.box(left, top, right - left, height, colour);
}

// Name a period where the name fits, on a ground that hides the traces behind it.
export function namePeriod(pen, frame, { span, colour, name, top = frame.top, atEnd = false }) {
  const [left, right] = edges(frame, span);
  const width = Math.min(widthOf(name), right - left);
  if (width < 0.6 * widthOf(name)) return;
  const x = atEnd ? right - width : left;
  pen.box(x, top, width, 13, colour);
  pen.text(name, x + width / 2, top + 7, { align: "middle", room: width });
}

// The baseline that was used, the reader's, and the gap between two pieces.
export function baselinePeriods() {
  const { baseline, pieces } = view.timeline;
  const name = pieces[0].is_other_file ? "Baseline (other file)" : "Baseline";
  const own = view.draft?.baseline ? [view.draft.baseline] : ownBaseline();
  const gaps = pieces.length > 1 ? [[pieces[0].to, pieces[1].from]] : [];
  return [
    ...baseline.map((span) => ({ span, colour: COLOURS.baseline, name })),
    ...own.map((span) => ({ span, colour: COLOURS.ownBaseline, name: "Your baseline", atEnd: true })),
    ...gaps.map((span) => ({ span, colour: COLOURS.gap, name: "Cut" })),
  ];
}

// The artefacts of one channel, and those of all.
export function artefactsOf(channel) {
  return view.timeline.artefacts.filter(({ name }) => name === null || name === channel?.name);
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
