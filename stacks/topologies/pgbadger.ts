import { checkPgBadgerReports } from "../../components/pgbadger/check";
import type { PgBadgerReportsArgs } from "../../components/pgbadger/options";
import { PgBadgerReports } from "../../components/pgbadger/pgbadger-reports";
import { checkEntries, mapEntries, type Topology } from "../topology";

/** pgBadger reports from the log group of an RDS or Aurora PostgreSQL database. */
export interface PgBadgerEntry extends PgBadgerReportsArgs {}

export const topology: Topology = {
  check: ({ pgBadger }) => checkEntries(pgBadger, checkPgBadgerReports),

  deploy(stack) {
    stack.outputs.pgBadger = mapEntries(stack.config.pgBadger, (entry, name) => {
      const reports = new PgBadgerReports(name, stack.tagged(entry));
      stack.signals.push(...reports.signals);
      return {
        url: reports.url,
        s3EndpointId: reports.s3EndpointId,
        chunkBucket: reports.chunkBucket.bucket,
        siteBucket: reports.siteBucket.bucket,
        deadLetterQueueArn: reports.deadLetterQueue.arn,
      };
    });
  },
};
