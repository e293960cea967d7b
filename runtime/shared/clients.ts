import { S3Client } from "@aws-sdk/client-s3";
import { fromTemporaryCredentials } from "@aws-sdk/credential-providers";
import type { BucketTarget } from "./settings";

export interface RoleToAssume {
  roleArn?: string;
  externalId?: string;
  sessionName?: string;
}

/** Client options for a region and, where one is named, an assumed role. Endpoints come from the SDK's variables. */
export function clientOptions(region?: string, { roleArn, externalId, sessionName }: RoleToAssume = {}) {
  const RoleSessionName = sessionName ?? (process.env.AWS_LAMBDA_FUNCTION_NAME ?? "logflume").slice(0, 64);
  const params = { RoleArn: roleArn, ExternalId: externalId, RoleSessionName };
  return {
    region,
    credentials: roleArn ? fromTemporaryCredentials({ params, clientConfig: { region } }) : undefined,
    maxAttempts: 5,
    // Without these, a silent connection holds a run until Lambda kills it.
    requestHandler: { connectionTimeout: 5000, socketTimeout: 60_000 },
  };
}

export function bucketClient(target: BucketTarget): S3Client {
  return new S3Client(clientOptions(target.region, target));
}
