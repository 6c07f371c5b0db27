// A small line plot.

import { breadth, horizontal, vertical } from "./axes.js";
import { html, svg } from "./dom.js";
import { Scale, extremes, percent, written } from "./numbers.js";

/** @typedef {{name: string, x?: number[], y: number[], errors?: (number | null)[]}} Series
 * the default x counts from 0, and errors are relative */
/**
 * @typedef {object} Plot
 * @property {string} title
 * @property {string} x
 * @property {string} y
 * @property {Series[]} series
 * @property {boolean} [logX]
 * @property {boolean} [logY]
 * @property {boolean} [tall] as wide as the card, and higher
 * @property {boolean} [scatter] dots alone, beside the line on which x equals y
 */

/** Beyond this many points their dots would merge. */
const MOST_DOTS = 70;

/** @param {number[]} values @param {boolean} log @param {boolean} whole whether it counts things */
function scaleOf(values, log, whole) {
  const { least, most, smallest } = extremes(values);
  if (log && most > 0 && least >= 0) {
    const room = Math.max((most / smallest) ** 0.05, 1.1);
    return new Scale(smallest / room, most * room, true);
  }
  const room = 0.05 * (most - least) || (whole ? 0.9 : 0);
  return new Scale(least - room, most + room);
}

/** A figure, and the function that draws it once it has its size. @param {Plot} plot */
export function figure({ title, x, y, series, logX = false, logY = false, tall = false, scatter = false }) {
  const drawing = svg("svg", { role: "img", "aria-label": title });
  const legend =
    series.length > 1
      ? series.map(({ name }, index) => html("span", { class: `series-${index}` }, name))
      : [];
  const element = html(
    "figure",
    { class: tall && "tall" },
    html("figcaption", {}, title, ...legend),
    drawing,
  );
  const points = series.map((one) => one.y.map((value, index) => [one.x?.[index] ?? index, value]));
  const whole = !series[0].x || x === "detector";
  const [across, up] = [logX, logY].map((log, side) =>
    scaleOf(
      points.flat().flatMap((point) => (scatter ? point : point[side])),
      log,
      whole && side === 0,
    ),
  );

  const draw = () => {
    const { width, height } = drawing.getBoundingClientRect();
    const left = breadth(up, height - 46);
    const box = { left, top: 8, width: Math.max(width - left - 10, 20), height: height - 46 };
    drawing.append(vertical(up, box, y, { grid: true }), horizontal(across, box, x, { whole }));
    if (scatter)
      drawing.append(
        svg("path", { class: "rule", d: `M${left} ${box.top + box.height}l${box.width} ${-box.height}` }),
      );
    points.forEach((own, index) => {
      const placed = own.map(([x, y], point) => ({
        x,
        y,
        error: series[index].errors?.[point],
        cx: left + box.width * across.share(x),
        cy: box.top + box.height * (1 - up.share(y)),
      }));
      const visible = placed.filter(({ cx, cy }) => Number.isFinite(cx + cy));
      const pixels = visible.map(({ cx, cy }) => `${cx.toFixed(1)},${cy.toFixed(1)}`);
      const curve = scatter
        ? svg("path", { class: "cloud", d: [...new Set(pixels)].map((pixel) => `M${pixel}h0`).join("") })
        : svg("polyline", { class: "curve", points: pixels.join(" ") });
      const dots = (visible.length > MOST_DOTS ? [] : visible).map(({ cx, cy, error, ...point }) => {
        const doubt = typeof error === "number" ? ` ± ${percent(error)}` : "";
        return svg(
          "circle",
          { cx, cy, r: 2.8 },
          svg("title", {}, `${x} ${written(point.x, 6)}: ${written(point.y, 6)}${doubt}`),
        );
      });
      drawing.append(svg("g", { class: `series-${index}` }, curve, ...dots));
    });
  };
  return { element, draw };
}
