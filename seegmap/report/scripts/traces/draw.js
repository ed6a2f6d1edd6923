// Drawing the traces, and the strip under them that shows all the time that the page holds.
import {
  COLOURS,
  Frame,
  artefactsOf,
  baselinePeriods,
  drawMarks,
  drawTicks,
  namePeriod,
  roundDown,
  shade,
} from "./axis.js";
import { valueAt } from "./signal.js";
import { isPartOf } from "./timeline.js";
import { correction, signal, view } from "./view.js";

export const MARGINS = { left: 92, right: 56, top: 21, bottom: 19 };

export const tracesFrame = (width, height) => new Frame(width, height, MARGINS, view);

export function overviewFrame(width, height) {
  const { start, stop } = view.timeline;
  return new Frame(width, height, { ...MARGINS, top: 2, bottom: 2 }, { start, seconds: stop - start });
}

export const shownChannels = () => view.channels.slice(view.first, view.first + view.rows);

// The reader's names of bad channels that take this channel out.
export function badNames({ name }) {
  return (correction()?.bad ?? []).filter((bad) => bad === name || isPartOf(bad, name));
}

// Where samples are crowded, the lowest and highest of each half pixel draw the same picture sooner.
function envelope(values, first, count, frame, yOf) {
  const points = [];
  const columns = Math.ceil(2 * frame.width);
  for (let column = 0; column < columns; column++) {
    const from = Math.max(0, Math.floor(first + (column * count) / columns));
    const part = values.subarray(from, Math.floor(first + ((column + 1) * count) / columns));
    const x = frame.left + (column * frame.width) / columns;
    points.push(x, yOf(Math.min(...part)), x, yOf(Math.max(...part)));
  }
  return points;
}

function curve(values, frame, yOf) {
  const { start, sfreq } = view.timeline;
  const first = (frame.start - start) * sfreq;
  const count = frame.seconds * sfreq;
  const perPixel = count / frame.width;
  if (perPixel > 16) return envelope(values, first, count, frame, yOf);

  // The wider apart the samples stand, the more points go between them.
  const step = 2 ** Math.max(-4, Math.min(0, Math.floor(Math.log2(perPixel / 2))));
  const points = [];
  for (let at = Math.floor(first); at <= first + count + 1; at += step) {
    points.push(frame.left + (at - first) / perPixel, yOf(at % 1 ? valueAt(values, at) : values[at]));
  }
  return points;
}

function artefactPeriods(frame, channels, pitch) {
  return view.timeline.artefacts.flatMap(({ kind, span, name }) => {
    const period = { span, colour: COLOURS.artefact, name: kind };
    if (name === null) return [period];
    const place = channels.findIndex((channel) => channel.name === name);
    return place < 0 ? [] : [{ ...period, top: frame.top + place * pitch, height: pitch }];
  });
}

function drawMapWindow(pen, frame) {
  const span = [view.window.start, view.window.stop];
  shade(pen, frame, { span, colour: "#8b95a5", top: frame.bottom, height: 3 });
}

function drawChannel(pen, frame, channel, middle, pitch) {
  const isBad = badNames(channel).length > 0;
  const isSelected = view.selected.includes(channel);
  const leads = view.timeline.seizure.leaders.includes(channel.name);
  let colour = isSelected ? COLOURS.selected : "#1c1c1c";
  if (isBad) colour = "#a9b0ba";

  if (isSelected) pen.box(0, middle - pitch / 2, frame.left - 2, pitch, "#d5ebfa");
  const label = {
    align: "end",
    colour: leads ? COLOURS.start : undefined,
    bold: leads,
    room: frame.left - 8,
  };
  pen.text(channel.name, frame.left - 6, middle, label);
  if (isBad) pen.text("bad", frame.right + 4, middle, { colour: COLOURS.own, bold: true });

  const scale = (view.polarity * pitch) / view.microvolts;
  const points = curve(signal(channel), frame, (value) => middle - value * scale);
  pen.within(frame, () => pen.line(points, colour, 0.6));
}

// A small arrowhead under the trace, where the channel joins the seizure.
function drawJoin(pen, frame, { joins }, middle) {
  if (joins === null || !frame.holds(joins)) return;
  const x = frame.x(joins);
  const arrowhead = [x - 4, middle + 9, x, middle + 3, x + 4, middle + 9];
  pen.line(arrowhead, "#fff", 4.5);
  pen.line(arrowhead, COLOURS.start, 2.2);
}

function drawScale(pen, frame, pitch) {
  const microvolts = roundDown((view.microvolts / pitch) * 40);
  const tall = (microvolts / view.microvolts) * pitch;
  pen.box(frame.right + 32, frame.bottom - tall, 2, tall, "#1c1c1c");
  pen.text(view.polarity > 0 ? "+" : "−", frame.right + 38, frame.bottom - tall + 6);
  pen.text(`${microvolts} µV`, frame.right + MARGINS.right - 1, frame.bottom - tall - 9, {
    align: "end",
    room: MARGINS.right - 4,
  });
}

export function drawTraces(pen, width, height) {
  const frame = tracesFrame(width, height);
  const channels = shownChannels();
  const pitch = frame.height / channels.length;
  const middleOf = (place) => frame.top + (place + 0.5) * pitch;
  const periods = [...baselinePeriods(), ...artefactPeriods(frame, channels, pitch)];

  for (const period of periods) shade(pen, frame, period);
  if (view.window) drawMapWindow(pen, frame);
  drawTicks(pen, frame, true);
  channels.forEach((channel, place) => drawChannel(pen, frame, channel, middleOf(place), pitch));
  for (const period of periods) namePeriod(pen, frame, period);
  drawMarks(pen, frame, true);
  channels.forEach((channel, place) => drawJoin(pen, frame, channel, middleOf(place)));
  drawScale(pen, frame, pitch);

  if (correction()?.use === false) {
    const middle = frame.left + frame.width / 2;
    pen.box(middle - 100, frame.top + 20, 200, 24, COLOURS.own);
    pen.text("You left this seizure out", middle, frame.top + 32, {
      align: "middle",
      colour: "#fff",
      bold: true,
    });
  }
}

export function drawOverview(pen, width, height) {
  const frame = overviewFrame(width, height);
  const [channel] = view.selected;
  pen.text("Overview", frame.left - 6, height / 2, { align: "end", colour: COLOURS.soft });
  pen.box(frame.left, frame.top, frame.width, frame.height, "#f5f6f8");
  const periods = baselinePeriods();
  for (const period of periods) shade(pen, frame, period);
  for (const { span } of artefactsOf(channel)) shade(pen, frame, { span, colour: COLOURS.artefact });
  if (channel) {
    const scale = (view.polarity * frame.height) / 3 / view.microvolts;
    const points = curve(signal(channel), frame, (value) => frame.bottom - 7 - value * scale);
    pen.within(frame, () => pen.line(points, "#8b95a5", 0.4));
  }
  for (const period of periods) namePeriod(pen, frame, period);
  drawMarks(pen, frame);

  const [left, right] = [frame.x(view.start), frame.x(view.start + view.seconds)];
  const { top, bottom } = frame;
  pen.line([left, top, right, top, right, bottom, left, bottom, left, top], COLOURS.selected, 2);
}
