// The traces' panel: its controls, and its part in the page's selection.
import { data, inflate } from "../page/data.js";
import { announce, element as make } from "../page/dom.js";
import { BOX, draw } from "./draw.js";
import { decode, filter, quantile } from "./signal.js";

export const traces = {};

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const short = (value) => Number(value.toFixed(1));
const MONTAGES = { bipolar: "Bipolar", average: "Common average", none: "As recorded" };

const describe = ({ recording, onset, montage, mains, sfreq, recorded_sfreq: recorded, early }) =>
  `${recording}, marked at ${short(onset)} s. ${MONTAGES[montage]}, positive up` +
  (mains ? `, with ${short(mains)} Hz mains removed. ` : ". ") +
  (early === null ? "" : `Firm activity was found from ${short(-early)} s before the mark. `) +
  (sfreq < recorded
    ? `Reduced from ${short(recorded)} to ${short(sfreq)} samples a second, which keeps frequencies up ` +
      `to ${Math.floor(0.41 * sfreq)} Hz. `
    : "") +
  "Gaps and time marked as bad are blank.";

const build = (panel, seizures) => {
  const view = { seizure: null, start: -10, seconds: 20, first: 0, rows: 24, selected: [], window: null };
  let bytes,
    asked,
    wanted,
    pending,
    drag,
    cache = new Map();

  const canvas = make("canvas", { tabIndex: 0, ariaLabel: "Traces", role: "img" });
  const about = make("p", { className: "about" });
  const menu = (name, options, onchange) =>
    make("select", { name, onchange }, ...options.map(([value, text]) => new Option(text, value)));
  const button = (text, onclick) => make("button", { type: "button", onclick }, text);
  const slider = (name, ariaLabel, step, key) =>
    make("input", { type: "range", name, ariaLabel, step, oninput: (e) => set({ [key]: +e.target.value }) });
  const seizureMenu = menu(
    "seizure",
    seizures.map(({ index }) => [index, index + 1]),
    () => announce("seizure", { index: Number(seizureMenu.value) }),
  );
  const highPasses = [0.5, 1, 5, 10, 30].map((hertz) => [hertz, `High-pass ${hertz} Hz`]);
  const filterMenu = menu("filter", [[0, "None"], ...highPasses, ["band", ""]], () => refilter(true));
  const rowsMenu = menu(
    "rows",
    [
      [8, 8],
      [24, 24],
      [48, 48],
      [Infinity, "All"],
    ],
    () => reveal(),
  );
  [filterMenu.value, rowsMenu.value] = [1, 24];
  const [time, channels] = [
    slider("time", "Time", "any", "start"),
    slider("channels", "Channels", 1, "first"),
  ];

  const signal = (row) => {
    if (!cache.has(row)) {
      const [low, high] = filterMenu.value === "band" ? view.seizure.band : [Number(filterMenu.value)];
      const values = filter(decode(view.seizure, bytes, row), view.seizure.sfreq, low, high);
      const offset = low ? 0 : quantile(values, 0.5);
      cache.set(row, offset ? values.map((value) => value - offset) : values);
    }
    return cache.get(row);
  };

  const set = (changes = {}) => {
    if (!Object.assign(view, changes).seizure) return;
    const { start, length, sfreq, names } = view.seizure;
    view.seconds = clamp(view.seconds, 0.25, length / sfreq);
    view.rows = Math.min(Number(rowsMenu.value), names.length);
    const [latest, lowest] = [start + length / sfreq - view.seconds, names.length - view.rows];
    [view.start, view.first] = [clamp(view.start, start, latest), clamp(Math.round(view.first), 0, lowest)];
    Object.assign(time, { min: start, max: latest, value: view.start });
    Object.assign(channels, { min: 0, max: lowest, value: view.first });
    pending ||= requestAnimationFrame(() => {
      pending = 0;
      draw(canvas, view, signal);
      panel.dataset.drawn = view.seizure.index;
    });
  };

  // One gain for all channels and seizures, from the typical channel's quiet time.
  const refilter = (rescale) => {
    cache = new Map();
    if (rescale && view.seizure) {
      const count = view.seizure.names.length;
      const some = [...new Set(Array.from({ length: 15 }, (_, i) => Math.floor((i * count) / 15)))];
      const sizes = some.map((row) => quantile(signal(row).map(Math.abs), 0.5));
      view.microvolts = (filterMenu.value === "band" ? 20 : 10) * quantile(sizes, 0.5) || 100;
    }
    set();
  };

  // A contact stands for its pairs, and a pair for its contacts, since methods differ in montage.
  const reveal = () => {
    if (!view.seizure) return;
    const { names } = view.seizure;
    const within = (part, pair) => pair.startsWith(`${part}-`) || pair.endsWith(`-${part}`);
    const related = (name) => wanted && (within(name, wanted) || within(wanted, name));
    set({ selected: names.includes(wanted) ? [wanted] : names.filter(related) });
    const row = names.indexOf(view.selected[0]);
    if (row >= 0 && (row < view.first || row >= view.first + view.rows)) set({ first: row - view.rows / 2 });
  };

  const show = async (index) => {
    const seizure = (asked = seizures.find((each) => each.index === index));
    panel.classList.toggle("absent", !seizure);
    seizureMenu.value = index;
    about.textContent = seizure ? describe(seizure) : `This page has no traces of seizure ${index + 1}.`;
    if (!seizure) return;
    const inflated = new Uint8Array(await inflate(seizure.codes));
    if (asked !== seizure) return;
    const isFirst = !view.seizure;
    [bytes, view.seizure] = [inflated, seizure];
    if (seizure.early !== null && view.start > seizure.early - 3) {
      const stop = view.start + view.seconds;
      [view.start, view.seconds] = [seizure.early - 3, stop - seizure.early + 3];
    }
    filterMenu.lastChild.textContent = `Tested band, ${seizure.band.map(short).join(" to ")} Hz`;
    refilter(isFirst);
    reveal();
  };

  const zoom = (factor, share = 0.5) => {
    const seconds = Math.max(0.25, view.seconds * factor);
    set({ start: view.start + share * (view.seconds - seconds), seconds });
  };
  const gain = (factor) => set({ microvolts: clamp(view.microvolts / factor, 1e-6, 1e9) });
  const width = () => canvas.clientWidth - BOX.left - BOX.right;
  const pitch = () => (BOX.height - BOX.top - BOX.bottom) / view.rows;

  canvas.onpointerdown = (event) => {
    drag = { x: event.offsetX, y: event.offsetY, start: view.start, first: view.first, moved: false };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!drag) return;
    const [dx, dy] = [event.offsetX - drag.x, event.offsetY - drag.y];
    drag.moved ||= Math.hypot(dx, dy) > 4;
    if (drag.moved)
      set({ start: drag.start - (dx / width()) * view.seconds, first: drag.first - dy / pitch() });
  };
  canvas.onpointercancel = () => (drag = null);
  canvas.onpointerup = (event) => {
    const place = Math.floor((event.offsetY - BOX.top) / pitch());
    if (drag && !drag.moved && view.seizure && place >= 0 && place < view.rows)
      announce("channel", { name: view.seizure.names[view.first + place] });
    drag = null;
  };
  // The wheel scrolls the page until the traces have been clicked.
  canvas.onwheel = (event) => {
    const sign = Math.sign(event.deltaY || event.deltaX);
    if (event.ctrlKey) zoom(1.25 ** sign, clamp((event.offsetX - BOX.left) / width(), 0, 1));
    else if (document.activeElement !== canvas) return;
    else if (event.shiftKey || !event.deltaY) set({ start: view.start + (sign * view.seconds) / 10 });
    else set({ first: view.first + 2 * sign });
    event.preventDefault();
  };
  const keys = {
    ArrowLeft: () => set({ start: view.start - view.seconds / 4 }),
    ArrowRight: () => set({ start: view.start + view.seconds / 4 }),
    ArrowUp: () => set({ first: view.first - view.rows / 4 }),
    ArrowDown: () => set({ first: view.first + view.rows / 4 }),
    "+": () => gain(1.5),
    "-": () => gain(1 / 1.5),
  };
  canvas.onkeydown = (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    keys[event.key]();
    event.preventDefault();
  };

  document.addEventListener("channel", ({ detail }) => {
    wanted = detail.name;
    reveal();
  });
  document.addEventListener("seizure", ({ detail }) => {
    if (detail.index !== null || !asked) show(detail.index ?? seizures[0].index);
  });
  document.addEventListener("latency", ({ detail }) => set({ window: detail }));
  new ResizeObserver(() => set()).observe(canvas);

  const controls = make(
    "div",
    { className: "trace-controls" },
    make("label", { hidden: seizures.length < 2 }, "Seizure ", seizureMenu),
    make("label", {}, "Filter ", filterMenu),
    make("label", {}, "Channels ", rowsMenu),
    make(
      "span",
      {},
      button("Zoom in", () => zoom(0.5)),
      button("Zoom out", () => zoom(2)),
    ),
    make(
      "span",
      {},
      button("Gain +", () => gain(1.5)),
      button("Gain −", () => gain(1 / 1.5)),
    ),
    button("To the onset", () => set({ start: -view.seconds / 2 })),
  );
  const help =
    "Drag to move, and click a channel to select it. Ctrl and the wheel zoom. The shaded time is the " +
    "map's current window.";
  const plot = make("div", { className: "trace-plot" }, canvas, channels, time);
  panel.append(controls, plot, about, make("p", { className: "about help" }, help));
  Object.assign(traces, { view, signal });
  show(seizures[0].index);
};

export function startTraces(panel) {
  panel.append(make("h2", {}, "Traces"));
  if (data.traces.seizures.length) build(panel, data.traces.seizures);
  panel.append(...data.traces.notes.map((note) => make("p", { className: "about" }, note)));
}
