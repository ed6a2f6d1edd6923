// The mouse and the keys on the traces: moving, selecting, and setting the onset or the baseline.
import { announce } from "../page/dom.js";
import { correct } from "../review/state.js";
import { overviewFrame, shownChannels, tracesFrame } from "./draw.js";
import { clamp } from "./signal.js";
import { change, correction, gain, ownOnset, view, zoom } from "./view.js";

const REACH = 4; // pixels within which the pointer holds a line, or has not moved
const SHORTEST_BASELINE = 1; // seconds; a shorter drag is a slip

// A gesture has `move(event)`, and may have `finish(event, hasMoved)`.
function follow(canvas, frameOf, begin) {
  let gesture = null;
  let origin = null;
  let hasMoved = false;
  const frame = () => frameOf(canvas.clientWidth, canvas.clientHeight);
  const end = () => {
    gesture = null;
    change({ draft: null });
  };
  canvas.onpointerdown = (event) => {
    if (event.button || !view.timeline) return;
    canvas.setPointerCapture(event.pointerId);
    origin = event;
    hasMoved = false;
    gesture = begin(event, frame());
  };
  canvas.onpointermove = (event) => {
    if (!gesture) return;
    hasMoved ||= Math.hypot(event.clientX - origin.clientX, event.clientY - origin.clientY) > REACH;
    if (hasMoved) gesture.move(event);
  };
  canvas.onpointerup = (event) => {
    gesture?.finish?.(event, hasMoved);
    end();
  };
  canvas.onpointercancel = end;
}

const timeAt = (event, frame) => frame.time(clamp(event.offsetX, frame.left, frame.right));
const inFile = (piece, time) => Number(view.timeline.inFile(piece, time).toFixed(2));

function settingOnset(frame) {
  const { main } = view.timeline;
  const onsetAt = (event) => clamp(timeAt(event, frame), main.from, main.to);
  return {
    move: (event) => change({ draft: { onset: onsetAt(event) } }),
    finish(event) {
      if (view.timeline.pieceAt(timeAt(event, frame)) !== main) return;
      correct(correction(), { onset: inFile(main, onsetAt(event)) });
      change({ tool: null });
    },
  };
}

// A baseline lies within one piece of the seizure's own file.
function settingBaseline(down, frame) {
  const anchor = timeAt(down, frame);
  const piece = view.timeline.pieceAt(anchor);
  if (!piece || piece.is_other_file) return null;
  const spanTo = (event) => [anchor, clamp(timeAt(event, frame), piece.from, piece.to)].sort((a, b) => a - b);
  return {
    move: (event) => change({ draft: { baseline: spanTo(event) } }),
    finish(event) {
      const span = spanTo(event);
      if (span[1] - span[0] < SHORTEST_BASELINE) return;
      correct(correction(), { baseline: span.map((time) => inFile(piece, time)) });
      change({ tool: null });
    },
  };
}

function selectAt(event, frame) {
  const channels = shownChannels();
  const channel = channels[Math.floor(((event.offsetY - frame.top) / frame.height) * channels.length)];
  if (channel) announce("channel", { name: channel.name });
}

function panning(down, frame) {
  const { start, first } = view;
  return {
    move: (event) =>
      change({
        start: start - ((event.clientX - down.clientX) / frame.width) * view.seconds,
        first: first - ((event.clientY - down.clientY) / frame.height) * view.rows,
      }),
    finish: (event, hasMoved) => hasMoved || selectAt(event, frame),
  };
}

const isOnOnset = (event, frame) =>
  Boolean(correction()) && Math.abs(event.offsetX - frame.x(ownOnset() ?? 0)) <= REACH;

function beginOnTraces(down, frame) {
  if (view.tool === "baseline") return settingBaseline(down, frame);
  if (view.tool === "onset") return settingOnset(frame);
  if (!isOnOnset(down, frame)) return panning(down, frame);
  // A mere click on the onset's line selects a channel, as it does anywhere else.
  const { move, finish } = settingOnset(frame);
  return { move, finish: (event, hasMoved) => (hasMoved ? finish(event) : selectAt(event, frame)) };
}

function beginOnOverview(down, frame) {
  if (view.tool === "baseline") return settingBaseline(down, frame);
  const move = (event) => change({ start: timeAt(event, frame) - view.seconds / 2 });
  move(down);
  return { move };
}

const KEYS = {
  ArrowLeft: () => change({ start: view.start - view.seconds / 4 }),
  ArrowRight: () => change({ start: view.start + view.seconds / 4 }),
  ArrowUp: () => change({ first: view.first - view.rows / 4 }),
  ArrowDown: () => change({ first: view.first + view.rows / 4 }),
  "+": () => gain(1.5),
  "-": () => gain(1 / 1.5),
};

// `showCursor(time)` is told the time under the pointer, or null.
export function followPointer(canvas, overview, showCursor) {
  follow(canvas, tracesFrame, beginOnTraces);
  follow(overview, overviewFrame, beginOnOverview);

  for (const [target, frameOf] of [
    [canvas, tracesFrame],
    [overview, overviewFrame],
  ]) {
    target.addEventListener("pointerleave", () => showCursor(null));
    target.addEventListener("pointermove", (event) => {
      if (!view.timeline) return;
      const frame = frameOf(target.clientWidth, target.clientHeight);
      const time = frame.time(event.offsetX);
      showCursor(frame.holds(time) ? time : null);
      target.classList.toggle("on-onset", target === canvas && isOnOnset(event, frame));
    });
  }

  // The wheel scrolls the page until the traces have been clicked.
  canvas.onwheel = (event) => {
    const sign = Math.sign(event.deltaY || event.deltaX);
    const frame = tracesFrame(canvas.clientWidth, canvas.clientHeight);
    if (event.ctrlKey) zoom(1.25 ** sign, clamp((event.offsetX - frame.left) / frame.width, 0, 1));
    else if (document.activeElement !== canvas) return;
    else if (event.shiftKey || !event.deltaY) change({ start: view.start + (sign * view.seconds) / 10 });
    else change({ first: view.first + 2 * sign });
    event.preventDefault();
  };
  canvas.onkeydown = (event) => {
    if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    KEYS[event.key]();
    event.preventDefault();
  };
}
