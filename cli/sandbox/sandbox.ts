import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { LocalWorkspace, PulumiCommand, type PulumiFn, type Stack } from "@pulumi/pulumi/automation";
import { parse, stringify } from "yaml";
import { PROJECT } from "../evaluate";
import type { StackFile } from "../stack-file";
import type { StateResource } from "../state";
import { findOnPath } from "../tool-cache";
import { findEngine } from "./find-engine";
import { Ledger, type LedgerEntry } from "./ledger";
import { sandboxEnvironment, writePolicyPack, writeStandInProviders } from "./project";

export interface SandboxOptions {
  /** Holds the state, a copy of the stack file and the stand-in providers. Reuse it to update a deployment. */
  folder: string;
  file: Pick<StackFile, "stack" | "config">;
  program: () => unknown;
  /** What `--policy-pack-config` gets. */
  packConfig?: unknown;
  /** Receives the engine's own output. */
  onOutput?: (text: string) => void;
}

/** The real engine on a file backend, with the policy pack on and providers that create nothing. */
export class Sandbox {
  private constructor(
    private readonly stack: Stack,
    private readonly options: SandboxOptions,
  ) {}

  static async open(options: SandboxOptions): Promise<Sandbox> {
    const { folder, file, program } = options;
    const workDir = path.join(folder, "project");
    mkdirSync(workDir, { recursive: true });
    const project = { name: PROJECT, runtime: "nodejs", plugins: writeStandInProviders(folder) };
    writeFileSync(path.join(workDir, "Pulumi.yaml"), stringify(project));

    // The engine adds its salt to a stack file, which is why it gets a copy.
    const copy = path.join(workDir, `Pulumi.${file.stack}.yaml`);
    const { encryptionsalt } = existsSync(copy) ? parse(readFileSync(copy, "utf8")) : { encryptionsalt: undefined };
    const style = { defaultStringType: "QUOTE_DOUBLE", aliasDuplicateObjects: false } as const;
    writeFileSync(copy, stringify({ encryptionsalt, config: file.config }, style));

    const engine = await findEngine();
    const root = engine === findOnPath("pulumi") ? undefined : path.dirname(path.dirname(engine));
    const stack = await LocalWorkspace.createOrSelectStack(
      { projectName: PROJECT, stackName: file.stack, program: (async () => program()) as PulumiFn },
      { workDir, pulumiCommand: await PulumiCommand.get({ root }), envVars: sandboxEnvironment(folder) },
    );
    return new Sandbox(stack, options);
  }

  /** Each of these returns how many resources each operation touched, such as `{ create: 3, same: 9 }`. */
  async preview() {
    return (await this.stack.preview(this.judgedRun())).changeSummary;
  }

  async up() {
    return (await this.stack.up(this.judgedRun())).summary.resourceChanges ?? {};
  }

  async destroy() {
    return (await this.stack.destroy(this.run())).summary.resourceChanges ?? {};
  }

  /** The deployment, as `pulumi stack export --show-secrets` gives it. */
  async state(): Promise<StateResource[]> {
    return (await this.stack.exportStack()).deployment.resources ?? [];
  }

  /** What would exist in the cloud. After a destroy, that is what was retained. */
  existing(): LedgerEntry[] {
    return new Ledger(this.options.folder).entries();
  }

  private run() {
    return { onOutput: this.options.onOutput, color: "never", suppressProgress: true, suppressOutputs: true } as const;
  }

  private judgedRun() {
    const { folder, packConfig } = this.options;
    const configFile = path.join(folder, "policy-config.json");
    writeFileSync(configFile, JSON.stringify(packConfig ?? {}));
    return { ...this.run(), policyPacks: [writePolicyPack(folder)], policyPackConfigs: [configFile] };
  }
}
