// What the page keeps for its user: the job over a reload or a change of model, and honest downloads.

import assert from "node:assert/strict";

import { SQUARE, workbench } from "./harness.js";

const test = workbench();

test("a reload keeps the job and the view, and solves nothing again", async (bench) => {
  const { page } = bench;
  await bench.solve({ ...SQUARE, name: "Kept" });
  await page.selectOption("#field", "w");
  await page.reload();
  await bench.solved();
  assert.deepEqual(await bench.job(), { ...SQUARE, name: "Kept" });
  assert.equal(await page.inputValue("#field"), "w");
  const { jobs } = await bench.api("/v1/jobs?name=Kept");
  assert.equal(jobs.length, 1);

  await fetch(`${bench.url}/v1/jobs/${jobs[0].id}`, { method: "DELETE" });
  await page.reload();
  await bench.solved();
  assert.equal(await bench.text("#title"), "Kept");

  await page.fill("#text", '{"name": "Half typed", ');
  await page.reload();
  await page.locator("#status", { hasText: "Changed since" }).waitFor();
  assert.equal(await page.inputValue("#text"), '{"name": "Half typed", ');
});

test("a job too long for the browser's storage comes back from the server", async (bench) => {
  await bench.solved();
  await bench.page.evaluate(() => {
    const setItem = Storage.prototype.setItem;
    Storage.prototype.setItem = function (key, text) {
      if (text.includes("Too long")) throw new DOMException("full", "QuotaExceededError");
      setItem.call(this, key, text);
    };
  });
  await bench.solve({ ...SQUARE, name: "Too long" });
  await bench.page.reload();
  await bench.solved();
  assert.equal(await bench.text("#title"), "Too long");
});

test("downloads are off while the result is not the job's", async (bench) => {
  const { page } = bench;
  const enabled = () => page.locator("#downloads button:enabled").count();
  await bench.solve(SQUARE);
  const all = await enabled();
  assert.ok(all > 3);

  await bench.set("/medium/mu", "-1");
  assert.equal(await bench.settled(), "Not solved");
  assert.equal(await enabled(), 0);
  await page.click("#undo");
  await bench.solved();
  assert.equal(await enabled(), all);

  await bench.grab("/sources/0/position");
  await page.mouse.move(...(await bench.at(0.6, 0.6)));
  await page.locator("#status", { hasText: "Draft solved" }).waitFor();
  assert.equal(await enabled(), 0);
  await page.mouse.up();
  await bench.solved();

  await page.uncheck("#automatic");
  await bench.set("/medium/mu", "0.02");
  await page.locator("#status", { hasText: "Changed since" }).waitFor();
  await page.reload();
  await page.locator("#status", { hasText: "Changed since" }).waitFor();
  assert.equal(await enabled(), 0);
  await page.click("#solve");
  await bench.solved();
  assert.equal(await enabled(), all);
});

const MODELLED = {
  fluorescence: {
    ...SQUARE,
    model: "fluorescence",
    medium: { mua: 0.01, musp: 1, refractive_index: 1.4, emission: { mua: 0.02 } },
    regions: [{ shape: { box: { min: [20, 20], max: [30, 30] } }, medium: { yield: 1e-3, lifetime_ns: 1 } }],
    scheme: { degree: 1 },
    robin: "keijzer",
    frequency_mhz: 100,
    sources: [{ position: [25, 0], sigma: 3, placement: "beam" }],
    detectors: [{ position: [25, 50] }],
    links: [[0, 0]],
    sensitivity: ["yield"],
  },
  fourth_order: {
    ...SQUARE,
    model: "fourth_order",
    mesh: { grid: { divisions: [4, 4], cells: "box" } },
    scheme: { degree: 6, form: "wang_zhou" },
    sources: undefined,
    load: "x",
    boundary: { value: 1 },
  },
  diffusion: {
    ...SQUARE,
    model: "diffusion",
    wavelengths_nm: [700, 800],
    spectra: { ink: { wavelengths_nm: [600, 900], values: [1, 0.4] } },
    medium: { chromophores: { ink: 0.02 }, scatter: { amplitude: 0.7, power: 1.2 } },
    sources: [{ projector: { position: [25, -50], look_at: [25, 0], size: 20 } }],
    detectors: [{ camera: { position: [25, 100], look_at: [25, 50], size: 40, pixels: 4 } }],
    time: { gates_ns: [[0, 5]] },
  },
};

for (const [own, job] of Object.entries(MODELLED)) {
  test(`a ${own} job takes each other model without errors, and comes back whole`, async (bench) => {
    await bench.solve(job);
    for (const model of [...Object.keys(MODELLED).filter((model) => model !== own), own]) {
      await bench.input("/model").selectOption(model);
      await bench.solved();
      assert.equal((await bench.job()).model, model);
      assert.doesNotMatch(await bench.text("#warnings"), /ignored|no model/);
      if (model === "fourth_order" && own !== model) {
        assert.match(await bench.text("#adapted"), /Set aside.*detectors/);
        await bench.shoot(`model-from-${own}`);
      }
    }
    assert.deepEqual(await bench.job(), JSON.parse(JSON.stringify(job)));
  });
}

test("a decimal comma is understood, or else named", async (bench) => {
  const { page } = bench;
  await bench.solve(SQUARE);
  await bench.set("/medium/mu", "0,025");
  await bench.set("/sources/0/position/0", "12,5");
  await bench.solved();
  const { medium, sources } = await bench.job();
  assert.deepEqual([medium.mu, sources[0].position], [0.025, [12.5, 15]]);

  await bench.set("/medium/kappa", "1,250");
  assert.equal(await bench.settled(), "Not solved");
  assert.match(await bench.text('[data-pointer="/medium/kappa"] .error'), /decimal comma.*1\.250 or 1250/);

  await page.fill("#text", '{"name": "a: 1,5",\n "medium": {"mu": 0,01}}');
  assert.match(await bench.text("#json-errors"), /line 2 has a decimal comma; write 0\.01/);
});
