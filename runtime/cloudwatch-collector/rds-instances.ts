import { DescribeDBInstancesCommand, type RDSClient } from "@aws-sdk/client-rds";
import { isNamed } from "../cloudwatch/logs-api";
import type { LogEvent } from "./position";

export type RdsClient = Pick<RDSClient, "send">;

export interface RdsInstance {
  identifier: string;
  class?: string;
  engine?: string;
  tags?: Record<string, string>;
}

/** An instance's groups carry its name. In a cluster's, each stream starts with the name of the member that wrote it. */
function instanceNamedBy(group: string, stream: string): string | undefined {
  const [, kind, name] = /^\/aws\/rds\/(instance|cluster)\/([^/]+)\//.exec(group) ?? [];
  return kind === "cluster" ? /^[a-z][a-z\d-]*(?=\.|$)/i.exec(stream)?.[0] : name;
}

/** Describes each instance once a run. */
export class RdsInstances {
  private readonly known = new Map<string, RdsInstance>();

  constructor(private readonly client: RdsClient) {}

  /** The instances behind a group's events, by stream. */
  async forEvents(group: string, events: LogEvent[]): Promise<Map<string, RdsInstance>> {
    const byStream = new Map<string, RdsInstance>();
    for (const stream of new Set(events.map((event) => event.stream))) {
      const identifier = instanceNamedBy(group, stream);
      if (!identifier) continue;
      const instance = this.known.get(identifier) ?? (await this.describe(identifier));
      this.known.set(identifier, instance);
      byStream.set(stream, instance);
    }
    return byStream;
  }

  private async describe(identifier: string): Promise<RdsInstance> {
    try {
      const { DBInstances } = await this.client.send(
        new DescribeDBInstancesCommand({ DBInstanceIdentifier: identifier }),
      );
      const { DBInstanceClass, Engine, TagList = [] } = DBInstances?.[0] ?? {};
      const tags = Object.fromEntries(TagList.map(({ Key = "", Value = "" }) => [Key, Value]));
      return { identifier, class: DBInstanceClass, engine: Engine, tags };
    } catch (error) {
      // Logs outlive their instance, and matter more than its description. Other errors pass, so the batch can wait.
      const lasting = ["DBInstanceNotFoundFault", "DBInstanceNotFound", "AccessDenied", "InvalidParameterValue"];
      if (!isNamed(error, ...lasting)) throw error;
      console.warn(`The records of ${identifier} carry only its identifier. ${String(error)}`);
      return { identifier };
    }
  }
}
