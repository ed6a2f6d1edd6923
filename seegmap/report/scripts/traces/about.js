// What the traces say in words.
import { signed } from "./axis.js";
import { view } from "./view.js";

const MONTAGES = { bipolar: "Bipolar", average: "Common average", none: "Referential" };
const HINTS = {
  onset: "Click where the seizure starts.",
  baseline: "Drag across a quiet time of this file, here or in the overview.",
};
const HELP =
  "Drag to move, and click a channel to select it. Ctrl and the wheel zoom. Leading channels are named in " +
  "orange, and an arrowhead shows when a channel joins. Yellow is an artefact, and time marked as bad is " +
  "blank. The grey bar on the axis is the map's current window.";

export const short = (value) => Number(value.toFixed(1));
export const total = (spans) => spans.reduce((sum, [start, stop]) => sum + stop - start, 0);

// The names of the analysed montage and of the derived one.
export function montageNames({ montage }) {
  return [MONTAGES[montage], montage === "bipolar" ? MONTAGES.none : MONTAGES.bipolar];
}

function aboutOnset({ recording, onset, mark }) {
  const used = `${recording}: the onset used is at ${short(onset)} s`;
  if (mark === null) return `${used}.`;
  return mark ? `${used}, and the file's mark at ${short(onset + mark)} s.` : `${used}, on the file's mark.`;
}

function aboutBaseline({ pieces: [piece], baseline: held }) {
  const { baseline, onset, recording } = piece;
  if (!baseline.length) return "An earlier release saved these traces, without their baseline.";
  const [start, stop] = [baseline[0][0], baseline.at(-1)[1]].map((time) => short(onset + time));
  const where = `The baseline is from ${start} to ${stop} s of ${recording}.`;
  const isWhole = total(held) > total(baseline) - 0.1;
  return isWhole ? where : `${where} The page holds ${short(total(held))} s of it.`;
}

function aboutSignal({ mains, sfreq, recorded_sfreq: recorded }) {
  const hum = mains ? `${short(mains)} Hz mains was removed. ` : "";
  if (sfreq >= recorded) return hum;
  return (
    `${hum}Reduced from ${short(recorded)} to ${short(sfreq)} samples a second, which keeps frequencies up ` +
    `to ${Math.floor(0.41 * sfreq)} Hz.`
  );
}

function aboutDropped({ dropped }) {
  const byReason = new Map();
  for (const { name, reason } of dropped) byReason.set(reason, [...(byReason.get(reason) ?? []), name]);
  const lists = [...byReason].map(([reason, names]) => `${names.join(", ")}: ${reason}.`);
  return lists.length ? `Not analysed, and not shown. ${lists.join(" ")}` : "";
}

export function paragraphs(notes) {
  const { timeline } = view;
  const { seizure } = timeline;
  const facts = `${aboutOnset(seizure)} ${aboutBaseline(timeline)} ${aboutSignal(seizure)}`;
  return [...notes, aboutDropped(seizure), facts, HELP].filter(Boolean);
}

export function timeInWords(time) {
  const { timeline } = view;
  const piece = timeline.pieceAt(time);
  if (!piece) return "Time that the page does not hold";
  const inFile = `${timeline.inFile(piece, time).toFixed(2)} s`;
  if (piece.is_other_file) return `${inFile} in ${piece.recording}`;
  return `${signed(time - piece.shift, 2)} s from onset, ${inFile} in the file`;
}

// What stands under the traces while the pointer is elsewhere.
export function status(notes) {
  if (view.tool) return HINTS[view.tool];
  const count = view.timeline.seizure.dropped.length;
  const dropped = count === 1 ? "1 channel not analysed" : `${count} channels not analysed`;
  const facts = [count && dropped, notes.length && "cut to fit"].filter(Boolean).join(", ");
  return facts ? `${facts[0].toUpperCase()}${facts.slice(1)}: see More` : view.timeline.seizure.recording;
}
