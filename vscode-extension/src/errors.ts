import * as vscode from "vscode";

export function describe(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export async function showError(error: unknown): Promise<void> {
  // A notification turns [text](target) into a link, and the message may quote the user's files.
  const message = describe(error).replaceAll("](", "] (");
  if (await vscode.window.showErrorMessage(message, "Show Log")) {
    await vscode.commands.executeCommand("faultlens.showLog");
  }
}
