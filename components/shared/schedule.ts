import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "./common-options";
import { allow, grant, type RoleOptions, trustService, useRole } from "./iam";
import { fitAutoName } from "./names";
import { placementOf } from "./placement";

export interface ScheduleRequest extends TagOptions {
  target: aws.lambda.Function;
  everyMinutes: number;
  /** One schedule per entry. The value is the function's event, as JSON. */
  events: Record<string, pulumi.Input<unknown>>;
  /** The function's role options: its permissions boundary applies to the scheduler's role too. */
  role?: RoleOptions;
}

/** Invokes a function at a fixed rate, through EventBridge Scheduler. */
export function scheduleFunction(name: string, request: ScheduleRequest, parent: pulumi.Resource) {
  const { target, everyMinutes, tags } = request;
  const group = new aws.scheduler.ScheduleGroup(fitAutoName(name, 64), { tags }, { parent });
  // Scheduler presents the group's ARN as the source, not the schedule's.
  const trust = trustService("scheduler.amazonaws.com", {
    StringEquals: { "aws:SourceAccount": placementOf(parent).accountId, "aws:SourceArn": group.arn },
  });
  const boundary = { permissionsBoundaryArn: request.role?.permissionsBoundaryArn };
  const role = useRole(`${name}-scheduler`, { trust: [trust], role: boundary, tags }, parent);
  const policy = grant(`${name}-scheduler`, role, [allow("lambda:InvokeFunction", target.arn)], parent);

  // The next run resumes from the checkpoint, so a retry would only pile runs up behind an outage.
  const maximumEventAgeInSeconds = Math.min(everyMinutes * 60, 21_600);
  const invocation = new aws.lambda.FunctionEventInvokeConfig(
    name,
    { functionName: target.name, maximumRetryAttempts: 0, maximumEventAgeInSeconds },
    { parent },
  );
  const schedules = Object.entries(request.events).map(
    ([key, event]) =>
      new aws.scheduler.Schedule(
        fitAutoName(`${name}-${key}`, 64),
        {
          groupName: group.name,
          scheduleExpression: `rate(${everyMinutes} ${everyMinutes === 1 ? "minute" : "minutes"})`,
          flexibleTimeWindow: { mode: "OFF" },
          target: {
            arn: target.arn,
            roleArn: role.arn,
            input: pulumi.jsonStringify(event),
            retryPolicy: { maximumEventAgeInSeconds, maximumRetryAttempts: 3 },
          },
        },
        { parent, dependsOn: [policy, invocation] },
      ),
  );
  return { group, schedules };
}
