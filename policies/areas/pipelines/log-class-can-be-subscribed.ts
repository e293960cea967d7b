import type { StackRule } from "../../rule";
import { LOG_GROUP, SUBSCRIPTION_FILTER } from "../../types";

/** Two names of one class. */
const WITHOUT_SUBSCRIPTIONS = ["INFREQUENT_ACCESS", "ESSENTIALS"];

export const logClassCanBeSubscribed: StackRule = {
  name: "log-class-can-be-subscribed",
  summary: "A subscribed log group is of a class that has subscriptions.",
  reason: "CloudWatch refuses a filter on an Infrequent Access group, and a group's class can never be changed.",
  remedy: "Create the group in the STANDARD class, or archive it with export tasks.",
  level: "mandatory",
  types: SUBSCRIPTION_FILTER,
  checkInStack(filter, { graph }) {
    const group = graph.follow(filter, "logGroup", LOG_GROUP);
    const logClass = group?.inputs.logGroupClass;
    return (
      WITHOUT_SUBSCRIPTIONS.includes(logClass) &&
      `The log group "${group!.name}" is of the class ${logClass}, which cannot be subscribed to.`
    );
  },
};
