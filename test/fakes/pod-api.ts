import { serve } from "../support/processes";

export interface FakePod {
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
}

/** The part of the Kubernetes API that agents ask for metadata. Every pod exists, unless `pods` holds null for it. */
export async function startPodApi(pods: Record<string, FakePod | null> = {}) {
  return serve((request, response) => {
    const send = (status: number, body: object) => {
      const text = JSON.stringify(body);
      response
        .writeHead(status, { "content-type": "application/json", "content-length": Buffer.byteLength(text) })
        .end(text);
    };
    if (request.url === "/api") return send(200, { versions: ["v1"] });
    if (request.url === "/api/v1") return send(200, { resources: [{ name: "pods", kind: "Pod", namespaced: true }] });
    const [, namespace, name = ""] = /^\/api\/v1\/namespaces\/([^/]+)\/pods\/([^/?]+)/.exec(request.url!) ?? [];
    if (!name || pods[name] === null) return send(404, { kind: "Status", code: 404, message: "not found" });
    send(200, {
      metadata: { name, namespace, uid: `uid-${name}`, labels: { app: "shop" }, ...pods[name] },
      spec: { nodeName: "node-1", containers: [] },
      status: { containerStatuses: [] },
    });
  });
}
