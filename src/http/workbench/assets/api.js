// The HTTP API. Everything goes through fetch(): a link, an <img> or an EventSource cannot send the token.

/** @import { FieldError, JobRecord } from "./types.js" */

import { keep, recall } from "./storage.js";

const TOKEN_KEY = "wgft-token";
const ATTEMPTS = 4;

/** An application/problem+json reply, or the lack of any reply (status 0). */
export class ApiError extends Error {
  /** @param {number} status @param {{detail?: string, code?: string, errors?: FieldError[]}} problem */
  constructor(status, problem) {
    super(problem.detail ?? `The server answered with status ${status}.`);
    this.status = status;
    this.code = problem.code;
    this.errors = problem.errors ?? [];
  }
}

export const access = {
  token: recall(TOKEN_KEY) ?? "",
  /** Called when the server wants another token. */
  onRefused() {},
  /** @param {string} token */
  use(token) {
    this.token = token;
    keep(TOKEN_KEY, token);
  },
};

/** @typedef {Record<string, string | number | boolean | undefined>} Query */

/** Paths are relative to the page, so that the server may sit under a proxy's prefix.
 * @param {string} path @param {Query} query */
export function address(path, query = {}) {
  const url = new URL(path, document.baseURI);
  for (const [key, value] of Object.entries(query)) {
    if (value !== undefined) url.searchParams.set(key, String(value));
  }
  return url;
}

/** @param {string} path @param {Query} query @param {RequestInit} options */
export async function request(path, query = {}, options = {}) {
  const headers = new Headers(options.headers);
  if (access.token) headers.set("Authorization", `Bearer ${access.token}`);
  for (let attempt = 1; ; attempt += 1) {
    const response = await fetch(address(path, query), { ...options, headers }).catch(() => {
      throw new ApiError(0, {
        detail: "The server does not answer. Check that it is running, then try again.",
      });
    });
    if (response.ok) return response;
    const error = new ApiError(response.status, await response.json().catch(() => ({})));
    if (response.status === 401) access.onRefused();
    const seconds = Number(response.headers.get("Retry-After") ?? NaN);
    if (!(seconds <= 5) || attempt === ATTEMPTS) throw error;
    await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
  }
}

/** @param {Parameters<typeof request>} parameters @returns {Promise<any>} */
export async function json(...parameters) {
  return (await request(...parameters)).json();
}

/** Submits a job, and waits a moment for it to end. @param {string} body @returns {Promise<JobRecord>} */
export function submit(body) {
  const key = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const headers = { "Content-Type": "application/json", "Idempotency-Key": key, Prefer: "wait=1" };
  return json("v1/jobs", {}, { method: "POST", headers, body });
}

/** @param {"meshes" | "data"} kind @param {File[]} files @param {Query} options */
export function upload(kind, files, options = {}) {
  const body = new FormData();
  for (const file of files) body.append("files", file);
  return json(`v1/${kind}`, options, { method: "POST", body });
}

/** @param {string} id */
export function cancel(id) {
  return request(`v1/jobs/${id}/cancel`, {}, { method: "POST" });
}

/** @param {string} id */
export function remove(id) {
  return request(`v1/jobs/${id}`, {}, { method: "DELETE", keepalive: true });
}

/** Reports a job's progress until it ends.
 * @param {JobRecord} record @param {(record: JobRecord) => void} report @param {AbortSignal} signal */
export async function follow(record, report, signal) {
  while (!record.done) {
    report(record);
    const response = await request(`v1/jobs/${record.id}/events`, {}, { signal });
    for await (const { name, data } of events(response)) {
      if (name === "deleted") throw new ApiError(404, { detail: "The job was deleted." });
      record = JSON.parse(data);
      report(record);
    }
    // A proxy or a restart may cut the stream while the job goes on.
    if (!record.done && !signal.aborted) await new Promise((resolve) => setTimeout(resolve, 1000));
  }
  return record;
}

/** @param {Response} response a stream of server-sent events */
async function* events(response) {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let unread = ""; ;) {
    const chunk = await reader?.read().catch(() => undefined);
    if (!chunk || chunk.done) return;
    const blocks = (unread + chunk.value).split("\n\n");
    unread = blocks.pop() ?? "";
    for (const block of blocks) {
      const data = /^data: ?([^\n]*)/m.exec(block)?.[1];
      if (data) yield { name: /^event: ?(\w*)/m.exec(block)?.[1], data };
    }
  }
}

/** Reads an NPY array of doubles, with one axis or two. @param {string} path @param {Query} query */
export async function array(path, query) {
  const bytes = await (await request(path, { ...query, format: "npy" })).arrayBuffer();
  const start = 10 + new DataView(bytes).getUint16(8, true);
  const header = new TextDecoder().decode(bytes.slice(10, start));
  const shape = /'shape': *\((?:(\d+), *)?(\d+),? *\)/.exec(header);
  if (!shape || !header.includes("'<f8'")) throw new Error(`The server sent an unexpected array: ${header}`);
  return { rows: Number(shape[1] ?? 1), columns: Number(shape[2]), values: new Float64Array(bytes, start) };
}
