import { selectGroups } from "../cloudwatch/groups";
import { Ledger } from "../cloudwatch/ledger";
import { logsApi, type LogsClient } from "../cloudwatch/logs-api";
import { HOUR, MINUTE } from "../cloudwatch/time";
import type { Run } from "../shared/run";
import { type StateStore, withLease } from "../shared/state-store";
import type { RecordSink } from "../sinks/record";
import { BATCH_EVENTS } from "./batch";
import { GroupReader, type ReaderContext } from "./group-reader";
import { RdsInstances, type RdsClient } from "./rds-instances";
import { recordMaker } from "./records";
import { scanOf } from "./scan";
import type { CollectedSource, CollectorSettings } from "./settings";
import type { CollectorLedger } from "./state";

export interface CollectorServices {
  logs: LogsClient;
  rds: RdsClient;
  store: StateStore;
  sink: RecordSink;
}

/** Groups that are read at once. Each holds one batch in memory. */
const WORKERS = 4;
/** A full batch takes about five calls and a quiet group one, so groups that are behind get half of the quota. */
const REPEAT_EVERY = 6;
const UNREADABLE_CLASSES = ["INFREQUENT_ACCESS", "ESSENTIALS", "DELIVERY"];

/** One run for one account and region. */
export async function collect(
  settings: CollectorSettings,
  source: CollectedSource,
  services: CollectorServices,
  run: Run,
): Promise<void> {
  const place = `${source.accountId}/${source.region}`;
  await withLease(services.store, place, run.killedAt, async (lease) => {
    const ledger: CollectorLedger = await Ledger.load(lease);
    const origin = ledger.get("origin") ?? { firstRunAt: run.clock.now() };
    if (!ledger.get("origin")) await ledger.save({ origin });

    const api = logsApi(services.logs, source.region, settings.quotaShare, run);
    const groups = await selectGroups(api, source.groups, UNREADABLE_CLASSES, run);
    await run.isolate("pruning", () => ledger.prune(api, groups, run.clock.now()));

    const context: ReaderContext = {
      ledger,
      place,
      clock: run.clock,
      startTime: settings.startTime ?? origin.firstRunAt - HOUR,
      lateWindow: settings.lateMinutes * MINUTE,
      deliver: deliverer(settings, source, services, run),
    };
    const readers = groups.map((group) => new GroupReader(group, scanOf(api, group.name, source), context));
    const turn = ledger.get("turn");
    const start = readers.filter(({ group }) => group.name < (turn ?? "")).length;
    const next = await takeTurns([...readers.slice(start), ...readers.slice(0, start)], settings.maxEventsPerRun, run);
    for (const reader of readers) if (!reader.caughtUp) run.waitingSince(reader.dueSince);
    if (next !== turn) await ledger.save({ turn: next });
  });
}

/**
 * Gives each group one batch in turn, so a busy one holds up no other. Groups with more to send go between the others,
 * so many quiet ones do not hold them to one batch a round. Returns the group that is next in line.
 */
async function takeTurns(queue: GroupReader[], maxEvents: number | undefined, run: Run) {
  let budget = maxEvents ?? Infinity;
  let turns = 0;
  const behind: GroupReader[] = [];
  const cutShort: GroupReader[] = [];
  const [first] = queue;
  async function work(): Promise<void> {
    while (run.hasTime && budget > 0) {
      const isRepeat = behind.length > 0 && (++turns % REPEAT_EVERY === 0 || queue.length === 0);
      const reader = (isRepeat ? behind : queue).shift();
      if (!reader) return;
      await run.isolate(reader.group.name, async () => {
        const delivered = await reader.step(Math.min(budget, BATCH_EVENTS));
        budget -= delivered;
        if (!reader.interrupted && !reader.caughtUp) behind.push(reader);
        else if (reader.interrupted && !isRepeat) cutShort.push(reader);
      });
    }
  }
  // Workers could not share a limit without leaving part of it unused.
  await Promise.all(Array.from({ length: maxEvents ? 1 : WORKERS }, work));
  // A group that had the whole run and still did not finish a batch must not go first again.
  return [...cutShort.filter((reader) => reader !== first), ...queue, ...behind][0]?.group.name;
}

function deliverer(settings: CollectorSettings, source: CollectedSource, services: CollectorServices, run: Run) {
  const { records: shape } = settings;
  const toRecord = recordMaker(shape, source);
  const instances = new RdsInstances(services.rds);
  const labels = { account: source.accountId, region: source.region, ...(shape.tag && { tag: shape.tag }) };

  const deliver: ReaderContext["deliver"] = async (group, key, events) => {
    const instanceOf = shape.rdsMetadata ? await instances.forEvents(group, events) : undefined;
    const records = events.map((event) => toRecord(group, event, instanceOf?.get(event.stream)));
    // Events may expire between attempts, so the first object is the fullest.
    await services.sink.write({ key, keepExisting: true, labels: { ...labels, log_group: group }, records });
    for (const { message } of events) run.bytes += Buffer.byteLength(message);
  };
  return deliver;
}
