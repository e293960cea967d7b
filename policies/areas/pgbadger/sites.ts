import { bucketNameIn } from "../../arn";
import { encryptionOf } from "../../buckets";
import * as flows from "../../flows";
import type { Graph } from "../../graph";
import { BUCKET_POLICIES } from "../../iam/resource-policies";
import { type Properties, type Resource, UNKNOWN } from "../../resource";
import { BUCKET, FUNCTION, VPC, VPC_ENDPOINT } from "../../types";
import { isUnknown, listOf, objectsIn, parseJson } from "../../values";
import { mountOf, pgBadgerSettings } from "./function-flows";
import { readTransfer } from "./transfer";
import { TRANSFER_TASK } from "./types";

/** The settings of the pgBadger function that keeps its state on a file system, if one does. */
export function pgBadgerOn(graph: Graph, fileSystem: Resource): Properties | undefined {
  const byFileSystem = graph.once(pgBadgerOn, () => {
    const consumers = graph.all(FUNCTION).filter((deployed) => pgBadgerSettings(deployed));
    return new Map(consumers.map((deployed) => [mountOf(graph, deployed).fileSystem, pgBadgerSettings(deployed)]));
  });
  return byFileSystem.get(fileSystem);
}

export interface Site {
  prefix: string;
  /** The endpoints and address ranges that unsigned reads may come from. Absent while the policy is unknown. */
  ways?: { endpoints: string[]; ranges: string[]; hasOthers: boolean };
}

/** The bucket as a site, if pgBadger's reports are copied to it. */
export function siteIn(graph: Graph, bucket: Resource): Site | undefined {
  const prefixes = graph.once(siteIn, () => {
    const transfers = graph.all(TRANSFER_TASK).flatMap((task) => readTransfer(graph, task) ?? []);
    const ofReports = transfers.filter(({ fileSystem }) => pgBadgerOn(graph, fileSystem));
    return new Map(ofReports.map((transfer) => [graph.find(BUCKET, bucketNameIn(transfer.bucket)), transfer.prefix]));
  });
  const prefix = prefixes.get(bucket);
  if (prefix === undefined) return undefined;
  const { certain, possible } = graph.linkedTo(bucket, BUCKET_POLICIES);
  const policy = certain[0]?.inputs.policy ?? bucket.inputs.policy;
  if (possible.length > 0 || isUnknown(policy)) return { prefix };

  const allowing = objectsIn(parseJson(policy)?.Statement).filter(({ Effect }) => Effect === "Allow");
  const valuesOf = ({ Condition = {} }: Properties, key: string): string[] =>
    Object.entries<Properties>(Condition)
      .filter(([operator]) => !operator.includes("Not"))
      .flatMap(([, keys]) =>
        Object.entries(keys).flatMap(([name, values]) => (name.toLowerCase() === key ? listOf(values) : [])),
      );
  const [endpoints = [], ranges = []] = ["aws:sourcevpce", "aws:sourceip"].map((key) =>
    allowing.flatMap((one) => valuesOf(one, key)),
  );
  const hasOthers = allowing.some(
    (one) => [...valuesOf(one, "aws:sourcevpce"), ...valuesOf(one, "aws:sourceip")].length === 0,
  );
  return { prefix, ways: { endpoints, ranges, hasOthers } };
}

/** Site → a browser, which signs nothing, by each way that the site's policy names. */
export const siteToViewers: flows.FlowFinder = {
  kind: "site-to-viewers",
  types: BUCKET,
  find(bucket, graph) {
    const site = siteIn(graph, bucket);
    if (!site?.ways) return [];
    const from = flows.bucketEnd(graph, { bucket: graph.arnOf(bucket), prefix: site.prefix });
    const request = {
      principal: "anonymous",
      action: "s3:GetObject",
      resource: `${graph.arnOf(bucket)}/${site.prefix}${UNKNOWN}`,
    };
    const reason = `The site "${bucket.name}" is encrypted with KMS, and S3 serves such objects only to signed requests. Use SSE-S3.`;
    const readable = encryptionOf(graph, bucket)?.key ? [flows.step("anonymous", from.name, "blocked", reason)] : [];
    const viewing = (name: string, way: Partial<Parameters<typeof flows.access>[1]>) => ({
      from,
      to: { name },
      hops: [flows.access(graph, { ...request, ...way }), ...readable],
    });
    return [
      ...site.ways.endpoints.map((id) => {
        const endpoint = graph.find(VPC_ENDPOINT, id, bucket);
        const network = endpoint && { vpc: graph.follow(endpoint, "vpcId", VPC) ?? endpoint.inputs.vpcId };
        return viewing(`viewers behind ${id}`, { network, context: { "aws:SourceVpce": id, "aws:SourceIp": [] } });
      }),
      ...site.ways.ranges.map((range) =>
        viewing(`viewers in ${range}`, { network: "internet", context: { "aws:SourceIp": range.split("/")[0] } }),
      ),
    ];
  },
};
