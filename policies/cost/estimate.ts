import type { PolicyConfig } from "../config";
import type { Flow } from "../flows/flow";
import type { Graph } from "../graph";
import { type Charge, totalOf } from "./charge";
import { fixedCharges } from "./fixed";
import { podCharges } from "./pods";
import { DEFAULT_PRICES, PRICES_DATE } from "./prices";
import { type Saving, savingsIn } from "./savings";
import { labelOf, sourcesIn } from "./sources";
import { volumeCharges } from "./volume";

/** What a stack costs a month, once its retention has filled. */
export interface CostEstimate {
  monthly: number;
  /** Dearest first. */
  byService: Record<string, number>;
  charges: Charge[];
  savings: Saving[];
  /** Sources with no `gbPerDay`. Only their fixed costs are counted. */
  unsized: string[];
  pricesDate: string;
  /** The names of the prices that the settings replace. */
  overridden: string[];
}

const inCents = (amount: number) => Math.round(amount * 100) / 100;

export function estimateCost(graph: Graph, flows: Flow[], { prices: given = {} }: PolicyConfig): CostEstimate {
  const costing = { graph, flows, prices: { ...DEFAULT_PRICES, ...given } };
  const { sources, unsized } = sourcesIn(costing);
  const all = [
    ...fixedCharges(costing),
    ...podCharges(costing),
    ...sources.flatMap((one) => volumeCharges(one, costing)),
  ];

  const charges = [...Map.groupBy(all, ({ service, item }) => `${service} ${item}`).values()]
    .map((alike) => ({ ...alike[0]!, monthly: inCents(totalOf(alike)) }))
    .filter(({ monthly }) => monthly > 0)
    .toSorted((a, b) => b.monthly - a.monthly);
  const services = [...Map.groupBy(charges, ({ service }) => service)]
    .map(([service, own]) => [service, inCents(totalOf(own))] as const)
    .toSorted((a, b) => b[1] - a[1]);
  return {
    monthly: inCents(totalOf(charges)),
    byService: Object.fromEntries(services),
    charges,
    savings: savingsIn(sources, costing).map((saving) => ({ ...saving, monthly: inCents(saving.monthly) })),
    unsized: unsized.map(labelOf),
    pricesDate: PRICES_DATE,
    overridden: Object.keys(given),
  };
}

export function money(amount: number): string {
  return amount.toLocaleString("en-US", { style: "currency", currency: "USD" });
}

/** What a reader must know to trust an estimate. */
export function caveatsOf({ pricesDate, overridden, unsized }: CostEstimate): string[] {
  const own = overridden.length > 0 ? `, with your own for ${overridden.join(", ")}` : "";
  return [
    `Prices are those of us-east-1, in the table of ${pricesDate}${own}.`,
    ...(unsized.length > 0 ? [`No gbPerDay is set, so only fixed costs are counted, for: ${unsized.join(", ")}.`] : []),
  ];
}
