import { expect, test } from "vitest";
import { RETENTION_DAYS } from "../../../components/shared/options/formats";
import { type Properties, UNKNOWN } from "../../../policies/resource";
import * as types from "../../../policies/types";
import { allow, document, findings, resource, role } from "../support";
import { describeRule } from "./cases";

const x = (length: number) => "x".repeat(length);

describeRule("name-fits", {
  passes: {
    "the longest automatic name": [resource(types.ROLE, x(56))],
    "a long logical name with a fixed one": [resource(types.ROLE, x(90), { name: x(64) })],
    "an unknown name": [resource(types.ROLE, x(90), { name: UNKNOWN })],
  },
  fails: {
    "a name that only the suffix makes too long": [[resource(types.ROLE, x(57))], /suffix of 8, .* 65 characters/],
    "a fixed name": [[resource(types.FIREHOSE, "a", { name: x(65) })], /limit is 64/],
    "a V2 bucket's prefix": [
      [resource(types.BUCKET[1]!, "a", { bucketPrefix: x(38) })],
      /64 characters, and the limit is 63/,
    ],
    "a FIFO queue": [[resource(types.QUEUE, x(68), { fifoQueue: true })], /81 characters/],
  },
});

const sized = (size: number) => document(allow("s3:PutObject", x(size - document(allow("s3:PutObject", "")).length)));
const owner = role("a", "lambda.amazonaws.com");
const inline = (name: string, size: number) =>
  resource(types.ROLE_POLICY, name, { role: owner.outputs.name, policy: sized(size) });
describeRule("policy-fits", {
  passes: {
    "the limit, with white space on top": [
      resource(types.MANAGED_POLICY, "a", { policy: JSON.stringify(JSON.parse(sized(6144)), undefined, 8) }),
    ],
    "inline policies that add up to the limit": [owner, inline("a", 5120), inline("b", 5120)],
  },
  fails: {
    "a managed policy": [[resource(types.MANAGED_POLICY, "a", { policy: sized(6145) })], /6145 characters/],
    "a trust policy": [[resource(types.ROLE, "a", { assumeRolePolicy: sized(2049) })], /trust policy/],
    "a bucket's policy": [[resource(types.BUCKET_POLICY, "a", { policy: sized(20_481) })], /20480/],
    "one inline policy, once": [[owner, inline("a", 10_241)], /10241/],
    "inline policies together": [[owner, inline("a", 5120), inline("b", 5121)], /total size is 10241/],
  },
});

const environment = (variables: Properties) => [resource(types.FUNCTION, "a", { environment: { variables } })];
describeRule("function-environment-fits", {
  passes: { "4 KB": environment({ A: x(4088) }) },
  fails: {
    "bytes, not characters": [environment({ A: "é".repeat(2045) }), /4098 bytes/],
    "known variables beside an unknown one": [environment({ A: x(4096), B: UNKNOWN }), /too large/],
  },
});

const group = (retentionInDays: unknown) => resource(types.LOG_GROUP, String(retentionInDays), { retentionInDays });
describeRule("retention-is-offered", {
  passes: { "no expiry, and an unknown": [group(0), group(UNKNOWN)] },
  fails: { "45 days": [[group(45)], /45 days/] },
});

test("the rule and the components agree on the retentions", () => {
  const refused = findings(
    "retention-is-offered",
    Array.from({ length: 3700 }, (_, day) => group(day + 1)),
  );
  expect(refused).toHaveLength(3700 - RETENTION_DAYS.length);
  expect(findings("retention-is-offered", RETENTION_DAYS.map(group))).toEqual([]);
});
