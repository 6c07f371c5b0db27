import assert from "node:assert/strict";

import { SQUARE, until, workbench } from "./harness.js";

const test = workbench();

test("the field follows a dragged source, and the drag leaves one job", async (bench) => {
  const { page } = bench;
  await bench.solve({ ...SQUARE, name: "Dragged", model: "diffusion" });
  await page.uncheck("#log");
  await bench.brightestNear(0.3, 0.3);
  const count = async () => (await bench.api("/v1/jobs?name=Dragged")).jobs.length;
  const before = await count();

  await bench.grab("/sources/0/position");
  await page.mouse.move(...(await bench.at(0.7, 0.6)), { steps: 40 });
  await bench.brightestNear(0.7, 0.6);
  const [x, y] = (await bench.job()).sources[0].position;
  assert.ok(Math.hypot(x - 35, y - 30) < 0.3, `the source is at ${x}, ${y}`);
  assert.equal(await bench.input("/sources/0/position/0").inputValue(), String(x));

  await page.mouse.up();
  await bench.solved();
  assert.match(await bench.text("#status"), /factorisation reused/);
  await until(async () => (await count()) === before + 1, "the drafts to be deleted");
  await page.click("#undo");
  assert.deepEqual((await bench.job()).sources, SQUARE.sources);
});

test("drafts of the opening example reuse a factorisation", async (bench) => {
  await bench.solved();
  await bench.grab("/sources/0/position");
  for (const across of [0.7, 0.5]) {
    await bench.page.mouse.move(...(await bench.at(across, 0.3)));
    await bench.brightestNear(across, 0.3);
  }
  await bench.page.locator("#status", { hasText: /^Draft solved .* factorisation reused/ }).waitFor();
  await bench.shoot("draft");
});

test("a source cannot be dragged out of the domain", async (bench) => {
  await bench.solve({
    domain: { ball: { center: [0, 0], radius: 20 } },
    medium: SQUARE.medium,
    sources: [{ position: [0, 0], sigma: 3 }],
  });
  await bench.grab("/sources/0/position");
  await bench.page.mouse.move(...(await bench.at(1.05, 1.02)), { steps: 5 });
  await bench.page.mouse.up();
  await bench.solved();
  const radius = Math.hypot(...(await bench.job()).sources[0].position);
  assert.ok(radius > 19.5 && radius < 20, `the source is ${radius} from the centre`);
});

test("a ring is turned and widened by its first point", async (bench) => {
  await bench.solve({ ...SQUARE, probes: [{ ring: { center: [25, 25], radius: 10, count: 8 } }] });
  await bench.grab("/probes/0/ring");
  await bench.page.mouse.move(...(await bench.at(0.5, 0.9)), { steps: 3 });
  await bench.page.mouse.up();
  await bench.solved();
  const { radius, start_deg: start } = (await bench.job()).probes[0].ring;
  assert.deepEqual([radius, start].map(Math.round), [20, 90]);
});

test("things are added, moved, resized and removed", async (bench) => {
  const { page } = bench;
  await bench.solve({ ...SQUARE, model: "diffusion", mesh: undefined });
  await page.click("#section-Detectors");
  for (const name of ["source", "detector", "detector", "region"]) await page.click(`#add-${name}`);
  await bench.solved();
  await bench.grab("/regions/0/shape/ball/center");
  await page.mouse.move(...(await bench.at(0.5, 0.8)), { steps: 3 });
  await page.mouse.up();
  await bench.grab("/regions/0/shape/ball/radius");
  await page.mouse.move(...(await bench.at(0.62, 0.8)), { steps: 3 });
  await page.mouse.up();
  await bench.set("/regions/0/medium/mu", "0.05");
  await bench.solved();

  const { regions, sources, detectors } = await bench.job();
  const { center, radius } = regions[0].shape.ball;
  assert.deepEqual([...center, radius].map(Math.round), [25, 40, 6]);
  assert.deepEqual([regions[0].medium, sources.length, detectors.length], [{ mu: 0.05 }, 2, 2]);
  assert.equal(await page.locator("#plots figure").first().locator("circle").count(), 2);

  await bench.solve({
    ...(await bench.job()),
    links: [
      [0, 0],
      [1, 1],
    ],
  });
  await page.selectOption("#choose-source", "0");
  await page.click("#remove-source");
  await bench.solved();
  assert.deepEqual((await bench.job()).links, [[0, 1]]);
});

