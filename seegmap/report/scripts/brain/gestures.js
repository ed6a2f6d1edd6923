// What the mouse and the keys do on the pictures.
import { announce } from "../page/dom.js";

const DRAG = 4; // pixels; a shorter move is a click
const NOTCH = 50; // of the wheel, for each slice
const SLICE = 2; // mm
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function placeOf(event) {
  const { left, top } = event.currentTarget.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

// `drag` gets the move, the place and the event. `roll` gets the wheel's turn, and says whether it used it.
function follow(picture, viewer, { drag, roll, step }) {
  const { canvas } = picture;
  let press = null;
  canvas.onpointerdown = (event) => {
    press = { place: placeOf(event), isDrag: false };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const place = placeOf(event);
    if (!press) return viewer.read(picture.pointAt(place, viewer));
    const move = place.map((each, n) => each - press.place[n]);
    if (!press.isDrag && Math.hypot(...move) < DRAG) return;
    press = { place, isDrag: true };
    drag(move, place, event);
  };
  canvas.onpointerup = (event) => {
    const isClick = press && !press.isDrag;
    press = null;
    if (!isClick) return;
    const channel = picture.channelAt(placeOf(event), viewer);
    if (channel) announce("channel", { name: channel.name });
    else viewer.moveCursor(picture.pointAt(placeOf(event), viewer) ?? viewer.cursor);
  };
  canvas.onpointercancel = () => (press = null);
  canvas.onpointerleave = () => {
    canvas.blur();
    viewer.read();
  };
  // The wheel belongs to the page, except from a click on the picture until the mouse leaves it.
  const onWheel = (event) => {
    const turn = (event.deltaY || event.deltaX) * (event.deltaMode ? NOTCH / 3 : 1);
    const isWanted = document.activeElement === canvas || event.shiftKey;
    if (event.ctrlKey) viewer.zoomBy(Math.exp(-turn / 300));
    if (event.ctrlKey || (isWanted && roll(turn))) event.preventDefault();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
  canvas.onkeydown = (event) => {
    if (step(event.key)) event.preventDefault();
  };
}

export function followPanel(panel, viewer) {
  const page = (mm) => {
    const before = viewer.cursor[panel.axis];
    viewer.moveCursor(viewer.cursor.with(panel.axis, before + mm));
    return viewer.cursor[panel.axis] !== before;
  };
  const drag = ([right, down], place) => {
    if (viewer.zoom === 1) return viewer.moveCursor(panel.pointAt(place, viewer));
    const framing = panel.framing(viewer);
    const centre = framing.point(framing.width / 2 - right, framing.height / 2 - down, [...viewer.centre]);
    viewer.set({ centre: viewer.inBox(centre) });
  };
  // A touchpad turns the wheel by small amounts, which page by parts of a slice.
  const roll = (turn) =>
    !panel.through && page(-SLICE * Math.sign(turn) * Math.min(1, Math.abs(turn) / NOTCH));
  const step = (key) => {
    if (key === "PageUp" || key === "PageDown") return page(key === "PageUp" ? 1 : -1);
    if (!ARROWS[key]) return false;
    const framing = panel.framing(viewer);
    const [x, y] = framing.place(viewer.cursor).map((each, n) => each + ARROWS[key][n] * framing.scale);
    viewer.moveCursor(framing.point(x, y));
    return true;
  };
  follow(panel, viewer, { drag, roll, step });
}

export function followSurface(surface, viewer) {
  const drag = (move, _, event) => {
    if (event.shiftKey) surface.panBy(...move);
    else surface.turnBy(...move);
    viewer.draw();
  };
  const roll = (turn) => viewer.zoomBy(Math.exp(-turn / 500));
  const step = (key) => {
    if (!ARROWS[key]) return false;
    surface.turnBy(...ARROWS[key].map((way) => 15 * way));
    viewer.draw();
    return true;
  };
  follow(surface, viewer, { drag, roll, step });
}
