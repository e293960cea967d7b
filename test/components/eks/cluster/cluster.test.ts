import { beforeAll, describe, expect, it } from "vitest";
import { kubernetesName } from "../../../../components/eks/cluster/labels";
import { builtFile } from "../../../../components/shared/package-files";
import type { Properties, Resource } from "../../../../policies/resource";
import { deployConfig, type Deployment, mistakesIn } from "../../../support/deployment";
import { run } from "../../../support/processes";

const ADMIN = "arn:aws:iam::111111111111:role/admin";
const urns = (...resources: Resource[]) => expect.arrayContaining(resources.map(({ urn }) => urn));
const addOn = (deployment: Deployment, name: string) => deployment.one("Addon", `cluster-${name}`);
const loginOf = ({ inputs }: Resource) => JSON.parse(inputs.kubeconfig).users[0].user.exec.args.join(" ");
const aggregator = (namespace: string) => ({ namespace, to: { loki: { url: "https://loki.example.com" } } });

describe("a created cluster", () => {
  let deployment: Deployment;
  beforeAll(async () => {
    deployment = await deployConfig({
      "aws:profile": "ops",
      "aws:assumeRoles": [{ roleArn: "arn:aws:iam::111111111111:role/deploy" }],
      tags: { team: "logs" },
      cluster: { create: { fargateNamespaces: ["shop", "batch", "default"], adminRoleArns: [ADMIN] }, volumes: true },
      aggregators: { shop: aggregator("shop"), one: aggregator("web"), two: aggregator("web") },
    });
  });

  it("comes after its log group, which has a retention, and after the VPC's routes", () => {
    const [cluster, group] = [deployment.one("eks:index:Cluster"), deployment.one("LogGroup")];
    expect(group.inputs).toMatchObject({ name: `/aws/eks/${cluster.inputs.name}/cluster`, retentionInDays: 30 });
    expect(cluster.inputs.enabledClusterLogTypes).toContain("audit");
    expect(cluster.dependencies).toEqual(urns(group, deployment.one("awsx:ec2:Vpc")));
  });

  it("has untainted nodes whose role is ready first, and out of pods' reach", () => {
    const nodes = deployment.one("NodeGroup");
    expect(nodes.inputs.taints).toBeUndefined();
    expect(nodes.dependencies).toEqual(
      urns(deployment.one("eks:index:Cluster"), ...deployment.all("RolePolicyAttachment", /-node-/)),
    );
    const { inputs } = deployment.one("LaunchTemplate");
    expect(inputs.metadataOptions).toMatchObject({ httpTokens: "required", httpPutResponseHopLimit: 1 });
    // With one of its own, a node would leave the group that Fargate pods are in.
    expect(inputs.vpcSecurityGroupIds).toBeUndefined();
  });

  it("creates Fargate profiles one at a time, in private subnets", () => {
    const profiles = deployment.all("FargateProfile");
    expect(profiles.map(({ inputs }) => inputs.selectors[0].namespace)).toEqual(["shop", "batch", "default"]);
    expect(profiles[1]!.dependencies).toEqual(urns(profiles[0]!));
    expect(profiles[2]!.dependencies).toEqual(urns(profiles[1]!));
    expect(profiles[0]!.inputs.subnetIds).toEqual(deployment.one("awsx:ec2:Vpc").outputs.privateSubnetIds);
  });

  it("puts Kubernetes objects after nodes, profiles and add-ons, so that they also go first", () => {
    expect(addOn(deployment, "coredns").dependencies).toEqual(urns(deployment.one("NodeGroup")));
    const foundation = ["NodeGroup", "FargateProfile", "Addon"].flatMap((type) => deployment.all(type));
    expect(deployment.one("pulumi:providers:kubernetes").dependencies).toEqual(urns(...foundation));
  });

  it("creates each namespace once, and none that Kubernetes has", () => {
    expect(
      deployment
        .all("Namespace")
        .map(({ inputs }) => inputs.metadata.name)
        .toSorted(),
    ).toEqual(["batch", "shop", "web"]);
  });

  it("logs in to Kubernetes as the AWS provider does, and lets other administrators in", () => {
    expect(loginOf(deployment.one("pulumi:providers:kubernetes"))).toMatch(/--profile ops --role-arn \S+role\/deploy$/);
    expect(deployment.one("AccessPolicyAssociation").inputs.principalArn).toBe(ADMIN);
  });

  it("gives volumes a driver with a role, and a class", () => {
    const role = deployment.one("iam/role:Role", "cluster-ebs");
    expect(addOn(deployment, "aws-ebs-csi-driver").inputs.serviceAccountRoleArn).toBe(role.outputs.arn);
    expect(role.inputs.assumeRolePolicy).toContain(deployment.one("OpenIdConnectProvider").outputs.arn);
    expect(role.inputs.assumeRolePolicy).toContain("system:serviceaccount:kube-system:ebs-csi-controller-sa");
    expect(deployment.one("StorageClass").inputs.metadata.name).toBe(deployment.outputs.cluster.storageClass);
  });

  it("tags whatever takes tags", () => {
    const isTaggable = ({ type }: Resource) => /^(aws|awsx|eks):/.test(type) && !/Attachment|Association/.test(type);
    expect(deployment.resources.filter(isTaggable).filter(({ inputs }) => inputs.tags?.team !== "logs")).toEqual([]);
  });
});

