// Uploads an anatomy, and opens a job on it.

import * as api from "./api.js";
import { byId } from "./dom.js";
import { open } from "./edits.js";
import { filesIn, numbersIn, onSubmit } from "./forms.js";
import { TISSUE } from "./models.js";
import { rounded } from "./numbers.js";
import { state } from "./state.js";

/**
 * @typedef {object} Upload
 * @property {any} job
 * @property {"volume" | "surface" | "mesh"} kind
 * @property {boolean} simplicial
 * @property {{min: number[], max: number[]}} bounds
 * @property {{worst_at: number[]}} [quality]
 */

export function startUpload() {
  onSubmit("upload", async (form, report) => {
    const files = filesIn(form, "files");
    const isAutomatic = String(form.get("size")).trim() === "auto";
    const [size] = isAutomatic ? [] : numbersIn(form, "size", "Cell size");
    const options = {
      voxel_size: numbersIn(form, "voxel_size", "Voxel size", 3).join(",") || undefined,
      coarsen: numbersIn(form, "coarsen", "Coarsen by")[0],
      variable: String(form.get("variable")).trim() || undefined,
    };
    report("Uploading");
    /** @type {Upload} */
    const upload = await api.upload("meshes", files, options);
    if (size !== undefined && upload.kind === "mesh")
      throw new Error("Cell size: this file has its own cells, so leave the box empty.");
    const keepsCells =
      upload.kind === "mesh" || (upload.kind === "volume" && size === undefined && form.has("voxels"));
    const mesh = { ...upload.job.mesh, size: keepsCells ? undefined : (size ?? "auto") };
    const name = files.length > 1 ? files[0].name.replace(/\.[^.]*$/, "") : files[0].name;
    return () => {
      byId("upload-form", HTMLFormElement).reset();
      openMesh({ ...upload, job: JSON.parse(JSON.stringify({ name, ...upload.job, mesh })) });
    };
  });
}

/** Most files hold only an anatomy. They get tissue and a source, so that there is something to see.
 * @param {Upload} upload */
async function openMesh({ job, simplicial, bounds: { min, max }, quality }) {
  const tissue = job.model
    ? job
    : { model: simplicial || job.mesh.size ? "diffusion" : "fourth_order", ...job, medium: TISSUE };
  if (job.sources) return open(tissue);
  const middle = min.map((low, axis) => rounded((low + max[axis]) / 2, max[axis] - low));
  const lit = { ...tissue, sources: [{ position: middle }] };
  await open(lit);
  // The middle of a ring is outside it, but a cell's centroid is not.
  const missed = state.job === lit && /source/.test(state.failure);
  const source =
    quality && !job.mesh.size ? { position: quality.worst_at } : { position: middle, placement: "surface" };
  if (missed) await open({ ...tissue, sources: [source] });
}
