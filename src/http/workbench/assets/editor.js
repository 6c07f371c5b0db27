// The job's JSON: a transparent text area over a coloured copy of its text.

import { button, byId, html } from "./dom.js";
import { adopt, remember, settle } from "./edits.js";
import { tokens, within } from "./job.js";
import { isAsked } from "./solver.js";
import { state, watch } from "./state.js";

const area = byId("text", HTMLTextAreaElement);
/** Colouring more characters than this would slow a drag. */
const MOST_COLOURED = 30_000;
/** Typing that stops for this many milliseconds is solved. */
const PAUSE = 700;

export function startEditor() {
  let pause = 0;
  area.addEventListener("input", () => {
    if (!pause) remember();
    clearTimeout(pause);
    const [text, isJob] = [area.value, adopt(area.value)];
    pause = setTimeout(() => {
      pause = 0;
      if (isJob && text === state.text && !isAsked(text)) settle();
    }, PAUSE);
  });
  watch(() => [state.text, state.errors], draw);
  watch(() => [state.errors], listErrors);
}

function draw() {
  if (area.value !== state.text) area.value = state.text;
  const plain = byId("editor").classList.toggle("plain", state.text.length > MOST_COLOURED);
  // A last line that is empty has no height without something on it.
  const all = plain ? [] : [...tokens(`${state.text} `)];
  // A drag changes a few tokens many times a second, so the others' elements are kept.
  const coloured = byId("coloured");
  const spans = [...coloured.children];
  all.forEach(({ token, pointer, kind }, index) => {
    const isIn = (/** @type {string | undefined} */ outer) => outer && token.trim() && within(pointer, outer);
    const mark = state.errors.some((error) => isIn(error.pointer))
      ? "wrong"
      : isIn(state.changed) && "changed";
    const classes = [kind, mark].filter(Boolean).join(" ");
    const span = spans[index] ?? coloured.appendChild(html("span"));
    if (span.className !== classes) span.className = classes;
    if (span.textContent !== token) span.textContent = token;
  });
  for (const span of spans.slice(all.length)) span.remove();
  scrollTo(".changed");
}

/** Scrolls the editor alone, so that the page holds still during a drag. @param {string} selector */
function scrollTo(selector) {
  const editor = byId("editor");
  const mark = editor.querySelector(selector);
  if (!mark) return;
  const down = mark.getBoundingClientRect().top - editor.getBoundingClientRect().top;
  if (down < 0 || down > editor.clientHeight - 60) editor.scrollTop += down - editor.clientHeight / 3;
}

function listErrors() {
  const items = state.errors.map(({ pointer, detail }) => {
    return html(
      "li",
      {},
      pointer && button({ title: "Show it in the JSON" }, () => reveal(pointer), pointer),
      detail,
    );
  });
  byId("json-errors").replaceChildren(...items);
}

/** Selects the value at a pointer, or the nearest one around it that exists. @param {string} pointer */
function reveal(pointer) {
  const all = [...tokens(state.text)].filter(({ token }) => token.trim());
  for (let outer = pointer; outer; outer = outer.slice(0, outer.lastIndexOf("/"))) {
    const own = all.filter((token) => within(token.pointer, outer));
    const last = own.at(-1);
    if (!last) continue;
    area.setSelectionRange(own[0].start, last.start + last.token.length);
    break;
  }
  area.focus();
  scrollTo(".wrong");
}
