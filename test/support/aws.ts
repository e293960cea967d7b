import { CloudWatchLogsClient, CreateLogGroupCommand } from "@aws-sdk/client-cloudwatch-logs";
import { CreateTableCommand, DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { CreateBucketCommand, GetObjectCommand, paginateListObjectsV2, S3Client } from "@aws-sdk/client-s3";
import { CreateQueueCommand, SQSClient } from "@aws-sdk/client-sqs";
import { parseArn } from "../../components/shared/placement";
import type { Resource } from "../../policies/resource";
import { Gateway } from "./aws/gateway";
import { invokeFunction, type InvokeOptions } from "./aws/invoke";
import { ACCOUNT, type Deployment, REGION } from "./deployment";
import { freePort, type Handler, serve, start, waitFor } from "./processes";

export { type Call, forward, SECRET_ACCESS_KEY } from "./aws/gateway";
export type { Invocation, InvokeOptions } from "./aws/invoke";

export interface AwsOptions {
  /** Handlers, or URLs of servers, that take a service's place, by its signing name: `rds`, `logs`, `s3`. */
  fakes?: Record<string, Handler | string>;
}

export type Aws = Awaited<ReturnType<typeof startAws>>;

let moto: Promise<string> | undefined;

/** One moto serves a whole test file, because it is slow to start. */
function startMoto(): Promise<string> {
  return (moto ??= (async () => {
    const port = await freePort();
    const env = { PATH: process.env.PATH, MOTO_ACCOUNT_ID: ACCOUNT, AWS_EC2_METADATA_DISABLED: "true" };
    const server = start("moto_server", ["-H", "127.0.0.1", "-p", String(port)], { env });
    const url = `http://127.0.0.1:${port}`;
    await waitFor(
      () => `moto: ${server.output()}`,
      async () => (await fetch(`${url}/moto-api/`)).ok,
    );
    return url;
  })());
}

/**
 * An AWS for a deployment: moto, emptied and given the deployment's buckets, tables, queues and log groups, behind a
 * gateway that refuses what the deployment's policies refuse. One is in use at a time in a test file.
 */
export async function startAws(deployment: Deployment, { fakes = {} }: AwsOptions = {}) {
  const motoUrl = await startMoto();
  await fetch(`${motoUrl}/moto-api/reset`, { method: "POST" });
  const fakeUrls: Record<string, string> = {};
  for (const [service, fake] of Object.entries(fakes)) {
    fakeUrls[service] = typeof fake === "string" ? fake : (await serve(fake)).url;
  }
  const gateway = new Gateway(deployment, motoUrl, fakeUrls);
  const { url: endpoint } = await serve((request, response) => gateway.handle(request, response));

  /** Options for a client of the test's own, which may do anything in an account. */
  const admin = (account = ACCOUNT, region = REGION) => ({
    endpoint,
    region,
    credentials: gateway.credentialsOf(`arn:aws:iam::${account}:root`),
  });

  /** The environment of a process that runs as a role. */
  const environmentOf = (roleArn: string, region = REGION) => ({
    AWS_ENDPOINT_URL: endpoint,
    AWS_REGION: region,
    AWS_ACCESS_KEY_ID: gateway.credentialsOf(roleArn).accessKeyId,
    AWS_SECRET_ACCESS_KEY: gateway.credentialsOf(roleArn).secretAccessKey,
    AWS_EC2_METADATA_DISABLED: "true",
  });

  await provision(deployment, admin, Object.keys(fakes));
  return {
    endpoint,
    motoUrl,
    admin,
    environmentOf,
    calls: gateway.calls,
    invocations: gateway.invocations,
    denied: () => gateway.calls.filter((call) => call.decision === "denied"),
    invoke: (deployed: Resource, event: unknown, options?: InvokeOptions) =>
      invokeFunction(deployed, event, environmentOf(deployed.inputs.role, deployed.outputs.region), options),
    objects: (bucket: string, prefix = "") => readObjects(new S3Client(admin()), bucket, prefix),
  };
}

type Admin = (account?: string, region?: string) => { endpoint: string; region: string };

async function provision(deployment: Deployment, admin: Admin, faked: string[]): Promise<void> {
  const owned = (service: string, type: string) => (faked.includes(service) ? [] : deployment.all(type));
  const ownerOf = ({ outputs }: Resource) => admin(parseArn(outputs.arn).accountId, outputs.region);

  for (const { outputs, provider } of owned("s3", "Bucket")) {
    const allowed = deployment.resources.find(({ urn }) => urn === provider)?.inputs.allowedAccountIds;
    const client = new S3Client(admin(allowed ? JSON.parse(allowed)[0] : ACCOUNT, outputs.region));
    await client.send(new CreateBucketCommand({ Bucket: outputs.bucket }));
  }
  for (const table of owned("dynamodb", "aws:dynamodb/table:Table")) {
    const { hashKey, rangeKey, attributes } = table.inputs;
    const command = new CreateTableCommand({
      TableName: table.outputs.name,
      BillingMode: "PAY_PER_REQUEST",
      AttributeDefinitions: attributes.map(({ name, type }: any) => ({ AttributeName: name, AttributeType: type })),
      KeySchema: [
        { AttributeName: hashKey, KeyType: "HASH" },
        ...(rangeKey ? [{ AttributeName: rangeKey, KeyType: "RANGE" as const }] : []),
      ],
    });
    await new DynamoDBClient(ownerOf(table)).send(command);
  }
  for (const queue of owned("sqs", "Queue")) {
    const Attributes = queue.inputs.fifoQueue ? { FifoQueue: "true" } : undefined;
    await new SQSClient(ownerOf(queue)).send(new CreateQueueCommand({ QueueName: queue.outputs.name, Attributes }));
  }
  for (const group of owned("logs", "LogGroup")) {
    await new CloudWatchLogsClient(ownerOf(group)).send(
      new CreateLogGroupCommand({ logGroupName: group.outputs.name }),
    );
  }
}

/** Every object under a prefix, by key, as it is stored. */
async function readObjects(client: S3Client, Bucket: string, Prefix: string): Promise<Map<string, Buffer>> {
  const objects = new Map<string, Buffer>();
  for await (const page of paginateListObjectsV2({ client }, { Bucket, Prefix })) {
    for (const { Key } of page.Contents ?? []) {
      const { Body } = await client.send(new GetObjectCommand({ Bucket, Key }));
      objects.set(Key!, Buffer.from(await Body!.transformToByteArray()));
    }
  }
  return objects;
}
