import { podsGetRole } from "../eks/hops";
import { describePods } from "../eks/workloads";
import { type Hop, readFromBucket, step, writeToBucket } from "../flows";
import type { Graph } from "../graph";
import { isUnknown } from "../values";
import { compacts, type LokiServer, type LokiStore, peersOf, runs, storeOf } from "./servers";

function serverUsesStore(graph: Graph, server: LokiServer, { bucket, prefix, region }: LokiStore): Hop[] {
  const writes = runs(server, "ingester") || compacts(server);
  if (!writes && !runs(server, "querier")) return [];
  const { role, hops } = podsGetRole(graph, server.pods);
  if (!role) return hops;
  const use = { role, bucket, prefix, outside: { region }, bucketActions: ["s3:ListBucket"] };
  const objectActions = ["s3:PutObject", "s3:GetObject", ...(compacts(server) ? ["s3:DeleteObject"] : [])];
  return [...hops, ...(writes ? writeToBucket(graph, { ...use, objectActions }) : readFromBucket(graph, use))];
}

/** A Loki stores what this server takes, compacts it, and can read it back. */
export function lokiStoresLogs(graph: Graph, server: LokiServer): Hop[] {
  const store = storeOf(server);
  if (store && !isUnknown(store.bucket))
    return peersOf(graph, server).flatMap((peer) => serverUsesStore(graph, peer, store));
  const name = describePods(server.pods);
  const reason = store
    ? `The bucket of Loki's ${name} cannot be seen.`
    : `Loki's ${name} does not store its logs in S3.`;
  return [step(name, "Loki's store", "unknown", reason)];
}
