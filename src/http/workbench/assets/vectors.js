// Vectors in space. A point of a 2-D job lies in z = 0.

/** @param {number[]} one @param {number[]} other */
export function dot(one, other) {
  return one[0] * other[0] + one[1] * other[1] + (one[2] ?? 0) * (other[2] ?? 0);
}

/** @param {number[]} from @param {number} times @param {number[]} direction */
export function along(from, times, direction) {
  return [0, 1, 2].map((axis) => (from[axis] ?? 0) + times * (direction[axis] ?? 0));
}

/** @param {number[]} from @param {number[]} to */
export function between(from, to) {
  return along(to, -1, from);
}

/** @param {{min: number[], max: number[]}} bounds */
export function middleOf({ min, max }) {
  return along(min, 0.5, between(min, max));
}
