import {
  CancelExportTaskCommand,
  CloudWatchLogsClient,
  CreateExportTaskCommand,
  DescribeExportTasksCommand,
  DescribeLogGroupsCommand,
  FilterLogEventsCommand,
  ListLogGroupsCommand,
} from "@aws-sdk/client-cloudwatch-logs";
import type * as logs from "@aws-sdk/client-cloudwatch-logs";
import { clientOptions, type RoleToAssume } from "../shared/clients";
import type { Run } from "../shared/run";

export type LogsClient = Pick<CloudWatchLogsClient, "send">;

/** The run ended before a call's turn came. The call was not made. */
export class OutOfTime extends Error {
  override readonly name = "OutOfTime";

  constructor() {
    super("The run ran out of time while waiting for CloudWatch Logs' API quota.");
  }
}

const SMALL_QUOTA_REGIONS = ["eu-central-1", "ap-northeast-3", "ap-southeast-3", "ca-west-1", "il-central-1"];
const ATTEMPTS = 5;
const MAX_SLOWDOWN = 64;

/** Calls a second that an account may make to `FilterLogEvents` in a region. */
export function filterQuota(region: string): number {
  if (region === "us-east-1") return 25;
  return SMALL_QUOTA_REGIONS.includes(region) ? 5 : 10;
}

/** The SDK's own retries would go around the pace, and could start an export task twice. */
export function logsClient(region?: string, role?: RoleToAssume): LogsClient {
  return new CloudWatchLogsClient({ ...clientOptions(region, role), maxAttempts: 1 });
}

/** Whether AWS answered that it did not do what was asked. After any other error, it may have. */
export function wasRefused(error: unknown): boolean {
  const status = (error as Partial<logs.CloudWatchLogsServiceException>).$metadata?.httpStatusCode ?? 0;
  return status >= 400 && status < 500;
}

export function isNamed(error: unknown, ...names: string[]): boolean {
  return names.includes((error as Error).name);
}

/** Spaces the calls of one operation evenly, and further apart while they are being throttled. */
class Pace {
  private nextAt = 0;
  private slowdown = 1;

  constructor(
    private readonly perSecond: number,
    private readonly run: Run,
  ) {}

  async call<Result>(send: () => Promise<Result>, attempts = ATTEMPTS): Promise<Result> {
    for (let failures = 0; ;) {
      await this.waitForTurn();
      try {
        const result = await send();
        this.slowdown = Math.max(1, this.slowdown * 0.9);
        return result;
      } catch (error) {
        const isThrottled = isNamed(error, "ThrottlingException", "Throttling", "TooManyRequestsException");
        if (!isThrottled && (wasRefused(error) || ++failures >= attempts)) throw error;
        this.slowdown = Math.min(MAX_SLOWDOWN, this.slowdown * 2);
        this.nextAt = Math.max(this.nextAt, this.run.clock.now() + this.gap * (0.5 + Math.random()));
      }
    }
  }

  private get gap(): number {
    return (1000 / this.perSecond) * this.slowdown;
  }

  private async waitForTurn(): Promise<void> {
    const now = this.run.clock.now();
    const turn = Math.max(now, this.nextAt);
    if (turn >= this.run.stopAt) throw new OutOfTime();
    this.nextAt = turn + this.gap;
    if (turn > now) await this.run.clock.sleep(turn - now);
  }
}

/** CloudWatch Logs in one account and region, within a share of each operation's quota. */
export function logsApi(client: LogsClient, region: string, quotaShare: number, run: Run) {
  function paced<Input, Result>(quota: number, send: (input: Input) => Promise<Result>, attempts?: number) {
    const pace = new Pace(quota * quotaShare, run);
    return (input: Input) => pace.call(() => send(input), attempts);
  }
  return {
    filterEvents: paced(filterQuota(region), (input: logs.FilterLogEventsRequest) =>
      client.send(new FilterLogEventsCommand(input)),
    ),
    describeGroups: paced(10, (input: logs.DescribeLogGroupsRequest) =>
      client.send(new DescribeLogGroupsCommand(input)),
    ),
    listGroups: paced(5, (input: logs.ListLogGroupsRequest) => client.send(new ListLogGroupsCommand(input))),
    createTask: paced(5, (input: logs.CreateExportTaskRequest) => client.send(new CreateExportTaskCommand(input)), 1),
    describeTasks: paced(5, (input: logs.DescribeExportTasksRequest) =>
      client.send(new DescribeExportTasksCommand(input)),
    ),
    cancelTask: paced(5, (input: logs.CancelExportTaskRequest) => client.send(new CancelExportTaskCommand(input))),
  };
}

export type LogsApi = ReturnType<typeof logsApi>;

/** Every page of a listing. A page may be empty with more to come. */
export async function* pagesOf<Input, Page extends { nextToken?: string }>(
  call: (input: Input) => Promise<Page>,
  input: Input,
): AsyncGenerator<Page> {
  let nextToken: string | undefined;
  do {
    const page = await call({ ...input, nextToken });
    yield page;
    nextToken = page.nextToken;
  } while (nextToken);
}
