import { OptionsError, suggestion, under } from "../../components/shared/options";
import { judge, type Judgement, type PolicyConfig, type Resource, RULES } from "../../policies";
import { PolicyPreset } from "../../policies/config";
import { mistakesIn } from "../../policies/settings";
import type { StackConfig } from "../../stacks/config";
import { deployFromConfig, planStack } from "../../stacks/program";
import { BadInput } from "../bad-input";
import { evaluate } from "../evaluate";
import { findStackFile, readStackFile } from "../stack-file";
import { type StateResource, toResource } from "../state";
import { readPolicyFile } from "./policy-file";
import { readStateFile } from "./state-file";

/** What to judge, and how. At most one of `stack`, `config` and `state` is given. */
export interface Subject {
  /** A stack of the project in the current folder. */
  stack?: string;
  /** A `Pulumi.<stack>.yaml`. */
  config?: string;
  /** The output of `pulumi stack export`. */
  state?: string;
  /** A file of policy settings, in place of the stack's own. */
  policyConfig?: string;
  /** A preset, in place of the one in the settings. */
  preset?: string;
}

export interface Examination extends Judgement {
  /** The file that was read. */
  file: string;
  stack: string;
  state: StateResource[];
  resources: Resource[];
  /** The stack's config. Exported state has none. */
  config?: StackConfig;
  policy: PolicyConfig;
}

type Reading = Pick<Examination, "file" | "stack" | "state" | "config">;

export const DEFAULT_STACK = "dev";

/** Evaluates a stack file, or reads exported state, and judges it. Throws `BadInput` or `OptionsError` on bad input. */
export async function examine(subject: Subject): Promise<Examination> {
  const given = (["stack", "config", "state"] as const).filter((option) => subject[option] !== undefined);
  if (given.length > 1) throw new BadInput(`Give only one of ${given.map((option) => `--${option}`).join(" and ")}.`);
  const preset = Object.values(PolicyPreset).find((name) => name === subject.preset);
  if (subject.preset !== undefined && !preset) {
    throw new BadInput(
      `"${subject.preset}" is not a preset. ${suggestion(subject.preset, Object.values(PolicyPreset))}`,
    );
  }
  const override = subject.policyConfig === undefined ? undefined : readPolicyFile(subject.policyConfig);
  const read: Reading = subject.state === undefined ? await evaluateStack(subject) : readStateFile(subject.state);

  const own = read.config?.policy as PolicyConfig | undefined;
  const policy = { ...(override ?? own), ...(preset && { preset }) };
  const resources = read.state.map(toResource);
  return { ...read, resources, policy, ...judge(resources, policy) };
}

async function evaluateStack({ stack = DEFAULT_STACK, config: path }: Subject) {
  const file = path ?? findStackFile(stack);
  const stackFile = readStackFile(file);
  const { config } = await planStack(stackFile);
  const mistakes = under("logflume:policy", mistakesIn((config.policy ?? {}) as PolicyConfig, RULES));
  if (mistakes.length > 0) throw new OptionsError("The stack config", mistakes);
  return { file, stack: stackFile.stack, config, state: await evaluate(deployFromConfig, stackFile) };
}
