import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { stringify } from "yaml";
import type { Properties, Resource } from "../../../policies/resource";
import { BUCKET, INSTANCE_PROFILE, SSM_ASSOCIATION, SSM_DOCUMENT } from "../../../policies/types";
import { hostsConfig } from "../../components/ec2/fleet";
import { deployConfig, OTHER_ACCOUNT } from "../../support/deployment";
import { allow, document, edited, findings, firstPreview, flowsOf, resource, role } from "../support";

const RULES = ["host-keys-do-not-collide", "host-script-holds-no-keys", "host-buffers-on-disk"];
const broken = (resources: Resource[]) => RULES.filter((rule) => findings(rule, resources).length > 0);
const traced = (resources: Resource[]) =>
  flowsOf(resources, "host-files").map((flow) => `${flow.verdict} ${flow.reasons}`);

const bucket = resource(BUCKET, "logs", { bucket: "logs" });
const writer = role("hosts", "ec2.amazonaws.com", [allow("s3:PutObject", "arn:aws:s3:::logs/web/*")]);
const profile = resource(INSTANCE_PROFILE, "hosts", { role: writer.outputs.name });
const NO_CHECKS = "check_object false\ncheck_bucket false\ncheck_apikey_on_start false";
const UNIQUE = "s3_object_key_format %{path}${chunk_id}";
const FLUSHED = "<buffer>\n@type file\nflush_at_shutdown true\n</buffer>";

const script = (...lines: string[]) =>
  `#!/bin/sh\ncat <<'EOF' >/etc/fluent/fluentd.conf\n<match **>\n@type s3\ns3_bucket logs\npath web/\n${lines.join("\n")}\n</match>\nEOF\n`;
const base64 = (text: string | Buffer) => Buffer.from(text).toString("base64");
const instance = (inputs: Properties) =>
  resource("aws:ec2/instance:Instance", "web", { iamInstanceProfile: profile.outputs.name, ...inputs });
const template = (text: string | Buffer) => [
  bucket,
  writer,
  profile,
  resource("aws:ec2/launchTemplate:LaunchTemplate", "web", {
    userData: base64(text),
    iamInstanceProfile: { arn: profile.outputs.arn },
  }),
];

it.each([
  [[UNIQUE, FLUSHED], []],
  [[FLUSHED], ["host-keys-do-not-collide"]],
  [['s3_object_key_format "%{path}#{Socket.gethostname}%{index}"', FLUSHED], []],
  [[UNIQUE], ["host-buffers-on-disk"]],
  [[UNIQUE, "<buffer>\n@type file\n</buffer>"], ["host-buffers-on-disk"]],
  [[UNIQUE, FLUSHED, "aws_sec_key abc"], ["host-script-holds-no-keys"]],
  [[UNIQUE, FLUSHED, `aws_sec_key "#{ENV['KEY']}"`], []],
])("judges a launch template with %j", (lines, rules) => {
  expect(broken(template(script(...lines)))).toEqual(rules);
});

it("traces hand-written user data, and names the stock checks that need more than PutObject", () => {
  expect(traced(template(gzipSync(script(NO_CHECKS))))).toEqual(["delivers "]);
  expect(traced(template(script()))[0]).toMatch(/^blocked .*s3:ListBucket.*check_bucket.*s3:GetObject/s);
  expect(traced(template(script(NO_CHECKS, "path other/")))[0]).toMatch(/^blocked .*s3:PutObject/);
  expect(traced(template(script(NO_CHECKS, "acl private")))[0]).toMatch(/^blocked .*ACLs turned off/s);
  expect(traced(template(script(NO_CHECKS, "aws_key_id abc")))[0]).toMatch(/^unknown .*keys of its own/);
  expect(traced(template("#!/bin/sh\necho hello"))).toEqual([]);
  const bare = instance({ userData: script(NO_CHECKS), iamInstanceProfile: undefined });
  expect(traced([bucket, bare])[0]).toMatch(/^blocked .*no instance profile/);
});

it("traces a document to the roles of the instances that its association chooses", () => {
  const content = stringify({ mainSteps: [{ inputs: { runCommand: [script(NO_CHECKS)] } }] });
  const install = resource(SSM_DOCUMENT, "install", { content });
  const targets = [{ key: "tag:tier", values: ["web"] }];
  const all = [
    bucket,
    writer,
    profile,
    install,
    resource(SSM_ASSOCIATION, "install", { name: install.outputs.name, targets }),
  ];
  expect(traced([...all, instance({ tags: { tier: "web" } })])).toEqual(["delivers "]);
  expect(traced([...all, instance({ tags: { tier: "db" } })])[0]).toMatch(/^unknown .*role cannot be seen/);
});

it("proves an entry that has no instance, hop by hop", async () => {
  const deployment = await deployConfig(hostsConfig({}, { account: OTHER_ACCOUNT, kms: {}, externalId: "word" }));
  const { resources } = deployment;
  expect(traced(resources)).toEqual(["delivers "]);
  expect(broken(resources)).toEqual([]);
  expect(findings("delivery-blocked", firstPreview(resources))).toEqual([]);

  const wrongId = edited(resources, deployment.one("Document"), (inputs) => {
    inputs.content = inputs.content.replace("external_id word", "external_id other");
  });
  expect(traced(wrongId)[0]).toMatch(/^blocked .*sts:AssumeRole/);
});

it("follows widened grants, a session policy, and user data that is compressed", async () => {
  const objects = { pluginOptions: { check_object: true, check_apikey_on_start: true, tagging: "a=b" } };
  const files = Array.from({ length: 600 }, (_, index) => `/var/log/a-service-with-a-long-name-${index}/*.log`);
  const { resources, outputs } = await deployConfig(hostsConfig({ objects, files }));
  const { userData, instanceProfileName } = outputs.hosts.web;
  expect(traced([...resources, instance({ userData, iamInstanceProfile: instanceProfileName })])).toEqual([
    "delivers ",
    "delivers ",
  ]);

  const narrowed = await deployConfig(hostsConfig({ session: { policy: document(allow("s3:GetObject", "*")) } }));
  expect(traced(narrowed.resources)[0]).toMatch(/^blocked .*session policy/s);
});
