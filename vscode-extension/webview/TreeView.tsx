import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import type { TreeDrawing } from "../src/protocol";
import { Canvas } from "./Canvas";
import { reveal, send } from "./host";
import { Toggle } from "./parts";
import "./tree.css";

export function TreeView({ drawing, highlight }: { drawing: TreeDrawing; highlight: string[] }) {
  const svg = useMemo(
    () => new DOMParser().parseFromString(drawing.svg, "image/svg+xml").querySelector("svg")!,
    [drawing.svg],
  );
  const holder = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => holder.current?.replaceChildren(svg), [svg]);
  const { width, height } = svg.viewBox.baseVal;
  const top = svg.querySelector<SVGGElement>(".node");

  function goToNode({ target }: MouseEvent) {
    const name = (target as Element).closest("[data-node]")?.getAttribute("data-node");
    if (name) reveal(drawing.nodes[name]);
  }

  return (
    <>
      <header>
        <div class="toolbar">
          <h1>{drawing.summary ?? "Not checked"}</h1>
          {!drawing.summary && (
            <button class="tool primary" onClick={() => send({ type: "check" })}>
              Check now
            </button>
          )}
        </div>
      </header>
      <Canvas width={width} height={height} startX={top?.transform.baseVal[0]?.matrix.e ?? width / 2}>
        <div class="tree" ref={holder} onClick={goToNode} />
      </Canvas>
      <footer class="sets">
        <Sets title="Smallest cut sets" sets={drawing.cutSets} highlight={highlight} />
        <Sets title="Control sets" sets={drawing.controlSets} highlight={highlight} />
      </footer>
    </>
  );
}

function Sets({ title, sets, highlight }: { title: string; sets: string[][]; highlight: string[] }) {
  if (sets.length === 0) return null;
  return (
    <section>
      <h2>{title}</h2>
      <div class="chips">
        {sets.map((set) => (
          <Toggle
            on={set.length > 0 && set.join("\n") === highlight.join("\n")}
            set={(on) => send({ type: "highlight", names: on ? set : [] })}
          >
            <code>{`{${set.join(", ")}}`}</code>
          </Toggle>
        ))}
      </div>
    </section>
  );
}
