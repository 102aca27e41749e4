import * as vscode from "vscode";
import { fileName } from "../documents";
import type { Action } from "../messages";
import { Panel } from "./panel";

export class MatrixPanel extends Panel<{ uri: string }> {
  protected async load({ uri }: { uri: string }) {
    const matrix = await this.server.request("faultMatrix", { uri });
    return { title: `Faults: ${fileName(uri)}`, content: { view: "matrix", matrix } as const };
  }

  protected act(action: Action, { uri }: { uri: string }) {
    if (action.type === "counterexample") {
      void vscode.commands.executeCommand("faultlens.showCounterexample", {
        uri,
        id: action.id,
        name: action.name,
      });
    }
    return undefined;
  }
}
