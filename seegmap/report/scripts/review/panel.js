// The tab on which corrections are listed and saved, and the bar that says that some are not saved.
import { data } from "../page/data.js";
import { element, listen } from "../page/dom.js";
import { download } from "../page/save.js";
import { makeForm } from "./form.js";
import { rerunSteps } from "./rerun.js";
import { rows } from "./state.js";
import { reviewText } from "./tsv.js";

const INTRODUCTION =
  "Type corrections here, or make them on the traces. Grey numbers are what this result used. " +
  "An onset that you give is never moved.";

export function startReview(slot) {
  const save = element("button", { type: "button", id: "review-save" }, "Save review.tsv");
  const status = element("span", { className: "status", role: "status" });
  const link = element("a", { href: "#correct" }, "Save them and run again");
  const bar = element("div", { id: "review-bar", hidden: true }, "Your corrections are not saved. ", link);
  const wrongRows = new Set();
  let savedText = reviewText();
  let hasSaved = false;

  function obstacle() {
    if (wrongRows.size) return "Put the table right first.";
    return rows.some((row) => row.use) ? "" : "Use at least one seizure.";
  }

  function show() {
    const isUnsaved = reviewText() !== savedText;
    save.disabled = obstacle() !== "";
    status.textContent = obstacle() || (hasSaved && !isUnsaved ? "Saved." : "");
    bar.hidden = !isUnsaved;
  }

  const form = makeForm((row, isWrong) => {
    if (isWrong) wrongRows.add(row);
    else wrongRows.delete(row);
    show();
  });
  save.onclick = () => {
    savedText = reviewText();
    hasSaved = true;
    download("review.tsv", new Blob([savedText], { type: "text/tab-separated-values" }));
    show();
  };
  // On the tab itself, the link would lead nowhere.
  const placeLink = () => (link.hidden = location.hash === "#correct");
  listen("tab", placeLink);
  placeLink();

  const steps = element("ol", {}, element("li", {}, save, status), ...rerunSteps(data.review));
  slot.append(element("p", {}, INTRODUCTION), form, element("h3", {}, "Apply the corrections"), steps);
  document.body.append(bar);
}
