// State that was trimmed before it was shared often keeps only the inputs, which still spell out most ARNs.
import { splitArn } from "../../policies/arn";
import * as types from "../../policies/types";
import { plain, type StateResource } from "../state";

/** What comes before the name in an ARN, from the service on. */
const KINDS: [types: string[], kind: string][] = [
  [types.BUCKET, "s3 "],
  [types.ROLE, "iam role"],
  [types.MANAGED_POLICY, "iam policy"],
  [types.KEY, "kms key"],
  [types.LOG_GROUP, "logs log-group"],
  [types.LOG_DESTINATION, "logs destination"],
  [types.FIREHOSE, "firehose deliverystream"],
  [types.KINESIS_STREAM, "kinesis stream"],
  [types.FUNCTION, "lambda function"],
  [types.QUEUE, "sqs "],
  [types.TOPIC, "sns "],
];

/** Gives a resource with no ARN the one that is its id, or else the only one in the stack's inputs with its name. */
export function withMissingOutputs(state: StateResource[]): StateResource[] {
  let mentioned: Map<string, Set<string>> | undefined;
  return state.map((resource) => {
    const { type, id, inputs, outputs } = resource;
    if (outputs?.arn || !type.startsWith("aws:")) return resource;
    const kind = KINDS.find(([tokens]) => tokens.includes(type))?.[1];
    if (!kind && !splitArn(id)) return resource;
    mentioned ??= arnsByName(state);
    const [arn, other] = splitArn(id) ? [id] : (mentioned.get(`${kind} ${inputs?.name ?? inputs?.bucket ?? id}`) ?? []);
    return arn && !other ? { ...resource, outputs: { ...outputs, arn } } : resource;
  });
}

function arnsByName(state: StateResource[]): Map<string, Set<string>> {
  const index = new Map<string, Set<string>>();
  const add = (key: string, arn: string) => index.set(key, (index.get(key) ?? new Set<string>()).add(arn));
  const text = JSON.stringify(state.map(({ inputs }) => plain(inputs ?? {})));
  for (const [arn, service, kind = "", path = ""] of text.matchAll(
    /arn:[\w-]+:(\w+):[\w-]*:\d{12}:(?:([a-z-]+)[:/])?([\w+=,.@#/-]+)/g,
  )) {
    add(`${service} ${kind} ${service === "iam" ? path.split("/").at(-1) : path}`, arn);
  }
  for (const [arn, name] of text.matchAll(/arn:[\w-]+:s3:::([a-z0-9.-]+)/g)) add(`s3  ${name}`, arn);
  return index;
}
