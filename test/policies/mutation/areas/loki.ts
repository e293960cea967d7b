import type { Evidence } from "../evidence";

export const evidence: Evidence = {
  kept: [
    {
      action: /^logs:(StartQuery|DescribeLogGroups)$/,
      in: /-grafana$/,
      reason:
        "Grafana's CloudWatch data source queries with it. That moves no logs, and Grafana does not run in the tests.",
    },
    {
      action: "sts:AssumeRoleWithWebIdentity",
      in: /-grafana$/,
      reason: "Grafana's pod gets the role for its CloudWatch data source through it.",
    },
  ],
};
