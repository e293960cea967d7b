// A real kube-apiserver on etcd, with RBAC on. Nothing schedules or runs pods: tests write their status themselves.
// Use it inside describeWith(KUBE_TOOLS, …).
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import https from "node:https";
import path from "node:path";
import { text as readText } from "node:stream/consumers";
import type { Properties } from "../../policies/resource";
import type { Deployment } from "./deployment";
import { manifestsOf, podOf } from "./kube-manifests";
import { freePort, scratchFolder, start, waitFor } from "./processes";
import { type Tool, toolPath } from "./tools";

export const KUBE_TOOLS: Tool[] = ["etcd", "kube-apiserver"];

export interface KubeReply {
  status: number;
  /** Parsed, if it is JSON. */
  body: any;
}

export interface KubeCall {
  body?: unknown;
  /** The administrator's, unless given. */
  token?: string;
  contentType?: string;
}

export interface ServiceAccountName {
  namespace: string;
  name: string;
}

/** Such as `{ verb: "get", resource: "pods", subresource: "log", namespace: "shop" }`. No namespace means all. */
export interface KubeAction {
  verb: string;
  resource: string;
  group?: string;
  subresource?: string;
  namespace?: string;
  name?: string;
}

export class Kube {
  readonly url: string;

  constructor(
    readonly port: number,
    readonly adminToken: string,
    private readonly folder: string,
  ) {
    this.url = `https://127.0.0.1:${port}`;
  }

  /** What a pod finds as `ca.crt`. */
  get caFile(): string {
    return path.join(this.folder, "apiserver.crt");
  }

  /** For `https.createServer`: a fake kubelet must speak TLS. */
  get kubeletTls(): { key: Buffer; cert: Buffer } {
    return { key: readFileSync(path.join(this.folder, "apiserver.key")), cert: readFileSync(this.caFile) };
  }

  request(method: string, apiPath: string, call: KubeCall = {}): Promise<KubeReply> {
    const { body, token = this.adminToken, contentType = "application/json" } = call;
    const headers = { authorization: `Bearer ${token}`, "content-type": contentType };
    return new Promise((resolve, reject) => {
      const sent = https.request(this.url + apiPath, { method, headers, ca: readFileSync(this.caFile) }, (response) => {
        const isJson = response.headers["content-type"]?.includes("json");
        readText(response).then((text) => {
          resolve({ status: response.statusCode ?? 0, body: isJson ? JSON.parse(text) : text });
        }, reject);
      });
      sent.on("error", reject).end(body === undefined ? undefined : JSON.stringify(body));
    });
  }

  /** The body of a request that must succeed. */
  async call(method: string, apiPath: string, call?: KubeCall): Promise<any> {
    const { status, body } = await this.request(method, apiPath, call);
    if (status >= 300) throw new Error(`${method} ${apiPath}: ${status} ${body.message ?? body}`);
    return body;
  }

  /** Creates or updates objects, with strict field validation. A namespace that they need is created too. */
  async apply(source: Deployment | Properties[]): Promise<void> {
    const manifests = Array.isArray(source) ? source : manifestsOf(source);
    await this.addNamespacesOf(manifests);
    for (const body of manifests) {
      const query = "fieldManager=logflume&force=true&fieldValidation=Strict";
      const url = `${await this.collectionOf(body)}/${body.metadata.name}?${query}`;
      await this.call("PATCH", url, { body, contentType: "application/apply-patch+yaml" });
    }
  }

  /** Why the server would refuse any of these objects, or the pods of their workloads. It stores only namespaces. */
  async refusals(source: Deployment | Properties[]): Promise<string[]> {
    const manifests = Array.isArray(source) ? source : manifestsOf(source);
    await this.addNamespacesOf(manifests);
    const refusals: string[] = [];
    for (const body of manifests.flatMap((manifest) => [manifest, podOf(manifest) ?? []].flat())) {
      const url = `${await this.collectionOf(body)}?dryRun=All&fieldValidation=Strict`;
      const reply = await this.request("POST", url, { body });
      // A name is only found to be taken once the object has passed validation.
      const accepted = reply.status < 300 || reply.body.reason === "AlreadyExists";
      if (!accepted) refusals.push(`${body.kind} ${body.metadata.name}: ${reply.body.message}`);
    }
    return refusals;
  }

  /** Whether RBAC lets a service account do something. */
  async allows({ namespace, name }: ServiceAccountName, resourceAttributes: KubeAction): Promise<boolean> {
    const spec = {
      user: `system:serviceaccount:${namespace}:${name}`,
      groups: ["system:authenticated", "system:serviceaccounts", `system:serviceaccounts:${namespace}`],
      resourceAttributes,
    };
    const review = await this.call("POST", "/apis/authorization.k8s.io/v1/subjectaccessreviews", { body: { spec } });
    return review.status.allowed;
  }

