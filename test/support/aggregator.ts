import { writeFileSync } from "node:fs";
import path from "node:path";
import type { Properties } from "../../policies/resource";
import { type Deployment, deployConfig } from "./deployment";
import { freePort, scratchFolder, start, type Started, waitFor } from "./processes";

/** Where the pod finds the API server. */
export interface ApiAccess {
  port: number;
  serviceAccountFolder: string;
}

export interface Aggregator extends Started {
  statusUrl: string;
  stdout(): string;
  /** The gaps that it has reported. */
  gaps(): { gap: string; pod: string; container: string }[];
  /** The value of a sample, such as `lines_total{outcome="delivered"}`. */
  metric(sample: string): Promise<number>;
}

let deploying: Promise<unknown> = Promise.resolve();

/** The aggregator of the namespace `shop`, on an existing cluster named `main`. */
export function deployAggregator(loki: Properties, options: Properties = {}): Promise<Deployment> {
  const shop = { namespace: "shop", to: { loki }, ...options };
  // Programs share Pulumi's global state, so concurrent tests take turns.
  const deployed = deploying.then(() =>
    deployConfig({ cluster: { existing: { name: "main" } }, aggregators: { shop } }),
  );
  deploying = deployed.catch(() => {});
  return deployed;
}

/** Runs the pod as deployed: its command, environment and Secret, on the code in its ConfigMap. Only the port differs. */
export async function runAggregator(deployment: Deployment, api: ApiAccess): Promise<Aggregator> {
  const { containers, volumes } = deployment.one("v1:Deployment").inputs.spec.template.spec;
  const [{ command, env, envFrom = [], volumeMounts }] = containers;
  const named = (type: string, name: string) =>
    deployment.all(type).find(({ outputs }) => outputs.metadata.name === name)!;
  const folder = scratchFolder("aggregator");
  for (const [file, text] of Object.entries<string>(named("ConfigMap", volumes[0].configMap.name).inputs.data)) {
    writeFileSync(path.join(folder, file), text);
  }

  const port = await freePort();
  const variables = Object.fromEntries(env.map(({ name, value }: Properties) => [name, value]));
  const args = command.slice(1).map((arg: string) => arg.replace(volumeMounts[0].mountPath, folder));
  const started = start(process.execPath, args, {
    env: {
      ...Object.assign(
        {},
        ...envFrom.map(({ secretRef }: Properties) => named("Secret", secretRef.name).inputs.stringData),
      ),
      ...variables,
      LOGFLUME_SETTINGS: JSON.stringify({ ...JSON.parse(variables.LOGFLUME_SETTINGS), port }),
      LOGFLUME_SERVICE_ACCOUNT: api.serviceAccountFolder,
      KUBERNETES_SERVICE_HOST: "127.0.0.1",
      KUBERNETES_SERVICE_PORT: `${api.port}`,
    },
  });
  const text = { stdout: "", stderr: "" };
  started.process.stdout?.setEncoding("utf8").on("data", (chunk) => (text.stdout += chunk));
  started.process.stderr?.on("data", (chunk) => (text.stderr += chunk));

  const statusUrl = `http://127.0.0.1:${port}`;
  return {
    ...started,
    statusUrl,
    stdout: () => text.stdout,
    gaps: () => (text.stderr.match(/^.*"gap":.*\}$/gm) ?? []).map((line) => JSON.parse(line)),
    async metric(sample) {
      const lines = (await (await fetch(`${statusUrl}/metrics`)).text()).split("\n");
      return Number(lines.find((line) => line.startsWith(`logflume_aggregator_${sample} `))?.split(" ")[1]);
    },
  };
}

/** Runs it, and waits until it has listed the pods. */
export async function startAggregator(deployment: Deployment, api: ApiAccess): Promise<Aggregator> {
  const aggregator = await runAggregator(deployment, api);
  await waitFor(
    () => `the aggregator:\n${aggregator.output()}`,
    async () => (await fetch(`${aggregator.statusUrl}/readyz`)).ok,
  );
  return aggregator;
}
