import type { Evidence } from "../evidence";

export const evidence: Evidence = {
  kept: [
    {
      action: "sts:AssumeRole",
      in: /EcsLogging\$aws:iam\/role:Role::.*-task$/,
      reason: "With awslogs the task role writes no logs, but ECS starts no task whose role it cannot assume.",
    },
  ],
};
