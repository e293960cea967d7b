import type { ResourceRule } from "../../rule";
import { aws, CONFIG_MAP, FUNCTION, TASK_DEFINITION } from "../../types";
import { isObject, isUnknown, parseJson } from "../../values";

const WORKLOADS = [
  "apps/v1:DaemonSet",
  "apps/v1:Deployment",
  "apps/v1:StatefulSet",
  "batch/v1:CronJob",
  "batch/v1:Job",
  "core/v1:Pod",
];
const CHARTS = ["helm.sh/v3:Release", "helm.sh/v4:Chart"];

const KEY_ID = /(?<![A-Z0-9])A[KS]IA[A-Z0-9]{16}(?![A-Z0-9])/;
const SECRET_NAME = "(aws_sec_key|(aws_?)?secret_?access_?key|aws_secret_key)";
/** A setting whose value is written out, and not read from a variable, a file or a command. */
const SECRET_SETTING = new RegExp(
  `${SECRET_NAME}["']?[ \\t]*[ \\t:=][ \\t]*["']?[A-Za-z0-9+/]{8,}=*["']?[ \\t]*(,|;|\\r?$)`,
  "im",
);

export const noStaticKeys: ResourceRule = {
  name: "no-static-keys",
  summary: "No agent config, user data or environment holds an AWS access key.",
  reason:
    "Whoever can read the config gets a key that never expires, and delivery stops on the day that it is rotated.",
  remedy:
    "Give the workload a role. Where a key is unavoidable, read it from a secret at run time. Then rotate this key.",
  level: "mandatory",
  types: [
    ...CONFIG_MAP,
    ...[...WORKLOADS, ...CHARTS].map((kind) => `kubernetes:${kind}`),
    ...FUNCTION,
    ...TASK_DEFINITION,
    ...aws("ec2", "Instance", "LaunchTemplate", "LaunchConfiguration"),
    ...aws("s3", "BucketObject", "BucketObjectv2"),
    ...aws("ssm", "Document", "Association", "Parameter"),
    ...aws("elasticbeanstalk", "Environment"),
  ],
  checkResource: ({ inputs }) =>
    inputs.type !== "SecureString" &&
    Object.entries(inputs).map(([key, value]) => holdsKey(key, value) && `${key} holds a static AWS access key.`),
};

function holdsKey(name: string, value: unknown): boolean {
  if (Array.isArray(value)) return value.some((item) => holdsKey("", item));
  if (isObject(value)) {
    const isVariable = typeof value.name === "string" && holdsKey(value.name, value.value);
    return isVariable || Object.entries(value).some(([key, item]) => holdsKey(key, item));
  }
  if (typeof value !== "string" || isUnknown(value)) return false;
  const parsed = /^\s*[[{]/.test(value) ? parseJson(value) : undefined;
  if (parsed) return holdsKey("", parsed);
  const texts = [
    `${name}=${value}`,
    ...(/userData|Base64/.test(name) ? [Buffer.from(value, "base64").toString()] : []),
  ];
  return texts.some((text) => KEY_ID.test(text) || SECRET_SETTING.test(text));
}
