// The viewer's colours, which are those of the static figures (style.py and scales.py).
// All stay apart under deuteranopia, and each also has a form of its own: a value is a plain fill, a weak one
// is hatched, the coverage is dotted, the cavity is a thick line, and the selection is a ring.
export const SAMPLED = [86, 180, 233];
export const WEAK = [226, 211, 184];
export const CAVITY = [31, 107, 255];
export const RING = [255, 255, 255];
export const GROUND = [14, 17, 22]; // also the edging of lines and letters

// Each ramp runs steadily from dark to light, or back.
const RAMPS = {
  strength: [
    [87, 16, 110],
    [103, 22, 110],
    [120, 28, 109],
    [138, 34, 106],
    [155, 41, 100],
    [171, 47, 94],
    [188, 55, 84],
    [203, 65, 73],
    [217, 77, 61],
    [228, 90, 49],
    [237, 105, 37],
    [245, 123, 23],
    [249, 142, 9],
    [252, 161, 8],
    [251, 182, 26],
    [249, 203, 53],
    [244, 225, 86],
  ],
  delay: [
    [253, 231, 37],
    [213, 226, 26],
    [170, 220, 50],
    [129, 211, 77],
    [92, 200, 99],
    [61, 188, 116],
    [39, 173, 129],
    [31, 159, 136],
    [33, 144, 141],
    [38, 130, 142],
    [44, 114, 142],
    [51, 99, 141],
    [59, 82, 139],
    [66, 64, 134],
    [71, 45, 123],
    [72, 24, 106],
    [68, 1, 84],
  ],
  signed: [
    [20, 30, 105],
    [65, 75, 130],
    [125, 125, 125],
    [240, 120, 40],
    [250, 225, 60],
  ],
};

// Return the colour at a share, from 0 to 1, of a scale.
export function rampColour(scale, share) {
  const ramp = RAMPS[scale];
  const place = Math.min(1, Math.max(0, share)) * (ramp.length - 1);
  const stop = Math.min(ramp.length - 2, Math.floor(place));
  return ramp[stop].map((from, n) => Math.round(from + (place - stop) * (ramp[stop + 1][n] - from)));
}

export const css = (colour) => `rgb(${colour.slice(0, 3)})`;
