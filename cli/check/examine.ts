import { OptionsError, suggestion, under } from "../../components/shared/options";
import { judge, type Judgement, type PolicyConfig, type Resource, RULES } from "../../policies/index";
import { PolicyPreset } from "../../policies/config";
import { type CostEstimate, estimateCost } from "../../policies/cost/estimate";
import { Graph } from "../../policies/graph";
import { mistakesIn } from "../../policies/settings";
import type { StackConfig } from "../../stacks/config";
import { deployFromConfig, planStack } from "../../stacks/program";
import { BadInput } from "../bad-input";
import { evaluate } from "../evaluate";
import { withOwnAccount } from "../own-account";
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
  cost: CostEstimate;
}

export const DEFAULT_STACK = "dev";

/** Evaluates a stack file, or reads exported state, and judges it. Throws `BadInput` or `OptionsError` on bad input. */
export async function examine(subject: Subject): Promise<Examination> {
  const read = subject.state === undefined ? await evaluateStack(subject) : readState(subject, subject.state);
  const resources = read.state.map(toResource);
  const judgement = judge(resources, read.policy);
  return { ...read, resources, ...judgement, cost: estimateCost(new Graph(resources), judgement.flows, read.policy) };
}

/** Finds, reads and validates the subject's stack file, without running the program. */
export async function readSubjectFile(subject: Subject) {
  const withOverrides = readOverrides(subject);
  const file = subject.config ?? findStackFile(subject.stack ?? DEFAULT_STACK);
  const stackFile = withOwnAccount(readStackFile(file));
  const { config } = await planStack(stackFile);
  const own = (config.policy ?? {}) as PolicyConfig;
  const mistakes = under("logflume:policy", mistakesIn(own, RULES));
  if (mistakes.length > 0) throw new OptionsError("The stack config", mistakes);
  return { file, stackFile, config, policy: withOverrides(own) };
}

async function evaluateStack(subject: Subject) {
  const { stackFile, ...read } = await readSubjectFile(subject);
  return { ...read, stack: stackFile.stack, state: await evaluate(deployFromConfig, stackFile) };
}

function readState(subject: Subject, file: string) {
  return { policy: readOverrides(subject)({}), ...readStateFile(file) };
}

/** Checks the command's options, and returns what they make of a stack's own policy settings. */
function readOverrides(subject: Subject): (own: PolicyConfig) => PolicyConfig {
  const given = (["stack", "config", "state"] as const).filter((option) => subject[option] !== undefined);
  if (given.length > 1) throw new BadInput(`Give only one of ${given.map((option) => `--${option}`).join(" and ")}.`);
  const presets = Object.values(PolicyPreset);
  const preset = presets.find((name) => name === subject.preset);
  if (subject.preset !== undefined && !preset) {
    throw new BadInput(`"${subject.preset}" is not a preset. ${suggestion(subject.preset, presets)}`);
  }
  const replacement = subject.policyConfig === undefined ? undefined : readPolicyFile(subject.policyConfig);
  return (own) => ({ ...(replacement ?? own), ...(preset && { preset }) });
}