test("an error appears at its field, and goes when it is mended", async (bench) => {
  const { page } = bench;
  await bench.solve(SQUARE);
  await bench.set("/medium/mu", "-1");
  assert.equal(await bench.settled(), "Not solved");
  assert.equal(await bench.input("/medium/mu").getAttribute("aria-invalid"), "true");
  assert.match(await bench.text('[data-pointer="/medium/mu"] .error'), /negative|at least 0|0 or/);
  assert.match((await page.locator("#coloured .wrong").allInnerTexts()).join(""), /^"mu":-1$/);
  await bench.shoot("error");
  await bench.set("/medium/mu", "0.02");
  await bench.solved();
  assert.equal(await page.locator("[aria-invalid], #json-errors li").count(), 0);

  await bench.type({
    ...SQUARE,
    probes: [
      [1, 1],
      [99, 1],
    ],
  });
  await bench.settled();
  assert.match(await bench.text('[data-pointer="/probes/1"] .error'), /outside/);
  await page.click("#json-errors button");
  const chosen = await page
    .locator("#text")
    .evaluate((area) => area.value.slice(area.selectionStart, area.selectionEnd));
  assert.deepEqual(JSON.parse(chosen), [99, 1]);
});

test("typed JSON is solved by itself, and nonsense breaks nothing", async (bench) => {
  const { page } = bench;
  await bench.solve(SQUARE);
  await page.fill("#text", '{"domain": ');
  assert.match(await bench.text("#json-errors"), /not a job yet/);
  const lists = [
    3,
    "x",
    [null],
    [[]],
    [{ position: "x", ring: 1, shape: { box: null } }],
    [{ camera: 1, pattern: { stripes: 2 }, turn: [] }],
    [{ projector: { up: 1 }, pattern: { spots: {} }, group: 1 }],
    [{ shape: { polygon: { points: [1] } } }],
  ];
  for (const odd of lists) {
    await bench.type({
      ...SQUARE,
      name: odd,
      medium: odd,
      sources: odd,
      regions: odd,
      detectors: odd,
      probes: odd,
      time: odd,
      wavelengths_nm: odd,
      reconstruct: odd,
    });
    assert.equal(await bench.settled(), "Not solved");
  }
  await page.fill("#text", JSON.stringify({ ...SQUARE, sources: [{ position: [30, 31], sigma: 3 }] }));
  await page.locator("#status", { hasText: "Solved in" }).waitFor();
  assert.equal(await bench.handle("/sources/0/position").getAttribute("aria-label"), "source 0 at 30, 31");
});

test("the keyboard alone moves a source", async (bench) => {
  const { keyboard } = bench.page;
  await bench.solve(SQUARE);
  await bench.page.focus("#edges");
  for (let stops = 0; stops < 3; stops += 1) await keyboard.press("Tab");
  for (const key of ["ArrowRight", "ArrowRight", "Shift+ArrowUp"]) await keyboard.press(key);
  assert.deepEqual((await bench.job()).sources[0].position, [16, 17.5]);
  await bench.solved();
  assert.equal(await bench.page.evaluate(() => document.activeElement.dataset.handle), "/sources/0/position");
});

test(
  "a narrow window needs no sideways scrolling, and a finger drags",
  async (bench) => {
    const { page } = bench;
    await bench.solved();
    await bench.shoot("narrow");
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    await bench.solve(SQUARE);
    await page.locator("#stage").scrollIntoViewIfNeeded();
    const input = await page.context().newCDPSession(page);
    for (const [type, share] of [
      ["touchStart", 0.3],
      ["touchMove", 0.4],
      ["touchMove", 0.6],
    ]) {
      const [x, y] = await bench.at(share, share);
      await input.send("Input.dispatchTouchEvent", { type, touchPoints: [{ x, y }] });
    }
    await input.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
    await bench.solved();
    assert.deepEqual((await bench.job()).sources[0].position.map(Math.round), [30, 30]);
  },
  { viewport: { width: 360, height: 740 }, hasTouch: true },
);
