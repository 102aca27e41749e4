// Bundles the extension into dist/. With --wheel it adds the server; with --tests it bundles the unit tests.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import process from "node:process";
import { build } from "esbuild";

const forNode = { bundle: true, platform: "node", target: "node20", external: ["vscode"] };

async function bundleExtension() {
  const shared = { outdir: "dist", minify: true, metafile: true };
  const bundles = await Promise.all([
    build({ ...shared, ...forNode, entryPoints: ["src/extension.ts"] }),
    build({ ...shared, bundle: true, target: "es2022", entryPoints: { views: "webview/main.tsx" } }),
  ]);
  writeLicences(bundles.flatMap((bundle) => Object.keys(bundle.metafile.inputs)));
  fs.cpSync("../examples/line_block", "dist/line_block", { recursive: true });
}

function writeLicences(inputs) {
  const packages = inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []);
  const texts = ["..", ...new Set(packages)].flatMap((folder) =>
    fs
      .readdirSync(folder)
      .filter((name) => /^licen[cs]e/i.test(name))
      .map((name) => {
        const owner = folder === ".." ? "faultlens" : folder.split("node_modules/").at(-1);
        return `== ${owner} ==\n\n${fs.readFileSync(path.join(folder, name), "utf8")}`;
      }),
  );
  fs.writeFileSync("dist/LICENSES.txt", texts.join("\n"));
}

function buildWheel() {
  // setuptools would otherwise reuse ../build, and pack modules that have since been deleted.
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "faultlens-wheel-"));
  const config = path.join(scratch, "setup.cfg");
  fs.writeFileSync(config, `[build]\nbuild_base = ${scratch}\n[egg_info]\negg_base = ${scratch}\n`);
  const python = process.env.PYTHON ?? (process.platform === "win32" ? "python" : "python3");
  try {
    execFileSync(python, ["-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", "dist", ".."], {
      stdio: "inherit",
      env: { ...process.env, DIST_EXTRA_CONFIG: config },
    });
  } finally {
    fs.rmSync(scratch, { recursive: true });
  }
}

if (process.argv.includes("--tests")) {
  fs.rmSync("build", { recursive: true, force: true });
  await build({ ...forNode, entryPoints: ["test/*.test.ts"], outdir: "build" });
} else {
  fs.rmSync("dist", { recursive: true, force: true });
  await bundleExtension();
  if (process.argv.includes("--wheel")) buildWheel();
}
