import { renderClassic } from "../agent/fluent-bit/config";
import * as outputs from "../agent/fluent-bit/outputs";
import type { AgentTargets } from "../agent/targets";
import { BUFFER_FOLDER, METADATA_KEYS, type RouterSettings } from "./router-settings";

/**
 * What FireLens includes after its own inputs. Those cannot be changed, so they inherit the disk from the service.
 * Tags are `<container>-firelens-<task id>`.
 */
export function fluentBitRouterConfig(targets: AgentTargets, settings: RouterSettings): string {
  const { cloudWatch, bucket, firehose, loki } = targets;
  // Containers may also send records with tags of their own, to port 24224.
  const all = { matchRegex: "^(?!firelens-healthcheck$).+", bufferMb: settings.bufferMb };
  const logKey = settings.plainLines ? "log" : undefined;
  return renderClassic({
    service: {
      ...outputs.durableService(`${BUFFER_FOLDER}/chunks`, settings.stopSeconds - 5),
      ...outputs.ON_DISK,
      "storage.inherit": true,
    },
    filters: [
      {
        name: "multiline",
        match: "*",
        "multiline.key_content": "log",
        mode: "partial_message",
        "emitter_storage.type": "filesystem",
      },
    ],
    outputs: [
      cloudWatch && outputs.cloudWatchOutput(cloudWatch, { ...all, streamPrefix: `${settings.name}/`, logKey }),
      bucket && outputs.s3Output(bucket, { ...all, storeFolder: `${BUFFER_FOLDER}/s3`, keyStem: "$TAG" }),
      firehose && outputs.firehoseOutput(firehose, all),
      loki &&
        outputs.lokiOutput(loki, {
          ...all,
          labels: { job: "ecs", service: settings.name, task: "$TAG" },
          metadata: { source: "$source", task_definition: "$ecs_task_definition" },
          removeKeys: METADATA_KEYS,
        }),
    ].filter((output) => output !== undefined),
  });
}
