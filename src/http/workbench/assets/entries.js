// New entries for the job's lists.

/** @import { Mesh } from "./types.js" */
/** @import { Plane } from "./plane.js" */

import { isPoint, list } from "./job.js";
import { rounded } from "./numbers.js";
import { spellings } from "./rows.js";
import { between, middleOf } from "./vectors.js";

/** Along the longer side of a new camera's image. */
const PIXELS = 48;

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
  const key = spellings(job, "/medium")[0] === "mu" ? "mu" : "mua";
  const base = Number(job.medium?.[key]) || 0.01;
  return {
    shape: { ball: { center: position, radius } },
    medium: { [key]: Number((4 * base).toPrecision(3)) },
  };
}

/** A camera or a projector that faces the body's broadest side. The two stand opposite each other.
 * @param {string} kind the list that it is for @param {Mesh["bounds"]} bounds */
export function newView(kind, bounds) {
  const dimension = bounds.min.length;
  const sides = between(bounds.min, bounds.max).slice(0, dimension);
  const longest = Math.max(...sides);
  const round = (/** @type {number} */ value) => rounded(value, 10 * longest);
  const sight = sides.findLastIndex((side) => side < 1.05 * Math.min(...sides));
  const across = [...sides.keys()].filter((axis) => axis !== sight);
  const target = middleOf(bounds).slice(0, dimension).map(round);
  const isCamera = kind === "detectors";
  const view = {
    position: target.with(sight, round(target[sight] + (isCamera ? 3 : -3) * longest)),
    look_at: target,
    ...(dimension === 3 && { up: [0, 0, 0].with(across[1], 1) }),
    size: across.map((axis) => round((isCamera ? 1.1 : 0.6) * sides[axis])),
  };
  const pixels = across.map((axis) => Math.max(Math.round((PIXELS * sides[axis]) / longest), 1));
  return isCamera ? { camera: { ...view, pixels } } : { projector: view };
}
