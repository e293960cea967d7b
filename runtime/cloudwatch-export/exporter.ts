import type { S3Client } from "@aws-sdk/client-s3";
import { type Group, selectGroups } from "../cloudwatch/groups";
import { Ledger } from "../cloudwatch/ledger";
import { type LogsApi, logsApi, type LogsClient, OutOfTime } from "../cloudwatch/logs-api";
import type { GroupSelector } from "../cloudwatch/selector";
import { HOUR, MINUTE } from "../cloudwatch/time";
import type { Run } from "../shared/run";
import { type StateStore, withLease } from "../shared/state-store";
import { nameAttempt, tidy } from "./output";
import type { ExportSettings } from "./settings";
import { Slot } from "./slot";
import type { ExportLedger, Leftover, OwnTask, Span } from "./state";
import { nextSpan } from "./windows";

export interface ExportServices {
  logs: LogsClient;
  s3: Pick<S3Client, "send">;
  store: StateStore;
}

const QUOTA_SHARE = 0.5;
/** A run stays with a task up to this age. After that, each minute's run takes one look. */
const WATCH_FOR = 8 * MINUTE;
/** Pauses between tries for a slot that someone else holds. Then it is left to the next run. */
const BUSY_PAUSES = [1000, 3000, 6000];

/** One run: follows our task, and starts the next as each one ends, until there is no work or no time. */
export async function runExport(settings: ExportSettings, selector: GroupSelector, services: ExportServices, run: Run) {
  await withLease(services.store, "export", run.killedAt, async (lease) => {
    const ledger: ExportLedger = await Ledger.load(lease);
    if (!ledger.get("origin")) await ledger.save({ origin: { firstRunAt: run.clock.now() } });
    const api = logsApi(services.logs, settings.region, QUOTA_SHARE, run);
    const groups = await selectGroups(api, selector, ["DELIVERY"], run);
    await new Exporter(settings, groups, { api, ledger, s3: services.s3 }, run).work();
  });
}

class Exporter {
  private readonly slot: Slot;
  private readonly ledger: ExportLedger;
  private readonly untidy = new Set<string>();

  constructor(
    private readonly settings: ExportSettings,
    private readonly groups: Group[],
    private readonly services: { api: LogsApi; ledger: ExportLedger; s3: ExportServices["s3"] },
    private readonly run: Run,
  ) {
    this.ledger = services.ledger;
    this.slot = new Slot(services.api, services.ledger, settings, run);
  }

  async work(): Promise<void> {
    const { run } = this;
    this.reportShortRetention();
    try {
      await run.isolate("pruning", () => this.ledger.prune(this.services.api, this.groups, run.clock.now()));
      while (run.hasTime && (await this.followTask()) && (await this.startTask())) {
        // While the new task runs, so that the slot does not wait for it.
        await this.tidyLeftovers();
      }
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
    } finally {
      for (const { span } of this.due()) run.waitingSince(span[1] + this.settings.settleHours * HOUR);
    }
    await this.tidyLeftovers();
  }

  /** Returns whether we have no task left in the slot. */
  private async followTask(): Promise<boolean> {
    const { clock, stopAt } = this.run;
    for (let task = this.ledger.get("task"); task; task = this.ledger.get("task")) {
      await this.slot.check(task);
      if (!this.ledger.get("task")) break;
      const age = clock.now() - task.startedAt;
      // The slot then stands idle for about a fortieth of a task's time.
      const pause = task.id ? age / 20 : 5000;
      if (age > WATCH_FOR || clock.now() >= stopAt) return false;
      await clock.sleep(Math.min(pause, stopAt - clock.now()));
    }
    return true;
  }

  /** Gives the slot to the group that has waited longest for it. Returns false if there is nothing more to do now. */
  private async startTask(): Promise<boolean> {
    const { clock } = this.run;
    const ready = this.due().filter(({ checkpoint }) => (checkpoint?.retryAt ?? 0) <= clock.now());
    const [next] = ready.toSorted((a, b) => (a.checkpoint?.servedAt ?? 0) - (b.checkpoint?.servedAt ?? 0));
    if (!next) return false;
    for (const pause of BUSY_PAUSES) {
      if (await this.slot.start(this.taskFor(next.group, next.span))) return true;
      if (!this.run.hasTime) return false;
      await clock.sleep(pause);
    }
    console.warn("Another export task holds this account's slot.");
    return false;
  }

  private due() {
    const times = { firstRunAt: this.ledger.get("origin")?.firstRunAt ?? 0, now: this.run.clock.now() };
    return this.groups.flatMap((group) => {
      const checkpoint = this.ledger.checkpointOf(group);
      const span = nextSpan(this.settings, group, checkpoint, times);
      return span ? [{ group, checkpoint, span }] : [];
    });
  }

  private taskFor({ name, createdAt }: Group, span: Span): OwnTask {
    const what = { group: { name, createdAt }, span };
    // The same while the slot is refused to us, and new once any task of the group has ended.
    const attempt = [this.ledger.get("origin"), this.ledger.checkpointOf(what.group)?.servedAt];
    return { ...what, ...nameAttempt(this.settings.to.bucket.prefix, what, attempt), startedAt: this.run.clock.now() };
  }

  private async tidyLeftovers(): Promise<void> {
    const { run, untidy } = this;
    const leftovers = this.ledger.get("leftovers") ?? [];
    const remaining: Leftover[] = [];
    for (const leftover of leftovers) {
      const isTidied = run.hasTime && !untidy.has(leftover.folder) && (await this.tidyOne(leftover));
      if (!isTidied) remaining.push(leftover);
    }
    if (remaining.length < leftovers.length) await this.ledger.save({ leftovers: remaining });
  }

  private async tidyOne(leftover: Leftover): Promise<boolean> {
    if (!leftover.folder.startsWith(this.settings.to.bucket.prefix)) {
      // The role reaches only the present prefix, so trying would fail every run from now on.
      const left = leftover.completed ? "CloudWatch's test object" : "the output of a task that failed";
      console.warn(`The prefix has changed, so ${left} stays in ${leftover.folder}.`);
      return true;
    }
    this.untidy.add(leftover.folder);
    await this.run.isolate(`Tidying ${leftover.folder}`, async () => {
      this.run.bytes += await tidy(this.services.s3, this.settings.to.bucket.name, leftover);
      this.untidy.delete(leftover.folder);
    });
    return !this.untidy.has(leftover.folder);
  }

  private reportShortRetention(): void {
    const { windowHours, settleHours, endTime } = this.settings;
    for (const { name, retentionDays = Infinity } of this.groups) {
      if (endTime !== undefined || retentionDays * 24 > windowHours + settleHours) continue;
      const remedy = "Keep them longer, export hourly, or lower settleHours.";
      this.run.failures.push(new Error(`${name}: events expire before their window is exported. ${remedy}`));
    }
  }
}
