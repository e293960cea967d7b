// Reading from CloudWatch Logs, with what moto lacks: quotas, late events, empty pages, expiring tokens and tags.
import type { IncomingMessage, ServerResponse } from "node:http";
import { json } from "node:stream/consumers";
import { awsError, seeded } from "./simulation";

export interface FakeEvent {
  timestamp: number;
  eventId: string;
  logStreamName: string;
  message: string;
  /** When it reaches CloudWatch. */
  ingestionTime: number;
}

export interface FakeGroup {
  logGroupName: string;
  creationTime: number;
  logGroupClass?: string;
  retentionInDays?: number;
  tags?: Record<string, string>;
  /** By time, and then by arrival. */
  events: FakeEvent[];
}

export interface Quirks {
  pageSize?: number;
  /** The chances, for each call. */
  emptyPage?: number;
  expiredToken?: number;
  throttled?: number;
  /** A page covers at most this much time, so a long quiet stretch gives many empty ones. */
  pageSpan?: number;
  seed?: number;
}

const QUOTAS: Record<string, number> = { FilterLogEvents: 10, DescribeLogGroups: 10 };
const inOrder = (a: FakeEvent, b: FakeEvent) => a.timestamp - b.timestamp || a.ingestionTime - b.ingestionTime;

export class FakeLogs {
  readonly groups = new Map<string, FakeGroup>();
  readonly calls: { operation: string; at: number; throttled: boolean; input: any }[] = [];
  protected readonly random: () => number;
  private eventCount = 0;

  constructor(
    protected readonly now: () => number,
    readonly quirks: Quirks = {},
  ) {
    this.random = seeded(quirks.seed ?? 1);
  }

  addGroup(logGroupName: string, details: Partial<FakeGroup> = {}): void {
    this.groups.set(logGroupName, { logGroupName, creationTime: 0, events: [], ...details });
  }

  /** Ids are in no order. An event arrives at its own time, unless it says otherwise. */
  put(name: string, events: (Partial<FakeEvent> & { timestamp: number })[]): FakeEvent[] {
    if (!this.groups.has(name)) this.addGroup(name);
    const added = events.map((event) => {
      const eventId = `${Math.floor(this.random() * 1e9)}-${this.eventCount++}`;
      return { eventId, logStreamName: "main", message: `event ${eventId}`, ingestionTime: event.timestamp, ...event };
    });
    const group = this.groups.get(name)!;
    group.events = [...group.events, ...added].toSorted(inOrder);
    return added;
  }

  callsTo(operation: string) {
    return this.calls.filter((call) => call.operation === operation);
  }

  DescribeLogGroups(input: any) {
    this.admit("DescribeLogGroups", input);
    const page = this.pageOfGroups(input, ({ logGroupName }) =>
      logGroupName.startsWith(input.logGroupNamePrefix ?? ""),
    );
    return { ...page, logGroups: page.logGroups.map(({ events: _events, tags: _tags, ...group }) => group) };
  }

  ListLogGroups(input: any) {
    this.admit("ListLogGroups", input);
    const fits = (value: string, like: string) => new RegExp(`^${like.replaceAll("*", ".*")}$`).test(value);
    const page = this.pageOfGroups(input, ({ tags = {} }) =>
      input.logGroupTags.every(({ key, values = ["*"] }: any) => key in tags && fits(tags[key]!, values[0])),
    );
    return { ...page, logGroups: page.logGroups.map(({ logGroupName }) => ({ logGroupName })) };
  }

  FilterLogEvents(input: any) {
    this.admit("FilterLogEvents", input);
    const { startTime, endTime, logStreamNamePrefix = "", nextToken } = input;
    const { pageSize = 10_000, emptyPage = 0, expiredToken = 0, pageSpan = Infinity } = this.quirks;
    const { events, logGroupClass = "STANDARD" } = this.groupNamed(input.logGroupName);
    if (logGroupClass !== "STANDARD") throw awsError("InvalidOperationException");
    if (endTime < startTime) throw awsError("InvalidParameterException", "End time cannot be less than start time");
    const query = JSON.stringify([input.logGroupName, startTime, endTime, logStreamNamePrefix]);
    const place = nextToken ? JSON.parse(nextToken) : { query, time: startTime };
    if (place.query !== query || (nextToken && this.random() < expiredToken)) {
      throw awsError("InvalidParameterException", "The specified nextToken is invalid.");
    }
    if (this.random() < emptyPage) return { events: [], nextToken: JSON.stringify(place) };

    const last = Math.min(endTime, place.time + pageSpan);
    const page: FakeEvent[] = [];
    let bytes = 0;
    const first = place.id ? events.findIndex(({ eventId }) => eventId === place.id) + 1 : 0;
    for (let index = first; events[index] && events[index]!.timestamp <= last; index++) {
      const event = events[index]!;
      const isThere = event.timestamp >= place.time && event.ingestionTime <= this.now();
      if (!isThere || !event.logStreamName.startsWith(logStreamNamePrefix)) continue;
      page.push(event);
      bytes += event.message.length + 26;
      if (page.length < pageSize && bytes < 1_048_576) continue;
      return { events: page, nextToken: JSON.stringify({ query, time: event.timestamp, id: event.eventId }) };
    }
    return { events: page, nextToken: last < endTime ? JSON.stringify({ query, time: last + 1 }) : undefined };
  }

  /** Serves the same operations over HTTP, for a deployed bundle. */
  handle = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const operation = String(request.headers["x-amz-target"]).split(".")[1]!;
    try {
      response.end(JSON.stringify(await Reflect.get(this, operation).call(this, await json(request))));
    } catch (error: any) {
      const body = JSON.stringify({ __type: error.name, message: error.message });
      response.writeHead(error.$metadata?.httpStatusCode ?? 500).end(body);
    }
  };

  protected groupNamed(name: string): FakeGroup {
    const group = this.groups.get(name);
    if (!group) throw awsError("ResourceNotFoundException", "The specified log group does not exist.");
    return group;
  }

  protected admit(operation: string, input: unknown): void {
    const at = this.now();
    const recent = this.calls.slice(-100).filter((call) => call.operation === operation && call.at > at - 1000);
    const throttled = recent.length >= (QUOTAS[operation] ?? 5) || this.random() < (this.quirks.throttled ?? 0);
    this.calls.push({ operation, at, throttled, input });
    if (throttled) throw awsError("ThrottlingException", "Rate exceeded");
  }

  private pageOfGroups({ nextToken = "" }: any, matches: (group: FakeGroup) => boolean) {
    const rest = [...this.groups.values()].filter((group) => group.logGroupName > nextToken && matches(group));
    const logGroups = rest.toSorted((a, b) => (a.logGroupName < b.logGroupName ? -1 : 1)).slice(0, 50);
    return { logGroups, nextToken: rest.length > 50 ? logGroups.at(-1)!.logGroupName : undefined };
  }
}
