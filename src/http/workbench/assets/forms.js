// A dialog whose form starts something slow, and says why if that fails.

import { byId } from "./dom.js";
import { message } from "./state.js";
import { commaAdvice, numbers } from "./typing.js";

/**
 * The dialog is `#NAME-dialog`, with `#NAME-form`, the button `#NAME` and the paragraph `#NAME-error`.
 * @param {string} name
 * @param {(form: FormData, report: (step: string) => void) => Promise<() => unknown>} action
 *   gives what to do once the dialog has closed
 */
export function onSubmit(name, action) {
  const dialog = byId(`${name}-dialog`, HTMLDialogElement);
  const form = byId(`${name}-form`, HTMLFormElement);
  const start = byId(name, HTMLButtonElement);
  const error = byId(`${name}-error`);
  const label = start.textContent;
  byId(`open-${name}`).addEventListener("click", () => {
    error.textContent = "";
    dialog.showModal();
  });
  form.addEventListener("submit", async (event) => {
    if (event.submitter !== start) return;
    event.preventDefault();
    [start.disabled, error.textContent] = [true, ""];
    try {
      const finish = await action(new FormData(form), (step) => (start.textContent = `${step}…`));
      // Closing the dialog meanwhile calls it off.
      if (!dialog.open) return;
      dialog.close();
      finish();
    } catch (failure) {
      error.textContent = message(failure);
    } finally {
      [start.disabled, start.textContent] = [false, label];
    }
  });
}

/** The files that were chosen. @param {FormData} form @param {string} name */
export function filesIn(form, name) {
  return form
    .getAll(name)
    .filter((file) => file instanceof File)
    .filter((file) => file.name);
}

/** The numbers in a box, none of them negative. @param {FormData} form @param {string} name @param {string} label */
export function numbersIn(form, name, label, most = 1) {
  const text = String(form.get(name) ?? "").trim();
  const values = text ? numbers(text) : [];
  if (values.length <= most && values.every((value) => value >= 0)) return values;
  const wanted = most > 1 ? `up to ${most} positive numbers, with spaces between them` : "a positive number";
  throw new Error(`${label}: give ${wanted}, not “${text}”. ${commaAdvice(text)}`);
}
