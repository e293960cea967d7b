import type { ResourceRule } from "../../rule";
import * as types from "../../types";
import { isUnknown } from "../../values";

/** Pulumi adds a hyphen and 7 characters to a logical name, and the provider adds 26 to a prefix. */
const [AUTOMATIC_SUFFIX, PREFIX_SUFFIX] = [8, 26];

const LIMITS: [types: string[], limit: number, input?: string][] = [
  [types.BUCKET, 63, "bucket"],
  [[...types.ROLE, ...types.aws("iam", "User"), ...types.FUNCTION, ...types.FIREHOSE], 64],
  [[...types.SCHEDULE, ...types.aws("scheduler", "ScheduleGroup"), ...types.EVENT_RULE], 64],
  [types.EVENT_TARGET, 64, "targetId"],
  [types.aws("eks", "NodeGroup"), 63, "nodeGroupName"],
  [types.QUEUE, 80],
  [types.aws("eks", "Cluster"), 100],
  [types.FUNCTION_PERMISSION, 100, "statementId"],
  [[...types.MANAGED_POLICY, ...types.ROLE_POLICY, ...types.INSTANCE_PROFILE], 128],
  [[...types.KINESIS_STREAM, ...types.aws("athena", "Workgroup"), ...types.aws("ssm", "Document")], 128],
  [[...types.TABLE, ...types.ALARM], 255],
  [types.TOPIC, 256],
  [[...types.LOG_GROUP, ...types.SUBSCRIPTION_FILTER, ...types.LOG_DESTINATION, ...types.SECRET], 512],
];

export const nameFits: ResourceRule = {
  name: "name-fits",
  summary: "A physical name fits its service's limit, with the suffix that Pulumi adds.",
  reason: "A name that is too long fails the deployment half-way.",
  remedy: "Shorten the name.",
  level: "mandatory",
  types: LIMITS.flatMap(([tokens]) => tokens),
  checkResource({ type, name, inputs }) {
    const [, limit, input = "name"] = LIMITS.find(([tokens]) => tokens.includes(type))!;
    const [fixed, prefix] = [inputs[input], inputs[`${input}Prefix`]];
    if (isUnknown(fixed ?? prefix)) return [];
    const fifo = inputs.fifoQueue === true && !fixed ? ".fifo".length : 0;
    const suffix = fixed ? 0 : fifo + (prefix ? PREFIX_SUFFIX : AUTOMATIC_SUFFIX);
    const length = String(fixed || prefix || name).length + suffix;
    const counted = suffix > 0 ? `, with a suffix of ${suffix},` : "";
    return length > limit && `The name${counted} is too long: it has ${length} characters, and the limit is ${limit}.`;
  },
};
