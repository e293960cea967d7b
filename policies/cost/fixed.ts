// What resources cost whether or not any log moves.
import { EKS_CLUSTER, NODE_GROUP } from "../eks/types";
import { functionSettings } from "../flows/function-hops";
import type { Resource } from "../resource";
import { FUNCTION, KEY, SCHEDULE, SECRET, VPC_ENDPOINT } from "../types";
import { listOf, objectsIn, valueAt } from "../values";
import { type Charge, type Costing, numberOr } from "./charge";
import { HOURS_A_MONTH, type Prices } from "./prices";

/** What a scheduled run with nothing to do takes. */
const IDLE_RUN = { seconds: 2, tableWrites: 6 };
const HANDLER_METRICS = 3;

type Pricing = (resource: Resource, prices: Prices, costing: Costing) => Charge | Charge[];

const PRICINGS: [types: string[], price: Pricing][] = [
  [KEY, (_key, prices) => ({ service: "KMS", item: "keys", monthly: prices.kmsKeyMonth })],
  [SECRET, (_secret, prices) => ({ service: "Secrets Manager", item: "secrets", monthly: prices.secretMonth })],
  [
    ["aws:cloudwatch/dashboard:Dashboard"],
    (_dashboard, prices) => ({ service: "CloudWatch", item: "dashboards", monthly: prices.dashboardMonth }),
  ],
  [["aws:cloudwatch/metricAlarm:MetricAlarm"], alarm],
  [FUNCTION, handlerMetrics],
  [SCHEDULE, scheduledRuns],
  [
    EKS_CLUSTER,
    (_cluster, prices) => ({ service: "EKS", item: "clusters", monthly: prices.eksClusterHour * HOURS_A_MONTH }),
  ],
  [NODE_GROUP, nodes],
  [["aws:ec2/natGateway:NatGateway", "awsx:ec2:Vpc"], natGateways],
  [VPC_ENDPOINT, interfaceEndpoint],
];

export function fixedCharges(costing: Costing): Charge[] {
  const { graph, prices } = costing;
  // A real deployment shows the children of eks and awsx components, which are then priced in their place.
  const unexpanded = (resource: Resource) =>
    resource.type.startsWith("aws:") || graph.childrenOf(resource).length === 0;
  return PRICINGS.flatMap(([types, price]) =>
    graph
      .all(types)
      .filter(unexpanded)
      .flatMap((resource) => price(resource, prices, costing)),
  );
}

function alarm({ inputs }: Resource, prices: Prices): Charge {
  const metrics = objectsIn(inputs.metricQueries).filter((query) => query.metric).length || 1;
  return { service: "CloudWatch", item: "alarms", monthly: metrics * prices.alarmMetricMonth };
}

function handlerMetrics(deployed: Resource, prices: Prices): Charge[] {
  if (!functionSettings(deployed)) return [];
  return [{ service: "CloudWatch", item: "metrics", monthly: HANDLER_METRICS * prices.customMetricMonth }];
}

function scheduledRuns(schedule: Resource, prices: Prices, { graph }: Costing): Charge[] {
  const deployed = graph.follow(schedule, "target.arn", FUNCTION);
  const [, count, unit = ""] = /^rate\((\d+) (minute|hour|day)/.exec(String(schedule.inputs.scheduleExpression)) ?? [];
  if (!deployed || !count) return [];
  const minutes = Number(count) * ({ hour: 60, day: 1440 }[unit] ?? 1);
  const runs = (HOURS_A_MONTH * 60) / minutes;
  // A tail that polls more often than it is invoked stays running in between.
  const pollSeconds = numberOr(functionSettings(deployed)?.tail?.intervalSeconds, Infinity);
  const polls = Math.max(1, (minutes * 60) / pollSeconds);
  const seconds = IDLE_RUN.seconds + (polls > 1 ? minutes * 60 - pollSeconds : 0);
  const gbSeconds = (runs * seconds * numberOr(deployed.inputs.memorySize, 128)) / 1024;
  const lambda = gbSeconds * prices.lambdaGbSecond + (runs / 1e6) * prices.lambdaMillionRequests;
  const dynamo = ((runs * polls * IDLE_RUN.tableWrites) / 1e6) * prices.dynamoMillionWrites;
  return [
    { service: "Lambda", item: "scheduled runs", monthly: lambda },
    { service: "DynamoDB", item: "checkpoints", monthly: functionSettings(deployed) ? dynamo : 0 },
  ];
}

function nodes({ inputs }: Resource, prices: Prices): Charge[] {
  const [instanceType = "t3.medium"] = listOf<string>(inputs.instanceTypes);
  const [, multiple, size = ""] = /\.(\d*)(\w+)$/.exec(instanceType) ?? [];
  const vcpus = Number(multiple || 1) * ({ nano: 0.125, micro: 0.25, small: 0.5, medium: 1, large: 2 }[size] ?? 4);
  const count = numberOr(valueAt(inputs, "scalingConfig.desiredSize"), 1);
  return [
    { service: "EC2", item: "nodes", monthly: count * vcpus * prices.ec2VcpuHour * HOURS_A_MONTH },
    { service: "EBS", item: "node disks", monthly: count * numberOr(inputs.diskSize, 20) * prices.ebsGbMonth },
  ];
}

function natGateways({ type, inputs }: Resource, prices: Prices): Charge {
  const zones = listOf(inputs.availabilityZoneNames).length || numberOr(inputs.numberOfAvailabilityZones, 3);
  const strategy = type.startsWith("aws:") ? "Single" : valueAt(inputs, "natGateways.strategy");
  const count = { None: 0, Single: 1 }[String(strategy)] ?? zones;
  return { service: "VPC", item: "NAT gateways", monthly: count * prices.natGatewayHour * HOURS_A_MONTH };
}

function interfaceEndpoint({ inputs }: Resource, prices: Prices): Charge {
  const zones = inputs.vpcEndpointType === "Interface" ? listOf(inputs.subnetIds).length : 0;
  return { service: "VPC", item: "interface endpoints", monthly: zones * prices.interfaceEndpointHour * HOURS_A_MONTH };
}
