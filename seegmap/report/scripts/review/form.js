// The table of corrections, a row a seizure. It follows what the reader does on the traces.
import { element, listen } from "../page/dom.js";
import { applied, correct, onsetOf, rows } from "./state.js";
import { seconds } from "./tsv.js";

const HEADINGS = [
  ["Seizure", ""],
  ["Use", ""],
  ["Onset", "seconds into the file"],
  ["Baseline", "seconds from the onset"],
  ["Bad channels", "separated by commas"],
  ["", ""],
];

// Return a field's number, null if it is empty, or NaN. A decimal comma is taken too.
function numberIn(field) {
  const text = field.value.trim().replace(",", ".").replace("−", "-");
  if (text === "") return null;
  return Number.isFinite(Number(text)) ? Number(text) : NaN;
}

function makeFields(name) {
  const field = (kind, label) =>
    element("input", { type: "text", name: kind, spellcheck: false, ariaLabel: `${label} of ${name}` });
  return {
    use: element("input", { type: "checkbox", name: "use", ariaLabel: `Use ${name}` }),
    onset: field("onset", "Onset"),
    start: field("baseline_start", "Start of the baseline"),
    stop: field("baseline_stop", "End of the baseline"),
    bad: field("bad", "Bad channels"),
  };
}

// Return the change that typing in a field asks for, or else a sentence on what is wrong with it.
function changeOf(field, fields, row) {
  if (field === fields.use) return { use: field.checked };
  if (field === fields.bad) {
    const names = field.value.split(/[,;]/).map((name) => name.trim());
    return { bad: [...new Set(names.filter(Boolean))] };
  }
  if (field === fields.onset) {
    const onset = numberIn(field);
    return onset === null || onset >= 0 ? { onset } : "The onset is a number of seconds, from 0 up.";
  }
  const [start, stop] = [fields.start, fields.stop].map(numberIn);
  if (start === null && stop === null) return { baseline: null };
  if (start === null || stop === null) return "Give both ends of the baseline.";
  if (!(start < stop)) return "The baseline takes two numbers, the earlier first, such as -60 to -20.";
  return { baseline: [onsetOf(row) + start, onsetOf(row) + stop] };
}

function showRow(row, fields, typedIn) {
  const fromOnset = (span, onset) => span?.map((time) => seconds(time - onset)) ?? ["", ""];
  const [start, stop] = fromOnset(row.baseline, onsetOf(row));
  const values = {
    onset: row.onset === null ? "" : seconds(row.onset),
    start,
    stop,
    bad: row.bad.join(", "),
  };
  for (const [name, value] of Object.entries(values)) {
    // What the reader is typing, or has yet to put right, stays as it is.
    const isBaseline = name === "start" || name === "stop";
    const group = isBaseline ? [fields.start, fields.stop] : [fields[name]];
    if (!group.some((field) => typedIn.has(field))) fields[name].value = value;
  }
  fields.use.checked = row.use;
  fields.onset.placeholder = row.used.onset === null ? "" : seconds(row.used.onset);
  [fields.start.placeholder, fields.stop.placeholder] = fromOnset(row.used.baseline, row.used.onset);
}

function makeRow(row, before, onProblem) {
  const name = row.index === null ? "Left out" : `Seizure ${row.index + 1}`;
  const fields = makeFields(row.index === null ? row.recording : name.toLowerCase());
  const problem = element("div", { className: "problem", role: "alert" });
  const undo = element("button", { type: "button" }, "Undo");
  const cells = [
    [fields.use],
    [fields.onset],
    [fields.start, " to ", fields.stop],
    [fields.bad, problem],
    [undo],
  ];
  const line = element(
    "tr",
    {},
    element("th", { scope: "row" }, name, element("small", {}, row.recording)),
    ...cells.map((content) => element("td", {}, ...content)),
  );
  const faults = new Map(); // by field; the baseline's is kept under its start
  let typedField = null;

  function show() {
    showRow(row, fields, new Set([typedField, ...faults.keys()]));
    problem.textContent = [...faults.values()].join(" ");
    line.classList.toggle("unused", !row.use);
    undo.disabled = !faults.size && JSON.stringify(row) === JSON.stringify(before);
    onProblem(row, faults.size > 0);
  }

  line.addEventListener("input", ({ target }) => {
    const change = changeOf(target, fields, row);
    const key = target === fields.stop ? fields.start : target;
    typedField = target;
    if (typeof change === "string") {
      faults.set(key, change);
      show();
    } else {
      faults.delete(key);
      correct(row, change);
    }
    typedField = null;
  });
  undo.onclick = () => {
    faults.clear();
    correct(row, structuredClone(before));
  };
  listen("review", show);
  show();
  return line;
}

// `onProblem(row, isWrong)` is told whether a row holds something that cannot be saved.
export function makeForm(onProblem) {
  const headings = HEADINGS.map(([name, unit]) => element("th", {}, name, element("small", {}, unit)));
  const lines = rows.map((row, at) => makeRow(row, applied[at], onProblem));
  const head = element("thead", {}, element("tr", {}, ...headings));
  return element("div", { className: "rows" }, element("table", {}, head, element("tbody", {}, ...lines)));
}
