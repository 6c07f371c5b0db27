// From an uploaded anatomy, and from data, to an image.

import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";

import { assertClose, numberIn, workbench } from "./harness.js";

const test = workbench();

const ring = (start_deg) => [
  { ring: { center: [0, 0], radius: 15, count: 12, start_deg }, placement: "surface" },
];
const PHANTOM = {
  name: "Phantom",
  model: "fluorescence",
  domain: { ball: { center: [0, 0], radius: 15 } },
  mesh: { fitted: { size: 1.5 } },
  medium: { mua: 0.02, musp: 1 },
  regions: [{ shape: { ball: { center: [6, -3], radius: 3 } }, medium: { yield: 1e-3 } }],
  sources: ring(0),
  detectors: ring(15),
};

const file = (name, content) => ({
  name,
  mimeType: "application/octet-stream",
  buffer: Buffer.from(content),
});

/** Presses a dialog's main button, and waits for the job that it opens. */
async function submit(bench, name) {
  await bench.page.click(`#${name}`);
  await bench.page
    .locator(`#${name}-error:not(:empty), #${name}-dialog:not([open])`)
    .waitFor({ state: "attached" });
  assert.equal(await bench.page.locator(`#${name}-error`).textContent(), "");
  await bench.solved();
}

async function assertFound(bench, name, center) {
  const peak = (await bench.figure(`Peak ${name}`))
    .match(/\((.*)\)/)[1]
    .split(", ")
    .map(numberIn);
  assert.ok(Math.hypot(...peak.map((value, axis) => value - center[axis])) < 1.5, `the peak is at ${peak}`);
}

test("simulated data give an image beside the truth", async (bench) => {
  const { page } = bench;
  await bench.solve(PHANTOM);
  await page.click("#open-reconstruct");
  await page.fill("[name=noise]", "1,5");
  await bench.shoot("reconstruct");
  await submit(bench, "reconstruct");
  await page.getByRole("img", { name: "Measured against fitted" }).waitFor();
  await bench.shoot("image");

  assert.equal((await bench.job()).regions, undefined);
  await assertFound(bench, "yield", [6, -3]);
  assertClose(numberIn(await bench.figure("Noise")), 1.5, 0.4);
  assert.equal(await bench.valueIn("Truth", 0.7, 0.4), 1e-3);
  assert.equal(await bench.valueIn("Truth", 0.3, 0.6), 0);
  assertClose(await bench.valueIn("Image", 0.7, 0.4), 1e-3, 0.6);
  assert.ok((await bench.downloadAll()).some((name) => name.includes(".nii")));

  await page.reload();
  await bench.solved();
  assert.equal(await bench.valueIn("Truth", 0.7, 0.4), 1e-3);
  await page.click("#open-truth");
  await bench.solved();
  assert.deepEqual(await bench.job(), PHANTOM);
});

test("uploaded data give an image, and a bad file is named", async (bench) => {
  const { page } = bench;
  const regions = [{ ...PHANTOM.regions[0], medium: { mua: 0.04 } }];
  await bench.solve({ ...PHANTOM, name: "Absorber", model: "diffusion", regions });
  const { jobs } = await bench.api("/v1/jobs?name=Absorber");
  const readings = await (await fetch(`${bench.url}/v1/jobs/${jobs[0].id}/readings?format=paa`)).text();
  await bench.solve({ ...PHANTOM, model: "diffusion", regions: undefined });

  await page.click("#open-reconstruct");
  await page.selectOption("#data-origin", "measured");
  await page.setInputFiles("[name=data]", file("broken.paa", "source detector amplitude\n1 x\n"));
  await page.click("#reconstruct");
  await page.locator("#reconstruct-error", { hasText: "broken.paa" }).waitFor();
  await bench.shoot("measured");
  await page.setInputFiles("[name=data]", file("readings.paa", readings));
  await submit(bench, "reconstruct");
  await assertFound(bench, "μa", [6, -3]);
  assert.deepEqual(await page.locator(".panel figcaption").allTextContents(), ["Image"]);
});

