// Finds the server from what VS Code knows, and installs the wheel inside the extension on request.
import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import * as vscode from "vscode";
import { findPythons, findServer, scriptsFolder, type Surroundings } from "./discovery";

interface PythonExtension {
  environments: {
    getActiveEnvironmentPath(): { path: string };
    resolveEnvironment(which: { path: string }): Promise<{ executable: { uri?: vscode.Uri } } | undefined>;
  };
}

const FINISHED = "installed";
const VERSION_CHECK = "import sys; sys.exit(sys.version_info < (3, 11))";

export class Installation {
  private readonly home: string;

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly log: vscode.OutputChannel,
  ) {
    this.home = path.join(context.globalStorageUri.fsPath, "server");
  }

  /** Python imports from its working folder, so no program that we start may run in the workspace. */
  get workingFolder(): string {
    return this.context.extensionPath;
  }

  async find(): Promise<string | undefined> {
    return findServer(await this.surroundings());
  }

  async install(report: (message: string) => void, signal: AbortSignal): Promise<void> {
    const wheel = this.wheel();
    if (!wheel)
      throw new Error("This build of the extension holds no server. Run `pip install .` in a clone.");
    const python = await this.choosePython(signal);
    report("creating a Python environment");
    await this.run(python, ["-m", "venv", "--clear", this.home], signal);
    report("installing the packages that it needs");
    const ownPython = path.join(scriptsFolder(this.home), "python");
    await this.run(ownPython, ["-m", "pip", "install", "--disable-pip-version-check", wheel], signal);
    fs.writeFileSync(this.marker(wheel), "");
  }

  private wheel(): string | undefined {
    const folder = this.context.asAbsolutePath("dist");
    const name = fs.readdirSync(folder).find((entry) => entry.endsWith(".whl"));
    return name && path.join(folder, name);
  }

  /** Named for the wheel, so that neither a broken-off installation nor that of an older version is used. */
  private marker(wheel: string): string {
    return path.join(this.home, `${path.basename(wheel)}.${FINISHED}`);
  }

  private async surroundings(): Promise<Surroundings> {
    const trusted = vscode.workspace.isTrusted;
    const wheel = this.wheel();
    const settings = vscode.workspace.getConfiguration("faultlens.server");
    const setting = trusted ? settings.get<string>("path") : settings.inspect<string>("path")?.globalValue;
    return {
      trusted,
      folders: (vscode.workspace.workspaceFolders ?? []).map((folder) => folder.uri.fsPath),
      setting: setting?.trim() ?? "",
      interpreter: trusted ? await this.activeInterpreter() : undefined,
      variables: process.env,
      ownEnvironment: wheel && fs.existsSync(this.marker(wheel)) ? this.home : undefined,
    };
  }

  private async activeInterpreter(): Promise<string | undefined> {
    try {
      const python = await vscode.extensions.getExtension<PythonExtension>("ms-python.python")?.activate();
      const active = await python?.environments.resolveEnvironment(
        python.environments.getActiveEnvironmentPath(),
      );
      return active?.executable.uri?.fsPath;
    } catch (error) {
      this.log.appendLine(`The Python extension named no environment: ${String(error)}`);
      return undefined;
    }
  }

  private async choosePython(signal: AbortSignal): Promise<string> {
    for (const python of findPythons(await this.surroundings())) {
      try {
        await this.run(python, ["-c", VERSION_CHECK], signal);
        return python;
      } catch {
        signal.throwIfAborted();
      }
    }
    throw new Error("The server needs Python 3.11 or later, and there is none on PATH.");
  }

  private run(program: string, args: string[], signal: AbortSignal): Promise<void> {
    this.log.appendLine(`> ${program} ${args.join(" ")}`);
    return new Promise((resolve, reject) => {
      const child = spawn(program, args, {
        cwd: this.workingFolder,
        signal,
        stdio: ["ignore", "pipe", "pipe"],
      });
      for (const stream of [child.stdout, child.stderr]) {
        stream.on("data", (chunk: Buffer) => this.log.append(chunk.toString()));
      }
      child.on("error", reject);
      child.on("close", (status) => {
        if (status === 0) resolve();
        else reject(new Error(`"python ${args.slice(0, 2).join(" ")}" failed. The log has its output.`));
      });
    });
  }
}
