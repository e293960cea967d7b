// Resources as people write them without any component, shared by the cases in this folder.
import type { Properties, Resource } from "../../../policies/resource";
import * as types from "../../../policies/types";
import { allow, document, flowsOf, REGION, resource, role } from "../support";

export const arnOf = ({ outputs }: Resource): string => outputs.arn;

export const bucket = resource(types.BUCKET, "archive", { bucket: "acme-archive" });
export const group = resource(types.LOG_GROUP, "app", { name: "/app" });
export const key = (inputs: Properties = {}, region = REGION) => resource(types.KEY, "key", inputs, { region });
export const IN_BUCKET = [arnOf(bucket), `${arnOf(bucket)}/*`];

export const encryptedWith = (given: Resource) => [
  given,
  resource(types.BUCKET_ENCRYPTION, "sse", {
    bucket: bucket.id,
    rules: [{ applyServerSideEncryptionByDefault: { sseAlgorithm: "aws:kms", kmsMasterKeyId: arnOf(given) } }],
  }),
];

export const USES_BUCKET = allow(["s3:Put*", "s3:Get*", "s3:List*", "s3:AbortMultipartUpload"], IN_BUCKET);
export const streamRole = (...statements: Properties[]) => role("stream", "firehose.amazonaws.com", statements);
export const firehose = (destination: Properties = {}, inputs: Properties = {}) =>
  resource(types.FIREHOSE, "stream", {
    destination: "extended_s3",
    extendedS3Configuration: { roleArn: arnOf(streamRole()), bucketArn: arnOf(bucket), ...destination },
    ...inputs,
  });

export const logsRole = (...statements: Properties[]) => role("logs", "logs.amazonaws.com", statements);
export const filter = (destinationArn: string, roleArn?: string) =>
  resource(types.SUBSCRIPTION_FILTER, "filter", { logGroup: "/app", destinationArn, roleArn });

const vpc = resource(types.VPC, "vpc");
export const subnet = resource(types.SUBNET, "subnet", { vpcId: vpc.id });

/** A VPC whose endpoint for a service allows one action. */
export const behindEndpoint = (service: string, action: string) => [
  vpc,
  subnet,
  resource(types.VPC_ENDPOINT, "endpoint", {
    vpcId: vpc.id,
    serviceName: `com.amazonaws.${REGION}.${service}`,
    policy: document(allow(action, "*", { Principal: "*" })),
  }),
];

/** Each flow's verdict and reasons, as one text that is `delivers` when there is one flow and it does. */
export function outcome(...resources: (Resource | Resource[])[]): string {
  return flowsOf(resources.flat())
    .map(({ verdict, reasons }) => [verdict, ...reasons].join(" "))
    .join("\n");
}
