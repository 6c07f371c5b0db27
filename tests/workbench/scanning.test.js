// Cameras, projectors, the 3-D view, time and wavelengths.

import assert from "node:assert/strict";

import { SQUARE, assertClose, numberIn, until, workbench } from "./harness.js";

const test = workbench();

const FRAME = { look_at: [15, 10, 0], up: [0, 1, 0] };
const SCANNER = {
  name: "Scanner",
  model: "fluorescence",
  domain: { box: { min: [0, 0, 0], max: [30, 20, 6] } },
  mesh: { grid: { divisions: [12, 8, 3] } },
  medium: { mua: 0.02, musp: 1 },
  regions: [{ shape: { box: { min: [20, 12.5, 2], max: [25, 17.5, 4] } }, medium: { yield: 1e-3 } }],
  sources: [{ projector: { ...FRAME, position: [15, 10, -50], size: [24, 16] } }, { position: [6, 5, 3] }],
  detectors: [
    {
      camera: { ...FRAME, position: [15, 10, 80], size: [30, 20], pixels: [15, 10] },
      turn: { count: 2, axis: "y" },
    },
    { position: [30, 10, 3] },
  ],
};

test("a camera's images are upright, and hold the result's readings", async (bench) => {
  const { page } = bench;
  await bench.solve(SCANNER);
  await page.click("#tab-cameras");
  await page.uncheck("#log");
  const shows = (title, across, up) =>
    until(async () => {
      const [x, y] = await bench.brightest(bench.panel(title));
      return Math.hypot(x - across, y - up) < 0.15;
    }, `${title} brightest at ${across}, ${up}`);
  await shows("Emission", 0.75, 0.75);
  await bench.shoot("cameras");
  const { excitation, emission } = (await bench.result()).solutions[0];
  const [column, row] = [11, 7];
  const pixel = 15 * row + column;
  const value = (title) => bench.valueIn(title, (column + 0.5) / 15, (row + 0.5) / 10);
  assertClose(await value("Excitation"), excitation.amplitude[pixel], 1e-3);
  assertClose(await value("Born ratio"), emission.amplitude[pixel] / excitation.amplitude[pixel], 1e-3);
  assert.equal(await page.getByRole("img", { name: "Amplitude" }).locator("circle").count(), 2);

  await page.locator("#solution").press("End");
  await shows("Excitation", 0.2, 0.25);
  await page.locator("#camera").press("End");
  await shows("Excitation", 0.8, 0.25);
  assert.equal((await bench.downloadAll()).filter((name) => name.includes(".tif")).length, 3);
});

test("the 3-D view shows the body, its optodes and its views, and turns", async (bench) => {
  const { page } = bench;
  await bench.solve(SCANNER);
  await page.click("#tab-body");
  await page.locator("#scene .viewpoint").first().waitFor();
  assert.deepEqual(await page.locator("#scene .current text").allTextContents(), ["camera 0", "projector 0"]);
  assert.equal(await page.locator("#scene .viewpoint").count(), 3);
  await bench.shoot("body");

  /** How many pixels the body covers, and how many of those the region tints. */
  const painted = () =>
    page.locator("#surfaces").evaluate((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const covered = [...Array(data.length / 4).keys()].filter((pixel) => data[4 * pixel + 3]);
      return [covered.length, covered.filter((pixel) => data[4 * pixel] > data[4 * pixel + 2]).length];
    });
  const [aslant] = await painted();
  // From straight above, the areas are those of the box and of the region.
  const { x, y } = await page.locator("#scene").boundingBox();
  await page.mouse.move(x + 200, y + 100);
  await page.mouse.down();
  await page.mouse.move(x + 270, y + 300);
  await page.mouse.up();
  await until(async () => (await painted())[0] !== aslant, "the view to turn");
  const [body, region] = await painted();
  assertClose(region / body, (5 * 5) / (30 * 20), 0.1);

  const isHidden = async () => Boolean(await page.locator("#scene .detectors.behind").getAttribute("d"));
  await page.keyboard.press("Home");
  await until(async () => (await painted())[0] === aslant, "the first view");
  assert.ok(!(await isHidden()));
  for (let step = 0; step < 12; step += 1) await page.keyboard.press("ArrowRight");
  await until(isHidden, "the detector to pass behind the body");
});

test("a projector and a camera are added and edited in the form", async (bench) => {
  const { page } = bench;
  await bench.solve({ ...SQUARE, model: "diffusion" });
  await page.click("#section-Detectors");
  await page.click("#add-camera");
  await page.click("#add-projector");
  await bench.set("/sources/1/pattern", "1 + sin(u/3)");
  await bench.set("/detectors/0/camera/pixels", "12");
  await bench.set("/detectors/0/turn/count", "4");
  await until(async () => (await bench.job()).detectors[0].turn, "the turn");
  await bench.solved();
  assert.equal(await bench.text("#section-Detectors .count"), "48");
  await page.click("#tab-cameras");
  await until(async () => (await page.locator("#panels circle").count()) === 12, "a dot for each pixel");
  await bench.shoot("profile");
  await page.click("#tab-body");
  await until(async () => (await page.locator("#scene .viewpoint").count()) === 5, "the views");
  await bench.shoot("views");
});

