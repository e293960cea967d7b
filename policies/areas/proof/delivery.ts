import { flowsFrom, type Verdict } from "../../flows";
import type { StackRule } from "../../rule";

function reporting(verdict: Verdict, phrase: string): StackRule["checkInStack"] {
  return (source, { graph, flows }) =>
    flowsFrom(graph, flows, source)
      .filter((flow) => flow.verdict === verdict)
      .map(({ from, to, reasons }) => `The flow from ${from} to ${to} ${phrase}. ${reasons.join(" ")}`);
}

export const deliveryBlocked: StackRule = {
  name: "delivery-blocked",
  summary: "No step of a log flow is refused.",
  reason: "AWS creates a pipeline without trying it, so a missing permission deploys green and delivers nothing.",
  remedy: "Make the change that the message names.",
  level: "mandatory",
  types: "all",
  checkInStack: reporting("blocked", "is blocked"),
};

export const deliveryUnknown: StackRule = {
  name: "delivery-unknown",
  summary: "Every step of a log flow can be seen.",
  reason: "A role, bucket or key outside the stack, or a value that a preview does not know yet, may refuse the logs.",
  remedy:
    "Run logflume check if the value is only unknown in a preview. Otherwise verify the step where it is managed.",
  level: "advisory",
  types: "all",
  checkInStack: reporting("unknown", "cannot be proved"),
};
