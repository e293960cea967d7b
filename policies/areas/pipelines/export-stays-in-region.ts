import { flowsFrom, functionCaller, functionSettings } from "../../flows";
import { statementsHeldBy } from "../../iam/held-policies";
import { identityOf } from "../../iam/identity-policies";
import type { Resource } from "../../resource";
import type { StackContext, StackRule } from "../../rule";
import { BUCKET, BUCKET_POLICY, FUNCTION } from "../../types";
import { knownText } from "../../values";

export const exportStaysInRegion: StackRule = {
  name: "export-stays-in-region",
  summary: "Export tasks write to a bucket in the log groups' own region.",
  reason: "CloudWatch refuses every task to another region, and nothing shows that until the first one runs.",
  remedy:
    "Export to a bucket in the same region and replicate it, or stream through Firehose, which can cross regions.",
  level: "mandatory",
  types: [...BUCKET_POLICY, ...FUNCTION],
  checkInStack: (resource, context) =>
    (FUNCTION.includes(resource.type) ? inFunction : inBucketPolicy)(resource, context),
};

function inBucketPolicy(policy: Resource, { graph }: StackContext) {
  const { region } = graph.placeOf(graph.follow(policy, "bucket", BUCKET) ?? policy);
  return statementsHeldBy(policy, "Allow").flatMap(({ where, principals }) => {
    const regions = (principals?.Service ?? []).flatMap(
      (one) => /^logs\.([a-z0-9-]+)\.amazonaws\./.exec(one)?.[1] ?? [],
    );
    const isElsewhere = region && regions.length > 0 && !regions.includes(region);
    return (
      isElsewhere &&
      `${where} admits export tasks from the region ${regions.join(" and ")}, but the bucket is in ${region}.`
    );
  });
}

function inFunction(deployed: Resource, { graph, flows, place: { region } }: StackContext) {
  const { policies } = identityOf(graph, functionCaller(graph, deployed).role);
  const statements = policies.flatMap((policy) => policy.statements).filter(({ effect }) => effect === "Allow");
  const exporting = statements.filter(({ actions }) =>
    actions?.some((action) => /^logs:CreateExportTask$/i.test(action)),
  );
  if (!region || exporting.length === 0) return [];
  const named = exporting.flatMap(({ resources = [] }) =>
    resources.flatMap((arn) => /^arn:[^:]*:logs:([a-z0-9-]+):/.exec(arn)?.[1] ?? []),
  );
  const sources = named.length > 0 ? named : [region];

  const buckets = flowsFrom(graph, flows, deployed)
    .flatMap(({ toUrn }) => graph.get(toUrn) ?? [])
    .filter(({ type }) => BUCKET.includes(type));
  const stated = knownText(functionSettings(deployed)?.to?.bucket?.region);
  const targets = stated ? [stated] : buckets.flatMap((bucket) => graph.placeOf(bucket).region ?? []);
  const stranded = targets.length > 0 ? sources.filter((source) => !targets.includes(source)) : [];
  return stranded.map(
    (source) => `The function exports log groups in the region ${source} to a bucket in ${targets.join(" or ")}.`,
  );
}
