// The buttons that save the result's files. They are off while the result is not that of the job.

/** @import { Solved } from "./types.js" */

import * as api from "./api.js";
import { button, byId, html } from "./dom.js";
import { timesOf, unknownsOf } from "./job.js";
import { UNKNOWNS } from "./picture.js";
import { isStale, message, state, update, watch } from "./state.js";
import { locate } from "./view.js";

/** @typedef {{name: string, path: string, formats: string[], query?: (format: string) => api.Query}} Group */

export function startDownloads() {
  watch(() => [state.solved, state.view, state.picture, isStale()], draw);
}

function draw() {
  const disabled = isStale();
  const spans = (state.solved ? groups(state.solved) : []).map(
    ({ name, path, formats, query = (format) => ({ format }) }) => {
      const buttons = formats.map((format) => {
        const label = `Download the ${name.toLowerCase()} as ${format.toUpperCase()}`;
        const title = disabled && "The job has changed. Solve it first.";
        return button(
          { "aria-label": label, disabled, title },
          () => save(path, query(format)),
          format.toUpperCase(),
        );
      });
      return html("span", {}, name, ...buttons);
    },
  );
  byId("downloads").replaceChildren(...spans);
}

/** @param {Solved} solved @returns {Group[]} */
function groups(solved) {
  const { id, job, mesh } = solved;
  const base = `v1/jobs/${id}`;
  const tables = mesh.detector_count ? ["csv", "npy", "paa"] : mesh.probes.length ? ["csv", "npy"] : [];
  const hasCurves = mesh.detector_count && timesOf(job).length;
  return [
    ...shown(solved),
    { name: "Readings", path: `${base}/readings`, formats: tables },
    { name: "Curves", path: `${base}/curves`, formats: hasCurves ? ["csv", "mat"] : [] },
    { name: "Fit", path: `${base}/fit`, formats: job.reconstruct ? ["csv"] : [] },
    { name: "Result", path: `${base}/result`, formats: ["json"], query: () => ({}) },
  ].filter(({ formats }) => formats.length);
}

/** The files of the tab on show. A PNG is the picture, and the others hold the whole of it.
 * @param {Solved} solved @returns {Group[]} */
function shown(solved) {
  const { tab, path, query, slice, choice, camera, index, time } = locate(solved, state.view);
  const { log, edges, regions } = state.view;
  const base = `v1/jobs/${solved.id}`;
  if (tab === "cameras") {
    const bands = solved.mesh.fields.map(({ name }) => name);
    return (bands.length > 1 ? [...bands, "born"] : bands).map((field) => ({
      name: { excitation: "Excitation", emission: "Emission" }[field] ?? "Born ratio",
      path: `${base}/images/${camera}`,
      formats: ["png", "npy", "tiff"],
      query: (format) => {
        const picture = { source: index, scale: log && field !== "born" ? "log" : "linear" };
        return { format, field, time_ns: time, ...(format === "png" && picture) };
      },
    }));
  }
  if (tab === "image") {
    return unknownsOf(solved.job).map((field) => ({
      name: `Image of ${UNKNOWNS[field]}`,
      path: `${base}/reconstruction`,
      formats: ["png", "npy", "nii", "vtu"],
      query: (format) => ({ format, field }),
    }));
  }
  if (!state.picture?.grid) return [];
  const scale = log && choice.query.part !== "phase" ? "log" : "linear";
  const picture = { ...query, ...slice, scale, outlines: edges ? "mesh" : regions ? "regions" : "none" };
  const isMatrix = choice.route === "jacobian";
  const whole = { ...(isMatrix ? choice.query : query), part: undefined };
  return [
    {
      name: isMatrix ? "Jacobian" : "Field",
      path,
      formats: isMatrix ? ["png", "npz", "mat"] : ["png", "npy", "vtu"],
      query: (format) => ({ ...(format === "png" ? picture : whole), format }),
    },
  ];
}

/** @param {string} path @param {api.Query} query */
async function save(path, query) {
  try {
    const response = await api.request(path, query);
    const name = /filename="?([^";]+)/.exec(response.headers.get("Content-Disposition") ?? "")?.[1];
    const href = URL.createObjectURL(await response.blob());
    html("a", { href, download: name ?? "result.json" }).click();
    update({ notice: "" });
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    update({ notice: message(error) });
  }
}
