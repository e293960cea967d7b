import { expect, it } from "vitest";
import { HostLogShipper } from "../../../index";
import type { Properties } from "../../../policies/resource";
import { listOf } from "../../../policies/values";
import { ACCOUNT, deployConfig, deployProgram, mistakesIn } from "../../support/deployment";
import { hostsConfig } from "./fleet";

const KEY = `arn:aws:kms:eu-west-1:${ACCOUNT}:key/own`;
const SECRET = `arn:aws:secretsmanager:eu-west-1:${ACCOUNT}:secret:store-AbCdEf`;

async function actionsFor(entry: Properties) {
  const deployment = await deployConfig(hostsConfig(entry, {}));
  return deployment.statementsOf(deployment.one("Role")).flatMap(({ Action }) => listOf(Action));
}

it("needs only s3:PutObject under its prefix", async () => {
  const deployment = await deployConfig(hostsConfig({}, {}));
  const Resource = `arn:aws:s3:::${deployment.outputs.buckets.central.name}/hosts/web/*`;
  expect(deployment.statementsOf(deployment.one("Role"))).toEqual([
    { Effect: "Allow", Action: ["s3:PutObject"], Resource },
  ]);
});

it.each([
  [{ acl: "bucket-owner-full-control" }, ["s3:PutObjectAcl"]],
  [{ pluginOptions: { grant_read: "id=1" } }, ["s3:PutObjectAcl"]],
  [{ pluginOptions: { tagging: "a=b" } }, ["s3:PutObjectTagging"]],
  [{ pluginOptions: { check_object: true } }, ["s3:GetObject", "s3:ListBucket"]],
  [{ pluginOptions: { check_apikey_on_start: "yes", check_bucket: false } }, ["s3:ListBucket"]],
  [{ pluginOptions: { ssekms_key_id: KEY } }, ["kms:GenerateDataKey", "kms:Decrypt"]],
  [{ pluginOptions: { warn_for_delay: "1h" } }, []],
])("widens the grant for %j", async (objects, more) => {
  expect(await actionsFor({ objects })).toEqual(["s3:PutObject", ...more]);
});

it("grants the secret, and nothing in S3, for static keys", async () => {
  const endpoint = { url: "https://store.example.com", keysSecretArn: SECRET };
  expect(await actionsFor({ endpoint })).toEqual(["secretsmanager:GetSecretValue"]);
});

it("outputs all that attaches a host, by user data, by tag or through Beanstalk", async () => {
  const deployment = await deployConfig({ ...hostsConfig({ beanstalkTier: "web" }), tags: { team: "a" } }, "prod");
  const { web } = deployment.outputs.hosts;
  const [profile, association] = [deployment.one("InstanceProfile"), deployment.one("Association")];
  expect(web.instanceProfileName).toBe(profile.outputs.name);
  expect(web.hostTags).toEqual({ "logflume:hosts:web": "prod" });
  expect(association.inputs).toMatchObject({
    name: web.documentName,
    targets: [{ key: "tag:logflume:hosts:web", values: ["prod"] }],
  });
  expect(web.beanstalkSettings).toMatchObject([{ name: "IamInstanceProfile", value: profile.outputs.name }]);
  expect(web.beanstalkHooks).toEqual({
    ".platform/hooks/prebuild/50-logflume-web.sh": web.userData,
    ".platform/confighooks/prebuild/50-logflume-web.sh": web.userData,
  });
  const attached = deployment.all("RolePolicyAttachment").map(({ inputs }) => inputs.policyArn.split("/")[1]);
  expect(attached.toSorted()).toEqual(["AWSElasticBeanstalkWebTier", "AmazonSSMManagedInstanceCore"]);
  for (const { inputs } of [profile, association, deployment.one("Document")])
    expect(inputs.tags).toEqual({ team: "a" });
});

it("adds only a policy to an existing role and profile, whatever its own name is", async () => {
  const deployment = await deployProgram(() => {
    const shipper = new HostLogShipper("my app; $(x)", {
      files: ["/var/log/a.log"],
      to: { bucket: { name: "logs", roleArn: "arn:aws:iam::222222222222:role/writer" } },
      role: { arn: `arn:aws:iam::${ACCOUNT}:role/team/hosts` },
      instanceProfileName: "hosts",
      association: { enabled: false },
      session: { name: "shop", durationSeconds: 900, externalId: "word", policy: '{"Statement":[]}' },
    });
    return { script: shipper.installScript };
  });
  const types = deployment.resources
    .filter(({ type }) => type.startsWith("aws:"))
    .map(({ type }) => type.split(":")[2]);
  expect(types.toSorted()).toEqual(["Document", "RolePolicy"]);
  expect(deployment.one("RolePolicy").inputs.role).toBe("hosts");
  expect(deployment.outputs.script).not.toContain("$(x)");
  expect(deployment.outputs.script).toMatch(
    /name shop\s+external_id word\s+duration_seconds 900\s+policy '\{"Statement":\[\]\}'/,
  );
});

it("refuses a session where there is no role to assume", async () => {
  await expect(deployConfig(hostsConfig({ session: { name: "shop" } }, {}))).rejects.toThrow("no role to assume");
});

it.each([
  [{ files: ["log/*.log"] }, "files[0]", "absolute"],
  [{ files: ["/a\nb"] }, "files[0]", "control character"],
  [{ files: ["/{a,b}/*.log"] }, "files[0]", "braces"],
  [{ firstLine: "/^a/" }, "firstLine", "slashes"],
  [{ firstLine: "^(a" }, "firstLine", "not a regular expression"],
  [{ parser: { type: "regexp", expression: "(a)" } }, "parser.expression", "named group"],
  [{ parser: { type: "json", timeFormat: "yyyy-MM-dd" } }, "parser.timeFormat", "strptime"],
  [{ buffer: { timeZone: "Mars/Base" } }, "buffer.timeZone", "wrong form"],
  [{ buffer: { totalMb: 64 } }, "buffer.totalMb", "two chunks"],
  [{ objects: { storeAs: "zip" } }, "objects.storeAs", "choices"],
  [{ objects: { storeAs: "parquet" } }, "objects.parquetSchema", "missing"],
  [{ objects: { keyFormat: "%{path}%{time_slice}_%{index}.gz" } }, "objects.keyFormat", "overwrite"],
  [{ objects: { keyFormat: "logs/${chunk_id}" } }, "objects.keyFormat", "outside"],
  [{ objects: { keyFormat: "%{path}${chunk_id}%{uuid}" } }, "objects.keyFormat", "%{uuid}"],
  [{ objects: { pluginOptions: { aws_sec_key: "x" } } }, "objects.pluginOptions.aws_sec_key", "passed on"],
  [{ objects: { pluginOptions: { "@include": "x" } } }, "objects.pluginOptions.@include", "name"],
  [{ endpoint: { url: "https://s3.eu-west-1.amazonaws.com" } }, "endpoint.url", "own endpoint"],
  [
    { endpoint: { url: "https://s3-fips.us-east-1.amazonaws.com", keysSecretArn: SECRET } },
    "endpoint.keysSecretArn",
    "other",
  ],
  [{ session: { policy: "allow all" } }, "session.policy", "JSON"],
  [{ instanceProfileName: "hosts" }, "role.arn", "missing"],
])("refuses %j", async (entry, path, problem) => {
  expect(await mistakesIn(hostsConfig(entry))).toMatchObject([
    { path: expect.stringContaining(`hosts.web.${path}`), problem: expect.stringContaining(problem) },
  ]);
});
