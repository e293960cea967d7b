import { renderClassic } from "../agent/fluent-bit/config";
import * as outputs from "../agent/fluent-bit/outputs";
import type { AgentTargets } from "../agent/targets";
import { BUFFER_FOLDER, METADATA_KEYS, type RouterSettings } from "./router-settings";

/**
 * Shell that copies FireLens's config, and gives its forward inputs a memory limit of one byte. That never pauses an
 * input on disk. It unmaps the chunks that wait for one of several outputs, which would otherwise take every slot of
 * max_chunks_up and stop the other outputs too. It needs no program but the shell.
 */
export const LIMIT_INPUTS = [
  'while IFS= read -r line || [ -n "$line" ]; do case $line in',
  "*Mem_Buf_Limit*) ;;",
  `*"Name forward") printf '%s\\n' "$line" "\${line%Name*}Mem_Buf_Limit 1" ;;`,
  `*) printf '%s\\n' "$line" ;;`,
  "esac; done",
].join(" ");

/**
 * What FireLens includes after its own inputs. No option changes those, so they inherit the disk from the service.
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
        // Only the start of a line that is left unfinished goes through the emitter. On disk or with a limit, it can be
        // paused in an outage, and it then closes the socket of every container.
        "emitter_storage.type": "memory",
        emitter_mem_buf_limit: 0,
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
    ].flatMap((output) => (output ? [outputs.withTimeout(output)] : [])),
  });
}
