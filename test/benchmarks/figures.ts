import { expect } from "vitest";

interface Target {
  atLeast?: number;
  atMost?: number;
}

/** Prints a measured figure beside its target. A miss fails the benchmark, and the other figures still print. */
export function expectFigure(label: string, value: number, { atLeast = -Infinity, atMost = Infinity }: Target = {}) {
  const met = value >= atLeast && value <= atMost;
  const bounds = [atLeast > -Infinity && `at least ${atLeast}`, atMost < Infinity && `at most ${atMost}`].filter(
    Boolean,
  );
  const verdict = bounds.length > 0 ? ` (${bounds.join(", ")}: ${met ? "met" : "MISSED"})` : "";
  console.log(`${label}: ${value.toLocaleString("en-US", { maximumFractionDigits: 2 })}${verdict}`);
  expect.soft(met, `${label}${verdict}`).toBe(true);
}

export async function secondsOf(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]!;
}
