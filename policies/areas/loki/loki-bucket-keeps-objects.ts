import { LIFECYCLE, lifecycleOf, type LifecycleRule, lifecycleRulesIn } from "../../buckets";
import { WORKLOAD } from "../../eks/types";
import { storeOf, wholeLokiAt, retentionDaysOf } from "../../loki/servers";
import type { StackRule } from "../../rule";
import { BUCKET } from "../../types";
import { valueAt } from "../../values";

/** Classes that must be restored before an object can be read. */
const ARCHIVES = ["GLACIER", "DEEP_ARCHIVE"];

/** Covers the delay between marking a chunk and deleting it. */
const DELETE_DELAY_DAYS = 1;

/** The day from which a rule makes objects unreadable. */
function unreadableFrom({ expirationDays = Infinity, expiresOnDate, transitions }: LifecycleRule): number {
  const archived = transitions.filter(({ storageClass }) => ARCHIVES.includes(storageClass));
  return expiresOnDate ? 0 : Math.min(expirationDays, ...archived.map(({ days }) => days));
}

export const lokiBucketKeepsObjects: StackRule = {
  name: "loki-bucket-keeps-objects",
  summary: "No lifecycle rule expires or archives Loki's index, or chunks that Loki still keeps.",
  reason: "Loki's index then names chunks that cannot be read, or is gone itself, and queries fail.",
  remedy: "Leave deletion to Loki's retention. Limit any rule to a tenant's chunks, for longer than that retention.",
  level: "mandatory",
  types: WORKLOAD,
  checkInStack(workload, { graph }) {
    const { server } = wholeLokiAt(graph, workload) ?? {};
    const store = server && storeOf(server);
    if (!store) return undefined;
    const bucket = graph.find(BUCKET, store.bucket);
    const rules = bucket
      ? lifecycleOf(graph, bucket).rules
      : graph.linkedTo(store.bucket, LIFECYCLE).certain.flatMap(lifecycleRulesIn);
    const overlap = (a: string, b: string) => a.startsWith(b) || b.startsWith(a);
    const chunks = valueAt(server.config, "auth_enabled") === false ? `${store.prefix}fake/` : store.prefix;

    return rules
      .filter((rule) => rule.isEnabled && !rule.isUnknown && unreadableFrom(rule) < Infinity)
      .map((rule) => {
        const subject = `The lifecycle rule "${rule.id}" of the bucket ${store.bucket} expires or archives`;
        if (overlap(rule.prefix, `${store.prefix}index/`))
          return `${subject} ${rule.prefix ? "Loki's index" : "the whole bucket, Loki's index included"}.`;
        return (
          overlap(rule.prefix, chunks) &&
          unreadableFrom(rule) < retentionDaysOf(server.config) + DELETE_DELAY_DAYS &&
          `${subject} chunks that Loki still keeps.`
        );
      });
  },
};
