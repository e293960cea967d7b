import { type Properties, UNKNOWN } from "../../../policies/resource";
import * as types from "../../../policies/types";
import { ACCOUNT, allow, deny, document, FOREIGN_ACCOUNT, resource, role } from "../support";
import { describeRule } from "./cases";

const OBJECTS = "arn:aws:s3:::archive/*";
const inline = (...statements: Properties[]) => [
  resource(types.ROLE_POLICY, "a", { role: "a", policy: document(...statements) }),
];
const holding = (type: string[], statement: Properties) => [resource(type, "a", { policy: document(statement) })];
const trusting = (Principal: unknown, Condition?: Properties) => [
  resource(types.ROLE, "a", {
    assumeRolePolicy: document({ Effect: "Allow", Action: "sts:AssumeRole", Principal, Condition }),
  }),
];
const root = (account: string) => ({ Principal: { AWS: `arn:aws:iam::${account}:root` } });
const [everything] = holding(types.MANAGED_POLICY, allow("*", "*"));

describeRule("no-wildcard-actions", {
  passes: {
    "a Deny": inline(deny("s3:*", "*")),
    "a key that is left to its account": holding(types.KEY, allow("kms:*", "*", root(ACCOUNT))),
    "an endpoint's policy": holding(types.VPC_ENDPOINT, allow("s3:*", OBJECTS, { Principal: "*" })),
    "a permissions boundary": [
      everything!,
      resource(types.ROLE, "a", { permissionsBoundary: everything!.outputs.arn }),
    ],
  },
  fails: {
    "a whole service": [inline(allow("s3:*", OBJECTS)), /s3:\*/],
    "a managed policy": [[everything!], /wildcard action \*/],
    "a role's own list": [[role("a", "lambda.amazonaws.com", [allow("*", "*")])], /an inline policy/],
    NotAction: [inline({ Effect: "Allow", NotAction: "iam:*", Resource: "*" }), /NotAction/],
    "a key that is left to another account": [holding(types.KEY, allow("kms:*", "*", root(FOREIGN_ACCOUNT))), /kms:\*/],
    "a statement beside an unknown one": [
      [resource(types.ROLE_POLICY, "a", { policy: { Statement: [UNKNOWN, allow("s3:*", UNKNOWN)] } })],
      /Statement 2/,
    ],
  },
});

describeRule("actions-are-named", {
  passes: { "the data key family": inline(allow("kms:GenerateDataKey*", "*")) },
  fails: { "a pattern": [inline(allow("s3:Put*", OBJECTS)), /s3:Put\*/] },
});

describeRule("no-wildcard-resources", {
  passes: {
    "actions that take no resource": inline(
      allow(["logs:DescribeExportTasks", "logs:DescribeLogGroups", "cloudwatch:PutMetricData"], "*"),
    ),
    "a condition on the resource": inline(
      allow("s3:PutObject", "*", { Condition: { StringEquals: { "aws:ResourceAccount": ACCOUNT } } }),
    ),
    "a key's own policy": holding(types.KEY, allow("kms:Decrypt", "*", root(ACCOUNT))),
  },
  fails: {
    "a star": [inline(allow(["logs:DescribeLogGroups", "logs:PutLogEvents"], "*")), /allows logs:PutLogEvents on/],
    "every bucket": [inline(allow("s3:PutObject", "arn:aws:s3:::*/*")), /s3:PutObject/],
  },
});

describeRule("actions-exist", {
  passes: {
    "any case, and patterns": inline(
      allow(["S3:putobject", "logs:Describe*", "*", "rds:DownloadCompleteDBLogFile"], "*"),
    ),
  },
  fails: {
    "an API call that is no action": [inline(allow("s3:ListObjectsV2", "*")), /s3:ListObjectsV2, which does not exist/],
    "a typo in a Deny": [inline(deny("logs:PutLogEvent", "*")), /nearest is logs:PutLogEvents/],
    "a service that does not exist": [inline(allow("firehouse:PutRecord", "*")), /nearest is firehose:PutRecord\./],
    "a pattern that matches nothing": [inline(allow("s3:Write*", "*")), /does not exist/],
    "a path for a service": [inline(allow("../services:length", "*")), /does not exist/],
  },
});

describeRule("policy-is-well-formed", {
  passes: {
    "a policy": inline(allow("s3:PutObject", OBJECTS)),
    "an empty inline block": [resource(types.ROLE, "a", { inlinePolicies: [{}] })],
  },
  fails: {
    "text that is not JSON": [[resource(types.BUCKET_POLICY, "a", { policy: "[object Object]" })], /not a JSON object/],
    "no statement": [inline(), /no statement/],
    "a lower-case effect": [inline({ ...allow("s3:PutObject", OBJECTS), Effect: "allow" }), /Effect/],
    "an empty list of resources": [inline(allow("s3:PutObject", [])), /no Resource/],
    "a bucket policy for nobody": [holding(types.BUCKET_POLICY, allow("s3:PutObject", OBJECTS)), /no Principal/],
    "an unknown operator": [
      inline(allow("s3:PutObject", OBJECTS, { Condition: { StringEqual: { a: "b" } } })),
      /StringEqual\./,
    ],
  },
});

