import { judge } from "../../../policies";
import { createAuthorizer } from "../../../policies/iam/authorize";
import type { Properties, Resource } from "../../../policies/resource";
import { listOf, parseJson } from "../../../policies/values";
import type { Call } from "../../support/aws";
import { edited } from "../support";

/** A stack with one `Allow` statement deleted. */
export interface Mutant {
  holder: Resource;
  statement: Properties;
  resources: Resource[];
}

/** Every policy document among the inputs, at any depth, with the keys that lead to it. */
function* documentsIn(value: unknown, keys: string[] = []): Generator<[string[], Properties]> {
  if (typeof value === "string" && value.includes("Statement") && parseJson(value)?.Statement)
    yield [keys, parseJson(value)];
  if (typeof value !== "object" || value === null) return;
  for (const [key, item] of Object.entries(value)) yield* documentsIn(item, [...keys, key]);
}

export function* mutantsOf(resources: Resource[]): Generator<Mutant> {
  for (const holder of resources.filter(({ type }) => type.startsWith("aws:"))) {
    for (const [keys, document] of documentsIn(holder.inputs)) {
      const statements = listOf<Properties>(document.Statement);
      for (const statement of statements.filter(({ Effect }) => Effect === "Allow")) {
        const rest = JSON.stringify({ ...document, Statement: statements.filter((other) => other !== statement) });
        const write = (inputs: Properties) =>
          (keys.slice(0, -1).reduce((at, key) => at[key], inputs)[keys.at(-1)!] = rest);
        yield { holder, statement, resources: edited(resources, holder, write) };
      }
    }
  }
}

/**
 * How many hops and recorded calls are refused. Where a role or a bucket is outside the stack nothing can be proved
 * blocked, so a request counts once the stack's own side no longer grants it.
 */
export function refusals(resources: Resource[], calls: Call[]): number {
  const authorize = createAuthorizer(resources);
  const hops = judge(resources).flows.flatMap((flow) => flow.hops);
  const refusedHops = hops.filter(({ verdict, isGranted }) => verdict === "blocked" || isGranted === false);
  return refusedHops.length + calls.filter((call) => !authorize(call).isGranted).length;
}
