// A small transition system, laid out in layers from its start.
import { Graph, layout } from "@dagrejs/dagre";
import { useMemo } from "preact/hooks";
import type { TransitionSystem } from "../src/protocol";
import { Canvas } from "./Canvas";

interface Point {
  x: number;
  y: number;
}

const RADIUS = 13;
const LETTER_WIDTH = 6.8;
const LINE_HEIGHT = 14;
const MOST_LABELS = 4;

export function StateGraph({ system }: { system: TransitionSystem }) {
  const { width, height, states, arrows } = useMemo(() => arrange(system), [system]);
  return (
    <Canvas width={width} height={height} startX={states[0]?.x ?? 0}>
      <svg class="graph" viewBox={`0 0 ${width} ${height}`} role="img" aria-label="Transition system">
        <marker id="head" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto">
          <path d="M0 0L8 4L0 8z" />
        </marker>
        {arrows.map(({ points, x, y, lines, events, hidden }) => (
          <g class={hidden ? "arrow hidden" : "arrow"}>
            <title>{events.join("\n")}</title>
            <path d={curve(points)} marker-end="url(#head)" />
            {lines.map((line, index) => (
              <text x={x} y={y + (index - (lines.length - 1) / 2) * LINE_HEIGHT}>
                {line}
              </text>
            ))}
          </g>
        ))}
        {states.map(({ x, y, text }, index) => (
          <g class={index === 0 ? "state current" : "state"}>
            <title>{text}</title>
            <circle cx={x} cy={y} r={RADIUS} />
            <text x={x} y={y}>
              {index}
            </text>
          </g>
        ))}
      </svg>
    </Canvas>
  );
}

function arrange({ states, transitions }: TransitionSystem) {
  const graph = new Graph({ multigraph: true });
  graph.setGraph({ nodesep: 24, ranksep: 44, edgesep: 16, marginx: 12, marginy: 12 });
  states.forEach((_, index) => graph.setNode(`${index}`, { width: 2 * RADIUS, height: 2 * RADIUS }));

  const bundles = new Map<string, { from: string; to: string; hidden: boolean; events: string[] }>();
  for (const { from, to, event, hidden } of transitions) {
    const key = `${from} ${to} ${hidden}`;
    if (!bundles.has(key)) bundles.set(key, { from: `${from}`, to: `${to}`, hidden, events: [] });
    bundles.get(key)!.events.push(event ?? "τ");
  }
  const labelled = [...bundles].map(([key, bundle]) => {
    const { from, to, events } = bundle;
    const lines =
      events.length > MOST_LABELS
        ? [...events.slice(0, MOST_LABELS - 1), `and ${events.length - MOST_LABELS + 1} more`]
        : events;
    const width = LETTER_WIDTH * Math.max(...lines.map((line) => line.length));
    graph.setEdge(from, to, { width, height: LINE_HEIGHT * lines.length, labelpos: "c" }, key);
    return { ...bundle, key, lines };
  });
  layout(graph);

  const centre = (state: string) => graph.node(state) as Point;
  return {
    ...(graph.graph() as { width: number; height: number }),
    states: states.map((text, index) => ({ ...centre(`${index}`), text })),
    arrows: labelled.map((arrow) => {
      const { x, y, points } = graph.edge(arrow.from, arrow.to, arrow.key) as Point & { points: Point[] };
      const bends = points.slice(1, -1);
      const ends = [onRim(centre(arrow.from), bends[0]!), ...bends, onRim(centre(arrow.to), bends.at(-1)!)];
      return { ...arrow, x, y, points: ends };
    }),
  };
}

/** The layout takes states for squares, so an arrow's ends are moved onto the circles. */
function onRim(centre: Point, towards: Point): Point {
  const angle = Math.atan2(towards.y - centre.y, towards.x - centre.x);
  return { x: centre.x + RADIUS * Math.cos(angle), y: centre.y + RADIUS * Math.sin(angle) };
}

/** A path along the points, with its corners rounded. */
function curve(points: Point[]): string {
  const bends = points.slice(1, -1).map((bend, index) => {
    const next = points[index + 2]!;
    const share = index + 3 === points.length ? 1 : 0.5;
    return `Q${bend.x} ${bend.y} ${bend.x + (next.x - bend.x) * share} ${bend.y + (next.y - bend.y) * share}`;
  });
  return `M${points[0]!.x} ${points[0]!.y}${bends.join("")}`;
}
