import { evaluate } from "../../cli/evaluate";
import { parseStackFile, readStackFile, type StackFile } from "../../cli/stack-file";
import { type StateResource, toResource } from "../../cli/state";
import { type Mistake, OptionsError } from "../../components/shared/options";
import type { Properties, Resource } from "../../policies/resource";
import { deployFromConfig, planStack } from "../../stacks/program";

export const ACCOUNT = "111111111111";
export const REGION = "eu-west-1";
export const OTHER_ACCOUNT = { id: "222222222222", deployRoleArn: "arn:aws:iam::222222222222:role/deploy" };

/** What a program registered. Types match by their end: `"Role"`, `"v1:ConfigMap"` or the whole token. */
export class Deployment {
  readonly resources: Resource[];

  constructor(readonly state: StateResource[]) {
    this.resources = state.map(toResource);
  }

  all(type: string, name?: string | RegExp): Resource[] {
    const named = (text: string) => name === undefined || (typeof name === "string" ? text === name : name.test(text));
    const typed = (token: string) => token === type || token.endsWith(`:${type}`) || token.endsWith(`/${type}`);
    return this.resources.filter((resource) => typed(resource.type) && named(resource.name));
  }

  one(type: string, name?: string | RegExp): Resource {
    const found = this.all(type, name);
    if (found.length === 1) return found[0]!;
    const names = this.all(type).map((resource) => resource.name);
    throw new Error(`Expected one ${type} ${name ?? ""}, found ${found.length} among [${names.join(", ")}].`);
  }

  /** The stack's outputs. */
  get outputs(): Properties {
    return this.one("pulumi:pulumi:Stack").outputs;
  }

  /** Every statement of a role's inline policies. */
  statementsOf(role: Resource): Properties[] {
    const policies = this.all("RolePolicy").filter((policy) => policy.inputs.role === role.outputs.name);
    return policies.flatMap((policy) => JSON.parse(policy.inputs.policy).Statement);
  }
}

/** A stack file from `logflume:` keys without their namespace. Keys of other namespaces keep theirs. */
export function stackFileOf(config: Properties, stack = "test"): StackFile {
  return parseStackFile(JSON.stringify({ config: { "aws:region": REGION, ...config } }), `Pulumi.${stack}.yaml`);
}

export async function deployConfig(config: Properties, stack?: string): Promise<Deployment> {
  const file = stackFileOf(config, stack);
  await planStack(file);
  return new Deployment(await evaluate(deployFromConfig, file));
}

export async function deployFile(file: string): Promise<Deployment> {
  return new Deployment(await evaluate(deployFromConfig, readStackFile(file)));
}

/** Evaluates a program. What it returns becomes the stack's outputs. */
export async function deployProgram(program: () => unknown, config: Properties = {}): Promise<Deployment> {
  return new Deployment(await evaluate(program, stackFileOf(config)));
}

/** The mistakes that stack config is refused for. */
export async function mistakesIn(config: Properties): Promise<Mistake[]> {
  try {
    await planStack(stackFileOf(config));
    return [];
  } catch (error) {
    if (error instanceof OptionsError) return error.mistakes;
    throw error;
  }
}
