// The workbench. It uses only the public API: api.js holds every request's mechanics, and
// solver.js and picture.js show which requests a front end needs.

import { startControls } from "./controls.js";
import { startDialogs } from "./dialogs.js";
import { byId, fill } from "./dom.js";
import { startDownloads } from "./downloads.js";
import { startDragging } from "./dragging.js";
import { startEditor } from "./editor.js";
import { open, undo } from "./edits.js";
import { startExamples } from "./examples.js";
import { startInspector } from "./inspector.js";
import { startPanels } from "./panels.js";
import { startReconstruct } from "./reconstruct.js";
import { startResults } from "./results.js";
import { startScene } from "./scene.js";
import { restore, startSaving } from "./session.js";
import { deleteDrafts, solve } from "./solver.js";
import { startStage } from "./stage.js";
import { message, state, update, watch } from "./state.js";
import { startUpload } from "./upload.js";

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

async function openFirstJob() {
  const first = await startExamples();
  if (!(await restore())) open(first);
  startSaving();
}

startStage();
startPanels();
startScene();
startDragging();
startControls();
startInspector();
startEditor();
startResults();
startDownloads();
startDialogs();
startUpload();
startReconstruct();
startKeys();
addEventListener("pagehide", () => deleteDrafts());
openFirstJob().catch((error) => update({ failure: message(error) }));
