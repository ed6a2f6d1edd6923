// Saving files from the page.
import { element } from "./dom.js";

const DPI = 300;
// A journal's two columns are about 180 mm wide, so a picture of this width serves for one column or both.
export const PAPER_PIXELS = Math.ceil((180 / 25.4) * DPI);
const HEADER_END = 33; // bytes of a PNG's signature and first chunk

export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function checksum(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

// The chunk in which a PNG states its resolution. A canvas writes none, and journals' checks read it.
function resolutionChunk() {
  const bytes = new Uint8Array(21);
  const fields = new DataView(bytes.buffer);
  const perMetre = Math.ceil(DPI / 0.0254);
  fields.setUint32(0, 9);
  bytes.set(new TextEncoder().encode("pHYs"), 4);
  fields.setUint32(8, perMetre);
  fields.setUint32(12, perMetre);
  fields.setUint8(16, 1);
  fields.setUint32(17, checksum(bytes.subarray(4, 17)));
  return bytes;
}

// Save a canvas, which the caller has drawn PAPER_PIXELS wide.
export async function savePng(name, canvas) {
  const png = await new Promise((resolve) => canvas.toBlob(resolve));
  const parts = [png.slice(0, HEADER_END), resolutionChunk(), png.slice(HEADER_END)];
  download(`${name}.png`, new Blob(parts, { type: "image/png" }));
}

export function saveSvg(name, svg) {
  const text = new XMLSerializer().serializeToString(svg);
  download(`${name}.svg`, new Blob([text], { type: "image/svg+xml" }));
}
