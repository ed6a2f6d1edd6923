// Drawing the traces. `view` says what is shown, and `signal(row)` gives a filtered channel.
import { valueAt } from "./signal.js";

const BOX = { left: 110, right: 78, top: 34, bottom: 38, height: 600 };
const [ONSET, EARLY, SELECTED] = ["#d55e00", "#8a3ffc", "#0072b2"];

const roundDown = (value) => {
  const power = 10 ** Math.floor(Math.log10(value) + 1e-9);
  return Number(([5, 2, 1].find((each) => each * power <= value * 1.000001) * power).toPrecision(1));
};

const drawSignal = (pen, values, view, width, middle, scale) => {
  const { start, sfreq } = view.seizure;
  const [first, count] = [(view.start - start) * sfreq, view.seconds * sfreq];
  const step = count > 4 * width ? 1 : count > width ? 1 / 2 : count > width / 4 ? 1 / 4 : 1 / 16;
  pen.beginPath();
  for (let at = Math.floor(first), down = false; at <= first + count + 1; at += step) {
    const value = at % 1 ? valueAt(values, at) : values[at];
    const [x, y] = [BOX.left + ((at - first) / count) * width, middle - value * scale];
    if (down && Number.isFinite(y)) pen.lineTo(x, y);
    else pen.moveTo(x, y);
    down = Number.isFinite(y);
  }
  pen.stroke();
};

const draw = (canvas, view, signal) => {
  const [outer, ratio] = [canvas.clientWidth || 900, window.devicePixelRatio || 1];
  [canvas.width, canvas.height] = [outer * ratio, BOX.height * ratio];
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  pen.scale(ratio, ratio);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  const [width, height] = [outer - BOX.left - BOX.right, BOX.height - BOX.top - BOX.bottom];
  const [pitch, right, bottom] = [height / view.rows, BOX.left + width, BOX.top + height];
  const xOf = (time) => BOX.left + ((time - view.start) / view.seconds) * width;
  const fill = (colour, ...rectangle) => {
    pen.fillStyle = colour;
    pen.fillRect(...rectangle);
  };
  const write = (text, x, y, align, colour = "#333", room = undefined) => {
    [pen.fillStyle, pen.textAlign] = [colour, align];
    pen.fillText(text, x, y, room);
  };
  fill("#fff", 0, 0, outer, BOX.height);

  if (view.window) {
    const [from, to] = [Math.max(BOX.left, xOf(view.window.start)), Math.min(right, xOf(view.window.stop))];
    if (to > from) fill("#fdf4e3", from, BOX.top, to - from, height);
  }
  const tick = roundDown(view.seconds / 6);
  for (let number = Math.ceil(view.start / tick); number * tick <= view.start + view.seconds; number++) {
    fill("#e2e2e2", xOf(number * tick), BOX.top, 1, height + 4);
    write(Number((number * tick).toFixed(3)), xOf(number * tick), bottom + 12, "center");
  }
  write("Seconds from the onset's mark", BOX.left + width / 2, bottom + 29, "center");

  const names = view.seizure.names.slice(view.first, view.first + view.rows);
  names.forEach((name, place) => {
    const [chosen, middle] = [view.selected.includes(name), BOX.top + (place + 0.5) * pitch];
    if (chosen) fill("#0072b222", 0, middle - pitch / 2, right, pitch);
    if (chosen || place % Math.ceil(11 / pitch) === 0)
      write(name, BOX.left - 6, middle, "right", chosen ? SELECTED : "#333", BOX.left - 8);
    pen.save();
    pen.beginPath();
    pen.rect(BOX.left, BOX.top, width, height);
    pen.clip();
    [pen.strokeStyle, pen.lineWidth, pen.lineJoin] = [chosen ? SELECTED : "#1c1c1c", 0.7, "bevel"];
    drawSignal(pen, signal(view.first + place), view, width, middle, pitch / view.microvolts);
    pen.restore();
  });

  const marks = [
    [0, "Onset", ONSET, 24],
    [view.seizure.early, "Start", EARLY, 9],
  ];
  for (const [time, label, colour, y] of marks) {
    if (time === null || time < view.start || time > view.start + view.seconds) continue;
    fill(colour, xOf(time) - 0.75, y - 6, 1.5, bottom - y + 6);
    write(label, xOf(time) + 5, y, "left", colour);
  }
  const bar = roundDown((view.microvolts / pitch) * 60);
  const tall = (bar / view.microvolts) * pitch;
  fill("#1c1c1c", right + 8, bottom - tall, 2, tall);
  write(`${bar} µV`, right + 14, bottom - tall / 2, "left", "#333", BOX.right - 16);
};

export { BOX, draw };
