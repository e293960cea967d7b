import { spawnSync } from "node:child_process";
import { existsSync, globSync } from "node:fs";
import { networkInterfaces } from "node:os";
import path from "node:path";
import { describe, it } from "vitest";
import { packageRoot } from "../../components/shared/package-files";
import { findOnPath } from "../../cli/tool-cache";

interface Need {
  /** The path of the tool, if it is there. */
  find(): string | undefined;
  /** How to get it. */
  source: string;
  /** CI installs it, so there its absence is a failure. */
  inCi: boolean;
}

const debian = (command: string, packageName: string): Need => ({
  find: () => findOnPath(command),
  source: `the Debian package ${packageName}`,
  inCi: true,
});

const loopbackOnly = () => Object.keys(networkInterfaces()).every((name) => name === "lo");

const agent = (command: string): Need => ({
  find: () => (loopbackOnly() ? findOnPath(command) : undefined),
  source: `${command} on PATH, and the loopback-only network namespace that npm test makes`,
  inCi: false,
});

const KUBERNETES_PLUGINS = [
  "filter_concat",
  "filter_kubernetes_metadata",
  "in_prometheus",
  "out_cloudwatch_logs",
  "out_detect_exceptions",
];

let hasPlugins: boolean | undefined;

function fluentdHasPlugins(): boolean {
  const required = KUBERNETES_PLUGINS.flatMap((plugin) => ["-r", `fluent/plugin/${plugin}`]);
  const args = ["--dry-run", "--config", "/dev/null", ...required];
  return (hasPlugins ??= spawnSync("fluentd", args, { stdio: "ignore" }).status === 0);
}

const sharedFolder = path.join(packageRoot, "../shared");

const NEEDS = {
  postgres: {
    ...debian("initdb", "postgresql"),
    find: () => globSync("/usr/lib/postgresql/*/bin/postgres").toSorted().at(-1) ?? findOnPath("postgres"),
  },
  mariadbd: debian("mariadbd", "mariadb-server"),
  pgbadger: debian("pgbadger", "pgbadger"),
  shellcheck: debian("shellcheck", "shellcheck"),
  chromium: debian("chromium", "chromium"),
  etcd: debian("etcd", "etcd-server"),
  "kube-apiserver": { ...debian("kube-apiserver", ""), source: "Go and etcd, so that npm test can build it" },
  "pulumi-language-yaml": { ...debian("pulumi-language-yaml", ""), source: "Go, so that npm test can build it" },
  "pulumi-language-nodejs": {
    find: () => findOnPath("pulumi-language-nodejs"),
    source: "an official install of Pulumi",
    inCi: false,
  },
  aws: { find: () => findOnPath("aws"), source: "the AWS CLI", inCi: false },
  "fluent-bit": agent("fluent-bit"),
  fluentd: agent("fluentd"),
  "fluentd-plugins": {
    find: () => (fluentdHasPlugins() ? findOnPath("fluentd") : undefined),
    source: `the Fluentd plugins of its Kubernetes images: ${KUBERNETES_PLUGINS.join(", ")}`,
    inCi: false,
  },
  shared: {
    find: () => (existsSync(path.join(sharedFolder, "facts")) ? sharedFolder : undefined),
    source: "the maintainers' reference files beside the checkout",
    inCi: false,
  },
} satisfies Record<string, Need>;

export type Tool = keyof typeof NEEDS;

export function findTool(tool: Tool): string | undefined {
  return NEEDS[tool].find();
}

/** The path of a tool, inside a `describeWith` that names it. */
export function toolPath(tool: Tool): string {
  const found = findTool(tool);
  if (!found) throw new Error(`${tool} is missing. It needs ${NEEDS[tool].source}.`);
  return found;
}

/** A suite that needs tools. Without one it is a visible skip, or a failure where CI should have installed it. */
export function describeWith(tools: Tool[], title: string, suite: () => void): void {
  const missing = tools.filter((tool) => !findTool(tool));
  const reason = `${title}: needs ${missing.map((tool) => `${tool} (${NEEDS[tool].source})`).join(" and ")}`;
  // oxlint-disable vitest/valid-title, vitest/valid-describe-callback, vitest/expect-expect, vitest/no-conditional-tests
  if (missing.length === 0) {
    describe(title, suite);
    return;
  }
  it(title, ({ skip }) => {
    if (process.env.CI && missing.some((tool) => NEEDS[tool].inCi)) throw new Error(reason);
    process.stderr.write(`SKIPPED ${reason}\n`);
    skip(reason);
  });
}
