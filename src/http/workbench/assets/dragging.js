// Draws the handles, and moves them with the pointer or the arrow keys.

/** @import { Handle } from "./types.js" */
/** @import { Plane } from "./plane.js" */

import { byId, fill, svg } from "./dom.js";
import { place, remember, settle } from "./edits.js";
import { handlesOf } from "./handles.js";
import { select } from "./inspector.js";
import { get, within } from "./job.js";
import { written } from "./numbers.js";
import { solveDraft } from "./solver.js";
import { currentPlane, markPath, pixelOf } from "./stage.js";
import { state, watch } from "./state.js";

const overlay = byId("overlay", SVGSVGElement);
const layer = byId("handles", SVGGElement);
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
/** Arrow keys that follow each other within this many milliseconds are one move. */
const PAUSE = 400;
/** A press that moves by fewer pixels only selects. */
const JITTER = 3;
/** In milliseconds. */
const LONGEST_REST = 80;

/** Elements outlive a redraw, so that they keep the focus. @type {Map<string, {element: SVGGElement, handle: Handle}>} */
const drawn = new Map();
/** @type {{handle: Handle, plane: Plane, from: number[], to?: number[]} | undefined} */
let drag;
let moving = false;
let pacing = false;
let pause = 0;

export function startDragging() {
  watch(() => [state.job, state.picture, state.size, state.selected, state.errors], draw);
  overlay.addEventListener("pointermove", (event) => {
    if (drag) drag.to = pixelOf(event);
    pace();
  });
  overlay.addEventListener("lostpointercapture", finish);
}

/** Follows the pointer, then rests for as long as drawing took. A slow machine that drew without
 * a break would never get round to reading the drafts' replies. */
async function pace() {
  if (pacing) return;
  pacing = true;
  while (drag?.to) {
    const start = performance.now();
    followPointer();
    await new Promise((shown) => requestAnimationFrame(() => setTimeout(shown)));
    await new Promise((rested) => setTimeout(rested, Math.min(performance.now() - start, LONGEST_REST)));
  }
  pacing = false;
}

function followPointer() {
  if (!drag?.to) return;
  const { handle, plane, from, to } = drag;
  drag.to = undefined;
  const steps = to.map((value, side) => value - from[side]);
  if (!moving && Math.hypot(...steps) < JITTER) return;
  const start = plane.pixel(plane.flat(handle.at));
  move(handle, plane, plane.position(start.map((value, side) => value + steps[side])));
}

/** @param {Handle} handle @param {Plane} plane @param {number[]} wish along the plane */
function move(handle, plane, wish) {
  const round = (/** @type {number} */ value) => plane.round(value);
  /** @type {number[] | undefined} */
  let flat = wish.map(round);
  if (handle.confined === "boundary" && plane.isOnOutline(handle.at))
    flat = plane.nearestOnBoundary(wish).point.map(round);
  else if (handle.confined) flat = plane.inside(wish, Boolean(state.job.domain?.box));
  if (!flat) return;
  const value = handle.moved(plane.shifted(handle.at, flat), round);
  if (JSON.stringify(value) === JSON.stringify(get(state.job, handle.pointer))) return;
  if (!moving) remember();
  moving = true;
  place(handle.pointer, value);
  if (state.automatic) solveDraft(handle.list, handle.index);
}

function finish() {
  followPointer();
  clearTimeout(pause);
  overlay.classList.remove("dragging");
  if (moving) settle();
  [drag, moving] = [undefined, false];
}

/** @param {string} pointer */
function create(pointer) {
  const element = svg("g", { tabindex: 0, role: "button", "data-handle": pointer });
  /** @param {(handle: Handle, plane: Plane) => void} action */
  const withHandle = (action) => {
    const [handle, plane] = [drawn.get(pointer)?.handle, currentPlane()];
    if (handle && plane) action(handle, plane);
  };
  element.addEventListener("focus", () => withHandle((handle) => select(handle.list, handle.index)));
  element.addEventListener("pointerdown", (event) =>
    withHandle((handle, plane) => {
      if (event.button !== 0) return;
      finish();
      select(handle.list, handle.index);
      drag = { handle, plane, from: pixelOf(event) };
      overlay.setPointerCapture(event.pointerId);
      overlay.classList.add("dragging");
    }),
  );
  // Browsers ignore `touch-action` inside an SVG, and would scroll the page instead.
  element.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });
  element.addEventListener("keydown", (event) =>
    withHandle((handle, plane) => {
      const direction = ARROWS[event.key];
      if (!direction) return;
      event.preventDefault();
      const step = plane.round(plane.length / 100) * (event.shiftKey ? 5 : 1);
      move(
        handle,
        plane,
        plane.flat(handle.at).map((value, side) => value + step * direction[side]),
      );
      clearTimeout(pause);
      pause = setTimeout(finish, PAUSE);
    }),
  );
  return element;
}

