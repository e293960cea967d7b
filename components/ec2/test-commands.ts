import type { ResolvedTarget } from "./fluentd-config";
import { hostPaths } from "./host-paths";
import type { HostLogShipperOptions } from "./options";
import { proxyLines, shellWord } from "./shell";

const flags = (values: Record<string, string | number | undefined>) =>
  Object.entries(values)
    .flatMap(([name, value]) => (value === undefined ? [] : [`--${name}=${shellWord(String(value))}`]))
    .join(" ");

/** Commands to paste on a host, which take each step that the shipper takes. The first to fail names the cause. */
export function testCommands(slug: string, options: HostLogShipperOptions, resolved: ResolvedTarget): string {
  const { target, sessionPolicy } = resolved;
  const { endpoint, session, objects } = options;
  const assume = flags({
    "role-arn": target.roleArn,
    "role-session-name": session?.name ?? "logflume-test",
    "external-id": target.externalId,
    "duration-seconds": session?.durationSeconds,
    policy: sessionPolicy,
  });
  const assumeRole = [
    `keys=$(aws sts assume-role ${assume} --query 'Credentials.[AccessKeyId,SecretAccessKey,SessionToken]' --output text)`,
    `read -r AWS_ACCESS_KEY_ID AWS_SECRET_ACCESS_KEY AWS_SESSION_TOKEN <<<"$keys"`,
    "export AWS_ACCESS_KEY_ID AWS_SECRET_ACCESS_KEY AWS_SESSION_TOKEN",
    "aws sts get-caller-identity",
  ];
  const { readKeys, keys } = hostPaths(slug);
  const stored = (name: string) => `$(sudo /opt/fluent/bin/ruby -rjson -e 'print JSON.load(ARGF)["${name}"]' ${keys})`;
  const useKeys = [
    `sudo ${readKeys}`,
    `AWS_ACCESS_KEY_ID=${stored("accessKeyId")}`,
    `AWS_SECRET_ACCESS_KEY=${stored("secretAccessKey")}`,
    "export AWS_ACCESS_KEY_ID AWS_SECRET_ACCESS_KEY",
  ];
  // Athena skips a name that starts with an underscore.
  const key = `${target.prefix}_logflume-test`;
  const lines = [
    "set -e",
    `export AWS_REGION=${shellWord(target.region)} AWS_DEFAULT_REGION=${shellWord(target.region)} AWS_PAGER=`,
    ...proxyLines(options.proxy),
    "aws sts get-caller-identity",
    ...(target.roleArn ? assumeRole : []),
    ...(endpoint?.keysSecretArn ? useKeys : []),
    `aws s3api put-object ${flags({ bucket: target.name, key, acl: objects?.acl, "endpoint-url": endpoint?.url })}`,
  ];
  return `(\n${lines.map((line) => `  ${line}\n`).join("")})\n`;
}