test("curves are plotted against time, and the field follows the time", async (bench) => {
  const { page } = bench;
  const detectors = [{ line: { from: [25, 15], to: [45, 15], count: 8 } }];
  await bench.solve({ ...SQUARE, model: "diffusion", frequency_mhz: 100, detectors });
  await page.click("#section-Time");
  await bench.input("/time").check();
  await bench.set("/time/at_ns/count", "20");
  await bench.set("/time/gates_ns", "[[0, 0.5], [0.5, 3]]");
  await until(async () => (await bench.job()).time.gates_ns, "the gates");
  await bench.solved();
  const plot = page.locator("figure", { hasText: "Curves, excitation" });
  await plot.waitFor();
  assert.equal(await plot.locator(".curve").count(), 6);
  const [time, value] = (await plot.locator(".series-0 title").nth(1).textContent()).slice(10).split(": ");
  assertClose(numberIn(time), 0.05 + 3.95 / 19, 1e-5);
  assertClose(numberIn(value), (await bench.result()).solutions[0].excitation.curve[0][1], 1e-5);
  assert.equal(await page.getByRole("img", { name: "Gates, excitation" }).locator("circle").count(), 16);

  await page.locator("#moment").fill("3");
  await page.locator("#colour-bar", { hasText: "per ns" }).waitFor();
  await page.locator("#detector").fill("4");
  await plot.getByText("detector 4").waitFor();
  await bench.shoot("curves");
  await bench.downloadAll();
});

test("a wavelength is chosen from a menu, also while dragging", async (bench) => {
  const { page } = bench;
  await bench.solve({
    ...SQUARE,
    model: "diffusion",
    wavelengths_nm: [650, 750, 850],
    spectra: { "ink/dye": { wavelengths_nm: [600, 900], values: [1, 0.1] } },
    medium: { chromophores: { "ink/dye": 0.02 }, scatter: { amplitude: 0.7, power: 1.2 } },
    sources: [...SQUARE.sources, { position: [35, 20], sigma: 2 }],
    detectors: [{ position: [50, 25] }],
  });
  assert.equal(await bench.input("/medium/chromophores/ink~1dye").inputValue(), "0.02");
  const { solutions } = await bench.result();
  await page.selectOption("#wavelength", "850 nm");
  await page.locator("#solution").press("End");
  assertClose(numberIn(await bench.figure("Maximum")), solutions[5].norms.max, 1e-3);
  await bench.brightestNear(0.7, 0.4);
  assert.equal(await page.getByRole("img", { name: "Spectrum" }).locator("circle").count(), 3);
  await bench.shoot("wavelengths");

  await bench.grab("/sources/1/position");
  const [draft] = await Promise.all([
    page.waitForRequest(/v1\/jobs$/),
    page.mouse.move(...(await bench.at(0.7, 0.7))),
  ]);
  assert.deepEqual(draft.postDataJSON().wavelengths_nm, [850]);
  await bench.brightestNear(0.7, 0.7);
  assert.equal(await page.inputValue("#wavelength"), "850 nm");
});

test("the form copes with every kind of entry", async (bench) => {
  const { page } = bench;
  const ball = { ball: { center: [30, 30], radius: 5 } };
  await bench.solve({
    ...SQUARE,
    model: "diffusion",
    medium: { mua: 0.01, mus: 10, g: 0.9 },
    sources: [
      { shape: ball, power: 2 },
      { group: [{ position: [10, 10] }, { shape: ball }] },
      {
        projector: { position: [25, -50], look_at: [25, 0], size: 20 },
        pattern: { hadamard: { counts: 2 } },
      },
    ],
    detectors: [{ camera: { position: [25, 100], look_at: [25, 50], size: 40 }, pattern: [1, 0, 1] }],
    part: { index: 1, count: 2 },
  });
  assert.equal(await bench.input("/medium/g").inputValue(), "0.9");
  assert.equal(await bench.text("#solution-row output"), "2");
  for (const [index, pointer] of ["shape/ball/radius", "group", "pattern/hadamard/counts"].entries()) {
    await page.selectOption("#choose-source", String(index));
    assert.notEqual(await bench.input(`/sources/${index}/${pointer}`).inputValue(), "");
  }
  const points = [
    [0, 0],
    [25, 0],
    [50, 0],
    [50, 25],
    [50, 50],
    [25, 50],
    [0, 50],
    [0, 25],
  ];
  const value = { points, values: points.map(([x]) => 1 + x / 50) };
  await bench.solve({ ...SQUARE, sources: undefined, boundary: { value, flux: "robin" } });
  assert.equal(await page.getByRole("img", { name: "w at the probes" }).locator("circle").count(), 2);
});
