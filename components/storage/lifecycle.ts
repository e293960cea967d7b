import type * as aws from "@pulumi/aws";
import { type Mistake, under } from "../shared/options";

/** When objects move to colder storage and when they go, in days since each was written. */
export interface LifecycleTiers {
  /**
   * Days until Standard-Infrequent Access.
   * @minimum 30
   */
  infrequentAccessDays?: number;
  /**
   * Days until Glacier Flexible Retrieval: at least 30 after infrequent access.
   * @minimum 1
   */
  glacierDays?: number;
  /**
   * Days until Glacier Deep Archive: at least 90 after Glacier, or 30 after infrequent access.
   * @minimum 1
   */
  deepArchiveDays?: number;
  /**
   * Days until deletion: later than every move.
   * @minimum 1
   * @default never
   */
  expireDays?: number;
}

/** Tiers for the keys under one prefix. */
export interface PrefixLifecycle extends LifecycleTiers {
  /**
   * The prefix.
   * @format prefix
   */
  prefix: string;
}

/** Tiers for the whole bucket, tiers for prefixes, and clean-up. */
export interface BucketLifecycle extends LifecycleTiers {
  /** Tiers for prefixes. S3 applies every rule that matches a key, so a prefix cannot outlive a wider expiry. */
  prefixes?: PrefixLifecycle[];
  /**
   * Days that an overwritten or deleted version is kept, in a versioned bucket.
   * @minimum 1
   * @default 30
   */
  oldVersionDays?: number;
  /**
   * Days until an unfinished multipart upload is removed.
   * @minimum 1
   * @default 7
   */
  unfinishedUploadDays?: number;
}

/** Warmest first. `minimumStay` is how long S3 makes an object wait in the class before its next move. */
const TIERS = [
  { option: "infrequentAccessDays", storageClass: "STANDARD_IA", minimumStay: 30 },
  { option: "glacierDays", storageClass: "GLACIER", minimumStay: 90 },
  { option: "deepArchiveDays", storageClass: "DEEP_ARCHIVE", minimumStay: 180 },
] as const;

function movesOf(tiers: LifecycleTiers) {
  return TIERS.flatMap((tier) => {
    const days = tiers[tier.option];
    return days === undefined ? [] : [{ ...tier, days }];
  });
}

function checkOrder(tiers: LifecycleTiers): Mistake[] {
  const moves = movesOf(tiers);
  const mistakes: Mistake[] = moves.flatMap((move, index) => {
    const previous = moves[index - 1];
    if (!previous || move.days >= previous.days + previous.minimumStay) return [];
    const problem = `S3 refuses a move less than ${previous.minimumStay} days after ${previous.option}`;
    return {
      path: move.option,
      value: move.days,
      problem,
      remedy: `Use ${previous.days + previous.minimumStay} or more.`,
    };
  });
  const lastMove = Math.max(0, ...moves.map((move) => move.days));
  if (tiers.expireDays !== undefined && tiers.expireDays <= lastMove) {
    const problem = "S3 refuses an expiry that is not later than every move";
    mistakes.push({ path: "expireDays", value: tiers.expireDays, problem, remedy: `Use more than ${lastMove}.` });
  }
  return mistakes;
}

function checkPrefix(rule: PrefixLifecycle, lifecycle: BucketLifecycle): Mistake[] {
  const { prefix, expireDays } = rule;
  const others = (lifecycle.prefixes ?? []).filter((other) => other !== rule);
  const mistakes = checkOrder(rule);
  if (!prefix || others.some((other) => other.prefix === prefix)) {
    const problem = prefix ? "is listed twice" : "covers the whole bucket";
    mistakes.push({ path: "prefix", value: prefix, problem, remedy: "Give each set of keys one set of tiers." });
  }
  if (expireDays === undefined && movesOf(rule).length === 0) {
    mistakes.push({ path: "", problem: "has no tier and no expiry", remedy: "Add one, or remove the prefix." });
  }
  const wider = [lifecycle, ...others.filter((other) => prefix.startsWith(other.prefix))];
  const deletedAt = Math.min(...wider.map((other) => other.expireDays ?? Infinity));
  if (expireDays !== undefined && expireDays > deletedAt) {
    mistakes.push({
      path: "expireDays",
      value: expireDays,
      problem: `a wider rule deletes these keys after ${deletedAt} days, and S3 applies the earlier expiry`,
      remedy: "Move the shorter expiry to the prefixes that it is meant for.",
    });
  }
  return mistakes;
}

export function checkLifecycle(lifecycle: BucketLifecycle): Mistake[] {
  const prefixes = (lifecycle.prefixes ?? []).flatMap((rule, index) =>
    under(`prefixes[${index}]`, checkPrefix(rule, lifecycle)),
  );
  return [...checkOrder(lifecycle), ...prefixes];
}

type Rule = aws.types.input.s3.BucketLifecycleConfigurationRule;

function tierRules(id: string, prefix: string, tiers: LifecycleTiers): Rule[] {
  const transitions = movesOf(tiers).map(({ days, storageClass }) => ({ days, storageClass }));
  const expiration = tiers.expireDays === undefined ? undefined : { days: tiers.expireDays };
  if (transitions.length === 0 && !expiration) return [];
  return [{ id, status: "Enabled", filter: { prefix }, transitions, expiration }];
}

export function lifecycleRules(lifecycle: BucketLifecycle): Rule[] {
  const { prefixes = [], oldVersionDays = 30, unfinishedUploadDays = 7 } = lifecycle;
  return [
    {
      id: "clean-up",
      status: "Enabled",
      filter: { prefix: "" },
      abortIncompleteMultipartUpload: { daysAfterInitiation: unfinishedUploadDays },
      noncurrentVersionExpiration: { noncurrentDays: oldVersionDays },
      expiration: { expiredObjectDeleteMarker: true },
    },
    ...tierRules("tiers", "", lifecycle),
    ...prefixes.flatMap((rule, index) => tierRules(`prefix-${index + 1}`, rule.prefix, rule)),
  ];
}
