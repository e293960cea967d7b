import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "./common-options";
import { allow } from "./iam";

/** The table behind `runtime/shared/state-store.ts`, and the statement that lets a handler use it. */
export function createStateTable(name: string, { tags }: TagOptions, parent: pulumi.Resource) {
  const table = new aws.dynamodb.Table(
    `${name}-state`,
    {
      billingMode: "PAY_PER_REQUEST",
      hashKey: "source",
      rangeKey: "item",
      attributes: [
        { name: "source", type: "S" },
        { name: "item", type: "S" },
      ],
      pointInTimeRecovery: { enabled: true },
      tags,
    },
    { parent },
  );
  const actions = ["ConditionCheckItem", "DeleteItem", "PutItem", "Query"].map((action) => `dynamodb:${action}`);
  return { table, statement: allow(actions, table.arn) };
}
