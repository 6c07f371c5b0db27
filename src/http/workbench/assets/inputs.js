// The inspector's inputs: each shows one of the job's values, and changes it.

/** @import { Row } from "./types.js" */

import { fill, html, setOptions } from "./dom.js";
import { changeModel, edit } from "./edits.js";
import { newEntry } from "./entries.js";
import { get, list, set } from "./job.js";
import { currentPlane } from "./stage.js";
import { state } from "./state.js";
import { parsed } from "./typing.js";
import { AXES } from "./view.js";

/** @typedef {(() => void)[]} Refreshers an input adds the function that brings it up to date */

/** A longer list or table of values is edited in the JSON only. */
const MOST_CHARACTERS = 400;

/** @param {Row} row */
export function inputCount({ kind, pointer }) {
  return kind === "point" ? Math.min(list(get(state.job, pointer)).length, 3) : 0;
}

/** @param {Row} row @param {Refreshers} refreshers */
export function field(row, refreshers) {
  const { pointer, label, kind } = row;
  const coordinates = AXES.slice(0, inputCount(row)).map((axis, index) => {
    return textInput(refreshers, { ...row, pointer: `${pointer}/${index}`, label: `${label}, ${axis}` });
  });
  const inputs = coordinates.length
    ? coordinates
    : [
        kind === "choice"
          ? menu(refreshers, row)
          : kind === "flag"
            ? checkbox(refreshers, row)
            : textInput(refreshers, row),
      ];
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

/** @param {Refreshers} refreshers @param {Row} row */
function textInput(refreshers, { pointer, label, kind, placeholder }) {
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
    const isRow = kind === "list" && Array.isArray(value) && value.every(Number.isFinite);
    const whole = typeof value === "string" ? value : isRow ? value.join(" ") : (JSON.stringify(value) ?? "");
    input.disabled = typeof value === "object" && whole.length > MOST_CHARACTERS;
    const text = input.disabled ? "see the JSON" : whole;
    // What is being typed stays, unless the job's own value changes.
    if (text !== shown) input.value = shown = text;
  });
  return input;
}

/** @param {Refreshers} refreshers @param {Row} row */
function menu(refreshers, { pointer, options = [], values = [] }) {
  const element = html("select", { id: pointer });
  element.addEventListener("change", () => {
    if (element.selectedIndex >= options.length) return;
    if (pointer !== "/model") return edit(pointer, values[element.selectedIndex]);
    const plane = currentPlane();
    changeModel(element.value, () => plane && newEntry({}, "sources", plane));
  });
  refreshers.push(() => {
    const value = get(state.job, pointer);
    const known = options[values.findIndex((other) => JSON.stringify(other) === JSON.stringify(value))];
    const shown = known ?? (typeof value === "string" ? value : (JSON.stringify(value) ?? options[0]));
    setOptions(
      element,
      [...new Set([...options, shown])].map((option) => [option, option.replace("_", " ")]),
    );
    element.value = shown;
  });
  return element;
}

/** @param {Refreshers} refreshers @param {Row} row */
function checkbox(refreshers, { pointer, values = [], excludes }) {
  const input = html("input", { id: pointer, type: "checkbox" });
  input.addEventListener("change", () => {
    const job = input.checked && excludes ? set(state.job, excludes, undefined) : state.job;
    edit("", set(job, pointer, input.checked ? values[0] : undefined));
  });
  refreshers.push(() => (input.checked = Boolean(get(state.job, pointer))));
  return input;
}
