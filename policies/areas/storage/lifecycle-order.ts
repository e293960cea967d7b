import { lifecycleRulesIn, type Transition } from "../../buckets";
import type { ResourceRule } from "../../rule";
import { BUCKET, BUCKET_LIFECYCLE } from "../../types";

/** From warm to cold, with the days that an object must stay before the same rule moves it on. */
const MINIMUM_STAYS = new Map([
  ["STANDARD_IA", 30],
  ["INTELLIGENT_TIERING", 1],
  ["ONEZONE_IA", 30],
  ["GLACIER_IR", 90],
  ["GLACIER", 90],
  ["DEEP_ARCHIVE", 180],
]);
const CLASSES = [...MINIMUM_STAYS.keys()];

export const lifecycleOrder: ResourceRule = {
  name: "lifecycle-order",
  summary: "A lifecycle rule moves objects to colder classes, waits out each class's minimum, and expires them last.",
  reason: "S3 refuses any other order, after the bucket has been created.",
  remedy: "Move the later step further out, or drop the earlier one.",
  level: "mandatory",
  types: [...BUCKET, ...BUCKET_LIFECYCLE],
  checkResource: (resource) =>
    lifecycleRulesIn(resource).flatMap((rule) =>
      [
        ...refusals(rule.transitions, rule.expirationDays),
        ...refusals(rule.noncurrentTransitions, rule.noncurrentExpirationDays),
      ].map((refusal) => `Lifecycle rule ${rule.id} ${refusal}.`),
    ),
};

function refusals(transitions: Transition[], expirationDays = Infinity): string[] {
  const coldness = ({ storageClass }: Transition) => CLASSES.indexOf(storageClass);
  const moves = transitions.filter((move) => coldness(move) >= 0).toSorted((a, b) => coldness(a) - coldness(b));
  const last = Math.max(-1, ...moves.map(({ days }) => days));
  const late =
    expirationDays <= last
      ? [`expires objects on day ${expirationDays}, which is not after its last move, on day ${last}`]
      : [];
  return late.concat(
    moves.slice(1).flatMap(({ storageClass: to, days }, index) => {
      const { storageClass: from, days: since } = moves[index]!;
      const earliest = since + MINIMUM_STAYS.get(from)!;
      if (from === to || (from === "ONEZONE_IA" && to === "GLACIER_IR")) return `moves objects from ${from} to ${to}`;
      return days < earliest
        ? `moves objects to ${to} on day ${days}, but after ${from} on day ${since} the earliest is day ${earliest}`
        : [];
    }),
  );
}
