import { splitArn } from "../arn";
import type { Graph } from "../graph";
import { placeInArn, sameAccount } from "../places";
import { type Resource, UNKNOWN } from "../resource";
import { BUCKET, FIREHOSE, FUNCTION, KEY, KINESIS_STREAM, ROLE } from "../types";
import { isObject, isUnknown, knownText, objectsIn, valueAt } from "../values";
import { bucketEnd, type BucketUse, writeToBucket } from "./bucket-hops";
import type { End, Hop } from "./flow";
import { access, type Caller, serviceAssumesRole, signIn, sourceContext, step } from "./hops";
import { useKinesis } from "./kinesis-hops";

export const S3_DESTINATION = "extendedS3Configuration";

export interface FirehoseUse extends Caller {
  /** The stream's name or ARN. */
  stream: string;
  /** The stream's region. It is the role's provider's if left out. */
  region?: string;
  /** `firehose:PutRecordBatch` if left out. */
  action?: string;
}

/** The rest of a flow's way. */
export interface Onward {
  to: End;
  hops: Hop[];
}

/** A role puts records to a Firehose stream, and the stream delivers them. */
export function putToFirehose(graph: Graph, use: FirehoseUse): Onward {
  const { hops, principal, ask } = signIn(graph, use);
  const role = graph.find(ROLE, principal);
  const {
    partition = UNKNOWN,
    account = UNKNOWN,
    region = UNKNOWN,
  } = role ? graph.placeOf(role) : placeInArn(principal);
  const named = `arn:${partition}:firehose:${use.region ?? region}:${account}:deliverystream/${use.stream}`;
  const given = splitArn(use.stream) ? use.stream : named;
  const stream = graph.find(FIREHOSE, given) ?? (isUnknown(given) ? graph.find(FIREHOSE, use.stream, role) : undefined);
  const arn = stream ? graph.arnOf(stream) : given;
  hops.push(ask(use.action ?? "firehose:PutRecordBatch", arn));
  if (stream && isObject(stream.inputs.kinesisSourceConfiguration)) {
    const reason = `The stream "${stream.name}" reads from Kinesis, so it refuses records that are put to it. Send them to the Kinesis stream.`;
    hops.push(step(principal, arn, "blocked", reason));
  }

  const onward = stream ? firehoseDelivers(graph, stream) : beyondSight("Firehose stream", arn);
  return { to: onward.to, hops: [...hops, ...onward.hops] };
}

/** A flow's end at something that the stack does not hold. */
export function beyondSight(noun: string, arn: string): Onward {
  const reason = isUnknown(arn)
    ? `The ${noun} is not known yet.`
    : `The ${noun} ${arn} is outside this stack, so where it delivers cannot be seen.`;
  const name = `${noun} ${splitArn(arn)?.resource.split(/[/:]/).at(-1) ?? arn}`;
  return { to: { name, account: placeInArn(arn).account }, hops: [step(arn, "its destination", "unknown", reason)] };
}

/** A stream assumes its role, runs its transform, and writes to its bucket under both of its prefixes. */
export function firehoseDelivers(graph: Graph, stream: Resource): Onward {
  return graph.once(`firehose ${stream.urn}`, () => {
    const settings = stream.inputs[S3_DESTINATION];
    const role = graph.arnAt(stream, `${S3_DESTINATION}.roleArn`, ROLE);
    const bucket = graph.arnAt(stream, `${S3_DESTINATION}.bucketArn`, BUCKET);
    if (!settings || !role || !bucket) {
      const to = { name: `${stream.inputs.destination} through ${stream.name}`, urn: stream.urn };
      const reason = `The stream "${stream.name}" delivers to ${stream.inputs.destination}, which is not followed.`;
      return { to, hops: [step(graph.arnOf(stream), to.name, "unknown", reason)] };
    }
    const [prefix = "", errorPrefix] = ["prefix", "errorOutputPrefix"].map((key) => fixedPart(valueAt(settings, key)));
    const write = writerAt(graph, stream, S3_DESTINATION);
    const hops = [
      ...firehoseAssumes(graph, stream, role),
      ...sourceHops(graph, stream),
      ...transformHops(graph, stream, role),
      ...schemaHops(graph, stream),
      ...backupHops(graph, stream),
      ...writeToBucket(graph, {
        ...write,
        prefix,
        objectActions: ["s3:PutObject", "s3:AbortMultipartUpload", "s3:GetObject"],
        bucketActions: ["s3:GetBucketLocation", "s3:ListBucket", "s3:ListBucketMultipartUploads"],
      }),
      ...(errorPrefix === undefined ? [] : writeToBucket(graph, { ...write, prefix: errorPrefix, keyActions: [] })),
    ];
    return { to: bucketEnd(graph, { bucket, prefix }), hops };
  });
}

