import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "./common-options";
import { grant, type RoleHandle, type RoleOptions, type Statements, trustService, useRole } from "./iam";
import { allowWritingLogs, createLogGroup } from "./log-group";
import { fitAutoName } from "./names";
import { bundleFolder } from "./package-files";
import { LAMBDA_RUNTIME } from "./versions";

/** What every component with a function takes. Each declares its own timeout and memory, with their defaults. */
export interface FunctionOptions {
  /** The function's role. */
  role?: RoleOptions;
  /**
   * The Lambda runtime.
   * @default the pinned Node.js runtime
   */
  runtime?: string;
  /**
   * Days that the function's own log is kept.
   * @format retentionDays
   * @default 30
   */
  functionLogRetentionDays?: number;
}

/** `T`, with an Output allowed at any depth. */
export type Deferred<T> = pulumi.Input<T extends object ? { [K in keyof T]: Deferred<T[K]> } : T>;

export interface FunctionRequest<Settings> extends Omit<FunctionOptions, "role">, TagOptions {
  /** The folder under `runtime/` whose `main.ts` exports `handler`. */
  bundle: string;
  description: string;
  /** From `functionRole`. It comes first because grants need its ARN. */
  identity: RoleHandle;
  statements: Statements;
  /** Reaches the handler as JSON in `LOGFLUME_SETTINGS`. It must hold no secret. */
  settings: Deferred<Settings>;
  timeoutSeconds: number;
  memoryMb: number;
  /** Arguments that replace or add to the usual ones, as for a container function or one in a VPC. */
  overrides?: Partial<aws.lambda.FunctionArgs>;
  dependsOn?: pulumi.Resource[];
}

export interface DeployedFunction {
  function: aws.lambda.Function;
  logGroup: aws.cloudwatch.LogGroup;
}

export function functionRole(name: string, options: FunctionOptions & TagOptions, parent: pulumi.Resource) {
  const trust = [trustService("lambda.amazonaws.com")];
  return useRole(`${name}-function`, { trust, role: options.role, tags: options.tags }, parent);
}

/** A function that runs one of our bundles, with its permissions and a log group that has retention. */
export function createFunction<Settings>(
  name: string,
  request: FunctionRequest<Settings>,
  parent: pulumi.Resource,
): DeployedFunction {
  const { identity, tags, functionLogRetentionDays: retentionDays } = request;
  // The function's own diagnostics are not stored logs, so they go with the stack.
  const logGroup = createLogGroup(`${name}-function`, { retentionDays, forceDestroy: true, tags }, parent);
  const policy = grant(`${name}-function`, identity, [allowWritingLogs(logGroup.arn), ...request.statements], parent);
  const code = request.overrides?.imageUri
    ? { packageType: "Image" }
    : {
        code: new pulumi.asset.FileArchive(bundleFolder(request.bundle)),
        handler: "index.handler",
        runtime: request.runtime ?? LAMBDA_RUNTIME,
        architectures: ["arm64"],
      };
  const deployed = new aws.lambda.Function(
    fitAutoName(name, 64),
    {
      ...code,
      description: request.description,
      role: identity.arn,
      timeout: request.timeoutSeconds,
      memorySize: request.memoryMb,
      environment: { variables: { LOGFLUME_SETTINGS: pulumi.jsonStringify(request.settings) } },
      loggingConfig: { logFormat: "Text", logGroup: logGroup.name },
      tags,
      ...request.overrides,
    },
    { parent, dependsOn: [policy, ...(request.dependsOn ?? [])] },
  );
  return { function: deployed, logGroup };
}
