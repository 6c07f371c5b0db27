// Makes a job that reconstructs, from uploaded measurements or from the open job's own readings.

import * as api from "./api.js";
import { byId, fill, setOptions } from "./dom.js";
import { open } from "./edits.js";
import { filesIn, numbersIn, onSubmit } from "./forms.js";
import { isLight, list, set } from "./job.js";
import { noisy, reconstructing, targets, withoutTargets } from "./phantom.js";
import { truthOf } from "./picture.js";
import { solve } from "./solver.js";
import { isStale, state, update, watch } from "./state.js";

const origin = byId("data-origin", HTMLSelectElement);
const unknown = byId("unknown", HTMLSelectElement);
const UNKNOWNS = {
  fluorescence: [["yield", "the dye’s yield"]],
  diffusion: [
    ["mua", "μa"],
    ["mua musp", "μa and μs′"],
  ],
};

export function startReconstruct() {
  onSubmit("reconstruct", prepare);
  byId("open-reconstruct").addEventListener("click", () => {
    setOptions(unknown, UNKNOWNS[state.job.model === "fluorescence" ? "fluorescence" : "diffusion"]);
    // A dye is seldom known beforehand, but regions of absorption are often the anatomy.
    byId("is-truth", HTMLInputElement).checked = state.job.model === "fluorescence";
    drawForm();
  });
  byId("reconstruct-form").addEventListener("change", drawForm);
  byId("open-truth").addEventListener("click", () => open(truthOf(state.job)));
  watch(
    () => [state.job, state.truth],
    () => fill(byId("open-truth"), { hidden: !truthOf(state.job) }),
  );
}

/** Why this job cannot be reconstructed from. @param {any} job */
function obstacle(job) {
  if (!isLight(job)) return "Reconstruction needs a light model. Choose diffusion or fluorescence first.";
  if (!list(job.sources).length || !list(job.detectors).length)
    return "Reconstruction needs sources and detectors. Add them first.";
  const key = ["time", "wavelengths_nm"].find((key) => job[key]);
  return key
    ? `Reconstruction takes steady or modulated light of one wavelength. Remove “${key}” first.`
    : "";
}

function drawForm() {
  const isSimulated = origin.value === "simulated";
  fill(byId("simulated", HTMLFieldSetElement), { hidden: !isSimulated, disabled: !isSimulated });
  fill(byId("measured", HTMLFieldSetElement), { hidden: isSimulated, disabled: isSimulated });
  const hasTargets = targets(truthOf(state.job) ?? state.job, unknown.value.split(" ")).length > 0;
  fill(byId("is-truth"), { disabled: !hasTargets });
  const empty =
    "This job has nothing to find, so its image should be blank. Add a region that differs in what is sought.";
  byId("reconstruct-note").textContent = obstacle(state.job) || (isSimulated && !hasTargets ? empty : "");
}

/** @param {FormData} form @param {(step: string) => void} report */
async function prepare(form, report) {
  if (obstacle(state.job)) throw new Error(obstacle(state.job));
  const unknowns = unknown.value.split(" ");
  const isSimulated = origin.value === "simulated";
  const [percent = 0] = numbersIn(form, "noise", "Noise");
  const [seed = 0] = numbersIn(form, "seed", "Seed");
  if (percent > 50) throw new Error("Noise: give at most 50%.");
  if (!Number.isInteger(seed)) throw new Error("Seed: give a whole number.");
  const hasTruth = isSimulated || form.has("is_truth");
  // The job on show may be a reconstruction already, and no longer hold what is sought.
  const job = (hasTruth && truthOf(state.job)) || set(state.job, "/reconstruct", undefined);
  const truth = hasTruth && (await withKnownDye(job));

  if (isSimulated) report("Solving");
  const files = isSimulated ? [await simulated(job, percent / 100, seed)] : filesIn(form, "data");
  report("Uploading");
  const references = filesIn(form, "reference");
  const data = await api.upload("data", files);
  const reference = references.length ? await api.upload("data", references) : undefined;
  const reconstruct = {
    unknown: unknowns.length > 1 ? unknowns : unknowns[0],
    data: { upload: data.id },
    ...(reference && { reference: { upload: reference.id } }),
  };
  return () => {
    update({ truth: truth ? { job: truth, data: data.id } : undefined });
    open(reconstructing(hasTruth ? withoutTargets(job, unknowns) : job, reconstruct));
  };
}

/** Says that the background has no dye, unless the job or its mesh file says otherwise. @param {any} job */
async function withKnownDye(job) {
  if (job.model !== "fluorescence" || !job.mesh?.upload || job.medium?.yield !== undefined) return job;
  const upload = await api.json(`v1/meshes/${encodeURIComponent(job.mesh.upload)}`);
  return upload.job.model === "fluorescence" ? job : set(job, "/medium/yield", 0);
}

/** @param {any} job @param {number} noise relative @param {number} seed */
async function simulated(job, noise, seed) {
  if (state.job.reconstruct) await open(job);
  else if (isStale()) await solve();
  if (!state.solved || isStale()) throw new Error(`The job could not be solved. ${state.failure}`);
  const { id, mesh } = state.solved;
  const table = await (await api.request(`v1/jobs/${id}/readings`, { format: "csv" })).text();
  return new File([noisy(table, { noise, seed, modulated: mesh.fields[0].complex })], "simulated.csv");
}
