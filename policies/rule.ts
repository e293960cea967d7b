import type { Flow, FlowFinder } from "./flows/flow";
import type { Graph } from "./graph";
import type { Place } from "./places";
import type { Resource } from "./resource";
import type { Settings } from "./settings";

export type Level = "mandatory" | "advisory";

interface RuleText {
  /** The state that it wants, in kebab case: `bucket-tls-only`. */
  name: string;
  /** One sentence that says what it wants. */
  summary: string;
  /** What goes wrong otherwise. */
  reason: string;
  /** What to do about a violation. */
  remedy: string;
  /** Under `baseline`. Mandatory is for what fails, exposes logs or loses them, never for a matter of taste. */
  level: Level;
  /** Under `strict`, if not mandatory. */
  strictLevel?: Level;
  /** The type tokens that it is called for. A rule about the whole stack takes `STACK`. */
  types: string[] | "all";
}

/** One sentence for each thing that is wrong. What is `undefined` or `false` is dropped. */
export type Findings = string | undefined | false | (string | undefined | false)[];

export interface ResourceContext {
  settings: Settings;
  isProduction: boolean;
  place: Place;
}

export interface StackContext extends ResourceContext {
  graph: Graph;
  flows: Flow[];
  /** What the exemptions have let pass so far. */
  exempted: Exempted[];
}

/** Needs only the resource's inputs, so the engine runs it before the resource is created. */
export interface ResourceRule extends RuleText {
  checkResource(resource: Resource, context: ResourceContext): Findings;
}

/** Needs other resources, so the engine runs it at the end of a preview or an update. */
export interface StackRule extends RuleText {
  checkInStack(resource: Resource, context: StackContext): Findings;
}

/** A rule may be both, to say early what it can. */
export type Rule = ResourceRule | StackRule;

/** The rules and flows of one subject. */
export interface Area {
  /** Its heading in the catalogue. */
  title: string;
  rules: Rule[];
  finders: FlowFinder[];
}

export interface Violation {
  rule: string;
  level: Level;
  urn: string;
  message: string;
  remedy: string;
}

export interface Exempted extends Violation {
  reason: string;
}
