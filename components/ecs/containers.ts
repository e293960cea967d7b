import * as pulumi from "@pulumi/pulumi";
import { LOKI_VARIABLES } from "../agent/targets";
import { FIRELENS_IMAGE } from "../shared/versions";
import { LIMIT_INPUTS } from "./fluent-bit-router";
import { LOKI_TOKEN_FILE } from "./fluentd-router";
import type { EcsRouterOptions } from "./options";
import { BUFFER_FOLDER } from "./router-settings";

/** The `logConfiguration` of a container definition. */
export interface EcsLogConfiguration {
  /** `awslogs` or `awsfirelens`. */
  logDriver: string;
  /** The driver's options. */
  options?: Record<string, pulumi.Input<string>>;
}

/** A volume of a task definition. */
export interface EcsVolume {
  /** Its name. With nothing else, it is on the task's own disk. */
  name: string;
}

/** A container definition, as ECS spells it. Any field may be an Input. */
export type EcsContainer = Record<string, any>; // oxlint-disable-line typescript/no-explicit-any -- ECS's own schema

export const ROUTER_NAME = "log-router";
export const BUFFER_VOLUME = "log-router-buffer";
export const DEFAULT_STOP_SECONDS = 120;

export interface AwslogsRequest {
  group: pulumi.Input<string>;
  region: pulumi.Input<string>;
  streamPrefix: string;
  /** Without a buffer, writes block. */
  bufferMb?: number;
}

/** The mode is always written out: an account setting decides it otherwise, and AWS has changed its default. */
export function awslogs({ group, region, streamPrefix, bufferMb }: AwslogsRequest): EcsLogConfiguration {
  const options = { "awslogs-group": group, "awslogs-region": region, "awslogs-stream-prefix": streamPrefix };
  const mode: Record<string, string> = bufferMb
    ? { mode: "non-blocking", "max-buffer-size": `${bufferMb}m` }
    : { mode: "blocking" };
  return { logDriver: "awslogs", options: { ...options, ...mode } };
}

const CONFIG_VARIABLE = "LOGFLUME_ROUTER_CONFIG";
const CONFIG_FILE = `${BUFFER_FOLDER}/router.conf`;
const MAIN_FILE = `${BUFFER_FOLDER}/main.conf`;

/** Each runs the config that FireLens generates, and reads it from where FireLens mounts it. */
const ROUTERS = {
  "fluent-bit": {
    type: "fluentbit",
    steps: [
      `${LIMIT_INPUTS} < /fluent-bit/etc/fluent-bit.conf > ${MAIN_FILE}`,
      `exec /fluent-bit/bin/fluent-bit -c ${MAIN_FILE}`,
    ],
  },
  fluentd: { type: "fluentd", steps: ["exec fluentd -c /fluentd/etc/fluent.conf -p /fluentd/plugins"] },
};

export interface RouterRequest extends EcsRouterOptions {
  config: pulumi.Input<string>;
  logConfiguration: EcsLogConfiguration;
  /** The ARNs that ECS reads variables from, by the variable's name. */
  secrets: Record<string, pulumi.Input<string>>;
}

/**
 * Fargate includes only a file that is inside the container, so the container writes its config from a variable
 * before it starts the agent. The config is thereby part of the task definition, and is rolled out and back with it.
 */
export function routerContainer(request: RouterRequest): EcsContainer {
  const { kind = "fluent-bit", image = FIRELENS_IMAGE, memoryMb = 128, stopSeconds = DEFAULT_STOP_SECONDS } = request;
  const token = LOKI_VARIABLES.bearerToken;
  const steps = [
    `printf %s "$${CONFIG_VARIABLE}" > ${CONFIG_FILE}`,
    ...(kind === "fluentd" && token in request.secrets ? [`printf %s "$${token}" > ${LOKI_TOKEN_FILE}`] : []),
    ...ROUTERS[kind].steps,
  ];
  const secrets = Object.entries(request.secrets).map(([name, valueFrom]) => ({ name, valueFrom }));
  return {
    name: ROUTER_NAME,
    image,
    // If it cannot be restarted, the task is replaced, and does not run on with its logs going nowhere.
    essential: true,
    restartPolicy: { enabled: true, restartAttemptPeriod: 60 },
    // The volume and the socket's folder belong to root.
    user: "0",
    memoryReservation: memoryMb,
    stopTimeout: stopSeconds,
    entryPoint: ["/bin/sh", "-c"],
    command: [steps.join(" && ")],
    environment: [{ name: CONFIG_VARIABLE, value: request.config }],
    ...(secrets.length > 0 && { secrets }),
    mountPoints: [{ sourceVolume: BUFFER_VOLUME, containerPath: BUFFER_FOLDER, readOnly: false }],
    firelensConfiguration: {
      type: ROUTERS[kind].type,
      options: { "enable-ecs-log-metadata": "true", "config-file-type": "file", "config-file-value": CONFIG_FILE },
    },
    // Healthy means listening. An unreachable destination must not get the task, and its buffer, replaced.
    healthCheck: { command: ["CMD-SHELL", "test -S /var/run/fluent.sock"], interval: 5, timeout: 5, retries: 10 },
    logConfiguration: request.logConfiguration,
  };
}

/** Gives a container the log configuration, unless it has one, and has it start after the router and stop before. */
export function withLogging(container: EcsContainer, logConfiguration: EcsLogConfiguration): EcsContainer {
  if (container.logConfiguration) return container;
  if (logConfiguration.logDriver !== "awsfirelens") return { ...container, logConfiguration };
  const dependsOn = pulumi
    .output<{ containerName: string }[]>(container.dependsOn ?? [])
    .apply((others) => [
      ...others.filter(({ containerName }) => containerName !== ROUTER_NAME),
      { containerName: ROUTER_NAME, condition: "HEALTHY" },
    ]);
  return { ...container, logConfiguration, dependsOn };
}

export function refuseSecondRouter(name: unknown, container: EcsContainer): void {
  if (name !== ROUTER_NAME && !container.firelensConfiguration) return;
  throw new pulumi.RunError(
    `The container ${name} takes the log router's place, and a task can have only one. Remove it.`,
  );
}
