// A slice of what a job's own medium holds, to show beside its reconstruction.

/** @import { Grid, Picture } from "./types.js" */

import { list } from "./job.js";

/** @param {any} shape @param {number[]} point */
function holds({ ball, box, cylinder, polygon }, point) {
  if (box) return point.every((value, axis) => box.min[axis] <= value && value <= box.max[axis]);
  if (polygon) {
    const [x, y] = point;
    const crossings = list(polygon.points).filter(([x0, y0], index, points) => {
      const [x1, y1] = points[(index + 1) % points.length];
      return y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0);
    });
    return crossings.length % 2 === 1;
  }
  const { center, radius, height } = ball ?? cylinder;
  const [x, y, z = 0] = point.map((value, axis) => value - center[axis]);
  return ball ? Math.hypot(x, y, z) <= radius : Math.hypot(x, y) <= radius && Math.abs(z) <= height / 2;
}

/** The value where these media lie over each other, or NaN unless the job gives it as a number.
 * @param {any[]} media @param {string} unknown @param {any} job */
function valueOf(media, unknown, job) {
  /** @type {(keys: string[]) => any} */
  const last = (keys) => media.findLast((medium) => keys.some((key) => (medium?.[key] ?? null) !== null));
  const number = (/** @type {string[]} */ ...keys) => {
    const value = keys.map((key) => last(keys)?.[key]).find((value) => typeof value === "number");
    return value ?? NaN;
  };
  if (unknown === "yield") return last(["yield"]) || job.mesh?.upload ? number("yield") : 0;
  if (unknown === "mua") return number("mua", "mu");
  const scattering = last(["musp", "kappa", "mus", "g"]);
  if (scattering?.musp) return number("musp");
  return scattering?.kappa
    ? 1 / (3 * number("kappa")) - number("mua", "mu")
    : number("mus") * (1 - number("g"));
}

/**
 * The truth on the image's grid, with the lines along which it steps. There is none if a mesh file holds it.
 * @param {any} job @param {string} unknown @param {Picture & {grid: Grid}} image @param {Grid} [labels]
 */
export function trueSlice(job, unknown, { grid, outlines, axes, at }, labels) {
  const { rows, columns } = grid;
  const { min, max } = outlines.bounds;
  const spacing = [columns, rows].map((count, side) => (max[axes[side]] - min[axes[side]]) / (count - 1));
  const values = new Float64Array(rows * columns).fill(NaN);
  const point = min.map(() => at);
  /** By the regions that hold a point. @type {Map<string, number>} */
  const known = new Map();
  const steps = [];
  for (let pixel = 0; pixel < values.length; pixel += 1) {
    if (Number.isNaN(grid.values[pixel])) continue;
    const column = pixel % columns;
    const x = (point[axes[0]] = min[axes[0]] + column * spacing[0]);
    const y = (point[axes[1]] = min[axes[1]] + Math.floor(pixel / columns) * spacing[1]);
    const inside = list(job.regions).map(({ shape, label }) =>
      shape ? holds(shape, point) : label === labels?.values[pixel],
    );
    const key = inside.join();
    if (!known.has(key)) {
      const media = list(job.regions)
        .filter((_, index) => inside[index])
        .map(({ medium }) => medium);
      known.set(key, valueOf([job.medium, ...media], unknown, job));
    }
    const value = (values[pixel] = known.get(key) ?? NaN);
    if (Number.isNaN(value)) return undefined;
    const [left, low] = [x - spacing[0] / 2, y - spacing[1] / 2];
    if (column && Math.abs(value - values[pixel - 1]) > 0) steps.push([left, low, left, low + spacing[1]]);
    if (Math.abs(value - values[pixel - columns]) > 0) steps.push([left, low, left + spacing[0], low]);
  }
  return { grid: { rows, columns, values }, steps };
}
