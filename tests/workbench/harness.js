// Starts the server ($WGFT) and Chromium ($CHROMIUM, or the one on the PATH) for a file of tests.
// Screenshots go to $SCREENSHOTS, if that is set.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { after, before, test } from "node:test";

import { chromium } from "playwright-core";

/** How many milliseconds anything may take. */
const PATIENCE = 60_000;
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** How a file of each format begins. */
const STARTS = {
  png: "\x89PNG",
  npy: "\x93NUMPY",
  npz: "PK",
  vtu: "<?xml",
  csv: "source,",
  paa: "source\t",
  json: "{",
  tiff: "II",
  mat: "MATLAB",
  nii: "\x1f\x8b",
};

/** A square whose fixed mesh lets a moved source reuse the factorisation. */
export const SQUARE = {
  name: "Square",
  domain: { box: { min: [0, 0], max: [50, 50] } },
  mesh: { grid: { divisions: [20, 20], cells: "simplex" } },
  medium: { kappa: 0.33, mu: 0.01 },
  sources: [{ position: [15, 15], sigma: 3 }],
  probes: [
    [25, 25],
    [35, 30],
  ],
};

/** The number that a text of the page starts with, such as 2.5×10⁻⁴. */
export function numberIn(text) {
  const plain = text.replace("×10", "e").replace(/[−⁻]/g, "-");
  return parseFloat(plain.normalize("NFKD"));
}

export function assertClose(value, expected, share) {
  assert.ok(Math.abs(value / expected - 1) <= share, `${value} is not within ${share} of ${expected}`);
}

