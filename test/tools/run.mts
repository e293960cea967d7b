// Sets up the tools, then runs the tests or the benchmarks where they can reach loopback only.
import { spawnSync } from "node:child_process";
import { setUpTools } from "./set-up.mts";

const [suite, ...rest] = process.argv.slice(2);
const toolFolders = await setUpTools();

const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(AWS_|PULUMI_|KUBECONFIG$|npm_(package|lifecycle|config_local_prefix))|_proxy$/i.test(name),
);
const env = {
  ...Object.fromEntries(inherited),
  PATH: [...toolFolders, process.env.PATH, "/usr/sbin"].join(":"),
  ...(process.stdout.isTTY ? {} : { NO_COLOR: "1" }),
  AWS_EC2_METADATA_DISABLED: "true",
  AWS_ACCESS_KEY_ID: "testing",
  AWS_SECRET_ACCESS_KEY: "testing",
  AWS_CONFIG_FILE: "/dev/null",
  AWS_SHARED_CREDENTIALS_FILE: "/dev/null",
  // Nothing listens here: a client that a test forgot to point at its server fails at once.
  AWS_ENDPOINT_URL: "http://127.0.0.1:9",
  npm_config_offline: "true",
  npm_config_audit: "false",
  PULUMI_SKIP_UPDATE_CHECK: "true",
  PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: "true",
};

const config = suite === "benchmarks" ? ["--config", "test/benchmarks/vitest.config.mts"] : [];
const vitest = [process.execPath, "node_modules/vitest/vitest.mjs", "run", ...config, ...rest];

// Fluent Bit probes the metadata address whatever it is told, so real agents run only in such a namespace.
const asUser = process.getuid?.() === 0 ? [] : ["--map-current-user", "--keep-caps"];
const isolation = ["unshare", "--net", ...asUser, "sh", "-c", 'ip link set lo up && exec "$@"', "sh"];
const run = ([command = "", ...args]: string[], stdio: "ignore" | "inherit") =>
  spawnSync(command, args, { env, stdio });
const canIsolate = run([...isolation, "true"], "ignore").status === 0;
if (!canIsolate)
  console.error("No network namespace is available (unshare and ip), so tests of real agents will skip.");

process.exit(run(canIsolate ? [...isolation, ...vitest] : vitest, "inherit").status ?? 1);
