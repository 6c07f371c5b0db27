// Fetches the plane of a solved job that the view asks for.

/** @import { Choice, Picture, Solved, View } from "./types.js" */

import * as api from "./api.js";
import { list } from "./job.js";
import { message, state, update, updateView } from "./state.js";

/** @typedef {Pick<Solved, "id" | "job" | "mesh" | "single">} Viewed */

export const AXES = ["x", "y", "z"];
const RESOLUTION = 512;
/** While something is dragged, speed counts for more than sharpness. */
export const DRAFT_RESOLUTION = 256;

/** @param {Viewed} solved @returns {Choice[]} */
export function choices({ job, mesh }) {
  const part = mesh.fields[0].complex ? "amplitude" : undefined;
  const fields = mesh.fields.flatMap(({ name, unit, complex }) => {
    /** @type {Choice} */
    const field = {
      key: name,
      label: name === "w" ? "w = Fu" : name,
      unit,
      route: "fields",
      query: { field: name, part },
    };
    const query = { field: name, part: "phase" };
    return complex
      ? [field, { ...field, key: `${name} phase`, label: `${name}, phase lag`, unit: "degrees", query }]
      : [field];
  });
  const all =
    mesh.fields.length > 1 ? ["yield", "mua", "kappa", "emission_mua", "emission_kappa"] : ["mua", "kappa"];
  const sensitivities = (job.sensitivity === true ? all : list(job.sensitivity)).map((parameter) => {
    const power = 2 * mesh.dimension - (parameter.endsWith("kappa") ? 0 : 2);
    const unit = `1/mm${{ 2: "²", 4: "⁴", 6: "⁶" }[power]}`;
    return /** @type {Choice} */ ({
      key: parameter,
      label: `sensitivity to ${parameter}`,
      unit,
      route: "sensitivity",
      query: { parameter, part },
    });
  });
  return [...fields, ...sensitivities];
}

/** The view, brought within what the job has, and the route and query that give it.
 * @param {Viewed} solved @param {View} view */
export function locate(solved, view) {
  const { mesh, id } = solved;
  const offered = choices(solved);
  const choice = offered.find(({ key }) => key === view.choice) ?? offered[0];
  const solution = Math.max(Math.min(view.solution, mesh.sources.length - 1), 0);
  const detector = Math.max(Math.min(view.detector, mesh.detectors.length - 1), 0);
  const index = solved.single ? 0 : solution;

  const axis = mesh.dimension === 3 ? view.axis : 2;
  const [low, high] = [mesh.bounds.min[axis] ?? 0, mesh.bounds.max[axis] ?? 0];
  const at = Math.min(Math.max(view.at ?? mesh.sources[solution]?.[axis] ?? (low + high) / 2, low), high);
  const slice = mesh.dimension === 3 ? { axis: AXES[axis], at } : {};
  const query = { ...choice.query, detector: choice.route === "sensitivity" ? detector : undefined };
  return {
    choice,
    solution,
    detector,
    index,
    axis,
    at,
    slice,
    query,
    path: `v1/jobs/${id}/${choice.route}/${index}`,
  };
}

/** @param {Viewed} solved @param {View} view @returns {Promise<Picture>} */
export async function fetchPicture(solved, view, resolution = RESOLUTION) {
  const { choice, axis, at, slice, query, path } = locate(solved, view);
  const stored = solved.job.store !== "readings" || choice.route === "sensitivity";
  const include = view.edges ? "edges" : undefined;
  const [grid, outlines] = await Promise.all([
    stored ? api.array(path, { ...query, ...slice, resolution }) : undefined,
    include || slice.axis ? api.json(`v1/jobs/${solved.id}/mesh`, { include, ...slice }) : solved.mesh,
  ]);
  return { choice, grid, outlines, axis, at, axes: [0, 1, 2].filter((other) => other !== axis) };
}

let [fetching, outdated] = [false, false];

/** Changes the view. However fast a slider moves, one request is under way at a time.
 * @param {Partial<View>} changes */
export async function look(changes) {
  updateView(changes);
  outdated = true;
  if (fetching) return;
  fetching = true;
  while (outdated && state.solved) {
    outdated = false;
    const solved = state.solved;
    try {
      const picture = await fetchPicture(solved, state.view);
      if (solved === state.solved) update({ picture, notice: "" });
    } catch (error) {
      if (solved === state.solved) update({ notice: message(error) });
    }
  }
  fetching = false;
}
