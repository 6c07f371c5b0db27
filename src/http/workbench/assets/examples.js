// The menu of examples.

import * as api from "./api.js";
import { byId, html } from "./dom.js";
import { open } from "./edits.js";
import { abandon } from "./solver.js";
import { message, state, update, watch } from "./state.js";

/** @typedef {{name: string, job: any}} Example */

const menu = byId("examples", HTMLSelectElement);
/** The example that was chosen last, with its job as it was opened. @type {Example | undefined} */
let chosen;

/** Fills the menu, and gives the first job. */
export async function startExamples() {
  /** @type {Example[]} */
  const examples = await api.json("workbench/examples.json");
  const options = examples.map(({ name, job }) => html("option", { value: name }, job.name ?? name));
  menu.replaceChildren(html("option", { value: "", disabled: true }, "Open an example…"), ...options);
  menu.addEventListener("change", () => choose(examples[menu.selectedIndex - 1]));
  watch(() => [state.job], showChosen);
  chosen = examples[0];
  return chosen.job;
}

/** Once the job has been changed, the same example can be chosen afresh. */
function showChosen() {
  menu.value = chosen && chosen.job === state.job ? chosen.name : "";
}

/** @param {Example} example */
async function choose(example) {
  const before = state.job;
  const own = (chosen = { ...example });
  try {
    if (own.job.mesh?.file) own.job = await withUpload(example);
    // The user may have gone on to something else during the upload.
    if (own === chosen && before === state.job) open(own.job);
  } catch (error) {
    update({ notice: message(error) });
    showChosen();
  }
}

/** The server opens no paths, so an example's anatomy is uploaded. @param {Example} example */
async function withUpload({ name, job }) {
  abandon();
  update({ uploading: true });
  try {
    const { file, ...rest } = job.mesh;
    const response = await api.request(new URL(file, api.address(`workbench/examples/${name}`)).href);
    const { id } = await api.upload("meshes", [new File([await response.blob()], file.split("/").at(-1))]);
    return { ...job, mesh: { upload: id, ...rest } };
  } finally {
    update({ uploading: false });
  }
}