function draw() {
  const plane = currentPlane();
  const all = plane ? handlesOf(state.job, state.selected, plane.picture.axes) : [];
  const handles = all.filter(({ at }) => at.length === plane?.picture.outlines.dimension);
  const pointers = new Set(handles.map(({ pointer }) => pointer));
  for (const [pointer, { element }] of drawn) {
    if (!pointers.has(pointer) && drawn.delete(pointer)) element.remove();
  }
  if (!plane) return;
  handles.forEach((handle, order) => {
    const element = drawn.get(handle.pointer)?.element ?? create(handle.pointer);
    drawn.set(handle.pointer, { element, handle });
    if (layer.children[order] !== element) layer.insertBefore(element, layer.children[order] ?? null);
    const entry = `/${handle.list}/${handle.index}`;
    const classes = [
      state.selected[handle.list] === handle.index && "selected",
      state.errors.some(({ pointer }) => within(pointer, entry)) && "wrong",
      handle.list !== "regions" && !plane.isNear(handle.at) && "off",
    ];
    const label = `${handle.label} at ${handle.at.map((value) => written(value, 6)).join(", ")}`;
    fill(element, {
      class: ["handle", handle.list, ...classes.filter(Boolean)].join(" "),
      "aria-label": label,
    });
    redraw(element, [
      svg("title", {}, label),
      ...(handle.shape ? [body(handle.shape, plane)] : mark(handle, plane)),
    ]);
  });
}

/** Keeps the element's children where it can: a touch ends when the element under it is removed.
 * @param {Element} element @param {Element[]} children */
function redraw(element, children) {
  const alike = children.every((child, index) => element.children[index]?.tagName === child.tagName);
  if (!alike) return element.replaceChildren(...children);
  children.forEach((child, index) => {
    const attributes = Object.fromEntries([...child.attributes].map(({ name, value }) => [name, value]));
    fill(element.children[index], attributes).textContent = child.textContent;
  });
}

/** @param {Handle} handle @param {Plane} plane */
function mark({ list, at }, plane) {
  const [cx, cy] = plane.pixel(plane.flat(at));
  const d = markPath(list, [cx, cy], list === "sources" ? 6.5 : list === "regions" ? 4.5 : 5.5);
  return [svg("circle", { class: "reach", cx, cy, r: 12 }), svg("path", { class: "mark", d })];
}

/** A region as seen along the slice's axis. @param {any} shape @param {Plane} plane */
function body({ ball, cylinder, box, polygon }, plane) {
  if (ball || (cylinder && plane.picture.axis === 2)) {
    const { center, radius } = ball ?? cylinder;
    const [cx, cy] = plane.pixel(plane.flat(center));
    return svg("circle", { class: "body", cx, cy, r: radius * plane.zoom });
  }
  let corners = polygon?.points;
  if (!corners) {
    const end = (/** @type {number} */ sign) =>
      [cylinder.radius, cylinder.radius, cylinder.height / 2 || 0].map(
        (half, axis) => cylinder.center[axis] + sign * half,
      );
    const [[x0, y0], [x1, y1]] = (box ? [box.min, box.max] : [end(-1), end(1)]).map((corner) =>
      plane.flat(corner),
    );
    corners = [
      [x0, y0],
      [x1, y0],
      [x1, y1],
      [x0, y1],
    ];
  }
  return svg("polygon", {
    class: "body",
    points: corners.map((/** @type {number[]} */ corner) => plane.pixel(corner)).join(" "),
  });
}
