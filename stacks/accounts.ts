import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { Mistake } from "../components/shared/options";
import { parseArn } from "../components/shared/placement";

/** Another AWS account that this stack deploys to. */
export interface AccountConfig {
  /**
   * The account's id, in quotes.
   * @format accountId
   */
  id: string;
  /**
   * A role in that account that the deployer can assume.
   * @format roleArn
   * @sensitive
   */
  deployRoleArn: pulumi.Input<string>;
  /**
   * The external id that the role asks for.
   * @format externalId
   * @sensitive
   */
  externalId?: pulumi.Input<string>;
}

export function checkAccount({ id, deployRoleArn }: AccountConfig): Mistake[] {
  if (typeof deployRoleArn !== "string" || parseArn(deployRoleArn).accountId === id) return [];
  return [
    {
      path: "deployRoleArn",
      value: deployRoleArn,
      problem: `is not in account ${id}`,
      remedy: "Correct one of the two.",
    },
  ];
}

/** The options that put a component in another account, starting from the credentials of the stack's own provider. */
export function inAccount(name: string, account: AccountConfig | undefined): pulumi.ComponentResourceOptions {
  const transformations = [replacedWhenMoved(account?.id ?? "own")];
  if (!account) return { transformations };
  // An explicit provider reads nothing from stack config by itself.
  const config = new pulumi.Config("aws");
  const ownRoles = config.getObject<aws.types.input.ProviderAssumeRole[]>("assumeRoles") ?? [];
  // Named after the account, so that after a move the old provider is still there to delete what it made.
  const provider = new aws.Provider(`${name}-${account.id}`, {
    region: config.get<aws.Region>("region"),
    profile: config.get("profile"),
    defaultTags: config.getObject("defaultTags"),
    ignoreTags: config.getObject("ignoreTags"),
    endpoints: config.getObject("endpoints"),
    useFipsEndpoint: config.getBoolean("useFipsEndpoint"),
    sharedConfigFiles: config.getObject("sharedConfigFiles"),
    sharedCredentialsFiles: config.getObject("sharedCredentialsFiles"),
    accessKey: config.getSecret("accessKey"),
    secretKey: config.getSecret("secretKey"),
    token: config.getSecret("token"),
    assumeRoleWithWebIdentity: config.getSecretObject("assumeRoleWithWebIdentity"),
    allowedAccountIds: [account.id],
    assumeRoles: [
      ...ownRoles,
      { roleArn: account.deployRoleArn, externalId: account.externalId, sessionName: "logflume" },
    ],
  });
  return { providers: [provider], transformations };
}

/** The AWS provider replaces nothing when its account changes: it goes on as if the resources had moved with it. */
function replacedWhenMoved(account: string): pulumi.ResourceTransformation {
  return ({ type, props, opts }) =>
    type.startsWith("aws:") ? { props, opts: { ...opts, replacementTrigger: account } } : undefined;
}
