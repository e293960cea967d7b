import { type InvokeStandIn, named, numbered, type ResourceStandIn } from "./context";

const iam =
  (kind: string): ResourceStandIn =>
  ({ name, inputs, globalArn }) => ({ name, arn: globalArn("iam", `${kind}${inputs.path ?? "/"}${name}`) });

const knownByArn =
  (describe: ResourceStandIn): ResourceStandIn =>
  (context) => {
    const outputs = describe(context);
    return { ...outputs, id: outputs.arn };
  };

const bucket: ResourceStandIn = ({ inputs, autoName, hex, partition, region, dnsSuffix }) => {
  const name = inputs.bucket ?? (inputs.bucketPrefix ? inputs.bucketPrefix + hex(26) : autoName.toLowerCase());
  const bucketRegionalDomainName = `${name}.s3.${region}.${dnsSuffix}`;
  return {
    id: name,
    bucket: name,
    arn: `arn:${partition}:s3:::${name}`,
    bucketRegion: region,
    bucketRegionalDomainName,
  };
};

const bucketSetting: ResourceStandIn = ({ inputs }) => ({ id: inputs.bucket });

const BUCKET_SETTINGS = [
  "LifecycleConfiguration",
  "Notification",
  "ObjectLockConfiguration",
  "OwnershipControls",
  "Policy",
  "PublicAccessBlock",
  "ServerSideEncryptionConfiguration",
  "Versioning",
];

export const AWS_RESOURCES: Record<string, ResourceStandIn> = {
  "aws:s3/bucket:Bucket": bucket,
  "aws:s3/bucketV2:BucketV2": bucket,
  ...Object.fromEntries(BUCKET_SETTINGS.map((setting) => [`aws:s3/bucket${setting}:Bucket${setting}`, bucketSetting])),
  "aws:s3/bucketObjectv2:BucketObjectv2": ({ inputs, partition }) => ({
    id: `${inputs.bucket}/${inputs.key}`,
    arn: `arn:${partition}:s3:::${inputs.bucket}/${inputs.key}`,
  }),
  "aws:kms/key:Key": ({ uuid, arn }) => ({ id: uuid, keyId: uuid, arn: arn("kms", `key/${uuid}`) }),
  "aws:kms/alias:Alias": named("kms", ""),

  "aws:iam/role:Role": iam("role"),
  "aws:iam/user:User": iam("user"),
  "aws:iam/instanceProfile:InstanceProfile": iam("instance-profile"),
  "aws:iam/policy:Policy": knownByArn(iam("policy")),
  "aws:iam/rolePolicy:RolePolicy": ({ name, inputs }) => ({ id: `${inputs.role}:${name}`, name }),

  "aws:lambda/function:Function": named("lambda", "function:"),
  "aws:lambda/eventSourceMapping:EventSourceMapping": ({ uuid }) => ({ id: uuid, uuid }),
  "aws:scheduler/scheduleGroup:ScheduleGroup": named("scheduler", "schedule-group/"),
  "aws:scheduler/schedule:Schedule": (context) =>
    named("scheduler", `schedule/${context.inputs.groupName ?? "default"}/`)(context),
  "aws:dynamodb/table:Table": named("dynamodb", "table/"),
  "aws:sqs/queue:Queue": ({ inputs, name: chosen, arn, region, accountId, dnsSuffix }) => {
    const name = inputs.fifoQueue && !inputs.name ? `${chosen}.fifo` : chosen;
    const url = `https://sqs.${region}.${dnsSuffix}/${accountId}/${name}`;
    return { id: url, url, name, arn: arn("sqs", name) };
  },
  "aws:sns/topic:Topic": knownByArn(named("sns", "")),
  "aws:secretsmanager/secret:Secret": knownByArn(({ name, hex, arn }) => ({
    name,
    arn: arn("secretsmanager", `secret:${name}-${hex(6)}`),
  })),
  "aws:ssm/parameter:Parameter": ({ name, arn }) => ({ name, arn: arn("ssm", `parameter/${name.replace(/^\//, "")}`) }),
  "aws:ssm/document:Document": (context) => ({ ...named("ssm", "document/")(context), latestVersion: "1" }),
  "aws:ssm/association:Association": ({ uuid, arn }) => ({
    id: uuid,
    associationId: uuid,
    arn: arn("ssm", `association/${uuid}`),
  }),

  "aws:cloudwatch/logGroup:LogGroup": named("logs", "log-group:"),
  "aws:cloudwatch/logDestination:LogDestination": named("logs", "destination:"),
  "aws:cloudwatch/logDestinationPolicy:LogDestinationPolicy": ({ inputs }) => ({ id: inputs.destinationName }),
  "aws:cloudwatch/eventRule:EventRule": named("events", "rule/"),
  "aws:cloudwatch/metricAlarm:MetricAlarm": named("cloudwatch", "alarm:"),
  "aws:kinesis/stream:Stream": knownByArn(named("kinesis", "stream/")),
  "aws:kinesis/firehoseDeliveryStream:FirehoseDeliveryStream": knownByArn(named("firehose", "deliverystream/")),
  "aws:athena/workgroup:Workgroup": named("athena", "workgroup/"),

  "aws:rds/parameterGroup:ParameterGroup": named("rds", "pg:"),
  "aws:rds/clusterParameterGroup:ClusterParameterGroup": named("rds", "cluster-pg:"),
  "aws:ecs/cluster:Cluster": knownByArn(named("ecs", "cluster/")),
  "aws:ecs/taskDefinition:TaskDefinition": ({ inputs, arn }) => ({
    id: inputs.family,
    revision: 1,
    arn: arn("ecs", `task-definition/${inputs.family}:1`),
  }),

  "aws:efs/fileSystem:FileSystem": numbered("elasticfilesystem", "file-system", "fs"),
  "aws:efs/accessPoint:AccessPoint": numbered("elasticfilesystem", "access-point", "fsap"),
  "aws:datasync/efsLocation:EfsLocation": knownByArn(numbered("datasync", "location", "loc")),
  "aws:datasync/s3Location:S3Location": knownByArn(numbered("datasync", "location", "loc")),
  "aws:datasync/task:Task": knownByArn(numbered("datasync", "task", "task")),
};

export const AWS_INVOKES: Record<string, InvokeStandIn> = {
  "aws:index/getPartition:getPartition": ({ partition, dnsSuffix }) => ({ id: partition, partition, dnsSuffix }),
  "aws:index/getRegion:getRegion": ({ region }) => ({ id: region, region, name: region }),
  "aws:index/getCallerIdentity:getCallerIdentity": ({ accountId, globalArn }) => ({
    id: accountId,
    accountId,
    arn: globalArn("iam", "role/deployer"),
  }),
  "aws:index/getAvailabilityZones:getAvailabilityZones": ({ region }) => ({
    id: region,
    names: ["a", "b", "c"].map((letter) => region + letter),
  }),
};
