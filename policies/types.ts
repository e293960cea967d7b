// Type tokens. Each is a list, since one thing can have several tokens: S3's have a plain and a V2 form.
export const aws = (module: string, ...names: string[]) =>
  names.map((name) => `aws:${module}/${name[0]!.toLowerCase()}${name.slice(1)}:${name}`);
const s3 = (name: string) => aws("s3", name, `${name}V2`);

export const STACK = ["pulumi:pulumi:Stack"];

export const BUCKET = s3("Bucket");
export const BUCKET_ACL = s3("BucketAcl");
export const BUCKET_ENCRYPTION = s3("BucketServerSideEncryptionConfiguration");
export const BUCKET_LIFECYCLE = s3("BucketLifecycleConfiguration");
export const BUCKET_LOGGING = s3("BucketLogging");
export const BUCKET_VERSIONING = s3("BucketVersioning");
export const BUCKET_NOTIFICATION = aws("s3", "BucketNotification");
export const BUCKET_OWNERSHIP = aws("s3", "BucketOwnershipControls");
export const BUCKET_POLICY = aws("s3", "BucketPolicy");
export const BUCKET_PUBLIC_ACCESS_BLOCK = aws("s3", "BucketPublicAccessBlock");

export const KEY = aws("kms", "Key", "ReplicaKey", "ExternalKey");
export const KEY_ALIAS = aws("kms", "Alias");
export const KEY_GRANT = aws("kms", "Grant");
export const KEY_POLICY = aws("kms", "KeyPolicy");

export const ROLE = aws("iam", "Role");
export const ROLE_POLICY = aws("iam", "RolePolicy");
export const ROLE_POLICIES_EXCLUSIVE = aws("iam", "RolePoliciesExclusive");
export const ROLE_POLICY_ATTACHMENT = aws("iam", "RolePolicyAttachment");
export const ROLE_POLICY_ATTACHMENTS_EXCLUSIVE = aws("iam", "RolePolicyAttachmentsExclusive");
export const MANAGED_POLICY = aws("iam", "Policy");
export const POLICY_ATTACHMENT = aws("iam", "PolicyAttachment");
export const USER_POLICY = aws("iam", "UserPolicy");
export const GROUP_POLICY = aws("iam", "GroupPolicy");
export const INSTANCE_PROFILE = aws("iam", "InstanceProfile");

export const LOG_GROUP = aws("cloudwatch", "LogGroup");
export const LOG_ACCOUNT_POLICY = aws("cloudwatch", "LogAccountPolicy");
export const LOG_DESTINATION = aws("cloudwatch", "LogDestination");
export const LOG_DESTINATION_POLICY = aws("cloudwatch", "LogDestinationPolicy");
export const LOG_RESOURCE_POLICY = aws("cloudwatch", "LogResourcePolicy");
export const SUBSCRIPTION_FILTER = aws("cloudwatch", "LogSubscriptionFilter");
export const EVENT_INVOKE_CONFIG = aws("lambda", "FunctionEventInvokeConfig");
export const ALARM = aws("cloudwatch", "MetricAlarm");
export const EVENT_RULE = aws("cloudwatch", "EventRule");
export const EVENT_TARGET = aws("cloudwatch", "EventTarget");
export const SCHEDULE = aws("scheduler", "Schedule");

export const FIREHOSE = aws("kinesis", "FirehoseDeliveryStream");
export const KINESIS_STREAM = aws("kinesis", "Stream");
export const FUNCTION = aws("lambda", "Function");
export const FUNCTION_PERMISSION = aws("lambda", "Permission");
export const EVENT_SOURCE_MAPPING = aws("lambda", "EventSourceMapping");
export const QUEUE = aws("sqs", "Queue");
export const QUEUE_POLICY = aws("sqs", "QueuePolicy");
export const QUEUE_REDRIVE_POLICY = aws("sqs", "RedrivePolicy");
export const TOPIC = aws("sns", "Topic");
export const TOPIC_POLICY = aws("sns", "TopicPolicy");
export const TOPIC_SUBSCRIPTION = aws("sns", "TopicSubscription");
export const SECRET = aws("secretsmanager", "Secret");
export const SECRET_POLICY = aws("secretsmanager", "SecretPolicy");
export const FILE_SYSTEM = aws("efs", "FileSystem");
export const FILE_SYSTEM_POLICY = aws("efs", "FileSystemPolicy");
export const TABLE = aws("dynamodb", "Table");
export const PARAMETER = aws("ssm", "Parameter");
export const SSM_DOCUMENT = aws("ssm", "Document");
export const SSM_ASSOCIATION = aws("ssm", "Association");
export const HOST = aws("ec2", "Instance", "SpotInstanceRequest", "LaunchTemplate", "LaunchConfiguration");
export const ECS_SERVICE = aws("ecs", "Service");
export const TASK_DEFINITION = aws("ecs", "TaskDefinition");

export const VPC = aws("ec2", "Vpc");
export const SUBNET = aws("ec2", "Subnet");
export const SECURITY_GROUP = aws("ec2", "SecurityGroup");
export const VPC_ENDPOINT = aws("ec2", "VpcEndpoint");
export const VPC_ENDPOINT_POLICY = aws("ec2", "VpcEndpointPolicy");

export const CONFIG_MAP = ["kubernetes:core/v1:ConfigMap"];
