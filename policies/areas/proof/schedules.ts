import { splitArn } from "../../arn";
import * as flows from "../../flows";
import { UNKNOWN } from "../../resource";
import { EVENT_RULE, EVENT_TARGET, FUNCTION, ROLE, SCHEDULE } from "../../types";

export const scheduleToFunction: flows.FlowFinder = {
  kind: "schedule-to-function",
  purpose: "trigger",
  types: SCHEDULE,
  find(schedule, graph) {
    const target = graph.arnAt(schedule, "target.arn", FUNCTION) ?? "";
    if (splitArn(target)?.service !== "lambda") return [];
    const role = graph.arnAt(schedule, "target.roleArn", ROLE) ?? UNKNOWN;
    // Scheduler presents the group as the source, not the schedule.
    const group = graph.arnNear(schedule, "scheduler", `schedule-group/${schedule.inputs.groupName ?? "default"}`);
    const context = flows.sourceContext(graph, schedule, group);
    const from = flows.resourceEnd(graph, schedule, "schedule");
    const hops = [
      ...switchedOff(from, schedule.inputs.state === "DISABLED"),
      ...flows.serviceAssumesRole(graph, { service: "scheduler.amazonaws.com", role, context }),
      flows.access(graph, { principal: role, action: "lambda:InvokeFunction", resource: target }),
    ];
    return [{ from, to: flows.functionEnd(graph, target), hops }];
  },
};

/** The older kind of schedule: an EventBridge rule with a function as its target. */
export const ruleToFunction: flows.FlowFinder = {
  kind: "rule-to-function",
  purpose: "trigger",
  types: EVENT_TARGET,
  find(binding, graph) {
    const rule = graph.follow(binding, "rule", EVENT_RULE);
    const target = graph.arnAt(binding, "arn", FUNCTION) ?? "";
    if (!rule?.inputs.scheduleExpression || splitArn(target)?.service !== "lambda") return [];
    const role = graph.arnAt(binding, "roleArn", ROLE);
    const [service, context] = ["events.amazonaws.com", flows.sourceContext(graph, rule)];
    const from = flows.resourceEnd(graph, rule, "rule");
    const hops = [
      ...switchedOff(from, rule.inputs.state === "DISABLED" || rule.inputs.isEnabled === false),
      ...(role ? flows.serviceAssumesRole(graph, { service, role, context }) : []),
      flows.access(graph, { principal: role ?? service, action: "lambda:InvokeFunction", resource: target, context }),
    ];
    return [{ from, to: flows.functionEnd(graph, target), hops }];
  },
};

function switchedOff({ name }: flows.End, isDisabled: boolean): flows.Hop[] {
  const reason = `The ${name} is disabled, and it cannot be seen whether anything else runs the function.`;
  return isDisabled ? [flows.step(name, "its function", "unknown", reason)] : [];
}
