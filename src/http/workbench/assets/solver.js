// Keeps the picture in step with the job. One job is under way at a time, and of the changes made
// meanwhile only the last is sent.

/** @import { JobRecord, Mesh, Result } from "./types.js" */

import * as api from "./api.js";
import { isLight, list } from "./job.js";
import { DRAFT_RESOLUTION, POINTS, fetchPicture, fetchTab, look } from "./picture.js";
import { message, state, update } from "./state.js";
import { advised } from "./typing.js";
import { locate } from "./view.js";

/** A draft that takes longer than this cannot keep up with a drag. */
const QUICK_SECONDS = 1;
/** A draft's own mesh is as fine as a grid of this many squares or cubes. */
const DRAFT_BOXES = 600;

/**
 * @typedef {object} Task
 * @property {string} text
 * @property {any} job
 * @property {boolean} [draft] made during a drag, and deleted once the next is shown
 * @property {boolean} [single] a draft with only the dragged source
 * @property {JobRecord} [record] of an earlier job, which is shown instead of solving it again
 */

/** @type {Task | undefined} */
let wanted;
/** @type {{task: Task, abandoned: AbortController} | undefined} */
let active;
let idle = Promise.resolve();
let asked = "";
/** What the job took when it was last solved in full. */
const seconds = { fromScratch: 0, allSources: 0 };
/** The drafts that the server still holds. @type {Set<string>} */
export const drafts = new Set();
/** The last job that the server accepted, drafts apart. @type {{id?: string}} */
export const submitted = {};

export function solve() {
  const underWay = active && !wanted && !active.abandoned.signal.aborted ? active.task : undefined;
  if (underWay?.text === state.text && underWay.job === state.job) return idle;
  return start({ text: state.text, job: state.job });
}

/** Solves as little as shows the effect of a drag. @param {string} kind the list dragged from @param {number} index */
export function solveDraft(kind, index) {
  const { solved } = state;
  const single = kind === "sources" && list(state.job.sources)[index]?.position !== undefined;
  if (!solved || (!single && (kind === "regions" ? seconds.fromScratch : seconds.allSources) > QUICK_SECONDS))
    return;
  const { choice, wavelength, time } = locate(solved, state.view);
  const job = {
    ...state.job,
    estimate: false,
    tolerance: undefined,
    study: undefined,
    reconstruct: undefined,
  };
  if (choice.route === "fields") Object.assign(job, { sensitivity: undefined, voxel_size: undefined });
  if (time === undefined) job.time = undefined;
  if (job.wavelengths_nm) job.wavelengths_nm = list(job.wavelengths_nm).slice(wavelength, wavelength + 1);
  if (kind !== "regions") Object.assign(job, draftMesh(job, solved.mesh));
  if (single) Object.assign(job, { sources: [job.sources[index]], links: undefined, part: undefined });
  start({ text: JSON.stringify(job), job, draft: true, single });
}

/** The automatic mesh of a light model or of an anatomy follows the optodes, so each move would need a new
 * factorisation. Drafts share an even one instead. @param {any} job @param {Mesh} mesh */
function draftMesh(job, { dimension, bounds: { min, max } }) {
  const measure = min.reduce((product, low, axis) => product * (max[axis] - low), 1);
  const size = Number(((measure / DRAFT_BOXES) ** (1 / dimension)).toPrecision(2));
  const scheme = { ...job.scheme, degree: dimension === 2 ? 3 : 2, trace_degree: undefined };
  if (job.mesh?.size === "auto") return { mesh: { ...job.mesh, size }, scheme };
  return isLight(job) && !job.mesh ? { mesh: { fitted: { size } }, scheme } : {};
}

/** Whether this text is the last that was sent, or is about to be. @param {string} text */
export function isAsked(text) {
  return text === asked;
}

/** Shows an earlier job. @param {JobRecord} record @param {{text: string, job: any}} earlier */
export function resume(record, { text, job }) {
  return start({ text, job, record });
}

/** Stops following the job under way. It goes on, and stays among the earlier jobs. */
export function abandon() {
  wanted = undefined;
  active?.abandoned.abort();
}

export function cancel() {
  wanted = undefined;
  if (state.running) api.cancel(state.running.id).catch((error) => update({ notice: message(error) }));
}

