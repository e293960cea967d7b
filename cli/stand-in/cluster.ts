// EKS, and the two remote components whose children no policy sees.
import { shortHash } from "../../components/shared/names";
import { KUBERNETES_VERSION } from "../../components/shared/versions";
import { type InvokeStandIn, numbered, type ResourceStandIn, type StandInContext } from "./context";

/** Derived from the cluster's name, so that creating it and looking it up agree. */
function controlPlane({ name, region, dnsSuffix, arn }: StandInContext) {
  const id = shortHash(arn("eks", name), 32).toUpperCase();
  return {
    arn: arn("eks", `cluster/${name}`),
    endpoint: `https://${id}.gr7.${region}.eks.${dnsSuffix}`,
    issuer: `https://oidc.eks.${region}.${dnsSuffix}/id/${id}`,
    authority: { data: Buffer.from("stand-in").toString("base64") },
  };
}

const plainCluster: ResourceStandIn = (context) => {
  const { arn, endpoint, issuer, authority } = controlPlane(context);
  return {
    id: context.name,
    name: context.name,
    arn,
    endpoint,
    version: context.inputs.version ?? KUBERNETES_VERSION,
    identities: [{ oidcs: [{ issuer }] }],
    certificateAuthority: authority,
    certificateAuthorities: [authority],
  };
};

const clusterComponent: ResourceStandIn = (context) => {
  const { endpoint, issuer, authority } = controlPlane(context);
  const cluster = { server: endpoint, "certificate-authority-data": authority.data };
  const kubeconfig = { apiVersion: "v1", kind: "Config", clusters: [{ name: "kubernetes", cluster }] };
  return {
    kubeconfig,
    kubeconfigJson: JSON.stringify(kubeconfig),
    oidcProviderUrl: issuer,
    oidcIssuer: issuer.replace("https://", ""),
    clusterSecurityGroupId: `sg-${context.hex(17)}`,
    nodeSecurityGroupId: `sg-${context.hex(17)}`,
  };
};

const vpcComponent: ResourceStandIn = ({ inputs, hex, region }) => {
  const count: number = inputs.numberOfAvailabilityZones ?? 3;
  const zones: string[] =
    inputs.availabilityZoneNames ?? [..."abcdef"].slice(0, count).map((letter) => region + letter);
  // An id ends in its zone's letter, which is how the lookup of subnets by zone finds it.
  const ids = (prefix: string, tier: number) => zones.map((zone) => `${prefix}-${hex(15)}${tier}${zone.at(-1)}`);
  return {
    vpcId: `vpc-${hex(17)}`,
    publicSubnetIds: ids("subnet", 0),
    privateSubnetIds: ids("subnet", 1),
    routeTables: [...ids("rtb", 0), ...ids("rtb", 1)].map((id) => ({ id })),
  };
};

const partOfCluster =
  (kind: string, nameKey: string): ResourceStandIn =>
  ({ inputs, autoName, uuid, arn }) => {
    const name = inputs[nameKey] ?? autoName;
    return {
      id: `${inputs.clusterName}:${name}`,
      [nameKey]: name,
      arn: arn("eks", `${kind}/${inputs.clusterName}/${name}/${uuid}`),
    };
  };

export const CLUSTER_RESOURCES: Record<string, ResourceStandIn> = {
  "eks:index:Cluster": clusterComponent,
  "awsx:ec2:Vpc": vpcComponent,
  "aws:eks/cluster:Cluster": plainCluster,
  "aws:eks/addon:Addon": partOfCluster("addon", "addonName"),
  "aws:eks/fargateProfile:FargateProfile": partOfCluster("fargateprofile", "fargateProfileName"),
  "aws:eks/nodeGroup:NodeGroup": (context) => ({
    ...partOfCluster("nodegroup", "nodeGroupName")(context),
    resources: [{ autoscalingGroups: [{ name: `eks-${context.autoName}-${context.uuid}` }] }],
  }),
  "aws:eks/podIdentityAssociation:PodIdentityAssociation": ({ inputs, hex, arn }) => ({
    id: `a-${hex(17)}`,
    associationId: `a-${hex(17)}`,
    associationArn: arn("eks", `podidentityassociation/${inputs.clusterName}/a-${hex(17)}`),
  }),
  "aws:ec2/launchTemplate:LaunchTemplate": (context) => ({
    ...numbered("ec2", "launch-template", "lt")(context),
    name: context.name,
    latestVersion: 1,
  }),
  "aws:iam/openIdConnectProvider:OpenIdConnectProvider": ({ inputs, globalArn }) => {
    const arn = globalArn("iam", `oidc-provider/${String(inputs.url).replace("https://", "")}`);
    return { id: arn, arn };
  },
};

const subnetsByZone: InvokeStandIn = ({ inputs, region }) => {
  const filters: { name: string; values: string[] }[] = inputs.filters ?? [];
  const valuesOf = (name: string) => filters.find((filter) => filter.name === name)?.values ?? [];
  const [ids, [zone = ""]] = [valuesOf("subnet-id"), valuesOf("availability-zone")];
  const inZone = ids.filter((id) => id.at(-1) === zone.at(-1));
  // The zone of a subnet from outside the stack cannot be known, so one of them is taken to be there.
  return { id: region, ids: !zone.startsWith(region) ? [] : inZone.length > 0 ? inZone : ids.slice(0, 1) };
};

export const CLUSTER_INVOKES: Record<string, InvokeStandIn> = {
  "aws:eks/getCluster:getCluster": plainCluster,
  "aws:ec2/getSubnets:getSubnets": subnetsByZone,
  "aws:iam/getOpenIdConnectProvider:getOpenIdConnectProvider": ({ inputs }) => ({ id: inputs.arn, arn: inputs.arn }),
};
