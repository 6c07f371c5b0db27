// Pictures side by side: a camera's bands, or an image and its truth.

/** @import { Panel } from "./types.js" */

import { colouring, paint } from "./colours.js";
import { byId, html, svg } from "./dom.js";
import { frame, lines, position, showValue } from "./frame.js";
import { withUnit } from "./numbers.js";
import { Plane } from "./plane.js";
import { figure } from "./plot.js";
import { state, watch } from "./state.js";

/** The height of a panel's title, in pixels. */
const CAPTION = 20;
/** On a stage this narrow the panels stand one under another, and the stage grows. */
const NARROW = 480;

export function startPanels() {
  watch(() => [state.panels, state.view.log, state.view.regions, state.view.edges, state.size], draw);
}

function draw() {
  const { panels = [] } = state;
  const holder = byId("panels");
  holder.replaceChildren();
  if (!panels.length) return;
  if (panels[0].pixels && state.solved?.mesh.dimension === 2) {
    const plots = panels.map(profile);
    holder.append(html("div", { class: "plots" }, ...plots.map(({ element }) => element)));
    for (const plot of plots) plot.draw();
  } else {
    const size = largestSize(panels);
    holder.append(...panels.map((panel, index) => drawn(panel, size, `colour-bar-${index}`)));
  }
}

/** The size of a panel, with the number of columns that shows the pictures largest. @param {Panel[]} panels */
function largestSize(panels) {
  const [width, height] = state.size;
  if (width < NARROW) return [width, height - CAPTION];
  const sizes = panels.map((_, index) => {
    const rows = Math.ceil(panels.length / (index + 1));
    return [Math.floor(width / (index + 1)), Math.floor(height / rows) - CAPTION];
  });
  const zoom = (/** @type {number[]} */ size) => new Plane(panels[0], size).zoom;
  return sizes.reduce((best, size) => (zoom(size) > zoom(best) ? size : best));
}

/** @param {Panel} panel @param {number[]} size @param {string} id of its colour bar */
function drawn(panel, size, id) {
  const { title, grid, choice, pixels, log = false, range } = panel;
  const plane = new Plane(panel, size);
  const canvas = html("canvas", {
    role: "img",
    "aria-label": `${title}: ${choice.label}`,
    class: pixels && "pixels",
  });
  const colours =
    grid && colouring(range ?? grid.values, log && state.view.log, choice.query.part === "phase");
  if (grid && colours) paint(canvas, grid, colours);
  position(canvas, plane);
  const axes = frame(plane, colours, id, pixels ? ["u", "v"] : undefined);
  const overlay = svg("svg", {}, ...axes, svg("g", { class: "lines" }, ...lines(plane, state.view)));
  const readout = html("output", { class: "readout", "aria-live": "off" });
  const body = html("div", {}, canvas, overlay, readout);
  [body.style.width, body.style.height] = size.map((length) => `${length}px`);
  body.addEventListener("pointerleave", () => showValue(readout, plane, undefined));
  body.addEventListener("pointermove", ({ clientX, clientY }) => {
    const { left, top } = body.getBoundingClientRect();
    showValue(readout, plane, [clientX - left, clientY - top]);
  });
  const caption = html("figcaption", {}, title);
  caption.style.translate = `${plane.box.left}px ${plane.box.top - 12}px`;
  caption.style.width = `${size[0] - plane.box.left}px`;
  return html("figure", { class: "panel" }, caption, body);
}

/** In 2-D a camera's image is a line. @param {Panel} panel */
function profile({ title, grid, choice, outlines: { bounds }, log }) {
  const y = [...(grid?.values ?? [])];
  const x = y.map((_, pixel) => bounds.min[0] + ((bounds.max[0] - bounds.min[0]) * (pixel + 0.5)) / y.length);
  const logY = log && state.view.log && choice.query.part !== "phase";
  return figure({
    title,
    x: "u (mm)",
    y: withUnit(choice.label, choice.unit),
    series: [{ name: title, x, y }],
    logY,
  });
}
