// Draws the field, its axes and colour bar, the outlines, and the points of patterns.

import { colouring, paint } from "./colours.js";
import { byId, fill, svg } from "./dom.js";
import { frame, lines, position, showValue } from "./frame.js";
import { list, pointCount } from "./job.js";
import { Plane } from "./plane.js";
import { state, update, watch } from "./state.js";
import { currentSource } from "./view.js";

const stage = byId("stage");
const canvas = byId("picture", HTMLCanvasElement);
/** More of a pattern's points than this would hide the field. */
export const MOST_DOTS = 2000;

/** @type {ReturnType<typeof colouring> | undefined} */
let colours;
/** Where the pointer is, in pixels. @type {number[] | undefined} */
let hovered;

export function currentPlane() {
  return state.picture && new Plane(state.picture, state.size);
}

/** @param {PointerEvent} event */
export function pixelOf(event) {
  const { left, top } = stage.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

/** The outline of the mark for an entry of one of the job's lists. @param {string} kind @param {number[]} pixel @param {number} r */
export function markPath(kind, [x, y], r) {
  if (kind === "sources") return `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  if (kind === "probes") return `M${x - r} ${y}l${r} ${r}l${r} ${-r}l${-r} ${-r}z`;
  const half = 0.8 * r;
  return `M${x - half} ${y - half}h${2 * half}v${2 * half}h${-2 * half}z`;
}

export function startStage() {
  new ResizeObserver(() => update({ size: [stage.clientWidth, stage.clientHeight] })).observe(stage);
  stage.addEventListener("pointermove", (event) => hover(pixelOf(event)));
  stage.addEventListener("pointerleave", () => hover(undefined));
  watch(() => [state.picture, state.view.log], drawField);
  watch(() => [state.picture, state.view, state.size], drawOverlay);
  watch(
    () => [state.failure, state.notice, state.running],
    () => {
      byId("middle").classList.toggle("stale", Boolean(state.failure) || state.running?.done === false);
      const text = state.failure || state.notice;
      fill(byId("failure"), { hidden: !text }).textContent = text;
    },
  );
}

function drawField() {
  const { grid, choice } = state.picture ?? {};
  colours = grid && colouring(grid.values, state.view.log, choice?.query.part === "phase");
  fill(canvas, { hidden: !grid, "aria-label": choice && `The field ${choice.label}` });
  if (grid && colours) paint(canvas, grid, colours);
}

function drawOverlay() {
  const plane = currentPlane();
  byId("frame", SVGGElement).replaceChildren(...(plane ? frame(plane, colours, "colour-bar") : []));
  byId("lines", SVGGElement).replaceChildren(...(plane ? lines(plane, state.view) : []));
  byId("dots", SVGGElement).replaceChildren(...(plane ? dots(plane) : []));
  if (plane) position(canvas, plane);
  hover(hovered);
}

/** The points that patterns stand for, and a ring around the source that is shown. @param {Plane} plane */
function dots(plane) {
  if (!state.solved) return [];
  const { job, mesh, single } = state.solved;
  /** @type {(kind: string, point: number[], radius: number) => string} */
  const mark = (kind, point, radius) => markPath(kind, plane.pixel(plane.flat(point)), radius);
  const paths = /** @type {const} */ (["probes", "detectors", "sources"]).map((kind) => {
    let next = 0;
    const points = list(single ? state.job[kind] : job[kind]).flatMap((entry) => {
      if (entry?.camera) return [];
      const own = mesh[kind].slice(next, (next += pointCount(entry)));
      return entry?.ring || entry?.line || entry?.raster ? own : [];
    });
    const near = points.filter((point) => plane.isNear(point));
    const stride = Math.ceil(near.length / MOST_DOTS);
    const marks = near
      .filter((_, index) => index % stride === 0)
      .map((point) => mark(kind, point, near.length > 100 ? 2.2 : 4));
    return svg("path", { class: kind, d: marks.join("") });
  });
  const current = !single && currentSource(state.solved, state.view);
  return current ? [...paths, svg("path", { class: "current", d: mark("sources", current, 10) })] : paths;
}

/** @param {number[] | undefined} pixel */
function hover(pixel) {
  hovered = pixel;
  showValue(byId("readout"), currentPlane(), pixel);
}
