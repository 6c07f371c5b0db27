// The dialogs: token, earlier jobs and "copy as curl".

/** @import { JobRecord } from "./types.js" */

import * as api from "./api.js";
import { button, byId, html } from "./dom.js";
import { open } from "./edits.js";
import { drafts, solve } from "./solver.js";
import { message, state } from "./state.js";
import { locate } from "./view.js";

const dialog = (/** @type {string} */ name) => byId(`${name}-dialog`, HTMLDialogElement);
/** Where the list of earlier jobs goes on. @type {string | undefined} */
let cursor;

export function startDialogs() {
  byId("open-token").addEventListener("click", () =>
    askForToken("It is kept in this tab only, until the tab is closed."),
  );
  api.access.onRefused = () =>
    askForToken(api.access.token ? "The server refused this token." : "This server needs a token.");
  dialog("token").addEventListener("submit", useToken);
  byId("open-history").addEventListener("click", () => {
    cursor = undefined;
    byId("history").replaceChildren();
    dialog("history").showModal();
    listJobs();
  });
  byId("older").addEventListener("click", listJobs);
  byId("curl").addEventListener("click", copyAsCurl);
}

/** @param {string} reason */
function askForToken(reason) {
  byId("token-reason").textContent = reason;
  if (dialog("token").open) return;
  byId("token", HTMLInputElement).value = api.access.token;
  dialog("token").showModal();
}

/** @param {SubmitEvent} event */
function useToken(event) {
  if (event.submitter?.getAttribute("value") !== "save") return;
  const token = byId("token", HTMLInputElement)
    .value.trim()
    .replace(/^Bearer\s+/i, "");
  if (/[^!-~]/.test(token)) {
    event.preventDefault();
    return askForToken("A token has only ASCII letters, digits and punctuation. Copy it again.");
  }
  api.access.use(token);
  solve();
}

/** Runs an action of the list, and shows in the dialog why it failed. @param {() => Promise<unknown>} action */
async function inHistory(action) {
  const note = await action().then(
    () => (byId("history").children.length ? "" : "There are none yet."),
    message,
  );
  byId("history-note").textContent = note;
}

function listJobs() {
  byId("older").hidden = true;
  return inHistory(async () => {
    /** @type {{jobs: JobRecord[], next_cursor?: string}} */
    const page = await api.json("v1/jobs", { limit: 25, cursor });
    byId("history").append(...page.jobs.filter(({ id }) => !drafts.has(id)).map(listed));
    cursor = page.next_cursor;
    byId("older").hidden = !cursor;
  });
}

/** @param {JobRecord} record */
function listed({ id, name, model, status, created_at: created }) {
  const show = async () => {
    const [record, job] = await Promise.all([api.json(`v1/jobs/${id}`), api.json(`v1/jobs/${id}/job`)]);
    dialog("history").close();
    open(job, record);
  };
  const remove = async () => {
    await api.remove(id);
    item.remove();
  };
  const label = name?.trim() || `Unnamed ${model.replace("_", "-")} job`;
  const when = new Date(created).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });
  const parts = [
    html("span", { class: "name" }, label),
    html("span", { class: status }, status),
    html("time", { datetime: created }, when),
  ];
  /** @type {HTMLLIElement} */
  const item = html(
    "li",
    {},
    button({ class: "open" }, () => inHistory(show), ...parts),
    button({ class: "quiet", "aria-label": `Delete ${label}` }, () => inHistory(remove), "Delete"),
  );
  return item;
}

/** A POSIX shell's command that submits the job and fetches the picture. The token stays out of it. */
function curl() {
  const quoted = (/** @type {string | URL} */ text) => `'${String(text).replaceAll("'", "'\\''")}'`;
  const start = `curl -sS --fail-with-body${api.access.token ? ' -H "Authorization: Bearer $WGFT_TOKEN"' : ""}`;
  const located = state.solved && locate(state.solved, state.view);
  const scale = state.view.log && located?.choice.query.part !== "phase" ? "log" : undefined;
  const { search } = api.address("", { ...located?.query, ...located?.slice, format: "png", scale });
  const route = `/${located?.route ?? "fields/0"}${search}`;
  const jobs = api.address("v1/jobs");
  const job = `${quoted(`${jobs}/`)}"$id"`;
  return [
    // Standard input, because an argument may not be as long as a job can be.
    `reply=$(printf %s ${quoted(state.text)} |`,
    `  ${start} ${quoted(jobs)} \\`,
    "    -H 'Content-Type: application/json' -H 'Prefer: wait=300' --data-binary @-) &&",
    `id=$(printf %s "$reply" | cut -d '"' -f 4) &&`,
    ...(state.job.store === "readings" ? [] : [`${start} -o field.png ${job}${quoted(route)} &&`]),
    `${start} ${job}/result || printf '%s\\n' "$reply"`,
  ].join("\n");
}

async function copyAsCurl() {
  const area = byId("command", HTMLTextAreaElement);
  area.value = curl();
  dialog("curl").showModal();
  area.select();
  area.scrollTop = 0;
  // Pages that are served over plain HTTP from another machine have no clipboard.
  const copied = await navigator.clipboard?.writeText(area.value).then(
    () => true,
    () => false,
  );
  const token = api.access.token ? " Set WGFT_TOKEN to your token before you run it." : "";
  byId("curl-note").textContent = (copied ? "Copied to the clipboard." : "Press Ctrl+C to copy it.") + token;
}