  async tokenFor({ namespace, name }: ServiceAccountName): Promise<string> {
    const url = `/api/v1/namespaces/${namespace}/serviceaccounts/${name}/token`;
    return (await this.call("POST", url, { body: { spec: { expirationSeconds: 3600 } } })).status.token;
  }

  /** Registers a node whose kubelet listens on loopback. Logs of pods with its `nodeName` are fetched from there. */
  async addNode(name: string, kubeletPort: number): Promise<void> {
    const status = {
      addresses: [{ type: "InternalIP", address: "127.0.0.1" }],
      daemonEndpoints: { kubeletEndpoint: { Port: kubeletPort } },
    };
    await this.call("POST", "/api/v1/nodes", { body: { metadata: { name }, status } });
  }

  /** Does what a kubelet would. */
  setPodStatus(namespace: string, name: string, status: Properties): Promise<Properties> {
    const call = { body: { status }, contentType: "application/merge-patch+json" };
    return this.call("PATCH", `/api/v1/namespaces/${namespace}/pods/${name}/status`, call);
  }

  private async addNamespacesOf(manifests: Properties[]): Promise<void> {
    for (const name of new Set(manifests.flatMap(({ metadata }) => metadata.namespace ?? []))) {
      await this.request("POST", "/api/v1/namespaces", { body: { metadata: { name } } });
    }
  }

  private async collectionOf({ apiVersion, kind, metadata }: Properties): Promise<string> {
    const base = apiVersion === "v1" ? "/api/v1" : `/apis/${apiVersion}`;
    const { resources } = await this.call("GET", base);
    const served = resources.find((resource: Properties) => resource.kind === kind && !resource.name.includes("/"));
    if (!served) throw new Error(`${apiVersion} has no kind ${kind}.`);
    const scope = served.namespaced ? `/namespaces/${metadata.namespace ?? "default"}` : "";
    return `${base}${scope}/${served.name}`;
  }
}

/** It stops when the test file ends. Starting takes a few seconds, so share one within a file. */
export async function startKube(): Promise<Kube> {
  const folder = scratchFolder("kube");
  const [etcdUrl, peerUrl] = [`http://127.0.0.1:${await freePort()}`, `http://127.0.0.1:${await freePort()}`];
  const flags = (values: Properties) => Object.entries(values).map(([flag, value]) => `--${flag}=${value}`);
  const etcdFlags = flags({
    "data-dir": path.join(folder, "etcd"),
    "listen-client-urls": etcdUrl,
    "advertise-client-urls": etcdUrl,
    "listen-peer-urls": peerUrl,
    "initial-advertise-peer-urls": peerUrl,
    "initial-cluster": `default=${peerUrl}`,
    "unsafe-no-fsync": true,
  });
  const etcd = start(toolPath("etcd"), etcdFlags);
  await waitFor(
    () => `etcd:\n${etcd.output()}`,
    async () => (await fetch(`${etcdUrl}/health`)).ok,
  );

  const kube = new Kube(await freePort(), randomUUID(), folder);
  const [keyFile, tokenFile] = [path.join(folder, "signing.key"), path.join(folder, "tokens.csv")];
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  writeFileSync(keyFile, privateKey.export({ type: "sec1", format: "pem" }));
  writeFileSync(tokenFile, `${kube.adminToken},admin,admin,system:masters\n`);
  const serverFlags = flags({
    "etcd-servers": etcdUrl,
    "cert-dir": folder,
    "bind-address": "127.0.0.1",
    "advertise-address": "127.0.0.1",
    "endpoint-reconciler-type": "none",
    "secure-port": kube.port,
    "authorization-mode": "RBAC",
    "token-auth-file": tokenFile,
    "service-account-issuer": "https://kubernetes.default.svc",
    "service-account-key-file": keyFile,
    "service-account-signing-key-file": keyFile,
    "service-cluster-ip-range": "172.20.0.0/16",
    "kubelet-preferred-address-types": "InternalIP",
    "allow-privileged": true,
    // No controller runs here to create the default service accounts.
    "disable-admission-plugins": "ServiceAccount",
  });
  const server = start(toolPath("kube-apiserver"), serverFlags);
  const isReady = async () => (await kube.request("GET", "/readyz")).status === 200;
  const ended = () => server.process.exitCode !== null;
  await waitFor(
    () => `kube-apiserver:\n${server.output().slice(-2000)}`,
    () => ended() || isReady(),
  );
  if (ended()) throw new Error(`kube-apiserver ended:\n${server.output().slice(-2000)}`);
  return kube;
}
