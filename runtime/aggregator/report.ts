export type GapReason = "rotation" | "deleted" | "restart" | "unavailable";

/** What the aggregator has done since it started. */
export const counts = {
  lines: { delivered: 0, rejected: 0, given_up: 0 },
  gaps: { rotation: 0, deleted: 0, restart: 0, unavailable: 0 } satisfies Record<GapReason, number>,
  errors: { push: 0, read: 0, watch: 0, positions: 0 },
  stdoutLines: 0,
};

/** Diagnostics go to standard error, which leaves standard output to the lines that Loki did not take. */
export function report(level: "info" | "warn" | "error", message: string, details: object = {}): void {
  process.stderr.write(`${JSON.stringify({ level, message, ...details })}\n`);
}

const GAP_CAUSES: Record<GapReason, string> = {
  rotation: "the kubelet rotated the log before it was read",
  deleted: "the pod was deleted before its log was read to the end",
  restart: "the container restarted again before this run of it was read to the end",
  unavailable: "the kubelet no longer has the log",
};

export function reportGap(reason: GapReason, where: object): void {
  counts.gaps[reason]++;
  report("warn", `Lines may be missing: ${GAP_CAUSES[reason]}.`, { gap: reason, ...where });
}

const QUIET_MS = 10_000;
const reportedAt = new Map<string, number>();

/** Counts every failure, and prints one of each kind in ten seconds: an outage hits all containers at once. */
export function reportError(operation: keyof typeof counts.errors, error: unknown, details: object = {}): void {
  counts.errors[operation]++;
  if (Date.now() - (reportedAt.get(operation) ?? 0) < QUIET_MS) return;
  reportedAt.set(operation, Date.now());
  report("error", error instanceof Error ? error.message : String(error), { operation, ...details });
}
