import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { AgentDestinations } from "../agent/destinations";
import { grantCloudWatch, grantDestinations } from "../agent/grants";
import { agentLayouts } from "../agent/layout";
import { allow, type Statements } from "../shared/iam";
import type { ObjectLayout } from "../shared/layouts";
import { allowWritingLogs, createLogGroup } from "../shared/log-group";
import { after } from "../shared/outputs";
import { placementOf, regionalArn } from "../shared/placement";
import { bufferMbOf } from "./capacity";
import {
  awslogs,
  DEFAULT_STOP_SECONDS,
  type EcsContainer,
  type EcsLogConfiguration,
  routerContainer,
} from "./containers";
import { fluentBitRouterConfig } from "./fluent-bit-router";
import { fluentdRouterConfig } from "./fluentd-router";
import type { EcsLoggingOptions } from "./options";
import { METADATA_KEYS } from "./router-settings";

export interface RoutingRequest {
  /** `ecs-<name>`. */
  id: string;
  name: string;
  options: EcsLoggingOptions;
  to: AgentDestinations;
  taskRoleArn: pulumi.Input<string>;
}

/** How a kind of delivery gets lines from a container to its destinations. */
export interface Routing {
  logConfiguration: EcsLogConfiguration;
  taskStatements: Statements;
  executionStatements: Statements;
  layouts: ObjectLayout[];
  logGroup?: aws.cloudwatch.LogGroup;
  router?: EcsContainer;
  routerConfig?: pulumi.Output<string>;
  routerLogGroup?: aws.cloudwatch.LogGroup;
  secret?: aws.secretsmanager.Secret;
}

export function routeByAwslogs({ id, name, options, to }: RoutingRequest, parent: pulumi.Resource): Routing {
  const { statement, target, logGroup } = grantCloudWatch(id, to.cloudWatch ?? {}, options, parent);
  const bufferMb = options.delivery === "blocking" ? undefined : bufferMbOf(options);
  return {
    logConfiguration: awslogs({ group: target.logGroup, region: target.region, streamPrefix: name, bufferMb }),
    taskStatements: [],
    executionStatements: [statement],
    layouts: [],
    logGroup,
  };
}

export function routeByFireLens(request: RoutingRequest, parent: pulumi.Resource): Routing {
  const { id, name, options, to, taskRoleArn: roleArn } = request;
  const { router = {}, tags } = options;
  const granted = grantDestinations(id, to, { roleArn, defaultPrefix: `ecs/${name}/`, tags }, parent);
  const { stopSeconds = DEFAULT_STOP_SECONDS, plainLines = false } = router;
  const render = router.kind === "fluentd" ? fluentdRouterConfig : fluentBitRouterConfig;
  const settings = { name, bufferMb: bufferMbOf(options), stopSeconds, plainLines };
  const config = granted.targets.apply((targets) => render(targets, settings));

  const routerLogGroup = createLogGroup(`${id}-router`, { ...router.logs, tags }, parent);
  const { region } = placementOf(parent);
  const logConfiguration = awslogs({ group: routerLogGroup.name, region, streamPrefix: name, bufferMb: 4 });
  const stored = storeSecrets(id, granted.secrets, options, parent);
  const columns = METADATA_KEYS.map((key) => ({ name: key, type: "string" }));
  const lookUps = granted.targets.apply(({ cloudWatch }) => [
    // Fluentd's CloudWatch output looks for a group and a stream before it writes.
    allow("logs:DescribeLogGroups", "*"),
    allow("logs:DescribeLogStreams", regionalArn(parent, "logs", `log-group:${cloudWatch?.logGroup}:*`)),
  ]);
  return {
    logConfiguration: { logDriver: "awsfirelens" },
    taskStatements: [...granted.statements, ...(router.kind === "fluentd" && to.cloudWatch ? [lookUps] : [])],
    executionStatements: [allowWritingLogs(routerLogGroup.arn), ...(stored ? [stored.statement] : [])],
    layouts: agentLayouts(id, to, granted.prefix, columns),
    logGroup: granted.logGroup,
    router: routerContainer({ ...router, config, logConfiguration, secrets: stored?.references ?? {} }),
    routerConfig: config,
    routerLogGroup,
    secret: stored?.secret,
  };
}

/** Puts variables in one secret, which ECS reads as it starts the router. */
function storeSecrets(
  id: string,
  values: Record<string, pulumi.Input<string>>,
  { tags }: EcsLoggingOptions,
  parent: pulumi.Resource,
) {
  const names = Object.keys(values);
  if (names.length === 0) return undefined;
  const secret = new aws.secretsmanager.Secret(
    id,
    { description: "What a log router signs in with", tags },
    { parent },
  );
  const secretString = pulumi.secret(pulumi.jsonStringify(values));
  const version = new aws.secretsmanager.SecretVersion(id, { secretId: secret.id, secretString }, { parent });
  const arn = after([version], secret.arn);
  const references = Object.fromEntries(names.map((name) => [name, pulumi.interpolate`${arn}:${name}::`]));
  return { secret, references, statement: allow("secretsmanager:GetSecretValue", secret.arn) };
}
