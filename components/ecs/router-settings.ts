/** Where the task's volume is mounted in the router. */
export const BUFFER_FOLDER = "/var/lib/logflume";

/** The fields that Docker and FireLens put beside `log`. */
export const METADATA_KEYS = [
  "source",
  "container_id",
  "container_name",
  "ecs_cluster",
  "ecs_task_arn",
  "ecs_task_definition",
  "ec2_instance_id",
];

/** What either router's config is made from, beside its destinations. */
export interface RouterSettings {
  /** Letters, digits, `_` and `-`. */
  name: string;
  bufferMb: number;
  stopSeconds: number;
  plainLines: boolean;
}
