// A job as a phantom: noise for its readings, and the job that looks for what it hides.

import { get, isObject, list, set } from "./job.js";
import { inMedia } from "./models.js";

/** The keys of a medium that give each unknown. @type {Record<string, string[]>} */
const KEYS = { yield: ["yield"], mua: ["mua", "mu"], musp: ["musp", "kappa", "mus", "g"] };
/** Keys about the forward job's own output and accuracy. */
const FORWARD_ONLY = ["sensitivity", "voxel_size", "study", "tolerance", "part"];

/** The dye may be anywhere, but the background's absorption and scattering are the starting point.
 * @param {any} job @param {string[]} unknowns */
export function targets(job, unknowns) {
  const keys = unknowns.flatMap((unknown) => KEYS[unknown]);
  const isSought = (/** @type {string} */ pointer) =>
    pointer.startsWith("/regions/") || pointer.endsWith("/yield");
  return inMedia(job, keys).filter((pointer) => isSought(pointer) && get(job, pointer) !== undefined);
}

/** The job without what is sought, and without the regions that held nothing else.
 * @param {any} job @param {string[]} unknowns */
export function withoutTargets(job, unknowns) {
  const blind = targets(job, unknowns).reduce((job, pointer) => set(job, pointer, undefined), job);
  // A mesh file may hold a dye too.
  const start = job.mesh?.upload && unknowns.includes("yield") ? set(blind, "/medium/yield", 0) : blind;
  const isLeft = (/** @type {any} */ region, /** @type {number} */ index) =>
    region === job.regions[index] || (isObject(region.medium) && Object.keys(region.medium).length > 0);
  const regions = list(blind.regions).filter(isLeft);
  return set(start, "/regions", regions.length ? regions : undefined);
}

/** @param {any} job @param {Record<string, unknown>} reconstruct */
export function reconstructing(job, reconstruct) {
  return { ...FORWARD_ONLY.reduce((job, key) => set(job, `/${key}`, undefined), job), reconstruct };
}

/** Normal deviates, by Box and Muller's method from a 32-bit linear congruential generator.
 * @param {number} seed */
function deviates(seed) {
  // Spread out, or neighbouring seeds would start alike.
  let last = Math.imul(seed + 1, 0x9e3779b1);
  const uniform = () => {
    last = (Math.imul(last, 1664525) + 1013904223) >>> 0;
    return (last + 0.5) / 2 ** 32;
  };
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

/**
 * The server's table of readings with noise: `noise` times each amplitude, and as many radians in each phase.
 * @param {string} table CSV @param {{noise: number, seed: number, modulated: boolean}} options
 */
export function noisy(table, { noise, seed, modulated }) {
  const [header, ...rows] = table.trimEnd().split(/\r?\n/);
  const names = header.split(",");
  const deviate = deviates(seed);
  /** @type {(cell: string, column: number) => string | number} */
  const disturbed = (cell, column) => {
    if (names[column].endsWith("_amplitude")) return Number(cell) * (1 + noise * deviate());
    if (!modulated || !names[column].endsWith("_phase_deg")) return cell;
    return (Number(cell) + (noise * deviate() * 180) / Math.PI + 360) % 360;
  };
  return [header, ...rows.map((row) => row.split(",").map(disturbed).join(",")), ""].join("\n");
}
