// The time-frequency chart of the selected channel.
import { element } from "../page/dom.js";
import { short, total } from "../traces/about.js";
import { COLOURS, Frame, artefactsOf, drawMarks, drawTicks, shade } from "../traces/axis.js";
import { clamp } from "../traces/signal.js";
import { correction, ownBaseline, view } from "../traces/view.js";
import { STEP, againstBaseline, decibels, frequenciesOf } from "./morlet.js";

const MARGINS = { left: 44, right: 50, top: 8, bottom: 19 };
const LIMIT = 20; // decibels at each end of the scale
// From blue through white to red. The two ends stay apart under deuteranopia.
const STOPS = [
  [8, 56, 130],
  [84, 160, 214],
  [255, 255, 255],
  [240, 138, 84],
  [140, 12, 30],
];
const UNKNOWN = [205, 209, 215];
const TICKS = [5, 10, 20, 50, 100, 200, 500];
const STAND_IN = 5; // seconds that serve for a baseline that the traces lack

function colourOf(value) {
  if (Number.isNaN(value)) return UNKNOWN;
  const place = ((clamp(value / LIMIT, -1, 1) + 1) / 2) * (STOPS.length - 1);
  const below = Math.min(STOPS.length - 2, Math.floor(place));
  return STOPS[below].map((part, n) => part + (place - below) * (STOPS[below + 1][n] - part));
}

// A pixel a value, with the first row at the bottom.
function picture(rows) {
  const image = new ImageData(rows[0].length, rows.length);
  image.data.fill(255);
  rows.forEach((row, number) => {
    const first = (rows.length - 1 - number) * row.length;
    row.forEach((value, column) => image.data.set(colourOf(value), 4 * (first + column)));
  });
  const canvas = element("canvas", { width: image.width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

// The spans that the chart is measured against, and their name.
function reference() {
  const { baseline, pieces, start } = view.timeline;
  const named = (spans, seconds, name) => {
    const isPart = total(spans) < seconds - 0.1;
    return { spans, name: isPart ? `${short(total(spans))} s of ${name}` : name };
  };
  const chosen = correction()?.baseline;
  if (ownBaseline().length) return named(ownBaseline(), total([chosen]), "your baseline");
  if (!baseline.length) return { spans: [[start, start + STAND_IN]], name: `the first ${STAND_IN} s held` };
  return named(baseline, total(pieces[0].baseline), chosen ? "the baseline used, not yours" : "the baseline");
}

let power = {};
let chart = {};

// The selected channel's chart, or null. It is computed anew only for another channel or baseline.
export function currentChart() {
  const { timeline, selected } = view;
  const [channel] = selected;
  if (!channel) return null;
  if (power.channel !== channel) {
    const frequencies = frequenciesOf(timeline.seizure);
    power = { channel, frequencies, rows: decibels(timeline.samples(channel), timeline.sfreq, frequencies) };
  }
  const { spans, name } = reference();
  const key = JSON.stringify([spans, name]);
  if (chart.channel !== channel || chart.key !== key) {
    const fromFirst = spans.map((span) => span.map((time) => time - timeline.start));
    const rows = againstBaseline(power.rows, fromFirst);
    chart = { ...power, key, spans, rows, image: picture(rows), title: `${channel.name} against ${name}` };
  }
  return chart;
}

function drawColourBar(pen, frame) {
  const values = Array.from({ length: 41 }, (_, n) => [LIMIT * (n / 20 - 1)]);
  const left = frame.right + 8;
  pen.image(picture(values), left, frame.top, 9, frame.height);
  const labels = [
    [`+${LIMIT}`, 0.03],
    ["0 dB", 0.5],
    [`−${LIMIT}`, 0.97],
  ];
  for (const [label, share] of labels) {
    pen.text(label, left + 12, frame.top + share * frame.height, { colour: COLOURS.soft, room: 29 });
  }
}

function drawFrequencies(pen, frame, frequencies) {
  const [lowest, highest] = [frequencies[0], frequencies.at(-1)];
  const rowOf = (hertz) => (Math.log(hertz / lowest) / Math.log(highest / lowest)) * (frequencies.length - 1);
  const yOf = (hertz) => frame.bottom - ((rowOf(hertz) + 0.5) / frequencies.length) * frame.height;
  const ticks = TICKS.filter((hertz) => hertz <= highest + 0.01);
  for (const hertz of ticks) {
    const label = hertz === ticks.at(-1) ? `${hertz} Hz` : `${hertz}`;
    pen.line([frame.left - 3, yOf(hertz), frame.left, yOf(hertz)], COLOURS.soft);
    pen.text(label, frame.left - 5, yOf(hertz), { align: "end", colour: COLOURS.soft, room: frame.left - 5 });
  }

  const { band } = view.timeline.seizure;
  const [bottom, top] = band.map((hertz) => yOf(clamp(hertz, lowest, highest)));
  for (const y of [bottom, top]) pen.line([frame.left, y, frame.right, y], COLOURS.onset, 0.8, [4, 3]);
  const y = Math.min(top + 9, (top + bottom) / 2);
  pen.text(`Mapped: ${band.map(short).join(" to ")} Hz`, frame.left + 4, y);
}

// On paper the chart stands alone, so it has its title and the marks' names.
export function drawChart(pen, width, height, isAlone = false) {
  const shown = currentChart();
  if (!shown) return;
  const { timeline } = view;
  const frame = new Frame(width, height, isAlone ? { ...MARGINS, top: 44 } : MARGINS, view);
  const left = frame.x(timeline.start - STEP / 2);
  const right = frame.x(timeline.start + (shown.image.width - 0.5) * STEP);
  pen.within(frame, () => pen.image(shown.image, left, frame.top, right - left, frame.height));

  // Bars above the chart show the baseline, and this channel's artefacts.
  const bar = { top: frame.top - 4, height: 4 };
  for (const span of shown.spans) shade(pen, frame, { span, colour: "#8fbfe3", ...bar });
  for (const { span } of artefactsOf(shown.channel)) shade(pen, frame, { span, colour: "#e0b420", ...bar });
  drawFrequencies(pen, frame, shown.frequencies);
  drawTicks(pen, frame);
  drawMarks(pen, frame, isAlone);
  drawColourBar(pen, frame);
  if (isAlone) pen.text(shown.title, frame.left, 10, { bold: true });
}