/** How the stream writes to the bucket of one of its blocks. */
function writerAt(graph: Graph, stream: Resource, path: string): BucketUse {
  const bucket = graph.arnAt(stream, `${path}.bucketArn`, BUCKET) ?? UNKNOWN;
  const owner = graph.find(BUCKET, bucket);
  const isForeign = owner && sameAccount(graph.placeOf(owner), graph.placeOf(stream)) === false;
  return {
    role: graph.arnAt(stream, `${path}.roleArn`, ROLE) ?? UNKNOWN,
    bucket,
    // Firehose calls from its own network, so it comes through none of the account's endpoints.
    network: "internet",
    kmsKey: graph.arnAt(stream, `${path}.kmsKeyArn`, KEY),
    // Firehose always hands objects to the bucket's owner, but only another account asks it for a permission to.
    context: { "s3:x-amz-acl": "bucket-owner-full-control" },
    acl: isForeign ? "bucket-owner-full-control" : undefined,
  };
}

/** The ARN of the Kinesis stream that a Firehose stream reads, if it reads one. */
export function kinesisSourceOf(graph: Graph, stream: Resource): string | undefined {
  return graph.arnAt(stream, "kinesisSourceConfiguration.kinesisStreamArn", KINESIS_STREAM);
}

function sourceHops(graph: Graph, stream: Resource): Hop[] {
  const source = kinesisSourceOf(graph, stream);
  if (!source) return [];
  const role = graph.arnAt(stream, "kinesisSourceConfiguration.roleArn", ROLE) ?? UNKNOWN;
  const actions = ["kinesis:DescribeStream", "kinesis:GetShardIterator", "kinesis:GetRecords"];
  const reads = useKinesis(graph, { role, stream: source, actions, keyAction: "kms:Decrypt" });
  return [...firehoseAssumes(graph, stream, role), ...reads];
}

/** Without its table's schema, a conversion to Parquet or ORC fails every record. */
function schemaHops(graph: Graph, stream: Resource): Hop[] {
  const path = `${S3_DESTINATION}.dataFormatConversionConfiguration`;
  const conversion = valueAt(stream.inputs, path);
  if (!conversion?.schemaConfiguration || conversion.enabled === false) return [];
  const { databaseName = UNKNOWN, tableName = UNKNOWN, region } = conversion.schemaConfiguration;
  const role = graph.arnAt(stream, `${path}.schemaConfiguration.roleArn`, ROLE) ?? UNKNOWN;
  const reads = ["catalog", `database/${databaseName}`, `table/${databaseName}/${tableName}`].map((name) => {
    const resource = graph.arnNear(stream, "glue", name, knownText(region));
    return access(graph, { principal: role, action: "glue:GetTableVersions", resource });
  });
  return [...firehoseAssumes(graph, stream, role), ...reads];
}

function backupHops(graph: Graph, stream: Resource): Hop[] {
  if (valueAt(stream.inputs, `${S3_DESTINATION}.s3BackupMode`) !== "Enabled") return [];
  const path = `${S3_DESTINATION}.s3BackupConfiguration`;
  const write = { ...writerAt(graph, stream, path), prefix: fixedPart(valueAt(stream.inputs, `${path}.prefix`)) };
  return [...firehoseAssumes(graph, stream, write.role), ...writeToBucket(graph, write)];
}

export function firehoseAssumes(graph: Graph, stream: Resource, role: string): Hop[] {
  const context = { ...sourceContext(graph, stream), "sts:ExternalId": graph.placeOf(stream).account ?? UNKNOWN };
  return serviceAssumesRole(graph, { service: "firehose.amazonaws.com", role, context });
}

/** The processors that are switched on. */
export function processorsOf(stream: Resource) {
  const processing = valueAt(stream.inputs, `${S3_DESTINATION}.processingConfiguration`);
  return processing?.enabled ? objectsIn(processing.processors) : [];
}

/** The value of a parameter of each Lambda processor. */
export function transformParameters(stream: Resource, name: string): (string | undefined)[] {
  const transforms = processorsOf(stream).filter(({ type }) => type === "Lambda");
  return transforms.map(
    ({ parameters }) => objectsIn(parameters).find((one) => one.parameterName === name)?.parameterValue,
  );
}

function transformHops(graph: Graph, stream: Resource, streamRole: string): Hop[] {
  const roles = transformParameters(stream, "RoleArn");
  return transformParameters(stream, "LambdaArn").map((arn = UNKNOWN, index) => {
    const known = arn === UNKNOWN ? graph.follow(stream, S3_DESTINATION, FUNCTION) : undefined;
    const resource = known ? graph.arnOf(known) : arn;
    return access(graph, { principal: roles[index] ?? streamRole, action: "lambda:InvokeFunction", resource });
  });
}

/** A prefix up to its first expression. */
function fixedPart(prefix: unknown): string | undefined {
  return typeof prefix === "string" && prefix !== "" ? prefix.split("!{")[0] : undefined;
}
