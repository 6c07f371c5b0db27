// The rows that the inspector's sections are made of.

/** @import { Row } from "./types.js" */

import { get, isLight, isObject } from "./job.js";

/** @type {Record<string, string>} */
const OPTICS = {
  mu: "μ (1/mm)",
  mua: "μa (1/mm)",
  kappa: "κ (mm)",
  musp: "μs′ (1/mm)",
  mus: "μs (1/mm)",
  g: "Anisotropy g",
};

/** @type {Record<string, Record<string, Row["kind"]>>} */
const GEOMETRY = {
  box: { min: "point", max: "point" },
  ball: { center: "point", radius: "value" },
  cylinder: { center: "point", radius: "value", height: "value" },
  polygon: { points: "value" },
  ring: { center: "point", radius: "value", count: "value", start_deg: "value" },
  line: { from: "point", to: "point", count: "value" },
  raster: { min: "point", max: "point", counts: "list" },
  grid: { divisions: "point" },
  voronoi: { cells: "value" },
  hadamard: { counts: "list" },
  spots: { counts: "list", sigma: "value" },
  stripes: { frequencies: "list", phases_deg: "list", angles_deg: "list" },
};

/** @param {string} pointer @param {string} label @param {string} [placeholder] @param {Row["kind"]} kind @returns {Row} */
export function row(pointer, label, placeholder, kind = "value") {
  return { pointer, label, kind, placeholder };
}

/** Unless the options' values are given, the first is the default and the others stand for themselves.
 * @param {string} pointer @param {string} label @param {string[]} options @param {unknown[]} [values] @returns {Row} */
export function choice(pointer, label, options, values = [undefined, ...options.slice(1)]) {
  return { pointer, label, kind: "choice", options, values };
}

/** @param {string} pointer @param {string} label @param {unknown} ticked its value then @returns {Row} */
export function flag(pointer, label, ticked = true) {
  return { pointer, label, kind: "flag", values: [ticked] };
}

/** The rows if they apply to the model. Otherwise only those that are set, so that they can be cleared.
 * @param {any} job @param {boolean} apply @param {Row[]} rows */
export function only(job, apply, rows) {
  return rows.filter(({ pointer }) => apply || get(job, pointer) !== undefined);
}

/** The rows of the shape, pattern or mesh at `base`. @param {any} job @param {string} base */
export function geometry(job, base) {
  const name = Object.keys(GEOMETRY).find((name) => isObject(get(job, `${base}/${name}`)));
  return Object.entries(GEOMETRY[name ?? ""] ?? {}).map(([key, kind], index) => {
    const label = (index === 0 ? `${name} ${key}` : key).replace("_deg", " (°)");
    return row(`${base}/${name}/${key}`, label[0].toUpperCase() + label.slice(1), undefined, kind);
  });
}

/** The keys of absorption and of scattering at `base`, in the spelling that the job uses already.
 * @param {any} job @param {string} base */
export function spellings(job, base) {
  const choices = [
    { keys: ["mu", "mua", "chromophores"], usual: isLight(job) ? "mua" : "mu" },
    { keys: ["kappa", "musp", "mus", "g", "scatter"], usual: isLight(job) ? "musp" : "kappa" },
  ];
  return choices.flatMap(({ keys, usual }) => {
    const used = (/** @type {string} */ at) => keys.filter((key) => get(job, `${at}/${key}`) !== undefined);
    const own = [used(base), used("/medium")].find((keys) => keys.length) ?? [usual];
    return own.includes("mus") || own.includes("g")
      ? [...new Set([...own.filter((key) => key !== "g"), "mus", "g"])]
      : own;
  });
}

/** @param {any} job @param {string} base @param {string} prefix @param {string} placeholder */
function band(job, base, prefix, placeholder) {
  return spellings(job, base).flatMap((key) => {
    if (OPTICS[key]) return [row(`${base}/${key}`, prefix + OPTICS[key], placeholder)];
    // Spectra give both bands.
    if (prefix) return [];
    if (key === "scatter")
      return [
        row(`${base}/scatter/amplitude`, "μs′ at 1000 nm", placeholder),
        row(`${base}/scatter/power`, "Scatter power", placeholder),
      ];
    const mixes = [job.medium?.chromophores, get(job, `${base}/chromophores`)].filter(isObject);
    const names = Object.keys(Object.assign({}, ...mixes));
    return names.map((name) =>
      row(`${base}/chromophores/${name.replaceAll("~", "~0").replaceAll("/", "~1")}`, name, placeholder),
    );
  });
}

/** @param {any} job @param {string} base @param {string} inherited where a value comes from if it is left out */
export function medium(job, base, inherited) {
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
