// One seizure's signals on one axis of time, which counts seconds from the onset that was used.
// A baseline that lies apart, or in another file, stands to the left of the rest, after a blank.
import { inflate } from "../page/data.js";
import { decode } from "./signal.js";

const GAP = 1; // seconds of blank between two pieces

// A contact stands for its pairs, and a pair for its contacts, since methods differ in montage.
export const isPartOf = (contact, pair) => pair.startsWith(`${contact}-`) || pair.endsWith(`-${contact}`);
export const areRelated = (one, other) => isPartOf(one, other) || isPartOf(other, one);

export class Timeline {
  static async load(seizure) {
    const parts = seizure.rest ? [seizure.rest, seizure] : [seizure];
    const inflated = async (part) => ({ ...part, bytes: new Uint8Array(await inflate(part.codes)) });
    return new Timeline(seizure, await Promise.all(parts.map(inflated)));
  }

  constructor(seizure, pieces) {
    this.seizure = seizure;
    this.sfreq = seizure.sfreq;
    this.pieces = pieces;
    this.main = pieces.at(-1);

    const lead = seizure.rest ? seizure.rest.length + Math.round(GAP * this.sfreq) : 0;
    this.length = lead + seizure.length;
    this.start = seizure.start - lead / this.sfreq;
    this.stop = this.start + this.length / this.sfreq;
    for (const piece of pieces) {
      piece.firstSample = piece === this.main ? lead : 0;
      piece.from = this.start + piece.firstSample / this.sfreq;
      piece.to = piece.from + piece.length / this.sfreq;
      piece.shift = piece === this.main ? 0 : piece.from - piece.start; // from its own times to the axis
    }

    this.analysed = seizure.names.map((name, row) => ({
      name,
      number: row,
      terms: [[row, 1]],
      joins: seizure.joins?.[row] ?? null,
    }));
    this.derived = seizure.derived.map(([name, terms], row) => ({
      name,
      number: seizure.names.length + row,
      terms,
      joins: null,
    }));
    this.baseline = pieces.flatMap((piece) => this.place(piece, piece.baseline));
    this.artefacts = pieces.flatMap((piece) =>
      piece.artefacts.flatMap(([kind, start, stop, name]) =>
        this.place(piece, [[start, stop]]).map((span) => ({ kind, span, name })),
      ),
    );
  }

  // Put spans in a piece's own times on the axis, as far as the piece holds them.
  place(piece, spans) {
    return spans
      .map(([start, stop]) => [
        Math.max(piece.from, start + piece.shift),
        Math.min(piece.to, stop + piece.shift),
      ])
      .filter(([start, stop]) => stop > start);
  }

  // The same for a span in seconds into the seizure's file.
  placeFromFile([start, stop]) {
    const own = this.pieces.filter((piece) => !piece.is_other_file);
    return own.flatMap((piece) => this.place(piece, [[start - piece.onset, stop - piece.onset]]));
  }

  pieceAt(time) {
    return this.pieces.find((piece) => time >= piece.from && time <= piece.to);
  }

  inFile(piece, time) {
    return time - piece.shift + piece.onset;
  }

  // When the first channel joins, or null if the seizure has no clear start.
  get begins() {
    const { leaders, joins, early } = this.seizure;
    return leaders.length ? Math.min(...joins.filter((time) => time !== null)) : early;
  }

  // The analysed channels as they join, the leading ones first and those that never join last.
  get joiningOrder() {
    const { leaders } = this.seizure;
    const rank = ({ name }) => (leaders.includes(name) ? leaders.indexOf(name) : leaders.length);
    const time = ({ joins }) => joins ?? Number.MAX_VALUE;
    return [...this.analysed].sort((a, b) => time(a) - time(b) || rank(a) - rank(b));
  }

  // A channel in microvolts over the whole axis, with NaN where it is blank.
  samples(channel) {
    const values = new Float32Array(this.length).fill(NaN);
    for (const piece of this.pieces) values.set(decode(piece, channel), piece.firstSample);
    return values;
  }
}
