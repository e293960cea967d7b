import * as aws from "@pulumi/aws";
import { EcsLogging } from "logflume";

const logging = new EcsLogging("checkout", { to: { cloudWatch: { retentionDays: 30 } } });

new aws.ecs.TaskDefinition(
  "checkout",
  logging.taskDefinitionArgs({
    family: "checkout",
    requiresCompatibilities: ["FARGATE"],
    networkMode: "awsvpc",
    cpu: "512",
    memory: "1024",
    containers: [{ name: "app", image: "example.com/checkout:1" }],
  }),
);
