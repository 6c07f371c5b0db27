import assert from "node:assert/strict";

import { SQUARE, assertClose, numberIn, until, workbench } from "./harness.js";

const test = workbench();

const SLAB = {
  model: "fluorescence",
  domain: { box: { min: [0, 0, 0], max: [20, 20, 10] } },
  mesh: { grid: { divisions: [8, 8, 4], cells: "simplex" } },
  medium: { mua: 0.01, musp: 1, yield: 1e-4, lifetime_ns: 1 },
  scheme: { degree: 2 },
  frequency_mhz: 100,
  sources: [{ line: { from: [4, 10, 5], to: [16, 10, 5], count: 3 }, sigma: 1.5 }],
  detectors: [{ position: [10, 10, 0] }, { position: [15, 10, 0] }],
  sensitivity: true,
};

test("it opens on a solved example, and every other example solves", async (bench) => {
  const { page } = bench;
  await bench.solved();
  assert.ok((await page.locator("#colour-bar text").count()) > 3);
  assert.notEqual(await page.locator("#lines .regions").getAttribute("d"), "");
  await bench.shoot("opening");
  for (const { name, job } of (await bench.api("/workbench/examples.json")).slice(1)) {
    await page.selectOption("#examples", name);
    await bench.solved();
    const opened = await bench.job();
    if (job.mesh?.file) job.mesh = { size: job.mesh.size, upload: opened.mesh.upload };
    assert.deepEqual(opened, job);
    await bench.shoot(`example-${name}`);
  }
});

test("the value under the pointer is the solution's", async (bench) => {
  const { page } = bench;
  await bench.solve({ ...SQUARE, sources: undefined, exact: "x + 10*y" });
  await page.mouse.move(...(await bench.at(0.2, 0.8)));
  const [value, x, y] = (await bench.text("#readout")).match(/\d[\d.]*/g).map(Number);
  assert.ok(
    Math.hypot(x - 10, y - 40) < 0.2 && Math.abs(value - (x + 10 * y)) < 0.7,
    `${value} at ${x}, ${y}`,
  );
  assert.match(await bench.text("#figures"), /Energy error/);

  await page.uncheck("#log");
  assert.match(await page.locator("#colour-bar").textContent(), /100200300/);
  await page.check("#log");
  assert.match(await page.locator("#colour-bar").textContent(), /10¹10²/);
  await page.check("#edges");
  const edges = async () => (await page.locator("#lines .edges").getAttribute("d")).split("M").length - 1;
  await until(async () => (await edges()) === 3 * 20 * 20 - 2 * 20, "the mesh's inner edges");
});

test(
  "sliders choose the source and the slice",
  async (bench) => {
    const { page } = bench;
    await bench.solve(SLAB);
    await page.uncheck("#log");
    await bench.brightestNear(0.2, 0.5);
    await page.locator("#solution").press("End");
    await bench.brightestNear(0.8, 0.5);
    await page.selectOption("#axis", "x");
    await bench.brightestNear(0.5, 0.5);
    assert.equal(await bench.text("#slice-row output"), "x = 16 mm");
    await Promise.all([
      page.waitForResponse(/fields\/2.*axis=x&at=0&/),
      page.locator("#slice").press("Home"),
    ]);

    await page.selectOption("#axis", "y");
    for (const choice of await page.locator("#field option").allTextContents()) {
      await page.selectOption("#field", { label: choice });
      await page.locator("#colour-bar", { hasText: choice }).waitFor();
    }
    assert.ok(await page.locator("#detector").isVisible());
    assert.deepEqual(await page.locator("figcaption span").allTextContents(), [
      "excitation",
      "emission",
      "excitation",
      "emission",
    ]);
    await bench.shoot("sensitivity");
  },
  { colorScheme: "dark" },
);

test("in 3-D a source on the surface stays on it", async (bench) => {
  const { page } = bench;
  await bench.solve({
    ...SLAB,
    sensitivity: undefined,
    sources: [{ position: [4, 10, 0], placement: "surface" }],
  });
  for (const [axis, across, up, expected] of [
    ["y", 0.3, 0.2, [6, 10, 0]],
    ["z", 0.4, 0.7, [8, 14, 0]],
  ]) {
    await page.selectOption("#axis", axis);
    await page.locator("#frame .title", { hasText: axis === "y" ? "z (mm)" : "y (mm)" }).waitFor();
    await bench.grab("/sources/0/position");
    await page.mouse.move(...(await bench.at(across, up)));
    await page.mouse.up();
    await bench.solved();
    assert.deepEqual((await bench.job()).sources[0].position.map(Math.round), expected);
  }
});

test("a study has its plot and its orders, and a warning is shown", async (bench) => {
  const { page } = bench;
  const mesh = { grid: { divisions: [4, 4], cells: "simplex" } };
  await bench.solve({
    ...SQUARE,
    mesh,
    sources: undefined,
    exact: "sin(x/20)*sin(y/20)",
    study: { levels: 3 },
  });
  assert.equal((await page.getByRole("img", { name: "Convergence" }).locator("circle").count()) % 3, 0);
  const order = Number(await page.locator("table tr:last-child td").nth(3).innerText());
  assert.ok(order > 1.7, `the order is ${order}`);
  await bench.shoot("study");
  await bench.solve({ ...SQUARE, mesh, sources: [{ position: [20, 20], sigma: 0.2 }], estimate: true });
  assert.match(await bench.text("#figures"), /Estimated error\s+[\d.]+%/);
  assert.ok((await page.locator("#warnings li").count()) > 0);
});

test("a job that leaves the mesh to wgft shows its error figures, and drafts skip the check", async (bench) => {
  const { page } = bench;
  await bench.solve({ ...SQUARE, mesh: undefined, model: "diffusion", detectors: [{ position: [50, 20] }] });
  const [solution] = (await bench.result()).solutions;
  const figures = {
    "Estimated error": [solution.estimated_error],
    "Worst reading": solution.excitation.estimated_error,
    "Worst probe": solution.probes_estimated_error,
  };
  for (const [name, errors] of Object.entries(figures))
    assertClose(numberIn(await bench.figure(name)), 100 * Math.max(...errors), 0.06);
  assert.match(await page.locator("#plots circle title").first().textContent(), /± .*%/);

  await bench.grab("/sources/0/position");
  await page.mouse.move(...(await bench.at(0.6, 0.6)));
  await page.locator("#status", { hasText: "Draft solved" }).waitFor();
  assert.equal(await bench.figure("Estimated error"), "not checked");
});

test("a sensitivity on voxels is shown, and downloads as one matrix", async (bench) => {
  const detectors = [{ position: [35, 35] }];
  await bench.solve({ ...SQUARE, model: "diffusion", detectors, sensitivity: ["mua"], voxel_size: 2 });
  await bench.page.selectOption("#field", "mua");
  await bench.page.locator("#colour-bar", { hasText: "sensitivity" }).waitFor();
  await bench.shoot("jacobian");
  assert.ok((await bench.downloadAll()).some((name) => name.endsWith(".npz")));
});

test("a job that stores only readings shows them", async (bench) => {
  await bench.solve({ ...SQUARE, store: "readings" });
  assert.match(await bench.page.locator("#frame").textContent(), /only its readings/);
  assert.equal(await bench.page.getByRole("img", { name: "Probes" }).locator("circle").count(), 2);
});
