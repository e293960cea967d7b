import * as aws from "@pulumi/aws";
import { CloudWatchExport, LogBucket, RdsLogSync } from "logflume";

const provider = new aws.Provider("central", {
  region: aws.getRegionOutput().region,
  assumeRoles: [{ roleArn: "arn:aws:iam::222222222222:role/deploy" }],
});
const central = new LogBucket("central", { kms: {} }, { provider });
const to = { bucket: central.destination };

// The first gets a role to assume there. The second gets statements in the bucket's and the key's policies.
new RdsLogSync("orders", { instances: ["orders-db"], to });
new CloudWatchExport("lambdas", { logGroupPrefix: "/aws/lambda/", to });
