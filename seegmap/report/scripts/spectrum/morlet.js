// A channel's Morlet power, and its change from the baseline. The wavelets are those of MNE-Python.

export const STEP = 0.05; // seconds between two columns
const SMOOTHING = 0.4; // seconds over which power is averaged, since at one instant it is mostly chance
const [LOWEST, HIGHEST, COUNT] = [3, 200, 60];
const REACH = 4; // standard deviations on each side of a wavelet's centre

// Few cycles keep slow rhythms sharp in time, and many tell fast ones apart.
const cyclesAt = (hertz) => 5 + hertz / 13;

// Frequencies evenly spaced in their logarithm, as high as the recording allows.
export function frequenciesOf({ sfreq, recorded_sfreq: recorded, band }) {
  const allowed = (sfreq < recorded ? 0.41 : 0.45) * sfreq;
  const top = Math.min(allowed, Math.max(HIGHEST, band[1]));
  return Array.from({ length: COUNT }, (_, row) => LOWEST * (top / LOWEST) ** (row / (COUNT - 1)));
}

function wavelet(hertz, sfreq) {
  const sigma = (cyclesAt(hertz) / (2 * Math.PI * hertz)) * sfreq; // in samples
  const half = Math.ceil(REACH * sigma);
  const bell = Float64Array.from({ length: 2 * half + 1 }, (_, n) =>
    Math.exp(-0.5 * ((n - half) / sigma) ** 2),
  );
  const phase = (n) => (2 * Math.PI * hertz * (n - half)) / sfreq;
  const sum = (values) => values.reduce((a, b) => a + b);
  // With a sum of zero, the wavelet takes nothing from an amplifier's offset.
  const offset = sum(bell.map((height, n) => height * Math.cos(phase(n)))) / sum(bell);
  return {
    sigma,
    half,
    real: bell.map((height, n) => height * (Math.cos(phase(n)) - offset)),
    imaginary: bell.map((height, n) => height * Math.sin(phase(n))),
  };
}

// Power at every `hop` samples. It is NaN where the wavelet reaches a blank or an end.
function powerAtHops(values, { half, real, imaginary }, hop) {
  const power = new Float64Array(Math.ceil(values.length / hop)).fill(NaN);
  for (let number = Math.ceil(half / hop); number * hop + half < values.length; number++) {
    const first = number * hop - half;
    let a = 0;
    let b = 0;
    for (let n = 0; n < real.length; n++) {
      a += real[n] * values[first + n];
      b += imaginary[n] * values[first + n];
    }
    power[number] = a * a + b * b;
  }
  return power;
}

// The mean between two positions, where each value holds for half a place on either side.
function meanBetween(values, from, to) {
  let sum = 0;
  for (let n = Math.round(from); n <= Math.round(to); n++) {
    sum += values[n] * (Math.min(to, n + 0.5) - Math.max(from, n - 0.5));
  }
  return sum / (to - from);
}

// Return decibels, a row a frequency. Column n is centred n * STEP seconds after the first sample.
export function decibels(values, sfreq, frequencies) {
  const length = Math.floor(values.length / sfreq / STEP) + 1;
  return frequencies.map((hertz) => {
    const kernel = wavelet(hertz, sfreq);
    // Power changes no faster than the wavelet's bell, so it is not needed at every sample.
    const hop = Math.max(1, Math.floor(kernel.sigma / 1.5));
    const power = powerAtHops(values, kernel, hop);
    const place = (seconds) => (seconds * sfreq) / hop;
    return Float32Array.from({ length }, (_, column) => {
      const time = column * STEP;
      return 10 * Math.log10(meanBetween(power, place(time - SMOOTHING / 2), place(time + SMOOTHING / 2)));
    });
  });
}

// Subtract each row's mean over the spans, which are in seconds from the first sample.
export function againstBaseline(rows, spans) {
  const isResting = (column) => spans.some(([start, stop]) => column * STEP >= start && column * STEP < stop);
  const columns = [...rows[0].keys()].filter(isResting);
  return rows.map((row) => {
    const resting = columns.map((column) => row[column]).filter(Number.isFinite);
    const mean = resting.reduce((a, b) => a + b, 0) / resting.length;
    return row.map((value) => value - mean);
  });
}
