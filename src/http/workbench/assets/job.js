// A job's JSON: reading and changing it by JSON pointer, and writing it out.
// The user may have typed anything, so nothing here assumes that the job is valid.

const LINE = 41;

/** @param {unknown} value @returns {value is Record<string, any>} */
export function isObject(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** @param {unknown} value @returns {value is number[]} */
export function isPoint(value) {
  return Array.isArray(value) && [2, 3].includes(value.length) && value.every(Number.isFinite);
}

/** @param {unknown} value @returns {any[]} */
export function list(value) {
  return Array.isArray(value) ? value : [];
}

/** Whether one pointer is the other, or leads into it. @param {string} pointer @param {string} outer */
export function within(pointer, outer) {
  return pointer === outer || pointer.startsWith(`${outer}/`);
}

/** @param {any} job @param {string} pointer @returns {any} */
export function get(job, pointer) {
  return keysOf(pointer).reduce((value, key) => value?.[key], job) ?? undefined;
}

/** @param {string} pointer */
function keysOf(pointer) {
  return pointer
    .split("/")
    .slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
}

/** A copy with one value replaced. `undefined` removes it, and any object that this leaves empty,
 * except a region's medium, which must be there.
 * @param {any} job @param {string} pointer @param {unknown} value @returns {any} */
export function set(job, pointer, value) {
  const path = keysOf(pointer);
  const inRegion = path[0] === "regions" && path[2] === "medium";
  /** @type {(old: any, keys: string[]) => any} */
  const replaced = (old, [key, ...rest]) => {
    if (key === undefined) return value;
    const inner = replaced(old?.[key], rest);
    if (/^\d+$/.test(key)) {
      const items = [...list(old)];
      if (inner === undefined) items.splice(Number(key), 1);
      else items[Number(key)] = inner;
      return items.length ? items : undefined;
    }
    const copy = { ...(isObject(old) ? old : {}), [key]: inner };
    if (inner === undefined) delete copy[key];
    const isMedium = inRegion && rest.length === path.length - 4;
    return Object.keys(copy).length || isMedium ? copy : undefined;
  };
  return replaced(job, path) ?? {};
}

/** JSON with short values and rows of numbers kept on one line. @param {any} value @returns {string} */
export function format(value, indent = "", used = 0) {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const inner = `${indent}  `;
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const items = Object.entries(value).map(([key, item]) => {
    const name = Array.isArray(value) ? "" : `${JSON.stringify(key)}: `;
    return name + format(item, inner, name.length);
  });
  const line = open + items.join(", ") + close;
  const fits = indent && !line.includes("\n") && indent.length + used + line.length <= LINE;
  const isRow = Array.isArray(value) && value.every((item) => item === null || Number.isFinite(item));
  if (fits || !items.length || isRow) return line;
  return `${open}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${close}`;
}

/** Splits JSON, valid or not, into tokens that know the pointer of the value they belong to.
 * @param {string} text */
export function* tokens(text) {
  /** @type {(string | number)[]} */
  const path = [];
  const pattern = /("(?:[^"\\\n]|\\.)*")(\s*:)?|[{}[\],]|\s+|[^"{}[\],\s]+|"/g;
  for (const { 0: token, 1: string, 2: colon, index: start } of text.matchAll(pattern)) {
    const last = path.length - 1;
    if (colon && last >= 0) path[last] = string.slice(1, -1).replaceAll("~", "~0").replaceAll("/", "~1");
    if (token === "}" || token === "]") path.pop();
    if (token === "," && typeof path[last] === "number") path[last] += 1;
    const between = /^[\s,]/.test(token);
    const pointer = (between ? path.slice(0, -1) : path).map((key) => `/${key}`).join("");
    const kind = colon ? "name" : string ? "string" : /^[{}[\],]/.test(token) ? "sign" : "";
    yield { token, start, pointer, kind };
    if (token === "{" || token === "[") path.push(token === "[" ? 0 : "");
  }
}

/** How many sources, detectors or probes an entry of their list stands for. @param {any} entry */
export function pointCount(entry) {
  const { ring, line, raster, camera, pattern, turn } = entry ?? {};
  const stripes = ["frequencies", "phases_deg", "angles_deg"].map((key) => pattern?.stripes?.[key]?.length);
  const families = [pattern?.hadamard?.counts, pattern?.spots?.counts, stripes];
  const factors = [ring?.count, line?.count, raster?.counts, camera?.pixels, turn?.count, ...families];
  return factors.flat().reduce((product, factor) => product * (Number(factor) || 1), 1);
}

/** The solution of an entry of `sources`, or the first of a pattern's. @param {any} job @param {number} entry */
export function firstSolution(job, entry) {
  return list(job.sources)
    .slice(0, entry)
    .reduce((sum, source) => sum + pointCount(source), 0);
}

/** @param {any} job */
export function isLight(job) {
  return job.model === "diffusion" || job.model === "fluorescence";
}

/** The names of what the job reconstructs. @param {any} job @returns {("yield" | "mua" | "musp")[]} */
export function unknownsOf(job) {
  return [job.reconstruct?.unknown ?? []].flat();
}

/** The times of a job that has been accepted, in ns. @param {any} job @returns {number[]} */
export function timesOf(job) {
  const times = job.time?.at_ns;
  if (!isObject(times)) return list(times);
  const { from, to, count } = times;
  const time = (/** @type {number} */ index) =>
    count > 1 ? from + ((to - from) * index) / (count - 1) : (from + to) / 2;
  return Array.from({ length: count }, (_, index) => time(index));
}
