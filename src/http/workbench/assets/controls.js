// The controls around the picture: status and progress, the tabs, the field, its scale, and the sliders.

/** @import { Tab } from "./types.js" */

import { byId, fill, setOptions } from "./dom.js";
import { list } from "./job.js";
import { duration, rounded, written } from "./numbers.js";
import { look } from "./picture.js";
import { cancel, solve } from "./solver.js";
import { isStale, state, update, updateView, watch } from "./state.js";
import { AXES, camerasOf, choices, locate, tabs } from "./view.js";

const field = byId("field", HTMLSelectElement);
const axis = byId("axis", HTMLSelectElement);
const wavelengths = byId("wavelength", HTMLSelectElement);
const input = (/** @type {string} */ id) => byId(id, HTMLInputElement);

/** @type {Record<string, string>} */
const STAGES = {
  mesh: "Meshing",
  order: "Ordering",
  memory: "Waiting for memory",
  assemble: "Assembling",
  factor: "Factoring",
  solve: "Solving",
  reconstruct: "Reconstructing",
};
/** @type {Tab[]} */
const TABS = ["field", "body", "cameras", "image"];

export function startControls() {
  /** @type {(id: string, action: (input: HTMLInputElement) => unknown) => void} */
  const on = (id, action) => input(id).addEventListener("input", () => action(input(id)));
  byId("solve").addEventListener("click", solve);
  byId("cancel").addEventListener("click", cancel);
  field.addEventListener("change", () => look({ choice: field.value }));
  axis.addEventListener("change", () => look({ axis: Number(axis.value), at: undefined }));
  wavelengths.addEventListener("change", () => look({ wavelength: wavelengths.selectedIndex }));
  for (const tab of TABS) byId(`tab-${tab}`).addEventListener("click", () => look({ tab, moment: 0 }));
  on("phase", ({ checked }) => look({ phase: checked }));
  on("camera", ({ valueAsNumber }) => look({ camera: valueAsNumber }));
  on("moment", ({ valueAsNumber }) => look({ moment: valueAsNumber }));
  on("automatic", ({ checked }) => update({ automatic: checked }));
  on("log", ({ checked }) => updateView({ log: checked }));
  on("regions", ({ checked }) => updateView({ regions: checked }));
  on("edges", ({ checked }) => look({ edges: checked }));
  on("solution", ({ valueAsNumber }) => look({ solution: valueAsNumber }));
  on("detector", ({ valueAsNumber }) => look({ detector: valueAsNumber }));
  on("slice", ({ valueAsNumber, max }) => {
    const [low, high] = sliceRange();
    look({ at: low + ((high - low) * valueAsNumber) / Number(max) });
  });
  watch(() => [status(), state.job, state.busy, state.running, state.automatic], drawStatus);
  watch(() => [state.solved, state.view], drawView);
}

function sliceRange() {
  const { min, max } = state.solved?.mesh.bounds ?? { min: [], max: [] };
  return [min[state.view.axis], max[state.view.axis]];
}

function status() {
  const { running, busy, solved, failure } = state;
  if (state.uploading) return "Uploading the anatomy…";
  if (running?.status === "queued") return "Waiting for a worker…";
  if (running && !running.done)
    return `${STAGES[running.stage ?? ""] ?? "Running"}… ${Math.round(100 * (running.progress ?? 0))}%`;
  if (failure && !busy) return "Not solved";
  if (!solved) return busy ? "Solving…" : "";
  if (!busy && !solved.draft && isStale()) return "Changed since it was solved";
  const { seconds, cached } = solved.result;
  return `${solved.draft ? "Draft solved" : "Solved"} in ${duration(seconds.total)}${cached ? ", factorisation reused" : ""}`;
}

