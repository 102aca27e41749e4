import assert from "node:assert/strict";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { after, test } from "node:test";
import { findPythons, findServer, type Surroundings } from "../src/server/discovery";

const root = fs.mkdtempSync(path.join(os.tmpdir(), "faultlens-discovery-"));
after(() => fs.rmSync(root, { recursive: true }));

const at = (relative: string) => path.join(root, relative);
for (const folder of [
  "project/.venv/bin",
  "project/tools",
  "selected/bin",
  "activated/bin",
  "system",
  "own/bin",
]) {
  fs.mkdirSync(at(folder), { recursive: true });
  for (const name of ["faultlens", "python3"]) fs.writeFileSync(at(`${folder}/${name}`), "", { mode: 0o755 });
}
fs.symlinkSync(at("project/tools"), at("shortcut"));

const everything: Surroundings = {
  trusted: true,
  folders: [at("project")],
  setting: at("project/tools/faultlens"),
  interpreter: at("selected/bin/python3"),
  variables: { VIRTUAL_ENV: at("activated"), PATH: at("system") },
  ownEnvironment: at("own"),
};

test("each place is tried when those before it have no server", () => {
  let around = everything;
  const without = (change: Partial<Surroundings>) => findServer((around = { ...around, ...change }));
  assert.equal(without({}), at("project/tools/faultlens"));
  assert.equal(without({ setting: "" }), at("selected/bin/faultlens"));
  assert.equal(without({ interpreter: undefined }), at("activated/bin/faultlens"));
  assert.equal(without({ variables: { PATH: at("system") } }), at("project/.venv/bin/faultlens"));
  assert.equal(without({ folders: [] }), at("system/faultlens"));
  assert.equal(without({ variables: {} }), at("own/bin/faultlens"));
  assert.equal(without({ ownEnvironment: undefined }), undefined);
});

test("the setting may be relative to the workspace, or a bare name", () => {
  for (const setting of ["tools/faultlens", "${workspaceFolder}/tools/faultlens"]) {
    assert.equal(findServer({ ...everything, setting }), at("project/tools/faultlens"));
  }
  assert.equal(findServer({ ...everything, setting: "faultlens" }), at("selected/bin/faultlens"));
});

test("a setting that names no executable is an error", () => {
  for (const setting of [at("nowhere"), at("system")]) {
    assert.throws(() => findServer({ ...everything, setting }), /not an executable/);
  }
});

test("an untrusted workspace supplies neither the server nor the Python that installs it", () => {
  const PATH = [".", "tools", at("project/tools"), at("shortcut"), at("system")].join(path.delimiter);
  const around = { ...everything, trusted: false, setting: "", variables: { ...everything.variables, PATH } };
  assert.equal(findServer(around), at("system/faultlens"));
  assert.deepEqual(findPythons(around), [at("system/python3")]);
  for (const setting of ["tools/faultlens", "${workspaceFolder}/tools/faultlens", at("shortcut/faultlens")]) {
    assert.throws(() => findServer({ ...around, setting }), /untrusted workspace/);
  }
});
