// The plot and the table of a study, or of the meshes that a job went through.

/** @import { Level } from "./types.js" */
/** @import { Plot } from "./plot.js" */

import { html } from "./dom.js";
import { written } from "./numbers.js";

/** @type {Record<string, string>} */
export const NORMS = {
  l2: "L2",
  l2_projected: "Projected L2",
  energy: "Energy",
  trace: "Trace",
  flux: "Flux",
};

/** Each error that the levels have, with the orders at which it fell. @param {Level[]} levels */
function measures(levels) {
  const all = Object.entries(NORMS).map(([norm, name]) => ({
    name,
    y: levels.map(({ errors }) => errors?.[norm] ?? NaN),
    orders: levels.map(({ orders }) => orders?.[norm] ?? NaN),
  }));
  const y = levels.map((level) => level.estimated_error ?? NaN);
  all.push({ name: "Estimate", y, orders: levels.map((level) => level.estimated_order ?? NaN) });
  return all.filter(({ y }) => y.some(Number.isFinite));
}

/** @param {Level[]} levels @param {boolean} isStudy @returns {Plot} */
export function convergence(levels, isStudy) {
  const x = levels.map(({ h, unknowns }) => (isStudy ? h : unknowns));
  const series = measures(levels).map(({ name, y }) => ({ name, x, y }));
  return {
    title: "Convergence",
    x: isStudy ? "h" : "unknowns",
    y: "error",
    series,
    logX: true,
    logY: true,
    tall: true,
  };
}

/** @param {Level[]} levels */
export function table(levels) {
  const columns = measures(levels);
  const names = ["h", "Unknowns", ...columns.flatMap(({ name }) => [name, "order"])];
  const rows = levels.map(({ h, unknowns }, row) => {
    const errors = columns.flatMap(({ y, orders }) => [
      written(y[row], 3),
      Number.isFinite(orders[row]) ? orders[row].toFixed(2) : "",
    ]);
    return html(
      "tr",
      {},
      ...[written(h, 3), unknowns.toLocaleString("en"), ...errors].map((cell) => html("td", {}, cell)),
    );
  });
  const head = html("tr", {}, ...names.map((name) => html("th", { scope: "col" }, name)));
  return html(
    "figure",
    { class: "whole", tabindex: 0 },
    html("table", { "aria-label": "Errors and orders" }, head, ...rows),
  );
}
