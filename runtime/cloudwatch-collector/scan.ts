import { isNamed, type LogsApi, OutOfTime } from "../cloudwatch/logs-api";
import { commonPrefix, matchesWildcards } from "../cloudwatch/names";
import type { LogEvent } from "./position";
import type { CollectedSource } from "./settings";

export interface Page {
  /** The events of the chosen streams. After an expired token, some come again. */
  events: LogEvent[];
  /** Every event before this time has now been returned. */
  completeBefore: number;
}

/** The pages of a group from one time to another, both included. They stop short when the run is out of time. */
export type Scan = (from: number, to: number) => AsyncIterable<Page>;

const MAX_RESTARTS = 3;

/** Reads all the streams of a group with one call a page, so idle streams cost nothing. */
export function scanOf(api: LogsApi, logGroupName: string, source: CollectedSource): Scan {
  const streams = chooseStreams(logGroupName, source);
  // CloudWatch always interleaves now. Emulators still need to be asked.
  const request = { logGroupName, logStreamNamePrefix: streams.prefix || undefined, interleaved: true };

  return async function* (from, endTime) {
    let startTime = from;
    let completeBefore = from;
    let nextToken: string | undefined;
    for (let restarts = 0; ;) {
      let page;
      try {
        page = await api.filterEvents({ ...request, startTime, endTime, nextToken });
      } catch (error) {
        if (error instanceof OutOfTime) return;
        if (!nextToken || !isNamed(error, "InvalidParameterException") || ++restarts > MAX_RESTARTS) throw error;
        nextToken = undefined;
        startTime = completeBefore;
        continue;
      }
      const events = (page.events ?? []).map(({ timestamp = 0, eventId = "", logStreamName = "", message = "" }) => {
        return { time: timestamp, id: eventId, stream: logStreamName, message };
      });
      nextToken = page.nextToken;
      if ((events.at(-1)?.time ?? 0) > completeBefore) restarts = 0;
      // Pages come in the order of time, but one millisecond may go on in the next.
      completeBefore = nextToken ? Math.max(completeBefore, events.at(-1)?.time ?? 0) : endTime + 1;
      yield { events: events.filter(({ stream }) => streams.takes(stream)), completeBefore };
      if (!nextToken) return;
    }
  };
}

/** The streams that a source takes from a group, and a prefix that they all have. */
export function chooseStreams(group: string, source: Pick<CollectedSource, "targets" | "logStreamPrefix">) {
  const { logStreamPrefix = "" } = source;
  const targets = source.targets.filter(({ logGroup }) => logGroup === group);
  const prefixes = targets
    .filter(({ exclude }) => !exclude)
    .map(({ patterns }) => commonPrefix(patterns).replace(/\*.*/s, ""));
  return {
    prefix: prefixes.reduce((longest, prefix) => (prefix.length > longest.length ? prefix : longest), logStreamPrefix),
    takes: (stream: string) =>
      stream.startsWith(logStreamPrefix) &&
      targets.every(({ patterns, exclude }) => patterns.some((like) => matchesWildcards(like, stream)) !== exclude),
  };
}
