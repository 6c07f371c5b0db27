// The workbench. It uses only the public API: api.js holds every request's mechanics, and
// solver.js and picture.js show which requests a front end needs.

import * as api from "./api.js";
import { startControls } from "./controls.js";
import { startDialogs } from "./dialogs.js";
import { byId, fill, html } from "./dom.js";
import { startDragging } from "./dragging.js";
import { startEditor } from "./editor.js";
import { open, undo } from "./edits.js";
import { startInspector } from "./inspector.js";
import { startResults } from "./results.js";
import { deleteDrafts, solve } from "./solver.js";
import { startStage } from "./stage.js";
import { message, state, update, watch } from "./state.js";

function startKeys() {
  byId("undo").addEventListener("click", undo);
  watch(
    () => [state.undo],
    () => fill(byId("undo"), { disabled: !state.undo.length }),
  );
  document.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || document.querySelector("dialog[open]")) return;
    const typing = event.target instanceof Element && event.target.matches("textarea, input:not([type])");
    if (event.key === "Enter") solve();
    else if (event.key === "z" && !typing) undo();
    else return;
    event.preventDefault();
  });
}

async function startExamples() {
  /** @type {{name: string, job: any}[]} */
  const examples = await api.json("workbench/examples.json");
  const menu = byId("examples", HTMLSelectElement);
  const options = examples.map(({ name, job }) => html("option", { value: name }, job.name ?? name));
  menu.replaceChildren(html("option", { value: "", disabled: true }, "Open an example…"), ...options);
  menu.addEventListener("change", () => open(examples[menu.selectedIndex - 1].job));
  // Once the job has been changed, the same example can be chosen afresh.
  watch(
    () => [state.job],
    () => (menu.selectedIndex = 1 + examples.findIndex(({ job }) => job === state.job)),
  );
  open(examples[0].job);
}

startStage();
startDragging();
startControls();
startInspector();
startEditor();
startResults();
startDialogs();
startKeys();
addEventListener("pagehide", () => deleteDrafts());
startExamples().catch((error) => update({ failure: message(error) }));
