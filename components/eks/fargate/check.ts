import { checkCloudWatch } from "../../agent/destinations";
import { type Mistake, under } from "../../shared/options";
import { matchesWildcard } from "../cluster/scheduling";
import { checkConfigSize, routerConfig, type RouterTargets } from "./config";
import type { RouterSettings } from "./options";
import { collectedNamespaces, groupRoutes, isWildcard, profileNamespaces } from "./routes";
import { checkSnippets, LOKI_WAY_OUT } from "./snippets";

export function checkFargateLogRouter(settings: RouterSettings): Mistake[] {
  const mistakes = [...checkNamespaces(settings), ...under("to", checkTo(settings)), ...checkSnippets(settings)];
  if (settings.logGroupPrefix && (!settings.to.cloudWatch || settings.to.cloudWatch.logGroup)) {
    const problem = "has no effect without a log group for each namespace";
    mistakes.push({ path: "logGroupPrefix", value: settings.logGroupPrefix, problem, remedy: "Remove it." });
  }
  return mistakes.length > 0 ? mistakes : checkConfigSize(routerConfig(settings, likelyTargets(settings)));
}

function checkNamespaces(settings: RouterSettings): Mistake[] {
  const onFargate = profileNamespaces(settings);
  if (onFargate.length === 0) {
    const remedy = "Give the cluster Fargate namespaces, or list the profiles of an existing one.";
    return [{ path: "", problem: "has no Fargate profile to collect from", remedy }];
  }
  const overlaps = (a: string, b: string) =>
    (isWildcard(a) && isWildcard(b)) || matchesWildcard(a, b) || matchesWildcard(b, a);
  const mistakes: Mistake[] = (settings.namespaces ?? [])
    .filter((namespace) => !onFargate.some((selected) => overlaps(selected, namespace)))
    .map((value) => ({
      path: "namespaces",
      value,
      problem: "is in no Fargate profile, so the router never sees its pods",
      remedy: `Use one of: ${[...new Set(onFargate)].join(", ")}. Pods on nodes need the node agent.`,
    }));
  if (collectedNamespaces(settings).length === 0) {
    mistakes.push({ path: "excludeNamespaces", problem: "leaves nothing to collect", remedy: "Exclude less." });
  }
  return mistakes;
}

function checkTo(settings: RouterSettings): Mistake[] {
  const { cloudWatch, firehose, bucket, prefix, openSearch, loki } = settings.to;
  if (loki !== undefined) return [{ path: "loki", problem: "is not an output that Fargate has", remedy: LOKI_WAY_OUT }];

  const mistakes = under("cloudWatch", checkCloudWatch(cloudWatch ?? {}));
  if (!cloudWatch && !firehose && !bucket && !openSearch && !/^\s*\[output]/im.test(settings.outputs ?? "")) {
    const remedy = "Add one of: cloudWatch, firehose, bucket, openSearch.";
    mistakes.push({ path: "", problem: "names no destination", remedy });
  }
  if (prefix !== undefined && !bucket) {
    mistakes.push({ path: "prefix", value: prefix, problem: "needs a bucket", remedy: "Add one, or remove it." });
  }
  if (typeof openSearch?.url === "string" && new URL(openSearch.url).pathname !== "/") {
    const remedy = "Give the domain's endpoint alone.";
    mistakes.push({ path: "openSearch.url", value: openSearch.url, problem: "has a path", remedy });
  }
  const routerCreatesGroups = groupRoutes(settings, "/").some(({ namePrefix }) => namePrefix);
  for (const option of ["kmsKeyArn", "forceDestroy"] as const) {
    if (!routerCreatesGroups || !cloudWatch?.[option]) continue;
    const problem = "cannot apply to groups that the router creates, as it does for namespaces with a wildcard";
    mistakes.push({ path: `cloudWatch.${option}`, problem, remedy: "List the namespaces, or name one logGroup." });
  }
  return mistakes;
}

/** For the size, before the real values are known. These err on the long side. The real config is measured too. */
function likelyTargets(settings: RouterSettings): RouterTargets {
  const { firehose, bucket, openSearch } = settings.to;
  const region = "ap-southeast-1";
  const routes = groupRoutes(settings, settings.logGroupPrefix ?? "/logflume/production-europe/fargate/");
  const domain = { url: `https://${"x".repeat(60)}.${region}.es.amazonaws.com`, domainArn: `arn:aws:es:${region}` };
  return {
    groups: routes.map((route) => ({
      route,
      target: { region, logGroup: route.logGroup, createWithRetentionDays: route.namePrefix ? 3653 : undefined },
    })),
    streams: [firehose, bucket].filter(Boolean).map(() => ({ region, streamName: "x".repeat(64) })),
    openSearch: openSearch && { ...openSearch, ...domain },
  };
}
