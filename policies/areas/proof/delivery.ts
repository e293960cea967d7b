import type { Flow, Verdict } from "../../flows";
import { append } from "../../graph";
import type { StackRule } from "../../rule";

function reporting(verdict: Verdict, phrase: string): StackRule["checkInStack"] {
  return ({ urn }, { graph, flows }) => {
    const bySource = graph.once(reporting, () => {
      const index = new Map<string, Flow[]>();
      for (const flow of flows) append(index, flow.urn, flow);
      return index;
    });
    const found = bySource.get(urn)?.filter((flow) => flow.verdict === verdict);
    return found?.map(({ from, to, reasons }) => `The flow from ${from} to ${to} ${phrase}. ${reasons.join(" ")}`);
  };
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
