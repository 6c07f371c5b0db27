// Changes a job's model. What the new model would refuse or ignore is set aside, and comes back with
// a model that takes it.

/** @import { Change } from "./types.js" */

import { get, isLight, list, set } from "./job.js";

/** @typedef {[pointer: string, value?: unknown]} Wish without a value, it removes the key */

/** Soft tissue in the near infrared, for a medium that has lost its own values. */
export const TISSUE = { mua: 0.01, musp: 1 };
const DYE_KEYS = ["yield", "lifetime_ns", "emission"];
const LIGHT_KEYS = ["refractive_index", "chromophores", "scatter"];
const LIGHT_JOB_KEYS = [
  ...["detectors", "links", "frequency_mhz", "sensitivity", "voxel_size"],
  ...["time", "wavelengths_nm", "spectra", "reconstruct"],
];

/**
 * @param {any} job
 * @param {string} model
 * @param {Change[]} earlier what the last change of model did to the job
 * @param {() => unknown} newSource for a job that would be left in the dark
 * @param {number} [dimension] of the body, if that is known
 */
export function withModel(job, model, earlier, newSource, dimension) {
  job = set(restored(job, earlier), "/model", model);
  /** @type {Change[]} */
  const changes = [];
  const grant = (/** @type {Wish} */ [pointer, now]) => {
    const was = get(job, pointer);
    if (same(was, now)) return;
    changes.push({ pointer, was, now, entries: entriesAround(job, pointer) });
    job = set(job, pointer, now);
  };
  const wishes = isLight(job) ? [...forLight(job), ...forBands(job)] : forFourthOrder(job, dimension);
  wishes.forEach(grant);
  const isDark = ["sources", "load", "exact", "boundary"].every((key) => get(job, `/${key}`) === undefined);
  const source = isDark && newSource();
  if (source) grant(["/sources", [source]]);
  return { job, changes };
}

/** Takes back each change that the user has not built on since. @param {any} job @param {Change[]} changes */
function restored(job, changes) {
  return changes.reduceRight((job, { pointer, was, now, entries }) => {
    const isUntouched = same(get(job, pointer), now) && entriesAround(job, pointer) === entries;
    return isUntouched ? set(job, pointer, was) : job;
  }, job);
}

/** The length of the list that a pointer leads into. If that changes, it may name another entry.
 * @param {any} job @param {string} pointer */
function entriesAround(job, pointer) {
  const [, key, index] = pointer.split("/");
  return index === undefined ? 0 : list(job[key]).length;
}

/** @param {unknown} one @param {unknown} other */
function same(one, other) {
  return JSON.stringify(one) === JSON.stringify(other);
}

/** The pointers of these keys in the medium and in every region's. @param {any} job @param {string[]} keys */
export function inMedia(job, keys) {
  const media = ["/medium", ...list(job.regions).map((_, index) => `/regions/${index}/medium`)];
  return media.flatMap((medium) => keys.map((key) => `${medium}/${key}`));
}

/** @param {string[]} pointers @returns {Wish[]} */
function without(pointers) {
  return pointers.map((pointer) => [pointer]);
}

/** @param {any} job @param {number} [dimension] @returns {Wish[]} */
function forFourthOrder(job, dimension) {
  const wishes = without([
    ...inMedia(job, [...DYE_KEYS, ...LIGHT_KEYS]),
    ...LIGHT_JOB_KEYS.map((key) => `/${key}`),
  ]);
  if (job.boundary?.flux !== "robin") wishes.push(["/robin"]);
  if (job.scheme?.degree === 1) wishes.push(["/scheme/degree", 2]);
  if (job.scheme?.degree > 4 && dimension === 3) wishes.push(["/scheme/degree", 4]);
  if (job.medium?.chromophores) wishes.push(["/medium/mua", TISSUE.mua]);
  if (job.medium?.scatter) wishes.push(["/medium/musp", TISSUE.musp]);
  /** @type {(sources: unknown) => any[]} */
  const unprojected = (sources) =>
    list(sources)
      .filter((source) => !source?.projector)
      .map((source) => (source?.placement === "beam" ? { ...source, placement: "surface" } : source))
      .map((source) => (source?.group ? { ...source, group: unprojected(source.group) } : source))
      .filter((source) => source?.group?.length !== 0);
  const sources = unprojected(job.sources);
  if (Array.isArray(job.sources)) wishes.push(["/sources", sources.length ? sources : undefined]);
  return wishes;
}

/** @param {any} job @returns {Wish[]} */
function forLight(job) {
  const wishes = without(["/boundary", "/scheme/form", "/scheme/trace_degree"]);
  if (job.scheme?.degree > 5) wishes.push(["/scheme/degree", 5]);
  if (job.mesh?.voronoi) wishes.push(["/mesh"]);
  if (job.mesh?.grid?.cells === "box") wishes.push(["/mesh/grid/cells", "simplex"]);
  if (job.model === "fluorescence" || job.frequency_mhz > 0) wishes.push(["/load"], ["/exact"]);
  return wishes;
}

/** What differs between one band and two. @param {any} job @returns {Wish[]} */
function forBands(job) {
  const emits = job.model === "fluorescence";
  const wishes = emits ? [] : without(inMedia(job, DYE_KEYS));
  const hasDye = inMedia(job, ["yield"]).some((pointer) => get(job, pointer) !== undefined);
  // Well under any tissue's absorption, of which the yield is a part.
  if (emits && !hasDye && job.reconstruct?.unknown !== "yield") wishes.push(["/medium/yield", 1e-4]);
  if (job.reconstruct && emits !== (job.reconstruct.unknown === "yield")) wishes.push(["/reconstruct"]);
  if (!emits && Array.isArray(job.sensitivity)) {
    const kept = job.sensitivity.filter((/** @type {string} */ name) => ["mua", "kappa"].includes(name));
    wishes.push(["/sensitivity", kept.length ? kept : ["mua"]]);
  }
  if (Array.isArray(job.wavelengths_nm)) {
    const pairs = list(job.wavelengths_nm).map((one) => (Array.isArray(one) ? one : [one, one]));
    wishes.push(["/wavelengths_nm", emits ? pairs : [...new Set(pairs.map(([excitation]) => excitation))]]);
  }
  return wishes;
}

/** Tells the user what a change of model did. @param {Change[]} changes */
export function described(changes) {
  /** @type {(verb: string, chosen: (change: Change) => boolean) => string[]} */
  const sentence = (verb, chosen) => {
    const keys = new Set(changes.filter(chosen).map(({ pointer }) => pointer.split("/").at(-1)));
    return keys.size ? [`${verb}: ${[...keys].join(", ")}.`] : [];
  };
  return [
    ...sentence("Set aside until a model takes them", ({ now }) => now === undefined),
    ...sentence("Added for this model", ({ was }) => was === undefined),
    ...sentence("Changed for this model", ({ was, now }) => was !== undefined && now !== undefined),
  ].join(" ");
}
