// The ways in which the job changes: a property is set, text is typed, or another job is opened.

/** @import { JobRecord } from "./types.js" */

import { format, isLight, isObject, list, set } from "./job.js";
import { withModel } from "./models.js";
import { abandon, resume, solve } from "./solver.js";
import { FIRST_VIEW, message, state, update } from "./state.js";
import { commaInJson } from "./typing.js";

const UNDO_STEPS = 100;

/** Makes the present text a step that can be returned to. */
export function remember() {
  if (state.text && state.undo.at(-1) !== state.text)
    update({ undo: [...state.undo, state.text].slice(-UNDO_STEPS) });
}

/** Changes the job without solving it. @param {string} pointer @param {unknown} value */
export function place(pointer, value) {
  const job = set(state.job, pointer, value);
  update({ job, text: format(job), changed: pointer });
}

export function settle() {
  if (state.automatic) solve();
}

/** @param {string} pointer @param {unknown} value `undefined` removes it */
export function edit(pointer, value) {
  remember();
  place(pointer, value);
  settle();
}

/** @param {string} model @param {() => unknown} newSource for a job that would have none */
export function changeModel(model, newSource) {
  const { job, changes } = withModel(
    state.job,
    model,
    state.adapted,
    newSource,
    state.solved?.mesh.dimension,
  );
  update({ adapted: changes, errors: [], failure: "" });
  edit("", job);
}

/** Takes the text as the job, or says why it is none. @param {string} text */
export function adopt(text) {
  update({ text, changed: undefined });
  try {
    const job = JSON.parse(text);
    if (!isObject(job)) throw new Error("a job is an object, in braces");
    update({ job, errors: state.errors.filter(({ pointer }) => pointer) });
    return true;
  } catch (error) {
    update({
      errors: [{ pointer: "", detail: `This is not a job yet: ${commaInJson(text) || message(error)}` }],
    });
    return false;
  }
}

export function undo() {
  const text = state.undo.at(-1);
  if (text === undefined) return;
  update({ undo: state.undo.slice(0, -1), adapted: [] });
  if (adopt(text)) settle();
}

/** @param {any} job @param {JobRecord} [record] if the server has the job already */
export function open(job, record) {
  remember();
  abandon();
  update({
    job,
    text: format(job),
    changed: undefined,
    errors: [],
    failure: "",
    notice: "",
    selected: {},
    adapted: [],
    solved: undefined,
    picture: undefined,
    panels: undefined,
    body: undefined,
    view: {
      ...FIRST_VIEW,
      tab: job.reconstruct
        ? "image"
        : list(job.detectors).some((entry) => entry?.camera?.pixels)
          ? "cameras"
          : "field",
      // A slab's depth shows on an upright slice, and a ring of optodes on a level one.
      axis: job.domain?.box ? 1 : 2,
      log: isLight(job),
      regions: state.view.regions,
      edges: state.view.edges,
    },
  });
  return record ? resume(record, state) : solve();
}
