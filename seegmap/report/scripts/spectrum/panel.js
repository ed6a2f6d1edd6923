// The panel under the traces: the selected channel's time-frequency chart, and the joining order.
import { element } from "../page/dom.js";
import { paint, saveChart } from "../traces/pens.js";
import { onChange, view } from "../traces/view.js";
import { foldedBox, saveButtons } from "../traces/widgets.js";
import { currentChart, drawChart } from "./chart.js";
import { joiningList, saveJoining } from "./joining.js";

const PAPER_HEIGHT = 280;
const ABOUT =
  "Red is more power than in the baseline, and blue is less. Grey is too near a blank or an end to be " +
  "measured. The chart shows the same time as the traces, without their filter. A blue bar above it is the " +
  "baseline, and a yellow one an artefact.";

function save(format) {
  const chart = currentChart();
  if (!chart) return;
  const name = `time-frequency_seizure-${view.timeline.seizure.index + 1}_${chart.channel.name}`;
  saveChart(name, format, PAPER_HEIGHT, (pen, width, height) => drawChart(pen, width, height, true));
}

export function startSpectrum(panel) {
  const title = element("h3", { id: "spectrum-title" });
  const canvas = element("canvas", { id: "spectrum-canvas", role: "img", ariaLabel: "Time-frequency chart" });
  const order = element("h3");
  const more = foldedBox(
    "spectrum-more",
    "More",
    saveButtons("spectrum", "Save the chart", save),
    saveButtons("joining", "Save the order", saveJoining),
    element("p", { className: "about" }, ABOUT),
  );
  panel.classList.add("drawn");
  panel.append(title, element("div", { className: "heading" }, order, more), canvas, joiningList());

  onChange(() => {
    const chart = currentChart();
    title.textContent = chart?.title ?? `This seizure has no trace of ${view.wanted}`;
    order.textContent = view.timeline.seizure.joins ? "Order of joining" : "Channels";
    paint(canvas, drawChart, [480, 196]);
    panel.dataset.drawn = chart?.channel.name ?? "";
  });
}
