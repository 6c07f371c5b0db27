// Reads what people type into a form, where a comma may be a decimal sign or a separator.

import { get } from "./job.js";

const DECIMAL = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
/** 1,250 is a little over one in Paris, and over a thousand in London. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2},\d{3}$/;

/** NaN unless the text is one number beyond doubt. @param {string} text */
export function number(text) {
  const plain = text.trim().replaceAll("−", "-");
  const value = DECIMAL.test(plain) && !AMBIGUOUS.test(plain) ? Number(plain.replace(",", ".")) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

/** Numbers with spaces, semicolons or × between them. Commas separate too, unless they can be decimal signs.
 * @param {string} text */
export function numbers(text) {
  const words = text.trim().split(/\s*[;×x]\s*|,?\s+/);
  const isDoubtful = /,0\d|(^|,)0,.*,.*,|^\d+\.\d{3},\d+$|^\d+,\d{3}\.\d+$/.test(words[0]);
  const hasBareCommas = words.length === 1 && /\.|,.*,/.test(words[0]) && !isDoubtful;
  return (hasBareCommas ? words[0].split(",") : words).map(number);
}

/** What is no number goes to the server as it is, which says what it wants instead.
 * @param {string} text @param {import("./types.js").Row["kind"]} kind */
export function parsed(text, kind) {
  const plain = text.trim().replace(/^−/, "-");
  // Removing a coordinate would move the others up.
  if (!plain) return kind === "point" ? 0 : undefined;
  if (kind === "text") return text;
  const values = kind === "list" ? numbers(plain) : [number(plain)];
  if (values.every(Number.isFinite)) return kind === "list" ? values : values[0];
  try {
    return /^[[{]/.test(plain) ? JSON.parse(plain) : plain;
  } catch {
    return plain;
  }
}

/** What to do about a comma between digits in text that was refused. @param {unknown} text */
export function commaAdvice(text) {
  if (typeof text !== "string" || !/\d,\d/.test(text)) return "";
  const plain = text.trim();
  return AMBIGUOUS.test(plain)
    ? `The comma in ${plain} could be a decimal comma or a separator; write ${plain.replace(",", ".")} or ${plain.replace(",", "")}.`
    : "If that is a decimal comma, write a point, as in 0.5.";
}

/** Adds that advice to the server's errors. @param {import("./types.js").FieldError[]} errors @param {any} job */
export function advised(errors, job) {
  return errors.map(({ pointer, detail }) => {
    const advice = commaAdvice(get(job, pointer));
    return { pointer, detail: advice ? `${detail}. ${advice}` : detail };
  });
}

/** Names the first decimal comma that keeps a text from being JSON. @param {string} text */
export function commaInJson(text) {
  const bare = text.replace(/"(?:[^"\\\n]|\\.)*"/g, (string) => " ".repeat(string.length));
  const found = /:[ \t]*(-?\d+,\d+)|(?<![\d.])(-?\d+,0\d+)/.exec(bare);
  if (!found) return "";
  const written = found[1] ?? found[2];
  const line = bare.slice(0, found.index).split("\n").length;
  return `line ${line} has a decimal comma; write ${written.replace(",", ".")}, not ${written}`;
}
