// The body with its optodes, cameras and projectors, in a view that can be turned.

/** @import { Body, Solved, Surface, Viewpoint } from "./types.js" */

import { byId, svg } from "./dom.js";
import { written } from "./numbers.js";
import { Glass } from "./shading.js";
import { MOST_DOTS, markPath } from "./stage.js";
import { state, watch } from "./state.js";
import { along, between, dot, middleOf } from "./vectors.js";
import { AXES, currentSource, locate, projectorOf } from "./view.js";

/** @typedef {(point: number[]) => number[]} Projection to pixels right, down, and towards the viewer */

const scene = byId("scene");
/** In degrees: about z, and above the plane of x and y. */
const FIRST_POSE = { turn: 35, tilt: 25, zoom: 1 };
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {Record<string, number>} */
const ZOOMS = { "+": 1.2, "=": 1.2, "-": 1 / 1.2 };
const DEGREES_A_KEY = 10;
const DEGREES_A_PIXEL = 0.5;

let pose = FIRST_POSE;
let isWaiting = false;

export function startScene() {
  watch(() => [state.body, state.view, state.size], draw);
  /** @type {number[] | undefined} */
  let held;
  scene.addEventListener("pointerdown", ({ button, pointerId, clientX, clientY }) => {
    if (button !== 0) return;
    held = [clientX, clientY];
    scene.setPointerCapture(pointerId);
  });
  scene.addEventListener("pointermove", ({ clientX, clientY }) => {
    if (!held) return;
    move([clientX - held[0], clientY - held[1]].map((pixels) => DEGREES_A_PIXEL * pixels));
    held = [clientX, clientY];
  });
  scene.addEventListener("lostpointercapture", () => (held = undefined));
  scene.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "Home") pose = FIRST_POSE;
    else if (!ARROWS[event.key] && !ZOOMS[event.key]) return;
    event.preventDefault();
    move(
      (ARROWS[event.key] ?? [0, 0]).map((steps) => DEGREES_A_KEY * steps),
      ZOOMS[event.key],
    );
  });
  const zoom = (/** @type {WheelEvent} */ event) => {
    // Until the view is clicked, the wheel scrolls the page.
    if (document.activeElement !== scene) return;
    event.preventDefault();
    move([0, 0], 1.1 ** -Math.sign(event.deltaY));
  };
  scene.addEventListener("wheel", zoom, { passive: false });
}

/** @param {number[]} degrees by which the near side goes right and down */
function move([right, down], zoom = 1) {
  pose = {
    turn: (pose.turn - right) % 360,
    tilt: Math.min(Math.max(pose.tilt + down, -90), 90),
    zoom: Math.min(Math.max(pose.zoom * zoom, 0.5), 8),
  };
  if (isWaiting) return;
  isWaiting = true;
  requestAnimationFrame(() => {
    isWaiting = false;
    draw();
  });
}

/** The directions of the picture's right, its down, and the viewer. A 2-D job is seen from above.
 * @param {number} dimension */
function basis(dimension) {
  const degrees = dimension === 2 ? [0, 90] : [pose.turn, pose.tilt];
  const [turn, tilt] = degrees.map((angle) => (angle * Math.PI) / 180);
  const level = [Math.sin(turn), -Math.cos(turn), 0];
  return [
    [Math.cos(turn), Math.sin(turn), 0],
    along([0, 0, -Math.cos(tilt)], Math.sin(tilt), level),
    along([0, 0, Math.sin(tilt)], Math.cos(tilt), level),
  ];
}

function draw() {
  const { solved, body, view, size } = state;
  const [canvas, overlay] = [byId("surfaces", HTMLCanvasElement), byId("apparatus", SVGSVGElement)];
  canvas.hidden = !body;
  overlay.replaceChildren();
  if (!solved || !body || locate(solved, view).tab !== "body" || !size[0]) return;

  const { bounds, dimension } = solved.mesh;
  const middle = middleOf(bounds);
  const farthest = (/** @type {number[][]} */ points) =>
    points.reduce((most, point) => Math.max(most, Math.hypot(...between(middle, point))), 0);
  const radius = farthest(body.surface.nodes);
  const views = viewsOf(solved, body);
  const reach = Math.max(radius, farthest(views.flatMap(({ corners }) => corners)));
  const scale = (0.48 * pose.zoom * Math.min(...size)) / reach;
  const axes = basis(dimension);
  const origin = [size[0] / 2, size[1] / 2, 0].map(
    (centre, side) => centre - scale * dot(axes[side], middle),
  );
  /** @type {Projection} */
  const project = (point) => axes.map((axis, side) => origin[side] + scale * dot(axis, point));

  const glass = new Glass(size[0], size[1], scale * radius);
  const organs = view.regions ? body.regions : [];
  glass.add(body.surface, project);
  organs.forEach((organ, index) => glass.add(organ, project, index));
  glass.paint(canvas);

  const isBehind = (/** @type {number[]} */ point) => glass.depthOf(point) > 0.12 * scale * radius;
  overlay.append(
    outline("skin", [body.surface], project),
    outline("organs", organs, project),
    ...views.map((one) => viewMark(one, project)),
    ...optodeMarks(solved, project, isBehind),
    compass(axes, dimension, scale),
  );
}

