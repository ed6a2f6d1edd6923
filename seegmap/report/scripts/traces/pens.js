// Two pens with the same few strokes, so that one routine draws a chart on a canvas and as SVG.
import { element } from "../page/dom.js";
import { PAPER_PIXELS, savePng, saveSvg } from "../page/save.js";

const FONT = "system-ui, Arial, sans-serif";
const SIZE = 12;
const INK = "#1c2430";
// At this width, text of SIZE is over 6 points in a journal's single column of 88 mm.
const PAPER_WIDTH = 480;

class CanvasPen {
  constructor(canvas, width, height, scale) {
    canvas.width = Math.round(width * scale);
    canvas.height = Math.round(height * scale);
    this.context = canvas.getContext("2d", { willReadFrequently: true });
    this.context.scale(scale, scale);
    this.context.textBaseline = "middle";
    this.context.lineJoin = "bevel";
    this.box(0, 0, width, height, "#fff");
  }

  box(x, y, width, height, colour) {
    this.context.fillStyle = colour;
    this.context.fillRect(x, y, width, height);
  }

  // `points` is x, y, x, y and so on. A y that is NaN lifts the pen.
  line(points, colour, width = 1, dash = []) {
    const { context } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    context.setLineDash(dash);
    context.beginPath();
    for (let n = 0; n < points.length; n += 2) {
      if (n && !Number.isNaN(points[n - 1])) context.lineTo(points[n], points[n + 1]);
      else context.moveTo(points[n], points[n + 1]);
    }
    context.stroke();
  }

  text(words, x, y, { align = "start", colour = INK, bold = false, room } = {}) {
    this.context.font = `${bold ? "bold " : ""}${SIZE}px ${FONT}`;
    this.context.fillStyle = colour;
    this.context.textAlign = align === "middle" ? "center" : align;
    this.context.fillText(words, x, y, room);
  }

  image(canvas, x, y, width, height) {
    this.context.drawImage(canvas, x, y, width, height);
  }

  within({ left, top, width, height }, draw) {
    this.context.save();
    this.context.beginPath();
    this.context.rect(left, top, width, height);
    this.context.clip();
    draw();
    this.context.restore();
  }
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

class SvgPen {
  constructor(width, height) {
    const size = { width: "180mm", height: `${(180 * height) / width}mm`, viewBox: `0 0 ${width} ${height}` };
    this.svg = shape("svg", { ...size, "font-family": FONT, "font-size": SIZE });
    this.parent = this.svg;
    this.box(0, 0, width, height, "#fff");
  }

  box(x, y, width, height, fill) {
    this.parent.append(shape("rect", { x, y, width, height, fill }));
  }

  line(points, stroke, width = 1, dash = []) {
    let d = "";
    for (let n = 0; n < points.length; n += 2) {
      if (Number.isNaN(points[n + 1])) continue;
      const verb = n && !Number.isNaN(points[n - 1]) ? "L" : "M";
      d += `${verb}${points[n].toFixed(2)} ${points[n + 1].toFixed(2)}`;
    }
    const style = { "stroke-width": width, "stroke-dasharray": dash.join(" ") || "none" };
    this.parent.append(shape("path", { d, fill: "none", stroke, "stroke-linejoin": "bevel", ...style }));
  }

  text(words, x, y, { align = "start", colour = INK, bold = false, room = Infinity } = {}) {
    const style = { fill: colour, "text-anchor": align, "font-weight": bold ? "bold" : "normal" };
    const fit = widthOf(words) > room ? { textLength: room, lengthAdjust: "spacingAndGlyphs" } : {};
    this.parent.append(shape("text", { x, y: y + SIZE / 3, ...style, ...fit }, words));
  }

  image(canvas, x, y, width, height) {
    const href = canvas.toDataURL();
    this.parent.append(shape("image", { href, x, y, width, height, preserveAspectRatio: "none" }));
  }

  within({ left, top, width, height }, draw) {
    const id = `clip${this.svg.childElementCount}`;
    this.parent = shape("g", { "clip-path": `url(#${id})` });
    this.svg.append(
      shape("clipPath", { id }, shape("rect", { x: left, y: top, width, height })),
      this.parent,
    );
    draw();
    this.parent = this.svg;
  }
}

const ruler = element("canvas").getContext("2d");

export function widthOf(words) {
  ruler.font = `bold ${SIZE}px ${FONT}`;
  return ruler.measureText(words).width;
}

// Call `draw(pen, width, height)` for a canvas on the page. One on a closed tab has no size, but may be
// printed, so it is drawn at `usualSize`.
export function paint(canvas, draw, usualSize) {
  const [width, height] = canvas.clientWidth ? [canvas.clientWidth, canvas.clientHeight] : usualSize;
  draw(new CanvasPen(canvas, width, height, devicePixelRatio || 1), width, height);
}

// Draw a chart anew at the size of a paper's figure, and save it as "png" or "svg".
export function saveChart(name, format, height, draw) {
  const safeName = name.replace(/[^\p{L}\p{N}'._-]+/gu, "-");
  if (format === "svg") {
    const pen = new SvgPen(PAPER_WIDTH, height);
    draw(pen, PAPER_WIDTH, height);
    saveSvg(safeName, pen.svg);
  } else {
    const canvas = element("canvas");
    draw(new CanvasPen(canvas, PAPER_WIDTH, height, PAPER_PIXELS / PAPER_WIDTH), PAPER_WIDTH, height);
    savePng(safeName, canvas);
  }
}
