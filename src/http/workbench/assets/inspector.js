// The form for the job's properties, with each of the server's errors beside the field it names.

/** @import { Row } from "./types.js" */
/** @import { Section } from "./properties.js" */

import { button, byId, fill, html, setOptions } from "./dom.js";
import { edit } from "./edits.js";
import { SINGULAR } from "./handles.js";
import { firstSolution, get, list, pointCount, within } from "./job.js";
import { AXES, look } from "./picture.js";
import { newEntry, sections, selectedIn } from "./properties.js";
import { currentPlane } from "./stage.js";
import { state, update, watch } from "./state.js";

const inspector = byId("inspector");
/** A longer list of values is edited in the JSON only. */
const MOST_ITEMS = 40;
const opened = new Set(["Problem", "Sources", "Medium", "Regions"]);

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
    ...rows.map(field),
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

/** Picks, adds and removes the entries of a list. @param {string} kind */
function chooser(kind) {
  const name = kind.slice(0, -1);
  const current = () => selectedIn(state.job, state.selected, kind);
  const entries = html("select", { id: `choose-${name}`, "aria-label": `The ${name} to edit` });
  entries.addEventListener("change", () => select(kind, Number(entries.value)));
  const add = button(
    { id: `add-${name}`, "aria-label": `Add a ${name}` },
    () => {
      const [plane, index] = [currentPlane(), list(state.job[kind]).length];
      if (!plane) return;
      edit(`/${kind}/${index}`, newEntry(state.job, kind, plane));
      select(kind, index);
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
      const pattern = ["ring", "line", "raster"].find((key) => entry?.[key]);
      return [String(index), pattern ? `${index}: ${pattern} of ${pointCount(entry)}` : `${name} ${index}`];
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

/** @param {Row} row */
function inputCount({ kind, pointer }) {
  return kind === "point" ? Math.min(list(get(state.job, pointer)).length, 3) : 0;
}

/** @param {Row} row */
function field(row) {
  const { pointer, label, kind } = row;
  const coordinates = AXES.slice(0, inputCount(row)).map((axis, index) => {
    return textInput({ ...row, pointer: `${pointer}/${index}`, label: `${label}, ${axis}` });
  });
  const inputs = coordinates.length
    ? coordinates
    : [kind === "choice" ? menu(row) : kind === "flag" ? checkbox(row) : textInput(row)];
  const name = html("label", { class: "name", for: inputs[0].id }, label);
  const error = html("p", { class: "error", id: `error${pointer}` });
  for (const input of inputs) fill(input, { "aria-describedby": error.id });
  return html(
    "div",
    { class: "row", "data-pointer": pointer },
    name,
    html("div", { class: kind === "flag" ? "" : "inputs" }, ...inputs),
    error,
  );
}

/** Text that is no number goes to the server as it is, which says what it wants instead.
 * @param {string} text @param {Row["kind"]} kind */
function parsed(text, kind) {
  const plain = text.trim().replace(/^−/, "-");
  // Removing a coordinate would move the others up.
  if (!plain) return kind === "point" ? 0 : undefined;
  if (kind === "text") return text;
  if (/^[+-]?[\d.]+(e[+-]?\d+)?$/i.test(plain) && Number.isFinite(Number(plain))) return Number(plain);
  try {
    return plain.startsWith("[") ? JSON.parse(plain) : plain;
  } catch {
    return plain;
  }
}

/** @param {Row} row */
function textInput({ pointer, label, kind, placeholder }) {
  const input = html("input", {
    id: pointer,
    placeholder,
    "aria-label": kind === "point" && label,
    autocomplete: "off",
    spellcheck: "false",
  });
  let shown = "";
  input.addEventListener("change", () => {
    shown = input.value;
    // Later, so that the focus has moved on by the time that the form is rebuilt.
    const value = parsed(input.value, kind);
    setTimeout(() => edit(pointer, value));
  });
  refreshers.push(() => {
    const value = get(state.job, pointer);
    input.disabled = list(value).length > MOST_ITEMS;
    const text = input.disabled
      ? `${value.length} values`
      : typeof value === "string"
        ? value
        : (JSON.stringify(value) ?? "");
    // What is being typed stays, unless the job's own value changes.
    if (text !== shown) input.value = shown = text;
  });
  return input;
}

/** @param {Row} row */
function menu({ pointer, options = [] }) {
  const element = html("select", { id: pointer });
  element.addEventListener("change", () =>
    edit(pointer, element.value === options[0] ? undefined : element.value),
  );
  refreshers.push(() => {
    const value = String(get(state.job, pointer) ?? options[0]);
    setOptions(
      element,
      [...new Set([...options, value])].map((option) => [option, option.replace("_", " ")]),
    );
    element.value = value;
  });
  return element;
}

/** @param {Row} row */
function checkbox({ pointer }) {
  const input = html("input", { id: pointer, type: "checkbox" });
  input.addEventListener("change", () => edit(pointer, input.checked || undefined));
  refreshers.push(() => (input.checked = Boolean(get(state.job, pointer))));
  return input;
}

/** An error goes to the row that holds its value, or else to the first row of what it names. */
function showErrors() {
  const rows = [...inspector.querySelectorAll(".row")];
  const pointerOf = (/** @type {Element} */ row) => row.getAttribute("data-pointer") ?? "";
  const homes = state.errors.map(({ pointer }) => {
    return (
      rows.find((row) => within(pointer, pointerOf(row))) ??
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
