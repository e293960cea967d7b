import type { Flow } from "../flows/flow";
import type { Graph } from "../graph";
import type { Resource } from "../resource";
import type { Prices } from "./prices";

/** One part of the monthly bill. */
export interface Charge {
  service: string;
  /** What is paid for. Charges with the same service and item add up to one line. */
  item: string;
  monthly: number;
}

export interface Costing {
  graph: Graph;
  flows: Flow[];
  prices: Prices;
}

/** A component that records `gbPerDay`, with everything that it created. */
export interface Source {
  component: Resource;
  members: Resource[];
  /** Its flows of logs. */
  flows: Flow[];
  /** A day's logs in the unit that AWS bills, which is 2^30 bytes. */
  billedGbPerDay: number;
}

export function totalOf(charges: Charge[]): number {
  return charges.reduce((sum, { monthly }) => sum + monthly, 0);
}

/** A number from inputs, which a preview may not know. */
export function numberOr(value: unknown, fallback: number): number {
  return typeof value === "number" ? value : fallback;
}
