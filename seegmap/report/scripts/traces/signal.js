// The traces' numbers: decoding (see results/traces.py), filtering and interpolation.

// Add one stored row, in microvolts and with a sign, to `sum`.
const addRow = (sum, piece, row, sign) => {
  const { bytes, length, steps } = piece;
  const plane = length * steps.length;
  let level = 0;
  for (let n = 0; n < length; n++) {
    const at = row * length + n;
    const folded = bytes[at] | (bytes[at + plane] << 8) | (bytes[at + 2 * plane] << 16);
    level += (folded >> 1) ^ -(folded & 1);
    sum[n] += sign * level * steps[row];
  }
};

// One channel of a piece in microvolts, with NaN where it is blank.
const decode = (piece, channel) => {
  const values = new Float64Array(piece.length);
  for (const [row, sign] of channel.terms) addRow(values, piece, row, sign);
  for (const [first, last] of piece.blanks[channel.number]) values.fill(NaN, first, last);
  return values;
};

// The second-order sections [b0, b1, b2, a1, a2] of a Butterworth filter of even order.
const butterworth = (order, cutoff, sfreq, highPass) => {
  const k = Math.tan((Math.PI * cutoff) / sfreq);
  return Array.from({ length: order / 2 }, (_, number) => {
    const damping = 2 * Math.sin((Math.PI * (2 * number + 1)) / (2 * order));
    const scale = 1 / (1 + damping * k + k * k);
    const b = highPass ? scale : k * k * scale;
    return [b, highPass ? -2 * b : 2 * b, b, 2 * (k * k - 1) * scale, (1 - damping * k + k * k) * scale];
  });
};

// Filters in place, as if the first value had always been there.
const pass = (values, [b0, b1, b2, a1, a2]) => {
  let x1 = values[0];
  let x2 = x1;
  let y1 = (x1 * (b0 + b1 + b2)) / (1 + a1 + a2);
  let y2 = y1;
  for (let i = 0; i < values.length; i++) {
    const y = b0 * values[i] + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2;
    x2 = x1;
    x1 = values[i];
    y2 = y1;
    values[i] = y1 = y;
  }
};

// Forwards and backwards, so that nothing is delayed, and each piece between blanks by itself.
const filter = (values, sfreq, low, high) => {
  const sections = low ? butterworth(high ? 4 : 2, low, sfreq, true) : [];
  if (high && high < 0.49 * sfreq) sections.push(...butterworth(4, high, sfreq, false));
  const out = values.slice();
  for (let first = 0, last = 0; first < out.length; first = ++last) {
    while (last < out.length && !Number.isNaN(out[last])) last++;
    if (last === first) continue;
    const piece = Float64Array.from(out.subarray(first, last));
    for (let direction = 0; direction < 2; direction++) {
      for (const section of sections) pass(piece, section);
      piece.reverse();
    }
    out.set(piece, first);
  }
  return out;
};

// Straight lines between samples would make a fast rhythm seem to wax and wane, so a windowed sinc
// gives the signal at each 16th of a sample.
const [PHASES, REACH] = [16, 10];
const sinc = (x) => (x ? Math.sin(Math.PI * x) / (Math.PI * x) : 1);
const kernels = Array.from({ length: PHASES }, (_, phase) => {
  const offsets = Array.from({ length: 2 * REACH }, (_, tap) => tap - REACH + 1 - phase / PHASES);
  const weights = offsets.map((x) => sinc(x) * sinc(x / REACH));
  const sum = weights.reduce((a, b) => a + b);
  return Float64Array.from(weights, (weight) => weight / sum);
});
const valueAt = (values, position) => {
  const fine = Math.round(position * PHASES);
  const sample = Math.floor(fine / PHASES);
  const kernel = kernels[fine - sample * PHASES];
  let sum = 0;
  for (let tap = 0; tap < kernel.length; tap++) sum += kernel[tap] * values[sample + tap - REACH + 1];
  return Number.isNaN(sum) ? (values[Math.round(position)] ?? NaN) : sum;
};

const quantile = (values, share) => {
  const sorted = Float32Array.from(values).filter(Number.isFinite).sort();
  return sorted[Math.floor(share * sorted.length)] ?? 0;
};

// The median size of a signal, from a sample of it, since sorting all of it is slow.
const typicalSize = (values) => quantile(values.filter((_, n) => n % 23 === 0).map(Math.abs), 0.5);

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

export { clamp, typicalSize, decode, filter, valueAt, quantile };
