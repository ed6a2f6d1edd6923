// One map: its values at the voxels and the channels, and their colours. Every scale holds zero.
import { rampColour, WEAK } from "./colours.js";
import { Volume } from "./volumes.js";

const ROUNDING = 2 ** -12; // of a value, as it was packed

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
  threshold = null; // the reader's own, which hides values and never changes a grade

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
  colour(value) {
    const fades = this.scale !== "delay" && !this.grades.length;
    const opacity = fades ? Math.min(1, (2.5 * Math.abs(value)) / this.high) : 1;
    return [...rampColour(this.scale, (value - this.low) / (this.high - this.low)), opacity];
  }

  // The thresholds that hide least and most. The core of a map of times is its earliest part.
  get thresholdRange() {
    return this.scale === "delay" ? [this.high, this.low] : [0, this.high];
  }

  passes(value) {
    if (this.threshold === null) return true;
    const slack = Math.abs(value) * ROUNDING;
    if (this.scale === "delay") return value - slack <= this.threshold;
    return (this.scale === "signed" ? Math.abs(value) : value) + slack >= this.threshold;
  }

  isDrawn(values, row, step) {
    return values.grade(row, step) > 0 && this.passes(values.value(row, step));
  }

  // How a voxel or a channel is drawn. With no colour, it shows only as sampled.
  look(values, row, step) {
    if (!this.isDrawn(values, row, step)) return { colour: null, isWeak: false };
    const isWeak = values.grade(row, step) === 1;
    return { colour: isWeak ? [...WEAK, 1] : this.colour(values.value(row, step)), isWeak };
  }

  voxelLooks(step) {
    if (this.looked?.step !== step || this.looked.threshold !== this.threshold) {
      const looks = Array.from({ length: this.voxels.count }, (_, row) => this.look(this.voxels, row, step));
      this.looked = { step, threshold: this.threshold, looks };
    }
    return this.looked.looks;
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
    const isHidden = values.grade(row, step) > 0 && !this.passes(value);
    return [number(value), grade, isHidden && "hidden by the threshold"].filter(Boolean).join(", ");
  }
}
