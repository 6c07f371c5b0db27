// What can be dragged in a job, and how each thing changes when it is.

/** @import { Handle } from "./types.js" */

import { isPoint, list } from "./job.js";

/** @typedef {Pick<Handle, "list" | "index" | "label">} Owner */

/** A mesh file may bring thousands of optodes. The selected one has its handle all the same. */
const MOST_ENTRIES = 300;
export const SINGULAR = { regions: "region", probes: "probe", detectors: "detector", sources: "source" };

/** From the lowest in the picture to the topmost.
 * @param {any} job @param {Record<string, number>} selected @param {number[]} axes along the plane */
export function handlesOf(job, selected, axes) {
  return Object.entries(SINGULAR).flatMap(([kind, name]) =>
    list(job[kind]).flatMap((entry, index) => {
      if (index >= MOST_ENTRIES && index !== selected[kind]) return [];
      const owner = { list: kind, index, label: `${name} ${index}` };
      if (kind !== "regions") return optode(owner, entry);
      const whole = region(owner, entry?.shape);
      return index === selected.regions
        ? [...whole, ...whole.flatMap((handle) => sizers(handle, axes))]
        : whole;
    }),
  );
}

/** @param {Owner} owner @param {string} pointer @param {unknown} at @param {Partial<Handle>} more @returns {Handle[]} */
function point(owner, pointer, at, more = {}) {
  return isPoint(at) ? [{ ...owner, pointer, at, moved: (to) => to, ...more }] : [];
}

/** @param {Owner} owner @param {any} entry @returns {Handle[]} */
function optode(owner, entry) {
  const base = `/${owner.list}/${owner.index}`;
  const onSurface = ["surface", "beam"].includes(entry?.placement);
  const confined = onSurface ? "boundary" : "inside";
  /** @type {(pattern: string, key: string) => Handle[]} */
  const part = (pattern, key) => {
    return point(owner, `${base}/${pattern}/${key}`, entry?.[pattern]?.[key], {
      confined,
      label: `${owner.label}, ${pattern} ${key}`,
    });
  };
  return [
    ...point(owner, base, entry, { confined }),
    ...point(owner, `${base}/position`, entry?.position, { confined }),
    ...ring(owner, entry?.ring, onSurface),
    ...["from", "to"].flatMap((key) => part("line", key)),
    ...["min", "max"].flatMap((key) => part("raster", key)),
  ];
}

/** A ring is held by its first point, which turns it, and widens it unless it lies on the surface.
 * @param {Owner} owner @param {any} ring @param {boolean} onSurface @returns {Handle[]} */
function ring(owner, ring, onSurface) {
  if (!isPoint(ring?.center)) return [];
  const center = /** @type {number[]} */ (ring.center);
  // The angle runs from the axis u towards the axis v.
  const [u, v] = ring.axis === "x" ? [1, 2] : ring.axis === "y" ? [2, 0] : [0, 1];
  const angle = ((ring.start_deg ?? 0) * Math.PI) / 180;
  const first = center.map(
    (value, axis) => value + ring.radius * (axis === u ? Math.cos(angle) : axis === v ? Math.sin(angle) : 0),
  );
  /** @type {Handle["moved"]} */
  const moved = (to, round) => {
    const [along, across] = [u, v].map((axis) => to[axis] - center[axis]);
    return {
      ...ring,
      center: center.map((value, axis) => (axis === u || axis === v ? value : to[axis])),
      radius: onSurface ? ring.radius : round(Math.hypot(along, across)) || ring.radius,
      start_deg: Number(((Math.atan2(across, along) * 180) / Math.PI).toFixed(1)),
    };
  };
  const more = {
    moved,
    label: `${owner.label}, ring's first point`,
    confined: onSurface ? undefined : /** @type {const} */ ("inside"),
  };
  return point(owner, `/${owner.list}/${owner.index}/ring`, first, more);
}

/** @param {Owner} owner @param {any} shape @returns {Handle[]} */
function region(owner, shape) {
  const [name, sizes] = Object.entries(shape ?? {})[0] ?? [];
  const pointer = `/regions/${owner.index}/shape/${name}`;
  if ((name === "ball" || name === "cylinder") && sizes?.radius > 0) {
    return point(owner, `${pointer}/center`, sizes.center, { shape });
  }
  const corners = name === "box" ? [sizes?.min, sizes?.max] : list(sizes?.points);
  if (!corners.length || !corners.every(isPoint)) return [];
  /** @type {Handle["moved"]} */
  const moved = (to, round) => {
    // Only the step is rounded, so that the shape keeps its size to the last digit.
    const steps = to.map((value, axis) => round(value - corners[0][axis]));
    const points = corners.map((corner) =>
      corner.map((value, axis) => Number((value + steps[axis]).toPrecision(14))),
    );
    return name === "box" ? { min: points[0], max: points[1] } : { points };
  };
  return point(owner, pointer, corners[0], { shape, moved });
}

/** The handles that change a region's size. @param {Handle} whole @param {number[]} axes @returns {Handle[]} */
function sizers({ list: kind, index, label, shape, at }, [across]) {
  const [name, sizes] = Object.entries(shape)[0];
  const base = `/regions/${index}/shape/${name}`;
  const owner = (/** @type {string} */ part) => ({ list: kind, index, label: `${label}, ${part}` });
  if (name === "polygon") {
    return list(sizes.points).flatMap((corner, number) =>
      point(owner(`corner ${number}`), `${base}/points/${number}`, corner),
    );
  }
  if (name === "box") {
    /** @type {(to: number[], sign: number, other: string) => number[]} */
    const apart = (to, sign, other) =>
      to.map((value, axis) =>
        sign * (value - sizes[other][axis]) > 0 ? value : sizes[sign > 0 ? "max" : "min"][axis],
      );
    return [
      ...point(owner("min"), `${base}/min`, sizes.min, { moved: (to) => apart(to, -1, "max") }),
      ...point(owner("max"), `${base}/max`, sizes.max, { moved: (to) => apart(to, 1, "min") }),
    ];
  }
  const rim = at.map((value, axis) => (axis === across ? value + sizes.radius : value));
  /** @type {Handle["moved"]} */
  const moved = (to, round) => round(Math.abs(to[across] - at[across])) || sizes.radius;
  return point(owner("radius"), `${base}/radius`, rim, { moved });
}
