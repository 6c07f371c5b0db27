// The modules that need no browser.

import assert from "node:assert/strict";
import { test } from "node:test";

import { pointCount, set } from "../../src/http/workbench/assets/job.js";
import { withModel } from "../../src/http/workbench/assets/models.js";
import { noisy, withoutTargets } from "../../src/http/workbench/assets/phantom.js";
import { Glass } from "../../src/http/workbench/assets/shading.js";
import { trueSlice } from "../../src/http/workbench/assets/truth.js";
import { commaInJson, numbers } from "../../src/http/workbench/assets/typing.js";

test("commas are decimal signs or separators, and never a guess", () => {
  const read = {
    "0,5": [0.5],
    "0,125": [0.125],
    "−1,5e-3": [-0.0015],
    "0,2 0,2; 0,5": [0.2, 0.2, 0.5],
    "0.2,0.2,0.5": [0.2, 0.2, 0.5],
    "1,1,2": [1, 1, 2],
    "700, 800": [700, 800],
    "64x48": [64, 48],
    "1,250": [NaN],
    "1.250,5": [NaN],
    "0,2,0,2,0,5": [NaN],
    "1e999": [NaN],
  };
  for (const [text, expected] of Object.entries(read)) assert.deepEqual(numbers(text), expected, text);
  assert.equal(commaInJson('{"a": [1,5], "b": [0.5,0.25], "c": 3,"d"'), "");
  assert.match(commaInJson('{"a": [0,05, 1]}'), /write 0\.05/);
});

test("entries count as the job expands them", () => {
  const stripes = { frequencies: [0, 0.1], phases_deg: [0, 120, 240] };
  assert.equal(pointCount({ projector: {}, pattern: { stripes }, turn: { count: 4 } }), 24);
  assert.equal(pointCount({ projector: {}, pattern: [[1, 0]] }), 1);
  assert.equal(pointCount({ camera: { pixels: [8, 3] }, turn: { count: 2 } }), 48);
});

test("what was set aside never comes back to another region", () => {
  const regions = [1, 2].map((label) => ({ label, medium: { yield: label / 1000 } }));
  const dyed = { model: "fluorescence", regions, sources: [{}] };
  const { job, changes } = withModel(dyed, "diffusion", [], () => {});
  assert.deepEqual(job.regions[0], { label: 1, medium: {} });
  const back = withModel(set(job, "/regions/0", undefined), "fluorescence", changes, () => {});
  assert.deepEqual(back.job.regions, [{ label: 2, medium: {} }]);
});

test("noise has the size that was asked for, and follows its seed", () => {
  const rows = Array.from({ length: 4000 }, (_, detector) => `0,${detector},2,90`);
  const table = ["source,detector,emission_amplitude,emission_phase_deg", ...rows].join("\n");
  const made = (seed, modulated = true) => noisy(table, { noise: 0.05, seed, modulated });
  const cells = made(1)
    .trim()
    .split("\n")
    .slice(1)
    .map((row) => row.split(",").map(Number));
  const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
  const gaps = [cells.map((row) => row[2] / 2 - 1), cells.map((row) => ((row[3] - 90) * Math.PI) / 180)];
  for (const own of gaps) {
    assert.ok(Math.abs(mean(own)) < 0.003);
    assert.ok(Math.abs(Math.sqrt(mean(own.map((gap) => gap ** 2))) - 0.05) < 0.002);
  }
  assert.ok(Math.abs(mean(gaps[0].map((gap, row) => gap * gaps[1][row]))) < 0.06 * 0.05 ** 2);
  assert.equal(cells[7][1], 7);
  assert.equal(made(1), made(1));
  assert.notEqual(made(1), made(2));
  assert.match(made(1, false), /,90\n$/);
});

const PHANTOM = {
  medium: { mua: 0.01, mus: 10, g: 0.9, yield: 1e-5 },
  regions: [
    { label: 2, medium: { mua: 0.02, g: 0.8, yield: 2e-4 } },
    { shape: { ball: { center: [3, 0, 1], radius: 1.2 } }, medium: { yield: 1e-3 } },
  ],
};

test("only what is sought is taken out of a phantom", () => {
  assert.deepEqual(withoutTargets(PHANTOM, ["yield"]), {
    medium: { mua: 0.01, mus: 10, g: 0.9 },
    regions: [{ label: 2, medium: { mua: 0.02, g: 0.8 } }],
  });
  const { medium, regions } = withoutTargets(PHANTOM, ["mua", "musp"]);
  assert.deepEqual([medium, regions[0].medium], [PHANTOM.medium, { yield: 2e-4 }]);
});

test("the truth follows labels and shapes, and the later region wins", () => {
  const grid = (...values) => ({ rows: 2, columns: 4, values: new Float64Array(values) });
  const bounds = { min: [0, -5, 0], max: [3, 5, 1] };
  const image = { grid: grid(NaN, 0, 0, 0, 0, 0, 0, 0), outlines: { bounds }, axes: [0, 2], at: 0.5 };
  const labels = grid(NaN, 1, 2, 2, 1, 1, 1, 2);
  const slice = (job, unknown) => trueSlice(job, unknown, image, labels)?.grid.values;
  assert.deepEqual([...slice(PHANTOM, "yield")], [NaN, 1e-5, 2e-4, 1e-3, 1e-5, 1e-5, 1e-3, 1e-3]);
  assert.deepEqual([...slice(PHANTOM, "musp")].map(Math.round), [NaN, 1, 2, 2, 1, 1, 1, 2]);
  assert.equal(slice({ mesh: { upload: "with its own dye" } }, "yield"), undefined);
});

test("triangles cover each pixel once, at their own depth, and only from the front", () => {
  const nodes = [
    [1, 1, 1],
    [1, 5, 1],
    [5, 5, 5],
    [5, 1, 5],
  ];
  const glass = new Glass(8, 8, 4);
  glass.add(
    {
      nodes,
      triangles: [
        [0, 1, 2],
        [0, 2, 3],
        [2, 1, 0],
      ],
    },
    (point) => point,
  );
  const covered = glass.clear.filter((clear) => clear < 1);
  assert.deepEqual([covered.length, new Set(covered).size], [16, 1]);
  assert.equal(glass.depthOf([3, 2, 1]), 2);
});
