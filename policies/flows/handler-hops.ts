// What Logflume's scheduled handlers need besides their source and their destination.
import type { Graph, Link } from "../graph";
import { type Properties, type Resource, UNKNOWN } from "../resource";
import { FUNCTION, SCHEDULE, TABLE } from "../types";
import { isObject, knownText, parseJson, valueAt } from "../values";
import type { Hop } from "./flow";
import { functionCaller, functionSettings } from "./function-hops";
import { signIn, step } from "./hops";

const SCHEDULES: Link = { from: SCHEDULE, path: "target.arn", to: FUNCTION };

/**
 * What the schedules of a function pass under one key of their events. `gaps` is not empty if there is no such
 * schedule, or one whose event cannot be seen.
 */
export function scheduledWork(graph: Graph, deployed: Resource, key: string): { work: Properties[]; gaps: Hop[] } {
  const { certain, possible } = graph.linkedTo(deployed, SCHEDULES);
  const events = certain.map(({ inputs }) => parseJson(valueAt(inputs, "target.input")));
  const work = events.map((event) => valueAt(event, key)).filter(isObject);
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
