// The traces' panel: its parts, and its place in the page's selection.
import { data } from "../page/data.js";
import { element, listen } from "../page/dom.js";
import { startSpectrum } from "../spectrum/panel.js";
import { paragraphs, status, timeInWords } from "./about.js";
import { controls } from "./controls.js";
import { correctionTools } from "./corrections.js";
import { MARGINS, drawOverview, drawTraces, tracesFrame } from "./draw.js";
import { paint } from "./pens.js";
import { followPointer } from "./pointer.js";
import { Timeline } from "./timeline.js";
import { change, onChange, open, paintNow, select, view } from "./view.js";

const PITCH = 20; // pixels between two rows

const note = (text) => element("p", { className: "about" }, text);

// The traces, with a slider for the channels, the strip of all the time, and a line under the pointer.
function plot(readout, notes) {
  const canvas = element("canvas", { id: "trace-canvas", tabIndex: 0, ariaLabel: "Traces", role: "img" });
  const overview = element("canvas", { id: "trace-overview", ariaLabel: "Overview", role: "img" });
  const hairline = element("div", { className: "hairline", hidden: true });
  const slider = element("input", { type: "range", name: "channels", ariaLabel: "Channels", min: 0 });
  slider.oninput = () => change({ first: Number(slider.value) });

  let cursor = null;
  function showCursor(time) {
    cursor = time;
    const frame = tracesFrame(canvas.clientWidth, canvas.clientHeight);
    hairline.hidden = time === null || !frame.holds(time);
    hairline.style.left = `${frame.x(time)}px`;
    if (view.timeline) readout.textContent = time === null ? status(notes) : timeInWords(time);
  }
  followPointer(canvas, overview, showCursor);

  onChange(() => {
    paint(canvas, drawTraces, [700, 300]);
    paint(overview, drawOverview, [700, 30]);
    const hiddenRows = Math.max(0, view.channels.length - view.rows);
    Object.assign(slider, { max: hiddenRows, value: view.first, disabled: !hiddenRows });
    showCursor(cursor);
  });

  function fitRows() {
    const height = canvas.clientHeight - MARGINS.top - MARGINS.bottom;
    if (height > 0) view.rows = Math.max(1, Math.round(height / PITCH));
    change();
  }
  new ResizeObserver(fitRows).observe(canvas);
  return { fitRows, box: element("div", { className: "trace-plot" }, canvas, slider, overview, hairline) };
}

// The brain selects its peak as it starts, which must not take the leading channels out of view.
function followChannels() {
  listen("channel", ({ name }) => {
    const isStarting = data.methods && document.querySelector("#viewer:not([data-ready])");
    const leaders = view.timeline?.seizure.leaders ?? [];
    if (!isStarting || !leaders.length || leaders.includes(name)) select(name);
  });
}

function build(panel, spectrum) {
  const { seizures, notes } = data.traces;
  const readout = element("output", { id: "trace-readout" });
  const absence = element("p", { className: "about absence" });
  const printed = element("div", { className: "about print-only" });
  const { box, fitRows } = plot(readout, notes);
  const footer = element("div", { className: "trace-footer" }, correctionTools(), readout);
  panel.classList.add("drawn");
  panel.append(controls(panel, data.traces), box, footer, absence, printed);
  startSpectrum(spectrum);

  let asked = null;
  async function show(index) {
    const seizure = seizures.find((each) => each.index === index);
    for (const slot of [panel, spectrum]) slot.classList.toggle("absent", !seizure);
    panel.querySelector("[name=seizure]").value = index;
    absence.textContent = seizure
      ? ""
      : `This page has no traces of seizure ${index + 1}. ${notes.join(" ")}`;
    if (seizure === asked) return;
    asked = seizure;
    if (!seizure) return;
    const timeline = await Timeline.load(seizure);
    if (asked !== seizure) return;
    fitRows();
    view.tool = null;
    open(timeline);
    printed.replaceChildren(...paragraphs(notes).slice(0, -1).map(note));
  }

  onChange(() => {
    panel.dataset.drawn = view.timeline.seizure.index;
    panel.classList.toggle("setting", Boolean(view.tool));
  });
  followChannels();
  // The pooled map has no traces of its own, so the seizure that is shown stays.
  listen("seizure", ({ index }) => show(index ?? asked?.index ?? seizures[0].index));
  listen("latency", (window) => change({ window }));
  listen("review", () => change());
  addEventListener("beforeprint", paintNow);
  show(seizures[0].index);
}

export function startTraces(panel, spectrum) {
  if (data.traces.seizures.length) build(panel, spectrum);
  else panel.append(...data.traces.notes.map(note));
}
