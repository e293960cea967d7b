import type { Graph } from "../../graph";
import { routeOf } from "../../iam/endpoint-policies";
import type { StackRule } from "../../rule";
import { functionCaller } from "../../flows";
import { FUNCTION, VPC, VPC_ENDPOINT } from "../../types";
import { pgBadgerSettings } from "./function-flows";

function vpcsOfPgBadger(graph: Graph): Set<unknown> {
  return graph.once(vpcsOfPgBadger, () => {
    const networks = graph
      .all(FUNCTION)
      .filter(pgBadgerSettings)
      .map((deployed) => functionCaller(graph, deployed).network);
    return new Set(networks.map((network) => typeof network === "object" && network.vpc));
  });
}

export const endpointNamesItsBuckets: StackRule = {
  name: "endpoint-names-its-buckets",
  summary: "The S3 endpoint of pgBadger's VPC allows only the buckets that it names.",
  reason: "It is the function's only way out, and the function parses text that any database client can write.",
  remedy: "Give the endpoint a policy whose resources are the chunk and site buckets.",
  level: "advisory",
  types: VPC_ENDPOINT,
  checkInStack(endpoint, { graph }) {
    const vpc = graph.follow(endpoint, "vpcId", VPC) ?? endpoint.inputs.vpcId;
    if (!String(endpoint.inputs.serviceName).endsWith(".s3") || !vpcsOfPgBadger(graph).has(vpc)) return undefined;
    const { policies } = routeOf(graph, { vpc }, "s3");
    const allowing = policies?.flatMap(({ statements }) => statements.filter(({ effect }) => effect === "Allow"));
    const isOpen = allowing?.some(({ resources = ["*"] }) =>
      resources.some((arn) => /^(arn:[^:]*:s3:::)?\*/.test(arn)),
    );
    return (isOpen ?? true) && "The endpoint allows every bucket of every account.";
  },
};
