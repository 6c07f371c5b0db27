// An axis with ticks and a title, for the picture, its colour bar and the plots.

/** @import { Scale } from "./numbers.js" */

import { svg } from "./dom.js";

/** @typedef {{left: number, top: number, width: number, height: number}} Box */

/** About the width of a digit in a label. */
const DIGIT = 6.6;

/** The room that a vertical axis needs for its labels and title. @param {Scale} scale @param {number} height */
export function breadth(scale, height) {
  return 34 + DIGIT * Math.max(2, ...scale.ticks(tickCount(height)).map(({ label }) => label.length));
}

/** @param {number} height */
function tickCount(height) {
  return Math.min(Math.floor(height / 20), 9);
}

/**
 * @param {Scale} scale
 * @param {Box} box
 * @param {string} title
 * @param {{gap?: number, whole?: boolean}} options how far it stands off, and whether it counts things
 */
export function horizontal(scale, { left, top, width, height }, title, { gap = 0, whole = false } = {}) {
  const y = Math.round(top + height + gap) + 0.5;
  const longest = Math.max(...scale.ticks(6).map(({ label }) => label.length));
  const ticks = scale.ticks(Math.min(Math.floor(width / (28 + DIGIT * longest)), 10));
  const marks = ticks
    .filter(({ value }) => !whole || Number.isInteger(value))
    .flatMap(({ value, label }) => {
      const x = Math.round(left + width * scale.share(value)) + 0.5;
      return [
        svg("path", { class: "rule", d: `M${x} ${y}v4` }),
        svg("text", { x, y: y + 13, "text-anchor": "middle" }, label),
      ];
    });
  const name = svg(
    "text",
    { class: "title", x: left + width / 2, y: y + 29, "text-anchor": "middle" },
    title,
  );
  return svg("g", {}, svg("path", { class: "rule", d: `M${left} ${y}h${width}` }), ...marks, name);
}

/**
 * @param {Scale} scale
 * @param {Box} box
 * @param {string} title
 * @param {{gap?: number, right?: boolean, grid?: boolean}} options
 */
export function vertical(
  scale,
  { left, top, width, height },
  title,
  { gap = 0, right = false, grid = false } = {},
) {
  const side = right ? 1 : -1;
  const x = Math.round(right ? left + width + gap : left - gap) + 0.5;
  const marks = scale.ticks(tickCount(height)).flatMap(({ value, label }) => {
    const y = Math.round(top + height * (1 - scale.share(value))) + 0.5;
    return [
      svg("path", { class: "rule", d: `M${x} ${y}h${4 * side}` }),
      grid && svg("path", { class: "grid", d: `M${x} ${y}h${width}` }),
      svg("text", { x: x + 7 * side, y, "text-anchor": right ? "start" : "end" }, label),
    ];
  });
  const transform = `translate(${x + side * (breadth(scale, height) - 12)} ${top + height / 2}) rotate(-90)`;
  const name = svg("text", { class: "title", transform, "text-anchor": "middle" }, title);
  return svg("g", {}, svg("path", { class: "rule", d: `M${x} ${top}v${height}` }), ...marks, name);
}
