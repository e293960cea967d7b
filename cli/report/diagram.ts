// Sources on the left, destinations on the right, and a band for each account.
import type { Flow } from "../../policies/index";
import { typeOfUrn } from "../state";
import { html, type Markup } from "./html";

const WIDTH = 1100;
const BOX = { width: 400, height: 28, pitch: 36, characters: 54 };
const BAND = { padding: 16, title: 34, gap: 12 };
const COLUMNS = { from: BAND.padding, to: WIDTH - BAND.padding - BOX.width };

type Side = keyof typeof COLUMNS;

function accountOf(flow: Flow, side: Side): string {
  const account = side === "from" ? flow.fromAccount : flow.toAccount;
  if (account) return `Account ${account}`;
  const urn = side === "from" ? (flow.fromUrn ?? flow.urn) : flow.toUrn;
  return urn && typeOfUrn(urn).startsWith("kubernetes:") ? "In the cluster" : "Elsewhere";
}

const keyOf = (flow: Flow, side: Side) => JSON.stringify([side, accountOf(flow, side), flow[side]]);

export function diagram(flows: Flow[]): Markup {
  const tops = new Map<string, number>();
  const shapes: Markup[] = [];
  let y = 0;
  for (const account of new Set(flows.flatMap((flow) => [accountOf(flow, "from"), accountOf(flow, "to")]))) {
    const boxes: Markup[] = [];
    const rows = { from: 0, to: 0 };
    for (const flow of flows) {
      for (const side of ["from", "to"] as const) {
        if (accountOf(flow, side) !== account || tops.has(keyOf(flow, side))) continue;
        const top = y + BAND.title + rows[side]++ * BOX.pitch;
        tops.set(keyOf(flow, side), top);
        boxes.push(box(flow[side], COLUMNS[side], top));
      }
    }
    const height = BAND.title + Math.max(rows.from, rows.to) * BOX.pitch + BAND.padding / 2;
    shapes.push(
      html`<g class="account">
        <rect x="0.5" y="${y + 0.5}" width="${WIDTH - 1}" height="${height}" rx="8" />
        <text x="${BAND.padding}" y="${y + 22}">${account}</text>${boxes}
      </g>`,
    );
    y += height + BAND.gap;
  }
  const arrows = flows.map((flow) => arrow(flow, tops.get(keyOf(flow, "from")) ?? 0, tops.get(keyOf(flow, "to")) ?? 0));
  return html`<svg viewBox="0 0 ${WIDTH} ${y}" role="img" aria-label="The flows, which the next table lists too">
    ${shapes}${arrows}
  </svg>`;
}

function box(name: string, x: number, y: number): Markup {
  const characters = Array.from(name);
  const half = BOX.characters / 2;
  const shortened = `${characters.slice(0, half).join("")}…${characters.slice(1 - half).join("")}`;
  return html`<g class="end">
    <title>${name}</title>
    <rect x="${x}" y="${y}" width="${BOX.width}" height="${BOX.height}" rx="5" />
    <text x="${x + 8}" y="${y + 18}">${characters.length > BOX.characters ? shortened : name}</text>
  </g>`;
}

function arrow({ from, to, verdict }: Flow, fromTop: number, toTop: number): Markup {
  const [x1, x2] = [COLUMNS.from + BOX.width, COLUMNS.to - 8];
  const [y1, y2] = [fromTop + BOX.height / 2, toTop + BOX.height / 2];
  const middle = (x1 + x2) / 2;
  return html`<g class="flow ${verdict}">
    <title>${verdict}: ${from} → ${to}</title>
    <path d="M${x1} ${y1} C${middle} ${y1} ${middle} ${y2} ${x2} ${y2}" />
    <polygon points="${x2},${y2 - 5} ${x2 + 8},${y2} ${x2},${y2 + 5}" />
  </g>`;
}
