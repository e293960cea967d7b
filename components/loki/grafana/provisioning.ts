import { stringify } from "yaml";
import { shortHash } from "../../shared/names";
import { LOGS_DASHBOARD } from "./dashboard";

export const CONFIG_FOLDER = "/etc/logflume";

/** Where each key of the ConfigMap goes, below `CONFIG_FOLDER`. */
export const FILE_PATHS = {
  "datasources.yaml": "provisioning/datasources/datasources.yaml",
  "dashboards.yaml": "provisioning/dashboards/dashboards.yaml",
  "logs.json": "dashboards/logs.json",
};

function lokiSource(url: string, tenant: string | undefined, index: number) {
  return {
    name: tenant ? `Loki (${tenant})` : "Loki",
    uid: tenant ? `loki-${shortHash(tenant)}` : "loki",
    type: "loki",
    access: "proxy",
    url,
    isDefault: index === 0,
    ...(tenant && { jsonData: { httpHeaderName1: "X-Scope-OrgID" }, secureJsonData: { httpHeaderValue1: tenant } }),
  };
}

function cloudWatchSource(defaultRegion: string) {
  const jsonData = { authType: "default", defaultRegion };
  return { name: "CloudWatch", uid: "cloudwatch", type: "cloudwatch", access: "proxy", jsonData };
}

export function provisioningFiles(
  queryUrl: string,
  tenants: string[] | undefined,
  cloudWatchRegion: string | undefined,
): Record<keyof typeof FILE_PATHS, string> {
  const datasources = [
    ...(tenants ?? [undefined]).map((tenant, index) => lokiSource(queryUrl, tenant, index)),
    ...(cloudWatchRegion ? [cloudWatchSource(cloudWatchRegion)] : []),
  ];
  const providers = [{ name: "logflume", type: "file", options: { path: `${CONFIG_FOLDER}/dashboards` } }];
  return {
    "datasources.yaml": stringify({ apiVersion: 1, datasources }, { version: "1.1" }),
    "dashboards.yaml": stringify({ apiVersion: 1, providers }),
    "logs.json": JSON.stringify(LOGS_DASHBOARD, null, 2),
  };
}
