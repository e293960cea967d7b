import { mkdirSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import type { Properties } from "../../../policies/resource";
import { startAws } from "../../support/aws";
import { deployConfig, OTHER_ACCOUNT } from "../../support/deployment";
import { startFluentd } from "../../support/fluentd";
import { scratchFolder } from "../../support/processes";

/** A stack whose `web` hosts send `/var/log/app/*.log` to a bucket in another account. */
export function hostsConfig(entry: Properties = {}, bucket: Properties = { account: OTHER_ACCOUNT }) {
  const web = { files: ["/var/log/app/*.log"], to: { bucket: "central" }, ...entry };
  return { buckets: { central: bucket }, hosts: { web } };
}

/** That stack on moto, with its policies enforced, and hosts that run its config as its role. */
export async function startFleet(entry?: Properties, bucket?: Properties) {
  const deployment = await deployConfig(hostsConfig(entry, bucket));
  const aws = await startAws(deployment);
  const { fluentdConfig, roleArn } = deployment.outputs.hosts.web;
  const objects = () => aws.objects(deployment.outputs.buckets.central.name);
  const newHost = () => {
    const root = scratchFolder("host");
    const logs = `${root}/logs`;
    mkdirSync(logs);
    const redirect = { "/var/log/app": logs, "/var/lib/logflume": root };
    const run = { redirect, awsEndpoint: aws.endpoint, env: aws.environmentOf(roleArn) };
    return { root, logs, start: () => startFluentd(fluentdConfig, run) };
  };
  return { deployment, aws, objects, newHost };
}

export function linesOf(key: string, body: Buffer): string[] {
  return (key.endsWith(".gz") ? gunzipSync(body) : body).toString().split("\n").slice(0, -1);
}

export function recordsIn(objects: Map<string, Buffer>): Properties[] {
  return [...objects].flatMap(([key, body]) => linesOf(key, body).map((line) => ({ ...JSON.parse(line), key })));
}
