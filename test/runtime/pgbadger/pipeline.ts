import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import type { Properties } from "../../../policies/resource";
import { type InvokeOptions, startAws } from "../../support/aws";
import { deployConfig } from "../../support/deployment";
import { run, scratchFolder } from "../../support/processes";

export const RDS_PREFIX = "%t:%r:%u@%d:[%p]:";

/** The body of S3's notification of a new object. */
export function notificationOf(key: string): string {
  const encoded = encodeURIComponent(key).replaceAll("%2F", "/").replaceAll("%20", "+");
  return JSON.stringify({ Records: [{ eventName: "ObjectCreated:Put", s3: { object: { key: encoded } } }] });
}

/** The deployed function against moto, with a folder in place of the file system's mount. */
export async function startPipeline(entry: Properties = {}) {
  const deployment = await deployConfig({
    pgBadger: { orders: { logGroup: "/aws/rds/instance/db/postgresql", ...entry } },
  });
  const aws = await startAws(deployment);
  const consumer = deployment.one("Function");
  const stateFolder = scratchFolder("efs");
  const settings = { ...JSON.parse(consumer.inputs.environment.variables.LOGFLUME_SETTINGS), stateFolder };
  const bucket: string = settings.to.bucket.name;
  const s3 = new S3Client(aws.admin());
  const site = path.join(stateFolder, deployment.one("Task").inputs.includes.value);

  return {
    aws,
    bucket,
    stateFolder,
    /** What DataSync copies. */
    site,

    /** Writes a chunk as Firehose does, and returns its notification. */
    async put(name: string, content: string | Buffer): Promise<string> {
      const Key = `${deployment.one("FirehoseDeliveryStream").inputs.extendedS3Configuration.prefix.split("!")[0]}${name}`;
      const Body = typeof content === "string" ? gzipSync(content) : content;
      await s3.send(new PutObjectCommand({ Bucket: bucket, Key, Body }));
      return notificationOf(Key);
    },

    /** Invokes the function with these messages. Their ids are their positions. */
    deliver(bodies: string[], options: InvokeOptions = {}) {
      const attributes = { SentTimestamp: String(Date.now()) };
      const Records = bodies.map((body, index) => ({ messageId: String(index), body, attributes }));
      const env = { LOGFLUME_SETTINGS: JSON.stringify(settings), TMPDIR: scratchFolder("tmp"), ...options.env };
      return aws.invoke(consumer, { Records }, { ...options, bundle: "pgbadger", env });
    },
  };
}

export function filesOf(folder: string): Map<string, string> {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const files = entries.map(({ parentPath, name }) => path.join(parentPath, name));
  return new Map(files.map((file) => [path.relative(folder, file), readFileSync(file, "utf8")]));
}

/** The figures at the top of a report. */
export function figuresOf(page: string) {
  const figure = (label: string) =>
    Number(new RegExp(`>([\\d,]+)</span> <span class="figure-label">${label}<`).exec(page)?.[1]?.replaceAll(",", ""));
  return {
    queries: figure("Number of queries"),
    events: figure("Number of events"),
    sessions: figure("Total number of sessions"),
  };
}

/** The rows of a report's "Queries by type", such as `UPDATE 1,200`. */
export function queryTypesOf(page: string): string[] {
  const rows = page.matchAll(
    /<tr><td>(SELECT|INSERT|UPDATE|DELETE|DDL|TCL|OTHERS)<\/td><td>([\d,]+)<\/td><td>[\d.]+%/g,
  );
  return [...rows].map(([, type, count]) => `${type} ${count}`).toSorted();
}

/** Runs Debian's pgBadger as its manual does. */
export async function plainPgBadger(...args: string[]): Promise<void> {
  const own = scratchFolder("pgbadger");
  const flags = [
    "--quiet",
    "--anonymize",
    "--format=stderr",
    `--prefix=${RDS_PREFIX}`,
    `--pid-dir=${own}`,
    `--tempdir=${own}`,
  ];
  const { status, stderr } = await run("pgbadger", [...flags, ...args]);
  if (status !== 0) throw new Error(stderr);
}
