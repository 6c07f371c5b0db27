// These run against a server that needs a token.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

import { SQUARE, workbench } from "./harness.js";

const SECRET = "a-secret-for-these-tests";
const anonymously = workbench(["--tokens", `tester:${SECRET}`]);
const AWKWARD = `<img src=x onerror="document.title='run'"> it's $(false) & \\n "µ"`;

async function signIn({ page }, token) {
  await page.fill("#token", token);
  await page.keyboard.press("Enter");
}

function test(name, body) {
  anonymously(name, async (bench) => {
    await signIn(bench, SECRET);
    await bench.solved();
    await body(bench);
  });
}

anonymously("it asks for a token, and keeps it for the tab", async (bench) => {
  await signIn(bench, "not-the-right-secret");
  await bench.page.getByText("The server refused this token.").waitFor();
  await bench.shoot("token");
  await signIn(bench, ` ${SECRET} `);
  await bench.solved();
  await bench.page.reload();
  await bench.solved();
});

test("earlier jobs are listed by name, as text, and can be opened and deleted", async (bench) => {
  const { page } = bench;
  await bench.solve({ ...SQUARE, name: AWKWARD });
  assert.equal(await bench.text("#title"), AWKWARD);
  await bench.solve(SQUARE);
  await page.click("#open-history");
  const item = page.locator("#history li", { hasText: AWKWARD });
  await item.waitFor();
  await bench.shoot("history");
  await item.locator(".open").click();
  await page.locator("#title", { hasText: AWKWARD }).waitFor();
  await bench.solved();
  assert.deepEqual(await bench.job(), { ...SQUARE, name: AWKWARD });
  assert.equal(await page.locator("img").count(), 1);

  await page.click("#open-history");
  await item.getByText("Delete").click();
  await item.waitFor({ state: "detached" });
});

test("a long job shows its progress, and can be cancelled", async (bench) => {
  const { page } = bench;
  const sources = [{ raster: { min: [5, 5], max: [45, 45], counts: [60, 60] }, sigma: 4 }];
  await bench.type({
    ...SQUARE,
    sources,
    mesh: { grid: { divisions: [160, 160], cells: "simplex" } },
    estimate: true,
  });
  await page.locator("#status", { hasText: /… \d+%/ }).waitFor();
  await bench.shoot("progress");
  await page.click("#cancel");
  assert.equal(await bench.settled(), "Not solved");
  assert.equal(await bench.text("#failure"), "The job was cancelled.");
});

test("every download is the file that it says", async (bench) => {
  assert.equal((await bench.downloadAll()).length, 7);
});

test("the copied command runs, and holds no secret", async (bench) => {
  await bench.solve({ ...SQUARE, name: `curl ${AWKWARD}` });
  await bench.page.click("#curl");
  const command = await bench.page.inputValue("#command");
  await bench.shoot("curl");
  assert.ok(!command.includes(SECRET));
  const cwd = mkdtempSync(join(tmpdir(), "wgft-curl-"));
  try {
    const env = { PATH: process.env.PATH, WGFT_TOKEN: SECRET };
    const output = execFileSync("sh", ["-ec", command], { cwd, env, encoding: "utf8", stdio: "pipe" });
    assert.equal(JSON.parse(output.trim().split("\n").at(-1)).solutions[0].probes.length, 2);
    assert.equal(readFileSync(join(cwd, "field.png"), "latin1").slice(1, 4), "PNG");
  } finally {
    rmSync(cwd, { recursive: true });
  }
});

test("an uploaded mesh is lit at once, and a bad file is named", async (bench) => {
  const { page } = bench;
  await page.click("#open-upload");
  await page.setInputFiles("[name=files]", {
    name: "broken.msh",
    mimeType: "text/plain",
    buffer: Buffer.from("$MeshFormat\n"),
  });
  await page.click("#upload");
  await page.locator("#upload-error", { hasText: "broken.msh" }).waitFor();
  await bench.shoot("upload");
  await page.setInputFiles(
    "[name=files]",
    fileURLToPath(new URL("../meshes/plate-4.1-text.msh", import.meta.url)),
  );
  await page.click("#upload");
  await page.locator("#upload-dialog").waitFor({ state: "hidden" });
  await bench.solved();
  assert.equal(await bench.text("#title"), "plate-4.1-text.msh");
  assert.ok((await bench.job()).mesh.upload);
  await bench.brightestNear(0.5, 0.5);
});
