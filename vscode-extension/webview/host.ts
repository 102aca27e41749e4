import type { Action } from "../src/messages";
import type { Location } from "../src/protocol";

const host = acquireVsCodeApi();

export function send(action: Action): void {
  host.postMessage(action);
}

export function reveal(location: Location | null | undefined): void {
  if (location) send({ type: "reveal", location });
}
