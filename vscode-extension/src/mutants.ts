// A fault as a diff between the model and its mutant.
import * as vscode from "vscode";
import type { Target } from "./protocol";
import type { Server } from "./server/connection";

const SCHEME = "faultlens-mutant";

export function createMutantViewer(
  server: Server,
  subscriptions: vscode.Disposable[],
): (target: Target) => Promise<void> {
  const texts = new Map<string, string>();
  let serial = 0;
  subscriptions.push(
    vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
      provideTextDocumentContent: (uri) => texts.get(uri.toString()),
    }),
    vscode.workspace.onDidCloseTextDocument((document) => {
      if (document.uri.scheme === SCHEME) texts.delete(document.uri.toString());
    }),
  );

  function publish(name: string, text: string): vscode.Uri {
    const uri = vscode.Uri.from({ scheme: SCHEME, path: `/${serial++}/${name}.csp` });
    texts.set(uri.toString(), text);
    return uri;
  }

  return async (target) => {
    const { name, text, original } = await server.request("mutant", target);
    await vscode.commands.executeCommand(
      "vscode.diff",
      publish("model", original),
      publish(name, text),
      `Model ↔ ${name}`,
    );
  };
}
