import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { recordedInputs } from "../shared/common-options";
import { grant, type RoleOptions, trustService, useRole } from "../shared/iam";
import type { ObjectLayout } from "../shared/layouts";
import { plainName } from "../shared/names";
import { readArgs } from "../shared/options";
import { after } from "../shared/outputs";
import { placementOf, regionalArn } from "../shared/placement";
import type { Signal } from "../shared/signals";
import { outageSeconds } from "./capacity";
import { checkEcsLogging } from "./check";
import { BUFFER_VOLUME, refuseSecondRouter, ROUTER_NAME, withLogging } from "./containers";
import type { EcsContainer, EcsLogConfiguration, EcsVolume } from "./containers";
import type { EcsLoggingArgs } from "./options";
import { routeByAwslogs, routeByFireLens } from "./routing";
import { silenceSignal, watchRouter } from "./signals";

type Volumes = pulumi.Input<pulumi.Input<aws.types.input.ecs.TaskDefinitionVolume>[] | undefined>;

/** The bytes that a parameter of the standard tier holds. */
const STANDARD_PARAMETER = 4096;

/** Logging for ECS tasks: what to add to a task definition, and the roles that let it work. */
export class EcsLogging extends pulumi.ComponentResource {
  /** For each of the application's containers. */
  readonly logConfiguration: EcsLogConfiguration;
  /** The router's container definition, for `durable` delivery. */
  readonly router?: Record<string, any>; // oxlint-disable-line typescript/no-explicit-any -- ECS's own schema
  /** The config that the router includes. */
  readonly routerConfig?: pulumi.Output<string>;
  /** The volumes that the router needs. */
  readonly volumes: EcsVolume[];
  /** For the task definition's `taskRoleArn`. */
  readonly taskRoleArn: pulumi.Output<string>;
  /** For the task definition's `executionRoleArn`. */
  readonly executionRoleArn: pulumi.Output<string>;
  /** All of the above as JSON for `RegisterTaskDefinition`, with a container `app` that lacks only its image. */
  readonly taskDefinitionTemplate: pulumi.Output<string>;
  /** The parameter that holds that JSON, for pipelines that register task definitions themselves. */
  readonly templateParameter: aws.ssm.Parameter;
  /** How long an outage the buffer covers at `logRate`. */
  readonly outageSeconds?: number;
  /** The task role, unless an existing one was given. */
  readonly taskRole?: aws.iam.Role;
  /** The execution role, unless an existing one was given. */
  readonly executionRole?: aws.iam.Role;
  /** What lets the router write. */
  readonly taskPolicy?: aws.iam.RolePolicy;
  /** What lets awslogs write, and ECS read the router's secret. */
  readonly executionPolicy: aws.iam.RolePolicy;
  /** What lets a created execution role pull images. */
  readonly pullAttachment?: aws.iam.RolePolicyAttachment;
  /** The application's group, if one was created. */
  readonly logGroup?: aws.cloudwatch.LogGroup;
  /** The group of the router's own output. */
  readonly routerLogGroup?: aws.cloudwatch.LogGroup;
  /** Counts the router's errors. */
  readonly routerErrorFilter?: aws.cloudwatch.LogMetricFilter;
  /** Loki's credentials. */
  readonly secret?: aws.secretsmanager.Secret;
  /** What to watch. */
  readonly signals: Signal[];
  /** Where and how objects are written. */
  readonly layouts: ObjectLayout[];

