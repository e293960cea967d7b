import * as flows from "../../flows";
import type { Graph } from "../../graph";
import type { Resource } from "../../resource";
import { FIREHOSE, FUNCTION } from "../../types";

/** The stack's function that transforms a stream's records. */
export function transformOf(graph: Graph, stream: Resource): Resource | undefined {
  const [arn] = flows.transformParameters(stream, "LambdaArn");
  if (!arn) return undefined;
  const unqualified = arn.split(":").slice(0, 7).join(":");
  return graph.find(FUNCTION, unqualified) ?? graph.follow(stream, flows.S3_DESTINATION, FUNCTION);
}

export function putBackHop(graph: Graph, transform: Resource, stream: Resource): flows.Hop {
  return flows
    .signIn(graph, flows.functionCaller(graph, transform))
    .ask("firehose:PutRecordBatch", graph.arnOf(stream));
}

export function decompresses(stream: Resource): boolean {
  return flows.processorsOf(stream).some(({ type }) => type === "Decompression");
}

/** Logflume's transform puts what overflows its reply back on its own stream. */
export const transformOverflow: flows.FlowFinder = {
  kind: "transform-overflow",
  types: FIREHOSE,
  find(stream, graph) {
    const transform = transformOf(graph, stream);
    if (!transform || !flows.functionSettings(transform)) return [];
    const [from, to] = [
      flows.resourceEnd(graph, transform, "function"),
      flows.resourceEnd(graph, stream, "Firehose stream"),
    ];
    const reason = `The stream "${stream.name}" decompresses, so it refuses every sender but CloudWatch Logs. Remove its Decompression processor.`;
    const accepted = flows.step(from.name, to.name, decompresses(stream) ? "blocked" : "delivers", reason);
    return [
      { from, to, hops: [...flows.functionRuns(graph, transform), putBackHop(graph, transform, stream), accepted] },
    ];
  },
};