function drawStatus() {
  const name = typeof state.job.name === "string" && state.job.name.trim() ? state.job.name : "Unnamed job";
  fill(byId("title"), { title: name }).textContent = name;
  input("automatic").checked = state.automatic;
  byId("status").textContent = status();
  fill(byId("view"), { "aria-busy": String(state.busy) });
  fill(byId("progress"), { value: state.running?.status === "running" && state.running.progress });
  fill(byId("cancel"), { hidden: !state.running || state.running.done });
}

function drawView() {
  const { solved, view } = state;
  for (const key of /** @type {const} */ (["log", "regions", "edges", "phase"]))
    input(key).checked = view[key];
  const located = solved && locate(solved, view);
  const tab = located?.tab ?? "field";
  drawTabs(tab, solved ? tabs(solved) : []);
  setOptions(field, solved ? choices(solved).map(({ key, label }) => [key, label]) : [["", "field"]]);
  field.value = located?.choice.key ?? "";
  field.disabled = !solved;
  const isComplex = solved?.mesh.fields[0].complex;
  fill(byId("phase-label"), { hidden: tab !== "cameras" || !isComplex });
  input("log").disabled =
    tab === "cameras" ? Boolean(isComplex && view.phase) : located?.choice.query.part === "phase";

  // A draft has only the wavelength on show.
  if (!solved?.draft) {
    const names = list(solved?.job.wavelengths_nm).map((one) => `${[one].flat().join(" → ")} nm`);
    setOptions(
      wavelengths,
      names.map((name) => [name, name]),
    );
    fill(wavelengths, { hidden: !names.length }).selectedIndex = located?.wavelength ?? 0;
  }
  drawSliders(located);
}

/** @param {Tab} shown @param {Tab[]} offered */
function drawTabs(shown, offered) {
  byId("tabs").hidden = offered.length < 2;
  byId("tab-body").textContent = state.solved?.mesh.dimension === 2 ? "Views" : "3-D";
  for (const tab of TABS)
    fill(byId(`tab-${tab}`), { hidden: !offered.includes(tab), "aria-pressed": String(tab === shown) });
  for (const element of document.querySelectorAll("[data-tabs]"))
    fill(element, { hidden: !element.getAttribute("data-tabs")?.split(" ").includes(shown) });
}

/** @param {ReturnType<typeof locate> | undefined} located */
function drawSliders(located) {
  const { solved, view } = state;
  const tab = located?.tab;
  const isSensitivity = tab === "field" && located?.choice.route !== "fields";
  const first = solved?.result.solutions[0]?.source;
  counter("solution", located?.solution, tab === "image" ? 0 : solved?.mesh.sources.length, first);
  counter("detector", located?.detector, isSensitivity || solved?.job.time ? solved?.mesh.detector_count : 0);
  counter(
    "camera",
    located?.camera,
    solved && (tab === "cameras" || tab === "body") ? camerasOf(solved).length : 0,
  );
  const { times = [], time } = located ?? {};
  byId("moment-row").hidden = !times.length;
  input("moment").max = String(times.length);
  slide("moment", view.moment, time === undefined ? "all times" : `${written(time)} ns`);
  byId("slice-row").hidden = solved?.mesh.dimension !== 3 || (tab !== "field" && tab !== "image");
  if (!located?.slice.axis) return;
  const [low, high] = sliceRange();
  axis.value = String(view.axis);
  const text = `${AXES[view.axis]} = ${written(rounded(located.at, high - low), 11)} mm`;
  slide("slice", Math.round(((located.at - low) / (high - low)) * Number(input("slice").max)), text);
}

/** @param {string} id @param {number} [first] the first one's number, if these are a part of more */
function counter(id, index = 0, count = 0, first = undefined) {
  byId(`${id}-row`).hidden = count < 2;
  input(id).max = String(Math.max(count - 1, 0));
  slide(id, index, first === undefined ? `${index} (of ${count})` : String(first + index));
}

/** @param {string} id @param {number} value @param {string} text */
function slide(id, value, text) {
  fill(input(id), { "aria-valuetext": text }).value = String(value);
  input(id).nextElementSibling?.replaceChildren(text);
}
