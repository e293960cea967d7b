import type { Graph } from "../graph";
import { UNKNOWN } from "../resource";
import { KEY, KINESIS_STREAM } from "../types";
import type { Hop } from "./flow";
import { access, type Caller, signIn } from "./hops";
import { isAwsManagedKey, keyArnOf } from "./keys";

export interface KinesisUse extends Caller {
  /** The stream's ARN. */
  stream: string;
  actions: string[];
  /** `kms:GenerateDataKey` for a writer, and `kms:Decrypt` for a reader. */
  keyAction: string;
}

/** A role uses a Kinesis stream, and its key if that is a customer's. */
export function useKinesis(graph: Graph, use: KinesisUse): Hop[] {
  const { hops, principal, ask } = signIn(graph, use);
  hops.push(...use.actions.map((action) => ask(action, use.stream)));
  const stream = graph.find(KINESIS_STREAM, use.stream);
  const key = stream?.inputs.encryptionType === "KMS" && graph.arnAt(stream, "kmsKeyId", KEY);
  if (!stream || !key || isAwsManagedKey(key)) return hops;
  const context = {
    "kms:ViaService": `kinesis.${graph.placeOf(stream).region ?? UNKNOWN}.amazonaws.com`,
    "kms:EncryptionContext:aws:kinesis:arn": use.stream,
    "aws:ViaAWSService": "true",
  };
  return [
    ...hops,
    access(graph, { principal, action: use.keyAction, resource: keyArnOf(graph, key, stream), context }),
  ];
}
