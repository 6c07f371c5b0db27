// What a solved job offers to see, and where in it the view is.

/** @import { Choice, Result, Solved, Tab, View } from "./types.js" */

import { list, timesOf, unknownsOf } from "./job.js";

/** @typedef {Pick<Solved, "id" | "job" | "mesh" | "single"> & {result?: Result}} Viewed */

export const AXES = ["x", "y", "z"];

/** The cameras that take images, in the order of their numbers. @param {Viewed} solved */
export function camerasOf({ mesh }) {
  return (mesh.cameras ?? []).filter(({ pixels }) => pixels);
}

/** The projector that a source is a pattern of, if any. @param {Viewed} solved @param {number} source */
export function projectorOf({ mesh }, source) {
  return mesh.projectors?.find(
    ({ first_source: first = 0, sources = 1 }) => first <= source && source < first + sources,
  );
}

/** Where the source on show is, if it has a place and there are others. @param {Viewed} solved @param {View} view */
export function currentSource(solved, view) {
  const { solution } = locate(solved, view);
  return solved.mesh.sources.length > 1 && !projectorOf(solved, solution) && solved.mesh.sources[solution];
}

/** @param {Viewed} solved @returns {Tab[]} */
export function tabs(solved) {
  const { job, mesh } = solved;
  const has = {
    field: true,
    body: mesh.dimension === 3 || mesh.cameras?.length || mesh.projectors?.length,
    cameras: camerasOf(solved).length,
    image: job.reconstruct,
  };
  return /** @type {Tab[]} */ (Object.keys(has)).filter((tab) => has[tab]);
}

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
      route: job.voxel_size ? "jacobian" : "sensitivity",
      query: { parameter, part },
    });
  });
  return [...fields, ...sensitivities];
}

/** @param {number} index @param {number} count */
function among(index, count) {
  return Math.max(Math.min(index, count - 1), 0);
}

/** The view, brought within what the job has, and the route and query that give its field.
 * @param {Viewed} solved @param {View} view */
export function locate(solved, view) {
  const { mesh, id, job, single, result } = solved;
  const tab = tabs(solved).includes(view.tab) ? view.tab : "field";
  const offered = choices(solved);
  const choice = offered.find(({ key }) => key === view.choice) ?? offered[0];
  const solution = among(view.solution, mesh.sources.length);
  const wavelength = among(view.wavelength, list(job.wavelengths_nm).length);
  const detector = among(view.detector, mesh.detector_count);
  const camera = among(view.camera, camerasOf(solved).length);
  /** The solution's place in the result. */
  const index = single ? 0 : wavelength * Math.max(mesh.sources.length, 1) + solution;
  const kept = tab === "field" && choice.route === "fields" ? list(job.time?.fields_at_ns) : [];
  const times = tab === "cameras" ? timesOf(job) : kept;
  /** @type {number | undefined} */
  const time = times[Math.min(view.moment, times.length) - 1];

  const axis = mesh.dimension === 3 ? view.axis : 2;
  const [low, high] = [mesh.bounds.min[axis] ?? 0, mesh.bounds.max[axis] ?? 0];
  const peak = result?.reconstruction?.[unknownsOf(job)[0]]?.peak.position;
  const through = tab === "image" ? peak : mesh.sources[solution];
  const at = Math.min(Math.max(view.at ?? through?.[axis] ?? (low + high) / 2, low), high);
  const slice = mesh.dimension === 3 ? { axis: AXES[axis], at } : {};
  const selection = {
    fields: { time_ns: time },
    sensitivity: { detector },
    jacobian: { source: index, detector },
  };
  const query = { ...choice.query, ...selection[choice.route] };
  const route = choice.route === "jacobian" ? choice.route : `${choice.route}/${index}`;
  const path = `v1/jobs/${id}/${route}`;
  return {
    tab,
    choice,
    solution,
    wavelength,
    detector,
    camera,
    index,
    times,
    time,
    axis,
    at,
    slice,
    query,
    route,
    path,
  };
}
