// What Logflume's scheduled handlers need besides their source and their destination.
import type { Graph, Link } from "../graph";
import { type Properties, type Resource, UNKNOWN } from "../resource";
import { FUNCTION, SCHEDULE, TABLE } from "../types";
import { isObject, knownText, parseJson, valueAt } from "../values";
import type { FlowDraft, Hop } from "./flow";
import { functionCaller, functionRuns, functionSettings, functionWritesToBucket, resourceEnd } from "./function-hops";
import { signIn, step } from "./hops";

const SCHEDULES: Link = { from: SCHEDULE, path: "target.arn", to: FUNCTION };

/**
 * What the schedules of a function pass under one key of their events. `gaps` is not empty if there is no such
 * schedule, or one whose event cannot be seen.
 */
export function scheduledWork(graph: Graph, deployed: Resource, key: string): { work: Properties[]; gaps: Hop[] } {
  return scheduledEvents(graph, deployed, (event) => valueAt(event, key));
}

/** The same, for a handler that takes its whole event. */
export function scheduledEvents(graph: Graph, deployed: Resource, pick = (event: unknown) => event) {
  const { certain, possible } = graph.linkedTo(deployed, SCHEDULES);
  const events = certain.map(({ inputs }) => parseJson(valueAt(inputs, "target.input")));
  const work = events.map((event) => pick(event)).filter(isObject);
  if (work.length > 0 && possible.length === 0 && !events.includes(UNKNOWN)) return { work, gaps: [] };
  const reason = `It cannot be seen what the function "${deployed.name}" is scheduled to read.`;
  return { work, gaps: [step("its schedule", deployed.name, "unknown", reason)] };
}

/** A handler takes its lease and keeps its checkpoints, without which it delivers nothing. */
export function functionKeepsState(graph: Graph, deployed: Resource): Hop[] {
  const name = knownText(functionSettings(deployed)?.table);
  if (!name) return [];
  const table = graph.find(TABLE, name, deployed);
  const arn = table ? graph.arnOf(table) : graph.arnNear(deployed, "dynamodb", `table/${name}`);
  const { ask } = signIn(graph, functionCaller(graph, deployed));
  return ["Query", "PutItem", "ConditionCheckItem", "DeleteItem"].map((action) => ask(`dynamodb:${action}`, arn));
}

/** Carries each source of a handler on to its bucket or, without one, to the function itself. */
export function handlerFlows(graph: Graph, deployed: Resource, sources: Omit<FlowDraft, "to">[], gaps: Hop[]) {
  const itself = resourceEnd(graph, deployed, "function");
  const bucket = functionSettings(deployed)?.to?.bucket;
  const onward = isObject(bucket)
    ? functionWritesToBucket(graph, deployed, bucket)
    : { to: itself, hops: functionRuns(graph, deployed) };
  const rest = [...functionKeepsState(graph, deployed), ...onward.hops];
  const all = gaps.length > 0 ? [...sources, { from: itself, hops: gaps }] : sources;
  return all.map(({ from, hops }): FlowDraft => ({ from, to: onward.to, hops: [...hops, ...rest] }));
}