  constructor(name: string, args: EcsLoggingArgs = {}, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("EcsLogging", name, args, checkEcsLogging);
    super("logflume:index:EcsLogging", name, recordedInputs(args), opts);
    const { delivery = "durable", to = { cloudWatch: {} }, tags } = args;
    const id = `ecs-${plainName(name)}`;

    const { accountId, partition } = placementOf(this);
    const trust = trustService("ecs-tasks.amazonaws.com", {
      StringEquals: { "aws:SourceAccount": accountId },
      ArnLike: { "aws:SourceArn": regionalArn(this, "ecs", "*") },
    });
    const roleFor = (use: string, role?: RoleOptions) => useRole(`${id}-${use}`, { trust: [trust], role, tags }, this);
    const [task, execution] = [roleFor("task", args.taskRole), roleFor("execution", args.executionRole)];
    const route = delivery === "durable" ? routeByFireLens : routeByAwslogs;
    const routing = route({ id, name: plainName(name), options: args, to, taskRoleArn: task.arn }, this);

    this.taskRole = task.resource;
    this.executionRole = execution.resource;
    if (routing.taskStatements.length > 0) this.taskPolicy = grant(`${id}-task`, task, routing.taskStatements, this);
    this.executionPolicy = grant(`${id}-execution`, execution, routing.executionStatements, this);
    if (execution.resource) {
      const policyArn = pulumi.interpolate`arn:${partition}:iam::aws:policy/AmazonEC2ContainerRegistryPullOnly`;
      this.pullAttachment = new aws.iam.RolePolicyAttachment(id, { role: execution.name, policyArn }, { parent: this });
    }
    this.taskRoleArn = after([this.taskPolicy], task.arn);
    this.executionRoleArn = after([this.executionPolicy, this.pullAttachment], execution.arn);

    this.logConfiguration = routing.logConfiguration;
    this.router = routing.router;
    this.routerConfig = routing.routerConfig;
    this.volumes = routing.router ? [{ name: BUFFER_VOLUME }] : [];
    this.logGroup = routing.logGroup;
    this.routerLogGroup = routing.routerLogGroup;
    this.secret = routing.secret;
    this.layouts = routing.layouts;
    this.outageSeconds = outageSeconds(args);

    const { taskRoleArn, executionRoleArn, volumes } = this;
    const containerDefinitions = this.addTo([{ name: "app", essential: true }]);
    const value = pulumi.jsonStringify({ taskRoleArn, executionRoleArn, volumes, containerDefinitions });
    const tier = value.apply((text) => (Buffer.byteLength(text) > STANDARD_PARAMETER ? "Advanced" : "Standard"));
    const description = "The logging part of an ECS task definition";
    this.taskDefinitionTemplate = value;
    this.templateParameter = new aws.ssm.Parameter(
      id,
      { type: "String", value, tier: pulumi.unsecret(tier), description, tags },
      { parent: this },
    );

    const watched = routing.routerLogGroup && watchRouter(id, routing.routerLogGroup, this);
    const group = routing.logGroup?.name ?? to.cloudWatch?.logGroup;
    this.routerErrorFilter = watched?.filter;
    this.signals = [...(group ? [silenceSignal(id, group, args)] : []), ...(watched ? [watched.signal] : [])];
    this.registerOutputs({ taskRoleArn, executionRoleArn, outageSeconds: this.outageSeconds });
  }

  /** Container definitions with logging, and the router. One that has a `logConfiguration` is left as it is. */
  addTo(containers: pulumi.Input<pulumi.Input<EcsContainer>[]>): pulumi.Output<EcsContainer[]> {
    return pulumi.output(containers).apply((given) => {
      const all = Object.values(this.addToEach(Object.fromEntries(given.entries()), (container) => container.name));
      return pulumi.output(all);
    });
  }

  /** Args for `aws.ecs.TaskDefinition`: the given ones, with `containers` turned into JSON, and logging added. */
  taskDefinitionArgs<Args extends { containers: pulumi.Input<pulumi.Input<EcsContainer>[]>; volumes?: Volumes }>(
    args: Args & { taskRoleArn?: never; executionRoleArn?: never },
  ) {
    const { containers, volumes, ...rest } = args;
    refuseRoles(args, ["taskRoleArn", "executionRoleArn"]);
    return {
      ...rest,
      containerDefinitions: pulumi.jsonStringify(this.addTo(containers)),
      volumes: this.addToVolumes(volumes),
      taskRoleArn: this.taskRoleArn,
      executionRoleArn: this.executionRoleArn,
    };
  }

  /** The `taskDefinitionArgs` of an awsx service, or the args of an awsx task definition, with logging added. */
  awsxTaskDefinitionArgs<
    Args extends { container?: EcsContainer; containers?: Record<string, EcsContainer>; volumes?: Volumes },
  >(args: Args & { taskRole?: never; executionRole?: never }) {
    const { container, containers, volumes, ...rest } = args;
    refuseRoles(args, ["taskRole", "executionRole"]);
    const single = container && { [typeof container.name === "string" ? container.name : "container"]: container };
    return {
      // Otherwise awsx makes a group that no container uses.
      logGroup: { skip: true },
      ...rest,
      containers: this.addToEach({ ...single, ...containers }, (_, key) => key) as NonNullable<Args["containers"]> &
        Record<string, { name: string; image: string }>,
      volumes: this.addToVolumes(volumes),
      taskRole: { roleArn: this.taskRoleArn },
      executionRole: { roleArn: this.executionRoleArn },
    };
  }

  private addToEach(
    containers: Record<string, EcsContainer>,
    nameOf: (container: EcsContainer, key: string) => unknown,
  ) {
    const logged = Object.entries(containers).map(([key, container]): [string, EcsContainer] => {
      if (this.router) refuseSecondRouter(nameOf(container, key), container);
      return [key, withLogging(container, this.logConfiguration)];
    });
    return { ...Object.fromEntries(logged), ...(this.router && { [ROUTER_NAME]: this.router }) };
  }

  private addToVolumes(volumes: Volumes) {
    return pulumi.output(volumes).apply((given = []) => [...given, ...this.volumes]);
  }
}

function refuseRoles(args: object, keys: string[]): void {
  const given = keys.find((key) => Reflect.get(args, key) !== undefined);
  if (given) throw new pulumi.RunError(`${given} would lack the grants. Give the role to EcsLogging instead.`);
}