export async function until(condition, what) {
  for (const deadline = Date.now() + PATIENCE; !(await condition());) {
    assert.ok(Date.now() < deadline, `gave up waiting for ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
}

/** Returns a function like `test`, whose body gets a fresh page. */
export function workbench(serverFlags = []) {
  let server, browser, url, data;
  before(async () => {
    assert.ok(process.env.WGFT, "set WGFT to the path of the wgft binary");
    data = mkdtempSync(join(tmpdir(), "wgft-workbench-"));
    const flags = ["serve", "--listen", "127.0.0.1:0", "--data", data, "--log-level", "warn", ...serverFlags];
    server = spawn(process.env.WGFT, flags, { stdio: ["ignore", "pipe", "inherit"] });
    for await (const line of createInterface(server.stdout)) {
      url = line.split(" ").at(-1);
      break;
    }
    assert.ok(url, "the server did not start");
    const executablePath =
      process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
    browser = await chromium.launch({
      executablePath,
      args: FLAGS,
      chromiumSandbox: process.getuid?.() !== 0,
    });
  });
  after(async () => {
    await browser?.close();
    if (server?.kill("SIGKILL")) await once(server, "exit");
    if (data) rmSync(data, { recursive: true, force: true });
  });

  return (name, body, options = {}) =>
    test(name, async () => {
      const context = await browser.newContext({ viewport: { width: 1440, height: 900 }, ...options });
      context.setDefaultTimeout(PATIENCE);
      const page = await context.newPage();
      const faults = [];
      page.on("pageerror", (error) => faults.push(error.stack));
      // A refused request is logged too, but several tests provoke one.
      page.on(
        "console",
        (line) => line.type() === "error" && !/status of 4\d\d/.test(line.text()) && faults.push(line.text()),
      );
      page.on(
        "request",
        (request) => new URL(request.url()).origin === url || faults.push(`fetched ${request.url()}`),
      );
      try {
        await page.goto(url);
        await body(new Bench(page, url));
      } finally {
        await context.close();
        assert.deepEqual(faults, []);
      }
    });
}

class Bench {
  constructor(page, url) {
    this.page = page;
    this.url = url;
  }

  text(selector) {
    return this.page.locator(selector).innerText();
  }

  async job() {
    return JSON.parse(await this.page.inputValue("#text"));
  }

  async api(path) {
    return (await fetch(this.url + path)).json();
  }

  /** Waits until the job on the page has been solved or refused, and returns the status. */
  async settled(hasText = /^(Solved in|Not solved)/) {
    await this.page.evaluate(() => new Promise((resolve) => setTimeout(resolve)));
    await this.page.locator('#view[aria-busy="false"] #status', { hasText }).waitFor();
    return this.text("#status");
  }

  async solved() {
    assert.match(await this.settled(), /^Solved/, await this.page.locator("#failure").textContent());
  }

  async type(job) {
    await this.settled(/^(Solved in|Not solved|Changed)/);
    await this.page.fill("#text", JSON.stringify(job, null, 1));
    await this.page.keyboard.press("Control+Enter");
  }

  async solve(job) {
    await this.type(job);
    await this.solved();
  }

  /** The inspector's input for a JSON pointer. */
  input(pointer) {
    return this.page.locator(`[id="${pointer}"]`);
  }

  async set(pointer, text) {
    await this.input(pointer).fill(text);
    await this.input(pointer).press("Enter");
  }

  handle(pointer) {
    return this.page.locator(`[data-handle="${pointer}"]`);
  }

  /** The point of the page that is these shares across and up the picture. */
  async at(across, up) {
    const { x, y, width, height } = await this.page.locator("#picture").boundingBox();
    return [x + across * width, y + (1 - up) * height];
  }

  async grab(pointer) {
    await this.handle(pointer).hover();
    await this.page.mouse.down();
  }

  /** The shares across and up the picture of its brightest pixel. */
  brightest(picture = this.page.locator("#picture")) {
    return picture.evaluate((canvas) => {
      const { data, width, height } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const light = (pixel) => data[4 * pixel] + 2 * data[4 * pixel + 1];
      let best = 0;
      for (let pixel = 0; pixel < width * height; pixel += 1) if (light(pixel) > light(best)) best = pixel;
      return [(best % width) / width, 1 - Math.floor(best / width) / height];
    });
  }

  async brightestNear(across, up) {
    const near = async () => {
      const [x, y] = await this.brightest();
      return Math.hypot(x - across, y - up) < 0.13;
    };
    await until(near, `the light at ${across}, ${up}`);
  }

  /** The canvas of one of the pictures that stand side by side. */
  panel(title) {
    return this.page
      .locator(".panel", { has: this.page.locator("figcaption", { hasText: title }) })
      .locator("canvas");
  }

  /** The value that a panel shows under the pointer, at these shares across and up it. */
  async valueIn(title, across, up) {
    const { x, y, width, height } = await this.panel(title).boundingBox();
    await this.page.mouse.move(x + across * width, y + (1 - up) * height);
    return numberIn(await this.text(".panel .readout:not(:empty)"));
  }

  /** The text of one of the result's figures. */
  figure(name) {
    return this.text(`#figures dt:text-is("${name}") + dd`);
  }

  /** The result of the newest job with the name of the one on the page. */
  async result() {
    const { jobs } = await this.api(`/v1/jobs?name=${encodeURIComponent((await this.job()).name)}`);
    return this.api(jobs[0].links.result);
  }

  /** Presses each download button, and returns the files' names. */
  async downloadAll() {
    const names = [];
    for (const button of await this.page.locator("#downloads button").all()) {
      const format = (await button.innerText()).toLowerCase();
      const [download] = await Promise.all([this.page.waitForEvent("download"), button.click()]);
      names.push(download.suggestedFilename());
      // Chromium drops a page's eleventh download within one second.
      if (names.length % 10 === 0) await this.page.waitForTimeout(1100);
      assert.ok(names.at(-1).includes(`.${format.slice(0, 3)}`), names.at(-1));
      assert.ok(readFileSync(await download.path(), "latin1").startsWith(STARTS[format]), names.at(-1));
    }
    return names;
  }

  async shoot(name) {
    if (process.env.SCREENSHOTS)
      await this.page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
  }
}
