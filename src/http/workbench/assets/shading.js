// Paints see-through surfaces, pixel by pixel, so that the 3-D view needs no graphics card.

/** @import { Surface } from "./types.js" */

/** Towards the lamp, in the picture's axes: right, down, and towards the viewer. */
const LAMP = [-0.36, -0.48, 0.8];
const SKIN = [168, 178, 200];
/** Paul Tol's "bright" and "vibrant" colours, less the greens and cyans that mark the optodes. */
const ORGANS = [
  [238, 102, 119],
  [204, 187, 68],
  [68, 119, 170],
  [170, 51, 119],
  [238, 119, 51],
  [204, 51, 17],
];
/** How much more a surface counts in a pixel's colour at the front of the body than in its middle. */
const NEARNESS = 20;

/** Layers are mixed by weight, which needs no sorting and lets an organ show inside another. */
export class Glass {
  /** @param {number} width @param {number} height @param {number} radius of the body, in pixels */
  constructor(width, height, radius) {
    this.width = width;
    this.height = height;
    this.radius = radius;
    /** For each pixel: weighted red, green and blue, and the sum of the weights. */
    this.sums = new Float32Array(4 * width * height);
    this.clear = new Float32Array(width * height).fill(1);
    /** How near the nearest surface is. */
    this.front = new Float32Array(width * height).fill(-Infinity);
  }

  /** @param {Surface} surface @param {(point: number[]) => number[]} project @param {number} [organ] its number */
  add({ nodes, triangles = [] }, project, organ) {
    const points = nodes.map(project);
    const colour = organ === undefined ? SKIN : ORGANS[organ % ORGANS.length];
    for (const triangle of triangles) {
      const a = points[triangle[0]];
      const b = points[triangle[1]];
      const c = points[triangle[2]];
      // The picture's y runs down, so this is the outward normal.
      const x = (c[1] - a[1]) * (b[2] - a[2]) - (c[2] - a[2]) * (b[1] - a[1]);
      const y = (c[2] - a[2]) * (b[0] - a[0]) - (c[0] - a[0]) * (b[2] - a[2]);
      const z = (c[0] - a[0]) * (b[1] - a[1]) - (c[1] - a[1]) * (b[0] - a[0]);
      if (!(z > 0)) continue;
      const length = Math.sqrt(x * x + y * y + z * z);
      const light = 0.45 + 0.7 * Math.max((x * LAMP[0] + y * LAMP[1] + z * LAMP[2]) / length, 0);
      // Like glass, the skin is densest where it is seen edge on.
      const opacity = organ === undefined ? 0.8 - (0.4 * z) / length : 0.85;
      const nearness = NEARNESS ** ((a[2] + b[2] + c[2]) / (3 * this.radius));
      const weight = organ === undefined ? 0.25 * opacity : nearness;
      this.fill(a, b, c, { slopeX: -x / z, slopeY: -y / z, colour, light, opacity, weight });
    }
  }

  /**
   * Covers the pixels whose centres lie in a triangle. One on a shared side goes to only one of the two.
   * @param {number[]} a @param {number[]} b @param {number[]} c
   * @param {{slopeX: number, slopeY: number, colour: number[], light: number, opacity: number, weight: number}} look
   */
  fill(a, b, c, { slopeX, slopeY, colour, light, opacity, weight }) {
    const { width, height, sums, clear, front } = this;
    const lastRow = Math.min(Math.ceil(Math.max(a[1], b[1], c[1])), height);
    for (let row = Math.max(Math.ceil(Math.min(a[1], b[1], c[1])), 0); row < lastRow; row += 1) {
      const [ab, bc, ca] = [crossing(a, b, row), crossing(b, c, row), crossing(c, a, row)];
      const one = Number.isNaN(ab) ? bc : ab;
      const other = Number.isNaN(ca) ? bc : ca;
      const lastColumn = Math.min(Math.ceil(Math.max(one, other)), width);
      for (let column = Math.max(Math.ceil(Math.min(one, other)), 0); column < lastColumn; column += 1) {
        const pixel = row * width + column;
        for (let channel = 0; channel < 3; channel += 1)
          sums[4 * pixel + channel] += weight * light * colour[channel];
        sums[4 * pixel + 3] += weight;
        clear[pixel] *= 1 - opacity;
        front[pixel] = Math.max(front[pixel], a[2] + slopeX * (column - a[0]) + slopeY * (row - a[1]));
      }
    }
  }

  /** How far a projected point lies behind the nearest surface, in pixels. @param {number[]} point */
  depthOf([x, y, nearness]) {
    const [column, row] = [Math.round(x), Math.round(y)];
    const isInside = column >= 0 && column < this.width && row >= 0 && row < this.height;
    return isInside ? this.front[row * this.width + column] - nearness : -Infinity;
  }

  /** @param {HTMLCanvasElement} canvas */
  paint(canvas) {
    const { width, height, sums, clear } = this;
    const image = new ImageData(width, height);
    for (let pixel = 0; pixel < width * height; pixel += 1) {
      const weight = sums[4 * pixel + 3];
      if (!weight) continue;
      for (let channel = 0; channel < 3; channel += 1)
        image.data[4 * pixel + channel] = sums[4 * pixel + channel] / weight;
      image.data[4 * pixel + 3] = 255 * (1 - clear[pixel]);
    }
    [canvas.width, canvas.height] = [width, height];
    canvas.getContext("2d")?.putImageData(image, 0, 0);
  }
}

/** Where a side crosses a row of pixels, or NaN. @param {number[]} from @param {number[]} to @param {number} row @returns {number} */
function crossing(from, to, row) {
  if (from[1] > to[1]) return crossing(to, from, row);
  return from[1] <= row && row < to[1]
    ? from[0] + ((to[0] - from[0]) * (row - from[1])) / (to[1] - from[1])
    : NaN;
}
