import * as flows from "../../flows";
import type { Properties, Resource } from "../../resource";
import { FUNCTION } from "../../types";
import { isObject, knownText } from "../../values";

const KINDS = { loki: "Loki", openSearch: "OpenSearch", http: "the endpoint" };

/** The destinations of a function's records other than a bucket. Only the origin is shown: a path may hold a token. */
export function endpointsOf(deployed: Resource): { name: string; url?: URL; target: Properties }[] {
  const to = flows.functionSettings(deployed)?.to;
  return Object.entries(KINDS).flatMap(([key, kind]) => {
    const target = to?.[key];
    if (!isObject(target)) return [];
    const url = URL.parse(knownText(target.url) ?? "") ?? undefined;
    return [{ name: `${kind} at ${url?.origin ?? "an unknown address"}`, url, target }];
  });
}

export const functionToEndpoint: flows.FlowFinder = {
  kind: "function-to-endpoint",
  types: FUNCTION,
  find(deployed, graph) {
    const secretArn = flows.functionSettings(deployed)?.to?.secretArn;
    return endpointsOf(deployed).map(({ name, target }) => {
      const from = flows.resourceEnd(graph, deployed, "function");
      const { ask } = flows.signIn(graph, flows.functionCaller(graph, deployed));
      const reason = `It cannot be seen whether ${name} can be reached and takes the records.`;
      const hops = [
        ...flows.functionRuns(graph, deployed),
        ...(secretArn ? [ask("secretsmanager:GetSecretValue", secretArn)] : []),
        ...(target.domainArn ? [ask("es:ESHttpPost", `${target.domainArn}/_bulk`)] : []),
        flows.step(from.name, name, "unknown", reason),
      ];
      return { from, to: { name }, hops };
    });
  },
};
