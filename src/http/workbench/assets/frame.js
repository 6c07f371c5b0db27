// What is drawn around and over a picture: axes, the colour bar, outlines and the value under the pointer.

/** @import { colouring } from "./colours.js" */
/** @import { Plane } from "./plane.js" */
/** @import { View } from "./types.js" */

import { horizontal, vertical } from "./axes.js";
import { fill, svg } from "./dom.js";
import { withUnit, written } from "./numbers.js";
import { AXES } from "./view.js";

/** @param {Plane} plane @param {ReturnType<typeof colouring> | undefined} colours @param {string} id of the colour bar */
export function frame({ box, scales, picture, isNarrow }, colours, id, names = AXES) {
  const [across, up] = picture.axes.map((axis) => `${names[axis]} (mm)`);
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
    svg("linearGradient", { id: `${id}-shades`, ...(!isNarrow && { y1: 1, x2: 0 }) }, ...gradient),
    svg("rect", {
      x: bar.left,
      y: bar.top,
      width: bar.width,
      height: bar.height,
      fill: `url(#${id}-shades)`,
    }),
    fill(isNarrow ? horizontal(scale, bar, title) : vertical(scale, bar, title, { right: true }), { id }),
  ];
}

/** @param {Plane} plane @param {View} view */
export function lines(plane, view) {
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
  const shown = view.regions ? regions : [];
  return [
    path("edges", view.edges ? edges : []),
    path("shadow", shown),
    path("regions", shown),
    path("boundary", boundary),
  ];
}

/** @param {HTMLCanvasElement} canvas @param {Plane} plane */
export function position(canvas, { box }) {
  for (const [side, pixels] of Object.entries(box)) canvas.style.setProperty(side, `${pixels}px`);
}

/** @param {HTMLElement} readout @param {Plane | undefined} plane @param {number[] | undefined} pixel */
export function showValue(readout, plane, pixel) {
  readout.textContent = "";
  if (!plane || !pixel) return;
  const flat = plane.position(pixel);
  const value = plane.value(flat);
  if (Number.isNaN(value)) return;
  const place = flat.map((coordinate) => written(plane.round(coordinate), 11));
  readout.textContent = `${written(value)} ${plane.picture.choice.unit} at (${place.join(", ")})`;
  // Above the pointer, and leaning towards the middle, so that it never leaves the stage.
  const [x, y] = pixel;
  readout.style.left = `${x}px`;
  readout.style.top = `${y - 32}px`;
  readout.style.translate = `${(-100 * x) / plane.size[0]}%`;
}
