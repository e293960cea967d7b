import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { allow, type Conditions, grant, policyDocument, type Statement, trustService, useRole } from "../shared/iam";
import { allowWritingLogs, createLogGroup } from "../shared/log-group";
import { fitAutoName } from "../shared/names";
import { placementOf, regionalArn } from "../shared/placement";
import { LogBucket } from "../storage/log-bucket";
import { REPORTS_FOLDER, type SharedFiles } from "./file-system";
import type { Network } from "./network";
import type { PgBadgerReportsArgs } from "./options";

/** What DataSync asks of a destination bucket, and of its objects. */
const BUCKET_ACTIONS = ["s3:GetBucketLocation", "s3:ListBucket", "s3:ListBucketMultipartUploads"];
const OBJECT_ACTIONS = [
  "s3:AbortMultipartUpload",
  "s3:DeleteObject",
  "s3:GetObject",
  "s3:GetObjectTagging",
  "s3:GetObjectVersion",
  "s3:GetObjectVersionTagging",
  "s3:ListMultipartUploadParts",
  "s3:PutObject",
  "s3:PutObjectTagging",
];

/** The site's bucket. It has no KMS key, because S3 serves such objects only to signed requests. */
export function createSite(name: string, args: PgBadgerReportsArgs, network: Network, parent: pulumi.Resource) {
  const { viewers: { cidrs = [], vpcEndpointIds = [] } = {}, forceDestroy, tags } = args;
  const [pages, setPages] = pulumi.deferredOutput<string>();
  const reading = (Sid: string, from: Conditions): Statement => ({
    Sid,
    ...allow("s3:GetObject", pages, from),
    Principal: "*",
  });
  const extraStatements = [
    reading("ViewThroughEndpoints", { StringEquals: { "aws:SourceVpce": [network.endpointId, ...vpcEndpointIds] } }),
    ...(cidrs.length > 0 ? [reading("ViewFromAddresses", { IpAddress: { "aws:SourceIp": cidrs } })] : []),
  ];
  const site = new LogBucket(`${name}-site`, { extraStatements, forceDestroy, tags }, { parent });
  setPages(pulumi.interpolate`${site.arn}/${REPORTS_FOLDER}/*`);
  return site;
}

function fromDataSync(parent: pulumi.Resource): Conditions {
  return {
    StringEquals: { "aws:SourceAccount": placementOf(parent).accountId },
    ArnLike: { "aws:SourceArn": regionalArn(parent, "datasync", "*") },
  };
}

function createTransferLog(name: string, args: PgBadgerReportsArgs, parent: pulumi.Resource) {
  const { functionLogRetentionDays: retentionDays, tags } = args;
  const group = createLogGroup(name, { retentionDays, forceDestroy: true, tags }, parent);
  const write = {
    ...allowWritingLogs(group.arn),
    Principal: { Service: "datasync.amazonaws.com" },
    Condition: fromDataSync(parent),
  };
  // On the group itself, because an account holds only ten policies of its own.
  const onGroup = { resourceArn: group.arn, policyDocument: policyDocument([write]) };
  return { group, policy: new aws.cloudwatch.LogResourcePolicy(name, onGroup, { parent }) };
}

export interface PresenterParts {
  site: LogBucket;
  network: Network;
  files: SharedFiles;
}

/** The DataSync tasks that copy the reports to the site, and a rule that counts their failures. */
export function createPresenter(
  name: string,
  args: PgBadgerReportsArgs,
  parts: PresenterParts,
  parent: pulumi.Resource,
) {
  const { site, network, files } = parts;
  const { publishEveryMinutes = 60, tags } = args;
  const label = `${name}-transfer`;
  const trust = [trustService("datasync.amazonaws.com", fromDataSync(parent))];
  const role = useRole(
    label,
    { trust, role: { permissionsBoundaryArn: args.role?.permissionsBoundaryArn }, tags },
    parent,
  );
  const toSite = [allow(BUCKET_ACTIONS, site.arn), allow(OBJECT_ACTIONS, pulumi.interpolate`${site.arn}/*`)];
  const policy = grant(label, role, [files.allowMounting("read"), ...toSite], parent);
  const log = createTransferLog(label, args, parent);

  const destination = new aws.datasync.S3Location(
    name,
    { s3BucketArn: site.arn, subdirectory: "/", s3Config: { bucketAccessRoleArn: role.arn }, tags },
    { parent, dependsOn: [policy, site] },
  );
  const count = 60 / publishEveryMinutes;
  // A task keeps four addresses in its source's subnet, so the tasks are spread over the subnets.
  const sources = network.subnetIds.slice(0, count).map((subnetId, index) => {
    const subnetArn = regionalArn(parent, "ec2", pulumi.interpolate`subnet/${subnetId}`);
    return new aws.datasync.EfsLocation(
      `${name}-${index + 1}`,
      {
        efsFileSystemArn: files.fileSystem.arn,
        accessPointArn: files.accessPoint.arn,
        fileSystemAccessRoleArn: role.arn,
        inTransitEncryption: "TLS1_2",
        ec2Config: { subnetArn, securityGroupArns: [network.groups.transfer.arn] },
        tags,
      },
      { parent, dependsOn: [policy, ...files.ready] },
    );
  });
  const tasks = Array.from({ length: count }, (_, index) => {
    const source = sources[index % sources.length] as aws.datasync.EfsLocation;
    return new aws.datasync.Task(
      `${name}-${index + 1}`,
      {
        sourceLocationArn: source.arn,
        destinationLocationArn: destination.arn,
        // A filter rather than a subdirectory, which would have to exist before the function has ever run.
        includes: { filterType: "SIMPLE_PATTERN", value: `/${REPORTS_FOLDER}` },
        schedule: { scheduleExpression: `cron(${index * publishEveryMinutes} * * * ? *)` },
        cloudwatchLogGroupArn: log.group.arn,
        options: {
          // The function may replace a page during a transfer, so the two sides as a whole need not match.
          verifyMode: "ONLY_FILES_TRANSFERRED",
          logLevel: "TRANSFER",
          transferMode: "CHANGED",
          preserveDeletedFiles: "REMOVE",
        },
        tags,
      },
      { parent, dependsOn: [log.policy] },
    );
  });

  // DataSync has no metric for a failed run, but a rule has one for the events that it matches.
  const eventPattern = pulumi.jsonStringify({
    source: ["aws.datasync"],
    "detail-type": ["DataSync Task Execution State Change"],
    resources: tasks.map((task) => ({ prefix: task.arn })),
    detail: { State: ["ERROR"] },
  });
  const description = "Matches failed transfers of pgBadger's reports";
  const failures = new aws.cloudwatch.EventRule(
    fitAutoName(label, 64),
    { description, eventPattern, tags },
    { parent },
  );
  return { tasks, failures, logGroup: log.group };
}
