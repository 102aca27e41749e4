import type { Action } from "../messages";
import type { Subject } from "../protocol";
import { Panel } from "./panel";

interface Walk {
  uri: string;
  subject: Subject;
  /** The steps taken. Absent until the server has replayed a counterexample. */
  path?: number[];
  graph: boolean;
}

export class ExplorerPanel extends Panel<Walk> {
  /** A walk may depend on any model, through an include or a `model` line, and need have no items to tell. */
  protected override dependsOn(): boolean {
    return true;
  }

  protected async load(walk: Walk) {
    const { uri, subject, path } = walk;
    const exploration = await this.server.request(
      "explore",
      path ? { ...subject, path } : { ...subject, replay: true },
    );
    walk.path = exploration.path;
    const [{ processes }, graph] = await Promise.all([
      this.server.request("processes", { uri }),
      walk.graph ? this.server.request("transitionSystem", { ...subject, path: walk.path }) : null,
    ]);
    return {
      title: `Explore: ${exploration.process}`,
      content: { view: "explorer", exploration, processes, graph } as const,
    };
  }

  protected act(action: Action, walk: Walk) {
    switch (action.type) {
      case "goTo":
        return { ...walk, path: action.path };
      case "process":
        return { ...walk, subject: { uri: walk.uri, process: action.process }, path: [] };
      case "graph":
        return { ...walk, graph: action.shown };
    }
  }
}
