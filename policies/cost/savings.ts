// Cheaper routes for the same logs.
import { type Charge, type Costing, numberOr, type Source, totalOf } from "./charge";
import { fargatePodPrice, SIDECAR, sidecarPrice } from "./pods";
import { DAYS_A_MONTH } from "./prices";
import { labelOf } from "./sources";
import { endsInLogGroup, PGBADGER, storesPlainText, volumeCharges } from "./volume";

export interface Saving {
  /** About how much less a month it would cost. */
  monthly: number;
  advice: string;
}

/** Less than this a month is not worth anyone's time. */
const WORTHWHILE = 5;

export function savingsIn(sources: Source[], costing: Costing): Saving[] {
  const savings = [...sources.flatMap((source) => sourceSavings(source, costing)), ...aggregatorSavings(costing)];
  return savings.filter(({ monthly }) => monthly >= WORTHWHILE).toSorted((a, b) => b.monthly - a.monthly);
}

function sourceSavings(source: Source, costing: Costing): Saving[] {
  const { component, flows, billedGbPerDay } = source;
  const { prices } = costing;
  const label = labelOf(component);
  const charges = volumeCharges(source, costing);
  const sumOf = (wanted: (charge: Charge) => boolean) => totalOf(charges.filter(wanted));
  const ingestion = sumOf(({ service, item }) => service === "CloudWatch Logs" && item.includes(": ingestion"));
  const savings: Saving[] = [];

  const groups = flows.map(({ from }) => from).filter((from) => from.startsWith("log group"));
  const readsOnlyRds = groups.length > 0 && groups.every((group) => group.includes(" /aws/rds/"));
  if (readsOnlyRds && component.type !== PGBADGER) {
    const advice = `${label} reads RDS logs through CloudWatch. RdsLogSync reads them from RDS itself, so they need not be published to CloudWatch.`;
    savings.push({ monthly: ingestion, advice });
  }
  if (flows.some(endsInLogGroup)) {
    const advice = `${label} pays CloudWatch for ingestion. If nobody searches these logs there, send them to a bucket or to Loki, through Firehose where the source cannot reach those.`;
    savings.push({ monthly: ingestion - billedGbPerDay * DAYS_A_MONTH * prices.firehoseGb, advice });
  }
  if (storesPlainText(source)) {
    const storage = sumOf(({ service, item }) => service === "S3" && item.endsWith(": storage"));
    savings.push({ monthly: storage * (1 - prices.compressedShare), advice: `${label} stores plain text. Set gzip.` });
  }
  return savings;
}

function aggregatorSavings({ graph, prices }: Costing): Saving[] {
  const byNamespace = Map.groupBy(graph.all(SIDECAR), ({ inputs }) => String(inputs.namespace));
  return [...byNamespace].flatMap(([namespace, sidecars]) => {
    const pods = sidecars.reduce((sum, { inputs }) => sum + numberOr(inputs.pods, 1), 0);
    const monthly = sidecars.reduce((sum, one) => sum + sidecarPrice(one, prices), 0) - fargatePodPrice([], prices);
    const advice = `${pods} pods in the namespace ${namespace} each run a sidecar. If they can log to standard output, one NamespaceLogAggregator serves them all.`;
    return pods > 1 ? [{ monthly, advice }] : [];
  });
}
