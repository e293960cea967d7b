import { expect, it } from "vitest";
import { Sandbox } from "../../cli/sandbox/sandbox";
import type { AccountConfig } from "../../stacks/accounts";
import { deployFromConfig } from "../../stacks/program";
import { deployConfig, OTHER_ACCOUNT, stackFileOf } from "../support/deployment";
import { scratchFolder } from "../support/processes";

it("makes a new bucket when its account changes, and only then", async () => {
  const folder = scratchFolder("accounts");
  const open = (account?: AccountConfig) => {
    const file = stackFileOf({ buckets: { archive: { account, kms: {} } } });
    return Sandbox.open({ folder, file, program: deployFromConfig });
  };
  const own = await open();
  await own.up();
  const everything = own.existing().length;

  expect(await (await open(OTHER_ACCOUNT)).up()).toMatchObject({ replace: everything });
  const anotherRole = { ...OTHER_ACCOUNT, deployRoleArn: `${OTHER_ACCOUNT.deployRoleArn}-2` };
  expect(await (await open(anotherRole)).preview()).not.toHaveProperty("replace");
  const third = { id: "333333333333", deployRoleArn: "arn:aws:iam::333333333333:role/deploy" };
  expect(await (await open(third)).preview()).toMatchObject({ replace: everything, create: 1, delete: 1 });
});

it("reaches another account with the stack's own credential files and endpoints", async () => {
  const deployment = await deployConfig({
    "aws:sharedCredentialsFiles": ["/ci/credentials"],
    "aws:useFipsEndpoint": true,
    buckets: { archive: { account: OTHER_ACCOUNT } },
  });
  expect(deployment.one("pulumi:providers:aws", /^bucket-archive/).inputs).toMatchObject({
    sharedCredentialsFiles: '["/ci/credentials"]',
    useFipsEndpoint: "true",
  });
});
