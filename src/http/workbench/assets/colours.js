// Maps values to colours, by the same rules as the server's PNG pictures.

/** @import { Grid } from "./types.js" */

import { Scale, extremes } from "./numbers.js";

// Evenly spaced samples of matplotlib's inferno and viridis, and of ColorBrewer's RdBu.
const INFERNO = "000004 160b39 420a68 6a176e 932667 bc3754 dd513a f37819 fca50a f6d746 fcffa4";
const VIRIDIS = "440154 482475 414487 355f8d 2a788e 21918c 22a884 44bf70 7ad151 bddf26 fde725";
const BLUE_RED = "053061 2166ac 4393c3 92c5de d1e5f0 f7f7f7 fddbc7 f4a582 d6604d b2182b 67001f";
const SHADES = 512;
/** How far a log scale reaches below its top. */
const LOG_RANGE = 1e-8;
/** The share of the larger sign's peak from which the other sign gets colours of its own. */
const BOTH_SIGNS = 0.05;

/** @param {Float64Array} values @param {boolean} log @param {boolean} isPhase */
export function colouring(values, log, isPhase) {
  const { least, most, smallest, largest } = extremes(values);
  const stops = (/** @type {string} */ text) => text.split(" ").map((hex) => `#${hex}`);
  if (log && !isPhase && largest > 0) {
    const scale = new Scale(Math.max(smallest, faint(values) / 10, LOG_RANGE * largest), largest, true);
    return { scale, stops: stops(INFERNO), hidesSigns: least < -LOG_RANGE * largest };
  }
  if (Math.min(most, -least) > BOTH_SIGNS * largest)
    return { scale: new Scale(-largest, largest), stops: stops(BLUE_RED) };
  const rising = stops(isPhase ? VIRIDIS : INFERNO);
  // Bright is far from zero, so a negative field runs the other way.
  return { scale: new Scale(least, most), stops: -least > most ? rising.reverse() : rising };
}

/** The magnitude that all but a fiftieth of the values reach. @param {Float64Array} values */
function faint(values) {
  const sizes = [];
  const stride = values.length > 10_000 ? 37 : 1;
  for (let index = 0; index < values.length; index += stride)
    if (Math.abs(values[index]) > 0) sizes.push(Math.abs(values[index]));
  return new Float64Array(sizes).sort()[Math.floor(sizes.length / 50)] ?? 0;
}

/** Opaque pixels from the first stop to the last. @param {string[]} stops */
function shades(stops) {
  const bytes = new Uint8ClampedArray(4 * SHADES).fill(255);
  for (let shade = 0; shade < SHADES; shade += 1) {
    const place = (shade / (SHADES - 1)) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    for (let channel = 0; channel < 3; channel += 1) {
      const [from, to] = [below, below + 1].map((stop) =>
        parseInt(stops[stop].slice(1 + 2 * channel, 3 + 2 * channel), 16),
      );
      bytes[4 * shade + channel] = from + (to - from) * (place - below);
    }
  }
  return new Uint32Array(bytes.buffer);
}

/** @param {HTMLCanvasElement} canvas @param {Grid} grid @param {ReturnType<typeof colouring>} colours */
export function paint(canvas, { rows, columns, values }, { scale, stops }) {
  const image = new ImageData(columns, rows);
  const [pixels, table] = [new Uint32Array(image.data.buffer), shades(stops)];
  for (let row = 0; row < rows; row += 1) {
    const first = (rows - 1 - row) * columns;
    for (let column = 0; column < columns; column += 1) {
      const value = values[row * columns + column];
      if (Number.isNaN(value)) continue;
      pixels[first + column] = table[Math.round(Math.min(Math.max(scale.share(value), 0), 1) * (SHADES - 1))];
    }
  }
  [canvas.width, canvas.height] = [columns, rows];
  canvas.getContext("2d")?.putImageData(image, 0, 0);
}
