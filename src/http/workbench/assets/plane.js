// The geometry of the picture's plane: where its points are drawn, and which lie in the domain.

/** @import { Picture } from "./types.js" */

import { breadth } from "./axes.js";
import { Scale, rounded } from "./numbers.js";

/** Room for the colour bar. It is fixed, so that the picture holds still while its labels change. */
const BAR_ROOM = 104;
const [ABOVE, BELOW] = [16, 46];
/** On a stage narrower than this, the colour bar lies below the picture. */
const NARROW = 480;

export class Plane {
  /** @param {Picture & {pixels?: boolean}} picture @param {number[]} size of the stage, in pixels */
  constructor(picture, size) {
    const [width, height] = size;
    this.size = size;
    const { min, max } = picture.outlines.bounds;
    this.picture = picture;
    this.scales = picture.axes.map((axis) => new Scale(min[axis], max[axis]));
    const [across, up] = this.scales.map(({ length }) => length);
    const before = breadth(this.scales[1], height) + 6;
    this.isNarrow = width < NARROW;
    const [after, below] = this.isNarrow ? [14, BELOW + 56] : [BAR_ROOM, BELOW];
    const [wide, high] = [Math.max(width - before - after, 40), Math.max(height - ABOVE - below, 40)];
    /** Pixels to the unit of length. */
    this.zoom = Math.min(wide / across, high / up);
    this.length = Math.max(across, up);
    const [left, top] = [before + (wide - across * this.zoom) / 2, ABOVE + (high - up * this.zoom) / 2];
    this.box = { left, top, width: across * this.zoom, height: up * this.zoom };
  }

  /** The two coordinates of a point that run along the plane. @param {number[]} point */
  flat(point) {
    return this.picture.axes.map((axis) => point[axis]);
  }

  /** @param {number[]} point @param {number[]} flat its new place along the plane */
  shifted(point, flat) {
    return point.map((value, axis) => flat[this.picture.axes.indexOf(axis)] ?? value);
  }

  /** @param {number[]} point */
  isNear(point) {
    return Math.abs((point[this.picture.axis] ?? 0) - this.picture.at) <= 0.025 * this.length;
  }

  /** Whether a point of the domain's surface lies on the outline that the plane cuts, rather than
   * on a side that is parallel to it. @param {number[]} point */
  isOnOutline(point) {
    const {
      axis,
      outlines: { bounds, dimension },
    } = this.picture;
    const onEnd = [bounds.min[axis], bounds.max[axis]].some(
      (end) => Math.abs(point[axis] - end) < 0.01 * this.length,
    );
    return dimension === 2 || (this.isNear(point) && !onEnd);
  }

  /** @param {number[]} flat */
  pixel([x, y]) {
    const [across, up] = this.scales;
    return [this.box.left + (x - across.low) * this.zoom, this.box.top + (up.high - y) * this.zoom];
  }

  /** @param {number[]} pixel */
  position([x, y]) {
    const [across, up] = this.scales;
    return [across.low + (x - this.box.left) / this.zoom, up.high - (y - this.box.top) / this.zoom];
  }

  /** @param {number} value */
  round(value) {
    return rounded(value, this.length);
  }

  /** The sampled value, interpolated; NaN outside the domain. @param {number[]} flat */
  value([x, y]) {
    if (!this.picture.grid) return NaN;
    const { rows, columns, values } = this.picture.grid;
    const [u, v] = [this.scales[0].share(x) * (columns - 1), this.scales[1].share(y) * (rows - 1)];
    if (!(u >= 0 && u <= columns - 1 && v >= 0 && v <= rows - 1)) return NaN;
    if (this.picture.pixels) {
      /** @type {(share: number, count: number) => number} */
      const pixel = (share, count) => Math.min(Math.floor(share * count), count - 1);
      return values[pixel(this.scales[1].share(y), rows) * columns + pixel(this.scales[0].share(x), columns)];
    }
    const nearest = values[Math.round(v) * columns + Math.round(u)];
    // A phase jumps from 360 to 0, and the mean of those is nowhere near either.
    if (this.picture.choice.query.part === "phase") return nearest;
    const [column, row] = [Math.min(Math.floor(u), columns - 2), Math.min(Math.floor(v), rows - 2)];
    const along = (/** @type {number} */ first) =>
      values[first] + (values[first + 1] - values[first]) * (u - column);
    const [below, above] = [along(row * columns + column), along((row + 1) * columns + column)];
    return below + (above - below) * (v - row) || nearest;
  }

  /** @param {number[]} flat */
  contains([x, y]) {
    // Nudged, so that the ray meets no corner of a regular mesh.
    y += 1e-7 * this.length;
    const crosses = (/** @type {number[]} */ [x0, y0, x1, y1]) =>
      y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0);
    return this.picture.outlines.boundary.filter(crosses).length % 2 === 1;
  }

  /** @param {number[]} flat */
  nearestOnBoundary([x, y]) {
    let best = { point: [x, y], distance: Infinity };
    for (const [x0, y0, x1, y1] of this.picture.outlines.boundary) {
      const [dx, dy] = [x1 - x0, y1 - y0];
      const share = Math.min(Math.max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy), 0), 1);
      const point = [x0 + share * dx, y0 + share * dy];
      const distance = Math.hypot(point[0] - x, point[1] - y);
      if (distance < best.distance) best = { point, distance };
    }
    return best;
  }

  /** A point close to `flat` that the server will take as inside, even once it is rounded.
   * @param {number[]} flat @param {boolean} isBox whether the domain fills its bounds */
  inside(flat, isBox) {
    if (isBox)
      return this.scales.map(({ low, high }, side) => Math.min(Math.max(this.round(flat[side]), low), high));
    const margin = 0.004 * this.length;
    const { point, distance } = this.nearestOnBoundary(flat);
    const holds = this.contains(flat);
    const inward = distance < margin || !holds ? (holds ? margin : -margin) / distance : 1;
    const moved = flat.map((value, side) => this.round(point[side] + (value - point[side]) * inward));
    return this.contains(moved) ? moved : undefined;
  }
}
