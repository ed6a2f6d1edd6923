// The reader's corrections, a row a seizure. The traces and the form both read and change them here.
import { data } from "../page/data.js";
import { announce } from "../page/dom.js";

// A row has `recording`, `index` (the seizure's number from 0, or null if an earlier review left it out),
// `onset` and `baseline` (seconds into the file, or null where seegmap chooses), `bad` (names) and `use`.
// `used` has the onset and baseline of this result. With `needs_onset`, only its onset identifies the seizure.
export const rows = data?.review?.rows ?? [];

// The rows as the page came, which are the corrections that this result has already.
export const applied = structuredClone(rows);

// Return a seizure's row, or undefined if this page cannot be corrected.
export function correctionOf(index) {
  return rows.find((row) => row.index === index);
}

export function correct(row, changes) {
  Object.assign(row, changes);
  announce("review", { index: row.index });
}

// Return the onset from which a row's baseline is counted in review.tsv.
export function onsetOf(row) {
  return row.onset ?? row.used.onset ?? 0;
}