/** @param {number[][]} points in pixels */
function trace(points) {
  return `M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
}

/** A 2-D job's surfaces are lines. @param {string} name @param {Surface[]} surfaces @param {Projection} project */
function outline(name, surfaces, project) {
  const sides = surfaces.flatMap(({ nodes, segments = [] }) =>
    segments.map((ends) => trace(ends.map((end) => project(nodes[end])))),
  );
  return svg("path", { class: name, d: sides.join("") });
}

/** @param {Solved} solved @param {Body} body */
function viewsOf(solved, body) {
  const { cameras = [], projectors = [] } = solved.mesh;
  const { camera, solution } = locate(solved, state.view);
  const shining = projectorOf(solved, solution);
  const entries = [
    ...cameras.map((view, index) => ({
      view,
      kind: "detectors",
      name: `camera ${view.image ?? index}`,
      isCurrent: view.image === camera,
    })),
    ...projectors.map((view, index) => ({
      view,
      kind: "sources",
      name: `projector ${index}`,
      isCurrent: view === shining,
    })),
  ];
  const stride = Math.ceil(body.surface.nodes.length / 500);
  const nodes = body.surface.nodes.filter((_, index) => index % stride === 0);
  return entries.map(({ view, ...entry }) => ({ ...entry, ...frustum(view, nodes) }));
}

/** A view may stand metres away, so it is drawn as the section of its rays a little short of the body.
 * @param {Viewpoint} view @param {number[][]} nodes of the body */
function frustum(
  { position, look_at: target, right, up = [0, 0, 0], size: [width, height = 0], projection },
  nodes,
) {
  const back = between(target, position);
  const distance = Math.hypot(...back);
  const nearest = Math.max(...nodes.map((node) => dot(between(target, node), back) / distance));
  const share = Math.min((Math.max(nearest, 0) + 0.3 * Math.max(width, height)) / distance, 0.9);
  const section = (/** @type {number} */ share) => {
    const half = projection === "perspective" ? (1 - share) / 2 : 0.5;
    const signs = [
      [-1, -1],
      [1, -1],
      [1, 1],
      [-1, 1],
    ];
    return signs.map(([u, v]) =>
      along(along(along(target, share, back), u * half * width, right), v * half * height, up),
    );
  };
  return { corners: section(share), plane: section(0) };
}

/** @param {ReturnType<typeof viewsOf>[0]} view @param {Projection} project */
function viewMark({ kind, name, isCurrent, corners, plane }, project) {
  const [near, far] = [corners, plane].map((points) => points.map(project));
  const rays = near.map((corner, index) => trace([corner, far[index]])).join("");
  // The name goes on the side that is away from the body.
  const away = near[0][1] > far[0][1] ? 1 : -1;
  const [x, y] = near.reduce((best, corner) => (away * corner[1] > away * best[1] ? corner : best));
  return svg(
    "g",
    { class: `viewpoint ${kind}${isCurrent ? " current" : ""}`, "aria-label": name },
    isCurrent && svg("path", { class: "rays", d: `${rays}${trace(far)}z` }),
    svg("path", { class: "window", d: `${trace(near)}z` }),
    isCurrent && svg("text", { x, y: y + 9 * away, "text-anchor": "middle" }, name),
  );
}

/** @param {Solved} solved @param {Projection} project @param {(point: number[]) => boolean} isBehind */
function optodeMarks(solved, project, isBehind) {
  const marks = /** @type {const} */ (["probes", "detectors", "sources"]).flatMap((kind) => {
    const all = solved.mesh[kind].filter((_, index) => kind !== "sources" || !projectorOf(solved, index));
    const stride = Math.ceil(all.length / MOST_DOTS);
    const points = all.filter((_, index) => index % stride === 0).map(project);
    return [true, false].map((behind) => {
      const own = points.filter((point) => isBehind(point) === behind);
      const d = own.map((point) => markPath(kind, point, points.length > 100 ? 2.2 : 4)).join("");
      return svg("path", { class: `optodes ${kind}${behind ? " behind" : ""}`, d });
    });
  });
  const current = currentSource(solved, state.view);
  return current
    ? [...marks, svg("path", { class: "ring", d: markPath("sources", project(current), 9) })]
    : marks;
}

/** The axes' directions, each as long as a round number of mm. @param {number[][]} axes @param {number} dimension @param {number} scale */
function compass([right, down], dimension, scale) {
  const power = 10 ** Math.floor(Math.log10(50 / scale));
  const length = ([5, 2].find((factor) => factor * power * scale <= 50) ?? 1) * power;
  const [x, y] = [64, state.size[1] - 76];
  const arms = AXES.slice(0, dimension).flatMap((name, axis) => {
    const end = (/** @type {number} */ pixels) => [x + pixels * right[axis], y + pixels * down[axis]];
    const [labelX, labelY] = end(length * scale + 10);
    return [
      svg("path", { d: trace([[x, y], end(length * scale)]) }),
      svg("text", { x: labelX, y: labelY, "text-anchor": "middle" }, name),
    ];
  });
  const note = svg(
    "text",
    { x, y: state.size[1] - 8, "text-anchor": "middle" },
    `each arm ${written(length)} mm`,
  );
  return svg("g", { class: "compass" }, ...arms, note);
}
