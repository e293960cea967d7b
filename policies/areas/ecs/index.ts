import type { Area } from "../../rule";
import { awslogsDoesNotBlock } from "./awslogs-does-not-block";
import { awslogsModeIsStated } from "./awslogs-mode-is-stated";
import { fireLensBuffersOnDisk } from "./firelens-buffers-on-disk";
import { fireLensFlow } from "./firelens-flow";
import { fireLensOutlastsOutages } from "./firelens-outlasts-outages";

export const ecs: Area = {
  title: "ECS",
  rules: [awslogsModeIsStated, awslogsDoesNotBlock, fireLensBuffersOnDisk, fireLensOutlastsOutages],
  finders: [fireLensFlow],
};
