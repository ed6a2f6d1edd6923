// One map: its values at the voxels and the channels, and their colours. Every scale holds zero.
import { Volume } from "./volumes.js";

const RAMPS = {
  strength: [
    [120, 40, 160],
    [196, 50, 110],
    [240, 96, 40],
    [252, 170, 20],
    [252, 245, 120],
  ],
  signed: [
    [235, 190, 255],
    [130, 60, 230],
    [150, 150, 150],
    [232, 60, 40],
    [252, 235, 100],
  ],
  delay: [
    [253, 231, 37],
    [94, 201, 98],
    [33, 145, 140],
    [59, 82, 160],
    [104, 40, 140],
  ],
};
const WEAK = [201, 183, 156, 0.6];

export const number = (value) => String(Number(value.toPrecision(3)));

// The values of the voxels or of the channels. A grade of 0 is not drawn, and one of 1 is muted.
class Values {
  constructor({ count, numbers, grades }, arrays) {
    Object.assign(this, { count, numbers: arrays[numbers], grades: grades === null ? null : arrays[grades] });
  }
  value(row, step) {
    return this.numbers[row + step * this.count];
  }
  grade(row, step) {
    if (Number.isNaN(this.value(row, step))) return 0;
    return this.grades ? this.grades[row + step * this.count] : 2;
  }
}

export class Layer {
  static WEAK = WEAK;
  static SAMPLED = [70, 165, 240, 0.27];

  constructor(packed, arrays) {
    Object.assign(this, packed);
    this.channels &&= new Values(packed.channels, arrays);
    this.voxels &&= new Values(packed.voxels, arrays);
    if (this.voxels) {
      // The lattice gives a sampled voxel's number, counted from 1.
      let count = 0;
      const numbers = Uint32Array.from(arrays[packed.voxels.lattice.array], (sampled) => sampled && ++count);
      this.lattice = new Volume(packed.voxels.lattice, numbers);
    }
    let [low, high] = [0, this.high ?? 0];
    for (const values of [this.voxels, this.channels]) {
      values?.numbers.forEach((value, n) => {
        if (values.grades && values.grades[n] < 2) return;
        if (value < low) low = value;
        if (value > high) high = value;
      });
    }
    this.high = (this.scale === "signed" ? Math.max(high, -low) : high) || 1;
    this.low = { signed: -this.high, delay: low, strength: 0 }[this.scale];
  }

  // Red, green, blue and opacity. Values near zero let the anatomy through, unless zero is a time.
  colour(value, grade = 2) {
    if (grade < 2) return grade ? WEAK : null;
    const share = Math.min(1, Math.max(0, (value - this.low) / (this.high - this.low)));
    const ramp = RAMPS[this.scale];
    const stop = Math.min(ramp.length - 2, Math.floor(share * (ramp.length - 1)));
    const part = share * (ramp.length - 1) - stop;
    const faint = this.scale !== "delay" && !this.grades.length;
    const opacity = faint ? 0.88 * Math.min(1, (2.5 * Math.abs(value)) / this.high) : 0.88;
    return [...ramp[stop].map((from, n) => Math.round(from + part * (ramp[stop + 1][n] - from))), opacity];
  }

  // Whether one row stands before another: the better grade, then the higher value or the earlier time.
  leads(values, step, row, other) {
    if (other < 0) return true;
    const better = values.grade(row, step) - values.grade(other, step);
    const higher = values.value(row, step) - values.value(other, step);
    return better ? better > 0 : this.scale === "delay" ? higher < 0 : higher > 0;
  }

  peak(values, step) {
    if (values === this.channels && this.leader !== null) return this.leader;
    let best = -1;
    for (let row = 0; row < values.count; row++) if (this.leads(values, step, row, best)) best = row;
    return best;
  }

  // The first latency with a firm finding, else with a weak one. Of frequencies, the strongest.
  get leadingStep() {
    if (!this.steps) return 0;
    const values = this.channels ?? this.voxels;
    const peaks = this.steps.values.map((time, step) => {
      const row = this.peak(values, step);
      return { step, time, grade: values.grade(row, step), value: values.value(row, step) };
    });
    const grade = Math.max(...peaks.map((peak) => peak.grade));
    const best = peaks.filter((peak) => peak.grade === grade);
    if (this.steps.unit === "Hz") return best.reduce((a, b) => (b.value > a.value ? b : a)).step;
    return ((grade && this.grades.length ? null : best.find((peak) => peak.time >= 0)) ?? best[0]).step;
  }

  stepName(step) {
    const { values, unit, window } = this.steps;
    const ends = window ? [values[step], values[step] + window] : [values[step]];
    return `${ends.map((end) => Number(end.toFixed(3))).join(" to ")} ${unit}`;
  }

  describe(values, row, step) {
    const value = values.value(row, step);
    const grade = this.grades[values.grade(row, step)];
    if (Number.isNaN(value)) return grade ?? "no value";
    return number(value) + (grade ? `, ${grade}` : "");
  }
}
