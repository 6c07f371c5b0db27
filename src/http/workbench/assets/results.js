// The result: warnings, figures and plots.

/** @import { Reconstruction, Result, Solution } from "./types.js" */
/** @import { Plot } from "./plot.js" */

import { BANDS, fetchPlots, readingPlots } from "./charts.js";
import { NORMS, convergence, table } from "./convergence.js";
import { byId, html, withCode } from "./dom.js";
import { unknownsOf } from "./job.js";
import { extremes, percent, rounded, written } from "./numbers.js";
import { UNKNOWNS } from "./picture.js";
import { figure } from "./plot.js";
import { message, state, update, watch } from "./state.js";
import { locate } from "./view.js";

/** @typedef {[name: string, value: string, explanation?: string]} Tile */

/** The plots whose numbers are not in the result, and the job that they are of.
 * @type {{id?: string, plots: Plot[]}} */
let fetched = { plots: [] };
let [fetching, outdated] = [false, false];

export function startResults() {
  const selection = () => [state.solved, state.view.solution, state.view.wavelength, state.view.detector];
  watch(() => [...selection(), state.size], draw);
  watch(selection, refetch);
}

async function refetch() {
  outdated = true;
  if (fetching) return;
  fetching = true;
  while (outdated && state.solved) {
    outdated = false;
    const { solved, view } = state;
    try {
      fetched = { id: solved.id, plots: await fetchPlots(solved, view) };
      if (fetched.plots.length) draw();
    } catch (error) {
      if (solved === state.solved) update({ notice: message(error) });
    }
  }
  fetching = false;
}

function draw() {
  const { solved, view } = state;
  byId("results").hidden = !solved;
  if (!solved) return;
  const { result } = solved;
  /** @type {Solution | undefined} */
  const solution = result.solutions[locate(solved, view).index];
  byId("warnings").replaceChildren(
    ...result.warnings.map((warning) => html("li", {}, ...withCode(warning.message))),
  );
  const { min, max } = solved.mesh.bounds;
  const tiles = result.reconstruction
    ? imageTiles(result.reconstruction, solved.job, max[0] - min[0])
    : [...errorTiles(solution), ...sizeTiles(result), ...(solution ? fieldTiles(solution) : [])];
  byId("figures").replaceChildren(
    ...tiles.map(([name, value, title]) =>
      html("div", { title }, html("dt", {}, name), html("dd", {}, value)),
    ),
  );

  const levels = result.study ?? result.refinement ?? [];
  const plots = [
    ...(fetched.id === solved.id ? fetched.plots : []),
    ...(result.reconstruction ? [] : readingPlots(solved, view)),
    ...(levels.length > 1 ? [convergence(levels, Boolean(result.study))] : []),
  ].map(figure);
  byId("plots").replaceChildren(
    ...plots.map(({ element }) => element),
    ...(levels.length > 1 ? [table(levels)] : []),
  );
  for (const plot of plots) plot.draw();
}

/** @param {Solution | undefined} solution @returns {Tile[]} */
function errorTiles(solution) {
  /** @type {(name: string, errors: (number | null | undefined)[], explanation: string) => Tile[]} */
  const worst = (name, errors, explanation) => {
    const known = errors.filter((error) => typeof error === "number");
    return known.length ? [[name, percent(extremes(known).most), explanation]] : [];
  };
  const readings = BANDS.flatMap((band) => solution?.[band]?.estimated_error ?? []);
  const tiles = [
    ...worst(
      "Estimated error",
      [solution?.estimated_error],
      "Of this source's whole field, relative to its L2 norm",
    ),
    ...worst("Worst reading", readings, "The largest estimated error among this source's readings"),
    ...worst(
      "Worst curve",
      BANDS.flatMap((band) => solution?.[band]?.curve_error ?? []),
      "The largest estimated error among this source's curves",
    ),
    ...worst(
      "Worst probe",
      solution?.probes_estimated_error ?? [],
      "The largest estimated error among this source's probes",
    ),
  ];
  return tiles.length ? tiles : [["Estimated error", "not checked", "Set Estimate error, under Accuracy"]];
}

/** @param {Result} result @returns {Tile[]} */
function sizeTiles({ cells, unknowns, degree }) {
  return [
    ["Cells", cells.toLocaleString("en")],
    ["Unknowns", unknowns.toLocaleString("en")],
    ["Degree", String(degree)],
  ];
}

/** @param {Solution} solution */
function fieldTiles({ norms, errors = {}, residual }) {
  /** @type {Tile[]} */
  const tiles = [];
  if (norms) tiles.push(["L2 norm", written(norms.l2)], ["Maximum", written(norms.max)]);
  tiles.push(["Residual", written(residual, 1)]);
  for (const [norm, error] of Object.entries(errors))
    tiles.push([`${NORMS[norm] ?? norm} error`, written(error ?? NaN, 3)]);
  return tiles;
}

/** @param {Reconstruction} reconstruction @param {any} job @param {number} length of the body */
function imageTiles(reconstruction, job, length) {
  /** @type {Tile[]} */
  const tiles = [];
  for (const unknown of unknownsOf(job)) {
    const image = reconstruction[unknown];
    if (!image) continue;
    const place = image.peak.position.map((value) => written(rounded(value, length), 6)).join(", ");
    tiles.push([`Peak ${UNKNOWNS[unknown]}`, `${written(image.peak.value, 3)} /mm at (${place})`]);
    tiles.push([`Integral of ${UNKNOWNS[unknown]}`, written(image.integral, 3)]);
  }
  const { misfit_before: before, misfit_after: after, noise, regularisation, iterations } = reconstruction;
  const { used, missing, not_positive: dark, rejected } = reconstruction.readings;
  tiles.push(
    [
      "Misfit",
      `${percent(before)} → ${percent(after)}`,
      "The typical gap between data and model, before and after",
    ],
    [
      "Readings used",
      `${used} of ${used + missing + dark + rejected}`,
      `${missing} missing, ${dark} not positive, ${rejected} rejected`,
    ],
    ["Noise", percent(noise)],
    ["Regularisation", written(regularisation, 3)],
    ["Iterations", String(iterations)],
  );
  return tiles;
}
