// The controls around the picture: status and progress, the field, its scale, and the sliders.

import { byId, fill, setOptions } from "./dom.js";
import { duration, rounded, written } from "./numbers.js";
import { AXES, choices, locate, look } from "./picture.js";
import { cancel, solve } from "./solver.js";
import { state, update, updateView, watch } from "./state.js";

const field = byId("field", HTMLSelectElement);
const axis = byId("axis", HTMLSelectElement);
const input = (/** @type {string} */ id) => byId(id, HTMLInputElement);

/** @type {Record<string, string>} */
const STAGES = {
  mesh: "Meshing",
  order: "Ordering",
  memory: "Waiting for memory",
  assemble: "Assembling",
  factor: "Factoring",
  solve: "Solving",
};

export function startControls() {
  /** @type {(id: string, action: (input: HTMLInputElement) => unknown) => void} */
  const on = (id, action) => input(id).addEventListener("input", () => action(input(id)));
  byId("solve").addEventListener("click", solve);
  byId("cancel").addEventListener("click", cancel);
  field.addEventListener("change", () => look({ choice: field.value }));
  axis.addEventListener("change", () => look({ axis: Number(axis.value), at: undefined }));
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
  watch(() => [state.job, state.busy, state.running, state.solved, state.failure], drawStatus);
  watch(() => [state.solved, state.view], drawView);
}

function sliceRange() {
  const { min, max } = state.solved?.mesh.bounds ?? { min: [], max: [] };
  return [min[state.view.axis], max[state.view.axis]];
}

function status() {
  const { running, busy, solved, failure, job } = state;
  if (running?.status === "queued") return "Waiting for a worker…";
  if (running && !running.done)
    return `${STAGES[running.stage ?? ""] ?? "Running"}… ${Math.round(100 * (running.progress ?? 0))}%`;
  if (failure && !busy) return "Not solved";
  if (!solved) return busy ? "Solving…" : "";
  if (!busy && !solved.draft && solved.job !== job) return "Changed since it was solved";
  const { seconds, cached } = solved.result;
  return `${solved.draft ? "Draft solved" : "Solved"} in ${duration(seconds.total)}${cached ? ", factorisation reused" : ""}`;
}

function drawStatus() {
  const name = typeof state.job.name === "string" && state.job.name.trim() ? state.job.name : "Unnamed job";
  fill(byId("title"), { title: name }).textContent = name;
  byId("status").textContent = status();
  fill(byId("view"), { "aria-busy": String(state.busy) });
  fill(byId("progress"), { value: state.running?.status === "running" && state.running.progress });
  fill(byId("cancel"), { hidden: !state.running || state.running.done });
}

function drawView() {
  const { solved, view } = state;
  for (const key of /** @type {const} */ (["log", "regions", "edges"])) input(key).checked = view[key];
  const located = solved && locate(solved, view);
  setOptions(field, solved ? choices(solved).map(({ key, label }) => [key, label]) : [["", "field"]]);
  field.value = located?.choice.key ?? "";
  field.disabled = !solved;
  input("log").disabled = located?.choice.query.part === "phase";

  counter("solution", located?.solution, solved?.mesh.sources.length);
  counter(
    "detector",
    located?.detector,
    located?.choice.route === "sensitivity" ? solved?.mesh.detectors.length : 0,
  );
  byId("slice-row").hidden = solved?.mesh.dimension !== 3;
  if (!located?.slice.axis) return;
  const [low, high] = sliceRange();
  axis.value = String(view.axis);
  const text = `${AXES[view.axis]} = ${written(rounded(located.at, high - low), 11)} mm`;
  slide("slice", Math.round(((located.at - low) / (high - low)) * Number(input("slice").max)), text);
}

/** @param {string} id */
function counter(id, index = 0, count = 0) {
  byId(`${id}-row`).hidden = count < 2;
  input(id).max = String(Math.max(count - 1, 0));
  slide(id, index, `${index} (of ${count})`);
}

/** @param {string} id @param {number} value @param {string} text */
function slide(id, value, text) {
  fill(input(id), { "aria-valuetext": text }).value = String(value);
  input(id).nextElementSibling?.replaceChildren(text);
}
