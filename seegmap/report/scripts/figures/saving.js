// Saving a static figure. A chart is in the page as SVG, and any other figure as a PNG that states its dpi.
import { element } from "../page/dom.js";
import { download, PAPER_PIXELS, savePng } from "../page/save.js";

const SVG = "image/svg+xml";

function typeOf(image) {
  return image.src.slice("data:".length, image.src.indexOf(";"));
}

function nameOf(image) {
  return image.dataset.name ?? "figure";
}

// The page may not fetch, not even its own data.
function saveAsItIs(image, extension) {
  const text = atob(image.src.slice(image.src.indexOf(",") + 1));
  const bytes = Uint8Array.from(text, (character) => character.charCodeAt(0));
  download(`${nameOf(image)}.${extension}`, new Blob([bytes], { type: typeOf(image) }));
}

async function saveChartAsPng(image) {
  await image.decode();
  const height = Math.round((PAPER_PIXELS * image.naturalHeight) / image.naturalWidth);
  const canvas = element("canvas", { width: PAPER_PIXELS, height });
  const pen = canvas.getContext("2d");
  pen.fillStyle = "white";
  pen.fillRect(0, 0, PAPER_PIXELS, height);
  pen.drawImage(image, 0, 0, PAPER_PIXELS, height);
  await savePng(nameOf(image), canvas);
}

function button(image, format, onclick) {
  const ariaLabel = `Save as ${format}: ${image.alt}`;
  return element("button", { type: "button", ariaLabel, onclick }, format);
}

// Return the line "Save PNG / SVG" for an image.
export function saveButtons(image) {
  const line = element("div", { className: "save-figure" }, "Save ");
  if (typeOf(image) === SVG) {
    line.append(
      button(image, "PNG", () => saveChartAsPng(image)),
      " / ",
      button(image, "SVG", () => saveAsItIs(image, "svg")),
    );
  } else {
    line.append(button(image, "PNG", () => saveAsItIs(image, "png")));
  }
  return line;
}
