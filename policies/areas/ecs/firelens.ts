// What a task's FireLens router does, from the containers' log options and from any config in its environment.
import { type AgentDestination, fluentBitDestination } from "../../agents/destinations";
import * as fluentBit from "../../agents/fluent-bit-config";
import { fluentdMatches, FluentdSection, parseFluentd } from "../../agents/fluentd-config";
import { type FluentdOutput, fluentdOutputs } from "../../agents/fluentd-outputs";
import { type Properties, type Resource, UNKNOWN } from "../../resource";
import { containersOf, usersOfDriver } from "../../tasks";
import { objectsIn } from "../../values";

export interface RouterOutput {
  plugin: string;
  destination?: AgentDestination;
  fluentd?: FluentdOutput;
  /** Whether it gets a container's lines. `undefined` when that cannot be told. */
  takes(container: string): boolean | undefined;
  retries: number;
  buffersOnDisk: boolean;
}

export interface Router {
  container: Properties;
  outputs: RouterOutput[];
  /** It includes a config that is in its image or in S3. */
  hasUnseenConfig: boolean;
}

const tagOf = (container: string) => `${container}-firelens-0123456789abcdef`;

export function routerOf(task: Resource): Router | undefined {
  const container = containersOf(task).find(({ firelensConfiguration }) => firelensConfiguration);
  if (!container) return undefined;
  const { type, options } = container.firelensConfiguration;
  const variables = new Map(objectsIn(container.environment).map(({ name, value }) => [String(name), String(value)]));
  const context = { variable: (name: string) => variables.get(name) };
  // A variable is a config only if the container's command uses it.
  const command = JSON.stringify([container.entryPoint, container.command]);
  const texts = [...variables].flatMap(([name, text]) => (command.includes(name) ? [text] : []));
  const users = usersOfDriver(task, "awsfirelens");
  const found =
    type === "fluentd" ? fromFluentd(texts, users, context) : fromFluentBit(texts, users, context, container);
  const includesFile = options?.["config-file-value"] || (container.command && !found.hasConfig);
  const loadsFiles = [...variables.keys()].some((name) => /^aws_fluent_bit_init_/i.test(name));
  const hasUnseenConfig = loadsFiles || found.hasUnseenIncludes || (!!includesFile && !found.hasConfig);
  return { container, outputs: found.outputs, hasUnseenConfig };
}

type Users = ReturnType<typeof usersOfDriver>;

function fromFluentBit(texts: string[], users: Users, context: fluentBit.ParseContext, { image }: Properties) {
  const config = texts.map((text) => fluentBit.parseFluentBit(text, context)).find(Boolean);
  // Inputs inherit their storage since Fluent Bit 4.0.4, and AWS's images before 3 hold 1.9.
  const inherits = !/aws-for-fluent-bit:(init-)?[012]\./.test(String(image));
  const ownInputs = config?.inputs.filter((input) => input.name === "forward" && input.get("unix_path")) ?? [];
  const [input = inherits ? new fluentBit.Settings() : undefined] = ownInputs;
  const buffersOnDisk = !!config && !!input && fluentBit.buffersOnDisk(config, input);
  const generated = users
    .filter(({ options }) => options.Name)
    .map(({ name, options }) => new fluentBit.Settings([["match", `${name}-firelens*`], ...textEntries(options)]));
  const outputs = [...generated, ...(config?.outputs ?? [])].map((output): RouterOutput => ({
    plugin: output.name,
    destination: fluentBitDestination(output),
    takes: (container) => fluentBit.matchesTag(output, tagOf(container)),
    retries: fluentBit.retriesOf(output),
    buffersOnDisk,
  }));
  return { outputs, hasConfig: !!config, hasUnseenIncludes: !!config?.unseenIncludes.length };
}

function fromFluentd(texts: string[], users: Users, context: fluentBit.ParseContext) {
  const config = texts.map((text) => parseFluentd(text, context)).find(Boolean);
  const root = config?.root ?? new FluentdSection("ROOT");
  for (const { name, options } of users.filter((user) => user.options["@type"])) {
    const match = new FluentdSection("match", `${name}-firelens**`);
    for (const [key, value] of textEntries(options)) match.params.set(key, value);
    root.children.push(match);
  }
  const outputs = fluentdOutputs({ root, unseenIncludes: [] }).map((output): RouterOutput => ({
    plugin: output.section.type,
    destination: output.destination,
    fluentd: output,
    takes: (container) => fluentdMatches(output.pattern, tagOf(container)),
    // Unless it is told a number, Fluentd tries for 72 hours.
    retries: output.retriesForever
      ? Infinity
      : Number(output.section.child("buffer")?.get("retry_max_times") ?? Infinity),
    buffersOnDisk: output.buffersOnDisk,
  }));
  return { outputs, hasConfig: !!config, hasUnseenIncludes: !!config?.unseenIncludes.length };
}

/** The router expands variables in log options too. */
function textEntries(options: Properties): [string, string][] {
  return Object.entries(options).map(([key, value]) => [key, String(value).replace(/\$\{[A-Z_0-9]+\}/g, UNKNOWN)]);
}