it("runs CoreDNS on a profile when Fargate only", async () => {
  const deployment = await deployConfig({ cluster: { create: { fargateOnly: true } } });
  const profile = deployment.one("FargateProfile");
  expect(deployment.all("NodeGroup")).toEqual([]);
  expect(profile.inputs.selectors).toEqual([{ namespace: "kube-system", labels: { "k8s-app": "kube-dns" } }]);
  expect(JSON.parse(addOn(deployment, "coredns").inputs.configurationValues)).toEqual({ computeType: "Fargate" });
  expect(addOn(deployment, "coredns").dependencies).toEqual(urns(profile));
});

it("installs the Pod Identity agent before the driver that needs it", async () => {
  const deployment = await deployConfig({ cluster: { create: {}, identity: "podIdentity", volumes: true } });
  const driver = addOn(deployment, "aws-ebs-csi-driver");
  expect(driver.inputs.serviceAccountRoleArn).toBeUndefined();
  expect(driver.dependencies).toEqual(
    urns(addOn(deployment, "eks-pod-identity-agent"), deployment.one("PodIdentityAssociation")),
  );
});

it("uses China's partition and service names, and a VPC that exists", async () => {
  const vpc = { id: "vpc-01", privateSubnetIds: ["subnet-01", "subnet-02"] };
  const deployment = await deployConfig({
    "aws:region": "cn-north-1",
    cluster: { create: { vpc, fargateNamespaces: ["a"] } },
  });
  expect(deployment.all("awsx:ec2:Vpc")).toEqual([]);
  expect(deployment.one("NodeGroup").inputs.subnetIds).toEqual(vpc.privateSubnetIds);
  expect(JSON.stringify(deployment.resources.map(({ inputs }) => inputs))).not.toContain("arn:aws:");
  expect(deployment.one("iam/role:Role", "cluster-node").inputs.assumeRolePolicy).toContain("ec2.amazonaws.com.cn");
});

describe("an existing cluster", () => {
  it("is reached by its name, and gets only the namespace that is the stack's", async () => {
    const aggregators = { shop: aggregator("shop"), own: aggregator("logflume") };
    const deployment = await deployConfig({ cluster: { existing: { name: "prod" } }, aggregators });
    expect(loginOf(deployment.one("pulumi:providers:kubernetes"))).toContain("--cluster-name prod --region eu-west-1");
    expect(deployment.all("Namespace").map(({ inputs }) => inputs.metadata.name)).toEqual(["logflume"]);
    expect(deployment.resources.filter(({ type }) => /^(aws|awsx|eks):/.test(type))).toEqual([]);
  });

  it("keeps a given kubeconfig secret, and can get an OIDC provider", async () => {
    const existing = { name: "prod", kubeconfig: "token: hunter2", createOidcProvider: true };
    const deployment = await deployConfig({ cluster: { existing } });
    const { inputs } = deployment.state.find(({ type }) => type === "pulumi:providers:kubernetes")!;
    expect(inputs!.kubeconfig).toMatchObject({ value: existing.kubeconfig });
    expect(deployment.outputs.cluster.oidcProviderArn).toBe(deployment.one("OpenIdConnectProvider").outputs.arn);
  });
});

it("loads neither @pulumi/eks nor @pulumi/awsx until a cluster is created", async () => {
  const script = `require(process.argv[1]); console.log(Object.keys(require.cache).join("\\n"))`;
  const { stdout } = await run(process.execPath, ["-e", script, builtFile("stacks/topologies/cluster.js")]);
  expect(stdout).toContain("@pulumi/kubernetes");
  expect(stdout).not.toMatch(/@pulumi\/(eks|awsx)\//);
});

it("makes any name a DNS label, and keeps different names different", () => {
  const names = ["logs", "Logs", "logs_", "日本", "-", "a".repeat(80), "a".repeat(81)].map((name) =>
    kubernetesName(name),
  );
  expect(new Set(names).size).toBe(names.length);
  for (const name of names) expect(name).toMatch(/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/);
});

const pool = (options: Properties) => ({ shardPools: { logs: { zones: ["eu-west-1a"], ...options } } });

it.each<[RegExp, Properties]>([
  [/names no cluster/, {}],
  [/has both/, { create: {}, existing: { name: "prod" } }],
  [/identity does not work on Fargate/, { create: { fargateOnly: true }, identity: "podIdentity" }],
  [
    /identity gives the EBS driver no/,
    { create: { fargateNamespaces: ["kube-system"] }, identity: "podIdentity", volumes: true },
  ],
  [/volumes needs nodes/, { create: { fargateOnly: true }, volumes: true }],
  [/version was read as a number/, { create: { version: 1.4 } }],
  [/two Fargate profiles/, { create: { fargateNamespaces: ["shop", "shop"] } }],
  [/cidr does not suit/, { create: { cidr: "10.0.0.0/24" } }],
  [/mixes Arm and x86/, { create: { nodes: { instanceTypes: ["m7g.large", "g4dn.xlarge"] } } }],
  [/context needs kubeconfig/, { existing: { name: "prod", context: "prod" } }],
  [/logs has no subnets/, { existing: { name: "prod" }, ...pool({}) }],
  [/logs adds nodes to a Fargate-only/, { create: { fargateOnly: true }, ...pool({}) }],
  [/minSize is above maxSize/, { create: {}, ...pool({ minSize: 3, maxSize: 2 }) }],
  [/size is not between/, { create: {}, ...pool({ size: 1, minSize: 2 }) }],
  [/zones is not a zone of the VPC/, { create: { zones: ["eu-west-1b", "eu-west-1c"] }, ...pool({}) }],
])("refuses before any resource: %s", async (expected, cluster) => {
  const mistakes = await mistakesIn({ cluster });
  expect(mistakes.map(({ path, problem }) => `${path} ${problem}`)).toEqual([expect.stringMatching(expected)]);
});
