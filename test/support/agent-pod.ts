// Runs the containers of a deployed agent as processes, with their mounts moved into a folder.
import { createHash } from "node:crypto";
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { packageRoot } from "../../components/shared/package-files";
import { createAuthorizer } from "../../policies/iam/authorize";
import type { Properties } from "../../policies/resource";
import { type AgentAws, startAgentAws } from "../fakes/agent-aws";
import { type FakeLoki, type FakeLokiOptions, startLoki } from "../fakes/loki";
import { type FakePod, startPodApi } from "../fakes/pod-api";
import type { Deployment } from "./deployment";
import { type FluentBit, startFluentBit } from "./fluent-bit";
import { startFluentd } from "./fluentd";
import { freePort, scratchFolder, type Started } from "./processes";

const POD_FIELDS: Record<string, string> = { "spec.nodeName": "node-1", "metadata.name": "pod-1" };

export type Agent = Started & { monitoringUrl: string } & Partial<FluentBit>;

export class AgentPod {
  /** Stands for the root of the node, or of the pod's file system. */
  readonly root = scratchFolder("pod");

  constructor(
    readonly deployment: Deployment,
    readonly spec: Properties,
    readonly aws: AgentAws,
    readonly loki: FakeLoki,
    public kubeUrl: string,
  ) {}

  /** Appends to a file, given as the pod sees it, and returns its real path. */
  write(file: string, text: string | Buffer): string {
    const real = path.join(this.root, file);
    mkdirSync(path.dirname(real), { recursive: true });
    appendFileSync(real, text);
    return real;
  }

  /** The config that a container is told to read. */
  configOf(name: string): string {
    const container = this.container(name);
    const mounted = container.volumeMounts.find(
      ({ mountPath }: Properties) => mountPath === "/fluentd/etc/fluent.conf",
    );
    return this.configMap.data[mounted?.subPath ?? path.basename(container.args[0])];
  }

  async start(name: string, config = this.configOf(name)): Promise<Agent> {
    const container = this.container(name);
    const redirect: Record<string, string> = {};
    const plugins: Record<string, string> = {};
    for (const { name: volumeName, mountPath, subPath = "" } of container.volumeMounts) {
      const isConfig = this.spec.volumes.find((volume: Properties) => volume.name === volumeName).configMap;
      if (isConfig && mountPath.startsWith("/fluentd/plugins/")) plugins[subPath] = this.configMap.data[subPath];
      if (isConfig && subPath) continue;
      const folder = path.join(this.root, mountPath, subPath);
      mkdirSync(folder, { recursive: true });
      redirect[mountPath] = folder;
      for (const [key, text] of Object.entries<string>(isConfig ? this.configMap.data : {})) {
        writeFileSync(path.join(folder, key), text);
      }
    }
    const env = Object.fromEntries(
      container.env.map((variable: Properties) => [variable.name, this.valueOf(variable)]),
    );
    const { aws, loki, kubeUrl } = this;
    if (container.command) return startFluentBit(config, { redirect, env, aws, loki, kubeUrl });

    const port = await freePort();
    const endpoints = {
      "bind 0.0.0.0": "bind 127.0.0.1",
      [`port ${container.ports[0].containerPort}\n`]: `port ${port}\n`,
      "@type kubernetes_metadata": `@type kubernetes_metadata\nkubernetes_url ${kubeUrl}/api`,
    };
    const sdk = { RUBYLIB: path.join(packageRoot, "test/fakes/ruby"), FAKE_LOGS_URL: aws.url };
    const run = { redirect: { ...redirect, ...endpoints }, awsEndpoint: aws.url, plugins, env: { ...env, ...sdk } };
    return { ...(await startFluentd(config, run)), monitoringUrl: `http://127.0.0.1:${port}` };
  }

  /** The calls that the agent made and that the deployed policies would refuse. */
  denied(roleArn: string): string[] {
    const authorize = createAuthorizer(this.deployment.resources);
    return this.aws.calls
      .filter(
        ({ assumedRole, ...call }) => authorize({ principal: assumedRole ?? roleArn, ...call }).decision !== "allowed",
      )
      .map(({ action, resource }) => `${action} on ${resource}`);
  }

  container(name: string): Properties {
    return [...(this.spec.initContainers ?? []), ...this.spec.containers].find((each) => each.name === name);
  }

  private get configMap(): Properties {
    const { name } = this.spec.volumes.find((volume: Properties) => volume.configMap).configMap;
    return this.deployment.all("v1:ConfigMap").find(({ outputs }) => outputs.metadata.name === name)!.inputs;
  }

  private valueOf({ value, valueFrom: { fieldRef, secretKeyRef } = {} }: Properties): string {
    if (fieldRef) return POD_FIELDS[fieldRef.fieldPath] ?? this.configMap.metadata.namespace;
    const secret = this.deployment.all("v1:Secret").find(({ outputs }) => outputs.metadata.name === secretKeyRef?.name);
    return value ?? secret?.inputs.stringData[secretKeyRef.key];
  }
}

export interface PodSurroundings {
  loki?: FakeLokiOptions;
  pods?: Record<string, FakePod | null>;
}

/** A pod with fakes of everything that it talks to. Its containers are not started yet. */
export async function preparePod(deployment: Deployment, spec: Properties, around: PodSurroundings = {}) {
  const [aws, loki, api] = await Promise.all([
    startAgentAws(deployment),
    startLoki(around.loki),
    startPodApi(around.pods),
  ]);
  return new AgentPod(deployment, spec, aws, loki, api.url);
}

/** Where the kubelet links a container's log. */
export function containerLog(namespace: string, pod: string, container: string): string {
  const id = createHash("sha256").update(`${namespace}/${pod}/${container}`).digest("hex");
  return `/var/log/containers/${pod}_${namespace}_${container}-${id}.log`;
}

const RUNTIME_PART = 16_384;
let sequence = 0;

function runtimeLines(lines: string[], format: (part: string, isLast: boolean, time: string) => string): string {
  const second = new Date().toISOString().slice(0, 19);
  return lines
    .flatMap((line) => {
      const parts = line.match(new RegExp(`[^]{1,${RUNTIME_PART}}`, "g")) ?? [""];
      const time = () => `${second}.${String(sequence++).padStart(9, "0")}Z`;
      return parts.map((part, index) => `${format(part, index === parts.length - 1, time())}\n`);
    })
    .join("");
}

/** Lines as containerd stores them, split at 16 KB. */
export function criLines(lines: string[], stream = "stdout"): string {
  return runtimeLines(lines, (part, isLast, time) => `${time} ${stream} ${isLast ? "F" : "P"} ${part}`);
}

/** Lines as Docker stores them, split at 16 KB. */
export function dockerLines(lines: string[], stream = "stdout"): string {
  return runtimeLines(lines, (part, isLast, time) =>
    JSON.stringify({ log: isLast ? `${part}\n` : part, stream, time }),
  );
}

export const numbered = (count: number, prefix = "line", from = 0) =>
  Array.from({ length: count }, (_, index) => `${prefix} ${from + index}`);

export const JAVA_TRACE = [
  'Exception in thread "main" java.lang.IllegalStateException: no stock',
  "\tat com.example.Shop.buy(Shop.java:12)",
  "\tat com.example.Shop.main(Shop.java:5)",
];

export const PYTHON_TRACE = [
  "Traceback (most recent call last):",
  '  File "shop.py", line 3, in <module>',
  "    buy()",
  "ValueError: no stock",
];

export const GO_TRACE = ["panic: no stock", "", "goroutine 1 [running]:", "main.main()", "\t/shop/main.go:3 +0x1d"];
