// What the traces show. The time-frequency chart and the joining order follow the same view.
import { correctionOf } from "../review/state.js";
import { clamp, filter, quantile, typicalSize } from "./signal.js";
import { areRelated } from "./timeline.js";

const SHORTEST = 0.25; // seconds
const OPENING = { before: 4, seconds: 11 };

export const view = {
  timeline: null,
  start: 0,
  seconds: OPENING.seconds,
  channels: [], // those of the montage, in the order shown
  first: 0,
  rows: 14,
  wanted: null, // the name that was last selected, in whatever montage
  selected: [],
  microvolts: 100, // between two rows
  polarity: 1,
  filter: "1",
  isDerived: false,
  byJoining: false,
  window: null, // the map's current one
  tool: null, // "onset" or "baseline" while the reader sets one
  draft: null, // the onset or baseline that is being dragged
};

const painters = [];
let filtered = new Map();
let pending = 0;

export function onChange(paint) {
  painters.push(paint);
}

export function paintNow() {
  pending = 0;
  if (view.timeline) for (const paint of painters) paint();
}

// Changes that come together are drawn once.
export function change(changes = {}) {
  Object.assign(view, changes);
  const { timeline } = view;
  if (!timeline) return;
  view.seconds = clamp(view.seconds, SHORTEST, timeline.stop - timeline.start);
  view.start = clamp(view.start, timeline.start, timeline.stop - view.seconds);
  view.first = clamp(Math.round(view.first), 0, Math.max(0, view.channels.length - view.rows));
  pending ||= requestAnimationFrame(paintNow);
}

// A channel as it is drawn.
export function signal(channel) {
  if (!filtered.has(channel)) {
    const { timeline } = view;
    const [low, high] = view.filter === "band" ? timeline.seizure.band : [Number(view.filter)];
    const values = filter(timeline.samples(channel), timeline.sfreq, low, high);
    const offset = low ? 0 : quantile(values, 0.5);
    filtered.set(channel, offset ? values.map((value) => value - offset) : values);
  }
  return filtered.get(channel);
}

// One gain for all channels and seizures, from the typical channel.
export function fitGain() {
  const step = Math.ceil(view.channels.length / 9);
  const sizes = view.channels.filter((_, row) => row % step === 0).map((each) => typicalSize(signal(each)));
  change({ microvolts: (view.filter === "band" ? 20 : 10) * quantile(sizes, 0.5) || 100 });
}

export function setFilter(name) {
  filtered = new Map();
  view.filter = name;
  fitGain();
}

export function select(wanted) {
  const same = view.channels.filter(({ name }) => name === wanted);
  const selected = same.length
    ? same
    : view.channels.filter(({ name }) => wanted && areRelated(name, wanted));
  const row = view.channels.indexOf(selected[0]);
  const isHidden = row >= 0 && (row < view.first || row >= view.first + view.rows);
  change({ wanted, selected, first: isHidden ? row - view.rows / 2 : view.first });
}

// List the channels anew, after a change of seizure, montage or order.
export function arrange(changes) {
  Object.assign(view, changes);
  const { analysed, derived, joiningOrder } = view.timeline;
  view.isDerived &&= derived.length > 0;
  if (view.isDerived) view.channels = derived;
  else view.channels = view.byJoining ? joiningOrder : analysed;
  if (view.byJoining) view.first = 0;
  select(view.wanted);
}

export function goToStart() {
  const begins = view.timeline.begins ?? 0;
  const start = Math.min(begins, 0) - OPENING.before;
  change({ start, seconds: Math.max(OPENING.seconds, Math.max(begins, 0) + OPENING.before - start) });
}

// Show a seizure at its start. Leading channels that lie too far apart to be seen together go to the top.
export function open(timeline) {
  const { leaders, names } = timeline.seizure;
  const rows = leaders.map((name) => names.indexOf(name));
  const [top, bottom] = [Math.min(...rows), Math.max(...rows)];
  const isFirst = !view.timeline;
  filtered = new Map();
  arrange({
    timeline,
    byJoining: bottom - top >= view.rows,
    first: rows.length ? Math.ceil((top + bottom + 1 - view.rows) / 2 - 0.5) : view.first,
    wanted: isFirst && !leaders.includes(view.wanted) ? (leaders[0] ?? view.wanted ?? names[0]) : view.wanted,
  });
  if (isFirst) fitGain();
  goToStart();
}

export function zoom(factor, share = 0.5) {
  const seconds = Math.max(SHORTEST, view.seconds * factor);
  change({ start: view.start + share * (view.seconds - seconds), seconds });
}

export function gain(factor) {
  change({ microvolts: clamp(view.microvolts / factor, 1e-6, 1e9) });
}

export function correction() {
  return correctionOf(view.timeline.seizure.index);
}

// The reader's onset on the axis, or null.
export function ownOnset() {
  const inFile = correction()?.onset ?? null;
  return view.draft?.onset ?? (inFile === null ? null : inFile - view.timeline.seizure.onset);
}

// The spans of the reader's baseline that the page holds.
export function ownBaseline() {
  const chosen = correction()?.baseline;
  return chosen ? view.timeline.placeFromFile(chosen) : [];
}
