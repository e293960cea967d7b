// What the AWS managed policies that log pipelines use say about log delivery. AWS changes them without notice,
// so `grants` holds only long-standing permissions, and `mayGrant` the services in which a policy allows more.
import type { Policy, Statement } from "./document";

interface Summary {
  grants?: string[];
  mayGrant?: string[];
}

const WRITE_LOGS = ["logs:CreateLogGroup", "logs:CreateLogStream", "logs:PutLogEvents"];
const NETWORK_INTERFACES = ["Create", "Delete"].map((verb) => `ec2:${verb}NetworkInterface`);
const READ_QUEUES = ["sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:GetQueueAttributes"];

const SUMMARIES = new Map<string, Summary>(
  Object.entries({
    AdministratorAccess: { grants: ["*"] },
    AWSLambdaBasicExecutionRole: { grants: WRITE_LOGS },
    AWSLambdaVPCAccessExecutionRole: {
      grants: [...WRITE_LOGS, ...NETWORK_INTERFACES, "ec2:DescribeNetworkInterfaces"],
      mayGrant: ["ec2:*"],
    },
    AWSLambdaENIManagementAccess: { mayGrant: ["ec2:*"] },
    AWSLambdaSQSQueueExecutionRole: { grants: [...WRITE_LOGS, ...READ_QUEUES] },
    AWSLambdaKinesisExecutionRole: { grants: WRITE_LOGS, mayGrant: ["kinesis:*"] },
    AWSLambdaDynamoDBExecutionRole: { grants: WRITE_LOGS, mayGrant: ["dynamodb:*"] },
    AWSLambdaRole: { grants: ["lambda:InvokeFunction"] },
    AWSLambdaExecute: { grants: ["logs:*", "s3:GetObject", "s3:PutObject"] },
    AWSXRayDaemonWriteAccess: { mayGrant: ["xray:*"] },
    AmazonECSTaskExecutionRolePolicy: { grants: ["logs:CreateLogStream", "logs:PutLogEvents"], mayGrant: ["ecr:*"] },
    AmazonEKSFargatePodExecutionRolePolicy: { mayGrant: ["ecr:*"] },
    AmazonEKSWorkerNodePolicy: { mayGrant: ["ec2:*", "eks:*", "eks-auth:*"] },
    AmazonEKS_CNI_Policy: { mayGrant: ["ec2:*"] },
    AmazonEC2ContainerRegistryReadOnly: { mayGrant: ["ecr:*"] },
    AmazonEC2ContainerRegistryPullOnly: { mayGrant: ["ecr:*"] },
    AWSElasticBeanstalkWebTier: { mayGrant: ["s3:*", "logs:*", "xray:*", "elasticbeanstalk:*"] },
    AWSElasticBeanstalkWorkerTier: {
      mayGrant: ["s3:*", "logs:*", "xray:*", "elasticbeanstalk:*", "sqs:*", "dynamodb:*", "cloudwatch:*"],
    },
    AmazonSSMManagedInstanceCore: { mayGrant: ["ssm:*", "ssmmessages:*", "ec2messages:*"] },
    AmazonS3FullAccess: { grants: ["s3:*"] },
    AmazonS3ReadOnlyAccess: { grants: ["s3:Get*", "s3:List*"], mayGrant: ["s3:Describe*"] },
    AmazonSQSFullAccess: { grants: ["sqs:*"] },
    AmazonKinesisFirehoseFullAccess: { grants: ["firehose:*"] },
    CloudWatchLogsFullAccess: { grants: ["logs:*"], mayGrant: ["cloudwatch:*", "observabilityadmin:*"] },
    CloudWatchAgentServerPolicy: {
      grants: [...WRITE_LOGS, "logs:DescribeLogGroups", "logs:DescribeLogStreams", "cloudwatch:PutMetricData"],
      mayGrant: ["logs:*", "ec2:*", "ssm:*", "xray:*"],
    },
  }),
);

/** The policy behind an ARN of the form `arn:aws:iam::aws:policy/…`, as far as it is known. */
export function awsManagedPolicy(arn: string): Policy | undefined {
  const name = /^arn:[^:]+:iam::aws:policy\/(?:.*\/)?(.+)$/.exec(arn)?.[1];
  // Nearly all of AWS's policies only allow. Those that are there to deny say so in their name.
  if (!name || /Deny|Quarantine|Boundary/.test(name)) return undefined;
  const { grants = [], mayGrant = [] } = SUMMARIES.get(name) ?? { mayGrant: ["*"] };
  const allow: Statement = { label: "a statement", effect: "Allow", resources: ["*"], conditions: [] };
  const statements = [
    { ...allow, actions: grants },
    { ...allow, actions: mayGrant, isRough: true },
  ];
  return { label: `the AWS managed policy ${name}`, statements };
}
