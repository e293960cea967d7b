import { createHash } from "node:crypto";
import { globSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { asUserData } from "../../../components/ec2/install-script";
import { HostStoreAs } from "../../../components/ec2/s3-options";
import type { Properties } from "../../../policies/resource";
import { deployConfig } from "../../support/deployment";
import { startFluentd } from "../../support/fluentd";
import { run, scratchFolder, serve } from "../../support/processes";
import { describeWith, toolPath } from "../../support/tools";
import { fakeHost } from "./fake-host";
import { hostsConfig } from "./fleet";

const SECRET = "arn:aws:secretsmanager:eu-west-1:111111111111:secret:store-AbCdEf";
const SCHEMA = '{"type":"record","name":"line","doc":"{{x}}","fields":[{"name":"log","type":"string"}]}';
const AWKWARD = [
  "a b",
  "it's",
  'say "x"',
  "$(touch ran)",
  "`touch ran`",
  "#{File.write('ran', 1)}",
  "${HOME}",
  "{{ssm:x}}",
  "a,b",
  "é\\n%d",
];
const CONFIG = "/etc/logflume/web/fluentd.conf";
const RESTART = "systemctl restart logflume-web.service";

const outputsOf = async (entry?: Properties) => (await deployConfig(hostsConfig(entry))).outputs.hosts.web;
const stored = (storeAs: string) => ({
  objects: { storeAs, parquetSchema: storeAs === "parquet" ? SCHEMA : undefined },
});

it("installs once, does nothing the second time, and restarts only for a new config", async () => {
  const { userData, fluentdConfig } = await outputsOf();
  const host = fakeHost();
  const first = await host.install(userData);
  expect(first).toMatchObject({ status: 0, stderr: "" });
  expect(first.calls[0]).toMatch(/^curl .*install-amazon2023-fluent-package6-lts\.sh$/);
  expect(first.calls).toContain(RESTART);
  expect(host.read(CONFIG).replaceAll(host.root, "")).toBe(fluentdConfig);
  expect(statSync(host.root + CONFIG).mode & 0o777).toBe(0o600);

  expect(await host.install(userData)).toMatchObject({
    status: 0,
    calls: ["systemctl enable --now logflume-web.service"],
  });

  const changed = await host.install((await outputsOf({ tag: "other" })).userData);
  expect(changed.calls).toContain(RESTART);
  expect(host.read(CONFIG)).toContain("<match other>");
});

it("keeps the old config when Fluentd refuses the new one, and finishes an install that was cut short", async () => {
  const host = fakeHost();
  const { userData } = await outputsOf();
  host.command("systemctl", '[ "$1" != restart ]');
  expect((await host.install(userData)).status).toBe(1);
  host.command("systemctl");
  expect((await host.install(userData)).calls).toContain(RESTART);

  host.command("fluentd", "exit 1", "opt/fluent/bin");
  const refused = await host.install((await outputsOf({ tag: "other" })).userData);
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining("the old one stays") });
  expect(refused.calls).not.toContain(RESTART);
  expect(host.read(CONFIG)).toContain("<match web>");
});

it("chooses the installer by the system, and names a system that has none", async () => {
  const { userData } = await outputsOf();
  const on = (osRelease: string) => fakeHost({ osRelease }).install(userData);
  expect((await on("ID=ubuntu\nVERSION_CODENAME=noble")).calls[0]).toContain("install-ubuntu-noble-");
  expect(await on("ID=amzn\nVERSION_ID=2")).toMatchObject({ status: 1, stderr: expect.stringContaining("amzn 2.") });
});

it.each([
  ["lzo", "dnf", "dnf install -y lzop"],
  ["lzma2", "apt-get", "apt-get install -y xz-utils"],
  ["gzip_command", "dnf", "dnf install -y gzip"],
  ["zstd", "apt-get", "fluent-gem install --no-document zstd-ruby"],
  ["parquet", "dnf", "install github.com/reproio/columnify"],
] as const)("installs what %s needs, once", async (storeAs, packageManager, call) => {
  const { userData } = await outputsOf(stored(storeAs));
  const host = fakeHost({ packageManager });
  expect(await host.install(userData)).toMatchObject({
    status: 0,
    calls: expect.arrayContaining([expect.stringContaining(call)]),
  });
  expect((await host.install(userData)).calls.join("\n")).not.toMatch(/ install |restart/);
});

