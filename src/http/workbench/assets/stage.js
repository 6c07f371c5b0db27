// Draws the field, its axes and colour bar, the outlines, and the points of patterns.

import { horizontal, vertical } from "./axes.js";
import { colouring, paint } from "./colours.js";
import { byId, fill, svg } from "./dom.js";
import { list, pointCount } from "./job.js";
import { withUnit, written } from "./numbers.js";
import { AXES, locate } from "./picture.js";
import { Plane } from "./plane.js";
import { state, update, watch } from "./state.js";

const stage = byId("stage");
const canvas = byId("picture", HTMLCanvasElement);
/** More of a pattern's points than this would hide the field. */
const MOST_DOTS = 2000;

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
  byId("frame", SVGGElement).replaceChildren(...(plane ? frame(plane) : []));
  byId("lines", SVGGElement).replaceChildren(...(plane ? lines(plane) : []));
  byId("dots", SVGGElement).replaceChildren(...(plane ? dots(plane) : []));
  for (const [side, pixels] of Object.entries(plane?.box ?? {}))
    canvas.style.setProperty(side, `${pixels}px`);
  hover(hovered);
}

/** @param {Plane} plane */
function frame({ box, scales, picture, isNarrow }) {
  const [across, up] = picture.axes.map((axis) => `${AXES[axis]} (mm)`);
  const axes = [horizontal(scales[0], box, across, { gap: 8 }), vertical(scales[1], box, up, { gap: 8 })];
  if (!colours) {
    const middle = { x: box.left + box.width / 2, y: box.top + box.height / 2, "text-anchor": "middle" };
    return [...axes, svg("text", middle, "This job stores only its readings")];
  }
  const { scale, stops, hidesSigns } = colours;
  const [width, height] = [box.width, box.height].map((length) => Math.max(length, 160));
  const bar = isNarrow
    ? {
        left: box.left + (box.width - width) / 2,
        top: Math.round(box.top + box.height + 56),
        width,
        height: 10,
      }
    : {
        left: Math.round(box.left + box.width + 16),
        top: box.top + (box.height - height) / 2,
        width: 12,
        height,
      };
  const gradient = stops.map((colour, index) =>
    svg("stop", { offset: index / (stops.length - 1), "stop-color": colour }),
  );
  const { label, unit } = picture.choice;
  const title = withUnit(hidesSigns ? `|${label}|` : label, unit);
  return [
    ...axes,
    svg("linearGradient", { id: "shades", ...(!isNarrow && { y1: 1, x2: 0 }) }, ...gradient),
    svg("rect", { x: bar.left, y: bar.top, width: bar.width, height: bar.height, fill: "url(#shades)" }),
    fill(isNarrow ? horizontal(scale, bar, title) : vertical(scale, bar, title, { right: true }), {
      id: "colour-bar",
    }),
  ];
}

/** @param {Plane} plane */
function lines(plane) {
  const { boundary, regions, edges = [] } = plane.picture.outlines;
  const end = (/** @type {number[]} */ flat) =>
    plane
      .pixel(flat)
      .map((value) => value.toFixed(1))
      .join(" ");
  /** @type {(name: string, segments: number[][]) => SVGPathElement} */
  const path = (name, segments) => {
    return svg("path", {
      class: name,
      d: segments.map(([x0, y0, x1, y1]) => `M${end([x0, y0])}L${end([x1, y1])}`).join(""),
    });
  };
  const shown = state.view.regions ? regions : [];
  return [
    path("edges", state.view.edges ? edges : []),
    path("shadow", shown),
    path("regions", shown),
    path("boundary", boundary),
  ];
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
  const current =
    !single && mesh.sources.length > 1 && mesh.sources[locate(state.solved, state.view).solution];
  return current ? [...paths, svg("path", { class: "current", d: mark("sources", current, 10) })] : paths;
}

/** @param {number[] | undefined} pixel */
function hover(pixel) {
  hovered = pixel;
  const plane = currentPlane();
  const flat = pixel && plane?.position(pixel);
  const value = plane && flat ? plane.value(flat) : NaN;
  let text = "";
  if (plane && flat && !Number.isNaN(value)) {
    const place = flat.map((coordinate) => written(plane.round(coordinate), 11));
    text = `${written(value)} ${plane.picture.choice.unit} at (${place.join(", ")})`;
  }
  const readout = byId("readout");
  readout.textContent = text;
  if (!pixel) return;
  // Above the pointer, and leaning towards the middle, so that it never leaves the stage.
  const [x, y] = pixel;
  readout.style.left = `${x}px`;
  readout.style.top = `${y - 32}px`;
  readout.style.translate = `${(-100 * x) / state.size[0]}%`;
}
