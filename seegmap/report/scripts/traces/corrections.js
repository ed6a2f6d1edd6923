// The buttons with which the reader corrects the seizure that is shown.
import { element } from "../page/dom.js";
import { correct } from "../review/state.js";
import { badNames } from "./draw.js";
import { change, correction, onChange, view } from "./view.js";
import { button } from "./widgets.js";

function toggleTool(tool) {
  change({ tool: view.tool === tool ? null : tool });
}

function toggleBad() {
  const row = correction();
  const [channel] = view.selected;
  const marked = badNames(channel);
  const bad = marked.length ? row.bad.filter((name) => !marked.includes(name)) : [...row.bad, channel.name];
  correct(row, { bad });
}

function undoTool() {
  correct(correction(), { [view.tool]: null });
  change({ tool: null });
}

export function correctionTools() {
  const onset = button("set-onset", "Set onset", "Then click on the traces, or drag the onset's line", () =>
    toggleTool("onset"),
  );
  const baseline = button("set-baseline", "Set baseline", "Then drag across a quiet time", () =>
    toggleTool("baseline"),
  );
  const undo = button("undo-correction", "Remove yours", "Let seegmap choose again", undoTool);
  const bad = button("mark-bad", "", "", toggleBad);
  const leaveOut = button("leave-out", "", "", () => correct(correction(), { use: !correction().use }));
  const tools = element("span", { id: "trace-tools", hidden: true }, onset, baseline, undo, bad, leaveOut);

  onChange(() => {
    const row = correction();
    tools.hidden = !row;
    if (!row) return;
    const [channel] = view.selected;
    // A pair can be left out only of an analysis that has pairs.
    const isForeignPair = view.isDerived && view.timeline.seizure.montage !== "bipolar";
    onset.ariaPressed = view.tool === "onset";
    baseline.ariaPressed = view.tool === "baseline";
    undo.hidden = (row[view.tool] ?? null) === null;
    bad.hidden = leaveOut.hidden = Boolean(view.tool);
    bad.disabled = !channel || isForeignPair;
    bad.title = isForeignPair ? "Contacts were analysed, so show them to mark one" : "";
    const name = channel?.name ?? "channel";
    bad.textContent = channel && badNames(channel).length ? `Unmark ${name}` : `Mark ${name} bad`;
    leaveOut.textContent = row.use ? "Leave seizure out" : "Use seizure";
  });
  return tools;
}
