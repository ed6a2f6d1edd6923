// Where to put review.tsv, and how to run again with it.
import { element } from "../page/dom.js";
import { commandText, knowsItsFolder, wholePath } from "./command.js";

function copyButton(code) {
  const button = element("button", { type: "button", id: "review-copy" }, "Copy");
  button.onclick = async () => {
    getSelection().selectAllChildren(code);
    try {
      await navigator.clipboard.writeText(code.textContent);
      button.textContent = "Copied";
    } catch {
      button.textContent = "Press Ctrl+C"; // the browser refused, but the text is selected
    }
    setTimeout(() => (button.textContent = "Copy"), 3000);
  };
  return button;
}

// Return what to type, and the sentence that introduces it.
function instruction(review, relative) {
  if (review.commands.length) {
    const where = relative ? "in the folder of the original page" : "in a terminal";
    const effect = review.in_place
      ? "It replaces this patient's results. Later runs of the data set need these corrections too."
      : "It writes a new folder, and leaves this result as it is.";
    const lines = review.commands.map((words) => commandText(words, relative));
    return [`Run this ${where}. ${effect}`, lines.join("\n")];
  }
  if (review.python) {
    const path = JSON.stringify(relative ? review.table : wholePath(review.table));
    return ["This result was made in Python. Repeat that call, and add:", `review=${path}`];
  }
  return [
    "This result does not hold its command. Repeat that command with a new output folder, and add:",
    commandText(["--review", { path: review.table }], relative),
  ];
}

// Return the two steps that follow saving.
export function rerunSteps(review) {
  const [place, sentence] = [element("code", { id: "review-path" }), element("span")];
  const code = element("code", { id: "review-command" });
  const elsewhere = element("input", { type: "checkbox", checked: !knowsItsFolder });

  function show() {
    const relative = elsewhere.checked;
    place.textContent = relative ? review.table : wholePath(review.table);
    place.nextSibling.textContent = relative ? ", counted from the folder of the original page" : "";
    [sentence.textContent, code.textContent] = instruction(review, relative);
  }

  const move = element("li", {}, "Move it from your downloads, so that it becomes ", place, element("span"));
  const option = element(
    "label",
    { hidden: !knowsItsFolder },
    elsewhere,
    " This page is a copy, away from the data",
  );
  const box = element("div", { className: "command" }, code, copyButton(code));
  elsewhere.onchange = show;
  show();
  return [move, element("li", {}, sentence, box, option)];
}
