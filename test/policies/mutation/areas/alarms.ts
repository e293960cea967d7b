import type { Evidence } from "../evidence";

export const evidence: Evidence = {
  kept: [
    {
      action: "sns:Publish",
      in: /LogAlarms\$aws:sns\/topicPolicy/,
      reason: "Alarms notify through it, and carry no logs. The tests of LogAlarms put it to the evaluator.",
    },
  ],
};