test("a label volume is meshed smoothly, and its labels are part of the truth", async (bench) => {
  const { page } = bench;
  const side = 24;
  const label = (voxel) => {
    const [x, y, z] = [1, side, side * side].map((stride) => (Math.floor(voxel / stride) % side) - 11.5);
    return Math.hypot(x - 4, y, z) < 4 ? 2 : Number(Math.hypot(x, y, z) < 11);
  };
  const header = `NDims = 3\nDimSize = ${side} ${side} ${side}\nElementType = MET_UCHAR\nElementDataFile = ball.raw\n`;
  const voxels = Array.from({ length: side ** 3 }, (_, voxel) => label(voxel));
  await bench.solved();
  await page.click("#open-upload");
  await page.setInputFiles("[name=files]", [file("ball.mhd", header), file("ball.raw", voxels)]);
  await page.fill("[name=voxel_size]", "0,5");
  await page.fill("[name=size]", "1,5");
  await submit(bench, "upload");
  const job = await bench.job();
  assert.deepEqual([job.name, job.mesh.size], ["ball", 1.5]);
  assert.equal(await bench.input("/mesh/size").inputValue(), "1.5");
  await bench.brightestNear(0.5, 0.5);
  await page.click("#tab-body");
  await page.locator("#scene .compass").waitFor();
  await bench.shoot("anatomy");

  const center = job.sources[0].position;
  const rings = ["y", "z"].map((axis) => ({
    ring: { center, radius: 5.5, count: 6, axis, start_deg: 15 },
    placement: "surface",
  }));
  const regions = [{ label: 2, medium: { yield: 1e-3 } }];
  await bench.solve({ ...job, model: "fluorescence", regions, sources: rings, detectors: rings });
  await page.click("#open-reconstruct");
  await submit(bench, "reconstruct");
  await bench.shoot("anatomy-image");
  await assertFound(bench, "yield", center.with(0, center[0] + 2));
  assert.equal(await bench.valueIn("Truth", 0.68, 0.5), 1e-3);
  assert.equal(await bench.valueIn("Truth", 0.3, 0.5), 0);
});

test("every kind of anatomy is uploaded and lit", async (bench) => {
  const sets = [
    ...["volume.mat", "mesh.mat", "mcx.json", "volume.jnii", "packed.mha", "scaled.nii", "imagej.tif"],
    ...["binary.vtk", "zlib.vtu", "meshio.mesh", "pair.hdr pair.img", "skin.stl organ.stl"],
    "slice8.tif slice9.tif slice10.tif slice11.tif",
  ];
  const path = (name) => fileURLToPath(new URL(`../meshes/formats/${name}`, import.meta.url));
  await bench.solved();
  for (const names of sets.map((set) => set.split(" "))) {
    await bench.page.click("#open-upload");
    await bench.page.setInputFiles("[name=files]", names.map(path));
    if (/^(volume.mat|slice)/.test(names[0])) await bench.page.fill("[name=voxel_size]", "1");
    await submit(bench, "upload");
    assert.ok(names[0].startsWith(await bench.text("#title")), names[0]);
    assert.ok(numberIn(await bench.figure("Maximum")) > 0, names[0]);
  }
});

test("a closed surface is meshed", async (bench) => {
  const corners = ["0 0 0", "20 0 0", "0 20 0", "0 0 20"];
  const facets = [
    [0, 2, 1],
    [0, 1, 3],
    [0, 3, 2],
    [1, 2, 3],
  ].map((face) => {
    const vertices = face.map((corner) => `vertex ${corners[corner]}\n`).join("");
    return `facet normal 0 0 0\nouter loop\n${vertices}endloop\nendfacet\n`;
  });
  await bench.solved();
  await bench.page.click("#open-upload");
  await bench.page.setInputFiles("[name=files]", file("corner.stl", `solid\n${facets.join("")}endsolid\n`));
  await bench.page.fill("[name=size]", "3");
  // The middle of its bounds lies outside it.
  await bench.page.click("#upload");
  await bench.page.locator("#title", { hasText: "corner.stl" }).waitFor();
  await bench.solved();
  assert.equal((await bench.job()).sources[0].placement, "surface");
});
