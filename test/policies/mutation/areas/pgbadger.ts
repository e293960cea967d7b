import type { Evidence } from "../evidence";

export const evidence: Evidence = {
  kept: [
    {
      action: "s3:GetObject",
      in: /BucketPolicy::pgbadger-.*-site$/,
      reason: "These statements say who the viewers are, so removing one removes its flow instead of blocking it.",
    },
    {
      action: "ecr:BatchGetImage",
      reason: "Lambda itself pulls the function's image, which is no step of a flow and no call of a handler.",
    },
    {
      action: "logs:PutLogEvents",
      in: /LogResourcePolicy::pgbadger-/,
      reason: "DataSync writes its transfer log as a service, and the policies of log groups are not evaluated.",
    },
  ],
};
