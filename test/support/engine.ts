import { writeFileSync } from "node:fs";
import path from "node:path";
import { stringify } from "yaml";
import { sandboxEnvironment, writeStandInProviders } from "../../cli/sandbox/project";
import { Sandbox } from "../../cli/sandbox/sandbox";
import { readStackFile } from "../../cli/stack-file";
import { toResource } from "../../cli/state";
import { deployFromConfig } from "../../stacks/program";
import { Deployment } from "./deployment";
import { run, scratchFolder } from "./processes";

/** What the real engine has in its state after deploying a stack file. */
export async function deployThroughEngine(file: string): Promise<Deployment> {
  const options = { folder: scratchFolder("sandbox"), file: readStackFile(file), program: deployFromConfig };
  const sandbox = await Sandbox.open(options);
  await sandbox.up();
  return new Deployment(await sandbox.state());
}

/** The plain `pulumi` command in a project of its own, on a file backend, with the sandbox's providers. */
export function engineIn(folder: string, project: Record<string, any>) {
  const sandbox = scratchFolder("engine");
  const providers = [...writeStandInProviders(sandbox).providers, ...(project.plugins?.providers ?? [])];
  writeFileSync(path.join(folder, "Pulumi.yaml"), stringify({ ...project, plugins: { providers } }));
  const env = { ...process.env, ...sandboxEnvironment(sandbox) };

  async function pulumi(...args: string[]): Promise<string> {
    const { status, stdout, stderr } = await run("pulumi", ["--non-interactive", ...args], { cwd: folder, env });
    if (status !== 0) throw new Error(`pulumi ${args.join(" ")} ended with ${status}:\n${stdout}\n${stderr}`);
    return stdout;
  }

  return {
    pulumi,
    /** Creates the stack, deploys it, and returns its resources. */
    async up(stack: string, ...flags: string[]) {
      await pulumi("stack", "init", stack);
      await pulumi("up", "--stack", stack, "--yes", ...flags);
      const exported = JSON.parse(await pulumi("stack", "export", "--show-secrets"));
      return (exported.deployment.resources as Parameters<typeof toResource>[0][]).map(toResource);
    },
  };
}
