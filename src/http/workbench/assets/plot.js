// A small line plot.

import { breadth, horizontal, vertical } from "./axes.js";
import { html, svg } from "./dom.js";
import { Scale, extremes, written } from "./numbers.js";

/** @typedef {{name: string, x?: number[], y: number[]}} Series the default x counts from 0 */
/** @typedef {{title: string, x: string, y: string, series: Series[], logX?: boolean, logY?: boolean}} Plot */

/** Beyond this many points their dots would merge. */
const MOST_DOTS = 100;

/** @param {number[]} values @param {boolean} log */
function scaleOf(values, log) {
  const { least, most, smallest } = extremes(values);
  if (log && most > 0 && least >= 0) {
    const room = Math.max((most / smallest) ** 0.05, 1.1);
    return new Scale(smallest / room, most * room, true);
  }
  const room = 0.05 * (most - least);
  return new Scale(least - room, most + room);
}

/** A figure, and the function that draws it once it has its size. @param {Plot} plot */
export function figure({ title, x, y, series, logX = false, logY = false }) {
  const drawing = svg("svg", { role: "img", "aria-label": title });
  const legend =
    series.length > 1
      ? series.map(({ name }, index) => html("span", { class: `series-${index}` }, name))
      : [];
  const element = html(
    "figure",
    { class: logX && "tall" },
    html("figcaption", {}, title, ...legend),
    drawing,
  );
  const points = series.map((one) => one.y.map((value, index) => [one.x?.[index] ?? index, value]));
  const [across, up] = [logX, logY].map((log, side) =>
    scaleOf(
      points.flat().map((point) => point[side]),
      log,
    ),
  );

  const draw = () => {
    const { width, height } = drawing.getBoundingClientRect();
    const left = breadth(up, height - 46);
    const box = { left, top: 8, width: Math.max(width - left - 10, 20), height: height - 46 };
    drawing.append(vertical(up, box, y, { grid: true }), horizontal(across, box, x, { whole: !logX }));
    points.forEach((own, index) => {
      const placed = own.map(([x, y]) => ({
        x,
        y,
        cx: left + box.width * across.share(x),
        cy: box.top + box.height * (1 - up.share(y)),
      }));
      const visible = placed.filter(({ cx, cy }) => Number.isFinite(cx + cy));
      const curve = svg("polyline", {
        class: "curve",
        points: visible.map(({ cx, cy }) => `${cx.toFixed(1)},${cy.toFixed(1)}`).join(" "),
      });
      const dots = (visible.length > MOST_DOTS ? [] : visible).map(({ cx, cy, ...point }) => {
        return svg(
          "circle",
          { cx, cy, r: 2.8 },
          svg("title", {}, `${x} ${written(point.x, 6)}: ${written(point.y, 6)}`),
        );
      });
      drawing.append(svg("g", { class: `series-${index}` }, curve, ...dots));
    });
  };
  return { element, draw };
}
