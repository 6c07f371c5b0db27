// How numbers are written, and where ticks go.

/** @param {number} exponent */
function raised(exponent) {
  return [...String(exponent)].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(sign)] ?? "⁻").join("");
}

/** @param {number} value @param {number} digits significant ones, at most */
export function written(value, digits = 4) {
  if (!Number.isFinite(value)) return "–";
  const [mantissa, exponent] = value
    .toExponential(digits - 1)
    .split("e")
    .map(Number);
  const plain = exponent >= -3 && exponent < 5;
  const text = plain ? String(Number(value.toPrecision(digits))) : `${mantissa}×10${raised(exponent)}`;
  return text.replace("-", "−");
}

/** @param {number} share */
export function percent(share) {
  return `${written(100 * share, share < 1 ? 2 : 3)}%`;
}

/** @param {number} seconds */
export function duration(seconds) {
  return seconds < 0.9995
    ? `${written(1000 * seconds, seconds < 0.1 ? 2 : 3)} ms`
    : `${written(seconds, 3)} s`;
}

/** @param {string} name @param {string} unit */
export function withUnit(name, unit) {
  return unit ? `${name} (${unit})` : name;
}

/** Rounds to about a thousandth of `length`, so that a dragged point reads well in the job.
 * @param {number} value @param {number} length */
export function rounded(value, length) {
  const decimals = Math.min(Math.max(Math.ceil(2.7 - Math.log10(length)), 0), 20);
  return Number(value.toFixed(decimals)) + 0;
}

/** A range of values, laid out from 0 to 1. */
export class Scale {
  /** @param {number} low @param {number} high @param {boolean} logarithmic */
  constructor(low, high, logarithmic = false) {
    if (!(high - low > 1e-9 * Math.max(Math.abs(low), Math.abs(high)))) {
      const room = Math.abs(high || 1) / 10;
      [low, high] = logarithmic ? [high / 10, high * 10] : [high - room, high + room];
    }
    this.low = low;
    this.high = high;
    this.logarithmic = logarithmic;
    this.start = logarithmic ? Math.log(low) : low;
    this.length = (logarithmic ? Math.log(high) : high) - this.start;
  }

  /** A log scale places magnitudes. @param {number} value */
  share(value) {
    return ((this.logarithmic ? Math.log(Math.abs(value)) : value) - this.start) / this.length;
  }

  /** @param {number} most about how many @returns {{value: number, label: string}[]} */
  ticks(most) {
    const [first, last] = [Math.ceil(Math.log10(this.low) - 1e-9), Math.floor(Math.log10(this.high) + 1e-9)];
    if (this.logarithmic && last > first) {
      const stride = Math.floor((last - first) / Math.max(most, 2)) + 1;
      const powers = sequence(first, last).filter((power) => power % stride === 0);
      return powers.map((power) => ({ value: 10 ** power, label: `10${raised(power)}` }));
    }
    const least = (this.high - this.low) / Math.max(most, 2);
    const steps = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(least)));
    const step = steps.find((step) => step >= least * (1 - 1e-9)) ?? least;
    const multiples = sequence(Math.ceil(this.low / step - 1e-6), Math.floor(this.high / step + 1e-6));
    // One tick alone gives no sense of the scale.
    if (multiples.length < 2 && most < 6) return this.ticks(most + 1);
    return multiples.map((multiple) => ({ value: multiple * step, label: written(multiple * step, 11) }));
  }
}

/** @param {number} first @param {number} last included */
function sequence(first, last) {
  const length = last - first + 1;
  return Array.from({ length: Number.isFinite(length) ? length : 0 }, (_, index) => first + index);
}

/** The range of the finite values, and of their magnitudes above 0. @param {Iterable<number>} values */
export function extremes(values) {
  let [least, most, smallest] = [Infinity, -Infinity, Infinity];
  for (const value of values) {
    if (!Number.isFinite(value)) continue;
    if (value < least) least = value;
    if (value > most) most = value;
    if (value !== 0 && Math.abs(value) < smallest) smallest = Math.abs(value);
  }
  if (least > most) [least, most] = [0, 0];
  return { least, most, smallest, largest: Math.max(most, -least) };
}
