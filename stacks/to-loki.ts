import type * as pulumi from "@pulumi/pulumi";
import type { LokiDestination } from "../components/shared/loki-destination";
import { type Mistake, suggestion } from "../components/shared/options";
import type { StackConfig } from "./config";
import type { Stack } from "./topology";

/** A Loki for something in the cluster to push to. An empty mapping is the stack's own. */
export interface ToLokiConfig {
  /**
   * The base URL of a Loki that runs elsewhere.
   * @format url
   * @default the Loki of `logflume:loki`
   */
  url?: string;
  /**
   * The tenant, sent as `X-Scope-OrgID`.
   * @pattern ^[\w!.*'()-]{1,150}$
   */
  tenant?: string;
  /**
   * The user for basic authentication.
   * @sensitive
   */
  username?: pulumi.Input<string>;
  /**
   * The password for basic authentication.
   * @secret
   */
  password?: pulumi.Input<string>;
  /**
   * A bearer token, in place of a user and password.
   * @secret
   */
  bearerToken?: pulumi.Input<string>;
}

export function checkToLoki(to: ToLokiConfig, keys: StackConfig): Mistake[] {
  const { url, tenant } = to;
  if (url) {
    if (!/\/loki\/api\/v1\/push\/*$/.test(url)) return [];
    return [{ path: "url", value: url, problem: "is not the base URL", remedy: "Leave out /loki/api/v1/push." }];
  }
  if (!("loki" in keys)) {
    return [{ path: "", problem: "names no Loki", remedy: "Add logflume:loki, or give the url of one." }];
  }
  const tenants = keys.loki?.tenants;
  if (!tenant || !tenants || tenants.includes(tenant)) return [];
  return [
    {
      path: "tenant",
      value: tenant,
      problem: "is not a tenant of the stack's Loki",
      remedy: suggestion(tenant, tenants),
    },
  ];
}

export function toLoki(stack: Stack, to: ToLokiConfig): LokiDestination {
  const base = to.url ? { url: to.url } : stack.loki;
  if (!base) throw new Error("The stack has no Loki.");
  return { ...base, ...to };
}
