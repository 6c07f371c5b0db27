// Fetches what the view asks for: a plane of a field, the body, a camera's images or a reconstruction.

/** @import { Mesh, Panel, Picture, State, View } from "./types.js" */
/** @import { Viewed } from "./view.js" */

import * as api from "./api.js";
import { list, unknownsOf } from "./job.js";
import { extremes } from "./numbers.js";
import { message, state, update, updateView } from "./state.js";
import { trueSlice } from "./truth.js";
import { camerasOf, locate } from "./view.js";

const RESOLUTION = 512;
/** While something is dragged, speed counts for more than sharpness. */
export const DRAFT_RESOLUTION = 256;
/** A camera's pixels are detectors too, but their positions would only slow the reply. */
export const POINTS = { optodes: "points" };
export const UNKNOWNS = { yield: "yield", mua: "μa", musp: "μs′" };

/** @param {number} axis that crosses the plane */
function axesAlong(axis) {
  return [0, 1, 2].filter((other) => other !== axis);
}

/** @param {string} id @param {api.Query} slice @param {View} view @returns {Promise<Mesh>} */
function fetchOutlines(id, slice, { edges }) {
  return api.json(`v1/jobs/${id}/mesh`, { include: edges ? "edges" : undefined, ...slice, ...POINTS });
}

/** @param {Viewed} solved @param {View} view @returns {Promise<Picture>} */
export async function fetchPicture(solved, view, resolution = RESOLUTION) {
  const { choice, axis, at, slice, query, path, time } = locate(solved, { ...view, tab: "field" });
  const stored = solved.job.store !== "readings" || choice.route !== "fields";
  const [grid, outlines] = await Promise.all([
    stored ? api.array(path, { ...query, ...slice, resolution }) : undefined,
    view.edges || slice.axis ? fetchOutlines(solved.id, slice, view) : solved.mesh,
  ]);
  return {
    choice: { ...choice, unit: unitAt(choice.unit, time) },
    grid,
    outlines,
    axis,
    at,
    axes: axesAlong(axis),
  };
}

/** @param {string} unit of the integral over time @param {number | undefined} time */
function unitAt(unit, time) {
  return time === undefined ? unit : `${unit} per ns`;
}

/** @param {Viewed} solved @param {View} view @returns {Promise<Panel[]>} */
function fetchImages(solved, view) {
  const { camera, index, time } = locate(solved, view);
  const { fields } = solved.mesh;
  const [width, height = 1] = camerasOf(solved)[camera].size;
  const bounds = { min: [-width / 2, -height / 2], max: [width / 2, height / 2] };
  const outlines = { dimension: 2, bounds, boundary: [], regions: [] };
  const part = !fields[0].complex ? undefined : view.phase ? "phase" : "amplitude";
  const bands = fields.map(({ name, unit }) => ({
    field: name,
    label: name,
    unit: unitAt(unit, time),
    log: true,
  }));
  if (bands.length > 1) bands.push({ field: "born", label: "Born ratio", unit: "", log: false });
  const panel = async (/** @type {(typeof bands)[0]} */ { field, label, unit, log }) => {
    const query = { field, part };
    const grid = await api.array(`v1/jobs/${solved.id}/images/${camera}`, {
      ...query,
      source: index,
      time_ns: time,
    });
    // A pixel that misses the body reads exactly 0.
    if (part !== "phase") grid.values = grid.values.map((value) => value || NaN);
    const choice = part === "phase" ? { label: "phase lag", unit: "degrees", query } : { label, unit, query };
    const title = label[0].toUpperCase() + label.slice(1);
    return { title, choice, grid, outlines, axis: 2, at: 0, axes: [0, 1], pixels: true, log };
  };
  return Promise.all(bands.map(panel));
}

/** The job that a reconstruction's data came from, if this page knows it. @param {any} job */
export function truthOf(job) {
  return state.truth?.data === job.reconstruct?.data?.upload ? state.truth?.job : undefined;
}

/** Each unknown's image, after its truth if that is known. @param {Viewed} solved @param {View} view */
async function fetchReconstruction(solved, view) {
  const { id, job } = solved;
  const { axis, at, slice } = locate(solved, view);
  const truth = truthOf(job);
  const sampled = { ...slice, resolution: RESOLUTION };
  const hasLabels = list(truth?.regions).some(({ label }) => Number.isInteger(label));
  const [outlines, labels, ...grids] = await Promise.all([
    fetchOutlines(id, slice, view),
    hasLabels ? api.array(`v1/jobs/${id}/labels`, sampled) : undefined,
    ...unknownsOf(job).map((field) => api.array(`v1/jobs/${id}/reconstruction`, { field, ...sampled })),
  ]);
  return unknownsOf(job).flatMap((unknown, index) => {
    const choice = { label: UNKNOWNS[unknown], unit: "1/mm", query: {} };
    const image = { title: "Image", choice, grid: grids[index], outlines, axis, at, axes: axesAlong(axis) };
    const known = truth && trueSlice(truth, unknown, image, labels);
    if (!known) return [image];
    const ends = [known.grid, image.grid].map(({ values }) => extremes(values));
    const range = new Float64Array(ends.flatMap(({ least, most }) => [least, most]));
    const shared = {
      ...image,
      range,
      outlines: { ...outlines, regions: [...outlines.regions, ...known.steps] },
    };
    return [{ ...shared, title: "Truth", grid: known.grid }, shared];
  });
}

/** What a tab other than the field's shows. @param {Viewed} solved @param {View} view @returns {Promise<Partial<State>>} */
export async function fetchTab(solved, view) {
  const { tab } = locate(solved, view);
  if (tab === "cameras") return { panels: await fetchImages(solved, view) };
  if (tab === "image") return { panels: await fetchReconstruction(solved, view) };
  if (tab === "field" || (state.body && solved === state.solved)) return {};
  return { body: await api.json(`v1/jobs/${solved.id}/mesh`, { include: "surface" }) };
}

let [fetching, outdated] = [false, false];

/** Changes the view. However fast a slider moves, one request is under way at a time.
 * @param {Partial<View>} changes */
export async function look(changes) {
  if (changes.tab && changes.tab !== state.view.tab) update({ panels: undefined });
  updateView(changes);
  outdated = true;
  if (fetching) return;
  fetching = true;
  while (outdated && state.solved) {
    outdated = false;
    const { solved, view } = state;
    try {
      const isField = locate(solved, view).tab === "field";
      const shown = isField ? { picture: await fetchPicture(solved, view) } : await fetchTab(solved, view);
      if (solved === state.solved && view.tab === state.view.tab) update({ ...shown, notice: "" });
    } catch (error) {
      if (solved === state.solved) update({ notice: message(error) });
    }
  }
  fetching = false;
}
