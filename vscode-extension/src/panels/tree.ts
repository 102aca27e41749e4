import { fileName } from "../documents";
import type { Action } from "../messages";
import { Panel } from "./panel";

interface Tree {
  uri: string;
  /** Which of several tops to draw. */
  id?: string;
  highlight: string[];
}

export class TreePanel extends Panel<Tree> {
  protected async load({ uri, id, highlight }: Tree) {
    const drawing = await this.server.request("treeSvg", { uri, id, highlight });
    if (!drawing) throw new Error("The tree has errors. It is drawn when they are fixed.");
    return { title: `Tree: ${fileName(uri)}`, content: { view: "tree", drawing, highlight } as const };
  }

  protected act(action: Action, tree: Tree) {
    return action.type === "highlight" ? { ...tree, highlight: action.names } : undefined;
  }
}
