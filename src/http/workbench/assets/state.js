// All that the page shows. Values are replaced, never changed in place, so a part of the page is
// redrawn exactly when something that it depends on is a different object.

/** @import { State, View } from "./types.js" */

/** @type {View} */
export const FIRST_VIEW = {
  tab: "field",
  choice: "",
  solution: 0,
  wavelength: 0,
  camera: 0,
  phase: false,
  moment: 0,
  detector: 0,
  axis: 2,
  log: false,
  regions: true,
  edges: false,
};

/** @type {State} */
export const state = {
  text: "",
  job: {},
  undo: [],
  errors: [],
  failure: "",
  notice: "",
  automatic: true,
  busy: false,
  view: FIRST_VIEW,
  adapted: [],
  selected: {},
  size: [0, 0],
};

/** @type {{inputs: () => unknown[], draw: () => void, last?: unknown[]}[]} */
const watchers = [];
let scheduled = false;

/** @param {Partial<State>} changes */
export function update(changes) {
  Object.assign(state, changes);
  if (scheduled) return;
  scheduled = true;
  queueMicrotask(() => {
    scheduled = false;
    for (const watcher of watchers) {
      const inputs = watcher.inputs();
      if (watcher.last?.every((input, index) => Object.is(input, inputs[index]))) continue;
      watcher.last = inputs;
      watcher.draw();
    }
  });
}

/** @param {Partial<View>} changes */
export function updateView(changes) {
  update({ view: { ...state.view, ...changes } });
}

/** Calls `draw` whenever one of `inputs` has changed. @param {() => unknown[]} inputs @param {() => void} draw */
export function watch(inputs, draw) {
  watchers.push({ inputs, draw });
}

/** Whether the result on show is of anything but the job in the editor. */
export function isStale() {
  return !state.solved || state.solved.draft || state.solved.text !== state.text;
}

/** @param {unknown} error */
export function message(error) {
  return error instanceof Error ? error.message : String(error);
}