const provider = { Federated: `arn:aws:iam::${ACCOUNT}:oidc-provider/id.example` };
describeRule("no-open-trust", {
  passes: {
    "an organization": trusting("*", { StringEquals: { "aws:PrincipalOrgID": "o-1" } }),
    "one subject": trusting(provider, { StringEquals: { "id.example:sub": "system:serviceaccount:a:b" } }),
  },
  fails: {
    anyone: [trusting({ AWS: "*" }), /every AWS account/],
    "anyone with an external id": [trusting("*", { StringEquals: { "sts:ExternalId": "id" } }), /every AWS account/],
    "anyone but one account": [
      trusting("*", { StringNotEquals: { "aws:PrincipalAccount": ACCOUNT } }),
      /every AWS account/,
    ],
    "every subject": [
      trusting(provider, { StringLike: { "id.example:aud": "sts.amazonaws.com", "id.example:sub": "*" } }),
      /every subject/,
    ],
  },
});

const sends = (Principal: unknown, Condition?: Properties) =>
  holding(types.QUEUE_POLICY, allow("sqs:SendMessage", "*", { Principal, Condition }));
const fromBucket = { ArnEquals: { "aws:SourceArn": "arn:aws:s3:::archive" } };
describeRule("no-open-resource-policy", {
  passes: { "one source": sends("*", fromBucket) },
  fails: { anyone: [sends("*"), /every AWS account/] },
});

describeRule("service-principal-has-source", {
  passes: {
    "a source ARN": sends({ Service: "s3.amazonaws.com" }, fromBucket),
    "Lambda's trust": trusting({ Service: "lambda.amazonaws.com" }),
    "Firehose's external id": trusting(
      { Service: "firehose.amazonaws.com" },
      { StringEquals: { "sts:ExternalId": ACCOUNT } },
    ),
  },
  fails: {
    "a queue": [sends({ Service: "s3.amazonaws.com" }), /s3.amazonaws.com with no source/],
    "a trust policy": [trusting({ Service: "logs.amazonaws.com" }), /trust policy/],
    "a function's permission": [
      [resource(types.FUNCTION_PERMISSION, "a", { principal: "s3.amazonaws.com" })],
      /permission/,
    ],
  },
});

const inChina = (type: string[], inputs: Properties) => [resource(type, "a", inputs, { region: "cn-north-1" })];
describeRule("no-hard-coded-partition", {
  passes: {
    "the region's own": inChina(types.ROLE_POLICY, { policy: document(allow("s3:PutObject", "arn:aws-cn:s3:::a/*")) }),
    "a tag": inChina(types.BUCKET, { tags: { copyOf: OBJECTS } }),
  },
  fails: {
    "a policy": [
      inChina(types.ROLE_POLICY, { policy: document(allow("s3:PutObject", OBJECTS)) }),
      /partition aws, but .* aws-cn/,
    ],
    "a managed policy's ARN": [
      inChina(types.ROLE_POLICY_ATTACHMENT, { policyArn: "arn:aws:iam::aws:policy/A" }),
      /policyArn/,
    ],
  },
});

const [KEY_ID, SECRET] = [`AKIA${"X".repeat(16)}`, "x".repeat(40)];
const config = (text: string) => [resource(types.CONFIG_MAP, "a", { data: { "agent.conf": text } })];
const task = (variable: Properties) => [
  resource(types.TASK_DEFINITION, "a", { containerDefinitions: JSON.stringify([{ environment: [variable] }]) }),
];
describeRule("no-static-keys", {
  passes: {
    "keys from the environment": config(`aws_sec_key "#{ENV['SECRET']}"\nsecret_access_key: \${SECRET}\n`),
    "a reference to a secret": task({
      name: "AWS_SECRET_ACCESS_KEY",
      valueFrom: "arn:aws:ssm:eu-west-1:1:parameter/a",
    }),
  },
  fails: {
    "a key id": [config(`aws_key_id ${KEY_ID}\n`), /^data holds a static AWS access key\.$/],
    "a Fluentd secret": [config(`<match>\n  aws_sec_key ${SECRET}\n</match>`), /static/],
    "a Loki secret": [config(`s3:\n  secret_access_key: "${SECRET}"\n`), /static/],
    "a container's variable": [task({ name: "AWS_SECRET_ACCESS_KEY", value: SECRET }), /containerDefinitions/],
    "user data": [
      [
        resource(types.aws("ec2", "LaunchTemplate"), "a", {
          userData: btoa(`export AWS_SECRET_ACCESS_KEY=${SECRET}\n`),
        }),
      ],
      /userData/,
    ],
  },
});