it("fits user data in 16 KB, compressing a long script, and refuses one that cannot fit", async () => {
  expect(Buffer.byteLength((await outputsOf(stored("parquet"))).userData)).toBeLessThan(8192);
  const files = Array.from({ length: 600 }, (_, index) => `/var/log/a-service-with-a-long-name-${index}/*.log`);
  const { userData } = await outputsOf({ files });
  expect(Buffer.byteLength(userData)).toBeLessThanOrEqual(16_384);

  const long = asUserData(`#!/bin/bash\n${"# padding\n".repeat(2000)}echo 'it'\\''s' "$#"`);
  expect(await run("bash", ["-c", long])).toMatchObject({ status: 0, stdout: "it's 0\n" });
  const noise = Array.from({ length: 600 }, (_, index) => createHash("sha256").update(`${index}`).digest("hex"));
  expect(() => asUserData(noise.join())).toThrow("EC2 allows 16 KB");
});

describeWith(["shellcheck"], "every script", () => {
  it("passes shellcheck", async () => {
    const folder = scratchFolder("scripts");
    const endpoint = { url: "https://store.example.com", keysSecretArn: SECRET };
    const awkward = { files: AWKWARD.map((name) => `/logs/${name}/*`), to: { bucket: "central", prefix: "it's `x`" } };
    const entries = [
      ...Object.values(HostStoreAs).map(stored),
      { ...awkward, session: { policy: '{"Resource":"${aws:username}"}' }, installerUrl: "https://example.com/$(x)'" },
      { endpoint, proxy: "http://proxy.example.com:3128" },
    ];
    const hosts = Object.fromEntries(entries.map((entry, index) => [`h${index}`, hostsConfig(entry).hosts.web]));
    const { outputs } = await deployConfig({ ...hostsConfig(), hosts });
    const scripts = Object.values<Properties>(outputs.hosts).flatMap(({ userData, testCommands }) => [
      userData,
      `#!/bin/bash\n${testCommands}`,
      ...(/<<'END'\n(#!\/bin\/sh\n[^]*?\n)END/.exec(userData)?.slice(1) ?? []),
    ]);
    scripts.push(asUserData(`#!/bin/bash\n${"# padding\n".repeat(2000)}`));
    const files = [...new Set(scripts)].map((script, index) => {
      writeFileSync(`${folder}/${index}.sh`, script);
      return `${folder}/${index}.sh`;
    });
    expect(await run(toolPath("shellcheck"), files)).toMatchObject({ status: 0, stdout: "" });
  });
});

describeWith(["fluentd"], "a host that was set up by the Systems Manager document", () => {
  it("reads awkward paths as text, and signs through the proxy with the keys in the secret", async () => {
    const requests: { url?: string; signature?: string; body: Buffer }[] = [];
    const proxy = await serve(async (request, response) => {
      requests.push({ url: request.url, signature: request.headers.authorization, body: await buffer(request) });
      response.end();
    });
    const store = await serve((_, response) => response.writeHead(500).end());
    const host = fakeHost({ fluentd: `PATH='${process.env.PATH}' exec ${toolPath("fluentd")} "$@"` });
    host.command("aws", `echo '{"accessKeyId":"FROMSECRET","secretAccessKey":"hidden"}'`);
    const folders = AWKWARD.map((name) => `${host.root}/logs/${name}`);
    for (const folder of folders) {
      mkdirSync(folder, { recursive: true });
      writeFileSync(`${folder}/app.log`, "a line\n");
    }
    const files = folders.map((folder, index) => `${folder}/${index % 2 ? "*" : "app"}.log`);
    const endpoint = { url: store.url, pathStyle: true, keysSecretArn: SECRET };
    const deployment = await deployConfig(hostsConfig({ files, endpoint, proxy: proxy.url }));
    const { content } = deployment.one("Document").inputs;
    expect(content).not.toContain("{{");

    const installed = await host.install(JSON.parse(content).mainSteps[0].inputs.runCommand.join("\n"));
    expect(installed).toMatchObject({ status: 0, calls: expect.arrayContaining([expect.stringContaining(SECRET)]) });
    const fluentd = await startFluentd(host.read(CONFIG));
    await fluentd.stop();

    const lines = requests.flatMap(({ body }) => gunzipSync(body).toString().trimEnd().split("\n"));
    const read = lines.map((line) => JSON.parse(line).log_file);
    expect(read.toSorted()).toEqual(folders.map((folder) => `${folder}/app.log`).toSorted());
    expect(requests[0]!.url).toContain(`${store.url}/${deployment.outputs.buckets.central.name}/hosts/web/`);
    expect(requests[0]!.signature).toContain("Credential=FROMSECRET/");
    expect(fluentd.output() + installed.stdout + host.read(CONFIG)).not.toContain("hidden");
    expect(globSync([`${host.root}/**/ran`, "ran"])).toEqual([]);
  });
});
