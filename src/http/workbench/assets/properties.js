// The properties that the inspector offers for a job. Anything else can be typed into the JSON.

/** @import { Row } from "./types.js" */
/** @import { Plane } from "./plane.js" */

import { get, isLight, isObject, isPoint, list } from "./job.js";

/** @typedef {{title: string, rows: Row[], list?: string}} Section */

/** @type {Record<string, Record<string, Row["kind"]>>} */
const GEOMETRY = {
  box: { min: "point", max: "point" },
  ball: { center: "point", radius: "value" },
  cylinder: { center: "point", radius: "value", height: "value" },
  polygon: { points: "value" },
  ring: { center: "point", radius: "value", count: "value", start_deg: "value" },
  line: { from: "point", to: "point", count: "value" },
  raster: { min: "point", max: "point", counts: "value" },
  grid: { divisions: "point" },
  voronoi: { cells: "value" },
};

/** @param {string} pointer @param {string} label @param {string} [placeholder] @param {Row["kind"]} kind @returns {Row} */
function row(pointer, label, placeholder, kind = "value") {
  return { pointer, label, kind, placeholder };
}

/** The first option is the default. @param {string} pointer @param {string} label @param {string[]} options @returns {Row} */
function choice(pointer, label, options) {
  return { pointer, label, kind: "choice", options };
}

/** The rows if they apply to the model. Otherwise only those that are set, so that they can be cleared.
 * @param {any} job @param {boolean} apply @param {Row[]} rows */
function only(job, apply, rows) {
  return rows.filter(({ pointer }) => apply || get(job, pointer) !== undefined);
}

/** The rows of the shape, pattern or mesh at `base`. @param {any} job @param {string} base */
function geometry(job, base) {
  const name = Object.keys(GEOMETRY).find((name) => isObject(get(job, `${base}/${name}`)));
  return Object.entries(GEOMETRY[name ?? ""] ?? {}).map(([key, kind], index) => {
    const label = (index === 0 ? `${name} ${key}` : key).replace("_deg", " (°)");
    return row(`${base}/${name}/${key}`, label[0].toUpperCase() + label.slice(1), undefined, kind);
  });
}

/** Absorption and scattering, in the spelling that the job uses already.
 * @param {any} job @param {string} base @param {string} prefix @param {string} placeholder */
function band(job, base, prefix, placeholder) {
  const labels = { mu: "μ (1/mm)", mua: "μa (1/mm)", kappa: "κ (mm)", musp: "μs′ (1/mm)" };
  const pairs = /** @type {const} */ ([
    ["mu", "mua"],
    ["kappa", "musp"],
  ]);
  return pairs.flatMap((pair) => {
    const used = (/** @type {string} */ at) => pair.filter((key) => get(job, `${at}/${key}`) !== undefined);
    const keys =
      [used(base), used("/medium"), [pair[Number(isLight(job))]]].find((keys) => keys.length) ?? [];
    return keys.map((key) => row(`${base}/${key}`, prefix + labels[key], placeholder));
  });
}

/** @param {any} job @param {string} base @param {string} inherited where a value comes from if it is left out */
function medium(job, base, inherited) {
  const emits = job.model === "fluorescence";
  return [
    ...band(job, base, "", inherited),
    ...only(job, isLight(job), [row(`${base}/refractive_index`, "Refractive index", inherited || "1.37")]),
    ...only(job, emits, [
      row(`${base}/yield`, "Yield (1/mm)", inherited),
      row(`${base}/lifetime_ns`, "Lifetime (ns)", inherited || "0"),
      ...band(job, `${base}/emission`, "Em. ", inherited || "as excitation"),
    ]),
  ];
}

/** @param {any} job @param {string} kind @param {string} base */
function entryRows(job, kind, base) {
  const entry = get(job, base);
  if (kind === "regions") {
    const selector =
      entry?.label === undefined ? geometry(job, `${base}/shape`) : [row(`${base}/label`, "Label")];
    return [...selector, ...medium(job, `${base}/medium`, "as the medium")];
  }
  if (Array.isArray(entry)) return [row(base, "Position", undefined, "point")];
  const pattern = geometry(job, base);
  if (kind === "probes") return pattern;
  const strength =
    entry?.amplitude === undefined ? row(`${base}/power`, "Power", "1") : row(`${base}/amplitude`, "Peak");
  return [
    ...(pattern.length ? pattern : [row(`${base}/position`, "Position", undefined, "point")]),
    row(`${base}/sigma`, "Width σ (mm)", "a point"),
    ...(kind === "sources" ? [strength] : []),
    choice(`${base}/placement`, "Placement", ["exact", "surface", ...(isLight(job) ? ["beam"] : [])]),
  ];
}

