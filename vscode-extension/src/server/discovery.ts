// Where the server's executable may be. Free of the VS Code API, so that unit tests can reach it.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

export interface Surroundings {
  trusted: boolean;
  folders: string[];
  /** The value of `faultlens.server.path`. */
  setting: string;
  /** The interpreter that the Python extension has selected. */
  interpreter: string | undefined;
  variables: Record<string, string | undefined>;
  /** The environment that the extension has installed for itself. */
  ownEnvironment: string | undefined;
}

const WINDOWS = process.platform === "win32";

export function scriptsFolder(environment: string): string {
  return path.join(environment, WINDOWS ? "Scripts" : "bin");
}

/** The server to run, if there is one. A setting that names nothing is an error, never a reason to look on. */
export function findServer(around: Surroundings): string | undefined {
  if (around.setting) return fromSetting(around);
  const own = around.ownEnvironment ? [scriptsFolder(around.ownEnvironment)] : [];
  return findPrograms("faultlens", [...searchFolders(around), ...own], around)[0];
}

/** Programs that may be a Python to install the server with, the most likely first. */
export function findPythons(around: Surroundings): string[] {
  const names = ["python3", "python", "python3.13", "python3.12", "python3.11", "py"];
  return names.flatMap((name) => findPrograms(name, searchFolders(around), around));
}

function fromSetting(around: Surroundings): string {
  const { setting, folders, trusted } = around;
  const written = setting.replace(/^~(?=[/\\])/, () => os.homedir()).replace(/^\$\{workspaceFolder\}/, ".");
  let places = folders;
  if (path.isAbsolute(written)) places = [path.parse(written).root];
  else if (path.basename(written) === written) places = searchFolders(around);
  const found = findPrograms(written, places, around)[0];
  if (found) return found;
  const where = trusted ? "" : " outside this untrusted workspace";
  throw new Error(`The setting faultlens.server.path is "${setting}", which is not an executable${where}.`);
}

function searchFolders({ trusted, folders, interpreter, variables }: Surroundings): string[] {
  const python = interpreter ? [path.dirname(interpreter), scriptsFolder(path.dirname(interpreter))] : [];
  const activated = [variables.VIRTUAL_ENV, variables.CONDA_PREFIX].flatMap((home) => (home ? [home] : []));
  const local = folders.map((folder) => path.join(folder, ".venv"));
  return [
    ...(trusted ? [...python, ...[...activated, ...local].map(scriptsFolder)] : []),
    ...(variables.PATH ?? "").split(path.delimiter),
  ].filter((folder) => path.isAbsolute(folder));
}

function findPrograms(name: string, places: string[], { trusted, folders }: Surroundings): string[] {
  const file = WINDOWS && !/\.exe$/i.test(name) ? `${name}.exe` : name;
  return places
    .map((place) => path.resolve(place, file))
    .filter((program) => isExecutable(program))
    .filter((program) => trusted || !folders.some((folder) => contains(folder, program)));
}

function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

/** Whether the folder holds the file as it is named, or the file that its links lead to. */
function contains(folder: string, file: string): boolean {
  const holds = (outer: string, inner: string) => {
    const relative = path.relative(outer, inner);
    return relative.split(path.sep)[0] !== ".." && !path.isAbsolute(relative);
  };
  return (
    holds(folder, file) || (fs.existsSync(folder) && holds(fs.realpathSync(folder), fs.realpathSync(file)))
  );
}
