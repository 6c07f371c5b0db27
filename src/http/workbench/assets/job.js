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
  return (
    pointer
      .split("/")
      .slice(1)
      .reduce((value, key) => value?.[key], job) ?? undefined
  );
}

/** A copy with one value replaced. `undefined` removes it, and any object that this leaves empty.
 * @param {any} job @param {string} pointer @param {unknown} value @returns {any} */
export function set(job, pointer, value) {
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
    return Object.keys(copy).length ? copy : undefined;
  };
  return replaced(job, pointer.split("/").slice(1)) ?? {};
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
  if (fits || !items.length || (Array.isArray(value) && value.every(Number.isFinite))) return line;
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

/** How many points an entry of `sources`, `detectors` or `probes` stands for. @param {any} entry */
export function pointCount(entry) {
  const product = list(entry?.raster?.counts).reduce((product, count) => product * count, 1);
  return Number(entry?.ring?.count ?? entry?.line?.count ?? product) || 1;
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