/** @param {any} job @param {Record<string, number>} selected @returns {Section[]} */
export function sections(job, selected) {
  const light = isLight(job);
  /** @type {(title: string, kind: string) => Section} */
  const listed = (title, kind) => {
    const rows = list(job[kind]).length
      ? entryRows(job, kind, `/${kind}/${selectedIn(job, selected, kind)}`)
      : [];
    return { title, rows, list: kind };
  };
  const general = [
    row("/name", "Name", undefined, "text"),
    choice("/model", "Model", ["fourth_order", "diffusion", "fluorescence"]),
    ...only(job, light, [row("/frequency_mhz", "Frequency (MHz)", "0")]),
  ];
  const boundary = [
    ...geometry(job, "/domain"),
    ...only(job, light, [row("/robin", "Robin A", "fresnel")]),
    ...only(job, !light, [
      row("/boundary/value", "Boundary value", "0"),
      row("/boundary/flux", "Boundary flux", "0"),
      row("/load", "Load f", "0"),
      row("/exact", "Exact solution", "unknown"),
    ]),
  ];
  const accuracy = [
    ...geometry(job, "/mesh"),
    ...only(job, job.mesh === undefined, [row("/mesh/fitted/size", "Cell size (mm)", "automatic")]),
    row("/scheme/degree", "Degree", "automatic"),
    ...only(job, !light, [choice("/scheme/form", "Form", ["factored", "wang_zhou"])]),
    row("/estimate", "Estimate error", undefined, "flag"),
    row("/tolerance", "Tolerance", "none"),
    row("/study/levels", "Study levels", "none"),
    ...only(job, light, [row("/sensitivity", "Sensitivity", undefined, "flag")]),
  ];
  return [
    { title: "Problem", rows: general },
    listed("Sources", "sources"),
    { title: "Medium", rows: medium(job, "/medium", job.mesh?.upload ? "from the mesh" : "") },
    listed("Regions", "regions"),
    ...(light || job.detectors ? [listed("Detectors", "detectors")] : []),
    listed("Probes", "probes"),
    { title: "Domain and boundary", rows: boundary },
    { title: "Accuracy", rows: accuracy },
  ];
}

/** @param {any} job @param {Record<string, number>} selected @param {string} kind */
export function selectedIn(job, selected, kind) {
  return Math.min(selected[kind] ?? 0, list(job[kind]).length - 1);
}

/** A new entry for one of the job's lists, like the last but in a free place in view.
 * @param {any} job @param {string} kind @param {Plane} plane */
export function newEntry(job, kind, plane) {
  const taken = ["sources", "detectors", "probes", "regions"]
    .flatMap((other) => list(job[other]).slice(-100))
    .map((entry) => entry?.position ?? entry?.shape?.ball?.center ?? entry)
    .filter(isPoint)
    .map((point) => plane.flat(point));
  const room = (/** @type {number[]} */ flat) => {
    const gaps = taken.map((other) => Math.hypot(other[0] - flat[0], other[1] - flat[1]));
    return Math.min(1.5 * plane.nearestOnBoundary(flat).distance, ...gaps) * (plane.contains(flat) ? 1 : -1);
  };
  const candidates = Array.from({ length: 81 }, (_, index) => {
    const shares = [(index % 9) + 1, Math.floor(index / 9) + 1];
    const flat = plane.scales.map(({ low, length }, side) => plane.round(low + (length * shares[side]) / 10));
    return { flat, room: room(flat) };
  });
  const best = candidates.reduce((best, other) => (other.room > best.room ? other : best));

  const { at, outlines } = plane.picture;
  const last = list(job[kind]).at(-1);
  const onSurface = ["surface", "beam"].includes(last?.placement);
  const flat = onSurface
    ? plane.nearestOnBoundary(best.flat).point.map((value) => plane.round(value))
    : best.flat;
  const position = plane.shifted(Array(outlines.dimension).fill(Number(at.toPrecision(12))), flat);
  if (kind === "probes") return position;
  if (kind !== "regions") {
    const kept = Object.entries(last ?? {}).filter(([key]) =>
      ["sigma", "power", "amplitude", "placement"].includes(key),
    );
    return { position, ...Object.fromEntries(kept) };
  }
  const radius = Number(Math.min(0.08 * plane.length, Math.abs(best.room) / 2).toPrecision(2));
  const key = band(job, "/medium", "", "")[0].pointer.replace("/medium/", "");
  const base = Number(job.medium?.[key]) || 0.01;
  return {
    shape: { ball: { center: position, radius } },
    medium: { [key]: Number((4 * base).toPrecision(3)) },
  };
}
