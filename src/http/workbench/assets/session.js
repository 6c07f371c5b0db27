// Keeps the job and the view over a reload. A job that the server still has is not solved again.

/** @import { JobRecord, State } from "./types.js" */

import * as api from "./api.js";
import { adopt, settle } from "./edits.js";
import { resume, submitted } from "./solver.js";
import { state, update, updateView, watch } from "./state.js";
import { keep, recall } from "./storage.js";

const KEY = "wgft-session";
/** Changes that follow each other within this many milliseconds are saved together. */
const PAUSE = 500;

/**
 * @typedef {Pick<State, "view" | "selected" | "automatic" | "truth" | "adapted">} Settings
 * @typedef {{text?: string, id?: string, settings: Settings}} Session `id` is of the last job submitted
 */

export function startSaving() {
  let pause = 0;
  watch(
    () => [state.text, state.view, state.running, state.solved, state.automatic],
    () => {
      clearTimeout(pause);
      pause = setTimeout(save, PAUSE);
    },
  );
  addEventListener("pagehide", save);
}

function save() {
  const { text, view, selected, automatic, truth, adapted } = state;
  if (!text) return;
  const session = { id: submitted.id, settings: { view, selected, automatic, truth, adapted } };
  if (keep(KEY, JSON.stringify({ ...session, text }))) return;
  // The server has the text of a job that is too long to keep here.
  keep(KEY, JSON.stringify({ ...session, settings: { ...session.settings, adapted: [] } }));
}

/** Whether there was a job to come back to. */
export async function restore() {
  /** @type {Session | null} */
  const session = JSON.parse(recall(KEY) ?? "null");
  if (!session) return false;
  const { view, ...settings } = session.settings;
  update(settings);
  updateView(view);
  submitted.id = session.id;
  const earlier = session.id ? await fetchJob(session.id).catch(() => undefined) : undefined;
  const text = session.text ?? earlier?.text;
  if (text === undefined) return false;
  // The form shows the last job that was whole, while the text is not.
  if (earlier) adopt(earlier.text);
  const shown = { text: state.text, job: state.job };
  const isCurrent = text === earlier?.text;
  const isJob = isCurrent || adopt(text);
  if (earlier && (isCurrent || !isJob || !state.automatic)) resume(earlier.record, shown);
  else if (isJob) settle();
  return true;
}

/** @param {string} id @returns {Promise<{record: JobRecord, text: string}>} */
async function fetchJob(id) {
  const [record, job] = await Promise.all([api.json(`v1/jobs/${id}`), api.request(`v1/jobs/${id}/job`)]);
  return { record, text: await job.text() };
}
