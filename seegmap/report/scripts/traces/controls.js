// The row of controls above the traces.
import { announce, element } from "../page/dom.js";
import { montageNames, paragraphs, short } from "./about.js";
import { MARGINS, drawTraces, shownChannels } from "./draw.js";
import { saveChart } from "./pens.js";
import { arrange, change, fitGain, gain, goToStart, onChange, setFilter, view, zoom } from "./view.js";
import { button, foldedBox, labelledRow, menu, saveButtons } from "./widgets.js";

const HIGH_PASSES = [0.5, 1, 5, 10, 30];
const PAPER_PITCH = 20; // between two rows of a saved figure

function save(format) {
  const height = MARGINS.top + MARGINS.bottom + Math.max(160, PAPER_PITCH * shownChannels().length);
  saveChart(`traces_seizure-${view.timeline.seizure.index + 1}`, format, height, drawTraces);
}

function stepper(id, label, [less, more], step) {
  return element(
    "span",
    { className: "stepper" },
    label,
    button(`${id}-less`, "−", less, () => step(-1)),
    button(`${id}-more`, "+", more, () => step(1)),
  );
}

function enlarger(panel) {
  const made = button("enlarge-traces", "Enlarge", "", () => enlarge(!panel.classList.contains("enlarged")));
  function enlarge(isOn) {
    panel.classList.toggle("enlarged", isOn);
    made.textContent = isOn ? "Close" : "Enlarge";
  }
  // Escape puts down a tool first.
  document.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    if (view.tool) change({ tool: null, draft: null });
    else enlarge(false);
  });
  return made;
}

function moreBox(notes) {
  const polarities = [
    [1, "Positive up"],
    [-1, "Negative up"],
  ];
  const polarity = menu("polarity", "Polarity", polarities, (value) => change({ polarity: Number(value) }));
  const orders = [
    ["electrode", "By electrode"],
    ["joining", "As they join"],
  ];
  const order = menu("order", "Order", orders, (value) => arrange({ byJoining: value === "joining" }));
  const about = element("div", { className: "about" });
  let described = null;

  onChange(() => {
    order.value = view.byJoining && !view.isDerived ? "joining" : "electrode";
    order.disabled = view.isDerived || !view.timeline.seizure.joins;
    if (described === view.timeline) return;
    described = view.timeline;
    about.replaceChildren(...paragraphs(notes).map((text) => element("p", {}, text)));
  });
  return foldedBox(
    "traces-more",
    "More",
    labelledRow("Polarity", polarity),
    labelledRow("Channels", order),
    saveButtons("traces", "Save", save),
    about,
  );
}

export function controls(panel, { seizures, notes }) {
  const numbers = seizures.map(({ index }) => [index, `Seizure ${index + 1}`]);
  const seizure = menu("seizure", "Seizure", numbers, (index) =>
    announce("seizure", { index: Number(index) }),
  );
  seizure.hidden = seizures.length < 2;

  const montage = menu(
    "montage",
    "Montage",
    [
      ["analysed", ""],
      ["derived", ""],
    ],
    (value) => {
      arrange({ isDerived: value === "derived" });
      fitGain();
    },
  );
  const highPasses = HIGH_PASSES.map((hertz) => [hertz, `Above ${hertz} Hz`]);
  const filter = menu("filter", "Filter", [[0, "No filter"], ...highPasses, ["band", ""]], setFilter);
  filter.value = view.filter;

  let named = null;
  onChange(() => {
    if (named === view.timeline) return;
    named = view.timeline;
    montageNames(named.seizure).forEach((name, n) => (montage.options[n].text = name));
    montage.value = view.isDerived ? "derived" : "analysed";
    montage.disabled = !named.derived.length;
    filter.lastChild.text = `${named.seizure.band.map(short).join(" to ")} Hz`;
  });

  return element(
    "div",
    { className: "trace-controls" },
    seizure,
    montage,
    filter,
    stepper("zoom", "Zoom", ["Show more time", "Show less time"], (sign) => zoom(2 ** -sign)),
    stepper("gain", "Gain", ["Smaller", "Larger"], (sign) => gain(1.5 ** sign)),
    button("to-start", "To start", "Go back to the seizure's start", goToStart),
    enlarger(panel),
    moreBox(notes),
  );
}
