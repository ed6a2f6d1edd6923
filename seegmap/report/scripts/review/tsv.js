// The corrections as the text of review.tsv.
import { data } from "../page/data.js";
import { applied, onsetOf, rows } from "./state.js";

const COLUMNS = ["recording", "onset", "baseline_start", "baseline_stop", "bad", "use"];

// Return seconds as text, to a tenth of a millisecond, which is finer than any sample.
export function seconds(time) {
  return String(Number(time.toFixed(4)));
}

function isCorrected(row) {
  return row.onset !== null || row.baseline !== null || row.bad.length > 0 || !row.use;
}

// An onset that the reader left alone is n/a, so that it does not pass for a reviewed one. But a new
// baseline can change where a late mark is moved to, and would then shift with it. So that fixes the onset.
function savedOnset(row, before) {
  const hasNewBaseline = row.baseline !== null && String(row.baseline) !== String(before.baseline);
  return row.onset ?? (hasNewBaseline || row.needs_onset ? row.used.onset : null);
}

function cellsOf(row, before) {
  const onset = savedOnset(row, before);
  const baseline = row.baseline?.map((time) => seconds(time - onsetOf(row))) ?? ["n/a", "n/a"];
  const bad = row.bad.join(",") || "n/a";
  return [row.recording, onset === null ? "n/a" : seconds(onset), ...baseline, bad, row.use ? "1" : "0"];
}

function quoted(cell) {
  return /["\t\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

export function reviewText() {
  const lines = [COLUMNS];
  rows.forEach((row, at) => {
    if (isCorrected(row) || !row.needs_onset) lines.push(cellsOf(row, applied[at]));
  });
  lines.push(...data.review.other_rows);
  return lines.map((cells) => `${cells.map(quoted).join("\t")}\n`).join("");
}
