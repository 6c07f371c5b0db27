// The form for the job's properties, with each of the server's errors beside the field it names.

/** @import { Section } from "./properties.js" */

import { button, byId, fill, html, setOptions } from "./dom.js";
import { edit } from "./edits.js";
import { newEntry, newView } from "./entries.js";
import { SINGULAR } from "./handles.js";
import { field, inputCount } from "./inputs.js";
import { firstSolution, isLight, list, pointCount, within } from "./job.js";
import { described } from "./models.js";
import { look } from "./picture.js";
import { sections, selectedIn } from "./properties.js";
import { currentPlane } from "./stage.js";
import { state, update, watch } from "./state.js";

const inspector = byId("inspector");
/** What an entry may be, other than a point. */
const FORMS = ["ring", "line", "raster", "camera", "projector", "group"];
/** @type {Record<string, string>} */
const VIEWS = { sources: "projector", detectors: "camera" };
const opened = new Set(["Problem", "Reconstruction", "Sources", "Medium", "Regions"]);

/** The form's structure, and the functions that bring its values up to date. */
let structure = "";
/** @type {(() => void)[]} */
let refreshers = [];

export function startInspector() {
  watch(() => [state.errors], selectFirstError);
  watch(() => [state.job, state.selected, state.errors, Boolean(state.picture)], draw);
}

/** Selects an entry of one of the job's lists, and shows a source's field. @param {string} kind @param {number} index */
export function select(kind, index) {
  if (state.selected[kind] !== index) update({ selected: { ...state.selected, [kind]: index } });
  const section = inspector.querySelector(`[data-list="${kind}"]`);
  if (section) fill(section, { open: true });
  if (kind !== "sources") return;
  const first = firstSolution(state.job, index);
  const shown = state.view.solution - first;
  if (shown < 0 || shown >= pointCount(state.job.sources?.[index])) look({ solution: first });
}

function selectFirstError() {
  const [, kind, index] = state.errors[0]?.pointer.split("/") ?? [];
  if (Object.hasOwn(SINGULAR, kind) && /^\d+$/.test(index)) select(kind, Number(index));
}

function draw() {
  const all = sections(state.job, state.selected);
  const next = JSON.stringify([all, all.flatMap(({ rows }) => rows.map(inputCount))]);
  if (next !== structure) {
    const focused = inspector.contains(document.activeElement) && document.activeElement?.id;
    const { scrollTop } = inspector;
    [structure, refreshers] = [next, []];
    inspector.replaceChildren(...all.map(section));
    inspector.scrollTop = scrollTop;
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  }
  for (const refresh of refreshers) refresh();
  showErrors();
}

/** @param {Section} section */
function section({ title, rows, list: kind }) {
  const count = html("span", { class: "count" });
  const summary = html("summary", { id: `section-${title.split(" ")[0]}` }, title, count);
  const element = html(
    "details",
    { open: opened.has(title), "data-list": kind },
    summary,
    kind && chooser(kind),
    ...rows.map((row) => field(row, refreshers)),
    title === "Problem" && adaptations(),
    kind && VIEWS[kind] && viewButton(kind),
  );
  element.addEventListener("toggle", () => (element.open ? opened.add(title) : opened.delete(title)));
  if (kind) {
    refreshers.push(
      () =>
        (count.textContent = String(
          list(state.job[kind]).reduce((sum, entry) => sum + pointCount(entry), 0) || "",
        )),
    );
  }
  return element;
}

function adaptations() {
  const note = html("p", { id: "adapted", class: "hint", role: "status" });
  refreshers.push(() => (note.textContent = described(state.adapted)));
  return note;
}

/** @param {string} kind @param {unknown} entry */
function append(kind, entry) {
  const index = list(state.job[kind]).length;
  edit(`/${kind}/${index}`, entry);
  select(kind, index);
}

/** @param {string} kind */
function viewButton(kind) {
  const add = () => state.picture && append(kind, newView(kind, state.picture.outlines.bounds));
  const element = button({ id: `add-${VIEWS[kind]}`, class: "more" }, add, `Add a ${VIEWS[kind]}`);
  refreshers.push(() => fill(element, { hidden: !isLight(state.job), disabled: !state.picture }));
  return element;
}

/** Picks, adds and removes the entries of a list. @param {string} kind */
function chooser(kind) {
  const name = kind.slice(0, -1);
  const current = () => selectedIn(state.job, state.selected, kind);
  const entries = html("select", { id: `choose-${name}`, "aria-label": `The ${name} to edit` });
  entries.addEventListener("change", () => select(kind, Number(entries.value)));
  const add = button(
    { id: `add-${name}`, "aria-label": `Add a ${name}` },
    () => {
      const plane = currentPlane();
      if (plane) append(kind, newEntry(state.job, kind, plane));
    },
    "Add",
  );
  const remove = button(
    { id: `remove-${name}`, "aria-label": `Remove this ${name}` },
    () => removeEntry(kind, current()),
    "Remove",
  );
  refreshers.push(() => {
    const options = list(state.job[kind]).map((entry, index) => {
      const form = FORMS.find((key) => entry?.[key]);
      const count = pointCount(entry) > 1 ? ` of ${pointCount(entry)}` : "";
      const label = entry?.label === undefined ? "" : `: label ${entry.label}`;
      return [String(index), form ? `${index}: ${form}${count}` : `${name} ${index}${label}`];
    });
    setOptions(entries, options.length ? options : [["-1", "none"]]);
    entries.value = String(current());
    entries.disabled = remove.disabled = !options.length;
    add.disabled = !state.picture;
  });
  return html("div", { class: "chooser" }, entries, add, remove);
}

/** Links number the sources and detectors, so they must follow. @param {string} kind @param {number} index */
function removeEntry(kind, index) {
  const entries = list(state.job[kind]);
  const rest = entries.filter((_, other) => other !== index);
  const job = { ...state.job, [kind]: rest };
  if (!rest.length) delete job[kind];
  const side = ["sources", "detectors"].indexOf(kind);
  if (side >= 0 && Array.isArray(job.links)) {
    const [first, count] = [firstSolution({ sources: entries }, index), pointCount(entries[index])];
    const kept = job.links
      .map(list)
      .filter((/** @type {number[]} */ pair) => pair[side] < first || pair[side] >= first + count);
    job.links = kept.map((/** @type {number[]} */ pair) =>
      pair.map((end, at) => (at === side && end >= first ? end - count : end)),
    );
    if (!kept.length) delete job.links;
  }
  edit("", job);
}

/** An error goes to the row that holds its value, or else to the first row of what it names. */
function showErrors() {
  const rows = [...inspector.querySelectorAll(".row")];
  const pointerOf = (/** @type {Element} */ row) => row.getAttribute("data-pointer") ?? "";
  const homes = state.errors.map(({ pointer }) => {
    return (
      rows.findLast((row) => within(pointer, pointerOf(row))) ??
      rows.find((row) => pointer && within(pointerOf(row), pointer))
    );
  });
  for (const row of rows) {
    const text = state.errors
      .filter((_, index) => homes[index] === row)
      .map(({ detail }) => detail)
      .join(" ");
    const error = row.lastElementChild;
    if (!error || error.textContent === text) continue;
    error.textContent = text;
    for (const input of row.querySelectorAll("input, select")) fill(input, { "aria-invalid": Boolean(text) });
    if (text && row.parentElement) fill(row.parentElement, { open: true });
  }
}
