import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { recordedInputs } from "../shared/common-options";
import { grant, type RoleHandle, trustService, useRole } from "../shared/iam";
import type { ObjectLayout } from "../shared/layouts";
import { plainName } from "../shared/names";
import { readArgs } from "../shared/options";
import { after } from "../shared/outputs";
import { placementOf } from "../shared/placement";
import { grantHosts } from "./access";
import { checkHostLogShipper } from "./check";
import { hostFluentdConfig } from "./fluentd-config";
import { hostPaths } from "./host-paths";
import { asUserData, installScript } from "./install-script";
import { hostLayouts } from "./layout";
import type { BeanstalkTier, HostLogShipperArgs } from "./options";
import { installOnRunningHosts } from "./systems-manager";
import { testCommands } from "./test-commands";

/** An entry of an Elastic Beanstalk environment's `settings`. */
export interface BeanstalkSetting {
  /** The option's namespace. */
  namespace: string;
  /** The option's name. */
  name: string;
  /** Its value. */
  value: pulumi.Output<string>;
}

const BEANSTALK_POLICIES: Record<BeanstalkTier, string> = {
  web: "AWSElasticBeanstalkWebTier",
  worker: "AWSElasticBeanstalkWorkerTier",
};

/** Sends log files from EC2 or Elastic Beanstalk hosts to S3 with Fluentd. */
export class HostLogShipper extends pulumi.ComponentResource {
  /** The hosts' role, unless an existing one was given. */
  readonly role?: aws.iam.Role;
  /** The ARN of the hosts' role. */
  readonly roleArn: pulumi.Output<string>;
  /** What lets the role write. */
  readonly rolePolicy: aws.iam.RolePolicy;
  /** The managed policies for Systems Manager and Elastic Beanstalk. */
  readonly policyAttachments: aws.iam.RolePolicyAttachment[];
  /** The instance profile, unless an existing one was given. */
  readonly instanceProfile?: aws.iam.InstanceProfile;
  /** The profile to give the hosts. */
  readonly instanceProfileName: pulumi.Output<string>;
  /** The Fluentd config, for hosts that are set up in some other way. */
  readonly fluentdConfig: pulumi.Output<string>;
  /** The script that installs Fluentd and the config. Running it again is harmless. */
  readonly installScript: pulumi.Output<string>;
  /** That script, for an instance's `userData`. */
  readonly userData: pulumi.Output<string>;
  /** The same in base64, as a launch template takes it. */
  readonly userDataBase64: pulumi.Output<string>;
  /** The Systems Manager document that runs the script. */
  readonly document: aws.ssm.Document;
  /** Runs the document on the chosen hosts. */
  readonly association?: aws.ssm.Association;
  /** The tags by which the association finds hosts. */
  readonly hostTags: Record<string, pulumi.Output<string>>;
  /** Option settings for a Beanstalk environment. */
  readonly beanstalkSettings: BeanstalkSetting[];
  /** Executable files for a Beanstalk source bundle, by path. */
  readonly beanstalkHooks: Record<string, pulumi.Output<string>>;
  /** Commands to paste on a host, to test each step from its role to the bucket. */
  readonly testCommands: pulumi.Output<string>;
  /** Where and how the objects are written. */
  readonly layouts: ObjectLayout[];

  constructor(name: string, args: HostLogShipperArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("HostLogShipper", name, args, checkHostLogShipper);
    super("logflume:index:HostLogShipper", name, recordedInputs(args), opts);
    const { tags, association } = args;
    const slug = plainName(name);
    const id = `hosts-${slug}`;
    const prefix = args.to.prefix ?? `hosts/${slug}/`;

    const service = placementOf(this).dnsSuffix.apply((suffix) => `ec2.${suffix}`);
    const role = useRole(id, { trust: [trustService(service)], role: args.role, tags }, this);
    const access = grantHosts({ name: id, roleArn: role.arn, prefix }, args, this);
    this.role = role.resource;
    this.roleArn = role.arn;
    this.rolePolicy = grant(id, role, access.statements, this);
    this.policyAttachments = attachManagedPolicies(id, role, args, this);
    if (!args.instanceProfileName) {
      this.instanceProfile = new aws.iam.InstanceProfile(id, { role: role.name, tags }, { parent: this });
    }
    const profileName = this.instanceProfile?.name ?? pulumi.output(args.instanceProfileName ?? "");
    this.instanceProfileName = after([this.rolePolicy, ...this.policyAttachments], profileName);

    const resolved = pulumi.output({ target: access.target, sessionPolicy: args.session?.policy });
    this.fluentdConfig = resolved.apply((known) => hostFluentdConfig(slug, args, known));
    this.testCommands = resolved.apply((known) => testCommands(slug, args, known));
    const script = pulumi.output({ config: this.fluentdConfig, keysSecretArn: args.endpoint?.keysSecretArn });
    this.installScript = after([this.rolePolicy], script).apply((known) =>
      installScript({ slug, options: args, ...known }),
    );
    this.userData = this.installScript.apply(asUserData);
    this.userDataBase64 = this.userData.apply((text) => Buffer.from(text).toString("base64"));

    const ownTag = association?.instanceIds ? {} : { [`logflume:hosts:${slug}`]: pulumi.getStack() };
    const hostTags = Object.entries(association?.hostTags ?? ownTag);
    this.hostTags = Object.fromEntries(hostTags.map(([key, value]) => [key, pulumi.output(value)]));
    const running = installOnRunningHosts(
      id,
      { script: this.installScript, hostTags: this.hostTags, options: args },
      this,
    );
    this.document = running.document;
    this.association = running.association;

    this.beanstalkSettings = [
      { namespace: "aws:autoscaling:launchconfiguration", name: "IamInstanceProfile", value: this.instanceProfileName },
    ];
    // Beanstalk runs one folder for a new version and the other for a change of settings.
    const hook = (folder: string) => `.platform/${folder}/prebuild/50-${hostPaths(slug).unit}.sh`;
    this.beanstalkHooks = { [hook("hooks")]: this.installScript, [hook("confighooks")]: this.installScript };
    this.layouts = hostLayouts(id, prefix, args);
    this.registerOutputs({ roleArn: this.roleArn, instanceProfileName: this.instanceProfileName });
  }
}

function attachManagedPolicies(id: string, role: RoleHandle, args: HostLogShipperArgs, parent: pulumi.Resource) {
  const policies = {
    // An existing role may have it already, and destroying this stack would then take it away.
    ssm: role.resource && args.association?.enabled !== false && "AmazonSSMManagedInstanceCore",
    beanstalk: args.beanstalkTier && BEANSTALK_POLICIES[args.beanstalkTier],
  };
  return Object.entries(policies).flatMap(([use, policy]) => {
    if (!policy) return [];
    const policyArn = pulumi.interpolate`arn:${placementOf(parent).partition}:iam::aws:policy/${policy}`;
    const options = { parent, retainOnDelete: !role.resource };
    return [new aws.iam.RolePolicyAttachment(`${id}-${use}`, { role: role.name, policyArn }, options)];
  });
}
