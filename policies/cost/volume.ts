// What a source's logs cost to move and to keep.
import type { Flow } from "../flows/flow";
import { functionSettings } from "../flows/function-hops";
import type { Resource } from "../resource";
import { lokiStoreOf, prefixOf, type Retention, retentionOf } from "../retention";
import { FIREHOSE, FUNCTION, LOG_ACCOUNT_POLICY, SUBSCRIPTION_FILTER } from "../types";
import { type Charge, type Costing, numberOr, type Source } from "./charge";
import { DAYS_A_MONTH, type Prices } from "./prices";
import { labelOf } from "./sources";

/** Storage with no expiry grows for ever, so it is priced as it stands after this long. */
export const UNENDING_DAYS = 365;

/** A writer puts an object for this much log, and at least one every five minutes. */
const OBJECT = { gb: 0.01, leastADay: 288 };

/** What a function gets through in a second. */
const FUNCTION_GB_A_SECOND = { pgBadger: 0.002, other: 0.02 };

export const PGBADGER = "logflume:index:PgBadgerReports";

const READS_CLOUDWATCH = [
  ...SUBSCRIPTION_FILTER,
  ...LOG_ACCOUNT_POLICY,
  "logflume:index:CloudWatchExport",
  "logflume:index:CloudWatchCollector",
];

const STORAGE_PRICES: Record<string, keyof Prices> = {
  STANDARD_IA: "s3InfrequentGbMonth",
  ONEZONE_IA: "s3OneZoneGbMonth",
  GLACIER_IR: "s3GlacierInstantGbMonth",
  GLACIER: "s3GlacierGbMonth",
  DEEP_ARCHIVE: "s3DeepArchiveGbMonth",
};

function readsCloudWatch({ members }: Source): boolean {
  return members.some(({ type }) => READS_CLOUDWATCH.includes(type));
}

export function storesPlainText({ members }: Source): boolean {
  return members.some((member) => functionSettings(member)?.gzip === false);
}

export function endsInLogGroup({ to }: Flow): boolean {
  return to.startsWith("log group ");
}

export function volumeCharges(source: Source, costing: Costing): Charge[] {
  const { billedGbPerDay: gb, members, flows } = source;
  const { prices } = costing;
  const charges: Charge[] = members.flatMap((member) => memberCharges(member, source, prices));
  if (readsCloudWatch(source)) {
    const monthly = gb * DAYS_A_MONTH * prices.logsIngestGb;
    charges.push({ service: "CloudWatch Logs", item: "ingestion into the groups that it reads", monthly });
  }
  // Each kind of destination gets all the logs, spread evenly over the destinations of that kind.
  const spread = (ends: Flow[], price: (flow: Flow, share: number) => Charge[]) => {
    const distinct = [...new Map(ends.map((flow) => [flow.to, flow])).values()];
    charges.push(...distinct.flatMap((flow) => price(flow, gb / distinct.length)));
  };
  spread(flows.filter(endsInLogGroup), (flow, share) => logGroupCharges(flow, share, costing));
  spread(storedInBuckets(source), (flow, share) =>
    bucketCharges(flow, share, storesPlainText(source) ? 1 : prices.compressedShare, costing),
  );
  const lokiStores = flows.flatMap((flow) => lokiStoreOf(costing.graph, flow, costing.flows) ?? []);
  spread(lokiStores, (flow, share) => bucketCharges(flow, share, prices.compressedShare, costing));
  if (
    !readsCloudWatch(source) &&
    flows.some(({ hops }) => hops.some(({ action }) => action?.startsWith("firehose:")))
  ) {
    charges.push({ service: "Firehose", item: "ingestion", monthly: gb * DAYS_A_MONTH * prices.firehoseGb });
  }
  return charges.map((charge) => ({ ...charge, item: `${labelOf(source.component)}: ${charge.item}` }));
}

/** The flows that fill buckets, each with the prefix where its logs then stay. */
function storedInBuckets({ component, flows }: Source): Flow[] {
  const toBuckets = flows.filter((flow) => prefixOf(flow) !== undefined);
  if (component.type !== PGBADGER) return toBuckets;
  // Reports are small, and a chunk moves under processed/ once it is counted.
  const chunks = toBuckets.filter(({ kind }) => kind === "subscription");
  return chunks.map((flow) => ({ ...flow, to: flow.to.replace("/chunks/", "/processed/chunks/") }));
}

function memberCharges(member: Resource, { component, billedGbPerDay }: Source, prices: Prices): Charge[] {
  const gb = billedGbPerDay * DAYS_A_MONTH;
  if (FIREHOSE.includes(member.type)) {
    // A subscription's records arrive gzipped.
    const decompresses = JSON.stringify(member.inputs).includes('"Decompression"');
    const monthly =
      gb * (prices.compressedShare * prices.firehoseGb + (decompresses ? prices.firehoseDecompressionGb : 0));
    return [{ service: "Firehose", item: "ingestion", monthly }];
  }
  // An export task moves the logs itself.
  if (!FUNCTION.includes(member.type) || component.type.endsWith(":CloudWatchExport")) return [];
  const speed = FUNCTION_GB_A_SECOND[component.type === PGBADGER ? "pgBadger" : "other"];
  const gbSeconds = ((gb / speed) * numberOr(member.inputs.memorySize, 128)) / 1024;
  return [{ service: "Lambda", item: "processing", monthly: gbSeconds * prices.lambdaGbSecond }];
}

function logGroupCharges(flow: Flow, gb: number, { graph, prices }: Costing): Charge[] {
  const groupClass = graph.get(flow.toUrn)?.inputs.logGroupClass;
  const ingest = /INFREQUENT_ACCESS|ESSENTIALS/.test(groupClass) ? prices.logsIngestInfrequentGb : prices.logsIngestGb;
  const storedGb = gb * prices.compressedShare * daysKept(retentionOf(graph, flow));
  return [
    { service: "CloudWatch Logs", item: "ingestion", monthly: gb * DAYS_A_MONTH * ingest },
    { service: "CloudWatch Logs", item: "storage", monthly: storedGb * prices.logsStorageGbMonth },
  ];
}

function bucketCharges(flow: Flow, gb: number, storedShare: number, { graph, prices }: Costing): Charge[] {
  const retention = retentionOf(graph, flow);
  const end = daysKept(retention);
  const stays = [{ days: 0, storageClass: "STANDARD" }, ...(retention?.transitions ?? [])].filter(
    ({ days }) => days < end,
  );
  const priceOfADaysLogs = stays.reduce((sum, { days, storageClass }, index) => {
    const price = prices[STORAGE_PRICES[storageClass] ?? "s3StandardGbMonth"];
    return sum + ((stays[index + 1]?.days ?? end) - days) * price;
  }, 0);
  const puts = gb > 0 ? Math.max(gb / OBJECT.gb, OBJECT.leastADay) * DAYS_A_MONTH : 0;
  return [
    { service: "S3", item: "storage", monthly: gb * storedShare * priceOfADaysLogs },
    { service: "S3", item: "requests", monthly: (puts / 1000) * prices.s3PutThousand },
  ];
}

function daysKept(retention: Retention | undefined): number {
  return retention && Number.isFinite(retention.days) ? retention.days : UNENDING_DAYS;
}
