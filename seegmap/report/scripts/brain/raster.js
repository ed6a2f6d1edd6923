// A picture made pixel by pixel: the anatomy, the map over it, and the outlines of coverage and cavity.
import { CAVITY, css, GROUND, SAMPLED } from "./colours.js";

const PATTERN = 4; // screen pixels from one dot or stripe to the next
const HATCH_SHADE = 0.55; // how far the gaps of the hatching darken the anatomy

export class Raster {
  // `density` is the picture's pixels for each pixel of the screen.
  constructor({ width, height }, density, { show, opacity }) {
    Object.assign(this, { width, height, density, show, opacity });
    this.image = new ImageData(width, height);
    this.pixels = this.image.data;
    this.sampled = new Uint8Array(width * height);
    this.cavity = new Uint8Array(width * height);
    this.period = Math.round(PATTERN * density);
    this.dotSize = Math.max(1, Math.floor(density));
  }

  mix(n, colour, share, light) {
    for (let c = 0; c < 3; c++)
      this.pixels[4 * n + c] += share * (light * colour[c] - this.pixels[4 * n + c]);
  }

  // `look` is a layer's look of the place, or undefined where nothing was sampled.
  paint(x, y, grey, look, light = 1) {
    const { period, pixels } = this;
    const n = x + y * this.width;
    for (let c = 0; c < 3; c++) pixels[4 * n + c] = Math.max(GROUND[c], grey);
    pixels[4 * n + 3] = 255;
    if (!look) return;
    this.sampled[n] = 1;
    const colour = this.show.map && look.colour;
    const share = colour ? colour[3] * this.opacity : 0;
    const isDot = x % period < this.dotSize && y % period < this.dotSize;
    if (isDot && this.show.coverage && share < 0.5) this.mix(n, SAMPLED, 1, 1);
    if (!colour) return;
    const isGap = look.isWeak && (x + y) % period >= period / 2;
    if (isGap) this.mix(n, GROUND, share * HATCH_SHADE, 1);
    else this.mix(n, colour, share, light);
  }

  edgeOf(mask) {
    const { width, height } = this;
    const edge = [];
    for (let y = 1; y < height - 1; y++) {
      for (let x = 1, n = y * width + 1; x < width - 1; x++, n++) {
        if (!mask[n] && (mask[n - 1] || mask[n + 1] || mask[n - width] || mask[n + width])) edge.push([x, y]);
      }
    }
    return edge;
  }

  trace(context, edge, colour, width) {
    const size = Math.max(1, Math.round(width * this.density));
    const half = Math.floor(size / 2);
    context.fillStyle = css(colour);
    for (const [x, y] of edge) context.fillRect(x - half, y - half, size, size);
  }

  // Draw on a canvas of the same size, and return its context, scaled to pixels of the screen.
  drawOn(canvas) {
    const context = canvas.getContext("2d");
    context.putImageData(this.image, 0, 0);
    if (this.show.coverage) this.trace(context, this.edgeOf(this.sampled), SAMPLED, 0.6);
    if (this.show.cavity) {
      const edge = this.edgeOf(this.cavity);
      this.trace(context, edge, GROUND, 3.4);
      this.trace(context, edge, CAVITY, 2);
    }
    context.scale(this.density, this.density);
    return context;
  }
}

export function resize(canvas, { width, height, density }) {
  canvas.width = Math.max(1, Math.round(width * density));
  canvas.height = Math.max(1, Math.round(height * density));
}
