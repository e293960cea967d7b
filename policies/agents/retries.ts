/** The fewest that AWS advises. */
const ENOUGH = 15;

/** A finding, if an output discards lines in an outage of a few minutes. */
export function whyGivesUp({ plugin, retries }: { plugin: string; retries: number }): string | false {
  return retries < ENOUGH && `The ${plugin} output gives up after ${retries === 1 ? "1 retry" : `${retries} retries`}.`;
}
