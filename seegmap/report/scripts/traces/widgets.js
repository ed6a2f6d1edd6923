// The small controls of the traces and of the charts under them.
import { element } from "../page/dom.js";

export function button(id, text, title, onclick) {
  return element("button", { id, type: "button", title, onclick }, text);
}

// `options` are pairs of a value and its text.
export function menu(name, ariaLabel, options, choose) {
  const made = element("select", { name, ariaLabel, title: ariaLabel });
  made.append(...options.map(([value, text]) => new Option(text, value)));
  made.onchange = () => choose(made.value);
  return made;
}

// A button that unfolds a box, which closes on a click elsewhere.
export function foldedBox(id, title, ...children) {
  const box = element("div", {}, ...children);
  const made = element("details", { id, className: "folded" }, element("summary", {}, title), box);
  document.addEventListener("pointerdown", (event) => {
    if (!made.contains(event.target)) made.open = false;
  });
  // Printing opens every <details>.
  addEventListener("afterprint", () => (made.open = false));
  return made;
}

export function labelledRow(label, ...controls) {
  return element("p", { className: "row" }, element("span", {}, label), ...controls);
}

// `save(format)` is called with "png" or "svg".
export function saveButtons(id, label, save) {
  const one = (format) =>
    button(`save-${id}-${format}`, format.toUpperCase(), `Save as ${format.toUpperCase()}`, () =>
      save(format),
    );
  return labelledRow(label, one("png"), one("svg"));
}
