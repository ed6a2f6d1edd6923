// All channels in the order in which they join the seizure, each with a bar from that time on.
import { announce, element } from "../page/dom.js";
import { COLOURS, Frame, drawMarks, drawTicks, signed } from "../traces/axis.js";
import { badNames } from "../traces/draw.js";
import { saveChart } from "../traces/pens.js";
import { areRelated } from "../traces/timeline.js";
import { onChange, view } from "../traces/view.js";

const PITCH = 16;
const PAPER_MARGINS = { left: 150, right: 20, top: 24, bottom: 20 };

// The time from just before the first channel joins to just after the last.
function joiningTime({ analysed }) {
  const times = analysed.map(({ joins }) => joins).filter((time) => time !== null);
  const [first, last] = [Math.min(0, ...times), Math.max(2, ...times)];
  return { start: first - 0.04 * (last - first), seconds: 1.14 * (last - first) };
}

function timeLabel({ joins }) {
  if (joins !== null) return `${signed(joins)} s`;
  return view.timeline.seizure.joins ? "never" : "";
}

const leads = ({ name }) => view.timeline.seizure.leaders.includes(name);
const colourOf = (channel) => (leads(channel) ? COLOURS.start : "#8b95a5");

function drawJoining(pen, width, height) {
  const frame = new Frame(width, height, PAPER_MARGINS, joiningTime(view.timeline));
  drawTicks(pen, frame, true);
  view.timeline.joiningOrder.forEach((channel, place) => {
    const y = frame.top + (place + 0.5) * PITCH;
    pen.text(channel.name, 4, y, { bold: leads(channel), room: frame.left - 60 });
    pen.text(timeLabel(channel), frame.left - 6, y, { align: "end", colour: COLOURS.soft });
    if (channel.joins === null) return;
    pen.box(frame.x(channel.joins), y - 5, frame.right - frame.x(channel.joins), 10, colourOf(channel));
  });
  drawMarks(pen, frame, true);
}

export function saveJoining(format) {
  const { analysed, seizure } = view.timeline;
  const height = PAPER_MARGINS.top + PAPER_MARGINS.bottom + PITCH * analysed.length;
  saveChart(`joining-order_seizure-${seizure.index + 1}`, format, height, drawJoining);
}

function rowOf(channel, { start, seconds }) {
  const bar = element("i");
  if (channel.joins !== null) {
    bar.style.marginLeft = `${(100 * (channel.joins - start)) / seconds}%`;
    bar.style.background = colourOf(channel);
  }
  const row = element(
    "button",
    { type: "button", name: channel.name, title: channel.name, className: leads(channel) ? "leads" : "" },
    element("span", {}, channel.name),
    element("span", {}, timeLabel(channel)),
    bar,
  );
  row.onclick = () => announce("channel", { name: channel.name });
  return row;
}

// Bring a row into the list's view, without moving the page.
function reveal(list, row) {
  const below = row.offsetTop - list.scrollTop;
  if (below < 0 || below > list.clientHeight - PITCH) list.scrollTop = row.offsetTop - list.clientHeight / 2;
}

export function joiningList() {
  const list = element("div", { id: "joining" });
  let listed = null;
  let revealed = null;

  onChange(() => {
    const { timeline, wanted } = view;
    if (listed !== timeline) {
      listed = timeline;
      const time = joiningTime(timeline);
      list.replaceChildren(...timeline.joiningOrder.map((channel) => rowOf(channel, time)));
      list.scrollTop = 0;
    }
    for (const row of list.children) {
      row.classList.toggle("selected", row.name === wanted || areRelated(row.name, wanted));
      row.classList.toggle("bad", badNames(row).length > 0);
    }
    const row = list.querySelector(".selected");
    if (row && row !== revealed) reveal(list, row);
    revealed = row;
  });

  list.onkeydown = ({ key, target }) => {
    const next = { ArrowDown: target.nextElementSibling, ArrowUp: target.previousElementSibling }[key];
    next?.focus();
    next?.click();
    return !next;
  };
  return list;
}
