// Lets the reader save every static figure, also those that the viewer replaces on screen.
import { element } from "../page/dom.js";
import { saveButtons } from "./saving.js";

// Return a figure for the screen, of an image that is otherwise only printed.
function onScreen(image) {
  const copy = image.cloneNode();
  const caption = image.closest("figure").querySelector("figcaption")?.textContent ?? "";
  // A slider's frame is named by its step, such as "0 to 4 s".
  const words = image.closest(".frame") ? `${image.alt}. ${caption}` : caption;
  return element("figure", {}, copy, saveButtons(copy), element("figcaption", {}, words));
}

// The copies are made when they are first asked for.
function foldedFigures(images) {
  const title = images.length > 1 ? `${images.length} brain figures to save` : "A brain figure to save";
  const fold = element("details", { className: "printed-figures" }, element("summary", {}, title));
  fold.addEventListener("toggle", () => fold.append(...images.map(onScreen)), { once: true });
  return fold;
}

// Print-only figures that follow each other share one fold, in the place of the first.
function foldPrintedFigures() {
  for (const first of document.querySelectorAll("figure.print-only:not(figure.print-only + *)")) {
    const images = [];
    for (let figure = first; figure?.matches("figure.print-only"); figure = figure.nextElementSibling) {
      images.push(...figure.querySelectorAll("img"));
    }
    first.before(foldedFigures(images));
  }
}

export function startFigures() {
  for (const image of document.querySelectorAll("figure:not(.print-only) img")) {
    image.after(saveButtons(image));
  }
  foldPrintedFigures();
}