/** @param {string} [except] */
export function deleteDrafts(except) {
  for (const id of drafts) {
    // One that cannot be deleted now is tried again with the next.
    if (id !== except)
      api.remove(id).then(
        () => drafts.delete(id),
        () => {},
      );
  }
}

/** Resolves once nothing is left to solve. @param {Task} task */
function start(task) {
  [wanted, asked] = [task, task.text];
  if (active) supersede();
  else idle = runAll();
  return idle;
}

async function runAll() {
  update({ busy: true });
  while (wanted) {
    active = { task: wanted, abandoned: new AbortController() };
    wanted = undefined;
    const { signal } = active.abandoned;
    await run(active.task, signal).catch((error) => signal.aborted || wanted || refuse(error));
    update({ running: undefined });
  }
  active = undefined;
  update({ busy: false });
}

/** Cancels a slow job whose successor is waiting. Drafts finish, or a slow drag would show nothing. */
function supersede() {
  if (!active || !wanted || !state.running || active.abandoned.signal.aborted) return;
  if (active.task.draft && wanted.draft) return;
  active.abandoned.abort();
  // If this fails the job merely runs to its end.
  if (!active.task.record) api.cancel(state.running.id).catch(() => {});
}

/** @param {Task} task @param {AbortSignal} signal */
async function run(task, signal) {
  let record = task.record ?? (await api.submit(task.text));
  if (task.draft) drafts.add(record.id);
  if (signal.aborted) return;
  if (!task.draft) submitted.id = record.id;
  const isCurrent = task.draft || task.text === state.text;
  if (isCurrent && (state.failure || state.errors.length)) update({ errors: [], failure: "" });
  const report = (/** @type {JobRecord} */ running) => {
    update({ running });
    supersede();
  };
  record = await api.follow(record, report, signal);
  if (record.status !== "succeeded") throw new Error(record.error?.message ?? "The job was cancelled.");

  const view = state.view;
  const { solved, ...shown } = await load(record.id, task);
  if (signal.aborted) return;
  const { result } = solved;
  if (!task.draft) seconds.allSources = result.seconds.solve;
  if (!task.draft && !result.cached) seconds.fromScratch = result.seconds.total;
  // What is wrong with a draft's mesh is no concern of the user's.
  if (task.draft) result.warnings = state.solved?.result.warnings ?? [];
  update({ solved, ...shown, notice: "" });
  deleteDrafts(record.id);
  if (view !== state.view && !task.draft) look({});
}

/** @param {string} id of a job that has succeeded @param {Task} task */
async function load(id, { text, job, draft = false, single = false }) {
  const last = state.solved;
  const resolution = draft ? DRAFT_RESOLUTION : undefined;
  /** @type {Promise<Result>} */
  const fetched = api.json(`v1/jobs/${id}/result`);
  const fetchView = async () => {
    // The drafts of one source share their mesh, which saves a round trip for each.
    const isSame =
      single && last?.single && ["model", "domain", "regions"].every((key) => last.job[key] === job[key]);
    /** @type {Mesh} */
    const mesh = isSame ? last.mesh : await api.json(`v1/jobs/${id}/mesh`, POINTS);
    if (single && last?.mesh.dimension === mesh.dimension) mesh.sources = last.mesh.sources;
    // Only an image's slice depends on the result, which has its peak.
    const viewed = { id, job, mesh, single, result: job.reconstruct && (await fetched) };
    const [picture, others] = await Promise.all([
      fetchPicture(viewed, state.view, resolution),
      fetchTab(viewed, state.view),
    ]);
    return { mesh, picture, panels: undefined, body: undefined, ...others };
  };
  const [result, { mesh, ...shown }] = await Promise.all([fetched, fetchView()]);
  return { solved: { id, text, job, result, mesh, draft, single }, ...shown };
}

/** @param {unknown} error */
function refuse(error) {
  const errors = error instanceof api.ApiError ? advised(error.errors, state.job) : [];
  const more = errors.length > 1 ? ` (and ${errors.length - 1} more)` : "";
  const first = errors.length
    ? [errors[0].pointer, errors[0].detail].filter(Boolean).join(": ")
    : message(error);
  update({ errors, failure: first + more });
}
