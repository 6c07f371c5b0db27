// The result: warnings, figures, plots of readings and convergence, and downloads.

/** @import { Level, Result, Solution, Solved } from "./types.js" */
/** @import { Plot } from "./plot.js" */

import * as api from "./api.js";
import { button, byId, html } from "./dom.js";
import { withUnit, written } from "./numbers.js";
import { locate } from "./picture.js";
import { figure } from "./plot.js";
import { message, state, update, watch } from "./state.js";

/** @type {Record<string, string>} */
const NORMS = { l2: "L2", l2_projected: "Projected L2", energy: "Energy", trace: "Trace", flux: "Flux" };
const BANDS = /** @type {const} */ (["excitation", "emission"]);

export function startResults() {
  watch(() => [state.solved, state.view.solution, state.view.choice, state.size], draw);
}

function draw() {
  const { solved, view } = state;
  byId("results").hidden = !solved;
  if (!solved) return;
  const { result } = solved;
  const solution = result.solutions[locate(solved, view).index];
  byId("warnings").replaceChildren(...result.warnings.map((warning) => html("li", {}, warning.message)));
  const tiles = figures(result, solution).map(([name, value]) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, value)),
  );
  byId("figures").replaceChildren(...tiles);
  byId("downloads").replaceChildren(...downloads(solved, solution));

  const levels = result.study ?? result.refinement ?? [];
  const plots = [
    ...readingPlots(solved, solution),
    ...(levels.length > 1 ? [convergence(levels, Boolean(result.study))] : []),
  ].map(figure);
  byId("plots").replaceChildren(
    ...plots.map(({ element }) => element),
    ...(levels.length > 1 ? [table(levels)] : []),
  );
  for (const plot of plots) plot.draw();
}

/** @param {Result} result @param {Solution} solution */
function figures({ cells, unknowns, degree }, { norms, errors = {}, estimated_error: estimate, residual }) {
  return [
    ["Cells", cells.toLocaleString("en")],
    ["Unknowns", unknowns.toLocaleString("en")],
    ["Degree", String(degree)],
    ...(norms
      ? [
          ["L2 norm", written(norms.l2)],
          ["Maximum", written(norms.max)],
        ]
      : []),
    ["Residual", written(residual, 1)],
    ...(estimate === undefined ? [] : [["Estimated error", `${written(100 * estimate, 2)}%`]]),
    ...Object.entries(errors).map(([norm, error]) => [
      `${NORMS[norm] ?? norm} error`,
      written(error ?? NaN, 3),
    ]),
  ];
}

/** @param {Solved} solved @param {Solution} solution @returns {Plot[]} */
function readingPlots({ mesh }, solution) {
  const { name, unit, complex } = mesh.fields[0];
  const bands = BANDS.filter((band) => solution[band]?.amplitude.length);
  const series = (/** @type {"amplitude" | "phase_deg"} */ part) =>
    bands.map((band) => ({ name: band, y: solution[band]?.[part] ?? [] }));
  const probes = [{ name, y: solution.probes ?? [] }];
  const plots = [
    {
      title: "Amplitude",
      x: "detector",
      y: withUnit("fluence", unit),
      series: series("amplitude"),
      logY: true,
    },
    { title: "Phase lag", x: "detector", y: "degrees", series: complex ? series("phase_deg") : [] },
    { title: "Probes", x: "probe", y: withUnit(name, unit), series: probes, logY: name !== "u" },
  ];
  return plots.filter(({ series }) => series[0]?.y.length);
}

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
function convergence(levels, isStudy) {
  const x = levels.map(({ h, unknowns }) => (isStudy ? h : unknowns));
  const series = measures(levels).map(({ name, y }) => ({ name, x, y }));
  return { title: "Convergence", x: isStudy ? "h" : "unknowns", y: "error", series, logX: true, logY: true };
}

/** @param {Level[]} levels */
function table(levels) {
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

/** @param {Solved} solved @param {Solution} solution */
function downloads(solved, solution) {
  const base = `v1/jobs/${solved.id}`;
  /** The file that matches the picture at the moment of the click. @param {string} format */
  const shown = (format) =>
    button(
      { "aria-label": `Download the field as ${format.toUpperCase()}` },
      () => {
        const { path, query, slice, choice } = locate(solved, state.view);
        const { log, edges, regions } = state.view;
        if (format !== "png") return save(path, { ...query, part: undefined, format });
        const scale = log && choice.query.part !== "phase" ? "log" : "linear";
        return save(path, {
          ...query,
          ...slice,
          format,
          scale,
          outlines: edges ? "mesh" : regions ? "regions" : "none",
        });
      },
      format.toUpperCase(),
    );
  const readings = (/** @type {string} */ format) => {
    return button(
      { "aria-label": `Download the readings as ${format.toUpperCase()}` },
      () => save(`${base}/readings`, { format }),
      format.toUpperCase(),
    );
  };
  const detected = solution.excitation?.amplitude.length;
  const tables = detected ? ["csv", "npy", "paa"] : solution.probes?.length ? ["csv", "npy"] : [];
  return [
    ...(state.picture?.grid ? [html("span", {}, "Field", ...["png", "npy", "vtu"].map(shown))] : []),
    ...(tables.length ? [html("span", {}, "Readings", ...tables.map(readings))] : []),
    html(
      "span",
      {},
      "Result",
      button({ "aria-label": "Download the result as JSON" }, () => save(`${base}/result`, {}), "JSON"),
    ),
  ];
}

/** @param {string} path @param {api.Query} query */
async function save(path, query) {
  try {
    const response = await api.request(path, query);
    const name = /filename="?([^";]+)/.exec(response.headers.get("Content-Disposition") ?? "")?.[1];
    const href = URL.createObjectURL(await response.blob());
    html("a", { href, download: name ?? "result.json" }).click();
    update({ notice: "" });
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    update({ notice: message(error) });
  }
}
